"""What the workbook library does not tell: a sheet's extent before it is loaded, and its percentages.

The library fills a sheet's whole rectangle, so one far cell ends the process, and it gives 0.5 % as 0.005.
"""

import posixpath
import re
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from xml.parsers import expat

from dynunc._errors import DynuncError, quoted
from dynunc.records._limits import MAX_WORKBOOK_CELLS
from dynunc.records.formats._shared import DamageError, parsed

_LARGE = 1_000_000
"""A sheet of more cells that is nearly empty has a stray one."""
Attributes = Mapping[str, str]


@dataclass
class Survey:
    """Of one sheet. A cell is a row and a column, from 0."""

    name: str
    rows: int = 0
    columns: int = 0
    cells: int = 0
    formulas: set[tuple[int, int]] = field(default_factory=set)
    percentages: set[tuple[int, int]] = field(default_factory=set)

    def add(self, row: int, column: int, count: int = 1) -> None:
        """Note `count` cells with values, of which this is the farthest."""
        self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)
        self.cells += count

    def check(self, others: int = 0) -> None:
        """Refuse the sheet if it is too large to load beside so many cells of `others`."""
        size = self.rows * self.columns
        if size + others > MAX_WORKBOOK_CELLS or (size > _LARGE and self.cells < size / 100):
            raise DynuncError(
                f"the sheet {quoted(self.name)} spans {self.rows} rows and {self.columns} columns, past the "
                f"limit of {MAX_WORKBOOK_CELLS} cells, or of {_LARGE} if nearly all are empty. "
                "Clear stray cells, or save the table as text."
            )


def shows_percent(number: int, formats: Mapping[int, str]) -> bool:
    """Whether a number format shows a hundred times the value. A % in quotes is only a label."""
    if number not in formats:
        return number in (9, 10)  # the built-in 0% and 0.00%
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", formats[number])


def _parse(archive: zipfile.ZipFile, member: str, start: Callable[[str, Attributes], None]) -> None:
    """Call `start` for each element of an XML member, with its name less any prefix."""
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    with archive.open(member) as stream:
        parser.ParseFile(stream)


def _elements(archive: zipfile.ZipFile, member: str) -> list[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []
    if name := find_member(archive, member):
        _parse(archive, name, lambda tag, attributes: found.append((tag, attributes)))
    return found


def find_member(archive: zipfile.ZipFile, member: str) -> str | None:
    return next((n for n in archive.namelist() if n.replace("\\", "/").lower() == member.lower()), None)


def related_member(archive: zipfile.ZipFile, book: str, relation: str) -> str:
    """The member that a `relation` of the part `book`, such as "workbook.xml", points to."""
    links = _elements(archive, f"xl/_rels/{book}.rels")
    target = next((link.get("Target", "") for _, link in links if link.get("Id") == relation), "")
    paths = (posixpath.normpath(posixpath.join(folder, target)).lstrip("/") for folder in ("xl", ""))
    if member := next(filter(None, (find_member(archive, path) for path in paths)), None):
        return member
    raise DamageError("a sheet is not where the workbook says")


def survey_xlsx(archive: zipfile.ZipFile, name: str) -> Survey:
    sheets = (
        a for tag, a in _elements(archive, "xl/workbook.xml") if tag == "sheet" and a.get("name") == name
    )
    relation = next((value for sheet in sheets for key, value in sheet.items() if key.endswith(":id")), "")
    styles = _elements(archive, "xl/styles.xml")
    tags = [tag for tag, _ in styles]
    formats = {
        parsed(int, a.get("numFmtId")): a.get("formatCode", "")
        for tag, a in styles[: _index(tags, "cellXfs")]
        if tag == "numFmt"
    }
    used = [
        parsed(int, a.get("numFmtId", "0")) for tag, a in styles[_index(tags, "cellXfs") :] if tag == "xf"
    ]
    percent = {str(at) for at, number in enumerate(used) if shows_percent(number, formats)}
    survey, row, column = Survey(name), -1, -1
    cell: Attributes = {}

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal row, column, cell
        if tag == "c":
            cell = attributes
            if place := cell.get("r"):
                letters = place.rstrip("0123456789")
                row, column = parsed(int, place[len(letters) :]) - 1, -1
                for letter in letters.upper():
                    column = 26 * (column + 1) + ord(letter) - ord("A")
            else:
                column += 1
        elif tag == "row":
            row, column = parsed(int, attributes.get("r", str(row + 2))) - 1, -1
        elif tag in ("v", "is", "f"):
            survey.add(row, column)
            if cell.get("s", "0") in percent:
                survey.percentages.add((row, column))
            if tag == "f" and cell.get("t", "n") == "n":
                survey.formulas.add((row, column))

    _parse(archive, related_member(archive, "workbook.xml", relation), start)
    return survey


def _index(tags: list[str], tag: str) -> int:
    return tags.index(tag) if tag in tags else len(tags)


def survey_ods(archive: zipfile.ZipFile) -> list[Survey]:
    """Every sheet, each checked as it grows: one element may stand for any number of cells."""
    surveys: list[Survey] = []
    rows, columns, others = range(0), range(0), 0

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal rows, columns, others
        if tag == "table":
            others += surveys[-1].rows * surveys[-1].columns if surveys else 0
            surveys.append(Survey(attributes.get("table:name", "")))
            rows = range(0)
        elif tag == "table-row":
            rows = range(
                rows.stop, rows.stop + parsed(int, attributes.get("table:number-rows-repeated", "1"))
            )
            columns = range(0)
        elif tag in ("table-cell", "covered-table-cell"):
            columns = range(
                columns.stop, columns.stop + parsed(int, attributes.get("table:number-columns-repeated", "1"))
            )
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                surveys[-1].add(rows.stop - 1, columns.stop - 1, len(rows) * len(columns))
                # Sparseness is judged at the end, but nothing larger than the limit is listed.
                if surveys[-1].rows * surveys[-1].columns + others > MAX_WORKBOOK_CELLS:
                    surveys[-1].check(others)
                if attributes.get("office:value-type") == "percentage":
                    surveys[-1].percentages.update((row, column) for row in rows for column in columns)

    _parse(archive, "content.xml", start)
    return surveys

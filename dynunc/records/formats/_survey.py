"""What the workbook library does not tell: a sheet's extent before it is loaded, and its percentages.

python-calamine fills a sheet's whole rectangle, so one far cell ends the process, and it gives 0.5 % as
0.005. openpyxl and xlrd tell the percentages of xlsx and xls; no library does for ods and xlsb.
"""

import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import BytesIO, StringIO
from itertools import product
from xml.etree import ElementTree

from dynunc._errors import DynuncError, quoted
from dynunc.records._limits import MAX_WORKBOOK_CELLS
from dynunc.records.formats._shared import DamageError, parsed

_LARGE = 1_000_000
"""A sheet of more cells that is nearly empty has a stray one."""


@dataclass
class Survey:
    """Of one sheet. A cell is a row and a column, from 0."""

    name: str
    rows: int = 0
    columns: int = 0
    cells: int = 0
    percentages: set[tuple[int, int]] = field(default_factory=set)
    uncalculated: list[tuple[int, int]] = field(default_factory=list)

    def add(self, row: int, column: int, count: int = 1, format: str = "") -> None:
        """Note `count` cells with values, of which this is the farthest. A % in quotes is only a label."""
        self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)
        self.cells += count
        if "%" in format and "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", format):
            self.percentages.add((row, column))

    def check(self, others: int = 0) -> None:
        """Refuse the sheet if it is too large to load beside so many cells of `others`."""
        size = self.rows * self.columns
        if size + others > MAX_WORKBOOK_CELLS or (size > _LARGE and self.cells < size / 100):
            raise DynuncError(
                "the sheet {name} spans {rows} rows and {columns} columns, past the limit of {limit} "
                "cells, or of {large} if nearly all are empty. Clear stray cells, or save the table as text.",
                name=quoted(self.name),
                rows=self.rows,
                columns=self.columns,
                limit=MAX_WORKBOOK_CELLS,
                large=_LARGE,
            )


def member(archive: zipfile.ZipFile, path: str) -> bytes:
    """A part of an Office file; empty if there is none."""
    names = (name for name in archive.namelist() if name.replace("\\", "/").lower() == path.lower())
    return b"".join(map(archive.read, names))


def _sheet(archive: zipfile.ZipFile, book: str, relation: str) -> bytes:
    """The part that a `relation` of the part `book` points to."""
    for link in ElementTree.fromstring(member(archive, f"xl/_rels/{book}.rels")):
        if link.get("Id") == relation:
            return member(archive, "xl/" + re.sub("^/?(xl/)?", "", link.get("Target", "")))
    raise DamageError("a sheet is not where the workbook says")


def survey_xlsx(archive: zipfile.ZipFile, name: str, content: bytes) -> Survey:
    def cell(letters: bytes, digits: bytes) -> tuple[int, int]:
        return int(digits) - 1, sum((code - 64) * 26**at for at, code in enumerate(letters[::-1])) - 1

    tabs = ElementTree.fromstring(member(archive, "xl/workbook.xml")).iterfind(".//{*}sheet")
    links = (value for tab in tabs if tab.get("name") == name for key, value in tab.items() if "}id" in key)
    sheet, survey = _sheet(archive, "workbook.xml", next(links, "")), Survey(name)
    opening = rb"""\sr=["']([A-Z]{1,3})(\d{1,9})["'][^<>/]*>"""
    if found := re.findall(opening + rb"\s*<(?!/)", sheet):
        letters, digits = map(set, zip(*found, strict=True))
        survey.add(*cell(max(letters, key=lambda own: (len(own), own)), max(digits, key=int)), len(found))
    survey.check()
    for formula in re.finditer(opening + rb"<f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>", sheet):
        survey.uncalculated += [] if b't="str"' in formula[0] else [cell(*formula.groups())]
    styles = member(archive, "xl/styles.xml")
    if re.search(rb'<(?:\w+:)?xf [^>]*numFmtId="(?:9|10)"|formatCode="[^"]*%', styles):
        import openpyxl

        warnings.filterwarnings("ignore", module="openpyxl")  # of all that it would lose in saving
        rows = openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=True)[name]
        for row in rows.iter_rows(1, survey.rows, 1, survey.columns):
            for own in (own for own in row if own.value is not None):
                survey.add(own.row - 1, own.column - 1, 0, own.number_format)
    return survey


def survey_xls(content: bytes) -> Iterator[Survey]:
    import xlrd

    book = xlrd.open_workbook("", StringIO(), file_contents=content, formatting_info=True, ragged_rows=True)
    formats = [getattr(book.format_map.get(xf.format_key), "format_str", "") or "" for xf in book.xf_list]
    for sheet in book.sheets():
        survey = Survey(sheet.name)
        for row in range(sheet.nrows):
            for column, own in enumerate(sheet.row(row)):
                if own.value != "":
                    survey.add(row, column, 1, "".join(formats[own.xf_index :][:1]))
        yield survey


def survey_ods(archive: zipfile.ZipFile) -> Iterator[Survey]:
    """One element may stand for any number of rows or cells."""
    survey, rows, columns = Survey(""), range(0), range(0)
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        tag = element.tag.rpartition("}")[2]
        if event == "end":
            element.clear()
            yield from [survey] if tag == "table" else []
            continue
        stated = {key.rpartition("}")[2]: value for key, value in element.items()}
        if tag == "table":
            survey, rows = Survey(stated.get("name", "")), range(0)
        elif tag == "table-row":
            count = parsed(int, stated.get("number-rows-repeated", "1"))
            rows, columns = range(rows.stop, rows.stop + count), range(0)
        elif tag in ("table-cell", "covered-table-cell"):
            count = parsed(int, stated.get("number-columns-repeated", "1"))
            columns = range(columns.stop, columns.stop + count)
            if any(":office:" in key or key.endswith("}formula") for key in element.attrib):
                survey.add(rows.stop - 1, columns.stop - 1, len(rows) * len(columns))
            if stated.get("value-type") == "percentage" and survey.cells <= MAX_WORKBOOK_CELLS:
                survey.percentages.update(product(rows, columns))


def survey_xlsb(archive: zipfile.ZipFile, name: str) -> Survey:
    """By Microsoft's [MS-XLSB], whose numbers these records have."""
    row_header, cells, number_format, style, tab, cell_styles, end = 0, range(2, 12), 44, 47, 156, 617, 146
    tabs = (_text(body[8:]) for kind, body in _records(member(archive, "xl/workbook.bin")) if kind == tab)
    relation = next((relation for relation, rest in tabs if _text(rest)[0] == name), "")
    formats, styles = {9: "0%", 10: "0.00%"}, dict[int, str]()
    for kind, body in _records(member(archive, "xl/styles.bin")):
        if kind == number_format:
            formats[int.from_bytes(body[:2], "little")] = _text(body[2:])[0]
        elif kind == cell_styles:
            styles.clear()
        elif kind == style:
            styles[len(styles)] = formats.get(int.from_bytes(body[2:4], "little"), "")
    survey, row = Survey(name), 0
    for kind, body in _records(_sheet(archive, "workbook.bin", relation)):
        if kind == end:
            break
        place, own = int.from_bytes(body[:4], "little"), int.from_bytes(body[4:7], "little")
        if kind == row_header:
            row = place
        elif kind in cells:
            survey.add(row, place, 1, styles.get(own, ""))
    return survey


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Each opens with its kind and its size, which have seven bits to a byte, the lowest first."""
    opening, at = re.compile(rb"([\x80-\xff]?[\0-\x7f])([\x80-\xff]{0,3}[\0-\x7f])"), 0
    while match := opening.match(content, at):
        kind, size = (sum((code & 0x7F) << 7 * n for n, code in enumerate(own)) for own in match.groups())
        at = match.end() + size
        yield kind, content[match.end() : at]


def _text(body: bytes) -> tuple[str, bytes]:
    """A text, and what follows it."""
    end = 4 + 2 * max(int.from_bytes(body[:4], "little", signed=True), 0)
    return body[4:end].decode("utf-16-le", "replace"), body[end:]

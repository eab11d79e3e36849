"""A sheet of a workbook to columns, by the same rules as a text table. python-calamine parses it."""

import datetime
import io
import re
import zipfile
from dataclasses import replace
from itertools import chain, zip_longest
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from dynunc._errors import DynuncError, listed, quoted
from dynunc._notes import Note
from dynunc.records._columns import Kind, Sheet, choose
from dynunc.records._limits import MAX_WORKBOOK_BYTES, MAX_WORKBOOK_CELLS
from dynunc.records._options import Given
from dynunc.records.formats._shared import check_unpacked, damaged
from dynunc.records.text._cells import kind_of
from dynunc.records.text._read import read_text
from dynunc.units import is_unit


def _as_seconds(format: re.Match[bytes]) -> bytes:
    return format[1] + format[2].replace(b"%", b"s")


# python-calamine gives a cell that shows 0.5 % as 0.005, and of all number formats it tells only times from
# the others. So in a copy of the workbook each percent format is made one of time: the built-in 9 and 10
# become 21, and % becomes s. The percentages are then the cells that turn into times. These are the edits by
# part, of which an xls file has one. The binary records are those of [MS-XLS] and [MS-XLSB].
_MARKS: dict[str, list[tuple[bytes, Any]]] = {
    "xl/styles.xml": [
        (rb'(<(?:\w+:)?xf [^>]*numFmtId=")(?:9|10)"', rb'\g<1>21"'),
        (rb'(formatCode=")([^"]*)', _as_seconds),
    ],
    "xl/styles.bin": [
        (rb"(\x2f\x10..)[\x09\x0a]\0", b"\\1\x15\0"),
        (rb"(\x2c....\0\0\0)((?:[^\0-\x1f]\0|[^\x2c\xe8][\x01-\x20])+)", _as_seconds),
    ],
    "xls": [
        (rb"(\xe0\0[\x10\x14]\0..)[\x09\x0a]\0", b"\\1\x15\0"),
        (rb"(\x1e\x04.\0...\0[\0\x01])((?<=\x01)(?:[^\0-\x1f]\0|[^\x1e][^\0])+|[^\0-\x1f]+)", _as_seconds),
    ],
    "content.xml": [(rb'(<(?=[^<>]*value-type="percentage")[^<>]*office:)value=', rb"\1string-value=")],
    # A formula that was never calculated would read as an empty cell.
    "xl/worksheets/": [(rb'<c (r="\w+")(?![^>]*"str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>',
        rb'<c \1 t="e"><v>#VALUE!</v></c>')],
}  # fmt: skip


def read_workbook(content: bytes, given: Given) -> Sheet:
    """The sheet that is given, or else the only one that holds numbers. A line is a row."""
    with damaged("workbook"):
        copies = dict.fromkeys([content, _marked_copy(content)])
        books = [CalamineWorkbook.from_filelike(io.BytesIO(copy)) for copy in copies]
        for names in _candidates(books[0], given.sheet):
            tables = {name: _shown_cells(books, name) for name in names}
            filled = [name for name, rows in tables.items() if Kind.NUMBER in map(kind_of, chain(*rows))]
            if filled:
                break
    if not filled:
        raise DynuncError("the workbook holds no numbers there. If its cells are formulas, open and save it.")
    if len(filled) > 1:
        offered = listed(map(quoted, filled), "or")
        raise DynuncError("several sheets hold numbers. Give `sheet` as {names}.", names=offered)
    text = "".join("\t".join(row) + "\n" for row in tables[filled[0]])
    _check_shown_units(content, text)
    sheet = read_text(text, replace(given, separator="\t"), format="workbook")
    sheet.layout["sheet"] = filled[0]
    del sheet.layout["separator"], sheet.layout["decimal"]
    return sheet


def _check_shown_units(content: bytes, text: str) -> None:
    """A number format such as 0.0 "ms" shows a unit that the cell does not hold."""
    styles = zipfile.Path(io.BytesIO(content), "xl/styles.xml") if content.startswith(b"PK") else None
    formats = styles.read_text("utf-8", "replace") if styles and styles.exists() else ""
    for unit in re.findall(r'formatCode="[^"]*?[0#]\\? ?&quot; ?([^&"%]+)&quot;', formats):
        if is_unit(unit) and not re.search(rf"(?<![^\W_]){re.escape(unit)}(?![^\W_])", text):
            raise DynuncError(
                "only a cell's format shows the unit {unit}. Put it in the column's heading, in brackets.",
                unit=unit,
            )


def _marked_copy(content: bytes) -> bytes:
    """The workbook with the edits of `_MARKS`, once it is known to be one that can be loaded."""
    if not content.startswith(b"PK"):
        if any(name.encode("utf-16-le") in content for name in ("WordDocument", "EncryptedPackage")):
            raise DynuncError("this is no workbook, or one with a password. Save its table as plain xlsx.")
        return _marked("xls", content)
    archive, copy = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    check_unpacked(archive, MAX_WORKBOOK_BYTES)
    parts = {name.replace("\\", "/"): archive.read(name) for name in archive.namelist()}
    if not any(name.lower().startswith(("xl/", "content.xml")) for name in parts):
        names = listed(map(quoted, parts), most=5)
        raise DynuncError("this is no workbook, but a ZIP archive of {names}. Unpack it.", names=names)
    _check_reach(parts)
    edited = {name: _marked(name.lower(), part) for name, part in parts.items()}
    if edited == parts:
        return content
    with zipfile.ZipFile(copy, "w") as marked:
        for name, part in edited.items():
            marked.writestr(name, part)
    return copy.getvalue()


def _marked(name: str, part: bytes) -> bytes:
    for pattern, mark in next((edits for start, edits in _MARKS.items() if name.startswith(start)), []):
        part = re.sub(pattern, mark, part, flags=re.DOTALL)
    return part


def _check_reach(parts: dict[str, bytes]) -> None:
    """python-calamine fills a sheet's whole rectangle, up to 3 GB, so a stray far cell is refused before."""

    def reach(xml: bytes, element: bytes, what: bytes) -> int:
        """In ods, one element may stand for any number of rows or cells."""
        used = xml[: xml.find(b">", max(xml.rfind(b"office:value-type"), 0))]
        repeats = re.findall(what + rb'-repeated="(\d{1,9})', used)
        return used.count(element) + sum(int(count) - 1 for count in repeats)

    for table in parts.get("content.xml", b"").split(b"<table:table ")[1:]:
        widths = (reach(row, b"<table:table-cell", b"columns") for row in table.split(b"<table:table-row"))
        _check_extent(reach(table, b"<table:table-row", b"rows"), max(widths))
    for sheet in (part for name, part in parts.items() if name.startswith("xl/worksheets/")):
        if cells := re.findall(rb' r="([A-Z]{1,3})(\d{1,9})"[^<>/]*><(?!/)', sheet):
            letters = max({letters for letters, _ in cells}, key=lambda own: (len(own), own))
            _check_extent(int(cells[-1][1]), sum((c - 64) * 26**at for at, c in enumerate(letters[::-1])))


def _check_extent(rows: int, columns: int) -> None:
    if rows * columns > MAX_WORKBOOK_CELLS:
        raise DynuncError(
            "a sheet spans {rows} rows and {columns} columns, past the limit of {limit} cells. "
            "Clear stray cells, or save the table as text.",
            rows=rows,
            columns=columns,
            limit=MAX_WORKBOOK_CELLS,
        )


def _candidates(book: CalamineWorkbook, sheet: str | int | None) -> list[list[str]]:
    """The names of the sheets that may be meant: no chart, and the hidden ones only after the others."""
    tabs = book.sheets_metadata
    if sheet is not None:
        tabs = [tabs[choose(Note("sheet"), sheet, [[tab.name] for tab in tabs])]]
    tabs = [tab for tab in tabs if tab.typ == SheetTypeEnum.WorkSheet]
    shown = [tab.name for tab in tabs if tab.visible == SheetVisibleEnum.Visible]
    return [shown, [tab.name for tab in tabs if tab.name not in shown]]


def _shown_cells(books: list[CalamineWorkbook], name: str) -> list[list[str]]:
    """The cells of a sheet as text, from the workbook and from its marked copy if there is one."""
    copies: list[Any] = []
    for book in books:
        sheet = book.get_sheet_by_name(name, load_merged_cells=False)
        _check_extent(*(last + 1 for last in sheet.end or (0, 0)))
        copies.append(sheet.to_python(skip_empty_area=False, preserve_errors=True))
    pairs: Any = zip_longest(copies[0], copies[-1], fillvalue=[])
    return [[_as_text(*cell) for cell in zip_longest(*rows, fillvalue="")] for rows in pairs]


def _as_text(cell: Any, marked: Any) -> str:
    if type(cell) in (int, float):
        is_percent = type(marked) not in (int, float)
        text = repr(float(f"{100 * cell:.15g}") if is_percent else cell).removesuffix(".0")
        # A fourth decimal keeps 1.234 from being taken for a grouped thousand.
        text += "0" if text[-4:-3] == "." and "e" not in text else ""
        return f"{text} %" if is_percent else text
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        return f"{'-' if cell.days < 0 else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    # An error cell has its text as `value`.
    return " ".join(str(getattr(marked, "value", cell)).replace('"', "'").split())

"""A sheet of a workbook to columns, by the same rules as a text table."""

import datetime
import io
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from dynunc._errors import DynuncError, listed, quoted
from dynunc._notes import Note
from dynunc.records._columns import Kind, Sheet, choose
from dynunc.records._limits import MAX_WORKBOOK_BYTES
from dynunc.records._options import Given
from dynunc.records.formats._shared import check_unpacked, damaged
from dynunc.records.formats._survey import Survey, member, survey_ods, survey_xls, survey_xlsb, survey_xlsx
from dynunc.records.text._cells import kind_of
from dynunc.records.text._read import read_text

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

Cells = list[list[object]]


def read_workbook(file: Path, sheet: str | int | None, given: Given) -> Sheet:
    """The sheet given by name or number, or else the only one that holds numbers. A line is a row."""
    from python_calamine import CalamineWorkbook

    with damaged("workbook"):
        content = file.read_bytes()
        survey_of = _surveyor(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        filled: dict[str, Cells] = {}
        for names in _candidates(book, sheet):
            for name in () if filled else names:
                rows = _cells(book, survey_of(name))
                if any(kind_of(_as_text(cell)) is Kind.NUMBER for row in rows for cell in row):
                    filled[name] = [] if filled else rows
    if not filled:
        raise DynuncError("the workbook holds no numbers there. If its cells are formulas, open and save it.")
    if len(filled) > 1:
        offered = listed(map(quoted, filled), "or")
        raise DynuncError("several sheets hold numbers. Give `sheet` as {names}.", names=offered)
    name, rows = filled.popitem()
    _midnights(rows)
    text = "\n".join("\t".join(map(_as_text, row)) for row in rows)
    result = read_text(text, replace(given, separator="\t"), format="workbook")
    result.layout["sheet"] = name
    del result.layout["separator"], result.layout["decimal"]
    return result


def _surveyor(content: bytes) -> Callable[[str], Survey]:
    """A sheet's survey by its name. Opening xls or ods loads every sheet, so all are checked."""
    archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
    if archive:
        check_unpacked(archive, MAX_WORKBOOK_BYTES)
        if member(archive, "xl/workbook.xml"):
            return lambda name: survey_xlsx(archive, name, content)
        if member(archive, "xl/workbook.bin"):
            return lambda name: survey_xlsb(archive, name)
    if member(archive, "word/document.xml") if archive else "WordDocument".encode("utf-16-le") in content:
        raise DynuncError("this is an Office document, but no workbook. Copy its table into a spreadsheet.")
    if archive and not member(archive, "content.xml"):
        names = listed(map(quoted, archive.namelist()), most=5)
        raise DynuncError(
            "this is a ZIP archive of {names}. Unpack it, and name the file inside.", names=names
        )
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise DynuncError("this workbook is protected by a password. Save a copy without one.")
    surveys, others = {}, 0
    for survey in survey_ods(archive) if archive else survey_xls(content):
        survey.check(others)
        surveys[survey.name], others = survey, others + survey.rows * survey.columns
    return lambda name: surveys.get(name, Survey(name))


def _candidates(book: "CalamineWorkbook", sheet: str | int | None) -> list[list[str]]:
    """The names of the sheets that may be meant: no chart, and the hidden ones only after the others."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    tabs = book.sheets_metadata
    tables = [tab for tab in tabs if tab.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        shown = [tab.name for tab in tables if tab.visible == SheetVisibleEnum.Visible]
        return [shown, [tab.name for tab in tables if tab.name not in shown]]
    chosen = tabs[choose(Note("sheet"), sheet, [[tab.name] for tab in tabs])]
    if chosen.typ != SheetTypeEnum.WorkSheet:
        raise DynuncError(
            "the sheet {name} is a chart and has no cells. Give `sheet` as {tables}.",
            name=quoted(chosen.name),
            tables=listed((quoted(tab.name) for tab in tables), "or"),
        )
    return [[chosen.name]]


def _cells(book: "CalamineWorkbook", survey: Survey) -> Cells:
    """As they are shown."""
    survey.check()
    sheet = book.get_sheet_by_name(survey.name, load_merged_cells=False)
    rows: Cells = sheet.to_python(skip_empty_area=False, preserve_errors=True)  # type: ignore[assignment]
    for row, column in survey.uncalculated:
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (survey.columns - len(rows[row]))
        rows[row][column : column + 1] = ["#VALUE!"]
    for row, column in survey.percentages:
        value = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
        if isinstance(value, int | float) and not isinstance(value, bool):
            rows[row][column] = _as_text(float(f"{100 * value:.15g}")) + " %"
    return rows


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal keeps 1.234 from being taken for a grouped thousand.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        sign = "-" if cell.days < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    # An error cell has its text as `value`.
    return " ".join(str(getattr(cell, "value", cell)).replace('"', "'").split())


def _midnights(rows: Cells) -> None:
    """The reader gives a bare date for a time stamp that falls on midnight."""
    stamped = {at for row in rows[:100] for at, cell in enumerate(row) if type(cell) is datetime.datetime}
    for row in rows if stamped else ():
        for at in stamped:
            if at < len(row) and type(row[at]) is datetime.date:
                row[at] = f"{row[at]} 00:00:00"

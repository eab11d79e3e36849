"""A sheet of a workbook to columns, by the same rules as a text table."""

import datetime
import io
import re
import zipfile
from pathlib import Path

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._binary import check_unpacked, damaged
from dynunc.records._columns import Sheet, choose
from dynunc.records._limits import MAX_WORKBOOK_BYTES, MAX_WORKBOOK_CELLS
from dynunc.records._text import read_text


def _check_extent(content: bytes) -> None:
    """The reader fills the whole rectangle up to a stray cell, however far away that is."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked(archive, MAX_WORKBOOK_BYTES)
        for name in archive.namelist():
            if "worksheets/" not in name or not name.endswith(".xml"):
                continue
            rows, letters = 0, b""
            for cell in re.finditer(rb'c r="([A-Z]{1,7})([0-9]{1,10})"[^>/]*>', archive.read(name)):
                rows, letters = max(rows, int(cell[2])), max(letters, cell[1].rjust(7))
            columns = sum((code - 64) * 26**place for place, code in enumerate(letters.strip()[::-1]))
            if rows * columns > MAX_WORKBOOK_CELLS:
                raise DynuncError(
                    f"a sheet spans {rows} rows and {columns} columns, past the limit of "
                    f"{MAX_WORKBOOK_CELLS} cells. Clear stray cells, or save the table as text."
                )


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal keeps 1.234 from being taken for a grouped thousand.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        return f"{'-' * (cell.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(str(cell).replace('"', "'").split())


def _midnights(rows: list[list]) -> None:
    """The reader gives a bare date for a time stamp that falls on midnight."""
    stamped = {at for row in rows[:100] for at, cell in enumerate(row) if type(cell) is datetime.datetime}
    for row in rows if stamped else ():
        for at in stamped:
            if type(row[at]) is datetime.date:
                row[at] = f"{row[at]} 00:00:00"


def read_workbook(file: Path, sheet: str | int | None, skip: int | None, decimal: str | None) -> Sheet:
    """The sheet given by name or number, or else the first that holds numbers. A line is a row."""
    from python_calamine import CalamineWorkbook

    with damaged("workbook"):
        content = file.read_bytes()
        if content.startswith(b"PK"):
            _check_extent(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        wanted = names if sheet is None else [names[choose("sheet", sheet, [[name] for name in names])]]
        filled: list[tuple[str, list]] = []
        for name in wanted:
            rows = book.get_sheet_by_name(name).to_python(
                skip_empty_area=False, nrows=100 if filled else None
            )
            if any(re.match(r"[-+−]?\d", str(cell)) for row in rows for cell in row):
                filled.append((name, rows))
    if not filled:
        raise DynuncError("the workbook holds no numbers there. If its cells are formulas, open and save it.")
    name, rows = filled[0]
    _midnights(rows)
    result = read_text("\n".join("\t".join(map(_as_text, row)) for row in rows), skip, "\t", decimal)
    result.format = "workbook"
    if len(filled) > 1:
        result.warnings.append(
            Note("Several sheets hold numbers; {name} was read. Give sheet for another.", name=quoted(name))
        )
    return result

"""A text to columns, in two steps: its layout is found from its first lines, and then all is read by it."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note, joined
from dynunc.records._columns import Column, Flaw, Kind, Sheet
from dynunc.records._limits import MAX_LINE_LENGTH, MAX_MAGNITUDE, MAX_VALUES, check_size
from dynunc.records._options import SEPARATORS, Given
from dynunc.records.text._apart import apply_row_words, apply_statuses, part_by_labels
from dynunc.records.text._body import read_rows
from dynunc.records.text._cells import opens_with_number
from dynunc.records.text._dialect import find_separator, join_quoted_lines, split
from dynunc.records.text._headings import Heading
from dynunc.records.text._layout import Layout, find_layout
from dynunc.records.text._lines import SAMPLED_ROWS, after_lines, lines_from
from dynunc.records.text._rows import find_tables
from dynunc.records.text._series import count_warning, read_wrapped, take_bare_header
from dynunc.records.text._stated import apply_settings
from dynunc.units import is_symbol

_RESULT_ROWS = 4
"""A mean may be followed by a standard deviation, an uncertainty and a count."""
_ROWS_FOR_LENGTH = 10
"""Fewer rows do not show how short a whole number of their column may be."""


def read_text(text: str, given: Given, headings: Sequence[Heading] = (), format: str = "text") -> Sheet:
    """The columns of the table in `text`. A format that knows its columns gives their `headings`."""
    if not text or text.isspace():
        raise DynuncError("the file is empty. Export it again.")
    text = join_quoted_lines(text)
    if declared := re.match(r'(?i)"?sep=(.)"?[,;\t]*(?=\n)', text):
        separator = declared[1] if declared[1] in SEPARATORS.values() else None
        text, given = text[declared.end() :], replace(given, separator=given.separator or separator)
    tables = []
    if not (given.first or given.last or headings):
        head = lines_from(text, given.skip or 0)
        given = replace(given, separator=given.separator or find_separator(head, given.decimal))
        tables = find_tables(head, given)
    if len(tables) < 2:
        return _read_one(text, replace(given, first=tables[0][0]) if tables else given, headings, format)
    sheets = [_read_one(text, replace(given, first=first, last=last), (), format) for first, last in tables]
    columns = [replace(c, group=f"{at} {c.group}") for at, sheet in enumerate(sheets) for c in sheet.columns]
    lines = [sheet.layout.pop("lines") for sheet in sheets]
    return replace(sheets[0], columns=columns, tables=lines)


def _read_one(text: str, given: Given, headings: Sequence[Heading], format: str) -> Sheet:
    text = text[: after_lines(text, given.last)] if given.last else text
    layout = find_layout(text, given, headings)
    if layout.end - layout.start > MAX_VALUES:
        check_size(text.count("\n", layout.start, layout.end) + 1, len(layout.kinds))
    separator = next(name for name, mark in SEPARATORS.items() if mark == layout.separator)
    shown: dict[str, object] = {"separator": separator, "decimal": layout.marks.decimal}

    notes = layout.warnings
    if series := read_wrapped(text, layout, given.wrapped):
        columns, last = [series], layout.first + 1 + text.count("\n", layout.start, layout.end)
        shown |= {"lines": [layout.first + 1, last], "wrapped": True}
    else:
        columns = read_rows(text, layout)
        _flag_hexadecimal(layout, columns)
        notes += [] if given.top else take_bare_header(columns, bool(layout.settings.interval))
        if not (given.first or given.last):
            _flag_means(columns)
            _flag_cut_start(layout, [] if format == "workbook" else columns)
            _flag_cut_end(text, layout, columns)
        apply_statuses(columns)
        shown["lines"] = [columns[0].number_of(0), columns[0].number_of(-1)]
        parts = map(apply_row_words, part_by_labels(columns))
        columns = [column for part in parts for column in _without_blanks(part)]

    sheet = Sheet(format, columns, notes, layout=shown)
    words = [column.heading for column in columns if column.heading]
    skipped = text[: after_lines(text, given.skip or 0)]
    around = (*skipped.split("\n"), *layout.above, *text[layout.end :].split("\n"))
    sheet.remarks = [line[:1000] for line in around if not (words and all(word in line for word in words))]
    sheet.time_unit = layout.settings.time_unit
    apply_settings(layout.settings, columns)
    if layout.settings.count and not (given.first or given.last):
        _check_count(sheet, layout.settings.count)
    return sheet


def _check_count(sheet: Sheet, counts: Sequence[float]) -> None:
    """Rows beyond the header's count may be another shot. Fewer may be the part that was on the screen."""
    longest, count = max(sheet.columns, key=lambda column: len(column.values)), int(max(counts))
    if len(longest.values) < min(counts):
        sheet.warnings.append(count_warning(min(counts), len(longest.values)))
    elif 1 < count < len(longest.values) - 1 and longest.lines is not None:
        first, last, second = map(longest.number_of, (0, count - 1, count))
        cause = Note(
            "a new shot may begin here, after the header's count. Give `lines={one}` for the first shot, "
            '`lines={two}` for the next, and so on, or `lines=[{first}, "end"]` if they are one record.',
            one=[first, last],
            two=[second, second + count - 1],
            first=first,
        )
        for column in sheet.columns:
            column.flaws.append(Flaw(cause, np.array([second]), "seam"))


def _flag_means(columns: list[Column]) -> None:
    """Among the last rows, one that is set apart and holds the mean of those above may be a result."""
    lines, leading = np.asarray(columns[0].lines), columns[0].values
    for row in range(max(len(lines) - _RESULT_ROWS, 2), len(lines)):
        is_unnumbered = np.isnan(leading[row]) and not np.isnan(leading[:row]).any()
        is_after_gap = lines[row - 1] - lines[0] == row - 1 and lines[row] - lines[row - 1] > 1
        for column in columns if is_unnumbered or is_after_gap else ():
            above = column.values[:row].clip(-MAX_MAGNITUDE, MAX_MAGNITUDE)
            # Rounding moves a mean by less than half its uncertainty.
            if abs(column.values[row] - above.mean()) < above.std() / math.sqrt(row) / 2:
                _flag_row(column, row, Note("this may be the mean of the rows above."))


def _flag_hexadecimal(layout: Layout, columns: list[Column]) -> None:
    """Among whole numbers of its own width, 1E10 is more likely a converter's code than a power of ten."""
    for at, column in enumerate([] if layout.aside else columns):
        cells = [row.cells[at] for row in layout.first_rows if row.kind(at) is Kind.NUMBER]
        is_alike = len(set(map(len, cells))) == 1 and all(map(str.isalnum, cells)) and not column.unit
        is_coded = is_alike and any(map(str.isdecimal, cells)) and re.search(r"(?i)\d[de]\d", " ".join(cells))
        if is_coded or re.search(r"(?i)(?<![a-z])hex(?:adecimal)?(?![a-z])", column.heading):
            name = quoted(column.name or at + 1)
            column.flaws.append(Flaw(Note("{name} seems to be hexadecimal. Save it in decimal.", name=name)))


def _flag_cut_start(layout: Layout, columns: list[Column]) -> None:
    """A capture of a serial port may begin within a line, with 25 where 1025 was sent.

    Such a number has no header, is shorter than all below it, and lies over twice their longest step away.
    """
    top, *below = layout.first_rows
    if len(layout.above) > 1 or any(column.heading for column in columns) or len(below) < _ROWS_FOR_LENGTH:
        return
    for at in [at for at, column in enumerate(columns) if column.kind is top.kind(at) is Kind.NUMBER][:1]:
        lengths = [len(row.cells[at]) for row in below if row.kind(at) is Kind.NUMBER]
        steps = np.abs(np.diff(columns[at].values[:SAMPLED_ROWS].clip(-MAX_MAGNITUDE, MAX_MAGNITUDE)))
        if len(top.cells[at]) < min(lengths, default=0) and steps[0] > 2 * np.fmax.reduce(steps[1:]):
            _flag_row(columns[at], 0, Note("{cell} may be cut off.", cell=quoted(top.cells[at])))


def _flag_cut_end(text: str, layout: Layout, columns: list[Column]) -> None:
    """A logger that loses its power leaves a last line with no end, and 10 where it meant 101.325."""
    rows = text[max(layout.start, layout.end - MAX_LINE_LENGTH) :].split("\n")[-SAMPLED_ROWS:]
    if layout.end < len(text) or len(rows) <= _ROWS_FOR_LENGTH:
        return
    *above, last = (split(row, layout.separator) for row in rows)
    lengths = [len(cell.lstrip("+-")) for row in above[1:] for cell in row[len(last) - 1 : len(last)] if cell]
    if opens_with_number(last[-1]) and len(last[-1].lstrip("+-")) < min(lengths, default=0):
        for column in [column for column in columns if not np.isnan(column.values[-1])][-1:]:
            _flag_row(column, -1, Note("{cell} may be cut off.", cell=quoted(last[-1])))


def _flag_row(column: Column, row: int, doubt: str) -> None:
    """Flag the first `row`, or one of the last, with the lines that would leave it out."""
    lines = np.asarray(column.lines)
    rest = (lines[:row] if row else lines[1:])[[0, -1]].tolist()
    mend = Note('Give `lines={rest}`, or `lines=[{first}, "end"]` if not.', rest=rest, first=int(lines[0]))
    column.flaws.append(Flaw(joined(" ", [doubt, mend]), lines[[row]]))


def _without_blanks(columns: list[Column]) -> list[Column]:
    """An empty column counts only if it is named and stands among the others, or has a unit."""
    filled = [at for at, column in enumerate(columns) if column.kind is not Kind.EMPTY]
    named = [column for column in columns[filled[0] : filled[-1]] if column.heading] if filled else []
    return [c for c in columns if c.kind is not Kind.EMPTY or is_symbol(c.unit) or c in named]

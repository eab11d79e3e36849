"""A text to columns, in two steps: its layout is found from its first lines, and then all is read by it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._columns import Column, Kind, Sheet
from dynunc.records._limits import MAX_HEADER_LINES, MAX_LINE_LENGTH, MAX_ROWS, MAX_VALUES, check_size
from dynunc.records._options import SEPARATORS, Given
from dynunc.records.text._apart import apply_row_words, part_by_labels
from dynunc.records.text._body import Body, blocks
from dynunc.records.text._cells import is_comment, opens_with_number
from dynunc.records.text._dialect import find_separator, join_quoted_lines
from dynunc.records.text._headings import Heading
from dynunc.records.text._layout import Layout, find_layout
from dynunc.records.text._stated import apply_settings
from dynunc.records.text._tables import find_tables, header_above
from dynunc.records.text._wrapped import read_wrapped, take_bare_header
from dynunc.units import is_symbol

_SAMPLED_LINES = MAX_HEADER_LINES + 200
_BLOCKS_AT_ONCE = 4


def read_text(text: str, given: Given, headings: Sequence[Heading] = (), format: str = "text") -> Sheet:
    """The columns of the table in `text`. A format that knows its columns gives their `headings`."""
    # Rewriting a long file's line ends costs more than its rows, which are read with any of them.
    ends = 4 * MAX_LINE_LENGTH
    if len(text) < 4 * ends or re.search(r"\r[^\n]", text[:ends] + "\n" + text[-ends:]):
        text = unix_lines(text)
    if not text or text.isspace():
        raise DynuncError("the file is empty. Export it again.")
    text = join_quoted_lines(text)
    if declared := re.match(r'(?i)"?sep=(.)"?[,;\t]*(?=\r?\n)', text):
        separator = declared[1] if declared[1] in SEPARATORS.values() else None
        text, given = text[declared.end() :], replace(given, separator=given.separator or separator)
    tables = []
    if not (given.first or given.last or headings):
        head = _head(text, _after_lines(text, given.skip or 0))
        given = replace(given, separator=given.separator or find_separator(head, given.decimal))
        tables = find_tables(head, given)
    if len(tables) < 2:
        return _read_one(text, given, headings, format)
    sheets = [_read_one(text, replace(given, first=first, last=last), (), format) for first, last in tables]
    for number, sheet in enumerate(sheets):
        for column in sheet.columns:
            column.group = f"{number} {column.group}"
    lines = [sheet.layout.pop("lines") for sheet in sheets]
    return replace(sheets[0], columns=[c for sheet in sheets for c in sheet.columns], tables=lines)


def _read_one(text: str, given: Given, headings: Sequence[Heading], format: str) -> Sheet:
    text = text[: _after_lines(text, given.last, may_end=True)] if given.last else text
    top = _after_lines(text, given.skip or 0)
    if given.first:
        start = _after_lines(text, given.first - 1)
        above = header_above(text[top:start])
        head, skipped = above + _head(text, start), given.first - 1 - len(above)
    else:
        head, skipped = _head(text, top), given.skip or 0
    layout = find_layout(head, skipped, given, headings)
    start = _after_lines(text, layout.first)
    end, footer = _end_of_rows(text, start, layout)
    if end - start > min(2 * MAX_ROWS, MAX_VALUES // len(layout.kinds)):
        check_size(text.count("\n", start, end) + 1, len(layout.kinds))

    above, notes = head[: layout.first - skipped], layout.warnings + footer
    if wrapped := read_wrapped(text, start, end, layout, above, given.wrapped):
        columns, lines = [wrapped], [layout.first + 1, layout.first + 1 + text.count("\n", start, end)]
    else:
        body, pieces = Body(layout), blocks(text, start, end)
        while block := list(islice(pieces, _BLOCKS_AT_ONCE)):
            body.add("\n".join(block))
        columns = body.finish()
        notes += [] if given.top else take_bare_header(columns, bool(layout.settings.interval))
        lines = [columns[0].number_of(0), columns[0].number_of(-1)]
        parts = part_by_labels(columns)
        notes += [note for part in parts for note in apply_row_words(part)]
        columns = [column for part in parts for column in _without_blanks(part)]
        _mark_empty_line(columns, body.empty_lines)
    separator = next(name for name, mark in SEPARATORS.items() if mark == layout.separator)
    shown = {"lines": lines, "separator": separator, "decimal": layout.marks.decimal}
    sheet = Sheet(format, columns, list(dict.fromkeys(notes)), layout=shown)
    sheet.layout |= {"wrapped": True} if wrapped else {}
    words = [column.heading for column in columns if column.heading]
    around = (line[:1000] for line in (*text[:top].split("\n"), *above, *text[end:].split("\n")))
    sheet.remarks = [line for line in around if not (words and all(word in line for word in words))]
    apply_settings(sheet, layout.settings)
    return sheet


def unix_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _without_blanks(columns: list[Column]) -> list[Column]:
    """An empty column counts only if it is named and stands among the others, or has a unit."""
    filled = [at for at, column in enumerate(columns) if column.kind is not Kind.EMPTY]
    named = [column for column in columns[filled[0] : filled[-1]] if column.heading] if filled else []
    return [c for c in columns if c.kind is not Kind.EMPTY or is_symbol(c.unit) or c in named]


def _after_lines(text: str, count: int, may_end: bool = False) -> int:
    """Where the text goes on after `count` lines."""
    start = 0
    for block in blocks(text, 0, len(text)) if count else ():
        lines = block.split("\n", count)
        if len(lines) > count:
            start, count = start + len(block) - len(lines[-1]), 0
            break
        start, count = start + len(block) + 1, count - len(lines)
    if (count or start >= len(text)) and not may_end:
        raise DynuncError("`skip` or `lines` passes over the whole file. Give a smaller number.")
    return start


def _head(text: str, start: int) -> list[str]:
    """The lines from `start` on that the layout is found from."""
    lines: list[str] = []
    for _, block in zip(range(3), blocks(text, start, len(text)), strict=False):
        lines += block.split("\n", _SAMPLED_LINES)
        if len(lines) > _SAMPLED_LINES:
            break
    # So many rows on end show all that more would.
    run = 0
    for at, line in enumerate(lines[:_SAMPLED_LINES]):
        if line.strip():
            run = run + 1 if opens_with_number(line) else 0
        if run == 200:
            del lines[at:]
            break
    return [line.removesuffix("\r") for line in lines[:_SAMPLED_LINES]]


def _end_of_rows(text: str, start: int, layout: Layout) -> tuple[int, list[str]]:
    """Where the last row of numbers ends, and a note if a line with a number follows it."""
    end, unread, place = len(text), "", 0
    for _ in range(_SAMPLED_LINES):
        at = text.rfind("\n", start, end)
        line = text[at + 1 : end].replace("\r", "")
        if at < 0 or len(line) > 10_000:
            break
        if line.strip(' \t,;|"') and not is_comment(line):
            if not layout.is_footer(line):
                break
            unread, place = line.strip(), at
        end = at
    if not unread:
        return end, []
    number = text.count("\n", 0, place) + 2
    return end, [Note("The table ends before line {line} ({text}).", line=number, text=quoted(unread))]


def _mark_empty_line(columns: Sequence[Column], empty_lines: Sequence[int]) -> None:
    """In a single column, an empty line cannot be told from a lost sample, unless every other line is one."""
    lines = columns[0].lines if len(columns) == 1 and empty_lines else None
    if lines is not None and (len(lines) < 3 or np.ptp(np.diff(lines))):
        columns[0].empty_lines = [line for line in empty_lines if lines[0] < line < lines[-1]]

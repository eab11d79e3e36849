"""A text table to columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._apart import apply_row_words
from dynunc.records._body import Body, blocks
from dynunc.records._cells import Kind, is_comment
from dynunc.records._columns import Column, Sheet
from dynunc.records._dialect import SEPARATORS, find_separator, split
from dynunc.records._headings import Heading
from dynunc.records._layout import Layout, find_layout
from dynunc.records._limits import MAX_HEADER_LINES, MAX_LINE_LENGTH, MAX_ROWS, MAX_VALUES, check_size
from dynunc.records._stated import apply_settings
from dynunc.records._wrapped import read_wrapped, take_leading_figures, take_leading_row, wrapping_warning
from dynunc.units import is_symbol

_SAMPLED_LINES = MAX_HEADER_LINES + 200
_SAMPLED_BLOCKS = 3
_ENDS = (_SAMPLED_BLOCKS + 1) * MAX_LINE_LENGTH
_FOOTER_LINES = 100
_SAMPLED_ROWS = 60
_HIDDEN_NUMBER = re.compile(r"[^\d.]{0,12}(\d{1,18}(\.\d+)?)(?:[^-\d.:/].{0,12})?")
_LVM_SEGMENT = re.compile(r"^Channels[\t,].*\n(?:.*\n){1,30}?\*\*\*End_of_Header.*\n(?:X_Value.*\n)?", re.M)


def read_text(
    text: str,
    skip: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    headings: Sequence[Heading] = (),
) -> Sheet:
    """The columns of the one table in `text`, whose first `skip` lines are passed over.

    A format that knows its columns gives their `headings`.
    """
    # Rewriting a long file's line ends costs more than its rows, which are read with any of them.
    if len(text) < 4 * _ENDS or re.search(r"\r[^\n]", text[:_ENDS] + "\n" + text[-_ENDS:]):
        text = unix_lines(text)
    if not text or text.isspace():
        raise DynuncError("the file is empty. Export it again.")
    lvm = text.startswith("LabVIEW Measurement")
    text, warnings = _join_segments(text) if lvm and not skip else (text, [])
    start = _after_lines(text, 0, skip or 0)
    head = _head(text, start)
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', head[0], re.I):
        head[0], separator = "", separator or (declared[1] if declared[1] in SEPARATORS else None)
    if separator is None:
        separator, doubts = find_separator(head, decimal)
        warnings += doubts
    layout = find_layout(head, separator, decimal, skip or 0)
    if headings:
        width = len(layout.kinds)
        layout = replace(layout, headings=[*headings, *[Heading()] * width][:width])
    start = _after_lines(text, start, layout.first - (skip or 0))
    end, footer = _end_of_rows(text, start, layout)
    if end - start > min(2 * MAX_ROWS, MAX_VALUES // len(layout.kinds)):
        check_size(text.count("\n", start, end) + 1, len(layout.kinds))
    warnings += layout.warnings + footer
    if wrapped := read_wrapped(text, start, end, layout):
        columns, warnings = [wrapped[0]], warnings + wrapped[1]
    else:
        body = Body(layout)
        for block in blocks(text, start, end):
            body.add(block)
        columns = body.finish()
        warnings += apply_row_words(columns, text[start:end], layout) if Kind.TEXT in layout.kinds else []
        columns = _without_blanks(columns)
        warnings += take_leading_row(columns) if skip is None else []
        warnings += _unread_numbers(head[layout.first - (skip or 0) :], layout) + wrapping_warning(columns)
    if len(columns) == 1:
        warnings += _blank_lines(columns[0])
        warnings += take_leading_figures(columns[0]) if skip is None and not layout.settings.interval else []
    sheet = Sheet("LabVIEW LVM" if lvm else "text", columns, warnings)
    words = [column.heading for column in columns if column.heading]
    around = (line[:1000] for line in (text[:start] + text[end:]).split("\n"))
    sheet.remarks = [line for line in around if not (words and all(word in line for word in words))]
    apply_settings(sheet, layout.settings)
    return sheet


def unix_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _without_blanks(columns: list[Column]) -> list[Column]:
    """An empty column counts only if it is named and stands among the others, or has a unit."""
    filled = [at for at, column in enumerate(columns) if column.kind is not Kind.EMPTY]
    return [
        column
        for at, column in enumerate(columns)
        if column.kind is not Kind.EMPTY
        or is_symbol(column.unit)
        or (column.heading and filled and filled[0] < at < filled[-1])
    ]


def _after_lines(text: str, start: int, count: int) -> int:
    """Where the text goes on after `count` lines from `start`."""
    for block in blocks(text, start, len(text)) if count else ():
        lines = block.split("\n", count)
        if len(lines) > count and start + len(block) - len(lines[-1]) < len(text):
            return start + len(block) - len(lines[-1])
        start, count = start + len(block) + 1, count - len(lines)
    if count or start >= len(text):
        raise DynuncError("skip passes over the whole file. Give fewer lines.")
    return start


def _head(text: str, start: int) -> list[str]:
    lines: list[str] = []
    for _, block in zip(range(_SAMPLED_BLOCKS), blocks(text, start, len(text)), strict=False):
        lines += block.split("\n", _SAMPLED_LINES)
        if len(lines) > _SAMPLED_LINES:
            break
    return [line.removesuffix("\r") for line in lines[:_SAMPLED_LINES]]


def _end_of_rows(text: str, start: int, layout: Layout) -> tuple[int, list[str]]:
    """Where the last row of numbers ends, and a warning if text follows it."""
    end, unread, words, place = len(text), "", 0, 0
    for _ in range(_SAMPLED_LINES):
        at = text.rfind("\n", start, end)
        line = text[at + 1 : end].replace("\r", "")
        if at < 0 or len(line) > 10_000 or words > _FOOTER_LINES:
            break
        if line.strip(' \t,;|"') and not is_comment(line):
            if not layout.is_footer(line):
                break
            unread, words, place = line, words + 1, at
        end = at
    if not unread:
        return end, []
    number = text.count("\n", 0, place) + 2
    return end, [
        Note("The table ends before line {line} ({text}).", line=number, text=quoted(unread.strip()))
    ]


def _join_segments(text: str) -> tuple[str, list[str]]:
    """Blank the header that LabVIEW repeats before each segment, if it describes the same channels."""
    described: list[list[str]] = []

    def blank(header: re.Match[str]) -> str:
        described.append(re.findall(r"^(?:Channels|Delta_X|Y_Unit_Label|X_Value).*", header[0], re.M))
        if set(described[-1]) - set(described[0]):
            line = text.count("\n", 0, header.start())
            raise DynuncError(
                f"line {line + 1}: this segment has other channels or another interval than the first. "
                f"Split the file or, to read from here on, give skip={line}."
            )
        return header[0] if len(described) == 1 else "\n" * header[0].count("\n")

    joined = _LVM_SEGMENT.sub(blank, text)
    if len(described) < 2:
        return text, []
    return joined, [
        Note(
            "The file's {count} segments were joined end to end. Check that no time passed between them.",
            count=len(described),
        )
    ]


def _blank_lines(column: Column) -> list[str]:
    """In a single column, an empty line cannot be told from a missing value."""
    lines = column.lines
    if lines is None or not len(lines) or lines[-1] - lines[0] == len(lines) - 1:
        return []
    steps = np.diff(lines)
    if len(steps) > 1 and steps.min() == steps.max():
        return []
    return [
        Note(
            "Line {line} holds no value and was passed over. Check that no sample is missing there.",
            line=int(lines[np.argmax(steps > steps.min())]) + 1,
        )
    ]


def _hides_numbers(cells: Sequence[str]) -> bool:
    """Whether each cell holds a number, and these are not just the serial numbers of labels such as S01."""
    found = [match for cell in cells if (match := _HIDDEN_NUMBER.fullmatch(cell))]
    numbers = [float(match[1]) for match in found]
    firsts = list(dict.fromkeys(numbers))
    return len(found) == len(cells) and (
        any(match[2] for match in found) or (len(firsts) > 8 and firsts != sorted(firsts))
    )


def _unread_numbers(head: Sequence[str], layout: Layout) -> list[str]:
    """Warn of a column of text that hides numbers, or whose labels show that the rows take turns."""
    rows = [split(line, layout.separator) for line in head[:_SAMPLED_ROWS]]
    notes: list[str] = []
    for at in (at for at, kind in enumerate(layout.kinds) if kind is Kind.TEXT and at not in layout.aside):
        cells = [row[at] for row in rows if len(row) > max(at, layout.places[-1])]
        labels = list(dict.fromkeys(cells))
        if len(labels) > 2 and _hides_numbers(cells):
            notes.append(
                Note(
                    "Column {number} holds numbers with other text, such as {text}, and was not read.",
                    number=at + 1,
                    text=quoted(cells[0]),
                )
            )
        elif (
            1 < len(labels) <= len(cells) / 3
            and all(labels)
            and cells[len(labels) :] == cells[: -len(labels)]
        ):
            notes.append(
                Note(
                    "The rows take turns between {labels}, but were read as one series. "
                    "If these are different quantities, give each its own column.",
                    labels=", ".join(map(quoted, labels[:5])),
                )
            )
    return notes

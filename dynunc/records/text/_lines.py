"""The lines of a long text, reached without splitting all of it."""

import re
from collections.abc import Iterator
from itertools import islice

from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.records._limits import MAX_HEADER_LINES, MAX_LINE_LENGTH
from dynunc.records.text._cells import opens_with_number

SAMPLED_ROWS = 200
"""The layout is found from so many rows on end, as the manual states."""
SAMPLED_CHARACTERS = 100 * SAMPLED_ROWS
"""Of longer rows, fewer show as many cells."""


def blocks(text: str, start: int, end: int) -> Iterator[str]:
    """`text[start:end]` in pieces of whole lines, each without its last line end."""
    while start < end:
        stop = end if end - start <= MAX_LINE_LENGTH else text.rfind("\n", start, start + MAX_LINE_LENGTH + 1)
        if stop < 0:
            place = Note("line {number}", number=text.count("\n", 0, start) + 1)
            raise DynuncError("it is past the limit of {most} characters.", most=MAX_LINE_LENGTH, place=place)
        yield text[start:stop]
        start = stop + 1


def after_lines(text: str, count: int) -> int:
    """Where the text goes on after `count` lines; its end if it has fewer."""
    passed = re.match(rf"(?:.*+\n){{{count}}}+", text)
    return passed.end() if passed else len(text)


def lines_from(text: str, count: int) -> list[str]:
    """The lines after the first `count` that a layout is found from."""
    start, most = after_lines(text, count), MAX_HEADER_LINES + SAMPLED_ROWS
    if start == len(text):
        raise DynuncError("`skip` or `lines` passes over the whole file. Give a smaller number.")
    lines, run = "\n".join(islice(blocks(text, start, len(text)), 3)).split("\n", most)[:most], 0
    for at, line in enumerate(lines):
        if line.strip():
            run = run + 1 if opens_with_number(line) else 0
        if run == SAMPLED_ROWS:
            return lines[:at]
    return lines

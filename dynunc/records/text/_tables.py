"""Several tables in one text, one below the other."""

from collections.abc import Sequence
from itertools import groupby

from dynunc.records._columns import Kind
from dynunc.records._limits import MAX_HEADER_LINES
from dynunc.records._options import Given
from dynunc.records.text._cells import opens_with_number
from dynunc.records.text._rows import Row, rows_of
from dynunc.records.text._symbols import name_and_unit

_FEWEST_ROWS = 3


def find_tables(lines: Sequence[str], given: Given) -> list[tuple[int | None, int | None]]:
    """The first and the last line of each table that begins among `lines`; None where it is yet to be found.

    A table has headings of its own, and stands apart from the one above or is of another width. Any other
    text among rows is a flaw of one table.
    """
    rows = rows_of(lines, given.separator or " ", given.skip or 0)
    tables: list[list[Row]] = []
    between: list[Row] = []
    for is_data, group in groupby(rows, _is_data):
        run = list(group)
        if not is_data:
            between = run
        elif tables and not (len(run) >= _FEWEST_ROWS and _opens_table(tables[-1][-1], between, run[0])):
            tables[-1] += run
        elif len(run) >= _FEWEST_ROWS:
            tables.append(run)
    # A few numbers above a far longer table, such as a list of its channels, belong to its header.
    while len(tables) > 1 and 10 * len(tables[0]) < len(tables[1]):
        del tables[0]
    return [
        (None if table is tables[0] else table[0].at + 1, None if table is tables[-1] else table[-1].at + 1)
        for table in tables
    ]


def _is_data(row: Row) -> bool:
    """Whether a row opens with a value, and is no remark such as "5 runs"."""
    kinds = [kind for kind in row.kinds if kind is not Kind.EMPTY]
    return kinds[0] is not Kind.TEXT and (Kind.TEXT not in kinds or len(kinds) - kinds.count(Kind.TEXT) > 1)


def _opens_table(last: Row, between: Sequence[Row], first: Row) -> bool:
    words = [cell for cell in between[-1].cells if cell]
    is_heading = Kind.NUMBER not in between[-1].kinds and (len(words) > 1 or name_and_unit(words[0])[1])
    is_apart = first.at - last.at > len(between) + 1 or len(first.cells) != len(last.cells)
    return bool(is_heading and is_apart and len(words) >= sum(map(bool, first.cells)) / 2)


def header_above(text: str) -> list[str]:
    """The last lines of words in `text`, up to the rows of another table."""
    lines = text.split("\n")[:-1]
    while lines and (opens_with_number(lines[-1]) or not lines[-1].strip(" \t,;|")):
        lines.pop()
    lines = lines[-MAX_HEADER_LINES:]
    numeric = "".join("1" if opens_with_number(line) else "0" for line in lines)
    return lines[len(lines) - len(numeric.rpartition("1" * _FEWEST_ROWS)[2]) :]

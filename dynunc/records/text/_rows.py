"""Which lines of a text are the rows of its table, and which are its header and its footer."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from dynunc._errors import DynuncError, listed, quoted
from dynunc._notes import Note
from dynunc.records._columns import Kind
from dynunc.records._limits import MAX_HEADER_LINES, check_size
from dynunc.records._options import Given
from dynunc.records.text._cells import is_comment, kind_of, opens_with_number
from dynunc.records.text._dialect import split
from dynunc.records.text._settings import key_of
from dynunc.records.text._symbols import name_and_unit

VALUED = (Kind.NUMBER, Kind.CLOCK)
_TYPO = re.compile(r"[^=:]{0,16}[.,]\d+\W{0,3}")
_SUMMARY = re.compile(r"(?i)(mean|average|avg|total|sum|std\w*|mittelwert|summe|середнє|сума|разом)\W*")
_FEWEST_ROWS = 3
"""Fewer rows under words of their own are results or settings, and no table."""


@dataclass(frozen=True)
class Row:
    """A line that is neither blank nor a comment; `at` counts lines from 0."""

    at: int
    text: str
    cells: list[str]
    kinds: tuple[Kind, ...]

    def kind(self, place: int) -> Kind:
        return self.kinds[place] if place < len(self.kinds) else Kind.EMPTY

    @property
    def pattern(self) -> tuple[Kind, ...]:
        """The kinds up to the last value: a remark after it does not make a row another kind of row."""
        return self.kinds[: max(places_of(self.kinds), default=-1) + 1]


def places_of(kinds: Sequence[Kind]) -> list[int]:
    """The indices of the cells that hold values."""
    return [at for at, kind in enumerate(kinds) if kind in VALUED]


def misfit(text: str, line: int, first: int, following: int = 0) -> DynuncError:
    """The refusal of a `line` that is not like the rows, which begin at `first` and go on at `following`."""
    ranges = [f"[{first}, {line - 1}]"] if first < line else []
    ranges.append(f'[{max(following, line + 1)}, "end"]')
    options = (Note("`lines={lines}`", lines=own) for own in ranges)
    return DynuncError(
        "line {line}: {text} is not a row like the others. Correct it, or give {options}.",
        line=line,
        text=quoted(text.strip()),
        options=listed(options, "or"),
    )


def rows_of(lines: Sequence[str], separator: str, skipped: int) -> list[Row]:
    rows = []
    for at, line in enumerate(lines, skipped):
        cells = split(line, separator)
        if any(cells) and not is_comment(line):
            check_size(1, len(cells) - (not cells[-1]))
            rows.append(Row(at, line, cells, tuple([kind_of(cell) for cell in cells])))
    return rows


def usual_pattern(rows: Sequence[Row]) -> tuple[Kind, ...]:
    """The commonest pattern of cells. Rows that open with a label may be settings, so they count less."""
    votes: Counter[tuple[Kind, ...]] = Counter()
    # Of two patterns that are as common, the later is taken, since headers come first.
    for row in reversed(rows):
        if row.pattern:
            labelled = next(kind for kind in row.kinds if kind is not Kind.EMPTY) is Kind.TEXT
            votes[row.pattern] += 1 if labelled else 3 if Kind.TEXT in row.kinds else 10
    if not votes:
        raise DynuncError("no row of numbers is in sight. Check the export, or give `skip`.")
    return votes.most_common(1)[0][0]


def first_row(rows: Sequence[Row], usual: tuple[Kind, ...]) -> int:
    """The index of the first row of data: the first usual one, or a flawed one just above it."""
    places, plain = places_of(usual), [at for at, row in enumerate(rows) if row.pattern == usual]
    # "36 Observations" in a header opens as a row of one number does.
    has_remark = {at for at in plain if Kind.TEXT in rows[at].kinds[len(usual) :]}
    is_usual = 2 * len(has_remark) > len(plain)
    first = next(i for i in plain if is_usual or i not in has_remark or (i + 1 in plain and len(places) > 1))
    while first and _continues(rows[first - 1], rows[first - 2] if first > 1 else None, usual):
        first -= 1
    while first + 1 < len(rows) and _is_labelled_figure(rows[first], rows[first + 1 : first + 11]):
        first += 1
    if any(rows[first].kind(at) is Kind.TEXT for at in places):
        raise misfit(rows[first].text, rows[first].at + 1, rows[first].at + 1)
    return first


def _is_labelled_figure(row: Row, below: Sequence[Row]) -> bool:
    """Whether a line is a setting, or a title such as "Run 7" above rows that all open with another word."""
    if row.kind(0) is not Kind.TEXT or below[0].kind(0) is not Kind.TEXT:
        return False
    is_apart = below[0].at > row.at + 1 or all(len(other.cells) != len(row.cells) for other in below)
    is_other = len(below) >= 3 and {other.cells[0] for other in below} == {below[0].cells[0]} - {row.cells[0]}
    return key_of(row.cells[0]) not in (None, "names") or (is_apart and is_other)


def _continues(row: Row, above: Row | None, usual: tuple[Kind, ...]) -> bool:
    """Whether `row`, just above the data, is data too."""
    places = places_of(usual)
    if len(usual) == 1 and above and _TYPO.fullmatch(row.text) and name_and_unit(above.text)[1]:
        return not key_of(re.split("[,;]", row.text)[0])
    if not any(row.kind(at) in (usual[at], Kind.BROKEN) for at in places):
        return row.kind(places[0]) is Kind.EMPTY and set(row.kinds) == {Kind.EMPTY, Kind.NUMBER}
    # A sentence may open with a number: "2688 points at 0.02 s".
    if Kind.TEXT not in usual and sum(row.kind(at) is Kind.TEXT for at in places) >= max(2, len(places) / 2):
        return False
    rest = [cell for cell in row.cells[1:] if cell]
    if row.kind(0) is Kind.EMPTY and usual[0] is Kind.NUMBER:
        return not (above is None and counts_up(rest))
    if row.kind(0) is not Kind.TEXT:
        return True
    if usual[0] is Kind.EMPTY or key_of(row.cells[0]) or row.cells[0].endswith(":"):
        return False
    # A word in place of the first number is a flaw only in a full row that has headings above it.
    headed = above is not None and all(above.kind(at) is Kind.TEXT for at in places)
    full = all(row.kind(at) in (usual[at], Kind.BROKEN) for at in places if at)
    return full and (usual[0] is Kind.TEXT or (headed and not counts_up(rest)))


def counts_up(cells: Sequence[str]) -> bool:
    """Whether cells such as 1, 2, 4 number the channels."""
    numbers = [int(cell) for cell in cells if re.fullmatch("[0-9]{1,2}", cell)]
    return len(numbers) == len(cells) > 0 and numbers == sorted(set(numbers)) and numbers[0] <= 4


def _is_mistyped(cells: Sequence[str], places: Sequence[int]) -> bool:
    """Whether a line is a row but for its first value, such as "ca. 1.5". A longer word there is a label."""
    first = " ".join(cells[places[0] :][: None if len(places) == 1 else 1])
    is_full = all(at < len(cells) and kind_of(cells[at]) is Kind.NUMBER for at in places[1:])
    is_label = re.search(r"[^\W\d]{3}|[^\W\d][,;\t]", first)
    return is_full and not is_label and bool(_TYPO.fullmatch(first)) and kind_of(first) is Kind.TEXT


def last_of_header(row: Row, headed: bool, places: Sequence[int]) -> list[str]:
    """A note for the line just above the rows, if it has numbers where they do. A mistyped row is refused."""
    if key_of(row.cells[0]) or (headed and (counts_up(row.cells[1:]) or Kind.TEXT not in row.kinds)):
        return []
    if _is_mistyped(row.cells, places):
        raise misfit(row.text, row.at + 1, row.at + 1)
    if not all(row.kind(at) is Kind.NUMBER for at in places[1:] or places):
        return []
    line, text = row.at + 1, quoted(row.text.strip())
    return [Note("Line {line} ({text}) was read as part of the header, not as data.", line=line, text=text)]


def is_footer(cells: Sequence[str], kinds: Sequence[Kind]) -> bool:
    """Whether a line at the end of the file is text or a total, and no row of cells of these `kinds`."""
    cell, expected = next((pair for pair in zip(cells, kinds, strict=False) if pair[0]), ("", Kind.EMPTY))
    if expected is Kind.NUMBER and _is_mistyped(cells, places_of(kinds)):
        return False
    is_out_of_place = kind_of(cell) is Kind.TEXT and (expected is not Kind.TEXT or len(cells) == 1)
    return is_out_of_place or any(map(_SUMMARY.fullmatch, [cell, *cells[max(places_of(kinds)) + 1 :]]))


def find_tables(lines: Sequence[str], given: Given) -> list[tuple[int | None, int | None]]:
    """The first and the last line of each table that begins among `lines`; None where it is yet to be found.

    A table has headings of its own, and stands apart from the one above or is of another width. Any other
    text among rows is a flaw of one table.
    """
    rows = rows_of(lines, given.separator or " ", given.skip or 0)
    tables: list[list[Row]] = []
    heading, between, first = list[str](), list[Row](), None
    for is_data, group in groupby(rows, _is_data):
        run = list(group)
        if not is_data:
            between = run
        elif tables and not (len(run) >= _FEWEST_ROWS and _opens_table(tables[-1][-1], between, run[0])):
            tables[-1] += run
        else:
            above, heading = heading, between[-1].cells if between else []
            # A few numbers under other headings, such as a list of channels, are a part of the header.
            if len(tables) == 1 and above != heading and len(tables[0]) < max(_FEWEST_ROWS, len(run) / 10):
                first = run[0].at + 1 if tables.pop()[-1].pattern == run[0].pattern else first
            tables.append(run)
    return [
        (first if table is tables[0] else table[0].at + 1, None if table is tables[-1] else table[-1].at + 1)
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

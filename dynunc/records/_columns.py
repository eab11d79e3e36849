"""What every format is read into, before a time base is looked for."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, listed, quoted, suggestion
from dynunc._notes import Note

Rows = slice | NDArray[np.intp]
LineNumbers = NDArray[np.integer]
DAY = 86400.0
"""In s."""


class Kind(Enum):
    """What a cell or a column holds."""

    EMPTY = auto()
    NUMBER = auto()
    CLOCK = auto()
    DATE = auto()
    BROKEN = auto()
    """It stands where a number should: NaN, #DIV/0!, 1.2.3."""
    TEXT = auto()


def row_at(rows: Rows, at: int) -> int:
    return int(rows.start + at if isinstance(rows, slice) else rows[at])


class Flaw(NamedTuple):
    """What is wrong with the cells on some `lines`, or with a whole column.

    A "missing" cell only marks a lost value, as NaN does. At a "seam" the rows may not follow one another in
    time, which matters only where their count stands for the time.
    """

    cause: str
    lines: LineNumbers | None = None
    kind: Literal["bad", "missing", "seam"] = "bad"


@dataclass(eq=False)
class Column:
    """`values` has NaN for each cell that is empty or no number; `flaws` tells of the latter.

    `interval` and `start` (s) are what the file states beside the values. `lines` gives each value's line.
    A column takes its times only from its own `group`.
    """

    values: Floats
    name: str = ""
    unit: str = ""
    heading: str = ""
    kind: Kind = Kind.NUMBER
    flaws: list[Flaw] = field(default_factory=list)
    interval: float | None = None
    is_interval_bare: bool = False
    """Whether the interval is a whole number with no unit, which is as often in ms."""
    start: float = 0.0
    lines: LineNumbers | None = None
    group: str = ""
    label: str = ""
    """The name, or "column 2" for want of one."""
    words: NDArray[np.bytes_] | None = None
    """Each row's cell in UTF-8, for a column of dates, labels, signs or units."""

    def is_called(self, name: str) -> bool:
        return _folded(name) in (_folded(self.label), _folded(self.heading or self.label))

    def keep(self, rows: Rows) -> None:
        """Leave only these rows of a text table."""
        self.words = None if self.words is None else self.words[rows]
        self.values, self.lines = self.values[rows], (lines := np.asarray(self.lines)[rows])
        self.flaws = [
            flaw if flaw.lines is None else flaw._replace(lines=np.intersect1d(lines, flaw.lines))
            for flaw in self.flaws
        ]

    def blank(self, is_marked: NDArray[np.bool_], cause: str, kind: Literal["bad", "missing"]) -> None:
        """Make a flaw of each marked row, in place of its value."""
        lines = np.flatnonzero(is_marked) + 1 if self.lines is None else self.lines[is_marked]
        self.values = np.where(is_marked, np.nan, self.values)
        self.flaws.append(Flaw(mended(cause), lines, kind))

    def number_of(self, row: int) -> int:
        """The line of a row, or its count from 1 in a file without lines."""
        return row + 1 if self.lines is None else int(self.lines[row])

    def place(self, row: int) -> str:
        return self._place_of(self.number_of(row))

    def _place_of(self, number: int) -> str:
        return Note("value {number}" if self.lines is None else "line {number}", number=number)

    def check(self, first: int, last: int, *kinds: str) -> None:
        """Refuse the first flaw of one of those `kinds` from the line `first` to the line `last`."""
        flawed: list[tuple[int, str]] = []
        for cause, lines, kind in self.flaws:
            if lines is None:
                raise DynuncError(cause)
            if kind in kinds:
                flawed += [(line, cause) for line in lines[(lines >= first) & (lines <= last)][:1].tolist()]
        if flawed:
            raise DynuncError(min(flawed)[1], place=self._place_of(min(flawed)[0]))

    def check_whole(self, rows: slice) -> None:
        """Refuse these rows unless each holds a number."""
        self.check(self.number_of(rows.start), self.number_of(rows.stop - 1), "bad", "missing")
        if (is_gap := np.isnan(self.values[rows])).any():
            place = self.place(rows.start + int(is_gap.argmax()))
            raise DynuncError(mended(Note("{name} has a gap.", name=quoted(self.label))), place=place)

    def span(self, rows: slice, *kinds: str) -> slice:
        """These `rows` without the empty cells at either end. A flaw of one of those `kinds` is refused."""
        self.check(self.number_of(rows.start), self.number_of(rows.stop - 1), *kinds)
        is_filled = ~np.isnan(self.values[rows])
        if not is_filled.any():
            raise DynuncError("{name} has no values. Choose another column.", name=quoted(self.label))
        # In a file without lines no cell is empty, so each NaN marks a missing value.
        if self.lines is None and "missing" in kinds:
            return rows
        return slice(rows.start + int(is_filled.argmax()), rows.stop - int(is_filled[::-1].argmax()))


def no_numbers(name: object) -> Flaw:
    return Flaw(Note("{name} does not hold numbers. Choose another column.", name=quoted(name)))


def mended(fault: str) -> str:
    """What is wrong with a cell, and the mend that any such fault has."""
    return Note("{cause} Correct it, or cut the data there.", cause=fault)


@dataclass
class Sheet:
    """The columns of one file. `time_unit` is the unit that its header states for the horizontal axis.

    `remarks` are the lines above and below the rows, without the columns' headings. Its times are
    `adaptive` if a simulator chose them so that straight lines between them follow the signal. `layout` is
    what was found, as the options that would give it. `tables` are the lines of each, if there are several.
    """

    format: str
    columns: list[Column]
    warnings: list[str] = field(default_factory=list)
    time_unit: str = ""
    remarks: list[str] = field(default_factory=list)
    adaptive: bool = False
    layout: dict[str, Any] = field(default_factory=dict)
    tables: list[list[int]] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not self.columns:
            raise DynuncError("the file holds no column of real numbers. Check that the export is complete.")
        for number, column in enumerate(self.columns, 1):
            column.label = column.name or f"column {number}"

    def pick(self, what: str, wanted: object, among: Sequence[Column] | None = None) -> Column:
        """The column that `wanted` gives by its name, its whole heading or its number from 1."""
        columns = self.columns if among is None else among
        if self.tables and sum(column.is_called(str(wanted)) for column in columns) != 1:
            choices = listed((Note("`lines={lines}`", lines=lines) for lines in self.tables), "or", 5)
            raise DynuncError(
                "the file holds {count} tables. Give {choices}.", count=len(self.tables), choices=choices
            )
        return columns[choose(what, wanted, [(column.label, column.heading) for column in columns])]


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def choose(what: str, wanted: object, names: Sequence[Sequence[str]]) -> int:
    """The index of the item that `wanted` gives by one of its `names`, or by its number from 1."""
    shown = [item[0] for item in names]
    if isinstance(wanted, str):
        for same in (str.strip, _folded):
            found = [at for at, item in enumerate(names) if same(wanted) in map(same, filter(None, item))]
            if len(found) == 1:
                return found[0]
            if found:
                raise DynuncError(
                    "several {name}s are named {wanted}. Give a number: {numbers}.",
                    name=what,
                    wanted=quoted(wanted),
                    numbers=listed((at + 1 for at in found), "or"),
                )
    numbers = [str(number) for number in range(1, len(names) + 1)]
    if str(wanted) not in numbers:
        raise DynuncError(
            "there is no {name} {wanted}.{suggestion} The file has {shown}, numbered from 1.",
            name=what,
            wanted=quoted(wanted),
            suggestion=suggestion(wanted, shown) if isinstance(wanted, str) else "",
            shown=listed(map(quoted, shown)),
        )
    return numbers.index(str(wanted))

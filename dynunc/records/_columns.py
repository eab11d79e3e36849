"""What every format is read into, before a time base is looked for."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, listed, quoted, suggestion
from dynunc._notes import Note

Rows = slice | NDArray[np.intp]
LineNumbers = NDArray[np.integer]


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

    They are `missing` if they only mark a lost value, as NaN does.
    """

    cause: str
    lines: LineNumbers | None = None
    missing: bool = False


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
    start: float = 0.0
    lines: LineNumbers | None = None
    group: str = ""
    label: str = ""
    """The name, or "column 2" for want of one."""
    words: list[str] | None = None
    """Each row's cell, for a column of labels, signs or units."""
    empty_lines: list[int] = field(default_factory=list)
    """Those that may be lost samples."""

    def is_called(self, name: str) -> bool:
        return _folded(name) in (_folded(self.label), _folded(self.heading or self.label))

    def keep(self, rows: Rows) -> None:
        """Leave only these rows of a text table."""
        if self.words is not None:
            self.words = np.array(self.words, object)[rows].tolist()
        self.values, self.lines = self.values[rows], np.asarray(self.lines)[rows]
        kept = partial(np.intersect1d, self.lines)
        self.flaws = [f if f.lines is None else f._replace(lines=kept(f.lines)) for f in self.flaws]

    def place(self, row: int) -> str:
        return self._place_of(self.number_of(row))

    def _place_of(self, number: int) -> str:
        return Note("value {number}" if self.lines is None else "line {number}", number=number)

    def number_of(self, row: int) -> int:
        """The line of a row, or its count from 1 in a file without lines."""
        return row + 1 if self.lines is None else int(self.lines[row])

    def filled(self, within: slice | None = None, *, gaps: bool = False, marks: bool = False) -> slice:
        """The rows `within` a range that hold numbers, refused unless they follow one another from its top.

        With `gaps`, empty cells may stand above and among them; with `marks`, so may marks of a lost value.
        """
        top, bottom, _ = (within or slice(None)).indices(len(self.values))
        flawed: list[tuple[int, str]] = []
        for flaw in self.flaws:
            if flaw.lines is None:
                raise DynuncError(flaw.cause)
            if not (marks and flaw.missing):
                lines = flaw.lines[flaw.lines >= self.number_of(top)]
                lines = lines[lines <= self.number_of(bottom - 1)]
                flawed += [(line, flaw.cause) for line in lines[:1].tolist()]
        if flawed:
            raise DynuncError(min(flawed)[1], place=self._place_of(min(flawed)[0]))
        values, name = self.values, quoted(self.label)
        if top < bottom and np.isfinite([values[top:bottom].min(), values[top:bottom].max()]).all():
            return slice(top, bottom)
        present = ~np.isnan(values[top:bottom])
        if not present.any():
            raise DynuncError("{name} has no values. Choose another column.", name=name)
        first = top + int(present.argmax()) if gaps else top
        end = bottom - int(present[::-1].argmax())
        # In a file without lines no cell is empty, so each NaN is a mark.
        if self.lines is None and not marks:
            first, end, gaps = top, bottom, False
        bad = np.isinf(values[first:end]) if gaps else ~np.isfinite(values[first:end])
        if not bad.any():
            return slice(first, end)
        row = first + int(bad.argmax())
        cause = Note("has a gap") if np.isnan(values[row]) else Note("is infinite")
        raise DynuncError(
            "{name} {cause}. Correct it, or cut the data there.",
            name=name,
            cause=cause,
            place=self.place(row),
        )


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
    is_interval_bare: bool = False
    """Whether the header gives a whole number with no unit for the interval, which is as often in ms."""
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
    offer = Note("The file has {shown}.", shown=listed(quoted(name) for name in shown))
    if isinstance(wanted, str):
        for same in (str.strip, _folded):
            found = [i for i, item in enumerate(names) if same(wanted) in map(same, filter(None, item))]
            if len(found) == 1:
                return found[0]
            if found:
                numbers = listed((i + 1 for i in found), "or")
                raise DynuncError(
                    "several {name}s are named {wanted}. Give a number: {numbers}.",
                    name=what,
                    wanted=quoted(wanted),
                    numbers=numbers,
                )
        if not (wanted.isascii() and wanted.isdecimal() and len(wanted) < 10):
            raise DynuncError(
                "there is no {name} {wanted}.{suggestion} {offer}",
                name=what,
                wanted=quoted(wanted),
                suggestion=suggestion(wanted, shown),
                offer=offer,
            )
        wanted = int(wanted)
    if isinstance(wanted, bool) or not isinstance(wanted, Integral):
        raise DynuncError(
            "a {name} is given by its name or its number, not by {wanted}.", name=what, wanted=quoted(wanted)
        )
    if not 1 <= int(wanted) <= len(names):
        raise DynuncError(
            "there is no {name} {wanted}: they are numbered from 1 to {count}. {offer}",
            name=what,
            wanted=wanted,
            count=len(names),
            offer=offer,
        )
    return int(wanted) - 1

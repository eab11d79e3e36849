"""Numbers that a logger writes where it has no reading."""

import re

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._columns import Column
from dynunc.records._limits import MAX_MAGNITUDE

# Such as -999, 9999.9, Campbell's -7999 and -6999, a DS18B20's -127, and the fill values of NetCDF and GIS.
_MARK = re.compile(
    r"-?[67]?9{3,}(?:\.9+)?|-999\.25|-99(?:\.9+)?|-127|-3276[78]|-8888|-?(?:1e\+3\d|9\.96921e\+36|3\.402823e\+38)"
)
# An instrument that speaks SCPI sends 9.9e37 for an overload and 9.91e37 for no reading.
_OVERLOAD = 9.89e37, 9.92e37


def blank_marks(column: Column) -> None:
    """Make each mark a flaw, and each number that is too large to compute with."""
    name, size = quoted(column.label), np.abs(column.values)
    if np.any(size > _OVERLOAD[0]):
        is_overload = ((size > _OVERLOAD[0]) & (size < _OVERLOAD[1])) | (size > MAX_MAGNITUDE)
        column.blank(is_overload, Note("{name} is infinite, or marked as an overload.", name=name), "bad")
    for mark in _marks_among(column.values):
        cause = Note("{name} holds {mark:.7g}, a logger's mark for no reading.", name=name, mark=mark)
        column.blank(column.values == mark, cause, "missing")


def check_unmarked(what: str, values: Floats) -> None:
    """Refuse an array that still holds a logger's marks, as one that another program has read does."""
    for mark in _marks_among(values):
        raise DynuncError(
            "sample {index}, counted from 0, is {mark:.7g}, a logger's mark for no reading. Correct it, cut "
            "the data there, or read the logger's file with `resample`.",
            index=int(np.argmax(values == mark)),
            mark=mark,
            place=what,
        )


def _marks_among(values: Floats) -> list[float]:
    """A number is a mark only if it lies where the other values cannot have led."""
    others, marks = values, []
    while len(others) and (
        found := {x for x in (np.fmin.reduce(others), np.fmax.reduce(others)) if _MARK.fullmatch(f"{x:.7g}")}
    ):
        marks += sorted(found)
        others = others[~np.isin(others, marks) & np.isfinite(others)]
    if not marks or len(others) < 2 or np.abs(others).max() > MAX_MAGNITUDE:
        return []
    stride = np.abs(np.diff(others)).max()

    def is_earnest(mark: float) -> bool:
        """A wave of two levels, and a rising axis, may reach such a number."""
        is_level = np.count_nonzero(values == mark) > len(others) / 2 or others[0] == -mark
        return bool((not stride and is_level) or (mark > 0 and np.all(np.diff(values) > 0)))

    far = (mark for mark in marks if np.abs(others - mark).min() > max(abs(mark) / 4, 3 * stride))
    return [mark for mark in far if not is_earnest(mark)]

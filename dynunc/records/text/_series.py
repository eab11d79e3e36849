"""One series of values, however many of them stand on a line."""

import re

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._limits import check_size

# Fortran's fixed fields run together where a number is negative.
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=[-+]\d*\.)")
_PLAIN = str.maketrans("Dd,;−", "ee  -")


def series_values(text: str, first_line: int | None = None) -> Floats:
    """Every number in `text`, in the order of reading. A refusal counts lines from `first_line`.

    >>> series_values(" .1D+01-.2E+01\\n 3").tolist()
    [1.0, -2.0, 3.0]
    """
    cells = text.translate(_PLAIN).split()
    check_size(len(cells))
    try:
        return np.array(cells, float)
    except ValueError:
        pass
    values: list[float] = []
    for line, row in enumerate(text.split("\n"), first_line or 0):
        try:
            values += map(float, _RUN_TOGETHER.sub(" ", row.translate(_PLAIN)).split())
        except ValueError:
            place = None if first_line is None else Note("line {number}", number=line)
            cause = Note("{row} is not a row of numbers. Correct it.", row=quoted(row.strip()))
            raise DynuncError(cause, place=place) from None
    return np.array(values)


def counted_series(text: str, first_line: int, count: int) -> tuple[Floats, list[str]]:
    """The values in `text`, and a warning unless they are `count`.

    Once they are, closing lines of words and the zeros that fill a last line are left out.
    """
    closing = re.search(r"(?:\n[ \t]*(?:[^-+−.\d\s].*|-{3}.*)?)+\Z", text[-2000:])
    values = series_values(text[: len(text) - len(closing[0])] if closing else text, first_line)
    if len(values) < count or not count:
        values = series_values(text, first_line)
    count = count or len(values)
    if count <= len(values) < count + 10 and not values[count:].any():
        return values[:count], []
    return values, [count_warning(count, len(values))]


def count_warning(count: float, rows: int) -> Note:
    return Note("The header states {count:.0f} samples, but the file holds {rows}.", count=count, rows=rows)

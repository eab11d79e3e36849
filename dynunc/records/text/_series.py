"""One series of values, however many of them stand on a line, and a header of bare numbers above it."""

import re
from collections.abc import Sequence

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._columns import Column, Kind, Sheet
from dynunc.records._limits import FEW_CHANNELS, MAX_MAGNITUDE, check_size
from dynunc.records.text._dialect import split
from dynunc.records.text._layout import Layout
from dynunc.records.text._lines import blocks
from dynunc.records.timing._timebase import rises_evenly

# Fortran's fixed fields run together where a number is negative.
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=[-+]\d*\.)")
_PLAIN = str.maketrans("Dd,;−", "ee  -")
_LEADING_FIGURES = 16
_FILLERS = 10
"""No line of a series has more values, so fewer than these may fill its last one."""
_NUMBER = r"[-+]?(?:\d++(?:\.\d*+)?|\.\d++)(?:[eE][-+]?\d+)?"
_COUNT_AND_STEP = re.compile(
    rf"(?:[ \t]*(?:[^-+.\d\s].*)?\n){{0,20}}?"
    rf"[ \t]*({_NUMBER})(?:[ \t;]+|, *)({_NUMBER})[ \t]*\n(?=\s*{_NUMBER})"
)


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


def counted_series(text: str, first_line: int | None, count: int) -> tuple[Floats, list[str]]:
    """The values in `text`, and a warning unless they are `count`.

    Once they are, closing lines of words and the zeros that fill a last line are left out.
    """
    closing = re.search(r"(?:\n[ \t]*(?:[^-+−.\d\s].*|-{3}.*)?)+\Z", text[-2000:])
    values = series_values(text[: len(text) - len(closing[0])] if closing else text, first_line)
    if len(values) < count or not count:
        values = series_values(text, first_line)
    count = count or len(values)
    if count <= len(values) < count + _FILLERS and not values[count:].any():
        return values[:count], []
    if len(values) >= count + _FILLERS:
        raise DynuncError("there are more values than the header's {n}. Keep one series in a file.", n=count)
    return values, [count_warning(count, len(values))]


def count_warning(count: float, rows: int) -> Note:
    return Note("The header states {count:.0f} samples, but the file holds {rows}.", count=count, rows=rows)


def read_counted(text: str) -> Sheet | None:
    """A series below a line of two numbers, of which one counts its values and the other is their step."""
    line = _COUNT_AND_STEP.match(text[:10_000])
    if line is None:
        return None
    step, count = sorted(map(float, line.groups()))
    try:
        # Above rows of two numbers, the line is a row itself.
        if not 0 < step < 1 or len(series_values(text[line.end() :][:1000].lstrip().partition("\n")[0])) == 2:
            return None
        values = series_values(text[line.end() :])
    except DynuncError:
        return None
    if len(values) != count or count < _LEADING_FIGURES / 2:
        return None
    return Sheet("text", [Column(values, interval=step)], [_bare_header(len(values))])


def _bare_header(count: int) -> Note:
    return Note("The numbers above the last {n} were read as a header, which counts them.", n=count)


def _continuity(table: Floats) -> float:
    """How far values step along each row and into the next, as a share of their steps down the columns."""
    if len(table) < 2 or not np.abs(table).max() < MAX_MAGNITUDE:
        return np.inf
    along, down = (np.abs(np.diff(table, axis=axis)).mean() for axis in (1, 0))
    seam = np.abs(table[1:, 0] - table[:-1, -1]).mean()
    return float(max(along, seam) / down) if down else np.inf


def read_wrapped(text: str, layout: Layout, wrapped: bool | None) -> Column | None:
    """The rows as one series, if the user says so or two things show it.

    Those are a count of all the values in the header, a short last line, and values that follow on
    along the lines. The last alone leaves two layouts.
    """
    start, end = layout.start, layout.end
    width, named = len(layout.places), any(heading.text for heading in layout.headings[1:])
    may_be = width > 1 and not named and set(layout.kinds) <= {Kind.NUMBER, Kind.EMPTY}
    is_wide = wrapped is None and not named and width > FEW_CHANNELS >= text.count("\n", start, start + 10**6)
    if is_wide and not may_be:
        raise _unclear()
    if not (may_be if wrapped is None else wrapped):
        return None

    def values_of(rows: str) -> Floats:
        return series_values(rows.replace(layout.marks.decimal, ".").replace("|", " "), layout.first + 1)

    if wrapped:
        return Column(values_of(text[start:end]))
    try:
        first = values_of(next(blocks(text, start, end)))
    except DynuncError:
        return None
    table = first[: len(first) // width * width].reshape(-1, width)
    last = text[max(start, end - 1000) : end].rstrip().rpartition("\n")[2]
    left = sum(map(bool, split(last, layout.separator)))
    wholes = re.findall(r"(?<![\d.])\d{2,9}(?![\d.])", "\n".join(layout.above))
    figures = {*layout.settings.count, *map(int, wholes)}
    total = text.count("\n", start, end) * width + left if figures or left < width else 0
    count = min((int(figure) for figure in figures if total - width < figure <= total), default=0)
    continuity = _continuity(table)
    follows = continuity < 0.7 and len(table) >= 4
    if not len(table) or rises_evenly(Column(table[:, 0])):
        return None
    # A header may count the samples of all channels together; then each column keeps to its own course.
    is_stated = count in layout.settings.count and width > 2 and len(table) > 1
    is_counted = count % width or (is_stated and (continuity < 1.5 or len(table) < width))
    if total > width and (is_counted or (follows and (count or left < width))):
        values = values_of(text[start:end])
        if len(values) == total:
            return Column(values[:count] if count and not values[count:].any() else values)
    if is_stated or is_wide or (follows and width > 2 and len(table) >= 6):
        raise _unclear()
    return None


def _unclear() -> DynuncError:
    return DynuncError(
        "the values may run along the lines. Give `wrapped=true` if they are one series, and `wrapped=false` "
        "if each column is a channel. If each line is one, turn the lines into columns."
    )


def take_bare_header(columns: Sequence[Column], has_interval: bool) -> list[str]:
    """Take off a header of bare numbers, known by its first row, which counts the rows below the header."""
    numeric = [column for column in columns if column.kind is Kind.NUMBER]
    rows, firsts = len(columns[0].values), {float(column.values[0]) for column in numeric}
    if rows <= _LEADING_FIGURES + 1 or len(firsts) != 1 or (has_interval and len(numeric) == 1):
        return []
    count, values = firsts.pop(), numeric[0].values
    if not (count >= _LEADING_FIGURES and count.is_integer()) or any(map(rises_evenly, numeric)):
        return []
    rest = np.concatenate([column.values[_LEADING_FIGURES:] for column in numeric])
    low, high = float(np.fmin.reduce(rest)), float(np.fmax.reduce(rest))
    figures = rows - int(min(count, rows))
    counts = 1 <= figures <= (_LEADING_FIGURES if len(columns) == 1 else 1)
    timed = counts and figures > 1 and 1e-30 < values[1] < 1
    # A count that could be one of the values is believed only if more speaks for it.
    stands_out = not low - (high - low) <= count <= high + (high - low)
    if counts and (stands_out or (timed and np.all(rest == np.trunc(rest)))):
        for column in columns:
            column.keep(slice(figures, None))
        numeric[0].interval = float(values[1]) if timed else None
        return [_bare_header(int(count))]
    if (figures == 1 or timed or count > 100 * max(abs(low), abs(high)) > 0) and values[1] != count:
        raise DynuncError(
            "the first number may count the others. Give `skip=0` if it is a value, or else `skip` to pass "
            "over the lines of the header."
        )
    return []

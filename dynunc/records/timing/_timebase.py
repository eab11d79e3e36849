"""Which columns are time, and which only count the rows. What the values do decides; a name only supports."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from dynunc._arrays import Floats
from dynunc.records._columns import Column, Kind, Sheet
from dynunc.records._limits import GLANCE, MAX_MAGNITUDE
from dynunc.units import is_symbol, seconds_in

_TIME = re.compile(
    r"(?i)(?:^|[\W_])(?:time(?:stamp)?s?|(?:rel|abs|date|elapsed)time|elapsed|(?:uhr|mess)?zeit|час|время|czas"
    r"|čas|temps|tiempo|tempo|tijd|x[-_ ](?:value|axis))(?:$|[\W_\d])"
    r"|^(?:[tт]\d?|tout|unixtime)$|^[tт] ?[(\[]"
)
_INDEX = re.compile(
    r"(?i)(?:index|idx|sequence|seq|samples?|points?|rows?|scan|n[or]?|num(?:ber)?|id|№|#|номер|індекс"
    r"|rec(?:ord)?|counter|cnt|packet|frame|line)"
    r"(?:[ _]?(?:no|nr|number|index|count(?:er)?|id|#|з/п|п/п))?\.?|[ikx]|unnamed: 0|"
)
_BOOKKEEPING = re.compile(
    r"(?i)(?:sub)? ?frame|record|index|year|month|day|doy|date|yyyy|jahr|monat|tag|datum|рік|місяць|день|дата"
)
_PARTS = {
    "year": "year|yyyy|yr|jahr|рік",
    "month": "month|monat|місяць",
    "day": "day|doy|dd|tag|день",
    "hour": "hours?|hr|hh|stunde|година",
    "minute": "minutes?|min|хвилина",
    "second": "seconds?|sec|ss|sekunde|секунда",
    "ms": "ms|msec|milliseconds?",
}


def _first_steps(column: Column) -> Floats:
    values = column.values[:GLANCE]
    return np.diff(values[np.abs(values) < MAX_MAGNITUDE])


def direction(column: Column) -> int:
    """1 if a column rises but for a few steps back, as times do, -1 if it falls so, and else 0."""
    steps = _first_steps(column)
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if up == down or min(up, down) > max(1, (up + down) / 10):
        return 0
    return 1 if up > down else -1


def rises_evenly(column: Column) -> bool:
    """Whether most of a column's first steps are alike, as on an axis."""
    steps = _first_steps(column)
    usual = np.median(steps) if len(steps) > 1 else 0.0
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.02 * usual) >= 0.7)


def _rises_steadily(column: Column) -> bool:
    """Whether a column keeps to a rising line, as times do even if they jitter, and a warming does not."""
    steps = _first_steps(column)
    is_straight = direction(column) > 0 and np.abs(np.cumsum(steps - steps.mean())).max() < steps.mean()
    return bool(is_straight) or rises_evenly(column)


def own_time_unit(column: Column) -> str:
    """A column's unit, or its name if that is a unit of time, as in a heading that is just "ms"."""
    return column.unit or (column.name if column.name != "c" and seconds_in(column.name) else "")


def names_time(name: str) -> bool:
    return bool(_TIME.search(name))


def names_index(name: str) -> bool:
    return bool(_INDEX.fullmatch(name))


def is_bookkeeping(column: Column) -> bool:
    """Whether a column that is not the axis counts the rows, or holds time stamps or a part of the date."""
    if is_symbol(column.unit):
        return False
    is_stamp = re.search(r"(?i)time|stamp|ticks?$|clock|epoch", column.name)
    if is_stamp and (direction(column) or not _first_steps(column).any()):
        return True
    first, steps = column.values[:GLANCE], _first_steps(column)
    counts = len(steps) >= 8 and np.mean(steps == 1) >= 0.9
    return bool(np.all(first == np.trunc(first)) and (counts or _BOOKKEEPING.fullmatch(column.name)))


def unwrapped(counter: Column) -> Column:
    """A counter as it would run if it did not start again after 255, 9999 or the like."""
    values = counter.values
    if not (len(values) > 1 and np.abs(values).max() < 1e15 and np.diff(values).min() < 0):
        return counter
    period = int(values.max() - values.min()) + 1
    if period < 8 or (period & (period - 1) and str(period).rstrip("0") != "1"):
        return counter
    restarts = np.cumsum(np.diff(values, prepend=values[0]) < -period / 2)
    return replace(counter, values=values + period * restarts)


def find_axes(columns: Sequence[Column]) -> tuple[list[Column], list[Column]]:
    """Among the columns of one table: those that number its rows, and those that hold its times."""
    valued = [column for column in columns if column.kind in (Kind.NUMBER, Kind.CLOCK)]
    if len(valued) < 2:
        return [], [column for column in valued if column.kind is Kind.CLOCK]
    indexes = [column for column in valued if _is_index(column, column is valued[0])]
    others = [column for column in valued if column not in indexes]
    leading = next((column for column in others[:-1] if column.kind is Kind.NUMBER), None)
    times = [column for column in others if _is_stated_time(column, column is leading)]
    # Right after other times, or with no channel after it, an unsteady column is a measured duration.
    spare = [b for a, b in pairwise(others) if b in times[1:] and (a in times or b is others[-1])]
    if spare and _rises_steadily(times[0]):
        times = [c for c in times if c not in spare or c.kind is Kind.CLOCK or _rises_steadily(c)]
    # A column that only behaves as time yields to one that also says so.
    if not times and leading and _may_be_time(leading, bool(indexes)):
        # Some exports repeat the time beside each channel.
        first, nameless = leading.values[:GLANCE], [c for c in others if not c.name and c is not leading]
        times = [leading] + [c for c in nameless if np.array_equal(c.values[:GLANCE], first)]
    return indexes, times or [c for c in others if c.name == "T" and not c.unit and _rises_steadily(c)]


def _is_index(column: Column, is_first: bool) -> bool:
    if column.kind is not Kind.NUMBER or names_time(column.name):
        return False
    if column.unit.casefold() in ("sequence", "rn", "no."):
        return True
    steps = _first_steps(column)
    if column.unit or not len(steps) or np.mean(steps == 1) < 0.7 or seconds_in(column.name):
        return False
    named = names_index(column.name)
    return (named and bool(column.name)) or (is_first and (named or column.values[0] in (0, 1)))


def _is_stated_time(column: Column, leads: bool) -> bool:
    """Whether a column runs one way, and its name or its unit says that it is time."""
    if column.kind is Kind.CLOCK:
        return True
    unit, name = own_time_unit(column), column.name
    is_word = names_time(name) and len(name) > 2
    # Times that stand still or jump about are still no signal, where they open a table under that bare word.
    if leads and is_word and (direction(column) or _TIME.fullmatch(name)):
        return True
    if unit and not seconds_in(unit):
        return False
    if is_word or (unit and (leads or names_time(name))):
        return bool(direction(column)) or bool(leads and unit and names_time(name))
    if name.islower() and names_time(name) and leads:
        return direction(column) > 0 or not _first_steps(column).any()
    # A t further right may be a temperature, and a period in seconds may drift.
    return bool(unit or (names_time(name) and name.islower())) and _rises_steadily(column)


def _may_be_time(column: Column, after_index: bool) -> bool:
    """Whether a table's first column, which does not say what it is, rises as times do."""
    if column.unit or re.search(r"(?i)freq|частот|^[fω]$|^omega", column.name):
        return False
    if after_index:
        return (not column.name or names_time(column.name)) and rises_evenly(column)
    if re.fullmatch(r"(?i)x?|date|datum|дата", column.name):
        steps = _first_steps(column)
        return bool(len(steps) and np.mean(steps < 0) <= 0.02 and np.mean(steps > 0) >= 0.05)
    return rises_evenly(column)


def join_stamps(columns: list[Column], sheet: Sheet) -> list[Column]:
    """The `columns` of one table of a `sheet`, with the parts of a stamp added up to one column of times."""
    parts = {key: c for key, words in _PARTS.items() for c in columns if re.fullmatch(words, c.name, re.I)}
    is_stamp = parts.keys() >= {"hour", "minute"} and len({len(part.values) for part in parts.values()}) == 1
    # Beside "Max", "Min" is a minimum. With fractions, hours and minutes each tell the whole time.
    has_max = any(column.name.casefold() == "max" for column in columns)
    if is_stamp and not (has_max or np.any(parts["hour"].values % 1 > 0)):
        times = _clock({key: part.values.clip(-1e5, 1e5) for key, part in parts.items()})
        sheet.columns += [replace(parts["minute"], values=times, label="time", heading="", kind=Kind.CLOCK)]
        for part in parts.values():
            part.kind = Kind.DATE
        return [*columns, sheet.columns[-1]]
    times_among = find_axes(columns)[1]
    for whole, part in pairwise(columns):
        is_time = whole in times_among and whole.kind is not Kind.DATE
        if is_time and (fractions := _fractions(whole, part)) is not None:
            # A clock counts from the first row.
            first = whole.values[0] + (fractions[0] if whole.kind is Kind.CLOCK else 0)
            whole.start += 0.0 if whole.kind is Kind.CLOCK else float(first)
            whole.values, whole.unit, part.kind = (whole.values - first + fractions).round(9), "s", Kind.DATE
    return columns


def _clock(parts: dict[str, Floats]) -> Floats:
    """Seconds since the first row."""
    times = 3600 * parts["hour"] + 60 * parts["minute"] + parts.get("second", 0) + parts.get("ms", 0) / 1e3
    if "day" in parts:
        months = np.nan_to_num(12 * (parts.get("year", 2001) - 1970) + parts.get("month", 1) - 1)
        days = parts["day"] + months.astype("M8[M]").astype("M8[D]").astype(float)
    else:
        days = np.cumsum(np.diff(times, prepend=times[0]) < -43200)
    return (times - times[0] + 86400 * (days - days[0])).round(9)


def _fractions(whole: Column, part: Column) -> Floats | None:
    """The column `part` in s, if it holds the fractions of the `whole` seconds before it.

    It does if it runs up within each second and starts again with the next, or else if its name says so.
    """
    is_bare = part.kind is Kind.NUMBER and (not part.unit or seconds_in(part.unit))
    if not is_bare or len(part.values) != len(whole.values) or np.any(whole.values[:GLANCE] % 1):
        return None
    ticks, steps = np.diff(whole.values[:GLANCE]), np.diff(part.values[:GLANCE])
    if not 0 <= part.values.min() <= (most := part.values.max()) < 1e9:
        return None
    if part.name.casefold().startswith(("ms", "milli")) and seconds_in(part.name) and most < 1000:
        return None if np.any(steps[ticks > 0] > 0) else part.values / 1e3
    if not (np.any(ticks == 0) and np.any(ticks > 0) and np.array_equal(steps > 0, ticks == 0)):
        return None
    fractions = part.values / next(size for size in (1, 1e3, 1e6, 1e9) if most < size)
    # A count of the samples within a second starts again too, but does not fill the second.
    return fractions if fractions.max() + 2 * np.diff(fractions).max() >= 1 else None

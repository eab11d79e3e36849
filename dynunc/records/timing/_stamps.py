"""A time stamp that is written in several columns."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from dynunc._arrays import Floats
from dynunc.records._columns import Column, Kind, Sheet
from dynunc.records._limits import GLANCE
from dynunc.records.timing._timebase import find_axes
from dynunc.units import seconds_in

_PARTS = {
    "year": "year|yyyy|yr|jahr|рік",
    "month": "month|monat|місяць",
    "day": "day|doy|dd|tag|день",
    "hour": "hours?|hr|hh|stunde|година",
    "minute": "minutes?|min|хвилина",
    "second": "seconds?|sec|ss|sekunde|секунда",
    "ms": "ms|msec|milliseconds?",
}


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

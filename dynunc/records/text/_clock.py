"""Clock times and their dates, as seconds since the first row."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Floats
from dynunc.records._columns import DAY

DATE = re.compile(
    r"[0-9]{1,4}[-./](?:[0-9]{1,2}|[^\W\d]{3,8})[-./][0-9]{2,4}|[0-9]{4}[-./][0-9]{1,2}[-./][0-9]"
    r"|(?:[0-9]{1,2} [^\W\d]{3,9}|[^\W\d]{3,9} [0-9]{1,2}),? [0-9]{4}"
)
CLOCK = re.compile(
    rf"(?:(?P<date>{DATE.pattern})(?:T|,? +|_))?(?P<sign>-?)(?P<first>[0-9]{{1,4}}):(?P<second>[0-5]?[0-9])"
    r"(?::(?P<third>[0-5]?[0-9]))?(?:(?:[.,]|(?(third):(?=[0-9]{3}\b)|(?!)))(?P<fraction>[0-9]+))?"
    r" ?(?:(?P<half>[AP])M)? ?(?:Z|UTC|GMT)?"
    r"(?:(?P<zone>[-+])(?P<zone_hours>[0-9]{2}):?(?P<zone_minutes>[0-9]{2}))?",
    re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MOST_SPELLINGS = 200
"""Twelve months by name, with days and hours of one digit or two, before and after noon, are 96."""
Cells = NDArray[np.bytes_]


def read_clocks(cells: Cells, is_dated: bool) -> tuple[Floats, Cells]:
    """Each cell's time in s from its midnight, or NaN if it is no clear time, and its date as written.

    10:30 may be hours or minutes, unless its row `is_dated`. Cells that are spelled alike are read together.

    >>> read_clocks(np.array([b"01.02.2024 00:01:02,5", b"01:02.5", b"10:30"]), False)[0].tolist()
    [62.5, 62.5, nan]
    """
    codes = cells.view(np.uint8).reshape(len(cells), -1)
    digits = codes - ord("0")
    spellings = (codes - digits * (digits < 10)).view(cells.dtype).ravel()
    times, dates = np.full(len(cells), np.nan), np.zeros(len(cells), "S1")
    is_left = np.ones(len(cells), bool)
    for _ in range(_MOST_SPELLINGS):
        spelling = spellings[is_left.argmax()]
        is_alike = spellings == spelling
        rows = slice(None) if is_alike.all() else is_alike
        # One letter for each byte keeps the places, whatever language the month is in.
        text = re.sub(rb"[\x80-\xff]", b"x", spelling).decode()
        # A spreadsheet writes only the date of a stamp that falls on midnight.
        midnight = " 00:00" if DATE.fullmatch(text.lstrip()) else ""
        match = CLOCK.fullmatch(text + midnight, len(text) - len(text.lstrip()))
        if match and (is_dated or any(match.group("date", "third", "fraction", "half"))):
            times[rows] = 0.0 if midnight else _seconds(match, digits[rows])
            start, end = match.span("date")
            if end > start:
                dates = dates.astype(f"S{max(dates.itemsize, end - start)}")
                dates[rows] = codes[rows, start:end].copy().view(f"S{end - start}").ravel()
        is_left &= ~is_alike
        if not is_left.any():
            break
    return times, dates


def _seconds(match: re.Match[str], digits: NDArray[np.uint8]) -> Floats:
    """The times of cells that are spelled as `match` is, from their `digits` of shape (cells, places)."""

    def field(name: str) -> Floats:
        value = np.zeros(len(digits))
        for place in range(*match.span(name)):
            value = 10 * value + digits[:, place]
        return value

    first, second, third = field("first"), field("second"), field("third")
    is_minutes = match["fraction"] and not match["third"]
    whole = 60 * first + second if is_minutes else 3600 * first + 60 * second + third
    if match["half"]:
        whole = whole % 43200 + (43200 if match["half"] in "Pp" else 0)
    time = whole + field("fraction") / 10.0 ** len(match["fraction"] or "")
    time = -time if match["sign"] else time
    if match["zone"]:
        time -= int(f"{match['zone']}1") * (3600 * field("zone_hours") + 60 * field("zone_minutes"))
    time[(second >= 60) | (third >= 60)] = np.nan
    return time


def elapsed(times: Floats, dates: Cells, beside: Cells | None) -> tuple[Floats, list[int]]:
    """Seconds since the first row, and the rows whose dates leave that unclear.

    `dates` are those in the cells of `times`, and `beside` those of a column next to them.
    """
    known = np.flatnonzero(~np.isnan(times))
    if not len(known):
        return times, []
    valued = slice(None) if len(known) == len(times) else known
    own = times[valued]
    steps, is_apart = np.diff(own, prepend=own[0]), beside is not None and not dates[known[0]]

    # The rows that have another date than the last one above them.
    dates = np.asarray(beside if is_apart else dates)
    rows = np.flatnonzero(np.r_[True, dates[1:] != dates[:-1]])
    rows = rows[(dates[rows] != b"") & (rows <= known[-1])]
    rows = rows[np.r_[True, dates[rows[1:]] != dates[rows[:-1]]][: len(rows)]]
    changes = np.searchsorted(known, rows[1:])

    # Without dates, only a step back by over half a day shows a midnight.
    midnights, days, unclear = np.flatnonzero(steps < -DAY / 2), None, list[int]()
    # Beside a date, times that run on through its change are elapsed times.
    if len(rows) and not (is_apart and (not len(changes) or np.any(steps[changes] > 0))):
        days = _days_between([date.decode() for date in dates[rows]])
        unclear = known[np.setdiff1d(changes, midnights)].tolist() if days is None else []
    changes, days = (midnights, [1] * len(midnights)) if days is None else (changes, days)
    passed = np.repeat(DAY * np.cumsum([0, *days]), np.diff([0, *changes, len(own)]))
    times[valued] = (own - own[0] + passed).round(9)
    return times, unclear


def _days_between(dates: Sequence[str]) -> list[int] | None:
    """From each date to the next, if every order of day, month and year that fits agrees on that.

    Where they differ, an order under which each date follows the one before is taken.
    """
    readings = set()
    for order in ("ymd", "dmy", "mdy"):
        with suppress(ValueError):
            readings.add(tuple(np.diff([_ordinal(date, order) for date in dates]).tolist()))
    if len(readings) > 1:
        readings &= {(1,) * (len(dates) - 1)}
    return list(readings.pop()) if readings else None


def _ordinal(date: str, order: str) -> int:
    parts = dict(zip(order, re.split(r"[-./, ]+", date), strict=True))
    year, month, day = parts["y"], parts["m"], parts["d"]
    if len(day) > 2 or len(year) not in (2, 4):
        raise ValueError(date)
    number = int(month) if month.isdigit() else _MONTHS.index(month[:3].casefold()) + 1
    return datetime.date(int(year) + 2000 * (len(year) == 2), number, int(day)).toordinal()

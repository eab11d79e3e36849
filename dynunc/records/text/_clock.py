"""Clock times and their dates, as seconds since the first row."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Floats
from dynunc.records._columns import LineNumbers

DATE = re.compile(
    r"[0-9]{1,4}[-./](?:[0-9]{1,2}|[^\W\d]{3,4})[-./][0-9]{2,4}|[0-9]{4}[-./][0-9]{1,2}[-./][0-9]"
    r"|(?:[0-9]{1,2} [^\W\d]{3,9}|[^\W\d]{3,9} [0-9]{1,2}),? [0-9]{4}"
)
CLOCK = re.compile(
    rf"(?:(?P<date>{DATE.pattern})(?:T|,? +|_))?(?P<sign>-?)(?P<first>[0-9]{{1,4}}):(?P<second>[0-5]?[0-9])"
    r"(?::(?P<third>[0-5]?[0-9]))?(?:(?:[.,]|(?(third):(?=[0-9]{3}\b)|(?!)))(?P<fraction>[0-9]+))?"
    r" ?(?:(?P<half>[AP])M)? ?(?:Z|UTC|GMT)?(?P<zone>[-+][0-9]{2}:?[0-9]{2})?",
    re.IGNORECASE,
)
_DAY = 86400.0
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
Dates = list[tuple[int, str]]
"""Each line on which the date changes, with the new date."""


def _weights(match: re.Match[str]) -> dict[str, int] | None:
    """The seconds that each field counts; None for 10:30, which may be hours or minutes."""
    if match["third"]:
        return {"first": 3600, "second": 60, "third": 1}
    if match["fraction"]:
        return {"first": 60, "second": 1}
    return {"first": 3600, "second": 60} if match["date"] or match["half"] else None


def _shift(match: re.Match[str]) -> int:
    """What the afternoon and the time zone add, in s."""
    zone = (match["zone"] or "+0000").replace(":", "")
    ahead = int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:]))
    return 43200 * (match["half"] in ("P", "p")) - ahead


def clock(cell: str) -> tuple[str, float] | None:
    """The date as written and the time in s from its midnight, or None if the cell is no clear time.

    >>> clock("01.02.2024 00:01:02,5"), clock("01:02.5"), clock("10:30")
    (('01.02.2024', 62.5), ('', 62.5), None)
    """
    match = CLOCK.fullmatch(cell) if len(cell) <= 100 else None
    weights = match and _weights(match)
    if not (match and weights):
        return None
    whole = sum(int(match[field]) * weight for field, weight in weights.items())
    time = (whole % 43200 if match["half"] else whole) + float(f"0.{match['fraction'] or 0}")
    return match["date"] or "", (-time if match["sign"] else time) + _shift(match)


def clocks(cells: NDArray[np.bytes_], lines: LineNumbers) -> tuple[Floats, Dates] | None:
    """As `clock`, for the cells on some `lines`. Those whose digits stand alike are read together."""
    text = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    times, kinds = np.empty(len(cells)), np.empty(len(cells), np.int8)
    rows, dates = np.arange(len(cells)), list[str]()
    while len(rows):
        cell = text[0].tobytes().decode("latin-1").rstrip("\0")
        match = CLOCK.fullmatch(cell, len(cell) - len(cell.lstrip()), len(cell.rstrip()))
        weights = match and _weights(match)
        if not (match and weights) or len(dates) == 40:
            return None
        low, room, worth = _digits(match, weights, text[0])
        digits = text - low
        fits = digits <= room
        alike = slice(None) if fits.all() else fits.all(axis=1)
        used = np.flatnonzero(room)
        whole, fraction = (digits[alike, used[0] : used[-1] + 1] @ worth[used[0] : used[-1] + 1]).T
        time = (whole % 43200 if match["half"] else whole) + fraction / 10.0 ** len(match["fraction"] or "")
        times[rows[alike]] = (-time if match["sign"] else time) + _shift(match)
        kinds[rows[alike]] = len(dates)
        dates.append(match["date"] or "")
        if isinstance(alike, slice):
            break
        rows, text = rows[~alike], text[~alike]
    changes = [0, *(np.flatnonzero(np.diff(kinds)) + 1).tolist()] if len(set(dates)) > 1 else [0]
    return times, [(int(lines[row]), dates[kinds[row]]) for row in changes]


def _digits(
    match: re.Match[str], weights: dict[str, int], cell: NDArray[np.uint8]
) -> tuple[NDArray[np.uint8], NDArray[np.uint8], Floats]:
    """For each character: its lowest code, how far above that it may be, and what a step of it is worth.

    The worth has shape (n, 2): in whole seconds, and in the fraction's last place.
    """
    low, room, worth = cell.copy(), np.zeros_like(cell), np.zeros((len(cell), 2))
    for field, weight in (*weights.items(), ("fraction", 1)):
        start, end = match.span(field)
        if start >= 0:
            low[start:end], room[start:end] = ord("0"), 9
            worth[start:end, int(field == "fraction")] = weight * 10.0 ** np.arange(end - start)[::-1]
            if field in ("second", "third") and end - start == 2:
                room[start] = 5
    return low, room, worth


def elapsed(times: Floats, lines: LineNumbers, dates: Dates, beside: Dates) -> tuple[Floats, int | None]:
    """Seconds since the first row, and the first line whose date leaves that unclear.

    `dates` are those in the cells of `times`, and `beside` those of a column next to them.
    """
    known = np.flatnonzero(~np.isnan(times))
    if not len(known):
        return times, None
    own, lines = (times, lines) if len(known) == len(times) else (times[known], lines[known])
    steps, changes = np.diff(own, prepend=own[0]), _changes(dates, lines)
    if not any(date for _, date in changes):
        changes = _changes(beside, lines)
        # Beside a date, times that run on through its change are elapsed times.
        if len(changes) < 2 or any(steps[row] > 0 for row, _ in changes):
            changes = []
    unclear, days = None, np.zeros(len(own))
    if changes:
        rows = [row for row, _ in changes[1:]]
        passed = _days_between([date for _, date in changes])
        if passed is None:
            passed = [1] * len(rows)
            unclear = next((int(lines[row]) for row in rows if steps[row] >= -_DAY / 2), None)
        days[rows] = passed
    else:
        days[steps < -_DAY / 2] = 1
    result = times.copy()
    result[known] = (own - own[0] + (_DAY * np.cumsum(days) if days.any() else 0)).round(9)
    return result, unclear


def _changes(dates: Dates, lines: LineNumbers) -> Dates:
    """By row in place of line, and only where the date does change."""
    changes: Dates = []
    rows = np.searchsorted(lines, [line for line, _ in dates]).tolist()
    for row, (_, date) in zip(rows, dates, strict=True):
        date = re.sub(r"[./, ]+", "-", date.strip())
        if row < len(lines) and (not changes or date != changes[-1][1]):
            changes.append((row, date))
    return changes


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
    year, month, day = (dict(zip(order, date.split("-"), strict=True))[part] for part in "ymd")
    if len(day) > 2 or len(year) not in (2, 4):
        raise ValueError(date)
    number = int(month) if month.isdigit() else _MONTHS.index(month[:3].casefold()) + 1
    return datetime.date(int(year) + 2000 * (len(year) == 2), number, int(day)).toordinal()

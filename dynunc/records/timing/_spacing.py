"""Whether a column of times is evenly spaced, and by what step."""

import math
from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._columns import Column, Rows, row_at
from dynunc.records._limits import MAX_MAGNITUDE

# Beyond these multiples of the usual step, a sample was lost or added rather than mistimed.
LONG_STEP, SHORT_STEP = 1.55, 0.45
# Steps that differ by less than this share are even for any purpose.
_NOTICEABLE = 1e-3


@dataclass(frozen=True, eq=False)
class Spacing:
    """The mean `step`, and how far `rounding` may have moved it, in the unit of the times.

    `offsets` is each sample's distance from the even grid, in steps, if a `remark` tells of one.
    """

    step: float
    rounding: float = 0.0
    offsets: Floats | None = None
    remark: str = ""
    is_coarse: bool = False
    """Whether the times are written too coarsely to show a lost row."""


def median_step(steps: Floats) -> float:
    return float(np.quantile(steps[:: len(steps) // 10_000 + 1], 0.5, method="lower"))


def usual_step(times: Floats) -> float:
    """The mean of the steps between rows where none was lost or added."""
    steps = np.diff(times)
    if not len(steps):
        return math.nan
    median = median_step(steps)
    plain = steps[(steps > SHORT_STEP * median) & (steps <= LONG_STEP * median)]
    return float(plain.mean() if len(plain) else steps.mean())


def last_place(times: Floats) -> float:
    """The last decimal place to which the largest of `times` were written."""
    largest = max(abs(times[0]), abs(times[-1]))
    decade = math.floor(math.log10(largest))
    ends = np.abs(np.concatenate([times[:200], times[-200:]]))
    # A few numbers may end in zeros by chance; with a fixed count of digits, only the top decade tells.
    top = ends[ends >= 10.0**decade]
    ends = top if len(set(top)) >= 5 else ends[ends >= 10.0 ** math.floor(math.log10(largest * 0.9))]
    for digits in range(15):
        place = 10.0 ** (decade - digits)
        if np.abs(ends / place - np.round(ends / place)).max() < max(1e-3, 4e-15 * 10**digits):
            return place
    return 4 * float(np.spacing(largest))


def rounding_of(interval: float) -> float:
    """How far an interval in s may be from the one that it was rounded from.

    One of a digit or two was set so, and so was the exact reciprocal of a round rate.

    >>> [round(rounding_of(interval), 9) for interval in (0.000195, 0.000125, 0.003)]
    [5e-07, 0.0, 0.0]
    """
    digits = len(f"{interval:.9e}".partition("e")[0].rstrip("0")) - 1
    is_exact = f"{1 / interval:.13e}".partition("e")[0].endswith("00000")
    if is_exact or not 2 < digits < 9 or interval > 1:
        return 0.0
    return 0.5 * 10.0 ** (math.floor(math.log10(interval)) + 1 - digits)


def is_rounding(times: Floats, counts: Floats, step: float, place: float) -> bool:
    """Whether `times` are `counts` of an even `step`, written to the decimal `place`."""
    return bool(np.ptp(times - times[0] - counts * step) <= 1.1 * place)


def even_spacing(column: Column, rows: Rows, stated: float | None = None) -> Spacing:
    """The spacing of a column of times, for which the header may have `stated` a step.

    A gap, a step back and a change of rate are refused, with no mend: that is for the caller to find.
    """
    times, name = column.values[rows], quoted(column.label)
    if np.ptp(times) < 1 / MAX_MAGNITUDE:
        raise DynuncError("the times in {name} do not advance.", name=name)
    steps = np.diff(times)
    step, least, most = float(times[-1] - times[0]) / len(steps), float(steps.min()), float(steps.max())
    if step > 0 and most - least < 1e-6 * step:
        return Spacing(step, (most - least) / len(steps))
    counts, place = np.arange(len(times), dtype=float), last_place(times) if step > 0 else 0.0
    rounding, usual = place / len(steps), median_step(steps)
    if stated and least >= 0 and is_rounding(times, counts, stated, min(place, 0.8 * stated)):
        return Spacing(stated, rounding)
    is_odd = (steps > LONG_STEP * usual) | (steps <= SHORT_STEP * usual) if usual > 0 else steps <= 0
    astray = np.abs(times - times[0] - counts * step)
    is_rounded = least >= 0 and astray.max() <= 1.001 * place

    # One odd step is a lost sample. Many, that never stray by more than a digit, are rounding.
    if is_rounded and is_odd.sum() >= max(5, len(steps) / 20):
        return Spacing(step, rounding, is_coarse=True)
    if is_odd.any():
        if paired := _pairs(times, place):
            return paired
        at = int(np.argmax(steps < 0 if least < 0 else is_odd))
        raise DynuncError(
            "{name} {move} from {time:.15g} to {next_time:.15g}, where its usual step is {usual:.6g}.",
            name=name,
            move=Note("jumps") if steps[at] > 0 else Note("goes back") if steps[at] < 0 else Note("stalls"),
            time=times[at],
            next_time=times[at + 1],
            usual=(usual if usual > 0 else abs(step)),
            place=column.place(row_at(rows, at + 1)),
        )
    worst = float(astray.max()) / step
    if worst > max(0.5, 1e-3 * len(steps)):
        raise DynuncError(
            "{name} is {worst:.3g} steps away from an even spacing, so the rate changes along the record.",
            name=name,
            worst=worst,
            place=column.place(row_at(rows, int(astray.argmax()))),
        )
    if (most - least < _NOTICEABLE * step and worst < 0.01) or (is_rounded and place <= 0.11 * step):
        return Spacing(step, rounding)
    if is_rounded and is_rounding(times, counts, np.polyfit(counts, times - times[0], 1)[0], place):
        return Spacing(step, rounding, is_coarse=rounding >= _NOTICEABLE * step)
    remark = Note(
        "The samples lie up to {worst:.2g} of a step from an even spacing, which their "
        "uncertainty includes. Give `resample` to interpolate at their own times instead.",
        worst=worst,
    )
    return Spacing(step, rounding, astray / step, remark)


def _pairs(times: Floats, place: float) -> Spacing | None:
    """An oscilloscope in peak-detect mode writes each time twice: with the least and the greatest value.

    Either may lie anywhere in the two half steps that they share, which is 2 / sqrt(6) of a half step from a
    place in them that is as likely as any other.
    """
    once = times[::2]
    if len(times) < 6 or not np.array_equal(once, times[1::2]):
        return None
    step = float(once[-1] - once[0]) / (len(once) - 1)
    if step <= 0 or np.abs(np.diff(once) - step).max() > min(max(1.1 * place, 1e-6 * step), step / 2):
        return None
    remark = Note(
        "The rows come in pairs with one time, as in an oscilloscope's peak-detect mode. They were taken as "
        "samples half a step apart, and their uncertainty includes that their times are not known."
    )
    return Spacing(step / 2, place / len(times), np.full(len(times), 2 / math.sqrt(6)), remark, True)

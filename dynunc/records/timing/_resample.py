"""Samples at uneven times, put on an even grid."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.records._limits import MAX_MAGNITUDE, MAX_ROWS
from dynunc.records._options import Timing
from dynunc.records._record import Record
from dynunc.records.timing._interpolation import interpolation_uncertainty, unbounded_gaps
from dynunc.records.timing._spacing import (
    LONG_STEP,
    SHORT_STEP,
    is_rounding,
    last_place,
    median_step,
    usual_step,
)

MAX_GAP = 10
"""The most samples in a row that are filled in. A whole event may hide in a longer gap."""
MAX_FILLED = 1 / 3
"""The largest share of a record that is filled in."""
MAX_RATE_CHANGE = 1.25
"""No anti-aliasing filter is applied, so the grid stays within this factor of the file's own rate."""
# A spline through two samples closer than this share of a step would magnify their noise.
_CLOSE = 0.25
# A logger stamps a few samples late. If more than this share are crowded, the stamps are a buffer's.
_MAX_CROWDED = 0.1
_SPAN = 6
"""Over so many steps, a jitter of half a step changes their mean length by less than a tenth."""
_SIMULATED_SAMPLES = 1_000_000
"""The most samples that a simulation gets where no rate is given."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Even times in s for samples taken at `times`, of which those from each of `groups` on are averaged."""

    times: Floats
    groups: np.ndarray
    interval: float
    count: int
    missing: np.ndarray
    """How many more samples there is room for after each of `times` but the last."""
    lost: int


def plan_grid(times: Floats, scale: float, origin: float, sample_rate: float | None) -> Grid:
    """The grid for `times`, which are `origin + scale * times` in s; refused where it would mislead."""
    steps, usual = np.diff(times), usual_step(times)

    # Where the stamps jitter by much of a step, only several steps together show its length.
    if len(steps) > 4 * _SPAN and np.mean(steps < SHORT_STEP * usual) > 0.03 and steps.min() > 0:
        usual = median_step(times[_SPAN:] - times[:-_SPAN]) / _SPAN

    def refusal(cause: str, at: int) -> DynuncError:
        """The refusal of the step that follows the sample `at`."""
        return _cut_at(cause, *(origin + scale * times[at : at + 2]))

    if steps.min() < 0:
        raise refusal(Note("the time goes back"), int(np.argmax(steps < 0)))
    groups = np.flatnonzero(np.r_[True, steps > _CLOSE * usual])
    crowded = max(len(times) - len(groups), int(np.sum(steps > (MAX_GAP + 2) * usual)))
    if usual < 1 / MAX_MAGNITUDE or crowded > max(1, _MAX_CROWDED * len(times)) or len(groups) < 2:
        raise DynuncError(
            "many samples share nearly one time, so the times do not tell when each was taken. "
            "If the samples are evenly spaced and none is lost, give `time_column=0` and `sample_rate`."
        )
    own = np.add.reduceat(times - times[0], groups) / np.diff(groups, append=len(times))
    # Two long steps around a crowded pair are late stamps, so each step counts, even as none.
    counts = np.r_[0, np.cumsum(np.rint(steps / usual))]
    step = float(times[-1] - times[0]) / max(counts[-1], 1)
    lengths = np.diff(own) / step
    missing = np.where(lengths > LONG_STEP, np.rint(lengths) - 1, 0)
    if missing.max() > MAX_GAP:
        gap = int(np.argmax(missing > MAX_GAP))
        cause = Note("{count:.0f} samples are missing, more than {most},", count=missing[gap], most=MAX_GAP)
        raise refusal(cause, int(groups[gap + 1]) - 1)
    # A long step beside a short one is a late stamp and no loss.
    lost = int(np.clip(counts[-1] + 1 - len(groups), 0, missing.sum()))
    if lost > MAX_FILLED * (counts[-1] + 1):
        raise DynuncError(
            "a third of the samples is missing, too many to fill in. Give `crop` to keep a better part."
        )
    if len(groups) == len(times) and is_rounding(times, counts, step, min(last_place(times), 0.4 * step)):
        own = counts * step
    interval = 1 / sample_rate if sample_rate else step * scale
    if not 1 / MAX_RATE_CHANGE <= interval / (step * scale) <= MAX_RATE_CHANGE:
        own_rate = 1 / (step * scale)
        raise DynuncError(
            "`resample` keeps the rate near {rate:.6g} Hz. Leave `sample_rate` out.", rate=own_rate
        )
    count = math.floor(float(times[-1] - times[0]) * scale / interval + 1e-6) + 1
    return Grid(own * scale, groups, interval, max(count, 2), missing.astype(int), lost)


def _cut_at(cause: str, start: float, end: float) -> DynuncError:
    return DynuncError(
        "{cause} from {start:.15g} s to {end:.15g} s. Keep a part on one side with `lines`, or with `crop` "
        "if its times occur only once.",
        cause=cause,
        start=start,
        end=end,
    )


def resample(record: Record, grid: Grid) -> Record:
    """The values on the `grid` by a cubic spline, their uncertainty from that, and a note of what was done.

    Straight lines would take 3 % off a sine of ten samples to a period; the spline takes 0.02 %.
    """
    from scipy.interpolate import CubicSpline

    values = record.values
    known = np.add.reduceat(values, grid.groups) / np.diff(grid.groups, append=len(values))
    for gap in unbounded_gaps(known, grid.missing):
        cause = Note("the signal changes too fast for its neighbours to tell what is missing")
        raise _cut_at(cause, *(record.start + grid.times[gap : gap + 2]))
    own, even = grid.times / grid.interval, np.arange(grid.count, dtype=float)
    result = CubicSpline(own, known)(even)
    before = np.clip(np.searchsorted(own, even) - 1, 0, len(own) - 2)
    nearest = before + (own[before + 1] - even < even - own[before])
    kept = np.abs(own[nearest] - even) < 1e-6
    result[kept] = known[nearest[kept]]
    u = np.zeros(len(even))
    u[~kept] = interpolation_uncertainty(own, known, even[~kept], grid.missing)
    # Beside a jump a spline swings wide. A new extreme that is within its own uncertainty is not believed.
    bounded = result.clip(values.min(), values.max())
    result = np.where((grid.missing[before] > 0) & (np.abs(result - bounded) < u), bounded, result)
    moved = np.abs(own - np.rint(own))
    note = Note(
        "The record was resampled at {rate:.6g} Hz by a cubic spline. Samples moved: {moved} of {count}, "
        "by at most {shift:.2g} of a step. Samples filled in: {filled}, at most {longest} in a row.",
        rate=1 / grid.interval,
        moved=int(np.count_nonzero(moved >= 1e-6)),
        count=len(values),
        shift=round(float(moved.max()), 6),
        filled=grid.lost,
        longest=min(int(grid.missing.max()), grid.lost),
    )
    return replace(record, values=result, u_interpolation=u, warnings=(*record.warnings, note))


def resample_simulation(record: Record, times: Floats, timing: Timing) -> Record:
    """The straight lines between a simulator's points at the given rate, or else at its median step.

    Their uncertainty is their distance from a smooth curve that keeps the points' shape.
    """
    from scipy.interpolate import PchipInterpolator

    values, duration, steps = record.values, float(times[-1] - times[0]), np.diff(times)
    if steps.min() < 0 or duration < 1 / MAX_MAGNITUDE:
        raise _cut_at(Note("the time goes back"), *times[steps.argmin() :][:2])
    if not timing.resample:
        raise DynuncError(
            "the simulator's steps vary. Give `resample`, and `sample_rate` to choose the grid."
        )
    rate = timing.sample_rate or min(1 / median_step(steps[steps > 0]), _SIMULATED_SAMPLES / duration)
    count = math.floor(min(duration * rate + 1e-6, 1e18)) + 1
    if not 2 <= count <= MAX_ROWS:
        raise DynuncError(
            "`sample_rate` gives {n} samples. Give one for 2 to {most}.", n=count, most=MAX_ROWS
        )
    even = times[0] + np.arange(count) / rate
    result = np.interp(even, times, values)
    distinct = np.r_[True, steps > 0]
    u = np.abs(PchipInterpolator(times[distinct], values[distinct])(even) - result)
    # A spike between two samples shows in neither, so the nearer one carries what the record misses of it.
    nearest = np.rint((times - times[0]) * rate).astype(int).clip(max=count - 1)
    np.maximum.at(u, nearest, np.abs(np.interp(times, even, result) - values))
    return replace(record, values=result, sample_rate=rate, u_interpolation=u)

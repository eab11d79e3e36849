"""What a curve holds that is too fine for its axis: a short transient, or more periods than can be drawn.

Every `x` rises, and `size` is the height of the axes in the unit of `y`.
"""

from typing import NamedTuple

import numpy as np

from dynunc._arrays import Floats

Window = tuple[float, float]

_BINS = 100
"""An axis is judged in so many bins, each about three widths of a line."""
_STEEP = 0.2
"""A curve that crosses this share of the height within one bin reads as a vertical line."""
_STILL = 0.015
"""A movement by less than this share of the height is within the line's own width."""
_LEAST_MAGNIFICATION = 10
"""What a panel would enlarge less than this can be read without one."""
_FEWEST_POINTS = 16
"""Fewer points show no shape."""
_THICK, _PROMINENT = 0.03, 0.1
"""The shares of the height from which a ripple is drawn as an envelope, and gets a panel of its own."""
_COARSE_BINS = 18
"""About two periods crowd one. At 36 periods to the axis, neighbouring strokes begin to merge."""
_PERIODS_SHOWN = 3
_MOST_OUTLINE_BINS = 250
"""The limit of an envelope's points: about one to a line's width."""


class Transient(NamedTuple):
    strength: float
    window: Window


class _Bin(NamedTuple):
    start: float
    end: float
    spread: float
    periods: float


def _spreads(x: Floats, y: Floats, edges: Floats) -> Floats:
    """How far the curve moves in each bin, whether or not a point falls there."""
    first, last = np.searchsorted(x, edges[[0, -1]])
    places = np.searchsorted(x[first:last], edges)
    values = np.insert(y[first:last], places, np.interp(edges, x, y))
    starts = places + np.arange(len(edges))
    high, low = (
        pick(pick.reduceat(values, starts)[:-1], values[starts[1:]]) for pick in (np.maximum, np.minimum)
    )
    return np.asarray(high - low)


def _count(x: Floats, window: Window) -> int:
    return int(np.diff(np.searchsorted(x, window))[0])


def find_transient(x: Floats, y: Floats, size: float, window: Window) -> Transient | None:
    """The steepest short movement within `window`, with a margin, if it reads there as a vertical line."""
    first, last = np.searchsorted(x, window)
    x, y = (values[max(first - 1, 0) : last + 1] for values in (x, y))
    if len(x) < _FEWEST_POINTS:
        return None
    # A true jump is vertical at any scale, so it is taken out, unless jumps fill the whole axis.
    jumps = np.where(np.diff(x) < max(1e-11 * (x[-1] - x[0]), 1e-13 * np.abs(x).max()), np.diff(y), 0)
    if 0 < np.count_nonzero(np.abs(jumps) > _STILL * size) < _BINS:
        y = y - np.append(0, np.cumsum(jumps))
    found = None
    while True:
        edges = np.linspace(*window, _BINS + 1)
        spreads = _spreads(x, y, edges)
        excess = (spreads - 1.5 * np.median(spreads)) / size
        if excess.max() < _STEEP * (0.25 if found else 1):
            return found
        # The first of several alike, and on through the pauses at its turning points.
        top = np.argmax(excess > 0.9 * excess.max())
        moving = np.flatnonzero(excess > min(_STILL, 0.03 * excess.max()))
        runs = np.split(moving, np.flatnonzero(np.diff(moving) > 3) + 1)
        first, last = next(run for run in runs if top in run)[[0, -1]]
        if last - first >= _BINS / 2:
            return found
        length = edges[last + 1] - edges[first]
        window = max(edges[first] - 0.2 * length, x[0]), min(edges[last + 1] + 0.4 * length, x[-1])
        if window[1] - window[0] > (x[-1] - x[0]) / _LEAST_MAGNIFICATION:
            return found
        strength = found.strength if found else float(excess.max())
        if _count(x, window) < _FEWEST_POINTS:
            start = int(np.clip(np.searchsorted(x, window[0]) - _FEWEST_POINTS // 4, 0, len(x) - 1))
            wider = x[start], x[min(start + 2 * _FEWEST_POINTS, len(x) - 1)]
            is_short = wider[1] - wider[0] < (x[-1] - x[0]) / _LEAST_MAGNIFICATION
            return Transient(strength, wider) if is_short else found
        found = Transient(strength, window)
        if last - first >= 3:
            return found


def _crowded(x: Floats, y: Floats, least: float, count: int) -> list[_Bin]:
    """Those of `count` bins that the curve fills with ink; none unless that is a good part of the axis."""
    edges = np.linspace(x[0], x[-1], count + 1)
    spreads = _spreads(x, y, edges)
    travel = np.diff(np.interp(edges, x, np.append(0, np.cumsum(np.abs(np.diff(y))))))
    # Noise on a slow curve travels far too, but only thickens the line.
    filled = _spreads(x, y, np.linspace(x[0], x[-1], 8 * count + 1)).reshape(count, 8).mean(1)
    found = [
        _Bin(edges[i], edges[i + 1], spreads[i], travel[i] / (2 * spreads[i]))
        for i in np.flatnonzero((spreads > least) & (filled > 0.4 * spreads))
    ]
    return found if len(found) >= count / 5 else []


def find_outline(x: Floats, y: Floats, size: float, narrow: bool) -> tuple[Floats, Floats, Floats] | None:
    """Positions, and a curve's lower and upper envelope there, if its strokes would merge into a block."""
    coarse = _COARSE_BINS // 2 if narrow else _COARSE_BINS
    if not (crowded := _crowded(x, y, (_STEEP if narrow else _THICK) * size, coarse)):
        return None
    # Bins that hold whole periods keep moiré out of the outline.
    count = int(min(coarse * min(part.periods for part in crowded) / 1.5, _MOST_OUTLINE_BINS))
    starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], count, endpoint=False)))
    bins = list(zip(starts, np.split(y, starts[1:]), strict=True))
    lows, highs = (np.unique([0, *(at + pick(part) for at, part in bins)]) for pick in (np.argmin, np.argmax))
    at = np.unique([*x[lows], *x[highs], x[-1]])
    return at, np.interp(at, x[lows], y[lows]), np.interp(at, x[highs], y[highs])


def find_periods(x: Floats, y: Floats, size: float) -> Window | None:
    """The last few periods of a crowded curve, or its first if only those are resolved. Noise has none."""
    if not (crowded := _crowded(x, y, _PROMINENT * size, _COARSE_BINS)):
        return None
    start, end = np.searchsorted(x, crowded[0].start), np.searchsorted(x, crowded[-1].end, "right")
    last = _leading_periods(x[:end][::-1], y[:end][::-1], crowded[-1].spread)
    return last or _leading_periods(x[start:], y[start:], crowded[0].spread)


def _leading_periods(x: Floats, y: Floats, spread: float) -> Window | None:
    for count in _FEWEST_POINTS * 2 ** np.arange(max(int(np.log2(len(x) / _FEWEST_POINTS)) + 1, 0)):
        part = y[:count] - (y[:count].max() + y[:count].min()) / 2
        # A period passes through both outer thirds, so that noise at one level is not counted.
        outer = np.flatnonzero(np.abs(part) > np.ptp(part) / 6)
        rises = outer[1:][np.diff(np.sign(part[outer])) > 0]
        if np.ptp(part) < spread / 2 or len(rises) <= 2 * _PERIODS_SHOWN:
            continue
        lengths = np.abs(np.diff(x[rises]))
        is_smooth = np.mean(np.diff(part) ** 2) < np.var(part) / 2
        is_regular = np.ptp(lengths) <= 0.35 * np.median(lengths)
        is_resolved = np.abs(np.diff(x[: rises[_PERIODS_SHOWN]])).max() < np.median(lengths) / 2
        if not (is_resolved and (is_smooth or is_regular)):
            return None
        other = x[0] + np.sign(x[-1] - x[0]) * lengths[:_PERIODS_SHOWN].sum()
        return min(x[0], other), max(x[0], other)
    return None

"""The extremes of a function of time, however many oscillations the window holds.

Every search has two steps. The kind of response brackets the crests that may be the highest: by a grid, by
envelopes, or by the bounds of the float engine. `climbed` then finds the top of each, for all of them alike.

A `sign` of 1 or -1 asks for the greatest sign*y, and 0 for the greatest |y|.
"""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Floats
from dynunc.lti._segments import Segment

_RADIANS_A_LEAF = 1000
"""An interval in which the modes turn by less is searched on a grid, with four points to a radian."""
_MOST_LEAVES = 300
"""A limit: with those radians it is the 50,000 cycles that the manual states."""
MOST_CRESTS = 200
"""A limit on those that are climbed. More lie only on a wave whose crests are all but equal."""
_FEW_POINTS = 128
"""So many values of a response cost little more than one."""
_CREST_WIDTH = 5e-7
"""Of its first bracket. The height of a smooth crest is then right to the square of that."""
_FLAT = 1e-13
"""Of its height: a crest that falls by less on both sides has been climbed to within rounding."""
_CROSSING_WIDTH = 1e-13
"""Of its first bracket: close to the rounding of a time."""

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Curves = Callable[[Indices, Floats], Floats]
"""The values of numbered curves, each at a time of its own."""


def directed(values: Floats, sign: int) -> Floats:
    return sign * values if sign else np.abs(values)


def highest(owner: Indices, heights: Floats, times: Floats, count: int) -> tuple[Floats, Floats]:
    """For each of `count` owners, the greatest of its `heights` and the earliest time of that."""
    best, time = np.full(count, -math.inf), np.full(count, math.inf)
    np.fmax.at(best, owner, heights)
    is_best = heights == best[owner]
    np.minimum.at(time, owner[is_best], times[is_best])
    return best, np.where(np.isfinite(time), time, 0.0)


def leading(owner: Indices, heights: Floats, count: int) -> Indices:
    """Which crests are worth climbing: the highest few of each of `count` owners."""
    order = np.lexsort((-heights, owner))
    rank = np.arange(len(order)) - np.searchsorted(owner[order], owner[order])
    return order[rank < max(MOST_CRESTS // count, 8)]


def _shares(brackets: int) -> Floats:
    """The shares of a bracket that one round tries. Few brackets can afford many, and so few rounds."""
    return np.linspace(0, 1, 1 + 2 * min(max(_FEW_POINTS // (2 * brackets), 3), 32))


def climbed(
    curves: Curves, curve: Indices, low: Floats, high: Floats, sign: int, rivals: Indices
) -> tuple[Floats, Floats]:
    """The greatest directed value in each bracket from `low` to `high`, which holds one crest; and its time.

    Each round keeps the neighbours of the highest point, which finds a corner, or less of a smooth crest. Of
    brackets with one number in `rivals`, those that cannot be the highest are dropped on the way.
    """
    heights, times = np.full(len(curve), -math.inf), low.copy()
    best, left, width = np.full(rivals.max(initial=0) + 1, -math.inf), np.arange(len(curve)), 1.0
    while left.size and width > _CREST_WIDTH:
        shares, rows = _shares(len(left)), np.arange(len(left))
        points = low[:, None] + (high - low)[:, None] * shares
        found = directed(curves(np.repeat(curve[left], len(shares)), points.ravel()), sign)
        found = found.reshape(points.shape)
        top = found.argmax(axis=1)
        before, after = np.maximum(top - 1, 0), np.minimum(top + 1, len(shares) - 1)
        heights[left], times[left] = found[rows, top], points[rows, top]
        np.fmax.at(best, rivals[left], heights[left])
        # Between its neighbours a crest rises by no more than it falls towards them.
        drop = heights[left] - np.minimum(found[rows, before], found[rows, after])
        going = (heights[left] + drop >= best[rivals[left]]) & (drop > _FLAT * np.abs(heights[left]))
        low, high = np.clip(_around_vertex(points, found, top), points[rows, before], points[rows, after])
        left, low, high = left[going], low[going], high[going]
        width *= 2 * shares[1]
    return heights, times


def _around_vertex(points: Floats, found: Floats, top: Indices) -> Floats:
    """Where each row's crest lies, if the row is nearly a parabola; else without bounds. Shape (2, rows).

    The vertex through three points is off by under a step times the third difference over the second.
    """
    rows, middle = np.arange(len(top)), np.clip(top, 1, points.shape[1] - 2)
    before, at, after = (found[rows, middle + side] for side in (-1, 0, 1))
    step, bend = points[:, 1] - points[:, 0], 2 * at - before - after
    with np.errstate(all="ignore"):
        miss = np.abs(np.diff(found, 3)).max(axis=1) / bend
        ends = points[rows, middle] + step * ((after - before) / (2 * bend) + np.array([-miss, miss]))
    return np.where((bend > 0) & (miss < 0.5), ends, [[-math.inf], [math.inf]])


def first_reached(
    curves: Curves, curve: Indices, first: Floats, last: Floats, level: Floats, sign: int
) -> Floats:
    """In each bracket, the first time on the way from `first` to `last` with sign*(y - level) >= 0; or NaN.

    Each round tries even points, which pin down a jump, and two beside the root of the secant. On a smooth
    curve that root is off by a share of the bracket that shrinks as the bracket does.
    """
    times, left = np.full(len(curve), math.nan), np.arange(len(curve))
    width, root = np.ones(len(curve)), np.full(len(curve), 0.5)
    while left.size:
        even, rows = _shares(len(left)), np.arange(len(left))
        miss = np.maximum(width, _CROSSING_WIDTH / width) / 4
        beside = np.clip([root - miss, root + miss], 0, 1).T
        shares = np.sort(np.hstack([np.tile(even, (len(left), 1)), beside]))
        points = first[:, None] * (1 - shares) + last[:, None] * shares
        found = curves(np.repeat(curve[left], shares.shape[1]), points.ravel()).reshape(points.shape)
        excess = sign * (found - level[left, None])
        i, is_found = (excess >= 0).argmax(axis=1), (excess >= 0).any(axis=1)
        times[left[is_found]] = points[rows, i][is_found]
        width *= shares[rows, i] - shares[rows, i - 1]
        going = is_found & (i > 0) & (width > _CROSSING_WIDTH)
        left, width, rows, i = left[going], width[going], rows[going], i[going]
        first, last = points[rows, i - 1], points[rows, i]
        root = np.nan_to_num(excess[rows, i - 1] / (excess[rows, i - 1] - excess[rows, i]))
    return times


def refined_peak(
    function: Callable[[Floats], Floats], grid: Floats, values: Floats, sign: int = 0
) -> tuple[float, float]:
    """The greatest directed value and its place, from the `values` on a sorted `grid` that resolves it."""
    size = directed(values, sign)
    is_crest = size >= size.max() - 0.1 * max(values.max(), -values.min())
    is_crest[1:] &= size[1:] >= size[:-1]
    is_crest[:-1] &= size[:-1] >= size[1:]
    crests = np.flatnonzero(is_crest)
    crests = crests[leading(0 * crests, size[crests], 1)]
    low, high = grid[np.maximum(crests - 1, 0)], grid[np.minimum(crests + 1, len(grid) - 1)]
    heights, times = climbed(lambda _, t: function(t), crests, low, high, sign, 0 * crests)
    heights, times = np.append(size.max(), heights), np.append(grid[size.argmax()], times)
    return float(heights.max()), float(times[heights.argmax()])


class _Interval(NamedTuple):
    """A part of a segment that waits to be searched, in the order of the top of its envelope."""

    minus_top: float
    width: float
    segment: int
    low: float
    radians: float
    """That its live modes turn."""
    size: float


def peak_of(
    segments: list[Segment], after: float = 0.0, before: float = math.inf, sign: int = 0
) -> tuple[float, float]:
    """The greatest directed value and its time, by searching intervals in the order of their envelopes."""
    queue = []
    for i, segment in enumerate(segments):
        low, high = (min(max((time - segment.start) / segment.length, 0.0), 1.0) for time in (after, before))
        if high - low > 1e-13:
            queue.append(_interval(segment, i, low, high - low, sign))
    heapq.heapify(queue)
    best, leaves = (-math.inf if sign and queue else 0.0, after), 0
    while queue and leaves < _MOST_LEAVES and -queue[0].minus_top > best[0] + 1e-8 * queue[0].size:
        _, width, i, low, radians, _ = heapq.heappop(queue)
        segment = segments[i]
        if radians > _RADIANS_A_LEAF and width > 1e-13 * low:
            for start in (low, low + width / 2):
                heapq.heappush(queue, _interval(segment, i, start, width / 2, sign))
            continue
        leaves += 1
        grid = np.linspace(low, low + width, 200 + 4 * int(min(radians, _RADIANS_A_LEAF)))
        size, u = refined_peak(segment.at, grid, segment.at(grid), sign)
        if size > best[0]:
            best = (size, segment.start + u * segment.length)
    return best


def _interval(segment: Segment, index: int, low: float, width: float, sign: int) -> _Interval:
    even = np.linspace(low, low + width, 65)
    terms = segment.terms(np.concatenate([even, segment.probes(low, low + width)]))
    # Modes of nearly one frequency beat slowly, so they share an envelope. Those around 0 keep their sign.
    frequencies = segment.rates.imag
    order = np.argsort(frequencies)
    envelope, size = np.zeros((2, terms.shape[1]))
    for group in np.split(order, np.flatnonzero(np.diff(frequencies[order]) * width > 3) + 1):
        total = terms[group].sum(axis=0)
        is_slow = group.size and frequencies[group[0]] <= 0 <= frequencies[group[-1]]
        envelope += directed(total.real, sign) if is_slow else np.abs(total)
        size += np.abs(total)
    bulge = -np.diff(envelope[:65], 2) / 4
    top = max(envelope.max(), (envelope[1:64] + bulge).max())
    alive = np.abs(terms).max(axis=1, initial=0) > 1e-10 * size.max()
    radians = float(np.abs(segment.rates[alive]).max(initial=0)) * width
    # Rounded, equal envelopes tie, and the narrower interval goes first.
    return _Interval(-float(f"{top:.9e}"), width, index, low, radians, float(size.max()))

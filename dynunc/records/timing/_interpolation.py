"""The uncertainty of a sample that was interpolated between others."""

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Floats

Indices = NDArray[np.intp]
_NEIGHBOURS = 10
"""So many samples on each side of a gap tell how the signal behaves there."""


def interpolation_uncertainty(times: Floats, values: Floats, wanted: Floats, missing: Indices) -> Floats:
    """The standard uncertainty of a cubic through `values` at each of the `wanted` times.

    By Newton's formula, a cubic through x0..x3 misses f(t) by f[x0, x1, x2, x3, t] (t - x0)...(t - x3). That
    divided difference is unknown, but those of the samples nearby tell its size. `missing` is the number of
    samples lost after each of `times`. The factors 2 and 3 are set by simulating their coverage.
    """
    if len(times) < 5:
        return np.full(len(wanted), np.ptp(values) / np.sqrt(12))
    before = np.clip(np.searchsorted(times, wanted) - 1, 0, len(times) - 2)
    nodes = [times[np.clip(before - 1, 0, len(times) - 4) + node] for node in range(4)]
    weights = _weights([times[node : len(times) - 4 + node] for node in range(5)])
    differences = np.abs(sum(w * (values[node:][: len(w)] - values[2:-2]) for node, w in enumerate(weights)))
    gains = np.linalg.norm(weights, axis=0)

    def around(series: Floats, after: Indices, count: int) -> Floats:
        """A row for each of the differences that are centred on `count` samples to either side."""
        return series.take(after - 2 + np.arange(1 - count, count + 1)[:, None], mode="clip")

    # A sample that is only moved lies among its nodes as they lie among theirs.
    u = np.sqrt(np.mean((around(differences, before, 3) * _product(wanted, nodes)) ** 2, axis=0))

    # In a gap, the nodes' noise is magnified: by a spline, and if it drifts, about twice as by the cubic.
    filled = missing[before] > 0
    after, at, nodes = before[filled], wanted[filled], [node[filled] for node in nodes]
    noise = np.median(around(differences / gains, after, _NEIGHBOURS), axis=0) / 0.6745
    from_noise = 2 * noise * np.linalg.norm(_weights([*nodes, at]), axis=0) * _product(at, nodes)

    # An event shows in the four differences that span the gap, by what exceeds the noise. It may lie anywhere
    # in the gap, and be three times as sharp as the edges show.
    excess = around(differences, after, 2) ** 2 - (3 * noise * around(gains, after, 2)) ** 2
    middle = (times[after] + times[after + 1]) / 2
    from_event = 3 * np.sqrt(excess.max(axis=0).clip(0)) * _product(middle, nodes)
    u[filled] = np.hypot(from_noise, from_event)
    return u


def _weights(nodes: list[Floats]) -> Floats:
    """Each value's weight in a divided difference over `nodes`: 1 / prod(x_i - x_j), for each j but i."""
    return np.array([1 / _product(node, [other for other in nodes if other is not node]) for node in nodes])


def _product(at: Floats, nodes: list[Floats]) -> Floats:
    return np.prod([at - node for node in nodes], axis=0)


def unbounded_gaps(values: Floats, missing: Indices) -> Indices:
    """The samples after which a gap hides an event whose size the neighbours do not tell.

    On the foot of a peak, each step is a multiple of the one before. Where the steps, growing so, would be
    ten times as large across the gap, the peak may have any height.
    """
    gaps, steps = np.flatnonzero(missing), np.diff(values)
    if not len(gaps) or len(values) < 5 or not steps.any():
        return gaps[:0]
    # Steps within the noise or the rounding tell of no event.
    floor = max(2 * np.median(np.abs(np.diff(values, 3))), 2 * np.abs(steps[steps != 0]).min())
    sizes = np.pad(np.abs(steps) / (missing + 1), _NEIGHBOURS, mode="symmetric")
    unbounded = np.zeros(len(gaps), bool)
    for side in (-1, 1):
        outwards = sizes[gaps[:, None] + _NEIGHBOURS + side * np.arange(1, _NEIGHBOURS + 1)]
        growth = outwards[:, 0] / np.maximum(outwards[:, 1:].max(axis=1), floor)
        unbounded |= growth > 10 ** (1 / (missing[gaps] + 1))
    return gaps[unbounded]

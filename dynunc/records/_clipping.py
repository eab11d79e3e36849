"""The samples that sit at a converter's limit, told from the values alone."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from dynunc._arrays import Floats

_GLANCE = 20_000
"""So many samples are enough to tell a record's levels and its roughness."""


def clipped_samples(samples: ArrayLike) -> NDArray[np.intp]:
    """The indices, in order, of the samples that sit at a converter's limit.

    A flat extreme is a limit only if the record shows that the signal went on beyond it: its noise stops
    there, or a curved flank runs into it at full slope and another leaves it so. A square wave, a
    trapezoid, a settled step, a resting level and coarse rounding show neither.

    >>> clipped_samples(np.sin(np.arange(32) / 10).clip(max=0.98))
    array([14, 15, 16, 17])
    >>> clipped_samples(np.interp(np.arange(32), [0, 10, 20, 30], [0, 1, 1, 0]))
    array([], dtype=int64)
    """
    values = np.asarray(samples, float)
    at_limit = np.zeros(len(values), bool)
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    for level in (low, high) if 0 < high - low < 1e150 else ():
        flat = values == level
        if np.count_nonzero(flat) < 3:
            continue
        # A level that the record starts from and that is zero, or that it mostly keeps, is its rest.
        if (level == 0 and (flat[0] or flat[-1])) or (flat[0] and flat[-1] and flat.mean() > 0.5):
            continue
        first = max(0, int(flat.argmax()) - _GLANCE // 2)
        depth = np.abs(values - level) / (high - low)
        levels = np.unique(np.r_[depth[first : first + _GLANCE], depth[:: len(depth) // _GLANCE + 1]])
        # Numbers that were written to a few digits are rounded, too.
        step = max(float(np.diff(levels).min()), 1e-4)
        if len(levels) < 8:
            continue
        if (_piles_up(depth) and _scatters(depth, step)) or (level != 0 and _cuts_flanks(depth, step)):
            at_limit |= flat
            # A converter's range is symmetric but for a code and an offset, so one limit tells the other.
            if abs(high + low) <= 1.5 * step * (high - low):
                at_limit |= depth == 1
    return np.flatnonzero(at_limit)


def _runs(flags: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Where each run of true `flags` starts, and where it stops."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _piles_up(depth: Floats) -> bool:
    """Whether the extreme holds far more samples than the next levels. A whole sine's holds under 3 times.

    `depth` is each sample's distance from the extreme, as a share of the record's range.
    """
    _, counts = np.unique(np.ceil(1e9 * depth[(depth > 1e-9) & (depth < 0.25)]), return_counts=True)
    usual = counts[:3].mean() if len(counts) >= 3 else np.inf
    return bool(np.count_nonzero(depth == 0) > 4 * usual + 3 * np.sqrt(usual))


def _scatters(depth: Floats, step: float) -> bool:
    """Whether the samples between the extremes are too unsteady to fall on one level of their own accord."""
    free = (depth > 0) & (depth < 1)

    def roughness(order: int, span: int) -> float:
        """The usual difference of that order among `span` neighbours that are all free."""
        at = np.flatnonzero(sliding_window_view(free, span).all(axis=1))
        windows = depth[at[:: len(at) // _GLANCE + 1, None] + np.arange(span)]
        return float(np.median(np.abs(np.diff(windows, order)))) if len(at) >= 8 else np.inf

    # A fast wave only touches the limit, at speed, and is curved in between.
    starts, stops = _runs(~free)
    if np.max(stops - starts) <= 16 and free.mean() > 0.4:
        last_steps = depth[:-1][free[:-1] & (depth[1:] == 0)]
        return len(last_steps) > 0 and 1.5 * step < min(roughness(2, 3), 0.25) < 2 * np.median(last_steps)
    # Differences of noise grow with their order, and those of a smooth flank shrink.
    starts, stops = _runs((depth > step) & (depth < 1 - step))
    is_long = np.max(stops - starts, initial=0) >= 16
    return is_long and roughness(3, 4) > max(2.5 * step, 1.3 * roughness(2, 4))


def _cuts_flanks(depth: Floats, step: float) -> bool:
    """Whether the longest flat run inside the record is entered and left abruptly, and not along lines."""
    starts, stops = _runs(depth == 0)
    lengths = np.where((starts > 0) & (stops < len(depth)), stops - starts, 0)
    longest = int(lengths.argmax())
    if lengths[longest] < 3 or step > 1 / 64:
        return False
    # A flank ends at the next level that is held for long, as the middle one of a trapezoid of both signs is.
    levels, counts = np.unique(depth[depth > 0.25], return_counts=True)
    foot, curved = levels[counts >= lengths[longest] / 2].min(initial=1.0), False
    for side in (depth[: starts[longest]][::-1], depth[stops[longest] :]):
        flank = side[: np.argmax(np.r_[side, 1] > 0.9 * foot)]
        flank = flank[: np.argmax(flank) + 1] if len(flank) else flank
        if len(flank) < 5:
            return False
        at = np.arange(len(flank))
        line, cubic = (np.polyval(np.polyfit(at, flank, degree), at) for degree in (1, 3))
        curved |= bool(np.abs(cubic - line).max() > 0.8 * step)
        # A parabola c + b x + a x^2 meets the level with the slope sqrt(b^2 - 4 a c). A signal that settles
        # or turns there has no slope left, against its mean slope over as long a time as the run lasts.
        flank = flank[: max(lengths[longest], 3)]
        near = flank[: max(np.argmax(np.r_[flank, 1] > 12 * step), 3)]
        a, b, c = np.polyfit(at[: len(near)], near, 2)
        if flank[-1] < 12 * step or b * b - 4 * a * c < (0.4 * flank[-1] / len(flank)) ** 2:
            return False
    return curved

"""A formula with no rational Laplace transform, followed on a grid."""

import math
from collections.abc import Callable

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.lti import UNCHANGED, BandLimited, FirstOrderHold, Sampled

MAX_NUMERIC_POINTS = 2**20
_FEWEST_POINTS = 2**13
"""The first grid. A coarser one would save no time that a user notices."""
_OFF_GRID = 0.381966
"""An irrational place within an interval, which shows what a regular grid would alias."""


def follow_on_grid(
    function: Callable[[Floats], Floats], T: float, Fs: float, tolerance: float
) -> tuple[Sampled, Floats | None]:
    """`function` on a grid that is fine enough; and what the grid misses after each point, if anything.

    Straight lines are fine enough once their relative RMS error is within the `tolerance`.
    """
    count = int(np.clip(2 ** math.ceil(math.log2(4 * T * Fs + 1)), _FEWEST_POINTS, MAX_NUMERIC_POINTS))
    finest = function(np.linspace(0, T, MAX_NUMERIC_POINTS + 1))
    sharpest = np.abs(np.diff(finest, 2)).max() - 1e-13 * np.abs(finest).max()
    # A grid that steps over a narrow pulse shows less curvature than the finest one.
    while (
        sharpest * (stride := MAX_NUMERIC_POINTS // count) ** 2
        > 2 * np.abs(np.diff(finest[::stride], 2)).max()
    ):
        # The foot of sqrt(t) is sharp on every grid, but lines soon miss next to nothing of it.
        values = finest[::stride]
        joined = values[:-1, None] + np.outer(np.diff(values), np.arange(stride) / stride)
        missed = np.abs(finest[:-1].reshape(count, stride) - joined).max(axis=1)
        if np.linalg.norm(missed) < tolerance * np.linalg.norm(values):
            return FirstOrderHold(values, count / T, count, 0.0, False), np.append(missed, 0)
        count *= 2
    while True:
        values = finest[:: MAX_NUMERIC_POINTS // count]
        between = (np.arange(count) + _OFF_GRID) * (T / count)
        truth = function(between)
        size = float(np.linalg.norm(truth))
        smooth = BandLimited(values, count / T, count, 0.0, False)
        probes = np.r_[0:64, 64 : count - 64 : 7, count - 64 : count]
        ripple = np.abs(smooth.respond(UNCHANGED).at(between[probes]) - truth[probes]).max()
        if ripple < 1e-8 * np.abs(truth).max():
            return smooth, None
        missed = np.abs(values[:-1] + _OFF_GRID * np.diff(values) - truth)
        misfit = float(np.linalg.norm(missed)) / size if size else 1.0
        if count == MAX_NUMERIC_POINTS or misfit < tolerance:
            break
        count = min(8 * count, MAX_NUMERIC_POINTS)
    if not size:
        raise DynuncError("the signal is zero at every point tried. Shorten the duration to fit it.")
    if misfit > 0.02:
        raise DynuncError(
            "the formula has no rational image, and {count} points cannot follow it. Shorten the duration.",
            count=count,
        )
    lines = FirstOrderHold(values, count / T, count, 0.0, False)
    return lines, np.append(missed, 0) if misfit > 1e-6 else None

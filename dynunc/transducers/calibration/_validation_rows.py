"""How much of their stated uncertainty the rows of a sine calibration share.

Errors that are independent make the rows scatter about a smooth curve. What the stated uncertainty holds
beyond that scatter is an error that they have in common, and no number of rows averages it out.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Legendre

from dynunc._arrays import Floats
from dynunc.transducers.calibration._validation_bands import BAND_RATIO
from dynunc.transducers.model._validation import SharedError, columns

_FLAT = 8
"""In units of u: five rows that span less than this have too little curvature to pass for scatter."""
_BENT = 4
"""In units of u: no scatter explains a greater distance."""
_OUTLIER = 3.7
"""In medians, which is 2.5 deviations: a few noisy rows count no more than this."""
_SHORTFALL = 3.3
"""Over the root of the number of rows: how far, in 19 tables of 20, their scatter may fall short."""
_NEIGHBOURS = (0, 1, 3, 4)
_FIT_CAUTION = 1.7
"""On that shortfall for a fit, which averages its rows, so that a false alarm costs it more."""
_CUBIC, _TAKEN_UP = 4, 3.0
"""The coefficients of a cubic, and how many of them a usual model has fitted away already."""
_UNNOTICED = 3
"""The standard deviations by which chi-square can rise before a fit is called poor."""


def shared_fraction(frequency: Floats, values: Floats, u: Floats, caution: float = 1.0) -> float:
    """The fraction of the variance `u`^2 of `values` that their scatter over `frequency` leaves unexplained.

    Each row is compared with the cubic in log f through its four neighbours, which the response's own
    curvature hardly moves. With too few rows to tell, all of the variance may be shared.
    """
    usable = frequency > 0
    knots, row, repeats = np.unique(frequency[usable], return_inverse=True, return_counts=True)
    if len(knots) <= len(_NEIGHBOURS):
        return 1.0
    means, variances = (
        np.bincount(row, values[usable]) / repeats,
        np.bincount(row, u[usable] ** 2) / repeats**2,
    )
    x, y, variances = (sliding_window_view(each, 5) for each in (np.log(knots), means, variances))
    weights = np.ones(x.shape)
    for j in _NEIGHBOURS:
        weights[:, j] = -math.prod((x[:, 2] - x[:, k]) / (x[:, j] - x[:, k]) for k in _NEIGHBOURS if k != j)
    distance, expected = np.abs((weights * y).sum(axis=1)), np.sqrt((weights**2 * variances).sum(axis=1))
    if not (stated := expected > 0).any():
        return 0.0
    z = distance[stated] / expected[stated]
    is_flat = np.ptp(y[stated], axis=1) < _FLAT * np.sqrt(variances[stated].mean(axis=1))
    # Where the response bends more than the rows resolve, the distance says nothing of their scatter.
    tests = [z[chosen & (z < _BENT)] for chosen in (True, is_flat)]
    limited = (np.minimum(z, _OUTLIER * np.median(z)) for z in tests if z.size)
    return max((_unexplained(float(z @ z), len(z), caution) for z in limited), default=1.0)


def _unexplained(squares: float, count: int, caution: float = 1.0) -> float:
    """1 less the mean of `count` squares. It counts in full once half of it is beyond chance."""
    certain = 1 - squares / count * (1 + caution * _SHORTFALL / math.sqrt(count)) ** 2
    return max(min(1 - squares / count, 2 * certain), 0.0)


def shared_error(frequency: Floats, deviations: Floats, u: Floats) -> SharedError | None:
    """What a fitted model keeps, at every half octave, of the error that its rows share.

    `deviations` from the model and their `u` hold the relative magnitude, then any phase; shape (1 or 2, n).
    A cubic through them shows two things: how little they scatter about it, and a bend of less than their u,
    as from a far resonance, which many rows hide from chi-square.
    """
    low, high = float(frequency[frequency > 0].min()), float(frequency.max())
    knots = np.geomspace(low, high, round(math.log(high / low, BAND_RATIO)) + 1)
    order, shared, bend = np.argsort(frequency), np.zeros((2, len(knots))), _TAKEN_UP
    for side, (values, stated) in enumerate(zip(deviations, u, strict=True)):
        fraction = shared_fraction(frequency, values, stated, _FIT_CAUTION)
        if len(np.unique(frequency)) > _CUBIC:
            smooth = Legendre.fit(frequency, values, _CUBIC - 1, w=1 / stated)(frequency) / stated
            scatter = values / stated - smooth
            fraction = max(fraction, _unexplained(float(scatter @ scatter), len(values) - _CUBIC))
            # Scatter alone gives 1 for each coefficient that the model has not taken up.
            bend += float(smooth @ smooth) - _CUBIC
        shared[side] = math.sqrt(fraction) * np.interp(knots, frequency[order], stated[order])
    unnoticed = np.clip(bend, 0, _UNNOTICED * math.sqrt(2 * u.size)) / np.square(1 / u).sum()
    shared[: len(u)] = np.hypot(shared[: len(u)], math.sqrt(unnoticed))
    return SharedError(*columns(knots, *shared)) if shared.any() else None

"""How much of their stated uncertainty the rows of a sine calibration share.

Errors that are independent make the rows scatter about a smooth curve. What the stated uncertainty holds
beyond that scatter is an error that they have in common, and no number of rows averages it out.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dynunc._arrays import Floats

_FLAT = 8
"""In units of u: five rows that span less than this have too little curvature to pass for scatter."""
_BENT = 4
"""In units of u: no scatter explains a greater distance."""
_OUTLIER = 3.7
"""In medians, which is 2.5 deviations: a few noisy rows count no more than this."""
_NEIGHBOURS = (0, 1, 3, 4)
"""Of five rows, those whose cubic predicts the middle one."""


def shared_fraction(frequency: Floats, values: Floats, u: Floats) -> float:
    """The fraction of the variance `u`^2 of `values` that their scatter over `frequency` leaves unexplained.

    Each row is compared with the cubic in log f through its four neighbours, which the response's own
    curvature hardly moves. With too few rows to tell, all of the variance may be shared.
    """
    usable = frequency > 0
    knots, row, repeats = np.unique(frequency[usable], return_inverse=True, return_counts=True)
    if len(knots) <= len(_NEIGHBOURS):
        return 1.0
    means = np.bincount(row, values[usable]) / repeats
    variances = np.bincount(row, u[usable] ** 2) / repeats**2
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
    # Neighbouring distances share their rows, so only every other one is independent.
    return max((unscattered(float(z @ z) / 2, len(z) / 2) for z in limited), default=1.0)


def unscattered(chi2: float, dof: float) -> float:
    """The fraction of a stated variance that is shared, if the values scatter with this `chi2`.

    Beforehand, it is as probable that none is as that any fraction is. If the scatter favours the second,
    the fraction is its posterior mean.

    >>> unscattered(20, 20), round(unscattered(2, 20), 1)
    (0.0, 0.9)
    """
    own = np.linspace(1, 0, 1000, endpoint=False)
    log_likelihood = -(dof * np.log(own) + chi2 / own) / 2
    likelihood = np.exp(log_likelihood - log_likelihood.max())
    if likelihood[0] >= likelihood.mean():
        return 0.0
    return 1 - float(np.average(own, weights=likelihood))

"""Points that do not scatter alike and independently, as a fit without stated uncertainties assumes.

The fitted values stay those of ordinary least squares. Only their uncertainty is widened.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc.gum.statistics._curve_shape import RISK
from dynunc.gum.statistics._least_squares import LeastSquares

_GROWTHS = (2, 4, 8, 16, 32, 64, 128, 256)
"""The ratios that are tried, of the scatter that is a share of the largest y to the constant scatter."""
_MOST_TESTED = 2000
"""So many points tell how the scatter grows. More would only take time."""


class Scatter(NamedTuple):
    root: Floats
    """The effect of each independent source on each coefficient."""
    dof: float
    of_points: Floats
    """The standard deviation of one observation at each point."""


def scatter_of(fit: LeastSquares, x: Floats) -> Scatter:
    """For an unweighted `fit` of points at `x`."""
    s, root, dof = fit.s or 0.0, fit._root[:, :-1], fit.dof
    of_points = np.maximum(_growing(fit), s)
    if (of_points > s).any():
        # The coefficients are P*y, so their covariance is P*diag(sigma^2)*P^T.
        root = np.linalg.qr((np.linalg.pinv(fit.matrix) * of_points).T).R.T
    if between := _between_standards(fit, x):
        root, dof = root * between[0] / s, between[1]
    return Scatter(root, dof, of_points)


def _growing(fit: LeastSquares) -> Floats:
    """Each point's sigma, with sigma^2 = a^2 + (b*y)^2, or zeros if the points do not show that b > 0.

    b/a is chosen, and tested against 0, by the restricted likelihood (Patterson and Thompson, 1971).
    """
    level = np.abs(fit.observed - fit.residuals)
    level = level / (level.max() or 1)
    rows = np.argsort(level)[:: math.ceil(len(level) / _MOST_TESTED)]
    dof = len(rows) - len(fit.values)

    def tried(growth: float) -> tuple[float, float, float]:
        """-2*ln(likelihood), a, and b/a."""
        u = np.hypot(1, growth * level[rows])
        q, r = np.linalg.qr(fit.matrix[rows] / u[:, None])
        left = fit.residuals[rows] / u
        a = float(np.linalg.norm(left - q @ (q.T @ left))) / math.sqrt(dof)
        with np.errstate(divide="ignore"):
            return 2 * (dof * np.log(a) + np.log(u).sum() + np.log(np.abs(np.diag(r))).sum()), a, growth

    deviance, a, growth = min(map(tried, _GROWTHS))
    # b cannot be negative, which halves the risk of the chi-square test.
    if deviance < tried(0)[0] - scipy.special.chdtri(1, 2 * RISK):
        return a * np.hypot(1, growth * level)
    return np.zeros(len(level))


def _between_standards(fit: LeastSquares, x: Floats) -> tuple[float, float] | None:
    """The s of the lack of fit and its degrees of freedom, where it exceeds that of repeated readings.

    A standard that is read several times has one error, which the repeats do not average (ISO 11095).
    """
    _, standard, repeats = np.unique(x, return_inverse=True, return_counts=True)
    dof_between, dof_within = len(repeats) - len(fit.values), len(x) - len(repeats)
    if not (dof_between and dof_within):
        return None
    means = np.bincount(standard, fit.residuals) / repeats
    between = float(repeats @ means**2) / dof_between
    within = float(np.sum((fit.residuals - means[standard]) ** 2)) / dof_within
    if between <= within * scipy.special.fdtri(dof_between, dof_within, 1 - RISK):
        return None
    return math.sqrt(between), float(dof_between)

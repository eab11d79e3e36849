"""Points that do not scatter alike and independently, as a fit without stated uncertainties assumes.

The fitted values stay those of ordinary least squares. Only their uncertainty is widened.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc.gum.core import FEWEST_IN_SERIES, widening_of
from dynunc.gum.statistics._curve_shape import NEXT_POWERS, RISK
from dynunc.gum.statistics._least_squares import LeastSquares

_GROWTHS = (0, 2, 4, 8, 16, 32, 64, 128, 256)
"""The ratios that are tried, of the scatter that is a share of the top level to the constant scatter."""
_MOST_TESTED = 2000
"""So many points tell how the scatter grows. More would only take time."""


class Scatter(NamedTuple):
    root: Floats
    """The effect of each independent source on each coefficient."""
    dof: float
    of_points: Floats
    """The standard deviation of one observation at each point."""


def scatter_of(fit: LeastSquares, x: Floats, level: Floats) -> Scatter:
    """For an unweighted `fit` of points at `x`, whose scatter may grow with their `level`."""
    s, root, dof = fit.s or 0.0, fit._root[:, :-1], fit.dof
    of_points = np.maximum(_growing(fit, level), s)
    if (of_points > s).any():
        # The coefficients are P*y, so their covariance is P*diag(sigma^2)*P^T.
        root = np.linalg.qr((np.linalg.pinv(fit.matrix) * of_points).T).R.T
    if related := _between_standards(fit, x) or _drifting(fit, x):
        root, dof = root * related[0] / s, related[1]
    return Scatter(root, dof, of_points)


def _growing(fit: LeastSquares, level: Floats) -> Floats:
    """Each point's sigma, with sigma^2 = a^2 + (b*level)^2, or zeros if the points do not show that b > 0.

    b/a is chosen, and tested against 0, by the restricted likelihood (Patterson and Thompson, 1971).
    """
    level = level / (level.max() or 1)
    rows = np.argsort(level)[:: math.ceil(len(level) / _MOST_TESTED)]
    dof, q, r = len(rows) - len(fit.values), np.linalg.qr(fit.matrix[rows]).Q, fit.residuals[rows]
    # For each b/a at once, with the weights W: dof*a^2 = r'Wr - r'Wq*(q'Wq)^-1*q'Wr.
    weights = 1 / (1 + np.outer(_GROWTHS, level[rows]) ** 2)
    normal, projected = (weights[:, None] * q.T) @ q, (weights * r) @ q
    fitted = np.linalg.solve(normal, projected[..., None])[..., 0] @ q.T
    squares = np.sum(weights * (r - fitted) ** 2, axis=1)
    with np.errstate(divide="ignore"):
        deviances = dof * np.log(squares) - np.log(weights).sum(axis=1) + np.linalg.slogdet(normal)[1]
    best = np.argmin(deviances)
    # b cannot be negative, which halves the risk of the chi-square test.
    if deviances[best] < deviances[0] - scipy.special.chdtri(1, 2 * RISK):
        return math.sqrt(squares[best] / dof) * np.hypot(1, _GROWTHS[best] * level)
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


def _drifting(fit: LeastSquares, x: Floats) -> tuple[float, float] | None:
    """The s that counts, and its degrees of freedom, where each residual follows the one before it.

    A bend is no drift, and has its own term, so the test is of what two more powers would leave. Of
    independent residuals, r_1 is nearly normal with a variance of 1/n.
    """
    n, degree = len(x), len(fit.values) + NEXT_POWERS - 1
    if n < FEWEST_IN_SERIES or len(np.unique(x)) <= 2 * degree:
        return None
    left = fit.residuals - np.polynomial.Chebyshev.fit(x, fit.residuals, degree, full=True)[0](x)
    if left[1:] @ left[:-1] <= scipy.special.ndtri(1 - RISK) / math.sqrt(n) * (left @ left):
        return None
    widening, dof = widening_of(fit.residuals - fit.residuals.mean())
    return widening * (fit.s or 0.0), dof

"""What a fitted curve leaves out: the next powers of its polynomial, as sources of uncertainty.

With q the next polynomial that is orthonormal over the weighted points, the residuals r give its coefficient
c = sum(q*r), and the curve is wrong by c*q(w). This correction is not applied, so its size counts as a
standard uncertainty (GUM F.2.4.5). c is tested by Student's t against what is then left.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc.gum.core import coverage_factor
from dynunc.gum.statistics._curve_forms import Basis

NEXT_POWERS = 2
"""A line may miss a bow or an S."""
RISK = 0.001
"""Of finding a flaw in a sound fit. The lines of GUM H.3 and Eurachem A5 keep their published u at it."""
_REACH = 1.0
"""How many spans past its points a curve that fits them is trusted. GUM H.3 goes 0.7 spans."""


@dataclass(frozen=True, eq=False)
class Shape:
    """The terms that a curve lacks, each as a column of coefficients in `basis`."""

    basis: Basis
    shown: Floats
    """c*q of each next power that the points show, and zeros for the others."""
    hidden: Floats
    """Where the first of them does not show, its q times the root mean square of what c may be."""

    def effects(self, w: Floats) -> Floats:
        """On the straightened y, of shape (points, NEXT_POWERS)."""
        reach = self.basis.half * (1 + 2 * _REACH)
        trusted = np.clip(w, self.basis.middle - reach, self.basis.middle + reach)
        powers = self.basis.at(w)
        effects = powers @ self.shown
        effects[:, 0] += (powers - self.basis.at(trusted)) @ self.hidden
        return effects


def missed_shape(basis: Basis, w: Floats, residuals: Floats, u: Floats, scale: float) -> Shape:
    """For a fit in `basis`, in which each point has the standard deviation `scale` times its `u`."""
    fitted = len(basis.powers)
    distinct = len(np.unique(w[w != 0] if basis.powers[0] else w))
    count = min(NEXT_POWERS, distinct - fitted)
    wider = replace(basis, powers=basis.powers[0] + np.arange(fitted + count))
    shown, hidden = np.zeros((fitted + count, NEXT_POWERS)), np.zeros(fitted + count)
    at_points, triangle = np.linalg.qr(wider.at(w) / u[:, None])
    left = residuals / u
    for j, power in enumerate(range(fitted, fitted + count)):
        if abs(triangle[power, power]) < 1e-12 * abs(triangle[0, 0]):
            break  # the points lie too close together to tell this power from the others
        q = scipy.linalg.solve_triangular(triangle[: power + 1, : power + 1], np.eye(power + 1)[power])
        c = float(at_points[:, power] @ left)
        left, dof = left - c * at_points[:, power], len(w) - power - 1
        if dof and abs(c) > coverage_factor(1 - RISK, dof=dof) * math.sqrt(left @ left / dof):
            shown[: power + 1, j] = c * q
        elif j == 0:
            hidden[: power + 1] = math.hypot(c, scale) * q
    return Shape(wider, shown, hidden)

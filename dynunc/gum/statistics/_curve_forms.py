"""The curves that can be fitted: polynomials, and those that a change of variables makes straight."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.units import multiplied, spell, spelling_of


@dataclass(frozen=True)
class Change:
    """A change of variable: the new one, the way back, and the new one's derivative."""

    forward: Callable[[Any], Any]
    back: Callable[[Any], Any]
    slope: Callable[[Any], Any]


SAME = Change(np.positive, np.positive, np.ones_like)
LOG = Change(np.log, np.exp, np.reciprocal)
INVERSE = Change(np.reciprocal, np.reciprocal, lambda x: -1 / x**2)
_INVERSE_LOG = Change(lambda x: 1 / np.log(x), lambda w: np.exp(1 / w), lambda x: -1 / (x * np.log(x) ** 2))


class Form(NamedTuple):
    """The changes of y and of x make `formula` the straight line Z = A + B*W."""

    formula: str
    of_y: Change
    of_x: Change
    units: tuple[tuple[int, int], ...] = ()
    """For a and b, the powers of the units of y and of x."""


CURVES = {
    "polynomial": Form("", SAME, SAME),
    "exponential": Form("a*exp(b*x)", LOG, SAME, ((1, 0), (0, -1))),
    "power": Form("a*x^b", LOG, LOG, ((1, 0), (0, 0))),
    "arrhenius": Form("a*exp(b/x)", LOG, INVERSE, ((1, 0), (0, 1))),
    "reciprocal": Form("1/(a + b*x)", INVERSE, SAME, ((-1, 0), (-1, -1))),
    "saturation": Form("x/(a + b*x)", INVERSE, INVERSE, ((-1, 1), (-1, 0))),
    "hyperbola": Form("a + b/x", SAME, INVERSE, ((1, 0), (1, 1))),
    "logarithmic": Form("a + b*ln(x)", SAME, LOG, ((1, 0), (1, 0))),
    "inverse-logarithmic": Form("a + b/ln(x)", SAME, _INVERSE_LOG, ((1, 0), (1, 0))),
}


def changed(what: str, values: Floats, change: Change, curve: str) -> Floats:
    with np.errstate(all="ignore"):
        new = change.forward(values)
        usable = np.isfinite(new) & np.isfinite(change.slope(values))
    if not usable.all():
        first = int(np.argmin(usable))
        raise DynuncError(
            "value {number} ({value:g}) is outside the domain of the {curve} curve. Choose another curve.",
            number=first + 1,
            value=values[first],
            curve=curve,
            place=what,
        )
    return new


def parameter_unit(powers: tuple[int, int], units: tuple[str, str]) -> str:
    """The product of these `powers` of the `units` of y and x."""
    if powers == (1, 0) or (powers[0] == 1 and not units[1]):
        return units[0]
    words = [spelling.words if (spelling := spelling_of(unit)) else ((f"({unit})", 1),) for unit in units]
    return spell(multiplied(zip(words, powers, strict=True)))


@dataclass(frozen=True)
class Basis:
    """Powers of W scaled to [-1, 1], in which a fit and its predictions keep their digits.

    Through the origin there is no constant term, so W is only scaled and not centred.
    """

    middle: float
    half: float
    powers: np.ndarray

    @classmethod
    def over(cls, w: Floats, degree: int, through_origin: bool) -> "Basis":
        powers = np.arange(int(through_origin), degree + 1)
        if through_origin:
            return cls(0.0, float(np.abs(w).max()) or 1.0, powers)
        return cls(float(w.max() + w.min()) / 2, float(np.ptp(w)) / 2 or 1.0, powers)

    def at(self, w: Floats) -> Floats:
        """The design matrix, of shape (points, powers)."""
        return np.vander((w - self.middle) / self.half, self.powers[-1] + 1, increasing=True)[:, self.powers]

    def polynomial(self, series: Floats) -> np.polynomial.Polynomial:
        """In W, with the coefficients `series`."""
        domain = (self.middle - self.half, self.middle + self.half)
        return np.polynomial.Polynomial(np.append(np.zeros(self.powers[0]), series), domain)

    def to_plain(self) -> Floats:
        """The matrix that turns its coefficients into those of plain powers of W."""
        rows = self.powers[:, None]
        shifts = (-self.middle) ** np.maximum(self.powers - rows, 0)
        return scipy.special.comb(self.powers, rows) * shifts / self.half**self.powers

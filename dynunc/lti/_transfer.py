"""K(s) = numerator(s)/denominator(s) * exp(-s*delay). Any other K(s) is a subclass, in `irrational/`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.lti._precise import (
    Coefficients,
    Number,
    Polynomial,
    Roots,
    deflate,
    merged,
    mp,
    poly_add,
    poly_mul,
    poly_scale,
    roots_of,
    trimmed,
)

MAX_ORDER = 30
BLOCK = 2**13
"""Points evaluated at once, few enough to stay in the cache."""


@dataclass(frozen=True, eq=False)
class TransferFunction:
    """The denominator is kept as its `factors`, so that a product's poles cost no new search.

    Coefficients run from the highest power, and `delay` is in s. In high precision, everything here works.
    In floats, or as arrays with an entry for each of many designs, all but the poles and `at` does.
    """

    numerator: Coefficients
    factors: tuple[Coefficients, ...] = ()
    delay: Number = 0
    is_rational = True

    @staticmethod
    def over(numerator: Polynomial, poles: Roots, delay: Number = 0) -> "TransferFunction":
        """numerator(s) over the product of (s - pole)."""
        transfer = TransferFunction(numerator, tuple([mp.one, -p] for p, n in poles for _ in range(n)), delay)
        vars(transfer).update(poles=poles, monic=numerator)
        return transfer

    @cached_property
    def denominator(self) -> Coefficients:
        if len(self.factors) == 1:
            return self.factors[0]
        return [c.real for c in reduce(poly_mul, self.factors, [1])]

    @cached_property
    def poles(self) -> Roots:
        return merged([root for factor in self.factors for root in roots_of(factor)])

    @cached_property
    def monic(self) -> Polynomial:
        """The numerator that stands over the product of (s - pole)."""
        lead = math.prod(factor[0] for factor in self.factors)
        return self.numerator if lead == 1 else poly_scale(self.numerator, 1 / lead)

    @cached_property
    def float_poles(self) -> Complexes:
        """Every pole as often as it occurs."""
        return np.array([complex(p) for p, multiplicity in self.poles for _ in range(multiplicity)], complex)

    @cached_property
    def zeros(self) -> Complexes:
        return np.sort(TransferFunction([], (self.numerator,)).float_poles)

    @property
    def corners(self) -> Floats:
        """Rising angular frequencies at which the slope of the gain changes."""
        roots = np.concatenate([self.float_poles, self.zeros])
        return np.sort(np.abs(roots[roots != 0]))

    @property
    def leading(self) -> tuple[Number, float]:
        """c and n such that K(s) goes as c*s^n near s = 0."""
        (above, n), (below, m) = (
            next(((c.real, n) for n, c in enumerate(reversed(side)) if c), (0, 0))
            for side in (self.numerator, self.denominator)
        )
        return above / below, n - m

    @property
    def is_proper(self) -> bool:
        """Whether the gain stays bounded at high frequencies."""
        return len(self.numerator) - 1 <= self.order

    @property
    def knots(self) -> Floats:
        """Angular frequencies at which the gain has a corner. Only a table has them."""
        return np.empty(0)

    @property
    def order(self) -> int:
        return sum(len(factor) - 1 for factor in self.factors)

    @property
    def integrates(self) -> bool:
        return any(not pole for pole, _ in self.poles)

    @property
    def static(self) -> Number:
        """The value at s = 0, where there must be no pole."""
        return self.numerator[-1].real / self.denominator[-1] if self.numerator else mp.zero

    @property
    def lifetime(self) -> float:
        """A time in s after which every mode has fallen by a factor of 1e6 or more; 0 without modes."""
        decays = -self.float_poles.real[self.float_poles != 0]
        return (14 + 2 * float(np.sum(decays < 2 * decays.min()))) / decays.min() if decays.size else 0.0

    @property
    def ringing(self) -> float:
        """The same for the modes that oscillate."""
        return 14 / float(np.min(-self.float_poles.real[self.float_poles.imag > 0], initial=math.inf))

    def check_stable(self) -> None:
        for pole, multiplicity in sorted(self.poles, key=lambda root: (-root[0].real, -root[0].imag)):
            if pole and not 1e-100 < abs(pole) < 1e100:
                raise DynuncError("a pole overflows: it lies outside 1e-100 to 1e100 rad/s. Check the units.")
            if pole.real > 0 or (pole.real == 0 and (pole.imag or multiplicity > 1)):
                place = f"{float(pole.real):.4g}" + (f" ± {float(pole.imag):.4g}j" if pole.imag else "")
                fate = Note("grows without bound") if pole.real or not pole.imag else Note("never dies away")
                raise DynuncError(
                    "the transducer is unstable: it has {pole} at s = {where}, so its response "
                    "{fate}. Check the signs and the damping.",
                    pole=Note("a repeated pole") if multiplicity > 1 else Note("a pole"),
                    where=place,
                    fate=fate,
                )

    def __mul__(self, other: "TransferFunction") -> "TransferFunction":
        numerator, factors = poly_mul(self.numerator, other.numerator), self.factors + other.factors
        return replace(self, numerator=numerator, factors=factors, delay=self.delay + other.delay)

    def scaled(self, factor: Number) -> "TransferFunction":
        return replace(self, numerator=poly_scale(self.numerator, factor))

    def slowed(self, factor: float) -> "TransferFunction":
        """K(factor*s)."""
        b, a = (
            side * factor ** np.arange(len(side) - 1.0, -1, -1) for side in (self.numerator, self.denominator)
        )
        return TransferFunction(b, (a,), self.delay * factor)

    def delayed(self, delay: Number) -> "TransferFunction":
        """With this `delay` in place of its own."""
        return replace(self, delay=delay)

    def plus(self, constant: Number) -> "TransferFunction":
        """With `constant` added to the rational part, before any rounding."""
        total = poly_add(self.numerator, poly_scale(self.denominator, constant))
        return replace(self, numerator=trimmed(total))

    def cancelled(self, only_at_origin: bool = False) -> "TransferFunction":
        """Without the poles that a zero cancels exactly."""
        numerator, poles = self.monic, []
        for pole, multiplicity in self.poles:
            while multiplicity and len(numerator) > 1 and not (only_at_origin and pole):
                quotient, remainder = deflate(numerator, pole)
                if remainder:
                    break
                numerator, multiplicity = quotient, multiplicity - 1
            if multiplicity:
                poles.append((pole, multiplicity))
        return TransferFunction.over([coefficient.real for coefficient in numerator], poles, self.delay)

    @cached_property
    def _normalised(self) -> tuple[float, list[float]]:
        sizes = [abs(pole) for pole in self.float_poles if pole]
        scale = 2.0 ** round(sum(map(math.log2, sizes)) / len(sizes)) if sizes else 1.0
        excess = len(self.numerator) - 1 - self.order
        return scale, [float(c.real * mp.mpf(scale) ** (excess - i)) for i, c in enumerate(self.monic)]

    def at(self, omega: ArrayLike, *, with_delay: bool = True) -> Complexes:
        """K(j*omega) for omega in rad/s, from the poles and in a time scale that cannot overflow."""
        scale, numerator = self._normalised
        points = np.asarray(omega, float)
        flat, values = points.ravel(), np.empty(points.size, complex)
        with np.errstate(all="ignore"):
            for first in range(0, flat.size, BLOCK):
                s = flat[first : first + BLOCK] * (1j / scale)
                below = math.prod(s - pole for pole in self.float_poles / scale)
                values[first : first + BLOCK] = np.polyval(numerator or [0.0], s) / below
            if with_delay and self.delay:
                values *= np.exp(-1j * flat * float(self.delay))
        return values.reshape(points.shape)

    def group_delay(self, omega: float) -> float:
        """-d(phase)/d(omega) in s, at `omega` in rad/s, with any delay."""
        low, high = self.at(omega * np.array([1 - 1e-4, 1 + 1e-4]), with_delay=False)
        return float(self.delay) - float(np.angle(high * low.conj())) / (2e-4 * omega)

    def undelayed(self, s: Complexes) -> Complexes:
        """K(s) without the delay, from the coefficients in floats and with no search for the poles."""
        above, below = (
            np.array(side if len(side) else [0], float) for side in (self.numerator, self.denominator)
        )
        return polynomial_at(above, s) / polynomial_at(below, s)

    def __call__(self, s: NDArray[np.complexfloating]) -> Complexes:
        with np.errstate(all="ignore"):
            gain = self.undelayed(np.asarray(s, complex))
            return gain * np.exp(-s * float(self.delay)) if self.delay else gain


def constant(value: Number) -> TransferFunction:
    return TransferFunction([value])


ONE = TransferFunction([mp.one])
INTEGRAL = TransferFunction.over([mp.one], [(mp.zero, 1)])

Filter = Sequence[TransferFunction]
"""A sum of transfer functions, such as K/S0 - 1."""
UNCHANGED: Filter = (ONE,)


def filter_at(terms: Filter, omega: ArrayLike) -> Complexes:
    """A filter's values at s = j*omega."""
    return sum((term.at(omega) for term in terms), np.zeros(np.shape(omega), complex))


def polynomial_at(coefficients: Floats, s: NDArray[np.complexfloating]) -> Complexes:
    """Horner's rule in place, which for long arrays is several times quicker than `polyval`."""
    total = np.full(np.shape(s), coefficients[0], complex)
    for coefficient in coefficients[1:]:
        total *= s
        total += coefficient
    return total


def within_order(transfer: TransferFunction) -> TransferFunction:
    if transfer.is_rational and max(len(transfer.numerator) - 1, transfer.order) > MAX_ORDER:
        raise DynuncError("the order is past the limit of {limit}. Simplify the model.", limit=MAX_ORDER)
    return transfer

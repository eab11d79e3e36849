"""Many linear systems of one order, in floats."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import combinations

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc.lti._peak import Mask
from dynunc.lti._precise import deflate, poly_mul
from dynunc.lti._transfer import TransferFunction

_PARTED = 3e-5
"""Of their decay rate. Two poles moved so far from their mean change a response by the square of this."""
_LEAST_DAMPING = 1e-7
"""Below it, floats lose a pole's real part against its imaginary one."""


@dataclass(frozen=True, eq=False)
class Systems:
    """K(s) = numerator(s)/product of (s - pole) * exp(-s*delay), with a column for each system.

    The `numerator` has one row more than the `poles`, from the highest power. That of a system which floats
    cannot carry is NaN.
    """

    numerator: Floats
    poles: Complexes
    delay: Floats

    @staticmethod
    def of(b: Floats, a: Floats, delay: Floats | float) -> "Systems":
        """From the numerators and the monic denominators, as `columns_of` gives them."""
        poles, found = roots_of_columns(a)
        return Systems.checked(np.where(found, b, np.nan), poles, np.broadcast_to(delay, found.shape))

    @staticmethod
    def rounded(system: TransferFunction) -> "Systems":
        """One system, from many digits. One that differentiates its input has no such form."""
        numerator = [0.0] * (system.order + 1 - len(system.monic)) + [float(c.real) for c in system.monic]
        if not system.is_proper:
            numerator = [math.nan] * (system.order + 1)
        delay = np.array([float(system.delay)])
        return Systems.checked(np.array(numerator)[:, None], system.float_poles[:, None], delay)

    @staticmethod
    def checked(numerator: Floats, poles: Complexes, delay: Floats) -> "Systems":
        """With NaN for a system that is not stable and causal, and with double poles moved apart."""
        is_sound = (poles.real < -_LEAST_DAMPING * np.abs(poles)).all(axis=0) & (delay >= 0)
        given, poles = poles, poles.copy()
        for one, other in combinations(poles, 2):
            least = _PARTED * np.abs(one.real)
            if (close := np.abs(one - other) < least).any():
                mean = (one + other)[close] / 2
                one[close], other[close] = mean + least[close], mean - least[close]
        with np.errstate(all="ignore"):
            same_static_gain = np.where(poles == given, 1, poles / given).prod(axis=0).real
        return Systems(np.where(is_sound, numerator * same_static_gain, np.nan), poles, delay)

    def __len__(self) -> int:
        return len(self.delay)

    def scaled(self, factor: Floats | float) -> "Systems":
        return replace(self, numerator=self.numerator * factor)

    def followed_by(self, other: "Systems") -> "Systems":
        """All of these before the first `other`, then all before the second, and so on."""
        theirs, own = np.divmod(np.arange(len(other) * len(self)), len(self))
        numerator = np.array(poly_mul(list(self.numerator[:, own]), list(other.numerator[:, theirs])))
        poles = np.vstack([self.poles[:, own], other.poles[:, theirs]])
        return Systems.checked(numerator, poles, self.delay[own] + other.delay[theirs])

    def __add__(self, other: "Systems") -> "Systems":
        """System by system. Those whose delays differ have no such sum."""
        first, second = (
            reduce(poly_mul, ([1, -pole] for pole in below.poles), list(above.numerator))
            for above, below in ((self, other), (other, self))
        )
        numerator = np.where(self.delay == other.delay, np.add(first, second).real, np.nan)
        return Systems.checked(numerator, np.vstack([self.poles, other.poles]), self.delay)

    @property
    def direct(self) -> Floats:
        """The gain at infinite frequency."""
        return self.numerator[0]

    @cached_property
    def static(self) -> Floats:
        return (self.numerator[-1] / np.prod(-self.poles, axis=0)).real

    @cached_property
    def residues(self) -> Complexes:
        """r such that K(s) = direct + the sum of r/(s - pole)."""
        distances = self.poles[:, None] - self.poles + np.eye(len(self.poles))[:, :, None]
        return deflate(list(self.numerator), self.poles)[1] / distances.prod(axis=1)

    @property
    def noise_bandwidth(self) -> Floats:
        """The integral of |K|^2 over frequency in Hz: half the sum of r*K(-pole); NaN if infinite."""
        mirrored = (self.residues / -(self.poles[:, None] + self.poles)).sum(axis=1)
        return np.where(self.direct, math.nan, (self.residues * mirrored).sum(axis=0).real / 2)


def columns_of(rough: TransferFunction, count: int) -> tuple[Floats, Floats]:
    """The numerators and the monic denominators of `count` systems, shape (order + 1, count).

    A numerator of too high an order is NaN.
    """
    b, a = (
        np.array([np.broadcast_to(c, count) for c in side], float)
        for side in (rough.numerator, rough.denominator)
    )
    if len(b) > len(a):
        return np.full(a.shape, math.nan), a / a[0]
    return np.vstack([np.zeros((len(a) - len(b), count)), b]) / a[0], a / a[0]


def roots_of_columns(a: Floats) -> tuple[Complexes, Mask]:
    """The roots of each monic column, shape (order, systems), and whether they give the column back."""
    order = len(a) - 1
    if not order:
        return np.empty((0, a.shape[1]), complex), np.isfinite(a[0])
    scale = np.abs(a[-1]) ** (1 / order)
    scaled = a / scale ** np.arange(order + 1)[:, None]
    finite = np.isfinite(scaled).all(axis=0)
    if order == 2:
        # The larger root by the formula, and the smaller from their product, so that nothing cancels.
        root = np.sqrt(scaled[1] ** 2 - 4 * scaled[2] + 0j)
        larger = -(scaled[1] + np.copysign(1, scaled[1]) * root) / 2
        roots = np.array([larger, np.where(larger.imag, larger.conj(), scaled[2] / larger)])
    else:
        companion = np.zeros((a.shape[1], order, order)) + np.eye(order, k=-1)
        companion[:, 0] = np.where(finite, -scaled[1:], 0).T
        roots = np.linalg.eigvals(companion).T.astype(complex)
    rebuilt = reduce(poly_mul, ([1, -root] for root in roots), [np.ones(a.shape[1])])
    return roots * scale, finite & (np.abs(np.array(rebuilt) - scaled) <= 1e-11 * np.abs(scaled)).all(axis=0)

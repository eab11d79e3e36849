"""A K(s) that is known by its values in the right half-plane, and by no coefficients."""

import math
from abc import ABC, abstractmethod
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np
import scipy
from numpy.typing import ArrayLike

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.lti import _quadrature as quad
from dynunc.lti._precise import Number, mp
from dynunc.lti._transfer import TransferFunction, constant
from dynunc.lti.irrational._bromwich import inverse_of
from dynunc.lti.irrational._survey import Survey

_SETTLED = 1e-4
"""Of a step's response. Heat conduction has tails that fall only as a power of the time."""


def _needs_coefficients(_: object) -> NoReturn:
    raise DynuncError(
        "this needs a K(s) that is a ratio of polynomials. Fit such a model to the transducer's "
        "`response` in the band that you use, with fit_response."
    )


class Irrational(TransferFunction, ABC):
    """What needs coefficients or exact poles is refused, so that nothing takes it for a rational one."""

    is_rational = False
    numerator = factors = property(_needs_coefficients)  # type: ignore[assignment]

    def __init__(self, delay: Number = 0) -> None:
        vars(self)["delay"] = delay

    def __repr__(self) -> str:
        return type(self).__name__

    @abstractmethod
    def undelayed(self, s: Complexes) -> Complexes: ...

    @property
    @abstractmethod
    def surveys(self) -> list[Survey]:
        """Of the formulas that it is made of."""

    def at(self, omega: ArrayLike, *, with_delay: bool = True) -> Complexes:
        return (self if with_delay else self.delayed(0))(1j * np.asarray(omega, float))

    @cached_property
    def float_poles(self) -> Complexes:
        """Not poles, but points as near to the axis as its features are narrow, which guide quadratures."""
        return np.concatenate([survey.features for survey in self.surveys])

    @cached_property
    def corners(self) -> Floats:
        return np.sort(np.concatenate([survey.corners for survey in self.surveys]))

    @property
    def integrates(self) -> bool:
        return self.leading[1] < 0

    @property
    def static(self) -> Number:
        return mp.zero if self.leading[1] else self.leading[0]

    @property
    def is_proper(self) -> bool:
        high, higher = np.abs(self.undelayed(np.array([1e20, 1e25], complex)))
        return bool(higher <= 1.1 * high)

    @property
    def ringing(self) -> float:
        return max(survey.ringing for survey in self.surveys)

    @cached_property
    def lifetime(self) -> float:
        """The time in s from which a step's response stays settled; for one that never does, a long time."""
        if not self.corners.size:
            return 0.0
        if self.integrates or not self.is_proper:
            return 14 / self.corners[0]
        horizon, static = max(1e6 / self.corners[0], 2 * self.ringing), float(self.static)
        # A step with a rounded edge, so that the jumps of any echo need not be followed.
        edge = 0.03 / self.corners[0]
        miss = inverse_of(lambda s: (self.undelayed(s) - static) / s / (1 + edge * s) ** 3, horizon).spline
        sizes = np.abs(miss.c[-1])
        return float(miss.x[np.flatnonzero(sizes >= _SETTLED * sizes.max())[-1]])

    @cached_property
    def first_resonance(self) -> Complexes:
        """The pair of poles behind the lowest peak of the gain, if any, by the secant rule on 1/K."""
        if not self.corners.size:
            return np.empty(0, complex)
        omega = quad.subdivided(self._panels_up_to(4 * self.corners[-1]), 16)[1:]
        gain = np.abs(self.at(omega))
        if not (peaks := scipy.signal.find_peaks(np.log(gain + 1e-300), prominence=1e-3)[0]).size:
            return np.empty(0, complex)
        peak = omega[peaks[0]]
        with np.errstate(all="ignore"):
            found = scipy.optimize.root_scalar(
                lambda z: 1 / self.undelayed(np.array(z * peak))[()], x0=1j, x1=1j - 1e-3, xtol=1e-10
            )
        is_near = found.converged and found.root.real < 0 < found.root.imag and abs(found.root) < 3
        return np.sort(peak * np.array([found.root, found.root.conjugate()] if is_near else [], complex))

    def _panels_up_to(self, omega: float) -> Floats:
        """Edges between which K is smooth."""
        return quad.bisected(np.array([0, omega]), partial(quad.clear_of, self.float_poles))

    def turn(self, omega: Floats) -> Floats:
        """The phase in rad without the delay or the sign of K, followed continuously from 0 up to `omega`."""
        path = np.union1d(quad.subdivided(self._panels_up_to(omega.max(initial=0) or 1.0), 32), omega)
        (c, power), gain = self.leading, self.at(np.maximum(path, path[1] / 2), with_delay=False)
        turned = np.unwrap(np.angle(gain / (float(c) * 1j**power))) + power * math.pi / 2
        return np.interp(omega, path, turned)

    @property
    def noise_bandwidth(self) -> float:
        """The integral of |K|^2 over frequency in Hz; infinite if it still grows far above the corners."""
        if self.leading[1] <= -0.5 or not self.corners.size:
            return math.inf
        omega, half = quad.gauss_points(self._panels_up_to(1e12 * self.corners[-1]))
        parts = np.abs(self.at(omega)) ** 2 @ quad.WEIGHTS * half / math.tau
        return float(parts.sum()) if parts[-1] < 1e-6 * parts.sum() else math.inf

    def check_stable(self) -> None:
        for survey in self.surveys:
            if survey.fault:
                raise survey.fault
        if (power := self.leading[1]) < -1:
            raise DynuncError(
                "the transducer is unstable: it goes as s^{power:g} near s = 0, so its response grows "
                "without bound. Check the powers of s.",
                power=power,
            )

    def __mul__(self, other: TransferFunction) -> "Irrational":
        return Combined([[self.delayed(0), other.delayed(0)]], self.delay + other.delay)

    __rmul__ = __mul__

    def scaled(self, factor: Number) -> "Irrational":
        return self * constant(factor)

    def slowed(self, factor: float) -> "Irrational":
        return Combined([[self]], self.delay * factor, pace=factor)

    def delayed(self, delay: Number) -> "Irrational":
        return self if delay == self.delay else Combined([[self]], delay)

    def plus(self, value: Number) -> "Irrational":
        return Combined([[self], [constant(value)]], self.delay)

    def cancelled(self, only_at_origin: bool = False) -> "Irrational":
        return self


class Combined(Irrational):
    """A sum of `products` of transfer functions, with one `delay` in place of theirs.

    Its features are those of its parts, unless they are all `like` one transfer function.
    The parts are taken at s times a `pace` near 1.
    """

    def __init__(
        self,
        products: list[list[TransferFunction]],
        delay: Number,
        like: TransferFunction | None = None,
        pace: float = 1.0,
    ) -> None:
        super().__init__(delay)
        self.products, self.like, self.pace = products, like, pace

    def undelayed(self, s: Complexes) -> Complexes:
        total: Any = sum(
            math.prod(part.undelayed(self.pace * s) for part in parts) for parts in self.products
        )
        return (
            np.where(s == 0, math.inf if self.integrates else float(self.static), total)
            if np.any(s == 0)
            else total
        )

    @cached_property
    def surveys(self) -> list[Survey]:
        parts = [self.like] if self.like else [part for product in self.products for part in product]
        rational = [Survey.of_rational(part) for part in parts if part.is_rational]
        return rational + [own for part in parts if isinstance(part, Irrational) for own in part.surveys]

    def check_stable(self) -> None:
        for part in (part for product in self.products for part in product):
            part.check_stable()
        super().check_stable()

    @cached_property
    def leading(self) -> tuple[Number, float]:
        each = [[part.leading for part in parts] for parts in self.products]
        terms = [(math.prod(c for c, _ in own), sum(power for _, power in own)) for own in each]
        lowest = min(power for _, power in terms)
        return mp.fsum(c for c, power in terms if power == lowest) * self.pace**lowest, lowest

"""Probability distributions, each standardised to mean 0 and standard deviation 1.

Student's distribution has scale 1, since the u of a mean is its scale (JCGM 101, 6.4.9). One between limits
that are not symmetric has the estimate at 0, and its mean elsewhere.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any, ClassVar

import numpy as np

from dynunc._arrays import Floats


@dataclass(frozen=True)
class Distribution:
    """The normal distribution, and the interface of the others."""

    name: ClassVar[str] = "normal"
    is_plain: ClassVar[bool] = True
    """Whether it is symmetric about the estimate, with tails that the coverage factor allows for."""

    @property
    def mean_offset(self) -> float:
        """How far its mean lies from the estimate."""
        return 0.0

    def off_centre(self, offset: float) -> "Distribution":
        """The same shape, with its mean at `offset`."""
        return OffCentre(self, offset) if abs(offset) > 1e-6 else self

    @property
    def reach(self) -> float:
        """The farthest that a value lies from the estimate."""
        return math.inf

    @property
    def moments(self) -> tuple[float, float]:
        """The third and fourth central moments."""
        return 0.0, 3.0

    def cdf(self, x: Any) -> Any:
        from scipy.special import ndtr

        return ndtr(x)

    def quantile(self, p: Any) -> Any:
        if isinstance(p, float) and 0 < p < 1:
            # Most runs need no other special function, and SciPy's take a tenth of a second to load.
            return NormalDist().inv_cdf(p)
        from scipy.special import ndtri

        return ndtri(p)

    def draw(self, rng: np.random.Generator, count: int, u: float) -> Floats:
        """`count` deviations for a standard uncertainty `u`."""
        values = rng.standard_normal(count)
        values *= u
        return values


NORMAL = Distribution()


@dataclass(frozen=True)
class OffCentre(Distribution):
    """A `shape` between limits whose middle is not the estimate (GUM 4.3.8)."""

    is_plain: ClassVar[bool] = False
    shape: Distribution
    offset: float

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.shape.name

    @property
    def mean_offset(self) -> float:
        return self.offset

    def off_centre(self, offset: float) -> Distribution:
        return self.shape.off_centre(offset)

    @property
    def reach(self) -> float:
        return self.shape.reach + abs(self.offset)

    @property
    def moments(self) -> tuple[float, float]:
        return self.shape.moments

    def cdf(self, x: Any) -> Any:
        return self.shape.cdf(x - self.offset)

    def quantile(self, p: Any) -> Any:
        return self.shape.quantile(p) + self.offset

    def draw(self, rng: np.random.Generator, count: int, u: float) -> Floats:
        return self.shape.draw(rng, count, u) + self.offset * u


@dataclass(frozen=True)
class Student(Distribution):
    name: ClassVar[str] = "t"
    dof: float

    def cdf(self, x: Any) -> Any:
        from scipy.special import stdtr

        return stdtr(self.dof, x)

    def quantile(self, p: Any) -> Any:
        from scipy.special import stdtrit

        return stdtrit(self.dof, p)

    def draw(self, rng: np.random.Generator, count: int, u: float) -> Floats:
        values = rng.standard_t(self.dof, count)
        values *= u
        return values


@dataclass(frozen=True)
class Trapezoid(Distribution):
    """The sum of two rectangles; `beta` is the top's width over the base's."""

    name: ClassVar[str] = "trapezoidal"
    beta: float

    @property
    def reach(self) -> float:
        return math.sqrt(6 / (1 + self.beta**2))

    @property
    def moments(self) -> tuple[float, float]:
        wide, narrow = self._halves
        return 0.0, 3 - 1.2 * (wide**4 + narrow**4) / 9

    @property
    def _halves(self) -> tuple[float, float]:
        return self.reach * (1 + self.beta) / 2, self.reach * (1 - self.beta) / 2

    def cdf(self, x: Any) -> Any:
        wide, narrow = self._halves
        inside = np.maximum(self.reach - np.abs(x), 0)
        tail = (inside - narrow) / (2 * wide)
        if narrow:
            tail = np.where(inside < 2 * narrow, inside**2 / (8 * wide * narrow), tail)
        return np.where(x < 0, tail, 1 - tail)

    def quantile(self, p: Any) -> Any:
        wide, narrow = self._halves
        tail = np.minimum(p, 1 - p)
        on_slope = tail < narrow / (2 * wide)
        inside = np.where(on_slope, np.sqrt(8 * wide * narrow * tail), 2 * wide * tail + narrow)
        return np.sign(p - 0.5) * (self.reach - inside)

    def draw(self, rng: np.random.Generator, count: int, u: float) -> Floats:
        wide, narrow = self._halves
        values = rng.random(count)
        values -= 0.5
        values *= 2 * wide * u
        if narrow:
            values += rng.uniform(-narrow * u, narrow * u, count)
        return values


@dataclass(frozen=True)
class Rectangle(Trapezoid):
    name: ClassVar[str] = "rectangular"
    beta: float = 1.0


@dataclass(frozen=True)
class Triangle(Trapezoid):
    name: ClassVar[str] = "triangular"
    beta: float = 0.0


@dataclass(frozen=True)
class _Inverted(Distribution):
    """A distribution that is drawn through its quantile function."""

    @property
    def reach(self) -> float:
        return float(np.abs(self.quantile(np.array([0.0, 1.0]))).max())

    @property
    def moments(self) -> tuple[float, float]:
        x = self.quantile((np.arange(100_000) + 0.5) / 100_000)
        return float(np.mean(x**3)), float(np.mean(x**4))

    def draw(self, rng: np.random.Generator, count: int, u: float) -> Floats:
        return u * self.quantile(rng.random(count))


@dataclass(frozen=True)
class Arcsine(_Inverted):
    name: ClassVar[str] = "arcsine"

    def cdf(self, x: Any) -> Any:
        return 0.5 + np.arcsin(np.clip(x / math.sqrt(2), -1, 1)) / math.pi

    def quantile(self, p: Any) -> Any:
        return math.sqrt(2) * np.sin(math.pi * (p - 0.5))


@dataclass(frozen=True)
class Exponential(_Inverted):
    """The distribution of greatest entropy on [0, 1] whose mean is `mean` (GUM 4.3.8), then standardised."""

    name: ClassVar[str] = "exponential"
    is_plain: ClassVar[bool] = False
    mean: float

    @cached_property
    def rate(self) -> float:
        """The decay of the density away from the nearer limit."""
        from scipy.optimize import brentq

        def mean_at(rate: float) -> float:
            # Near zero the closed form cancels; the series keeps full precision.
            if rate < 1e-2:
                return 0.5 - rate / 12 + rate**3 / 720
            return 1 / rate - 1 / math.expm1(min(rate, 700))

        return max(brentq(lambda rate: mean_at(rate) - self._near, 0, 2 / self._near, xtol=1e-15), 1e-12)

    @property
    def _near(self) -> float:
        return min(self.mean, 1 - self.mean)

    @property
    def deviation(self) -> float:
        """The standard deviation on [0, 1]."""
        if self.rate < 1e-2:
            return math.sqrt(1 / 12 - self.rate**2 / 240)
        return math.sqrt(1 / self.rate**2 - 0.25 / math.sinh(min(self.rate, 700) / 2) ** 2)

    def cdf(self, x: Any) -> Any:
        mirrored = self.mean > 0.5
        position = np.clip(self._near + self.deviation * (-x if mirrored else x), 0, 1)
        p = np.expm1(-self.rate * position) / math.expm1(-self.rate)
        return 1 - p if mirrored else p

    def quantile(self, p: Any) -> Any:
        mirrored = self.mean > 0.5
        with np.errstate(divide="ignore"):
            position = -np.log1p((1 - p if mirrored else p) * math.expm1(-self.rate)) / self.rate
        return (np.minimum(position, 1) - self._near) / self.deviation * (-1 if mirrored else 1)


@dataclass(frozen=True)
class Tabulated(_Inverted):
    """A distribution function that is straight between rising `points`."""

    name: ClassVar[str] = "tabulated"
    is_plain: ClassVar[bool] = False
    points: tuple[float, ...]
    levels: tuple[float, ...]

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        return np.array(self.points), np.array(self.levels)

    def cdf(self, x: Any) -> Any:
        return np.interp(x, *self._table)

    def quantile(self, p: Any) -> Any:
        return np.interp(p, *self._table[::-1])


@dataclass(frozen=True)
class Sampled(Tabulated):
    """That of a result, from its trials or from a convolution. Its tails may go on past the table."""

    offset: float = 0.0

    @classmethod
    def of(cls, quantile: Callable[[Floats], Floats], offset: float = 0.0) -> "Sampled":
        """From its quantile function, at levels that lie closer together in the tails."""
        levels = np.concatenate([[0], NORMAL.cdf(np.linspace(-6, 6, 2401)), [1]])
        return cls(tuple(quantile(levels).tolist()), tuple(levels.tolist()), offset)

    @property
    def mean_offset(self) -> float:
        return self.offset

    @property
    def reach(self) -> float:
        return math.inf


@dataclass(frozen=True)
class Discrete(Tabulated):
    """Steps: `levels` holds the probability of each point or a lower one."""

    name: ClassVar[str] = "discrete"

    @property
    def moments(self) -> tuple[float, float]:
        points, levels = self._table
        weights = np.diff(levels, prepend=0)
        return float(weights @ points**3), float(weights @ points**4)

    def cdf(self, x: Any) -> Any:
        points, levels = self._table
        return np.append(0, levels)[np.searchsorted(points, x, side="right")]

    def quantile(self, p: Any) -> Any:
        points, levels = self._table
        return points[np.minimum(np.searchsorted(levels, p), len(points) - 1)]


@dataclass(frozen=True)
class Positive(Distribution):
    """Of a quantity above zero. Its shape follows from `spread`, u over the mean, once the mean is known."""

    is_plain: ClassVar[bool] = False
    spread: float = 0.0

    def draw(self, rng: np.random.Generator, count: int, u: float) -> Floats:
        return u / self.spread * (self._ratios(rng, count) - 1)

    def _ratios(self, rng: np.random.Generator, count: int) -> Floats:
        """Values over their mean."""
        raise NotImplementedError


@dataclass(frozen=True)
class Lognormal(Positive):
    name: ClassVar[str] = "lognormal"

    @property
    def _sigma(self) -> float:
        return math.sqrt(math.log1p(self.spread**2))

    @property
    def moments(self) -> tuple[float, float]:
        w = 1 + self.spread**2
        return (w + 2) * self.spread, w**4 + 2 * w**3 + 3 * w**2 - 3

    def cdf(self, x: Any) -> Any:
        with np.errstate(divide="ignore"):
            return NORMAL.cdf(np.log1p(np.maximum(self.spread * x, -1)) / self._sigma + self._sigma / 2)

    def quantile(self, p: Any) -> Any:
        return np.expm1(self._sigma * (NORMAL.quantile(p) - self._sigma / 2)) / self.spread

    def _ratios(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.lognormal(-(self._sigma**2) / 2, self._sigma, count)


@dataclass(frozen=True)
class Gamma(Positive):
    """Its shape parameter is 1/spread^2."""

    name: ClassVar[str] = "gamma"

    @property
    def moments(self) -> tuple[float, float]:
        return 2 * self.spread, 3 + 6 * self.spread**2

    def cdf(self, x: Any) -> Any:
        from scipy.special import gammainc

        return gammainc(self.spread**-2, np.maximum(1 + self.spread * x, 0) / self.spread**2)

    def quantile(self, p: Any) -> Any:
        from scipy.special import gammaincinv

        return (gammaincinv(self.spread**-2, p) * self.spread**2 - 1) / self.spread

    def _ratios(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.gamma(self.spread**-2, self.spread**2, count)


PLAIN_DISTRIBUTIONS: dict[str, Distribution] = {
    pdf.name: pdf for pdf in (NORMAL, Rectangle(), Triangle(), Arcsine())
}
STATED_DISTRIBUTIONS = PLAIN_DISTRIBUTIONS | {pdf.name: pdf for pdf in (Lognormal(), Gamma())}
"""Those that a value and its u describe."""


def normal_or_student(dof: float) -> Distribution:
    """The distribution of a normal quantity whose u is itself known with `dof` degrees of freedom."""
    return NORMAL if dof > 1e9 else Student(dof)

"""Probability distributions, each standardised to mean 0 and standard deviation 1.

Student's distribution has scale 1, since the u of a mean is its scale (JCGM 101, 6.4.9). One between limits
that are not symmetric has the estimate at 0, and its mean elsewhere.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any, ClassVar

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc._errors import check_choice


@dataclass(frozen=True)
class Distribution:
    """The normal distribution, and the interface of the others."""

    name: ClassVar[str] = "normal"
    is_plain: ClassVar[bool] = True
    """Whether it is symmetric about the estimate, with tails that the coverage factor allows for."""

    @property
    def reach(self) -> float:
        """The farthest that a value lies from the estimate."""
        return math.inf

    @property
    def moments(self) -> tuple[float, float]:
        """The third and fourth central moments."""
        return 0.0, 3.0

    def cdf(self, x: Any) -> Any:
        return scipy.special.ndtr(x)

    def quantile(self, p: Any) -> Any:
        # Most runs need no other special function, and SciPy's take a tenth of a second to load.
        return NormalDist().inv_cdf(p) if isinstance(p, float) and 0 < p < 1 else scipy.special.ndtri(p)

    def draw(self, rng: np.random.Generator, count: int, u: float) -> Floats:
        """`count` deviations for a standard uncertainty `u`."""
        return rng.standard_normal(count) * u


NORMAL = Distribution()


@dataclass(frozen=True)
class Student(Distribution):
    name: ClassVar[str] = "t"
    dof: float

    def cdf(self, x: Any) -> Any:
        return scipy.special.stdtr(self.dof, x)

    def quantile(self, p: Any) -> Any:
        return scipy.special.stdtrit(self.dof, p)

    def draw(self, rng: np.random.Generator, count: int, u: float) -> Floats:
        return rng.standard_t(self.dof, count) * u


def normal_or_student(dof: float) -> Distribution:
    """The distribution of a normal quantity whose u is itself known with `dof` degrees of freedom."""
    return NORMAL if dof > 1e9 else Student(dof)


@dataclass(frozen=True)
class _FromScipy(Distribution):
    """One of `scipy.stats`, which is loaded only when a probability is asked for."""

    @property
    def _standardised(self) -> Any:
        raise NotImplementedError

    @property
    def reach(self) -> float:
        return float(np.abs(self._standardised.support()).max())

    @property
    def moments(self) -> tuple[float, float]:
        skewness, excess = self._standardised.stats("sk")
        return float(skewness), float(excess) + 3

    def cdf(self, x: Any) -> Any:
        return self._standardised.cdf(x)

    def quantile(self, p: Any) -> Any:
        return self._standardised.ppf(p)

    def draw(self, rng: np.random.Generator, count: int, u: float) -> Floats:
        return self._standardised.rvs(count, random_state=rng) * u


@dataclass(frozen=True)
class Trapezoid(Distribution):
    """The sum of two rectangles; `beta` is the top's width over the base's (GUM 4.3.9).

    Nearly every budget has one, so it is written out, and SciPy's statistics need not be loaded.
    """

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
        values = (rng.random(count) - 0.5) * (2 * wide * u)
        return values + rng.uniform(-narrow * u, narrow * u, count) if narrow else values


@dataclass(frozen=True)
class Rectangle(Trapezoid):
    name: ClassVar[str] = "rectangular"
    beta: float = 1.0


@dataclass(frozen=True)
class Triangle(Trapezoid):
    name: ClassVar[str] = "triangular"
    beta: float = 0.0


@dataclass(frozen=True)
class Arcsine(_FromScipy):
    name: ClassVar[str] = "arcsine"

    @cached_property
    def _standardised(self) -> Any:
        return scipy.stats.arcsine(-math.sqrt(2), 2 * math.sqrt(2))


@dataclass(frozen=True)
class Positive(_FromScipy):
    """For a quantity above zero. Its shape follows from `spread`, u over the mean, once the mean is known."""

    is_plain: ClassVar[bool] = False
    spread: float = 0.0


@dataclass(frozen=True)
class Lognormal(Positive):
    name: ClassVar[str] = "lognormal"

    @cached_property
    def _standardised(self) -> Any:
        sigma, mean = math.sqrt(math.log1p(self.spread**2)), 1 / self.spread
        return scipy.stats.lognorm(sigma, -mean, mean * math.exp(-(sigma**2) / 2))


@dataclass(frozen=True)
class Gamma(Positive):
    name: ClassVar[str] = "gamma"

    @cached_property
    def _standardised(self) -> Any:
        return scipy.stats.gamma(self.spread**-2, -1 / self.spread, self.spread)


@dataclass(frozen=True)
class _FromQuantiles(Distribution):
    """A distribution that is drawn through its quantile function."""

    is_plain: ClassVar[bool] = False

    @property
    def reach(self) -> float:
        return float(np.abs(self.quantile(np.array([0.0, 1.0]))).max())

    @property
    def moments(self) -> tuple[float, float]:
        x = self.quantile((np.arange(100_000) + 0.5) / 100_000)
        return float(np.mean((x - x.mean()) ** 3)), float(np.mean((x - x.mean()) ** 4))

    def draw(self, rng: np.random.Generator, count: int, u: float) -> Floats:
        return u * self.quantile(rng.random(count))


@dataclass(frozen=True)
class OffCentre(_FromQuantiles):
    """A `shape` between limits whose middle lies at `offset` from the estimate (GUM 4.3.8)."""

    shape: Distribution
    offset: float

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.shape.name

    def cdf(self, x: Any) -> Any:
        return self.shape.cdf(x - self.offset)

    def quantile(self, p: Any) -> Any:
        return self.shape.quantile(p) + self.offset


def off_centre(pdf: Distribution, offset: float) -> Distribution:
    """The shape of `pdf`, with its mean at `offset`."""
    shape = pdf.shape if isinstance(pdf, OffCentre) else pdf
    return OffCentre(shape, offset) if abs(offset) > 1e-6 else shape


@dataclass(frozen=True)
class Exponential(_FromQuantiles):
    """The distribution of greatest entropy on [0, 1] whose mean is `mean` (GUM 4.3.8), then standardised."""

    name: ClassVar[str] = "exponential"
    mean: float

    @cached_property
    def _from_nearer_limit(self) -> Any:
        """Its density falls as exp(-rate*distance). Below a rate of 0.001 it is as good as flat."""
        near, family = min(self.mean, 1 - self.mean), scipy.stats.truncexpon
        rate = 1e-3
        if family.mean(rate) / rate > near:
            rate = scipy.optimize.brentq(lambda rate: family.mean(rate) / rate - near, rate, 2 / near)
        return family(rate, -family.mean(rate) / family.std(rate), 1 / family.std(rate))

    @property
    def width(self) -> float:
        """From limit to limit, in standard deviations."""
        return float(np.ptp(self._from_nearer_limit.support()))

    def cdf(self, x: Any) -> Any:
        return self._from_nearer_limit.sf(-x) if self.mean > 0.5 else self._from_nearer_limit.cdf(x)

    def quantile(self, p: Any) -> Any:
        return -self._from_nearer_limit.isf(p) if self.mean > 0.5 else self._from_nearer_limit.ppf(p)


@dataclass(frozen=True)
class Tabulated(_FromQuantiles):
    """A distribution function that is straight between rising `points`."""

    name: ClassVar[str] = "tabulated"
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
    """A result's distribution, whose mean is at `offset`. Its tails may go on past the table."""

    offset: float = 0.0

    @classmethod
    def of(cls, quantile: Callable[[Floats], Floats], offset: float = 0.0) -> "Sampled":
        """From its quantile function, at levels that lie closer together in the tails."""
        levels = np.concatenate([[0], NORMAL.cdf(np.linspace(-6, 6, 2401)), [1]])
        return cls(tuple(quantile(levels).tolist()), tuple(levels.tolist()), offset)

    @property
    def reach(self) -> float:
        return math.inf


@dataclass(frozen=True)
class Discrete(Tabulated):
    """Steps: `levels` holds the probability of each point or a lower one."""

    name: ClassVar[str] = "discrete"

    def cdf(self, x: Any) -> Any:
        points, levels = self._table
        return np.append(0, levels)[np.searchsorted(points, x, side="right")]

    def quantile(self, p: Any) -> Any:
        points, levels = self._table
        return points[np.minimum(np.searchsorted(levels, p), len(points) - 1)]


PLAIN_DISTRIBUTIONS: dict[str, Distribution] = {
    pdf.name: pdf for pdf in (NORMAL, Rectangle(), Triangle(), Arcsine())
}
STATED_DISTRIBUTIONS = PLAIN_DISTRIBUTIONS | {pdf.name: pdf for pdf in (Lognormal(), Gamma())}
"""The distributions that a value and its u describe in full."""
_SYNONYMS = {"uniform": "rectangular", "u-shaped": "arcsine", "gaussian": "normal"}


def distribution_named(name: str, choices: Iterable[str]) -> str:
    """The one of `choices` that `name` means, in any letter case."""
    return check_choice("distribution", _SYNONYMS.get(str(name).lower(), str(name).lower()), choices)

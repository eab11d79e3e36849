"""Whether a budget's interval holds, by seeded draws of its inputs, and the budget that the draws give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.gum.core import (
    SPARE_MISSES,
    Sampled,
    Sampler,
    Sources,
    contributions,
    coverage_factor,
    interval_holds,
    normalised,
    origin_of,
)
from dynunc.gum.model import Model
from dynunc.gum.propagation._budget import Budget, assemble

MAX_COVERAGE = 0.9999
_MOST_TRIED = 100
"""Up to so many inputs are tried one by one. Past it, all are taken to act in the nonlinear terms."""
_BLOCK = 2**22
"""The most numbers that are worked on at once."""


def within_reach(coverage: float) -> float:
    """`coverage`, unless trials cannot show so small a share of misses."""
    if coverage > MAX_COVERAGE:
        raise DynuncError(
            "Monte Carlo takes a coverage of at most {limit}, not {coverage:g}.",
            limit=MAX_COVERAGE,
            coverage=coverage,
        )
    return coverage


def has_long_tails(farthest: float, squares: float, count: int) -> bool:
    """Whether one trial carries so much of the sum of `squares` that the variance may not exist."""
    return farthest**2 > max(0.01, 200 / count) * squares


def draws(model: Model, sources: Sources, c: Floats, count: int, *, tails: bool) -> tuple[Floats, Floats]:
    """The output in `count` trials, and the change that the sensitivities `c` predict in each.

    Without `tails`, each u is taken as known, so that Student's distribution is drawn as a normal one.
    """
    # A fixed seed keeps a budget the same from run to run, and gives all outputs the same trials.
    sampler, rng = Sampler(sources, tails=tails, may_miss=True), np.random.default_rng(1)
    slopes, found = np.where(np.isfinite(c), c, 0), np.empty((2, count))
    for block in np.array_split(found, math.ceil(count * len(c) / _BLOCK), axis=1):
        deviations = sampler.table(rng, block.shape[1])
        with np.errstate(all="ignore"):
            block[0] = model.at(sources.values[:, None] + deviations)
            block[1] = slopes @ deviations
    return _unwrapped(found[0], float(model(sources.values)) + found[1]), found[1]


def _unwrapped(y: Floats, line: Floats) -> Floats:
    """An output that jumps from its `line` by just one turn is an angle, as atan2 gives near 180 degrees."""
    for turn in (math.tau, 360.0):
        with np.errstate(all="ignore"):
            turns = np.round((y - line) / turn)
        if np.abs(turns).max() == 1 and np.median(np.abs(y - line - turn * turns)[turns != 0]) < turn / 100:
            return y - turn * turns
    return y


def output_correlations(outputs: Sequence[Model], sources: Sources) -> Floats:
    """The correlation matrix of several outputs, over the trials in which all have a real value."""
    count = int(np.clip(2**25 // sum(model.cost for model in outputs), 2000, 200_000))
    flat = np.zeros(len(sources.inputs))
    y = np.array([draws(model, sources, flat, count, tails=False)[0] for model in outputs])
    matrix = normalised(np.cov(y[:, np.isfinite(y).all(axis=0)]))
    # Independent outputs show a correlation of about 1/sqrt(count) by chance.
    return np.where(np.abs(matrix) > 3 / math.sqrt(count), matrix, 0)


@dataclass(frozen=True, eq=False)
class Trials:
    """The check of a `first`-order budget, whose sensitivities `c` are NaN where there is no derivative."""

    model: Model
    sources: Sources
    c: Floats
    first: Budget

    @property
    def _stated_miss(self) -> float:
        return 1 - min(self.first.coverage, MAX_COVERAGE)

    @property
    def _slopes(self) -> Floats:
        return np.where(np.isfinite(self.c), self.c, 0)

    @property
    def _rounding(self) -> float:
        """How far the arithmetic alone may move the output."""
        terms = self._slopes * self.sources.values
        return 4 * math.ulp(abs(self.first.value) + float(np.abs(terms).sum()))

    @cached_property
    def _few(self) -> tuple[Floats, Floats]:
        """Enough draws for 200 misses, and fewer of an equation that is slow to work out."""
        count = max(min(round(200 / self._stated_miss), 2**19 // self.model.cost), 256)
        return draws(self.model, self.sources, self.c, count, tails=False)

    @property
    def rough_u(self) -> float:
        """The output's standard deviation in the few draws, corrected by the line's, which is known."""
        if self.model.is_linear or not self.sources.u.any():
            return self.first.u
        y, line = (each[np.isfinite(self._few[0])] for each in self._few)
        if np.abs(y - self.first.value - line).max(initial=0) <= self._rounding:
            return self.first.u
        with np.errstate(all="ignore"):
            return float(y.std() * (self.first.u / line.std() if self.first.u and line.any() else 1))

    def are_needless(self) -> bool:
        """Whether a few draws show that first order holds with room to spare, as it mostly does."""
        plain = all(part._pdf.is_plain for part in self.sources.elementary.sources.parts)
        if not self.sources.u.any() or (plain and self.model.is_linear):
            return True
        y, line = self._few
        # With each u known, U sheds what Student's factor adds to the normal one.
        coverage = 1 - self._stated_miss
        student = coverage_factor(coverage, dof=self.first.expansion._dof_used(self.first.dof))
        reach = self.first.U * coverage_factor(coverage) / student + self._rounding
        missed = 1 - np.mean(np.abs(y - self.first.value) <= reach)
        # What a plain line misses beyond the stated share is the chance of these draws.
        expected = max(self._stated_miss, np.mean(np.abs(line) > reach) if plain else 0.0)
        return bool(missed <= expected + SPARE_MISSES / 2 * self._stated_miss)

    @property
    def _count(self) -> int:
        """Enough for 10,000 misses, which fix U to about 0.3 %, and for 100 of a slow equation."""
        affordable = min(2**25 // self.model.cost, 2**21)
        return round(max(min(10_000 / self._stated_miss, affordable), 100 / self._stated_miss))

    @cached_property
    def _outputs(self) -> Floats:
        """The trials of JCGM 101. One that has no real value is missed by every interval."""
        tails = self.first.expansion.k != "normal"
        y = draws(self.model, self.sources, self.c, self._count, tails=tails)[0]
        return np.where(np.isfinite(y), y, np.inf)

    def share_within(self, value: float, U: float) -> float:
        return float(np.mean(np.abs(self._outputs - value) <= U + self._rounding))

    def hold(self, value: float, U: float) -> bool:
        return interval_holds(1 - self.share_within(value, U), 1 - self._stated_miss)

    def half_width(self, value: float) -> float:
        """The U about `value` that holds the coverage probability."""
        return float(np.quantile(np.abs(self._outputs - value), 1 - self._stated_miss, method="higher"))

    def budget(self) -> Budget:
        """The budget by Monte Carlo: the first-order rows, and one for what they leave of the variance."""
        first, real = self.first, self._outputs[np.isfinite(self._outputs)]
        if (failed := 1 - len(real) / self._count) > SPARE_MISSES * self._stated_miss:
            raise DynuncError(
                "{name} has no real value in {failed:.2g} % of the trials. "
                "Give the inputs distributions that stay where the equation is defined, such as limits.",
                name=first.name,
                failed=100 * failed,
            )
        mean, u, offset = self._moments()
        # Uneven limits leave the estimate where it is (GUM 4.3.8), unless k may not grow to reach them.
        value = mean - offset if isinstance(first.expansion.k, str) else mean
        excess = None if self.model.is_linear else (u - first.u) * (u + first.u)
        budget = assemble(
            first.name, value, first.unit, self.sources, self.c, replace(first.expansion, k="student"),
            higher_order=excess, method="monte-carlo",
        )  # fmt: skip
        return self.covering(budget, mean)

    def covering(self, budget: Budget, mean: float) -> Budget:
        """`budget` with the U that the trials need or, where k is fixed, with the coverage that they give."""
        first = self.first
        if isinstance(first.expansion.k, str):
            U, coverage = self.half_width(budget.value), within_reach(first.coverage)
        else:
            U = first.k * budget.u
            coverage = self.share_within(budget.value, U)
        k = U / budget.u if budget.u else first.k
        return self.described(replace(budget, k=k, U=U, coverage=coverage, expansion=first.expansion), mean)

    def described(self, budget: Budget, mean: float) -> Budget:
        """`budget` with the trials' distribution, for conformance and for the budgets that it enters."""
        if not budget.u:
            return budget
        scores = (self._outputs[np.isfinite(self._outputs)] - budget.value) / budget.u
        pdf = Sampled.of(lambda levels: np.quantile(scores, levels), (mean - budget.value) / budget.u)
        return replace(budget, _trials=pdf, _curved_in=self._curved_in(budget.u))

    def _curved_in(self, u: float) -> frozenset[str]:
        """The sources of each input whose scatter moves the nonlinear terms by a tenth of u."""
        if self.model.is_linear:
            return frozenset()
        x, slopes = self.sources.values[:, None], self._slopes
        moves = Sampler(self.sources, tails=False, may_miss=True).table(np.random.default_rng(1), 64)

        def terms(deviations: Floats) -> Floats:
            with np.errstate(all="ignore"):
                beyond_the_line = self.model.at(x + deviations) - slopes @ deviations - self.first.value
                return np.nan_to_num(beyond_the_line / u)

        whole, rows = terms(moves), np.arange(len(x))[:, None]
        curved = [
            len(x) > _MOST_TRIED or np.std(whole - terms(moves * (rows != i))) > 0.1 for i in range(len(x))
        ]
        parts = (part for part, i in zip(self.sources.parts, self.sources.owner, strict=True) if curved[i])
        return frozenset(source for part in parts for source in origin_of(part).terms)

    def _moments(self) -> tuple[float, float, float]:
        """The output's mean and standard deviation, and how far uneven limits move that mean."""
        first, z = self.first, contributions(self.sources, self.c)
        elements, shares = self.sources.elementary.sources, self.sources.in_elements(z)
        offset = float(shares @ [getattr(part._pdf, "offset", 0.0) for part in elements.parts])
        if self.model.is_linear:
            return first.value + offset, first.u, offset
        y, line = draws(self.model, self.sources, self.c, self._count, tails=False)
        y, line = y[np.isfinite(y)] - first.value, line[np.isfinite(y)]
        scale = float(np.abs(y).max()) or 1.0
        y, line = y / scale, line / scale
        if has_long_tails(np.abs(y - y.mean()).max(), len(y) * y.var(), len(y)):
            # The moments do not settle. The median stands in, with the u of a normal interval as wide.
            median = first.value + scale * float(np.median(y))
            if u := self.half_width(median) / coverage_factor(1 - self._stated_miss):
                return median, u, 0.0
        # The line's moments are known, so only what it leaves of y has sampling noise (a control variate).
        slope = float(np.cov(y, line)[0, 1] / line.var(ddof=1)) if first.u and line.any() else 0.0
        rest = y - slope * line
        mean = first.value + slope * offset + scale * float(rest.mean())
        return mean, math.hypot(slope * first.u, scale * float(rest.std())), slope * offset

"""The mean of several groups or results, with the scatter between them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats, is_sequence, with_unit
from dynunc._display import Displayed
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.gum.core import (
    WIDEST,
    Component,
    Quantity,
    as_quantity,
    coverage_factor,
    input_correlations,
    normal_or_student,
    propagated,
)
from dynunc.gum.inputs import centred, describe, series
from dynunc.gum.statistics._least_squares import checked_u, disagree, dof_of_stated


@dataclass(frozen=True)
class Anova(Displayed):
    """One-way analysis of variance (GUM H.5): the mean `value` with its `u`, `dof` and `U`.

    If the effect between groups is `significant`, u comes from the scatter of the group means; if not, from
    all readings pooled, and U also counts an effect that the test may have missed.

    `s_within` is that of one reading, `s_between` that of the group effect, and
    `s_means` that of the group means. `means`, `deviations` and `counts` describe each group.
    """

    value: float
    u: float
    dof: float
    k: float
    U: float
    coverage: float
    F: float
    critical: float
    p_value: float
    significant: bool
    s_within: float
    s_between: float
    s_means: float
    means: Floats = field(repr=False, compare=False)
    deviations: Floats = field(repr=False, compare=False)
    counts: Floats = field(repr=False, compare=False)


def anova(
    groups: Sequence[ArrayLike] | None = None,
    *,
    means: ArrayLike | None = None,
    s: ArrayLike | None = None,
    count: int | ArrayLike | None = None,
    alpha: float = 0.05,
    coverage: float = 0.95,
) -> Anova:
    """One-way analysis of variance of groups of readings (GUM H.5).

    Parameters
    ----------
    groups
        The readings of each group.
    means, s, count
        In their place, each group's mean, standard deviation and number of readings. One count may serve for
        all.
    alpha
        The risk of finding an effect where there is none.
    coverage
        The coverage probability.

    Returns
    -------
    Anova
        The F test, and the mean with its uncertainty.

    Examples
    --------
    >>> anova([[1.0, 1.2, 1.1], [1.6, 1.5, 1.7]]).significant
    True
    """
    if groups is not None and means is None and s is None and count is None:
        if not hasattr(groups, "__len__") or len(groups) < 2:
            raise DynuncError("the analysis of variance needs a list of two or more groups.")
        unit = with_unit("group 1", next(iter(groups)))[1]
        rows = [series(Note("group {number}", number=i), each, 2, unit) for i, each in enumerate(groups, 1)]
        origin = float(rows[0][0])
        samples = [describe(row - origin) for row in rows]
        m, deviations, n = np.array([(sample.value, sample.s, sample.count) for sample in samples]).T
    elif groups is None and means is not None and s is not None and count is not None:
        means, unit = with_unit("means", means)
        origin, m = centred(series("means", means))
        deviations = checked_u(s, origin + m, unit, "s", may_be_zero=True)
        each = list(count) if is_sequence(count) else [count] * len(m)  # type: ignore[arg-type]
        if len(each) != len(m):
            raise DynuncError("`count` needs one number, or one for each of the {count} means.", count=len(m))
        n = np.array([check.whole("count", own, 2, check.MAX_READINGS) for own in each], float)
    else:
        raise DynuncError("give the groups, or else means, s and `count`.")
    total, dof_between = float(n.sum()), len(m) - 1.0
    dof_within, mean = total - len(m), float(n @ m) / total
    # F = between/within, the ratio of the two mean squares (GUM H.5.2).
    between, within = float(n @ (m - mean) ** 2) / dof_between, float((n - 1) @ deviations**2) / dof_within
    if not within:
        raise DynuncError("the readings within every group are equal, so F is undefined. Record more digits.")
    F, s_means = between / within, float(m.std(ddof=1))
    critical = float(scipy.special.fdtri(dof_between, dof_within, 1 - check.probability("alpha", alpha)))
    p_value = float(scipy.special.fdtrc(dof_between, dof_within, F))
    if critical <= F:
        mean, u, dof = float(m.mean()), s_means / math.sqrt(len(m)), dof_between
        k = coverage_factor(coverage, dof=dof)
    else:
        u, dof = math.sqrt((dof_between * between + dof_within * within) / (total * (total - 1))), total - 1
        k = max(
            coverage_factor(coverage, dof=dof), _expanded(m, u * np.sqrt(total / n), n / total, coverage) / u
        )
    s_between = math.sqrt(max(between - within, 0) * dof_between / (total - float(n @ n) / total))
    return Anova(
        origin + mean, u, dof, k, k * u, coverage, F, critical, p_value, critical <= F, math.sqrt(within),
        s_between, s_means, origin + m, deviations, n,
    )  # fmt: skip


@dataclass(frozen=True)
class WeightedMean(Displayed):
    """A weighted mean of `values` with their `uncertainties`. Chi-square says whether they agree.

    If they do not, `s_between` is the further scatter that explains it, and both the weights and u count it.
    `U`, for 95 %, also counts a scatter that is too small for the test. `quantity` is the mean with its unit,
    as an input for a budget.
    """

    value: float
    u: float
    chi2: float
    dof: float
    p_value: float
    k: float
    U: float
    s_between: float
    warnings: tuple[str, ...]
    values: Floats = field(repr=False, compare=False)
    uncertainties: Floats = field(repr=False, compare=False)
    weights: Floats = field(repr=False, compare=False)
    _results: Sequence[Quantity] = field(repr=False, compare=False)
    _unit: str = field(repr=False, compare=False)
    _freedom: float = field(repr=False, compare=False)
    """The degrees of freedom that the results' scatter leaves to u."""

    @cached_property
    def quantity(self) -> Quantity:
        """It is correlated with the results that were given as quantities."""
        part = Component(Note("Weighted mean"), self.u)
        if self._results:
            scatter = Quantity(0.0, self.s_between * math.hypot(*self.weights), dof=self.dof)
            part = _weighted([*self._results, scatter], np.append(self.weights, 1))
        if self._freedom < part.dof:
            part = part._with(dof=self._freedom, _pdf=normal_or_student(self._freedom))
        return Quantity(self.value, unit=self._unit, components=[part])


def weighted_mean(values: ArrayLike | Sequence[Quantity], u: ArrayLike | None = None) -> WeightedMean:
    """The mean of results, weighted by 1/u^2.

    Parameters
    ----------
    values
        The results. Quantities bring their own u, and the part of it that they share does not average out.
    u
        For plain values, the standard uncertainty of each. They are then independent.

    Returns
    -------
    WeightedMean
        The mean and its u, which is wider if the results disagree.

    Examples
    --------
    >>> round(weighted_mean([10.0, 10.3], [0.1, 0.2]).value, 6)
    10.06
    """
    results: list[Quantity] = []
    if u is None:
        with located("values"):
            results = _in_first_unit(values)
        values, u, unit = [each.value for each in results], [each.u for each in results], results[0].unit
    else:
        values, unit = with_unit("values", values)
    x = series("values", values)
    stated = checked_u(u, x, unit)
    spread = _unshared(results, stated) if results else stated
    chi2, dof, between, notes = _chi2(x, spread), len(x) - 1.0, 0.0, list[str]()
    if disagree(chi2, dof):
        # DerSimonian and Laird (1986): s_between^2 = (chi2 - dof)/(sum(w) - sum(w^2)/sum(w)), w = 1/u^2.
        # The divisor is summed over pairs of results, which keeps its digits beside one large weight.
        w = (spread.min() / spread) ** 2
        divisor = 2 * float(w[1:] @ np.cumsum(w)[:-1] / w.sum())
        between = float(spread.min()) * math.sqrt((chi2 - dof) / (divisor or math.ulp(0)))
        notes.append(
            Note(
                "The results disagree (chi-square {chi2:.3g} on {dof:.0f} degrees of freedom), so a scatter "
                "of {between:.2g} between them is added to the u of each.",
                chi2=chi2,
                dof=dof,
                between=between,
            )
        )
    total = check.bounded(Note("the scatter"), np.hypot(spread, between))
    weights = _weights(total)
    mean, u_mean = float(x[0] + weights @ (x - x[0])), math.hypot(*weights * total)
    least = coverage_factor(0.95, dof=dof if between else math.inf)
    k = max(_expanded(x, spread, weights, 0.95) / u_mean, least)
    freedom, unshared = dof if between else dof_of_stated(chi2, dof), u_mean
    if results:
        # What the results share adds to the mean's variance in full, at the factor of their own freedom.
        whole = _weighted(results, weights)
        shared = whole.u**2 - math.hypot(*weights * spread) ** 2
        own_k = coverage_factor(0.95, dof=whole.dof)
        U = math.sqrt((k * u_mean) ** 2 + own_k**2 * max(shared, 0))
        u_mean = math.hypot(whole.u, between * math.hypot(*weights))
        k = max(U / u_mean, own_k)
    p_value = float(scipy.special.chdtrc(dof, chi2))
    return WeightedMean(
        mean, u_mean, chi2, dof, p_value, k, k * u_mean, between, tuple(notes), x, stated, weights, results,
        unit, freedom * max(u_mean / unshared, 1) ** 4,
    )  # fmt: skip


def _in_first_unit(values: Any) -> list[Quantity]:
    if not is_sequence(values) or not len(values):
        raise DynuncError("give a list of two or more results.")
    results = [as_quantity(each) for each in values]
    if len({bool(each.unit) for each in results}) > 1:
        raise DynuncError("only some of the values have a unit. Give one to all, or to none.")
    return [each.to(results[0].unit) for each in results]


def _weighted(results: Sequence[Quantity], weights: Floats) -> Component:
    """The uncertainty of sum(weight*result), which remembers the results' sources."""
    inputs = {str(i): each for i, each in enumerate(results, 1)}
    return propagated(Note("Weighted mean"), inputs, dict(zip(inputs, weights.tolist(), strict=True)))


def _unshared(results: Sequence[Quantity], u: Floats) -> Floats:
    """Each u without the error common to all, whose variance is the least covariance of two results.

    That error moves all alike, so it has no part in their weights or in their scatter. A result with no
    other error, such as the standard that the rest were compared with, gets the whole weight.
    """
    inputs = {str(i): each for i, each in enumerate(results, 1)}
    common = max(float((input_correlations(inputs, None) * np.outer(u, u)).min()), 0.0)
    return np.sqrt(np.maximum(u**2 - common, (1e-6 * u) ** 2))


def _weights(u: Floats) -> Floats:
    """In proportion to 1/u^2, with a sum of 1."""
    weights = (u.min() / u) ** 2
    return weights / weights.sum()


def _chi2(x: Floats, u: Floats) -> float:
    """The sum of ((x - mean)/u)^2 about the weighted mean."""
    with np.errstate(over="ignore"):
        return float(np.sum(((x - x[0] - _weights(u) @ (x - x[0])) / u) ** 2))


def _expanded(x: Floats, u: Floats, weights: Floats, coverage: float) -> float:
    """U of a mean of a few results, between which there may be a scatter tau that no test would show.

        U^2 = k^2*sum((w*u)^2) + t^2*tau^2*sum(w^2)

    t is Student's factor at n - 1 degrees of freedom. tau is what brings chi-square down to n - 1 (Paule and
    Mandel, 1982), with each u^2 taken at the median of what it adds to chi-square. So half of the sets that
    do agree have no tau. For a scatter that they hide, k is t too, up to `WIDEST` times the normal factor.
    """
    dof, tau = len(x) - 1, 0.0
    typical = u * math.sqrt(scipy.special.chdtri(dof, 0.5) / dof)
    if _chi2(x, typical) > dof:
        span = float(np.ptp(x))
        tau = span * scipy.optimize.bisect(lambda part: _chi2(x, np.hypot(typical, part * span)) - dof, 0, 1)
    t = coverage_factor(coverage, dof=dof)
    k = min(t, WIDEST * coverage_factor(coverage))
    return math.hypot(k * math.hypot(*weights * u), t * tau * math.hypot(*weights))

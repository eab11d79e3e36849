"""Tests and summaries of readings: correlation, drift, their distribution, groups and weighted means."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats, is_sequence, with_unit
from dynunc._display import Displayed
from dynunc._errors import DynuncError, check_choice
from dynunc._notes import Note
from dynunc.gum.core import PLAIN_DISTRIBUTIONS, Student, coverage_factor
from dynunc.gum.inputs import centred, describe, histogram, series

_LEAST_EXPECTED = 5


@dataclass(frozen=True)
class StudentTest(Displayed):
    """Whether an estimate `value` differs from 0: it is `significant` if `statistic` reaches `critical`."""

    value: float
    statistic: float
    critical: float
    dof: float
    p_value: float
    significant: bool


def _student_test(value: float, u: float, dof: float, alpha: float) -> StudentTest:
    t = abs(value) / u if u else math.inf if value else 0.0
    critical = coverage_factor(1 - check.probability("alpha", alpha), dof=dof)
    return StudentTest(value, t, critical, dof, 2 * float(Student(dof).cdf(-t)), t >= critical)


def correlation_test(x: ArrayLike, y: ArrayLike, *, alpha: float = 0.05) -> StudentTest:
    """Whether paired readings are significantly correlated.

    The test is weak for few pairs; failing it is no reason to drop a correlation that is known to exist.

    Parameters
    ----------
    x, y
        Three or more pairs.
    alpha
        The risk of finding an effect where there is none.

    Returns
    -------
    StudentTest
        Its `value` is the correlation coefficient.

    Examples
    --------
    >>> correlation_test([1, 2, 3, 4], [1.1, 1.9, 3.2, 3.9]).significant
    True
    """
    a, b = describe(series("x", x, 3)), describe(series("y", y, 3))
    if a.count != b.count:
        raise DynuncError(
            "x has {count} readings and y has {second_count}. Pairs need equally many.",
            count=a.count,
            second_count=b.count,
        )
    r = float(np.clip(a._standard @ b._standard / a.count, -1, 1))
    return _student_test(r, math.sqrt((1 - r**2) / (a.count - 2)), a.count - 2.0, alpha)


def drift_test(values: ArrayLike, *, alpha: float = 0.05) -> StudentTest:
    """Whether the later half of the readings differs from the earlier.

    Parameters
    ----------
    values
        Four or more readings, in the order taken.
    alpha
        The risk of finding an effect where there is none.

    Returns
    -------
    StudentTest
        Its `value` is the later mean less the earlier.

    Examples
    --------
    >>> drift_test([1.0, 1.1, 0.9, 2.0, 2.1, 1.9]).significant
    True
    """
    x = series("readings", values, 4)
    early, late = describe(x[: len(x) // 2]), describe(x[len(x) // 2 :])
    dof = early.dof + late.dof
    pooled = math.sqrt((early.dof * early.s**2 + late.dof * late.s**2) / dof)
    return _student_test(
        late.value - early.value, pooled * math.sqrt(1 / early.count + 1 / late.count), dof, alpha
    )


@dataclass(frozen=True, eq=False)
class PearsonTest(Displayed):
    """Pearson's test. `edges`, `counts` and `expected` describe the histogram after small bins are joined."""

    distribution: str
    chi2: float
    critical: float
    dof: float
    p_value: float
    rejected: bool
    value: float = field(repr=False)
    s: float = field(repr=False)
    edges: Floats = field(repr=False)
    counts: np.ndarray = field(repr=False)
    expected: Floats = field(repr=False)
    warnings: tuple[str, ...] = ()


def pearson_test(
    values: ArrayLike, *, distribution: str = "normal", bins: int | None = None, alpha: float = 0.05
) -> PearsonTest:
    """Pearson's test of whether readings follow a distribution that is fitted to them.

    Bins that expect fewer than five readings are joined, and the outer two reach to infinity.

    Parameters
    ----------
    values
        About 100 readings or more.
    distribution
        normal, rectangular, triangular or arcsine.
    bins
        Their number before any are joined; by default at least 10.
    alpha
        The risk of rejecting the true distribution.

    Returns
    -------
    PearsonTest
        Chi-square, the verdict and the histogram.

    Examples
    --------
    >>> pearson_test(np.linspace(0, 1, 400)).rejected
    True
    """
    from scipy.special import chdtrc, chdtri

    sample, alpha = describe(values), check.probability("alpha", alpha)
    pdf = PLAIN_DISTRIBUTIONS[check_choice("distribution", distribution, PLAIN_DISTRIBUTIONS)]
    if not sample.s:
        raise DynuncError("the readings are all equal, so they have no shape. Record more digits.")
    number = max(10, len(sample.counts)) if bins is None else check.whole("bins", bins, 4, 10_000)
    counts, edges = histogram(sample.values, number)
    mean, s, fitted = sample.value, sample.s, 2
    if distribution in ("rectangular", "arcsine"):
        # The extreme readings fix such a distribution so sharply that it costs no degrees of freedom.
        fitted = 0
        mean, s = float(edges[0] + edges[-1]) / 2, float(edges[-1] - edges[0]) / (2 * pdf.reach)
    below = sample.count * pdf.cdf((edges - mean) / s)
    below[0], below[-1] = 0, sample.count
    kept = [0]
    for j in range(1, number):
        if min(below[j] - below[kept[-1]], sample.count - below[j]) >= _LEAST_EXPECTED:
            kept.append(j)
    counts, expected = np.add.reduceat(counts, kept), np.diff(below[[*kept, number]])
    dof = len(kept) - 1.0 - fitted
    if dof < 1:
        raise DynuncError(
            "{count} readings fill too few bins for Pearson's test. Take 100 or more.", count=sample.count
        )
    chi2, critical = float(np.sum((counts - expected) ** 2 / expected)), float(chdtri(dof, alpha))
    notes = []
    if sample.count < 100:
        notes.append(Note("Pearson's test needs about 100 readings; these are {count}.", count=sample.count))
    if len(np.unique(sample.values)) < 2 * number:
        notes.append(Note("The readings take so few distinct values that the bins distort the test."))
    return PearsonTest(
        distribution, chi2, critical, dof, float(chdtrc(dof, chi2)), chi2 > critical, mean, s,
        edges[[*kept, number]], counts, expected, tuple(notes),
    )  # fmt: skip


@dataclass(frozen=True)
class Anova(Displayed):
    """One-way analysis of variance (GUM H.5): the mean `value` with its `u`, `dof` and `U`.

    If the effect between groups is `significant`, u comes from the scatter of the group means; if not, from
    all readings pooled. `s_within` is that of one reading, `s_between` that of the group effect, and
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
    from scipy.special import fdtrc, fdtri

    if groups is not None and means is None and s is None and count is None:
        if not hasattr(groups, "__len__") or len(groups) < 2:
            raise DynuncError("the analysis of variance needs a list of two or more groups.")
        unit = with_unit("group 1", next(iter(groups)))[1]
        rows = [
            series(Note("group {number}", number=i), with_unit(f"group {i}", each, unit)[0])
            for i, each in enumerate(groups, 1)
        ]
        origin = float(rows[0][0])
        samples = [describe(row - origin) for row in rows]
        m, deviations, n = np.array([(sample.value, sample.s, sample.count) for sample in samples]).T
    elif groups is None and means is not None and s is not None and count is not None:
        means, unit = with_unit("means", means)
        origin, m = centred(series("means", means))
        deviations = series("s", with_unit("s", s, unit, difference=True)[0])
        if len(deviations) != len(m) or deviations.min() < 0:
            raise DynuncError(
                "s needs one deviation for each of the {count} means, none of them negative.", count=len(m)
            )
        each = list(count) if is_sequence(count) else [count] * len(m)  # type: ignore[arg-type]
        if len(each) != len(m):
            raise DynuncError("`count` needs one number, or one for each of the {count} means.", count=len(m))
        n = np.array([check.whole("count", own, 2, check.MAX_READINGS) for own in each], float)
    else:
        raise DynuncError("give the groups, or else means, s and `count`.")
    total, dof_between = float(n.sum()), len(m) - 1.0
    dof_within, mean = total - len(m), float(n @ m) / total
    between, within = float(n @ (m - mean) ** 2) / dof_between, float((n - 1) @ deviations**2) / dof_within
    if not within:
        raise DynuncError("the readings within every group are equal, so F is undefined. Record more digits.")
    F, s_means = between / within, float(m.std(ddof=1))
    critical = float(fdtri(dof_between, dof_within, 1 - check.probability("alpha", alpha)))
    if critical <= F:
        mean, u, dof = float(m.mean()), s_means / math.sqrt(len(m)), dof_between
    else:
        u, dof = math.sqrt((dof_between * between + dof_within * within) / (total * (total - 1))), total - 1
    k = coverage_factor(coverage, dof=dof)
    typical_count = (total - float(n @ n) / total) / dof_between
    return Anova(
        origin + mean, u, dof, k, k * u, coverage, F, critical, float(fdtrc(dof_between, dof_within, F)),
        critical <= F, math.sqrt(within), math.sqrt(max(between - within, 0) / typical_count), s_means,
        origin + m, deviations, n,
    )  # fmt: skip


@dataclass(frozen=True)
class WeightedMean(Displayed):
    """A weighted mean of `values` with their `uncertainties`. Chi-square says whether they agree.

    If they do not, `s_between` is the further scatter that explains it, and both the weights and u count it.
    `U`, for 95 %, also counts a scatter that is too small for the test.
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


def weighted_mean(values: ArrayLike, u: ArrayLike) -> WeightedMean:
    """The mean of independent results, weighted by 1/u^2.

    Parameters
    ----------
    values
        The results.
    u
        The standard uncertainty of each.

    Returns
    -------
    WeightedMean
        The mean and its u, which is wider if the results disagree.

    Examples
    --------
    >>> round(weighted_mean([10.0, 10.3], [0.1, 0.2]).value, 6)
    10.06
    """
    from scipy.special import chdtrc

    values, unit = with_unit("values", values)
    x, spread = series("values", values), series("u", with_unit("u", u, unit, difference=True)[0])
    if len(spread) != len(x) or spread.min() <= 0:
        raise DynuncError("u needs one number above zero for each of the {count} values.", count=len(x))
    mean, u_mean = _weighted(x, spread)
    with np.errstate(over="ignore"):
        chi2, dof = float(np.sum(((x - mean) / spread) ** 2)), len(x) - 1.0
    # DerSimonian and Laird (1986): s_between^2 = (chi2 - dof)/(sum(w) - sum(w^2)/sum(w)), w = 1/u^2.
    # The divisor is summed over pairs of results, which keeps its digits beside one large weight.
    weights = (spread.min() / spread) ** 2
    divisor = 2 * float(weights[1:] @ np.cumsum(weights)[:-1] / weights.sum())
    between = float(spread.min()) * math.sqrt((chi2 - dof) / (divisor or math.ulp(0))) if chi2 > dof else 0.0
    wide_mean, wide_u = _weighted(x, check.bounded(Note("the scatter"), np.hypot(spread, between)))
    notes = list[str]()
    if disagree(chi2, dof):
        mean, u_mean, k = wide_mean, wide_u, coverage_factor(dof=dof)
        notes.append(
            Note(
                "The results disagree (chi-square {chi2:.3g} on {dof:.0f} degrees of freedom), so a scatter "
                "of {between:.2g} between them is added to the u of each.",
                chi2=chi2,
                dof=dof,
                between=between,
            )
        )
    else:
        # A few results often hide a scatter from the test. U counts what they show, with Student's factor.
        excess = math.sqrt(max((wide_u / u_mean) ** 2 - 1, 0))
        k = math.hypot(coverage_factor(), coverage_factor(dof=dof) * excess) + abs(wide_mean - mean) / u_mean
        between = 0.0
    return WeightedMean(
        mean, u_mean, chi2, dof, float(chdtrc(dof, chi2)), k, k * u_mean, between, tuple(notes), x, spread
    )


def _weighted(x: Floats, u: Floats) -> tuple[float, float]:
    """The mean with weights 1/u^2, and its standard uncertainty."""
    weights = (u.min() / u) ** 2
    return float(x[0] + weights @ (x - x[0]) / weights.sum()), float(u.min()) / math.sqrt(weights.sum())


def disagree(chi2: float, dof: float) -> bool:
    """Whether data scatter more than their stated uncertainties allow, at a risk of 5 %."""
    from scipy.special import chdtrc

    return bool(dof and chdtrc(dof, chi2) < 0.05)

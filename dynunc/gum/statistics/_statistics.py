"""Tests of readings: their correlation, their drift and their distribution."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
import scipy
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._display import Displayed
from dynunc._errors import DynuncError, check_choice
from dynunc._notes import Note
from dynunc.gum.core import PLAIN_DISTRIBUTIONS, Student, coverage_factor
from dynunc.gum.inputs import describe, histogram, paired_series, series

_LEAST_EXPECTED = 5
"""In a bin of Pearson's test (Cochran, 1952)."""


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
    a, b = map(describe, paired_series(x, y, 3))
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
    chi2 = float(np.sum((counts - expected) ** 2 / expected))
    critical = float(scipy.special.chdtri(dof, alpha))
    notes = []
    if sample.count < 100:
        notes.append(Note("Pearson's test needs about 100 readings; these are {count}.", count=sample.count))
    if len(np.unique(sample.values)) < 2 * number:
        notes.append(Note("The readings take so few distinct values that the bins distort the test."))
    return PearsonTest(
        distribution, chi2, critical, dof, float(scipy.special.chdtrc(dof, chi2)), chi2 > critical, mean, s,
        edges[[*kept, number]], counts, expected, tuple(notes),
    )  # fmt: skip

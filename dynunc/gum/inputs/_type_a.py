"""Type A evaluation: what a series of readings says about its mean (GUM 4.2)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats, finite_array, with_unit
from dynunc._display import Displayed
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.gum.core import (
    Component,
    Student,
    effective_count,
    follow_one_another,
    in_one_unit,
    widening_of,
)

MAX_OUTLIERS = 100


def series(what: str, values: ArrayLike, least: int = 2, unit: str | None = None) -> Floats:
    """Readings as numbers in `unit`, where "" is for pure numbers. Left out, they stay in their own."""
    numbers = with_unit(what, values, "" if unit is None else unit or "1")[0]
    return check.bounded(what, finite_array(what, numbers, least, check.MAX_READINGS))


def paired_series(x: ArrayLike, y: ArrayLike, least: int = 2) -> tuple[Floats, Floats]:
    """Two series that are equally long."""
    a, b = series("x", x, least), series("y", y, least)
    if len(a) != len(b):
        raise DynuncError("x has {m} values and y has {n}. Give one y for each x.", m=len(a), n=len(b))
    return a, b


def centred(values: Floats) -> tuple[float, Floats]:
    """The mean and the deviations from it, keeping the digits that a large common part would take."""
    shifted = values - values[0]
    offset = shifted.mean()
    return float(values[0] + offset), shifted - offset


@dataclass(frozen=True, eq=False)
class Sample(Displayed):
    """The statistics of `count` readings: mean `value`, deviation `s`, and `u = s/sqrt(count)`."""

    count: int
    value: float
    s: float
    u: float
    dof: float
    values: Floats = field(repr=False)

    @property
    def reliability(self) -> float:
        """The relative standard deviation of `s` and of `u`."""
        return 1 / math.sqrt(2 * self.dof)

    @cached_property
    def _standard(self) -> Floats:
        if not self.s:
            raise DynuncError("the readings are all equal, so they have no shape. Record more digits.")
        return centred(self.values)[1] / (self.s * math.sqrt(self.dof / self.count))

    @property
    def skewness(self) -> float:
        """m3/m2^1.5."""
        return float(np.mean(self._standard**3))

    @property
    def excess(self) -> float:
        """m4/m2^2 - 3: 0 for a normal distribution, -0.6 for a triangle, -1.2 for a rectangle."""
        return float(np.mean(self._standard**4)) - 3

    @property
    def autocorrelation(self) -> float:
        """The correlation of each reading with the next."""
        return float(self._standard[1:] @ self._standard[:-1]) / self.count

    @cached_property
    def effective_count(self) -> float:
        """How many independent readings would fix the mean as well."""
        return effective_count(centred(self.values)[1])

    @cached_property
    def _histogram(self) -> tuple[np.ndarray, Floats]:
        return histogram(self.values, round(1 + 3.32 * math.log10(self.count)))

    @property
    def counts(self) -> np.ndarray:
        """The histogram, in round(1 + 3.32*log10(n)) equal bins."""
        return self._histogram[0]

    @property
    def edges(self) -> Floats:
        """The histogram's edges."""
        return self._histogram[1]


def histogram(values: Floats, bins: int) -> tuple[np.ndarray, Floats]:
    low, high = values.min(), values.max()
    edges = np.linspace(low, high, bins + 1) if high > low else low + np.array([-0.5, 0.5])
    return np.histogram(values, edges)[0], edges


def describe(values: ArrayLike) -> Sample:
    """The statistics and the histogram of two or more readings.

    Parameters
    ----------
    values
        The readings.

    Returns
    -------
    Sample
        Their mean, deviation, shape and histogram.

    Examples
    --------
    >>> describe([1, 2, 3])
    Sample(count=3, value=2.0, s=1.0, u=0.5773502691896258, dof=2.0)
    """
    x = series("readings", values)
    mean, deviations = centred(x)
    scale = float(np.abs(deviations).max()) or 1.0
    s = scale * math.sqrt(np.sum((deviations / scale) ** 2) / (len(x) - 1))
    return Sample(len(x), mean, s, s / math.sqrt(len(x)), len(x) - 1.0, x)


@dataclass(frozen=True)
class GrubbsPass:
    """One pass of the test: how many `s` the least and the greatest reading lie from the mean."""

    count: int
    value: float
    s: float
    low: float
    high: float
    critical: float


@dataclass(frozen=True, eq=False)
class Screening(Displayed):
    """Grubbs' test: the `outliers` in the order found, the readings `kept`, and every pass."""

    outliers: tuple[float, ...]
    alpha: float
    kept: Floats = field(repr=False)
    passes: tuple[GrubbsPass, ...] = field(repr=False)
    values: Floats = field(repr=False)
    """All the readings, in their order."""


def grubbs(values: ArrayLike, *, alpha: float = 0.05) -> Screening:
    """Remove the farthest reading while it is beyond Grubbs' critical value.

    Parameters
    ----------
    values
        Three or more readings of a normal distribution.
    alpha
        The risk of a false outlier, for each tail.

    Returns
    -------
    Screening
        The outliers, the readings kept, and every pass of the test.

    Examples
    --------
    >>> grubbs([10.1, 10.2, 10.0, 10.1, 13.0]).outliers
    (13.0,)
    """
    kept, alpha = series("readings", values, 3), check.probability("alpha", alpha)
    if alpha >= 0.5:
        raise DynuncError("`alpha` is the risk of a false outlier, such as 0.05, not {alpha:g}.", alpha=alpha)
    every = kept
    outliers: list[float] = []
    passes = []
    while (n := len(kept)) >= 3:
        sample = describe(kept)
        t = -float(Student(n - 2).quantile(alpha / n))
        critical = (n - 1) / math.sqrt(n) * t / math.sqrt(n - 2 + t**2)
        low, high = (float(abs(end - sample.value)) / (sample.s or 1) for end in (kept.min(), kept.max()))
        passes.append(GrubbsPass(n, sample.value, sample.s, low, high, critical))
        if max(low, high) <= critical:
            break
        if len(outliers) == MAX_OUTLIERS:
            raise DynuncError(
                "more than {limit} outliers: the readings are not normal. Keep them all.", limit=MAX_OUTLIERS
            )
        worst = kept.argmin() if low > high else kept.argmax()
        outliers.append(float(kept[worst]))
        kept = np.delete(kept, worst)
    return Screening(tuple(outliers), alpha, kept, tuple(passes), every)


def readings(
    values: ArrayLike | None = None,
    *,
    s: float | str | None = None,
    count: int | None = None,
    dof: float | None = None,
    autocorrelated: bool | None = None,
    outliers: float | None = None,
    unit: str = "",
    name: str = Note("Readings"),
) -> Component:
    """The type A component of a mean, u = s/sqrt(n), which also supplies the value (GUM 4.2).

    Parameters
    ----------
    values
        The readings, bare or with a unit.
    s
        A standard deviation that is known from earlier work.
    count
        With `s`, the number of readings, in place of `values`.
    dof
        The degrees of freedom of `s`. With `count`, they default to count - 1.
    autocorrelated
        Whether to use the effective number of readings. Left out, 30 or more readings do where their
        autocorrelation is significant, or too large to leave out.
    outliers
        The risk for each tail at which Grubbs' test removes readings. Each one removed is named in a warning.
    unit
        The unit of the bare numbers. Left out, they are in the value's.
    name
        The name of its row in a budget.

    Returns
    -------
    Component
        A source of uncertainty for `combine` or for a `Quantity`.

    Examples
    --------
    >>> readings([1, 2, 3, 4, 5, 6])
    Component('Readings', u=0.764, t, dof=5)
    """
    if (values is None) == (count is None) or (s is None and (values is None or dof is not None)):
        raise DynuncError(
            "give the readings as values, or give s with `count`. `dof` belongs to s.", missing="readings"
        )
    if s is not None and autocorrelated:
        raise DynuncError("autocorrelated readings need their own scatter. Leave s out.")
    notes: list[str] = []
    values, unit = with_unit("readings", values, unit)
    x = None if values is None else series("readings", values, 2 if s is None else 1)
    if outliers is not None:
        screening = grubbs([] if x is None else x, alpha=outliers)
        x = screening.kept
        if screening.outliers:
            removed = "; ".join(f"{value:.10g}" for value in screening.outliers)
            notes.append(Note("Grubbs' test removed these readings: {removed}.", removed=removed))
    n = check.whole("count", count, 1, 10**15) if x is None else len(x)
    mean, deviations = (None, None) if x is None else centred(x)
    if notes:
        deviations = None  # with a reading gone, the rest no longer pair with another input's
    if s is not None:
        if dof is None and (x is not None or n < 2):
            raise DynuncError("a pooled s needs its degrees of freedom. Add `dof` (inf if s is well known).")
        (pooled,), own = in_one_unit({"s": s}, unit, widths=True)
        if x is not None and own != unit:
            raise DynuncError("s is in {own}, but the readings have no unit. Give them one.", own=own)
        u, unit, deviations = pooled / math.sqrt(n), own, None
        freedom = check.degrees(n - 1 if dof is None else dof)
    else:
        sample = describe(x)  # type: ignore[arg-type]
        u, freedom, scatter = sample.u, sample.dof, centred(sample.values)[1]
        if sample.s and (follow_one_another(scatter) if autocorrelated is None else autocorrelated):
            widening, freedom = widening_of(scatter)
            u *= widening
            if autocorrelated is None:
                note = Note(
                    "Successive readings are correlated, so these {count} count as {effective:.1f}.",
                    count=n,
                    effective=1 + (n - 1) / widening**2,
                )
                notes.append(note)
    component = Component(name, u, kind="readings", dof=freedom, unit=unit)
    return component._with(_estimate=mean, _deviations=deviations, _notes=tuple(notes))

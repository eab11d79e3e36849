"""Repeated measurements of a response, averaged into one row a frequency."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy
from numpy.typing import NDArray

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.transducers.calibration._rows import Rows
from dynunc.units import convert

SAME_FREQUENCY = 1e-3
"""Generators and clocks set one nominal frequency to this share of it."""
_SIGNIFICANT = 0.02
"""The level of the chi-square test of the repeats' scatter against their stated uncertainties."""

Labels = NDArray[np.intp]


def in_one_unit(parts: Sequence[Rows]) -> list[Rows]:
    """All in the unit of the first that has one."""
    unit = next((part.unit for part in parts if part.unit), "")
    converted = []
    for part in parts:
        with located(Note("the tables' units differ")):
            factor = (
                float(convert(1.0, part.unit, unit, difference=True)) if part.unit not in ("", unit) else 1.0
            )
        u = None if part.u_magnitude is None else part.u_magnitude * factor
        converted.append(replace(part, magnitude=part.magnitude * factor, u_magnitude=u, unit=unit))
    return converted


def frequency_groups(parts: Sequence[Floats]) -> Labels:
    """The number of the nominal frequency that each frequency of all `parts`, in turn, stands for."""
    frequency = np.concatenate(parts)
    order = np.argsort(frequency, kind="stable")
    gaps = np.diff(np.log(np.maximum(frequency[order], 1e-300)))
    # A dense table's own rows may lie closer together than two settings of one frequency do.
    span = max(float(np.minimum(gaps, 1).sum()), 1)
    tolerance = min(SAME_FREQUENCY, 0.05 * span / max(map(len, parts)))
    labels = np.empty(len(frequency), np.intp)
    labels[order] = np.r_[0, np.cumsum(gaps > tolerance)]
    return labels


def group_means(labels: Labels, values: Floats) -> Floats:
    return np.bincount(labels, values) / np.bincount(labels)


def average_rows(parts: Sequence[Rows], *, independent: bool = False) -> Rows:
    """One row for each frequency in `parts`, with an uncertainty that includes the repeats' scatter.

    Uncertainties from noise alone are `independent`, and average down. Of a laboratory's stated ones, only
    the part that shows as scatter does: the rest is its reference's, and is the same in every sweep.
    """
    parts = in_one_unit(parts)
    labels = frequency_groups([part.frequency for part in parts])

    def column(key: str) -> Floats | None:
        columns = [getattr(part, key) for part in parts]
        if len({each is None for each in columns}) > 1:
            raise DynuncError("some of the tables have `{key}` and some do not. Give it for all.", key=key)
        return None if columns[0] is None else np.concatenate(columns)

    frequency, magnitude, correlation = (
        np.concatenate([getattr(part, key) for part in parts])
        for key in ("frequency", "magnitude", "correlation")
    )
    size, u_size, scattered = _mean(labels, magnitude, column("u_magnitude"), independent)
    angle = u_angle = None
    if (phase := column("phase")) is not None:
        first = phase[np.unique(labels, return_index=True)[1]][labels]
        near = first + (phase - first + math.pi) % math.tau - math.pi
        angle, u_angle, more = _mean(labels, near, column("u_phase"), independent)
        scattered |= more
    notes = list(dict.fromkeys(note for part in parts for note in part.warnings))
    if scattered.sum() > scipy.stats.binom.ppf(0.99, len(scattered), 2 * _SIGNIFICANT):
        notes.append(
            Note(
                "At {count} of {total} frequencies the repeats scatter by more than their own uncertainties. "
                "The averaged uncertainties include that scatter.",
                count=int(scattered.sum()),
                total=len(scattered),
            )
        )
    frequency, correlation = (group_means(labels, values) for values in (frequency, correlation))
    # What records left unexplained does not average out, so the worst of it is kept.
    worst = max(
        (part.validation for part in parts), key=lambda known: float(np.mean(known.misfit_at(frequency)))
    )
    worst = replace(worst, minimum_phase=all(part.validation.minimum_phase for part in parts))
    return Rows(frequency, size, angle, u_size, u_angle, correlation, parts[0].unit, tuple(notes), worst)


def _mean(
    labels: Labels, values: Floats, u: Floats | None, independent: bool
) -> tuple[Floats, Floats | None, NDArray[np.bool_]]:
    """The means, their uncertainties, and where the scatter is significantly more than `u` explains.

    n repeats with the variance s^2 give the mean u_A^2 = (t / 1.96)^2 s^2 / n (GUM 4.2.3 and G.3). With a
    stated u, a chi-square test of (n - 1) s^2 / u^2 decides:

    - independent errors: u^2 / n, or u_A^2 if the test fails;
    - a laboratory's: u^2 - s^2 + s^2 / n, since only the scatter averages down, or u^2 + u_A^2 if it fails.
    """
    n = np.bincount(labels)
    dof = np.maximum(n - 1, 1)
    weights = 1 / u**2 if independent and u is not None else np.ones(len(values))
    weights = weights / group_means(labels, weights)[labels]
    mean = group_means(labels, weights * values)
    scatter = np.bincount(labels, weights * (values - mean[labels]) ** 2) / dof
    # A table has no degrees of freedom, so a scatter from few repeats is enlarged until k = 2 holds.
    of_mean = scatter / n * (scipy.special.stdtrit(dof, 0.975) / 1.96) ** 2
    if u is None:
        untested = np.zeros(len(n), bool)
        if (n < 2).all():
            return mean, None, untested
        typical = float(np.median(scatter[n > 1]))
        return mean, np.sqrt(np.where(n > 1, of_mean, typical)), untested
    stated = group_means(labels, weights * u**2)
    excess = scipy.special.chdtrc(dof, dof * scatter / np.maximum(stated, 1e-300)) < _SIGNIFICANT
    if independent:
        return mean, np.sqrt(np.where(excess, of_mean, stated / n)), excess
    shown = np.minimum(scatter, stated)
    return mean, np.sqrt(np.where(excess, stated + of_mean, stated - shown + shown / n)), excess

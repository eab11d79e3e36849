"""The error that the rows of a sine calibration share, which no number of rows averages out of a fit."""

import math

import numpy as np
from numpy.polynomial import Legendre

from dynunc._arrays import Floats
from dynunc.transducers import BAND_RATIO, SharedError, columns, shared_fraction, unscattered

_CUBIC, _TAKEN_UP = 4, 3.0
"""The coefficients of a cubic, and how many of them a usual model has fitted away already."""
_UNNOTICED = 3
"""The standard deviations by which chi-square can rise before a fit is called poor."""


def shared_sizes(frequency: Floats, deviations: Floats, u: Floats, is_poor: bool) -> tuple[Floats, float]:
    """The part of `u` that the rows share, and the relative size of a bend that the model lacks.

    `deviations` from the model and their `u` hold the relative magnitude, then any phase; shape (1 or 2, n).
    A cubic through them shows two things: how little they scatter about it, and a bend of less than their u,
    as from a far resonance, which many rows hide from chi-square. With too few rows, all may be shared.
    """
    if len(np.unique(frequency)) <= _CUBIC:
        return u, 0.0
    fractions, bend = [], _TAKEN_UP
    for values, stated in zip(deviations, u, strict=True):
        smooth = Legendre.fit(frequency, values, _CUBIC - 1, w=1 / stated)(frequency) / stated
        scatter = values / stated - smooth
        about_cubic = unscattered(float(scatter @ scatter), len(values) - _CUBIC)
        # Where the model misfits, only neighbouring rows show their scatter.
        fractions.append(max(about_cubic, shared_fraction(frequency, values, stated) if is_poor else 0))
        # Scatter alone gives 1 for each coefficient that the model has not taken up.
        bend += float(smooth @ smooth) - _CUBIC
    unnoticed = np.clip(bend, 0, _UNNOTICED * math.sqrt(2 * u.size)) / np.square(1 / u).sum()
    return u * np.sqrt(fractions)[:, None], math.sqrt(unnoticed)


def shared_error(frequency: Floats, sizes: Floats) -> SharedError | None:
    """The `sizes` of the rows at rising `frequency`, as a model keeps them: at every half octave."""
    low, high = float(frequency[frequency > 0].min()), float(frequency.max())
    knots = np.geomspace(low, high, round(math.log(high / low, BAND_RATIO)) + 1)
    kept = np.zeros((2, len(knots)))
    kept[: len(sizes)] = [np.interp(knots, frequency, side) for side in sizes]
    return SharedError(*columns(knots, *kept)) if kept.max() > 1e-9 else None

"""What is not known of a response between and outside the rows of its calibration.

Outside, the end rows are held. Two things say how wrong that may be:

- The trend of the rows near the end. The inverse of a lag or a mode is a polynomial in f, and that of a
  high-pass is one in 1/f, so such polynomials are fitted to 1/K and continued. Their departure from the held
  row is one standard deviation.
- Above the table, a resonance or a roll-off that no row shows yet. No calibration can bound that, so it is a
  prior: an error of unknown phase that grows to 100 % in one octave.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc.transducers.calibration._table import CalibrationTable, held_response

_FEWEST_ROWS = 5
"""For a trend. The richest form has six real coefficients, so ten numbers leave it four to spare."""
_FINEST_ROW = 1e-3
"""No row is taken to be better than this relative uncertainty, when a trend is told from scatter."""
_SIGNIFICANT = 3
"""In standard deviations: what each further coefficient of a trend must explain."""
_GREATEST = 10
"""The limit of a relative error, which is that of a resonance with a damping of 0.05."""

_Columns = Callable[[Floats], list[np.ndarray]]


def unseen_above(frequency: Floats, top: float) -> Floats:
    """The prior size of the relative error above a calibration that ends at `top` Hz."""
    return np.clip(frequency / top - 1, 0, 1)


def trends_outside(table: CalibrationTable, frequency: Floats, *, inverse: bool = False) -> list[Complexes]:
    """The relative errors dK/K below the table and above it, if the trend of its end rows goes on.

    `frequency` is in Hz, from 0 up. With `inverse` they are those of 1/K, which differ by more than their
    sign where they are large.
    """
    rows = np.flatnonzero(table.frequency > 0)
    ends = [
        (rows, frequency < table.frequency[0], _BELOW),
        (rows[::-1], frequency > table.frequency[-1], _ABOVE),
    ]
    errors: list[Complexes] = []
    for inwards, outside, forms in ends:
        error = np.zeros(len(frequency), complex)
        if outside.any() and len(rows) > 1:
            f = frequency[outside]
            ratio = _continued_inverse(table, inwards, forms, f) * held_response(table, f)
            error[outside] = ratio - 1 if inverse else 1 / np.where(ratio, ratio, 1e-9) - 1
        error /= np.maximum(np.abs(error) / _GREATEST, 1)
        errors.append(error)
    return errors


def smooth_inverse(table: CalibrationTable, frequency: Floats, rows: np.ndarray | slice) -> Complexes:
    """1/K by a smooth curve through the `rows`. The inverse of a resonance is only a parabola."""
    from scipy.interpolate import Akima1DInterpolator

    greatest = table.magnitude.max()
    inverse = np.exp(-1j * table.phase[rows]) * greatest / table.magnitude[rows]
    curve = Akima1DInterpolator(table.frequency[rows], np.c_[inverse.real, inverse.imag], method="makima")
    return np.asarray(curve(frequency) @ [1, 1j] / greatest, complex)


def _high_pass_terms(exponents: range, x: Floats) -> list[np.ndarray]:
    return [(1j * np.maximum(x, 1e-9)) ** n for n in exponents]


def _complex_terms(degree: int, x: Floats) -> list[np.ndarray]:
    return [unit * (x - 1) ** n for n in range(degree + 1) for unit in (1 + 0j, 1j)]


_BELOW = [partial(_high_pass_terms, range(low, high + 1)) for low in (0, -1, -2) for high in (0, 1, 2)]
"""Real polynomials in s = j*x, without and with the powers of 1/s that a high-pass has."""
_ABOVE = [partial(_complex_terms, degree) for degree in (0, 1, 2)]
"""Polynomials in x with complex coefficients, since the phase at the top may be anything."""


def _continued_inverse(
    table: CalibrationTable, inwards: np.ndarray, forms: Sequence[_Columns], frequency: Floats
) -> Complexes:
    """1/K at `frequency`, by the simplest of the `forms` that the octave of rows at one end allows."""
    end = table.frequency[inwards[0]]
    in_octave = np.count_nonzero(np.abs(np.log2(table.frequency[inwards] / end)) <= 1)
    rows = inwards[: max(in_octave, _FEWEST_ROWS)]
    inverse = np.exp(-1j * table.phase[rows]) / table.magnitude[rows]
    relative_u = np.hypot(table.u_magnitude[rows] / table.magnitude[rows], table.u_phase[rows]) / math.sqrt(2)
    u = np.maximum(relative_u, _FINEST_ROW) * np.abs(inverse)

    fits = []
    observed = np.r_[(inverse / u).real, (inverse / u).imag]
    for form in forms:
        weighted = np.array(form(table.frequency[rows] / end)).T / u[:, None]
        design = np.r_[weighted.real, weighted.imag]
        if (dof := design.shape[0] - design.shape[1]) > 0:
            coefficients = np.linalg.lstsq(design, observed)[0]
            fits.append((float(np.sum((design @ coefficients - observed) ** 2)), dof, form, coefficients))

    # Rows that scatter by more than their u, about even the best form, are judged by that scatter.
    scale = max(min(chi2 / dof for chi2, dof, _, _ in fits), 1)
    _, _, form, coefficients = min(fits, key=lambda fit: fit[0] / scale + _SIGNIFICANT**2 * len(fit[3]))
    if len(coefficients) == 1:
        return 1 / held_response(table, frequency)
    # The curve is moved to pass through the end row, whose own error is counted with the rows.
    curve = coefficients @ np.array(form(np.r_[1, frequency / end]))
    return np.asarray(curve[1:] - curve[0] + inverse[0], complex)

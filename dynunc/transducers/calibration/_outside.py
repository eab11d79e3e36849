"""What is not known of a response outside the rows of its calibration.

The end rows are held there. Two things say how wrong that may be:

- The trend of the rows near the end. The inverse of a lag or a mode is a polynomial in f, and that of a
  high-pass is one in 1/f, so such polynomials are fitted to 1/K and continued. Their departure from the held
  row is one standard deviation.
- Above the table, a resonance or a roll-off that no row shows yet. No calibration can bound that, so it is a
  prior: an error of unknown phase that grows to 100 % in one octave.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc.transducers.calibration._minimum_phase import end_slope, minimum_phase, phase_of_slope
from dynunc.transducers.calibration._table import CalibrationTable, held_response, rows_of

_FEWEST_ROWS = 5
"""For a trend. The richest form has six real coefficients, so ten numbers leave it four to spare."""
_SPARSE = 100
"""The most rows of a table between which the phase is in doubt."""
_FINEST_ROW = 1e-3
"""No row is taken to be better than this relative uncertainty, when a trend is told from scatter."""
_SIGNIFICANT = 3
"""In standard deviations: what each further coefficient of a trend must explain."""
_GREATEST = 10
"""The limit of a relative error, which is that of a resonance with a damping of 0.05."""
_UNSEEN_LAGS = 2
"""The standard uncertainty of the slope of ln|K| over ln f above a table of magnitudes.

n lags at the last row delay a waveform as Butterworth's filter of order n does. So U holds one of order 4
there, and one of order 8 an octave above.
"""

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
        (rows, frequency < table.frequency[0], _forms_below()),
        (rows[::-1], frequency > table.frequency[-1], _forms_above()),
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


def errors_of_phase(table: CalibrationTable, frequency: Floats) -> list[Complexes]:
    """For a table without a measured phase, the errors dK/K of the phase that it has in its place.

    The minimum phase depends on the magnitudes outside the table. Above it lie further lags. Below it, a rise
    in the first half octave is the end of a high-pass, and the rows' errors can hide one. Between the rows,
    a resonance may be sharper than the lines show. The cosine method takes no phase at all, and so errs by
    the whole minimum phase too.
    """
    rows, above = rows_of(table), table.frequency > 0
    if rows.phase is not None or np.count_nonzero(above) < 2:
        return []
    f, magnitude = table.frequency[above], table.magnitude[above]
    weights = end_slope(np.log(f[::-1]))[::-1]
    slope = weights @ np.log(magnitude)
    u_slope = np.linalg.norm(weights * table.u_magnitude[above] / magnitude)
    beyond_doubt = np.clip(slope - u_slope, 0, 1)
    # Butterworth's high-pass of second order hides the most phase behind a slope: 2*x^4/(1 + x^4) of it, with
    # a phase of sqrt(2)*x, at 1/x times its corner. No phase is in error at 0 Hz.
    hidden = (beyond_doubt / (2 - beyond_doubt)) ** 0.25 * f[0] / np.maximum(frequency, f[0])
    continued = slope * (math.pi / 2 - phase_of_slope(frequency / f[0]))
    below = (continued + hidden) * np.minimum(4 * frequency / f[0], 1)
    turns = [phase_of_slope(frequency / f[-1]), below, np.interp(frequency, *_between_rows(table))]
    if not rows.validation.minimum_phase:
        least = minimum_phase(table.frequency, table.magnitude, table.u_magnitude)[0]
        turns.append(np.interp(frequency, np.r_[0, f], np.r_[0, least[above]]))
    # One of first order has the slope x^2, which may reach 2*u unseen; half of that x is one deviation.
    # A row at 0 Hz rules it out.
    corner = table.frequency[0] * math.sqrt(2 * u_slope) / 2
    droop = -corner / np.where(frequency > 0, corner + 1j * frequency, np.inf)
    # n lags at the last row turn the phase in the band by n*(2/pi)*f/f_top. One of them is counted above.
    # The others count unless the table already shows a roll-off of second order.
    unseen = np.clip(2 + end_slope(np.log(f)) @ np.log(magnitude), 0, 1) * (_UNSEEN_LAGS**2 - 1)
    delay = -2j / math.pi * math.sqrt(unseen) * np.minimum(frequency / f[-1], 1)
    return [droop, delay, *(np.asarray(np.expm1(1j * turn), complex) for turn in turns)]


@lru_cache(maxsize=4)
def _between_rows(table: CalibrationTable) -> tuple[Floats, Floats]:
    """Frequencies, and how the minimum phase changes there if a curve joins the rows in place of lines.

    1/|K|^2 of a resonance is a parabola in f^2, so the curve is a spline of that.
    """
    from scipy.interpolate import CubicSpline

    f, magnitude = table.frequency[table.frequency > 0], table.magnitude[table.frequency > 0]
    if len(f) > _SPARSE:
        return f, np.zeros(len(f))
    fine = np.exp(np.interp(np.arange(4 * len(f) - 3) / 4, np.arange(len(f)), np.log(f)))
    lines = np.exp(np.interp(np.log(fine), np.log(f), np.log(magnitude)))
    squares = CubicSpline((f / f[-1]) ** 2, (magnitude.max() / magnitude) ** 2)((fine / f[-1]) ** 2)
    curve = np.clip(magnitude.max() / np.sqrt(np.maximum(squares, 1e-6)), lines / 2, 4 * lines)
    held = np.interp(fine, f, minimum_phase(f, magnitude, 0 * f)[0])
    return np.r_[0, fine], np.r_[0, minimum_phase(fine, curve, 0 * fine)[0] - held]


def _forms_below() -> list[_Columns]:
    """Real polynomials in s = j*x, without and with the powers of 1/s that a high-pass has."""

    def powers(*exponents: int) -> _Columns:
        return lambda x: [(1j * np.maximum(x, 1e-9)) ** n for n in exponents]

    return [powers(*range(lowest, highest + 1)) for lowest in (0, -1, -2) for highest in (0, 1, 2)]


def _forms_above() -> list[_Columns]:
    """Polynomials in x with complex coefficients, since the phase at the top may be anything."""

    def powers(degree: int) -> _Columns:
        return lambda x: [unit * (x - 1) ** n for n in range(degree + 1) for unit in (1 + 0j, 1j)]

    return [powers(degree) for degree in (0, 1, 2)]


def _continued_inverse(
    table: CalibrationTable, inwards: np.ndarray, forms: list[_Columns], frequency: Floats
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

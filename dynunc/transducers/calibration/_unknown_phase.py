"""A table without a measured phase: its refusal, and the errors of the minimum phase in its place."""

import math
from functools import lru_cache

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.transducers.calibration._minimum_phase import (
    end_slope,
    has_reversed_phase,
    minimum_phase,
    phase_of_slope,
)
from dynunc.transducers.calibration._table import CalibrationTable, rows_of

_SPARSE = 100
"""The most rows of a table between which the phase is in doubt."""
_UNSEEN_LAGS = 2
"""The standard uncertainty of the slope of ln|K| over ln f above a table of magnitudes.

n lags at the last row delay a waveform as Butterworth's filter of order n does. So U holds one of order 4
there, and one of order 8 an octave above.
"""


def check_has_phase(table: CalibrationTable) -> None:
    """Magnitudes show neither a delay nor an all-pass, so only the user can vouch that there is none."""
    rows = rows_of(table)
    if rows.phase is None and not rows.validation.minimum_phase:
        raise DynuncError(
            "the table has no phase, which a waveform needs. Add the phase or, if the sensor has no delay, "
            'give the table `phase = "minimum"`.'
        )
    if rows.phase is not None and has_reversed_phase(table.frequency, table.magnitude, table.phase):
        raise DynuncError(
            "the table's phase rises where its magnitudes call for a lag, which is a negative phase. "
            'Change its sign, or head the column "phase lag".'
        )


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

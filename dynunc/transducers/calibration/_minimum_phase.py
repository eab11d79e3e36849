"""The least phase that goes with a table's magnitudes (Bode, 1945, chapter 14).

The rows are joined by straight lines of ln|K| over ln f. That curve is a sum of unit slopes, each of which
begins at a row, and the phase is the same sum of their phases. Below the first row the curve is flat.
Above the last it goes on at the slope of the last half octave.
"""

import math

import numpy as np
import scipy

from dynunc._arrays import Floats

_MOST_ROWS = 1500
"""Of a longer table only so many are used, since the work grows as their square."""
_SMALL_PHASE = math.radians(2)
"""A phase that departs less from the minimum one shows no sign: that much can come from beyond the table."""


def phase_of_slope(x: Floats) -> Floats:
    """The phase in rad, at x times the frequency from which |K| rises as f.

    It is chi(x)/pi up to x = 1 and pi/2 - chi(1/x)/pi above, with chi(x) = Li2(x) - Li2(-x).

    >>> phase_of_slope(np.array([0, 1, 1e9])).round(4).tolist()
    [0.0, 0.7854, 1.5708]
    """
    inner = np.minimum(x, 1 / np.maximum(x, 1))
    chi = scipy.special.spence(1 - inner) - scipy.special.spence(1 + inner)
    return np.where(x <= 1, chi / math.pi, math.pi / 2 - chi / math.pi)


def end_slope(log_frequency: Floats) -> Floats:
    """The weights on ln|K| that give the least-squares slope of the last half octave of rows."""
    used = np.abs(log_frequency - log_frequency[-1]) <= math.log(2) / 2
    used[-2:] = True
    centred = np.where(used, log_frequency - log_frequency[used].mean(), 0)
    return centred / (centred @ centred)


def minimum_phase(frequency: Floats, magnitude: Floats, u_magnitude: Floats) -> tuple[Floats, Floats]:
    """The phase of each row in rad, with the standard uncertainty that the rows' own errors give it."""
    rows = np.flatnonzero(frequency > 0)
    rows = rows[np.unique(np.linspace(0, len(rows) - 1, _MOST_ROWS).round().astype(int))]
    f = frequency[rows]
    of_slopes, steps = phase_of_slope(f[:, None] / f), np.diff(np.log(f))
    # A line between two rows is a slope that begins at the first, less one that begins at the second.
    of_lines = np.pad((of_slopes[:, :-1] - of_slopes[:, 1:]) / steps, ((0, 0), (1, 1)))
    by_rows = of_lines[:, :-1] - of_lines[:, 1:] + np.outer(of_slopes[:, -1], end_slope(np.log(f)))
    phase = by_rows @ np.log(magnitude[rows])
    u = np.sqrt(by_rows**2 @ (u_magnitude / magnitude)[rows] ** 2)
    return np.interp(frequency, np.r_[0, f], np.r_[0, phase]), np.interp(frequency, np.r_[0, f], np.r_[0, u])


def has_reversed_phase(frequency: Floats, magnitude: Floats, phase: Floats) -> bool:
    """Whether a rising `phase` is the mirror image of what the magnitudes call for, so that it is a lag.

    Each of the two signs may differ from the minimum phase by a polarity and a delay: a line over frequency.
    """
    rows = np.flatnonzero(frequency > 0)
    rows = rows[:: len(rows) // 100 + 1]
    if len(rows) < 5 or phase[rows[-1]] <= phase[rows[0]]:
        return False
    f = frequency[rows] / frequency[-1]
    least = minimum_phase(f, magnitude[rows], np.zeros(len(f)))[0]
    excesses = (sign * phase[rows] - least for sign in (1, -1))
    given, mirrored = (np.std(own - np.polyval(np.polyfit(f, own, 1), f)) for own in excesses)
    return bool(given > max(3 * mirrored, _SMALL_PHASE))

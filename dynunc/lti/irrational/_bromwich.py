"""The inverse Laplace transform by Bromwich's integral, on a line to the right of every singularity:

    f(t) = exp(sigma*t)/(2*pi) * integral of F(sigma + j*omega)*exp(j*omega*t) d(omega).

An FFT with the period P is its trapezoid rule (Dubner and Abate, J. ACM 15 (1968) 115). What wraps round has
fallen by exp(-sigma*P). The spectrum is tapered, which smooths f over a few steps, so an FFT is right only
well after t = 0. Each therefore serves the later part of its window, and a shorter one the rest.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from dynunc._arrays import Complexes, Floats
from dynunc.lti.irrational._panels import too_many_cycles

Transform = Callable[[Any], Any]
"""Of an array of complex s."""

_PERIOD, _DECAY = 3, 20.0
"""P in windows, and sigma*P. So 2e-9 wraps round, and rounding errors grow by at most 800."""
_RATIO = 4
"""Of one window to the next shorter. Each needs the band of all that still rings where its part begins."""
_FEWEST_STEPS, _MANY_STEPS, _MOST_STEPS = 2**8, 2**15, 2**20
"""In a window. With the fewest, the part that is used begins twice as late as the smoothing reaches."""
_AIM, _PROMISE = 1e-6, 1e-4
"""Of the greatest value. A corner after t = 0 converges slowly, so with many steps the second is enough."""


@dataclass(frozen=True)
class Inverse:
    """f(t) from t = 0 on, and times between which a Gauss rule sees every feature of it."""

    spline: "scipy.interpolate.CubicSpline"
    edges: Floats

    def at(self, times: Floats) -> Floats:
        """0 before t = 0."""
        values = np.zeros(times.shape)
        values[times >= 0] = self.spline(np.maximum(times[times >= 0], self.spline.x[0]))
        return values


@lru_cache(maxsize=8)
def _tapers(count: int) -> Floats:
    """For the whole band and for its lower half. Each is flat to 1e-10 at both of its ends."""
    return scipy.special.erfc((np.outer([1, 2], np.linspace(0, 1, count)) - 0.5) / 0.11) / 2


def _on_line(window: Floats | float, growth: float, harmonics: Floats) -> Complexes:
    """s = sigma + j*omega at these `harmonics` of the `window`'s period."""
    return np.asarray(growth + (_DECAY + 1j * math.tau * harmonics) / (_PERIOD * window), complex)


def _in_window(F: Transform, window: float, growth: float, spectrum: Complexes) -> Iterator[Floats]:
    """f at even steps from 0 to `window`, and in a second row the same from half of the band.

    Each has twice the steps of the last, whose `spectrum` is the lower half of its own.
    """
    period, steps = _PERIOD * window, _FEWEST_STEPS
    sigma = growth + _DECAY / period
    while steps <= _MOST_STEPS:
        count = _PERIOD * steps
        damped = scipy.fft.irfft(spectrum * _tapers(len(spectrum)), count, norm="forward")[:, : steps + 1]
        yield damped * np.exp(sigma * np.linspace(0, window, steps + 1)) / period
        spectrum = np.append(spectrum, F(_on_line(window, growth, np.arange(len(spectrum), count + 1.0))))
        steps *= 2
    raise too_many_cycles()


def inverse_of(F: Transform, duration: float, growth: float = 0.0, finest: float = 0.0) -> Inverse:
    """From 0 to `duration` in s, for an F that is analytic where Re(s) > `growth`.

    A fit, which tries wild values too, needs no steps shorter than the `finest`, in s.
    """
    from scipy.interpolate import CubicSpline

    # s*F(s) is a weighted mean of f up to about 1/s. Once that stops changing, f has no earlier feature.
    s = 2 * growth + _RATIO ** np.arange(27.0) / duration
    means = (s * F(s + 0j)).real
    changing = np.flatnonzero(np.abs(np.diff(means)) > _AIM * np.abs(means).max())
    windows = duration / _RATIO ** np.arange(changing.max(initial=0) + 3.0)[::-1]
    windows = windows[windows >= min(_RATIO * finest, duration)]

    spectra = F(_on_line(windows[:, None], growth, np.arange(_PERIOD * _FEWEST_STEPS / 2 + 1)))
    tries = [_in_window(F, window, growth, own) for window, own in zip(windows, spectra, strict=True)]
    first_tries = [next(each) for each in tries]
    size = max(np.abs(rows[0, _FEWEST_STEPS // _RATIO :]).max() for rows in first_tries)
    times: list[Floats] = []
    values: list[Floats] = []
    edges = [windows, np.zeros(1)]
    for window, rows, finer in zip(windows, first_tries, tries, strict=True):
        # The steps are halved until half of the band gives the same, and so did the shorter window. A ringing
        # that is too quick for this one shows there.
        while True:
            steps = rows.shape[1] - 1
            grid, used = np.linspace(0, window, steps + 1), steps // _RATIO
            miss = np.abs(rows[0, used:] - rows[1, used:]).max()
            if times:
                # Both grids have these points, so nothing is interpolated.
                common = np.linspace(0.75, 1, 17) * times[-1][-1]
                own, earlier = np.interp(common, grid, rows[0]), np.interp(common, times[-1], values[-1])
                miss = max(miss, np.abs(own - earlier).max())
            size = max(size, np.abs(rows[0, used:]).max())
            if miss <= (_AIM if steps < _MANY_STEPS else _PROMISE) * size or window <= steps * finest:
                break
            rows = next(finer)
        times.append(grid[used + 1 :])
        values.append(rows[0, used + 1 :])
        if steps > _FEWEST_STEPS:
            edges.append(grid[used :: _FEWEST_STEPS // 2])
    return Inverse(CubicSpline(np.concatenate(times), np.concatenate(values)), np.concatenate(edges))


def damped_response(K: Transform, values: Floats, rate: float, count: int) -> Floats:
    """The first `count` samples of the response from rest to band-limited `values`, which then end."""
    length = 2 * scipy.fft.next_fast_len((_PERIOD + 1) * len(values) // 2, real=True)
    sigma = _DECAY / length
    weights = np.exp(-sigma * np.arange(len(values)))
    spectrum = scipy.fft.rfft(values * weights, length)
    spectrum *= K(rate * (sigma + 1j * np.linspace(0, np.pi, len(spectrum))))
    return scipy.fft.irfft(spectrum, length)[:count] / weights[:count]

"""The spectrum of a series of noise, down to frequencies of which it holds less than one cycle.

The series is expanded in cosines, whose squared coefficients scatter about the spectrum as chi-square with
one degree of freedom. At high frequencies a band holds enough of them to be averaged. At low frequencies it
does not, and those rule a mean, an integral and a time constant. There the spectrum is the posterior mean,
by Whittle's likelihood, of white noise plus either flicker, or a random walk that levels off below a corner:

    S(f) = a + b/f    or    S(f) = a + b/(corner^2 + f^2).

Noise is taken to be white as long as that is the more probable.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from dynunc._arrays import Floats

_FEWEST = 8
"""Cosines that are left to the formula, however it fits."""
_BANDS = 64
"""A band widens to no more than one part in so many of a long series' cosines."""
_REJECTED = 1e-3
"""The formula is fitted to fewer bands if chance would leave their deviance less often than this."""
_TAPER = 20
"""Kaiser's beta: a tone leaks under -150 dB beyond beta/pi cycles a record on either side."""
_SLOW_SHARES = 10.0 ** np.arange(-0.5, 6, 0.5)
"""The slow part over the white part, at the series' lowest frequency."""


class Spectrum(NamedTuple):
    """At each `frequency` in cycles per sample, the variance `power` of the white noise that would match."""

    frequency: Floats
    power: Floats

    def at(self, frequency: Floats) -> Floats:
        return np.interp(frequency, self.frequency, self.power)


def noise_spectrum(values: Floats, duration: int = 0, kept: Floats | None = None) -> Spectrum | None:
    """None if `values` are white. It serves for a record of `duration` samples, if that is the longer.

    `kept` is the share of each cosine that is left in the `values`, if they are the residuals of a fit.

    >>> white = np.random.default_rng(0).normal(size=2000)
    >>> noise_spectrum(white) is None, bool(noise_spectrum(white.cumsum()).at(0.01) > 100)
    (True, True)
    """
    count = len(values)
    squares = fft.dct(values, norm="ortho")[1:] ** 2
    if count < 8 or not squares.any():
        return None
    edges = _band_edges(count - 1)
    frequency = (edges + (np.diff(edges, append=count - 1) + 1) / 2) / (2 * count)
    dof = np.maximum(np.add.reduceat(np.ones(count - 1) if kept is None else kept[1:], edges), 1e-3)
    power = np.maximum(np.add.reduceat(squares, edges), 1e-30 * squares.max()) / dof

    lowest = 1 / (4 * max(duration, count))
    below = np.geomspace(lowest, frequency[0], 4, endpoint=False)
    shapes = _shapes(np.r_[below, frequency], lowest, frequency[0])
    fewest, top = int(np.searchsorted(edges, _FEWEST)), len(edges)
    while True:
        fitted, is_white = _posterior_mean(shapes[:, : len(below) + top], power[:top], dof[:top])
        deviance = _deviance(power[:top], fitted[len(below) :], dof[:top])
        if top <= fewest or special.chdtrc(top, deviance) > _REJECTED:
            break
        top = max(top * 3 // 4, fewest)
    if is_white and top == len(edges):
        return None
    return Spectrum(np.r_[below, frequency], np.r_[fitted, power[top:]])


def continued_down(values: Floats, frequency: Floats, power: Floats, dof: Floats) -> Spectrum | None:
    """The noise under the signal `values`, from its `power` at high frequencies; None unless that slopes.

    The slope does not show where it levels off. So it goes on down to one cycle a record, if that fits, but
    stays below twice the power that the record itself has.
    """
    lowest = 1 / (4 * len(values))
    every = np.r_[np.geomspace(lowest, frequency[0], 32, endpoint=False), frequency]
    for highest in (4 * lowest, 0.25):
        fitted = _posterior_mean(_shapes(every, lowest, frequency[0], highest), power, dof)[0]
        flat, formula = (_deviance(power, each, dof) for each in (power.mean(), fitted[-len(power) :]))
        if special.chdtrc(1, max(flat - formula, 0)) < _REJECTED < special.chdtrc(len(power), formula):
            return Spectrum(every, np.minimum(fitted, 2 * _own_spectrum(values).at(every)))
    return None


def below_oscillation(values: Floats, floor: float) -> Spectrum | None:
    """The slow noise that shows below the band of an oscillation; None if that is no more than the `floor`.

    Noise does not rise with the frequency, nor fall faster than a random walk's. It is taken as twice the
    greatest such spectrum that fits under the record's own, since the least of many estimates is too low.
    """
    frequency, own = _own_spectrum(values)
    walk = np.sin(np.pi * np.maximum(frequency, frequency[1] / 2)) ** -2
    falling = np.minimum.accumulate(own)
    power = np.minimum.accumulate((falling / walk)[::-1])[::-1] * walk
    is_clear = frequency[own.argmax()] * len(values) > _FEWEST / 2 + _TAPER / math.pi + 2
    if not is_clear or power[0] < 10 * floor**2:
        return None
    return Spectrum(frequency, np.maximum(2 * power, floor**2))


def _own_spectrum(values: Floats) -> Spectrum:
    """That of the signal and the noise together, at the lower edges of bands."""
    count, window = len(values), np.kaiser(len(values), _TAPER)
    edges = _band_edges(count - 1)
    edges = np.r_[0, edges[edges >= _FEWEST]]
    tapered = (values - np.average(values, weights=window)) * window
    squares = fft.dct(tapered, norm="ortho")[1:] ** 2 / np.mean(window**2)
    return Spectrum(edges / (2 * count), np.add.reduceat(squares, edges) / np.diff(edges, append=count - 1))


def _deviance(power: Floats, expected: Floats, dof: Floats) -> float:
    """Twice the log-likelihood by which `expected` falls short of a perfect fit. It is about chi-square."""
    ratio = power / expected
    return float(dof @ (ratio - 1 - np.log(ratio)))


def _band_edges(count: int) -> np.ndarray:
    """The first cosine of each band of about half an octave."""
    edges = [0]
    while edges[-1] < count:
        edges.append(edges[-1] + min(max(round(0.4 * edges[-1]), 1), max(count // _BANDS, _BANDS // 2)))
    return np.array(edges[:-2])


def _shapes(frequency: Floats, lowest: float, first: float, highest: float = 0.25) -> Floats:
    """White noise, then the formula for corners an octave apart from `lowest` up; shape (shapes, bands)."""
    corner = lowest * 2.0 ** np.arange(math.ceil(math.log2(highest / lowest)))[:, None]
    # For sampled noise, sin(pi*f)/pi takes the place of f.
    f = np.sin(np.pi * frequency) / np.pi
    walk = (corner**2 + first**2) / (corner**2 + f**2)
    # Flicker is as probable as all the walks together.
    slow = np.r_[walk, np.broadcast_to(first / f, walk.shape)] * _SLOW_SHARES[:, None, None]
    return np.r_[np.ones((1, len(frequency))), 1 + slow.reshape(-1, len(frequency))]


def _posterior_mean(shapes: Floats, power: Floats, dof: Floats) -> tuple[Floats, bool]:
    """The spectrum, of which the bands of `power` are the last points, and whether it is white."""
    seen = shapes[:, -len(power) :]
    scales = (power / seen) @ dof / dof.sum()
    log_likelihood = -(np.log(seen) @ dof + dof.sum() * np.log(scales)) / 2
    likelihood = np.exp(log_likelihood - log_likelihood.max())
    # Beforehand, white noise is as probable as all the other shapes together.
    if likelihood[0] >= likelihood[1:].mean():
        return scales[0] * shapes[0], True
    return (likelihood * scales)[1:] @ shapes[1:] / likelihood[1:].sum(), False

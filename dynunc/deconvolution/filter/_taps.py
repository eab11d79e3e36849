"""The taps of a causal filter, fitted by least squares to L*H*exp(-j*omega*delay)/K and to its errors."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft, linalg

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.deconvolution._frame import s_of
from dynunc.deconvolution._inversion import checked_inverse
from dynunc.deconvolution._passband import Passband
from dynunc.deconvolution._response import Response, TableResponse
from dynunc.deconvolution._trust import Trust
from dynunc.transducers import half_octaves

MAX_TAPS = 8192
TOLERANCE = 1e-4
"""How far the corrected response may lie from the band's own."""
_OF_DOUBT = 0.3
"""Where the response is itself in doubt, the tolerance grows by this share of that: under 5 % of u."""
_USABLE = 0.45
"""Above this share of the sample rate no filter can turn a phase freely, so the fit counts for little."""
_OCTAVES_SEEN = 2
"""Above the cutoff, in which the filter watches what its low-pass removes."""
_GRID = 4 * MAX_TAPS


@dataclass(frozen=True, eq=False)
class Target:
    """What a filter at `rate` should do. `kept` is a factor of K that it leaves in place."""

    response: Response
    trust: Trust
    band: Passband
    rate: float
    kept: Complexes | float = 1.0

    @cached_property
    def frequency(self) -> Floats:
        return frequency_grid(self.rate)

    @cached_property
    def inverse(self) -> Complexes:
        return checked_inverse(self.response.inverse(s_of(self.frequency)) * self.kept)

    @cached_property
    def passed(self) -> Complexes:
        return self.inverse * self.band.low(self.frequency, self.rate) * self.band.high(self.frequency)

    @cached_property
    def gain(self) -> Complexes:
        return self.passed * self.trust.weight(self.frequency)

    @cached_property
    def scale(self) -> Floats:
        """What an error of the gain is measured against: 1/|K|, or in the stop bands the greatest gain."""
        greatest = np.abs(self.passed).max()
        # A gain below the tolerance of the greatest needs no weight of its own.
        return np.clip(np.abs(self.inverse), greatest * TOLERANCE, greatest)

    @cached_property
    def row_uncertainty(self) -> Floats:
        """A table's uncertainties: relative in magnitude, and in phase; shape (2, bins)."""
        if not isinstance(self.response, TableResponse):
            return np.zeros((2, len(self.frequency)))
        table = self.response.source
        sides = table.u_magnitude / table.magnitude, table.u_phase
        return np.array([np.interp(self.frequency, table.frequency, u) for u in sides])


def frequency_grid(rate: float) -> Floats:
    """Its first point lies just above 0 Hz, where factors of s can still cancel."""
    frequency = fft.rfftfreq(_GRID, 1 / rate)
    frequency[0] = 1e-6 * frequency[1]
    return frequency


@dataclass(frozen=True, eq=False)
class Design:
    """`count` taps, whose output lags by `lag` samples."""

    target: Target
    count: int
    lag: int

    @cached_property
    def _weight(self) -> Floats:
        target = self.target
        return (
            np.where(target.frequency <= _USABLE * target.rate, 1, 1e-4)
            * (target.scale.min() / target.scale) ** 2
        )

    @cached_property
    def _delayed(self) -> Complexes:
        return np.exp(-2j * np.pi * self.lag / self.target.rate * self.target.frequency)

    def fit(self, gain: Complexes) -> Floats:
        """The taps nearest to `gain`. The normal equations are Toeplitz, so no matrix is built."""
        normal, right = (
            fft.irfft(each)[: self.count] for each in (self._weight, self._weight * self._delayed * gain)
        )
        return np.asarray(linalg.solve_toeplitz(normal, right))

    @cached_property
    def taps(self) -> Floats:
        return self.fit(self.target.gain)

    @cached_property
    def deviation(self) -> Floats:
        """How far the corrected response lies from the band's own, at each frequency."""
        target = self.target
        miss = np.abs(fft.rfft(self.taps, _GRID) - target.gain * self._delayed) / target.scale
        return miss * (target.frequency <= _USABLE * target.rate)

    @cached_property
    def excess(self) -> float:
        """The greatest deviation, over its tolerance."""
        target, f = self.target, self.target.frequency
        doubt = target.row_uncertainty.sum(axis=0) + target.trust.misfit(f) + target.trust.extrapolation(f)
        return float((self.deviation / (TOLERANCE + _OF_DOUBT * doubt)).max())

    def error_taps(self, u_time: float) -> list[tuple[str, Floats]]:
        """For each independent error, its part's name and the taps that give its size at one deviation."""
        return [(part, self.fit(gain)) for part, gain in self._errors(u_time) if gain.any()]

    def _errors(self, u_time: float) -> Iterator[tuple[str, Complexes]]:
        target = self.target
        response, trust, f, gain = target.response, target.trust, target.frequency, target.gain
        yield from (("calibration", gain * change) for change in response.shifts(s_of(f)))
        # No short filter can turn the phase of its lowest frequencies, nor tell them apart.
        resolution = 2 * target.rate / self.count
        turned = 1j * np.tanh(f / resolution)
        shared = (
            np.array(response.validation.shared.at(f)) if response.validation.shared else np.zeros((2, 1))
        )
        yield from (("shared", gain * change) for change in (shared[0], turned * shared[1]))
        for part, errors in response.errors(f, trust.top).items():
            yield from ((part, gain * change) for change in errors)
        if isinstance(response, TableResponse):
            own = np.sqrt(np.maximum(target.row_uncertainty**2 - shared**2, 0))
            for band in half_octaves(f, resolution):
                window = np.zeros(len(f))
                window[band.bins] = band.window
                if (np.abs(gain) * window > TOLERANCE * target.scale).any():
                    yield from (
                        ("calibration", gain * window * change) for change in (own[0], turned * own[1])
                    )
        of_unknown_phase = {
            "misfit": target.passed * trust.misfit(f),
            "extrapolation": target.passed * trust.extrapolation(f),
            "taps": self.deviation * target.scale * np.exp(1j * np.angle(target.inverse)) * (self.excess > 1),
        }
        for part, size in of_unknown_phase.items():
            yield from ((part, size * phase / math.sqrt(2)) for phase in (1, turned))
        yield "timing", gain * s_of(f) * math.hypot(u_time, response.validation.u_time)

    def bias_taps(self) -> list[Floats]:
        """What the low-pass removes, in slices with a noise each: up to the cutoff, then by octaves."""
        target, band, f = self.target, self.target.band, self.target.frequency
        if band.filter_class or math.isinf(band.cutoff):
            return []
        corners = {
            min(band.cutoff * 2**k, max(band.cutoff, _USABLE * target.rate)) for k in range(_OCTAVES_SEEN + 1)
        }
        wider = [replace(band, cutoff=corner).low(f, target.rate) for corner in sorted(corners)]
        removed = target.inverse * (1 - wider[0]) * band.high(f) * target.trust.size(f)
        return [self.fit(removed * piece) for piece in np.diff(wider, axis=0, prepend=0)]


def shortest_design(target: Target, count: int | None, lag: int | None) -> Design:
    """The first that meets the tolerance as more of the ideal kernel is kept, or else the nearest."""
    if count is not None and lag is not None:
        return Design(target, count, lag)
    smoothed = target.gain * Passband(_USABLE * target.rate, order=32).low(target.frequency, target.rate)
    kernel, most = np.abs(fft.fftshift(fft.irfft(smoothed))), count or MAX_TAPS
    tried: dict[tuple[int, int], Design] = {}
    for threshold in kernel.max() * np.geomspace(1e-2, 1e-8, 13):
        first, last = (np.flatnonzero(kernel > threshold)[[0, -1]] - _GRID // 2).tolist()
        ahead = max(-first, 0) if lag is None else lag
        needed = ahead + max(last, 0) + 1
        if lag is None and (count or needed > most):
            ahead = round(ahead * (most - 1) / max(needed - 1, 1))
        size = count or min(needed, most)
        design = tried.setdefault((size, ahead), Design(target, size, ahead))
        if design.excess <= 1 or needed > most:
            break
    best = min(tried.values(), key=lambda design: design.excess)
    if best.deviation.max() > 0.5:
        raise DynuncError(
            "{count} taps with a delay of {lag:g} s cannot undo this sensor in this band. "
            "Allow more taps or a longer delay, or lower the sample rate.",
            count=best.count,
            lag=best.lag / target.rate,
        )
    return best

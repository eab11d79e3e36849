"""The spectral integral for samples, whose X(jw) is the sum of x[n]*exp(-j*w*n/Fs)/Fs.

The trapezoid rule on a padded FFT is exact wherever K is smooth on the scale of a bin. Around a narrower
resonance, a smooth window hands the integrand over to graded Gauss panels.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from dynunc._arrays import Complexes, Floats
from dynunc.lti import _quadrature as quad
from dynunc.lti._responses import exponential_sum
from dynunc.lti._spectrum import Spectrum
from dynunc.lti._transfer import BLOCK, TransferFunction

_NARROW = 8
"""Bins. Beside a pole so far from the axis, the trapezoid rule errs by exp(-2*pi*8) = 1e-22."""
_HALF_WIDTH, _EDGE, _REACH = 18, 2 * np.sqrt(2), 32
"""Bins, of the window erfc((half-width - |offset|)/edge)/2.

It is 1e-19 at the pole and 1 - 1e-12 at its reach, and the trapezoid rule errs on it by exp(-(pi*edge)^2).
"""


@dataclass(frozen=True)
class _Rule:
    """Magnitudes and their weights, on an even grid from 0 and at the Gauss nodes."""

    step: float
    even: Floats
    even_weights: Floats
    nodes: Floats
    at_nodes: Floats
    node_weights: Floats


@dataclass(frozen=True)
class SampledSpectrum(Spectrum):
    gain: TransferFunction
    values: Floats
    rate: float
    band: float

    def magnitude(self, omega: Floats) -> Floats:
        points = np.maximum(np.abs(omega), 1e-6 * self.rate / len(self.values))
        return np.abs(self.gain.at(points) * exponential_sum(self.values, -points / self.rate)) / self.rate

    @property
    def _is_cut(self) -> bool:
        """Whether the band ends below the samples' own."""
        return self.band < 0.999999 * np.pi * self.rate

    def _rule(self, points: int) -> _Rule:
        length = 2 * scipy.fft.next_fast_len(max(points, 2**16) // 2 + 2, real=True)
        even = np.abs(scipy.fft.rfft(self.values, length))
        step = 2 * np.pi * self.rate / length
        omega = np.arange(int(self.band / step + 1e-6) + 1.0)
        omega *= step
        weights = np.full(len(omega), step)
        weights[[0, -1]] /= 2
        poles = self.gain.float_poles
        narrow = poles[(-poles.real < _NARROW * step) & (np.abs(poles.imag) < self.band + _REACH * step)]
        centres = np.unique([*narrow.imag, *([self.band] if self._is_cut else [])])

        def kept(points: Floats) -> Floats:
            offsets = (points - centres[:, None]) / step
            return np.prod(scipy.special.erfc((_HALF_WIDTH - np.abs(offsets)) / _EDGE) / 2, axis=0)

        nearest = (np.abs(centres) / step).astype(int)
        bins = np.unique(nearest[:, None] + np.arange(-_REACH, _REACH + 2))
        bins = bins[(bins >= 0) & (bins < len(omega))]
        weights[bins] *= kept(omega[bins])
        nodes, node_weights = self._gauss(np.abs(centres), np.where(narrow == 0, -step, narrow), step)
        even = even[: len(omega)]
        with np.errstate(invalid="ignore"):
            for block in (slice(first, first + BLOCK) for first in range(0, len(omega), BLOCK)):
                even[block] *= np.abs(self.gain.at(omega[block])) / self.rate
        even[bins] = np.where(weights[bins] > 1e-15 * step, even[bins], 0)
        return _Rule(step, even, weights, nodes, self.magnitude(nodes), node_weights * (1 - kept(nodes)))

    def _gauss(self, centres: Floats, poles: Complexes, step: float) -> tuple[Floats, Floats]:
        if not centres.size:
            return np.empty(0), np.empty(0)

        def near(centre: Floats, half: Floats) -> NDArray[np.bool_]:
            return np.abs(centre - centres[:, None]).min(axis=0) < half + _REACH * step

        def fits(centre: Floats, half: Floats) -> NDArray[np.bool_]:
            return ~near(centre, half) | ((half <= 3 * step) & quad.clear_of(poles, centre, half))

        nodes, half = quad.gauss_points(quad.bisected(np.array([0.0, self.band]), fits))
        used = near(nodes.mean(axis=1), half)
        return nodes[used].ravel(), np.outer(half[used], quad.WEIGHTS).ravel()

    @cached_property
    def integral(self) -> float:
        # The padding must outlast the transducer's memory, or else the record, for the windows to be exact.
        slowest = float(np.min(-self.gain.float_poles.real, initial=np.inf)) / self.rate
        memory = 2**16 + 60 / slowest if slowest and not self._is_cut else np.inf
        rule = self._rule(len(self.values) + int(min(memory, len(self.values))))
        return float(rule.even**2 @ rule.even_weights + rule.at_nodes**2 @ rule.node_weights)

    @cached_property
    def _fine(self) -> _Rule:
        return self._rule(len(self.values) * int(np.clip(2**23 // len(self.values), 3, 32)))

    @cached_property
    def _cumulative(self) -> tuple[Floats, Floats]:
        """Rising frequencies, and the integral up to each."""
        rule = self._fine
        omega, places = rule.step * np.arange(len(rule.even)), np.ceil(rule.nodes / rule.step).astype(int)
        parts = np.insert(rule.even**2 * rule.even_weights, places, rule.at_nodes**2 * rule.node_weights)
        omega = np.insert(omega, places, rule.nodes)
        return np.r_[0, (omega[:-1] + omega[1:]) / 2, self.band], np.r_[0, np.cumsum(parts, out=parts)]

    @cached_property
    def edges(self) -> Floats:
        """Frequencies that share the integral out evenly, among others that span the band."""
        omega, total = self._cumulative
        shares = np.interp(np.linspace(0, total[-1], 200)[1:-1], total, omega)
        return np.union1d(
            np.append(shares, 0), np.geomspace(self.rate / len(self.values) / 10, self.band, 60)
        )

    def running(self, omega: Floats) -> Floats:
        return np.interp(omega, *self._cumulative)

    def fourier(self, times: Floats) -> Complexes:
        rule = self._fine
        at_nodes = [np.exp(1j * time * rule.nodes) @ (rule.at_nodes * rule.node_weights) for time in times]
        return exponential_sum(rule.even * rule.even_weights, rule.step * times) + at_nodes

"""The spectral integral for a periodic signal, at a cost that does not grow with the number of periods.

Panels are graded towards each of the first harmonics, as for any pole. What lies above those is known in sum
from Parseval's theorem, and is shared out among the further harmonics by their power. That share is off by
about the inverse of the number of periods, so the fewer the periods, the more harmonics are integrated.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.lti import _quadrature as quad
from dynunc.lti._precise import Number
from dynunc.lti._segments import segments_of
from dynunc.lti._spectrum import Spectrum
from dynunc.lti._transfer import TransferFunction
from dynunc.lti.exact._cycles import Cycle, PeriodicSignal
from dynunc.lti.exact._modal_spectrum import SMOOTH, ModalSpectrum

_PANELS = 4000
"""For the harmonics that are integrated. Each needs more of them the narrower its line is."""
_MOST_HARMONICS = 5000
"""A limit, past which the signal is refused."""
_RUN = 32
"""Neighbouring harmonics that stand for a block of them, enough to even out a pattern such as odd and even.
"""
_PHASES = np.exp(-1j * math.tau * (np.arange(16) + 0.5) / 16)


@dataclass(frozen=True)
class _FirstHarmonics(ModalSpectrum):
    """`segments` hold the aperiodic part, and one of them begins where the `cycle` does, at `start`."""

    cycle: Cycle = field(kw_only=True)
    start: float = field(kw_only=True)
    length: Number = field(kw_only=True)

    def _fits(self, centre: Floats, half: Floats) -> NDArray[np.bool_]:
        spacing = math.tau / self.cycle.one.duration
        distance = np.abs(centre - spacing * np.round(centre / spacing))
        clear = (distance >= 2.5 * half) | (float(self.length) * half <= SMOOTH)
        return super()._fits(centre, half) & clear & (half <= spacing / 4)

    def _amplitudes(self, omega: Floats, half: Floats) -> Complexes:
        amplitudes, smooth = super()._amplitudes(omega, half), float(self.length) * half <= SMOOTH
        first = int(np.abs(self._breakpoints - self.start).argmin())
        near, far = omega[smooth], omega[~smooth]
        amplitudes[first, smooth] += self.gain.at(near) * self.cycle.transform(near, self.length)
        endless = self.gain.at(far) / -np.expm1(-1j * far * self.cycle.one.duration)
        amplitudes[first, ~smooth] += endless * self.cycle.one.transform(far)
        amplitudes[-1, ~smooth] -= endless * self._after.one.transform(far)
        return amplitudes

    @cached_property
    def _after(self) -> Cycle:
        return self.cycle.advanced(self.length)

    @cached_property
    def moments(self) -> tuple[Floats, Floats, Floats, Complexes]:
        """Each panel's centre and half-width; and over it, the magnitude's mean and its ripple with the
        window.

        Each of those two has a constant and a linear Legendre coefficient; shape (2, panels).
        """
        # Where the ripple is not split off, the lines must be short enough to follow it.
        low, widths = self.edges[:-1], np.diff(self.edges)
        near = float(self.length) * widths <= 2 * SMOOTH
        edges = np.union1d(self.edges, low[near, None] + widths[near, None] * [0.25, 0.5, 0.75])
        omega, half = quad.gauss_points(edges)
        amplitudes = self._amplitudes(omega, half)
        lags = (self._breakpoints[:-1] - self.start)[:, None, None]
        early = np.sum(amplitudes[:-1] * np.exp(-1j * omega * lags), axis=0)
        magnitude = np.abs(early[..., None] + amplitudes[-1][..., None] * _PHASES)
        rule = np.array([quad.WEIGHTS / 2, 1.5 * quad.WEIGHTS * quad.NODES])
        ripple = magnitude @ _PHASES.conj() / len(_PHASES)
        return edges[:-1] + half, half, rule @ magnitude.mean(axis=-1).T, rule @ ripple.T

    def fourier(self, times: Floats) -> Complexes:
        (centre, half, mean, ripple), lag = self.moments, float(self.length)
        return _fourier(
            centre, half, np.array([mean, ripple, ripple.conj()]), np.array([0, lag, -lag]), times
        )


def _fourier(
    centre: Floats, half: Floats, lines: Floats | Complexes, lags: Floats, times: Floats
) -> Complexes:
    """The integral of straight lines on each panel times exp(j*omega*(t - lag)), summed over the `lags`.

    `lines` holds their constant and linear Legendre coefficients, shape (lags, 2, panels).
    """
    # Panels come from halving, so that up to rounding they have few widths.
    total, keys = np.zeros(len(times), complex), np.log(half + 1e-300).round(9)
    areas = 2 * half * lines * np.exp(-1j * np.outer(lags, centre))[:, None]
    for own in (keys == key for key in np.unique(keys)):
        # Over [-1, 1], the means of exp(j*x*u) and of u*exp(j*x*u) are j_0(x) and j*j_1(x) (DLMF 10.54.2).
        x = half[own][0] * (times - lags[:, None])
        means = np.stack([np.sinc(x / np.pi), 1j * np.sign(x) * scipy.special.spherical_jn(1, np.abs(x))], 1)
        total += (areas[..., own] @ np.exp(1j * np.outer(centre[own], times)) * means).sum(axis=(0, 1))
    return total


@dataclass(frozen=True)
class PeriodicSpectrum(Spectrum):
    gain: TransferFunction
    signal: PeriodicSignal
    end: Number
    band: float
    unlimited: float
    """The integral over all frequencies."""

    @cached_property
    def _spacing(self) -> float:
        return math.tau / self.signal.cycle.one.duration

    @cached_property
    def _first(self) -> _FirstHarmonics:
        signal, length = self.signal, self.end - self.signal.start
        count = _PANELS // (4 + 4 * math.log2(1 + float(length) * self._spacing / 16))
        waves = [abs(complex(pole).imag) for _, modes in signal.aperiodic.pieces for pole, _ in modes]
        count = max(count, math.ceil(min(1.1 * max(waves, default=0), self.band) / self._spacing))
        if count > _MOST_HARMONICS:
            raise DynuncError(
                "a sine far above a periodic signal's harmonics needs an evaluation of its own."
            )
        early = segments_of(signal.aperiodic, signal.start) if signal.start else []
        late = [
            replace(own, start=own.start + float(signal.start))
            for own in segments_of(signal.aperiodic.advanced(signal.start), length)
        ]
        band = min(self.band, (count + 0.5) * self._spacing)
        return _FirstHarmonics(
            self.gain, early + late, band, cycle=signal.cycle, start=float(signal.start), length=length
        )

    def _heights(self, orders: Floats) -> Floats:
        """|K*c| at the harmonics of these `orders`."""
        return np.abs(self.signal.cycle.harmonics(orders) * self.gain.at(orders * self._spacing))

    @cached_property
    def _further(self) -> tuple[Floats, Floats, Floats]:
        """Edges of blocks of the further harmonics; and in each, the sums of |K*c| and of its square."""
        low, poles = self._first.band / self._spacing, self.gain.float_poles / self._spacing
        around = [pole.imag + pole.real * np.linspace(-20, 20, 81) for pole in poles if pole.imag > 0]
        high = 1e9 * np.abs(poles).max(initial=low)
        orders = np.concatenate([np.geomspace(low, high, 1500), *around, [self.band / self._spacing + 1e-9]])
        edges = np.unique(np.floor(np.clip(orders, low, high) + (orders == low) * 1e-9)) + 0.5
        counts = np.diff(edges)
        taken = np.minimum(counts, _RUN)
        first = np.ceil(edges[:-1] + (counts - taken) // 2)
        each = first[:, None] + np.arange(_RUN)
        size = self._heights(each) * (np.arange(_RUN) < taken[:, None])
        # A line on the band's edge lies half within it.
        on_edge = np.abs(each * self._spacing - self.band) < 1e-9 * self._spacing
        power = (size**2).sum(axis=1) * counts / taken
        halves = (size**2 * on_edge).sum(axis=1) / 2
        power += np.append(0, halves[:-1]) - halves
        return edges * self._spacing, size.sum(axis=1) * counts / taken, power

    def _above(self, omega: Floats) -> Floats:
        """The integral from the last integrated harmonic up to `omega`."""
        edges, _, power = self._further
        total = np.append(0, np.cumsum(power))
        top = self._spacing * (math.floor(self.band / self._spacing + 1e-9) + 0.5)
        share = np.interp(np.where(omega >= self.band, top, omega), edges, total) / (total[-1] or 1)
        return max(self.unlimited - self._first.integral, 0) * share

    @property
    def _is_whole(self) -> bool:
        return self._first.band == self.band

    @cached_property
    def edges(self) -> Floats:
        further = np.empty(0) if self._is_whole else self._further[0][1:]
        return np.union1d(self._first.edges, np.append(further[further < self.band], self.band))

    @cached_property
    def integral(self) -> float:
        if self.band > 1e8 * np.abs(self.gain.float_poles).max(initial=self._spacing):
            return self.unlimited
        return self._first.integral + (0.0 if self._is_whole else float(self._above(np.array(self.band))))

    def magnitude(self, omega: Floats) -> Floats:
        return self._first.magnitude(omega)

    def running(self, omega: Floats) -> Floats:
        low = self._first.running(np.minimum(omega, self._first.band))
        return low if self._is_whole else low + self._above(omega)

    def fourier(self, times: Floats) -> Complexes:
        low = self._first.fourier(times)
        if self._is_whole:
            return low
        # A line's area over its height is taken from the last harmonics that were integrated.
        (centre, half, mean, _), top = self._first.moments, round(self._first.band / self._spacing - 0.5)
        orders = np.arange(top - _RUN + 1.0, top + 1)
        heights = self._heights(orders).sum()
        area = (2 * half * mean[0])[centre > (orders[0] - 0.5) * self._spacing].sum() / (heights or math.inf)
        edges, sizes, _ = self._further
        half = np.diff(np.minimum(edges, self.band)) / 2
        lines = np.array([[area * sizes / np.diff(edges), 0 * sizes]])
        return low + _fourier(edges[:-1] + half, half, lines, np.zeros(1), times)

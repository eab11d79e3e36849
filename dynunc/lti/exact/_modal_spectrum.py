"""The spectral integral for a signal made of modes.

X is a sum of smooth amplitudes, each times exp(-j*w*t_b) for a breakpoint t_b. Panels are graded towards
the poles so that a polynomial fits every amplitude, and the exponentials are integrated exactly.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Complexes, Floats
from dynunc.lti import _quadrature as quad
from dynunc.lti._segments import Segment
from dynunc.lti._spectrum import Spectrum
from dynunc.lti._transfer import TransferFunction

SMOOTH = 4.0
"""On a panel of half-width h, an interval of length L has a smooth transform while L*h is below this."""
_ROUNDING = 1e-13
"""Of the integral: what floats lose of it anyway."""
_POINTS_A_PERIOD = 64
"""Of the magnitude's quickest ripple. Straight lines between them give u_D(t) to 3e-4 of its maximum."""
_MOST_POINTS = 2**19
"""A limit on the work. Past it, the ripple of the weaker panels is taken by its harmonics."""


@dataclass(frozen=True)
class ModalSpectrum(Spectrum):
    gain: TransferFunction
    segments: list[Segment]
    band: float
    tail: TransferFunction | None = None
    """K times the Laplace transform of what follows the segments, if the signal goes on."""

    @cached_property
    def _breakpoints(self) -> Floats:
        last = self.segments[-1].start + self.segments[-1].length if self.segments else 0.0
        return np.array([*(segment.start for segment in self.segments), last])

    @cached_property
    def edges(self) -> Floats:
        return quad.bisected(np.array([0.0, self.band]), self._fits)

    @cached_property
    def _poles(self) -> Complexes:
        if not self.segments:
            return (self.tail or self.gain).float_poles
        poles = np.concatenate([self.gain.float_poles, self.tail.float_poles if self.tail else []])
        # An integrator's pole is cancelled by the signal here, or there would be no integral to take.
        return np.where(poles == 0, -1 / self._breakpoints[-1], poles)

    def _fits(self, centre: Floats, half: Floats) -> NDArray[np.bool_]:
        clear = quad.clear_of(self._poles, centre, half)
        for segment in self.segments:
            margin = max(map(len, segment.weights), default=0) / segment.length
            smooth = segment.length * half <= SMOOTH
            clear &= smooth | quad.clear_of(segment.rates / segment.length, centre, half, margin)
        return clear

    def _amplitudes(self, omega: Floats, half: Floats) -> Complexes:
        """Shape (breakpoints, panels, points), for `omega` of shape (panels, points)."""
        amplitudes = np.zeros((len(self._breakpoints), *omega.shape), complex)
        for i, segment in enumerate(self.segments):
            smooth = segment.length * half <= SMOOTH
            amplitudes[i, smooth] += segment.transform(omega[smooth])
            first, last = segment.transform_ends(omega[~smooth])
            amplitudes[i, ~smooth] += first
            amplitudes[i + 1, ~smooth] += last
        if self.segments:
            amplitudes *= self.gain.at(omega)
        if self.tail:
            amplitudes[-1] += self.tail.at(omega)
        return amplitudes

    def _total(self, amplitudes: Complexes, omega: Floats) -> Complexes:
        phases = (np.exp(-1j * omega * time) if time else 1.0 for time in self._breakpoints)
        return sum(map(np.multiply, amplitudes, phases))  # type: ignore[return-value]

    def magnitude(self, omega: Floats) -> Floats:
        points = np.maximum(np.abs(omega), 1e-9 * self.edges[1]).reshape(1, -1)
        return np.abs(self._total(self._amplitudes(points, np.zeros(1)), points)).reshape(omega.shape)

    def _integrals(self, edges: Floats) -> Floats:
        """The integral of the squared magnitude over each panel.

        |sum of A_b*exp(-j*w*t_b)|^2 is the sum of |A_b|^2 and of a term for each pair of breakpoints. Where
        there are many pairs, cutting a panel until the whole is smooth on each part costs less.
        """
        half = np.diff(edges) / 2
        cuts = np.ceil(self._breakpoints[-1] * half / SMOOTH)
        is_cut = (cuts > 1) & (cuts <= len(self._breakpoints) // 2)
        inner = (np.linspace(edges[i], edges[i + 1], int(cuts[i]) + 1) for i in np.flatnonzero(is_cut))
        fine = np.unique(np.concatenate([edges, *inner]))
        omega, half = quad.gauss_points(fine)
        amplitudes, centre = self._amplitudes(omega, half), fine[:-1] + half
        fast = self._breakpoints[-1] * half > SMOOTH * (1 + 1e-9)
        squares = np.empty(omega.shape)
        squares[~fast] = np.abs(self._total(amplitudes[:, ~fast], omega[~fast])) ** 2
        squares[fast] = (np.abs(amplitudes[:, fast]) ** 2).sum(axis=0)
        integrals = squares @ quad.WEIGHTS * half

        # The pairs' terms average out as 1/(lag*half). They are left out where that is below rounding.
        turns = np.maximum(np.diff(self._breakpoints).min(initial=math.inf) * half, 1)
        fast &= len(amplitudes) * integrals / turns > _ROUNDING * integrals.sum()
        lags, products = _pairs(self._breakpoints, amplitudes[:, fast])
        integrals[fast] += 2 * quad.oscillating(products, centre[fast], half[fast], lags[:, None]).real.sum(0)
        return np.add.reduceat(integrals, np.searchsorted(fine, edges[:-1]))

    @cached_property
    def integral(self) -> float:
        return max(float(self._integrals(self.edges).sum()), 0.0)

    def running(self, omega: Floats) -> Floats:
        edges = np.union1d(self.edges, omega)
        parts = [self._integrals(edges[first : first + 201]) for first in range(0, len(edges) - 1, 200)]
        return np.maximum(np.cumsum(np.concatenate([[0], *parts])), 0)[np.searchsorted(edges, omega)]

    def fourier(self, times: Floats) -> Complexes:
        parts = (quad.fourier_of_even(low, high, f, times - lag) for low, high, f, lag in self._sampled)
        return sum(parts, np.zeros(times.shape, complex))

    @cached_property
    def _sampled(self) -> list[tuple[float, float, Floats | Complexes, float]]:
        """The magnitude on even grids: point by point where it matters most, and by harmonics elsewhere."""
        omega, half = quad.gauss_points(self.edges)
        sizes = np.abs(self._amplitudes(omega, half)).max(axis=2)
        level = sizes.sum(axis=0)
        sampled: list[tuple[float, float, Floats | Complexes, float]] = []
        budget = _MOST_POINTS // max(len(self.segments) // 2, 1)
        for panel in np.argsort(-level):
            if level[panel] * half[panel] <= 1e-9 * (level @ half):
                continue
            low, high = self.edges[panel : panel + 2]
            live = self._breakpoints[sizes[:, panel] > 1e-6 * level[panel]]
            needed = 129 + int(_POINTS_A_PERIOD * (high - low) * np.ptp(live) / math.tau)
            is_resolved = needed <= max(budget, 1000)
            points = np.linspace(low or 1e-9 * high, high, needed if is_resolved else 257)[None]
            amplitudes = self._amplitudes(points, half[panel : panel + 1])
            if is_resolved:
                budget -= needed
                sampled.append((low, high, np.abs(self._total(amplitudes, points))[0], 0.0))
            else:
                sampled += [(low, high, *term) for term in self._harmonics(amplitudes[:, 0], points[0])]
        return sampled

    def _harmonics(self, amplitudes: Complexes, omega: Floats) -> Iterator[tuple[Floats | Complexes, float]]:
        """The magnitude's mean over its fast phases, and its first harmonic in each, with its lag."""
        groups: list[tuple[float, Complexes]] = []
        for time, amplitude in zip(self._breakpoints, amplitudes, strict=True):
            if groups and (time - groups[-1][0]) * (omega[-1] - omega[0]) < 8:
                start, before = groups.pop()
                groups.append((start, before + amplitude * np.exp(-1j * omega * (time - start))))
            elif np.abs(amplitude).max() > 1e-6 * np.abs(amplitudes).max():
                groups.append((time, amplitude))
        # A lattice rule: each group's phase turns at its own whole multiple of one angle.
        multiples = np.array([pow(29, i, 251) for i in range(len(groups))])
        phases = np.exp(-1j * math.tau / 251 * np.outer(np.arange(251), multiples))
        magnitude = np.abs(phases @ np.array([amplitude for _, amplitude in groups]))
        mean = magnitude.mean(axis=0)
        yield mean, 0.0
        early, late = np.triu_indices(len(groups), 1)
        starts = np.array([start for start, _ in groups])
        lags, weights = starts[late] - starts[early], (phases[:, early] / phases[:, late]).T / 251
        harmonics = weights.real @ magnitude + 1j * (weights.imag @ magnitude)
        keys = np.round(lags * omega[-1], 3)
        for key in np.unique(keys):
            harmonic, lag = harmonics[keys == key].sum(axis=0), float(lags[keys == key][0])
            if np.abs(harmonic).max() > 1e-4 * len(groups) ** 1.5 * mean.max():
                yield harmonic, lag
                yield harmonic.conj(), -lag


def _pairs(times: Floats, amplitudes: Complexes) -> tuple[Floats, Complexes]:
    """The lags between two `times`, and for each lag the sum of late amplitude times conjugate early one."""
    present = np.flatnonzero(amplitudes.any(axis=(1, 2)))
    early, late = present[np.array(np.triu_indices(len(present), 1))]
    lags = times[late] - times[early]
    _, first, group = np.unique(np.log(lags + 1e-300).round(12), return_index=True, return_inverse=True)
    products = np.zeros((len(first), *amplitudes.shape[1:]), complex)
    for own, a, b in zip(group, early, late, strict=True):
        products[own] += amplitudes[b] * amplitudes[a].conj()
    return lags[first], products

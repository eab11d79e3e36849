"""The spectral integral for a random input, whose PSD G(f) stands in for 2*|X|^2/T."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.lti import _quadrature as quad
from dynunc.lti._psd import Psd
from dynunc.lti._spectrum import Spectrum
from dynunc.lti._transfer import Filter, filter_at

_MOST_TURNS = 200_000
"""A limit on the delay's radians over the band, past which it is refused."""


@dataclass(frozen=True)
class RandomSpectrum(Spectrum):
    """The magnitude is |filter|*sqrt(G/(2*pi)), so that its square integrates to the mean square."""

    terms: Filter
    psd: Psd
    band: float = math.inf

    def magnitude(self, omega: Floats) -> Floats:
        points = np.maximum(np.abs(omega), 1e-12 * self.edges[1])
        # Rounding must not push the band's own edges outside it.
        frequency = points / math.tau
        nearest = np.clip(frequency, self.psd.edges[0], self.psd.edges[-1])
        density = self.psd.at(np.where(np.abs(frequency - nearest) <= 1e-14 * nearest, nearest, frequency))
        return np.abs(filter_at(self.terms, points)) * np.sqrt(density / math.tau)

    @cached_property
    def edges(self) -> Floats:
        own = math.tau * self.psd.edges
        own = np.union1d(own, np.clip(np.concatenate([part.knots for part in self.terms]), own[0], own[-1]))
        if self.band <= own[0]:
            raise DynuncError("the whole PSD lies above half the `sample_rate`. Raise the rate.")
        own = np.append(own[own < min(self.band, own[-1])], min(self.band, own[-1]))
        poles = np.concatenate([part.float_poles for part in self.terms])
        if not poles.all() and not own[0]:
            raise DynuncError(
                "an integrator's response to a PSD that reaches 0 Hz is infinite. Raise its band."
            )
        lag = float(np.ptp([float(part.delay) for part in self.terms]))
        if lag * own[-1] > _MOST_TURNS:
            raise DynuncError("the delay is too long for this PSD's band. Allow for it with `allow_delay`.")
        return quad.bisected(own, lambda centre, half: quad.clear_of(poles, centre, half) & (half * lag < 4))

    def _integrals(self, edges: Floats) -> Floats:
        omega, half = quad.gauss_points(edges)
        return self.magnitude(omega) ** 2 @ quad.WEIGHTS * half

    @cached_property
    def integral(self) -> float:
        return float(self._integrals(self.edges).sum())

    def running(self, omega: Floats) -> Floats:
        inside = np.clip(omega, self.edges[0], self.edges[-1])
        edges = np.union1d(self.edges, inside)
        return np.append(0, np.cumsum(self._integrals(edges)))[np.searchsorted(edges, inside)]

    def fourier(self, times: Floats) -> Complexes:
        omega = quad.subdivided(self.edges, int(np.clip(4000 // len(self.edges), 1, 64)))
        return quad.fourier_of_uneven(omega, self.magnitude(omega), times)

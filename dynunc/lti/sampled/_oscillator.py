"""The oscillator of a shock response (ISO 18431-4)."""

import cmath
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc.lti._precise import mp, precise
from dynunc.lti._transfer import TransferFunction
from dynunc.lti.sampled._spline import moments
from dynunc.lti.sampled._systems import Systems


@dataclass(frozen=True)
class Oscillator:
    """H(s) = (lead*w*s + w^2)/(s^2 + w/q*s + w^2), with w = 2*pi*`frequency`.

    With a `lead` of 1/q it gives the absolute acceleration of a mass on a base.
    """

    frequency: float
    q: float
    lead: float
    spectrum: tuple[float, ...] = field(default=(), compare=False)
    """The frequencies that are asked for with this one. The float engine takes its neighbours at once."""

    @property
    def pole(self) -> complex:
        """In rad/s. The other is its conjugate."""
        return math.tau * self.frequency * complex(-0.5 / self.q, math.sqrt(1 - 0.25 / self.q**2))

    @property
    def memory(self) -> float:
        """The time in s in which a swing falls by 1e12."""
        return math.log(1e12) / -self.pole.real

    @cached_property
    def transfer(self) -> TransferFunction:
        w = precise(math.tau * self.frequency)
        return TransferFunction([w * self.lead, w**2], ([mp.one, w / self.q, w**2],))

    def neighbours(self, most: int) -> tuple[float, ...]:
        """The run of so many frequencies of the `spectrum` that holds its own."""
        spectrum = self.spectrum or (self.frequency,)
        first = spectrum.index(self.frequency) // most * most
        return spectrum[first : first + most]

    def tuned_to(self, frequencies: tuple[float, ...]) -> Systems:
        w = math.tau * np.array(frequencies)
        return Systems.of(np.array([0 * w, self.lead * w, w**2]), np.array([w**0, w / self.q, w**2]), 0.0)

    def filtered(self, values: Floats, rate: float) -> Floats:
        """The response from rest to `values` joined by straight lines: the ramp-invariant filter."""
        pole, w = self.pole, abs(self.pole)
        residue = (self.lead * w * pole + w**2) / (2j * pole.imag)
        both, newer = moments(np.array([pole / rate]), 1)[0]
        # The mode and its conjugate together are one real filter of second order.
        decay = cmath.exp(pole / rate)
        above = 2 * (residue / rate * np.convolve([newer, both - newer], [1, -decay.conjugate()])).real
        return scipy.signal.lfilter(above, [1, -2 * decay.real, abs(decay) ** 2], values)

"""The noise of the recorder that made a record. The input that it recorded had none."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dynunc._arrays import Floats
from dynunc.lti import one_period

_REACH = 4
"""In deviations: what a low-pass takes off beyond this is a corner of the signal."""


@dataclass(frozen=True, eq=False)
class RecordNoise:
    """White noise of this `deviation` in `values`. It is alone `above` a frequency in Hz."""

    values: Floats
    rate: float
    deviation: float
    above: float
    cutoff: float | None
    """Of the low-pass that `values` have been through."""

    def scatter(self, gradient: Floats) -> float:
        """u = deviation*|gradient|. The low-pass is symmetric, so it can act on the gradient."""
        if self.cutoff:
            period = math.ceil(min(self.rate / self.cutoff, len(gradient)))
            gradient = low_passed(np.pad(gradient, period), self.rate, self.cutoff)
        return self.deviation * float(np.linalg.norm(gradient))

    @cached_property
    def visible(self) -> Floats:
        """Its part above the signal's band, which lifts a peak and brings a crossing forward."""
        reach = _REACH * self.deviation
        return np.clip(self.values - low_passed(self.values, self.rate, 2 * self.above), -reach, reach)


def low_passed(values: Floats, rate: float, cutoff: float) -> Floats:
    """Without shifting them in time: Butterworth's filter of order 4, forwards and backwards."""
    period = one_period(values)
    gain = 1 / (1 + (np.fft.rfftfreq(len(period), 1 / rate) / cutoff) ** 8)
    return np.fft.irfft(np.fft.rfft(period) * gain)[: len(values)]

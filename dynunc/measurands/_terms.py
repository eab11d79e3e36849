"""How a measurand changes when its waveform changes a little: a sum of linear terms.

The same terms carry a transducer's parameters, an offset, and a restored record's correlated errors. Each
has the `effect` of adding a change to the waveform, to first order; its `gradient` by the samples; and its
effect `per_offset`, which is that of raising the whole waveform by 1.
"""

import math
from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Floats
from dynunc.lti import Oscillator
from dynunc.measurands._samples import BareSamples
from dynunc.measurands._waveform import Sine, Value, Waveform


@dataclass(frozen=True)
class Point:
    """`weight` times the value at `time`, behind an `oscillator` if there is one."""

    weight: Value
    time: Value
    oscillator: Oscillator | None = None

    def effect(self, waveform: Waveform, change: Waveform) -> Value:
        if self.oscillator:
            change = change.through(self.oscillator, np.min(self.time))
        return self.weight * change.at(self.time)

    def gradient(self, samples: BareSamples) -> Floats:
        gradient, (index, weights) = np.zeros(len(samples.values)), samples.point_weights(self.time)
        gradient[index] = self.weight * weights
        if self.oscillator:
            # The transpose of a filter runs backwards in time. The first sample also sets the level of rest.
            backwards = gradient[samples.before_memory(self.oscillator, self.time) : index[-1] + 1][::-1]
            backwards[:] = self.oscillator.filtered(backwards, samples.rate)
            gradient[0] += self.weight - backwards.sum()
        return gradient

    def per_offset(self, waveform: Waveform) -> Value:
        return self.weight


@dataclass(frozen=True)
class Area:
    """`weight` times the integral."""

    weight: Value
    start: float
    end: float

    def effect(self, waveform: Waveform, change: Waveform) -> Value:
        return self.weight * change.integral(self.start, self.end)

    def gradient(self, samples: BareSamples) -> Floats:
        return self.weight * samples.area_weights(self.start, self.end)

    def per_offset(self, waveform: Waveform) -> Value:
        return self.weight * (self.end - self.start)


@dataclass(frozen=True)
class Product:
    """The mean product with the waveform itself, over its `rms`."""

    rms: Value
    start: float
    end: float

    def effect(self, waveform: Waveform, change: Waveform) -> Value:
        return waveform.inner(change, self.start, self.end) / self._divisor

    def gradient(self, samples: BareSamples) -> Floats:
        return samples.area_weights(self.start, self.end) * samples.values / self._divisor

    def per_offset(self, waveform: Waveform) -> Value:
        return waveform.integral(self.start, self.end) / self._divisor

    @property
    def _divisor(self) -> Value:
        return np.where(self.rms > 0, self.rms, math.inf) * (self.end - self.start)


@dataclass(frozen=True)
class Phasor:
    """The real part of `weight` times the phasor at the frequency of `tone`, which may itself be fitted."""

    weight: Value
    tone: Sine
    start: float
    end: float
    is_fitted: bool

    def effect(self, waveform: Waveform, change: Waveform) -> Value:
        return (self.weight * change.tone(self.tone.frequency, self.start, self.end).phasor).real

    def gradient(self, samples: BareSamples) -> Floats:
        frequency, phasor = self.tone
        relative = samples.tone_weights(frequency, self.start, self.end, self.is_fitted)
        return (self.weight * phasor * relative).real

    def per_offset(self, waveform: Waveform) -> Value:
        return 0.0


MeasurandTerm = Point | Area | Product | Phasor

"""The measurands that a signal calls for. The first is the statement's, unless another is named."""

import math

import numpy as np

from dynunc.dynamic._measurement import Measurement
from dynunc.measurands import (
    Amplitude,
    Instant,
    Integral,
    Maximum,
    Measurand,
    Minimum,
    Peak,
    PeakToPeak,
    Phase,
    RiseTime,
    Rms,
    Width,
)

_RETURNS = 0.25
"""Of its range: a signal that comes back this close to its first level, or past it, is a pulse."""
_RIPPLE = 0.1
"""Of its range: sines that swing by less are not what a signal is about."""
_MOST_SWINGS = 3
"""A pulse passes the middle of its range so many times at most. A vibration does so more often."""
_WAVE = Rms(), PeakToPeak()


def usual_measurands(measurement: Measurement) -> tuple[Measurand, ...]:
    excitation, source, observation = measurement.excitation, measurement.source, measurement.observation
    if excitation.is_random:
        return (Rms(),)
    if excitation.period:
        return _WAVE
    x = measurement.x
    values = np.append(x.before(0.0), x.at(np.unique(np.minimum(x.response.resolving(20_000), x.window[1]))))
    # Sines that a later piece of the formula ends are part of a pulse, and small ones are a ripple on it.
    if (
        (tones := excitation.tones)
        and source.pieces
        and float(source.pieces.pieces[-1][0]) < excitation.duration
        and 2 * sum(abs(phasor) for _, phasor in tones) > _RIPPLE * np.ptp(values[1:])
    ):
        is_resolved = tones[0][0] < math.pi * (observation.sample_rate or math.inf) * (1 - 1e-9)
        return (Amplitude(), Phase()) if len(tones) == 1 and is_resolved else _WAVE
    low, high = values.min(), values.max()
    # Only a passage from the lowest third to the highest counts, so that noise on an edge does not.
    sides = np.sign(np.round((values - (low + high) / 2) / ((high - low) / 3 or 1)))
    if np.count_nonzero(np.diff(sides[sides != 0])) > _MOST_SWINGS:
        return (*_WAVE, Amplitude())
    tip = high if high - values[0] >= values[0] - low else low
    if (values[-1] - values[0]) * np.sign(tip - values[0]) < _RETURNS * (high - low):
        if abs(tip) < max(high, -low):
            # A dip towards zero: the value of greatest size is the pedestal's, and not the pulse's.
            return Maximum() if tip == high else Minimum(), PeakToPeak()
        return Peak(), Integral(), Width()
    last = excitation.duration - (1 / (observation.sample_rate or math.inf) if source.is_record else 0)
    return Instant(time=observation.start + last), Peak(), RiseTime()

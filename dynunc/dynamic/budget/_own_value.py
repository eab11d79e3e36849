"""A user's own reading says how large the signal really is, and so how large its errors are."""

import math
from collections.abc import Callable
from dataclasses import replace

from dynunc._errors import DynuncError
from dynunc.dynamic._measurement import Measurement
from dynunc.dynamic.budget._estimate import Estimate

_NEAR = 0.2
"""Of the signal's size: a value that no other size explains must come this close to what is indicated."""
_SIGNIFICANT = 3
"""In standard deviations of the transducer's parameters."""
_MOST_STEPS = 4
"""A limit on the steps of Newton's method."""
_SETTLED = 0.01
"""A step of the scale below this changes no digit of U."""


def resized(
    measurement: Measurement, value: float, estimate: Callable[[Measurement], Estimate]
) -> Measurement:
    """`measurement` with its signal at the size that reads `value`.

    One step finds it, unless the recorder's bias, which does not grow with the signal, takes a few more.
    """
    _check_within_range(estimate(measurement), value)
    for _ in range(_MOST_STEPS):
        if (factor := _factor(estimate(measurement), value)) != 1:
            measurement = replace(measurement, scale=measurement.scale * factor)
        if abs(factor - 1) < _SETTLED:
            break
    return measurement


def _factor(estimate: Estimate, value: float) -> float:
    """The factor on the signal's departure from its level of rest at which the transducer reads `value`.

    This is a step of Newton's method. The measurand grows with that departure as it does with a gain, less
    rest*dF/d(offset).
    """
    measurement, measurand, reading = estimate.measurement, estimate.measurand, estimate.reading
    surplus = value - estimate.indicated
    if measurand.dimension == "angle":
        surplus, size = math.remainder(surplus, math.tau), 1.0
    elif measurand.dimension == "time":
        size = abs(estimate.indicated)
    else:
        start, end = measurand.span(measurement.y.window)
        low, high = measurement.extremes(measurement.y)
        size = (high - low or abs(high)) * (end - start if measurand.dimension == "integral" else 1)
        rest = measurement.at_rest(measurement.y.terms) if high > low else 0.0
        level, weight = measurand.level_and_weight(reading, measurement.y.window)
        departure = level * weight - (rest and rest * reading.per_offset)
        is_possible = value >= 0 or measurand.is_level or measurand.dimension == "integral"
        if is_possible and abs(departure) > max(_SIGNIFICANT * math.hypot(*estimate.effects), 1e-6 * size):
            return 1 + surplus / departure
    if abs(surplus) > max(_NEAR * size, abs(estimate.error), _SIGNIFICANT * estimate.values.std()):
        raise DynuncError(
            "this signal reads {indicated:.4g}, and no other size of it reads {value:.4g}. "
            "Describe the signal that was measured, or leave the value out.",
            indicated=estimate.indicated,
            value=value,
        )
    return 1.0


def _check_within_range(estimate: Estimate, value: float) -> None:
    low, high = estimate.channel.limits
    at_limit = not low + estimate.channel.step < value < high - estimate.channel.step
    if estimate.measurand.kind in ("peak", "maximum", "minimum") and at_limit and not estimate.recorder.clips:
        raise DynuncError(
            "a peak of {value:.4g} lies at the end of the range, so it may be clipped. "
            "Measure again with a wider range.",
            value=value,
        )


def waveform_scale(measurement: Measurement, value: float) -> float:
    """The scale for a `value` at any instant: 1 if the signal passes it, else what makes it do so."""
    if measurement.excitation.is_random:
        return abs(value) / (measurement.level or math.inf)
    low, high = measurement.extremes(measurement.x)
    nearest, rest = min(max(value, low), high), measurement.rest if high > low else 0.0
    if abs(value - nearest) <= _NEAR * (high - low):
        return 1.0
    return abs(value - rest) / (max(high - rest, rest - low) or math.inf) or 1.0

"""Whether a measurement stays within the ranges of its transducer and its instruments."""

import math
from collections.abc import Iterable

from dynunc._notes import Note
from dynunc.dynamic._measurement import Measurement
from dynunc.gum.core import Component, range_of, span_of
from dynunc.measurands import Continuous
from dynunc.units import convert, same_kind

_CREST_FACTOR = 3
"""A random input is taken to reach this multiple of its RMS, at which shakers commonly clip."""
_UNDERSHOOT = 0.01
"""Of a range that begins at the signal's level of rest: to ring so little below it harms no reading."""


def _extremes(measurement: Measurement, waveform: Continuous) -> tuple[float, float]:
    if measurement.excitation.is_random:
        top = _CREST_FACTOR * measurement.excitation.rms(waveform.terms)
        return -top, top
    low, high = (float(waveform.extreme(sign, *waveform.window)[0]) for sign in (-1, 1))
    return low, high


def _at_the_transducer(measurement: Measurement) -> tuple[float, float]:
    """The input can overload it, and so can its own overshoot."""
    ends = [*_extremes(measurement, measurement.x), *_extremes(measurement, measurement.y)]
    return min(ends), max(ends)


def overload(measurement: Measurement, unit: str) -> float:
    """How far the signal in `unit` passes the transducer's range, as a share of that; 0 within it."""
    specification = measurement.model.specification
    return specification.excess(*_at_the_transducer(measurement), unit) if specification.ranges else 0.0


def range_warnings(measurement: Measurement, parts: Iterable[Component], unit: str) -> list[str]:
    """`unit` is the signal's."""
    specification, notes = measurement.model.specification, list[str]()
    if specification.ranges:
        notes += specification.reading_warnings(*_at_the_transducer(measurement), unit)
    comparable = (part for part in parts if same_kind(part.unit or unit, unit or part.unit))
    if ranged := [part for part in comparable if range_of(part) or span_of(part) < math.inf]:
        extremes = _extremes(measurement, measurement.y)
        for part in ranged:
            low, high = (float(convert(end, unit or part.unit, part.unit or unit)) for end in extremes)
            notes += _clipped(part, low, high)
    return notes


def _clipped(part: Component, low: float, high: float) -> list[str]:
    """Of a reading from `low` to `high`, in the unit of `part`."""
    if (ends := range_of(part)) is None:
        note = Note(
            "The reading swings by {swing:.4g}, more than the span of {name}.",
            swing=high - low,
            name=part.name,
        )
        return [note] * (high - low > span_of(part) * (1 + 1e-9))
    for extreme, slack in zip(sorted((high, low), key=abs, reverse=True), (1e-9, _UNDERSHOOT), strict=True):
        if max(ends[0] - extreme, extreme - ends[1]) > slack * (ends[1] - ends[0]):
            return [
                Note(
                    "The reading reaches {peak:.4g}, beyond the range of {name}.",
                    peak=extreme,
                    name=part.name,
                )
            ]
    return []

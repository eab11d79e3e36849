"""The ranges of a transducer and of its instruments, against the signal that they see."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.dynamic._measurement import Measurement
from dynunc.gum.core import Component, range_of, span_of
from dynunc.measurands import NO_LIMITS, Recorder, acts_on, normal_quantiles


def with_ranges(recorder: Recorder, measurement: Measurement, unit: str) -> Recorder:
    """`recorder` with the transducer's range too, and with no limits if the reading stays clear of them."""
    own = measurement.model.specification.limits(unit)
    limits = max(own[0], recorder.limits[0]), min(own[1], recorder.limits[1])
    if limits == NO_LIMITS or measurement.excitation.is_random:
        return replace(recorder, limits=limits)
    (low, high), margin = measurement.extremes(measurement.y), recorder.margin
    return replace(recorder, limits=limits if _excess(low - margin, high + margin, limits) else NO_LIMITS)


def check_spans(measurement: Measurement, parts: Iterable[Component], unit: str) -> None:
    """A converter whose ends are not known cannot be made to clip, so the reading must fit its span.

    Behind a sensor's unknown bias, the span reaches to either side of zero, and must hold zero too.
    """
    for part in parts:
        if not (acts_on(part, unit) and math.isfinite(span := span_of(part, unit))):
            continue
        ends = range_of(part, unit)
        if ends and not math.isclose(ends[1] - ends[0], 2 * span):
            continue
        low, high = measurement.extremes(measurement.y)
        low, high = (min(low, 0), max(high, 0)) if ends else (low, high)
        if high - low > span * (1 + 1e-9):
            raise DynuncError(
                "the converter must hold {low:.4g} to {high:.4g}, more than the span of {span:.4g}. "
                'Use a wider span, or give both its ends in the signal\'s unit, as in "±10 V".',
                low=low,
                high=high,
                span=span,
                place=quoted(part.name),
            )


def overload(measurement: Measurement, unit: str) -> float:
    """How far the input or its overshoot passes the transducer's range, as a share of that; 0 within it."""
    if (limits := measurement.model.specification.limits(unit)) == NO_LIMITS:
        return 0.0
    return max(_excess(*measurement.extremes(each), limits) for each in (measurement.x, measurement.y))


def _excess(low: float, high: float, limits: tuple[float, float]) -> float:
    share = max(limits[0] - low, high - limits[1]) / (limits[1] - limits[0])
    return share if share > 1e-9 else 0.0


def clipped_rms(measurement: Measurement, limits: tuple[float, float]) -> float:
    """The RMS over the window of what `limits` cut off the reading."""
    y = measurement.y
    if measurement.excitation.is_random:
        times, values = np.linspace(0, 1, 4096), measurement.rms(y) * normal_quantiles(4096)
    else:
        times = np.unique(np.clip(y.response.resolving(20_000), *y.window))
        values = y.at(times)
    return math.sqrt(np.trapezoid((values - np.clip(values, *limits)) ** 2, times) / times[-1])


def range_warnings(measurement: Measurement, recorder: Recorder, unit: str) -> list[str]:
    """That a range is passed. What that does to a statement is in its value and its budget."""
    if overload(measurement, unit):
        limits = measurement.model.specification.limits(unit)
    elif recorder.clips and _excess(*measurement.extremes(measurement.y), recorder.limits):
        limits = recorder.limits
    else:
        return []
    note = Note(
        "The signal passes the range from {low:.4g} to {high:.4g}, and is clipped there. The statement "
        "includes that; a wider range would make U smaller.",
        low=limits[0],
        high=limits[1],
    )
    return [note]

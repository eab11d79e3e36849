"""What a record leaves unknown of the input: between its samples, in its clock, its zero and its noise."""

import math

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.dynamic._measurement import Measurement
from dynunc.measurands import BareSamples, Instant, Measurand, Reading

_LONGEST_GAP = 10
"""The limit of samples in a row that reading a record fills in. So many neighbours may share their error."""


def check_unclipped(measurement: Measurement, measurand: Measurand | None) -> None:
    """Refuse a statement on times at which a record sits at its converter's limit. None is the waveform."""
    times, window = np.asarray(measurement.source.clipped_times), measurement.x.window
    start, end = measurand.span(window) if measurand else window
    if isinstance(measurand, Instant):
        start = end = measurand.time
    slack = 0.999 / (measurement.observation.sample_rate or math.inf)
    if (inside := times[(times >= start - slack) & (times <= end + slack)]).size:
        first, last = measurement.observation.start + inside[[0, -1]]
        raise DynuncError(
            "the record sits at its converter's limit in {count} samples, from {first:g} to {last:g} s, "
            "so the input is not known there. "
            "Record again with a wider range, or measure another part with `start` and `end`.",
            count=inside.size,
            first=first,
            last=last,
        )


def record_rows(measurement: Measurement, measurand: Measurand, true: Reading) -> dict[str, float]:
    """Standard uncertainties by the rows' names. `true` is the measurand of the input."""
    rows: dict[str, float] = {}
    if (u := measurement.observation.u_samples) is not None:
        rows[Note("Interpolation")] = _interpolation(measurement, measurand, u)
    if share := measurement.observation.u_time_base:
        stretched = abs(true.value) if measurand.dimension in ("time", "integral", "index") else 0.0
        late = measurand.moved_by_clock(true, share * measurand.time) if isinstance(measurand, Instant) else 0
        rows[Note("Time base")] = share * stretched + late
    if level := measurement.observation.u_offset:
        rows[Note("Baseline")] = abs(measurement.scale * level * true.per_offset)
    if noise := measurement.observation.noise:
        # Behind an oscillator it does not matter between which samples the crest lies.
        samples = BareSamples(*measurement.samples())
        gradient = (true if measurand.kind == "srs" else measurand.of(samples)).gradient(samples)
        bias = float(measurand.of(measurement.x).value - measurand.of(measurement.quiet_x).value)
        bias = math.remainder(bias, math.tau) if measurand.dimension == "angle" else bias
        rows[Note("Record's noise")] = math.hypot(bias, measurement.scale * noise.scatter(gradient))
    return rows


def _interpolation(measurement: Measurement, measurand: Measurand, u: Floats) -> float:
    """The greater of the first order, and half of what a real shift by 2u does, which finds a hidden peak."""
    values, rate = measurement.samples()
    reading, gradient = measurand.on_samples(values, rate)
    effects = np.abs(gradient * u * measurement.scale)
    linear = math.sqrt(
        effects @ np.convolve(effects, np.ones(2 * _LONGEST_GAP - 1))[_LONGEST_GAP - 1 :][: len(u)]
    )
    shifted = (measurand.of(BareSamples(values + side * u * measurement.scale, rate)) for side in (2, -2))
    return max(linear, *(float(abs(each.value - reading.value)) / 2 for each in shifted))

"""The steps from a measurement to its statement, which an `Evaluation` shows and the reports read.

1. `measurands` is what the statement is about.
2. `resized` is the signal at the size that the user's own value shows.
3. `estimate` takes a measurand of the input and of the reading.
4. `measured` adds the static rows to its dynamic ones, and `budget` is that of the `stated` one.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.dynamic._error import DynamicError
from dynunc.dynamic._headline import usual_measurands
from dynunc.dynamic._measurement import Measurement
from dynunc.dynamic._ranges import check_spans, overload, range_warnings, with_ranges
from dynunc.dynamic._spectral import Spectral
from dynunc.dynamic.budget._budget import (
    DynamicTerm,
    Static,
    channel_of,
    measure,
    own_components,
    own_value,
    rms_departure,
    waveform_components,
)
from dynunc.dynamic.budget._estimate import Estimate
from dynunc.dynamic.budget._own_value import resized, waveform_scale
from dynunc.dynamic.budget._record_rows import check_unclipped
from dynunc.gum.core import Component, Quantity, as_result, gives_estimate
from dynunc.gum.propagation import Budget, combine, without_value
from dynunc.lti import overflow
from dynunc.measurands import (
    Measurand,
    Measured,
    MeasuredCurve,
    Peak,
    Recorder,
    acts_on,
    is_timing,
    recorder_of,
    with_bandwidth,
)
from dynunc.signals import Initial
from dynunc.units import split_quantity


@dataclass(frozen=True, eq=False)
class Workings:
    measurement: Measurement
    spectral: Spectral
    error: DynamicError
    dynamic: DynamicTerm
    static: Static
    named: tuple[Measurand, ...] | None
    """Empty for the waveform, several for a shock response spectrum, and None to leave it to the signal."""
    initial: Initial | None
    allow_delay: float | str
    _estimates: dict[tuple[Measurand, Recorder, float], Estimate] = field(default_factory=dict)

    @cached_property
    def measurands(self) -> tuple[Measurand, ...]:
        return usual_measurands(self.measurement)[:1] if self.named is None else self.named

    @cached_property
    def unit(self) -> str:
        """The unit of the reading: the signal's or, if that has none, the one that the budget brings."""
        own, value = self.measurement.unit, self.static.value
        if own or (self.named and self.named[0].dimension != "signal"):
            return own
        return self.static.unit or ("" if value is None else split_quantity(value)[1])

    @cached_property
    def recorder(self) -> Recorder:
        """The recorder as the user's components and the transducer's own noise state it."""
        parts = (*self.static.components, *own_components(self.measurement, self.unit))
        return recorder_of(parts, channel_of(self.measurement, self.unit))

    @cached_property
    def resized(self) -> Measurement:
        """The measurement at the size that the user's own reading shows. A curve has no one value."""
        measurands = self.measurands
        if len(measurands) != 1 or (value := own_value(measurands[0], self.static, self.unit)) is None:
            return self.measurement
        with located("value"):
            return resized(self.measurement, value, lambda each: self._estimate(each, measurands[0]))

    def _estimate(self, measurement: Measurement, measurand: Measurand) -> Estimate:
        new = Estimate(measurement, measurand, self.error.delay, self.recorder, self.unit)
        return self._estimates.setdefault((measurand, self.recorder, measurement.scale), new)

    @property
    def estimates(self) -> list[Estimate]:
        """One for the statement; none for the waveform, and several for a curve."""
        return [self._estimate(self.resized, measurand) for measurand in self.measurands]

    @property
    def estimate(self) -> Estimate:
        """The estimate that the statement gives, which for a curve is the greatest."""
        return max(self.estimates, key=lambda own: own.indicated)

    @cached_property
    def curve(self) -> MeasuredCurve:
        """The `estimates` with their budgets. A user's value is that of one measurand, and not of a curve."""
        static = self.static if len(self.measurands) == 1 else replace(self.static, value=None)
        return MeasuredCurve(tuple(measure(estimate, static, True) for estimate in self.estimates))

    @property
    def stated(self) -> Measured | None:
        return self.curve.greatest if self.measurands else None

    def measured(self, measurand: Measurand) -> Measured:
        if measurand in self.measurands:
            return self.curve[self.measurands.index(measurand)]
        return measure(self._estimate(self.resized, measurand), self.static, False)

    @cached_property
    def budget(self) -> Budget:
        if self.static.assessment and self.static.assessment.budget:
            return self.static.assessment.budget
        if self.stated:
            return self.stated.budget
        return of_an_instant(combine(self.waveform, [], coverage=self.static.coverage, name="x"))

    @cached_property
    def waveform(self) -> Quantity:
        """The reading at a typical instant, whatever the measurand is. u(t) is in its unit."""
        measurement, static, own = self.measurement, self.static, self.unit
        if not self.measurands:
            check_unclipped(measurement, None)
            value, unit = static.value, static.unit or measurement.unit
        elif own and self.measurands[0].is_level and not self.budget.inputs:
            value, unit = None, self.budget.unit
        else:
            value, unit = None, own
        given = [
            part
            for part in static.components
            if not (is_timing(part, own) or (self.measurands and not acts_on(part, own)))
        ]
        channel = channel_of(measurement, own)
        parts = [with_bandwidth(part, channel) for part in (*given, *own_components(measurement, own))]
        check_spans(measurement, parts, own)
        if value is None and (self.measurands or not gives_estimate(parts)):
            level = float(np.clip(measurement.level, *self.recorder.limits))
            value = Quantity(level, unit=measurement.unit).to(unit).value
        return Quantity(value, unit=unit, components=as_result([*parts, *self.waveform_rows]))

    @cached_property
    def waveform_rows(self) -> list[Component]:
        """The dynamic rows of the `waveform`."""
        value = None if self.measurands else own_value(Peak(), self.static, self.unit)
        scale = 1.0 if value is None else waveform_scale(self.measurement, value)
        recorder = with_ranges(self.recorder, self.measurement, self.unit)
        return waveform_components(self.measurement, self.error, self.spectral, self.dynamic, recorder, scale)

    def check(self) -> None:
        """Take the steps that can be refused, so that the refusal comes from `evaluate` and not later."""
        measurement = self.measurement
        figures = [measurement.swing, self.overload]
        if measurement.excitation.closed_form:
            figures.append(measurement.input.rms)
        if self.named:
            figures += [own.error for own in self.estimates]
        elif self.named is None and measurement.excitation.samples is not None:
            figures += measurement.extremes(measurement.y)
        else:
            figures.append(self.error.rms)
        if self.static.value is not None or self.static.components:
            figures.append(self.budget.U)
        if not np.isfinite(figures).all():
            raise overflow()

    @property
    def headline(self) -> list[Measured]:
        """The statement's measurand, the others that were named, and those that such a signal usually has."""
        found = [self.stated] if self.stated else []
        found += map(self.measured, self.static.others)
        for measurand in usual_measurands(self.measurement):
            if measurand not in (*self.measurands, *self.static.others):
                with suppress(DynuncError):
                    found.append(self.measured(measurand))
        return found

    @property
    def subject(self) -> str:
        """A sentence that says what the statement is about."""
        if not self.stated:
            return Note(
                "The statement is about a typical instant: U is a mean over the window, and counts a delay "
                "as error, unless you set `allow_delay`. For a peak, an RMS or an amplitude, name it as the "
                "measurand."
            )
        if abs(self.resized.scale - 1) < 0.005:
            return Note("The statement is about {what}.", what=self.stated.about)
        return Note(
            "The statement is about {what}. Its errors are those of a signal {scale:.3g} times as large as "
            "the one given, which reads your value.",
            what=self.stated.about,
            scale=self.resized.scale,
        )

    @property
    def beyond_calibration(self) -> float:
        """The standard uncertainty of the statement's error from where the transducer is not known."""
        if self.measurands:
            return max(each.beyond_calibration for each in self.estimates)
        return self.measurement.beyond_calibration(rms_departure)

    @property
    def overload(self) -> float:
        """How far the signal passes the transducer's range, as a share of that; 0 within it."""
        return overload(self.resized, self.unit)

    @property
    def condition_warnings(self) -> list[str]:
        """Whether the window and the ranges suit this signal."""
        recorder = with_ranges(self.recorder, self.resized, self.unit)
        return [*self.resized.observation.notes, *range_warnings(self.resized, recorder, self.unit)]


def of_an_instant(budget: Budget) -> Budget:
    """The waveform's U belongs to no one value, so its statement gives none."""
    return without_value(budget, Note("U of a typical instant"))

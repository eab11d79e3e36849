"""A named measurand of one measurement: its true and indicated value, and its budget's dynamic rows."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.dynamic._measurement import Measurement
from dynunc.dynamic._ranges import overload, with_ranges
from dynunc.dynamic._variants import Shifts, Variants
from dynunc.dynamic.budget._covering import covering_U
from dynunc.dynamic.budget._parameter_row import DRAWS, ROUNDING, parameter_row
from dynunc.dynamic.budget._record_rows import check_unclipped, record_rows
from dynunc.dynamic.budget._rows import DynamicRow, components_of
from dynunc.gum.core import Component
from dynunc.gum.propagation import Budget
from dynunc.lti import ONE, Mask, precise
from dynunc.measurands import (
    Amplitude,
    Continuous,
    Measurand,
    Reading,
    Recorder,
    ShockResponse,
    Value,
    recorded,
)
from dynunc.units import unit_step

_SUMS = ("mean", "integral", "rms", "ac_rms")
_FAILED_DRAWS = 0.1
"""If more of the draws than this share give no value, the rest no longer stand for the parameters."""


@dataclass(frozen=True, eq=False)
class Estimate:
    measurement: Measurement
    given: Measurand
    """With its times on a record's own axis."""
    delay: float
    """The input is compared as it was so much earlier."""
    channel: Recorder
    """The noise, rounding and ranges that the user's components state."""
    unit: str
    """The signal's."""

    @cached_property
    def _x(self) -> Continuous:
        measurement = self.measurement
        return measurement.waveform([ONE.delayed(precise(self.delay))]) if self.delay else measurement.x

    @cached_property
    def measurand(self) -> Measurand:
        """The measurand, timed from the window's start. What it left open is taken from the input."""
        measurement = self.measurement
        with located(Note("the input")):
            counted = self.given.in_unit(self.unit).counted_from(
                measurement.observation.start, measurement.x.window[1]
            )
            check_unclipped(measurement, counted)
            measurand = counted.aligned_with(self._x)
        _check_resolved(measurand, measurement.observation.sample_rate)
        return measurand

    @cached_property
    def _of_input(self) -> Reading:
        measurand = self.measurand
        with located(Note("the input")):
            return measurand.of(self._x)

    @property
    def true(self) -> float:
        return float(self._of_input.value)

    @cached_property
    def reading(self) -> Reading:
        """The measurand of y/S0 as a continuous waveform, before any recorder."""
        measurand = self.measurand
        with located(Note("the reading")):
            return measurand.of(self.measurement.y)

    @property
    def rate(self) -> float | None:
        """The sample rate in Hz, if sampling can lose anything. A record's samples are the input itself."""
        source = self.measurement.source
        has_own = source.is_record or source.is_random or not self.given.needs_samples
        return None if has_own else self.measurement.observation.sample_rate

    @cached_property
    def recorder(self) -> Recorder:
        """All that acts on the samples."""
        return with_ranges(replace(self.channel, rate=self.rate), self.measurement, self.unit)

    def _read(self, recorder: Recorder) -> Reading:
        if recorder == Recorder():
            return self.reading
        measurand = self.measurand
        with located(Note("the recorded reading")):
            return measurand.of(recorded(self.measurement.y, recorder))

    @cached_property
    def _sampled(self) -> Reading:
        """The measurand of the clean samples, at each of their positions."""
        return self._read(Recorder(self.recorder.rate))

    @cached_property
    def values(self) -> Floats:
        """What is read in each of the recorder's draws."""
        is_clean = self.recorder == Recorder(self.recorder.rate)
        values = np.ravel((self._sampled if is_clean else self._read(self.recorder)).value)
        if self.given.dimension == "angle":
            return self.reading.value + self._difference(values, self.reading.value)
        return values

    @property
    def indicated(self) -> Value:
        mean = self.values.mean(axis=0)
        return mean if mean.ndim else float(mean)

    @property
    def error(self) -> Value:
        return -self.true + self.indicated

    @cached_property
    def scatter(self) -> tuple[Value, Value]:
        """The deviation of the `values`, as its part from sampling and its part from noise and rounding.

        The two are rescaled, so that their squares sum to the variance of the draws.
        """
        clean = np.reshape(self._sampled.value, (-1, *self.values.shape[1:]))
        added = self.values - np.repeat(clean, len(self.values) // len(clean), axis=0)
        sampling, noise = clean.std(axis=0), added.std(axis=0) if self.recorder.sample_variance else 0.0
        both = np.hypot(sampling, noise)
        factor = self.values.std(axis=0) / np.where(both, both, math.inf)
        return sampling * factor, noise * factor

    @cached_property
    def effects(self) -> Floats:
        """The effect of each independent shift of the parameters on `indicated`, to first order.

        Over all positions of the samples, their sums change as the integrals do.
        """
        if not self.recorder.rate or self.given.kind in _SUMS:
            return self._unsampled_effects
        return self._effects(self._sampled, Recorder(self.recorder.rate))

    @cached_property
    def _unsampled_effects(self) -> Floats:
        return self._effects(self.reading, Recorder())

    def _effects(self, reading: Reading, sampling: Recorder) -> Floats:
        changes = (recorded(change, sampling) for change in self.measurement.derivatives)
        return np.array([np.mean(reading.effect(change)) for change in changes])

    def _difference(self, value: Floats | float, other: float) -> Floats | float:
        """Angles differ by at most half a turn."""
        change = value - other
        return np.angle(np.exp(1j * change)) if self.given.dimension == "angle" else change

    def _changes(self, shifts: Shifts, _: Mask) -> Floats:
        """What real `shifts` of the parameters do; NaN for one that leaves no valid model or no value.

        They are taken at once in floats, and one by one where floats cannot carry them.
        """
        measurement, changes = self.measurement, np.full(len(shifts), math.nan)
        kept = measurement.probed if self.given.kind == "srs" and len(shifts) != DRAWS else {}
        # The float engine cannot resize a signal about a level.
        if measurement.model.has_coefficients(shifts[0]) and not (
            measurement.scale != 1 and measurement.rest
        ):
            if "all" not in kept:
                gain = np.array([measurement.scale / float(measurement.model.sensitivity)])
                kept["all"] = Variants.of(measurement, {}, gain).moved([{}, *shifts])
            found = kept["all"].measured(self.measurand)
            changes = found[1:] - found[0]
        for i in np.flatnonzero(np.isnan(changes)).tolist():
            with suppress(DynuncError):
                y = kept.get(i) or measurement.waveform([measurement.shifted_reading(shifts[i])])
                if kept is measurement.probed:
                    kept[i] = y
                changes[i] = self._difference(self.measurand.of(y).value, self.reading.value)
        return changes[:, None]

    def _parameter_row(self) -> tuple[Floats, Floats]:
        rest = np.atleast_1d(np.hypot(self.error, self.values.std(axis=0)))
        effects, unsampled = (each.reshape(-1, len(rest)) for each in (self.effects, self._unsampled_effects))
        return parameter_row(self.measurement, effects, unsampled, rest, self.true, self._changes)

    @cached_property
    def parameters(self) -> tuple[Value, list[str]]:
        """The parameters' row, and what the user should know of it."""
        (row,), (failed,) = self._parameter_row()
        if math.isnan(failed):
            return float(row), []
        if failed > _FAILED_DRAWS:
            raise DynuncError(
                "{share:.0f} % of the parameters' values give an unstable model or no {kind}. "
                "Give them limits that keep the model valid.",
                share=100 * failed,
                kind=self.given.kind,
            )
        note = Note(
            "The transducer's parameters do not act linearly on {what}, so their row comes from "
            "{count} draws.",
            what=self.given.description,
            count=round(DRAWS * (1 - failed)),
        )
        return float(row), [note]

    def dynamic_rows(self) -> list[DynamicRow]:
        """The budget's dynamic rows, with the dynamic error first."""
        rows = [DynamicRow(Note("Dynamic error"), abs(self.error), "dynamic")]
        if self.measurement.shifts:
            rows.append(
                DynamicRow(Note("Transducer parameters"), self.parameters[0], "parameters", self.effects)
            )
        if self.recorder.rate:
            rows.append(DynamicRow(Note("Sampling"), self.scatter[0], "sampling"))
        return [
            *rows,
            DynamicRow(Note("Beyond the calibration"), self.beyond_calibration),
            DynamicRow(Note("Linearisation"), self._linearisation()),
            DynamicRow(Note("Overload"), self._overload()),
            *(DynamicRow(name, u) for name, u in self.record_rows.items()),
        ]

    def rows(self, unit: str) -> list[Component]:
        """The dynamic rows as components, in the measurand's `unit`."""
        return components_of(self.dynamic_rows(), self.measurement.model, unit, ROUNDING * abs(self.true))

    @cached_property
    def record_rows(self) -> dict[str, float]:
        return record_rows(self.measurement, self.measurand, self._of_input)

    @cached_property
    def beyond_calibration(self) -> float:
        def departure(possible: Continuous, y: Continuous) -> float:
            measurand = self.measurand.ending_by(y.window[1])
            value = measurand.of(y).value
            change = float(self._difference(measurand.of(possible).value, value))
            # An RMS depends on the window, which may have been shortened; its relative change does not.
            return change * float(self.reading.value / value) if measurand.kind == "rms" and value else change

        with located(Note("the reading, with what is not known of the transducer")):
            return self.measurement.beyond_calibration(departure)

    def _linearisation(self) -> float:
        """The dynamics change in proportion to the swing, and so by that share does the error at any time.

        Half of that bound is taken for the standard uncertainty.
        """
        if not (swing := self.measurement.swing):
            return 0.0
        length = self.measurand.level_and_weight(self.reading, self._x.window)[1]
        return swing * max(abs(self.error), length * self.measurement.peak_error) / 2

    def _overload(self) -> float:
        """An input beyond the transducer's range may be clipped before the dynamics smooth it.

        This is what that would take off the measurand, less what clipping the reading already has.
        """
        if not overload(self.measurement, self.unit):
            return 0.0
        saturating = Recorder(limits=self.measurement.model.specification.limits(self.unit))
        before, after = (
            abs(float(np.mean(self.measurand.of(recorded(y, saturating)).value - reading.value)))
            for y, reading in ((self._x, self._of_input), (self.measurement.y, self.reading))
        )
        return max(before - after, 0.0)

    def covering(self, budget: Budget, corrected: bool = False) -> Budget:
        """`budget`, with a larger k if the recorder's draws need one: a missed peak is far from normal."""
        if not self.values.std():
            return budget
        misses = self.values - (self.indicated if corrected else self.true)
        misses *= unit_step(self.given.unit(self.unit) or budget.unit, budget.unit)
        (U,) = covering_U(
            misses[:, None], np.array([budget.u]), np.array([budget.U]), budget.coverage
        ).tolist()
        return budget if U == budget.U else replace(budget, U=U, k=U / budget.u)


def _check_resolved(measurand: Measurand, sample_rate: float | None) -> None:
    is_spectral = isinstance(measurand, Amplitude | ShockResponse)
    if is_spectral and sample_rate and measurand.options["frequency"] >= sample_rate / 2 * (1 - 1e-9):
        raise DynuncError(
            "samples at {sample_rate:g} Hz cannot show {frequency:g} Hz. "
            "Sample more than twice as fast as that.",
            sample_rate=sample_rate,
            frequency=measurand.options["frequency"],
        )

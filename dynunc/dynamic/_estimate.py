"""A named measurand of one measurement: its true and indicated value, and its budget's dynamic rows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.dynamic._covering import covering_U
from dynunc.dynamic._measurement import Measurement
from dynunc.dynamic._parameter_row import DRAWS, ROUNDING, parameter_component, parameter_row
from dynunc.dynamic._ranges import overload, with_ranges
from dynunc.dynamic._record_rows import check_unclipped, record_rows
from dynunc.dynamic._variants import measured_on
from dynunc.gum.core import Component
from dynunc.gum.propagation import Budget
from dynunc.lti import ONE, Mask, precise
from dynunc.measurands import Amplitude, Continuous, Measurand, Reading, Recorder, ShockResponse, recorded
from dynunc.units import unit_step

_FAILED_DRAWS = 0.1
"""If more of the draws than this share give no value, the rest no longer stand for the parameters."""
_UNLISTED = 1e-3
"""Of the dynamic rows: one below it changes u by less than a millionth."""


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
        return (
            self.measurement.waveform([ONE.delayed(precise(self.delay))])
            if self.delay
            else self.measurement.x
        )

    @cached_property
    def measurand(self) -> Measurand:
        """With its times counted from the window's start, and what it left open taken from the input."""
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
        """In Hz, if sampling can lose anything. It cannot of a record, whose samples are the input."""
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
        """From the clean samples, at each of their positions."""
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
    def indicated(self) -> float:
        return float(self.values.mean())

    @property
    def error(self) -> float:
        return -self.true + self.indicated

    @cached_property
    def scatter(self) -> tuple[float, float]:
        """The deviation of the `values`, as its part from sampling and its part from noise and rounding."""
        clean = np.ravel(self._sampled.value)
        added = self.values - np.repeat(clean, len(self.values) // len(clean))
        parts = float(clean.std()), float(added.std()) if self.recorder.sample_variance else 0.0
        factor = float(self.values.std()) / (math.hypot(*parts) or math.inf)
        return parts[0] * factor, parts[1] * factor

    @cached_property
    def effects(self) -> list[float]:
        """Of each independent shift of the parameters on `indicated`, to first order."""
        sampling = Recorder(self.recorder.rate)
        changes = (recorded(change, sampling) for change in self.measurement.derivatives)
        return [float(np.mean(self._sampled.effect(change))) for change in changes]

    def _difference(self, value: Floats | float, other: float) -> Floats | float:
        """Angles differ by at most half a turn."""
        change = value - other
        return np.angle(np.exp(1j * change)) if self.given.dimension == "angle" else change

    def _change(self, shift: Mapping[str, float]) -> float:
        """What a real `shift` of the parameters does; NaN if it leaves no valid model or no value."""
        try:
            shifted = self.measurement.shifted(shift, remember=isinstance(self.given, ShockResponse))
            return float(self._difference(self.measurand.of(shifted).value, self.reading.value))
        except DynuncError:
            return math.nan

    def _changes(self, shifts: Sequence[Mapping[str, float]], _: Mask) -> Floats:
        """As `_change`, for all at once in floats, and one by one where floats cannot carry them."""
        measurement, model = self.measurement, self.measurement.model
        changes = np.full(len(shifts), math.nan)
        if model.has_coefficients(shifts[0]) and not (measurement.scale != 1 and measurement.rest):
            steps = {name: np.array([0, *(shift[name] for shift in shifts)]) for name in shifts[0]}
            values = {name: model.parameters[name].value + step for name, step in steps.items()}
            gain = np.full(len(shifts) + 1, measurement.scale / float(model.sensitivity))
            found = measured_on(self.measurand, measurement.excitation, model, values, gain)
            changes = found[1:] - found[0]
        for i in np.flatnonzero(np.isnan(changes)).tolist():
            changes[i] = self._change(shifts[i])
        return changes[:, None]

    @cached_property
    def parameters(self) -> tuple[float, list[str]]:
        """The parameters' row, and what the user should know of it."""
        effects = unsampled = np.array(self.effects)[:, None]
        if self.recorder.rate:
            unsampled = np.array([[self.reading.effect(own)] for own in self.measurement.derivatives])
        rest = np.array([math.hypot(self.error, self.values.std())])
        (row,), (failed,) = parameter_row(
            self.measurement, effects, unsampled, rest, self.true, self._changes
        )
        if math.isnan(failed):
            return float(row), []
        if failed > _FAILED_DRAWS:
            raise DynuncError(
                "{share:.0f} % of the parameters' values give an unstable model or no {kind}. "
                "Give them limits that keep the model valid.",
                share=100 * failed,
                kind=self.given.kind,
            )
        notes = [
            Note(
                "The transducer's parameters do not act linearly on {what}, so their row comes from "
                "{count} draws.",
                what=self.given.description,
                count=round(DRAWS * (1 - failed)),
            )
        ]
        return float(row), list(notes)

    def rows(self, unit: str) -> list[Component]:
        """In the measurand's `unit`, with the dynamic error first."""
        measurement = self.measurement
        rows = [Component(Note("Dynamic error"), abs(self.error), kind="dynamic", unit=unit)]
        if measurement.shifts:
            rows.append(parameter_component(measurement.model, self.effects, self.parameters[0], unit))
        if self.recorder.rate:
            rows.append(Component(Note("Sampling"), self.scatter[0], kind="sampling", unit=unit))
        unknown = {
            Note("Beyond the calibration"): self.beyond_calibration,
            Note("Linearisation"): self._linearisation(),
            Note("Overload"): self._overload(),
            **self.record_rows,
        }
        return with_unknown_rows(rows, unknown, unit, ROUNDING * abs(self.true))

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


def with_unknown_rows(
    rows: list[Component], sizes: Mapping[str, float], unit: str, least: float = 0.0
) -> list[Component]:
    """`rows`, and one for each of the `sizes` that is above `least` and could show in a digit of U."""
    least = max(least, _UNLISTED * math.hypot(*(row.u for row in rows)))
    return rows + [Component(name, u, kind="additional", unit=unit) for name, u in sizes.items() if u > least]


def _check_resolved(measurand: Measurand, sample_rate: float | None) -> None:
    is_spectral = isinstance(measurand, Amplitude | ShockResponse)
    if is_spectral and sample_rate and measurand.options["frequency"] >= sample_rate / 2 * (1 - 1e-9):
        raise DynuncError(
            "samples at {sample_rate:g} Hz cannot show {frequency:g} Hz. "
            "Sample more than twice as fast as that.",
            sample_rate=sample_rate,
            frequency=measurand.options["frequency"],
        )

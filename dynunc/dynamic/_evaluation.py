"""What `evaluate` gives: both dynamic figures, the budget and the uncertainty over time."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dynunc._arrays import Floats, finite_points
from dynunc._display import Tabular
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.dynamic._budget import (
    DynamicTerm,
    Static,
    channel_of,
    is_timing,
    measure,
    own_components,
    own_value,
    rms_departure,
    waveform_components,
)
from dynunc.dynamic._delay import dynamic_error
from dynunc.dynamic._error import DynamicError
from dynunc.dynamic._estimate import Estimate
from dynunc.dynamic._headline import usual_measurands
from dynunc.dynamic._measurement import Measurement
from dynunc.dynamic._own_value import resized, waveform_scale
from dynunc.dynamic._ranges import check_spans, overload, range_warnings, with_ranges
from dynunc.dynamic._record_rows import check_unclipped
from dynunc.dynamic._spectral import Spectral
from dynunc.dynamic._tolerances import ParameterCheck, check_parameters
from dynunc.dynamic._warnings import (
    delay_warnings,
    lateness_warnings,
    noise_warnings,
    spectral_warnings,
    switching_warnings,
)
from dynunc.gum.core import Component, Quantity, as_result, gives_estimate, sign_of
from dynunc.gum.propagation import Budget, combine, without_value
from dynunc.lti import within
from dynunc.measurands import (
    Measurand,
    MeasurandKind,
    Measured,
    MeasuredCurve,
    Peak,
    Recorder,
    acts_on,
    is_curve,
    left_out_note,
    measurands_of,
    recorder_of,
    with_bandwidth,
)
from dynunc.signals import Initial, Signal
from dynunc.transducers import CalibrationTable, Transducer
from dynunc.units import convert, split_quantity

_STEADY = ("amplitude", "phase")
_DELAY_MATTERS = ("waveform", "value", "phase")


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Tabular):
    """The result of `evaluate`.

    `budget` is that of the `measurand`; `measure` gives any other. For the whole waveform, `dynamic` says
    which figure entered it: "error" or "spectral".
    """

    transducer: Transducer | CalibrationTable
    signal: Signal
    spectral: Spectral
    error: DynamicError
    dynamic: DynamicTerm
    _measurement: Measurement
    _static: Static
    _named: tuple[Measurand, ...] | None = None
    """Empty for the waveform, several for a shock response spectrum, and None to leave it to the signal."""
    _initial: Initial | None = None
    _allow_delay: float | str = 0.0
    _estimates: dict[tuple[Measurand, Recorder, float], Estimate] = field(default_factory=dict)

    @property
    def measurand(self) -> str:
        """What the statement is about: "waveform", "peak" or another kind."""
        return self._measurands[0].kind if self._measurands else "waveform"

    @property
    def duration(self) -> float | None:
        """The observation time T in s."""
        return self._measurement.excitation.duration or None

    @property
    def sample_rate(self) -> float | None:
        """Fs in Hz; None for an unlimited band."""
        return self._measurement.observation.sample_rate

    @property
    def unit(self) -> str:
        """The unit of the error: the signal's, unless a nonlinear drive has another."""
        return self._measurement.unit

    @cached_property
    def quantity(self) -> Quantity:
        """The measurand with its static and dynamic components, for use as an input of `gum.propagate`."""
        return self._stated.quantity if self._stated else self._waveform

    @cached_property
    def budget(self) -> Budget:
        """The measurand's budget.

        Its value, unless given, is what is indicated. For the waveform it is the input's peak or a random
        input's RMS, at which the static components are taken, and the statement gives U alone.
        """
        if self._static.assessment and self._static.assessment.budget:
            return self._static.assessment.budget
        if self._stated:
            return self._stated.budget
        reading, coverage = self._waveform, self._static.coverage
        return of_an_instant(combine(reading, [], coverage=coverage, name="x"))

    def measure(
        self,
        kind: MeasurandKind | Mapping[str, object] | None = None,
        *,
        time: float | str | None = None,
        start: float | str | None = None,
        end: float | str | None = None,
        level: float | str | None = None,
        frequency: ArrayLike | None = None,
        q: float | None = None,
        window: float | str | None = None,
        baseline: float | str | None = None,
    ) -> Measured | MeasuredCurve:
        """One measurand with its true and indicated value, and a budget of its own.

        Parameters
        ----------
        kind
            "peak", "maximum", "minimum", "peak_to_peak", "value", "mean", "rms", "ac_rms", "integral",
            "amplitude", "phase", "width", "rise_time", "srs", "hic" or "clip". By default it is the
            evaluation's own.
        time
            When a "value" is read, in s. A record's times are on its own axis.
        start, end
            They narrow the window, in s.
        level
            The share of the peak at which a "width" is taken; 0.1 by default.
        frequency
            In Hz: that of an "srs", for which a list gives a curve, or the one of several sines that is
            meant.
        q
            The quality factor of the oscillator of an "srs"; 10 by default.
        window
            In s: the longest interval of a "hic", 15 ms by default, or the duration of a "clip", 3 ms.
        baseline
            What a peak, a width or an integral counts from: a level, or "start" for the first one.

        Returns
        -------
        Measured or MeasuredCurve
            In the signal's unit; times a second for an integral, in s for a time, and in rad for a phase.

        Examples
        --------
        >>> import dynunc as du
        >>> shock = du.Signal.from_shape("half_sine", {"amplitude": 100, "width": "1 ms"})
        >>> result = du.evaluate(du.load_model("lag", {"K": 1, "tau": "0.1 ms"}), shock, duration=0.01)
        >>> round(result.measure("peak").error, 2)
        -4.52
        """
        options = {"time": time, "start": start, "end": end, "level": level, "frequency": frequency, "q": q}
        options |= {"window": window, "baseline": baseline}
        if kind is None and self._measurands and all(value is None for value in options.values()):
            return self._main if len(self._main) > 1 else self._main[0]
        if not (measurands := measurands_of(kind or self.measurand, **options)):
            raise DynuncError('the waveform has no one true value. Name a measurand, as in measure("peak").')
        points = tuple(measured(self, measurand) for measurand in measurands)
        return MeasuredCurve(points) if is_curve(kind, options) else points[0]

    def input_at(self, times: ArrayLike) -> Floats:
        """The input x(t); for an equation that is nonlinear in its input, the excitation.

        Parameters
        ----------
        times
            In s, within the window.

        Returns
        -------
        numpy.ndarray
            In the signal's unit.
        """
        return np.asarray(self._measurement.x.at(self._times(times)))

    def output_at(self, times: ArrayLike) -> Floats:
        """The output y(t).

        Parameters
        ----------
        times
            In s, within the window.

        Returns
        -------
        numpy.ndarray
            In the output's unit.
        """
        return float(self._measurement.model.sensitivity) * np.asarray(
            self._measurement.y.at(self._times(times))
        )

    def u_at(self, times: ArrayLike) -> Floats:
        """The standard uncertainty over time, u(t) = sqrt(u_static(t)^2 + e(t)^2 + J*C*J^T).

        Parameters
        ----------
        times
            In s, within the window.

        Returns
        -------
        numpy.ndarray
            In the unit of the reading.
        """
        t = self._times(times)
        reading = reading_at(self, times)
        scale = convert(1.0, self.unit or self._waveform.unit, self._waveform.unit, difference=True)
        varying = {
            "dynamic": np.abs(self.error.at(times)),
            "parameters": np.sqrt(self._measurement.parameter_variance(t)),
        }
        own = {(part.name, part.kind) for part in self._dynamic_components if part.kind in varying}
        parts = [
            (part, scale * varying[part.kind] if (part.name, part.kind) in own else part.u_at(reading))
            for part in self._waveform.components
        ]
        variance = sum((u**2 for _, u in parts), np.zeros(t.shape))
        signed = {part.name: sign_of(part) * u for part, u in parts}
        pairs = {} if self.budget.inputs else self.budget.correlations
        variance += sum(2 * r * signed.get(a, 0) * signed.get(b, 0) for (a, b), r in pairs.items())
        return np.sqrt(np.maximum(variance, 0))

    def monte_carlo(self, *, trials: int = 200, rng: int | np.random.Generator | None = 0) -> ParameterCheck:
        """Check the budget's row for the transducer's parameters by drawing them.

        Parameters
        ----------
        trials
            How many transducers are drawn.
        rng
            A seed or a generator; None draws afresh.

        Returns
        -------
        ParameterCheck
            The drawn and the linear u, and whether they agree.
        """
        return check_parameters(self._measurement, trials, rng)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What was assumed or how a file was read, and advice. The statement holds without it."""
        measurement, error, unit = self._measurement, self.error, self._channel_unit
        notes = [*self._static.notes, *figure_warnings(self), *condition_warnings(self)]
        if self._initial is None and self.measurand not in _STEADY:
            notes += switching_warnings(measurement, error)
        notes += noise_warnings(measurement, error)
        if self.measurand in _DELAY_MATTERS:
            notes += lateness_warnings(measurement, error)
        if self._measurands:
            notes += self._main.warnings
        else:
            notes += left_out_note(None, [p for p in self._static.components if is_timing(p, unit)])
        if self.budget.u:
            notes += (self._static.assessment or self.budget).warnings
        return tuple(dict.fromkeys(notes))

    def __repr__(self) -> str:
        lines = [repr(self.spectral), repr(self.error), self.budget.statement, subject_of(self)]
        return "\n".join([*lines, *(f"Warning: {note}" for note in self.warnings)])

    def _times(self, times: ArrayLike) -> Floats:
        return within(
            finite_points("times", times, unit="s"), self.duration or 0.0, self._measurement.observation.start
        )

    @cached_property
    def _measurands(self) -> tuple[Measurand, ...]:
        return usual_measurands(self._measurement)[:1] if self._named is None else self._named

    @cached_property
    def _recorder(self) -> Recorder:
        """As the user's components and the transducer's own noise state it."""
        measurement, unit = self._measurement, self._channel_unit
        parts = (*self._static.components, *own_components(measurement, unit))
        return recorder_of(parts, channel_of(measurement, unit))

    @cached_property
    def _resized(self) -> Measurement:
        """With the signal at the size that the user's own reading shows. A curve has no one value."""
        given, measurands = self._measurement, self._measurands
        if (
            len(measurands) != 1
            or (value := own_value(measurands[0], self._static, self._channel_unit)) is None
        ):
            return given
        with located("value"):
            return resized(given, value, lambda measurement: self._estimate(measurement, measurands[0]))

    def _estimate(self, measurement: Measurement, measurand: Measurand) -> Estimate:
        new = Estimate(measurement, measurand, self.error.delay, self._recorder, self._channel_unit)
        return self._estimates.setdefault((measurand, self._recorder, measurement.scale), new)

    @cached_property
    def _channel_unit(self) -> str:
        """The unit of the reading: the signal's or, if that has none, the one that the budget brings."""
        if self.unit or (self._named and self._named[0].dimension != "signal"):
            return self.unit
        value = self._static.value
        return self._static.unit or ("" if value is None else split_quantity(value)[1])

    @cached_property
    def _main(self) -> MeasuredCurve:
        """A value that the user gives is that of one measurand, and so not of a curve."""
        static = self._static if len(self._measurands) == 1 else replace(self._static, value=None)
        estimates = (estimate_of(self, measurand) for measurand in self._measurands)
        return MeasuredCurve(tuple(measure(estimate, static, True) for estimate in estimates))

    @property
    def _stated(self) -> Measured | None:
        return self._main.greatest if self._measurands else None

    @cached_property
    def _waveform(self) -> Quantity:
        """The reading at a typical instant."""
        static, own = self._static, self._channel_unit
        if not self._measurands:
            check_unclipped(self._measurement, None)
            value, unit = static.value, static.unit or self.unit
        elif own and self._measurands[0].is_level and not self.budget.inputs:
            value, unit = None, self.budget.unit
        else:
            value, unit = None, own
        channel = channel_of(self._measurement, own)
        given = [
            part
            for part in static.components
            if not (is_timing(part, own) or (self._measurands and not acts_on(part, own)))
        ]
        parts = [with_bandwidth(part, channel) for part in (*given, *own_components(self._measurement, own))]
        check_spans(self._measurement, parts, own)
        if value is None and (self._measurands or not gives_estimate(parts)):
            level = float(np.clip(self._measurement.level, *self._recorder.limits))
            value = Quantity(level, unit=self.unit).to(unit).value
        return Quantity(value, unit=unit, components=as_result([*parts, *self._dynamic_components]))

    @cached_property
    def _dynamic_components(self) -> list[Component]:
        measurement, unit = self._measurement, self._channel_unit
        value = None if self._measurands else own_value(Peak(), self._static, unit)
        scale = 1.0 if value is None else waveform_scale(measurement, value)
        recorder = with_ranges(self._recorder, measurement, unit)
        return waveform_components(measurement, self.error, self.spectral, self.dynamic, recorder, scale)


def estimates_of(result: Evaluation) -> list[Estimate]:
    """Of what the statement is about: none for the waveform, and several for a curve."""
    return [estimate_of(result, measurand) for measurand in result._measurands]


def estimate_of(result: Evaluation, measurand: Measurand | None = None) -> Estimate:
    """By default that of the statement, which must be about a named measurand."""
    if measurand is None:
        return max(estimates_of(result), key=lambda own: own.indicated)
    return result._estimate(result._resized, measurand)


def main_points(result: Evaluation) -> tuple[Measured, ...]:
    """As `estimates_of`, with their budgets."""
    return result._main.points


def measured(result: Evaluation, measurand: Measurand) -> Measured:
    if measurand in result._measurands:
        return result._main[result._measurands.index(measurand)]
    return measure(estimate_of(result, measurand), result._static, False)


def headline(result: Evaluation) -> list[Measured]:
    """The statement's measurand, then those that this kind of signal usually has."""
    found = [result._stated] if result._stated else []
    for measurand in usual_measurands(result._measurement):
        if measurand not in result._measurands:
            with suppress(DynuncError):
                found.append(measured(result, measurand))
    return found


def subject_of(result: Evaluation) -> str:
    """A sentence that says what the statement is about."""
    if not result._stated:
        return Note(
            "The statement is about a typical instant: U is a mean over the window, and counts a delay as "
            "error. For a peak, an RMS or an amplitude, name it as the measurand."
        )
    if abs((scale := result._resized.scale) - 1) < 0.005:
        return Note("The statement is about {what}.", what=result._stated.about)
    return Note(
        "The statement is about {what}. Its errors are those of a signal {scale:.3g} times as large as the "
        "one given, which reads your value.",
        what=result._stated.about,
        scale=scale,
    )


def of_an_instant(budget: Budget) -> Budget:
    """The waveform's U belongs to no one value, so its statement gives none."""
    return without_value(budget, Note("U of a typical instant"))


def reading_quantity(result: Evaluation) -> Quantity:
    """The reading at a typical instant, whatever the measurand is. `u_at` is in its unit."""
    return result._waveform


def measurement_of(result: Evaluation) -> Measurement:
    return result._measurement


def static_of(result: Evaluation) -> Static:
    return result._static


def with_static(result: Evaluation, static: Static) -> Evaluation:
    return replace(result, _static=static)


def with_shift(result: Evaluation, shift: Mapping[str, float]) -> Evaluation:
    """Its errors if the transducer's parameters, and so its S0, were shifted.

    The other figures are not renewed.
    """
    measurement = replace(result._measurement, model=result._measurement.model.shifted(shift))
    error = dynamic_error(measurement.model, measurement.observation, result._allow_delay)
    return replace(result, error=error, _measurement=measurement, _estimates={})


def reading_at(result: Evaluation, times: ArrayLike) -> Floats:
    """y/S0 in the unit of the budget's reading."""
    unit = result._waveform.unit
    return convert(np.asarray(result._measurement.y.at(result._times(times))), result.unit or unit, unit)


def beyond_calibration(result: Evaluation) -> float:
    """The standard uncertainty of the statement's error from where the transducer is not known."""
    if estimates := estimates_of(result):
        return max(each.beyond_calibration for each in estimates)
    return result._measurement.beyond_calibration(rms_departure)


def overload_of(result: Evaluation) -> float:
    """How far the signal passes the transducer's range, as a share of that; 0 within it."""
    return overload(result._resized, result._channel_unit)


def condition_warnings(result: Evaluation) -> list[str]:
    """Whether the window and the ranges suit this signal."""
    measurement, unit = result._resized, result._channel_unit
    recorder = with_ranges(result._recorder, measurement, unit)
    return [*measurement.observation.notes, *range_warnings(measurement, recorder, unit)]


def figure_warnings(result: Evaluation) -> list[str]:
    """What limits the trust in the error and in u_D."""
    measurement = result._measurement
    given = [*measurement.model.warnings, *result.signal.warnings, *measurement.observation.notes]
    return [
        *given,
        *delay_warnings(measurement, result.error),
        *spectral_warnings(measurement, result.spectral),
    ]

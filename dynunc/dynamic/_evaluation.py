"""What `evaluate` gives: both dynamic figures, the budget and the uncertainty over time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dynunc._arrays import Floats, finite_points
from dynunc._display import Tabular
from dynunc._errors import DynuncError
from dynunc.dynamic._delay import dynamic_error
from dynunc.dynamic._error import DynamicError
from dynunc.dynamic._spectral import Spectral
from dynunc.dynamic._tolerances import ParameterCheck, check_parameters
from dynunc.dynamic._warnings import delay_warnings, noise_warnings, spectral_warnings, switching_warnings
from dynunc.dynamic._workings import Workings
from dynunc.dynamic.budget._budget import DynamicTerm, Static
from dynunc.gum.core import Quantity, sign_of
from dynunc.gum.propagation import Budget
from dynunc.lti import within
from dynunc.measurands import (
    MeasurandKind,
    Measured,
    MeasuredCurve,
    is_curve,
    is_timing,
    left_out_note,
    measurands_of,
)
from dynunc.signals import Signal
from dynunc.transducers import CalibrationTable, Transducer
from dynunc.units import convert

_STEADY = ("amplitude", "phase")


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
    _workings: Workings

    @property
    def measurand(self) -> str:
        """What the statement is about: "waveform", "peak" or another kind."""
        return self._workings.measurands[0].kind if self._workings.measurands else "waveform"

    @property
    def duration(self) -> float | None:
        """The observation time T in s."""
        return self._workings.measurement.excitation.duration or None

    @property
    def sample_rate(self) -> float | None:
        """Fs in Hz; None for an unlimited band."""
        return self._workings.measurement.observation.sample_rate

    @property
    def unit(self) -> str:
        """The unit of the error: the signal's, unless a nonlinear drive has another."""
        return self._workings.measurement.unit

    @cached_property
    def quantity(self) -> Quantity:
        """The measurand with its static and dynamic components, for use as an input of `gum.propagate`."""
        return self._workings.stated.quantity if self._workings.stated else self._workings.waveform

    @cached_property
    def budget(self) -> Budget:
        """The measurand's budget.

        Its value, unless given, is what is indicated. For the waveform it is the input's peak or a random
        input's RMS, at which the static components are taken, and the statement gives U alone.
        """
        return self._workings.budget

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
        if kind is None and self._workings.measurands and all(value is None for value in options.values()):
            return self._workings.curve if len(self._workings.curve) > 1 else self._workings.curve[0]
        if not (measurands := measurands_of(kind or self.measurand, **options)):
            raise DynuncError('the waveform has no one true value. Name a measurand, as in measure("peak").')
        points = tuple(self._workings.measured(measurand) for measurand in measurands)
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
        return np.asarray(self._workings.measurement.x.at(self._times(times)))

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
        measurement = self._workings.measurement
        return float(measurement.model.sensitivity) * np.asarray(measurement.y.at(self._times(times)))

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
        unit = self._workings.waveform.unit
        scale = convert(1.0, self.unit or unit, unit, difference=True)
        varying = {
            "dynamic": np.abs(self.error.at(times)),
            "parameters": np.sqrt(self._workings.measurement.parameter_variance(t)),
        }
        own = {(part.name, part.kind) for part in self._workings.waveform_rows if part.kind in varying}
        parts = [
            (part, scale * varying[part.kind] if (part.name, part.kind) in own else part.u_at(reading))
            for part in self._workings.waveform.components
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
        return check_parameters(self._workings.measurement, trials, rng)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What was assumed or how a file was read, and advice. The statement holds without it."""
        measurement, error, unit = self._workings.measurement, self.error, self._workings.unit
        notes = [*self._workings.static.notes, *figure_warnings(self), *self._workings.condition_warnings]
        if self._workings.initial is None and self.measurand not in _STEADY:
            notes += switching_warnings(measurement, error)
        notes += noise_warnings(measurement, error)
        if self._workings.measurands:
            notes += self._workings.curve.warnings
        else:
            notes += left_out_note(None, [p for p in self._workings.static.components if is_timing(p, unit)])
        if self.budget.u:
            notes += (self._workings.static.assessment or self.budget).warnings
        return tuple(dict.fromkeys(notes))

    def __repr__(self) -> str:
        lines = [repr(self.spectral), repr(self.error), self.budget.statement, self._workings.subject]
        return "\n".join([*lines, *(f"Warning: {note}" for note in self.warnings)])

    def _times(self, times: ArrayLike) -> Floats:
        start = self._workings.measurement.observation.start
        return within(finite_points("times", times, unit="s"), self.duration or 0.0, start)


def workings_of(result: Evaluation) -> Workings:
    return result._workings


def with_static(result: Evaluation, static: Static) -> Evaluation:
    return replace(result, _workings=replace(result._workings, static=static))


def with_shift(result: Evaluation, shift: Mapping[str, float]) -> Evaluation:
    """Its errors if the transducer's parameters, and so its S0, were shifted.

    The other figures are not renewed.
    """
    old = result._workings
    measurement = replace(old.measurement, model=old.measurement.model.shifted(shift))
    error = dynamic_error(measurement.model, measurement.observation, old.allow_delay)
    return replace(
        result, error=error, _workings=replace(old, measurement=measurement, error=error, _estimates={})
    )


def reading_at(result: Evaluation, times: ArrayLike) -> Floats:
    """y/S0 in the unit of the budget's reading."""
    unit = result._workings.waveform.unit
    return convert(
        np.asarray(result._workings.measurement.y.at(result._times(times))), result.unit or unit, unit
    )


def figure_warnings(result: Evaluation) -> list[str]:
    """What limits the trust in the error and in u_D."""
    measurement = result._workings.measurement
    given = [*measurement.model.warnings, *result.signal.warnings, *measurement.observation.notes]
    return given + delay_warnings(measurement, result.error) + spectral_warnings(measurement, result.spectral)

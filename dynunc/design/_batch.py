"""A figure for many designs at once, by the float engine. NaN leaves a design to `evaluate`.

The input's side of the budget is one `Estimate`, and each rule is the one that `evaluate` applies.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from dynunc._arrays import Floats
from dynunc.design._cases import Case
from dynunc.dynamic import (
    Estimate,
    Measurement,
    covering_U,
    known_up_to,
    measured_on,
    parameter_row,
    systems_of,
)
from dynunc.gum.core import Component, effective_dof, expand_independent, gives_estimate
from dynunc.lti import (
    LARGEST,
    ONE,
    Batch,
    Mask,
    Systems,
    batch_of,
    columns_of,
    deflate,
    most_systems,
    roots_of_columns,
)
from dynunc.measurands import (
    NO_LIMITS,
    Channel,
    Reading,
    Recorder,
    SampledBatch,
    acts_on,
    measurands_of,
    recorder_of,
)
from dynunc.signals import observe, source_of
from dynunc.transducers import Model, per_unit
from dynunc.units import number_in

_STEP = 1e-3
"""Of a deviation, for a central difference, which is then right to 1e-6 of the bend at one deviation."""
_SAMPLED_KINDS = ("peak", "maximum", "minimum", "peak_to_peak")
_KINDS = (*_SAMPLED_KINDS, "value", "mean", "integral", "rms", "srs")


def figures_of(
    model: Model, values: Mapping[str, Floats], case: Case, figure: str, durations: Floats | None = None
) -> tuple[Floats, Mask]:
    """The `figure` of `model` at each of the parameters' `values`, and which designs are plainly unstable.

    Only "error_rms" takes `durations`, one for each design, in place of the case's.
    """
    count = np.broadcast(0.0 if durations is None else durations, *values.values()).size
    found, unstable = np.full(count, math.nan), np.zeros(count, bool)
    # A stated sensitivity may be in the signal's unit, and the swept gain in another.
    is_rescaled = model.stated_sensitivity and per_unit(model, case.signal.unit) is not model
    is_plain = not (model.specification.conditions or model.specification.linearised or is_rescaled)
    if (
        not (is_plain and model.has_coefficients(values))
        or model.nonlinearity is not None
        or case.allow_delay == "best"
    ):
        return found, unstable
    observation = observe(None, case.signal, case.duration, case.sample_rate, case.initial)
    measurement = Measurement(model, observation, source_of(case.signal), case.signal.unit)
    delay = number_in(case.allow_delay, "s")
    if not (most := most_systems(observation.excitation)) or not 0 <= delay < observation.excitation.duration:
        return found, unstable
    durations = np.full(count, observation.excitation.duration) if durations is None else durations
    whole = Designs(measurement, case, delay, values, durations)
    with np.errstate(all="ignore"):
        if compute := whole.computation(figure):
            for first in range(0, count, most):
                part = slice(first, first + most)
                found[part], unstable[part] = compute(some := whole.only(part)), some.unstable
    return np.where((found < LARGEST) & (found > 1 / LARGEST), found, math.nan), unstable


@dataclass(frozen=True, eq=False)
class Designs:
    """The `measurement`'s transducer at the parameters' `values`, with an entry for each design."""

    measurement: Measurement
    case: Case
    delay: float
    """That is allowed, in s."""
    values: Mapping[str, Floats]
    durations: Floats

    def only(self, part: Any) -> "Designs":
        values = {name: column[part] for name, column in self.values.items()}
        return replace(self, values=values, durations=self.durations[part])

    def computation(self, figure: str) -> Callable[["Designs"], Floats] | None:
        """None for a figure that only `evaluate` can give."""
        if figure == "error_peak":
            return Designs.error_peak
        if figure == "error_rms":
            # That of samples is their own sum of squares, which one FFT gives as quickly.
            return Designs.error_rms if self.measurement.excitation.closed_form else None
        case, model, unit = self.case, self.measurement.model, self.measurement.unit
        measurands, parts = measurands_of(case.measurand), self._parts
        if figure not in ("error", "U") or len(measurands) != 1 or measurands[0].kind not in _KINDS:
            return None
        if "baseline" in measurands[0].options:
            return None
        kind = measurands[0].kind
        estimate = Estimate(self.measurement, measurands[0], self.delay, Recorder(), unit)
        # Noise and rounding must be drawn, but the rounding of one sample is a static component.
        is_one_sample = kind == "value" or (kind == "peak" and not estimate.rate)
        drawn = ("noise",) if is_one_sample else ("noise", "quantization")
        if any(part.kind in drawn for part in parts) or case.value is not None or gives_estimate(parts):
            return None
        if estimate.rate and (kind not in _SAMPLED_KINDS or self.durations[0] * estimate.rate < 3):
            return None
        if figure == "error":
            return lambda own: own.error(estimate)
        if math.isfinite(known_up_to(model)) or not all(acts_on(part, unit) for part in parts):
            return None
        if not _within(self.measurement.x, model.specification.limits(unit)):
            return None
        return lambda own: own.U(estimate)

    @property
    def _parts(self) -> tuple[Component, ...]:
        return (*self.case.components, *self.measurement.model.specification.components)

    @cached_property
    def _nominal(self) -> tuple[Floats, Floats, Floats | float]:
        """The numerators, the monic denominators and the delays."""
        rough = self.measurement.model.rough(self.values)
        return *columns_of(rough, len(self.durations)), rough.delay

    @cached_property
    def _S0(self) -> Floats:
        (b, a, _), model = self._nominal, self.measurement.model
        if model.reference_frequency is None:
            return np.broadcast_to(model.stated_sensitivity or b[-1] / a[-1], self.durations.shape)
        s = 1j * math.tau * model.reference_frequency
        lowest = [
            np.take_along_axis(side[::-1], (side[::-1] != 0).argmax(axis=0)[None], 0)[0] for side in (b, a)
        ]
        return np.abs(deflate(list(b), s)[1] / deflate(list(a), s)[1]) * np.sign(lowest[0] * lowest[1])

    @property
    def unstable(self) -> Mask:
        poles, found = roots_of_columns(self._nominal[1])
        return found & (poles.real > 1e-3 * np.abs(poles)).any(axis=0)

    def _error(self) -> Batch:
        """The response of K/S0 - 1, for the designs whose own delay is the one that is allowed."""
        (b, a, delay), model = self._nominal, self.measurement.model
        numerator = b / self._S0 - a
        if model.stated_sensitivity is None and model.reference_frequency is None:
            numerator[-1] = 0
        # A numerator that nearly cancels has lost the digits that the error is made of.
        is_sound = (np.abs(numerator[:-1]) > 1e-6 * np.abs(a[:-1])).all(axis=0) & (len(a) > 1)
        is_sound &= np.isclose(delay, self.delay, rtol=1e-14, atol=0)
        systems = Systems.of(np.where(is_sound, numerator, math.nan), a, delay)
        return batch_of(self.measurement.excitation, systems)

    def error_peak(self) -> Floats:
        return np.abs(self._error().extreme(0, *self.measurement.x.window)[0])

    def error_rms(self) -> Floats:
        error = self._error()
        return np.sqrt(error.inner(error, 0.0, self.durations) / self.durations)

    def _moved(self, shift: Mapping[str, float], by: float = 1.0) -> dict[str, Floats]:
        """The parameters after the model's `shift`, in proportion to their u in each design."""
        values, parameters = dict(self.values), self.measurement.model.parameters
        for name, step in shift.items():
            value = np.broadcast_to(values.get(name, parameters[name].value), self.durations.shape)
            values[name] = value + by * step * self._u_ratios.get(name, 1.0)
        return values

    @cached_property
    def _u_ratios(self) -> dict[str, Floats]:
        uncertain = ((name, q) for name, q in self.measurement.model.parameters.items() if q.u)
        return {
            name: np.sqrt(sum(part.u_at(self.values[name]) ** 2 for part in quantity.components)) / quantity.u
            for name, quantity in uncertain
            if name in self.values
        }

    def _reading(self, values: Mapping[str, Floats]) -> Any:
        """A Batch, which is a waveform for the kinds of measurand that need no tone."""
        return batch_of(self.measurement.excitation, systems_of(self.measurement.model, values, 1 / self._S0))

    def _read(self, estimate: Estimate) -> tuple[Reading, Reading, Floats]:
        """As `Estimate`: its `reading`, that of the samples, and `values`. A clipped reading has none."""
        y, measurement = self._reading(self.values), self.measurement
        reading = sampled = estimate.measurand.of(y)
        if estimate.rate:
            sampled = estimate.measurand.of(cast(Any, SampledBatch(y, estimate.rate)))
        recorder = recorder_of(self._parts, Channel(measurement.unit, y.window))
        is_whole = _within(y, measurement.model.specification.limits(measurement.unit))
        is_whole = is_whole & _within(y, recorder.limits)
        return reading, sampled, np.atleast_2d(np.where(is_whole & ~y.failed, sampled.value, math.nan))

    def _true(self, estimate: Estimate) -> float:
        """An RMS comes from the same engine as the readings, so that its rule for a record's ends cancels."""
        if estimate.measurand.kind != "rms":
            return estimate.true
        x: Any = batch_of(self.measurement.excitation, Systems.rounded(ONE.delayed(self.delay)))
        return float(estimate.measurand.of(x).value[0])

    def error(self, estimate: Estimate) -> Floats:
        return _significant(self._read(estimate)[2].mean(axis=0) - self._true(estimate), estimate.true)

    def U(self, estimate: Estimate) -> Floats:
        (reading, sampled, values), measurand = self._read(estimate), estimate.measurand
        indicated, scatter = values.mean(axis=0), values.std(axis=0)
        error = _significant(indicated - self._true(estimate), estimate.true)
        start, end = measurand.span(self.measurement.x.window)
        length, unit = end - start if measurand.dimension == "integral" else 1.0, self.measurement.unit

        rows: list[tuple[Any, Any]] = [(error, math.inf), (scatter, math.inf)]
        rows += [(length * part.u_at(indicated / length, unit), part.dof) for part in self._parts]
        rows += [(u, math.inf) for u in estimate.record_rows.values()]
        if self.measurement.shifts:
            rows.append(self._parameter_row(estimate, reading, sampled, np.hypot(error, scatter)))
        u, U = expand_independent([size for size, _ in rows], [dof for _, dof in rows], self.case.coverage)
        return covering_U(values - estimate.true, u, U, self.case.coverage) if estimate.rate else U

    def _parameter_row(
        self, estimate: Estimate, reading: Reading, sampled: Reading, rest: Floats
    ) -> tuple[Floats, Floats]:
        """Its size and its degrees of freedom."""
        measurement, effects, unsampled = self.measurement, [], []
        for shift in measurement.shifts:
            up, down = (self._reading(self._moved(shift, by)) for by in (_STEP, -_STEP))
            unsampled.append((reading.effect(up) - reading.effect(down)) / (2 * _STEP))
            if sampled is not reading:
                effects.append((sampled.effect(up) - sampled.effect(down)).mean(axis=0) / (2 * _STEP))
        linear = np.array(effects or unsampled)

        def changes(shifts: Sequence[Mapping[str, float]], chosen: Mask) -> Floats:
            some = self.only(chosen)
            moved = [some._moved(shift) for shift in shifts]
            values = {name: np.concatenate([each[name] for each in moved]) for name in moved[0]}
            gain = np.tile(1 / some._S0, len(shifts))
            found = measured_on(estimate.measurand, measurement.excitation, measurement.model, values, gain)
            return found.reshape(len(shifts), -1) - reading.value[chosen]

        u, failed = parameter_row(measurement, linear, np.array(unsampled), rest, estimate.true, changes)
        dofs = [_dof_of(measurement.model, shift) for shift in measurement.shifts]
        return np.where(failed > 0, math.nan, u), effective_dof(linear**2, np.array(dofs)[:, None])


def _within(y: Any, limits: tuple[float, float]) -> Any:
    """Whether the waveform `y` stays within the `limits`."""
    if limits == NO_LIMITS:
        return True
    return (limits[0] <= y.extreme(-1, *y.window)[0]) & (y.extreme(1, *y.window)[0] <= limits[1])


def _dof_of(model: Model, shift: Mapping[str, float]) -> float:
    """NaN for a mix of parameters with finite degrees of freedom, whose rule is left to `gum`."""
    degrees = [model.parameters[name].dof for name, step in shift.items() if step]
    return degrees[0] if len(degrees) == 1 or math.isinf(min(degrees)) else math.nan


def _significant(difference: Floats, true: float) -> Floats:
    """Its size. Rounding in floats is near 1e-13 of the value, so below that it is only known to be tiny."""
    return np.maximum(np.abs(difference), 1e-16 * abs(true))

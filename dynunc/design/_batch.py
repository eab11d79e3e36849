"""A figure for many designs at once. NaN leaves a design to `evaluate`."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from dynunc._arrays import Floats
from dynunc.design._cases import Case
from dynunc.dynamic import PROBES, first_order_holds, known_up_to
from dynunc.gum.core import Component, gives_estimate
from dynunc.lti import LARGEST, UNCHANGED, BatchResponse, Exact, deflate, roots_of_columns
from dynunc.measurands import (
    NO_LIMITS,
    Channel,
    Continuous,
    Measurand,
    Reading,
    Waveform,
    acts_on,
    measurands_of,
    recorder_of,
)
from dynunc.transducers import Model

_NUDGE = 3e-4
_STEP = 1e-3
"""Of a deviation. The batch has no repeated poles, which the reading's derivative would need."""
_KINDS = ("peak", "peak_to_peak", "value", "mean", "integral", "rms", "srs")


@dataclass(frozen=True)
class Batch:
    """`model` at the parameters' `values`, one entry for each design, driven by `excitation`."""

    model: Model
    values: Mapping[str, Floats]
    excitation: Exact
    durations: Floats
    """They differ only for "error_rms"."""
    nudge: float = 0.0
    """A relative change of the denominator's last coefficient, which parts coinciding poles."""

    def figure(self, figure: str, case: Case) -> tuple[Floats, NDArray[np.bool_]]:
        """With which designs are plainly unstable."""
        with np.errstate(all="ignore"):
            b, a, delay = self._coefficients({})
            if len(a) < max(len(b), 2) or not (compute := _computation(figure, case, self)):
                return np.full(self.durations.shape, np.nan), np.zeros(self.durations.shape, bool)
            poles, found = roots_of_columns(a)
            unstable = found & (poles.real > 1e-3 * np.abs(poles)).any(axis=0)
            values = compute(self)
            if (again := np.isnan(values) & ~unstable & (delay == 0)).any():
                # Where poles coincide the figure is smooth in the coefficients, so four neighbours give it.
                some = replace(
                    self,
                    values={k: v[again] for k, v in self.values.items()},
                    durations=self.durations[again],
                )
                near, far = (
                    sum(compute(replace(some, nudge=side * n * _NUDGE)) for side in (1, -1)) / 2
                    for n in (1, 2)
                )
                values[again] = np.where(np.abs(far - near) < 1e-5 * near, (4 * near - far) / 3, np.nan)
            return np.where(
                (delay == 0) & (values < LARGEST) & (values > 1 / LARGEST), values, np.nan
            ), unstable

    def _coefficients(self, shift: Mapping[str, Floats | float]) -> tuple[Floats, Floats, Floats]:
        """The numerator, the monic denominator and the delay; shape (coefficients, designs)."""
        moved = {name: self._value(name) + step for name, step in shift.items()}
        K = self.model.rough({**self.values, **moved})
        b, a = (
            np.array([np.broadcast_to(c, self.durations.shape) for c in side], float)
            for side in (K.numerator, K.denominator)
        )
        return np.r_[np.zeros((max(len(a) - len(b), 0), b.shape[1])), b] / a[0], a / a[0], K.delay

    def _value(self, name: str) -> Floats | float:
        return self.values.get(name, self.model.parameters[name].value)

    @cached_property
    def _nominal(self) -> tuple[Floats, Floats, Floats | float]:
        """The numerator, the denominator and S0."""
        (b, a, _), model = self._coefficients({}), self.model
        if model.reference_frequency is None:
            return b, a, model.stated_sensitivity or b[-1] / a[-1]
        s = 1j * math.tau * model.reference_frequency
        lowest = [
            np.take_along_axis(side[::-1], (side[::-1] != 0).argmax(axis=0)[None], 0)[0] for side in (b, a)
        ]
        return b, a, np.abs(deflate(list(b), s)[1] / deflate(list(a), s)[1]) * np.sign(lowest[0] * lowest[1])

    def _response(self, b: Floats, a: Floats, keeps_gain: bool = True) -> Any:
        """A BatchResponse, which is a waveform for the kinds of measurand that need no crossing or tone."""
        factors = np.append(np.ones(len(a) - 1), 1 + self.nudge)[:, None]
        excitation = self.excitation
        return BatchResponse.of(
            b * factors if keeps_gain else b,
            a * factors,
            excitation.pieces,
            excitation.past,
            excitation.duration,
        )

    @property
    def error(self) -> BatchResponse:
        b, a, S0 = self._nominal
        numerator = b / S0 - a
        numerator[-1] *= (
            self.model.stated_sensitivity is not None or self.model.reference_frequency is not None
        )
        # A numerator that nearly cancels has lost the digits that the error is made of.
        sound = (np.abs(numerator[:-1]) > 1e-6 * np.abs(a[:-1])).all(axis=0)
        return self._response(np.where(sound, numerator, np.nan), a, keeps_gain=False)

    @cached_property
    def reading(self) -> Waveform:
        b, a, S0 = self._nominal
        return self._response(b / S0, a)

    def parameter_row(self, measurand: Measurand, reading: Reading, rest: Floats) -> tuple[Floats, Floats]:
        """Its size and its degrees of freedom; NaN where first order fails."""
        (b, a, S0), effects, changes = self._nominal, [], []
        for nominal in (shifts := self.model.independent_shifts()):
            shift = {name: step * self._u_ratio(name) for name, step in nominal.items()}

            def shifted(by: float, shift: Mapping[str, Floats | float] = shift) -> tuple[Floats, Floats]:
                above, below, delay = self._coefficients({name: by * step for name, step in shift.items()})
                return np.where(delay == 0, above / S0, np.nan), below

            probes = [shifted(by) for by in PROBES]
            gains = [above[-1] * S0 / b[-1] for above, _ in probes]
            if np.allclose(probes[0][1], a, rtol=1e-14, atol=0) and np.allclose(
                probes[0][0] * S0, gains[0] * b, rtol=1e-14, atol=0
            ):
                # A gain scales every one of these measurands, so it needs no search.
                up, down = (shifted(side * _STEP)[0][-1] * S0 / b[-1] for side in (1, -1))
                effects.append(reading.value * (up - down) / (2 * _STEP))
                changes += [reading.value * (gain - 1) for gain in gains]
                continue
            up, down = (reading.effect(self._response(*shifted(side * _STEP))) for side in (1, -1))
            effects.append((up - down) / (2 * _STEP))
            changes += [measurand.of(self._response(*probe)).value - reading.value for probe in probes]
        linear = np.sqrt(sum(effect**2 for effect in effects))
        spread = sum(
            (effect / linear) ** 4 / _dof_of(self.model, shift)
            for effect, shift in zip(effects, shifts, strict=True)
        )
        return np.where(first_order_holds(linear, changes, rest), linear, np.nan), 1 / np.where(
            linear > 0, spread, 0
        )

    def _u_ratio(self, name: str) -> Floats | float:
        """A parameter's u in each design over that in the model, since it may be a share of the value."""
        quantity = self.model.parameters[name]
        return np.sqrt(sum(part.u_at(self._value(name)) ** 2 for part in quantity.components)) / quantity.u


def _dof_of(model: Model, shift: Mapping[str, float]) -> float:
    """NaN for a mix of parameters with finite degrees of freedom, whose rule is left to `gum`."""
    degrees = [model.parameters[name].dof for name, step in shift.items() if step]
    return degrees[0] if len(degrees) == 1 or math.isinf(min(degrees)) else math.nan


def _computation(figure: str, case: Case, batch: Batch) -> Callable[[Batch], Floats] | None:
    """None for a figure that a batch cannot give."""
    measurands, window = measurands_of(case.measurand), (0.0, batch.excitation.duration)
    specification, unit = batch.model.specification, case.signal.unit
    if specification.conditions or specification.linearised:
        return None
    if figure == "error_rms":
        return lambda own: np.sqrt((e := own.error).inner(e, 0.0, own.durations) / own.durations)
    if figure == "error_peak":
        return lambda own: own.error.extreme(0, *window)[0]
    if figure not in ("error", "U") or len(measurands) != 1 or measurands[0].kind not in _KINDS:
        return None
    parts = (*case.components, *specification.components)
    if _needs_recorder(measurands[0], case, parts) or case.value is not None or gives_estimate(parts):
        return None
    x = Continuous(batch.excitation, UNCHANGED)
    measurand = measurands[0].aligned_with(x)
    true = measurand.of(x).value
    ranges = [specification.limits(unit), recorder_of(parts, Channel(unit, window)).limits]

    def read(own: Batch) -> Reading:
        """With no value for a design whose reading is clipped."""
        reading = measurand.of(own.reading)
        if all(limits == NO_LIMITS for limits in ranges):
            return reading
        low, high = (own.reading.extreme(sign, *window)[0] for sign in (-1, 1))
        is_within = np.all([(least <= low) & (high <= most) for least, most in ranges], axis=0)
        return reading._replace(value=np.where(is_within, reading.value, np.nan))

    if figure == "error":
        return lambda own: _significant(read(own).value - true, true)
    is_overloaded = not ranges[0][0] <= x.extreme(-1, *window)[0] <= x.extreme(1, *window)[0] <= ranges[0][1]
    if (
        is_overloaded
        or math.isfinite(known_up_to(batch.model))
        or not all(acts_on(part, unit) for part in parts)
    ):
        return None
    start, end = measurand.span(window)
    length = end - start if measurand.dimension == "integral" else 1.0

    def expanded(own: Batch) -> Floats:
        reading = read(own)
        error = np.abs(reading.value - true)
        rows: list[tuple[Floats, Floats | float]] = [(error, math.inf)]
        rows += [(length * part.u_at(reading.value / length, unit), part.dof) for part in parts]
        if own.model.independent_shifts():
            rows.append(own.parameter_row(measurand, reading, np.hypot(error, 1e-10 * true)))
        u = _significant(np.sqrt(sum(size**2 for size, _ in rows)), true)
        dof = 1 / sum((size / u) ** 4 / dof for size, dof in rows)
        return u * scipy.special.stdtrit(np.minimum(dof, 1e12), (1 + case.coverage) / 2)

    return expanded


def _needs_recorder(measurand: Measurand, case: Case, parts: Iterable[Component]) -> bool:
    """Whether sampling, noise or rounding must be drawn. The rounding of one sample is a static component."""
    if case.sample_rate is not None and measurand.needs_samples:
        return True
    drawn = ("noise",) if measurand.kind in ("peak", "value") else ("noise", "quantization")
    return any(part.kind in drawn for part in parts)


def _significant(difference: Floats, true: float) -> Floats:
    """Its size. Rounding in floats is near 1e-13 of the value, so below that it is only known to be tiny."""
    return np.maximum(np.abs(difference), 1e-16 * abs(true))

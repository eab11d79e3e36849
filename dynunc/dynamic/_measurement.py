"""One transducer driven by one signal: the waveforms from which every figure of an evaluation is taken."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.dynamic._beyond import swing_from_working_point, unknown_readings
from dynunc.dynamic._error import error_filter
from dynunc.lti import (
    UNCHANGED,
    Excitation,
    Filter,
    OnGrid,
    Response,
    Sampled,
    TransferFunction,
    noise_bandwidth,
    precise,
)
from dynunc.measurands import Continuous, Peak, Value, direction_of
from dynunc.signals import Observation, Source
from dynunc.transducers import Model

_DIGITS_OF_AN_EFFECT = 6
"""An uncertainty is stated with two."""
_CREST_FACTOR = 3
"""A random input is taken to reach this multiple of its RMS, at which shakers commonly clip."""


@dataclass(frozen=True, eq=False)
class Measurement:
    model: Model
    observation: Observation
    source: Source
    unit: str
    """The signal's."""
    scale: float = 1.0
    """On the signal's departure from its level of `rest`, where a user's own reading shows its real size."""

    @property
    def excitation(self) -> Excitation:
        return self.observation.excitation

    @cached_property
    def rest(self) -> float:
        """The input's level before the window; its mean, if it has always run."""
        excitation = self.excitation
        if excitation.is_steady and not excitation.is_random:
            return excitation.respond(UNCHANGED).integral(0.0, excitation.duration) / excitation.duration
        return excitation.level

    def at_rest(self, terms: Filter) -> float:
        """A filter's response to the level of `rest`."""
        return self.rest and self.rest * float(sum(term.static for term in terms))

    def waveform(self, terms: Filter, excitation: Excitation | None = None) -> Continuous:
        """A filter's response to the input, at its `scale`."""
        if self.scale == 1:
            return Continuous(excitation or self.excitation, terms)
        scaled = [term.scaled(precise(self.scale)) for term in terms]
        return Continuous(excitation or self.excitation, scaled, (1 - self.scale) * self.at_rest(terms))

    @cached_property
    def x(self) -> Continuous:
        return self.waveform(UNCHANGED)

    @cached_property
    def y(self) -> Continuous:
        """The reading: the output over S0."""
        return self.waveform([self.model.reading])

    def rms(self, waveform: Continuous) -> Value:
        start, end = waveform.window
        return abs(waveform.inner(waveform, start, end) / (end - start)) ** 0.5

    def extremes(self, waveform: Continuous) -> tuple[float, float]:
        """The least and the greatest value over the window."""
        if self.excitation.is_random:
            return -_CREST_FACTOR * self.rms(waveform), _CREST_FACTOR * self.rms(waveform)
        low, high = (float(waveform.extreme(sign, *waveform.window)[0]) for sign in (-1, 1))
        return low, high

    def samples(self) -> tuple[Floats, float]:
        """The input at its own even steps, and their rate in Hz."""
        given, rate = self._own.samples, self._own.rate
        return given if self.scale == 1 else self.rest + self.scale * (given - self.rest), rate

    @cached_property
    def quiet_x(self) -> Continuous:
        """The input without the noise that a record has above the signal's band."""
        if (noise := self.observation.noise) is None:
            return self.x
        own, visible = self._own, noise.visible
        is_settled = own.level == own.values[0]
        level = own.level - visible[0] if is_settled else own.level
        return self.waveform(UNCHANGED, replace(own, values=own.values - visible, level=level))

    @property
    def _own(self) -> Sampled:
        excitation = self.excitation
        return cast(Sampled, excitation.exact if isinstance(excitation, OnGrid) else excitation)

    @cached_property
    def peak_error(self) -> float:
        return max(map(abs, self.extremes(self.waveform(error_filter(self.model)))))

    @property
    def peak_time(self) -> Value:
        """When the reading has its greatest size."""
        return self.y.extreme(direction_of(self.y, 0.0, *self.y.window), *self.y.window)[1]

    @cached_property
    def swing(self) -> float:
        """How far the input leaves a linearised model's working point, as a share of that; else 0."""
        if not self.model.specification.linearised:
            return 0.0
        levels = [*self.extremes(self.x), self.rest]
        return swing_from_working_point(self.model, min(levels), max(levels), self.unit)

    @cached_property
    def _unknown_readings(self) -> list[tuple[float, Continuous]]:
        excitation, filters = unknown_readings(self.model, self.excitation)
        return [(weight, self.waveform([each], excitation)) for weight, each in filters]

    def beyond_calibration(self, departure: Callable[[Continuous, Continuous], float]) -> float:
        """The standard uncertainty from where the transducer is not known.

        `departure` gives how far a possible reading's result lies from that of the reading as it is.
        """
        possible = self._unknown_readings
        return math.sqrt(sum(weight * departure(y, possible[0][1]) ** 2 for weight, y in possible[1:]))

    @property
    def input(self) -> Response:
        return self.x.response

    @property
    def reading(self) -> Response:
        return self.y.response

    @cached_property
    def level(self) -> float:
        """The input's peak with its sign, a record's greatest sample, or a random input's RMS."""
        if self.excitation.is_random:
            return self.excitation.rms(UNCHANGED)
        if self.source.is_record and (samples := self.excitation.samples) is not None:
            return float(samples[np.abs(samples).argmax()])
        return float(Peak().of(self.x).value)

    @cached_property
    def shifts(self) -> list[dict[str, float]]:
        """Independent changes of the parameters, by one deviation each."""
        shifts = self.model.independent_shifts()
        _check_linear_part(self.model, shifts)
        return shifts

    @cached_property
    def derivatives(self) -> list[Continuous]:
        """The reading's derivative along each of the `shifts`, with S0 held."""
        divisor = self.model.sensitivity
        changes = (self.waveform([self.model.derivative(shift).scaled(1 / divisor)]) for shift in self.shifts)
        return [replace(change, digits=_DIGITS_OF_AN_EFFECT) for change in changes]

    @cached_property
    def parameter_means(self) -> list[float]:
        """The RMS effect of each of the `shifts` over the window."""
        return [self.rms(change) for change in self.derivatives]

    def parameter_variance(self, times: Floats) -> Floats:
        """J*C*J^T at `times` in s."""
        return sum((change.at(times) ** 2 for change in self.derivatives), np.zeros(times.shape))

    def shifted_reading(self, shift: Mapping[str, float]) -> TransferFunction:
        """K/S0 after a real `shift` of the parameters, with S0 held."""
        return self.model.shifted(shift).proper.scaled(1 / self.model.sensitivity)

    def departure(self, shift: Mapping[str, float]) -> Continuous:
        """What a real `shift` of the parameters does to the reading."""
        terms = [self.shifted_reading(shift), self.model.reading.scaled(-1)]
        return Continuous(self.excitation, terms, digits=_DIGITS_OF_AN_EFFECT)

    @cached_property
    def probed(self) -> dict[object, Any]:
        """The readings after the shifts that test first order, kept for a spectrum's next frequency."""
        return {}

    @cached_property
    def noise_bandwidth(self) -> float:
        """The integral of |K/S0|^2 over frequency in Hz; if that has no end, up to half the sample rate."""
        K, rate = self.model.reading, self.observation.sample_rate
        if K.integrates:
            raise DynuncError("an integrator has no noise bandwidth. Give the noise its own bandwidth.")
        if math.isfinite(whole := noise_bandwidth(K)):
            return whole
        if rate is None:
            raise DynuncError(
                "the transducer passes noise of any frequency. "
                "Give a `sample_rate`, or the noise a bandwidth."
            )
        frequency = np.union1d(
            np.linspace(0, rate / 2, 2001), np.minimum(self.model.frequencies(100, 100, 2000), rate / 2)
        )
        return float(np.trapezoid(np.abs(K.at(math.tau * frequency)) ** 2, frequency))


def _check_linear_part(model: Model, shifts: list[dict[str, float]]) -> None:
    for free in model.nonlinearity.free_symbols if model.nonlinearity is not None else ():
        if any(shift.get(model.stages[0].names.get(free.name, "")) for shift in shifts):
            raise DynuncError(
                "{name} is inside the nonlinear drive, where its uncertainty cannot be propagated. "
                "Make it exact, and give its effect as a component.",
                name=free.name,
            )

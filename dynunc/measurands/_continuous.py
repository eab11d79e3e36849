"""A linear system's response as a waveform."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from dynunc._errors import DynuncError, listed
from dynunc.lti import Excitation, Filter, Response, TransferFunction, filter_at
from dynunc.measurands._samples import BareSamples
from dynunc.measurands._waveform import Sine, Value

_SAME_FREQUENCY = 1e-6
_INSTANT = 1e-9
"""Of the window: this much earlier is just before."""


@dataclass(frozen=True, eq=False)
class Continuous:
    """The response of the filter `terms` to `excitation`, raised by `offset`."""

    excitation: Excitation
    terms: Filter
    offset: float = 0.0
    _known: dict[object, Any] = field(default_factory=dict)

    @cached_property
    def response(self) -> Response:
        return self.excitation.respond(self.terms)

    @property
    def window(self) -> tuple[float, float]:
        """A random input has the same mean square over any window, so without one it gets a second."""
        return 0.0, self.excitation.duration or 1.0

    @property
    def rest(self) -> float | None:
        return None if self.excitation.is_steady else self.before(0.0)

    def at(self, time: Value) -> Value:
        values = self.offset + self.response.at(np.ravel(time).astype(float))
        return values.reshape(np.shape(time)) if np.ndim(time) else float(values[0])

    def before(self, time: float) -> float:
        if time > 0:
            return self.at(max(time - _INSTANT * self.excitation.duration, 0.0))
        if self.excitation.is_steady:
            return self.at(0.0)
        level = self.excitation.level
        return self.offset + (level and level * float(sum(term.static for term in self.terms)))

    def derivative(self, time: Value, scale: float) -> Value:
        step = np.maximum(1e-5 * scale, 100 * np.spacing(np.maximum(time, 1e-300)))
        early, late = np.clip(time - step, *self.window), np.clip(time + step, *self.window)
        return (self.at(late) - np.where(time, self.at(early), self.before(0.0))) / (late - early)

    def extreme(self, sign: int, start: float, end: float) -> tuple[float, float]:
        if (key := ("extreme", sign, start, end)) not in self._known:
            size, time = self.response.greatest(sign, start, end)
            # Where the extreme is the limit at a jump, its time must lie on the right side of that.
            near = np.clip(time + 16 * math.ulp(time) * np.array([0, -1, 1]), start, end)
            time = float(near[(sign * self.response.at(near)).argmax()])
            self._known[key] = self.offset + sign * size, time
        return self._known[key]

    def reaches(self, level: float, sign: int, begin: float, end: float) -> float:
        time = self.response.reaches(level - self.offset, sign, begin, end)
        return math.nan if time is None else time

    def integral(self, start: float, end: float) -> float:
        if (key := ("integral", start, end)) not in self._known:
            self._known[key] = self.response.integral(start, end) + self.offset * (end - start)
        return self._known[key]

    def inner(self, other: "Continuous", start: float, end: float) -> float:
        if (key := ("inner", None if other is self else other, start, end)) not in self._known:
            if other is self:
                self._known[key] = self._square_integral(start, end)
            else:
                added = Continuous(self.excitation, [*self.terms, *other.terms], self.offset + other.offset)
                both = added._square_integral(start, end)
                self._known[key] = (both - self.inner(self, start, end) - other.inner(other, start, end)) / 2
        return self._known[key]

    def through(self, oscillator: TransferFunction) -> "Continuous":
        if oscillator not in self._known:
            terms = [term * oscillator for term in self.terms]
            self._known[oscillator] = Continuous(self.excitation, terms, self.offset)
        return self._known[oscillator]

    def tone(self, frequency: float | None, start: float, end: float) -> Sine:
        """That of the steady state where the input has a closed form, and otherwise a fit to the samples."""
        tones = self.excitation.tones
        if tones is None:
            count = 0 if self.excitation.samples is None else len(self.excitation.samples) - 1
            values = self.response.at(
                np.linspace(0.0, self.excitation.duration, count, endpoint=False, dtype=float)
            )
            return BareSamples(values, count / self.excitation.duration).tone(frequency, start, end)
        if frequency is not None:
            tones = [tone for tone in tones if abs(tone[0] / (math.tau * frequency) - 1) < _SAME_FREQUENCY]
        if len(tones) != 1:
            raise _no_single_sine(self.excitation.tones or [])
        omega, phasor = tones[0]
        return Sine(omega / math.tau, phasor * complex(filter_at(self.terms, omega)))

    def _square_integral(self, start: float, end: float) -> float:
        if self.excitation.is_random:
            return self.excitation.rms(self.terms) ** 2 * (end - start)
        square = float(self.response.square_integral(start, end))
        if not self.offset:
            return square
        return square + self.offset * (2 * self.integral(start, end) - self.offset * (end - start))


def _no_single_sine(tones: list[tuple[float, complex]]) -> DynuncError:
    if not tones:
        return DynuncError(
            "the signal does not end in a steady sine, so it has no amplitude or phase. Measure its peak."
        )
    frequencies = listed((f"{omega / math.tau:.7g}" for omega, _ in tones), "or", 4)
    return DynuncError(
        "the signal's sines are at {frequencies} Hz. "
        "Give one as `frequency`, or measure the peak or the RMS.",
        frequencies=frequencies,
    )

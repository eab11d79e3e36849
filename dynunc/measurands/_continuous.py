"""A linear system's response as a waveform."""

import math
import operator
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, listed
from dynunc.lti import (
    DIGITS,
    INSTANT,
    UNCHANGED,
    BandLimited,
    Batch,
    Excitation,
    Filter,
    OnGrid,
    Oscillator,
    Response,
    SampledResponse,
    Systems,
    batch_of,
    directed,
    filter_at,
    most_systems,
    slope_of,
)
from dynunc.measurands._samples import BareSamples
from dynunc.measurands._waveform import Outline, Sine, Value, greater_extreme

_SAME_FREQUENCY = 1e-6
"""A typed frequency names a sine if it agrees to the seven digits that a refusal lists."""
_FEW_TIMES = 500
"""So many values cost the float engine no more than setting up a response in many digits."""
_FEWEST_POINTS, _MOST_POINTS = 2**15, 2**21
"""Limits of an outline. A window that needs more is refused."""
_PER_FEATURE = 128
"""An outline has at least so many points within the feature that it is to locate."""


@dataclass(frozen=True, eq=False)
class Continuous:
    """The response of the filter `terms` to `excitation`, raised by `offset`.

    Its values, extremes and crossings come from the float engine where that carries it, and else from the
    `response` in many digits.
    """

    excitation: Excitation
    terms: Filter
    offset: float = 0.0
    digits: int = DIGITS
    among: Batch | None = None
    """Responses that hold this one, as their system number `index`. `terms` are then for many digits."""
    index: int = 0
    oscillator: Oscillator | None = None
    """It follows the `terms`."""
    _known: dict[object, Any] = field(default_factory=dict, init=False)

    @staticmethod
    def member(excitation: Excitation, batch: Batch, index: int) -> "Continuous":
        """One response of a `batch`, known in floats alone. It holds only while that has not failed."""
        return Continuous(excitation, (), digits=0, among=batch, index=index)

    @cached_property
    def response(self) -> Response:
        if self.oscillator:
            return self.excitation.respond([term * self.oscillator.transfer for term in self.terms])
        return self.excitation.respond(self.terms)

    @cached_property
    def _batch(self) -> Batch | None:
        has_poles = all(term.is_rational and not term.knots.size for term in self.terms)
        excitation = self.excitation.exact if isinstance(self.excitation, OnGrid) else self.excitation
        if self.among or not most_systems(excitation) or not has_poles:
            return self.among
        # Terms are added after rounding, which only an effect's few digits allow.
        if len(self.terms) > 1 and self.digits == DIGITS:
            return None
        with np.errstate(all="ignore"):
            systems = reduce(operator.add, map(Systems.rounded, self.terms))
        return batch_of(excitation, systems, self.digits)

    def _values(self, times: Floats) -> Floats:
        """Without the offset. For many of a record's samples, one FFT of the whole is quicker."""
        samples = self.excitation.samples
        if self._batch and (samples is None or not self.terms or len(times) < _FEW_TIMES + len(samples) // 8):
            if len(times) == 1 and times[0] == self.excitation.duration:
                values = self._batch.last[[self.index]]
            else:
                values = self._batch.values(np.array([self.index]), times)
            if not self._batch.failed[self.index]:
                return values
        elif self._batch and self.digits < DIGITS:
            # Nothing else needs an effect's whole response, so a copy takes it, and frees its memory.
            return replace(self).response.at(times)
        return self.response.at(times)

    @property
    def breakpoints(self) -> Floats:
        """Where its form changes."""
        if self._batch:
            return self.excitation.respond(UNCHANGED).breakpoints + self._batch.systems.delay[self.index]
        return self.response.breakpoints

    @property
    def window(self) -> tuple[float, float]:
        """A random input has the same mean square over any window, so without one it gets a second."""
        return 0.0, self.excitation.duration or 1.0

    @property
    def rest(self) -> float | None:
        return None if self.excitation.is_steady else self.before(0.0)

    def at(self, time: Value) -> Value:
        values = self.offset + self._values(np.ravel(time).astype(float))
        return values.reshape(np.shape(time)) if np.ndim(time) else float(values[0])

    def before(self, time: float) -> float:
        if time > 0:
            return self.at(max(time - INSTANT * self.excitation.duration, 0.0))
        if self.excitation.is_steady:
            return self.at(0.0)
        if not self.terms and self.among and self.among.rest is not None:
            return self.offset + float(self.among.rest[self.index])
        level = self.excitation.level
        return self.offset + (level and level * float(sum(term.static for term in self.terms)))

    def derivative(self, time: Value, scale: float) -> Value:
        return slope_of(self, time, scale)

    def extreme(self, sign: int, start: float, end: float) -> tuple[float, float]:
        if not sign and self.offset:
            return greater_extreme(self, start, end)
        if (key := ("extreme", sign, start, end)) not in self._known:
            value, time = self._extreme(sign, start, end)
            self._known[key] = self.offset + value, time
        return self._known[key]

    def _extreme(self, sign: int, start: float, end: float) -> tuple[float, float]:
        if self._batch:
            values, times = self._batch.extreme(sign, start, end)
            if not self._batch.failed[self.index]:
                return float(values[self.index]), float(times[self.index])
        size, time = self.response.greatest(sign, start, end)
        # Where the extreme is the limit at a jump, its time must lie on the right side of that.
        near = np.clip(time + 16 * math.ulp(time) * np.array([0, -1, 1]), start, end)
        values = self.response.at(near)
        best = directed(values, sign).argmax()
        return sign * size if sign else math.copysign(size, values[best]), float(near[best])

    def reaches(self, level: float, sign: int, begin: float, end: float) -> float:
        if self._batch:
            found = self._batch.reaches(level - self.offset, sign, begin, end)[self.index]
            if not math.isnan(found):
                return float(found)
        time = self.response.reaches(level - self.offset, sign, begin, end)
        return math.nan if time is None else time

    def integral(self, start: float, end: float) -> float:
        return self._integral(None, start, end) + self.offset * (end - start)

    def inner(self, other: "Continuous", start: float, end: float) -> float:
        """With the offsets a and b, (y + a)*(z + b) = y*z + a*(z + b) + b*y."""
        total = self._integral(other, start, end)
        if self.offset:
            total += self.offset * other.integral(start, end)
        if other.offset:
            total += other.offset * self._integral(None, start, end)
        return total

    def _integral(self, other: "Continuous | None", start: float, end: float) -> float:
        """Without the offsets, of the response or of its product with `other`. Floats serve for an effect."""
        if other and other.digits < self.digits:
            return other._integral(self, start, end)
        if self.digits < DIGITS and self._batch and (other is None or other._batch):
            total = self._batch.inner(other._batch if other else None, start, end)[self.index]
            if not math.isnan(total):
                return float(total)
        if (key := (other is self or other, start, end)) not in self._known:
            self._known[key] = self._exact_integral(other, start, end)
        return self._known[key]

    def _exact_integral(self, other: "Continuous | None", start: float, end: float) -> float:
        if other is None:
            return self.response.integral(start, end)
        if other is not self:
            # y*z = ((y + z)^2 - y^2 - z^2)/2.
            added = Continuous(self.excitation, [*self.terms, *other.terms])
            both, *squares = (each._integral(each, start, end) for each in (added, self, other))
            return (both - sum(squares)) / 2
        if self.excitation.is_random:
            return self.excitation.rms(self.terms) ** 2 * (end - start)
        return float(self.response.square_integral(start, end))

    def exceeded(self, sign: int, duration: float, start: float, end: float) -> float:
        """The level above which the straight lines of its outline spend `duration`."""
        outline = self.outline(duration, start, end)
        heights = sign * outline.values
        low, high = np.minimum(heights[:-1], heights[1:]), np.maximum(heights[:-1], heights[1:])
        steps = min(duration * outline.rate, len(low))
        least, most = (float(np.sort(each)[-math.ceil(steps - 1e-6)]) for each in (low, high))

        def spare(level: float) -> float:
            crossing = (low < level) & (level < high)
            return np.sum(low >= level) + np.sum((high - level)[crossing] / (high - low)[crossing]) - steps

        if not spare(least) > 0 > spare(most):
            return sign * (most if spare(most) >= 0 else least)
        return sign * scipy.optimize.brentq(spare, least, most, xtol=1e-9 * (most - least))

    def outline(self, duration: float, start: float, end: float) -> Outline:
        if (key := ("outline", duration, start, end)) not in self._known:
            features = (end - start) / duration
            if features * _PER_FEATURE > _MOST_POINTS:
                raise DynuncError(
                    "the window is over {most} times as long as the {duration:g} s that are sought in it. "
                    "Narrow it with `start` and `end`.",
                    most=_MOST_POINTS // _PER_FEATURE,
                    duration=duration,
                )
            rate = max(_PER_FEATURE, math.ceil(_FEWEST_POINTS / features)) / duration
            times = start + np.arange(math.floor((end - start) * rate + 1e-6) + 1) / rate
            self._known[key] = Outline(self.at(np.minimum(times, end)), rate, start)
        return self._known[key]

    def lowered(self, level: float) -> "Continuous":
        return replace(self, offset=self.offset - level, among=self._batch)

    def through(self, oscillator: Oscillator, start: float) -> "Continuous":
        if any(term.knots.size for term in self.terms) and self._as_input:
            return self._as_input.through(oscillator, start)
        if not self._batch:
            return replace(self, oscillator=oscillator)
        batch, chosen = self._batch.through(oscillator, start)
        return replace(self, oscillator=oscillator, among=batch, index=chosen[self.index])

    @cached_property
    def _as_input(self) -> "Continuous | None":
        """A table's response as a record, so that one FFT serves every oscillator behind it."""
        if self.rest is None or not isinstance(response := self.response, SampledResponse):
            return None
        record = BandLimited(response.on_grid, response.rate, response.count, self.rest - self.offset)
        return Continuous(record, UNCHANGED, self.offset, self.digits)

    def tone(self, frequency: float | None, start: float, end: float) -> Sine:
        """The steady state's sine where the input has a closed form, and otherwise a fit to the samples."""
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

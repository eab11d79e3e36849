"""Bare samples as a waveform: straight lines join them, and the first and the last hold beyond."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.lti import Oscillator, Tone, directed, fit_tone
from dynunc.measurands._waveform import Outline, Sine

_SLACK = 1e-6
"""Of an interval: a sample this close outside a range of times counts as inside, since times are rounded."""

_HARMONICS = 3
"""Fitted alongside a sine, since over a broken number of periods they would leak into it."""


@dataclass(frozen=True, eq=False)
class BareSamples:
    """`values` at `rate` Hz from the time `first` on.

    `level` is the value before them, by default the first.
    """

    values: Floats
    rate: float
    first: float = 0.0
    level: float | None = None

    @property
    def window(self) -> tuple[float, float]:
        return self.first, self.first + (len(self.values) - 1) / self.rate

    @property
    def rest(self) -> float:
        return self.before(self.first)

    def at(self, time: float) -> float:
        index, share = self._place(time)
        return float((1 - share) * self.values[index] + share * self.values[index + 1])

    def before(self, time: float) -> float:
        return self.at(time) if self.level is None or time > self.first else self.level

    def derivative(self, time: float, scale: float) -> float:
        return float(np.diff(self.values[self.point_weights(time)[0]])[0]) * self.rate

    def extreme(self, sign: int, start: float, end: float) -> tuple[float, float]:
        inside = self.inside(start, end)
        index = inside.start + int(directed(self.values[inside], sign).argmax())
        return float(self.values[index]), self.first + index / self.rate

    def reaches(self, level: float, sign: int, begin: float, end: float) -> float:
        low, high = (math.ceil((time - self.first) * self.rate) for time in sorted((begin, end)))
        index = np.arange(max(low, 0), min(high, len(self.values)))[:: 1 if end >= begin else -1]
        times = np.r_[begin, self.first + index / self.rate, end]
        excess = sign * (np.r_[self.at(begin), self.values[index], self.at(end)] - level)
        i = int((excess >= 0).argmax())
        if excess[i] < 0:
            return math.nan
        return float(np.interp(0, excess[i - 1 : i + 1], times[i - 1 : i + 1])) if i else begin

    def integral(self, start: float, end: float) -> float:
        """The trapezoid rule over the samples inside, and a trapezoid from them to each end."""
        last = len(self.values) - 1
        low = min(max(math.ceil((start - self.first) * self.rate), 0), last)
        high = min(max(math.floor((end - self.first) * self.rate), low), last)
        first, final = self.values[low], self.values[high]
        before = (self.first + low / self.rate - start) * (self.at(start) + first) / 2
        after = (end - self.first - high / self.rate) * (self.at(end) + final) / 2
        return float((self.values[low : high + 1].sum() - (first + final) / 2) / self.rate + before + after)

    def inner(self, other: "BareSamples", start: float, end: float) -> float:
        return replace(self, values=self.values * other.values).integral(start, end)

    def exceeded(self, sign: int, duration: float, start: float, end: float) -> float:
        """Each sample stands for one interval."""
        outline = self.outline(duration, start, end)
        heights, rank = sign * outline.values, outline.count_in(duration)
        return sign * float(np.partition(heights, -rank)[-rank])

    def outline(self, duration: float, start: float, end: float) -> Outline:
        inside = self.inside(start, end)
        return Outline(self.values[inside], self.rate, self.first + inside.start / self.rate)

    def lowered(self, level: float) -> "BareSamples":
        return replace(self, values=self.values - level, level=self.rest - level)

    def through(self, oscillator: Oscillator, start: float) -> "BareSamples":
        forgotten, level = self.before_memory(oscillator, start), self.rest
        response = oscillator.filtered(self.values[forgotten:] - level, self.rate)
        response += level
        return BareSamples(response, self.rate, self.first + forgotten / self.rate, level)

    def up_to(self, time: float) -> "BareSamples":
        return replace(self, values=self.values[: self._place(time)[0] + 2])

    def before_memory(self, oscillator: Oscillator, time: float) -> int:
        """How many of the first samples the `oscillator` has forgotten at `time`."""
        return self._place(time - oscillator.memory)[0]

    def tone(self, frequency: float | None, start: float, end: float) -> Sine:
        if frequency and not np.ptp(self.values[self.inside(start, end)]):
            return Sine(frequency, 0j)
        fit, origin = self._fit(frequency, start, end, refine=frequency is None)
        if frequency is None and fit.amplitude**2 / 2 < fit.noise**2:
            raise DynuncError(
                "no one sine holds most of these samples, so they have no amplitude or phase. Give the "
                "frequency of the tone, or measure the peak or the RMS."
            )
        return Sine(fit.frequency, cmath.rect(fit.amplitude, fit.phase - math.tau * fit.frequency * origin))

    def inside(self, start: float, end: float) -> slice:
        """The samples from `start` to `end`."""
        low = max(math.ceil((start - self.first) * self.rate - _SLACK), 0)
        high = min(math.floor((end - self.first) * self.rate + _SLACK) + 1, len(self.values))
        if high <= low:
            raise no_sample(start, end)
        return slice(low, high)

    def point_weights(self, time: float) -> tuple[NDArray[np.int_], Floats]:
        """The two samples around `time`, and their shares in the value there."""
        index, share = self._place(time)
        return np.array([index, index + 1]), np.array([1 - share, share])

    def _place(self, time: float) -> tuple[int, float]:
        """The sample before `time`, and the share of an interval that has passed since."""
        position = min(max(float(time - self.first) * self.rate, 0), len(self.values) - 1)
        index = min(int(position), len(self.values) - 2)
        return index, position - index

    def area_weights(self, start: float, end: float) -> Floats:
        """Each sample's share in the integral: the trapezoid rule, with its ends between samples."""
        last = len(self.values) - 1

        def up_to(time: float) -> Floats:
            position = (time - self.first) * self.rate
            inside = min(max(position, 0), last)
            areas = triangle_area(inside - np.arange(last + 1, dtype=float))
            areas[0 if position < 0 else last] += position - inside
            return areas

        return (up_to(end) - up_to(start)) / self.rate

    def tone_weights(self, frequency: float, start: float, end: float, refine: bool) -> Complexes:
        """Each sample's share in the relative change of the phasor. With `refine` the frequency moves too."""
        (fit, origin), weights = self._fit(frequency, start, end, refine), np.zeros(len(self.values), complex)
        amplitude, phase, moved, _ = fit.influence
        at_zero = phase - math.tau * origin * moved
        weights[self.inside(start, end)] = amplitude / fit.amplitude + 1j * at_zero
        return weights

    def _fit(self, frequency: float | None, start: float, end: float, refine: bool) -> tuple[Tone, float]:
        """With the time of its first sample."""
        inside = self.inside(start, end)
        fit = fit_tone(self.values[inside], self.rate, frequency, harmonics=_HARMONICS, refine=refine)
        if fit.frequency * len(fit.residuals) < 0.9 * self.rate:
            raise DynuncError("a sine fit needs a whole period. Use a longer part of the record.")
        return fit, self.first + inside.start / self.rate


def no_sample(start: float, end: float) -> DynuncError:
    return DynuncError(
        "no sample lies from {start:g} to {end:g} s. Widen that, or sample faster.", start=start, end=end
    )


def triangle_area(distance: Floats) -> Floats:
    """A sample's share in straight lines is a triangle. Its area from there to `distance`, in intervals."""
    within = np.clip(distance, -1, 1)
    return within - within * np.abs(within) / 2

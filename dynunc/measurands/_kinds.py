"""The measurands. Those of a pulse follow IEEE 181, and those of a sine IEEE 1057."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.measurands._baseline import FromBaseline, direction_of
from dynunc.measurands._measurand import Measurand, Reading, time_within
from dynunc.measurands._terms import Area, Phasor, Point, Product
from dynunc.measurands._waveform import Sine, Value, Waveform

_FLAT = 1e-9
"""A change below this share of the waveform's size is rounding."""


@dataclass(frozen=True, kw_only=True)
class Peak(FromBaseline):
    direction: int | None = None

    kind, name, picks_crests = "peak", Note("peak"), True
    description: ClassVar[Any] = Note("the peak")

    @property
    def is_level(self) -> bool:  # type: ignore[override]
        return self.baseline is None and self.dimension == "signal"

    def aligned_with(self, x: Waveform) -> Self:
        return replace(self, direction=self._direction(x))

    def of(self, y: Waveform) -> Reading:
        value, time = y.extreme(self._direction(y), *self.span(y.window))
        return Reading(y, value - self.base(y), [Point(1, time), *self.base_terms(y, -1)])

    def _direction(self, y: Waveform) -> int:
        return self.direction or direction_of(y, self.base(y), *self.span(y.window))


@dataclass(frozen=True, kw_only=True)
class Maximum(Peak):
    direction: int = 1

    kind, name = "maximum", Note("maximum")
    description = Note("the maximum")


@dataclass(frozen=True, kw_only=True)
class Minimum(Peak):
    direction: int = -1

    kind, name = "minimum", Note("minimum")
    description = Note("the minimum")


@dataclass(frozen=True, kw_only=True)
class PeakToPeak(Measurand):
    kind, name, picks_crests = "peak_to_peak", Note("peak to peak"), True
    description = Note("the maximum less the minimum")

    def of(self, y: Waveform) -> Reading:
        (high, at_high), (low, at_low) = (y.extreme(sign, *self.span(y.window)) for sign in (1, -1))
        return Reading(y, high - low, [Point(1, at_high), Point(-1, at_low)])


@dataclass(frozen=True, kw_only=True)
class Instant(Measurand):
    time: float

    kind, name, needs_samples, is_level = "value", Note("value"), False, True

    @property
    def description(self) -> str:
        return Note("the value at {time:g} s", time=self.time)

    def of(self, y: Waveform) -> Reading:
        time = time_within("time", self.time, y.window)
        return Reading(y, y.at(time), [Point(1, time)])

    def moved_by_clock(self, reading: Reading, error: float) -> float:
        y = reading.waveform
        times = np.clip([self.time - error, self.time + error], *y.window).tolist()
        return max(abs(y.at(time) - y.at(self.time)) for time in times)


@dataclass(frozen=True, kw_only=True)
class Mean(Measurand):
    kind, name, is_level = "mean", Note("mean"), True
    description = Note("the mean")

    def of(self, y: Waveform) -> Reading:
        start, end = self.span(y.window)
        return Reading(y, y.integral(start, end) / (end - start), [Area(1 / (end - start), start, end)])


@dataclass(frozen=True, kw_only=True)
class Integral(FromBaseline):
    kind, name, dimension = "integral", Note("integral"), "integral"
    description = Note("the integral over time")

    def of(self, y: Waveform) -> Reading:
        start, end = self.span(y.window)
        area = y.integral(start, end) - self.base(y) * (end - start)
        return Reading(y, area, [Area(1, start, end), *self.base_terms(y, start - end)])


@dataclass(frozen=True, kw_only=True)
class Rms(Measurand):
    kind, name = "rms", Note("RMS")
    description = Note("the RMS value")

    def of(self, y: Waveform) -> Reading:
        start, end = self.span(y.window)
        rms = np.sqrt(np.maximum(y.inner(y, start, end), 0) / (end - start))
        return Reading(y, rms, [Product(rms, start, end)])


@dataclass(frozen=True, kw_only=True)
class AcRms(Measurand):
    kind, name = "ac_rms", Note("AC RMS")
    description = Note("the RMS value about the mean")

    def of(self, y: Waveform) -> Reading:
        start, end = self.span(y.window)
        length = end - start
        mean = y.integral(start, end) / length
        # Centred first, since the square of a large mean would drown a small ripple.
        centre = float(np.mean(mean))
        ripple = y.lowered(centre)
        rms = np.sqrt(np.maximum(ripple.inner(ripple, start, end) / length - (mean - centre) ** 2, 0))
        of_mean = -mean / (np.where(rms > 0, rms, math.inf) * length)
        return Reading(y, rms, [Product(rms, start, end), Area(of_mean, start, end)])


@dataclass(frozen=True, kw_only=True)
class Amplitude(Measurand):
    frequency: float | None = None

    kind, name, needs_samples = "amplitude", Note("amplitude"), False
    description = Note("the amplitude of the sine")

    def aligned_with(self, x: Waveform) -> Self:
        return replace(self, frequency=self._tone(x).frequency)

    def of(self, y: Waveform) -> Reading:
        tone = self._tone(y)
        return Reading(y, abs(tone.phasor), [self._term(abs(tone.phasor), tone, y)])

    def _tone(self, y: Waveform) -> Sine:
        return y.tone(self.frequency, *self.span(y.window))

    def _term(self, factor: Value, tone: Sine, y: Waveform) -> Phasor:
        """The real part of `factor` times the phasor's relative change."""
        weight = factor / tone.phasor if np.all(tone.phasor) else 1
        return Phasor(weight, tone, *self.span(y.window), is_fitted=self.frequency is None)


@dataclass(frozen=True, kw_only=True)
class Phase(Amplitude):
    """In rad, from -pi to pi.

    Where the input is known it counts from the input's own, and else from t = 0.
    """

    direction: complex = 1

    kind, name, dimension = "phase", Note("phase"), "angle"
    description = Note("the phase of the sine")

    def aligned_with(self, x: Waveform) -> Self:
        frequency, phasor = self._tone(x)
        return replace(self, frequency=frequency, direction=phasor)

    def held_at(self, y: Waveform) -> Self:
        """A fitted frequency must stay free, since its error moves the phase at t = 0."""
        return self

    def of(self, y: Waveform) -> Reading:
        tone = self._tone(y)
        if not np.all(tone.phasor) or not self.direction:
            raise DynuncError(
                "there is no sine at {frequency:g} Hz, so it has no phase.", frequency=tone.frequency
            )
        angle = np.where(tone.phasor == self.direction, 0.0, np.angle(tone.phasor / self.direction))
        return Reading(y, angle, [self._term(-1j, tone, y)])

    def moved_by_clock(self, reading: Reading, error: float) -> float:
        return math.tau * self._tone(reading.waveform).frequency * error


@dataclass(frozen=True, kw_only=True)
class Width(Peak):
    level: float = 0.1

    kind, name, dimension, picks_crests = "width", Note("width"), "time", False

    @property
    def description(self) -> str:
        return Note("the width at {level:g} % of the peak", level=100 * self.level)

    def of(self, y: Waveform) -> Reading:
        sign, (start, end) = self._direction(y), self.span(y.window)
        peak, time = y.extreme(sign, start, end)
        base = self.base(y)
        level = base + self.level * (peak - base)
        first, last = (y.reaches(level, -sign, time, edge) for edge in (start, end))
        # A pulse may jump to above the level at the very start.
        first = np.where(np.isnan(first) & (sign * y.before(start) <= sign * level), start, first)
        if np.any(np.isnan(last - first) | (sign * (peak - base) <= 0)):
            raise DynuncError(
                "the waveform does not fall to {level:g} % of its peak on both sides of it, so it has no "
                "width. Lengthen the window, raise the level, or give a `baseline`.",
                level=100 * self.level,
            )
        rising, falling = (_lateness(y, crossing, last - first) for crossing in (first, last))
        terms = [Point(falling, last), Point(-rising, first), Point(self.level * (rising - falling), time)]
        return Reading(y, last - first, [*terms, *self.base_terms(y, (1 - self.level) * (rising - falling))])


@dataclass(frozen=True, kw_only=True)
class RiseTime(Measurand):
    kind, name, dimension = "rise_time", Note("rise time"), "time"
    description = Note("the time from 10 % to 90 % of the change")

    def of(self, y: Waveform) -> Reading:
        start, end = self.span(y.window)
        first, last = y.before(start), y.at(end)
        swing = y.extreme(1, start, end)[0] - y.extreme(-1, start, end)[0]
        # A pulse or a sine ends near its first level, and what little it misses by would pass for a step.
        if np.any(np.abs(last - first) <= np.maximum(0.25 * swing, _FLAT * np.abs(first))):
            raise DynuncError(
                "the waveform ends near its first level, so it has no rise time. "
                "Set `end` to the top of the edge."
            )
        sign = 1 if np.mean(last - first) > 0 else -1
        crossings = (y.reaches(first + share * (last - first), sign, start, end) for share in (0.1, 0.9))
        early, late = (np.where(np.isnan(time), end, time) for time in crossings)
        a, b = (_lateness(y, time, late - early) for time in (early, late))
        terms = [
            Point(b, late),
            Point(-a, early),
            Point(0.1 * a - 0.9 * b, end),
            Point(0.9 * a - 0.1 * b, start),
        ]
        return Reading(y, late - early, terms)


def _lateness(y: Waveform, crossing: Value, scale: Value) -> Value:
    """How much later a `crossing` comes for each unit that the waveform is raised. A jump does not move."""
    if not np.any(scale > 0):
        return 0.0
    rate = y.derivative(crossing, scale)
    return -1 / np.where(rate, rate, math.inf)

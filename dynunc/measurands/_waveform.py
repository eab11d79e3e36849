"""What a measurand may ask of a waveform. Times are in s, and values in the waveform's unit."""

import math
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from dynunc.lti import Oscillator

Value = Any
"""A float or, where a waveform stands for many designs or draws at once, an array with an entry for each."""


class Sine(NamedTuple):
    """abs(phasor)*sin(2*pi*frequency*t + angle(phasor))."""

    frequency: float
    phasor: Value


class Outline(NamedTuple):
    """`values` at `rate` Hz from the time `first` on."""

    values: Value
    rate: float
    first: float

    def count_in(self, duration: float) -> int:
        """How many samples it takes to fill `duration`, or all of them. Times may be rounded."""
        return min(max(math.ceil(duration * self.rate - 1e-6), 1), len(self.values))


class Waveform(Protocol):
    @property
    def window(self) -> tuple[float, float]:
        """Its first and its last time."""

    @property
    def rest(self) -> Value | None:
        """Its level before the window; None if it has always run."""

    def at(self, time: Value) -> Value: ...

    def before(self, time: float) -> Value:
        """The limit from the left, which differs from `at` where the waveform jumps."""

    def derivative(self, time: Value, scale: Value) -> Value:
        """The rate of change, within a feature that lasts about `scale`."""

    def extreme(self, sign: int, start: float, end: float) -> tuple[Value, Value]:
        """The maximum for `sign` 1, the minimum for -1, or the one greater in size for 0; and its time."""

    def reaches(self, level: Value, sign: int, begin: Value, end: float) -> Value:
        """The first time, going either way from `begin` to `end`, at which sign*(y - level) >= 0; or NaN."""

    def integral(self, start: float, end: float) -> Value: ...

    def inner(self, other: Self, start: float, end: float) -> Value:
        """The integral of its product with `other`."""

    def exceeded(self, sign: int, duration: float, start: float, end: float) -> Value:
        """The highest level for `sign` 1, or the lowest for -1, that it passes for `duration` in all."""

    def outline(self, duration: float, start: float, end: float) -> Outline:
        """Samples with no recorder's errors, on which a feature that lasts `duration` can be located."""

    def lowered(self, level: float) -> Self:
        """The waveform less a constant."""

    def through(self, oscillator: Oscillator, start: float) -> Self:
        """The `oscillator`'s response, which is needed from the time `start` on."""

    def tone(self, frequency: float | None, start: float, end: float) -> Sine:
        """Its sine at `frequency` in Hz, or its one sine if that is None."""


def greater_extreme(y: Waveform, start: float, end: float) -> tuple[Value, Value]:
    """The extreme for a `sign` of 0, from both of the others."""
    (high, at_high), (low, at_low) = (y.extreme(sign, start, end) for sign in (1, -1))
    return np.where(high >= -low, high, low), np.where(high >= -low, at_high, at_low)

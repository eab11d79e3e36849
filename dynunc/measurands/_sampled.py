"""The bare samples of a waveform, at each position that the first one can take in an interval."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.lti import Oscillator
from dynunc.measurands._continuous import Continuous
from dynunc.measurands._recorder import POSITIONS
from dynunc.measurands._samples import no_sample, triangle_area

_CELLS = 4096
"""A window of more samples is split into so many cells, and one sample stands for each."""
_NEAR = 1024
"""So many samples on each side of the deciding place are all taken. Further off, the cells grow."""
_GROWTH = 0.02
"""A cell is this share of its distance from that place."""
_MOST_FILTERED = 2**15
"""A limit on the samples that an oscillator filters at each position."""
_UNSAMPLED = 2.0**40
"""Without a sample rate, the window has so many samples, and one of them is at the deciding place."""
_PHASES = (np.arange(POSITIONS)[:, None] + 0.5) / POSITIONS
"""Of an interval: where the first sample lies."""


class Cells(NamedTuple):
    """Consecutive runs of samples, with one sample of each at every position; shape (positions, cells)."""

    times: Floats
    values: Floats
    inside: NDArray[np.bool_]
    """Whether the sample lies within the times that were asked for."""
    durations: Floats
    """The length of each run in s; shape (cells,)."""
    is_whole: NDArray[np.bool_]
    """Whether the run is that one sample."""


@dataclass(frozen=True, eq=False)
class Sampled:
    """`whole` at `rate` in Hz, behind an `oscillator` that works on those samples."""

    whole: Continuous
    rate: float | None
    oscillator: Oscillator | None = None

    def __post_init__(self) -> None:
        if self.rate and self.whole.window[1] * self.rate < 3:
            raise DynuncError(
                "the window holds fewer than three samples. Raise the `sample_rate` or the `duration`."
            )

    @property
    def unsampled(self) -> Continuous:
        return self.whole.through(self.oscillator, 0.0) if self.oscillator else self.whole

    def cells(self, place: float, start: float, end: float) -> Cells:
        """From `start` to `end`, and one sample beyond each; finest around the time `place`."""
        duration = self.whole.window[1]
        rate = self.rate or _UNSAMPLED / duration
        offsets = self._offsets if self.rate else np.array([[place]])
        first = math.floor((start - offsets.max()) * rate)
        last = math.ceil((end - offsets.min()) * rate)
        middle = round((place - offsets.mean()) * rate)
        if self.rate and self.oscillator:
            first, last = max(first, middle - _CELLS // 2), min(last, middle + _CELLS // 2 - 1)

        count = last + 1 - first
        away = np.r_[: min(_NEAR, count), np.exp(np.arange(math.log(_NEAR), math.log(count), _GROWTH))]
        edges = np.r_[np.linspace(first, last + 1, min(_CELLS, count) + 1), middle - away, middle + away]
        edges = np.unique(np.clip(edges.round(), first, last + 1))
        counts = np.diff(edges)
        # A sample picked at random cannot keep step with a periodic signal.
        index = edges[:-1] + np.floor(counts * np.random.default_rng(0).random(len(counts)))

        times = offsets + index / rate
        inside = (times >= start - 1e-6 / rate) & (times <= end + 1e-6 / rate)
        if not inside.any(axis=1).all():
            raise no_sample(start, end)
        if self.rate:
            values = self._samples(np.broadcast_to(index, times.shape))
        else:
            values = self.unsampled.at(np.clip(times, 0, duration))
        return Cells(times, values, inside, counts / rate, counts == 1)

    def line_at(self, times: Floats) -> tuple[Floats, Floats]:
        """The value and the slope of the line between the samples around `times`, of shape (positions, n)."""
        rate = self.rate or 0.0
        position = (times - self._offsets) * rate
        index = np.floor(position)
        before, after = np.split(self._samples(np.hstack([index, index + 1])), 2, axis=1)
        return before + (position - index) * (after - before), (after - before) * rate

    def integral(self, start: float, end: float) -> Floats:
        """The integral of the samples at each position."""
        return self._summed(start, end, self.whole.integral, 1)

    def square_integral(self, start: float, end: float) -> Floats:
        return self._summed(start, end, partial(self.whole.inner, self.whole), 2)

    @property
    def _offsets(self) -> Floats:
        """The first sample's times, shape (positions, 1)."""
        return _PHASES / (self.rate or math.inf)

    def _samples(self, index: Floats) -> Floats:
        """The samples numbered `index`, shape (positions, n). The first and last hold beyond the window."""
        rate, offsets, duration = self.rate or 0.0, self._offsets, self.whole.window[1]
        index = np.clip(index, 0, np.floor((duration - offsets) * rate))
        if self.oscillator is None:
            return self.whole.at(offsets + index / rate)
        first, last = max(index.min() - math.ceil(self.oscillator.memory / 2 * rate), 0), index.max()
        if last - first > _MOST_FILTERED:
            # So slow an oscillator cannot tell the samples from the waveform.
            return self.unsampled.at(offsets + index / rate)
        if duration * rate < _MOST_FILTERED:
            values = _run(self.whole, rate, 0, int(duration * rate))[:, int(first) : int(last) + 1]
        else:
            values = _run(self.whole, rate, first, last)
        level = values[:, :1] if first else self.whole.before(0.0)
        response = level + self.oscillator.filtered(values - level, rate)
        return np.take_along_axis(response, (index - first).astype(int), axis=1)

    def _summed(self, start: float, end: float, exact: Callable[[float, float], float], power: int) -> Floats:
        """The integral of a `power` of the samples. In a long window it is `exact`, but near breakpoints.

        Elsewhere the waveform is smooth or a sine, whose samples' errors cancel. Those of a periodic
        waveform or an aliased sine may repeat throughout, so they count as if they did.
        """
        if not (rate := self.rate):
            return np.array([exact(start, end)])

        def of_samples(a: float, b: float) -> Floats:
            index = np.arange(math.floor(a * rate) - 1, math.ceil(b * rate) + 1.0)
            values = self._samples(np.tile(index, (POSITIONS, 1))) ** power
            early, late = (triangle_area((time - self._offsets) * rate - index) for time in (a, b))
            return ((late - early) * values).sum(axis=1) / rate

        reach, excitation = 2 * _CELLS / rate, self.whole.excitation
        if end - start <= reach:
            return of_samples(start, end)
        total = np.full(POSITIONS, exact(start, end))
        aliased = (math.tau / omega for omega, _ in excitation.tones or () if omega >= math.pi * rate)
        period = excitation.period or max(aliased, default=math.inf)
        if period <= reach:
            a = end - reach // period * period
            return total + (of_samples(a, end) - exact(a, end)) * (end - start) / (end - a)
        done, breakpoints = start, self.whole.breakpoints
        for time in breakpoints[breakpoints < end].tolist():
            a, b = max(time - reach / 2, done), min(time + reach / 2, end)
            if b - a > reach / 4 or (a < b and done == start):
                total, done = total + of_samples(a, b) - exact(a, b), b
        return total


@lru_cache(maxsize=8)
def _run(whole: Continuous, rate: float, first: float, last: float) -> Floats:
    """The samples from `first` to `last` at each position. Every oscillator of a spectrum filters them."""
    return whole.at(np.minimum((_PHASES + np.arange(first, last + 1)) / rate, whole.window[1]))

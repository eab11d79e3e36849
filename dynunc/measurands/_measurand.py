"""What all measurands have in common."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.lti import within
from dynunc.measurands._samples import BareSamples
from dynunc.measurands._terms import MeasurandTerm
from dynunc.measurands._waveform import Value, Waveform
from dynunc.units import times

Dimension = Literal["signal", "integral", "time", "angle", "index"]
FOUND = ("direction", "lead", "interval", "in_g", "spectrum")
"""The fields that are found from a waveform or its unit, and are no options."""


class Reading(NamedTuple):
    """A measurand's `value` on one `waveform`, and the `terms` of its change with that waveform."""

    waveform: Waveform
    value: Value
    terms: Sequence[MeasurandTerm]

    def effect(self, change: Waveform) -> Value:
        """The effect of adding a small `change` to the waveform."""
        return sum(term.effect(self.waveform, change) for term in self.terms)

    @property
    def per_offset(self) -> float:
        """The effect of raising the whole waveform by 1."""
        return float(sum(term.per_offset(self.waveform) for term in self.terms))

    def gradient(self, samples: BareSamples) -> Floats:
        """The derivative by each of the `samples` that it was read from."""
        return reduce(operator.iadd, (term.gradient(samples) for term in self.terms))


@dataclass(frozen=True, kw_only=True)
class Measurand(ABC):
    """A function F of a waveform, from `start` to `end` in s. Left out, those are the window's."""

    start: float | None = None
    end: float | None = None

    kind: ClassVar[str]
    name: ClassVar[str]
    """What a statement calls it."""
    dimension: ClassVar[Dimension] = "signal"
    needs_samples: ClassVar[bool] = True
    """Whether it depends on where the samples fall."""
    is_level: ClassVar[bool] = False
    """Whether it moves with the zero of the signal's scale, and is not a difference."""
    picks_crests: ClassVar[bool] = False
    """Whether it picks the samples that noise has lifted most. Its shift by noise is then taken as the growth
    from adding such noise once to adding it twice over, which the record's own crests hardly bear on."""

    @abstractmethod
    def of(self, y: Waveform) -> Reading: ...

    @property
    @abstractmethod
    def description(self) -> str:
        """A noun phrase that says what it is, without its range of times."""

    def aligned_with(self, x: Waveform) -> Self:
        """With what it leaves open, such as a peak's direction, taken from the input `x`."""
        return self

    def held_at(self, y: Waveform) -> Self:
        """For waveforms that differ little from `y`, so that what was searched for in it can be kept."""
        return self.aligned_with(y)

    def in_unit(self, signal: str) -> Self:
        """For a waveform in the unit `signal`."""
        return self

    def level_and_weight(self, reading: Reading, window: tuple[float, float]) -> tuple[Value, float]:
        """The level of the signal at which a static error counts, and that error's effect for each unit."""
        start, end = self.span(window)
        weight = {"signal": 1.0, "integral": end - start}.get(self.dimension, 0.0)
        return (reading.value / weight if weight else 0.0), weight

    def on_samples(self, values: Floats, sample_rate: float, start: float = 0.0) -> tuple[Reading, Floats]:
        """Its reading from a record that begins at the time `start`, and the gradient by the samples."""
        reading = self.of(samples := BareSamples(values, sample_rate, start))
        return reading, reading.gradient(samples)

    def moved_by_clock(self, reading: Reading, error: float) -> float:
        """How far the `reading` moves if the clock is wrong by `error` in s."""
        return 0.0

    def counted_from(self, origin: float, duration: float) -> Self:
        """With its times, which are on an axis where the window begins at `origin`, counted from there."""
        times = {key: time for key, time in self.options.items() if key in ("time", "start", "end")}
        if not (origin and times):
            return self
        window = origin, origin + duration
        self.span(window)
        return replace(self, **{key: time_within(key, time, window) - origin for key, time in times.items()})

    def ending_by(self, duration: float) -> Self:
        """For a window that was cut to `duration` after the waveform had become steady."""
        if all(self.options.get(key, 0.0) <= duration for key in ("time", "start", "end")):
            return self
        latest = {"time": duration, "start": duration / 2, "end": duration}
        return replace(self, **{key: min(t, latest[key]) for key, t in self.options.items() if key in latest})

    def unit(self, signal: str) -> str:
        """For a waveform in the unit `signal`."""
        if self.dimension == "integral":
            return signal and times(signal, "s")
        return {"signal": signal, "time": "s", "angle": "rad", "index": ""}[self.dimension]

    def span(self, window: tuple[float, float]) -> tuple[float, float]:
        """`start` and `end`, checked to lie in the `window`."""
        start, end = (
            edge if given is None else time_within(key, given, window)
            for key, given, edge in (("start", self.start, window[0]), ("end", self.end, window[1]))
        )
        if not start < end:
            raise DynuncError(
                "`start` is {start:g} s, and must come before `end`, {end:g} s.", start=start, end=end
            )
        return start, end

    @property
    def sentence(self) -> str:
        """The `description` with its range of times."""
        what = self.description
        if self.start is None:
            return what if self.end is None else Note("{what} up to {end:g} s", what=what, end=self.end)
        if self.end is None:
            return Note("{what} from {start:g} s on", what=what, start=self.start)
        return Note("{what} from {start:g} to {end:g} s", what=what, start=self.start, end=self.end)

    @property
    def options(self) -> dict[str, Any]:
        """The options that are set, as `measurands_of` takes them."""
        return {key: value for key, value in vars(self).items() if value is not None and key not in FOUND}


def time_within(key: str, time: float, window: tuple[float, float]) -> float:
    first, last = window
    with located(key):
        within(np.array(time), last - first, first)
    return min(max(time, first), last)

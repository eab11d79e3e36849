"""The float engine: the responses of many systems to one input, as a waveform with an entry for each.

By partial fractions K(s) = direct + the sum of r/(s - p), so y = direct*x + the sum of r*z, where each mode
follows z' = p*z + x. `_of_formula.py` solves that in closed form, and `_of_samples.py` by recursion. Where
floats cannot carry a system, its results are NaN and it is marked as `failed`; the caller then computes that
one in many digits.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from dynunc._arrays import Floats
from dynunc.lti._peak import Indices, Mask, directed, highest
from dynunc.lti.sampled._oscillator import Oscillator
from dynunc.lti.sampled._systems import Systems

INSTANT = 1e-9
"""Of the window: this much earlier is just before."""
_FEW_SYSTEMS = 256
"""So many cost little more than one."""


@dataclass(frozen=True, eq=False)
class Batch(ABC):
    """Times are in s. In the abstract methods they count from each system's own delay."""

    systems: Systems
    duration: float
    level: float | None
    """The input before t = 0; None if it has always run."""
    cancellation: float
    """The most that the modes' sizes may be over that of their sum."""
    most: int
    """Systems in a batch of this input, to bound its memory."""
    _known: dict[object, Any] = field(default_factory=dict, init=False)
    _behind: dict[tuple, "Batch"] = field(default_factory=dict, init=False)

    @cached_property
    def failed(self) -> Mask:
        """Set as results are asked for."""
        return np.zeros(len(self.systems), bool)

    @abstractmethod
    def _values(self, owner: Indices, t: Floats) -> Floats:
        """The responses of the systems numbered `owner`, at t >= 0."""

    @abstractmethod
    def _crests(
        self, sign: int, low: Floats, high: Floats, level: Floats | None
    ) -> tuple[Indices, Floats, Floats]:
        """(owner, height, time) of each system's highest crest, and of all that pass its `level`."""

    @abstractmethod
    def _crossing(self, level: Floats, sign: int, begin: Floats, end: Floats) -> Floats:
        """The first time from `begin` to `end` at which sign*(y - level) >= 0; or NaN."""

    @abstractmethod
    def _integral(self, other: Self | None, low: Floats, high: Floats) -> Floats:
        """The integral of the response, or of its product with an `other` of the same delay."""

    @property
    def window(self) -> tuple[float, float]:
        return 0.0, self.duration

    @property
    def rest(self) -> Floats | None:
        """Its level before the window."""
        return None if self.level is None else self._before_delay

    @cached_property
    def _before_delay(self) -> Floats:
        if self.level is None:
            self.failed[self.systems.delay > 0] = True
        return (self.level or 0.0) * self.systems.static

    @np.errstate(all="ignore")
    def through(self, oscillator: Oscillator, start: float = 0.0) -> "Selection":
        """Its neighbours in a spectrum are computed with it, and kept until the next run is begun."""
        count = len(self.systems)
        # A reading and its probes are about eight systems. In runs of one length, they share their states.
        run = oscillator.neighbours(max(min(self.most, _FEW_SYSTEMS) // max(count, 8), 1))
        if (key := (run, oscillator.q, oscillator.lead)) not in self._behind:
            for old in [own for own in self._behind if own[0] != run]:
                del self._behind[old]
            self._behind[key] = replace(self, systems=self.systems.followed_by(oscillator.tuned_to(run)))
        return Selection(self._behind[key], run.index(oscillator.frequency) * count + np.arange(count))

    @np.errstate(all="ignore")
    def values(self, owner: Indices, times: Floats) -> Floats:
        """The responses of the systems numbered `owner`, each at its own one of `times`."""
        # A time that was found as a breakpoint plus the delay must not round to before that breakpoint.
        delay = self.systems.delay[owner]
        t = times - delay + np.where(delay, 2 * np.spacing(times), 0) if delay.any() else times
        values = np.where(t >= 0, self._values(owner, np.maximum(t, 0)), self._before_delay[owner])
        return np.where(self.failed[owner], math.nan, values)

    def at(self, time: Floats | float) -> Floats:
        """The last axis of `time` is that of the systems."""
        owner, times = np.broadcast_arrays(np.arange(len(self.systems)), time)
        return self.values(owner.ravel(), times.ravel().astype(float)).reshape(times.shape)

    def before(self, time: float) -> Floats:
        if time > 0 or self.level is None:
            return self.at(max(time - INSTANT * self.duration, 0.0))
        return self._before_delay

    def derivative(self, time: Floats, scale: Floats) -> Floats:
        return slope_of(self, time, scale)

    @np.errstate(all="ignore")
    def crests(
        self, sign: int, start: float, end: float, level: Floats | None = None
    ) -> tuple[Indices, Floats, Floats]:
        """(owner, directed value, time) of each system's highest crest, and of all that pass its `level`."""
        delay = self.systems.delay
        owner, heights, t = self._crests(sign, np.maximum(start - delay, 0), end - delay, level)
        waiting = np.flatnonzero(delay > start)
        return (
            np.concatenate([owner, waiting]),
            np.concatenate([heights, directed(self._before_delay[waiting], sign)]),
            np.concatenate([np.clip(t + delay[owner], start, end), np.full(len(waiting), start)]),
        )

    def extreme(self, sign: int, start: float, end: float) -> tuple[Floats, Floats]:
        """The maximum for `sign` 1, the minimum for -1, or the one greater in size for 0; and its time."""
        if (key := (sign, start, end)) not in self._known:
            height, time = highest(*self.crests(sign, start, end), len(self.systems))
            self.failed[~np.isfinite(height)] = True
            self._known[key] = np.where(self.failed, math.nan, sign * height) if sign else self.at(time), time
        return self._known[key]

    @cached_property
    def last(self) -> Floats:
        """The values at the window's end."""
        return self.at(self.duration)

    @np.errstate(all="ignore")
    def reaches(self, level: Floats | float, sign: int, begin: Floats | float, end: float) -> Floats:
        """The first time, going either way from `begin` to `end`, at which sign*(y - level) >= 0; or NaN."""
        level, begin, delay = np.broadcast_arrays(level, begin, self.systems.delay)
        time = delay + self._crossing(level, sign, np.maximum(begin - delay, 0), np.maximum(end - delay, 0))
        rests_there = sign * (self._before_delay - level) >= 0
        time = np.where(rests_there & np.isnan(time) & (end < delay), delay, time)
        time = np.where(rests_there & (begin < delay), begin, time)
        return np.where(self.failed | (time > np.maximum(begin, end) * (1 + 1e-12)), math.nan, time)

    def integral(self, start: float, end: float) -> Floats:
        return self.inner(None, start, end)

    @np.errstate(all="ignore")
    def inner(self, other: Self | None, start: float, end: Floats | float) -> Floats:
        """The integral of its product with `other`, or without one of the response itself."""
        if (key := (other is self or other, start, np.asarray(end).tobytes())) not in self._known:
            delay = self.systems.delay
            total = self._integral(other, np.maximum(start - delay, 0), np.maximum(end - delay, 0))
            waiting = np.clip(delay, start, end) - start
            total += waiting * self._before_delay * (other._before_delay if other else 1)
            self.failed[~np.isfinite(total)] = True
            is_unlike = other is not None and other.failed | (other.systems.delay != delay)
            self._known[key] = np.where(self.failed | is_unlike, math.nan, total)
        return self._known[key]


class Selection(NamedTuple):
    """The systems numbered `chosen` in a `batch`, as far as a shock response asks of them."""

    batch: Batch
    chosen: Indices

    def at(self, time: Floats | float) -> Floats:
        if np.all(time == self.batch.duration):
            return self.batch.last[self.chosen]
        return self.batch.values(*np.broadcast_arrays(self.chosen, time))

    def extreme(self, sign: int, start: float, end: float) -> tuple[Floats, Floats]:
        value, time = self.batch.extreme(sign, start, end)
        return value[self.chosen], time[self.chosen]


def slope_of(waveform: Any, time: Any, scale: Any) -> Any:
    """The rate of change at `time`, by a central difference within a feature that lasts `scale`."""
    step = np.maximum(1e-5 * scale, 100 * np.spacing(np.maximum(time, 1e-300)))
    early, late = np.clip(time - step, *waveform.window), np.clip(time + step, *waveform.window)
    return (waveform.at(late) - np.where(time, waveform.at(early), waveform.before(0.0))) / (late - early)

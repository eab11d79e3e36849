"""A response that is periodic but for a transient, at a cost that does not grow with the periods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Complexes, Floats
from dynunc.lti._modes import Modes
from dynunc.lti._peak import directed
from dynunc.lti._piecewise import Piecewise
from dynunc.lti._precise import Number, add, identity, mp, precise
from dynunc.lti._responses import ExactResponse, Response
from dynunc.lti.exact._cycles import Cycle, whole_periods

_TRIED_PERIODS = 256
"""A limit on the periods that each round of the search for a peak looks into."""
_SHOWN_PERIODS = 8
_MOST_PHASES = 4000
_MOST_EDGES = 8
"""With the two above, limits on the times that show the response."""
_BESIDE = 1e-6
"""Of a period: near enough to a jump to show it, and far enough for rounding to keep the side."""


@dataclass(frozen=True)
class _Span:
    """`cycle` plus `modes` for `length`, both in the time since `start`."""

    start: Number
    length: Number
    cycle: Cycle
    modes: Modes

    def between(self, start: Number, end: Number) -> "_Span | None":
        early, length = max(add(start, -self.start), mp.zero), min(self.length, end - self.start)
        if add(length, -early) <= 0:
            return None
        if not early and length == self.length:
            return self
        return _Span(
            self.start + early, length - early, self.cycle.advanced(early), self.modes.advanced(early)
        )

    @cached_property
    def transient(self) -> ExactResponse:
        return ExactResponse(Piecewise(((mp.zero, self.modes),)), self.length)

    @cached_property
    def periods(self) -> tuple[int, Number]:
        return whole_periods(self.length, self.cycle.period)

    def at(self, times: Floats) -> Floats:
        local = np.maximum(times - float(self.start), 0)
        return self.cycle.one.at(np.fmod(local, self.cycle.one.duration)) + self.transient.at(local)

    @property
    def integral(self) -> Number:
        (count, rest), pieces = self.periods, self.cycle.pieces
        periodic = add(count * pieces.integral(self.cycle.period), pieces.integral(rest))
        return add(periodic, self.modes.integral(self.length))

    @property
    def energy(self) -> Number:
        (count, rest), pieces, period = self.periods, self.cycle.pieces, self.cycle.period
        parts = ((self.modes.folded(period, count), period), (self.modes.advanced(count * period), rest))
        cross = mp.fsum(
            (own * modes.advanced(start)).integral(length)
            for modes, end in parts
            for start, length, own in pieces.spans(end)
        )
        return abs(
            count * pieces.energy(period) + pieces.energy(rest) + 2 * cross + self.modes.energy(self.length)
        )

    @cached_property
    def phases(self) -> Floats:
        """Times within one period that resolve it."""
        return np.unique(
            np.concatenate([own.resolving(4, 7, _MOST_PHASES) for own in self.cycle.one.segments])
        )

    def tried_periods(self) -> NDArray[np.int_]:
        """The first ones, the last, and others that resolve the transient."""
        count, period = self.periods[0], self.cycle.one.duration
        later = np.unique(self.transient.resolving(_TRIED_PERIODS) // period)
        later = later[np.linspace(0, len(later) - 1, _TRIED_PERIODS).astype(int)]
        return np.unique(np.clip(np.r_[:_TRIED_PERIODS, later, count - 1], 0, count - 1)).astype(np.int64)

    def greatest(self, sign: int) -> tuple[float, float]:
        """A rough search picks the period, which is then searched exactly, as the broken last one is."""
        (count, rest), period = self.periods, self.cycle.period
        chosen = [(count, rest)] if rest else []
        if count:
            chosen += [(index, period) for index in {0, self._best_period(sign) if self.modes else 0}]
        found = []
        for index, length in chosen:
            pieces = self.cycle.pieces.plus(Piecewise(((mp.zero, self.modes.advanced(index * period)),)))
            size, time = ExactResponse(pieces, length).greatest(sign, 0, math.inf)
            found.append((size, -float(self.start + index * period + time)))
        return max(found)[0], -max(found)[1]

    def _best_period(self, sign: int) -> int:
        phases = self.phases[:: 1 + len(self.phases) // 500]
        steady, indices = self.cycle.one.at(phases), self.tried_periods()
        while True:
            values = steady + self.transient.at(indices[:, None] * self.cycle.one.duration + phases)
            best = int(directed(values, sign).max(axis=1).argmax())
            low, high = indices[max(best - 1, 0)], indices[min(best + 1, len(indices) - 1)]
            if high - low <= 2:
                return int(indices[best])
            indices = np.union1d(np.linspace(low, high, _TRIED_PERIODS).astype(np.int64), indices[best])

    def resolving(self, most: int) -> Floats:
        """Every period if that is affordable; else those at both ends, and the extremes of many others."""
        count, period = self.periods[0], self.cycle.one.duration
        shown = max(_SHOWN_PERIODS, most // len(self.phases) // 8)
        whole = np.union1d(np.arange(min(shown, count + 1)), np.arange(max(count - shown, 0), count + 1))
        values = self.cycle.one.at(self.phases)
        # What is derived from this response, such as an error, is often greatest beside a jump.
        edges = np.add.outer(self.cycle.one.breakpoints[:_MOST_EDGES], np.array([-1, 1]) * _BESIDE * period)
        extremes = np.r_[self.phases[[values.argmin(), values.argmax()]], edges.ravel() % period]
        # They thin out gradually, so that a close look at either end finds no gap.
        spread = np.r_[np.linspace(0, count, 1000), np.geomspace(1, count + 1, 3000)]
        others = np.r_[spread, count - spread[spread < count], self.transient.resolving(most) / period]
        times = np.r_[
            np.add.outer(whole * period, self.phases).ravel(),
            np.add.outer(np.union1d(whole, others.astype(np.int64)) * period, extremes).ravel(),
        ]
        return float(self.start) + np.append(
            times[times < float(self.length)], float(self.length) * (1 - 1e-12)
        )


@dataclass(frozen=True)
class PeriodicResponse(Response):
    transient: Piecewise
    cycles: Sequence[tuple[Number, Cycle]]
    """Each with the time at which it is switched on."""
    end: Number

    @cached_property
    def duration(self) -> float:
        return float(self.end)

    @cached_property
    def _spans(self) -> list[_Span]:
        starts = {identity(time): time for time, _ in (*self.transient.pieces, *self.cycles)}
        edges = [*sorted(time for time in starts.values() if add(self.end, -time) > 0), self.end]
        silence = Cycle(Piecewise(((mp.zero, Modes()),)), self.cycles[0][1].period)
        spans = []
        for start, stop in pairwise(edges):
            running = (cycle.advanced(start - on) for on, cycle in self.cycles if add(start, -on) >= 0)
            modes = self.transient.advanced(start).pieces[0][1]
            spans.append(_Span(start, stop - start, reduce(Cycle.plus, running, silence), modes))
        return spans

    def _between(self, start: float, end: float) -> list[_Span]:
        return [part for span in self._spans if (part := span.between(precise(start), precise(end)))]

    @property
    def breakpoints(self) -> Floats:
        return np.array([float(span.start) for span in self._spans])

    def at(self, times: Floats) -> Floats:
        place, values = np.searchsorted(self.breakpoints, times, side="right") - 1, np.zeros(times.shape)
        for index, span in enumerate(self._spans):
            values[place == index] = span.at(times[place == index])
        return values

    def greatest(self, sign: int, start: float, end: float) -> tuple[float, float]:
        return max((span.greatest(sign) for span in self._between(start, end)), key=lambda found: found[0])

    def integral(self, start: float, end: float) -> float:
        return float(reduce(add, (span.integral for span in self._between(start, end))))

    def square_integral(self, start: float, end: float) -> Number:
        return mp.fsum(span.energy for span in self._between(start, end))

    def resolving(self, most: int) -> Floats:
        return np.concatenate([*(span.resolving(most) for span in self._spans), [self.duration]])

    def transform(self, omega: Floats) -> Complexes:
        parts = (
            (span.cycle.transform(omega, span.length) + span.transient.transform(omega))
            * np.exp(-1j * omega * float(span.start))
            for span in self._spans
        )
        return sum(parts, np.zeros(omega.shape, complex))

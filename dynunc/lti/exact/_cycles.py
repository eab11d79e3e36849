"""Signals that repeat themselves, and a filter's exact response to them.

The response is a periodic steady state plus a transient. Both come from the response to one period, so
nothing costs more for more periods.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.lti._modes import Modes
from dynunc.lti._piecewise import Piecewise
from dynunc.lti._precise import Number, add, mp
from dynunc.lti._responses import ExactResponse
from dynunc.lti._transfer import Filter, TransferFunction


@dataclass(frozen=True)
class Cycle:
    """The function that repeats `pieces`, from 0 up to `period`, for ever."""

    pieces: Piecewise
    period: Number

    def advanced(self, time: Number) -> "Cycle":
        """f(t + time), for a `time` of either sign."""
        _, phase = whole_periods(time, self.period)
        once = self.pieces.before(self.period).pieces
        twice = Piecewise((*once, *((start + self.period, modes) for start, modes in once)))
        return Cycle(twice.advanced(phase).before(self.period), self.period)

    def plus(self, other: "Cycle") -> "Cycle":
        return Cycle(self.pieces.plus(other.pieces), self.period)

    @cached_property
    def mean(self) -> Number:
        return self.pieces.integral(self.period) / self.period

    @cached_property
    def one(self) -> ExactResponse:
        """Its first period."""
        return ExactResponse(self.pieces, self.period)

    def harmonics(self, orders: Floats) -> Complexes:
        """The coefficients of exp(j*order*2*pi*t/period)."""
        return self.one.transform(orders * (math.tau / self.one.duration)) / self.one.duration

    def transform(self, omega: Floats, length: Number) -> Complexes:
        """The Fourier transform over [0, length]: one period's times a geometric series, plus the rest's."""
        count, rest = whole_periods(length, self.period)
        turns = omega * self.one.duration / math.tau
        turns -= np.round(turns)
        repeats = count * np.sinc(count * turns) / np.sinc(turns) * np.exp(-1j * np.pi * (count - 1) * turns)
        last = ExactResponse(self.pieces, rest).transform(omega) if rest else 0
        return self.one.transform(omega) * repeats + last * np.exp(-1j * math.tau * count * turns)

    def steady_state(self, system: TransferFunction) -> tuple["Cycle", Modes]:
        """The periodic response without the delay, and the transient that makes it start from rest.

        With g the response to one period P, the periodic one is the sum of g(t + k*P) over all k >= 0. The
        transient takes away the terms with k >= 1, which are those of the periods before t = 0.
        """
        single = self.pieces.cut(self.period).through([system.delayed(0)])
        tail = single.advanced(self.period).tail
        if not tail.decays:
            raise DynuncError("the response to this periodic input grows without bound. Check the model.")
        earlier = tail.folded(self.period, None)
        within = tuple((t, modes + earlier.advanced(t)) for t, _, modes in single.spans(self.period))
        return Cycle(Piecewise(within), self.period), earlier.scaled(-1)


def whole_periods(time: Number, period: Number) -> tuple[int, Number]:
    """How many whole periods `time` holds, and what is left. A rest that is only rounding is 0."""
    count = int(mp.nint(time / period))
    rest = add(time, -count * period)
    return (count, rest) if rest >= 0 else (count - 1, rest + period)


@dataclass(frozen=True)
class PeriodicSignal:
    """`aperiodic`, plus `cycle` from the time `start` on.

    The cycle's mean is 0, and its time counts from there.
    """

    aperiodic: Piecewise
    start: Number
    cycle: Cycle

    @staticmethod
    def of(aperiodic: Piecewise, start: Number, cycle: Cycle) -> "PeriodicSignal":
        """From a cycle of any mean."""
        mean = Piecewise(((mp.zero, Modes.constant(cycle.mean)),))
        centred = Piecewise(tuple((t, modes - mean.tail) for t, modes in cycle.pieces.pieces))
        return PeriodicSignal(aperiodic.plus(mean, start), start, Cycle(centred, cycle.period))

    @property
    def initial(self) -> Number:
        return add(
            self.aperiodic.pieces[0][1].initial, 0 if self.start else self.cycle.pieces.pieces[0][1].initial
        )

    def advanced(self, time: Number) -> "PeriodicSignal":
        """f(t + time)."""
        late = max(add(time, -self.start), mp.zero)
        return PeriodicSignal(
            self.aperiodic.advanced(time), self.start + late - time, self.cycle.advanced(late)
        )

    def unrolled(self, end: Number) -> Piecewise:
        """The same up to `end`, with every period written out."""
        total, once = self.aperiodic, self.cycle.pieces.cut(self.cycle.period)
        for index in range(max(int(mp.ceil((end - self.start) / self.cycle.period)), 0)):
            total = total.plus(once, self.start + index * self.cycle.period)
        return total

    def through(
        self, terms: Filter, past: Modes, is_steady: bool
    ) -> tuple[Piecewise, list[tuple[Number, Cycle]]]:
        """The response's aperiodic part, and each periodic part with the time at which it is switched on."""
        transient, cycles = self.aperiodic.through(terms, past), []
        for term in terms:
            cycle, free = self.cycle.steady_state(term)
            if is_steady:
                cycles.append((mp.zero, cycle.advanced(-term.delay)))
            else:
                cycles.append((self.start + term.delay, cycle))
                transient = transient.plus(Piecewise(((mp.zero, free),)), self.start + term.delay)
        return transient, cycles

"""Signals made of modes between breakpoints, and a filter's exact response to them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce

from dynunc.lti._modes import Modes
from dynunc.lti._precise import Number, add, mp
from dynunc.lti._transfer import Filter

ShiftedTerm = tuple[Number, Modes]
"""A time, and a function of the time since then."""


@dataclass(frozen=True)
class Piecewise:
    """Each piece holds from its start to the next one's. The first starts at 0; the last never ends."""

    pieces: tuple[ShiftedTerm, ...]

    @staticmethod
    def sum_of(shifted_terms: Iterable[ShiftedTerm]) -> "Piecewise":
        """The sum of functions that each switch on at their own time."""
        pieces: list[ShiftedTerm] = [(mp.zero, Modes())]
        for start, modes in sorted(shifted_terms, key=lambda switched_on: switched_on[0]):
            before, running = pieces[-1]
            if not add(start, -before):
                pieces[-1] = (before, running + modes)
            elif modes:
                pieces.append((start, running.advanced(start - before) + modes))
        return Piecewise(tuple(pieces))

    def shifted_terms(self) -> list[ShiftedTerm]:
        """The inverse of `sum_of`."""
        later = zip(self.pieces, self.pieces[1:], strict=False)
        return [self.pieces[0], *((t1, new - old.advanced(t1 - t0)) for (t0, old), (t1, new) in later)]

    @property
    def tail(self) -> Modes:
        return self.pieces[-1][1]

    def spans(self, end: Number | None) -> Iterator[tuple[Number, Number, Modes]]:
        """The start, the length and the modes of each piece before `end`; None stands for infinity."""
        inside = [piece for piece in self.pieces if end is None or add(end, -piece[0]) > 0]
        for (start, modes), stop in zip(inside, [*(start for start, _ in inside[1:]), end], strict=False):
            yield start, None if stop is None else stop - start, modes

    def before(self, end: Number) -> "Piecewise":
        """Without the pieces that start at `end` or later."""
        return Piecewise(tuple((start, modes) for start, _, modes in self.spans(end)))

    def cut(self, end: Number) -> "Piecewise":
        """The same up to `end`, and zero afterwards."""
        return Piecewise((*self.before(end).pieces, (end, Modes())))

    def energy(self, end: Number | None) -> Number:
        """The integral of the square up to `end`, or to infinity if that is None."""
        return mp.fsum(modes.energy(length) for _, length, modes in self.spans(end))

    def integral(self, end: Number) -> Number:
        return reduce(add, (modes.integral(length) for _, length, modes in self.spans(end)), mp.zero)

    def advanced(self, time: Number) -> "Piecewise":
        """f(t + time)."""
        start, modes = next(piece for piece in reversed(self.pieces) if add(time, -piece[0]) >= 0)
        later = ((t - time, own) for t, own in self.pieces if add(t, -time) > 0)
        return Piecewise(((mp.zero, modes.advanced(add(time, -start))), *later))

    def plus(self, other: "Piecewise", time: Number = mp.zero) -> "Piecewise":
        """With `other` added from `time` on."""
        return Piecewise.sum_of(
            [*self.shifted_terms(), *((time + t, own) for t, own in other.shifted_terms())]
        )

    def through(self, terms: Filter, past: Modes | None = None) -> "Piecewise":
        """A filter's response, from rest unless the input has always run as `past` does.

        By superposition, each shifted term's response is switched on at its start plus the filter's delay.
        `past` neither grows nor decays exponentially, and its time is this signal's.
        """
        shifted_terms = self.shifted_terms()
        responses: list[ShiftedTerm] = []
        if past:
            shifted_terms[0] = (mp.zero, shifted_terms[0][1] - past)
            responses += [(mp.zero, past.forced_response(part)) for part in terms]
        for start, modes in shifted_terms:
            responses += [(start + part.delay, modes.response(part)) for part in terms]
        return Piecewise.sum_of(responses)


UNIT_STEP = Piecewise(((mp.zero, Modes.constant(mp.one)),))

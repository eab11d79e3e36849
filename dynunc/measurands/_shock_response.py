"""The shock response of ISO 18431-4: the greatest swing of an oscillator, during a shock and after it."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from dynunc._notes import Note
from dynunc.lti import Oscillator
from dynunc.measurands._measurand import Measurand, Reading
from dynunc.measurands._samples import BareSamples
from dynunc.measurands._terms import Point
from dynunc.measurands._waveform import Value, Waveform

_SECOND_LEAD = -100
"""So large that the second filter gives the oscillator's speed, whose noise is not its response's."""


@dataclass(frozen=True, kw_only=True)
class ShockResponse(Measurand):
    """The largest absolute response of an oscillator of natural `frequency` in Hz and quality `q`."""

    frequency: float
    q: float = 10.0
    spectrum: tuple[float, ...] = field(default=(), compare=False, repr=False)
    """All the frequencies that are asked for with this one."""

    kind, name = "srs", Note("SRS")

    @property
    def description(self) -> str:
        return Note(
            "the shock response at {frequency:g} Hz with Q = {q:g}", frequency=self.frequency, q=self.q
        )

    def of(self, y: Waveform) -> Reading:
        start, end = self.span(y.window)
        oscillator = Oscillator(self.frequency, self.q, 1 / self.q, self.spectrum)
        response = (y.up_to(end) if isinstance(y, BareSamples) else y).through(oscillator, start)
        greatest, time = response.extreme(0, start, end)
        sign, size = np.where(greatest >= 0, 1, -1), np.abs(greatest)
        if self.end is not None or (rest := y.rest) is None:
            return Reading(y, size, [Point(sign, time, oscillator)])

        # After the window the base is back at rest, and the oscillator swings freely from the state that it
        # has then. Its response and that of a second filter with the same poles give that state.
        second = Oscillator(self.frequency, self.q, _SECOND_LEAD, self.spectrum)
        swing, of_first, of_second = self._free_swing(
            rest, response.at(end) - rest, y.through(second, end).at(end) - rest
        )
        is_later = np.abs(swing) > size
        size = np.maximum(size, np.abs(swing))
        if not np.any(is_later):
            return Reading(y, size, [Point(sign, time, oscillator)])
        later = np.where(is_later, np.sign(swing), 0)
        terms = [
            Point(np.where(is_later, 0, sign), time, oscillator),
            Point(later * of_first, end, oscillator),
            Point(later * of_second, end, second),
            Point(later * (1 - of_first - of_second), y.window[0]),
        ]
        return Reading(y, size, terms)

    def narrowed(self, y: BareSamples) -> Self:
        """To the times at which the response has half its greatest size, unless it has that near the end.

        A small change of `y` leaves its value the same as without them, and spares filtering the rest.
        """
        start, end = self.span(y.window)
        response = y.through(Oscillator(self.frequency, self.q, 1 / self.q), start)
        sizes = np.abs(response.values[inside := response.inside(start, end)])
        first, last = inside.start + np.flatnonzero(sizes >= sizes.max() / 2)[[0, -1]] + [-1, 1]
        first, last = max(response.first + first / y.rate, start), response.first + last / y.rate
        return replace(self, start=first, end=last) if last + 1 / self.frequency < end else self

    def _free_swing(self, rest: Value, first: Value, second: Value) -> tuple[Value, Value, Value]:
        """The greatest free swing about `rest`, and its derivatives by the two filters' outputs.

        In the time u = omega*t, let d be the output of 1/(s^2 + s/q + 1), and v its slope. The filters give
        first = d + v/q and second = d + lead*v. With no input d = Re(c*exp(p*u)), for the pole p, and the
        response is Re(c*(1 + p/q)*exp(p*u)).
        """
        q = self.q
        p = complex(-0.5 / q, math.sqrt(1 - 0.25 / q**2))

        def phasor(first: Value, second: Value) -> Value:
            v = (second - first) / (_SECOND_LEAD - 1 / q)
            d = first - v / q
            return (d + 1j * (p.real * d - v) / p.imag) * (1 + p / q)

        # The slope Re(p*phasor*exp(p*u)) is 0 every half period; the first crest and trough are the greatest.
        free = phasor(first, second)
        turn = (np.pi / 2 - np.angle(p * free)) % np.pi
        early, late = (np.exp(p * (turn + half) / p.imag) for half in (0, np.pi))
        is_early = np.abs(rest + (free * early).real) >= np.abs(rest + (free * late).real)
        decay = np.where(is_early, early, late)
        return rest + (free * decay).real, (phasor(1, 0) * decay).real, (phasor(0, 1) * decay).real

"""The extreme of a sum of modes, for many designs at once, by branch and bound."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Complexes, Floats
from dynunc.lti._peak import directed

_RESOLVED = 0.25
"""Radians in half an interval. Below it an interval holds one crest at most, which Newton's method finds."""
_NEGLIGIBLE = 1e-10
_MOST_INTERVALS = 400
"""For one design at a time. A wave of many equal crests needs more, and is left to the exact search."""
Indices = NDArray[np.intp]


class Term(NamedTuple):
    """The real part of weight*t^power*exp(rate*t). `size` is what the weight was before any cancelling."""

    weight: Complexes
    size: Floats
    rate: Complexes
    power: int

    def derivatives(self, designs: Indices | slice, t: Floats) -> tuple[Floats, Floats, Floats]:
        """Its value, and its first and second derivative."""
        rate, p = self.rate[designs], self.power
        wave = self.weight[designs] * np.exp(rate * t)
        first = wave * rate
        if not p:
            return wave.real, first.real, (first * rate).real
        powers = t**p, p * t ** (p - 1), p * (p - 1) * t ** max(p - 2, 0)
        second = (first * rate).real * powers[0] + 2 * first.real * powers[1] + wave.real * powers[2]
        return wave.real * powers[0], first.real * powers[0] + wave.real * powers[1], second


class Piece(NamedTuple):
    start: float
    stop: float
    terms: list[Term]


@dataclass
class Search:
    """For each design: the greatest directed value so far, its time, and the greatest magnitude seen."""

    sign: int
    best: Floats
    time: Floats
    size: Floats

    def try_at(self, piece: Piece, designs: Indices, t: Floats) -> list[tuple[Floats, Floats, Floats]]:
        """Gives each term's value and derivatives there."""
        parts = [term.derivatives(designs, t) for term in piece.terms]
        values = sum((part[0] for part in parts), np.zeros(len(t)))
        np.maximum.at(self.size, designs, np.abs(values))
        np.maximum.at(self.best, designs, values := directed(values, self.sign))
        top = values == self.best[designs]
        self.time[designs[top]] = piece.start + t[top]
        return parts

    def through(self, piece: Piece, low: float, high: float) -> None:
        designs = np.flatnonzero(np.isfinite(self.best)) if piece.terms else np.empty(0, np.intp)
        middle, half = np.full(len(designs), (low + high) / 2), (high - low) / 2
        sizes, rates = ([np.abs(term[i]) for term in piece.terms] for i in (0, 2))
        crests = []
        while designs.size:
            (value, slope, slack), resolved = np.zeros((3, len(designs))), np.ones(len(designs), bool)
            for term, part, size, rate in zip(
                piece.terms, self.try_at(piece, designs, middle), sizes, rates, strict=True
            ):
                # A slow term is bounded by Taylor's formula, and a quick one by its envelope.
                turn = half * (rate[designs] + term.power / (middle + half))
                envelope = envelope_of(term, size, designs, middle - half, middle + half)
                slow = turn < 1.4
                value, slope = value + slow * part[0], slope + slow * part[1]
                slack = slack + envelope * np.where(slow, turn**2 / 2, 1)
                resolved &= (turn < _RESOLVED) | (envelope < _NEGLIGIBLE * self.size[designs])
            top = directed(value, self.sign) + np.abs(slope) * half + slack
            open_ = top > self.best[designs] + _NEGLIGIBLE * self.size[designs]
            crests.append((designs[open_ & resolved], middle[open_ & resolved], half, top[open_ & resolved]))
            open_ &= ~resolved
            crowded = np.bincount(designs[open_], minlength=len(self.best)) > _MOST_INTERVALS
            self.best[crowded] = np.nan
            open_ &= ~crowded[designs]
            half /= 2
            designs, middle = np.repeat(designs[open_], 2), (middle[open_, None] + [-half, half]).ravel()
        if crests:
            self._climb(
                piece,
                *(
                    np.concatenate(column)
                    for column in zip(*(np.broadcast_arrays(*c) for c in crests), strict=True)
                ),
            )

    def _climb(self, piece: Piece, designs: Indices, t: Floats, half: Floats, top: Floats) -> None:
        """Newton's method within each interval that may still hold the extreme."""
        open_ = top > self.best[designs]
        designs, t, half = designs[open_], t[open_], half[open_]
        low, high = t - half, t + half * (1 - 1e-12)
        for _ in range(5):
            value, slope, bend = map(sum, zip(*self.try_at(piece, designs, t), strict=True))
            sign = self.sign or np.sign(value)
            moved = np.clip(
                t + np.where(sign * bend < 0, -slope / bend, np.sign(sign * slope) * (high - low)), low, high
            )
            going = np.abs(moved - t) > 1e-7 * (high - low)
            designs, t, low, high = designs[going], moved[going], low[going], high[going]


def envelope_of(
    term: Term, size: Floats, designs: Indices, low: Floats | float, high: Floats | float
) -> Floats:
    """The most that a term of this `size` reaches from `low` to `high`."""
    decay = term.rate.real[designs]
    most = size[designs] * np.exp(np.maximum(decay * low, decay * high))
    return most * high**term.power if term.power else most

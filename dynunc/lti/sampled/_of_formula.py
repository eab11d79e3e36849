"""The float engine for an input that is a sum of modes between breakpoints.

On each piece the response is the forced one, with the input's rates, plus the free one, with the system's.
Crests and crossings are found by branch and bound, so the cost does not grow with the window.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc.lti._modes import Modes
from dynunc.lti._peak import Indices, Mask, climbed, directed, first_reached, highest
from dynunc.lti._piecewise import Piecewise
from dynunc.lti._precise import over_poles, taylor
from dynunc.lti._segments import LARGEST, gauss, moment
from dynunc.lti.sampled._batch import Batch

_RESOLVED = 0.25
"""Radians in half an interval. Below it an interval holds one crest at most."""
_NODES = 6
"""Of a Gauss rule on a resolved interval, which is then right to 1e-15."""
_NEGLIGIBLE = 1e-10
"""Of the response's size: what a search may miss."""
_FEW = 1024
"""Work on so many intervals costs little more than on one."""
_MOST_INTERVALS = 400
"""For each system, beyond those few. A wave of many equal crests needs more, and is left to many digits."""
_PROBES = np.array([0, 0.031, 0.271, 0.503, 0.739, 1])
"""Uneven shares of a piece, which cannot all fall on the zeros of a wave."""


@dataclass(frozen=True)
class Terms:
    """The real parts of weight*t^power*exp(rate*t), shape (terms, curves); a curve is one system's piece."""

    weight: Complexes
    size: Floats
    """What the weight was before any cancelling."""
    rate: Complexes
    power: Indices

    def of(self, curve: Indices) -> "Terms":
        return Terms(*(getattr(self, own.name).take(curve, axis=1) for own in fields(self)))

    @cached_property
    def polar(self) -> Floats:
        """(A, phase, decay, omega, n), such that a term is A*t^n*exp(decay*t)*sin(omega*t + phase).

        In real numbers, a wave costs a third. A sine's phase is 0, so that it begins at exactly 0.
        """
        sign = np.where(self.weight.imag > 0, -1, 1)
        phase = np.arctan2(sign * self.weight.real, np.abs(self.weight.imag))
        return np.array([sign * np.abs(self.weight), phase, self.rate.real, self.rate.imag, self.power])

    def at(self, curve: Indices, t: Floats) -> Floats:
        amplitude, phase, decay, omega, power = self.polar.take(curve, axis=-1)
        waves = amplitude * np.exp(decay * t) * np.sin(omega * t + phase)
        return (waves * t**power if power.any() else waves).sum(axis=-2)

    def areas(self, end: Floats) -> Complexes:
        """The integral of t^power*exp(rate*t) from 0 to `end`. With t = end*u, it is a moment over [0, 1]."""
        areas, z = np.empty(self.rate.shape, complex), self.rate * end
        for n in range(self.power.max() + 1 if z.size else 0):
            own = self.power == n
            areas[own] = moment(np.eye(n + 1, dtype=complex)[-1], z[own])
        areas *= end ** (self.power + 1)
        return areas


def _envelope(decay: Floats, power: Floats | Indices, low: Floats, high: Floats) -> Floats:
    """The most that t^power*exp(decay*t) reaches from `low` to `high`."""
    most = np.exp(np.maximum(decay * low, decay * high))
    return most * high**power if power.any() else most


class Intervals(NamedTuple):
    """Intervals of the curves numbered `curve`, in the time since their pieces began."""

    curve: Indices
    low: Floats
    high: Floats

    def where(self, chosen: Mask) -> "Intervals":
        return Intervals(*(column.compress(chosen) for column in self))

    def divided(self) -> "Intervals":
        parts = min(max(_FEW // max(len(self.curve), 1), 2), 64)
        edges = np.linspace(self.low, self.high, parts + 1)
        return Intervals(np.tile(self.curve, parts), edges[:-1].ravel(), edges[1:].ravel())


@dataclass(frozen=True, eq=False)
class OfFormula(Batch):
    signal: Piecewise
    past: Modes

    @cached_property
    def _starts(self) -> Floats:
        return np.array([start for start, _, _ in _in_floats(self.signal, self.past)])

    def _pieces(self) -> Iterator[list[tuple[Complexes, Floats, Complexes, int]]]:
        """The terms of each piece."""
        poles, residues = self.systems.poles, self.systems.residues
        free, size, before = np.zeros_like(poles), np.zeros(poles.shape), 0.0
        for start, modes, added in _in_floats(self.signal, self.past):
            decay, before = np.exp(poles * (start - before)), start
            # A free mode gains its residue times the Laplace transform, at its pole, of what is switched on.
            gains = [
                residues * weight * math.factorial(n) / (poles - rate) ** (n + 1)
                for rate, weights in added
                for n, weight in enumerate(weights)
            ]
            free, size = free * decay + sum(gains), size * np.abs(decay) + sum(map(np.abs, gains))
            # Of a conjugate pair, one counts twice.
            counts = 1 + np.sign(poles.imag)
            own = zip(counts * free, counts * size, poles, strict=True)
            terms = [(weight, whole, pole, 0) for weight, whole, pole in own] + list(self._forced(modes))
            # An input at one of the system's own rates has no such terms.
            self.failed[~np.isfinite(sum(term[1] for term in terms) + self.systems.direct)] = True
            yield [term for term in terms if term[1][~self.failed].any()]

    def _forced(self, modes: "FloatModes") -> Iterator[tuple[Complexes, Floats, Complexes, int]]:
        """The response to w(t)*exp(p*t) is the sum of K's Taylor coefficients at p times w's derivatives."""
        numerator, poles = list(self.systems.numerator), [(pole, 1) for pole in self.systems.poles]
        for rate, weights in modes:
            if rate.imag < 0:
                continue
            series = over_poles(taylor(numerator, rate, len(weights)), rate, poles)
            for power in range(len(weights)):
                pairs = enumerate(zip(series, weights[power:], strict=False))
                parts = [(2 if rate.imag else 1) * c * w * math.perm(power + k, k) for k, (c, w) in pairs]
                rates, *parts = np.broadcast_arrays(np.full(len(self.systems), rate), *parts)
                yield np.sum(parts, axis=0), np.abs(parts).sum(axis=0), rates, power

    @cached_property
    def _terms(self) -> Terms:
        pieces = list(self._pieces())
        shape = max(1, *map(len, pieces)), len(pieces), len(self.systems)
        columns = [np.zeros(shape, kind) for kind in (complex, float, complex, np.intp)]
        for piece, terms in enumerate(pieces):
            for row, term in enumerate(terms):
                for column, values in zip(columns, term, strict=True):
                    column[row, piece] = values
        return Terms(*(column.reshape(len(column), -1) for column in columns))

    @cached_property
    def _size(self) -> Floats:
        """Each response's, roughly. A system whose terms cancel too far for that has failed."""
        count = len(self.systems)
        curve, low, high = self._spans(np.zeros(count), np.full(count, self.duration))
        probed, terms = self._terms.at(curve, _PROBES[:, None, None] * high), self._terms.of(curve)
        size, whole = np.zeros((2, count))
        np.maximum.at(size, curve % count, np.abs(probed).max(axis=0))
        np.maximum.at(
            whole, curve % count, (terms.size * _envelope(terms.rate.real, terms.power, low, high)).sum(0)
        )
        self.failed[~(whole <= np.minimum(self.cancellation * size, LARGEST))] = True
        return size

    def _spans(self, low: Floats, high: Floats) -> Intervals:
        """What each piece has of the times from `low` to `high`. It ends just before the next begins."""
        starts = self._starts[:, None]
        lengths = np.diff(starts, axis=0, append=math.inf)
        first, last = np.maximum(low - starts, 0).ravel(), np.minimum(high - starts, lengths).ravel()
        curve = np.flatnonzero((last - first > 1e-13 * high.max()) & ~np.tile(self.failed, len(starts)))
        return Intervals(curve, first[curve], np.maximum(last[curve] * (1 - 1e-13), first[curve]))

    def _values(self, owner: Indices, t: Floats) -> Floats:
        piece = np.searchsorted(self._starts, t, side="right") - 1
        values = self._terms.at(piece * len(self.systems) + owner, t - self._starts[piece])
        return np.where(self._size[owner] >= 0, values, math.nan)

    def _bounds(self, intervals: Intervals, sign: int) -> tuple[Floats, Floats, Mask]:
        """Each interval's directed value at its middle, a bound on it throughout, and whether it is resolved.

        A term that turns little in the interval is bounded by Taylor's formula, any other by its envelope.
        """
        curve, low, high = intervals
        middle, half = (low + high) / 2, (high - low) / 2
        least = _NEGLIGIBLE * self._size[curve % len(self.systems)]
        (whole, value, slope, slack), is_resolved = np.zeros((4, len(curve))), np.ones(len(curve), bool)
        for term in self._terms.polar.swapaxes(0, 1):
            amplitude, phase, decay, omega, power = term.take(curve, axis=-1)
            envelope = np.abs(amplitude) * _envelope(decay, power, low, high)
            size, angle = amplitude * np.exp(decay * middle), omega * middle + phase
            turn = half * np.sqrt(decay**2 + omega**2)
            if power.any():
                size, decay, turn = size * middle**power, decay + power / middle, turn + half * power / high
            wave, is_slow = size * np.sin(angle), turn < math.sqrt(2)
            whole += wave
            value += is_slow * wave
            slope += is_slow * (decay * wave + omega * size * np.cos(angle))
            slack += envelope * np.minimum(turn**2 / 2, 1)
            is_resolved &= (turn < _RESOLVED) | (envelope <= least)
        return directed(whole, sign), directed(value, sign) + np.abs(slope) * half + slack, is_resolved

    def _uncrowded(self, intervals: Intervals) -> Intervals:
        """Without the systems that have too many, which have failed."""
        count = len(self.systems)
        most = _MOST_INTERVALS + len(self._starts) + _FEW // count
        self.failed[np.bincount(intervals.curve % count, minlength=count) > most] = True
        return intervals.where(~self.failed[intervals.curve % count])

    def _crests(
        self, sign: int, low: Floats, high: Floats, level: Floats | None
    ) -> tuple[Indices, Floats, Floats]:
        count, slack = len(self.systems), _NEGLIGIBLE * self._size
        spans = waiting = self._spans(low, high)
        curves, t = np.tile(spans.curve, 2), np.concatenate([spans.low, spans.high])
        found = [(curves, directed(self._terms.at(curves, t), sign), t)]
        best, leaves, tops = highest(curves % count, *found[0][1:], count)[0], [], []
        while waiting.curve.size:
            waiting = waiting.divided()
            owner, (value, top, is_resolved) = waiting.curve % count, self._bounds(waiting, sign)
            np.maximum.at(best, owner, value)
            is_best = value == best[owner]
            found.append((waiting.curve[is_best], value[is_best], (waiting.low + waiting.high)[is_best] / 2))
            is_open = top > (best if level is None else level)[owner] + slack[owner]
            leaves.append(waiting.where(is_open & is_resolved))
            tops.append(top[is_open & is_resolved])
            waiting = self._uncrowded(waiting.where(is_open & ~is_resolved))
        if leaves:
            joined, floor = _joined(leaves), best if level is None else level
            curve, first, last = joined.where(np.concatenate(tops) > floor[joined.curve % count])
            rivals = curve % count if level is None else np.arange(len(curve))
            found.append((curve, *climbed(self._terms.at, curve, first, last, sign, rivals)))
        curve, heights, t = map(np.concatenate, zip(*found, strict=True))
        return curve % count, heights, self._starts[curve // count] + t

    def _crossing(self, level: Floats, sign: int, begin: Floats, end: Floats) -> Floats:
        count, slack = len(self.systems), _NEGLIGIBLE * self._size
        way = np.where(end >= begin, 1, -1)
        waiting = self._spans(np.minimum(begin, end), np.maximum(begin, end))
        nearest, leaves = np.full(count, math.inf), [waiting.where(waiting.curve < 0)]
        while waiting.curve.size:
            waiting = waiting.divided()
            owner, (value, top, is_resolved) = waiting.curve % count, self._bounds(waiting, sign)
            place = way[owner] * (self._starts[waiting.curve // count] + (waiting.low + waiting.high) / 2)
            is_beyond = value >= sign * level[owner]
            np.minimum.at(nearest, owner[is_beyond], place[is_beyond])
            is_early = place - (waiting.high - waiting.low) / 2 <= nearest[owner]
            is_open = is_early & (top + slack[owner] >= sign * level[owner])
            leaves.append(waiting.where(is_open & is_resolved))
            waiting = self._uncrowded(waiting.where(is_open & ~is_resolved))
        curve, low, high = _joined(leaves)
        owner = curve % count
        first, last = np.where(way[owner] > 0, (low, high), (high, low))
        t = first_reached(self._terms.at, curve, first, last, level[owner], sign)
        time = (self._starts[curve // count] + t)[np.isfinite(t)]
        owner = owner[np.isfinite(t)]
        nearness, time = highest(owner, -way[owner] * time, time, count)
        return np.where(np.isfinite(nearness), time, math.nan)

    def _integral(self, other: Self | None, low: Floats, high: Floats) -> Floats:
        count, (curve, first, last) = len(self.systems), self._spans(low, high)
        total, whole = np.zeros((2, count))
        own = self._terms.of(curve)
        for terms in _products(own, other._terms.of(curve)) if other else [own]:
            areas = terms.areas(last) - (terms.areas(first) if first.any() else 0)
            total += np.bincount(curve % count, (terms.weight * areas).real.sum(axis=0), count)
            whole += np.bincount(curve % count, (terms.size * np.abs(areas)).sum(axis=0), count)
        # A sum that is taken once, and then has its root taken, may lose a digit more than a value.
        if (cancels := ~(whole <= 10 * self.cancellation * np.abs(total))).any():
            spans = Intervals(curve, first, last).where(cancels[curve % count])
            total[cancels] = self._by_quadrature([self, other] if other else [self], spans)[cancels]
        return total

    def _by_quadrature(self, factors: list[Self], waiting: Intervals) -> Floats:
        """The integral of their product by a Gauss rule, which loses only the digits that their values do."""
        count, (nodes, weights) = len(self.systems), gauss(_NODES)
        total = np.zeros(count)
        while waiting.curve.size:
            waiting = waiting.divided()
            is_resolved = np.all([each._bounds(waiting, 0)[2] for each in factors], axis=0)
            curve, low, high = waiting.where(is_resolved)
            t = low[:, None] + (high - low)[:, None] * nodes
            values = math.prod(each._terms.at(np.repeat(curve, _NODES), t.ravel()) for each in factors)
            total += np.bincount(curve % count, np.reshape(values, t.shape) @ weights * (high - low), count)
            waiting = self._uncrowded(waiting.where(~is_resolved))
        return total


def _joined(parts: list[Intervals]) -> Intervals:
    return Intervals(*map(np.concatenate, zip(*parts, strict=True)))


def _products(one: Terms, other: Terms) -> Iterator[Terms]:
    """Re(a)*Re(b) = Re(a*b + a*conj(b))/2, for all terms a and each term b."""
    for weight, size, rate, power in zip(other.weight, other.size, other.rate, other.power, strict=True):
        for w, r in ((weight, rate), (weight.conj(), rate.conj())):
            yield Terms(one.weight * w / 2, one.size * size / 2, one.rate + r, one.power + power)


FloatModes = list[tuple[complex, list[complex]]]


@lru_cache(maxsize=8)
def _in_floats(signal: Piecewise, past: Modes) -> list[tuple[float, FloatModes, FloatModes]]:
    """Each piece's start and modes, and the modes that it adds to those before it."""

    def rounded(modes: Modes) -> FloatModes:
        return [(complex(rate), [complex(weight) for weight in weights]) for rate, weights in modes]

    return [
        (float(start), rounded(modes), rounded(added if start else added - past))
        for (start, modes), (_, added) in zip(signal.pieces, signal.shifted_terms(), strict=True)
    ]

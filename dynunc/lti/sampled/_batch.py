"""The responses of many designs to one signal at once, in floats.

It is the same sum of modes as for one design. Where that sum would cancel, the result is NaN, and the caller
computes that design in high precision.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import product

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Complexes, Floats
from dynunc.lti._modes import Modes
from dynunc.lti._piecewise import Piecewise
from dynunc.lti._precise import over_poles, poly_mul, taylor
from dynunc.lti._segments import moment
from dynunc.lti._transfer import TransferFunction
from dynunc.lti.sampled._batch_search import Piece, Search, Term, envelope_of

_MOST_CANCELLATION = 1e4
_MOST_IN_ENERGY = 1e7

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class BatchResponse:
    """Of `numerator`(s) over the product of (s - pole). Every array has an entry for each design."""

    numerator: list[Floats]
    poles: list[Complexes]
    signal: Piecewise
    past: Modes
    duration: float

    @staticmethod
    def of(b: Floats, a: Floats, signal: Piecewise, past: Modes, duration: float) -> "BatchResponse":
        """`b` and the monic `a` have the shape (order + 1, designs)."""
        poles, found = roots_of_columns(a)
        sound = found & (poles.real < -1e-7 * np.abs(poles)).all(axis=0)
        return BatchResponse(list(np.where(sound, b, np.nan)), list(poles), signal, past, duration)

    @property
    def window(self) -> tuple[float, float]:
        return 0.0, self.duration

    @property
    def rest(self) -> Floats | None:
        """Its level before the window; None if the input has always run."""
        if any(pole or len(weights) > 1 for pole, weights in self.past):
            return None
        return (float(self.past.initial) * self.numerator[-1] / math.prod(-p for p in self.poles)).real

    def through(self, system: TransferFunction) -> "BatchResponse":
        numerator = poly_mul(self.numerator, [float(c) for c in system.monic])
        poles = [*self.poles, *(np.full_like(self.poles[0], pole) for pole in system.float_poles)]
        return replace(self, numerator=numerator, poles=poles)

    @cached_property
    def _pieces(self) -> list[Piece]:
        poles, pieces = self.poles, []
        residues = [
            over_poles(taylor(self.numerator, q, 1), q, [(p, 1) for k, p in enumerate(poles) if k != i])[0]
            for i, q in enumerate(poles)
        ]
        free = [Term(np.zeros_like(q), np.zeros(q.shape), q, 0) for q in poles]
        stops = [float(start) for start, _ in self.signal.pieces[1:]] + [math.inf]
        for (start, modes), (_, added), stop in zip(
            self.signal.pieces, self.signal.shifted_terms(), stops, strict=True
        ):
            change = added if start else added - self.past
            free = [_excite(term, residue, change) for term, residue in zip(free, residues, strict=True)]
            # Of a conjugate pair, one counts twice.
            twice = [(1 + np.sign(term.rate.imag), term) for term in free + self._forced(modes)]
            terms = [t._replace(weight=t.weight * n, size=t.size * n) for n, t in twice if n.any()]
            pieces.append(Piece(float(start), stop, [term for term in terms if term.size.any()]))
            decays = [np.exp(term.rate * min(stop - float(start), 1e100)) for term in free]
            free = [
                Term(t.weight * d, t.size * np.abs(d), t.rate, 0) for t, d in zip(free, decays, strict=True)
            ]
        return pieces

    def _forced(self, modes: Modes) -> list[Term]:
        """The response to w(t)*exp(p*t) is the sum of K's Taylor coefficients at p times w's derivatives."""
        terms = []
        for pole, weights in modes:
            p = complex(pole)
            series = over_poles(taylor(self.numerator, p, len(weights)), p, [(q, 1) for q in self.poles])
            for power in range(len(weights)):
                pairs = enumerate(zip(series, weights[power:], strict=False))
                parts = [c * complex(w) * math.perm(power + k, k) for k, (c, w) in pairs]
                terms.append(
                    Term(
                        np.sum(parts, axis=0),
                        np.abs(parts).sum(axis=0),
                        np.full_like(self.poles[0], p),
                        power,
                    )
                )
        return terms

    def at(self, time: Floats | float) -> Floats:
        times, values = np.broadcast_to(time, self.poles[0].shape), 0 * self.numerator[0]
        for start, stop, terms in self._pieces:
            if (here := np.flatnonzero((start <= times) & (times < stop))).size:
                values[here] += sum(term.derivatives(here, times[here] - start)[0] for term in terms)
        return values

    def integral(self, start: float, end: float) -> Floats:
        total, bound = self._integrals(lambda piece: self._pieces[piece].terms, start, end)
        return np.where(bound <= _MOST_CANCELLATION**2 * np.abs(total), total, np.nan)

    def inner(self, other: "BatchResponse", start: float, end: Floats | float) -> Floats:
        def products(piece: int) -> Iterator[Term]:
            for one, two in product(self._pieces[piece].terms, other._pieces[piece].terms):
                for weight, rate in ((two.weight, two.rate), (two.weight.conj(), two.rate.conj())):
                    yield Term(
                        one.weight * weight / 2,
                        one.size * two.size / 2,
                        one.rate + rate,
                        one.power + two.power,
                    )

        total, bound = self._integrals(products, start, end)
        return np.where(bound <= _MOST_IN_ENERGY * np.abs(total), total, np.nan)

    def _integrals(
        self, terms: Callable[[int], Iterable[Term]], start: float, end: Floats | float
    ) -> tuple[Floats, Floats]:
        """Of each piece's `terms`; and what that would be if nothing cancelled."""
        total, bound = 0 * self.numerator[0], 0 * self.numerator[0]
        for index, piece in enumerate(self._pieces):
            low, high = (np.clip(time, piece.start, piece.stop) - piece.start for time in (start, end))
            for term in terms(index) if np.any(high > low) else ():
                for sign, length in ((1, high), (-1, low))[: 1 + bool(low)]:
                    part = moment(np.eye(term.power + 1, dtype=complex)[-1], term.rate * length) * length ** (
                        term.power + 1
                    )
                    total += sign * (term.weight * part).real
                    bound += term.size * np.abs(part)
        return total, bound

    def extreme(self, sign: int, start: float, end: float) -> tuple[Floats, Floats]:
        """As a waveform's; a `sign` of 0 gives the greatest magnitude.

        By halving intervals that may hold it.
        """
        count = len(self.poles[0])
        search = Search(sign, np.full(count, -np.inf), np.zeros(count), np.zeros(count))
        spans = [
            (piece, max(start - piece.start, 0), min(end, piece.stop) - piece.start)
            for piece in self._pieces
            if max(start, piece.start) < min(end, piece.stop)
        ]
        everyone, bound = np.arange(count), 0 * self.numerator[0]
        for piece, low, high in spans:
            for t in low + (high - low) * np.array([0, 0.031, 0.271, 0.503, 0.739, 1 - 1e-13]):
                search.try_at(piece, everyone, np.full(count, t))
            bound = np.maximum(
                bound, sum(envelope_of(term, term.size, everyone, low, high) for term in piece.terms)
            )
        search.best[~(bound <= _MOST_CANCELLATION * search.size)] = np.nan
        for piece, low, high in spans:
            search.through(piece, low, high)
        return (sign or 1) * search.best, search.time


def _excite(term: Term, residue: Complexes, added: Modes) -> Term:
    """A free mode after the input has gained `added`, whose transform adds its residue there."""
    parts = [
        residue * complex(weight) * math.factorial(n) / (term.rate - complex(pole)) ** (n + 1)
        for pole, weights in added
        for n, weight in enumerate(weights)
    ]
    return Term(term.weight + sum(parts), term.size + sum(map(np.abs, parts)), term.rate, 0)


def roots_of_columns(a: Floats) -> tuple[Complexes, Mask]:
    """The roots of each monic column, shape (order, designs), and whether they give the column back."""
    order = len(a) - 1
    scale = np.abs(a[-1]) ** (1 / order)
    scaled = a / scale ** np.arange(order + 1)[:, None]
    finite = np.isfinite(scaled).all(axis=0)
    if order == 2:
        root = np.sqrt(scaled[1] ** 2 - 4 * scaled[2] + 0j)
        larger = -(scaled[1] + np.copysign(1, scaled[1]) * root) / 2
        roots = np.array([larger, np.where(larger.imag, larger.conj(), scaled[2] / larger)])
    else:
        companion = np.zeros((a.shape[1], order, order)) + np.eye(order, k=-1)
        companion[:, 0] = np.where(finite, -scaled[1:], 0).T
        roots = np.linalg.eigvals(companion).T.astype(complex)
    rebuilt = reduce(poly_mul, ([1, -root] for root in roots), [np.ones(a.shape[1])])
    return roots * scale, finite & (np.abs(np.array(rebuilt) - scaled) <= 1e-11 * np.abs(scaled)).all(axis=0)

"""A function as Legendre series on panels, which are halved until they follow it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.lti import _quadrature as quad
from dynunc.lti._peak import refined_peak
from dynunc.lti._responses import Response

MOST_PANELS = 2**17
"""A limit on the memory. A panel holds about two cycles."""
_FOLLOWS = 1e-8
"""Of the greatest value: what the last terms of a panel's series may come to."""
_SHORTEST = 1e-12
"""Of a panel's time. A float resolves the nodes of no shorter one."""


def unfollowed(values: Floats | Complexes) -> Floats:
    """The size of the last terms of the series through each row of `values` at the Gauss nodes."""
    return np.abs(values @ quad.TO_LEGENDRE[:, -3:]).max(axis=1)


def too_many_cycles() -> DynuncError:
    return DynuncError(
        "this K(s) is no ratio of polynomials, and its response has more cycles or jumps in the window "
        "than can be followed numerically. Shorten the duration, or add a lag that smooths the jumps."
    )


@dataclass(frozen=True)
class Panels(Response):
    """A response by its `values` at the Gauss nodes between `edges`; shape (panels, nodes)."""

    edges: Floats
    values: Floats
    starts: Floats
    """Where its form changes."""

    @staticmethod
    def following(function: Callable[[Floats], Floats], edges: Floats, starts: Floats) -> "Panels":
        """`function` must be smooth between the `edges`, and show each of its features at some node."""
        low, high, size = edges[:-1], edges[1:], 0.0
        lows: list[Floats] = []
        rows: list[Floats] = []
        while low.size:
            if sum(map(len, lows)) + len(low) > MOST_PANELS:
                raise too_many_cycles()
            middle, half = (low + high) / 2, (high - low) / 2
            values = function(middle[:, None] + half[:, None] * quad.NODES)
            size = max(size, np.abs(values).max())
            split = (unfollowed(values) > _FOLLOWS * size) & (half > _SHORTEST * middle)
            # The error of an integral is what counts, so a narrow panel may be rough.
            split &= unfollowed(values) * half > _FOLLOWS**2 * size * edges[-1]
            lows.append(low[~split])
            rows.append(values[~split])
            low, high = np.r_[low[split], middle[split]], np.r_[middle[split], high[split]]
        order = np.argsort(np.concatenate(lows))
        return Panels(np.append(np.concatenate(lows)[order], edges[-1]), np.vstack(rows)[order], starts)

    @staticmethod
    def sum_of(parts: Sequence[Response], duration: float, steps: int = 1) -> "Panels":
        """On so many even `steps`, and on the panels of those `parts` that have any."""
        own = [part.edges[part.edges < duration] for part in parts if isinstance(part, Panels)]
        edges = np.union1d(np.linspace(0, duration, steps + 1), np.concatenate(own))
        starts = np.unique(np.concatenate([part.breakpoints for part in parts]))
        return Panels.following(
            lambda t: sum((part.at(t) for part in parts), 0 * t), edges, starts[starts < duration]
        )

    @property
    def duration(self) -> float:
        return float(self.edges[-1])

    @property
    def breakpoints(self) -> Floats:
        return self.starts

    @cached_property
    def _series(self) -> Floats:
        return np.ascontiguousarray((self.values @ quad.TO_LEGENDRE).T)

    def at(self, times: Floats) -> Floats:
        def part(t: Floats) -> Floats:
            panel = np.searchsorted(self.edges[1:-1], t, side="right")
            low, high = self.edges[panel], self.edges[panel + 1]
            x = np.clip((2 * t - low - high) / (high - low), -1, 1)
            return np.asarray(legendre.legval(x, self._series[:, panel], tensor=False), float)

        parts = np.array_split(times.ravel(), times.size // 2**12 + 1)
        return np.concatenate(list(map(part, parts))).reshape(times.shape)

    def _between(self, start: float, end: float) -> tuple[Floats, Floats, Floats]:
        """The Gauss nodes from `start` to `end`, their weights, and the values there."""
        first, last = np.searchsorted(self.edges, start, "right"), np.searchsorted(self.edges, end)
        times, half = quad.gauss_points(np.r_[start, self.edges[first:last], end])
        ends = self.at(times[[0, -1]])
        values = np.vstack([ends[0], self.values[first : last - 1], ends[1]])[: len(times)]
        return times.ravel(), np.outer(half, quad.WEIGHTS).ravel(), values.ravel()

    def greatest(self, sign: int, start: float, end: float) -> tuple[float, float]:
        times, _, values = self._between(start, end)
        first, last = self.at(np.array([start, end]))
        return refined_peak(self.at, np.r_[start, times, end], np.r_[first, values, last], sign)

    def integral(self, start: float, end: float) -> float:
        _, weights, values = self._between(start, end)
        return float(weights @ values)

    def square_integral(self, start: float, end: float) -> float:
        _, weights, values = self._between(start, end)
        return float(weights @ values**2)

    def transform(self, omega: Floats) -> Complexes:
        half = np.diff(self.edges) / 2
        each = (
            quad.oscillating(self.values.astype(complex), self.edges[:-1] + half, half, w).sum()
            for w in omega
        )
        return np.fromiter(each, complex, len(omega))

    def resolving(self, most: int) -> Floats:
        times = quad.subdivided(self.edges, len(quad.NODES))
        return np.union1d(times[:: len(times) // most + 1], np.linspace(0, self.duration, 1201))

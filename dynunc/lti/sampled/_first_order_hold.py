"""A filter's exact response to samples joined by straight lines.

Each interval adds one rise, so the response at a fixed place within the intervals is a convolution of the
rises with the response to one. Within an interval the response is a mix of the filter's few modes, so a few
such places give all the others, however often it rings there.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy
from numpy.polynomial import legendre

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.lti._modes import Modes
from dynunc.lti._peak import MOST_CRESTS, Indices, climbed, directed
from dynunc.lti._piecewise import Piecewise
from dynunc.lti._precise import mp
from dynunc.lti._responses import ExactResponse, Response, SampledResponse
from dynunc.lti._segments import gauss
from dynunc.lti._transfer import BLOCK, Filter
from dynunc.lti.sampled._band_limited import BandLimited
from dynunc.lti.sampled._sampled import Sampled
from dynunc.lti.sampled._spline import WIDEST, Spline

_MOST_SUBINTERVALS = 10_000
"""A limit, past which the record is refused."""
_NODES = 9
"""On each subinterval. A polynomial through them follows a mode over two radians to 1e-8."""
_RANK_FLOOR = 1e-12
"""Of the greatest value. Below it lies the rounding of the responses."""
_FINE_STEPS = 2**16
"""For an irrational K(s). On so many, the lines depart from a band-limited curve by 1e-5."""


@dataclass(frozen=True)
class FirstOrderHold(Sampled):
    """Past the last value, the last line goes on."""

    @cached_property
    def spline(self) -> Spline:
        known = self.samples - self.level
        onward = np.full(2 * WIDEST + 1, 2 * known[-1] - known[-2])
        return Spline(np.concatenate([known, onward]), 1, self.rate, self.count)

    def respond(self, terms: Filter) -> Response:
        if all(term.is_rational for term in terms):
            return super().respond(terms)
        # On a fine grid, the straight lines are as good as band-limited.
        finer = max(_FINE_STEPS // self.count, 2)
        known = np.append(self.values, 2 * self.values[-1] - self.values[-2])[: self.count + 1]
        lines = np.interp(np.arange(finer * self.count + 1) / finer, np.arange(self.count + 1), known)
        return BandLimited(
            lines, finer * self.rate, finer * self.count, self.level, True, self.is_steady
        ).respond(terms)

    def from_level(self, terms: Filter) -> "FirstOrderHoldResponse":
        interval = 1 / mp.mpf(self.rate)
        line = Modes([(mp.zero, [mp.zero, 1 / interval])])
        rise = Piecewise(((mp.zero, line), (interval, Modes.constant(mp.one))))
        first, past = (Modes.constant(mp.mpf(float(value))) for value in (self.values[0], self.level))
        rises = np.zeros(self.count + 1)
        end = (len(rises) + 1) * interval
        known = min(self.count, len(self.values) - 1)
        np.subtract(self.values[1 : known + 1], self.values[:known], out=rises[:known])
        rises[known : self.count] = rises[known - 1]
        return FirstOrderHoldResponse(
            self.rate,
            self.count,
            rises,
            ExactResponse(rise.through(terms), end),
            ExactResponse(Piecewise(((mp.zero, first),)).through(terms, past), end),
            self._subintervals(terms),
        )

    def _subintervals(self, terms: Filter) -> Floats:
        """Edges within one interval, between which no live mode turns by more than two radians."""
        poles = np.concatenate([part.float_poles for part in terms]) / self.rate
        kinks = sorted({0.0, 1.0, *(round(float(part.delay * self.rate), 12) % 1 for part in terms)})
        edges = [0.0]
        for kink, stop in pairwise(kinks):
            while edges[-1] < stop:
                alive = poles[poles.real * (edges[-1] - kink) > -25]
                edges.append(min(stop, edges[-1] + 2 / np.abs(alive).max(initial=1.0)))
                if len(edges) > _MOST_SUBINTERVALS:
                    raise DynuncError(
                        "the transducer rings far above the sample rate, too long for straight lines "
                        "between these samples. Use band-limited interpolation or a shorter record."
                    )
        return np.array(edges)


def _telling_columns(forms: Floats) -> tuple[np.ndarray, Floats]:
    """(chosen, shapes), so that any mix of the rows of `forms` is its own [chosen] @ shapes (pivoted QR)."""
    r, order = scipy.linalg.qr(forms, mode="r", pivoting=True)
    rank = np.count_nonzero(np.abs(np.diag(r)) > _RANK_FLOOR * abs(r[0, 0]))
    if not rank:
        return order[:1], np.zeros((1, len(order)))
    return order[:rank], scipy.linalg.solve_triangular(r[:rank, :rank], r[:rank])[:, np.argsort(order)]


@dataclass(frozen=True)
class FirstOrderHoldResponse(SampledResponse):
    rate: float
    count: int
    rises: Floats
    of_rise: ExactResponse
    of_first_value: ExactResponse
    edges: Floats

    def _rows(self, offsets: Floats) -> Floats:
        """The values at each of `offsets` within each interval, and within the one after the window."""
        count = len(self.rises)
        length = scipy.fft.next_fast_len(2 * count, real=True)
        spectrum, rows = scipy.fft.rfft(self.rises, length), np.empty((len(offsets), count))
        for offset, row in zip(offsets, rows, strict=True):
            times = (np.arange(count) + offset) / self.rate
            gain = scipy.fft.rfft(self.of_rise.at(times), length)
            row[:] = scipy.fft.irfft(gain * spectrum, length)[:count]
            if any(modes for _, modes in self.of_first_value.pieces.pieces):
                row += self.of_first_value.at(times)
        return rows

    @cached_property
    def _factors(self) -> tuple[Floats, Floats]:
        """(weights, shapes): interval n is weights[n] @ shapes, in Legendre's polynomials on each
        subinterval.

        Their shapes are (intervals, rank) and (rank, subintervals, degree + 1).
        """
        nodes = gauss(_NODES)[0]
        offsets = (self.edges[:-1, None] + np.diff(self.edges)[:, None] * nodes).ravel()
        # Every form that an interval can have shows just after a kink, or as the slow modes die away.
        kinks = np.floor(np.r_[self.of_rise.breakpoints, self.of_first_value.breakpoints] * self.rate)
        later = np.r_[-1:8, np.floor(np.geomspace(8, self.count + 8, 60))]
        times = (
            np.unique(np.clip(np.unique(kinks)[:, None] + later, 0, self.count))[:, None] + offsets
        ) / self.rate
        forms = np.vstack(
            [(own := r.at(times)) / (np.abs(own).max() or 1) for r in (self.of_rise, self.of_first_value)]
        )
        chosen, shapes = _telling_columns(forms)
        weights = self._rows(offsets[chosen])[:, :-1].T
        to_series = np.linalg.inv(legendre.legvander(2 * nodes - 1, _NODES - 1))
        return weights, shapes.reshape(len(shapes), -1, _NODES) @ to_series.T

    @cached_property
    def on_grid(self) -> Floats:
        return self._rows(np.zeros(1))[0]

    def _within(self, subinterval: Indices, share: Floats) -> Floats:
        """The values at a `share` of each `subinterval`, which are numbered through the whole window."""
        (weights, shapes), (interval, part) = self._factors, np.divmod(subinterval, len(self.edges) - 1)
        series = sum(own[interval] * shape[part].T for own, shape in zip(weights.T, shapes, strict=True))
        return legendre.legval(2 * share - 1, series, tensor=False)

    def _place(self, times: Floats) -> tuple[Indices, Floats]:
        """The subinterval of each time, and the share of it that has passed."""
        interval = np.clip(np.floor(times * self.rate).astype(np.intp), 0, self.count - 1)
        offset, parts = times * self.rate - interval, len(self.edges) - 1
        part = np.clip(np.searchsorted(self.edges, offset, side="right") - 1, 0, parts - 1)
        return interval * parts + part, (offset - self.edges[part]) / np.diff(self.edges)[part]

    def at(self, times: Floats) -> Floats:
        blocks = np.array_split(times.ravel(), 1 + times.size // BLOCK)
        return np.concatenate([self._within(*self._place(block)) for block in blocks]).reshape(times.shape)

    def _ends(self, start: float, end: float) -> tuple[slice, Indices, Floats, Floats]:
        """The whole intervals from `start` to `end`; the other subintervals, and from and to which share."""
        ((first, last), (early, late)), parts = self._place(np.array([start, end])), len(self.edges) - 1
        others = np.unique(np.add.outer([first // parts * parts, last // parts * parts], np.arange(parts)))
        others = others[(first <= others) & (others <= last)]
        low, high = np.where(others == first, early, 0.0), np.where(others == last, late, 1.0)
        return slice(first // parts + 1, last // parts), others, low, high

    def _over_ends(self, power: int, start: float, end: float) -> Floats:
        """The integral of a `power` of the response outside the whole intervals, by Gauss's rule."""
        (_, others, low, high), (nodes, shares) = self._ends(start, end), gauss(_NODES)
        values = np.array([self._within(others, low + node * (high - low)) for node in nodes])
        return shares @ values**power @ ((high - low) * np.diff(self.edges)[others % (len(self.edges) - 1)])

    def integral(self, start: float, end: float) -> float:
        weights, shapes = self._factors
        whole = weights[self._ends(start, end)[0]].sum(axis=0) @ shapes[:, :, 0] @ np.diff(self.edges)
        return float(whole + self._over_ends(1, start, end)) / self.rate

    @np.errstate(over="ignore")
    def square_integral(self, start: float, end: float) -> float:
        """Legendre's polynomials are orthogonal, and the mean square of P_n is 1/(2*n + 1)."""
        weights, shapes = self._factors
        scaled = shapes * np.sqrt(np.diff(self.edges)[:, None] / (2 * np.arange(_NODES) + 1))
        whole = np.linalg.qr(scaled.reshape(len(shapes), -1).T).R @ weights[self._ends(start, end)[0]].T
        return float(np.vdot(whole, whole) + self._over_ends(2, start, end)) / self.rate

    def greatest(self, sign: int, start: float, end: float) -> tuple[float, float]:
        whole, others, low, high = self._ends(start, end)
        inner = self._highest(sign, whole)
        found, low, high = np.r_[others, inner], np.r_[low, 0 * inner], np.r_[high, 0 * inner + 1]
        heights, shares = climbed(self._within, found, low, high, sign, 0 * found)
        interval, part = divmod(found[best := heights.argmax()], len(self.edges) - 1)
        offset = self.edges[part] + shares[best] * np.diff(self.edges)[part]
        return float(heights[best]), float((interval + offset) / self.rate)

    def _highest(self, sign: int, whole: slice) -> Indices:
        """The subintervals of the `whole` intervals that may hold the greatest directed value.

        Cauchy and Schwarz's inequality bounds each interval, and the highest bounds are looked into first.
        """
        (weights, shapes), parts = self._factors, len(self.edges) - 1
        rough = (shapes @ legendre.legvander(np.linspace(-1, 1, 5), _NODES - 1).T).reshape(len(shapes), -1)
        even, turn = np.linalg.qr(rough.T)
        bounds = np.linalg.norm(turn @ weights[whole].T, axis=0) * np.linalg.norm(even, axis=1).max()
        order, found, tops = np.argsort(-bounds), np.empty(0, np.intp), np.empty(0)
        many = 1 + BLOCK // parts
        for first in range(0, len(order), many):
            # Between five points on two radians, a wave rises by under 5 %.
            if 1.05 * bounds[order[first]] < tops.max(initial=-math.inf):
                break
            some = whole.start + order[first : first + many]
            found = np.append(found, some[:, None] * parts + np.arange(parts))
            tops = np.append(tops, directed(weights[some] @ rough, sign).reshape(-1, 5).max(axis=1))
            found, tops = found[kept := np.argsort(-tops)[:MOST_CRESTS]], tops[kept]
        return found

"""A function of time over the observation window: an input, an output or an error."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.lti._peak import first_reached, peak_of
from dynunc.lti._piecewise import Piecewise
from dynunc.lti._precise import Number, precise
from dynunc.lti._segments import LARGEST, Segment, overflow, segments_of, spread, values_at

_MOST_RESOLVING = 60_000
"""A limit on the points in which a crossing is sought, for any one mode."""


class Response(ABC):
    """Times are in s, from 0 to `duration`."""

    @property
    @abstractmethod
    def duration(self) -> float: ...

    @abstractmethod
    def at(self, times: Floats) -> Floats: ...

    @abstractmethod
    def greatest(self, sign: int, start: float, end: float) -> tuple[float, float]:
        """The greatest sign*y, or |y| for a `sign` of 0, and its time."""

    @abstractmethod
    def integral(self, start: float, end: float) -> float: ...

    @abstractmethod
    def square_integral(self, start: float, end: float) -> Number: ...

    @abstractmethod
    def transform(self, omega: Floats) -> Complexes:
        """The Fourier transform over the window, at omega in rad/s."""

    @abstractmethod
    def resolving(self, most: int) -> Floats:
        """Times in no order that show its whole course, with about `most` for any one feature."""

    @property
    def breakpoints(self) -> Floats:
        """Where its form changes."""
        return np.zeros(1)

    def panels(self, most: int) -> Floats | None:
        """Edges between which a Gauss rule of 8 points is exact, if `most` are enough."""
        return None

    @cached_property
    def rms(self) -> float:
        return checked_size((self.square_integral(0.0, self.duration) / self.duration) ** 0.5)

    @cached_property
    def peak(self) -> tuple[float, float]:
        """The largest magnitude, and its time."""
        return self.greatest(0, 0.0, self.duration)

    def reaches(self, level: float, sign: int, begin: float, end: float) -> float | None:
        """The first time, going either way from `begin` to `end`, at which sign*(y - level) is 0 or more."""
        # Steps that grow by ratio find a crossing close by, where the window holds too many to resolve.
        near = begin + (end - begin) * np.append(0, np.geomspace(1e-15, 1, 700))
        own = self._resolved[(self._resolved - begin) * (end - self._resolved) > 0]
        times = np.union1d(near, own)[:: 1 if end >= begin else -1]
        excess = sign * (self.at(times) - level)
        i = int((excess >= 0).argmax())
        if excess[i] < 0:
            return None
        bracket = times[[max(i - 1, 0)]], times[[i]]
        time = first_reached(lambda _, t: self.at(t), np.zeros(1, np.intp), *bracket, np.array([level]), sign)
        return float(np.nan_to_num(time[0], nan=times[i]))

    @cached_property
    def _resolved(self) -> Floats:
        return self.resolving(_MOST_RESOLVING)


@dataclass(frozen=True)
class ExactResponse(Response):
    pieces: Piecewise
    end: Number

    @cached_property
    def duration(self) -> float:
        return float(self.end)

    @cached_property
    def segments(self) -> list[Segment]:
        return segments_of(self.pieces, self.end)

    @property
    def breakpoints(self) -> Floats:
        return np.array([float(start) for start, _, _ in self.pieces.spans(self.end)])

    def at(self, times: Floats) -> Floats:
        return values_at(self.segments, times)

    def greatest(self, sign: int, start: float, end: float) -> tuple[float, float]:
        return peak_of(self.segments, start, end, sign)

    def integral(self, start: float, end: float) -> float:
        return float(self.pieces.advanced(precise(start)).integral(precise(end) - precise(start)))

    def square_integral(self, start: float, end: float) -> Number:
        return self.pieces.advanced(precise(start)).energy(precise(end) - precise(start))

    def panels(self, most: int) -> Floats | None:
        edges: list[Floats] = []
        for segment in self.segments:
            lives = np.minimum(1, 30 / np.maximum(-segment.rates.real, 30))
            counts = np.ceil(np.abs(segment.rates) * lives / 2)
            if counts[segment.rates.imag >= 0].sum() + sum(len(own) for own in edges) > most:
                return None
            own = [np.linspace(0, life, int(count) + 1) for life, count in zip(lives, counts, strict=True)]
            edges.append(
                segment.start + segment.length * np.unique(np.concatenate([np.linspace(0, 1, 5), *own]))
            )
        return np.unique(np.concatenate(edges))

    def resolving(self, most: int) -> Floats:
        own = (segment.resolving(4, 7, most) for segment in self.segments)
        return np.concatenate([np.linspace(0, self.duration, 1201), *own])

    def transform(self, omega: Floats) -> Complexes:
        parts = (segment.transform(omega) * np.exp(-1j * omega * segment.start) for segment in self.segments)
        return sum(parts, np.zeros(omega.shape, complex))


class SampledResponse(Response):
    """A response that is known on a grid of `rate` points a second, for `count` intervals."""

    rate: float
    count: int

    @property
    def duration(self) -> float:
        return self.count / self.rate

    @property
    @abstractmethod
    def on_grid(self) -> Floats:
        """The values at every grid point, both ends of the window included."""

    def resolving(self, most: int) -> Floats:
        return self.duration * spread(self.count * max(1, min(8, 4000 // self.count)) - 1, most)

    def transform(self, omega: Floats) -> Complexes:
        return exponential_sum(trapezoid_weighted(self.on_grid), -omega / self.rate) / self.rate

    @cached_property
    def _resolved(self) -> Floats:
        return self.resolving(2 * self.count + _MOST_RESOLVING)


@dataclass(frozen=True)
class LaterResponse(SampledResponse):
    """The last `count` intervals of a response that began earlier."""

    rate: float
    count: int
    whole: SampledResponse

    @property
    def _lead(self) -> float:
        return (self.whole.count - self.count) / self.rate

    @property
    def on_grid(self) -> Floats:
        return self.whole.on_grid[-self.count - 1 :]

    def at(self, times: Floats) -> Floats:
        return self.whole.at(times + self._lead)

    def greatest(self, sign: int, start: float, end: float) -> tuple[float, float]:
        size, time = self.whole.greatest(sign, start + self._lead, end + self._lead)
        return size, min(max(time - self._lead, start), end)

    def integral(self, start: float, end: float) -> float:
        return self.whole.integral(start + self._lead, end + self._lead)

    def square_integral(self, start: float, end: float) -> Number:
        return self.whole.square_integral(start + self._lead, end + self._lead)


def checked_size(size: Number) -> float:
    """A magnitude as a float whose square is one too."""
    if not size < LARGEST:
        raise overflow()
    if 0 < size < 1 / LARGEST:
        raise DynuncError(
            "the result is below {limit:g}, too small to square. Use a smaller unit.", limit=1 / LARGEST
        )
    return float(size)


def trapezoid_weighted(values: Floats) -> Floats:
    return np.concatenate([values[:1] / 2, values[1:-1], values[-1:] / 2])


def _turns(count: int, angles: Floats) -> Complexes:
    """exp(j*n*angles) for each n below `count`, as products of the rows for powers of two."""
    turns, known = np.ones((count, len(angles)), complex), 1
    while known < count:
        new = turns[known : 2 * known]
        np.multiply(turns[: len(new)], np.exp(1j * known * angles), out=new)
        known *= 2
    return turns


def exponential_sum(values: Floats | Complexes, theta: Floats) -> Complexes:
    """The sum of values[n]*exp(j*n*theta) at any angles, as a matrix product over blocks of sqrt(n)."""
    width = math.isqrt(len(values)) + 1
    blocks = np.zeros((len(values) // width + 1, width), values.dtype)
    blocks.ravel()[: len(values)] = values
    total = np.empty(theta.size, complex)
    batch = 2**20 // width + 1
    for first in range(0, theta.size, batch):
        angles = theta.ravel()[first : first + batch]
        within = _turns(width, angles)
        inner = blocks @ within if np.iscomplexobj(blocks) else (blocks @ within.view(float)).view(complex)
        total[first : first + batch] = (inner * _turns(len(blocks), width * angles)).sum(0)
    return total.reshape(theta.shape)

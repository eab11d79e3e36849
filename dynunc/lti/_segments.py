"""Modes in floating point, for evaluation on arrays.

A segment covers one interval of time. Where modes would cancel in floats, close poles are joined into one
with a longer polynomial, and the interval is halved until that is enough.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import ArrayLike

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.lti import _precise as pr
from dynunc.lti._modes import Mode, Modes
from dynunc.lti._piecewise import Piecewise
from dynunc.lti._precise import Number, mp

LARGEST = 1e150
"""Values are squared, so they must stay below the root of the largest float."""

_MOST_CANCELLATION = 1e4
"""The modes' sizes over that of their sum. It leaves twelve of a float's sixteen digits."""
_MOST_SEGMENTS = 400
"""A limit. A response that needs more is refused as overflowing."""
_PROBES = np.concatenate([[0, 1], np.arange(1, 25) * 0.6180339887 % 1])
"""Multiples of the golden ratio, which cannot all fall on the zeros of a wave."""


def overflow() -> DynuncError:
    return DynuncError(
        "the signal or its response overflows (it passes {limit:g}). "
        "Shorten the duration, or check the signs and units of the exponents.",
        limit=LARGEST,
    )


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def moment_ends(weights: Complexes, z: Complexes) -> tuple[Complexes, Complexes]:
    """(A, B) such that the integral of polynomial(u)*exp(z*u) over [0, 1] is A + B*exp(z)."""
    at_start, at_end, derivative = [], [], weights
    while derivative.size:
        at_start.append(derivative[0])
        at_end.append(derivative.sum())
        derivative = derivative[1:] * np.arange(1, derivative.size)
    step = -1 / z
    return step * polynomial.polyval(step, at_start), -step * polynomial.polyval(step, at_end)


def moment(weights: Complexes, z: Complexes) -> Complexes:
    """The integral of polynomial(u)*exp(z*u) over [0, 1], for weights lowest power first."""
    if weights.size == 1:
        return weights[0] * np.divide(np.expm1(z), z, out=np.ones(z.shape, complex), where=z != 0)
    near = np.abs(z) < weights.size + 1
    start, end = moment_ends(weights, np.where(near, 1, z))
    total = np.asarray(start + end * np.exp(z))
    # Near the pole the closed form cancels, and the integrand is smooth enough for one Gauss rule.
    nodes, shares = gauss(10 + weights.size)
    total[near] = np.exp(z[near][:, None] * nodes) @ (shares * polynomial.polyval(nodes, weights))
    return total


@dataclass(frozen=True)
class Segment:
    """The sum of polynomial(u)*exp(rate*u), where u = (t - start)/length runs from 0 to 1."""

    start: float
    length: float
    rates: Complexes
    weights: tuple[Complexes, ...]

    def terms(self, u: Floats) -> Complexes:
        """Shape (modes, len(u))."""
        rows = [
            polynomial.polyval(u, w) * np.exp(r * u) for r, w in zip(self.rates, self.weights, strict=True)
        ]
        return np.array(rows, complex).reshape(len(rows), len(u))

    def at(self, u: Floats) -> Floats:
        total = np.zeros(u.shape)
        for rate, weights in zip(self.rates, self.weights, strict=True):
            if rate.imag < 0:
                continue
            alive = np.nonzero(rate.real * u > -700) if rate.real < -700 else ...
            x = u[alive]
            if rate.imag:
                total[alive] += 2 * (polynomial.polyval(x, weights) * np.exp(rate * x)).real
            else:
                total[alive] += polynomial.polyval(x, weights.real) * np.exp(rate.real * x)
        return total

    def transform(self, omega: Floats) -> Complexes:
        """The Fourier transform of this interval alone, with its start as the origin of time."""
        total = np.zeros(omega.shape, complex)
        for rate, weights in zip(self.rates, self.weights, strict=True):
            total += moment(weights, rate - 1j * self.length * omega)
        return np.asarray(self.length * total, complex)

    def transform_ends(self, omega: Floats) -> tuple[Complexes, Complexes]:
        """(P, Q) such that the transform is P + Q*exp(-j*omega*length); not for use near a pole."""
        first, last = np.zeros(omega.shape, complex), np.zeros(omega.shape, complex)
        for rate, weights in zip(self.rates, self.weights, strict=True):
            start, end = moment_ends(weights, rate - 1j * self.length * omega)
            first += self.length * start
            last += self.length * np.exp(rate) * end
        return first, last

    def probes(self, low: float = 0.0, high: float = 1.0) -> Floats:
        """Points of [low, high] that meet every mode's time scale, in no order."""
        fastest = float(np.abs(self.rates).max(initial=1.0)) * (high - low)
        early = 0.5 ** np.arange(1, math.log2(max(fastest, 1.0)) + 3, 0.5)
        return low + (high - low) * np.concatenate([_PROBES, early])

    def resolving(self, per_radian: float, lifetimes: float, most: int) -> Floats:
        """Times that follow each mode for so many `lifetimes`, with at most `most` for one mode."""
        u = [self.probes(), np.linspace(0, 1, 60)]
        for rate, weights in zip(self.rates, self.weights, strict=True):
            life = min(1.0, (lifetimes + len(weights)) / -rate.real) if rate.real < 0 else 1.0
            u.append(life * spread(per_radian * abs(rate) * life, most) if rate.imag >= 0 else u[1])
        return self.start + self.length * (1 - 1e-12) * np.concatenate(u)


def spread(wanted: float, most: int) -> Floats:
    """Points of [0, 1]: even ones if affordable, or else irregular ones, which meet every phase of a wave."""
    if wanted <= most:
        return np.linspace(0, 1, int(wanted) + 2)
    index = np.arange(most)
    return (index + index**2 * 0.6180339887 % 1) / most


def segments_of(signal: Piecewise, end: Number) -> list[Segment]:
    """Segments that cover [0, end] in order."""
    segments: list[Segment] = []
    for start, length, modes in signal.spans(end):
        _cover(modes, start, length, segments)
    return segments


def values_at(segments: list[Segment], times: ArrayLike) -> Floats:
    """The values at any times; zero before the first segment."""
    t = np.asarray(times, float)
    flat, values = t.ravel(), np.zeros(t.size)
    place = np.searchsorted([segment.start for segment in segments], flat, side="right") - 1
    for i, segment in enumerate(segments):
        inside = place == i
        values[inside] = segment.at((flat[inside] - segment.start) / segment.length)
    return values.reshape(t.shape)


def values_of(signal: Piecewise, times: Floats) -> Floats:
    """The values of `signal` at any times; zero before t = 0."""
    return values_at(segments_of(signal, mp.mpf(1.001 * float(times.max(initial=0)) or 1e-30)), times)


def _cover(modes: Modes, start: Number, length: Number, segments: list[Segment], depth: int = 0) -> None:
    if len(segments) > _MOST_SEGMENTS or depth > 200:
        raise overflow()
    scaled = [(p * length, [c * length**n for n, c in enumerate(weights)]) for p, weights in modes]
    for joined in (False, True):
        segment = _rounded(start, length, _joined(scaled) if joined else scaled)
        with np.errstate(all="ignore"):
            u, unsigned = segment.probes(), replace(segment, weights=tuple(map(np.abs, segment.weights)))
            size = np.abs(segment.terms(u).sum(axis=0)).max()
            bound = np.abs(unsigned.terms(u)).sum(axis=0).max()
        if segment.rates.real.max(initial=0) > 300:
            break
        if bound <= _MOST_CANCELLATION * size < math.inf:
            if size > LARGEST:
                raise overflow()
            segments.append(segment)
            return
    _cover(modes, start, length / 2, segments, depth + 1)
    _cover(modes.advanced(length / 2), start + length / 2, length / 2, segments, depth + 1)


def _rounded(start: Number, length: Number, modes: list[Mode]) -> Segment:
    floats = [(complex(rate), np.array([complex(c) for c in weights])) for rate, weights in modes]
    kept = [(rate, weights) for rate, weights in floats if weights.any() or rate.real > 0]
    rates = np.array([rate for rate, _ in kept], complex)
    return Segment(float(start), float(length), rates, tuple(weights for _, weights in kept))


def _joined(modes: list[Mode]) -> list[Mode]:
    """Each cluster of rates as one mode at its centre, by the Taylor series of exp(offset*u)."""
    clusters: list[list[Mode]] = []
    for mode in modes:
        touching = [c for c in clusters if any(abs(complex(mode[0] - other)) < 1 for other, _ in c)]
        clusters = [c for c in clusters if not any(c is t for t in touching)]
        clusters.append([mode, *(member for c in touching for member in c)])
    return [cluster[0] if len(cluster) == 1 else _centred(cluster) for cluster in clusters]


def _centred(cluster: list[Mode]) -> Mode:
    centre = mp.fsum(rate for rate, _ in cluster) / len(cluster)
    if abs(centre.imag) < 1e-30:
        centre = centre.real
    radius = max(abs(complex(rate - centre)) for rate, _ in cluster)
    # Cancellation can remove as many leading powers as the cluster has poles.
    spare = next(n for n in range(1, 200) if radius**n / math.factorial(n) < 1e-18)
    count = sum(len(weights) for _, weights in cluster) + spare
    total = [mp.zero] * count
    for rate, weights in cluster:
        series = [mp.one]
        for n in range(1, count):
            series.append(series[-1] * (rate - centre) / n)
        total = [a + b for a, b in zip(total, pr.poly_mul(weights, series), strict=False)]
    return centre, total

"""Sums of t^n*exp(p*t) in high precision: the signals with rational Laplace transforms, and every response to
them.
"""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache

from dynunc._errors import DynuncError
from dynunc.lti import _precise as pr
from dynunc.lti._precise import Number, mp
from dynunc.lti._transfer import TransferFunction

Mode = tuple[Number, list[Number]]
"""A pole p and the coefficients of the polynomial, lowest power first, that multiplies exp(p*t)."""


class Modes:
    """A real function of time. Complex modes come in conjugate pairs."""

    def __init__(self, modes: Iterable[Mode] = ()) -> None:
        found: dict[object, Mode] = {}
        for pole, weights in modes:
            key = pr.identity(pole)
            total = pr.poly_add(found[key][1][::-1], weights[::-1]) if key in found else weights[::-1]
            found[key] = (pole, pr.trimmed(total)[::-1])
        self._modes = [mode for mode in found.values() if mode[1]]

    def __iter__(self) -> Iterator[Mode]:
        return iter(self._modes)

    def __len__(self) -> int:
        """The order of the Laplace transform."""
        return sum(len(weights) for _, weights in self)

    @staticmethod
    def constant(value: Number) -> "Modes":
        return Modes([(mp.zero, [value])])

    @staticmethod
    def inverse_of(transform: TransferFunction) -> "Modes":
        """The inverse Laplace transform, without the delay and any impulse at t = 0 (Heaviside's expansion).

        With (s - p)^m*F(s) = the sum of c_k*(s - p)^k, a pole p of order m gives c_(m-1-n)*t^n/n!*exp(p*t).
        """
        modes = []
        for i, (pole, multiplicity) in enumerate(transform.poles):
            others = transform.poles[:i] + transform.poles[i + 1 :]
            series = pr.over_poles(pr.taylor(transform.monic, pole, multiplicity), pole, others)
            modes.append((pole, [c / math.factorial(n) for n, c in enumerate(reversed(series))]))
        return Modes(modes)

    def laplace_transform(self) -> TransferFunction:
        """The Laplace transform."""
        numerator: list[Number] = []
        denominator = [mp.one]
        for pole, weights in self:
            above, below = _above(pole, weights), pr.from_roots([(pole, len(weights))])
            numerator = pr.poly_add(pr.poly_mul(numerator, below), pr.poly_mul(above, denominator))
            denominator = pr.poly_mul(denominator, below)
        return TransferFunction.over(
            pr.trimmed([mp.re(c) for c in numerator]), [(p, len(w)) for p, w in self]
        )

    def __add__(self, other: "Modes") -> "Modes":
        return Modes([*self, *other])

    def __sub__(self, other: "Modes") -> "Modes":
        return self + other.scaled(-1)

    def __mul__(self, other: "Modes") -> "Modes":
        return Modes((pr.cleaned(pr.add(p, q)), pr.poly_mul(a, b)) for p, a in self for q, b in other)

    def scaled(self, factor: Number) -> "Modes":
        return Modes((pole, pr.poly_scale(weights, factor)) for pole, weights in self)

    def advanced(self, time: Number) -> "Modes":
        """f(t + time)."""
        if not time:
            return self
        return Modes(
            (pole, pr.poly_scale(pr.taylor(weights[::-1], time, len(weights)), _exp(pole * time)))
            for pole, weights in self
        )

    @property
    def initial(self) -> Number:
        total = mp.zero
        for _, weights in self:
            total = pr.add(total, weights[0].real)
        return total

    @property
    def tones(self) -> list[tuple[float, complex]]:
        """Each steady sine's angular frequency in rad/s, and its phasor."""
        return [
            (float(pole.imag), 2j * complex(weights[0]))
            for pole, weights in self
            if not pole.real and pole.imag > 0 and len(weights) == 1
        ]

    @property
    def decays(self) -> bool:
        return all(pole.real < 0 for pole, _ in self)

    def response(self, system: TransferFunction) -> "Modes":
        """The response of `system` from rest, without its delay.

        Mode by mode, so that the cost grows as their number does.
        """
        modes: list[Mode] = []
        for pole, weights in self:
            if pole.imag >= 0:
                poles = pr.merged([*system.poles, (pole, len(weights))])
                above = pr.poly_mul(system.monic, _above(pole, weights))
                own = list(Modes.inverse_of(TransferFunction.over(above, poles)))
                modes += own + [(mp.conj(p), [mp.conj(c) for c in w]) for p, w in own if pole.imag]
        return Modes(modes)

    def forced_response(self, system: TransferFunction) -> "Modes":
        """The steady response to this input: what is left of the whole without the system's own modes."""
        own = {pr.identity(pole) for pole, _ in self}
        forced = Modes(mode for mode in self.response(system) if pr.identity(mode[0]) in own)
        return forced.advanced(-system.delay)

    def integral(self, length: Number) -> Number:
        """Over [0, length]."""
        return mp.fsum(_integral(p, w, length, _exp(p * length)).real for p, w in self) if length else mp.zero

    def folded(self, period: Number, count: int | None) -> "Modes":
        """The sum of f(t + k*period) for k from 0 to `count` - 1, or without end if f decays. By doubling."""
        if count is None:
            slowest = min((-pole.real for pole, _ in self), default=1 / period)
            count = 2 ** int(mp.ceil(mp.log(1 + 2 * mp.prec / (slowest * period), 2)))
        total, done = Modes(), 0
        for bit in f"{count:b}":
            total, done = total + total.advanced(done * period), 2 * done
            if bit == "1":
                total, done = total + self.advanced(done * period), done + 1
        return total

    def energy(self, length: Number | None) -> Number:
        """The integral of the square over [0, length], or to infinity if that is None."""
        modes = [(p, w, _exp(p * length) if length else 0) for p, w in self if p.imag >= 0]
        mirrored = [(mp.conj(p), [mp.conj(c) for c in w], mp.conj(e)) for p, w, e in modes if p.imag]
        # The real part of a product is that of its conjugate, so half of the pairs are enough.
        parts = [
            (2 if p.imag else 1) * _integral(pr.add(p, q), pr.poly_mul(a, b), length, at_p * at_q).real
            for p, a, at_p in modes
            for q, b, at_q in modes + mirrored
        ]
        total = mp.fsum(parts)
        if parts and (total <= 0 or mp.mag(total) < max(map(mp.mag, parts)) - pr.NOISE_BITS):
            raise DynuncError("poles that almost coincide use up the precision. Make them equal.")
        return total


@lru_cache(maxsize=256)
def _exp(z: Number) -> Number:
    """Remembered, since it is the costliest step and every response to one signal needs the same ones."""
    return mp.conj(_exp(mp.conj(z))) if z.imag < 0 else mp.exp(z)


def _above(pole: Number, weights: list[Number]) -> list[Number]:
    """The numerator of one mode's Laplace transform, over (s - pole)^len(weights)."""
    above: list[Number] = []
    for n, weight in enumerate(weights):
        above = pr.poly_add(pr.poly_mul(above, [1, -pole]), [weight * math.factorial(n)])
    return above


def _integral(pole: Number, weights: list[Number], length: Number, at_end: Number) -> Number:
    """The integral of polynomial(t)*exp(pole*t) over [0, length]; `at_end` is exp(pole*length)."""
    if not pole:
        return mp.fsum(c * length ** (n + 1) / (n + 1) for n, c in enumerate(weights))
    if length and mp.mag(pole * length) * len(weights) < -100:
        # Here the recurrence below would cancel; the series keeps full precision.
        total, term, k = mp.zero, mp.one, 0
        while mp.mag(term) > -mp.prec or k < abs(pole * length):
            total += term * mp.fsum(c * length ** (n + 1) / (n + k + 1) for n, c in enumerate(weights))
            k += 1
            term *= pole * length / k
        return total
    inverse = 1 / pole
    moment = (at_end - 1) * inverse
    total = weights[0] * moment
    for n, weight in enumerate(weights[1:], 1):
        moment = ((length**n * at_end if length else 0) - n * moment) * inverse
        total += weight * moment
    return total


def noise_bandwidth(system: TransferFunction) -> float:
    """The integral of the squared gain over frequency in Hz; infinite if the gain does not fall to zero."""
    if not system.is_rational:
        return system.noise_bandwidth  # type: ignore[attr-defined,no-any-return]
    if len(system.numerator) > system.order or system.integrates:
        return math.inf
    return float(Modes.inverse_of(system).energy(None)) / 2

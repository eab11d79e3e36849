"""Numbers of 460 digits, and polynomials of them.

A response is a sum of modes whose weights cancel when poles lie close together, when a sensor is nearly
ideal, or when the window is short. Carrying far more digits than those can cost keeps one closed form
right in every such case.
"""

import cmath
import copyreg
from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest
from operator import truediv
from typing import Any

import mpmath
import numpy as np

from dynunc._errors import DynuncError

mp = mpmath.MPContext()
mp.prec = 1536
_coarse = mpmath.MPContext()
_coarse.prec = 400
NOISE_BITS = 1200
"""A sum this many bits below its terms is zero."""

Number = Any
Polynomial = list[Number]
"""Highest power first. The sums and products here also take NumPy arrays as coefficients."""
Coefficients = Any
"""A Polynomial, or an array of floats in the same order."""
Roots = list[tuple[Number, int]]
"""Each root with its multiplicity."""


def _unpickled(number: Number) -> Number:
    return mp.convert(number)


# A private context's number types have no importable name, and executors pickle their work. So they travel as
# mpmath's own, to which they convert without rounding.
for _kind in (mp.mpf, mp.mpc):
    copyreg.pickle(_kind, lambda number: (_unpickled, (mpmath.mpmathify(number),)))


def precise(value: float) -> Number:
    """The shortest decimal that reads back as `value`, so that 0.1 is one tenth."""
    return mp.mpf(repr(float(value)))


def add(a: Number, b: Number) -> Number:
    """a + b, and exactly zero where only rounding is left."""
    if isinstance(a, int) and not a:
        return b
    total = a + b
    if hasattr(total, "context") and total and mp.mag(total) < mp.mag(a) - NOISE_BITS:
        return mp.zero
    return total


def identity(number: Number) -> object:
    """A key that two computations of one number share: its parts, rounded to 400 bits."""
    rounded = _coarse.mpc(number)
    return complex(rounded), rounded.real.man_exp, rounded.imag.man_exp


def cleaned(number: Number) -> Number:
    """`number` without a real or an imaginary part that is only rounding."""
    floor = mp.mag(number) - NOISE_BITS // 2 if number else 0
    real, imaginary = (
        part if part and mp.mag(part) > floor else mp.zero for part in (number.real, number.imag)
    )
    return mp.mpc(real, imaginary) if imaginary else real


def poly_add(p: Sequence[Number], q: Sequence[Number]) -> Polynomial:
    return [add(a, b) for a, b in zip_longest(reversed(p), reversed(q), fillvalue=0)][::-1]


def poly_scale(p: Sequence[Number], factor: Number) -> Polynomial:
    return [coefficient * factor for coefficient in p]


def poly_mul(p: Sequence[Number], q: Sequence[Number]) -> Polynomial:
    product: Polynomial = [0] * (len(p) + len(q) - 1) if p and q else []
    for i, a in enumerate(p):
        for k, b in enumerate(q):
            product[i + k] = add(product[i + k], a * b)
    return product


def trimmed(p: Sequence[Number]) -> Polynomial:
    """`p` without leading zeros; the zero polynomial is empty."""
    return next((list(p[i:]) for i, coefficient in enumerate(p) if coefficient), [])


def deflate(p: Sequence[Number], point: Number) -> tuple[Polynomial, Number]:
    """The quotient and the remainder of p(s)/(s - point)."""
    running = list(p[:1]) or [0]
    for coefficient in p[1:]:
        running.append(add(coefficient, running[-1] * point))
    return running[:-1], running[-1]


def taylor(p: Sequence[Number], point: Number, count: int) -> list[Number]:
    """The first `count` coefficients of p(point + x), lowest power first."""
    series = []
    for _ in range(count):
        p, remainder = deflate(p, point)
        series.append(remainder)
    return series


def over_poles(series: list[Number], point: Number, poles: Roots) -> list[Number]:
    """A Taylor `series` about `point`, divided by the product of (s - pole)."""
    for pole, multiplicity in poles:
        inverse = 1 / (point - pole)
        for _ in range(multiplicity):
            quotient = [series[0] * inverse]
            for coefficient in series[1:]:
                quotient.append(add(coefficient, -quotient[-1]) * inverse)
            series = quotient
    return series


def from_roots(roots: Roots) -> Polynomial:
    polynomial: Polynomial = [mp.one]
    for root, multiplicity in roots:
        for _ in range(multiplicity):
            polynomial = poly_mul(polynomial, [1, -root])
    return polynomial


def merged(roots: Roots) -> Roots:
    """`roots` with equal ones counted together."""
    found: dict[object, tuple[Number, int]] = {}
    for root, multiplicity in roots:
        key = identity(root)
        found[key] = (root, multiplicity + found.get(key, (root, 0))[1])
    return list(found.values())


def roots_of(p: Sequence[Number]) -> Roots:
    """Every root of a real polynomial to full precision, with its exact multiplicity."""
    p = trimmed(p)
    return [(-p[1] / p[0], 1)] if len(p) == 2 else list(_roots(tuple(p)))


@lru_cache(maxsize=128)
def _roots(p: tuple[Number, ...]) -> Roots:
    """Remembered, since a search changes one stage of a chain and keeps the others."""
    rest = list(p)
    found: Roots = []
    while len(rest) > 1 and not rest[-1]:
        rest.pop()
        found.append((mp.zero, 1))
    while len(rest) > 1:
        repeated = _common_factor(rest, _derivative(rest))
        found += [(cleaned(root), 1) for root in _simple_roots(_divide(rest, repeated)[0])]
        rest = repeated
    return merged(found)


def _derivative(p: Polynomial) -> Polynomial:
    return [coefficient * (len(p) - 1 - i) for i, coefficient in enumerate(p[:-1])]


def _divide(p: Polynomial, q: Polynomial) -> tuple[Polynomial, Polynomial]:
    quotient, rest = [], list(p)
    while len(rest) >= len(q):
        quotient.append(rest[0] / q[0])
        rest = [add(a, -quotient[-1] * b) for a, b in zip_longest(rest[1:], q[1:], fillvalue=0)]
    return quotient, trimmed(rest)


def _common_factor(p: Polynomial, q: Polynomial) -> Polynomial:
    while q:
        p, q = q, _divide(p, q)[1]
    return poly_scale(p, 1 / p[0])


def _simple_roots(p: Polynomial) -> list[Number]:
    """Aberth's iteration from NumPy's roots, found in a time scale that keeps the coefficients near 1."""
    degree = len(p) - 1
    if degree == 1:
        return [-p[1] / p[0]]
    if degree == 2:
        root = mp.sqrt(p[1] ** 2 - 4 * p[0] * p[2])
        larger = -(p[1] + root if p[1] >= 0 else p[1] - root) / 2
        return [larger / p[0], p[2] / larger]
    scale = mp.ldexp(1, int(mp.mag(p[-1] / p[0])) // degree)
    scaled = [coefficient / p[0] / scale**i for i, coefficient in enumerate(p)]
    rough = np.array([float(coefficient) for coefficient in scaled])
    if np.isfinite(rough).all():
        # The nudge lets a pair that NumPy took for real become complex, and the reverse.
        nudged = (
            z + (1e-9 * abs(z) or 1e-30) * cmath.exp(1j * (i + 1)) for i, z in enumerate(np.roots(rough))
        )
        roots = [mp.mpc(complex(z)) for z in nudged]
        moving = set(range(degree))
        for _ in range(200):
            for i in sorted(moving):
                newton = truediv(*mp.polyval(scaled, roots[i], derivative=True))
                repulsion = sum(1 / (complex(roots[i] - z) or 1e-300) for k, z in enumerate(roots) if k != i)
                step = newton / (1 - newton * repulsion)
                roots[i] -= step
                if not step or mp.mag(step) < mp.mag(roots[i]) - 0.55 * mp.prec:
                    moving.discard(i)
            if not moving:
                return [root * scale for root in roots]
    raise DynuncError("the poles cannot be resolved. Check the coefficients, or write the model in factors.")

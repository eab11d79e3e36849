"""Free and step responses in floats, quick enough to be computed at every step of a fit."""

import math

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc.lti import TransferFunction, inverse_of

_FINEST = 1 / 16
"""An irrational K(s) is inverted on steps of this share of a sample."""


def transients(a: Floats, count: int, rate: float) -> Floats:
    """The free motions of 1/a(s) over `count` samples, and last a constant; shape (order + 1, count)."""
    poles = _distinct_poles(a, count / rate)
    rows = np.zeros((len(poles) + 1, count))
    for row, pole in zip(rows, poles / rate, strict=False):
        # After 40 time constants a float holds nothing of it.
        mode = 1 + _growths(np.array([pole]), 0.0, math.ceil(40 / max(-pole.real, 40 / count)))[0, :count]
        row[: len(mode)] = mode.imag if pole.imag < 0 else mode.real
    rows[-1] = 1
    return rows


def _distinct_poles(a: Floats, duration: float) -> Complexes:
    """The roots of `a`, for a response that lasts `duration` s.

    Partial fractions cancel where poles coincide or lie at 0. A change of the last coefficient that moves the
    response by 1e-9 parts them far enough.
    """
    poles = np.roots(a).astype(complex)
    if a[-1] and not (np.abs(_differences(poles)) < 1e-5 * np.abs(poles) ** (len(poles) - 1)).any():
        return poles
    return np.roots(np.append(a[:-1], a[-1] + 1e-9 * np.polyval(np.abs(a), 1 / duration))).astype(complex)


def _differences(poles: Complexes) -> Complexes:
    """For each pole, the product of its differences from all the others."""
    return np.asarray((poles[:, None] - poles + np.eye(len(poles))).prod(axis=1), complex)


def _growths(poles: Complexes, origin: float, samples: int | Floats) -> Complexes:
    """exp(pole*(n - origin)) - 1 from `origin` on, and 0 before; shape (poles, samples).

    `samples` is a count of even ones, or their positions n. The `poles` are per sample.
    """
    if not isinstance(samples, int):
        return np.expm1(np.outer(poles, np.maximum(samples - origin, 0)))
    # Even samples need the exponential only along two sides of a square: (1 + x)*(1 + y) - 1.
    first, side = min(max(math.ceil(origin), 0), samples), math.isqrt(samples) + 1
    x = np.expm1(np.outer(poles, first - origin + side * np.arange(side)))[:, :, None]
    y = np.expm1(np.outer(poles, np.arange(side)))[:, None, :]
    square = (x * (1 + y) + y).reshape(len(poles), side**2)
    return np.hstack([np.zeros((len(poles), first)), square[:, : samples - first]])


def step_response(K: TransferFunction, origin: float, samples: int | Floats, rate: float) -> Floats:
    """The response of K without its delay to a unit step at the position `origin`, in samples at `rate` Hz.

    By partial fractions it is K(inf) + the sum over the poles p of b(p)/(p*a'(p))*(exp(p*t) - 1).
    """
    positions = np.arange(samples) if isinstance(samples, int) else samples
    duration = max(positions[-1] - float(origin), 1) / rate
    if not K.is_rational:
        inverse = inverse_of(lambda s: K.undelayed(s) / s, duration, finest=_FINEST / rate)
        return inverse.at((positions - float(origin)) / rate)
    a, b = (side[(side != 0).argmax() :] for side in (K.denominator, K.numerator))
    poles = _distinct_poles(a, duration)
    residues = np.polyval(b, poles) / (poles * a[0] * _differences(poles))
    at_once = b[0] / a[0] if len(b) == len(a) else 0.0
    return (residues @ _growths(poles / rate, origin, samples)).real + at_once * (positions >= origin)


def less_best_of(basis: Floats, values: Floats) -> Floats:
    """`values` less their least-squares fit by the rows of `basis`, by modified Gram-Schmidt."""
    rows = np.vstack([basis, values])
    sizes = np.einsum("ij,ij->i", rows, rows)
    for index, row in enumerate(rows[:-1]):
        # A row that the earlier ones explain to rounding adds no direction.
        if not (square := row @ row) <= 1e-22 * sizes[index]:
            for later in rows[index + 1 :]:
                later -= (later @ row) / square * row
    return rows[-1]

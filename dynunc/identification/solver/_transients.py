"""Free and step responses in floats, quick enough to be computed at every step of a fit."""

import math
from functools import lru_cache

import numpy as np
from scipy import linalg

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.lti import TransferFunction, inverse_of

_FINEST = 1 / 16
"""Of a sample: the steps on which an irrational K(s) is inverted."""
_APART = 0.02
_TAYLOR_BITS = 18
"""Over a time that is 2^-18 of the fastest mode's, three terms of the exponential's series are exact."""


def homogeneous_solutions(
    a: Floats, origin: float, samples: int | Floats, rate: float
) -> tuple[Floats, Floats]:
    """The impulse responses of s^k/a(s) from the position `origin` on; shape (order, samples).

    `samples` is a count of even ones, or their rising positions. Positions are times multiplied by `rate`.
    Row i times the second result's entry i is that of the power order - 1 - i. The states come from
    doubling one step's matrix exponential, so repeated poles need no care.
    """
    order = len(a) - 1
    if isinstance(samples, int):
        count, first = samples, min(max(math.ceil(origin), 0), samples)
    else:
        count, first = len(samples), int(np.searchsorted(samples, origin))
    states = np.zeros((order, count))
    per_sample = a / a[0] / rate ** np.arange(order + 1.0)
    if not np.abs(per_sample).max() < 1e100 or first == count:
        return states, np.ones(order)
    matrix, (scales, _) = linalg.matrix_balance(linalg.companion(per_sample), permute=False, separate=True)
    if isinstance(samples, int):
        states[:, first] = _exponential(matrix * (first - origin))[:, 0]
        leap, done = _exponential(matrix), 1
        while first + done < count:
            more = min(done, count - first - done)
            states[:, first + done : first + done + more] = leap @ states[:, first : first + more]
            leap, done = leap @ leap, 2 * done
    else:
        states[:, first:] = _states_at(matrix, samples[first:] - origin)
    return states, scales / scales[0] / a[0] / rate ** np.arange(order * 1.0)


def _states_at(matrix: Floats, times: Floats) -> Floats:
    """The first column of exp(matrix*t) at each of `times`, with one factor for each binary digit of t."""
    step = 2.0 ** -(math.frexp(np.abs(matrix).sum(axis=0).max())[1] + _TAYLOR_BITS)
    steps, rest = np.divmod(times, step)
    states = np.eye(len(matrix), 1) + matrix[:, :1] * rest + (matrix @ matrix)[:, :1] * rest**2 / 2
    change = _less_identity(matrix * step)
    while steps.any():
        steps, digits = np.divmod(steps, 2)
        states += (change @ states) * digits
        change = 2 * change + change @ change
    return states


def _less_identity(matrix: Floats) -> Floats:
    """exp(matrix) - 1, without the rounding of that difference."""
    order = len(matrix)
    block = np.zeros((2 * order, 2 * order))
    block[:order, :order] = block[:order, order:] = matrix
    return np.asarray(linalg.expm(block)[:order, order:], float)


def _exponential(matrix: Floats) -> Floats:
    """SciPy's, squared here less the identity, so that slow modes beside fast ones are not rounded away."""
    halvings = max(math.frexp(np.abs(matrix).sum(axis=0).max())[1], 0)
    change = _less_identity(matrix / 2.0**halvings)
    for _ in range(halvings):
        change = 2 * change + change @ change
    return np.eye(len(matrix)) + change


@lru_cache(maxsize=4)
def _distinct_poles(denominator: bytes) -> Complexes | None:
    """If partial fractions, which are quicker at uneven times, lose few digits with them."""
    a = np.frombuffer(denominator)
    if len(a) < 2 or not a[-1] or not np.isfinite(a / a[0]).all():
        return None
    poles = np.roots(a).astype(complex)
    sizes, gaps = np.abs(poles), np.abs(poles[:, None] - poles) + np.diag(np.full(len(poles), np.inf))
    return poles if (gaps > _APART * sizes).all() and sizes.min() > _APART**4 * sizes.max() else None


def step_response(K: TransferFunction, origin: float, samples: int | Floats, rate: float) -> Floats:
    """Of K without its delay, to a unit step at the position `origin`."""
    if not K.is_rational:
        times = ((np.arange(samples) if isinstance(samples, int) else samples) - float(origin)) / rate
        return inverse_of(lambda s: K.undelayed(s) / s, max(times[-1], 1 / rate), finest=_FINEST / rate).at(
            times
        )
    a, b = (side[(side != 0).argmax() :] for side in (K.denominator, K.numerator))
    if len(b) > len(a):
        raise DynuncError("the model is improper, so its step response is infinite. Add a lag to it.")
    if not isinstance(samples, int) and (poles := _distinct_poles(a.tobytes())) is not None:
        residues = np.polyval(b, poles) / np.polyval(np.polyder(a), poles) / poles
        times = np.maximum(samples - origin, 0) / rate
        direct = b[0] / a[0] * (len(b) == len(a))
        return (np.expm1(np.outer(times, poles)) @ residues).real + direct * (samples >= origin)
    states, scales = homogeneous_solutions(np.append(a, 0), origin, samples, rate)
    return (np.r_[np.zeros(len(a) - len(b)), b] * scales) @ states


def less_best_of(basis: Floats, values: Floats) -> Floats:
    """`values` less their least-squares fit by the rows of `basis`."""
    if not len(basis):
        return values
    sizes = np.abs(basis).max(axis=1)
    if not (np.isfinite(sizes).all() and np.isfinite(values).all()):
        return np.full(len(values), np.inf)
    columns = (basis / np.where(sizes > 0, sizes, 1)[:, None]).T
    return values - columns @ np.linalg.lstsq(columns, values, rcond=1e-11)[0]

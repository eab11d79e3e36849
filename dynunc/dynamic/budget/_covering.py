"""A U that covers a recorder's draws, which are far from normal where a peak is missed."""

import numpy as np
import scipy

from dynunc._arrays import Floats

_QUANTILES = 400
"""Of the draws, which stand for them. Ten of these lie in each tail of a 95 % interval."""
_SLACK = 1e-3
"""A coverage that falls short by less is as good as the draws can show."""


def covering_U(misses: Floats, u: Floats, U: Floats, coverage: float) -> Floats:
    """`U`, or more if it does not reach the `coverage`. `misses` has the shape (draws, budgets).

    The result's error is one of the `misses`, plus a normal part that makes up the rest of `u`.
    """
    misses = np.quantile(misses, (np.arange(_QUANTILES) + 0.5) / _QUANTILES, axis=0, method="hazen")
    rest = np.sqrt(np.maximum(u**2 - np.mean(misses**2, axis=0), 0)) + 1e-6 * u

    def falls_short(U: Floats, misses: Floats, rest: Floats) -> Floats:
        within = scipy.special.ndtr((U - misses) / rest) - scipy.special.ndtr((-U - misses) / rest)
        return within.mean(axis=0) < coverage - _SLACK

    # Bisection, from the given U to one that covers every draw.
    U, short = U.copy(), np.flatnonzero(falls_short(U, misses, rest))
    misses, rest = misses[:, short], rest[short]
    low, high = U[short], np.abs(misses).max(axis=0) + 10 * rest
    for _ in range(40 if short.size else 0):
        middle = (low + high) / 2
        low, high = np.where(falls_short(middle, misses, rest), (middle, high), (low, middle))
    U[short] = high
    return U

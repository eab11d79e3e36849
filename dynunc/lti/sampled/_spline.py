"""Samples as a spline, and the modes z' = p*z + x that it drives.

Time counts in steps here. Over step n the input is a polynomial in the coefficients c[n], ..., c[n + degree],
so z[n + 1] = exp(p)*z[n] + taps @ those: the ramp-invariant filter of ISO 18431-4, for any degree. The
recursion advances a whole block of steps at once, as one matrix product for many poles.
"""

import math
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dynunc._arrays import Complexes, Floats

WIDEST = 128
"""Steps in a block. Longer blocks have fewer states to keep, and cost more to look into."""
MOST_STATES = 2**21
"""Blocks times systems at once, or times poles remembered. It bounds the memory."""
_SERIES_RADIUS, _SERIES_TERMS = 3, 28
"""Within that radius the recurrence of `moments` would cancel. So many terms of its series reach 1e-17."""


@dataclass(frozen=True, eq=False)
class Spline:
    """The sum of B-splines of `degree` with these `coefficients`, over `count` steps at `rate` a second.

    Degree 1 joins the coefficients by straight lines. They must run on for two blocks past the last step.
    """

    coefficients: Floats
    degree: int
    rate: float
    count: int
    _states: dict[complex, Complexes] = field(default_factory=dict)

    @cached_property
    def width(self) -> int:
        """Steps in a block: near the cube root of their count, which balances the two costs."""
        return int(np.clip(2 ** round(math.log2(self.count) / 3), 32, WIDEST))

    @cached_property
    def rows(self) -> Floats:
        """The coefficients that reach each block and the two steps after it, shape (blocks, reach)."""
        windows = sliding_window_view(self.coefficients, self.width + self.degree + 2)
        return windows[:: self.width][: self.count // self.width + 1]

    @cached_property
    def sizes(self) -> Floats:
        """The size of the greatest coefficient in each of the `rows`."""
        return np.maximum(self.rows.max(axis=1), -self.rows.min(axis=1))

    def shares(self, offset: Floats) -> Floats:
        """The share of each of a step's coefficients in the input at `offset`, on a new last axis."""
        return _powers(offset, self.degree + 1) @ _basis(self.degree)

    def taps(self, poles: Complexes, offset: Floats) -> Complexes:
        """The same for what a mode gains from the step's start up to `offset`."""
        powers = _powers(offset, self.degree + 2)[..., 1:]
        return moments(poles * offset, self.degree) * powers @ _basis(self.degree)

    def terms(self, step: NDArray[np.intp], offset: Floats) -> Floats:
        """The terms in offset^k of the input's polynomial within each `step`, on a new last axis."""
        own = self.coefficients[step[:, None] + np.arange(self.degree + 1)]
        return own @ _basis(self.degree).T * _powers(offset, self.degree + 1)

    def kernels(self, poles: Complexes) -> Complexes:
        """g such that the mode at step i of a block is exp(p*i)*state + the sum of row[m]*g[i - m].

        The last axis holds g from the lag -reach to reach, where reach is the length of a row.
        """
        reach, taps = self.rows.shape[1], self.taps(poles, np.ones(poles.shape))
        decays = np.exp(poles[..., None] * np.arange(reach + self.degree))
        kernels = np.zeros((*poles.shape, 2 * reach + 1), complex)
        for j in range(self.degree + 1):
            kernels[..., reach + 1 - j :] += taps[..., j, None] * decays[..., : reach + j]
        return kernels

    def states(self, poles: Complexes) -> Complexes:
        """For each of these distinct `poles`, its state in each block, from rest; shape (poles, blocks)."""
        known, (blocks, reach) = self._states, self.rows.shape
        new = np.array([pole for pole in poles.tolist() if pole not in known], complex)
        if new.size:
            kernels, body = self.kernels(new), self.coefficients[: blocks * self.width].reshape(blocks, -1)
            # At step 0 the mode is at rest. Later states hold all that the blocks before have left.
            first = -kernels[:, reach:0:-1] @ self.rows[0]
            left = np.ascontiguousarray(kernels[:, reach + self.width : reach : -1].T)
            gains = (body[:-1] @ left.view(float)).view(complex)
            states = _recursion(np.exp(new * self.width), np.vstack([first, gains]))
            known.update(zip(new.tolist(), states, strict=True))
        found = [known.pop(pole) for pole in poles.tolist()]
        known.update(zip(poles.tolist(), found, strict=True))
        for oldest in list(known)[: max(len(known) - MOST_STATES // blocks, 0)]:
            del known[oldest]
        return np.array(found).reshape(len(poles), blocks)


def _recursion(decays: Complexes, gains: Complexes) -> list[Complexes]:
    """state[b] = decay*state[b - 1] + gain[b] for each column, as a bidiagonal system of equations."""
    band, states = np.ones((2, len(gains)), complex, order="F"), []
    for decay, own in zip(decays, gains.T, strict=True):
        band[1] = -decay
        states.append(scipy.linalg.blas.ztbsv(1, band, own, lower=1, diag=1))
    return states


@cache
def _basis(degree: int) -> Floats:
    """B[k, j]: the term in offset^k of the B-spline of a step's coefficient j, by its truncated powers."""

    def term(k: int, j: int) -> int:
        shifts = range(degree - j + 1)
        return sum((-1) ** i * math.comb(degree + 1, i) * (degree - j - i) ** (degree - k) for i in shifts)

    powers = range(degree + 1)
    terms = [[math.comb(degree, k) * term(k, j) for j in powers] for k in powers]
    return np.array(terms) / math.factorial(degree)


def _powers(x: np.ndarray, count: int) -> np.ndarray:
    """x^k for each k below `count`, on a new last axis. Each product doubles those that are known."""
    powers, known = np.ones((count, x.size), x.dtype), 1
    factor = x.ravel()
    while known < count:
        new = powers[known : 2 * known]
        np.multiply(powers[: len(new)], factor, out=new)
        known, factor = 2 * known, factor * factor
    return powers.T.reshape(*x.shape, count)


def moments(z: Complexes, degree: int) -> Complexes:
    """M[k], the integral of u^k*exp(z*(1 - u)) over [0, 1], on a new last axis. z*M[k] = k*M[k - 1] - 1."""
    moments, is_near = np.empty((*z.shape, degree + 1), complex), np.abs(z) < _SERIES_RADIUS
    if (far := z[~is_near]).size:
        upwards = [np.expm1(far) / far]
        for k in range(1, degree + 1):
            upwards.append((k * upwards[-1] - 1) / far)
        moments[~is_near] = np.transpose(upwards)
    if (near := z[is_near]).size:
        moments[is_near] = _powers(near, _SERIES_TERMS) @ _series(degree)
    return moments


@cache
def _series(degree: int) -> Complexes:
    """M[k] is the sum over m of z^m*k!/(k + m + 1)!."""
    m, k = np.ogrid[:_SERIES_TERMS, : degree + 1]
    return scipy.special.factorial(k) / scipy.special.factorial(k + m + 1) + 0j

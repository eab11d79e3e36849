"""Coverage factors, and the tests of whether an interval or a first-order u holds."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.gum.core._distributions import NORMAL, Distribution, Sampled, normal_or_student

K_RULES = ("student", "truncated", "normal", "exact")
SPARE_MISSES = 0.5
"""An interval holds while it misses at most this share more than it says: 7.5 % of the draws for 5 %."""
WIDEST = 1.3
"""The most that caution may widen an interval beyond what its coverage probability needs."""
_MOST_BEND = 0.03
"""A u that is low by this share takes 0.7 % off a coverage of 95 %, as rounding U to two digits can."""
_CELLS = 2**17
"""The grid of a convolution, which then gives a probability to about 1e-7."""


def interval_holds(missed: float, coverage: float) -> bool:
    """Whether an interval for `coverage` may miss this share of the outcomes."""
    return missed <= (1 + SPARE_MISSES) * (1 - coverage)


def first_order_holds(linear: Any, actual: Any, rest: Any = 0.0) -> Any:
    """The one test of linearity: whether the `actual` u would change the combined u from the `linear` one.

    `rest` is what the other rows come to. Each may be an array, for many budgets at once.
    """
    return np.abs(np.hypot(actual, rest) - np.hypot(linear, rest)) <= _MOST_BEND * np.hypot(linear, rest)


def effective_dof(variances: Any, dofs: Any) -> Any:
    """u^4 over the sum of u_i^4/dof_i (Welch-Satterthwaite, GUM G.4.1), for terms along the first axis."""
    total = np.sum(variances, axis=0)
    with np.errstate(divide="ignore"):
        return 1 / np.sum((variances / np.where(total, total, 1)) ** 2 / dofs, axis=0)


def expand_independent(
    sizes: Sequence[Floats | float], dofs: Sequence[Floats | float], coverage: float
) -> tuple[Floats, Floats]:
    """u and U of many budgets at once, each of independent rows with these `sizes` (GUM 5.1.2 and G.6.4)."""
    variances, degrees = np.split(np.array(np.broadcast_arrays(*map(np.square, sizes), *dofs)), 2)
    u = np.sqrt(variances.sum(axis=0))
    return u, u * scipy.special.stdtrit(effective_dof(variances, degrees), (1 + coverage) / 2)


def coverage_factor(coverage: float = 0.95, *, dof: float = math.inf) -> float:
    """The two-sided Student factor, or the normal one where `dof` is infinite.

    Parameters
    ----------
    coverage
        The coverage probability.
    dof
        The degrees of freedom, which need not be whole.

    Returns
    -------
    float
        k, such that U = k*u.

    Examples
    --------
    >>> round(coverage_factor(0.95), 3), round(coverage_factor(0.99, dof=16), 3)
    (1.96, 2.921)
    """
    tail = (1 - check.probability("coverage", coverage)) / 2
    return -float(normal_or_student(check.degrees(dof)).quantile(tail))


def dof_of_factor(k: float, coverage: float) -> float:
    """The degrees of freedom at which Student's factor for `coverage` is `k`."""
    if k < coverage_factor(coverage) - 0.005 or k > coverage_factor(coverage, dof=1) + 0.005:
        raise DynuncError(
            "k = {k:g} is not a Student factor at coverage {coverage:g}. Check both.", k=k, coverage=coverage
        )
    if k <= coverage_factor(coverage, dof=1e8):
        return math.inf
    return float(scipy.special.stdtridf((1 + coverage) / 2, k))


def _extent(pdf: Distribution, tail: float) -> float:
    """How far a grid must reach. A heavy tail is cut where what is left of it no longer moves U."""
    far, near = (np.abs(pdf.quantile(np.array([p, 1 - p]))).max() for p in (1e-12, tail))
    return float(min(far, 40 * max(near, 1)))


def exact_half_width(terms: Sequence[tuple[Distribution, float]], coverage: float) -> float:
    """The U that holds a sum of independent terms, each (distribution, signed u), with `coverage`."""
    total, tail = math.hypot(*(u for _, u in terms)), (1 - coverage) / 2
    shapes = _shapes(terms)
    only = next(iter(shapes))[0]
    if shapes.total() == 1 and only.is_plain:
        return -total * float(only.quantile(tail))
    borders, levels = _convolved(shapes, tail)
    middle = len(borders) // 2
    within = levels[middle:] - levels[middle - 1 :: -1]
    return total * float(np.interp(coverage, within, borders[middle:]))


def exact_distribution(terms: Sequence[tuple[Distribution, float]], coverage: float) -> Distribution:
    """The distribution from which `exact_half_width` takes U, in units of the terms' root sum of squares."""
    shapes = _shapes(terms)
    only, weight = next(iter(shapes))
    if shapes.total() == 1 and (only.is_plain or weight > 0):
        return only
    borders, levels = _convolved(shapes, (1 - coverage) / 2)
    return Sampled.of(lambda wanted: np.interp(wanted, levels, borders))


def _shapes(terms: Sequence[tuple[Distribution, float]]) -> Counter[tuple[Distribution, float]]:
    """How often each distribution comes with each share of u. The normal terms are joined into one."""
    total = math.hypot(*(u for _, u in terms))
    shapes = Counter((pdf, u / total) for pdf, u in terms if pdf != NORMAL and abs(u) > 1e-9 * total)
    if normal := math.hypot(*(u / total for pdf, u in terms if pdf == NORMAL)):
        shapes[NORMAL, max(normal, 1e-9)] = 1
    return shapes


def _convolved(shapes: Counter[tuple[Distribution, float]], tail: float) -> tuple[Floats, Floats]:
    """The borders of a grid's cells, symmetric about 0, and the sum's distribution function at each.

    The probabilities of the cells are convolved, which is good to about 1e-7 for light tails.
    """
    extents = [abs(u) * _extent(pdf, tail) for pdf, u in shapes.elements()]
    edge = 1.01 * min(sum(extents), max(extents) + 10)
    step = 4 * edge / _CELLS
    borders = (np.arange(-_CELLS // 4, _CELLS // 4 + 2) - 0.5) * step
    spectrum = np.ones(_CELLS // 2 + 1, complex)
    for (pdf, u), count in shapes.items():
        levels = pdf.cdf(borders / abs(u))
        levels[0], levels[-1] = 0, 1
        masses = np.zeros(_CELLS)
        masses[: _CELLS // 2 + 1] = np.diff(levels)[:: 1 if u > 0 else -1]
        spectrum *= np.fft.rfft(np.roll(masses, -_CELLS // 4)) ** count
    masses = np.fft.fftshift(np.maximum(np.fft.irfft(spectrum), 0))
    return (np.arange(_CELLS) - _CELLS // 2 + 0.5) * step, np.cumsum(masses)

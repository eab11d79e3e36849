"""Error bounds of the older school (RMG 43-2001) to uncertainty, and back.

S is the random standard deviation of a result, theta the bound of its systematic error, and delta that of
its total error. theta = d*sqrt(sum(theta_i^2)) for the limits theta_i of the systematic terms.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._display import Displayed
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.gum.core import Rectangle, coverage_factor, dof_of_factor, effective_dof, exact_half_width
from dynunc.gum.inputs import series
from dynunc.gum.propagation import Budget

# The factor K of the mixed regime against gamma = theta/S, by probability (RMG 43-2001).
_GAMMAS = (0.8, 1, 2, 3, 4, 5, 6, 7, 8)
_K = {
    0.95: (0.76, 0.74, 0.71, 0.73, 0.76, 0.78, 0.79, 0.80, 0.81),
    0.99: (0.84, 0.82, 0.80, 0.81, 0.82, 0.83, 0.83, 0.84, 0.85),
}
_SINGLE_READING = {0.95: 2.0, 0.99: 2.6}
# By the number of terms. The sources give none for one term; 0.99 is exact for one rectangle.
_D_99 = (0.99, 1.2, 1.3, 1.4, 1.45)


@dataclass(frozen=True)
class ErrorBounds(Displayed):
    """The bound `delta` at `coverage`, with its parts. `regime` is "random", "mixed" or "systematic"."""

    delta: float
    S: float
    theta: float
    S_theta: float
    S_total: float
    gamma: float
    d: float
    t: float
    dof: float
    regime: str
    coverage: float


@dataclass(frozen=True)
class ConvertedBounds(Displayed):
    """Uncertainty from error bounds, with the steps; what the bounds do not determine is None.

    `q` multiplies S in the random bound, and `K` is the tabulated factor of the mixed regime.
    """

    u: float
    dof: float
    k: float
    U: float
    coverage: float
    u_a: float | None = None
    u_b: float | None = None
    theta: float | None = None
    gamma: float | None = None
    d: float | None = None
    q: float | None = None
    K: float | None = None
    regime: str | None = None
    warnings: tuple[str, ...] = ()


def _regime(gamma: float) -> str:
    return "random" if gamma < 0.8 else "mixed" if gamma <= 8 else "systematic"


def _d(d: float | None, coverage: float, terms: int | None) -> float:
    if d is not None:
        return check.above_zero("d", d)
    if coverage == 0.95:
        return 1.1
    if coverage != 0.99:
        raise DynuncError(
            "d is tabulated at 0.95 and 0.99 only, not at {coverage:g}. Give d.", coverage=coverage
        )
    if terms is None:
        raise DynuncError("at 0.99, d depends on the number of systematic terms. Give terms, or d.")
    return _D_99[min(check.whole("terms", terms, 1, 10**6), 5) - 1]


def _bounds(S: float, dof: float, Q: float, d: float, coverage: float, by_regime: bool = True) -> ErrorBounds:
    theta, S_theta, t = d * Q, Q / math.sqrt(3), coverage_factor(coverage, dof=dof)
    if not S + Q:
        raise DynuncError("both the random and the systematic part are 0. Give at least one.")
    gamma, S_total = theta / S if S else math.inf, math.hypot(S, S_theta)
    regime = _regime(gamma) if by_regime else "mixed"
    mixed = (t * S + theta) / (S + S_theta) * S_total
    delta = {"random": t * S, "mixed": mixed, "systematic": theta}[regime]
    return ErrorBounds(delta, S, theta, S_theta, S_total, gamma, d, t, dof, regime, coverage)


def error_bounds(
    budget: Budget | None = None,
    *,
    S: ArrayLike = (),
    count: ArrayLike = (),
    theta: ArrayLike = (),
    coverage: float | None = None,
    d: float | str | None = None,
) -> ErrorBounds:
    """The bound of the total error, from a budget or from its terms (RMG 43-2001).

    Parameters
    ----------
    budget
        A budget, in place of the next three.
    S, count
        The standard deviations of means, each times its sensitivity, and their numbers of readings.
    theta
        The limits of the systematic terms, each times its sensitivity.
    coverage
        The bound's probability. Left out, it is the budget's, or else 0.95.
    d
        The factor in theta = d*sqrt(sum(theta_i^2)). Left out, it is the tabulated one. "exact" finds it by
        convolution.

    Returns
    -------
    ErrorBounds
        The bound `delta` and its parts.

    Examples
    --------
    >>> round(error_bounds(S=[0.0034], count=[10], theta=[0.005, 0.007]).delta, 4)
    0.0123
    """
    if budget is not None:
        if not isinstance(budget, Budget) or any(np.size(given) for given in (S, count, theta)):
            raise DynuncError("give a budget, or else S, `count` and theta.")
        systematic = (row for row in budget.components if row.distribution and row.kind != "readings")
        limits = math.sqrt(3) * np.array([row.contribution for row in systematic])
        if not math.isclose(math.hypot(budget.u_a, *limits / math.sqrt(3)), budget.u, rel_tol=1e-9):
            raise DynuncError(
                "error bounds need a first-order budget whose systematic terms are independent."
            )
        random, dof = budget.u_a, budget.dof_a
    else:
        deviations, counts, limits = (
            series(what, np.atleast_1d(given), 0)
            for what, given in (("S", S), ("count", count), ("theta", theta))
        )
        if len(counts) != len(deviations) or (counts < 2).any() or (np.append(deviations, limits) < 0).any():
            raise DynuncError("each S needs a `count` of 2 or more, and no S or theta can be negative.")
        random = math.hypot(*deviations)
        # Welch (1947), as RMG 43 has it: n + 1 for each n - 1, and 2 less for the sum.
        dof = float(effective_dof(deviations**2, counts + 1)) - 2
    level = check.probability(
        "coverage", coverage if coverage is not None else budget.coverage if budget else 0.95
    )
    limits = limits[limits > 0]
    Q = math.hypot(*limits)
    if d == "exact" or not Q:
        factor = exact_half_width([(Rectangle(), a / math.sqrt(3)) for a in limits], level) / Q if Q else 1.0
    else:
        factor = _d(d, level, len(limits))  # type: ignore[arg-type]
    # The bound of a sum never exceeds the sum of the limits.
    return _bounds(random, dof, Q, min(factor, float(limits.sum()) / Q) if Q else factor, level)


def bounds_from_uncertainty(
    *,
    U: float,
    k: float,
    count: int,
    dof: float | None = None,
    coverage: float = 0.95,
    terms: int | None = None,
    d: float | None = None,
) -> ErrorBounds:
    """Error bounds from a statement of uncertainty (RMG 43-2001).

    Parameters
    ----------
    U, k
        The expanded uncertainty and its coverage factor.
    count
        The number of readings.
    dof
        The effective degrees of freedom. Left out, they are recovered from `k`.
    coverage
        The coverage probability.
    terms
        The number of systematic terms, which sets d at a probability of 0.99.
    d
        The factor in theta = d*sqrt(sum(theta_i^2)). Left out, it is the tabulated one.

    Returns
    -------
    ErrorBounds
        The bound `delta` and its parts.

    Examples
    --------
    >>> round(bounds_from_uncertainty(U=0.012, k=1.99, count=10, dof=87).S, 4)
    0.0034
    """
    level, k = check.probability("coverage", coverage), check.above_zero("k", k)
    S_total, n = check.above_zero("U", U) / k, check.whole("count", count, 2, 10**15)
    effective = dof_of_factor(k, level) if dof is None else check.degrees(dof)
    # A k that is given to two decimals may have been rounded up from Student's factor at n - 1.
    is_rounded = dof is None and k <= coverage_factor(level, dof=n - 1) + 0.005
    if effective < (n - 1) * (1 - 1e-9) and not is_rounded:
        raise DynuncError(
            "{count} readings give at least {least} degrees of freedom, not {effective:.3g}.",
            count=n,
            least=n - 1,
            effective=effective,
        )
    S = S_total * min((n - 1) / effective, 1) ** 0.25
    Q = math.sqrt(3) * S_total * math.sqrt(1 - (S / S_total) ** 2)
    return _bounds(S, n - 1.0, Q, _d(d, level, terms), level, by_regime=False)


def uncertainty_from_bounds(
    *,
    delta: float | None = None,
    gamma: float | None = None,
    S: float | None = None,
    theta: float | None = None,
    count: int | None = None,
    terms: int | None = None,
    d: float | None = None,
    confidence: float = 0.95,
    coverage: float | None = None,
) -> ConvertedBounds:
    """Uncertainty from error bounds: from S and theta, from delta and gamma, or from delta alone.

    Parameters
    ----------
    delta
        The bound of the total error.
    gamma
        theta/S.
    S
        The random standard deviation of the result.
    theta
        The bound of the systematic error.
    count
        The number of readings; left out for a single one.
    terms
        The number of systematic terms, which sets d at a probability of 0.99.
    d
        The factor in theta = d*sqrt(sum(theta_i^2)). Left out, it is the tabulated one.
    confidence
        The probability of the bounds.
    coverage
        That of U; by default the same.

    Returns
    -------
    ConvertedBounds
        u and U, with the steps.

    Examples
    --------
    >>> round(uncertainty_from_bounds(delta=32.7, gamma=3).U, 2)
    33.42
    """
    P = check.probability("confidence", confidence)
    level = P if coverage is None else check.probability("coverage", coverage)
    n = 1 if count is None else check.whole("count", count, 1, 10**15)
    q = K = None
    if delta is not None and S is None and theta is None:
        delta = check.above_zero("delta", delta)
        if gamma is None:
            u, k = delta / coverage_factor(P), coverage_factor(level)
            return ConvertedBounds(u, math.inf, k, k * u, level)
        if P not in _K:
            raise DynuncError("K is tabulated at 0.95 and 0.99 only, not at {probability:g}.", probability=P)
        gamma = check.not_negative("gamma", gamma)
        q = _SINGLE_READING[P] if n == 1 else coverage_factor(P, dof=n - 1)
        if _regime(gamma) == "mixed":
            K = float(np.interp(gamma, _GAMMAS, _K[P]))
        S = delta / (K * (gamma + q) if K else q if gamma < 0.8 else gamma)
        theta = gamma * S
    elif S is not None and theta is not None and delta is None and gamma is None:
        S, theta = check.not_negative("S", S), check.not_negative("theta", theta)
        gamma = theta / S if S else math.inf
    else:
        raise DynuncError("give S with theta, delta with gamma, or delta alone.")
    factor = _d(d, P, terms)
    u_b = theta / (factor * math.sqrt(3))
    u = math.hypot(S, u_b)
    dof = (n - 1) * (u / S) ** 4 if n > 1 and 1e-30 * u < S else math.inf
    k = _SINGLE_READING[level] if n == 1 and level in _SINGLE_READING else coverage_factor(level, dof=dof)
    notes = []
    if d is None and P == 0.99 and terms == 1:
        notes.append(Note("No d is tabulated for one systematic term at 0.99; the exact 0.99 is used."))
    return ConvertedBounds(
        u, dof, k, k * u, level, S, u_b, theta, gamma, factor, q, K, _regime(gamma), tuple(notes)
    )

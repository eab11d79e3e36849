"""The probability of conformance, and decision rules with guard bands (JCGM 106, 7 and 8)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from dynunc import _checks as check
from dynunc._display import Displayed
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.gum.core import Distribution, Quantity, with_value
from dynunc.gum.propagation._budget import Budget
from dynunc.gum.propagation._combine import combine, direct_reading, with_reading
from dynunc.gum.propagation._monte_carlo import MonteCarlo
from dynunc.units import limit_in, number_in, split_quantity

Limit = float | str | None
Interval = tuple[float, float]
Result = Quantity | Budget | MonteCarlo


def conformance(result: Result, *, lower: Limit = None, upper: Limit = None) -> float:
    """The probability that the measurand is within tolerance limits (JCGM 106, 7).

    Parameters
    ----------
    result
        A budget uses the distribution behind its coverage factor, a Monte Carlo result its own, and a
        quantity of one component that component's.
    lower, upper
        The tolerance limits, bare in the result's unit or with their own. Either may be left out.

    Returns
    -------
    float
        The probability of conformance.

    Examples
    --------
    >>> round(conformance(Quantity(9, 0.5), upper=10), 5)
    0.97725
    """
    if not isinstance(result, Quantity | Budget | MonteCarlo):
        raise DynuncError("conformance needs a Quantity, a budget or a Monte Carlo result.")
    return _within(result, *tolerance_limits(lower, upper, result), result.value)


def _within(result: Result, low: float, high: float, value: float) -> float:
    """The probability from `low` to `high`, with the distribution of `result` placed at `value`."""
    if not result.u:
        return float(low <= value <= high)
    # A value on the lower limit conforms.
    ends = np.array([np.nextafter(low, -np.inf), high])
    if isinstance(result, MonteCarlo):
        return float(np.diff(result.cdf(ends + (result.value - value)))[0])
    with np.errstate(over="ignore"):
        return float(np.diff(distribution_of(result).cdf((ends - value) / result.u))[0])


def distribution_of(result: Quantity | Budget) -> Distribution:
    """The distribution of a quantity's one component, or the one behind a budget's coverage factor."""
    if isinstance(result, Budget):
        return result._pdf
    return result.components[0]._pdf if len(result.components) == 1 else combine(result, [])._pdf


def tolerance_limits(lower: object, upper: object, result: Result) -> tuple[float, float]:
    """Both limits in the unit of `result`; one that is absent is infinite."""
    if lower is None and upper is None:
        raise DynuncError("give a lower limit, an upper limit or both.")
    with located("lower"):
        low = -math.inf if lower is None else limit_in(lower, result.value, result.unit, result._role)
    with located("upper"):
        high = math.inf if upper is None else limit_in(upper, result.value, result.unit, result._role)
    if low >= high:
        raise DynuncError("`lower` ({low:g}) is not below `upper` ({high:g}). Swap them.", low=low, high=high)
    return low, high


@dataclass(frozen=True, repr=False)
class Decision(Displayed):
    """Whether a `value` is `accepted` against the tolerance limits `lower` and `upper`.

    `acceptance` holds the acceptance limits, and is None where the guard bands leave no room. `probability`
    is that of conformance. `risk` is the chance that this decision is wrong: the specific consumer's risk of
    an accepted item, or the producer's of a rejected one.
    """

    value: float
    lower: float
    upper: float
    acceptance: Interval | None
    accepted: bool
    probability: float
    risk: float
    unit: str = ""
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        limits = "none" if self.acceptance is None else "{:.6g} to {:.6g}".format(*self.acceptance)
        verdict = "Accepted" if self.accepted else "Rejected"
        head = f"{verdict}, with a risk of {100 * self.risk:.2g} %. Acceptance limits: {limits} {self.unit}"
        return "\n".join([head.rstrip(), *(f"Warning: {note}" for note in self.warnings)])


def decide(
    result: Result,
    *,
    lower: Limit = None,
    upper: Limit = None,
    guard: float | str = 0.0,
    risk: float | None = None,
) -> Decision:
    """Accept or reject a result, with guard bands inside its tolerance limits (JCGM 106, 8).

    Parameters
    ----------
    result
        A `Quantity`, a budget or a Monte Carlo result.
    lower, upper
        The tolerance limits, bare in the result's unit or with their own. Either may be left out.
    guard
        The guard band: a multiple of U, or a width with its unit. 0 is simple acceptance, 1 the usual guarded
        acceptance, and a negative one guarded rejection. U is the budget's, and 2u for a `Quantity`.
    risk
        In its place, an item's chance of not conforming when it is measured at an acceptance limit.

    Returns
    -------
    Decision
        The acceptance limits, the decision, and the chance that it is wrong.

    Examples
    --------
    >>> decide(Quantity(9.2, 0.5), upper=10, guard=1)
    Rejected, with a risk of 95 %. Acceptance limits: -inf to 9
    """
    probability = conformance(result, lower=lower, upper=upper)
    low, high = tolerance_limits(lower, upper, result)
    if risk is not None and guard:
        raise DynuncError("give `guard` or `risk`, not both.")
    acceptance = _acceptance(
        result, low, high, guard, None if risk is None else check.probability("risk", risk)
    )
    accepted = acceptance is not None and acceptance[0] <= result.value <= acceptance[1]
    note = Note("The uncertainty is too large for this tolerance: no result could be accepted.")
    wrong, notes = 1 - probability if accepted else probability, () if acceptance else (note,)
    return Decision(result.value, low, high, acceptance, accepted, probability, wrong, result.unit, notes)


def _reaches(result: Result) -> Interval:
    """How far the coverage interval reaches below and above the value."""
    if isinstance(result, MonteCarlo):
        return result.value - result.interval[0], result.interval[1] - result.value
    return (result.U, result.U) if isinstance(result, Budget) else (2 * result.u, 2 * result.u)


def guarded(low: float, high: float, guard: float | str, reaches: Interval, unit: str) -> Interval:
    """The limits, each moved inwards by its guard band. They cross where the bands leave no room."""
    with located("guard"):
        size, own = split_quantity(guard)
        if own in ("", "U"):
            return low + size * reaches[0], high - size * reaches[1]
        width = number_in(guard, unit or "1", difference=True)
    return low + width, high - width


def _acceptance(
    result: Result, low: float, high: float, guard: float | str, risk: float | None
) -> Interval | None:
    """The measured values that the rule accepts, each judged by the u that it would have itself.

    An equation does not tell which input would move, so only a direct measurement's u follows the reading.
    """
    reading = direct_reading(result) if isinstance(result, Budget) else result
    follows = isinstance(reading, Quantity) and any(part._share for part in reading.components)
    if not result.u or (risk is None and not (guard and follows)):
        start, end = guarded(low, high, guard, _reaches(result), result.unit)
        return (start, end) if start <= end else None

    def surplus(value: float) -> float:
        moved = result
        if follows and not isinstance(result, MonteCarlo):
            moved = with_value(result, value) if isinstance(result, Quantity) else with_reading(result, value)
        if risk is not None:
            return _within(moved, low, high, value) - (1 - risk)
        start, end = guarded(low, high, guard, _reaches(moved), result.unit)
        return min(value - start, end - value)

    return _acceptable(surplus, low, high, result.u)


def _acceptable(surplus: Callable[[float], float], low: float, high: float, u: float) -> Interval | None:
    """The interval in which `surplus` is above 0. Its ends lie some `u` from the tolerance limits."""

    def first(start: float, step: float, inside: bool) -> float | None:
        """The first of ever farther values that is acceptable, or that is not."""
        values = (start + step * 2.0**n for n in range(-1, 60))
        return next((value for value in values if (surplus(value) > 0) == inside), None)

    if math.isfinite(high - low):
        best = scipy.optimize.minimize_scalar(
            lambda share: -surplus(low + share * (high - low)), bounds=(0, 1)
        )
        centre = max((low + high) / 2, low + best.x * (high - low), key=surplus)
    else:
        centre = first(low, u, True) if math.isfinite(low) else first(high, -u, True)
    if centre is None or surplus(centre) < 0:
        return None
    centre, ends = float(centre), [-math.inf, math.inf]
    for side, (limit, step) in enumerate(((low, -u), (high, u))):
        if math.isfinite(limit) and (outside := first(limit, step, False)) is not None:
            ends[side] = scipy.optimize.brentq(surplus, centre, outside, xtol=1e-13 * u)
    return ends[0], ends[1]

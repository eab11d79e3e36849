"""The probability that a measurand lies within its tolerance limits (JCGM 106)."""

from __future__ import annotations

import math

import numpy as np

from dynunc._errors import DynuncError, located
from dynunc.gum.core import Distribution, Quantity
from dynunc.gum.propagation._budget import Budget
from dynunc.gum.propagation._combine import combine
from dynunc.gum.propagation._monte_carlo import MonteCarlo
from dynunc.units import limit_in

Result = Quantity | Budget | MonteCarlo


def conformance(
    result: Result,
    *,
    lower: float | str | None = None,
    upper: float | str | None = None,
) -> float:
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
    low, high = tolerance_limits(lower, upper, result)
    if not result.u:
        return float(low <= result.value <= high)
    # A value on the lower limit conforms.
    ends = np.array([np.nextafter(low, -np.inf), high])
    if isinstance(result, MonteCarlo):
        return float(np.diff(result.cdf(ends))[0])
    with np.errstate(over="ignore"):
        return float(np.diff(distribution_of(result).cdf((ends - result.value) / result.u))[0])


def distribution_of(result: Quantity | Budget) -> Distribution:
    """That of a quantity's one component, or the one behind the budget's coverage factor."""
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

"""Decision rules with guard bands, and the risks of a wrong decision (JCGM 106, 8 and 9)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dynunc import _checks as check
from dynunc._arrays import is_sequence
from dynunc._display import Displayed
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.gum.core import Component, Distribution, Quantity, with_value
from dynunc.gum.propagation._budget import Budget
from dynunc.gum.propagation._combine import direct_reading, with_reading
from dynunc.gum.propagation._conformance import Result, conformance, distribution_of, tolerance_limits
from dynunc.gum.propagation._monte_carlo import MonteCarlo
from dynunc.units import number_in, split_quantity

Limit = float | str | None
Interval = tuple[float, float]
# Where an integrand that is a step of width u is cut into pieces, in multiples of u.
_CUTS = np.array([-30, -8, -4, -2, -1, 0, 1, 2, 4, 8, 30.0])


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
    if risk is None:
        acceptance = _guarded_result(result, low, high, guard)
    elif guard:
        raise DynuncError("give `guard` or `risk`, not both.")
    else:
        acceptance = _at_risk(result, low, high, check.probability("risk", risk))
    accepted = acceptance is not None and acceptance[0] <= result.value <= acceptance[1]
    notes = (Note("The uncertainty is too large for this tolerance: no result could be accepted."),)
    risk = 1 - probability if accepted else probability
    return Decision(
        result.value, low, high, acceptance, accepted, probability, risk, result.unit,
        notes * (acceptance is None),
    )  # fmt: skip


def _reaches(result: Result) -> Interval:
    """How far the coverage interval reaches below and above the value."""
    if isinstance(result, MonteCarlo):
        return result.value - result.interval[0], result.interval[1] - result.value
    return (result.U, result.U) if isinstance(result, Budget) else (2 * result.u, 2 * result.u)


def _guard_bands(guard: float | str, reaches: Interval, unit: str) -> Interval:
    """The widths of the bands at the lower limit and at the upper."""
    with located("guard"):
        size, own = split_quantity(guard)
        if own in ("", "U"):
            return size * reaches[0], size * reaches[1]
        width = number_in(guard, unit or "1", difference=True)
    return width, width


def _guarded(low: float, high: float, guard: float | str, reaches: Interval, unit: str) -> Interval | None:
    below, above = _guard_bands(guard, reaches, unit)
    return (low + below, high - above) if low + below <= high - above else None


def _follows_reading(result: Result) -> bool:
    """Whether a part of u is a share of the reading. An equation does not tell which input would move."""
    reading = direct_reading(result) if isinstance(result, Budget) else result
    return isinstance(reading, Quantity) and any(part._share for part in reading.components)


def _measured_at(result: Result, value: float) -> Result:
    """`result` as it would be at `value`."""
    if isinstance(result, MonteCarlo) or not _follows_reading(result):
        return result
    return with_value(result, value) if isinstance(result, Quantity) else with_reading(result, value)


def _guarded_result(result: Result, low: float, high: float, guard: float | str) -> Interval | None:
    """The measured values that lie inside the guard bands which their own U sets."""
    if not guard or not result.u or not _follows_reading(result):
        return _guarded(low, high, guard, _reaches(result), result.unit)

    def surplus(value: float) -> float:
        below, above = _guard_bands(guard, _reaches(_measured_at(result, value)), result.unit)
        return min(value - below - low, high - above - value)

    return _acceptable(surplus, low, high, result.u)


def _at_risk(result: Result, low: float, high: float, risk: float) -> Interval | None:
    """The measured values at which the probability of conformance is 1 - risk. Both limits count in it."""
    if not result.u:
        return low, high

    def surplus(value: float) -> float:
        moved = _measured_at(result, value)
        if not moved.u:
            return float(low <= value <= high) - (1 - risk)
        ends = np.array([low, high]) - value
        if isinstance(moved, MonteCarlo):
            return float(np.diff(moved.cdf(ends + moved.value))[0]) - (1 - risk)
        return float(np.diff(distribution_of(moved).cdf(ends / moved.u))[0]) - (1 - risk)

    return _acceptable(surplus, low, high, result.u)


def _acceptable(surplus: Callable[[float], float], low: float, high: float, u: float) -> Interval | None:
    """The interval in which `surplus` is above 0. Its ends lie some `u` from the tolerance limits."""
    from scipy.optimize import brentq, minimize_scalar

    def first(start: float, step: float, inside: bool) -> float | None:
        """The first of ever farther values that is acceptable, or that is not."""
        values = (start + step * 2.0**n for n in range(-1, 60))
        return next((value for value in values if (surplus(value) > 0) == inside), None)

    if math.isfinite(high - low):
        best = minimize_scalar(lambda share: -surplus(low + share * (high - low)), bounds=(0, 1))
        centre = max((low + high) / 2, low + best.x * (high - low), key=surplus)
    else:
        centre = first(low, u, True) if math.isfinite(low) else first(high, -u, True)
    if centre is None or surplus(centre) < 0:
        return None
    ends = []
    for limit, step in ((low, -u), (high, u)):
        outside = first(limit, step, False) if math.isfinite(limit) else None
        found = (
            math.copysign(math.inf, step)
            if outside is None
            else brentq(surplus, centre, outside, xtol=1e-13 * u)
        )
        ends.append(found)
    return ends[0], ends[1]


@dataclass(frozen=True, repr=False)
class Risks(Displayed):
    """Of all items of a process, the shares that are wrongly accepted and wrongly rejected.

    `consumer` do not conform but are accepted, and `producer` conform but are rejected. `conforming` and
    `accepted` are shares of all items too.
    """

    consumer: float
    producer: float
    conforming: float
    accepted: float
    lower: float
    upper: float
    acceptance: Interval | None
    """The acceptance limits; None where the guard bands leave no room."""
    unit: str = ""

    def __repr__(self) -> str:
        return (
            f"Consumer's risk {100 * self.consumer:.3g} %, producer's risk {100 * self.producer:.3g} %; "
            f"{100 * self.conforming:.3g} % conform and {100 * self.accepted:.3g} % are accepted"
        )


def risks(
    process: Quantity,
    measurement: Quantity | Budget | Component | float | str,
    *,
    lower: Limit = None,
    upper: Limit = None,
    guard: float | str = 0.0,
    acceptance: tuple[Limit, Limit] | None = None,
    consumer: float | None = None,
) -> Risks:
    """The consumer's and the producer's risk of inspecting every item of a process (JCGM 106, 9.5).

    Parameters
    ----------
    process
        The items' mean as its value, with their standard deviation as its u, and their distribution.
    measurement
        The standard uncertainty of one inspection, or a result or a component that has it.
    lower, upper
        The tolerance limits, bare in the process's unit or with their own. Either may be left out.
    guard
        The guard band, as in `decide`.
    acceptance
        In its place, the two acceptance limits, of which one may be None.
    consumer
        In its place, the consumer's risk that the guard band is to give.

    Returns
    -------
    Risks
        The shares of all items that are wrongly accepted and wrongly rejected.

    Examples
    --------
    >>> risks(Quantity(1500, 0.12), 0.04, lower=1499.8, upper=1500.2, guard=0.25)
    Consumer's risk 0.988 %, producer's risk 6.9 %; 90.4 % conform and 84.5 % are accepted
    """
    if not isinstance(process, Quantity) or not process.u:
        raise DynuncError("the `process` is a Quantity whose u is the items' standard deviation, above zero.")
    if bool(guard) + (acceptance is not None) + (consumer is not None) > 1:
        raise DynuncError("give only one of `guard`, acceptance and consumer.")
    low, high = tolerance_limits(lower, upper, process)
    with located("measurement"):
        pdf, u_at, factor = _inspection(measurement, process)
    reaches = (
        factor * u_at(low if math.isfinite(low) else high),
        factor * u_at(high if math.isfinite(high) else low),
    )

    def at(limits: Interval | None) -> Risks:
        return _risks(process, pdf, u_at, low, high, limits)

    if acceptance is not None:
        with located("acceptance"):
            if not is_sequence(acceptance) or len(acceptance) != 2:
                raise DynuncError("give its two limits, of which one may be None.")
            return at(tolerance_limits(*acceptance, process))
    if consumer is not None:
        guard = _guard_for(
            check.probability("consumer", consumer), lambda r: at(_guarded(low, high, r, reaches, ""))
        )
    return at(_guarded(low, high, guard, reaches, process.unit))


def _inspection(
    measurement: object, process: Quantity
) -> tuple[Distribution, Callable[[float], float], float]:
    """The distribution of a measurement's error, its u at any value, and the factor that gives U."""
    factor = measurement.k if isinstance(measurement, Budget) else 2.0
    pdf = distribution_of(measurement) if isinstance(measurement, Budget) else None
    if isinstance(measurement, Budget):
        reading = None if measurement.correlations else direct_reading(measurement)
        measurement = reading or measurement.quantity
    if isinstance(measurement, Quantity):
        own = measurement.to(process.unit or measurement.unit)
    else:
        part = measurement if isinstance(measurement, Component) else Component("", measurement)  # type: ignore[arg-type]
        # Of a pure number at 0, a width in % is the width itself, as the process's own u is.
        as_typed = part._share_unit and not process.unit
        own = Quantity(
            process.value or (0.0 if as_typed else process.u), unit=process.unit, components=[part]
        )
    if not own.u:
        raise DynuncError("its uncertainty is 0, so no decision is wrong. Give its u.")
    return (
        pdf or distribution_of(own),
        lambda value: math.hypot(*(part.u_at(value) for part in own.components)),
        factor,
    )


def _guard_for(consumer: float, at: Callable[[float], Risks]) -> float:
    from scipy.optimize import brentq

    if consumer >= (worst := 1 - at(0.0).conforming):
        raise DynuncError(
            "only {worst:.3g} of the items do not conform, so consumer must be below that.", worst=worst
        )
    width = 1.0
    while not at(width).consumer <= consumer <= at(-width).consumer:
        if (width := 2 * width) > 1e9:
            raise DynuncError("no guard band gives that consumer's risk. Ask for a larger one.")
    return float(brentq(lambda guard: at(guard).consumer - consumer, -width, width, xtol=1e-10))


def _risks(
    process: Quantity,
    error: Distribution,
    u_at: Callable[[float], float],
    low: float,
    high: float,
    acceptance: Interval | None,
) -> Risks:
    """The integral over the measured value is the error's cdf; that over the items is by quantiles."""
    from scipy.integrate import quad

    items = distribution_of(process)

    def share_below(values: object) -> np.ndarray:
        return items.cdf((np.asarray(values, float) - process.value) / process.u)

    start, end = share_below([low, high]).tolist()
    if acceptance is None:
        return Risks(0.0, end - start, end - start, 0.0, low, high, None, process.unit)
    limits = np.array(acceptance)

    def passes(share: float) -> float:
        value = process.value + process.u * float(items.quantile(min(max(share, 1e-300), 1 - 1e-16)))
        # The distribution is that of the true value about the measured one.
        return -float(np.diff(error.cdf((value - limits) / (u_at(value) or 1e-300)))[0])

    near = [limit + _CUTS * u_at(limit) for limit in acceptance if math.isfinite(limit)]
    cuts = np.unique([0, start, end, 1, *share_below(np.ravel(near))])
    consumer = producer = 0.0
    for a, b in pairwise(cuts):
        conforms = start <= a < end
        wrong = quad(
            lambda p, c=conforms: abs(c - passes(p)), a, b, epsabs=1e-14, epsrel=1e-10, full_output=True
        )[0]
        consumer, producer = consumer + wrong * (not conforms), producer + wrong * conforms
    conforming = end - start
    return Risks(
        consumer, producer, conforming, conforming - producer + consumer, low, high, acceptance, process.unit
    )

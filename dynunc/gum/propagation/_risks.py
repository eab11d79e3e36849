"""The consumer's and the producer's risk of inspecting a whole process (JCGM 106, 9)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from dynunc import _checks as check
from dynunc._arrays import is_sequence
from dynunc._display import Displayed
from dynunc._errors import DynuncError, located
from dynunc.gum.core import Component, Distribution, Quantity
from dynunc.gum.propagation._budget import Budget
from dynunc.gum.propagation._combine import direct_reading
from dynunc.gum.propagation._decision import Interval, Limit, distribution_of, guarded, tolerance_limits

_CUTS = np.array([-30, -8, -4, -2, -1, 0, 1, 2, 4, 8, 30.0])
"""Where an integrand that is a step of width u is cut into pieces, in multiples of u."""


@dataclass(frozen=True, repr=False)
class Risks(Displayed):
    """The shares of all of a process's items that are wrongly accepted and wrongly rejected.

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
    below, above = (factor * u_at(limit if math.isfinite(limit) else process.value) for limit in (low, high))
    reaches = below, above

    def at(limits: Interval) -> Risks:
        return _risks(process, pdf, u_at, low, high, limits)

    if acceptance is not None:
        with located("acceptance"):
            if not is_sequence(acceptance) or len(acceptance) != 2:
                raise DynuncError("give its two limits, of which one may be None.")
            return at(tolerance_limits(*acceptance, process))
    if consumer is not None:
        guard = _guard_for(
            check.probability("consumer", consumer), lambda r: at(guarded(low, high, r, reaches, ""))
        )
    return at(guarded(low, high, guard, reaches, process.unit))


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
        value = process.value or (0.0 if as_typed else process.u)
        own = Quantity(value, unit=process.unit, components=[part])
    if not own.u:
        raise DynuncError("its uncertainty is 0, so no decision is wrong. Give its u.")
    parts = own.components
    return pdf or distribution_of(own), lambda value: math.hypot(*(p.u_at(value) for p in parts)), factor


def _guard_for(consumer: float, at: Callable[[float], Risks]) -> float:
    if consumer >= (worst := 1 - at(0.0).conforming):
        raise DynuncError(
            "only {worst:.3g} of the items do not conform, so consumer must be below that.", worst=worst
        )
    width = 1.0
    while not at(width).consumer <= consumer <= at(-width).consumer:
        if (width := 2 * width) > 1e9:
            raise DynuncError("no guard band gives that consumer's risk. Ask for a larger one.")
    return float(
        scipy.optimize.brentq(lambda guard: at(guard).consumer - consumer, -width, width, xtol=1e-10)
    )


def _risks(
    process: Quantity,
    error: Distribution,
    u_at: Callable[[float], float],
    low: float,
    high: float,
    acceptance: Interval,
) -> Risks:
    """The integral over the measured value is the error's cdf; that over the items is by quantiles."""
    items = distribution_of(process)

    def share_below(values: object) -> np.ndarray:
        return items.cdf((np.asarray(values, float) - process.value) / process.u)

    start, end = share_below([low, high]).tolist()
    if acceptance[0] > acceptance[1]:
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
        if start <= a < end:
            producer += _integral(lambda share: 1 - passes(share), a, b)
        else:
            consumer += _integral(passes, a, b)
    accepted = end - start - producer + consumer
    return Risks(consumer, producer, end - start, accepted, low, high, acceptance, process.unit)


def _integral(function: Callable[[float], float], a: float, b: float) -> float:
    return abs(scipy.integrate.quad(function, a, b, epsabs=1e-14, epsrel=1e-10, full_output=True)[0])

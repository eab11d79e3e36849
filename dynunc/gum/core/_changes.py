"""What other packages may ask of a quantity or a component beyond its public attributes."""

import math
from collections.abc import Iterable

from dynunc._errors import DynuncError
from dynunc.gum.core._component import RANGED_KINDS, Component
from dynunc.gum.core._origin import new_source
from dynunc.gum.core._quantity import Quantity
from dynunc.gum.core._results import RANDOM_KINDS
from dynunc.units import unit_step


def with_value(quantity: Quantity, value: float) -> Quantity:
    """`quantity` at another value, with the same sources of uncertainty."""
    parts = [part._with(_bounds=None) for part in quantity.components]
    return Quantity(float(value), unit=quantity.unit, components=parts)


def times_factor(quantity: Quantity, factor: float, unit: str) -> Quantity:
    """`quantity` times `factor`, which brings it to `unit`."""
    cleared = dict.fromkeys(("_estimate", "_bounds", "_deviations"))
    parts = [
        part._with(unit=unit, _constant=part._constant * factor, **cleared) for part in quantity.components
    ]
    return Quantity(float(f"{quantity.value * factor:.15g}"), unit=unit, components=parts)


def through_gain(part: Component, factor: float, unit: str) -> Component:
    """`part` for a reading that is `factor` times its own, and in `unit`."""
    if part._estimate is not None:
        raise DynuncError(
            "readings in {unit} cannot be those of a signal in {signal_unit}. Convert them.",
            unit=part.unit,
            signal_unit=unit,
        )
    bounds = part._bounds and tuple(sorted(end * factor for end in part._bounds))
    if part._levels and bounds and bounds[0] * bounds[1] >= 0:
        # 0 to 5 V suits a sensor with a bias, which its gain does not show: zero may lie at either end.
        bounds = bounds[0] - bounds[1], bounds[1] - bounds[0]
    return part._with(unit=unit, _constant=part._constant * abs(factor), _bounds=bounds)


def frozen_at(part: Component, reading: float, unit: str, scale: float, new_unit: str) -> Component:
    """`part` with a constant u in `new_unit`: `scale` times what it has at a `reading` in `unit`."""
    local = part._in(unit or part.unit)
    cleared = dict.fromkeys(("_reading", "_estimate", "_bounds", "_deviations", "_bandwidth"))
    frozen = local._with(unit=new_unit, _share=0.0, _share_unit="", _zero=0.0, **cleared)
    return frozen._with(_constant=scale * local.u_at(reading), _polarity=local._polarity_at(reading))


def labelled(part: Component, unit: str) -> Component:
    """`part` with its bare numbers in `unit`."""
    return part if part.unit else part._in(unit)


def gives_estimate(parts: Iterable[Component]) -> bool:
    """Whether one of `parts`, such as readings, supplies a value."""
    return any(part._estimate is not None for part in parts)


def range_of(part: Component, unit: str = "") -> tuple[float, float] | None:
    """The range of an instrument or a converter, in `unit` or else in its own."""
    return part._in(unit or part.unit)._bounds if part.kind in RANGED_KINDS else None


def span_of(part: Component, unit: str = "") -> float:
    """The width of a converter's range, which may be known though its ends are not; else infinite."""
    return part.u_at(0.0, unit) * math.sqrt(12) * part._levels or math.inf


def sign_of(part: Component) -> float:
    """The sign of its measured sensitivity, which a correlation does not include."""
    return math.copysign(1, part._gain)


def with_notes(part: Component, notes: Iterable[str]) -> Component:
    """`part` with more warnings for the budgets that it enters."""
    return part._with(_notes=(*part._notes, *notes))


def notes_of(quantity: Quantity) -> list[str]:
    return [note for part in quantity.components for note in part._notes]


def as_difference(quantity: Quantity, unit: str) -> Quantity:
    """`quantity` in `unit`, where it is an amplitude, a span or a rate, which no scale's zero bears on."""
    if quantity.unit == unit:
        return quantity
    return times_factor(quantity, unit_step(quantity.unit, unit), unit)


def as_shared(part: Component) -> Component:
    """`part` as one source for all the quantities that it will be given to."""
    return part._with(_use="input", _source=new_source()) if part._use == "free" else part


def at_point(own: Quantity, shared: Iterable[Component]) -> Quantity:
    """One point of a table, with its `own` components and those that all points share.

    Rounding and noise are new at each point. A share of the reading stays one at a reading of 0.
    """
    parts = [
        part._in(own.unit)._with(_share_unit="", _use="free" if part.kind in RANDOM_KINDS else part._use)
        for part in shared
    ]
    return Quantity(own.value, unit=own.unit, components=[*own.components, *parts])

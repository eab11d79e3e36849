"""An estimate with its sources of uncertainty."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from dynunc import _checks as check
from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.gum.core._component import Component
from dynunc.gum.core._coverage import effective_dof
from dynunc.gum.core._rounding import statement
from dynunc.units import Role, convert, counts_in_unit, read_unit, split_quantity, split_uncertain, unit_step


@dataclass(frozen=True, init=False, repr=False)
class Quantity:
    """An estimate with its sources of uncertainty.

    The attribute `u` is the total of all its parts, and `dof` their effective degrees of freedom.

    Parameters
    ----------
    value
        A number, or a text such as "51.36 kHz" or "5.0 ± 0.1 V". None leaves it to a component, such as
        readings.
    u
        A standard uncertainty: a number in the unit that the value is typed in, a text with a unit, or a
        share such as "0.5 %".
    unit
        The unit of a bare value. A value that has its own is converted to this one.
    dof
        The degrees of freedom of u; infinite by default.
    components
        Further sources of uncertainty, from `gum.limit` and its like.
    distribution
        That of u, as in `Component`.

    Examples
    --------
    >>> Quantity("51.36 kHz", u="0.29 kHz")
    Quantity(51.36(29) kHz)
    >>> Quantity(-200, u="0.5 %", unit="V").u
    1.0
    """

    value: float
    u: float = field(init=False)
    unit: str
    dof: float = field(init=False)
    components: tuple[Component, ...]
    _role: Role | None = field(default=None, init=False, compare=False)
    """Whether a temperature that an equation gave is a level or a difference."""
    _implied_unit: bool = field(default=False, init=False, compare=False)
    """Whether its unit was worked out, as a fitted parameter's is, and is left aside among bare numbers."""

    def __init__(
        self,
        value: float | str | None,
        u: float | str = 0.0,
        *,
        unit: str = "",
        dof: float = math.inf,
        components: Iterable[Component] = (),
        distribution: str | None = None,
    ) -> None:
        parts = checked_components(components)
        estimate, u, notes = _with_typed_uncertainty(value, u)
        number, stated = _estimate(estimate, check.text("unit", unit), parts)
        unit = unit or stated
        own = Component("", u, dof=dof, distribution=distribution)._with(_notes=notes)
        if own._constant or own._share:
            parts.insert(0, own)
        elif parts and (math.isfinite(own.dof) or distribution):
            raise DynuncError(
                "`dof` and `distribution` describe u, which is not given. Put them on a component."
            )
        parts = parts if number else _at_zero(parts, stated)
        if stated != unit:
            # A share is of the value as it is typed: 1 % of 100 degC stays 1 K in kelvins.
            parts = [part if part.unit else _with_a_unit(part, stated, unit) for part in parts]
            parts = [part._at(number, stated) if part._share else part for part in parts]
            number = split_quantity(convert(number, stated, unit))[0]
        bound = tuple(part._at(number, unit) for part in parts)
        total = math.hypot(*(part.u for part in bound))
        if total > check.MAX_MAGNITUDE:
            raise DynuncError(
                "u is past the limit of {limit:g}. Use a larger unit.", limit=check.MAX_MAGNITUDE
            )
        effective = (bound[0] if bound else own).dof
        if len(bound) > 1:
            effective = float(
                effective_dof([(part.u / (total or 1)) ** 2 for part in bound], [p.dof for p in bound])
            )
        vars(self).update(value=number, u=total, unit=unit, dof=effective, components=bound)

    def to(self, unit: str) -> Quantity:
        """The same quantity in another unit.

        Parameters
        ----------
        unit
            The new unit. A quantity that has none is taken to be in it already.

        Returns
        -------
        Quantity
            With its value and all its components converted.

        Examples
        --------
        >>> Quantity("60 rpm", u="6 rpm").to("Hz")
        Quantity(1.00(10) Hz)
        """
        if unit == self.unit:
            return self
        value = float(convert(self.value, self.unit or unit, unit, difference=self._role == "difference"))
        parts = [part._in(unit or "1")._with(unit=unit) for part in self.components]
        if self._role == "difference":
            parts = [part._with(_bounds=None, _zero=0.0) for part in parts]
        return with_role(Quantity(value, unit=unit, components=parts), self._role)

    def __repr__(self) -> str:
        return f"Quantity({self})"

    def __str__(self) -> str:
        return statement(self.value, self.u, unit="" if self.unit == "1" else self.unit)


def checked_components(components: Iterable[Component]) -> list[Component]:
    if isinstance(components, str) or not isinstance(components, Iterable):
        raise DynuncError("components must be a list, as in [gum.limit(`half_width=0.1`)].")
    parts = list(components)
    for part in parts:
        if not isinstance(part, Component):
            raise DynuncError(
                "{part} is not a component. Make one with gum.limit or its like.", part=quoted(part)
            )
    return parts


def _estimate(value: object, unit: str, parts: list[Component]) -> tuple[float, str]:
    if value is None:
        offers = [part for part in parts if part._estimate is not None]
        offers = [part for part in offers if part.kind == "readings"] or offers
        if len(offers) != 1:
            raise DynuncError("the value is missing. Give it, or one set of readings whose mean it is.")
        number, own = split_quantity(offers[0]._estimate)[0], offers[0].unit
    else:
        number, own = split_quantity(value)
    return number, own or unit


def _with_typed_uncertainty(value: object, u: float | str) -> tuple[object, float | str, tuple[str, ...]]:
    """The value and u apart, where they were typed in one text such as "5.00(10) V" (GUM 7.2.2).

    Of the things that a ± stands for, a standard uncertainty gives the widest interval.
    """
    estimate, typed = split_uncertain(value)
    if not typed:
        return value, u, ()
    if u:
        raise DynuncError("{value} holds an uncertainty, and u gives another. Keep one.", value=quoted(value))
    if "±" not in str(value) and "+-" not in str(value).replace("/", ""):
        return estimate, typed, ()
    note = Note(
        "The ± in {text} is taken as a standard uncertainty. State a limit or an expanded one as such.",
        text=quoted(value),
    )
    return estimate, typed, (note,)


def _with_a_unit(part: Component, stated: str, unit: str) -> Component:
    """A width without a unit, beside a value that is `stated` in one unit and wanted in another."""
    if part._constant and unit_step(unit, stated) != 1:
        raise DynuncError(
            "{name} has no unit, so it could be in {stated} or in {unit}. Give it its unit.",
            name=quoted(part.name or "u"),
            stated=stated,
            unit=unit,
        )
    return part._in(stated)


def _at_zero(parts: list[Component], unit: str) -> list[Component]:
    """A share of 0 is nothing. For a pure number, such as d in x*(1 + d), 10 ppm is then the width itself."""
    shares = [part for part in parts if part._share_unit and not counts_in_unit(part._share_unit, unit)]
    if not shares or any(part.kind == "dynamic" for part in parts):
        return parts
    if not unit or read_unit(unit).is_ratio:
        return [part._as_constant(unit) if part in shares else part for part in parts]
    raise DynuncError(
        "the value is 0, so a width cannot be a share of it. Give the width in {unit}.", unit=unit
    )


def role_of(quantity: Quantity) -> Role | None:
    return quantity._role


def with_role(quantity: Quantity, role: Role | None, *, implied_unit: bool = False) -> Quantity:
    """A quantity that was just made, marked as a level or a difference."""
    vars(quantity).update(_role=role, _implied_unit=implied_unit)
    return quantity


def without_implied_unit(quantity: Quantity) -> Quantity:
    if not (quantity._implied_unit and quantity.unit):
        return quantity
    return Quantity(quantity.value, components=[part._with(unit="") for part in quantity.components])


def as_quantity(given: object) -> Quantity:
    """A Quantity from one, a result, a number, a text, or a component that has an estimate."""
    if isinstance(given := getattr(given, "quantity", given), Quantity):
        return given
    if isinstance(given, Component):
        return Quantity(None, components=[given])
    if isinstance(given, list | tuple):
        raise DynuncError("a list is not an input. Use gum.readings(values) or Quantity(value, u).")
    return Quantity(given)  # type: ignore[arg-type]

"""One named source of uncertainty."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._errors import DynuncError, check_choice, listed, located, quoted
from dynunc._notes import Note
from dynunc.gum.core._distributions import (
    NORMAL,
    STATED_DISTRIBUTIONS,
    Distribution,
    Positive,
    distribution_named,
    normal_or_student,
    off_centre,
)
from dynunc.gum.core._origin import Origin, Source, new_source
from dynunc.gum.core._series import check_unwrapped
from dynunc.units import (
    MAX_AMOUNT,
    RELATIVE,
    convert,
    counts_in_unit,
    is_share_in_decibels,
    read_unit,
    share_of_decibels,
    sides,
    split_quantity,
    split_width,
)

KINDS = (
    "standard", "readings", "limit", "reference", "instrument", "additional", "influence", "quantization",
    "tabulated", "dynamic", "parameters", "sampling", "noise",
)  # fmt: skip
RANGED_KINDS = ("instrument", "quantization")
"""Their bounds are a device's range. Those of other kinds are limits of the value."""
OVERRANGE = 0.2 - 1e-9
"""The share of its range by which a multimeter may read past it: a 10 V range ends at 11.99999 V.

A limit with no share of the reading says nothing of the gain, so it ends with its range.
"""
_SLIGHTLY_OVER = 0.02
"""A calibration at full scale reads up to so far past the range, and is not remarked on."""
_TERM = r"[0-9](?:[^+]|(?<=[0-9.][eE])\+)*?"
_TWO_TERMS = re.compile(
    rf"(?:±|\+/?-)?\s*(\()?(?P<first>{_TERM})(?<![0-9.][eE])\+\s*(?P<second>{_TERM})(?(1)\))"
)
OF_READING = re.compile(r"(?i)(?<=[%m]) ?(?:of |від )?(?:reading|rdg\.?|value|показу)$")
OF_RANGE = re.compile(
    r"(?i)(?:(?<=%)|(?<=ppm)) ?(?:of |від )?(?:range|span|full scale|f\.?s\.?o?|діапазону)$"
)
_FORM_OF_A_SUM = Note(
    'a sum is a share of the reading and an amount, as in "0.05 % + 3 mV". '
    "For a share of the range, use the kind `instrument`."
)


@dataclass(frozen=True, init=False, repr=False)
class Component:
    """A source of uncertainty, stated by its standard uncertainty.

    Parameters
    ----------
    name
        The name of its row in a budget.
    u
        A number, a text such as "3 mV", or a share of the reading such as "0.5 %".
    kind
        What its row is listed as. "readings" counts it as type A.
    dof
        The degrees of freedom of u; infinite by default.
    distribution
        normal, t, rectangular, triangular, arcsine, lognormal or gamma; the last two have the value for their
        mean. Left out, it is normal, or t where `dof` is finite.
    unit
        The unit of the bare numbers. Left out, they are in the value's.

    Examples
    --------
    >>> Component("Gain", "0.5 %").u_at(-200)
    1.0
    """

    name: str = ""
    kind: str = "standard"
    dof: float = math.inf
    unit: str = ""
    _pdf: Distribution = NORMAL
    # u = _constant + _share*|reading - _zero|; _zero moves with the zero of a temperature scale.
    _constant: float = 0.0
    _share: float = 0.0
    _share_unit: str = field(default="", compare=False)
    """The % or ppm that a width was typed in, until a value shows whether it is a share."""
    _zero: float = 0.0
    _gain: float = 1.0
    _polarity: float = field(default=1.0, compare=False)
    """Its correlation with itself at a positive reading: a gain's error turns with the reading's sign."""
    _estimate: float | None = None
    _bounds: tuple[float, float] | None = None
    _levels: int = 0
    """The steps in a converter's span."""
    _reading: float | None = None
    _deviations: Floats | None = field(default=None, compare=False)
    """Each reading less their mean, where they can be paired with another input's."""
    _notes: tuple[str, ...] = ()
    _bandwidth: float | None = None
    """White noise's bandwidth in Hz. At 0 it is left to a transducer, and `_constant` is the density."""
    _source: Source = field(default="", compare=False)
    _use: Literal["free", "input", "result"] = field(default="free", compare=False)
    """A free one is a new source in each Quantity. Only a result's is the same source wherever it is."""
    _origin: Origin | None = field(default=None, compare=False)
    """The sources that a result stands for."""
    _items: tuple[Any, ...] = field(default=(), compare=False)
    """Rows that itemise its own."""

    def __init__(
        self,
        name: str,
        u: float | str,
        *,
        kind: str = "standard",
        dof: float = math.inf,
        distribution: str | None = None,
        unit: str = "",
    ) -> None:
        dof = check.degrees(dof)
        if distribution is not None:
            distribution = distribution_named(distribution, [*STATED_DISTRIBUTIONS, "t"])
        if distribution == "t" and math.isinf(dof):
            raise DynuncError("a t distribution needs its degrees of freedom. Add `dof`.")
        vars(self).update(
            vars(typed_width("u", u, check.text("unit", unit))),
            name=check.text("name", name),
            kind=check_choice("kind", kind, KINDS),
            dof=dof,
            _source=new_source(),
            _pdf=STATED_DISTRIBUTIONS.get(distribution or "t") or normal_or_student(dof),
        )

    @property
    def distribution(self) -> str:
        """The name of the probability distribution."""
        return self._pdf.name

    @property
    def u(self) -> float:
        """The standard uncertainty in `unit`. A share of the reading has one only as part of a Quantity."""
        if not self._share:
            return self._constant
        if self._reading is None:
            raise DynuncError("{name} depends on the reading. Use u_at(reading).", name=quoted(self.name))
        return self._constant + self._share * abs(self._reading - self._zero)

    def u_at(self, reading: ArrayLike, unit: str = "") -> Any:
        """The standard uncertainty at a reading, or at each of an array of them.

        Parameters
        ----------
        reading
            A number or an array.
        unit
            The unit of the reading and of the result. Left out, it is the component's own.

        Returns
        -------
        float or ndarray
            The standard uncertainty, in the shape of `reading`.
        """
        local = self._in(unit or self.unit)
        u = local._constant + local._share * np.abs(np.asarray(reading, float) - local._zero)
        return u if u.ndim else float(u)

    def scaled(self, sensitivity: float) -> Component:
        """This component's effect through a measured sensitivity coefficient.

        Parameters
        ----------
        sensitivity
            The change of the reading for a change of 1 in this component, which must be in bare numbers.

        Returns
        -------
        Component
            Its effect, in the unit of the reading.

        Examples
        --------
        >>> Component("Temperature", 0.5).scaled(-0.02).u
        0.01
        """
        factor = check.real("sensitivity", sensitivity)
        if factor == 0:
            raise DynuncError("a sensitivity of 0 has no effect. Leave the component out.")
        if self.unit or self._share:
            raise DynuncError("with a sensitivity, give the component in bare numbers, or use an equation.")
        effect = self._with(_estimate=None, _bounds=None, _levels=0)
        return effect._with(_constant=self._constant * abs(factor), _gain=self._gain * factor)

    def _with(self, **changes: Any) -> Component:
        changed = object.__new__(Component)
        vars(changed).update(vars(self), **changes)
        return changed

    def _in(self, unit: str) -> Component:
        """The same component for readings in `unit`."""
        if self._share_unit and counts_in_unit(self._share_unit, unit):
            return self._as_constant(unit)
        if unit == self.unit:
            return self
        if not self.unit:
            return self._with(unit=unit)
        if is_share_in_decibels(self.unit, unit) and self._estimate is self._bounds is None:
            if not read_unit(sides(unit)[0] or unit).dimension:
                raise DynuncError(
                    "{name} is in dB, which could be of an amplitude or of a power. "
                    'Give it in %, or give the value a unit such as "V/V" or "W/W".',
                    name=quoted(self.name or "u"),
                )
            return self._with(unit=unit, _constant=0.0, _share=share_of_decibels(self._constant, unit))
        if _is_ppm_of(self.unit, unit) and self._estimate is self._bounds is None:
            return self._with(unit=unit, _constant=0.0, _share=convert(self._constant, self.unit, "1"))
        if not unit:
            raise DynuncError(
                "{name} is in {unit}, but the value has no unit. Give it one.",
                name=quoted(self.name or "u"),
                unit=self.unit,
            )
        factor = float(convert(1.0, self.unit, unit, difference=True))

        def moved(position: float | None) -> Any:
            return None if position is None else float(convert(position, self.unit, unit))

        # A range of 200 K is a span. It says where the readings lie only on its own scale.
        spans = self.kind in RANGED_KINDS and self._bounds and not sum(self._bounds) and moved(0.0)
        bounds = None if spans else self._bounds
        return self._with(
            unit=unit,
            _constant=self._constant * factor,
            _zero=moved(self._zero) if self._share and self._reading is not None else 0.0,
            _estimate=moved(self._estimate),
            _reading=moved(self._reading),
            _bounds=bounds and tuple(map(moved, bounds)),
            _deviations=None if self._deviations is None else self._deviations * factor,
        )

    def _at(self, reading: float, unit: str) -> Component:
        """This component as a part of the quantity `reading`."""
        if self._bandwidth == 0:
            raise DynuncError(
                "with no transducer to set it, noise needs its bandwidth.", place=quoted(self.name)
            )
        local = self._in(unit)
        if local._bounds:
            local = local._within_bounds(reading)
        if local._deviations is not None and unit:
            check_unwrapped(local._deviations, unit)
        changes: dict[str, Any] = {}
        if local._share:
            changes = {"_reading": reading, "_share_unit": "", "_polarity": local._polarity_at(reading)}
        if self._use == "free":
            changes |= {"_source": new_source(), "_use": "input"}
        if isinstance(self._pdf, Positive) and not self._pdf.spread:
            if reading <= 0:
                raise DynuncError(
                    "a {name} distribution needs a value above zero, not {reading:g}.",
                    name=self._pdf.name,
                    reading=reading,
                )
            spread = local.u_at(reading) / reading
            changes["_pdf"] = type(self._pdf)(spread) if spread else NORMAL
        return local._with(**changes) if changes else local

    def _polarity_at(self, reading: float) -> float:
        """Its offset and its gain count as independent, in the proportion that they have at `reading`."""
        if not self._share:
            return self._polarity
        return math.cos(2 * math.atan2(self._share * max(self._zero - reading, 0.0), self._constant))

    def _as_constant(self, unit: str) -> Component:
        """With its share as a width of that size, for a value that is a pure number in `unit`."""
        width = float(convert(self._share, "", unit, difference=True))
        return self._with(unit=unit, _constant=width, _share=0.0, _share_unit="")

    def _within_bounds(self, reading: float) -> Component:
        low, high = self._bounds or (reading, reading)
        beyond = max(low - reading, reading - high) - 1e-12 * max(abs(low), abs(high))
        span = high if low == -high else high - low
        allowed, mend = 0.0, Note("For deviations, use `below` and `above`")
        if self.kind == "instrument":
            allowed = span * (OVERRANGE if self._share else _SLIGHTLY_OVER)
            mend = Note('Give a range in which the limit holds, or both its ends, as in "4-20 mA"')
        elif self.kind == "quantization":
            if not reading:  # that of a correction, which stands for the converter in an equation
                return self
            mend = Note("There the converter clips. Check the span, or give its step instead")
        if beyond > allowed:
            cause = Note("the value {x:g} is outside {low:g} to {high:g}.", x=reading, low=low, high=high)
            raise DynuncError("{cause} {mend}.", cause=cause, mend=mend, place=quoted(self.name))
        if self.kind == "limit" and self._constant:
            return self._with(_pdf=off_centre(self._pdf, ((low + high) / 2 - reading) / self._constant))
        if beyond <= _SLIGHTLY_OVER * span:
            return self
        note = Note(
            "The value is past the range of {name}. Check that its limit holds there.", name=self.name
        )
        return self._with(_notes=tuple(dict.fromkeys([*self._notes, note])))

    def __repr__(self) -> str:
        if self._share and self._reading is None:
            size = f"{self._constant:.3g} + {self._share:.3g}*|reading|"
        else:
            size = f"{self.u:.3g}"
        dof = "" if math.isinf(self.dof) else f", dof={self.dof:.3g}"
        return f"Component({self.name!r}, u={f'{size} {self.unit}'.rstrip()}, {self.distribution}{dof})"


_NOTHING = object.__new__(Component)


def typed_width(what: str, given: object, unit: str = "") -> Component:
    """A width, or a data sheet's "±(0.05 % + 3 mV)", as the u of a component that has nothing else yet."""
    if type(given) is float and 0 <= given <= check.MAX_MAGNITUDE:
        return _NOTHING._with(_constant=given, unit=unit)
    match = isinstance(given, str) and len(given) < MAX_AMOUNT and _TWO_TERMS.fullmatch(given.strip())
    with located(what):
        if not match:
            return _one_term(given, unit)
        terms = match["first"], match["second"]
        alone = [_one_term(term, "") for term in terms]
        absolute = [each.unit for each in alone if not each._share_unit and not read_unit(each.unit).is_ratio]
        if len(absolute) != 1 or not absolute[0]:
            raise DynuncError(_FORM_OF_A_SUM)
        a, b = (_one_term(term, unit or absolute[0]) for term in terms)
    return a._with(_constant=a._constant + b._constant, _share=a._share + b._share, _share_unit="")


def _one_term(given: object, unit: str) -> Component:
    number, own = split_width(given)
    own = OF_READING.sub("", own)
    if OF_RANGE.search(own):
        raise DynuncError(_FORM_OF_A_SUM)
    if number < 0:
        raise DynuncError("{number:g} is negative. An uncertainty or a width cannot be.", number=number)
    check.bounded(Note("the uncertainty"), np.array(number))
    if own in RELATIVE and number:
        width = _NOTHING._with(_share=number * RELATIVE[own], _share_unit=own)
    else:
        width = _NOTHING._with(_constant=number, unit="" if own in RELATIVE else own)
    return width._in(unit or width.unit)


def _is_ppm_of(width: str, unit: str) -> bool:
    """Whether a width is in millionths of the value's own quantity, as uV/V of a voltage or um/m of a length.

    A bridge's mV/V is per volt of its supply, so thousandths are no share.
    """
    if not unit or "/" not in width or not (ratio := read_unit(width)).is_ratio or ratio.factor > 2e-6:
        return False
    dimension = read_unit(unit).dimension
    return bool(dimension) and read_unit(sides(width)[0]).dimension == dimension


def in_one_unit(given: Mapping[str, object], unit: str, *, widths: bool) -> tuple[list[float], str]:
    """Several numbers in their common unit; those that are None come back as 0."""
    parts = {}
    for what, item in given.items():
        if item is not None:
            with located(what):
                parts[what] = (split_width if widths else split_quantity)(item)
    units = [own for _, own in parts.values() if own]
    if units and not unit and len(units) < len(parts):
        raise DynuncError("give a unit to all of {parts}, or to none.", parts=listed(parts))
    unit = unit or next(iter(units), "")
    numbers = dict.fromkeys(given, 0.0)
    for what, (number, own) in parts.items():
        if widths:
            check.not_negative(what, number)
        with located(what):
            numbers[what] = float(convert(number, own or unit, unit, difference=widths))
    check.bounded(listed(parts), np.array(list(numbers.values())))
    return list(numbers.values()), unit


def build_component(
    name: str,
    kind: str,
    width: Component,
    divisor: float = 1.0,
    pdf: Distribution = NORMAL,
    dof: float = math.inf,
) -> Component:
    """A new source whose u is that of `width` over `divisor`."""
    plain = Component(name, width._constant / divisor, kind=kind, dof=dof, unit=width.unit)
    return plain._with(_share=width._share / divisor, _share_unit=width._share_unit, _pdf=pdf)

"""White noise, stated by its density."""

from __future__ import annotations

import math
import re

from dynunc import _checks as check
from dynunc._errors import DynuncError, located, quoted
from dynunc._notes import Note
from dynunc.gum.core import Component
from dynunc.units import convert, positive, split_quantity

_PER_ROOT_HERTZ = re.compile(
    r"(.*?)\s*/\s*(?:√\s*\(?|sqrt\s*\(?|rt|root\s*)(?:Hz|Гц)\)?|(.*?)\s*/\s*(?:Hz|Гц)\^0?\.5"
)


def noise(
    density: float | str, *, bandwidth: float | str | None = None, unit: str = "", name: str = Note("Noise")
) -> Component:
    """White noise of a stated density: u = density*sqrt(bandwidth).

    In a dynamic budget, a mean or an integral averages the noise.

    Parameters
    ----------
    density
        One-sided, as in "50 µg/√Hz". A bare number is in `unit`, or else the reading's unit, per √Hz.
    bandwidth
        In Hz. In a dynamic budget it may be left out, and is then the transducer's noise bandwidth.
    unit
        That of the result.
    name
        The row's name in the budget.

    Returns
    -------
    Component
        Normal, with infinite degrees of freedom.

    Examples
    --------
    >>> noise("2 mV/√Hz", bandwidth="10 kHz")
    Component('Noise', u=200 mV, normal)
    """
    with located("density"):
        level, own = split_quantity(density)
        if own and not (match := _PER_ROOT_HERTZ.fullmatch(own)):
            raise DynuncError('{own} is not per root hertz. Write it as in "50 µg/√Hz".', own=quoted(own))
        if own:
            own = re.sub(r"^\((.*)\)$", r"\1", match[1] or match[2])  # type: ignore[index]
            level, unit = convert(level, own, unit or own, difference=True), unit or own
    part = Component(name, check.not_negative("density", level), kind="noise", unit=unit)._with(
        _bandwidth=0.0
    )
    return part if bandwidth is None else over_band(part, positive("bandwidth", bandwidth, "Hz"))


def bandwidth_of(part: Component) -> float | None:
    """In Hz; 0 if it is left to a transducer, and None if `part` is not noise of a stated density."""
    return part._bandwidth


def over_band(part: Component, bandwidth: float) -> Component:
    """The same density over `bandwidth` in Hz."""
    return part._with(
        _constant=part._constant * math.sqrt(bandwidth / (part._bandwidth or 1)), _bandwidth=bandwidth
    )

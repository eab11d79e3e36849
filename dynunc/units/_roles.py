"""What an amount means where its unit does not say: a share or a width, a level or a difference."""

import math
from typing import Literal

from dynunc._errors import DynuncError, quoted
from dynunc.units._amounts import split_quantity, split_width
from dynunc.units._convert import RELATIVE, convert, decibels_per_decade, same_kind
from dynunc.units._parser import read_unit
from dynunc.units._unit import DECIBEL, TEMPERATURE

Role = Literal["level", "difference"]

LEAST_LEVEL = 200.0
"""In K. A laboratory's temperatures lie above this, and its differences of temperature below."""
# The two readings of a temperature are 273 K apart. One that is this many times nearer is the one meant.
_CLEARLY_NEARER = 3


def is_decibel(unit: str) -> bool:
    """Whether `unit` is dB, or a level such as dBm."""
    return ("B" in unit or "Б" in unit or "bel" in unit) and read_unit(unit).dimension == DECIBEL


def share_of_decibels(width: float, unit: str) -> float:
    """A small `width` in dB as a share of a value in `unit`: the slope of 10^(x/20), or of a power's."""
    return width * math.log(10) / decibels_per_decade(unit)


def counts_in_unit(width: str, unit: str) -> bool:
    """Whether a width in `width` (%, ppm or the like) is in the value's `unit`, and not a share of the value.

    It is where the value is a ratio of that size itself. 2 ppm of 400 umol/mol is 2 umol/mol.
    """
    if not unit:
        return False
    if is_decibel(unit):
        raise DynuncError(
            f"the value is in {unit}, so a width in {width} could mean two things. Give it in dB."
        )
    own = read_unit(unit)
    if not own.is_ratio:
        return False
    if width not in RELATIVE:
        return True  # a strain's drift in um/m, or a bridge's in uV/V
    if math.isclose(own.factor, RELATIVE[width]) or max(float(own.factor), RELATIVE[width]) < 2e-6:
        return True
    if unit in RELATIVE:
        raise DynuncError(
            f"the value is in {unit}, so a width in {width} could mean two things. "
            f"Write it as a bare number in {unit}."
        )
    return False


def width_in(given: object, unit: str, value: float) -> float:
    """A width or a limit of error as a number in `unit`, where it may be a share of `value`.

    A width in dB about a value that is not in decibels is the larger side: 1 dB is 12.2 % of an amplitude.

    >>> width_in("2 %", "V", 50), width_in("2 %", "%RH", 50), width_in("9 degF", "degC", 50)
    (1.0, 2.0, 5.0)
    """
    number, own = split_width(given)
    if own in RELATIVE and not counts_in_unit(own, unit):
        share = number * RELATIVE[own]
    elif is_decibel(own) and not is_decibel(unit):
        share = math.expm1(min(share_of_decibels(number, unit), 700))
    else:
        return float(convert(number, own or unit, unit, difference=True))
    if not value:
        raise DynuncError(f"the value is 0, so {quoted(given)} cannot be a share of it. Give it with a unit.")
    return share * abs(value)


def limit_in(given: object, unit: str, value: float, role: Role | None) -> float:
    """A tolerance limit for a `value` in `unit`, as a number in that unit.

    A temperature is converted as its `role` says. Where that is not known, the reading that lies clearly
    nearer to the value is taken.

    >>> limit_in("0.5 degC", "K", 0.1, None), limit_in("25 degC", "K", 293, None)
    (0.5, 298.15)
    """
    number, own = split_quantity(given)
    if not own:
        return number
    target = unit or "1"
    if role == "difference" and read_unit(own).dimension == TEMPERATURE:
        return float(convert(number, own, target, difference=True))
    level = float(convert(number, own, target))
    if role or read_unit(own).dimension != TEMPERATURE or not same_kind(own, target):
        return level
    step = float(convert(number, own, target, difference=True))
    absolute = [
        x * float(scale.factor) for x, scale in ((number, read_unit(own)), (value, read_unit(target)))
        if not scale.offset
    ]  # fmt: skip
    if step == level or not absolute or absolute[0] >= LEAST_LEVEL:
        return level
    near, far = sorted((level, step), key=lambda reading: abs(reading - value))
    if _CLEARLY_NEARER * abs(near - value) > abs(far - value):
        raise DynuncError(
            f"{quoted(given)} could be a temperature or a difference. Give it in the value's unit, {unit}."
        )
    return near

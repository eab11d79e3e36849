"""What an amount means where its unit does not say: a share or a width, a level or a difference."""

import math
from typing import Literal

from dynunc._errors import DynuncError, quoted
from dynunc.units._amounts import split_quantity, split_width
from dynunc.units._convert import RELATIVE, convert, decibels_per_decade
from dynunc.units._parser import read_unit, sides
from dynunc.units._unit import DECIBEL, TEMPERATURE

Role = Literal["level", "difference"]
LARGEST_CORRECTION = 10.0
"""In K. A temperature that is smaller may be a correction or an error."""


def is_decibel(unit: str) -> bool:
    """Whether `unit` is dB, or a level such as dBm."""
    return ("B" in unit or "Б" in unit or "bel" in unit) and read_unit(unit).dimension == DECIBEL


def is_share_in_decibels(width: str, unit: str) -> bool:
    """Whether a width in dB is a share of a value in `unit`. Of one in dBm or dBµV/m it is a plain width."""
    return is_decibel(width) and not is_decibel(sides(unit)[0] or unit)


def share_of_decibels(width: float, unit: str) -> float:
    """A small `width` in dB as a share of a value in `unit`: the slope of 10^(x/20), or of a power's."""
    return width * math.log(10) / decibels_per_decade(unit)


def counts_in_unit(width: str, unit: str) -> bool:
    """Whether a width in `width` (%, ppm or the like) is in the value's `unit`, and not a share of the value.

    It is where both are in one unit, or in parts per million or less: 2 ppm of 400 umol/mol is 2 umol/mol.
    It is refused where the same ratio typed in another unit would have it otherwise.
    """
    if not unit:
        return False
    if is_decibel(unit) or read_unit(sides(unit)[0]).reference:
        raise DynuncError(
            "the value is in {unit}, so a width in {width} could mean two things. Give it in dB.",
            unit=unit,
            width=width,
        )
    own = read_unit(unit)
    if not own.is_ratio:
        return False
    if width not in RELATIVE:
        return True  # a strain's drift in um/m, or a bridge's in uV/V
    size = RELATIVE[width]
    if unit.startswith(width) or max(float(own.factor), size) < 2e-6:
        return True
    if unit in ("%", "‰") or size < 2e-6 or math.isclose(own.factor, size):
        raise DynuncError(
            "the value is in {unit}, so a width in {width} could mean two things. "
            "Write it as a bare number in {unit}.",
            unit=unit,
            width=width,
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
    elif is_share_in_decibels(own, unit):
        share = math.expm1(min(share_of_decibels(number, unit), 700))
    else:
        return float(convert(number, own or unit, unit, difference=True))
    if not value:
        raise DynuncError(
            "the value is 0, so {given} cannot be a share of it. Give it with a unit.", given=quoted(given)
        )
    return share * abs(value)


def limit_in(given: object, value: float, unit: str, role: Role | None) -> float:
    """A tolerance limit as a number in the `unit` of a `value`, which may have a known `role`.

    >>> limit_in("0.5 K", 0.2, "degC", None), limit_in("25 degC", 296, "K", None)
    (0.5, 298.15)
    """
    number, own = split_quantity(given)
    if not own:
        return number
    level = float(convert(number, own, unit or "1"))
    if read_unit(own).dimension != TEMPERATURE or role == "level":
        return level
    step = float(convert(number, own, unit, difference=True))
    if role is None and step != level:
        # A few kelvins beside a few degrees are an error and its tolerance. 0 degC needs no unit for that.
        is_small = max(abs(step), abs(value)) * read_unit(unit).factor < LARGEST_CORRECTION
        if is_small and not (read_unit(own).offset and (read_unit(unit).offset or not number)):
            return step
        # A temperature by itself is a level, unless the limit lies nearer to it as a difference.
        if abs(level - value) < abs(step - value):
            return level
        raise DynuncError(
            "{given} could be a temperature or a difference. "
            'Type "{level:.12g} {unit}" for the first, or "{step:.12g} {unit}" for the second.',
            given=quoted(given),
            level=level,
            unit=unit,
            step=step,
        )
    return step

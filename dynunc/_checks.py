"""Checks on the plain numbers that the static methods take."""

import math
from numbers import Integral

import numpy as np

from dynunc._errors import DynuncError, located, quoted
from dynunc.units import RELATIVE, split_quantity

MAX_READINGS = 10_000_000
MAX_MAGNITUDE = 1e150
"""Values are squared, so they must stay below the root of the largest float."""


def real(what: str, given: object) -> float:
    """A finite number without a unit; "5 %" is 0.05."""
    if type(given) in (float, int) and abs(given) < 1e308:  # type: ignore[arg-type]
        return float(given)  # type: ignore[arg-type]
    with located(what):
        number, unit = split_quantity(given)
    if unit and unit not in RELATIVE:
        raise DynuncError(
            "`{name}` is a plain number and takes no unit, not {unit}.", name=what, unit=quoted(unit)
        )
    return number * RELATIVE.get(unit, 1.0)


def not_negative(what: str, given: object) -> float:
    number = real(what, given)
    if number < 0:
        raise DynuncError("`{name}` cannot be negative, as {number:g} is.", name=what, number=number)
    return number


def above_zero(what: str, given: object) -> float:
    number = real(what, given)
    if number <= 0:
        raise DynuncError("`{name}` must be above zero, not {number:g}.", name=what, number=number)
    return number


def probability(what: str, given: object) -> float:
    number = real(what, given)
    if not 1e-12 <= number <= 1 - 1e-12:
        raise DynuncError(
            "`{name}` must lie between 0 and 1, not {number:g}. Write 95 % as 0.95.", name=what, number=number
        )
    return number


def whole(what: str, given: object, least: int, most: int) -> int:
    number = given if isinstance(given, Integral) and not isinstance(given, bool) else real(what, given)
    if not least <= int(number) <= most or number != int(number):
        raise DynuncError(
            "`{name}` must be a whole number from {least} to {most}, not {given}.",
            name=what,
            least=least,
            most=most,
            given=quoted(given),
        )
    return int(number)


def at_most(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise DynuncError(
            "{count} {things} are past the limit of {limit}.", count=count, things=things, limit=limit
        )


def degrees(given: object, what: str = "dof") -> float:
    """Degrees of freedom, which may be infinite."""
    if isinstance(given, float) and given == math.inf:
        return math.inf
    number = real(what, given)
    if number < 0.5:
        raise DynuncError(
            "`{name}` must be at least 0.5, not {number:g}. Leave it out for infinity.",
            name=what,
            number=number,
        )
    return number


def text(what: str, given: object) -> str:
    if not isinstance(given, str):
        raise DynuncError("`{name}` must be text, not {kind}.", name=what, kind=type(given).__name__)
    return given


def bounded(what: str, values: np.ndarray) -> np.ndarray:
    """`values`, unless their squares would overflow."""
    if values.size and not np.abs(values).max() <= MAX_MAGNITUDE:
        raise DynuncError(
            "a number is past the limit of {limit:g}. Use a larger unit.", limit=MAX_MAGNITUDE, place=what
        )
    return values

"""A user's sequence of numbers as a checked array."""

from collections.abc import Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dynunc._errors import DynuncError, located
from dynunc.units import convert, is_coherent, split_array

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


def with_unit(what: str, given: Any, unit: str = "", *, difference: bool = False) -> tuple[Any, str]:
    """The numbers of a pint array or of a list of amounts, in `unit` or else in their own; and that unit."""
    with located(what):
        values, own = split_array(given)
        if own and unit:
            values = convert(np.asarray(values), own, unit, difference=difference)
    return values, unit or own


def _in_unit(what: str, given: ArrayLike, unit: str) -> ArrayLike:
    values, own = with_unit(what, given, unit)
    if not unit and own and not is_coherent(own):
        raise DynuncError(
            "the values are in {own}, but no unit is expected. Give plain numbers.", own=own, place=what
        )
    return values


def finite_array(
    what: str, given: ArrayLike, least: int = 1, most: int | None = None, *, unit: str = ""
) -> Floats:
    """`given` as a read-only copy of shape (n,), refused unless it holds `least` to `most` finite numbers.

    Values that have a unit are converted to `unit`. Without one, they must be in coherent SI.
    """
    given = _in_unit(what, given, unit)
    try:
        raw = np.asarray(given)
        if raw.dtype.kind not in "iufO" or np.ma.is_masked(given):
            raise TypeError
        if most is not None and raw.size > most:
            raise DynuncError(
                "{count} values are past the limit of {most}.", count=raw.size, most=most, place=what
            )
        values = np.array(raw, dtype=float)
    except DynuncError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise DynuncError("`{name}` must be a list of real numbers.", name=what) from None
    if values.ndim != 1:
        raise DynuncError(
            "`{name}` must be one list of numbers, not an array of shape {shape}.",
            name=what,
            shape=values.shape,
        )
    if values.size < least:
        raise DynuncError(
            "at least {least} values are needed, not {count}.", least=least, count=values.size, place=what
        )
    finite = np.isfinite(values)
    if not finite.all():
        first = int(np.argmin(finite))
        raise DynuncError(
            "value {number} is {value}. Correct it or leave it out.",
            number=first + 1,
            value=values[first],
            place=what,
        )
    values.flags.writeable = False
    return values


def finite_points(what: str, given: ArrayLike, *, unit: str = "") -> Floats:
    """`given`, a number or an array of any shape, as finite floats in `unit`."""
    given = _in_unit(what, given, unit)
    try:
        shape = np.shape(given)
    except ValueError:
        raise DynuncError("`{name}` must be a list of real numbers.", name=what) from None
    return finite_array(what, np.ravel(given), 0).reshape(shape)


def is_sequence(given: object) -> bool:
    """Whether `given` is a list or an array, with or without a unit, and not one amount."""
    values = getattr(given, "magnitude", given)
    return isinstance(values, Sized) and not isinstance(values, str) and getattr(values, "ndim", 1) > 0

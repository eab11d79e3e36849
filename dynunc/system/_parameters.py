"""A formula's parameters as quantities in the units that the formula works in."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress

from dynunc._errors import DynuncError, listed, located, quoted, suggestion
from dynunc._notes import Note
from dynunc.formula._tokens import NAME, normalized
from dynunc.formula._units import convert, counts_cycles, parse_unit, si_unit
from dynunc.gum._quantity import Quantity, as_quantity

MAX_PARAMETERS = 200
MAX_FORMULA = 5000

Given = Mapping[str, float | str | Quantity]
_ANGULAR = re.compile(r"(w|ω|Ω|omega|Omega)(_?[0-9a-z]|_\w+)?")
_PI = {"pi", "π", "Pi"}


def quantities(
    given: Given | None, to_working_unit: Callable[[str, Quantity], Quantity]
) -> dict[str, Quantity]:
    """`given`, checked and converted."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise DynuncError('parameters must be a mapping, as in {"tau": 0.2}.')
    if len(given) > MAX_PARAMETERS:
        raise DynuncError(f"{len(given)} parameters are past the limit of {MAX_PARAMETERS}.")
    found = {}
    for name, value in given.items():
        if not isinstance(name, str) or not re.fullmatch(NAME, name):
            raise DynuncError(f"parameters: {quoted(name)} is not a name. Use letters, digits and _.")
        with located(f"parameters.{name}"):
            quantity = as_quantity(value)
            found[name] = to_working_unit(name, quantity) if quantity.unit else quantity
    return found


def check_names(given: Collection[str] | None, known: Collection[str], owner: str) -> None:
    """Refuse a name that `owner` ("model" or "signal") does not take."""
    for name in given if isinstance(given, Collection) else ():
        if name not in known:
            raise DynuncError(
                f"parameters: unknown name {quoted(name)}.{suggestion(name, known)} "
                f"This {owner} takes {listed(known)}."
            )


def words_of(text: str) -> set[str]:
    """The names typed in a transducer's or a signal's formula, which must be of a workable length."""
    if not isinstance(text, str):
        raise DynuncError(f"a formula must be text, not {type(text).__name__}.")
    if len(text) > MAX_FORMULA:
        raise DynuncError(f"the formula has {len(text)} characters; the limit is {MAX_FORMULA}.")
    return set(re.findall(NAME, normalized(text)))


def in_si(name: str, quantity: Quantity, words: Collection[str] = ()) -> Quantity:
    """In coherent SI. A frequency called w0 or omega is angular, unless the formula has its own pi."""
    unit = quantity.unit
    if re.fullmatch(r"\w+ ?/ ?g", unit):
        return quantity.to(f"{si_unit(unit.split('/')[0])}/(m/s^2)")
    if counts_cycles(unit) and _ANGULAR.fullmatch(name) and not _PI & set(words):
        return quantity.to("rad/s")
    target = si_unit(unit)
    coherent = convert(0.0, unit, target) == 0 and math.isclose(convert(1.0, unit, target), 1, rel_tol=1e-14)
    return quantity if coherent else quantity.to(target)


def in_signal_unit(name: str, quantity: Quantity, unit: str, words: Collection[str]) -> Quantity:
    """A level or a rate of the signal in the signal's own unit, and anything else in SI."""
    own = quantity.unit
    if own == unit:
        return quantity
    if set(parse_unit(own).dimensionality) - {"[time]"} and unit:
        if _has_offset(unit) != _has_offset(own) and "/" not in own and si_unit(own) == "K":
            raise DynuncError(
                f"{quoted(own)} could be a level or a difference in {quoted(unit)}. Use the signal's unit."
            )
        for target in (unit, *(f"({unit})/s^{power}" for power in (1, 2, 3, 4)), f"({unit})*s"):
            with suppress(DynuncError):
                return quantity.to(target)
    if own in ("g", "mg") or _has_offset(own):
        raise DynuncError(f"{quoted(own)} needs the signal's unit to be of the same kind. Give that unit.")
    if unit and not _is_coherent(unit) and not _is_time(own):
        raise DynuncError(
            f"the signal is in {quoted(unit)}, so the scale of {quoted(own)} is unclear. Use a bare number."
        )
    return in_si(name, quantity, words)


def _has_offset(unit: str) -> bool:
    try:
        return bool(convert(0.0, unit, si_unit(unit)))
    except DynuncError:
        return False


def _is_coherent(unit: str) -> bool:
    try:
        return math.isclose(convert(1.0, unit, si_unit(unit), difference=True), 1) and unit != "g"
    except DynuncError:
        return True


def _is_time(unit: str) -> bool:
    """Whether a parameter is a time, a frequency or a phase, which the signal's unit does not scale."""
    return set(parse_unit(unit).dimensionality) <= {"[time]"}


def doubts(parameters: Mapping[str, Quantity], words: Collection[str]) -> tuple[str, ...]:
    """Warnings about parameters that the formula does not use, or may use in another unit."""
    notes: list[str] = []
    if unused := [name for name in parameters if name not in words]:
        notes.append(Note("The formula does not use {names}. Check the spelling.", names=", ".join(unused)))
    for name, quantity in parameters.items():
        if quantity.unit == "Hz" and name in words and not _PI & set(words):
            notes.append(
                Note(
                    "{name} enters the formula in Hz. If it is an angular frequency, write 2*pi*{name}.",
                    name=name,
                )
            )
    return tuple(notes)


def moved(quantity: Quantity, value: float) -> Quantity:
    """`quantity` at another value, with the same sources of uncertainty."""
    parts = [part._with(_bounds=None) for part in quantity.components]
    return Quantity(float(value), unit=quantity.unit, components=parts)

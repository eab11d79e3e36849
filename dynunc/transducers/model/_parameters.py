"""A formula's parameters as quantities in the units that the formula works in."""

import re
from collections.abc import Callable, Collection, Mapping

from dynunc import _checks as check
from dynunc._errors import DynuncError, Problems, listed, quoted, suggestion
from dynunc._notes import Note
from dynunc.formula import NAME
from dynunc.gum.core import Quantity, as_difference, as_quantity, notes_of
from dynunc.transducers.model._si_parameters import check_scale_known, in_si, in_working_units
from dynunc.units import TEMPERATURE, normalized, ratio, read_unit

MAX_PARAMETERS = 200
MAX_FORMULA = 5000

Parameters = Mapping[str, float | str | Quantity]
_OWNERS = {
    "model": Note("This model"),
    "signal": Note("This signal"),
    "shape": Note("This shape"),
    "table": Note("This table"),
}
_INDEX = re.compile(r"\[(\w+)\]$")


def quantities(
    given: Parameters | None, to_working_unit: Callable[[str, Quantity], Quantity] | None = None
) -> dict[str, Quantity]:
    """`given`, checked, and converted if there is a way `to_working_unit`. The name k[1] becomes k1."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise DynuncError('parameters must be a mapping, as in {"tau": 0.2}.')
    check.at_most(len(given), MAX_PARAMETERS, Note("parameters"))
    found = {}
    with Problems() as problems:
        for key, value in given.items():
            name = _INDEX.sub(r"\1", key) if isinstance(key, str) else ""
            if not re.fullmatch(NAME, name):
                raise DynuncError(
                    "{key} is not a name. Use letters, digits and _.", key=quoted(key), place="parameters"
                )
            if name in found:
                raise DynuncError("{name} is given twice. Keep one.", name=quoted(name), place="parameters")
            with problems.check(f"parameters.{name}"):
                quantity = as_quantity(value)
                convert = to_working_unit if quantity.unit else None
                found[name] = convert(name, quantity) if convert else quantity
    return found


def units_of(given: Mapping[str, Quantity]) -> frozenset[str]:
    return frozenset(quantity.unit for quantity in given.values())


def check_names(given: Collection[str] | None, known: Collection[str], owner: str) -> None:
    """Refuse a name that `owner` does not take."""
    for name in given if isinstance(given, Collection) else ():
        if (_INDEX.sub(r"\1", name) if isinstance(name, str) else name) not in known:
            raise DynuncError(
                "unknown name {name}.{suggestion} {owner} takes {known}.",
                name=quoted(name),
                suggestion=suggestion(name, known),
                owner=_OWNERS[owner],
                known=listed(known),
                place="parameters",
            )


def words_of(text: str) -> set[str]:
    """The names typed in a transducer's or a signal's formula, which must be of a workable length.

    A name with Cyrillic letters that look like Latin ones is there in both spellings.
    """
    if not isinstance(text, str):
        raise DynuncError("a formula must be text, not {kind}.", kind=type(text).__name__)
    if len(text) > MAX_FORMULA:
        raise DynuncError(
            "the formula has {count} characters; the limit is {limit}.", count=len(text), limit=MAX_FORMULA
        )
    from dynunc.formula import in_latin

    words = re.findall(NAME, normalized(text))
    return {*words, *map(in_latin, words)}


def formula_notes(
    text: str, found: Mapping[str, Quantity], variable: str, others: Collection[object] = ()
) -> list[str]:
    """Warnings about a formula in `variable`, whose parameters are those `found`."""
    from dynunc.formula import formula_warnings, one_spelling
    from dynunc.transducers.laplace._equation import with_primes

    text = with_primes(text) if "=" in text else text
    notes = formula_warnings(text, [*found, *(name for name in others if isinstance(name, str))], variable)
    words = words_of(one_spelling(text, found))
    if unused := [name for name in found if name not in words]:
        notes.append(Note("The formula does not use {names}. Check the spelling.", names=", ".join(unused)))
    notes += [
        Note("{whole}: {part}", whole=name, part=note) for name in found for note in notes_of(found[name])
    ]
    return notes


def signal_parameters(
    text: str, parameters: Parameters | None, unit: str, variable: str
) -> tuple[dict[str, Quantity], tuple[str, ...]]:
    """The parameters of a signal's formula in `variable`, t or s, in its working units; and warnings."""
    words_of(text)
    notes: list[str] = []
    found = quantities(parameters)
    if any(quantity.unit for quantity in found.values()):
        from dynunc.transducers.laplace._time_formula import read_image, read_time

        formula = (read_time if variable == "t" else read_image)(text, found)
        found = in_working_units("signal", formula, variable, found, unit)
    right = text.rpartition("=")[2].strip()
    # A lone 1 is how textbooks write the unit step.
    if variable == "t" and "t" not in words_of(right) and right != "1":
        notes.append(Note("The formula has no t, so the signal is a constant from t = 0: a step."))
    return found, (*formula_notes(text, found, variable, ["p"] if variable == "s" else []), *notes)


def shape_size(name: str, quantity: Quantity, unit: str) -> Quantity:
    """A shape's "slope", a step's "final" level, or an amplitude, for a signal in `unit`."""
    if not quantity.unit:
        return quantity
    if not unit:
        check_scale_known(quantity.unit)
        return in_si(quantity)
    own, scale = read_unit(quantity.unit), read_unit(unit)
    is_kelvin = own.dimension == TEMPERATURE and not (own.offset or own.is_difference)
    if name == "final" and is_kelvin and scale.offset:
        raise DynuncError(
            "{quantity} could be the level after the step, {level}, or its height, {height}. "
            "Type the one that is meant.",
            quantity=quoted(quantity),
            level=quoted(quantity.to(unit)),
            height=quoted(as_difference(quantity, unit)),
        )
    if name == "final":
        return quantity.to(unit)
    return as_difference(quantity, ratio(unit, "s") if name == "slope" else unit)

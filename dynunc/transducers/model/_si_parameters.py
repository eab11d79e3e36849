"""The parameters of a signal's or a transducer's formula in the units that the formula works in."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

from dynunc._errors import DynuncError, Problems, located, quoted
from dynunc.gum.core import Quantity, as_difference, role_of, times_factor
from dynunc.transducers.model._gain import gain_in_si, gain_sides
from dynunc.units import is_coherent, is_decibel, ratio, read_unit, si_unit, sides

if TYPE_CHECKING:
    import sympy as sp

_VARIABLES = {"t": "s", "s": "1/s", "f": "Hz"}


def in_working_units(
    kind: Literal["signal", "transducer"],
    formula: "sp.Expr",
    variable: str,
    stated: Mapping[str, Quantity],
    unit: str = "",
) -> dict[str, Quantity]:
    """In SI, but for those that carry a signal's `unit`. The formula is in the `variable` t, s or f."""
    if not any(quantity.unit for quantity in stated.values()):
        return dict(stated)
    from dynunc.formula import evaluate, names_in, symbol
    from dynunc.transducers.laplace._laplace import laplace_variable
    from dynunc.units import Given, Problem, solve

    if variable in stated:  # a differential equation may have a parameter called s
        variable += "'"
    formula = formula.xreplace({laplace_variable(): symbol(variable)})
    # A signal in a unit of the user's own, such as "a.u.", says nothing of parameters in other units.
    if labels := set(read_unit(unit).labels):
        unit = unit if any(labels & set(read_unit(q.unit).labels) for q in stated.values()) else ""
    found, fixed = dict(stated), {variable: _VARIABLES[variable.strip("'")]}
    with Problems() as problems:
        for name, quantity in stated.items():
            with problems.check(f"parameters.{name}"):
                found[name] = _apart_from_the_formula(kind, name, quantity, formula, unit)
            # A gain keeps the turn or the radian that it is per.
            if kind == "transducer" and _is_gain(quantity.unit) and read_unit(found[name].unit).angle:
                fixed[name] = found[name].unit
    # The input of a differential equation is one more bare name.
    every = {
        name: found.get(name, Quantity(1.0)) for name in [*found, *names_in(formula)] if name not in fixed
    }
    given = {name: Given(q.value, q.unit, role_of(q)) for name, q in every.items()}
    with located("parameters"):
        reading = solve(Problem(kind, formula, given, unit, variables=fixed), evaluate)
    for name, (factor, offset, target) in reading.entries.items():
        if target is not None and (factor, offset) != (1, 0):
            has_zero = read_unit(found[name].unit).offset != read_unit(target).offset
            found[name] = (
                as_difference(found[name], target) if has_zero and not offset else found[name].to(target)
            )
    return found


def _apart_from_the_formula(
    kind: str, name: str, quantity: Quantity, formula: "sp.Expr", unit: str
) -> Quantity:
    """A transducer's gain has each side in SI, and a value in decibels is a plain gain if it can be."""
    own = quantity.unit
    if kind == "signal" and not unit and own in ("g", "mg"):
        check_scale_known(own)
    is_gain = _is_gain(own) if kind == "transducer" else is_decibel(own) and not is_decibel(unit)
    if is_gain and not _is_exponent(name, own, formula):
        return in_si(quantity)
    if set(read_unit(own).labels) - set(read_unit(unit).labels):
        si_unit(own)  # which refuses a unit that it does not know
    return quantity


def _is_gain(unit: str) -> bool:
    own = read_unit(unit)
    return is_decibel(unit) or (gain_sides(unit) is not None and not (own.is_temporal and own.angle > 0))


def _is_exponent(name: str, unit: str, formula: "sp.Expr") -> bool:
    """Whether it is in decibels and stands only in exponents, as in 10^(G/20)."""
    import sympy as sp

    from dynunc.formula import symbol

    powers = [power for power in formula.atoms(sp.Pow) if power.exp.has(symbol(name))]
    return is_decibel(unit) and not formula.xreplace(dict.fromkeys(powers, sp.Dummy())).has(symbol(name))


def in_si(quantity: Quantity) -> Quantity:
    """A gain, or any quantity that needs no formula to be understood, in coherent SI."""
    level, per = sides(re.sub(r"^dB re\.? 1 ?([mu]?V)\b", r"dB\1", quantity.unit.replace("µ", "u")))
    if is_decibel(quantity.unit) or is_decibel(level):
        # A level such as dBV/Pa becomes a plain gain.
        if not per or (reference := read_unit(level).reference) not in ("V", "A"):
            raise DynuncError("a figure in dB could be 10 or 20 times a logarithm. Give the plain ratio.")
        plain = times_factor(quantity, 1, level).to(reference)
        quantity = times_factor(plain, 1, ratio(reference, per))
    if gain := gain_in_si(quantity):
        return gain
    target = si_unit(quantity.unit)
    return quantity if is_coherent(quantity.unit) else quantity.to(target)


def check_scale_known(own: str) -> None:
    """Refuse a unit that only a signal's unit of the same kind can give a meaning."""
    if own in ("g", "mg") or (read_unit(own).offset and not read_unit(own).reference):
        raise DynuncError(
            "{own} needs the signal's unit to be of the same kind. Give that unit.", own=quoted(own)
        )

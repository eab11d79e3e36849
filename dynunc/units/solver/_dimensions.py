"""Whether a formula's dimensions agree, which "g" is gravity, and the unit of a result that has none."""

import re
from collections.abc import Mapping
from itertools import combinations

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.units._convert import si_unit
from dynunc.units._parser import read_unit, sides
from dynunc.units._unit import (
    DECIBEL,
    NAMED,
    PURE,
    RATE,
    Dimension,
    Unit,
    multiplied,
    spell,
    unit_of_dimension,
)
from dynunc.units.solver._balances import ARC, LOGARITHM, Balance, Balances, Product
from dynunc.units.solver._problem import RESULT, Problem

_MOST_IN_G = 8
_LOGARITHMIC = ("dB", "Np", "pH")


def timeless(dimension: Dimension) -> Dimension:
    return frozenset(item for item in dimension if item[0] != "s")


def read_units(problem: Problem, formula: Balances, balances: list[Balance]) -> dict[str, Unit]:
    """The unit of each name. A "g" is the gram, unless more of the `balances` hold with standard gravity."""
    texts = {name: given.unit for name, given in problem.inputs.items()}
    texts |= {**problem.variables, RESULT: problem.unit, ARC: "rad", LOGARITHM: ""}
    grams = {name: read_unit(text) for name, text in texts.items()}
    either = [name for name, text in texts.items() if read_unit(text, True) != grams[name]]
    if not either:
        return grams
    # With no unit asked for, a gain in mV/g should still lead to a unit that has a name.
    needs_name = not problem.unit and any(grams[name].power_of("kg") < 0 for name in either)

    def misfits(units: Mapping[str, Unit]) -> tuple[int, bool]:
        count = sum(bool(timeless(balance.product.dimension(units))) for balance in balances)
        return count, needs_name and formula.whole.dimension(units) not in NAMED.values()

    some = either[:_MOST_IN_G]
    choices = [*(each for count in range(len(some) + 1) for each in combinations(some, count)), either]
    if problem.kind == "signal":
        choices.reverse()  # of two that fit alike, a signal is more often an acceleration
    return min(
        (grams | {name: read_unit(texts[name], True) for name in each} for each in choices), key=misfits
    )


def check_dimensions(problem: Problem, balances: list[Balance], units: Mapping[str, Unit]) -> None:
    """Refuse a balance that is not a pure number."""
    for balance in balances:
        left = balance.product.dimension(units)
        if not left or _is_logarithmic(balance, left) or _has_unknown_unit(problem, balance, units):
            continue
        part = quoted(str(balance.part).replace("**", "^"))
        if balance.place not in ("sum", "result"):
            raise DynuncError(
                "{part} needs a pure number, not {unit}. "
                "Divide by a reference value with that unit, or give all inputs as bare numbers.",
                part=part,
                unit=unit_of_dimension(left),
            )
        names = [
            unit_of_dimension(term.dimension(units)) or Note("a pure number")
            for term in (balance.term, balance.over)
        ]
        if balance.place == "result" and problem.kind == "signal":
            raise DynuncError(
                "a term comes out in {name}, which cannot be converted to the signal's unit, {unit}. "
                "Check both.",
                name=names[0],
                unit=quoted(problem.unit),
            )
        if balance.place == "result":
            raise DynuncError(
                "{name} comes out in {found}, which cannot be converted to {unit}. "
                "Check the equation, give each input its unit, and make a constant that has a unit an input "
                "too.",
                name=problem.name,
                found=names[0],
                unit=quoted(problem.unit),
            )
        raise DynuncError(
            "{part} mixes {first_unit} with {second_unit}. "
            "Give each input its unit, and make a constant that has a unit an input too. "
            "Or give all inputs as bare numbers.",
            part=part,
            first_unit=names[1],
            second_unit=names[0],
        )


def _is_logarithmic(balance: Balance, left: Dimension) -> bool:
    """Decibels may stand in an exponent, and a logarithm that the formula takes itself may be in them."""
    fits = balance.place == "exponent" or LOGARITHM in balance.product.powers
    return fits and all(base in _LOGARITHMIC for base, _ in left)


def _has_unknown_unit(problem: Problem, balance: Balance, units: Mapping[str, Unit]) -> bool:
    """Whether a bare parameter or a number of a signal or a transducer can make up for a dimension."""
    if problem.kind == "budget":
        return False
    stated = _stated(problem, balance.product)
    if not stated or not all(stated):
        return True
    if balance.place == "result":
        # A number gives the signal's unit to a pure term, and any term may leave out a second.
        return not all(timeless(each.dimension(units)) for each in (balance.product, balance.term))
    if not balance.product.has_small_number:
        return True
    if balance.place != "sum":
        return False
    # In tau*s + 1 the 1 is a pure number, but in A + 1 it has the unit of A.
    is_stated = _stated(problem, balance.term) and _stated(problem, balance.over)
    return not is_stated and "s" not in balance.product.powers


def _stated(problem: Problem, product: Product) -> list[str]:
    """The unit of each parameter in `product`, empty for a bare one."""
    return [problem.inputs[name].unit for name in product.powers if name in problem.inputs]


def unit_of_result(problem: Problem, whole: Product, units: Mapping[str, Unit]) -> tuple[str, Unit]:
    """Where none is asked for: an input's unit if one is of the result's kind, and otherwise the SI's."""
    dimension = whole.dimension(units)
    texts = {name: given.unit for name, given in problem.inputs.items() if given.unit}
    own = Unit(powers=(*_angle_of_result(whole, units), *sorted(dimension)))
    angle = sum(units[name].angle * power for name, power in whole.powers.items())
    typed = multiplied(([(texts[name], 1)], power) for name, power in whole.powers.items() if name in texts)
    alike = [
        name
        for name in texts
        if units[name].dimension == dimension and not units[name].offset and not units[name].reference
        if not units[name].is_difference
        if (units[name].cycles, units[name].radians) == (own.cycles, own.radians)
        or (not own.is_temporal and units[name].angle == angle)
        # A ratio is not in the percent or the degrees of just any input.
        if dimension or typed == ((texts[name], 1),)
    ]
    # The result of V/S is in the g of S in mV/g, whichever g that is.
    in_grams = dimension == NAMED["kg"] and any(sides(text)[1] == "g" for text in texts.values())
    if alike:
        name = min(alike, key=lambda name: typed != ((texts[name], 1),))
        text, own = texts[name], units[name]
        if own.datum and len(alike) > 1:
            # A sum of pressures may count from either zero, or be a difference.
            text = re.sub(r" ?\(?(?:g|a)(?:auge|bs)?\)?$", "", text)
    elif in_grams or dimension == DECIBEL:
        own = read_unit(text := "g" if in_grams else "dB")
    elif own.labels and own.power_of("kg"):
        own = read_unit(text := spell((f"({each})" if "/" in each else each, power) for each, power in typed))
    elif dimension == NAMED["J"] and _is_torque(whole, units):
        own = read_unit(text := "N*m")
    elif own.angle:
        own = read_unit(text := si_unit(unit_of_dimension(frozenset(own.powers)), cycles=bool(own.cycles)))
    else:
        text = unit_of_dimension(dimension)
    return text, own


def _angle_of_result(whole: Product, units: Mapping[str, Unit]) -> list[tuple[str, int]]:
    """The turn or the radian that a rate or an angle keeps. A 2*pi makes radians, and 1/(2*pi) turns."""
    dimension, factors = whole.dimension(units), {n: p for n, p in whole.powers.items() if n != ARC}
    angle = sum(units[name].angle * power for name, power in factors.items())
    cycles = sum(units[name].cycles * power for name, power in factors.items())
    if dimension == PURE:
        # f*t is a count and w*tau a pure number, but n*t is in turns.
        turns = any(units[name].power_of("rev") for name in factors)
        if not turns and not any(units[name].angle and not units[name].dimension for name in factors):
            return []
    if timeless(dimension) or angle < 0 or angle % 1 or (whole.pi and not whole.has_whole_turn):
        return []
    if whole.pi and (angle or dimension == RATE):
        return [("rad" if whole.pi > 0 else "rev", int(angle) or 1)] if dimension or whole.pi > 0 else []
    return [("rev" if cycles > 0 else "rad", int(angle))] if angle else []


def _is_torque(whole: Product, units: Mapping[str, Unit]) -> bool:
    """Whether a result with the dimension of an energy is a torque: another's, or a power per angle."""
    factors = {name: power for name, power in whole.powers.items() if not units[name].power_of("Hz")}
    angle = sum(units[name].angle * power for name, power in factors.items())
    return angle < 0 or (not angle and any(units[name].is_torque for name in whole.powers))

"""Whether a formula's dimensions agree, which "g" is gravity, and the unit of a result that has none."""

import re
from collections.abc import Mapping
from itertools import chain, combinations, islice

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.units._convert import si_unit
from dynunc.units._parser import read_unit, sides
from dynunc.units._unit import NAMED, RATE, Dimension, Unit, multiplied, spell, unit_of_dimension
from dynunc.units.solver._balances import ARC, LOGARITHM, Balance, Product
from dynunc.units.solver._mends import mend_of_dimension, shown
from dynunc.units.solver._problem import RESULT, Problem

MOST_READINGS = 512
"""The limit of the readings that are listed, which is all of them for nine inputs."""


def subsets(names: list[str]) -> list[list[str]]:
    """The smallest first. Of a long list, only the smallest and the whole."""
    every = chain.from_iterable(combinations(names, count) for count in range(len(names)))
    return [*map(list, islice(every, MOST_READINGS)), names]


def timeless(dimension: Dimension) -> Dimension:
    return frozenset(item for item in dimension if item[0] != "s")


def read_units(problem: Problem, whole: Product, balances: list[Balance]) -> dict[str, Unit]:
    """The unit of each name. A "g" is the gram, unless more of the `balances` hold with standard gravity."""
    texts = {name: given.unit for name, given in problem.inputs.items()}
    texts |= {**problem.variables, RESULT: problem.unit, ARC: "rad", LOGARITHM: ""}
    grams = {name: read_unit(text) for name, text in texts.items()}
    either = [name for name, text in texts.items() if read_unit(text, True) != grams[name]]
    # With no unit asked for, a gain in mV/g should still lead to a unit that has a name.
    needs_name = not problem.unit and any(grams[name].power_of("kg") < 0 for name in either)

    def misfits(units: Mapping[str, Unit]) -> tuple[int, bool]:
        count = sum(bool(timeless(balance.product.dimension(units))) for balance in balances)
        return count, needs_name and whole.dimension(units) not in NAMED.values()

    readings = [grams | {name: read_unit(texts[name], True) for name in each} for each in subsets(either)]
    # Of two readings that fit alike, a signal is more often the acceleration.
    return min(reversed(readings) if problem.kind == "signal" else readings, key=misfits)


def check_dimension(problem: Problem, balance: Balance, units: Mapping[str, Unit]) -> None:
    """Refuse a balance that is not a pure number."""
    left = balance.product.dimension(units)
    if balance.place == "exponent" or LOGARITHM in balance.product.powers:
        left = frozenset(item for item in left if item[0] not in ("dB", "Np", "pH"))
    if not left or (problem.kind != "budget" and _hides_a_unit(problem, balance, units)):
        return
    part = quoted(shown(problem, balance.part))
    term, over = (
        unit_of_dimension(each.dimension(units)) or Note("a pure number")
        for each in (balance.term, balance.over)
    )
    if balance.place == "result":
        name, unit = problem.name if problem.kind == "budget" else part, quoted(problem.unit)
        cause = Note(
            "{name} comes out in {term}, which cannot be converted to {unit}.",
            name=name,
            term=term,
            unit=unit,
        )
    elif balance.place == "sum":
        cause = Note("{part} mixes {over} with {term}.", part=part, over=over, term=term)
    else:
        cause = Note("{part} needs a pure number, not {term}.", part=part, term=term)
    raise DynuncError("{cause} {advice}", cause=cause, advice=mend_of_dimension(problem, balance, units))


def _hides_a_unit(problem: Problem, balance: Balance, units: Mapping[str, Unit]) -> bool:
    """Whether a bare parameter or a number of a signal or a transducer can make up for a dimension."""
    stated, above, below = (
        [problem.inputs[name].unit for name in each.powers if name in problem.inputs]
        for each in (balance.product, balance.term, balance.over)
    )
    if not stated or not all(stated):
        return True
    if balance.place == "result":
        # A number gives the signal's unit to a pure term, and any term may leave out a second.
        return not all(timeless(each.dimension(units)) for each in (balance.product, balance.term))
    # In tau*s + 1 the 1 is a pure number, but in A + 1 it has the unit of A.
    is_added = balance.place == "sum" and not (above and below) and "s" not in balance.product.powers
    return is_added or not balance.product.has_small_number


def unit_of_result(problem: Problem, whole: Product, units: Mapping[str, Unit]) -> tuple[str, Unit]:
    """Where none is asked for: an input's unit if one is of the result's kind, and otherwise the SI's."""
    texts = {name: given.unit for name, given in problem.inputs.items() if given.unit}
    typed = multiplied(([(texts[name], 1)], power) for name, power in whole.powers.items() if name in texts)
    dimension, angle = whole.dimension(units), whole.total(units, "angle")
    own = Unit(powers=(*_kept_angle(whole, units), *sorted(dimension)))
    # An input that the result is a multiple of comes first. A ratio is in the percent of no other.
    for name in sorted(texts, key=lambda name: typed != ((texts[name], 1),)):
        unit = units[name]
        is_plain = not (unit.offset or unit.reference or unit.is_difference)
        has_angle = (unit.cycles, unit.radians) == (own.cycles, own.radians) or (
            not own.is_temporal and unit.angle == angle
        )
        if (
            unit.dimension == dimension
            and is_plain
            and has_angle
            and (dimension or typed == ((texts[name], 1),))
        ):
            # A sum of pressures may count from either zero, or be a difference.
            is_sum = unit.datum and sum(units[other].dimension == dimension for other in texts) > 1
            return re.sub(r" ?\(?[ga](?:auge|bs)?\)?$", "", texts[name]) if is_sum else texts[name], unit
    text = unit_of_dimension(dimension)
    is_timed = (whole.number, whole.pi) == (1, 0) and all(units[name].is_temporal for name in whole.powers)
    if text == "kg" and any(sides(each)[1] == "g" for each in texts.values()):
        text = "g"  # V/S is in the g of S in mV/g, whichever g that is
    elif own.labels and own.power_of("kg"):
        text = spell((f"({each})" if "/" in each else each, power) for each, power in typed)
    elif text == "J" and _is_torque(whole, units):
        text = "N*m"
    elif own.angle:
        text = si_unit(spell(sorted(own.powers)), cycles=bool(own.cycles))
    elif not text and is_timed and whole.total(units, "cycles") == angle == 1:
        text = "cycle"  # which is true of f*T, and of w*tau with w in Hz
    else:
        # V^2 or W/(m^2*K) says more than its base units do.
        named = multiplied((units[name].powers, power) for name, power in whole.powers.items())
        is_plain = all(NAMED.get(symbol) and symbol != "Hz" for symbol, _ in named if symbol != "1")
        return min(text, spell(named), key=len) if is_plain and text not in NAMED else text, own
    return text, read_unit(text)


def _kept_angle(whole: Product, units: Mapping[str, Unit]) -> list[tuple[str, int]]:
    """The turn or the radian that a rate or an angle keeps. A 2*pi makes radians, and 1/(2*pi) turns."""
    dimension, angle = whole.dimension(units), whole.total(units, "angle") - whole.powers.get(ARC, 0)
    inputs = [units[name] for name in whole.powers if name != ARC]
    # w*tau is a pure number, but n*t is in turns.
    is_pure = not dimension and not any(u.power_of("rev") or (u.angle and not u.dimension) for u in inputs)
    if is_pure or timeless(dimension) or angle < 0 or angle % 1 or (whole.pi and not whole.has_two_pi):
        return []
    if whole.pi and (angle or dimension == RATE):
        return [("rad" if whole.pi > 0 else "rev", int(angle) or 1)] if dimension or whole.pi > 0 else []
    return [("rev" if whole.total(units, "cycles") > 0 else "rad", int(angle))] if angle else []


def _is_torque(whole: Product, units: Mapping[str, Unit]) -> bool:
    """Whether a result with the dimension of an energy is a torque: another's, or a power per angle."""
    angle = sum(units[name].angle * p for name, p in whole.powers.items() if not units[name].power_of("Hz"))
    return angle < 0 or (not angle and any(units[name].is_torque for name in whole.powers))

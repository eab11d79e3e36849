"""The one reading of a formula's units, or a refusal that shows them all."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import sympy as sp

from dynunc._errors import DynuncError, listed
from dynunc._notes import Note, joined
from dynunc.units._convert import si_unit
from dynunc.units._parser import read_unit
from dynunc.units._unit import DECIBEL, TEMPERATURE, Unit
from dynunc.units.solver._amplitudes import carrier_entry, signal_powers
from dynunc.units.solver._balances import Balance, Balances, Product
from dynunc.units.solver._dimensions import check_dimensions, read_units, unit_of_result
from dynunc.units.solver._numbers import check_sums, converted_by_formula, with_numbers_in_celsius
from dynunc.units.solver._problem import RESULT, Doubt, Entry, Levels, Problem, Reading
from dynunc.units.solver._scales import (
    check_gauge_pressure,
    check_levels_as_factors,
    find_decibel_levels,
    reference_of_levels,
)
from dynunc.units.solver._temperatures import find_temperature_levels
from dynunc.units.solver._turns import Counting, as_typed, count_turns, turn_factor

Evaluate = Callable[[sp.Expr, Mapping[str, Any]], Any]
_MOST_SHOWN = 4


def solve(problem: Problem, evaluate: Evaluate) -> Reading:
    """`evaluate` gives a formula's value, with which a refusal shows the result of each reading."""
    try:
        return _read(with_numbers_in_celsius(problem))
    except OverflowError:
        raise DynuncError("the factor of a unit overflows. Give the inputs in SI units.") from None
    except Doubt as doubt:
        results: dict[str, str] = {}
        for text, mended, reading in _settled(doubt):
            results.setdefault(_result(mended, reading, evaluate), text)
        shown = dict(list(results.items())[:_MOST_SHOWN])
        mends = joined(
            " ",
            (Note("Type {text} for {result}.", text=text, result=result) for result, text in shown.items()),
        )
        if shown and problem.kind != "budget":
            mends = Note("Type {shown}.", shown=listed(shown.values(), "or"))
        elif shown:
            mends = Note("{mends} Give a bare u the unit that its value had.", mends=mends)
        advice = mends or Note("Give the inputs as bare numbers in SI.")
        raise DynuncError("{cause} {advice}", cause=doubt.cause, advice=advice) from None


def _settled(doubt: Doubt, depth: int = 2) -> Iterator[tuple[str, Problem, Reading]]:
    """Each mend that leaves one reading. One that uncovers another doubt is joined with the mends of that."""
    for text, problem in doubt.mends:
        try:
            yield text, problem, _read(problem)
        except Doubt as other:
            if depth and other.cause != doubt.cause:
                for more, mended, reading in _settled(other, depth - 1):
                    if text and not any(typed in text for typed in re.findall(r'\w+ = "', more)):
                        yield f"{text}, {more}", mended, reading
        except DynuncError:
            continue


def _result(problem: Problem, reading: Reading, evaluate: Evaluate) -> str:
    """A budget's result. That of a signal or a transducer at some instant only tells readings apart."""
    values = dict.fromkeys(problem.variables, math.e / 1000)
    for name, given in problem.inputs.items():
        factor, offset, _ = reading.entries.get(name, (1, 0, ""))
        values[name] = given.value * factor + offset
    for name, right in problem.earlier.items():
        values[name] = evaluate(right, values)
    factor, offset, unit = reading.result
    return f"{problem.name} = {(evaluate(problem.formula, values) - offset) / factor:.6g} {unit}".rstrip()


def _read(problem: Problem) -> Reading:
    label, is_asked, is_budget = problem.unit, bool(problem.unit), problem.kind == "budget"
    turning = {name for name, given in problem.inputs.items() if read_unit(given.unit).angle}
    formula = Balances(problem, turning)
    over_result = formula.over(Product({RESULT: 1}), "result")

    # 1. The dimensions. A budget's terms must agree with each other before they can with its result.
    checked = formula.every + (formula.over(formula.whole, "sum") if is_budget else [])
    checked += over_result if is_asked else []
    units = read_units(problem, formula, checked)
    if is_budget and not is_asked:
        label, units[RESULT] = unit_of_result(problem, formula.whole, units)
    elif is_budget and not formula.whole.dimension(units):
        units[RESULT] = reference_of_levels(problem) or units[RESULT]
    check_levels_as_factors(problem, units)
    check_dimensions(problem, checked, units)
    check_gauge_pressure(problem, units)
    # A transducer's gain has no unit to agree with, so an angle that is left in it is in doubt.
    alone = formula.over(Product(), "result" if problem.kind == "signal" else "function")
    balances = formula.every + (over_result if is_asked or is_budget else alone)

    # 2. The factor of each unit, and the conversions that the formula makes itself.
    goal, sizes = units[RESULT], {name: float(unit.factor) for name, unit in units.items()}
    powers = signal_powers(problem, balances, units) if is_asked and not is_budget else {}
    sizes |= {name: sizes[name] / float(goal.factor) ** float(k) for name, k in powers.items()}
    sizes |= {} if is_budget else {RESULT: 1.0}
    try:
        converted, balances = converted_by_formula(problem, balances, units, sizes)
    except Doubt:
        check_sums(problem, formula, units, {})  # the 100 of 100 - w is no factor
        raise
    check_sums(problem, formula, units, converted)

    # 3. Turns or radians. Degrees that the formula converts itself are what it makes of them.
    angles = {name: read_unit(unit) for name, unit in converted.items() if unit}
    counting = count_turns(problem, balances, units | angles, angles)
    counting = {name: each for name, each in counting.items() if name not in angles}

    # 4. Levels or differences.
    levels, dimensions = Levels(), {unit.dimension for unit in units.values()}
    if DECIBEL in dimensions:
        levels = find_decibel_levels(problem, units, formula.whole)
    if TEMPERATURE in dimensions:
        found = find_temperature_levels(problem, units)
        levels = (
            found if goal.dimension == TEMPERATURE else levels._replace(names=[*levels.names, *found.names])
        )
    if levels.unit and not is_asked:
        label, units[RESULT] = levels.unit, read_unit(levels.unit)

    texts = {name: given.unit for name, given in problem.inputs.items()} | {RESULT: label}
    every_level = {*levels.names, *([RESULT] if levels.is_level else [])}
    entries = {
        name: _in_si(text, units[name], counting.get(name), name in every_level, name in converted)
        for name, text in texts.items()
    }
    if is_budget:
        return _as_budget(problem, label, entries, balances, levels, units)
    # The formula is used as it stands, so the parameters that carry the signal's unit enter in that.
    for name in (name for name, power in powers.items() if power):
        is_turned = name in counting and counting[name] != counting.get(RESULT, counting[name])
        entries[name] = carrier_entry(
            problem, name, entries[name], powers[name], units, is_turned, levels.names
        )
    del entries[RESULT]
    return Reading(entries, Entry(1.0, 0.0, problem.unit))


def _in_si(text: str, unit: Unit, counting: Counting | None, is_level: bool, is_converted: bool) -> Entry:
    """How a number in `unit` enters in SI. One that the formula converts itself keeps its size."""
    turned = turn_factor(unit, counting) if counting else 1.0
    if is_converted or unit.reference or unit.labels:
        factor = turned if is_converted else turned * float(unit.factor)
        return Entry(factor, float(unit.offset) * is_level, None)
    in_cycles = (counting or as_typed(unit)) == "turns"
    target = si_unit(text, cycles=in_cycles, gravity=unit == read_unit(text, True) != read_unit(text))
    return Entry(float(unit.factor) * turned, float(unit.offset) if is_level else 0.0, target)


def _as_budget(
    problem: Problem,
    label: str,
    entries: dict[str, Entry],
    balances: list[Balance],
    levels: Levels,
    units: Mapping[str, Unit],
) -> Reading:
    """Nothing is converted if the result is in an input's unit and all agree as they are typed."""
    if references := [name for name in levels.names if units[name].reference]:
        # Decibels count from the first level's own reference, as 10^(P/10) needs.
        zero = entries[references[0]].offset
        for name in [*references, *([RESULT] if levels.is_level else [])]:
            entries[name] = Entry(1.0, entries[name].offset - zero, None)
    factors = {name: entry.factor for name, entry in entries.items()}
    do_agree = not any(entry.offset for entry in entries.values()) and all(
        math.isclose(math.prod(factors.get(n, 1) ** float(p) for n, p in each.product.powers.items()), 1)
        for each in balances
    )
    result = entries.pop(RESULT)._replace(unit=label)
    if do_agree and any(given.unit == label for given in problem.inputs.values()):
        return Reading({}, Entry(1.0, 0.0, label), levels.role)
    return Reading({name: each for name, each in entries.items() if each[:2] != (1, 0)}, result, levels.role)

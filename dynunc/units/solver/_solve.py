"""The one reading of a formula's units, or a refusal that shows each reading's result and what to type.

The conventions that remove readings are in docs/units.md.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import sympy as sp

from dynunc._errors import DynuncError, listed
from dynunc._notes import Note, joined
from dynunc.units._convert import check_pressure_scales, si_unit, times
from dynunc.units._parser import read_unit
from dynunc.units._unit import TEMPERATURE
from dynunc.units.solver._amplitudes import carrier_entry, signal_powers
from dynunc.units.solver._balances import Balance, Formula, Product
from dynunc.units.solver._dimensions import check_dimension, read_units, unit_of_result
from dynunc.units.solver._levels import Levels, check_levels_as_factors, counted_in_reference, decibel_levels
from dynunc.units.solver._numbers import check_bare_term, own_conversions, with_numbers_in_celsius
from dynunc.units.solver._problem import RESULT, Ambiguity, Entry, Problem, Reading
from dynunc.units.solver._shorthands import in_celsius, readings_of_marks, with_own_zero, without_metres
from dynunc.units.solver._temperatures import Temperatures
from dynunc.units.solver._turns import count_turns, turn_factor

Evaluate = Callable[[sp.Expr, Mapping[str, Any]], Any]
_MOST_SHOWN = 4
"""The limit of the readings in one refusal."""


def solve(problem: Problem, evaluate: Evaluate) -> Reading:
    """`evaluate` gives a formula's value, with which a refusal shows the result of each reading."""
    try:
        return _read_budget(problem) if problem.kind == "budget" else _read(problem)
    except OverflowError:
        raise DynuncError("the factor of a unit overflows. Give the inputs in SI units.") from None
    except Ambiguity as ambiguity:
        results: dict[str, str] = {}
        for text, mended, reading in _settled(ambiguity):
            if len(results) < _MOST_SHOWN:
                results.setdefault(_result(mended, reading, evaluate), text)
        advice = Note("Give the inputs as bare numbers in SI.")
        if results and problem.kind == "budget":
            mends = (Note("Type {text} for {result}.", text=text, result=y) for y, text in results.items())
            advice = Note("{mends} Give a bare u the unit that its value had.", mends=joined(" ", mends))
        elif results:
            advice = Note("Type {shown}.", shown=listed(results.values(), "or"))
        raise DynuncError("{cause} {advice}", cause=ambiguity.cause, advice=advice) from None


def _read_budget(problem: Problem) -> Reading:
    """The text as it stands. If that has no reading, the only one that its shorthands give it."""
    try:
        return _read(with_numbers_in_celsius(problem))
    except DynuncError:
        readings = []
        for plain in readings_of_marks(without_metres(problem)):
            with suppress(DynuncError):
                readings.append(_read(with_numbers_in_celsius(plain)))
        for counted in with_own_zero(problem):
            with suppress(DynuncError, Ambiguity):
                readings += in_celsius(_read(counted))
        if len(readings) != 1:
            raise
    [(entries, result, role)] = readings
    return Reading(entries, result._replace(unit=problem.unit or result.unit), role)


def _settled(ambiguity: Ambiguity, depth: int = 2) -> Iterator[tuple[str, Problem, Reading]]:
    """Each mend that leaves one reading. One that uncovers another ambiguity is joined with its mends."""
    for text, problem in ambiguity.mends:
        try:
            yield text, problem, _read(problem)
        except Ambiguity as other:
            is_new = depth and other.cause != ambiguity.cause
            for more, mended, reading in _settled(other, depth - 1) if is_new else ():
                if text and not any(typed in text for typed in re.findall(r'\w+ = "', more)):
                    yield Note("{text}, {more}", text=text, more=more), mended, reading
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
    label, is_budget, formula = problem.unit, problem.kind == "budget", Formula(problem)
    over_result = formula.over(Product({RESULT: 1}), "result")

    # 1. The dimensions. A budget's terms must agree with each other before they can with its result.
    sums = formula.inner + (formula.over(formula.whole, "sum") if is_budget else [])
    checked = sums + (over_result if label else [])
    units = read_units(problem, formula.whole, checked)
    if is_budget and not label:
        label, units[RESULT] = unit_of_result(problem, formula.whole, units)
    elif is_budget and not formula.whole.dimension(units):
        units[RESULT] = counted_in_reference(units)
    check_levels_as_factors(problem, units)
    for balance in checked:
        check_dimension(problem, balance, units)
    check_pressure_scales([given.unit for given in problem.inputs.values()], problem.unit)
    # A transducer's gain has no unit to agree with, so an angle that is left in it is ambiguous.
    alone = formula.over(Product(), "result" if problem.kind == "signal" else "function")
    balances = formula.inner + (over_result if problem.unit or is_budget else alone)
    # The 100 of 100 - w, asked for in %, converts both w and the result.
    is_number = is_budget and not formula.whole.powers
    if is_number and round(formula.whole.number, 6) in (1, 1 / units[RESULT].factor):
        balances = sums + [each for each in over_result if each.term is formula.whole]

    # 2. The conversions that the formula makes itself.
    carried = signal_powers(problem, balances, units) if problem.unit and not is_budget else {}
    size = float(units[RESULT].factor)
    sizes = {name: float(unit.factor) / size ** float(carried.get(name, 0)) for name, unit in units.items()}
    made, balances = own_conversions(problem, balances, units, sizes if is_budget else sizes | {RESULT: 1})
    for balance in sums:
        if made.keys().isdisjoint(balance.product.powers):
            check_bare_term(problem, balance, units)

    # 3. Turns or radians, and levels or differences.
    in_turns = count_turns(problem, balances, units)
    levels = decibel_levels(problem, units, formula.whole)
    if any(unit.dimension == TEMPERATURE for unit in units.values()):
        found = Temperatures(problem, units).levels()
        levels = Levels([*levels.names, *found.names], found.role, found.unit or levels.unit)
    if levels.unit and not problem.unit:
        label, units[RESULT] = levels.unit, read_unit(levels.unit)

    # 4. Each name enters in SI. Decibels count from the first level's own reference, as 10^(P/10) needs.
    entries, reference = {}, next((unit.offset for unit in units.values() if unit.reference and is_budget), 0)
    for name, text in [*((name, given.unit) for name, given in problem.inputs.items()), (RESULT, label)]:
        unit, is_turns = units[name], in_turns.get(name, False)
        factor = float(unit.factor) * turn_factor(unit, is_turns) / made.get(name, 1)
        zero = unit.offset - reference if unit.reference else unit.offset
        is_named = not (name in made or name == RESULT or unit.reference or unit.labels)
        target = si_unit(text, cycles=is_turns, gravity=unit != read_unit(text)) if is_named else None
        if name in made and unit.cycles == 1 and not is_turns:  # the n of sin(n/60*t)
            target = times(text, "rad/rev")
        entries[name] = Entry(factor, float(zero) if name in levels.names else 0.0, target)
    if is_budget and _agree_as_typed(problem, label, entries, balances):
        return Reading({}, Entry(1.0, 0.0, label), levels.role)
    result = entries.pop(RESULT)._replace(unit=label)
    if is_budget:
        changed = {name: each for name, each in entries.items() if each[:2] != (1, 0)}
        return Reading(changed, result, levels.role)
    # A signal's formula is used as it stands, so the parameters that carry its unit enter in that.
    for name, power in carried.items():
        entries[name] = carrier_entry(problem, name, entries[name], power, units, in_turns, levels.names)
    return Reading(entries, Entry(1.0, 0.0, label))


def _agree_as_typed(problem: Problem, label: str, entries: dict[str, Entry], balances: list[Balance]) -> bool:
    """Whether the result is in an input's unit with nothing converted, as in a sum of millimetres."""
    factors = {name: entry.factor for name, entry in entries.items()}
    sizes = (math.prod(factors.get(n, 1) ** float(p) for n, p in b.product.powers.items()) for b in balances)
    is_typed = any(given.unit == label for given in problem.inputs.values())
    return is_typed and not any(e.offset for e in entries.values()) and all(math.isclose(s, 1) for s in sizes)

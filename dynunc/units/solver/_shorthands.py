"""What a field writes for short in a budget, rewritten in the plain units that the solver reads."""

import re
from dataclasses import replace
from itertools import islice, product

import sympy as sp

from dynunc.units._parser import read_unit
from dynunc.units._roles import LARGEST_CORRECTION
from dynunc.units._table import MARKS
from dynunc.units._unit import TEMPERATURE
from dynunc.units.solver._dimensions import MOST_READINGS
from dynunc.units.solver._levels import is_near, slopes_of
from dynunc.units.solver._problem import Given, Problem, Reading

_ZERO = "0°"
"""The name of the temperature that a formula counts from: -234.5 degC in k*(234.5 + t)."""
_PER_METRE = re.compile(r"(dB\w*|дБ\w*) ?/ ?[mм]")


def readings_of_marks(problem: Problem) -> list[Problem]:
    """The problem with every choice for its ' and ": an angle or a length."""
    options = {
        name: [given._replace(unit=unit) for unit in MARKS[given.unit]]
        for name, given in problem.inputs.items()
        if given.unit in MARKS
    }
    choices = islice(product(*options.values()), MOST_READINGS)
    return [problem.retyped(dict(zip(options, each, strict=True)))[1] for each in choices]


def without_metres(problem: Problem) -> Problem:
    """A sum of decibels such as E = V + AF, less the "/m" of its dBµV/m and dB/m.

    There the "/m" is inside the logarithm, so it adds up as the terms do. That of an attenuation is outside,
    and meets a length.
    """
    texts = {name: _PER_METRE.fullmatch(given.unit) for name, given in problem.inputs.items()}
    inputs = {name: problem.inputs[name]._replace(unit=match[1]) for name, match in texts.items() if match}
    if not inputs or not problem.unit:
        return problem
    asked = _PER_METRE.fullmatch(problem.unit)
    slopes = slopes_of(problem, list(inputs))[0]
    terms = {name: inputs[name] for name, slope in slopes.items() if is_near(abs(slope), 1)}
    if not terms or not is_near(sum(slopes[name] for name in terms), 1 if asked else 0):
        return problem
    return problem.retyped(terms, asked[1] if asked else "")[1]


def with_own_zero(problem: Problem) -> list[Problem]:
    """A temperature from a factor (t + n), in which -n degC can only be the level that t counts from.

    The n is that level wherever else it is added, as in a winding's R2/R1*(234.5 + t1) - 234.5.
    """
    celsius, whole = read_unit("degC"), sp.Tuple(problem.formula, *problem.earlier.values())
    factors = (factor.as_coeff_Add() for part in whole.atoms(sp.Mul) for factor in part.args)
    numbers = {
        number
        for number, rest in factors
        if abs(number) >= LARGEST_CORRECTION
        and read_unit(problem.inputs.get(str(rest), Given(0, "")).unit) == celsius
    }
    units = [read_unit(given.unit) for given in problem.inputs.values()]
    scales = {unit for unit in units if unit.dimension == TEMPERATURE and not unit.is_difference}
    if len(numbers) != 1 or scales != {celsius}:
        return []
    [n], zero = numbers, sp.Symbol(_ZERO)

    def counted(part: sp.Expr) -> sp.Expr:
        number, rest = part.as_coeff_Add()
        return rest - zero * number / n if abs(number) == abs(n) else part

    formula, *earlier = whole.replace(lambda part: part.is_Add, counted)
    inputs = {**problem.inputs, _ZERO: Given(-float(n), "degC", "level")}
    named = dict(zip(problem.earlier, earlier, strict=True))
    return [replace(problem, formula=formula, inputs=inputs, earlier=named)]


def in_celsius(reading: Reading) -> list[Reading]:
    """A reading of `with_own_zero`, for the formula as it is typed, whose levels count from 0 degC.

    A difference from that zero may be an absolute temperature, as k*(t + 273.15) is. It has no role, and is
    right only in kelvins.
    """
    entries = {name: entry for name, entry in reading.entries.items() if not entry.offset}
    result = reading.result
    if reading.role == "level":
        offset = result.offset - float(read_unit("degC").offset)
        return [Reading(entries, result._replace(offset=offset), "level")]
    return [Reading(entries, result)] if reading.role and not read_unit(result.unit).offset else []

"""The other scales with a zero of their own: levels in decibels, and gauge pressure."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

import sympy as sp

from dynunc._errors import DynuncError, listed, quoted
from dynunc._notes import Note
from dynunc.units._convert import check_pressure_scales, convert, decibels_per_decade
from dynunc.units._parser import read_unit
from dynunc.units._unit import DECIBEL, NAMED, TEMPERATURE, Unit
from dynunc.units.solver._balances import LOGARITHM, Product
from dynunc.units.solver._problem import RESULT, Doubt, Given, Levels, Problem, retyped
from dynunc.units.solver._slopes import is_near, slopes_of


def find_decibel_levels(problem: Problem, units: Mapping[str, Unit], whole: Product) -> Levels:
    """A unit such as dBm says that it is a level, and dB that it is a difference."""
    names = [name for name in problem.inputs if units[name].reference]
    texts = [problem.inputs[name].unit for name in names]
    if len({units[name].reference for name in names}) > 1:
        raise DynuncError(
            "{units} are levels of different quantities. "
            "Convert them to one, or give all inputs as bare numbers.",
            units=listed(dict.fromkeys(texts)),
        )
    goal, is_logarithm = units[RESULT], LOGARITHM in whole.powers
    if problem.kind != "budget" or not (goal.dimension == DECIBEL or (is_logarithm and not problem.unit)):
        return Levels(names)
    slopes = slopes_of(problem, names, names)[0]
    if names and is_near(slopes.sum(axis=0), 1):
        if problem.unit and goal.reference != units[names[0]].reference:
            raise DynuncError(
                "{name} is a level in {text}, which cannot be converted to {unit}. Check the equation.",
                name=problem.name,
                text=texts[0],
                unit=quoted(problem.unit),
            )
        return Levels(names, None, True, texts[0])
    if not is_logarithm and (goal.reference or not is_near(slopes.sum(axis=0), 0)):
        raise DynuncError(
            "{name} is not a level in {unit}: a level less a level is in dB, and two levels do not add. "
            "Give a gain or a loss in dB.",
            name=problem.name,
            unit=(problem.unit if goal.reference else texts[0]),
        )
    return Levels(names)


def check_levels_as_factors(problem: Problem, units: Mapping[str, Unit]) -> None:
    """Refuse a level such as dBm that stands for the quantity itself, as in I/P, P/Q or P*t."""
    levels = [name for name in problem.inputs if units[name].reference in NAMED]
    for factors in _products(problem, units) if levels else ():
        has_unit = any(units[name].dimension and not units[name].power_of("dB") for name in factors)
        found = [name for name in levels if name in factors]
        if any(has_unit or factors[name] != 1 for name in found):
            plain = {name: _as_quantity(problem.inputs[name]) for name in found}
            cause = Note("a level in decibels cannot be a factor: {names}.", names=listed(found))
            raise Doubt(cause, [retyped(problem, plain)])


def _as_quantity(level: Given) -> Given:
    unit = read_unit(level.unit).reference
    return Given(float(convert(level.value, level.unit, unit)), unit)


def _products(problem: Problem, units: Mapping[str, Unit]) -> Iterator[dict[str, sp.Expr]]:
    """The inputs that are factors of each product in the formula, with their powers."""
    for part in sp.Tuple(problem.formula, *problem.earlier.values()).atoms(sp.Mul, sp.Pow):
        yield {x.name: power for x, power in part.as_powers_dict().items() if x.is_Symbol and x.name in units}


def check_gauge_pressure(problem: Problem, units: Mapping[str, Unit]) -> None:
    """Refuse it beside an absolute pressure, or as a factor beside a temperature, as in the gas law."""
    check_pressure_scales([given.unit for given in problem.inputs.values()], problem.unit)
    gauges = [name for name in problem.inputs if units[name].datum == "gauge"]
    for factors in _products(problem, units) if gauges else ():
        has_temperature = any(units[name].dimension == TEMPERATURE for name in factors)
        if has_temperature and (found := [name for name in factors if name in gauges]):
            raise DynuncError(
                "{found} is a gauge pressure, but beside a temperature it must be absolute. "
                "Make the air's pressure an input, and write ({found} + p_air).",
                found=found[0],
            )


def reference_of_levels(problem: Problem) -> Unit | None:
    """The 1 mW that 10^(P/10) counts if P is in dBm, where the result is asked for as such a quantity."""
    levels = [unit for given in problem.inputs.values() if (unit := read_unit(given.unit)).reference]
    if not levels or NAMED.get(levels[0].reference) != read_unit(problem.unit).dimension:
        return None
    size = 10.0 ** float(levels[0].offset / decibels_per_decade(levels[0].reference))
    return Unit(read_unit(problem.unit).factor / Fraction(size))

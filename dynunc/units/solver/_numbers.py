"""Numbers in a formula that have to do with its units: the 100 of a percentage, or the 20 of t - 20."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import sympy as sp

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.units._parser import read_unit, spelling_of
from dynunc.units._roles import LARGEST_CORRECTION
from dynunc.units._unit import TEMPERATURE, Unit
from dynunc.units.solver._balances import Balance, Product, recognised
from dynunc.units.solver._mends import shown
from dynunc.units.solver._problem import DEGREE, RESULT, Ambiguity, Given, Problem

_LARGE_FACTOR = 50
"""A conversion this large still shows when a 2 or a 4 is merged with it, as in 200*(a - b)/(a + b)."""


def own_conversions(
    problem: Problem, balances: list[Balance], units: Mapping[str, Unit], sizes: Mapping[str, float]
) -> tuple[dict[str, float], list[Balance]]:
    """The factor by which the formula itself converts some names, and the balances without those factors.

    `sizes` are the factors by which the names would otherwise be converted.
    """
    made, shorter, found = dict[str, float](), [], list[tuple[Balance, float]]()
    places: dict[str, set[float]] = {}
    for balance in balances:
        whole = rest = balance.product
        factor, converted = 1.0, ""
        if problem.may_convert and not whole.has_small_number:
            factor, converted, rest = _conversion(problem, whole, units, sizes)
        if factor != 1:
            found.append((balance, factor))
            made[converted] = factor ** (1 / float(whole.powers.get(converted, 1)))
        for name in whole.powers:
            places.setdefault(name, set()).add(round(math.log(made[name]), 9) if name == converted else 0)
        shorter.append(balance._replace(product=rest._replace(powers=whole.powers)))
    # Each conversion must be that of one name, and the same at all of that name's places.
    is_mislabelled = _is_unlabelled(problem, units) and any(each.place == "result" for each, _ in found)
    if "" in made or is_mislabelled or any(len(places[name]) > 1 for name in made):
        raise _ambiguity(problem, found)
    return made, shorter


def _is_unlabelled(problem: Problem, units: Mapping[str, Unit]) -> bool:
    """Whether no unit is asked for, so that a result such as n/60 would keep the label rpm."""
    return problem.kind == "budget" and not problem.unit and _is_customary(units[RESULT])


def _is_customary(unit: Unit) -> bool:
    """Whether formulas are written with its factor, as with that of %, ppm, deg and rpm."""
    return unit.is_temporal and bool(unit.is_ratio or unit.angle) and unit.factor < 1


def _conversion(
    problem: Problem, whole: Product, units: Mapping[str, Unit], sizes: Mapping[str, float]
) -> tuple[float, str, Product]:
    """The conversion in a balance's number, the name that it converts, and what is left of the number.

    It is certain for a customary unit, and for the minutes or hours of a whole equation, as in M*n/9550.
    Any other likeness could be chance, as a gain of 1000 is, and has no name.
    """
    factors = {name: sizes[name] ** float(power) for name, power in whole.powers.items()}
    number, total = whole.number * math.pi ** float(whole.pi), math.prod(factors.values())
    if math.isclose(total, 1) and not _is_unlabelled(problem, units):
        return 1.0, "", whole
    # The result comes first, since 100*a/b in % converts it even if a and b are in % too.
    customary = [name for name in sorted(factors, key=lambda n: n != RESULT) if _is_customary(units[name])]
    certain = [(name, factors[name]) for name in customary if sizes[name] == float(units[name].factor)]
    if problem.kind == "budget" and RESULT in factors and _has_sixty(total):
        certain.insert(0, (RESULT, total))
    has_angle = any(units[name].angle for name in factors)
    for name, factor in certain:
        rest = recognised(number / factor)  # the 2*pi of pi*n/30, or the half of pi*d*a/360
        if rest.number == 1 or (rest.pi and has_angle) or (units[name].radians and rest.number == 1 / 2):
            return factor, name, rest
    for factor, typed in product((total, *factors.values()), (number, whole.number)):
        merged = (1,) if 1 / _LARGE_FACTOR < factor < _LARGE_FACTOR else (1, 2, 4, 1 / 2, 1 / 4)
        for scale in (1, 1e3, 1e-3) if _has_sixty(factor) else (1,):
            rest = recognised(typed / factor / scale)
            if not math.isclose(factor, 1) and (has_angle if rest.pi else round(rest.number, 9) in merged):
                return typed if rest.pi and not whole.pi else factor * scale, "", whole
    return 1.0, "", whole


def _has_sixty(factor: float) -> bool:
    """Whether it is that of minutes or hours, times any power of ten."""
    return any(abs(math.remainder(math.log10(factor * 6.0**power), 1)) < 1e-9 for power in (-2, -1, 1, 2))


def _ambiguity(problem: Problem, found: list[tuple[Balance, float]]) -> Ambiguity:
    first, size = found[0]
    shorter = {}
    for balance, factor in found:
        side, sign = (balance.over, -1) if balance.term.has_small_number else (balance.term, 1)
        if balance.part == first.part:
            shorter[side.node] = side.node / factor**sign
    mends = [
        (Note("the formula without that factor"), problem.rewritten(shorter)),
        (Note("that factor as an input of its own"), replace(problem, may_convert=False)),
    ]
    size = max(size, 1 / size)
    cause = Note("the formula's factor {factor:.4g} could repeat a conversion of units.", factor=size)
    return Ambiguity(cause, mends)


def with_numbers_in_celsius(problem: Problem) -> Problem:
    """An equation that adds a number to degC takes them as typed: t - 20, 1 + t/273.15, 1 + A*t + B*t^2."""
    celsius = {name for name, given in problem.inputs.items() if read_unit(given.unit) == read_unit("degC")}
    if not celsius:
        return problem
    levels, coefficients = set[str](), set[str]()
    for name in problem.inputs.keys() - celsius:
        value, text, _ = problem.inputs[name]
        unit = read_unit(text)
        if unit.dimension == TEMPERATURE and abs(value * unit.factor) >= LARGEST_CORRECTION:
            levels.add(name)
        elif len(unit.dimension) == 1 and unit.power_of("K") < 0 and scale_in(text) == "degC":
            coefficients.add(name)
    degree, changed, as_typed, beside_others = sp.Symbol(DEGREE), {}, set[str](), set[str]()
    for part in sp.Tuple(problem.formula, *problem.earlier.values()).atoms(sp.Add):
        number, rest = part.as_coeff_Add()
        names = {x.name for x in rest.free_symbols}
        terms = {
            x: abs(k) for x, k in rest.as_coefficients_dict().items() if x.is_Symbol and x.name in celsius
        }
        is_polynomial = number == 1 and part.atoms(sp.Add) == {part} and names - celsius <= coefficients
        if is_polynomial and names & coefficients:
            as_typed |= names & celsius
        elif names & levels or abs(number) < LARGEST_CORRECTION * max(terms.values(), default=math.inf):
            beside_others |= set(map(str, terms))
        else:
            as_typed |= set(map(str, terms))
            divided = part.xreplace({x: x / degree for x in terms})
            changed[part] = rest + number * degree if set(terms.values()) == {1} else divided
    if not as_typed or as_typed & beside_others:
        return problem
    inputs = {name: problem.inputs[name]._replace(role="difference") for name in as_typed}
    return problem.rewritten(changed).retyped(inputs | {DEGREE: Given(1.0, "delta_degC")})[1]


def scale_in(text: str) -> str:
    """The degC or degF in a unit such as ohm/degC; empty if there is none."""
    words = spelling.words if (spelling := spelling_of(text)) else ()
    return next((word for word, _ in words if word in ("degC", "degF")), "")


def check_bare_term(problem: Problem, balance: Balance, units: Mapping[str, Unit]) -> None:
    """Refuse a number or a bare input that is added to degrees or to percent, as it may be in them."""
    for term, other in ((balance.term, balance.over), (balance.over, balance.term)):
        name = next(iter(term.powers), "")
        if balance.place != "sum" or term.powers != {name: 1} or name not in problem.inputs:
            continue
        unit, is_budget = units[name], problem.kind == "budget"
        # In a signal, a number that is added to an angle is a phase in radians.
        is_scaled = not unit.dimension and (unit.factor != 1 or unit.cycles) and (is_budget or unit.is_ratio)
        given = problem.inputs.get(next(iter(other.powers), ""))
        is_bare = is_budget and given and not given.unit and list(other.powers.values()) == [1]
        is_number = other.node.is_number and not other.pi and not other.powers
        # 1 + d is sound for d in percent, and 21 - d is not.
        is_sound = unit.is_ratio and other.number <= max(term.number, 1) + 1e-9
        if is_scaled and (is_bare or (is_number and not is_sound)):
            bare = shown(problem, abs(other.node)) if is_number else next(iter(other.powers))
            raise DynuncError(
                "{part} adds the bare number {bare} to {name}, which is in {text}. "
                'Make it an input: "{value} {text}", or "{value} 1" for a pure number.',
                part=quoted(shown(problem, balance.part)),
                bare=bare,
                value=f"{given.value:.12g}" if given else bare,
                name=name,
                text=problem.inputs[name].unit,
            )

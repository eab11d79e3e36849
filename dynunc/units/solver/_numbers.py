"""Numbers in a formula that have to do with its units: the 100 of a percentage, or the 90 of 90 - a."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.units._parser import read_unit
from dynunc.units._roles import LARGEST_CORRECTION
from dynunc.units._unit import TEMPERATURE, Unit
from dynunc.units.solver._balances import TYPED_DIGITS, Balance, Balances, Product
from dynunc.units.solver._problem import DEGREE, RESULT, Doubt, Given, Mend, Problem

# A conversion may be merged with another factor, as in 200*(a - b)/(a + b). Only a large one still shows.
_MERGED, _LARGE = (2, 4, 1 / 2, 1 / 4), 50


class _Match(NamedTuple):
    """The number of a balance holds a conversion's `factor`. If that is certain, it is of the `name`."""

    factor: float
    name: str = ""
    leaves: str = ""
    """The unit that the name is in after it."""


def converted_by_formula(
    problem: Problem, balances: list[Balance], units: Mapping[str, Unit], sizes: Mapping[str, float]
) -> tuple[dict[str, str], list[Balance]]:
    """The unit to which the formula itself converts some names, and the balances without those factors.

    `sizes` are the factors by which the names would be converted. A formula converts %, ppm, degrees or rpm
    if it has their very factor at each place. Any other likeness could be chance, as a gain of 1000 is.
    """
    if problem.has_plain_factors:
        return {}, balances
    # With no unit asked for, n/60 would keep the label rpm.
    is_open = problem.kind == "budget" and not problem.unit and _is_customary(units[RESULT])
    matches = [_match(balance.product, units, sizes, is_open) for balance in balances]
    leaves = {match.name: match.leaves for match in matches if match}
    shorter = []
    for balance, match in zip(balances, matches, strict=True):
        product = balance.product
        others = [name for name in product.powers if name in leaves and not (match and name == match.name)]
        if others or (match and (not match.name or (is_open and RESULT in product.powers))):
            raise _doubt(problem, [(b.product, m) for b, m in zip(balances, matches, strict=True) if m])
        if match:
            # The factor pi/180 takes its pi along, and a rounded one such as 57.3 leaves 1.
            pi = product.pi if match.leaves == "rad" else 0
            left = round(product.number * math.pi ** float(pi) / match.factor, 2)
            balance = replace(balance, term=Product(product.powers, left, product.pi - pi), over=Product())
        shorter.append(balance)
    return leaves, shorter


def _is_customary(unit: Unit) -> bool:
    """Whether formulas are written with its factor, as with that of %, ppm, deg and rpm."""
    return unit.is_temporal and bool(unit.is_ratio or unit.angle) and unit.factor < 1


def _match(
    product: Product, units: Mapping[str, Unit], sizes: Mapping[str, float], is_open: bool
) -> _Match | None:
    if product.has_small_number:
        return None
    # The result comes first, since 100*a/b in % converts it even if a and b are in % too.
    names = sorted(product.powers, key=lambda name: name != RESULT)
    factors = {name: sizes[name] ** float(product.powers[name]) for name in names}
    if math.isclose(whole := math.prod(factors.values()), 1) and not is_open:
        return None
    number, with_pi = product.number, product.number * math.pi ** float(product.pi)
    for name, factor in factors.items():
        unit, power = units[name], float(product.powers[name])
        if not _is_customary(unit) or sizes[name] != float(unit.factor):
            continue
        if unit.radians and _is_close(with_pi, factor):
            return _Match(factor, name, "rad")  # a*pi/180
        if unit.radians and _is_close(number, factor / math.tau**power):
            return _Match(number, name, "rev")  # a/360
        if not unit.radians and any(_is_close(number / 2**pi, factor) for pi in (0, float(product.pi))):
            return _Match(factor, name)  # d/100, n/60 and pi*n/30
    angle = sum(units[name].angle * product.powers[name] for name in names if name != RESULT)
    turn = math.tau ** float(angle or -units[RESULT].angle * (RESULT in names))
    for factor in (whole, *factors.values()):
        multiples = (1, *_MERGED) if not 1 / _LARGE < factor < _LARGE else (1,)
        is_like = any(_is_close(typed, factor * each) for typed in (number, with_pi) for each in multiples)
        if is_like and not _is_close(factor, 1):
            return _Match(factor)
        # n*0.1047 is in rad/s, and M*n/9550 in kW.
        if turn != 1 and any(_is_close(number, factor * each) for each in (turn, turn / 1000, 1 / turn)):
            return _Match(number)
    return None


def _is_close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=TYPED_DIGITS)


def _doubt(problem: Problem, found: list[tuple[Product, _Match]]) -> Doubt:
    shorter = {
        part: part / match.factor ** (1 / float(power))
        for product, match in found
        for part, power in product.holders[:1]
    }
    without = replace(
        problem,
        formula=problem.formula.xreplace(shorter),
        earlier={name: right.xreplace(shorter) for name, right in problem.earlier.items()},
    )
    factor = found[0][1].factor
    mends = [
        Mend(Note("the formula without that factor"), replace(without, has_plain_factors=True)),
        Mend(Note("that factor as an input of its own"), replace(problem, has_plain_factors=True)),
    ]
    return Doubt(
        Note(
            "the formula's factor {factor:.4g} could repeat a conversion of units.",
            factor=max(factor, 1 / factor),
        ),
        mends,
    )


def _is_level(given: Given) -> bool:
    """Whether it is a temperature that is too large for a correction."""
    unit = read_unit(given.unit)
    return unit.dimension == TEMPERATURE and abs(given.value * unit.factor) >= LARGEST_CORRECTION


def with_numbers_in_celsius(problem: Problem) -> Problem:
    """An equation that adds a number to degC, as t + 273.15 or 1 + t/273.15 does, takes them as typed."""
    celsius = [name for name, given in problem.inputs.items() if read_unit(given.unit) == read_unit("degC")]
    if problem.kind != "budget" or not celsius:
        return problem
    kelvins = [name for name, given in problem.inputs.items() if name not in celsius and _is_level(given)]
    degree, changed, as_typed, others = sp.Symbol(DEGREE), {}, set[str](), set[str]()
    for part in sp.Tuple(problem.formula, *problem.earlier.values()).atoms(sp.Add):
        number, rest = part.as_coeff_Add()
        terms = {x: k for x, k in rest.as_coefficients_dict().items() if x.is_Symbol and x.name in celsius}
        names = {x.name for x in terms}
        has_kelvins = any(x.name in kelvins for x in rest.free_symbols)
        if not terms or has_kelvins or abs(number) < LARGEST_CORRECTION * max(map(abs, terms.values())):
            others |= names  # beside another temperature, or beside a correction
        elif all(abs(k) == 1 for k in terms.values()):
            changed[part], as_typed = rest + number * degree, as_typed | names
        else:
            changed[part], as_typed = part.xreplace({x: x / degree for x in terms}), as_typed | names
    if not as_typed or as_typed & others:
        return problem
    inputs = {name: problem.inputs[name]._replace(role="difference") for name in as_typed}
    return replace(
        problem,
        formula=problem.formula.xreplace(changed),
        earlier={name: right.xreplace(changed) for name, right in problem.earlier.items()},
        inputs={**problem.inputs, **inputs, DEGREE: Given(1.0, "delta_degC")},
    )


def check_sums(
    problem: Problem, formula: Balances, units: Mapping[str, Unit], converted: Mapping[str, str]
) -> None:
    """Refuse a number or a bare input that is added to degrees or to percent, as it may be in them."""
    for part, terms in formula.sums:
        alone = {name: term for term in terms for name in term.powers if term.powers == {name: 1}}
        alone = {name: term for name, term in alone.items() if name in problem.inputs}
        bare = [name for name in alone if not problem.inputs[name].unit]
        numbers = [term.number for term in terms if not term.powers and not term.pi and term.holders]
        for name in (name for name in alone if name not in converted):
            unit, text = units[name], problem.inputs[name].unit
            if unit.dimension or (unit.factor == 1 and not unit.cycles):
                continue
            if problem.kind != "budget" and (part == problem.formula or not unit.is_ratio):
                continue  # a signal's own term, or a phase in radians
            if bare and problem.kind == "budget":
                raise DynuncError(
                    "{part} adds {bare}, which has no unit, to {name}, which is in {text}. "
                    'Give {bare} its unit, which is "1" for a pure number.',
                    part=quoted(part),
                    bare=bare[0],
                    name=name,
                    text=text,
                )
            # 1 + d is sound for d in percent, and 100 - d is not.
            if numbers and (not unit.is_ratio or sum(numbers) > max(alone[name].number, 1) + 1e-9):
                raise DynuncError(
                    "{part} adds a bare number to {name}, which is in {text}. "
                    "Make that number an input with its unit.",
                    part=quoted(part),
                    name=name,
                    text=text,
                )

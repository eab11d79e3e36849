"""Numbers in a formula that have to do with its units: the 100 of a percentage, or the 90 of 90 - a."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from dynunc._errors import DynuncError, quoted
from dynunc.units._unit import Unit
from dynunc.units.solver._balances import TYPED_DIGITS, Balance, Balances, Product, product_of
from dynunc.units.solver._problem import RESULT, Doubt, Mend, Problem

# A conversion may be merged with another factor, as in 200*(a - b)/(a + b). Only a large one still shows.
_MERGED, _LARGE = (2, 4, 1 / 2, 1 / 4), 50


class _Match(NamedTuple):
    """The number of a balance holds the `factor` that converts one `name`, or all if that is empty."""

    factor: float
    name: str
    is_certain: bool


def converted_by_formula(
    problem: Problem,
    balances: list[Balance],
    units: Mapping[str, Unit],
    sizes: Mapping[str, float],
    is_unit_open: bool,
) -> tuple[set[str], list[Balance]]:
    """The names whose units the formula converts itself, and the balances without those factors.

    `sizes` are the factors by which the names would be converted. A formula converts %, ppm, degrees or rpm
    if it has their very factor at each place. Any other likeness could be chance, as a gain of 1000 is.
    """
    matches = [None if problem.has_plain_factors else _match(each.product, units, sizes) for each in balances]
    names = {match.name for match in matches if match}
    is_everywhere = all(
        names.intersection(balance.product.powers) <= {match and match.name}
        for balance, match in zip(balances, matches, strict=True)
    )
    found = [(each.product, match) for each, match in zip(balances, matches, strict=True) if match]
    # With no unit asked for, n/60 would keep the label rpm.
    is_mislabelled = is_unit_open and any(RESULT in product.powers for product, _ in found)
    if not is_everywhere or is_mislabelled or not all(match.is_certain for _, match in found):
        raise _doubt(problem, found)
    return names, [
        _without(balance, match, units) if match else balance
        for balance, match in zip(balances, matches, strict=True)
    ]


def _match(product: Product, units: Mapping[str, Unit], sizes: Mapping[str, float]) -> _Match | None:
    if product.has_small_number:
        return None
    # The result comes first, since 100*a/b in % converts it even if a and b are in % too.
    names = sorted(product.powers, key=lambda name: name != RESULT)
    factors = {name: sizes[name] ** float(product.powers[name]) for name in names}
    if math.isclose(whole := math.prod(factors.values()), 1):
        return None
    number, with_pi = product.number, product.number * math.pi ** float(product.pi)
    for name, factor in factors.items():
        unit = units[name]
        is_customary = (
            unit.is_temporal and (unit.is_ratio or unit.angle) and sizes[name] == float(unit.factor) < 1
        )
        # The degree's factor is pi/180. That of rpm is 1/60, with or without a 2*pi.
        typed = with_pi if unit.radians else number / 2 ** float(product.pi) if unit.cycles else number
        if is_customary and (_is_close(typed, factor) or (unit.cycles and _is_close(number, factor))):
            return _Match(factor, name, True)
    turn = math.tau ** float(
        sum(units[name].angle * product.powers[name] for name in names if name != RESULT)
    )
    for factor in (whole, *factors.values()):
        alike = [factor * each for each in (1, *(() if 1 / _LARGE < factor < _LARGE else _MERGED))]
        if not _is_close(factor, 1) and any(
            _is_close(typed, each) for typed in (number, with_pi) for each in alike
        ):
            return _Match(factor, "", False)
        # n*0.1047 is in rad/s, M*n/9550 in kW, and a/360 in turns.
        if turn != 1 and any(_is_close(number, factor * each) for each in (turn, turn / 1000, 1 / turn)):
            return _Match(number, "", False)
    return None


def _is_close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=TYPED_DIGITS)


def _without(balance: Balance, match: _Match, units: Mapping[str, Unit]) -> Balance:
    """The factor of the degree takes its pi along."""
    pi = balance.product.pi if units[match.name].radians else 0
    left = round(balance.product.number * math.pi ** float(pi) / match.factor, 2)  # 57.3 leaves 1
    return replace(
        balance, term=product_of([(balance.term, 1), (Product({}, left / balance.product.number, -pi), 1)])
    )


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
        Mend("the formula without that factor", replace(without, has_plain_factors=True)),
        Mend("that factor as an input of its own", replace(problem, has_plain_factors=True)),
    ]
    return Doubt(
        f"the formula's factor {max(factor, 1 / factor):.4g} could repeat a conversion of units.",
        mends,
    )


def check_sums(problem: Problem, formula: Balances, units: Mapping[str, Unit], converted: set[str]) -> None:
    """Refuse a number or a bare input that is added to degrees or to percent, as it may be in them."""
    for part, terms in formula.sums:
        alone = {name: term for term in terms for name in term.powers if term.powers == {name: 1}}
        alone = {name: term for name, term in alone.items() if name in problem.inputs}
        bare = [name for name in alone if not problem.inputs[name].unit]
        numbers = [term.number for term in terms if not term.powers and not term.pi and term.holders]
        for name in alone.keys() - converted:
            unit, text = units[name], problem.inputs[name].unit
            if unit.dimension or (unit.factor == 1 and not unit.cycles):
                continue
            if problem.kind != "budget" and (part == problem.formula or not unit.is_ratio):
                continue  # a signal's own term, or a phase in radians
            if bare and problem.kind == "budget":
                raise DynuncError(
                    f"{quoted(part)} adds {bare[0]}, which has no unit, to {name}, which is in {text}. "
                    f'Give {bare[0]} its unit, which is "1" for a pure number.'
                )
            # 1 + d is sound for d in percent, and 100 - d is not.
            if numbers and (not unit.is_ratio or sum(numbers) > max(alone[name].number, 1) + 1e-9):
                raise DynuncError(
                    f"{quoted(part)} adds a bare number to {name}, which is in {text}. Make that number an "
                    "input with its unit."
                )

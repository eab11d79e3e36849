"""What to retype in a formula whose dimensions disagree, in the numbers that its author typed."""

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations, product

import sympy as sp

from dynunc._errors import listed, quoted
from dynunc._notes import Note, joined
from dynunc.units._parser import not_a_unit
from dynunc.units._table import MARKS
from dynunc.units._unit import NAMED, Unit, spell, unit_of_dimension
from dynunc.units.solver._balances import Balance, Product
from dynunc.units.solver._problem import DEGREE, RESULT, Problem

_MOST_NUMBERS = 12
"""The limit of the typed numbers among which the factors of a coefficient are sought."""


def _as_typed(problem: Problem, number: sp.Expr) -> sp.Expr:
    """A number in symbols that print as it was typed. SymPy has merged 101.325/293.15 into one fraction."""
    size = abs(float(number))
    if size in (0, 1):
        return number
    for count in (1, 2, 3):
        for texts in combinations(problem.numbers[:_MOST_NUMBERS], count):
            for powers in product((1, -1), repeat=count):
                factors = list(zip(texts, powers, strict=True))
                if math.isclose(math.prod(float(text) ** power for text, power in factors), size):
                    return sp.sign(number) * sp.Mul(*(sp.Symbol(text) ** power for text, power in factors))
    return sp.sign(number) * sp.Symbol(f"{size:.6g}")


def shown(problem: Problem, part: sp.Expr) -> str:
    plain = part.xreplace({sp.Symbol(DEGREE): 1})
    numbers = plain.atoms(sp.Rational) - {power.exp for power in plain.atoms(sp.Pow)}
    return str(plain.xreplace({number: _as_typed(problem, number) for number in numbers})).replace("**", "^")


def _spelt(unit: Unit) -> str:
    """In the SI, with any kelvins apart: Pa/K says more than its base units do."""
    rest = unit_of_dimension(frozenset(item for item in unit.dimension if item[0] != "K"))
    return (
        spell([(rest, 1), ("K", unit.power_of("K"))]) if rest in NAMED else unit_of_dimension(unit.dimension)
    )


def _mend_of_number(problem: Problem, term: Product, missing: Unit) -> str:
    """For the number of a `term`, if it can have the `missing` unit. The 2 of 2*x cannot."""
    number = abs(term.node.as_coeff_Mul()[0])
    if number == 1 or (term.has_small_number and term.powers):
        return ""
    # A lone divisor, such as the 293.15 of T/293.15, is named as it stands.
    power = -1 if list(_as_typed(problem, number).as_powers_dict().values()) == [-1] else 1
    return Note(
        "If {number} has a unit, make it an input, in a unit that converts to {unit}.",
        number=shown(problem, number**power),
        unit=_spelt(missing**power),
    )


def mend_of_dimension(problem: Problem, balance: Balance, units: Mapping[str, Unit]) -> str:
    """The causes are a word that is no unit, a number that hides one, and an input that has none."""
    left = Unit(powers=tuple(balance.product.dimension(units)))
    texts = {name: given.unit for name, given in problem.inputs.items()} | {RESULT: problem.unit}
    powers = {name: power for name, power in balance.product.powers.items() if name in texts}
    for name in powers:
        if texts[name] in MARKS:
            raise not_a_unit(texts[name])
        for word in sorted(set(units[name].labels) & set(left.labels)):
            return Note("{word} cancels only against itself.", word=quoted(word))
    mends = [_mend_of_number(problem, balance.term, left**-1), _mend_of_number(problem, balance.over, left)]
    bare = [name for name in powers if not texts[name] and name != RESULT]
    if len(bare) == 1:
        unit = _spelt(left ** (-1 / Fraction(powers[bare[0]])))
        mends.append(
            Note("If {name} has a unit, give it one that converts to {unit}.", name=bare[0], unit=unit)
        )
    elif bare:
        mends.append(Note("Give {names} their units.", names=listed(bare)))
    return joined(" ", filter(None, mends)) or Note(
        "Check the inputs' units, or add the missing factor in {unit} as an input.", unit=_spelt(left**-1)
    )

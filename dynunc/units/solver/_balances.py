"""A formula as products that must each be a pure number. Every rule about units is a test of these.

    y = a + b*sin(w*t)    has the balances    a/y,  b/y  and  w*t.

Inside a product one term stands for its sum, and each other term over that one is a balance too.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Literal

import sympy as sp

from dynunc.units._unit import Dimension, Power, Unit, multiplied
from dynunc.units.solver._problem import Problem

ARC, LOGARITHM = "arc()", "log()"
"""Stand among a product's names for the value of a function: an angle in radians, and a logarithm."""
JOINING = (sp.Add, sp.Min, sp.Max, sp.Abs)
"""Their arguments and their value all have one unit."""
TYPED_DIGITS = 1e-3
"""A constant typed to three digits, such as 6.28 or 57.3, is this close to the one that is meant."""
_SMALL_NUMBERS = {round(n**power, 6) for n in range(1, 9) for power in (1, -1)}

Place = Literal["result", "sum", "sine", "exponent", "function", "count"]
_PLACES: dict[type, Place] = {
    **dict.fromkeys((sp.sin, sp.cos, sp.tan, sp.cot), "sine"),
    **dict.fromkeys((sp.floor, sp.factorial), "count"),
    sp.exp: "exponent",
}
_VALUES = {**dict.fromkeys((sp.asin, sp.acos, sp.atan, sp.acot, sp.atan2), ARC), sp.log: LOGARITHM}


@dataclass(frozen=True)
class Product:
    """The `powers` of some names, times a number's size and a power of pi."""

    powers: Mapping[str, Power] = field(default_factory=dict)
    number: float = 1.0
    pi: Power = 0
    holders: tuple[tuple[sp.Expr, Power], ...] = ()
    """The parts of the formula in which its numbers are typed, each with its power."""

    @property
    def has_small_number(self) -> bool:
        """Whether its number is one such as 2 or 1/4, which neither converts a unit nor hides a quantity."""
        return round(self.number, 6) in _SMALL_NUMBERS

    @property
    def has_whole_turn(self) -> bool:
        """Whether each of its pi has a 2, as in 2*pi and 4*pi^2 but not in pi/4."""
        rest = self.number ** (1 if self.pi > 0 else -1) / 2 ** abs(float(self.pi))
        # The rest is a whole number, or one over 3 or 5, as in 0.6/(2*pi).
        return bool(self.pi) and math.isclose(15 * rest, round(15 * rest))

    def dimension(self, units: Mapping[str, Unit]) -> Dimension:
        return frozenset(multiplied((units[name].dimension, power) for name, power in self.powers.items()))


@dataclass(frozen=True)
class Balance:
    """`term`/`over` must be a pure number. It comes from the `part` of the formula, and stands in `place`."""

    term: Product
    over: Product
    place: Place
    part: sp.Expr

    @cached_property
    def product(self) -> Product:
        return product_of([(self.term, 1), (self.over, -1)])


def product_of(factors: Iterable[tuple[Product, Power]]) -> Product:
    """Of several products, each raised to its own power."""
    parts = list(factors)
    logarithm = sum(float(power) * math.log(each.number) for each, power in parts)
    return Product(
        dict(multiplied((each.powers.items(), power) for each, power in parts)),
        math.exp(max(min(logarithm, 700), -700)),
        sum(each.pi * power for each, power in parts),
        tuple((part, own * power) for each, power in parts for part, own in each.holders)[:8],
    )


def _of_number(number: sp.Expr) -> Product:
    size = min(abs(float(number)), 1e300) or 1.0
    for pi in (1, -1, 2, -2):
        for multiple in (1, 2**pi):
            if math.isclose(size, multiple * math.pi**pi, rel_tol=TYPED_DIGITS):
                return Product(number=multiple, pi=pi)
    return Product(number=size)


class Balances:
    """`every` balance of a problem, and the `terms` of its result. `turning` names the inputs with angles."""

    def __init__(self, problem: Problem, turning: Collection[str]) -> None:
        self._problem, self._turning = problem, turning
        self._seen: dict[sp.Expr, Product] = {}
        self.every: list[Balance] = []
        self.sums: list[tuple[sp.Expr, list[Product]]] = []
        self.terms = self._terms(problem.formula)
        self.whole = self._leading(self.terms)

    def _terms(self, node: sp.Expr) -> list[Product]:
        """Of a sum, or of anything else as a sum of one term. A 0 has any unit."""
        if node.func not in JOINING:
            return [self._product(node)]
        terms = [term for part in node.args if part != 0 for term in self._terms(part)]
        self.sums.append((node, terms))
        return terms

    def _leading(self, terms: list[Product]) -> Product:
        """The term that says most of its sum's unit: one with an angle, or else the plainest."""

        def rank(term: Product) -> tuple[bool, bool, bool, int]:
            stated = [self._problem.inputs[name].unit for name in term.powers if name in self._problem.inputs]
            is_unknown = self._problem.kind != "budget" and not (all(stated) and (stated or term.number == 1))
            has_angle = any(name in self._turning for name in term.powers)
            return not has_angle, is_unknown, LOGARITHM in term.powers, len(term.powers)

        return min(terms, key=rank, default=Product())

    def _product(self, node: sp.Expr) -> Product:
        if node not in self._seen:
            self._seen[node] = self._read(node)
        return self._seen[node]

    def _read(self, node: sp.Expr) -> Product:
        if node.is_Symbol:
            earlier = self._problem.earlier.get(node.name)
            return Product({node.name: 1}) if earlier is None else self._product(earlier)
        if node is sp.pi:
            return Product(pi=1)
        if node.is_Mul or (node.is_number and not node.has(sp.pi) and node.func not in _VALUES):
            factors = [self._product(part) for part in node.args] if node.is_Mul else [_of_number(node)]
            whole = product_of((factor, 1) for factor in factors)
            if not any(part.is_number and part != -1 for part in sp.Mul.make_args(node)):
                return whole
            inner = [holder for holder in whole.holders if not holder[0].is_number]
            return Product(whole.powers, whole.number, whole.pi, ((node, 1), *inner))
        if node.is_Pow and node.exp.is_Rational:
            power = node.exp.p if node.exp.is_Integer else Fraction(node.exp.p, node.exp.q)
            return product_of([(self._product(node.base), power)])
        if node.func in JOINING:
            return self._sum(node)
        if node.func is sp.atan2:
            self._sum(sp.Add(*node.args, evaluate=False))
        elif node.func in (sp.Heaviside, sp.sign):
            self._product(node.args[0])
        elif node.is_Pow:
            self._argument(node.base, "function", node)
            self._argument(node.exp, "exponent", node)
        else:
            self._argument(node.args[0], _PLACES.get(node.func, "function"), node)
        return Product({_VALUES[node.func]: 1} if node.func in _VALUES else {})

    def _sum(self, node: sp.Expr) -> Product:
        terms = self._terms(node)
        first = self._leading(terms)
        self.every += [Balance(term, first, "sum", node) for term in terms if term is not first]
        return first

    def _argument(self, argument: sp.Expr, place: Place, node: sp.Expr) -> None:
        self.every += [Balance(term, Product(), place, node) for term in self._terms(argument)]

    def over(self, other: Product, place: Place) -> list[Balance]:
        """Each term of the whole formula over `other`."""
        return [
            Balance(term, other, place, self._problem.formula) for term in self.terms if term is not other
        ]

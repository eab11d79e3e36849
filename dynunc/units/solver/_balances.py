"""A formula as products that must each be a pure number. Every rule about units is a test of these.

    y = a + b*sin(w*t)    has the balances    a/y,  b/y  and  w*t.

Inside a product one term stands for its sum, and each other term over that one is a balance too.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Literal, NamedTuple

import sympy as sp

from dynunc.units._parser import read_unit
from dynunc.units._unit import Dimension, Power, Unit, multiplied
from dynunc.units.solver._problem import Problem

ARC, LOGARITHM = "arc()", "log()"
"""These stand among a product's names for the value of a function: an angle in radians, and a logarithm."""
TYPED_DIGITS = 1e-3
"""A constant typed to three digits, such as 6.28 or 57.3, is this close to the one that is meant."""
_SMALL_NUMBERS = {n**power for n in range(1, 9) for power in (1, -1)}
_KNOWN_NUMBERS = [(n, 0) for n in _SMALL_NUMBERS] + [(n**pi, pi) for n in (1, 2) for pi in (1, -1, 2, -2)]
_JOINING = (sp.Add, sp.Min, sp.Max, sp.Abs)

Place = Literal["result", "sum", "sine", "exponent", "function", "count"]
_PLACES: dict[type, Place] = {sp.exp: "exponent", sp.floor: "count", sp.factorial: "count"}
_PLACES |= dict.fromkeys((sp.sin, sp.cos, sp.tan, sp.cot), "sine")
_VALUES = {**dict.fromkeys((sp.asin, sp.acos, sp.atan, sp.acot, sp.atan2), ARC), sp.log: LOGARITHM}


class Product(NamedTuple):
    """The `powers` of some names, times a number's size and a power of pi. A term knows its `node`."""

    powers: Mapping[str, Power] = {}
    number: float = 1.0
    pi: Power = 0
    node: sp.Expr = sp.S.One

    @property
    def has_small_number(self) -> bool:
        """Whether its number is one such as 2 or 1/4, which neither converts a unit nor hides a quantity."""
        return any(math.isclose(self.number, small) for small in _SMALL_NUMBERS)

    @property
    def has_two_pi(self) -> bool:
        """Whether each of its pi has a 2, as in 4*pi^2 and 0.6/(2*pi) but not in pi/4."""
        fifteenths = 15 * self.number ** (1 if self.pi > 0 else -1) / 2 ** abs(float(self.pi))
        return bool(self.pi) and math.isclose(fifteenths, round(fifteenths))

    def dimension(self, units: Mapping[str, Unit]) -> Dimension:
        return frozenset(multiplied((units[name].dimension, power) for name, power in self.powers.items()))

    def total(self, units: Mapping[str, Unit], symbol: Literal["cycles", "angle"]) -> Power:
        return sum(getattr(units[name], symbol) * power for name, power in self.powers.items())


class Balance(NamedTuple):
    """The `product` is `term`/`over`. It comes from the `part` of the formula, and stands in `place`."""

    product: Product
    term: Product
    over: Product
    place: Place
    part: sp.Expr


def product_of(factors: Iterable[tuple[Product, Power]]) -> Product:
    """Several products multiplied, each raised to its own power."""
    parts = list(factors)
    powers = dict(multiplied((each.powers.items(), power) for each, power in parts))
    logarithm = sum(float(power) * math.log(each.number) for each, power in parts)
    pi = sum(each.pi * power for each, power in parts)
    return Product(powers, math.exp(max(min(logarithm, 700), -700)), pi)


def recognised(size: float) -> Product:
    """A number as the small one, or the power of pi or 2*pi, that it is to its typed digits."""
    known = (each for each in _KNOWN_NUMBERS if abs(size / each[0] / math.pi ** each[1] - 1) < TYPED_DIGITS)
    return Product({}, *next(known, (size, 0)))


def _balances(terms: Iterable[Product], over: Product, place: Place, part: sp.Expr) -> list[Balance]:
    others = (term for term in terms if term is not over)
    return [Balance(product_of([(term, 1), (over, -1)]), term, over, place, part) for term in others]


class Formula:
    """A problem's `inner` balances, the `terms` of its result, and the one that stands for the `whole`."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._seen: dict[sp.Expr, Product] = {}
        self.inner: list[Balance] = []
        self.terms = self._terms(problem.formula)
        self.whole = min(self.terms, key=self._rank, default=Product())

    def over(self, other: Product, place: Place) -> list[Balance]:
        """Each term of the result over `other`."""
        return _balances(self.terms, other, place, self._problem.formula)

    def _rank(self, term: Product) -> tuple[bool, bool, bool, int]:
        """The first term says most of its sum's unit: it has an angle, or else it is the plainest."""
        stated = [self._problem.inputs[name].unit for name in term.powers if name in self._problem.inputs]
        is_unknown = self._problem.kind != "budget" and not (all(stated) and (stated or term.number == 1))
        has_angle = any(read_unit(unit).angle for unit in stated)
        return not has_angle, is_unknown, LOGARITHM in term.powers, len(term.powers)

    def _terms(self, node: sp.Expr) -> list[Product]:
        """Anything but a sum is one term. A 0 has any unit, and is left out."""
        if node.func in _JOINING:
            return [term for part in node.args if part != 0 for term in self._terms(part)]
        return [self._product(node)]

    def _product(self, node: sp.Expr) -> Product:
        if node not in self._seen:
            self._seen[node] = self._read(node)._replace(node=node)
        return self._seen[node]

    def _read(self, node: sp.Expr) -> Product:
        if node.is_Symbol:
            earlier = self._problem.earlier.get(node.name)
            return Product({node.name: 1}) if earlier is None else self._product(earlier)
        if node.is_Mul:
            return product_of((self._product(part), 1) for part in node.args)
        if node.is_number and node.func not in _VALUES and not (node.is_Pow and node.has(sp.pi)):
            return recognised(min(abs(float(node)), 1e300) or 1.0)
        if node.is_Pow and node.exp.is_Rational:
            power = node.exp.p if node.exp.is_Integer else Fraction(node.exp.p, node.exp.q)
            return product_of([(self._product(node.base), power)])
        if node.func in (*_JOINING, sp.atan2):
            terms = [term for part in node.args if part != 0 for term in self._terms(part)]
            first = min(terms, key=self._rank)
            self.inner += _balances(terms, first, "sum", node)
            return Product({ARC: 1}) if node.func is sp.atan2 else first
        if node.func in (sp.Heaviside, sp.sign):
            self._product(node.args[0])
            return Product()
        for position, argument in enumerate(node.args):
            place: Place = "exponent" if node.is_Pow and position else _PLACES.get(node.func, "function")
            self.inner += _balances(self._terms(argument), Product(), place, node)
        return Product({_VALUES[node.func]: 1} if node.func in _VALUES else {})

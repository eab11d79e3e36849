"""Expressions that keep the order and the grouping in which a person would write them.

A form is a SymPy tree that was built without evaluation. `evaluated` turns it into an ordinary expression.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from dynunc.formula import NAME, Call, evaluate, exact, parse, symbol
from dynunc.transducers import laplace_variable

S, OMEGA, TIME = laplace_variable(), symbol("omega"), symbol("t")
J_OMEGA = sp.Mul(sp.I, OMEGA, evaluate=False)
MAX_TERMS = 300
"""No algebra is tried on an expression that would multiply out to more terms."""


class Untidy(Exception):
    """There is no form that a person would want to read."""


class Named(sp.Expr):
    """A part that is written as its label, the first argument, and stands for its value, the second."""

    is_commutative = True


class Integral(sp.Expr):
    """The first argument's integral over omega, from 0 to the second. SymPy's own would rearrange it."""

    is_commutative = True


def total(*terms: sp.Expr) -> sp.Expr:
    kept = [term for term in terms if term != 0]
    return sp.Add(*kept, evaluate=False) if kept else sp.S.Zero


def product(*factors: sp.Expr | int) -> sp.Expr:
    kept = [factor for factor in factors if factor != 1]
    return sp.S.Zero if 0 in kept else sp.Mul(*kept, evaluate=False)


def power(base: sp.Expr, exponent: sp.Expr | int) -> sp.Expr:
    if exponent == 0 or base == 1:
        return sp.S.One
    return base if exponent == 1 or base == 0 else sp.Pow(base, exponent, evaluate=False)


def ratio(above: sp.Expr | int, below: sp.Expr) -> sp.Expr:
    return product(above, power(below, -1))


def root(inside: sp.Expr) -> sp.Expr:
    return power(inside, sp.S.Half)


def modulus(inside: sp.Expr) -> sp.Expr:
    return sp.Abs(inside, evaluate=False)


def applied(name: str, argument: sp.Expr) -> sp.Expr:
    return sp.Function(name)(argument)


def replaced(form: sp.Expr, changes: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """`form` with `changes` made, and nothing else."""
    if form in changes or not form.args:
        return changes.get(form, form)
    parts = [replaced(part, changes) for part in form.args]
    return Named(*parts) if isinstance(form, Named) else form.func(*parts, evaluate=False)


def evaluated(form: sp.Expr) -> sp.Expr:
    if isinstance(form, Named):
        return evaluated(form.args[1])
    if isinstance(form, Integral):
        return sp.Integral(evaluated(form.args[0]), (OMEGA, 0, evaluated(form.args[1])))
    if isinstance(form, sp.Abs):
        # SymPy's search for a simpler modulus multiplies complex fractions out, which can take minutes.
        return modulus(evaluated(form.args[0]))
    return form.func(*map(evaluated, form.args)) if form.args else form


def as_typed(text: str, names: Sequence[str], call: Call | None = None) -> sp.Expr:
    """The form of a formula that is known to parse."""
    with sp.evaluate(False):
        return parse(text, names, call=call)


def size(form: sp.Expr) -> int:
    """Roughly how many letters and signs it takes to write."""
    if form.is_Float:
        return 1 + len(f"{float(form):.6g}") // 2
    return 1 if isinstance(form, Named) else 1 + sum(map(size, form.args))


def workable(expression: sp.Expr) -> sp.Expr:
    """`expression`, if multiplying it out is quick."""
    if _terms_in(expression) > MAX_TERMS:
        raise Untidy
    return expression


def _terms_in(node: sp.Expr) -> float:
    counts = [_terms_in(part) for part in node.args]
    if max(counts, default=0) > MAX_TERMS:
        return math.inf
    if node.is_Pow:
        times = sum(abs(term.as_coeff_Mul()[0]) for term in sp.Add.make_args(node.exp))
        return math.inf if times > 24 else math.comb(int(counts[0]) + int(times) - 1, int(times))
    return sum(counts) if node.is_Add else math.prod(counts) if node.is_Mul else 1


def number(value: object) -> sp.Expr:
    """The shortest decimal that is `value` to 15 digits."""
    rough = float(value)  # type: ignore[arg-type]
    if not math.isfinite(rough):
        raise Untidy
    return exact(float(f"{rough:.15g}"))


@dataclass(frozen=True)
class Hand:
    """How expressions are written: with the letters in the order of the typed `text`, at these `values`."""

    text: str
    values: Mapping[str, float]
    decimals: bool
    """Whether 1/2 is written 0.5."""

    def value_of(self, constant: sp.Expr) -> float:
        return float(evaluate(constant, self.values))

    def in_numbers(self, expression: sp.Expr) -> sp.Expr:
        """`expression` with every part that is a constant worked out."""
        if all(free.name in self.values and free != S for free in expression.free_symbols):
            value = number(self.value_of(expression))
            return value if value.is_Integer and abs(value) < 10**6 else sp.Float(value, 17)
        return expression.func(*map(self.in_numbers, expression.args)) if expression.args else expression

    def tidy(self, expression: sp.Expr) -> sp.Expr:
        """The form of an ordinary expression."""
        if expression.is_Number:
            return self._number(expression)
        if expression.is_Add:
            terms = sorted(expression.args, key=self._term_order)
            lead = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
            return total(*map(self.tidy, sorted(terms, key=lambda term: term != lead)))
        if expression.is_Mul:
            numeric, rest = expression.as_coeff_Mul()
            ordered = sorted(rest.as_ordered_factors(), key=self._factor_order)
            factors = [self._number(numeric), *map(self.tidy, ordered)]
            flat = [part for factor in factors for part in sp.Mul.make_args(factor)]
            return product(*sorted(flat, key=is_divisor))
        if expression.is_Pow and expression.exp.is_Rational:
            exponent = abs(expression.exp)
            is_plain = exponent.q == 1 or exponent == sp.S.Half
            whole = exponent if is_plain else ratio(exponent.p, sp.Integer(exponent.q))
            return power(power(self.tidy(expression.base), whole), -1 if expression.exp < 0 else 1)
        parts = list(map(self.tidy, expression.args))
        return expression.func(*parts, evaluate=False) if parts else expression

    def _number(self, value: sp.Expr) -> sp.Expr:
        if value.is_Float and abs(value) < 10**6 and float(value).is_integer():
            return sp.Integer(int(value))
        if value.is_Float or (value.is_Integer and abs(value) < 10**6):
            return value
        if self.decimals or max(abs(value.p), value.q) > 1000:
            return sp.Float(value, 17)
        return ratio(value.p, sp.Integer(value.q))

    def _places(self, part: sp.Expr, last: bool = False) -> list[int]:
        words = re.findall(NAME, self.text)
        places = {word: i for i, word in (enumerate(words) if last else reversed([*enumerate(words)]))}
        return sorted(places.get(free.name, len(words)) for free in part.free_symbols) or [len(words) + 1]

    def _term_order(self, term: sp.Expr) -> tuple[object, ...]:
        powers = (factor.as_base_exp() for factor in sp.Mul.make_args(term))
        degree = sum(n for base, n in powers if base.has(S, TIME) and n.is_Number and not base.is_Function)
        return -degree, not term.has(S, TIME), self._places(term)

    def _factor_order(self, factor: sp.Expr) -> tuple[object, ...]:
        base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
        plain = base.is_Atom and exponent.is_Integer
        kind = 3 - isinstance(base, sp.exp) if base.is_Function else 0 if plain else 1
        # By last mention, "b*l" and then "c*l^2" both keep their order.
        return factor.has(S, TIME, OMEGA), kind, not factor.is_number, self._places(factor, last=True)


def is_divisor(factor: sp.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp == -1)

"""The value and the derivatives of each operation that an equation can hold."""

import operator
from collections.abc import Callable, Sequence
from functools import cache, partial, reduce
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from dynunc.formula import evaluate, symbol


class Rule(NamedTuple):
    """What an operation does to NumPy scalars or arrays."""

    value: Callable[..., Any]
    slopes: Callable[..., Sequence[Any]]
    """The derivative by each argument, from the operation's own value and then the arguments."""


# The slope where there is one; NaN at a corner or a jump.
_CORNERS: dict[type, Any] = {
    sp.Abs: lambda x: [np.where(x == 0, np.nan, np.sign(x))],
    sp.sign: lambda x: [np.where(x == 0, np.nan, 0.0)],
    sp.Heaviside: lambda x, at_zero: [np.where(x == 0, np.nan, 0.0), 0.0],
    sp.floor: lambda x: [np.where(x == np.floor(x), np.nan, 0.0)],
    sp.Max: lambda *xs: _selected(xs, reduce(np.maximum, xs)),
    sp.Min: lambda *xs: _selected(xs, reduce(np.minimum, xs)),
}


def _selected(candidates: Sequence[Any], chosen: Any) -> list[Any]:
    hits = [np.asarray(x == chosen, float) for x in candidates]
    tied = sum(hits) > 1
    return [np.where(tied & (hit > 0), np.nan, hit) for hit in hits]


@cache
def _form(function: type, count: int) -> sp.Expr:
    return function(*(symbol(str(i)) for i in range(count)))


@cache
def _slopes(function: type, count: int) -> list[sp.Expr]:
    return [_form(function, count).diff(symbol(str(i))) for i in range(count)]


def _by_position(arguments: Sequence[Any]) -> dict[str, Any]:
    return {str(i): argument for i, argument in enumerate(arguments)}


def _product_slopes(value: Any, *given: Any) -> list[Any]:
    before = accumulate(given[:-1], operator.mul, initial=1.0)
    after = list(accumulate(given[:0:-1], operator.mul, initial=1.0))
    return [a * b for a, b in zip(before, reversed(after), strict=True)]


def _power_slopes(varies: bool, value: Any, base: Any, power: Any) -> list[Any]:
    by_power = np.where(value == 0, 0.0, value * np.log(base)) if varies else 0.0
    return [power * base ** (power - 1), by_power]


def rule_of(node: sp.Expr) -> Rule:
    function, count = node.func, len(node.args)
    if not count:
        constant = evaluate(node, {})
        return Rule(lambda: constant, lambda _: ())
    if node.is_Add:
        return Rule(lambda *given: reduce(operator.add, given), lambda _, *given: [1.0] * count)
    if node.is_Mul:
        return Rule(lambda *given: reduce(operator.mul, given), _product_slopes)
    if node.is_Pow:
        return Rule(operator.pow, partial(_power_slopes, not node.exp.is_Number))

    def value(*given: Any) -> Any:
        if function is sp.Heaviside:
            return np.heaviside(*given)
        return evaluate(_form(function, count), _by_position(given))

    def slopes(_: Any, *given: Any) -> Any:
        if function in _CORNERS:
            return _CORNERS[function](*given)
        return [evaluate(slope, _by_position(given)) for slope in _slopes(function, count)]

    return Rule(value, slopes)

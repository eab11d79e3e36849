"""The derivatives of each operation that an equation can hold."""

import operator
from collections.abc import Sequence
from functools import cache, reduce
from itertools import accumulate
from typing import Any

import numpy as np
import sympy as sp

from dynunc.formula import evaluate, symbol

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
def _derivatives(function: type, count: int) -> list[sp.Expr]:
    """By each argument, whose name is its position."""
    arguments = [symbol(str(i)) for i in range(count)]
    return [function(*arguments).diff(each) for each in arguments]


def slopes_of(node: sp.Expr, value: Any, given: Sequence[Any]) -> Sequence[Any]:
    """The derivative of an operation by each of its arguments, where these are `given` and it has `value`."""
    if node.is_Add or not given:
        return [1.0] * len(given)
    if node.is_Mul:
        before = accumulate(given[:-1], operator.mul, initial=1.0)
        after = list(accumulate(given[:0:-1], operator.mul, initial=1.0))
        return [a * b for a, b in zip(before, reversed(after), strict=True)]
    if node.is_Pow:
        base, power = given
        by_power = 0.0 if node.exp.is_Number else np.where(value == 0, 0.0, value * np.log(base))
        return [power * base ** (power - 1), by_power]
    if node.func in _CORNERS:
        return _CORNERS[node.func](*given)
    by_position = {str(i): argument for i, argument in enumerate(given)}
    return [evaluate(slope, by_position) for slope in _derivatives(node.func, len(given))]

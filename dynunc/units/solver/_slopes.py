"""How a formula moves with some of its inputs, by its form alone.

The derivatives are taken at arbitrary values, so that no estimate hides a dependence, as a coefficient of 0
would.
"""

import math
from collections.abc import Collection, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from dynunc.units.solver._problem import Problem

_POINTS = 3


def is_near(values: Any, target: Any, scale: Any = 1.0) -> bool:
    """Whether they are equal but for rounding."""
    return bool(np.all(np.abs(values - target) <= 1e-9 * scale))


def slopes_of(problem: Problem, names: Sequence[str], varying: Collection[str]) -> tuple[Any, Any]:
    """The derivatives by `names`, a row for each, and the formula less its terms in them.

    Both have a column for each of a few points, between which only the names `varying` change.
    """
    rng, rows = np.random.default_rng(0), {name: row for row, name in enumerate(names)}
    values: dict[str, Any] = {}

    @cache
    def at(node: sp.Expr) -> tuple[Any, Any]:
        """Its value and its derivatives."""
        slopes = np.zeros((len(names), 1))
        if node.is_number:
            return np.array([float(node)]), slopes
        if node.is_Symbol and node.name in problem.earlier:
            return at(problem.earlier[node.name])
        if node.is_Symbol:
            if node.name in rows:
                slopes[rows[node.name]] = 1
            values[node.name] = rng.uniform(1, 2, _POINTS if node.name in varying else 1)
            return values[node.name], slopes
        parts = [at(part) for part in node.args]
        if node.is_Add:
            return sum(value for value, _ in parts), sum(own for _, own in parts)
        if node.is_Mul:
            whole = math.prod(value for value, _ in parts)
            return whole, whole * sum(own / value for value, own in parts)
        if node.is_Pow:
            (base, by_base), (power, by_power) = parts
            whole = (base if node.exp.is_Integer else abs(base)) ** power
            return whole, whole * (power * by_base / base + np.log(abs(base)) * by_power)
        if node.func is sp.log:
            return np.log(abs(parts[0][0])), parts[0][1] / parts[0][0]
        weights = rng.uniform(1, 2, len(parts))
        if node.func in (sp.Min, sp.Max):
            weights /= weights.sum()
        value, mean = (sum(w * part[i] for w, part in zip(weights, parts, strict=True)) for i in (0, 1))
        # The greater of two is some mean of them. Any other function is just some function.
        return value if node.func in (sp.Min, sp.Max) else rng.uniform(1, 2, np.size(value)), mean

    with np.errstate(all="ignore"):
        # The image of a level is that level over s.
        s = [free for free in problem.formula.free_symbols if free.name == "s" and problem.kind == "signal"]
        value, slopes = at(sp.Mul(problem.formula, *s, evaluate=False) if s else problem.formula)
        slopes = np.broadcast_to(slopes, (len(names), _POINTS))
        return slopes, value - sum(slopes[row] * values.get(name, 0) for name, row in rows.items())

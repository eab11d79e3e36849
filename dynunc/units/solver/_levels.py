"""Scales with a zero of their own: the test of a level, decibels, and gauge pressure.

Move every level by the same amount. A result that moves with them is a level, and one that stays is a
difference. Any other result depends on where the scale has its zero.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from dynunc._errors import DynuncError, listed
from dynunc._notes import Note
from dynunc.units._convert import convert, decibels_per_decade
from dynunc.units._roles import Role
from dynunc.units._unit import DECIBEL, NAMED, TEMPERATURE, Unit
from dynunc.units.solver._balances import LOGARITHM, Product
from dynunc.units.solver._problem import RESULT, Ambiguity, Given, Problem

_STEP = 1e-30
"""The h of the complex step. Nothing is subtracted, so it may lie far below rounding."""


class Levels(NamedTuple):
    """The `names` that count from their scale's zero, among which the result may be.

    The result has a `role` where all readings agree on it, and the levels may call for its `unit`.
    """

    names: Collection[str] = ()
    role: Role | None = None
    unit: str = ""


def is_near(values: Any, target: Any, scale: Any = 1.0) -> bool:
    """Whether they are equal but for rounding."""
    return bool(np.all(np.abs(values - target) <= 1e-9 * scale))


def slopes_of(problem: Problem, names: Sequence[str]) -> tuple[dict[str, Any], Any]:
    """The derivative by each of the `names` at three points, and the formula less its terms in them.

    The points are arbitrary, so that no estimate hides a dependence, as a coefficient of 0 would. Each
    name has a row of values, and its derivative is Im f(x + ih)/h (Squire and Trapp, SIAM Review 40, 1998).
    """
    rng, rows = np.random.default_rng(0), np.array([*names, ""])[:, None]

    @cache
    def at(node: sp.Expr) -> Any:
        if node.is_number:
            return np.complex128(float(node))
        if node.is_Symbol:
            if node.name in problem.earlier:
                return at(problem.earlier[node.name])
            points = 3 if node.name in (problem.variables or names) else 1
            return rng.uniform(1, 2, points) + 1j * _STEP * (rows == node.name)
        parts = [at(part) for part in node.args]
        if node.is_Add or node.is_Mul:
            return sum(parts) if node.is_Add else math.prod(parts)
        positive = parts[0] * np.sign(parts[0].real)
        if node.is_Pow or node.func is sp.log:
            return positive ** parts[1] if node.is_Pow else np.log(positive)
        # The greater of two is some mean of them. Any other function is just some function.
        weights = rng.dirichlet(np.ones(len(parts)))
        mean = sum(weight * part for weight, part in zip(weights, parts, strict=True))
        return mean if node.func in (sp.Min, sp.Max) else rng.uniform(2, 3) + np.sin(mean)

    symbols = {free.name: free for free in problem.formula.free_symbols}
    with np.errstate(all="ignore"):
        # The Laplace transform of a level is that level over s.
        s = (
            at(symbols["s"])
            if problem.kind == "signal" and "s" in problem.variables and "s" in symbols
            else 1
        )
        values = np.broadcast_to(at(problem.formula) * s, (len(rows), 3))
        slopes = dict(zip(names, values.imag / _STEP, strict=False))
        return slopes, values[0].real - sum(slopes[n] * at(symbols[n])[0].real for n in names if n in symbols)


def decibel_levels(problem: Problem, units: Mapping[str, Unit], whole: Product) -> Levels:
    """A unit such as dBm says that it is a level, and dB that it is a difference."""
    texts = {name: given.unit for name, given in problem.inputs.items() if units[name].reference}
    goal, references = units[RESULT], {units[name].reference for name in texts}
    is_logarithm = LOGARITHM in whole.powers
    is_sum = problem.kind == "budget" and (goal.dimension == DECIBEL or (is_logarithm and not problem.unit))
    weight = sum(slopes_of(problem, list(texts))[0].values()) if is_sum and texts else 0
    is_level = is_near(weight, 1)
    if len(references | ({goal.reference} if is_level and problem.unit else set())) > 1:
        raise DynuncError(
            "{units} are levels of different quantities. "
            "Convert them to one, or give all inputs as bare numbers.",
            units=listed(dict.fromkeys([*texts.values(), *filter(None, [problem.unit])])),
        )
    if is_level:
        return Levels([*texts, RESULT], None, next(iter(texts.values())))
    if is_sum and not is_logarithm and (goal.reference or not is_near(weight, 0)):
        raise DynuncError(
            "{name} is not a level in {unit}: a level less a level is in dB, and two levels do not add. "
            "Give a gain or a loss in dB.",
            name=problem.name,
            unit=problem.unit if goal.reference else next(iter(texts.values())),
        )
    return Levels(texts)


def counted_in_reference(units: Mapping[str, Unit]) -> Unit:
    """The result's unit for a pure formula, which counts milliwatts if it is 10^(P/10) with P in dBm."""
    goal, level = units[RESULT], next((unit for unit in units.values() if unit.reference), Unit())
    if NAMED.get(level.reference) != goal.dimension:
        return goal
    return Unit(goal.factor / Fraction(10.0 ** float(level.offset / decibels_per_decade(level.reference))))


def check_levels_as_factors(problem: Problem, units: Mapping[str, Unit]) -> None:
    """Refuse dBm that stands for the power itself, as in I/P, and a gauge pressure in the gas law."""
    if not any(unit.reference or unit.datum for unit in units.values()):
        return
    for part in sp.Tuple(problem.formula, *problem.earlier.values()).atoms(sp.Mul, sp.Pow):
        powers = {x.name: p for x, p in part.as_powers_dict().items() if x.is_Symbol and x.name in units}
        kinds = {units[name].dimension for name in powers if not units[name].power_of("dB")}
        levels = {name: units[name].reference for name in powers if units[name].reference in NAMED}
        if any(any(kinds) or powers[name] != 1 for name in levels):
            plain = {
                name: Given(float(convert(*problem.inputs[name][:2], to)), to) for name, to in levels.items()
            }
            cause = Note("a level in decibels cannot be a factor: {names}.", names=listed(levels))
            raise Ambiguity(cause, [problem.retyped(plain)])
        if TEMPERATURE in kinds and (gauges := [name for name in powers if units[name].datum == "gauge"]):
            raise DynuncError(
                "{found} is a gauge pressure, but beside a temperature it must be absolute. "
                "Make the air's pressure an input, and write ({found} + p_air).",
                found=gauges[0],
            )

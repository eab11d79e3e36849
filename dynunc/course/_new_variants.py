"""New variants for a teacher: in the guide's style, from a seed, and without the printed ones' flaws."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from random import Random

from dynunc._errors import DynuncError
from dynunc.course._data import pairs_of
from dynunc.course._problem import Problem
from dynunc.course._solve import Coursework, Options, Solution, solve_given
from dynunc.course._variants import ASSIGNMENTS, VARIANTS, Given, choose_numbers, place_of, printed_row

MOST_VARIANTS = 100
_APART = 1.01
"""The least ratio of two variants' answers, so that they differ within three digits."""
_ATTEMPTS = 200
"""So many draws are tried for one variant before the settings are refused."""
_LEVELS = ("0.9", "0.95", "0.98", "0.99")
_FORMULAS = (
    "X*b/k", "X^2/(b + k)", "sqrt(X)*b + k", "(X + b)/k", "k*sqrt(X^2 + b^2)", "X*b^2/k", "b*ln(X) + k",
    "X/(b*k)", "sqrt(X*k)/b", "X^2*k/b", "b*X + k^2", "X*exp(b/k)",
)  # fmt: skip
# Each dies away, so that its image's integral converges and is no formal figure.
_SIGNALS = (
    "B*exp(-gamma*t)", "B*t*exp(-gamma*t)", "B*t^2*exp(-gamma*t)", "B*exp(-gamma*t)*sin(omega0*t)",
    "B*exp(-gamma*t)*cos(omega0*t)", "B*(exp(-gamma*t) - exp(-2*gamma*t))",
)  # fmt: skip
_COEFFICIENTS = ("0.5", "0.8", "1", "1.2", "1.5", "2", "2.5", "3", "4")
_NONLINEAR = (8, 27)
"""The guide's variants whose equation is nonlinear in its input."""


@dataclass(frozen=True, eq=False)
class TaskSheets:
    """The result of `new_variants`. Its report has a sheet for each variant; its `key` has the answers."""

    key: Coursework
    """The solutions of every new variant."""
    seed: int

    @property
    def warnings(self) -> tuple[str, ...]:
        """The key's warnings. A variant that has one is not chosen."""
        return self.key.warnings


def _indirect(draw: Random) -> Given:
    mean = draw.uniform(3, 60)
    return {
        "formula": draw.choice(_FORMULAS),
        "readings": " ".join(f"{draw.gauss(mean, 0.01 * mean + 0.03):.2f}" for _ in range(9)),
        "b": f"{draw.uniform(2, 9):.2f}",
        "U_b": f"{draw.uniform(0.05, 0.25):.2f}",
        "k": f"{draw.uniform(3, 15):.1f}",
        "theta_k": f"{draw.uniform(0.05, 0.3):.2f}",
        "P": draw.choice(_LEVELS),
    }


def _conversion(draw: Random) -> Given:
    delta = 10 ** draw.uniform(0, 1.8)
    return {
        "delta_095": f"{delta:.2f}",
        "delta_099": f"{delta * draw.uniform(1.2, 1.35):.2f}",
        "gamma": draw.choice(("0.4", "0.6", "1", "2", "3", "4", "5", "6", "7", "9", "10")),
        "n": str(draw.randint(5, 30)),
        "m": str(draw.randint(2, 4)),
    }


def _voltmeter(draw: Random) -> Given:
    span = draw.choice((10, 30, 100, 300, 500, 1000))
    c, d = draw.choice((("0.05", "0.02"), ("0.1", "0.01"), ("0.1", "0.05"), ("0.2", "0.02"), ("0.5", "0.2")))
    return {
        "range_V": str(span),
        "class_c": c,
        "class_d": d,
        "reading_V": f"{span * draw.uniform(0.25, 0.95):#.4g}",
        "temperature_C": str(20 + draw.choice((-1, 1)) * draw.randint(2, 15)),
        "H_A_per_m": "400",
    }


def _aggregate(draw: Random) -> Given:
    true = {f"x{j}": 10 ** draw.uniform(0, 1.7) for j in range(1, 5)}
    sums = [left.split("+") for left, _ in pairs_of(printed_row(4, 3)["equations"])]
    values = (draw.gauss(sum(true[name] for name in names), 0.06) for names in sums)
    measured = (f"{' + '.join(names)} = {value:.2f}" for names, value in zip(sums, values, strict=True))
    return {"equations": "; ".join(measured), "P": draw.choice(_LEVELS)}


def _dynamic(draw: Random) -> Given:
    row = printed_row(5, draw.choice([variant for variant in VARIANTS if variant not in _NONLINEAR]))
    given = {"equation": row["equation"], "input": row["input"], "signal": draw.choice(_SIGNALS)}
    names = Problem.of(given).coefficients
    return {**given, "parameters": "; ".join(f"{name} = {draw.choice(_COEFFICIENTS)}" for name in names)}


_DRAWS = {1: _indirect, 2: _conversion, 3: _voltmeter, 4: _aggregate, 5: _dynamic}


def _answer(solution: Solution) -> float:
    """The one figure in which any two variants differ."""
    if solution.assignment == 2:
        return solution.result["single_from_095"].U
    if solution.assignment == 4:
        return solution.result.values[0]
    return solution.result.amplitude if solution.assignment == 5 else solution.result.U


def _new_variant(
    number: int, variant: int, seed: int, earlier: Sequence[float], options: Options
) -> Solution:
    draw = Random(f"{seed}/{number}/{variant}")
    for _ in range(_ATTEMPTS):
        with suppress(DynuncError):
            solution = solve_given(number, variant, _DRAWS[number](draw), options)
            ratios = (abs(math.log(_answer(solution) / other)) for other in earlier)
            if not solution.warnings and min(ratios, default=math.inf) > math.log(_APART):
                return solution
    place = place_of(number)
    raise DynuncError("no flawless variant was found at these settings. Use the defaults.", place=place)


def check_count(count: object, seed: object) -> None:
    if not isinstance(count, Integral) or not 2 <= int(count) <= MOST_VARIANTS:
        raise DynuncError("the number of new variants must be from 2 to {limit}.", limit=MOST_VARIANTS)
    if not isinstance(seed, Integral):
        raise DynuncError("the `seed` must be a whole number.")


def draw_variants(
    numbers: Sequence[int],
    count: int,
    seed: int,
    options: Options,
    advance: Callable[[], None] = lambda: None,
) -> TaskSheets:
    """`count` variants of each assignment, with a call of `advance` after each."""
    solutions = []
    for number in numbers:
        answers: list[float] = []
        for variant in range(1, count + 1):
            solutions.append(_new_variant(number, variant, seed, answers, options))
            answers.append(_answer(solutions[-1]))
            advance()
    return TaskSheets(Coursework(tuple(solutions), options, seed), seed)


def new_variants(count: int, *, seed: int, assignment: int | str = "all") -> TaskSheets:
    """`count` new variants of the course's assignments, as task sheets with a key.

    No variant has a warning, every integral converges, and any two answers to an assignment differ by more
    than 1 %.

    Parameters
    ----------
    count
        How many variants, from 2 to 100. A larger count only adds to the same ones.
    seed
        Any whole number. The same seed gives the same variants.
    assignment
        One assignment, from 1 to 5; by default all five.

    Returns
    -------
    TaskSheets
        Its report has a sheet for each variant, and that of its `key` has the answers.

    Examples
    --------
    >>> len(new_variants(3, seed=1, assignment=3).key.solutions)
    3
    """
    check_count(count, seed)
    return draw_variants(choose_numbers("assignment", assignment, ASSIGNMENTS), count, seed, Options())

"""Nonlinear least squares for a model's parameters, from many starts."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, listed
from dynunc.identification.solver._family import Family
from dynunc.identification.solver._starts import exchanged
from dynunc.lti import TransferFunction
from dynunc.transducers import model_of

POOR_FIT = 0.01
"""A chi-square that chance exceeds less often than this shows a misfit."""

_FAR = 1e60
"""Stands for an infinite residual, with a square that a float still holds."""
_INSEPARABLE = 1e-6
"""The least singular value of the scaled Jacobian. Its differences are good to about 1e-10."""
_MOST_EXCHANGES = 10
_NEGLIGIBLE = 1e-3
"""A step of chi-square that moves no parameter by over a thirtieth of its uncertainty."""
_TIE, _COMPETING = 4.0, 9.0
"""Steps of chi-square. A false minimum beats the true one by more at most 2 times in 100, and 1 in 700."""


class InseparableError(DynuncError):
    """Other values of the parameters fit the data just as well."""


@dataclass(frozen=True)
class Problem:
    """`residuals` of given coefficients and further unknowns, which start at `others` and are of size 1.

    `size` is the norm of the data in the residuals' terms.
    `variance` is that of a residual, where it is stated. `further_starts` are other values for `others`.
    """

    family: Family
    residuals: Callable[[TransferFunction, Floats], Floats]
    size: float
    others: tuple[float, ...] = ()
    variance: float = 0.0
    further_starts: tuple[tuple[float, ...], ...] = ()

    @cached_property
    def count(self) -> int:
        """The number of residuals."""
        return len(self.residuals(TransferFunction(np.ones(1), (np.ones(1),)), np.array(self.others)))

    def at(self, coefficients: TransferFunction, others: Floats) -> Floats:
        """Far from any data where the model has no response."""
        with np.errstate(all="ignore"), suppress(ValueError, ArithmeticError, IndexError):
            if np.abs(found := self.residuals(coefficients, others)).max() < _FAR:
                return found
        return np.full(self.count, _FAR)

    def at_each(self, family: Family, values: Floats, others: Floats) -> Floats:
        """The residuals at each row of `family`'s `values` and of `others`; shape (rows, residuals)."""
        return np.array([self.at(*each) for each in zip(family.at(values), others, strict=True)])


class Minimum(NamedTuple):
    squares: float
    values: Floats
    others: Floats


@dataclass(frozen=True)
class Solution:
    problem: Problem
    values: Floats
    others: Floats
    residuals: Floats
    influence: Floats
    """The change of each parameter per unit of each residual; shape (p, n)."""
    competing_minima: list[tuple[float, Floats]]
    """The minima that fit about as well, best first: by how much their chi-square is more, and where."""
    idle: NDArray[np.bool_]
    """Which of the `others` change nothing."""
    directions: Floats
    """Orthonormal columns that span what the fit has taken out of the residuals."""
    in_full: bool = True
    """False where it only serves to rank models."""

    @property
    def coefficients(self) -> TransferFunction:
        return self.problem.family.at(self.values)[0]

    @property
    def squares(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def covariance(self) -> Floats:
        """The parameters' covariance, if the residuals are independent and of variance 1."""
        return self.influence @ self.influence.T


def solve(problem: Problem, starts: Sequence[Floats], *, in_full: bool = True) -> Solution:
    """The best fit from `starts`, refused if the data cannot tell its parameters apart.

    Unless `in_full`, only the best start is followed, and only as far as a ranking of models needs.
    """
    others = np.array(problem.others)
    costs = [float(np.linalg.norm(problem.at(each, others))) for each in problem.family.at(np.array(starts))]
    order = np.argsort(costs)
    distinct = [
        i for i, last in zip(order, [-1, *order], strict=False) if last < 0 or costs[i] > costs[last] * 1.001
    ]
    tries = 6 if problem.count < 1000 else 4 if problem.count < 20_000 else 2
    followed = [starts[i] for i in distinct[: tries if in_full else 1] if costs[i] < _FAR]
    fits = [refine(problem, start, others, is_rough=not in_full) for start in followed]
    if not fits:
        raise DynuncError(
            "the model has no finite response at any start. Give parameters as starting values."
        )
    if in_full:
        fits += _further_minima(problem, min(fits, key=attrgetter("squares")))
    fits.sort(key=attrgetter("squares"))
    least, count = fits[0].squares, problem.count
    unit = max(problem.variance, least / max(count - len(starts[0]), 1), (1e-9 * problem.size) ** 2)
    squares, values, others = _preferred(fits, starts[0], problem.family.chosen, unit)
    competing_minima = [
        ((fit.squares - squares) / unit, fit.values)
        for fit in fits
        if fit.squares < least + _COMPETING * unit
    ]
    return replace(solution_at(problem, values, others, competing_minima), in_full=in_full)


def solution_at(
    problem: Problem, values: Floats, others: Floats, competing_minima: list[tuple[float, Floats]]
) -> Solution:
    jacobian = jacobian_of(problem, problem.family, values, values, others)
    own, rest = jacobian[:, : len(values)], jacobian[:, len(values) :]
    idle = ~(np.linalg.norm(rest, axis=0) > 1e-8 * problem.size)
    if not idle.all():
        own = own - rest[:, ~idle] @ np.linalg.lstsq(rest[:, ~idle], own)[0]
    _check_separable(problem.family.free, own, problem.size)
    norms = np.linalg.norm(own, axis=0)
    influence = -np.linalg.pinv(own / norms) * (values / norms)[:, None]
    residuals = problem.at(problem.family.at(values)[0], others)
    directions = np.linalg.qr(np.c_[own, rest[:, ~idle]])[0]
    return Solution(problem, values, others, residuals, influence, competing_minima, idle, directions)


def jacobian_of(problem: Problem, family: Family, values: Floats, steps: Floats, others: Floats) -> Floats:
    """The residuals' derivatives by each of `family`'s parameters per `steps`, then by each other unknown."""
    moves = 1e-5 * np.eye(len(values) + len(others))
    above, below = (
        problem.at_each(family, values + steps * each[:, : len(values)], others + each[:, len(values) :])
        for each in (moves, -moves)
    )
    return (above - below).T / 2e-5


def _further_minima(problem: Problem, best: Minimum) -> list[Minimum]:
    """The minima from the user's start, however poor it looks at first, and from exchanged frequencies."""
    family, found = problem.family, []
    if family.chosen.any():
        found.append(refine(problem, np.where(family.chosen, family.values, best.values), best.others))
    found += [refine(problem, best.values, np.array(others)) for others in problem.further_starts]
    # An exchange that improves the fit may open the way for another.
    for _ in model_of(family.transducer).stages[1:] or [0]:
        best = min([best, *found], key=attrgetter("squares"))
        starts = islice(exchanged(family, best.values), _MOST_EXCHANGES)
        found += [refine(problem, start, best.others) for start in starts]
        if all(fit.squares > 0.999 * best.squares for fit in found):
            break
    return found


def _preferred(fits: Sequence[Minimum], given: Floats, chosen: np.ndarray, unit: float) -> Minimum:
    """The best of the sorted `fits`, unless a statistical tie lies nearer to the user's start."""

    def distance(fit: Minimum, among: np.ndarray) -> float:
        return float(np.linalg.norm(np.log(np.abs(fit.values / given))[among]))

    tied = [fit for fit in fits if fit.squares <= fits[0].squares + _TIE * unit]
    nearest = min(distance(fit, chosen) for fit in tied)
    near = [fit for fit in tied if distance(fit, chosen) <= nearest + 0.01]
    # Where two sets of values give one response, as swapped time constants do, even placeholders decide.
    equals = [fit for fit in near if fit.squares <= near[0].squares + 10 * _NEGLIGIBLE * unit]
    return min(equals, key=lambda fit: distance(fit, np.ones(len(given), bool)))


def refine(
    problem: Problem, start: Floats, others: Floats, most_steps: int = 80, is_rough: bool = False
) -> Minimum:
    """The minimum that lies downhill of `start`. Parameters change by factors, and so keep their signs.

    Only a delay may pass through 0, since two channels' clocks can differ either way.
    """
    size, last = len(start) + len(others), dict[bytes, Floats]()

    def unpacked(x: Floats) -> tuple[Floats, Floats]:
        own, rest = x[..., : len(start)].clip(-200, 200), x[..., len(start) :]
        return start * np.where(problem.family.delays, 1 + np.sinh(own), np.exp(own)), others + rest

    def residuals(x: Floats) -> Floats:
        if x.tobytes() not in last:
            last.clear()
            last[x.tobytes()] = problem.at_each(problem.family, *unpacked(x[None]))[0] / problem.size
        return last[x.tobytes()]

    def jacobian(x: Floats) -> Floats:
        moved = problem.at_each(problem.family, *unpacked(x + 1e-7 * np.eye(size))) / problem.size
        return (moved - residuals(x)).T / 1e-7

    x, tolerance = np.zeros(size), _NEGLIGIBLE if is_rough else _NEGLIGIBLE / problem.count
    if size:
        with np.errstate(all="ignore"):
            options = {"ftol": tolerance, "xtol": 1e-11, "gtol": 1e-15, "max_nfev": most_steps}
            x = optimize.least_squares(residuals, x, jacobian, **options).x
    return Minimum(float(residuals(x) @ residuals(x)) * problem.size**2, *unpacked(x))


def _check_separable(names: Sequence[str], jacobian: Floats, size: float) -> None:
    norms = np.linalg.norm(jacobian, axis=0)
    idle = ~(norms > 1e-8 * size)
    if idle.any():
        raise undetermined([name for name, flag in zip(names, idle, strict=True) if flag])
    _, singular, directions = np.linalg.svd(np.linalg.qr(jacobian / norms, mode="r"))
    lost = directions[singular < _INSEPARABLE]
    if len(lost):
        tangled = [
            name for name, part in zip(names, np.linalg.norm(lost, axis=0), strict=True) if part > 1e-3
        ]
        held = sorted(linalg.qr(lost.round(3), pivoting=True)[2][: len(lost)])
        raise InseparableError(
            "the data cannot separate {tangled}: other values of them give the same response. "
            "Hold {count} of them fixed at what you know, such as {held}.",
            tangled=listed(tangled),
            count=len(lost),
            held=listed(names[i] for i in held),
        )


def undetermined(names: Sequence[str]) -> DynuncError:
    return DynuncError(
        "the data do not determine {names}. Hold what they cannot show fixed, use a simpler model, or "
        "check the data's units and the sign of their phase.",
        names=listed(names),
    )

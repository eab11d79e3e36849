"""Nonlinear least squares for a model's parameters, from many starts."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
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
_INSEPARABLE = 1e-6
_MOST_EXCHANGES = 10
_NEGLIGIBLE = 1e-3
"""A step of chi-square that moves no parameter by over a thirtieth of its uncertainty."""
_LONG = 1000
"""From this many residuals on, an evaluation costs enough to stop at a negligible step."""
_TIE, _COMPETING = 4.0, 9.0
"""Steps of chi-square. A false minimum beats the true one by more at most 2 times in 100, and 1 in 700."""


class InseparableError(DynuncError):
    """Other values of the parameters fit the data just as well."""


@dataclass(frozen=True)
class Problem:
    """`residuals` of given coefficients and further unknowns, which start at `others` and are of size 1.

    `size` is the norm of the data in the residuals' terms. The best `tries` starts are refined.
    `variance` is that of a residual, where it is stated. `further_starts` are other values for `others`.
    """

    family: Family
    residuals: Callable[[TransferFunction, Floats], Floats]
    size: float
    others: tuple[float, ...] = ()
    tries: int = 6
    variance: float = 0.0
    further_starts: tuple[tuple[float, ...], ...] = ()

    @cached_property
    def count(self) -> int:
        """Of the residuals."""
        return len(self.at(_NOTHING, np.array(self.others)))

    def at(self, coefficients: TransferFunction, others: Floats) -> Floats:
        """Far from any data where the model has no response."""
        with np.errstate(all="ignore"):
            if not coefficients.is_rational:
                with suppress(ValueError, ArithmeticError):
                    if np.abs(found := self.residuals(coefficients, others)).max() < _FAR:
                        return found
                return np.full(self.count, _FAR)
            usable = (
                np.isfinite(np.r_[coefficients.numerator, coefficients.denominator, coefficients.delay]).all()
                and coefficients.denominator.any()
            )
            found = self.residuals(coefficients if usable else _NOTHING, others)
        return found if usable and np.abs(found).max() < _FAR else np.full(len(found), _FAR)


_NOTHING = TransferFunction(np.ones(1), (np.ones(1),))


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

    @property
    def coefficients(self) -> TransferFunction:
        return self.problem.family.at(self.values)[0]

    @property
    def covariance(self) -> Floats:
        """For independent residuals of variance 1."""
        return self.influence @ self.influence.T


def solve(problem: Problem, starts: Sequence[Floats]) -> Solution:
    """The best fit from `starts`, refused if the data cannot tell its parameters apart."""
    others = np.array(problem.others)
    costs = [float(np.linalg.norm(problem.at(each, others))) for each in problem.family.at(np.array(starts))]
    order = np.argsort(costs)
    distinct = [
        i for i, last in zip(order, [-1, *order], strict=False) if last < 0 or costs[i] > costs[last] * 1.001
    ]
    fits = [refine(problem, starts[i], others) for i in distinct[: problem.tries] if costs[i] < _FAR]
    if not fits:
        raise DynuncError(
            "the model has no finite response at any start. Give parameters as starting values."
        )
    fits += _further_minima(problem, min(fits, key=_squares))
    fits.sort(key=_squares)
    least, count = fits[0].squares, problem.count
    unit = max(problem.variance, least / max(count - len(starts[0]), 1), (1e-9 * problem.size) ** 2)
    squares, values, others = _preferred(fits, starts[0], problem.family.chosen, unit)
    competing_minima = [
        ((fit.squares - squares) / unit, fit.values)
        for fit in fits
        if fit.squares < least + _COMPETING * unit
    ]
    return solution_at(problem, values, others, competing_minima)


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
    """Of the residuals, by each of `family`'s parameters per `steps`, then by each further unknown."""

    def residuals(x: Floats) -> Floats:
        return problem.at(family.at(values + steps * x[: len(values)])[0], others + x[len(values) :])

    return optimize.least_squares(residuals, np.zeros(len(values) + len(others)), "3-point", max_nfev=1).jac


def _squares(fit: Minimum) -> float:
    return fit.squares


def _further_minima(problem: Problem, best: Minimum) -> list[Minimum]:
    """From the user's start, however poor it looks at first, and from exchanged frequencies."""
    family, found = problem.family, []
    if family.chosen.any():
        found.append(refine(problem, np.where(family.chosen, family.values, best.values), best.others))
    found += [refine(problem, best.values, np.array(others)) for others in problem.further_starts]
    # An exchange that improves the fit may open the way for another.
    for _ in model_of(family.transducer).stages[1:] or [0]:
        best = min([best, *found], key=_squares)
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


def refine(problem: Problem, start: Floats, others: Floats, most_steps: int = 80) -> Minimum:
    """The minimum that lies downhill of `start`. Parameters change by factors, and so keep their signs.

    Only a delay may pass through 0, since two channels' clocks can differ either way.
    """

    def unpacked(x: Floats) -> tuple[Floats, Floats]:
        x = np.clip(np.nan_to_num(x), -200, 200)
        own = x[: len(start)]
        return start * np.where(problem.family.delays, 1 + np.sinh(own), np.exp(own)), others + x[
            len(start) :
        ]

    def residuals(x: Floats) -> Floats:
        values, rest = unpacked(x)
        return problem.at(problem.family.at(values)[0], rest) / problem.size

    with np.errstate(all="ignore"):
        if not len(start) + len(others):
            return Minimum(float(np.sum(residuals(start) ** 2)) * problem.size**2, start, others)
        fit = optimize.least_squares(
            residuals,
            np.zeros(len(start) + len(others)),
            ftol=_NEGLIGIBLE / problem.count if problem.count >= _LONG else 1e-10,
            xtol=1e-11,
            gtol=1e-15,
            max_nfev=most_steps,
        )
        return Minimum(2 * float(fit.cost) * problem.size**2, *unpacked(fit.x))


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

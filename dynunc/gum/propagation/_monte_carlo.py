"""Propagation of distributions by Monte Carlo (JCGM 101)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._display import Summarised
from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.gum.core import (
    Inputs,
    Paired,
    Sampler,
    Sources,
    StatedCorrelations,
    checked_inputs,
    gather,
    has_no_variance,
    rounded,
)
from dynunc.gum.inputs import centred
from dynunc.gum.model import Equation, Model, models
from dynunc.gum.propagation._budget import Budget, Expansion
from dynunc.gum.propagation._methods import NoDerivative, budget_of
from dynunc.gum.propagation._pairing import with_pairing
from dynunc.gum.propagation._trials import has_long_tails, within_reach
from dynunc.units import Role

MAX_TRIALS = 1_000_000_000
MAX_ADAPTIVE_TRIALS = 20_000_000
MAX_WORK = 50_000_000_000
"""Trials times the operations in one."""
_HELD = 2**21
"""The most trials that are in memory at once."""
_LEAST_BATCHES = 10
"""Fewer do not show their own scatter, by which an adaptive run stops (JCGM 101, 7.9.4)."""
Seed = int | np.random.Generator | None


@dataclass(frozen=True, repr=False, eq=False)
class MonteCarlo(Summarised):
    """The mean `value`, deviation `u`, and the symmetric `interval` and the `shortest` one for `coverage`.

    `tolerance` is half a unit in the last of the `digits` of u. `budget` is the result of propagation, if
    there is one.
    """

    name: str
    value: float
    u: float
    interval: tuple[float, float]
    shortest: tuple[float, float]
    coverage: float
    unit: str
    trials: int
    tolerance: float
    budget: Budget | None
    warnings: tuple[str, ...]
    _points: Floats = field(repr=False)
    _levels: Floats = field(repr=False)
    digits: int = 2
    _role: Role | None = None

    @property
    def validated(self) -> bool | None:
        """Whether both ends of the budget's interval are within `tolerance` of `interval` (JCGM 101, 8.2).

        None where there is no budget, or one that is itself by Monte Carlo.
        """
        if self.budget is None or self.budget.method == "monte-carlo":
            return None
        return _gap(self.budget, self.interval) <= self.tolerance

    def cdf(self, values: ArrayLike) -> Any:
        """The distribution function of the trials.

        Parameters
        ----------
        values
            A number or an array, in the result's unit.

        Returns
        -------
        float or ndarray
            The share of trials at or below each.
        """
        return np.interp(np.asarray(values, float), self._points, self._levels, left=0)

    def quantile(self, probabilities: ArrayLike) -> Any:
        """The inverse of `cdf`.

        Parameters
        ----------
        probabilities
            A number or an array, from 0 to 1.

        Returns
        -------
        float or ndarray
            The values below which those shares of the trials lie, in the result's unit.
        """
        return np.interp(np.asarray(probabilities, float), self._levels, self._points)


def monte_carlo(
    equation: Equation,
    inputs: Inputs,
    *,
    correlations: StatedCorrelations | None = None,
    paired: Paired = (),
    method: str = "linear",
    unit: str = "",
    name: str | None = None,
    coverage: float = 0.95,
    trials: int | None = None,
    digits: int = 2,
    rng: Seed = 0,
) -> MonteCarlo:
    """The distribution of an equation's output, by Monte Carlo (JCGM 101).

    Memory does not grow with the trials.

    Parameters
    ----------
    equation, inputs, correlations, paired, unit, name
        As in `propagate`.
    method
        That of the budget which the trials validate.
    coverage
        The coverage probability.
    trials
        Left out, it runs until the results are stable (JCGM 101, 7.9).
    digits
        The digits of u to which they must be stable, and to which the budget is validated.
    rng
        A seed, a NumPy Generator, or None for a fresh seed.

    Returns
    -------
    MonteCarlo
        The mean, the standard deviation and the coverage intervals.

    Examples
    --------
    >>> from dynunc.gum import Quantity
    >>> result = monte_carlo("x^2", {"x": Quantity(0, 0.5)})
    >>> round(result.value, 2), round(result.u, 1), result.validated
    (0.25, 0.4, False)
    """
    expansion = Expansion(coverage, digits=digits)
    sources = gather(checked_inputs(inputs), correlations, paired)
    (model,) = models(equation, sources.inputs, unit, name, every=False)
    sources = with_pairing(sources, [model])
    try:
        budget = budget_of(model, sources, method, expansion)[0]
    except NoDerivative:
        budget = None
    return simulate(model, sources, budget, expansion, trials, rng)


def generator(rng: Seed) -> np.random.Generator:
    try:
        return rng if isinstance(rng, np.random.Generator) else np.random.Generator(np.random.SFC64(rng))
    except (TypeError, ValueError):
        raise DynuncError(
            "the `seed` must be a whole number from 0 up, not {seed}.", seed=quoted(rng)
        ) from None


def checked_trials(trials: object, coverage: float, most: int) -> int:
    """At least ten of them must fall outside the interval."""
    return check.whole("trials", trials, math.ceil(round(10 / (1 - coverage), 6)), most)


class _Tally:
    """The moments and the distribution function of all trials, of which at most `_HELD` are ever held."""

    def __init__(self, capacity: int) -> None:
        self.count, self.mean, self.squares = 0, 0.0, 0.0
        self.least, self.most = math.inf, -math.inf
        self._held, self._filled = np.empty(min(capacity, _HELD)), 0
        self._points: Floats = np.empty(0)
        self._counts: Any = 0

    @property
    def u(self) -> float:
        return math.sqrt(self.squares / (self.count - 1))

    @property
    def wild(self) -> bool:
        return has_long_tails(max(self.most - self.mean, self.mean - self.least), self.squares, self.count)

    def add(self, y: Floats) -> tuple[float, float]:
        """Count a batch, and give its mean and deviation."""
        if self._filled + len(y) > len(self._held):
            self._flush()
        self._held[self._filled : self._filled + len(y)] = y
        self._filled += len(y)
        self.least, self.most = min(self.least, float(y.min())), max(self.most, float(y.max()))
        mean, deviations = centred(y)
        squares = float(np.einsum("i,i", deviations, deviations))
        share = len(y) / (self.count + len(y))
        self.squares += squares + (mean - self.mean) ** 2 * self.count * share
        self.mean += (mean - self.mean) * share
        self.count += len(y)
        return mean, math.sqrt(squares / (len(y) - 1))

    def _flush(self) -> None:
        """Count the held trials against fixed points, which the first of them supply."""
        held = self._held[: self._filled]
        held.sort()
        if not len(self._points):
            tail = np.geomspace(1, len(held) / 2, 4000)
            ranks = np.concatenate([tail - 1, len(held) - tail, np.linspace(0, len(held) - 1, 8001)])
            points = held[ranks.astype(int)]
            # A point just below each keeps a step of the distribution upright.
            self._points = np.unique([points, np.nextafter(points, -np.inf)])
        self._counts = self._counts + np.searchsorted(held, self._points, side="right")
        self._filled = 0

    def distribution(self) -> tuple[Floats, Floats]:
        self._flush()
        points = np.clip(np.concatenate([[self.least], self._points, [self.most]]), self.least, self.most)
        return points, np.concatenate([[0], self._counts / self.count, [1]])


def simulate(
    model: Model, sources: Sources, budget: Budget | None, expansion: Expansion, trials: int | None, rng: Seed
) -> MonteCarlo:
    coverage, random = within_reach(expansion.coverage), generator(rng)
    batch = max(round(100 / (1 - coverage)), 10_000)
    work = model.cost + len(sources.parts) + len(sources.linked) ** 2 // 50
    work += int(np.count_nonzero(sources.elementary.weights))
    most = min(MAX_TRIALS, MAX_WORK // work)
    if trials is None:
        total = max(min(MAX_ADAPTIVE_TRIALS, most // 10) // batch, 2) * batch
    else:
        total = checked_trials(trials, coverage, most)
    batches = max(total // batch, 1)
    sampler, tally, ends = Sampler(sources), _Tally(total), [(1 - coverage) / 2, (1 + coverage) / 2]
    history, settled = [], False
    tested = budget if budget and budget.method != "monte-carlo" else None
    for index in range(batches):
        size = total // batches + (index < total % batches)
        (y,) = draw_outputs([model], sources, sampler, random, size, tally.count)
        moments = tally.add(y)
        if trials is None:
            history.append([*moments, *np.quantile(y, ends)])
            # Looking less often as the run grows keeps the looking cheap.
            due = len(history) >= _LEAST_BATCHES and not len(history) % (1 + len(history) // 50)
            if due and (settled := _is_stable(np.array(history), tally, tested, expansion.digits)):
                break
    points, levels = tally.distribution()
    low, high = np.interp(ends, levels, points).tolist()
    starts = np.linspace(0, 1 - coverage, 1001)
    lows, highs = np.interp(starts, levels, points), np.interp(starts + coverage, levels, points)
    best = np.argmin(highs - lows)
    tolerance = _tolerance(min(tally.u, (high - low) / 2) or tally.u, expansion.digits)
    notes, name = [*sources.notes, *model.notes], model.output
    if tally.wild or has_no_variance(sources):
        note = Note(
            "The distribution of {name} has such long tails that its mean and u do not settle. Use the "
            "coverage interval.",
            name=name,
        )
        notes.append(note)
    if trials is None and not settled:
        note = Note(
            "Monte Carlo stopped at {trials} trials, before its last digit was stable.", trials=tally.count
        )
        notes.append(note)
    if tested is not None and (gap := _gap(tested, (low, high))) > tolerance:
        # A quantile of n trials scatters by sqrt(p*(1 - p)/n) over the density there.
        around = np.interp(np.add.outer(ends, [-ends[0] / 2, ends[0] / 2]), levels, points)
        noise = np.diff(around).max() / ends[0] * math.sqrt(ends[0] * ends[1] / tally.count)
        note = Note(
            "There are too few trials to validate the budget of {name}."
            if trials is not None and gap < tolerance + 2 * noise
            else "Monte Carlo does not confirm the budget's interval for {name}: an end differs by "
            "{gap:.2g}, and the tolerance is {tolerance:.1g}.",
            name=name,
            gap=gap,
            tolerance=tolerance,
        )
        notes.append(note)
    return MonteCarlo(
        name=model.output,
        value=tally.mean,
        u=tally.u,
        interval=(low, high),
        shortest=(float(lows[best]), float(highs[best])),
        coverage=coverage,
        unit=model.unit,
        trials=tally.count,
        tolerance=tolerance,
        budget=budget,
        warnings=tuple(notes),
        _points=points,
        _levels=levels,
        digits=expansion.digits,
        _role=model.role,
    )


def draw_outputs(
    outputs: Sequence[Model],
    sources: Sources,
    sampler: Sampler,
    rng: np.random.Generator,
    count: int,
    done: int = 0,
) -> Floats:
    """`count` more values of each output, in blocks whose working arrays stay small."""
    y = np.empty((len(outputs), count))
    block = int(np.clip(2**22 // (outputs[0].cost + len(sources.linked)), 64, 20_000))
    for start in range(0, count, block):
        columns = sampler.deviations(rng, min(block, count - start))
        for i, quantity in enumerate(sources.inputs.values()):
            columns[i] += quantity.value
        for row, model in zip(y, outputs, strict=True):
            row[start : start + block] = model(columns)
    for row, model in zip(y, outputs, strict=True):
        if not -check.MAX_MAGNITUDE <= row.min() <= row.max() <= check.MAX_MAGNITUDE:
            failed = np.count_nonzero(~(np.abs(row) <= check.MAX_MAGNITUDE))
            raise DynuncError(
                "{output} has no real value, or overflows, in {failed} of the first {done} trials. "
                "Give the inputs distributions that stay where the equation is defined, such as limits.",
                output=model.output,
                failed=failed,
                done=done + count,
            )
    return y


def _tolerance(u: float, digits: int) -> float:
    return 0.5 * 10.0 ** int(rounded(0, u, digits)[1].as_tuple().exponent) if u else 0.0


def _gap(budget: Budget, interval: Any) -> float:
    return float(max(abs(budget.value - budget.U - interval[0]), abs(budget.value + budget.U - interval[1])))


def _is_stable(history: Floats, tally: _Tally, budget: Budget | None, digits: int) -> bool:
    """JCGM 101, 7.9.4. A validation that is too close to call goes on to a fifth of the tolerance (8.2)."""
    interval = history[:, 2:].mean(axis=0)
    tolerance = _tolerance(min(tally.u, (interval[1] - interval[0]) / 2) or tally.u, digits)
    errors = 2 * (history - history[0]).std(axis=0, ddof=1) / math.sqrt(len(history))
    if errors[2 if tally.wild else 0 :].max() > tolerance:
        return False
    error = errors[2:].max()
    return bool(
        budget is None or error <= tolerance / 5 or abs(_gap(budget, interval) - tolerance) > 1.5 * error
    )

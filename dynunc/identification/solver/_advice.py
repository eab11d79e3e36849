"""Further stages that a model may lack: which would mend a poor fit, and how they would move a good one."""

import dataclasses
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from dynunc._arrays import Floats
from dynunc._notes import Note
from dynunc.identification.solver._solve import POOR_FIT, Solution, refine
from dynunc.lti import TransferFunction
from dynunc.records import in_words

_WORTH = 0.5
"""A further stage is advised if it leaves no more than this share of the misfit."""

Stages = Mapping[str, Floats]
"""By the name of each stage, the times in s from which it is tried."""


def poor_fit(chi2: float, dof: int, widening: float, misfit: float) -> Note:
    return Note(
        "The model fits poorly: chi-square is {chi2:.4g} on {dof} degrees of freedom. The parameters' "
        "uncertainties were widened {widening:.1f} times, and the model keeps a misfit of {misfit:.2g} %.",
        chi2=chi2,
        dof=dof,
        widening=widening,
        misfit=100 * misfit,
    )


def usual_stages(shortest: float, longest: float, *, with_delay: bool = True) -> Stages:
    """The stages for data that show times from `shortest` to `longest`, in s."""
    times = np.geomspace(shortest / 10, longest, 4)
    delays = {"delay": np.union1d(times, shortest * np.array([0.3, 1, 2, 4])), "lead": times}
    others = {"lag": times, "high-pass": longest * np.array([0.3, 3, 30]), "slow part": times}
    return delays | others if with_delay else others


def _followed_by(K: TransferFunction, stage: str, time: float) -> TransferFunction:
    if stage in ("delay", "lead"):
        return K.delayed(K.delay + (time if stage == "delay" else -time))
    above = {"lag": [1.0], "high-pass": [time, 0.0], "slow part": [0.8 * time, 1.0]}[stage]
    if not K.is_rational:
        return K * TransferFunction(above, ([time, 1.0],))
    return TransferFunction(
        np.convolve(K.numerator, above), (np.convolve(K.denominator, [time, 1]),), K.delay
    )


def _in_words(stage: str, seconds: float) -> Note:
    time = in_words(seconds, "s", 2)
    return {
        "delay": Note('a delay of {time}; add "*delay" to the model', time=time),
        "lead": Note('an output that leads by {time}; add "*delay" to the model', time=time),
        "lag": Note('a further lag of {time}; add "*lowpass" to the model', time=time),
        "high-pass": Note("a high-pass of {time}, as in the model iepe_accelerometer", time=time),
        "slow part": Note('a slow part of {time}; add "*slow_part" to the model', time=time),
    }[stage]


class Omission(NamedTuple):
    """A stage that the model lacks: the parameters' `shift` with it, and the `squares` that it saves."""

    shift: Floats
    squares: float
    note: Note


def advice(solution: Solution, stages: Stages, misfit: float, by_noise: float) -> Note:
    """What would mend a poor fit. `by_noise` is the sum of squares that a right model leaves."""
    _, saved, stage = _best_stage(solution, stages)
    share = math.sqrt(max(1 - saved / max(solution.squares - by_noise, 1e-300), 0))
    if share > _WORTH:
        return Note(
            "No short delay, further lag or high-pass halves the misfit. Give no model to have the usual "
            "ones ranked, with longer delays too, or fit a narrower band."
        )
    if solution.squares - saved < 2 * by_noise:
        return Note("The misfit would fall to the noise with {stage}.", stage=stage)
    percent = float(f"{100 * misfit * share:.1g}")
    return Note("The misfit would fall to about {misfit:g} % with {stage}.", misfit=percent, stage=stage)


def omitted_stage(solution: Solution, stages: Stages, dof: int, pattern: float = 0) -> Omission | None:
    """Where no chi-square shows that the model is too simple, a richer one's better fit can, by an F-test.

    Slow noise would pass that test too, so a stage must also explain most of any `pattern`, which is the
    part of the sum of squares that lies in a few bands.
    """
    if dof < 2 or solution.squares < (1e-7 * solution.problem.size) ** 2:
        return None
    shift, saved, stage = _best_stage(solution, stages)
    chance = special.fdtrc(1, dof - 1, saved * (dof - 1) / max(solution.squares - saved, 1e-300))
    # A pair's weighted cost also falls as the gain grows without bound, and that is no further stage.
    runs_away = (np.abs(shift / solution.values) > 100)[~solution.problem.family.delays].any()
    if runs_away or not (chance * len(stages) < POOR_FIT and saved > (1 - _WORTH**2) * pattern):
        return None
    note = Note(
        "The model is too simple, so its uncertainties were widened by what the parameters would change "
        "with {stage}.",
        stage=stage,
    )
    return Omission(shift, saved, note)


def _best_stage(solution: Solution, stages: Stages) -> Omission:
    trials = [_with_stage(solution, *stage) for stage in stages.items()]
    most = max(trial.squares for trial in trials)
    # A lag can mimic a short delay, so a later stage must do clearly better to be named.
    enough = most - 0.1 * min(abs(most), solution.squares - most)
    return next(trial for trial in trials if trial.squares >= enough)


def _with_stage(solution: Solution, stage: str, times: Floats) -> Omission:
    """The best fit with `stage`, the logarithm of whose time is one more unknown."""

    def residuals(K: TransferFunction, others: Floats) -> Floats:
        return solution.problem.residuals(_followed_by(K, stage, math.exp(others[-1])), others[:-1])

    starts = [np.append(solution.others, math.log(time)) for time in times]
    wider = dataclasses.replace(solution.problem, residuals=residuals, others=tuple(starts[0]))
    # The fit has bent itself to stand in for the stage, so only a long one can tell the best start unfitted.
    if is_long := wider.count > 1000:
        starts = [min(starts, key=lambda start: np.linalg.norm(wider.at(solution.coefficients, start)))]
    fits = [refine(wider, solution.values, start, 20, is_rough=is_long) for start in starts]
    # A further lag can change places with the model's own.
    equals = [fit for fit in fits if fit.squares <= 1.01 * min(each.squares for each in fits)]
    best = min(equals, key=lambda fit: float(np.linalg.norm(fit.values / solution.values - 1)))
    words = _in_words(stage, math.exp(min(best.others[-1], 200)))
    return Omission(best.values - solution.values, solution.squares - best.squares, words)


def longest_hidden_lag(solution: Solution, variance: float, longest: float) -> float:
    """The further lag in s, up to `longest`, that worsens the fit by 4 times the residuals' `variance`.

    That is the upper 95 % limit of chi-square's profile.
    """
    problem, allowed = solution.problem, solution.squares + 4 * variance
    if allowed < (1e-7 * problem.size) ** 2:
        return 0.0

    def excess(log_time: float) -> float:
        def residuals(K: TransferFunction, others: Floats) -> Floats:
            # The start moves back by as much as the lag delays the response.
            time = math.exp(log_time)
            return problem.residuals(_followed_by(_followed_by(K, "lag", time), "lead", time), others)

        slower = dataclasses.replace(problem, residuals=residuals)
        return refine(slower, solution.values, solution.others, 10).squares - allowed

    low, high = math.log(longest / 500), math.log(longest)
    if excess(high) < 0:
        return longest
    return math.exp(optimize.bisect(excess, low, high, xtol=0.05) if excess(low) < 0 else low)

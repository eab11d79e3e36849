"""What a poor fit is told: how poor it is, and which further stage would mend it."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from dynunc._arrays import Floats
from dynunc._notes import Note
from dynunc.identification.solver._solve import POOR_FIT, Minimum, Solution, refine
from dynunc.lti import TransferFunction
from dynunc.records import in_words

_WORTH = 0.5
"""A further stage is advised if it leaves no more than this share of the misfit."""
_STEPS = 20
"""The most steps of a fit with a further stage."""

Factor = Callable[[float], tuple[list[float], list[float], float]]
"""For a time in s: the numerator, the denominator and the delay."""


def poor_fit(chi2: float, dof: int, widening: float, misfit: float) -> Note:
    return Note(
        "The model fits poorly: chi-square is {chi2:.4g} on {dof} degrees of freedom. The parameters' "
        "uncertainties were widened {widening:.1f} times, and the model keeps a misfit of {misfit:.2g} %.",
        chi2=chi2,
        dof=dof,
        widening=widening,
        misfit=100 * misfit,
    )


@dataclass(frozen=True)
class Stage:
    """A further factor of K(s) with one `time` in s, which is tried from `times` on."""

    words: Callable[[float], Note]
    factor: Factor
    times: Floats


def usual_stages(shortest: float, longest: float, *, with_delay: bool = True) -> list[Stage]:
    """For data that show times from `shortest` to `longest`, in s."""
    times = np.geomspace(shortest / 10, longest, 4)
    delay = Stage(
        lambda time: Note('a delay of {time}; add "*delay" to the model', time=in_words(time, "s", 2)),
        lambda time: ([1.0], [1.0], time),
        np.union1d(times, shortest * np.array([0.3, 1, 2, 4])),
    )
    lead = Stage(
        lambda time: Note(
            'an output that leads by {time}; add "*delay" to the model', time=in_words(time, "s", 2)
        ),
        lambda time: ([1.0], [1.0], -time),
        times,
    )
    return [
        *([delay, lead] if with_delay else []),
        Stage(
            lambda time: Note(
                'a further lag of {time}; add "*lowpass" to the model', time=in_words(time, "s", 2)
            ),
            _lag,
            times,
        ),
        Stage(
            lambda time: Note(
                "a high-pass of {time}, as in the model iepe_accelerometer", time=in_words(time, "s", 2)
            ),
            lambda time: ([time, 0.0], [time, 1.0], 0.0),
            longest * np.array([0.3, 3, 30]),
        ),
        Stage(
            lambda time: Note(
                'a slow part of {time}; add "*slow_part" to the model', time=in_words(time, "s", 2)
            ),
            lambda time: ([0.8 * time, 1.0], [time, 1.0], 0.0),
            times,
        ),
    ]


def advice(solution: Solution, stages: Sequence[Stage], misfit: float, by_noise: float) -> Note:
    """Refits with each of `stages` in turn. `by_noise` is the sum of squares that a right model leaves."""
    (least, *_), time, stage = _best_stage(solution, stages)
    share = math.sqrt(max(least - by_noise, 0) / max(solution.squares - by_noise, 1e-300))
    if share > _WORTH:
        return Note(
            "No short delay, further lag or high-pass halves the misfit. Give no model to have the usual "
            "ones ranked, with longer delays too, or fit a narrower band."
        )
    if least < 2 * by_noise:
        return Note("The misfit would fall to the noise with {stage}.", stage=stage.words(time))
    return Note(
        "The misfit would fall to about {misfit:g} % with {stage}.",
        misfit=float(f"{100 * misfit * share:.1g}"),
        stage=stage.words(time),
    )


class Omission(NamedTuple):
    """A stage that the data show and the model lacks: the parameters' `shift` and the `squares` it saves."""

    shift: Floats
    squares: float
    note: Note


def omitted_stage(
    solution: Solution, stages: Sequence[Stage], dof: int, pattern: float = 0
) -> Omission | None:
    """Where no chi-square shows that the model is too simple, a richer one's better fit can, by an F-test.

    Slow noise would pass that test too, so a stage must also explain most of any `pattern`, which is the
    part of the sum of squares that lies in a few bands.
    """
    if dof < 2 or solution.squares < (1e-7 * solution.problem.size) ** 2:
        return None
    best, time, stage = _best_stage(solution, stages)
    saved = solution.squares - best.squares
    chance = special.fdtrc(1, dof - 1, saved * (dof - 1) / max(best.squares, 1e-300))
    # A pair's weighted cost also falls as the gain grows without bound, and that is no further stage.
    runs_away = (np.abs(best.values) > 100 * np.abs(solution.values))[~solution.problem.family.delays].any()
    if runs_away or not (chance * len(stages) < POOR_FIT and saved > (1 - _WORTH**2) * pattern):
        return None
    note = Note(
        "The model is too simple, so its uncertainties were widened by what the parameters would change "
        "with {stage}.",
        stage=stage.words(time),
    )
    return Omission(best.values - solution.values, saved, note)


def _best_stage(solution: Solution, stages: Sequence[Stage]) -> tuple[Minimum, float, Stage]:
    trials = [(*_with_stage(solution, stage), stage) for stage in stages]
    least = min(trial[0].squares for trial in trials)
    # A lag can mimic a short delay, so a later stage must do clearly better to be named.
    enough = least + 0.1 * min(least, abs(solution.squares - least))
    return next(trial for trial in trials if trial[0].squares <= enough)


def _with_stage(solution: Solution, stage: Stage) -> tuple[Minimum, float]:
    """The best fit with `stage`, and its time there."""
    problem = solution.problem

    def residuals(K: TransferFunction, others: Floats) -> Floats:
        return problem.residuals(
            _followed_by(K, stage.factor, math.exp(np.clip(others[-1], -200, 200))), others[:-1]
        )

    starts = [np.append(solution.others, math.log(time)) for time in stage.times]
    wider = dataclasses.replace(problem, residuals=residuals, others=tuple(starts[0]))
    # The fit so far has bent itself to stand in for the missing stage, so the best start shows only in a fit.
    if wider.count > 1000:
        starts = [min(starts, key=lambda start: np.linalg.norm(wider.at(solution.coefficients, start)))]
    fits = [refine(wider, solution.values, start, _STEPS) for start in starts]
    # A further lag can change places with the model's own.
    least = min(fit.squares for fit in fits)
    equals = [fit for fit in fits if fit.squares <= 1.01 * least]
    best = min(equals or fits, key=lambda fit: float(np.linalg.norm(fit.values / solution.values - 1)))
    return best, math.exp(np.clip(best.others[-1], -200, 200))


def longest_hidden_lag(solution: Solution, variance: float, longest: float) -> float:
    """In s, up to `longest`: a further lag with which the fit is worse by 4 times the residuals' `variance`.

    That is the upper 95 % limit of chi-square's profile. It is found by bisection, to 10 %.
    """
    problem, allowed = solution.problem, solution.squares + 4 * variance
    if allowed < (1e-7 * problem.size) ** 2:
        return 0.0

    def fits(time: float) -> bool:
        slower = dataclasses.replace(
            problem, residuals=lambda K, others: problem.residuals(_followed_by(K, _lag, time, -time), others)
        )
        return bool(refine(slower, solution.values, solution.others, _STEPS // 2).squares < allowed)

    short, long = longest / 500, longest
    while long > 1.1 * short:
        middle = math.sqrt(short * long)
        short, long = (middle, long) if fits(middle) else (short, middle)
    return long


def _lag(time: float) -> tuple[list[float], list[float], float]:
    return [1.0], [time, 1.0], 0.0


def _followed_by(K: TransferFunction, factor: Factor, time: float, later: float = 0.0) -> TransferFunction:
    above, below, delay = factor(time)
    if not K.is_rational:
        return K * TransferFunction(above, (below,), delay + later)
    return TransferFunction(
        np.convolve(K.numerator, above), (np.convolve(K.denominator, below),), K.delay + delay + later
    )

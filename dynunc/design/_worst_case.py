"""The largest dynamic error that any input of bounded rate, or bounded rate and size, can cause.

With g the error's response to a unit step, e(now) is the integral of g(lag)*x'(now - lag) over the lag.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Floats
from dynunc._display import Summarised
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.dynamic import error_filter
from dynunc.lti import INTEGRAL, UNIT_STEP, ExactResponse, checked_size, mp
from dynunc.signals import Signal, starting_settled
from dynunc.transducers import Transducer, model_of, usable
from dynunc.units import number_in, positive, ratio, split_quantity

MAX_RINGING = 200_000
"""Radians that the step response turns in its lifetime."""
MAX_RINGING_WITH_SIZE = 5000
"""The same where a linear program has to follow it."""
_MOST_SAMPLES = 2**21
"""A limit on the samples of the worst input."""


@dataclass(frozen=True, eq=False, repr=False)
class WorstCase(Summarised):
    """The bound `error` on |e|, and a `signal` whose error reaches it at its end. It starts settled."""

    transducer: Transducer
    error: float
    signal: Signal
    rate: float
    """In `unit` per second."""
    size: float | None
    delay: float
    """The delay that was allowed, in s."""
    unit: str
    warnings: tuple[str, ...]


def worst_case(
    transducer: Transducer,
    *,
    rate: float | str,
    size: float | str | None = None,
    allow_delay: float | str = 0.0,
    unit: str = "",
) -> WorstCase:
    """The largest dynamic error over all inputs of bounded rate, or of bounded rate and size.

    Parameters
    ----------
    transducer
        It must be linear in its input, and must not integrate.
    rate
        The bound on |x'|, in `unit` per second.
    size
        The bound on |x|, in `unit`. It is needed where the transducer misreads a constant.
    allow_delay
        The delay in s that does not count as an error.
    unit
        The input's unit.

    Returns
    -------
    WorstCase
        The bound, and an input that reaches it.

    Examples
    --------
    >>> lag = Transducer.from_transfer("1/(1 + tau*s)", {"tau": 0.2})
    >>> round(worst_case(lag, rate=3).error, 6)
    0.6
    """
    transducer = usable(transducer)
    model = model_of(transducer)
    if not unit and any(split_quantity(given)[1] for given in (rate, size) if isinstance(given, str)):
        raise DynuncError("a rate or a size with a unit needs the input's unit. Give it as `unit`.")
    steepest = positive("rate", rate, ratio(unit, "s"))
    largest = None if size is None else positive("size", size, unit)
    with located("allow_delay"):
        if isinstance(allow_delay, str) and allow_delay == "best":
            raise DynuncError("the best delay depends on the signal. Give a time, such as the group delay.")
        if (allowed := number_in(allow_delay, "s")) < 0:
            raise DynuncError("it cannot be negative.")
    if model.nonlinearity is not None or model.transfer.integrates:
        raise DynuncError(
            "the worst case needs a transducer that is linear in its input and does not integrate."
        )
    terms = error_filter(model, allowed)
    lasting = float(terms[0].static)
    if lasting and largest is None:
        raise DynuncError(
            "this transducer misreads a constant input, so the error has no bound. Give a `size`."
        )
    horizon = model.transfer.lifetime + max(transducer.delay, allowed) * 1.001 or 1.0
    ringing = max((abs(p.imag) * min(horizon, 16 / -p.real) for p in transducer.poles), default=0.0)
    if ringing > (most := MAX_RINGING if largest is None else MAX_RINGING_WITH_SIZE):
        raise DynuncError(
            "the transducer rings for more than the limit of {most} rad. It needs more damping.", most=most
        )
    step = ExactResponse(UNIT_STEP.through(terms), mp.mpf(horizon))
    ramp = ExactResponse(UNIT_STEP.through([part * INTEGRAL for part in terms]), step.end)
    lags = _sign_changes(step, horizon)
    # The input by lag, from now backwards, at full rate with the sign of g.
    levels = -steepest * np.append(0, np.cumsum(np.sign(np.diff(ramp.at(lags))) * np.diff(lags)))
    levels -= (levels.max() + levels.min()) / 2
    if largest is not None and (lasting or levels.max() > largest):
        lags = _knots(step, lags, largest / steepest, ringing)
        levels = largest * _solve_linear_program(lags, _weights(ramp, lags, lasting), steepest / largest)
    bound = checked_size(abs(_weights(ramp, lags, lasting) @ levels))
    signal, reached = _as_samples(ramp, lags, levels, lasting, bound, unit)
    notes = list(transducer.warnings)
    if largest and abs(lasting) * largest > bound / 2:
        notes.append(
            Note("Most of the worst error is that of a constant input, which this transducer misreads.")
        )
    if reached < 0.99 * bound:
        notes.append(
            Note(
                "The bound holds, but the sampled worst input reaches only {share:.1f} % of it.",
                share=100 * reached / bound,
            )
        )
    return WorstCase(transducer, bound, signal, steepest, largest, allowed, unit, tuple(notes))


def _sign_changes(step: ExactResponse, horizon: float) -> Floats:
    """The lags at which g changes its sign or jumps, with both ends."""
    lags = np.unique(
        np.concatenate([segment.resolving(6, 14, 10 * MAX_RINGING) for segment in step.segments])
    )
    g = step.at(lags)
    i = np.flatnonzero(np.sign(g[:-1]) * np.sign(g[1:]) < 0)
    zeros = lags[i] - g[i] * (lags[i + 1] - lags[i]) / (g[i + 1] - g[i])
    return np.union1d(zeros, [*(segment.start for segment in step.segments), horizon])


def _knots(step: ExactResponse, changes: Floats, swing: float, ringing: float) -> Floats:
    """Lags that resolve g, and the time `swing` that the input needs to cross its range."""
    density = float(np.clip(15_000 / (ringing or 1), 5, 40))
    grids = [changes, *(segment.resolving(density, 8, 40_000) for segment in step.segments)]
    for segment in step.segments:
        around = swing * np.concatenate([np.linspace(0, 4, 41), np.geomspace(4, 1000, 30)])
        grids += [segment.start + around, segment.start - around]
    lags = np.unique(np.clip(np.concatenate(grids), 0, changes[-1]))
    return lags[np.diff(lags, prepend=-1) > 1e-9 * lags]


def _weights(ramp: ExactResponse, lags: Floats, lasting: float) -> Floats:
    """w such that e(now) = w @ x(now - lags), for straight lines between them and a settled start."""
    mean_g = np.diff(ramp.at(lags)) / np.diff(lags)
    return np.diff(np.concatenate([[0], mean_g, [lasting]]))


def _solve_linear_program(lags: Floats, weights: Floats, rate: float) -> Floats:
    """The levels within ±1, no steeper than `rate`, that make weights @ levels largest."""
    from scipy import optimize, sparse

    steps = np.minimum(rate * np.diff(lags), 2)
    differences = sparse.diags([-1.0, 1.0], [0, 1], shape=(len(steps), len(lags)), format="csc")
    solution = optimize.milp(
        -weights / np.abs(weights).mean(),
        constraints=optimize.LinearConstraint(differences, -steps, steps),
        bounds=optimize.Bounds(-1, 1),
    )
    if not solution.success:
        raise DynuncError(
            "the linear program for the worst input failed: {message}", message=solution.message
        )
    return solution.x


def _as_samples(
    ramp: ExactResponse, lags: Floats, levels: Floats, lasting: float, bound: float, unit: str
) -> tuple[Signal, float]:
    """The input on the coarsest even grid that keeps its error, and that error."""
    effects = np.diff(levels) * (np.diff(ramp.at(lags)) / np.diff(lags) - lasting)
    kept = np.flatnonzero(np.abs(np.cumsum(effects[::-1]))[::-1] > 1e-3 * bound)
    duration = lags[kept[-1] + 1] if kept.size else lags[-1]
    count = 2**10
    while True:
        even = np.linspace(0, duration, count + 1)
        values = np.interp(even, lags, levels)
        reached = abs(float(_weights(ramp, even, lasting) @ values))
        if reached >= 0.997 * bound or count >= _MOST_SAMPLES:
            break
        count *= 2
    held = np.append(values[::-1], values[0])
    signal = Signal.from_samples(held, count / duration, unit=unit, interpolation="linear")
    return starting_settled(signal), reached

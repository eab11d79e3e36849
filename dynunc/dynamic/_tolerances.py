"""How the uncertainty of a transducer's parameters reaches its reading."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._display import Displayed
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.dynamic._measurement import Measurement
from dynunc.gum.core import first_order_holds, gather
from dynunc.transducers import Model

MAX_TRIALS = 100_000


def shifts_both_ways(model: Model) -> list[dict[str, float]]:
    shifts = model.independent_shifts()
    return shifts + [{name: -step for name, step in shift.items()} for shift in shifts]


def shifted_rms(measurement: Measurement) -> Floats:
    """The combined RMS effect of real shifts of one deviation, of those that leave a valid model."""
    effects = []
    for shift in shifts_both_ways(measurement.model):
        with suppress(DynuncError):
            effects.append(measurement.rms(measurement.departure(shift)))
    return np.linalg.norm(effects, axis=0) / math.sqrt(2)


@dataclass(frozen=True, eq=False, repr=False)
class ParameterCheck(Displayed):
    """The RMS effect `u` of the parameters on the reading in `trials` draws, and the budget's `u_linear`.

    `curve` and `curve_linear` are the same at each of `times`.
    """

    u: float
    u_linear: float
    standard_error: float
    """Of `u`, from the finite number of trials."""
    trials: int
    times: Floats
    curve: Floats
    curve_linear: Floats

    @property
    def validated(self) -> bool:
        """Whether the two agree to 3 %, or to within the trials' own scatter."""
        is_chance = abs(self.u - self.u_linear) <= 3 * self.standard_error
        return is_chance or bool(first_order_holds(self.u_linear, self.u))

    def __repr__(self) -> str:
        return f"ParameterCheck(u={self.u:.3g}, u_linear={self.u_linear:.3g}, validated={self.validated})"


def parameter_draws(
    model: Model, trials: int, rng: int | np.random.Generator | None
) -> list[dict[str, float]]:
    """Shifts of the uncertain parameters, drawn from their distributions."""
    from dynunc.gum.core import Sampler
    from dynunc.gum.propagation import generator

    uncertain = {name: quantity for name, quantity in model.parameters.items() if quantity.u}
    if not uncertain:
        raise DynuncError("no parameter of the transducer has an uncertainty, so there is nothing to draw.")
    pairs = {pair: r for pair, r in model.correlations.items() if set(pair) <= set(uncertain)}
    draws = np.column_stack(Sampler(gather(uncertain, pairs, ())).deviations(generator(rng), trials))
    return [dict(zip(uncertain, draw, strict=True)) for draw in draws.tolist()]


def check_parameters(
    measurement: Measurement, trials: int, rng: int | np.random.Generator | None
) -> ParameterCheck:
    excitation, trials = measurement.excitation, check.whole("trials", trials, 10, MAX_TRIALS)
    times = np.linspace(0, excitation.duration, 0 if excitation.is_random else 401)
    squares, curve = np.empty(trials), np.zeros(len(times))
    for trial, shift in enumerate(parameter_draws(measurement.model, trials, rng), 1):
        with located(
            Note("trial {trial} of the parameters (give them limits that keep the model valid)", trial=trial)
        ):
            change = measurement.departure(shift)
        squares[trial - 1] = measurement.rms(change) ** 2
        if times.size:
            curve += change.at(times) ** 2 / trials
    u = math.sqrt(squares.mean())
    scatter = float(squares.std(ddof=1)) / math.sqrt(trials) / (2 * u) if u else 0.0
    linear = np.sqrt(measurement.parameter_variance(times)) if times.size else times
    times = measurement.observation.start + times
    return ParameterCheck(
        u, math.hypot(*measurement.parameter_means), scatter, trials, times, np.sqrt(curve), linear
    )

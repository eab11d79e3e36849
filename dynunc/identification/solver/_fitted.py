"""From a least-squares solution to a transducer with uncertain parameters."""

import dataclasses
import math
from contextlib import suppress
from itertools import compress

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, listed
from dynunc._notes import Note
from dynunc.gum.core import Quantity, as_pairs, normalised
from dynunc.identification.solver._family import Family, nonlinearity_note, signature
from dynunc.identification.solver._solve import Solution, jacobian_of, refine, undetermined
from dynunc.records import in_words
from dynunc.transducers import (
    Model,
    Transducer,
    Validation,
    chain_gain,
    coherent_unit,
    hertz,
    model_of,
    with_validation,
)
from dynunc.units import ratio, sides

_UNDETERMINED = 2.0
"""A parameter with a greater relative uncertainty is refused."""
_CURVED = 0.1
"""From this relative uncertainty on, chi-square need no longer be a parabola over a 95 % interval."""
_K95 = 1.96
"""The normal distribution's coverage factor for 95 % (GUM, table G.1)."""
_WIDENINGS = (1.25, 1.6, 2.2, 3.2, 5.0)
"""The factors on an uncertainty at which chi-square's profile is tried."""


def _leads(solution: Solution) -> np.ndarray:
    """Which parameters are delays, if they add up to less than 0. Then the channels' timing differs."""
    return solution.problem.family.delays & (solution.coefficients.delay < 0)


def _relative(solution: Solution, covariance: Floats) -> Floats:
    """Each parameter's relative uncertainty; 0 for a delay, which is well determined even near 0."""
    return np.sqrt(np.diag(covariance)) / np.abs(solution.values) * ~solution.problem.family.delays


def fitted_names(solution: Solution) -> tuple[str, ...]:
    """The parameters that hold a fitted value."""
    return tuple(compress(solution.problem.family.free, ~_leads(solution)))


def _fitted_model(solution: Solution) -> Model:
    family, values = solution.problem.family, np.where(_leads(solution), 0, solution.values)
    try:
        return model_of(family.transducer).at_values(dict(zip(family.free, values.tolist(), strict=True)))
    except DynuncError as error:
        raise DynuncError(
            "the best fit is no valid model. Check the sign of the phase: {error}", error=error
        ) from None


def fitted_transducer(
    solution: Solution, covariance: Floats, dof: float, misfit: float
) -> tuple[Transducer, list[str]]:
    """The transducer with its `covariance`, to which that of any uncertain fixed parameter adds."""
    problem, family = solution.problem, solution.problem.family
    old, free = family.transducer, list(family.free)
    covariance, one_sided = _along_valley(solution, covariance)
    covariance, competing = _over_minima(solution, covariance)
    relative = dict(zip(free, _relative(solution, covariance), strict=True))
    if lost := [name for name in free if not relative[name] < _UNDETERMINED]:
        raise undetermined(lost)
    moved = Transducer(_fitted_model(solution))
    held = [name for name, quantity in old.parameters.items() if name not in free and quantity.u]
    if held:
        prior = model_of(old).covariance(held)
        fixed = dataclasses.replace(family, transducer=moved, free=tuple(held))
        steps = np.maximum(np.abs(fixed.values), np.sqrt(np.diag(prior)))
        jacobian = jacobian_of(problem, fixed, fixed.values, steps, solution.others)
        pull = solution.influence @ jacobian[:, : len(held)] / steps
        covariance = np.block([[covariance + pull @ prior @ pull.T, pull @ prior], [prior @ pull.T, prior]])
    leads = _leads(solution)
    values, u = np.where(leads, 0, [solution.values, np.sqrt(np.diag(covariance))[: len(free)]]).tolist()
    quantities = {
        name: Quantity(values[i], u[i], unit=old.parameters[name].unit, dof=dof)
        for i, name in enumerate(free)
    }
    kept = np.r_[~leads, np.ones(len(held), bool)]
    pairs = as_pairs(list(compress([*free, *held], kept)), normalised(covariance[np.ix_(kept, kept)]))
    transducer = moved.replace(quantities, correlations=pairs)
    if family.unit and not chain_gain(model_of(transducer)):
        # No parameter is the gain, so the sensitivity keeps the unit.
        with suppress(DynuncError):
            transducer = transducer.replace(
                sensitivity=f"{transducer.sensitivity!r} {ratio(*map(coherent_unit, sides(family.unit)))}"
            )
    # A fit that cannot show a gain says so in its own words.
    model = model_of(transducer)
    examples = tuple(name for name in model.placeholders if name not in family.unseen)
    notes = [*dataclasses.replace(model, placeholders=examples).warnings, *competing, *one_sided]
    validation = Validation(misfit, model_of(old).validation.calibrated_to)
    if leads.any():
        u_lead = math.sqrt(np.diag(covariance)[: len(free)][leads].sum())
        validation = dataclasses.replace(
            validation, lead=moved.delay - solution.coefficients.delay, u_time=u_lead
        )
    if validation.lead > _K95 * validation.u_time:
        notes.append(
            Note(
                "The output leads the reference by {time}, as a clock that is off or a slow reference makes "
                "it do. The model keeps that apart from its delay, and a restoration undoes it.",
                time=in_words(validation.lead, "s"),
            )
        )
    return with_validation(transducer, validation), [*notes, *nonlinearity_note(transducer)]


def _over_minima(solution: Solution, covariance: Floats) -> tuple[Floats, list[str]]:
    """The covariance, stretched until its intervals reach every minimum that fits about as well.

    One whose chi-square is greater by d then lies no more than sqrt(d) deviations away. Any within the 95 %
    limit may be the true one, so its own interval lies inside too.
    """
    family, own, notes = solution.problem.family, np.sqrt(np.diag(covariance)), list[str]()
    for step, values in solution.competing_minima:
        gap, deviations = values - solution.values, max(step, _K95**2) ** 0.5
        if (np.abs(gap) / np.sqrt(np.diag(covariance))).max() <= deviations + 1 or _is_relabelled(
            solution, values
        ):
            continue
        reach = gap * (1 + _K95 * float((own / np.maximum(np.abs(gap), own)).min())) / deviations
        covariance = covariance + np.outer(reach, reach)
        apart = np.abs(np.abs(values) - np.abs(solution.values)) / np.maximum(own, 1e-6 * np.abs(values))
        if not notes and apart.max() > 4:
            notes.append(
                Note(
                    "Other values fit about as well (chi-square differs by {step:+.1f}): {values}. The "
                    "uncertainties were widened to cover them. "
                    "Hold a parameter that you know, as in `--fixed` {name}=VALUE.",
                    step=step,
                    values=listed(
                        _in_words(family, i, values[i]) for i in np.flatnonzero(apart > 2).tolist()
                    ),
                    name=family.free[int(apart.argmax())],
                )
            )
    return covariance, notes


def _is_relabelled(solution: Solution, values: Floats) -> bool:
    """Whether two like stages have only changed places, which is a choice of names and no doubt."""
    here, there = solution.problem.family.at(np.array([solution.values, values]))
    return bool(np.allclose(signature(there, here, True), signature(here, here, True), rtol=1e-3, atol=0))


def _in_words(family: Family, index: int, value: float) -> Note:
    unit = family.transducer.parameters[family.free[index]].unit
    shown = hertz(value) if unit == "Hz" else in_words(value, "" if unit == "1" else unit, 4)
    return Note("{name} = {value}", name=family.free[index], value=shown)


def _along_valley(solution: Solution, covariance: Floats) -> tuple[Floats, list[str]]:
    """The covariance, stretched until its least certain parameter's interval holds that of the profile.

    A resonance above the data shows as 1/f0^2, so the data may bound it from below and hardly from above.
    """
    worst = int(_relative(solution, covariance).argmax())
    value, variance = float(solution.values[worst]), float(covariance[worst, worst])
    relative = float(_relative(solution, covariance)[worst])
    if not (solution.in_full and _CURVED < relative < _UNDETERMINED):
        return covariance, []
    problem, family = solution.problem, solution.problem.family
    name, rest = family.free[worst], np.arange(len(family.free)) != worst
    allowed = solution.squares + _K95**2 * variance / solution.covariance[worst, worst]
    slopes = (covariance[worst] / solution.values)[rest] * value / variance

    def fits(widening: float) -> bool:
        factor = 1 + _K95 * widening * relative
        held = dataclasses.replace(
            family, free=tuple(key for key in family.free if key != name), held={name: value * factor}
        )
        start = solution.values[rest] * factor ** np.clip(slopes, -3, 3)
        return refine(dataclasses.replace(problem, family=held), start, solution.others, 10).squares < allowed

    if not fits(_WIDENINGS[0]):
        return covariance, []
    widening = next((each for each in _WIDENINGS[1:] if not fits(each)), math.inf)
    unbounded = Note(
        "The data set no upper limit on {name}: any greater value fits as well. Hold it at what you "
        "know, or measure where it shows.",
        name=name,
    )
    notes: list[str] = [unbounded] if math.isinf(widening) else []
    widening = min(widening, max(1 / relative, 1))
    return covariance + (widening**2 - 1) * np.outer(covariance[worst], covariance[worst]) / variance, notes

"""A model from one or more responses to a step."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.gum.core import Quantity
from dynunc.identification._band_misfit import compare, with_band_misfit
from dynunc.identification._choice import FOR_STEPS, choose, named_family, usual_models
from dynunc.identification._identification import Curves, Identification
from dynunc.identification._plunges import GivenStep, Plunge, for_each, read_plunges
from dynunc.identification._record_fit import (
    Spread,
    covariance_by,
    covariance_of,
    empirical_transfer,
    identification_from,
    output_noise,
)
from dynunc.identification._spoiled import gap_errors
from dynunc.identification._step import Step, check_is_step, check_one_way, early_gaps, step_in
from dynunc.identification.solver._advice import longest_hidden_lag, usual_stages
from dynunc.identification.solver._data_units import in_data_units
from dynunc.identification.solver._family import Family, Fixed, GivenModel, family_of, signature
from dynunc.identification.solver._solve import POOR_FIT, InseparableError, Problem, Solution, solve
from dynunc.identification.solver._starts import starting_values
from dynunc.lti import TransferFunction
from dynunc.records import MIN_SAMPLES, Noise, Record
from dynunc.transducers import (
    ELECTRICAL,
    Parameters,
    chain_gain,
    load_model,
    model_of,
    plain_gain,
    with_validation,
)
from dynunc.units import convert, is_unit, parse_unit, same_kind, split_quantity

_FEW_POINTS = 64
"""Below this count, uneven points show no noise floor, and any gap between points may hold the start."""

Amounts = float | str | Sequence[float | str] | None


def fit_step(
    model: GivenModel | None,
    values: GivenStep | Sequence[GivenStep],
    *,
    sample_rate: float | str | None = None,
    times: ArrayLike | None = None,
    height: Amounts = None,
    start: Amounts = None,
    noise: float | str | Record | None = None,
    parameters: Parameters | None = None,
    fixed: Fixed = (),
) -> Identification:
    """Fit a model to one or more responses to a step, whose start and levels may be unknown.

    A model of first or second order whose parameters a step cannot separate, such as "thermometer", is fitted
    in its plain form.

    Parameters
    ----------
    model
        A catalogue name, names joined by "*", a model file or a Transducer. With None the usual models are
        tried, and the result has their `ranking`.
    values
        Five or more readings, as an array or a Record. A list of such responses is fitted together, each with
        its own start and levels.
    sample_rate
        In Hz; a Record has its own.
    times
        Of the readings in s, in place of a sample rate. They may be uneven. One list, or one for each
        response.
    height
        The input's step, such as "5 bar", or one for each response. Only this shows the gain; without it, a
        parameter that is purely a gain keeps its value.
    start
        When the step came, in s on the record's clock, or one time for each response. By default it is
        fitted, and a delay then cannot show.
    noise
        The readings' standard deviation, or a Record of their noise. By default it is estimated.
    parameters
        A further guess at the values; starting values are found without it.
    fixed
        The names of the parameters to hold, or a mapping to their values, whose uncertainties then pass to
        the others.

    Returns
    -------
    Identification
        The fitted transducer with its covariance, and its `response_times`.

    Examples
    --------
    >>> t = [0, 1, 2, 4, 8, 16]
    >>> y = [20 + 60 * (1 - np.exp(-each / 3)) for each in t]
    >>> round(fit_step("lag", y, times=t, noise=0.1).transducer.parameters["tau"].value, 5)
    3.0
    """
    family = named_family(model, parameters, fixed)
    plunges = read_plunges(values, times, sample_rate)
    scatter = _pooled_noise(noise, plunges)
    heights, starts = (
        for_each(what, given, len(plunges), isinstance(given, list | tuple | np.ndarray))
        for what, given in (("height", height), ("start", start))
    )
    sizes, unit = _checked_heights(heights)
    steps = [step_in(*each, scatter) for each in zip(plunges, sizes, starts, strict=True)]
    if family is None:
        # No thermometer droops, so its way back must not pass for a high-pass.
        is_thermometer = is_unit(plunges[0].unit) and same_kind(plunges[0].unit, "K")
        names = usual_models(FOR_STEPS[:-1] if is_thermometer else FOR_STEPS, with_delay=start is not None)
        return choose(partial(_fit_steps, steps=steps, unit=unit, noise=scatter), names, unit)
    try:
        return _fit_steps(family, steps, unit, scatter, True)
    except InseparableError:
        if (plain := _plain_form(family)) is None:
            raise
    note = Note(
        "A step cannot tell {names} apart, so the same response was fitted in its plain form, with {plain}.",
        names=", ".join(family.free),
        plain=", ".join(plain.free),
    )
    fit = _fit_steps(plain, steps, unit, scatter, True)
    return dataclasses.replace(fit, warnings=(note, *fit.warnings))


def _pooled_noise(given: float | str | Record | None, plunges: Sequence[Plunge]) -> Noise | None:
    """None where it is not given and too few points show it."""
    counts = [len(each.times) for each in plunges]
    if given is not None:
        return output_noise(given, plunges[0].record)
    if any(len(each.times) < (MIN_SAMPLES if each.is_even else _FEW_POINTS) for each in plunges):
        return None
    noises = [output_noise(None, Record(each.values, each.rate)) for each in plunges]
    if len(noises) == 1:
        return noises[0]
    return Noise(math.sqrt(np.average([each.u**2 for each in noises], weights=counts)), "floor")


def _checked_heights(heights: Sequence[float | str | None]) -> tuple[list[float], str]:
    """In the unit of the first; all 0 if none is given."""
    if all(height is None for height in heights):
        return [0.0] * len(heights), ""
    with located("height"):
        if any(isinstance(height, Quantity) for height in heights):
            raise DynuncError(
                'give it without its uncertainty, as in "5 bar". That is an error of the gain, so add it to '
                'each budget as a component, such as "0.5 %".'
            )
        given = [split_quantity(height) for height in heights]
        if not all(size for size, _ in given):
            raise DynuncError("a step of 0 shows nothing. Give the input's change.")
        if not (unit := given[0][1]):
            return [size for size, _ in given], ""
        parse_unit(unit)
        return [float(convert(size, own or unit, unit, difference=True)) for size, own in given], unit


def _fit_steps(
    family: Family, steps: list[Step], unit: str, noise: Noise | None, in_full: bool
) -> Identification:
    first = steps[0].plunge
    notes = [note for step in steps for note in step.plunge.warnings]
    if not steps[0].size:
        family = _without_gains(family, first.unit, notes)
    elif not unit and first.unit and (gain := chain_gain(model_of(family.transducer))):
        raise DynuncError(
            '{name} has a unit, so the step needs one too, such as "{below}".',
            name=gain.name,
            below=gain.below,
            place="height",
        )
    else:
        family = in_data_units(family, first.unit, unit)
    if not model_of(family.transducer).transfer.is_proper:
        raise DynuncError("the model is improper, so its step response is infinite. Add a lag to it.")
    blocked = max(math.ceil(model_of(family.transducer).transfer.leading[1]), 0)
    check_is_step(steps, [], blocked, fitted=False)
    solution = _solve_steps(family, steps, noise, in_full)
    if family.has_coefficients:
        check_is_step(steps, np.roots(solution.coefficients.denominator), blocked, fitted=True)
    # With no point before it, the start of a lag's response cannot be told from its first level.
    shifts, idle = _shifts(steps, solution.others), _shifts(steps, solution.idle)
    if early := [i for i, step in enumerate(steps) if idle[i] and step.origin(shifts[i]) <= 0]:
        steps = [dataclasses.replace(step, start=0.0) if i in early else step for i, step in enumerate(steps)]
        solution = _solve_steps(family, steps, noise, in_full)
    count, dof = len(solution.residuals), _freedom(family, steps)
    stated = noise.u**2 if noise and noise.source == "stated" else 0.0
    variance = max(solution.squares / dof, stated, (1e-15 * solution.problem.size) ** 2)
    gaps = gap_errors(np.concatenate([step.plunge.u for step in steps]))
    covariance = covariance_of(solution, variance)
    by_records = covariance_by(solution, gaps, max(step.plunge.u_clock for step in steps))
    spread = Spread(covariance + by_records, math.inf if stated else dof)
    curves = _curves(solution, steps, noise.u if noise else math.sqrt(variance))
    for step, residuals in zip(steps, np.split(solution.residuals, curves.breaks), strict=True):
        check_one_way(step.plunge, residuals, noise, solution.coefficients)
    between = _between_steps(solution, curves.breaks, variance, notes)
    stages = usual_stages(
        1 / first.rate, len(first.times) / first.rate / 3, with_delay=steps[0].start is not None
    )
    stages = stages if in_full and not between else {}
    fit = identification_from(solution, curves, noise, dof, between or spread, notes, stages)
    if not in_full:
        return fit
    validation = model_of(fit.transducer).validation
    if curves.start_is_fitted:
        # A quick second lag only moves the fitted start. It lies anywhere up to the longest that would fit.
        slow_noise = float((np.diag(covariance) / np.diag(solution.covariance)).min())
        rise_time = max(step.rise / step.plunge.rate for step in steps)
        hidden = longest_hidden_lag(solution, slow_noise, rise_time)
        validation = dataclasses.replace(validation, u_time=hidden / math.sqrt(3))
    if noise and len(steps) == 1 and first.is_even and count >= MIN_SAMPLES:
        K, shift = solution.coefficients, float(solution.others.sum())
        size = np.polyfit(steps[0].response(K, shift), curves.modelled, 1)[0]
        excitation = size * np.clip(np.arange(count) - steps[0].origin(shift) + 0.5, 0, 1)
        if np.ptp(excitation):
            comparison = compare(
                excitation, first.values, fit.residuals, first.rate, lambda f: K(1j * math.tau * f), noise
            )
            validation = with_band_misfit(validation, [comparison])
    return dataclasses.replace(fit, transducer=with_validation(fit.transducer, validation))


def _freedom(family: Family, steps: Sequence[Step]) -> int:
    count = sum(len(step.plunge.times) for step in steps)
    unknown = len(family.free) + sum(1 + (not step.size) + (step.start is None) for step in steps)
    if count <= unknown:
        raise InseparableError(
            "{count} points are too few for this model with the step's start and levels. "
            "Add points, give `start` or `height`, or use a simpler model.",
            count=count,
        )
    return count - unknown


def _shifts(steps: Sequence[Step], others: Floats | np.ndarray) -> list[float]:
    """The shift of each step's start, from `others`, which has an entry for each unknown start."""
    unknown = iter(others.tolist())
    return [next(unknown) if step.start is None else 0.0 for step in steps]


def _solve_steps(family: Family, steps: Sequence[Step], noise: Noise | None, in_full: bool) -> Solution:
    _freedom(family, steps)

    def residuals(K: TransferFunction, others: Floats) -> Floats:
        shifts = _shifts(steps, others)
        return np.concatenate([step.residuals(K, shift) for step, shift in zip(steps, shifts, strict=True)])

    longest = max(steps, key=lambda step: len(step.plunge.times))
    record, origin = longest.plunge.record, longest.origin(0)
    position = max(origin * record.sample_rate / longest.plunge.rate, 0.5)
    excitation = (longest.size or 1.0) * np.clip(np.arange(len(record.values)) - position + 0.5, 0, 1)
    delays = max(longest.onset - origin, 0.3) * np.linspace(0.3, 1.2, 10) / longest.plunge.rate
    empirical = empirical_transfer(
        excitation, record, noise.u if noise else 0.0, delays.tolist(), bool(longest.size)
    )
    unknown = [step for step in steps if step.start is None]
    # The residuals have a kink wherever the start passes a point, so each early gap gets a start of its own.
    gaps = [early_gaps(step) for step in unknown]
    further = tuple(
        tuple(own[min(n, len(own) - 1)] for own in gaps) for n in range(max(map(len, gaps), default=0))
    )
    problem = Problem(
        family,
        residuals,
        math.hypot(*(np.linalg.norm(step.plunge.values - step.plunge.values.mean()) for step in steps)),
        (0.0,) * len(unknown),
        noise.u**2 if noise and noise.source == "stated" else 0.0,
        further * (len(longest.plunge.times) < _FEW_POINTS),
    )
    return solve(problem, starting_values(family, empirical, in_full), in_full=in_full)


def _curves(solution: Solution, steps: Sequence[Step], noise: float) -> Curves:
    K, plunges = solution.coefficients, [step.plunge for step in steps]
    breaks = np.cumsum([len(each.times) for each in plunges])[:-1].tolist()
    measured, levels = np.concatenate([each.values for each in plunges]), []
    modelled, (static, power) = measured - solution.residuals, K.leading
    for step, shift, own in zip(
        steps, _shifts(steps, solution.others), np.split(modelled, breaks), strict=True
    ):
        gain, before = np.polyfit(step.response(K, shift), own, 1).tolist()
        after = before + gain * float(static) if power == 0 else before if power > 0 else math.nan
        start = float(step.plunge.times[0]) + step.origin(shift) / step.plunge.rate
        levels.append({"start": start, "before": before, "after": after})
    times = np.concatenate([each.times for each in plunges])
    fitted = all(step.start is None for step in steps)
    return Curves(times, measured, modelled, plunges[0].unit, noise, tuple(levels), tuple(breaks), fitted)


def _between_steps(
    solution: Solution, breaks: Sequence[int], variance: float, notes: list[str]
) -> Spread | None:
    """The scatter of the steps' own estimates, where their noise does not explain it."""
    if not breaks:
        return None
    blocks = np.split(solution.influence, breaks, axis=1)
    pulls = np.array(list(map(np.dot, blocks, np.split(solution.residuals, breaks))))
    shares = np.array([(block**2).sum(axis=1) for block in blocks])
    chi2 = (pulls**2 / np.maximum(shares, 1e-300)).sum(axis=0) / variance
    between = pulls.T @ pulls * len(blocks) / len(breaks)
    if special.chdtrc(len(breaks), chi2.max()) * len(chi2) > POOR_FIT:
        return None
    notes.append(
        Note(
            "The {count} steps differ by more than their noise, so the uncertainties include their scatter.",
            count=len(blocks),
        )
    )
    return Spread(between + solution.covariance * variance, len(breaks))


def _plain_form(family: Family) -> Family | None:
    """The catalogue's plainest model with the response of `family`, if that is of first or second order."""
    if not family.has_coefficients:
        return None
    here, there = family.at(family.values * np.array([[1.0], [1.3]]) ** np.arange(1, len(family.free) + 1))
    a, b = np.trim_zeros(here.denominator, "f"), np.trim_zeros(here.numerator, "f")
    is_linear = model_of(family.transducer).nonlinearity is None
    if len(b) != 1 or len(a) not in (2, 3) or not a[-1] or here.delay or not is_linear:
        return None
    name, gain = ("lag", "K") if len(a) == 2 else ("accelerometer", "S0")
    plain, static = load_model(name).replace(name=family.transducer.name), float(b[0] / a[-1])
    if math.isclose(static, there.numerator[-1] / there.denominator[-1]):
        return family_of(plain, {gain: static}, [gain])
    return family_of(plain, None, ())


def _without_gains(family: Family, unit: str, notes: list[str]) -> Family:
    """Holds the parameters that change the size of the response and not its shape.

    Readings in a `unit` such as °C are already those of the input, so their gain is 1.
    """
    values = np.where(family.values == 0, 1.0, family.values)
    here, *moved = family.at(values * (1 + 0.5 * np.eye(len(values) + 1, len(values), -1)))
    shape = signature(here, here, False)
    same = [np.allclose(signature(each, here, False), shape, rtol=1e-9, atol=0) for each in moved]
    gains = [name for name, flag in zip(family.free, same, strict=True) if flag]
    if len(gains) == len(values):
        raise DynuncError("only the gain is free, and it needs the step's height. Give `height`.")
    model, free = model_of(family.transducer), tuple(name for name in family.free if name not in gains)
    gain = plain_gain(model, model.stages[0])
    is_reading = is_unit(unit) and not any(same_kind(unit, each) for each in ("1", *ELECTRICAL))
    if is_reading and gains == [gain] and gain in model.placeholders:
        notes.append(Note("Assumed: the readings settle at the input itself, so {name} = 1.", name=gain))
        return Family(family.transducer.replace({gain: 1.0}), free)
    if gains:
        notes.append(
            Note(
                "Without the step's `height` the gain is unknown, so {names} was not fitted. The response "
                "times do not need it, but a restoration does.",
                names=", ".join(gains),
            )
        )
    return dataclasses.replace(family, free=free, unseen=tuple(gains))

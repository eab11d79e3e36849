"""A model from a record of the input and one of the output, both noisy."""

from __future__ import annotations

import dataclasses
import math
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.identification._band_misfit import compare, with_band_misfit
from dynunc.identification._choice import choose, named_family, usual_models
from dynunc.identification._identification import Curves, Identification
from dynunc.identification._operating_point import operating_point
from dynunc.identification._pair import Pair, as_pair
from dynunc.identification._record_fit import (
    MAX_FIT_SAMPLES,
    Spread,
    bands_of,
    check_varies,
    covariance_by,
    covariance_of,
    empirical_transfer,
    identification_from,
    output_noise,
)
from dynunc.identification._spoiled import gap_errors
from dynunc.identification._two_noises import BOUND, below_coherence, split_noise
from dynunc.identification.solver._advice import usual_stages
from dynunc.identification.solver._data_units import in_data_units
from dynunc.identification.solver._family import Family, Fixed, GivenModel
from dynunc.identification.solver._solve import POOR_FIT, Problem, Solution, refine, solution_at, solve
from dynunc.identification.solver._starts import EmpiricalTransfer, starting_values
from dynunc.lti import TransferFunction, one_period
from dynunc.records import Noise, Record, estimated
from dynunc.transducers import OperatingPoint, Parameters, chain_gain, model_of, with_validation

_FLOOR_SLACK = 1.4
"""By how much an estimated floor may exceed the noise's power."""

Shift = tuple[float, float] | None


def fit_records(
    model: GivenModel | None,
    input: ArrayLike | Record,
    output: ArrayLike | Record,
    *,
    sample_rate: float | str | None = None,
    noise: float | str | Record | None = None,
    parameters: Parameters | None = None,
    fixed: Fixed = (),
) -> Identification:
    """Fit a model to a reference record of the input and the output that it gave.

    Each frequency is weighted by the noise of both: the fit minimises the sum of |Y - K*X|^2/(var Y +
    |K|^2*var X) where the reference stands above its noise. The output's offset and the sensor's state at the
    first sample need not be known.

    Parameters
    ----------
    model
        A catalogue name, names joined by "*", a model file or a Transducer. With None the usual models are
        tried, and the result has their `ranking`.
    input, output
        Arrays or Records, sampled together. Records bring their units to the gain.
    sample_rate
        In Hz; a Record has its own.
    noise
        The output's standard deviation, or a Record of its noise. By default it is estimated, as the input's
        always is.
    parameters
        A further guess at the values; starting values are found without it.
    fixed
        The names of the parameters to hold, or a mapping to their values, whose uncertainties then pass to
        the others.

    Returns
    -------
    Identification
        The fitted transducer with its covariance, and the quality of the fit.

    Examples
    --------
    >>> t = np.arange(400) / 1e3
    >>> x = np.sin(90 * t) + np.sin(20 * t)
    >>> y = sum((np.exp(1j * w * t) / (1 + 0.02j * w)).imag for w in (90, 20))
    >>> round(fit_records("lag", x, y, sample_rate=1e3, noise=1e-3).transducer.parameters["tau"].value, 5)
    0.02
    """
    family = named_family(model, parameters, fixed)
    x, y = as_pair(input, output, sample_rate, MAX_FIT_SAMPLES)
    if family:
        return _fit_pair(family, _prepared(_excitation(family, x.values), x, y, noise), in_full=True)
    return choose(partial(_fit_pair, records=_prepared(x.values, x, y, noise)), usual_models(), x.unit)


class _Records(NamedTuple):
    """What every model is fitted to. `rough` drives it only where the reference stands above its `floor`."""

    x: Record
    y: Record
    whole: Pair
    rough: Pair
    floor: Noise
    scatter: Noise
    empirical: EmpiricalTransfer


def _prepared(excitation: Floats, x: Record, y: Record, noise: float | str | Record | None) -> _Records:
    scatter = output_noise(noise, y)
    check_varies("input", excitation)
    floor, scatter = below_coherence(excitation, y.values, (estimated(excitation), scatter))
    whole, rough = (Pair(excitation, y.values, y.sample_rate, each) for each in (None, floor))
    empirical = empirical_transfer(excitation, y, scatter.u, _likely_delays(whole), True)
    return _Records(x, y, whole, rough, floor, scatter, empirical)


def _fit_pair(family: Family, records: _Records, in_full: bool) -> Identification:
    x, y, whole, rough, floor, scatter, empirical = records
    count, rate, notes = len(y.values), y.sample_rate, [*x.warnings, *y.warnings]
    family = in_data_units(family, y.unit, x.unit)
    if count < 3 * (len(family.free) + _free_states(model_of(family.transducer).as_given)):
        raise DynuncError("{count} samples are too few for this model. Use a longer record.", count=count)
    size, stated = float(np.linalg.norm(y.values - y.values.mean())), scatter.source == "stated"
    starts = starting_values(family, empirical, in_full)
    # A floor may be a broad signal. Then leaving it out fits worse, where leaving out noise fits better.
    problem = min(
        (Problem(family, pair.output_error, size, variance=scatter.u**2 * stated) for pair in (rough, whole)),
        key=lambda problem: np.linalg.norm(problem.at(family.at(starts[:2][-1])[0], np.zeros(0))),
    )
    search = solve(problem, starts, in_full=in_full)
    dof = count - len(family.free) - _free_states(search.coefficients)
    reference, scatter, shift = _noises(whole, search.coefficients, floor, scatter)
    if in_full:
        solution, covariance = _weighted(search, whole, reference, scatter, shift, dof, notes)
    else:
        solution, covariance = search, covariance_of(search, search.squares / dof)
    K = solution.coefficients
    carried_gaps = (Pair(error, 0 * error, rate).output_error(K) for error in gap_errors(x.u_interpolation))
    gaps = [*gap_errors(y.u_interpolation), *carried_gaps]
    covariance = covariance + covariance_by(search, gaps, y.u_sample_rate / rate)
    residuals = whole.output_error(K)
    carried = float(np.mean(whole.passed(K) * reference.power(whole.own_frequency, rate)))
    curves = Curves(y.times, y.values, y.values - residuals, y.unit, math.sqrt(scatter.u**2 + carried))
    spread = Spread(covariance, math.inf if stated else dof)
    stages = usual_stages(1 / rate, count / rate / 10) if in_full else None
    fit = identification_from(solution, curves, scatter, dof, spread, notes, stages, search)
    if not in_full:
        return fit
    comparison = compare(whole.x, y.values, residuals, rate, lambda f: K(1j * math.tau * f), scatter)
    validation = dataclasses.replace(
        with_band_misfit(model_of(fit.transducer).validation, [comparison]),
        operating_point=_operating_point(fit, whole, K, x, y),
    )
    return dataclasses.replace(fit, transducer=with_validation(fit.transducer, validation))


def _free_states(K: TransferFunction) -> int:
    """The unknowns of a pair besides the parameters: the offset and the state at the start."""
    return len(K.denominator) if K.is_rational else 2


def _operating_point(
    fit: Identification, pair: Pair, K: TransferFunction, x: Record, y: Record
) -> OperatingPoint | None:
    """None for a sensor that integrates, whose output has no steady level."""
    if K.leading[1] < 0:
        return None
    model, (free, rest) = model_of(fit.transducer), pair.free_and_rest(K)
    # A record without a unit was taken to be in the gain's.
    gain = chain_gain(model)
    below = (x.unit or (gain.below if gain else "")) if model.nonlinearity is None else ""
    x, y = Record(pair.x, pair.rate, below), Record(pair.y, pair.rate, y.unit or (gain.above if gain else ""))
    static, level = 0.0 if K.leading[1] else float(K.leading[0]), float(pair.period.mean() + pair.x[0])
    return operating_point(x, y, static, rest, level, free[:-1])


def _likely_delays(pair: Pair) -> list[float]:
    """In s, up to and around the peak of the records' cross-correlation."""
    cross = fft.rfft(one_period(pair.y - pair.y[0])) * (pair.spectrum * pair.frequency).conj()
    correlation = np.abs(fft.irfft(cross))
    lag, lead = (int(side[: len(pair.y) // 2].argmax()) for side in (correlation, correlation[::-1]))
    delays = np.r_[0.3, max(lag, 1) * np.linspace(0.05, 1.2, 24), lag - np.geomspace(0.5, 30, 12)]
    leads = np.r_[0.5, (lead + 1) * np.array([1, 1.5, 2.5])]
    return [float(delay) for delay in np.r_[delays[delays > 0], -leads] / pair.rate]


def _banded(values: Floats) -> Floats:
    edges, width = bands_of(len(values))
    return np.add.reduceat(values, edges) / width


def _power(values: Floats) -> Floats:
    """The periodogram, scaled so that white noise gives its variance."""
    return np.abs(fft.rfft(values)) ** 2 / len(values)


def _noises(pair: Pair, K: TransferFunction, floor: Noise, own: Noise) -> tuple[Noise, Noise, Shift]:
    """The reference's noise, the output's, and what is uncertain in their split, as `Split.shift`.

    They are the records' floors, unless the residuals are too small for those, which then hold signal.
    """
    power, passed = _banded(_power(pair.output_error(K))), pair.passed(K)
    width = bands_of(len(passed))[1].astype(float)
    expected = own.u**2 + _banded(passed * floor.power(pair.own_frequency, pair.rate))
    least = expected / _FLOOR_SLACK * special.gammaincinv(width, 1e-4) / width
    # An anti-alias filter may have emptied the highest band.
    trusted = slice(max(len(width) - 1, 4))
    if floor.spectrum is not None or (
        (power >= least)[trusted].all() and BOUND not in (floor.source, own.source)
    ):
        return floor, own, None
    output, reference, shift = split_noise(power[trusted], width[trusted], _banded(passed)[trusted])
    if own.source in ("floor", BOUND) and output < own.u**2:
        own = Noise(math.sqrt(output), "floor")
    return (
        (Noise(math.sqrt(reference), "floor"), own, shift) if reference < floor.u**2 else (floor, own, None)
    )


def _weighted(
    search: Solution, pair: Pair, noise: Noise, own: Noise, shift: Shift, dof: int, notes: list[str]
) -> tuple[Solution, Floats]:
    """The `search`'s fit refined with the reference's `noise` and the output's `own`, and its covariance."""
    passed, rest = pair.passed(search.coefficients), pair.output_error(search.coefficients)
    reference = noise.power(pair.own_frequency, pair.rate) * np.ones(len(passed))
    carried = float(np.mean(passed * reference))
    left = float(rest @ rest) / dof - carried
    if left > carried + _FLOOR_SLACK * own.u**2:
        # The model's own error outweighs both noises. With their weights it would hide under a resonance.
        return search, covariance_of(search, left + carried)
    # The residuals give the output's noise only as well as what the reference carries is known.
    slack = (_FLOOR_SLACK - 1) * carried
    variance = max(own.u**2 if own.source == "stated" else min(own.u**2, left + slack), left - slack)
    variance = max(variance, own.u**2 / 100)
    share = pair.signal_share(noise)
    bins = np.flatnonzero(share)

    def problem(output: float = 0.0, input: float = 0.0) -> Problem:
        variances = max(variance + output, variance / 100), reference[bins] + input
        size = search.problem.size / math.sqrt(variance + carried)
        return Problem(search.problem.family, lambda K, _: pair.weighted_error(K, bins, *variances), size)

    weighted = problem()
    _, values, others = refine(weighted, search.values, search.others, 20)
    reach = 4 * np.sqrt(np.diag(search.covariance) * (variance + carried))
    apart = [each for each in search.competing_minima if (np.abs(each[1] - search.values) > reach).any()]
    solution = solution_at(weighted, values, others, apart)
    # Noise on the reference adds to the Jacobian, but not to the curvature of the cost.
    effects = fft.irfft(fft.rfft(solution.influence) * np.r_[0, share[bins]], weighted.count)
    sizes = np.sqrt(np.diag(solution.covariance))
    relative = np.outer(sizes, sizes)
    sandwich = (solution.covariance / relative) @ np.linalg.inv(effects @ solution.influence.T / relative)
    solution = dataclasses.replace(
        solution, influence=(sandwich * np.outer(sizes, 1 / sizes)) @ solution.influence
    )
    mean_square = float(np.mean(solution.residuals**2))
    # The residuals correct the noise levels where they clearly differ, but do not undercut a stated one.
    above = special.chdtrc(weighted.count, weighted.count * mean_square)
    differs = above < POOR_FIT or (above > 1 - POOR_FIT and own.source != "stated")
    covariance = covariance_of(solution, mean_square if differs else 1)
    if shift:
        moved = refine(problem(*shift), values, others, 3).values - values
        if ruled := list(compress(search.problem.family.free, moved**2 > np.diag(covariance))):
            notes.append(
                Note(
                    "The records do not show which of them is noisy, and that is most of the uncertainty of "
                    "{names}. Tones or a sweep would show it.",
                    names=", ".join(ruled),
                )
            )
        covariance = covariance + np.outer(moved, moved)
    return solution, covariance


def _excitation(family: Family, x: Floats) -> Floats:
    """What drives the linear part: the input, or the equation's function of it."""
    model = model_of(family.transducer)
    symbols = model.nonlinearity.free_symbols if model.nonlinearity is not None else ()
    if loose := sorted({model.stages[0].names.get(free.name, "") for free in symbols} & set(family.free)):
        raise DynuncError(
            "{loose} is inside the nonlinear drive, where it cannot be fitted. Hold it fixed.", loose=loose[0]
        )
    return model.excitation_from(x)

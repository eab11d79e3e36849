"""A model from a sine calibration, by generalised least squares as in ISO 16063-43."""

from __future__ import annotations

import dataclasses
import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.identification._choice import choose, named_family, usual_models
from dynunc.identification._identification import Evidence, Identification
from dynunc.identification._shared_rows import shared_error, shared_sizes
from dynunc.identification.solver._advice import advice, omitted_stage, poor_fit, usual_stages
from dynunc.identification.solver._data_units import in_data_units
from dynunc.identification.solver._family import Family, Fixed, GivenModel
from dynunc.identification.solver._fitted import fitted_names, fitted_transducer
from dynunc.identification.solver._solve import POOR_FIT, Problem, solve
from dynunc.identification.solver._starts import EmpiricalTransfer, starting_values
from dynunc.lti import TransferFunction
from dynunc.transducers import (
    CalibrationTable,
    Parameters,
    Rows,
    as_table,
    checked_rows,
    model_of,
    rows_of,
    with_validation,
)
from dynunc.units import sides


def fit_response(
    model: GivenModel | None,
    frequency: ArrayLike | CalibrationTable,
    magnitude: ArrayLike | None = None,
    phase: ArrayLike | None = None,
    *,
    u_magnitude: ArrayLike | None = None,
    u_phase: ArrayLike | None = None,
    correlation: ArrayLike = 0.0,
    u_common: float | str = 0.0,
    phase_unit: str = "rad",
    unit: str = "",
    parameters: Parameters | None = None,
    fixed: Fixed = (),
) -> Identification:
    """Fit a model to a sine calibration, by generalised least squares as in ISO 16063-43.

    Without any uncertainties, the covariance comes from the scatter. A poor fit gets a warning that says
    which further stage would mend it.

    Parameters
    ----------
    model
        A catalogue name, names joined by "*", a model file or a Transducer. With None the usual models are
        tried, and the result has their `ranking`.
    frequency
        In Hz. Or a CalibrationTable, or python-control's frequency data, which bring their own magnitude and
        phase.
    magnitude
        The gain at each frequency, as a ratio.
    phase
        In `phase_unit`; a lag is negative. It may be left out.
    u_magnitude, u_phase
        Standard uncertainties: a list, one number, or a text such as "0.5 %" or "0.25 deg".
    correlation
        Between a row's magnitude and its phase.
    u_common
        A further relative standard uncertainty of the gain that all rows share, such as "0.5 %".
    phase_unit
        "rad" or "deg".
    unit
        Of the magnitude, such as "mV/bar". The model then holds its gain in coherent SI, with that unit.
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
    >>> f = np.array([1.0, 3, 10, 30])
    >>> gain = 2 / (1 + 0.05j * 2 * np.pi * f)
    >>> fit = fit_response("lag", f, abs(gain), np.angle(gain), u_magnitude="1 %", u_phase=0.01)
    >>> round(fit.transducer.parameters["tau"].value, 6), fit.dof
    (0.05, 6)
    """
    if (table := as_table(frequency)) is not None:
        if magnitude is not None or phase is not None or np.any(correlation):
            raise DynuncError("a table brings its own magnitude, phase and correlation. Leave them out.")
        rows = _with_uncertainties(rows_of(table), u_magnitude, u_phase, phase_unit)
        u_common, unit = u_common or table.u_common, unit or table.unit
    elif magnitude is None or isinstance(frequency, CalibrationTable):
        raise DynuncError("give a magnitude for each frequency, or a CalibrationTable in place of both.")
    else:
        rows = checked_rows(frequency, magnitude, phase, u_magnitude, u_phase, correlation, phase_unit)
    rows = dataclasses.replace(rows, unit=check.text("unit", unit))
    return fit_rows(model, rows, u_common, parameters, fixed)


def _with_uncertainties(
    rows: Rows, u_magnitude: ArrayLike | None, u_phase: ArrayLike | None, phase_unit: str
) -> Rows:
    """`rows` with the uncertainties that are given in place of their own."""
    given = checked_rows(rows.frequency, rows.magnitude, rows.phase, u_magnitude, u_phase, 0.0, phase_unit)
    stated = {key: u for key in ("u_magnitude", "u_phase") if (u := getattr(given, key)) is not None}
    return dataclasses.replace(rows, **stated)


def fit_rows(
    model: GivenModel | None, rows: Rows, u_common: float | str, parameters: Parameters | None, fixed: Fixed
) -> Identification:
    if family := named_family(model, parameters, fixed):
        return _fit_family(family, rows, u_common, in_full=True)
    names = usual_models(with_delay=rows.phase is not None)
    return choose(partial(_fit_family, rows=rows, u_common=u_common), names, sides(rows.unit)[1])


def _fit_family(family: Family, rows: Rows, u_common: float | str, in_full: bool) -> Identification:
    common, notes = check.not_negative("u_common", u_common), list(rows.warnings)
    if common >= 1:
        raise DynuncError(
            '{common:g} is {percent:g} % of the gain. Write it as "0.5 %".',
            common=common,
            percent=100 * common,
            place="u_common",
        )
    family = in_data_units(family, *sides(rows.unit))
    omega, u = math.tau * rows.frequency, _relative_uncertainties(rows)
    dof = u.size - len(family.free)
    if dof < 1 or not omega.any():
        raise DynuncError(
            "{count} values are too few for {free} parameters. Add frequencies, or fix some.",
            count=u.size,
            free=len(family.free),
        )
    measured = np.asarray(rows.magnitude * np.exp(1j * (0 if rows.phase is None else rows.phase)), complex)

    def deviations(coefficients: TransferFunction) -> Floats:
        ratio = coefficients(1j * omega) / measured
        return np.array([1 - np.abs(ratio), -np.angle(ratio)][: len(u)])

    def whiten(relative: Floats) -> Floats:
        z, r = relative / u, rows.correlation
        return z[0] if len(z) == 1 else np.r_[z[0], (z[1] - r * z[0]) / np.sqrt(1 - r**2)]

    def whitened(coefficients: TransferFunction, _: Floats) -> Floats:
        return whiten(deviations(coefficients))

    size = float(np.linalg.norm(1 / u))
    weight = 1 / (rows.magnitude * np.linalg.norm(u, axis=0))
    empirical = EmpiricalTransfer(
        omega, measured, weight, _likely_delays(omega, rows.phase), rows.phase is not None
    )
    weighted = rows.u_magnitude is not None
    solution = solve(
        Problem(family, whitened, size, variance=weighted),
        starting_values(family, empirical, in_full),
        in_full=in_full,
    )
    chi2 = solution.squares
    poor = weighted and special.chdtrc(dof, chi2) < POOR_FIT
    persistence = _persistence(solution.residuals.reshape(u.shape))
    widening = chi2 / dof * persistence if poor or not weighted else 1
    misfit = math.sqrt(len(u) * (chi2 - dof)) / size if poor else 0.0
    covariance = solution.covariance * widening
    coefficients = solution.coefficients
    # An error that all rows share moves the parameters. What they cannot follow stays with the model.
    shared, bend = (
        shared_sizes(rows.frequency, deviations(coefficients), u, poor) if weighted else (0 * u, 0.0)
    )
    sides_of = np.eye(len(u))[:, :, None]
    left = np.full(u.shape, bend**2)
    for error in (whiten(side * shared) for side in sides_of):
        covariance += np.outer(solution.influence @ error, solution.influence @ error)
        left += ((error - solution.directions @ (solution.directions.T @ error)).reshape(u.shape) * u) ** 2
    shift = solution.influence @ whiten(sides_of[0] * common * np.abs(coefficients(1j * omega) / measured))
    covariance += np.outer(shift, shift)
    seen = omega[omega > 0]
    stages = usual_stages(1 / seen.max(), 1 / seen.min(), with_delay=rows.phase is not None)
    if poor:
        notes.append(poor_fit(chi2, dof, math.sqrt(widening), misfit))
        notes += [advice(solution, stages, misfit, dof)] if in_full else []
    if in_full and not weighted:
        # What neighbouring rows have in common is the model's error, and no scatter.
        unexplained = chi2 * (1 - 1 / persistence)
        if omission := omitted_stage(solution, stages, dof):
            covariance += np.outer(omission.shift, omission.shift)
            unexplained = max(unexplained, omission.squares)
            notes.append(omission.note)
        misfit = math.sqrt(len(u) * unexplained) / size
    transducer, more = fitted_transducer(solution, covariance, math.inf if weighted else dof, misfit)
    if not weighted:
        notes.append(
            Note("The data have no uncertainties, so the covariance comes from their scatter alone.")
        )
    if weighted and special.chdtr(dof, chi2) < POOR_FIT:
        notes.append(
            Note(
                "Chi-square is improbably low: {chi2:.3g} on {dof} degrees of freedom. So the uncertainties "
                "were taken to be mostly an error that all rows share, which does not average out. If they "
                "are expanded ones, give their k.",
                chi2=chi2,
                dof=dof,
            )
        )
    if misfit > 0.1:
        notes.append(
            Note("The model is far from the data. Check the phase's unit and sign; a lag is negative.")
        )
    known = dataclasses.replace(
        model_of(transducer).validation,
        calibrated_to=float(rows.frequency[-1]),
        shared=shared_error(rows.frequency, np.sqrt(left)),
    )
    # What the rows' own records showed holds for a model of them too.
    validation = known.in_series(rows.validation, rows.validation.operating_point)
    return Identification(
        with_validation(transducer, validation),
        fitted_names(solution),
        chi2 if weighted else None,
        dof,
        deviations(coefficients),
        (*notes, *more),
        Evidence(rows, family, chi2),
    )


def _relative_uncertainties(rows: Rows) -> Floats:
    """The magnitude's relative uncertainty and any phase's, or ones if none is given; shape (1 or 2, n)."""
    given = [rows.u_magnitude] if rows.phase is None else [rows.u_magnitude, rows.u_phase]
    if all(u is None for u in given):
        return np.ones((len(given), len(rows.frequency)))
    if any(u is None for u in given):
        raise DynuncError("give both `u_magnitude` and `u_phase`, or neither.")
    u = np.array(given)
    u[0] /= rows.magnitude
    if (exact := (u < 1e-14).any(axis=0) | (np.abs(rows.correlation) == 1)).any():
        raise DynuncError(
            "the row at {frequency:g} Hz has an uncertainty of 0 or a correlation of ±1, so its weight is "
            "infinite. Give its real uncertainty.",
            frequency=rows.frequency[exact][0],
        )
    return u


def _likely_delays(omega: Floats, phase: Floats | None) -> list[float]:
    """Delays in s that explain from almost none to all of the phase's fall, by its mean and first slopes."""
    least = 0.01 / float(omega.max())
    if phase is None or not np.ptp(omega):
        return [least]
    fall = phase[0] - np.unwrap(phase)
    distinct = omega > omega[0]
    derivatives = fall[distinct] / (omega[distinct] - omega[0])
    typical = max(derivatives[-1], np.median(derivatives), least)
    near = typical - np.linspace(-3, 12, 16) / omega.max()
    leading = min(derivatives[-1], np.median(derivatives), -least)
    return [least, leading, *(typical * np.linspace(0.05, 1.1, 22)).tolist(), *near[near > 0].tolist()]


def _persistence(residuals: Floats) -> float:
    """By how much the likeness of neighbouring residuals, if it is significant, raises a variance."""
    r = float((residuals[:, 1:] * residuals[:, :-1]).sum() / ((residuals**2).sum() or math.inf))
    return min((1 + r) / (1 - r), residuals.shape[1]) if r > 2.6 / math.sqrt(residuals.size) else 1.0

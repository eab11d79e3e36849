"""A natural frequency and a damping from the free swing after a tap."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.identification._identification import Curves, Identification
from dynunc.identification._record_fit import (
    MAX_FIT_SAMPLES,
    Spread,
    covariance_by,
    covariance_of,
    identification_from,
    output_noise,
)
from dynunc.identification._spoiled import gap_errors, unclipped
from dynunc.identification.solver._family import Family
from dynunc.identification.solver._solve import Problem, solve
from dynunc.identification.solver._transients import less_best_of, transients
from dynunc.lti import TransferFunction
from dynunc.records import MIN_SAMPLES, Record, as_record
from dynunc.transducers import Transducer, load_model, model_of

_OTHER_MODES = 0.15
"""Of the swing's RMS: what the fit may leave near its frequency. A damping that varies leaves less."""


def fit_ring_down(
    values: ArrayLike | Record,
    *,
    sample_rate: float | str | None = None,
    noise: float | str | Record | None = None,
) -> Identification:
    """Fit one mode to the free swing after a tap whose force was not recorded.

    The swing is y = level + drift*t + exp(-damping*w0*t)*(a*cos(wd*t) + b*sin(wd*t)), with w0 = 2*pi*f0 and
    wd = w0*sqrt(1 - damping^2). It is fitted from where the output first crosses its level after its greatest
    excursion, since the tap is over by then. A tap does not show the gain, so S0 keeps an example's
    value, and must be given before the model can restore a record.

    Parameters
    ----------
    values
        The output's samples, or a Record.
    sample_rate
        In Hz; a Record has its own.
    noise
        The samples' standard deviation, or a Record of their noise. By default it is estimated.

    Returns
    -------
    Identification
        A model of second order, with `f0` and `damping` and their covariance.

    Examples
    --------
    >>> t = np.arange(500) / 1e4
    >>> y = np.exp(-60 * t) * np.sin(2 * np.pi * 400 * t)
    >>> round(fit_ring_down(y, sample_rate=1e4, noise=1e-3).transducer.parameters["damping"].value, 4)
    0.0239
    """
    record = unclipped("values", as_record("values", values, sample_rate, MAX_FIT_SAMPLES))
    scatter, rate = output_noise(noise, record), record.sample_rate
    late = np.arange(len(record.values) // 2, len(record.values))
    away = record.values - np.polyval(np.polyfit(late, record.values[late], 1), np.arange(len(record.values)))
    peak = int(np.abs(away).argmax())
    start = peak + int((away[peak:] * away[peak] < 0).argmax())
    y, count = record.values[start:], len(away) - start
    if start == peak or count < MIN_SAMPLES or np.abs(away[start:]).max() < 5 * scatter.u:
        raise DynuncError(
            "the output does not swing about its level after its peak. Record until the ringing has died "
            "out, or fit a response to a step with fit_step (`--step`)."
        )

    def residuals(K: TransferFunction, _: Floats) -> Floats:
        if any(np.roots(K.denominator).imag > math.pi * rate):
            raise ValueError  # An alias has the same samples as the swing below half the sample rate.
        return less_best_of(np.vstack([transients(K.denominator, count, rate), np.arange(count)]), y)

    family = Family(
        load_model("accelerometer").replace(name="second order"), ("damping", "f0"), unseen=("S0",)
    )
    # While the swing is large, neither hum nor drift outweighs it.
    early = away[start : max(np.flatnonzero(np.abs(away) > abs(away[peak]) / 4)[-1], start + MIN_SAMPLES)]
    # Noise may outweigh its slope, and what is left of a drift its values, so each gives a start.
    strongest = {1 + np.abs(fft.rfft(each, 4 * count)[1:]).argmax() for each in (np.diff(early), early)}
    starts = [
        np.array([damping, line * rate / (4 * count)])
        for line in sorted(strongest)
        for damping in (0.003, 0.02, 0.1, 0.5)
    ]
    solution = solve(Problem(family, residuals, float(np.linalg.norm(y - y.mean()))), starts)
    _check_one_mode(y, solution.residuals, solution.values[1] / rate, scatter.u)
    dof, stated = count - len(family.free) - 4, scatter.u**2 * (scatter.source == "stated")
    covariance = covariance_of(solution, max(solution.squares / dof, stated))
    filled = None if record.u_interpolation is None else record.u_interpolation[start:]
    covariance += covariance_by(solution, gap_errors(filled), record.u_sample_rate / rate)
    curves = Curves(record.times[start:], y, y - solution.residuals, record.unit, scatter.u)
    spread = Spread(covariance, math.inf if stated else dof)
    note = Note("A tap does not show the gain S0. Give it before you restore with this model.")
    fit = identification_from(solution, curves, scatter, dof, spread, [*record.warnings, note])
    if not fit.misfit:
        return fit
    # What is left may be a higher mode, so the model is borne out only in the octave about its own.
    model = model_of(fit.transducer)
    known = replace(model.validation, calibrated_to=math.sqrt(2) * float(solution.values[1]))
    return replace(fit, transducer=Transducer(replace(model, validation=known)))


def _check_one_mode(y: Floats, residuals: Floats, cycles: float, noise: float) -> None:
    """A second tap or a close mode moves f0 and the damping by more than any covariance shows.

    The mode makes so many `cycles` a sample, and the band is an octave about it.
    """
    near = np.abs(np.log2(np.maximum(fft.rfftfreq(len(y)), 1e-12) / cycles)) < 0.5
    left, swing = (np.abs(fft.rfft(each)[near]) ** 2 / len(y) for each in (residuals, y - residuals))
    beyond_noise = left.sum() - noise**2 * (near.sum() + 4 * math.sqrt(near.sum()))
    if beyond_noise > _OTHER_MODES**2 * swing.sum() or np.ptp(y - residuals) < np.ptp(y) / 2:
        raise DynuncError(
            "one mode does not describe this swing. If there were several taps, `crop` the record to the "
            "last. For several modes, record the force too, and fit the pair."
        )

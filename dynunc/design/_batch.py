"""A figure for many designs at once, by the float engine. NaN leaves a design to `evaluate`."""

import math
from collections.abc import Mapping

import numpy as np

from dynunc._arrays import Floats
from dynunc.design._cases import Case
from dynunc.dynamic import Estimates, Measurement, Variants, known_up_to, waveform_U
from dynunc.gum.core import gives_estimate
from dynunc.lti import (
    LARGEST,
    Batch,
    Mask,
    Systems,
    batch_of,
    columns_of,
    deflate,
    most_systems,
    roots_of_columns,
)
from dynunc.measurands import Recorder, Value, acts_on, measurands_of
from dynunc.signals import observe, source_of
from dynunc.transducers import Model, at_the_input, per_unit
from dynunc.units import number_in

_KINDS = ("peak", "maximum", "minimum", "peak_to_peak", "value", "mean", "integral", "rms", "srs")
"""The measurands that every design has. One without a width would stop all the others."""
_DIGITS = 9
"""Of an error, which leaves one to spare for a figure of 1e-8."""


def measurement_of(model: Model, case: Case) -> Measurement:
    observation = observe(None, case.signal, case.duration, case.sample_rate, case.initial)
    return Measurement(model, observation, source_of(case.signal), case.signal.unit)


@np.errstate(all="ignore")
def figures_of(
    nominal: Measurement,
    values: Mapping[str, Floats],
    case: Case,
    figure: str,
    durations: Floats | None = None,
) -> tuple[Floats, Mask]:
    """The `figure` with the `nominal` parameters at each of `values`, and which designs are plainly unstable.

    Only "error_rms" takes `durations`, one for each design, in place of the case's.
    """
    count = np.broadcast(0.0 if durations is None else durations, *values.values()).size
    found, unstable, model = np.full(count, math.nan), np.zeros(count, bool), nominal.model
    # A stated sensitivity may be in the signal's unit, and the swept gain in another.
    is_rescaled = model.stated_sensitivity and per_unit(model, case.signal.unit) is not model
    is_plain = not (model.specification.conditions or model.specification.linearised or is_rescaled)
    is_plain &= model.nonlinearity is None and case.allow_delay != "best"
    if not (is_plain and model.has_coefficients(values)):
        return found, unstable
    excitation, delay = nominal.excitation, number_in(case.allow_delay, "s")
    if not (most := most_systems(excitation)) or not 0 <= delay < excitation.duration:
        return found, unstable

    durations = np.full(count, excitation.duration) if durations is None else durations
    for part in (slice(first, first + most) for first in range(0, count, most)):
        some = {name: column[part] for name, column in values.items()}
        b, a = columns_of(model.rough(some), len(durations[part]))
        designs = Variants.of(nominal, some, np.ones(a.shape[1]) / _sensitivities(model, some, b, a))
        poles, are_known = roots_of_columns(a)
        unstable[part] = are_known & (poles.real > 1e-3 * np.abs(poles)).any(axis=0)
        if figure == "error_peak":
            found[part] = np.abs(_error(designs, delay).extreme(0, 0.0, excitation.duration)[0])
        elif figure == "error_rms":
            found[part] = _error_rms(designs, delay, durations[part])
        elif figure in ("error", "U"):
            found[part] = _of_the_statement(designs, case, delay, figure)
    return np.where((found < LARGEST) & (found > 1 / LARGEST), found, math.nan), unstable


def _sensitivities(model: Model, values: Mapping[str, Floats], b: Floats, a: Floats) -> Value:
    """As `Model.sensitivity`, for each column of the numerators `b` and the denominators `a`."""
    if model.stated_sensitivity is not None:
        return model.stated_sensitivity
    if model.reference_frequency is not None:
        s = 1j * math.tau * model.reference_frequency
        above, below = (
            np.take_along_axis(c[::-1], (c[::-1] != 0).argmax(axis=0)[None], 0)[0] for c in (b, a)
        )
        return np.abs(deflate(list(b), s)[1] / deflate(list(a), s)[1]) * np.sign(above * below)
    every, total = {name: own.value for name, own in model.parameters.items()} | dict(values), np.ones(1)
    for stage in model.stages:
        named = [every[name] for name in stage.names.values() if name in model.specification.gains]
        K = stage.rough(every)
        total = total * (math.prod(named) if named else np.divide(K.numerator[-1], K.denominator[-1]))
    return total


def _error(designs: Variants, allowed: float) -> Batch:
    """The response of K/S0 - 1, for the designs whose own delay is the one that is `allowed`."""
    rough = designs.model.rough(designs.values)
    b, a = columns_of(rough, len(designs.gain))
    numerator = b * designs.gain - a
    # Where S0 is the static gain, only rounding is left of the constant term.
    numerator[-1, np.abs(numerator[-1]) < 1e-14 * np.abs(a[-1])] = 0
    # A numerator that nearly cancels has lost the digits that the error is made of.
    is_sound = (np.abs(numerator[:-1]) > 1e-6 * np.abs(a[:-1])).all(axis=0) & (len(a) > 1)
    is_sound &= np.isclose(rough.delay, allowed, rtol=1e-14, atol=0)
    systems = Systems.of(np.where(is_sound, numerator, math.nan), a, rough.delay)
    return batch_of(designs.excitation, systems, _DIGITS)


def _error_rms(designs: Variants, allowed: float, durations: Floats | float) -> Value:
    """Only for a formula: a record's is its own sum of squares, which one FFT gives as quickly."""
    if not designs.excitation.closed_form:
        return math.nan
    error = _error(designs, allowed)
    return np.sqrt(error.inner(error, 0.0, durations) / durations)


def _of_the_statement(designs: Variants, case: Case, allowed: float, figure: str) -> Floats | float:
    """The size of the measurand's "error", or its "U"."""
    model, unit, measurands = designs.model, designs.unit, measurands_of(case.measurand)
    parts = [*case.components, *model.specification.components]
    if not all(acts_on(part, unit) for part in parts) and np.allclose(
        designs.gain * float(model.sensitivity), 1, 1e-12, 0
    ):
        parts = [at_the_input(part, per_unit(model, unit), unit) for part in parts]
    is_stated = case.value is not None or gives_estimate(parts) or case.dynamic == "spectral"
    if is_stated or not all(acts_on(part, unit) for part in parts) or len(measurands) > 1:
        return math.nan
    if figure == "U" and math.isfinite(known_up_to(model)):
        return math.nan
    if not measurands:
        error = _error_rms(designs, allowed, designs.excitation.duration)
        return waveform_U(designs, error, parts, case.coverage) if np.ndim(error) else error

    estimates = Estimates(designs, measurands[0], allowed, Recorder(), unit, parts)
    if measurands[0].kind not in _KINDS or "baseline" in measurands[0].options:
        return math.nan
    if estimates.rate and (measurands[0].kind == "srs" or designs.excitation.duration * estimates.rate < 3):
        return math.nan
    if figure == "U":
        return estimates.U(case.coverage)
    # Rounding in floats is near 1e-13 of the value, so below that the error is only known to be tiny.
    return np.maximum(np.abs(estimates.error), 1e-16 * abs(estimates.true))

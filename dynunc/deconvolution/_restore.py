"""From a sensor's record back to its input."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._errors import DynuncError, check_choice, located, quoted
from dynunc.deconvolution._aliasing import aliasing
from dynunc.deconvolution._bias import (
    best_highpass,
    high_pass_bias,
    low_pass_bias,
    record_content,
    shrunk,
    with_best_cutoff,
)
from dynunc.deconvolution._frame import s_of
from dynunc.deconvolution._inversion import Inversion, Setup, invert
from dynunc.deconvolution._noise import noise_and_floor
from dynunc.deconvolution._offset import offset_of, zero_errors
from dynunc.deconvolution._parts import Parts, of_constant, record_parts, response_parts
from dynunc.deconvolution._passband import Passband, checked_cutoff, checked_highpass
from dynunc.deconvolution._record_units import conversion
from dynunc.deconvolution._response import IrrationalResponse, response_of, source_of
from dynunc.deconvolution._restoration import Origin, Restoration, offset_notes
from dynunc.deconvolution._ringing import without_ringing
from dynunc.deconvolution._trust import trust_in
from dynunc.deconvolution._uncertainty import Uncertainty
from dynunc.deconvolution._varying import Varying, varying_lag
from dynunc.deconvolution._warnings import result_notes, source_notes
from dynunc.identification import Identification, unclipped
from dynunc.records import (
    Record,
    as_record,
    extreme,
    quiet_level,
    rests_between_pulses,
    with_rounding,
)
from dynunc.transducers import CalibrationTable, Transducer, check_has_phase
from dynunc.units import number_in

MAX_RESTORED_SAMPLES = 18_000_000
_MOST_DRIFT = 0.25
"""An integral is refused if its drift by the record's end may pass this share of its greatest value."""


def restore(
    transducer: Transducer | Identification | CalibrationTable,
    values: ArrayLike | Record,
    *,
    sample_rate: float | str | None = None,
    noise: ArrayLike | Record | None = None,
    cutoff: float | str | None = None,
    method: Literal["fourier", "cosine"] = "fourier",
    offset: float | str | None = None,
    periodic: bool = False,
    correlation: float = 0.0,
    unit: str = "",
    highpass: float | str | None = None,
    trusted_to: float | str | None = None,
    u_time: float | str = 0.0,
    varying: Varying | None = None,
) -> Restoration:
    """Estimate the input that gave the output `values`, with its uncertainty at every sample.

    The record's spectrum is divided by the transducer's response K and passed through the low-pass
    1/(1 + (f/cutoff)^8) and any high-pass 1/(1 + (highpass/f)^8), neither of which has a phase.

    Parameters
    ----------
    transducer
        A model, a fit, a calibration table, or a system of python-control or SciPy.
    values
        The output's samples, or a Record.
    sample_rate
        In Hz. A Record brings its own.
    noise
        The record's standard deviation, one for each sample, or a Record of noise alone. By default it is
        estimated from the record.
    cutoff
        In Hz; by default that of the least error. "none" turns the low-pass off, and "CFC 60" (or 180, 600,
        1000) is that filter class of SAE J211.
    method
        "cosine" expands the record in cosines up to the cutoff, and divides by the amplitude response alone.
    offset
        Taken off the record first: a number, "start" for the level of its quiet start, or "mean".
    periodic
        Whether the record is one period of its signal. Otherwise its end never reaches its start.
    correlation
        For the cosine method, between the record and the amplitude response.
    unit
        The result's; it and a Record's own are converted by the unit of the gain. From an accelerometer,
        "mm/s" or "um" integrates.
    highpass
        In Hz: the result is the input above it. By default one is found for a sensor that blocks low
        frequencies; "none" turns that off.
    trusted_to
        In Hz, or "none" for no limit: above it the response is taken to err, by 100 % an octave higher. By
        default it is the highest frequency of the calibration.
    u_time
        In s: the standard uncertainty of the record's timing against whatever it is compared with.
    varying
        For a first-order model whose time constant changes: a parameter's value at each sample, as in
        `{"tau": values}`, in the model's unit or as a Record. It keeps its relative uncertainty.

    Returns
    -------
    Restoration
        The input's samples, their uncertainty and its parts.

    Examples
    --------
    >>> lag = Transducer.from_transfer("1/(1 + tau*s)", {"tau": 0.2})
    >>> output = lag.step(np.arange(-100, 200).clip(0) / 100)
    >>> restored = restore(lag, output, sample_rate=100, noise=1e-3, cutoff=5)
    >>> round(float(output[160]), 2), round(restored.at(1.6).value, 2)
    (0.95, 1.0)
    """
    check_choice("method", method, ("fourier", "cosine"))
    source, timing = source_of(transducer), checked_timing(u_time)
    r, extension = _checked_correlation(correlation, method), _extension(method, periodic)
    record = unclipped("values", as_record("values", values, sample_rate, MAX_RESTORED_SAMPLES))
    if isinstance(source, CalibrationTable) and method == "fourier":
        check_has_phase(source)
    if lag := None if varying is None else varying_lag(source, varying, record):
        if extension != "continued":
            raise DynuncError(
                "`varying` goes with neither `periodic` nor the cosine method. Leave those out."
            )
        source = transducer = lag.slowest
    notes = [*record.warnings, *source_notes(transducer, source)]
    units = conversion(source, record.unit, check.text("unit", unit))
    response, scale = response_of(source, units.integrations), units.factor
    scatter, floor = noise_and_floor(noise, record, response, notes)
    zero = offset_of(offset, record, scatter, response, units)
    u_zero, shift = zero_errors(zero, record, scatter, response, units, highpass not in (None, "none"))
    scatter = with_rounding(scatter, record.values) if noise is None else scatter
    if zero.level or scale != 1:
        filled = None if record.u_interpolation is None else record.u_interpolation * scale
        record = replace(record, values=(record.values - zero.level) * scale, u_interpolation=filled)
    trust = trust_in(response.validation, trusted_to)
    given = Setup(response, trust, record, scatter.scaled(scale), floor.scaled(scale), extension)
    setup = replace(given, record=lag.slowed(record)) if lag else given

    _check_history(setup, zero.source == "stated", highpass)

    band = _passband(setup, cutoff, highpass)
    linear = invert(setup, band)
    inversion, parts, hum = _signal_parts(linear, shrinks=cutoff is None and method == "fourier")
    u_clock = math.hypot(timing, response.validation.u_time)
    parts |= record_parts(inversion, linear, u_zero * scale, shift * scale, u_clock)
    if lag:
        parts |= lag.parts(inversion, parts, record)
    if band.highpass:
        parts["highpass"] = high_pass_bias(inversion, highpass is not None)
    level: Floats | float = 0.0 if band.highpass else zero.input + units.shift
    if zero.source == "start":
        level = level - _ramp_of_running_pulses(inversion)
    # Only a zero that is found from this record errs anew in the next.
    uncertainty = Uncertainty(inversion, parts, r, level, zero.source not in ("start", "mean"))
    if highpass is None:
        _check_drift(inversion, uncertainty)

    restored, u = uncertainty.values, uncertainty.combined()
    restored.flags.writeable = u.flags.writeable = False
    automatic = frozenset(key for key, given in (("cutoff", cutoff), ("highpass", highpass)) if given is None)
    origin = Origin(given, band, units, zero, automatic, timing, lag is not None)
    result = Restoration(restored, u, uncertainty.parts, units.unit, method, (), uncertainty, origin)
    notes += offset_notes(result, float(u[extreme(restored)]))
    notes += result_notes(result, inversion, hum)
    return replace(result, warnings=tuple(dict.fromkeys(notes)))


def _check_history(setup: Setup, has_offset: bool, highpass: float | str | None) -> None:
    """A thick body keeps all the heat that it took, so its slow input depends on all that went before."""
    response = setup.response
    if not isinstance(response, IrrationalResponse) or highpass not in (None, "none"):
        return
    if setup.extension != "continued" and not response.static_gain and not response.blocked:
        raise DynuncError(
            "a repeating output of this sensor does not show the input's mean. "
            "Give a `highpass` below the lowest frequency that you want."
        )
    if setup.is_causal and not (setup.rest or has_offset):
        raise DynuncError(
            "this sensor remembers its input for long, and the record does not begin at rest. Keep the quiet "
            "samples before the event or, if the event begins at the first sample, give the level before it "
            "as `offset`. For an oscillation alone, give a `highpass`."
        )


def _ramp_of_running_pulses(inversion: Inversion) -> Floats | float:
    """A high-pass takes the mean off pulses that have run for long, so their rest lies below the zero.

    Taken for the zero, it makes the result drift. The drift is that which brings the rests back to one level.
    """
    setup = inversion.setup
    if setup.response.blocked != 1 or setup.response.integrations or inversion.band.highpass:
        return 0.0
    if not (rests := rests_between_pulses(setup.record.values)):
        return 0.0
    drift = of_constant(inversion)
    (first, last), (start, end) = ([each[own].mean() for own in rests] for each in (inversion.values, drift))
    return np.asarray((last - first) * (drift - start) / (end - start))


def _signal_parts(inversion: Inversion, shrinks: bool) -> tuple[Inversion, Parts, list[float]]:
    """The inversion, the parts that need the input above its low-pass too, and the bands of hum in Hz.

    If it `shrinks`, what the record shows of that input joins the result. Otherwise it is bias.
    """
    content = record_content(inversion)
    parts: Parts = {"aliasing": aliasing(inversion, content, shrinks)}
    # A filter class is part of what is measured, so what it removes is no error.
    if math.isinf(inversion.band.cutoff) or inversion.band.filter_class:
        return inversion, parts | response_parts(inversion, None) | {"bias": []}, []
    if not shrinks:
        parts |= {"bias": low_pass_bias(inversion, content)} | response_parts(inversion, content)
        return inversion, parts, content.interference
    inversion, bias = shrunk(inversion, content)
    parts |= response_parts(inversion, None) | {"bias": [bias]}
    if isinstance(inversion.setup.response.source, CalibrationTable):
        inversion, ringing = without_ringing(inversion, parts)
        parts["bias"].append(ringing)
    return inversion, parts, content.interference


def checked_timing(u_time: float | str) -> float:
    with located("u_time"):
        seconds = number_in(u_time, "s")
        if not 0 <= seconds < 1e30:
            raise DynuncError(
                "a standard uncertainty lies from 0 to 1e30 s, and {seconds:g} does not.", seconds=seconds
            )
    return seconds


def _extension(method: str, periodic: object) -> Literal["continued", "periodic", "mirrored"]:
    if not isinstance(periodic, bool | np.bool_):
        raise DynuncError("`periodic` is true or false, not {periodic}.", periodic=quoted(periodic))
    if periodic and method == "cosine":
        raise DynuncError("the cosine method mirrors the record, so it cannot be periodic. Leave that out.")
    return "mirrored" if method == "cosine" else "periodic" if periodic else "continued"


def _checked_correlation(correlation: float, method: str) -> float:
    r = check.real("correlation", correlation)
    if abs(r) > 1:
        raise DynuncError("`correlation` must lie from -1 to 1, not {r:g}.", r=r)
    if r and method != "cosine":
        raise DynuncError("`correlation` belongs to the cosine method. Leave it out.")
    return r


def _passband(setup: Setup, cutoff: float | str | None, highpass: float | str | None) -> Passband:
    """The band, with each corner as it was given or else as it is found."""
    response, rate, cosines = setup.response, setup.record.sample_rate, setup.extension == "mirrored"
    if response.delay > setup.duration / 2:
        raise DynuncError(
            "the delay, {delay:g} s, is over half the record. Use a longer record.", delay=response.delay
        )
    top, filter_class = (math.inf, 0) if cutoff is None else checked_cutoff(cutoff, rate, setup.duration)
    if cosines and setup.noise.each is not None:
        raise DynuncError(
            'the cosine method takes one noise level for all samples. Use `method = "fourier"`.'
        )
    if cosines and (filter_class or response.integrations):
        raise DynuncError(
            'the cosine method neither integrates nor has filter classes. Use `method = "fourier"`.'
        )
    if highpass is None:
        corner = 0.0 if cosines else min(_needed_highpass(setup), top / 2)
    else:
        corner = checked_highpass(highpass, rate, setup.duration)
    band = Passband(top, corner, response.order, filter_class, cosines)
    return with_best_cutoff(setup, band) if cutoff is None else band


def _blocks_within(setup: Setup) -> bool:
    """Whether the sensor already blocks at 1 and 4 cycles a record: the lower then needs 4 times the gain."""
    sensor = response_of(setup.response.source, min(setup.response.integrations, 0))
    lower, upper = np.abs(sensor.inverse(s_of(np.array([1.0, 4.0]) / setup.duration)))
    return bool(lower > 2 * upper)


def _needed_highpass(setup: Setup) -> float:
    """The high-pass in Hz for a sensor that blocks low frequencies. An integral gets none unasked."""
    response = setup.response
    if not response.blocked:
        return 0.0
    sensor = response_of(response.source, min(response.integrations, 0))
    # A slower sensor is undone whole, unless a signal that was already running has left it an unknown state.
    if sensor.blocked and (_blocks_within(setup) or (setup.was_running and response.integrations <= 0)):
        return best_highpass(setup)
    from_rest = response.integrations > 0 and setup.extension == "continued"
    if from_rest and quiet_level(setup.record.values, setup.floor) is None:
        raise DynuncError(
            "the record does not start at rest, so its integral has an unknown start, and any offset "
            "makes it drift. Give the lowest frequency that you want, as in {suggestion}.",
            suggestion=_suggestion(setup),
            place="highpass",
        )
    return 0.0


def _check_drift(inversion: Inversion, uncertainty: Uncertainty) -> None:
    """Neither the drift of an unknown zero, nor the automatic high-pass against it, may rule an event."""
    setup, most = inversion.setup, _MOST_DRIFT * np.abs(inversion.values).max()
    is_lost = np.median(uncertainty.parts.get("highpass", 0)) > most and not _blocks_within(setup)
    if is_lost and quiet_level(setup.record.values[::-1], setup.floor):
        raise DynuncError(
            "the record has no quiet start to show its zero, and a high-pass would take much of the "
            'signal. For a shock, give the level before it as `offset`, and `highpass = "none"`. For an '
            "oscillation, give the lowest frequency that you want, as in {suggestion}.",
            suggestion=_suggestion(setup),
        )
    if setup.response.integrations <= 0 or not inversion.frame.from_rest:
        return
    drift = math.hypot(
        *(uncertainty.parts[key][-1] for key in ("noise", "offset") if key in uncertainty.parts)
    )
    if drift > most:
        raise DynuncError(
            "the drift from the record's zero and noise would rule this integral. "
            "Give the lowest frequency that you want, as in {suggestion}; for a shock, give `offset = "
            '"start"` and crop the record to it.',
            suggestion=_suggestion(inversion.setup),
            place="highpass",
        )


def _suggestion(setup: Setup) -> str:
    rounded = float(f"{best_highpass(setup) or 2 / setup.duration:.2g}")
    return f'highpass = "{rounded:g} Hz"'

"""What limits the trust in an evaluation's figures. Each warning names its mend."""

import math
from typing import Literal

import numpy as np

from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.dynamic._delay import likely_delay
from dynunc.dynamic._error import DynamicError, error_filter, response_of
from dynunc.dynamic._estimate import Estimate
from dynunc.dynamic._measurement import Measurement
from dynunc.dynamic._spectral import Spectral
from dynunc.dynamic._table_model import highest_frequency, share_outside
from dynunc.dynamic._tolerances import ParameterCheck, shifted_rms
from dynunc.lti import UNCHANGED, filter_at, repetition
from dynunc.system import Initial, Signal, source_of
from dynunc.units import TEMPERATURE, read_unit

_NEAR = 0.2
"""Of the signal's size: a value that the user gives should come this close to it."""
_MOSTLY = 0.3
"""A cause explains most of the error if no more than this share of it is left without that cause."""
_OUTSIDE = 0.05
"""Of the input's RMS: what may lie above the frequency up to which a model holds."""
_RINGING = 3
"""By about this much, a lightly damped resonance lifts the RMS of what lies beyond a table."""
_TRACE = 1e-3
"""Of the input's RMS. Even so lifted, less than this stays within a good calibration's uncertainty."""


def delay_warnings(measurement: Measurement, error: DynamicError) -> list[str]:
    if max(measurement.model.transfer.delay, error.delay) < (measurement.excitation.duration or math.inf) / 2:
        return []
    return [Note("The delay takes half the window or more. Lengthen the duration.")]


def spectral_warnings(measurement: Measurement, spectral: Spectral) -> list[str]:
    if spectral.u_window is None:
        return [Note("u_D diverges: an integrator's output never ends unless the input's mean is zero.")]
    notes = [spectral.note] if spectral.note and spectral.u_image is not None else []
    if measurement.excitation.samples is None and not measurement.excitation.is_random and spectral.energy:
        lost = 1 - 2 * measurement.excitation.duration * (spectral.u_window / spectral.energy) ** 2
        if lost > 0.01:
            notes.append(
                Note(
                    "{lost:.0f} % of the output's energy lies above half the sample rate. u_D leaves it "
                    "out; the dynamic error does not.",
                    lost=100 * lost,
                )
            )
    return notes


def validity_warnings(measurement: Measurement) -> list[str]:
    """Whether the input stays within the frequencies at which the model holds."""
    if math.isinf(top := highest_frequency(measurement.model)):
        return []
    share = share_outside(measurement.excitation, 0, top)
    note = Note(
        "{share:.0f} % of the input's RMS lies above {top:.3g} Hz, up to which this model is known to hold.",
        share=100 * share,
        top=top,
    )
    return [note] * (share > _OUTSIDE)


def beyond_table_warnings(measurement: Measurement, error: DynamicError) -> list[str]:
    """Whether a transient's error rests on frequencies above a table, however little of it lies there."""
    excitation, rows = measurement.excitation, measurement.model.transfer.knots
    if not rows.size or excitation.is_random or excitation.tones:
        return []
    share = share_outside(excitation, 0, top := rows[-1] / math.tau)
    note = Note(
        "{share:.2g} % of the input's RMS lies above the table's last row at {top:.3g} Hz, which is held "
        "from there on. A resonance there would make the error several times greater. Fit a model to the "
        "table.",
        share=100 * share,
        top=top,
    )
    return [note] * (_TRACE < share <= _OUTSIDE and _RINGING * share * excitation.rms(UNCHANGED) > error.rms)


def start_warnings(measurement: Measurement, signal: Signal, initial: Initial | None) -> list[str]:
    """Whether the state at t = 0 is the one that the user means."""
    excitation = measurement.excitation
    if source_of(signal).shape and excitation.level and signal.parameters["start"].value > 0:
        return [
            Note(
                "A shape is 0 until its start, so the transducer first falls from {level:.4g} towards 0. "
                "Leave start out, or give a formula that begins at that level.",
                level=excitation.level,
            )
        ]
    if excitation.is_random or initial not in (None, "rest") or measurement.model.nonlinearity is not None:
        return []
    if not excitation.level and (scale := temperature_scale(signal.unit)):
        if scale == "absolute":
            return [
                Note(
                    "The thermometer starts from 0 {unit}. Give the temperature that it had before as "
                    "initial, "
                    "or initial = 0 if the signal is a change of temperature.",
                    unit=signal.unit,
                )
            ]
        if initial is None and (source_of(signal).shape == "step" or measurement.x.at(0.0)):
            return [
                Note(
                    "The thermometer starts from 0 {unit}. If it had another temperature before, give "
                    "that as "
                    "initial.",
                    unit=signal.unit,
                )
            ]
    return []


def switching_warnings(measurement: Measurement, error: DynamicError) -> list[str]:
    if _is_switched_on(measurement, error):
        return [
            Note(
                "The peak error comes from switching the signal on. If it has been running for long, set "
                'initial = "steady".'
            )
        ]
    return []


def temperature_scale(unit: str) -> Literal["absolute", "offset"] | None:
    """None for any unit but that of a temperature; a unit with a delta is that of a change."""
    own = read_unit(unit)
    if own.dimension != TEMPERATURE or own.is_difference:
        return None
    return "offset" if own.offset else "absolute"


def _is_switched_on(measurement: Measurement, error: DynamicError) -> bool:
    excitation, K = measurement.excitation, measurement.model.transfer
    settled, end = min(K.lifetime + float(K.delay), excitation.duration / 2), excitation.duration
    if not error.peak or (error.peak_time or 0) > settled or K.integrates:
        return False
    if excitation.samples is not None:
        early, late = (np.ptp(part) for part in np.array_split(excitation.samples, 4)[::3])
        lasts = bool(0.5 * early < late < 2 * early) and repetition(excitation.samples)[1] < 0.1
    else:
        lasts = bool(excitation.tones) and bool(measurement.x.extreme(1, 0, settled or end)[0])
    return lasts and response_of(error).greatest(0, settled, end)[0] < 0.5 * error.peak


def noise_warnings(measurement: Measurement, signal: Signal, error: DynamicError) -> list[str]:
    """A recorder's noise was never at the sensor, but in a record it drives the model like the signal."""
    if (noise := source_of(signal).noise) is None or not (rate := measurement.observation.sample_rate):
        return []
    frequency = np.union1d(
        np.linspace(0, rate / 2, 1001), np.minimum(measurement.model.frequencies(10, 10, 500), rate / 2)
    )
    gain = np.abs(filter_at(error_filter(measurement.model, error.delay), math.tau * frequency[1:]))
    caused = noise.deviation * math.sqrt(np.trapezoid(gain**2, frequency[1:]) / (rate / 2))
    note = Note(
        "Most of the error comes from the record's own noise, about {noise:.2g}, which the sensor never saw. "
        "Give the signal as a shape or, if it is smooth, a cutoff of about {cutoff:g} Hz.",
        noise=noise.deviation,
        cutoff=float(f"{2 * noise.above:.2g}"),
    )
    return [note] * (caused > math.sqrt(0.5) * error.rms and noise.above < rate / 5)


def lateness_warnings(measurement: Measurement, error: DynamicError) -> list[str]:
    if error.delay or not error.rms or measurement.model.transfer.integrates:
        return []
    delay = likely_delay(measurement.model, measurement.excitation)
    try:
        late = 0 < delay < (measurement.excitation.duration or math.inf) / 10
        late = (
            late and measurement.excitation.rms(error_filter(measurement.model, delay)) < _MOSTLY * error.rms
        )
    except DynuncError:
        return []
    return [
        Note('Most of the error is plain delay. If only the shape matters, set allow_delay = "best".')
    ] * late


def waveform_warnings(
    measurement: Measurement, error: DynamicError, value: float, U: float, check: ParameterCheck | None
) -> list[str]:
    """About the statement on the whole waveform, whose `value` and `U` are in the signal's unit."""
    notes = _parameter_warnings(measurement, error, check)
    if measurement.excitation.is_random:
        return notes + _value_warnings(value, measurement.level, measurement.level)
    x, y, window = measurement.x, measurement.y, measurement.x.window
    low, high = (x.extreme(sign, *window)[0] for sign in (-1, 1))
    first = x.at(0.0) if math.isclose(x.at(0.0), x.at(window[1]), rel_tol=0.01) else x.before(0.0)
    # The peak, and the furthest departure from the first level, which is another on a pedestal.
    signs = {1 if measurement.level >= 0 else -1, 1 if high - first >= (first - low) * (1 - 1e-6) else -1}
    signs = signs if high > low and low <= first <= high else {1 if measurement.level >= 0 else -1}
    gap = max(abs(y.extreme(sign, *window)[0] - x.extreme(sign, *window)[0]) for sign in signs)
    if gap > U + 1e-9 * max(-low, high):
        notes.append(
            Note(
                "The reading's peak misses the input's by {gap:.3g}, more than U, which is a mean over the "
                "window. "
                'For the peak, set measurand = "peak".',
                gap=gap,
            )
        )
    return notes + _value_warnings(value, low, high)


def _value_warnings(value: float, low: float, high: float) -> list[str]:
    nearest = min(max(value, low), high)
    if abs(value - nearest) <= _NEAR * max(-low, high):
        return []
    return [
        Note(
            "The value is {value:.4g}, but the signal comes no nearer than {nearest:.4g}. The dynamic "
            "rows are "
            "those of the signal, so give it its real size.",
            value=value,
            nearest=nearest,
        )
    ]


def measurand_warnings(estimate: Estimate, value: float) -> list[str]:
    """About the statement of `value` on a named measurand."""
    measurement, measurand = estimate.measurement, estimate.measurand
    notes = _value_warnings(value, *sorted((estimate.true, estimate.indicated)))
    rate, tones = measurement.observation.sample_rate, measurement.excitation.tones
    frequency = measurand.options.get("frequency") if measurand.kind != "srs" else None
    frequency = frequency or (
        tones[0][0] / math.tau
        if tones and measurement.excitation.period
        else max((omega for omega, _ in tones or ()), default=0) / math.tau
    )
    if rate and not measurement.is_record and frequency >= rate / 2 * (1 - 1e-9):
        notes.append(
            Note(
                "The signal's {frequency:.4g} Hz is not below half the sample rate, so its samples show "
                "another "
                "frequency. Sample faster.",
                frequency=frequency,
            )
        )
    if measurand.kind == "srs" and rate and measurand.options["frequency"] >= rate / 2:
        notes.append(Note("The samples cannot show a shock response at or above half the sample rate."))
    if measurand.kind == "srs" and measurand.end is None:
        # After a pulse the oscillator's greatest swing comes within half of its period.
        half, end = 0.5 / measurand.options["frequency"], measurement.x.window[1]
        if half > end - measurement.x.extreme(1 if measurement.level >= 0 else -1, 0.0, end)[1]:
            notes.append(
                Note(
                    "The window ends before the slowest oscillator has swung out, so its shock response "
                    "is too low. Lengthen the duration."
                )
            )
    return notes


def _parameter_warnings(
    measurement: Measurement, error: DynamicError, check: ParameterCheck | None
) -> list[str]:
    if not measurement.shifts:
        return []
    if check:
        unconfirmed = Note("Monte Carlo does not confirm the row for the transducer's parameters.")
        return [] if check.validated else [unconfirmed]
    actual, linear = shifted_rms(measurement), measurement.parameter_rms
    if actual is not None and abs(actual**2 - linear**2) <= 0.1 * (error.rms**2 + linear**2):
        return []
    return [
        Note(
            "The reading is not linear in the transducer's parameters within their uncertainty, so their "
            "row is only rough. Check it by Monte Carlo."
        )
    ]

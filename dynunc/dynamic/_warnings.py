"""Advice on an evaluation. Its statement holds whether or not the user takes it."""

import math

import numpy as np

from dynunc._notes import Note
from dynunc.dynamic._error import DynamicError, error_filter, waveform_of
from dynunc.dynamic._measurement import Measurement
from dynunc.dynamic._spectral import Spectral
from dynunc.lti import filter_at, repetition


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


def switching_warnings(measurement: Measurement, error: DynamicError) -> list[str]:
    excitation, K = measurement.excitation, measurement.model.transfer
    settled, end = min(K.lifetime + float(K.delay), excitation.duration / 2), excitation.duration
    if not error.peak or waveform_of(error).extreme(0, 0.0, end)[1] > settled or K.integrates:
        return []
    if excitation.samples is not None:
        early, late = (np.ptp(part) for part in np.array_split(excitation.samples, 4)[::3])
        lasts = bool(0.5 * early < late < 2 * early) and repetition(excitation.samples)[1] < 0.1
    else:
        lasts = bool(excitation.tones) and bool(measurement.x.extreme(1, 0, settled or end)[0])
    note = Note(
        "The peak error comes from switching the signal on. "
        'If it has been running for long, set `initial = "steady"`.'
    )
    return [note] if lasts and abs(waveform_of(error).extreme(0, settled, end)[0]) < 0.5 * error.peak else []


def noise_warnings(measurement: Measurement, error: DynamicError) -> list[str]:
    """A recorder's noise was never at the sensor, but in a record it drives the model like the signal."""
    if (noise := measurement.source.noise) is None or not (rate := measurement.observation.sample_rate):
        return []
    frequency = np.union1d(
        np.linspace(0, rate / 2, 1001), np.minimum(measurement.model.frequencies(10, 10, 500), rate / 2)
    )
    gain = np.abs(filter_at(error_filter(measurement.model, error.delay), math.tau * frequency[1:]))
    caused = noise.deviation * math.sqrt(np.trapezoid(gain**2, frequency[1:]) / (rate / 2))
    note = Note(
        "Most of the error comes from the record's own noise, about {noise:.2g}, which the sensor never "
        "saw. Give the signal as a shape or, if it is smooth, a `cutoff` of about {cutoff:g} Hz.",
        noise=noise.deviation,
        cutoff=float(f"{2 * noise.above:.2g}"),
    )
    return [note] if caused > math.sqrt(0.5) * error.rms and noise.above < rate / 5 else []

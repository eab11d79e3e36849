"""The named parts of a restoration's uncertainty, each as a list of independent terms."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy import fft

from dynunc._arrays import Complexes, Floats
from dynunc._notes import Note
from dynunc.deconvolution._content import Content
from dynunc.deconvolution._frame import Frame, mirrored, tail_of
from dynunc.deconvolution._inversion import Inversion, invert
from dynunc.deconvolution._terms import (
    End,
    Excess,
    FilteredNoise,
    Rows,
    Term,
    UnknownPhase,
    Waveform,
    steady_noise,
)
from dynunc.identification import gap_errors
from dynunc.records import Noise, extreme, lasting_rounding, quiet_count, quiet_level
from dynunc.transducers import CalibrationTable, trends_outside

Parts = dict[str, list[Term]]

PART_NAMES = {
    "noise": Note("Record noise"),
    "gaps": Note("Filled and clipped samples"),
    "calibration": Note("Calibration"),
    "shared": Note("Error shared by the rows"),
    "interpolation": Note("Table interpolation"),
    "misfit": Note("Model misfit"),
    "extrapolation": Note("Beyond the calibration"),
    "bias": Note("Low-pass bias"),
    "aliasing": Note("Aliasing"),
    "highpass": Note("High-pass bias"),
    "ends": Note("Record ends"),
    "phase": Note("Ignored phase"),
    "offset": Note("Record offset"),
    "timing": Note("Timing"),
}


def response_parts(inversion: Inversion, content: Content | None) -> Parts:
    """What is not known of the response. A relative error e(f) of it gives the result X an error e*X.

    An error of unknown phase leaves the input as uncertain where a low-pass has removed its `content`.
    """
    response, trust, frame = inversion.setup.response, inversion.setup.trust, inversion.frame
    plain, passed = inversion.undamped
    spectrum, frequency = inversion.spectrum, plain.frequency[: len(passed)]

    def acting(change: Complexes | Floats) -> Complexes | Floats:
        # Cosines are divided by the amplitude response alone, so no error of the phase reaches them.
        return change.real if frame.mirrored else change

    def of_known_shape(errors: Iterable[Complexes | Floats]) -> list[Waveform]:
        weighted = passed * trust.weight(frequency)
        return [Waveform(plain.back(weighted * acting(each))) for each in errors if each.any()]

    def of_unknown_phase(size: Callable[[Floats], Floats | float]) -> Iterator[tuple[Frame, Complexes]]:
        yield plain, passed * size(frequency)
        if content:
            f, band = content.frame.frequency, inversion.band
            removed = np.sqrt(1 - band.low(f, frame.rate) ** 2) * band.high(f)
            yield content.frame, content.spectrum * removed * size(f)

    # A constant that the frame has set aside errs as the response does at 0 Hz.
    shifts = zip(
        response.shifts(frame.s_at(len(spectrum))), response.shifts(np.zeros(1, complex)), strict=True
    )
    parts: Parts = {"calibration": [], "misfit": []}
    for change, static in shifts:
        shape = frame.back(spectrum * acting(change)) + inversion.level * static[0].real
        parts["calibration"].append(Waveform(shape))
    for name, errors in response.errors(frequency, trust.top).items():
        parts[name] = [*of_known_shape(errors)]
    if shared := response.validation.shared:
        magnitude, phase = shared.at(frequency)
        parts["shared"] = [*(common := of_known_shape([magnitude, np.asarray(1j * phase, complex)]))]
    if groups := response.rows(frame.frequency[: len(spectrum)]):
        groups = [replace(group, change=acting(group.change)) for group in groups]
        parts["calibration"].append(rows := Rows(frame, spectrum, groups, 2 * len(response.source.frequency)))  # type: ignore[union-attr]
        if shared:
            parts["shared"] = [Excess(common, rows, response.shared_in_rows)]
    if response.validation.bands:
        parts["misfit"] = [term for each in of_unknown_phase(trust.misfit) for term in _lingering(*each)]
    elif trust.has_misfit:
        # One number for all frequencies: as much an error of the magnitude as of the phase.
        size = np.full(len(frequency), trust.validation.misfit / math.sqrt(2))
        parts["misfit"] = [*of_known_shape(np.outer([1, 1j], size))]
    if math.isfinite(trust.top):
        unseen = [UnknownPhase(*each) for each in of_unknown_phase(trust.extrapolation)]
        parts["extrapolation"] = [*unseen, *parts.get("extrapolation", [])]
    if lost := _lost_level(inversion):
        parts["extrapolation"].append(Waveform(np.full(frame.count, lost)))
    return parts


def _lost_level(inversion: Inversion) -> float:
    """How far a quiet start is restored from its own level, where a table ends on a high-pass.

    The sensor has then taken the event's mean off the record, and no error of the gain can show that.
    """
    setup, source = inversion.setup, inversion.setup.response.source
    if not isinstance(source, CalibrationTable) or not 0 < abs(inversion.static_gain) < math.inf:
        return 0.0
    blocks = abs(trends_outside(source, np.zeros(1), inverse=True)[0][0]) > 1
    if not blocks or not (lead := quiet_count(setup.record.values)):
        return 0.0
    return float(np.mean(inversion.values[:lead] - setup.record.values[:lead] * inversion.static_gain))


def _lingering(frame: Frame, spectrum: Complexes) -> list[Term]:
    """A misfit outlasts its cause. It may also have no cause in the signal, so it is a steady noise too."""
    if frame.ends:
        # What lingers would reach into the record from the bridge between its ends, and a mirror has none.
        frame = mirrored(frame.back(spectrum), frame.rate)
        spectrum = frame.spectrum
    variances = np.abs(spectrum / frame.length) ** 2 * frame.multiplicity[: len(spectrum)]
    return [UnknownPhase(frame, spectrum, lingers=True), steady_noise(frame, variances)]


def record_parts(
    inversion: Inversion, continued: Inversion, u_offset: float, shift: float, u_time: float
) -> Parts:
    """What is not known of the record: its noise, its zero, its timing and what lies past its ends.

    `continued` is the inversion in the band for which the ends were continued. The zero may have moved by
    `shift` in the course of the record.
    """
    frame, record, spectrum = inversion.frame, inversion.setup.record, inversion.spectrum
    parts: Parts = {"noise": [FilteredNoise(frame, inversion.gain, inversion.setup.noise)]}
    parts["ends"] = list(_ends(continued))
    if gaps := gap_errors(record.u_interpolation):
        parts["gaps"] = [Waveform(frame.back(inversion.gain * frame.forth(gap))) for gap in gaps]
    if frame.mirrored:
        used = np.where(inversion.inverse, inversion.inverse, np.inf)
        lacking = (inversion.full_inverse - inversion.inverse) / used
        parts["phase"] = [Waveform(frame.back(spectrum * lacking[: len(spectrum)]))]
    if (u_offset or shift) and not inversion.band.highpass:
        constant, integrations = of_constant(inversion), inversion.setup.response.integrations
        parts["offset"] = [Waveform(u_offset * constant)]
        if shift:
            # It drifted, or it jumped at the event. The nth integral of t/T is that of 1 times t/T/(n + 1).
            ramp = constant * np.linspace(0, 1, frame.count) / (integrations + 1)
            step = np.pad(constant, (extreme(record.values), 0))[: frame.count]
            parts["offset"] += [Waveform(shift * shape / math.sqrt(2)) for shape in (ramp, step)]
    if rounding := list(_lasting_rounding(inversion)):
        parts["offset"] = [*parts.get("offset", []), *rounding]
    if u_time or record.u_sample_rate:
        # A shift in time, and the response at a frequency that is off by the clock's error.
        s, inverse = frame.s_at(len(spectrum)), inversion.setup.response.inverse
        moved = np.asarray(np.where(s, s, 1j * frame.rate / frame.length), complex)
        by_clock = inverse(moved * (1 + record.u_sample_rate / frame.rate)) / inverse(moved) - 1
        parts["timing"] = [Waveform(frame.back(spectrum * change)) for change in (s * u_time, by_clock)]
    return parts


def _lasting_rounding(inversion: Inversion) -> Iterator[Term]:
    """The rounding of a level at which the record rests. It is the same whenever the record is at that level,
    and independent at its lowest and its highest."""
    values, noise, gain = inversion.setup.record.values, inversion.setup.noise, inversion.static_gain
    if not 0 < abs(gain) < math.inf or noise.source == "rounding":
        return
    u = lasting_rounding(values, noise.u)
    if u and (quiet_level(values, noise) or quiet_level(values[::-1], noise)):
        angle = np.pi / 2 * (values - values.min()) / np.ptp(values)
        yield from (Waveform(u * gain * shape) for shape in (np.cos(angle), np.sin(angle)))


def _ends(inversion: Inversion) -> Iterator[Term]:
    """What the errors of the record's continuations do through the filter."""
    frame, blocked = inversion.frame, 0 if inversion.inner else inversion.setup.response.blocked
    if inversion.inner:
        yield from _ends(inversion.inner)
    if frame.ends:
        kernel = fft.irfft(inversion.high_pass if inversion.inner else inversion.gain, frame.length)
        for end, direction in zip(frame.ends, (1, -1), strict=False):
            tail = tail_of(kernel, direction, 2 * len(end.values), blocked, frame.damping / frame.rate)
            yield End(end.effect(tail), end.stride, direction, frame.count)
    setup, s = inversion.setup, frame.s_at()
    if frame.damping and setup.is_causal:
        # The level at rest is a mean of noisy samples, and an error of it is a step at the record's start.
        static = inversion.static_gain if math.isfinite(inversion.static_gain) else 0.0
        step = frame.forth(np.ones(frame.count + len(frame.ends[0].values)))
        u_rest = setup.rest[1] if setup.rest else 0.0
        yield Waveform(u_rest * frame.back((inversion.gain - static * inversion.low_pass) * step))
    elif frame.damping and math.isfinite(inversion.static_gain) and setup.was_running and frame.ends[1:]:
        # The sensor remembers longer than the record lasts. It is taken to have stood at the first value, but
        # may have stood at any other. The error is the inverse's step response less its final value.
        step = np.exp(s * len(frame.ends[1].values) / frame.rate) * frame.rate / s
        unsettled = frame.back((inversion.gain - inversion.static_gain * inversion.low_pass) * step)
        yield Waveform(unsettled * math.sqrt(np.mean(np.square(setup.record.values - frame.level))))


def of_constant(inversion: Inversion) -> Floats:
    """What a record of ones restores to: a level, or a drift if the sensor passes none."""
    setup, ones = inversion.setup, np.ones(inversion.frame.count)
    if math.isfinite(inversion.static_gain):
        return ones * inversion.static_gain
    constant = replace(setup, record=replace(setup.record, values=ones), noise=Noise(0.0, "stated"))
    return invert(constant, inversion.band).values

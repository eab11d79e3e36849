"""The named parts of a restoration's uncertainty, each as a term."""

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
from dynunc.deconvolution._response import TableResponse
from dynunc.deconvolution._terms import (
    Changes,
    End,
    Excess,
    FilteredNoise,
    Independent,
    Rows,
    Term,
    UnknownPhase,
    Waveform,
)
from dynunc.identification import gap_errors
from dynunc.records import Noise

PART_NAMES = {
    "noise": Note("Record noise"),
    "gaps": Note("Filled and clipped samples"),
    "calibration": Note("Calibration"),
    "shared": Note("Error shared by the rows"),
    "interpolation": Note("Table interpolation"),
    "misfit": Note("Model misfit"),
    "extrapolation": Note("Beyond the calibration"),
    "bias": Note("Low-pass bias"),
    "highpass": Note("High-pass bias"),
    "ends": Note("Record ends"),
    "phase": Note("Ignored phase"),
    "offset": Note("Record offset"),
    "timing": Note("Timing"),
}


def response_terms(inversion: Inversion, content: Content | None) -> dict[str, Term]:
    """What is not known of the response: by its calibration, between and beyond its rows, and by its fit.

    An error of the response leaves the input as much in doubt where the low-pass has removed its `content`.
    """
    response, trust, frame = inversion.setup.response, inversion.setup.trust, inversion.frame
    spectrum = inversion.spectrum

    def acting(change: Complexes | Floats) -> Complexes | Floats:
        """Cosines are divided by the amplitude response alone, so no error of the phase reaches them."""
        return change.real if frame.mirrored else change

    groups = response.rows(frame.frequency[: len(spectrum)])
    rows = Rows(frame, spectrum, [replace(terms, change=acting(terms.change)) for terms in groups])
    parameters = Changes(frame, spectrum, lambda s: map(acting, response.shifts(s)), inversion.level)
    terms: dict[str, Term] = {"calibration": Independent([parameters, rows]), "misfit": Independent()}
    shared = response.validation.shared
    if not (shared or trust.has_misfit or math.isfinite(trust.top) or isinstance(response, TableResponse)):
        return terms
    plain, passed = inversion.undamped
    frequency = plain.frequency[: len(passed)]
    weighted = passed * trust.weight(frequency)

    def coherent(errors: Iterable[Complexes | Floats]) -> Term:
        """Relative errors at each `frequency`, each of which is one number times its shape."""
        return Independent([Waveform(plain.back(weighted * acting(each))) for each in errors if each.any()])

    terms |= {
        part: coherent(errors) for part, errors in response.errors(frequency, trust.top).items() if errors
    }
    if shared:
        magnitude, phase = shared.at(frequency)
        common = coherent([magnitude, np.asarray(1j * phase, complex)])
        terms["shared"] = Excess(common, rows, response.shared_in_rows)
    spectra = [(plain, passed)]
    if content:
        f, band = content.frame.frequency, inversion.band
        spectra.append(
            (content.frame, content.spectrum * (np.sqrt(1 - band.low(f, frame.rate) ** 2) * band.high(f)))
        )

    def by_bands(relative: Callable[[Floats], Floats | float], lingers: bool = False) -> Term:
        # What lingers would reach into the record from the bridge between its ends, and a mirror has none.
        on = [_mirrored(*each) for each in spectra] if lingers and frame.ends else spectra
        return Independent(
            [
                UnknownPhase(each, spectrum * relative(each.frequency[: len(spectrum)]), lingers, lingers)
                for each, spectrum in on
            ]
        )

    if response.validation.bands:
        terms["misfit"] = by_bands(trust.misfit, lingers=True)
    elif trust.has_misfit:
        # One number for all frequencies: as much an error of the magnitude as of the phase.
        terms["misfit"] = coherent(
            np.outer([1, 1j], np.full(len(frequency), trust.validation.misfit / math.sqrt(2)))
        )
    if math.isfinite(trust.top):
        trend = terms.get("extrapolation", Independent())
        terms["extrapolation"] = Independent([by_bands(trust.extrapolation), trend])
    return terms


def _mirrored(frame: Frame, spectrum: Complexes) -> tuple[Frame, Complexes]:
    even = mirrored(frame.back(spectrum), frame.rate)
    return even, even.spectrum


def record_terms(
    inversion: Inversion, continued: Inversion, u_offset: float, u_time: float
) -> dict[str, Term]:
    """What is not known of the record: its noise, its zero, its timing and what lies past its ends.

    `continued` is the inversion in the band for which the ends were continued.
    """
    frame = inversion.frame
    terms: dict[str, Term] = {
        "noise": FilteredNoise(frame, inversion.gain, inversion.setup.noise),
        "ends": Independent(list(_ends(continued))),
    }
    if gaps := gap_errors(inversion.setup.record.u_interpolation):
        terms["gaps"] = Independent([Waveform(inversion.of_change(gap)) for gap in gaps])
    if frame.mirrored:
        lacking = (inversion.full_inverse - inversion.inverse) / np.where(
            inversion.inverse, inversion.inverse, np.inf
        )
        terms["phase"] = Waveform(frame.back(inversion.spectrum * lacking[: len(inversion.spectrum)]))
    if u_offset and not inversion.band.highpass:
        terms["offset"] = Waveform(u_offset * _of_constant(inversion))
    u_clock, inverse = inversion.setup.record.u_sample_rate / frame.rate, inversion.setup.response.inverse

    def by_timing(s: Complexes) -> list[Complexes]:
        """A shift in time, and the response at a frequency that is off by the clock's error."""
        moved = np.asarray(np.where(s, s, 1j * frame.rate / frame.length), complex)
        return [s * u_time, inverse(moved * (1 + u_clock)) / inverse(moved) - 1] if u_clock else [s * u_time]

    if u_time or u_clock:
        terms["timing"] = Changes(frame, inversion.spectrum, by_timing)
    return terms


def _ends(inversion: Inversion) -> Iterator[End]:
    frame, blocked = inversion.frame, inversion.setup.response.blocked
    if inversion.inner:
        yield from _ends(inversion.inner)
    if frame.ends:
        kernel = fft.irfft(inversion.high_pass if inversion.inner else inversion.gain, frame.length)
        for end, direction in zip(frame.ends, (1, -1), strict=False):
            tail = tail_of(
                kernel,
                direction,
                2 * len(end.values),
                0 if inversion.inner else blocked,
                frame.damping / frame.rate,
            )
            yield End(end, tail, direction, frame.count)


def _of_constant(inversion: Inversion) -> Floats:
    """What a record of ones restores to: a level, or a drift if the sensor passes none."""
    setup, ones = inversion.setup, np.ones(inversion.frame.count)
    if math.isfinite(inversion.static_gain):
        return ones * inversion.static_gain
    constant = replace(setup, record=replace(setup.record, values=ones), noise=Noise(0.0, "stated"))
    return invert(constant, inversion.band).values

"""What the two filters take out of the input, and the corners that weigh that against the noise."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import fft

from dynunc._arrays import Complexes, Floats
from dynunc.deconvolution import _frame
from dynunc.deconvolution._content import Content, content_of
from dynunc.deconvolution._ends import reach_of
from dynunc.deconvolution._frame import s_of
from dynunc.deconvolution._inversion import Inversion, Setup, invert
from dynunc.deconvolution._passband import FEWEST_CYCLES, LONGEST_PERIOD, Passband
from dynunc.deconvolution._terms import Term, UnknownPhase
from dynunc.lti import rise
from dynunc.records import quiet_level
from dynunc.transducers import BAND_RATIO


def record_content(inversion: Inversion) -> Content:
    """The input at all frequencies, from the frame that `inversion` made of the record."""
    inversion = inversion.inner or inversion
    if inversion.frame.from_rest:
        inversion = invert(inversion.setup, inversion.band, periodic_only=True)
    spectrum = _without_rough_ends(inversion) if inversion.frame.ends else inversion.frame.spectrum
    return _content(inversion, spectrum * inversion.inverse)


def _content(inversion: Inversion, spectrum: Complexes, wary: bool = False) -> Content:
    setup, frame, bins = inversion.setup, inversion.frame, len(spectrum)
    known = setup.floor if setup.noise.may_be_signal else setup.noise
    noise = np.maximum(*(each.power(frame.frequency[:bins], frame.rate) for each in (known, setup.floor)))
    return content_of(
        frame, spectrum, np.broadcast_to(noise, bins), np.abs(inversion.inverse[:bins]) ** 2, wary
    )


def _without_rough_ends(inversion: Inversion) -> Complexes:
    """The frame's spectrum, with what lies an octave above the cutoff faded out towards the record's ends.

    A continuation is right only below that, and its roughness would pass for input.
    """
    frame = inversion.frame
    split = Passband(min(2 * inversion.band.cutoff, frame.rate / 2), order=inversion.band.order)
    detail = frame.spectrum * (1 - split.low(frame.frequency, frame.rate))
    taper = rise(min(reach_of(frame.rate / split.cutoff).fade, frame.count // 2))
    outside = fft.irfft(detail, frame.length)
    outside[len(taper) : frame.count - len(taper)] = 0
    outside[: len(taper)] *= 1 - taper
    outside[frame.count - len(taper) : frame.count] *= taper
    return frame.spectrum - fft.rfft(outside)


def _unseen(setup: Setup, content: Content, gain: Floats) -> Term:
    """The input that the noise hides, times `gain`."""
    frequency = content.frame.frequency
    size = setup.trust.size(frequency) * setup.response.steepening(frequency, setup.trust.top)
    return content.unseen(gain * size)


def low_pass_bias(inversion: Inversion, content: Content) -> list[Term]:
    frequency, band, trust = content.frame.frequency, inversion.band, inversion.setup.trust
    stopped = (1 - band.low(frequency, content.frame.rate)) * band.high(frequency)
    unseen = _unseen(inversion.setup, content, stopped)
    return [content.seen(np.asarray(stopped * trust.weight(frequency), complex)), unseen]


def _lowest_cutoff(setup: Setup, band: Passband) -> float:
    return max(2 * FEWEST_CYCLES / setup.duration, 2 * band.highpass)


def shrunk(inversion: Inversion, content: Content) -> tuple[Inversion, Term]:
    """`inversion` with the `content` in place of its last octave and above, and what is then still unknown.

    The result is L*Z + (1 - L)*content, with L at half the cutoff. The noise that L passes is counted by
    itself, which leaves 1 - L^2 of the content's variance.
    """
    setup, inner, frequency = inversion.setup, inversion.inner, content.frame.frequency
    band = replace(
        inversion.band, cutoff=max(inversion.band.cutoff / 2, _lowest_cutoff(setup, inversion.band))
    )
    # A high-pass acts on what an inner inversion made, so then both are made anew.
    narrow = invert(setup, band) if inner else replace(inversion, band=band)
    low, high = band.low(frequency, content.frame.rate), band.high(frequency)
    detail = content.frame.back(content.spectrum * (1 - low) * high)
    return replace(narrow, detail=detail), _unseen(setup, content, np.sqrt(1 - low**2) * high)


def high_pass_bias(inversion: Inversion, is_stated: bool) -> list[Term]:
    """All that the high-pass takes; or for one that the user chose, how it differs from a sharp edge.

    What lies near this corner lasts long and reaches in from beyond the record, so its phase is not known.
    """
    frame, band = inversion.frame, inversion.band
    frequency = frame.frequency[: len(inversion.passed)]
    if is_stated:
        frequency = frequency[: max(int(np.searchsorted(frequency, band.cutoff)), 2)]
        spectrum = frame.spectrum if inversion.inner else frame.spectrum * inversion.inverse
        content = _content(inversion, spectrum[: len(frequency)])
        gain = (frequency >= band.highpass).astype(float) - band.high(frequency)
        return [UnknownPhase(frame, content.spectrum * gain, lingers=True), content.unseen(gain)]
    # 1 - H is H*(1 - H), which the result itself shows, and (1 - H)^2, which lies below the corner.
    content, shown = _faded_content(inversion.setup, wary=True)
    # The drift's polynomial takes about one cycle a record with it for each of its degrees.
    corner = math.hypot(band.highpass, inversion.setup.response.blocked / inversion.setup.duration)
    stopped = np.asarray(1 - Passband(highpass=corner, order=band.order).high(content.frame.frequency))
    return [
        UnknownPhase(frame, inversion.passed * (1 - band.high(frequency))),  # H*(1 - H)*X
        content.seen(stopped**2),  # (1 - H)^2 times the input that the record shows
        content.unseen(stopped),  # (1 - H) times the input that the noise hides
        content.steady(stopped**2, shown),  # (1 - H)^2 times a steady input under the faded ends
    ]


def _faded_content(setup: Setup, wary: bool = False) -> tuple[Content, float]:
    """The input down to its lowest frequencies, which any continuation or cut of a signal would swamp.

    So the record's busy ends are faded. The second result is the share of a steady power that this leaves.
    """
    values, count = setup.record.values, len(setup.record.values)
    window = np.ones(count)
    if setup.extension == "continued":
        for direction in (1, -1):
            # A slow tone's crest can pass for quiet, but lies further from the mean than a rest does.
            quiet = quiet_level(values[::direction], setup.floor)
            if quiet is None or abs(quiet[0] - values.mean()) > values.std():
                window[::direction][: count // 2] = rise(count // 2, 4)
        if np.average(np.square(values - np.median(values)), weights=window**2) < values.var() / 10:
            # Fading would hide an event at an end, and with it all that the high-pass takes of it.
            window[:] = 1
        faded = window * (values - np.average(values, weights=window))
        values = np.pad(faded, (0, 2 * fft.next_fast_len(count, real=True) - count))
    inversion = Inversion(setup, Passband(), _frame.periodic(values, setup.record.sample_rate, count))
    return _content(inversion, inversion.frame.spectrum * inversion.inverse, wary), float(np.mean(window**2))


def with_best_cutoff(setup: Setup, band: Passband) -> Passband:
    """`band` with the cutoff of least squared error where the signal is active.

    A record's continuation shows as input below the cutoff for which it was made. So the choice is made again
    on a continuation for a third of it, until it no longer falls.
    """
    rate, active = setup.record.sample_rate, _active(setup)
    corners = _corners(_lowest_cutoff(setup, band), rate)

    def gain(corner: float, frequency: Floats) -> Floats:
        return replace(band, cutoff=corner).low(frequency, rate)

    def best_on(cutoff: float) -> float:
        content = record_content(invert(setup, replace(band, cutoff=cutoff), periodic_only=True))
        risks = _risks(content, band.high(content.frame.frequency) ** 2, active, corners, gain)
        return float(corners[risks.argmin()])

    best, last = best_on(rate), math.inf
    while setup.extension == "continued" and corners[-1] < best < last / BAND_RATIO:
        best, last = min(best_on(max(best / 3, corners[-1])), best), best
    return replace(band, cutoff=best)


def best_highpass(setup: Setup) -> float:
    """The highest corner in Hz of about the least squared error; 0 if it is best to have none."""
    content, rate, order = _faded_content(setup)[0], setup.record.sample_rate, setup.response.order
    frame, strongest = content.frame, content.centre
    lowest = max(1 / setup.duration, rate / LONGEST_PERIOD)
    corners = _corners(lowest, min(max(strongest, lowest), rate / 4))

    def gain(corner: float, frequency: Floats) -> Floats:
        return np.asarray(Passband(highpass=corner, order=order).high(frequency))

    # What a high-pass takes is less well known than the noise that it stops, so it counts twice.
    risks = _risks(content, 1.0, (active := _active(setup)) / 2, corners, gain)
    best = int(risks.argmin())
    if best == len(corners) - 1:
        below = _faded_content(setup, wary=True)[0].below * frame.count
        if active / 2 * _drift(setup) ** 2 <= risks[best] + below:
            return 0.0
    return float(corners[best])


def _drift(setup: Setup) -> float:
    """The RMS drift from the record's zero, for a sensor that starts at rest; infinite if it does not."""
    if setup.extension == "periodic":
        return 0.0
    if not setup.starts_at_rest or (quiet := quiet_level(setup.record.values, setup.floor)) is None:
        return math.inf
    # Where the inverse is c/s^n, a constant grows as c*t^n/n!.
    n, slow = setup.response.blocked, 0.01 / setup.duration
    c = abs(setup.response.inverse(s_of(np.array([slow])))[0]) * (math.tau * slow) ** n
    return math.hypot(*quiet) * c * setup.duration**n / (math.factorial(n) * math.sqrt(2 * n + 1))


def _corners(low: float, high: float) -> Floats:
    """Frequencies from `high` down to `low`, by quarter octaves."""
    count = max(math.floor(4 * math.log2(high / low)), 0) + 1
    return high * 2 ** (-np.arange(count) / 4)


def _risks(
    content: Content,
    weights: Floats | float,
    active: float,
    corners: Floats,
    gain: Callable[[float, Floats], Floats],
) -> Floats:
    """For each corner of a filter, the energy that it takes from the input, with the noise it passes."""
    frame = content.frame
    cells = np.unique(np.r_[0, np.geomspace(1, len(frame.spectrum) - 1, 400).astype(int)])
    frequency = np.add.reduceat(frame.frequency, cells) / np.diff(cells, append=len(frame.spectrum))
    signal = np.add.reduceat(content.energies * weights, cells)
    noise = np.add.reduceat(content.noise * weights, cells) * (2 * active / frame.length)
    gains = np.array([gain(corner, frequency) for corner in corners.tolist()])
    return (1 - gains) ** 2 @ signal + gains**2 @ noise


def _active(setup: Setup) -> int:
    """Roughly how many samples the signal takes up: those that stand clear of the noise at the start."""
    values = setup.record.values
    away = np.abs(values - np.median(values[:16]))
    return max(int(np.count_nonzero(away > 4 * setup.floor.u)) or len(values), 16)

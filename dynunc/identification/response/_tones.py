"""The response to sines, together or one after another: the ratio of the two records' sine fits."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np
import scipy
from scipy import fft, ndimage

from dynunc._arrays import Floats
from dynunc.identification.response._estimate import Estimate
from dynunc.identification.solver._transients import less_best_of
from dynunc.lti import Tone, fit_tone

HARMONICS = 5
_MOST_TONES = 100
_WEAKEST = 0.01
"""A line below this share of the strongest tone's amplitude is more likely hum than excitation."""
_DISTORTION = 0.1
"""A harmonic below this share of its fundamental gives no row, since the sensor may have added to it."""
_PROMINENT = 300.0
"""A line has this many times the power of the lower quartile of its neighbours."""
_NEIGHBOURS = 32
_MAIN_LOBE = 4
"""The main lobe of the Blackman-Harris window reaches this many bins to either side."""
_STEADY = 0.03
"""The period of one step of a stepped sine stays within this share."""
_FEWEST_CYCLES = 5
_EVEN = 0.2
"""The deviation of a step's envelope stays within this share of its mean."""
_FULL = 0.9
"""Above this share of a step's level, the ramps are over."""
_FRAGMENT = 0.1
"""Steps have about one duration or one count of cycles. None is below this share of both."""
_SETTLING = 0.25
"""The share of each step that is left to the sensor's transient."""
_TIME_CONSTANTS = 7
"""In so many a transient falls to 1e-3."""


def noise_near(residuals: Floats, cycles: Sequence[float]) -> tuple[Floats, Floats]:
    """The variance of white noise that matches about each of these `cycles` in the record, and its dof."""
    power = np.abs(fft.rfft(residuals, norm="ortho")) ** 2
    bins = np.arange(len(power))
    # The fits have emptied the bins at their own frequencies.
    free = bins[(np.abs(bins[:, None] - np.asarray(cycles)).min(axis=1) > 1) & (bins > 0)]
    if not free.size:
        return np.full(len(cycles), 2 * power[1:].mean()), np.ones(len(cycles))
    starts = np.clip(np.searchsorted(free, cycles) - _NEIGHBOURS, 0, max(len(free) - 2 * _NEIGHBOURS, 0))
    near = [power[free[start : start + 2 * _NEIGHBOURS]] for start in starts]
    return np.array([each.mean() for each in near]), np.array([2.0 * len(each) for each in near])


def lines_in(x: Floats, rate: float, *, forced: bool = False) -> list[float]:
    """The frequencies in Hz of the steady tones that make up `x`, strongest first; none if it is not such."""
    window = scipy.signal.get_window("blackmanharris", len(x))
    power = np.abs(fft.rfft((x - np.average(x, weights=window)) * window)) ** 2
    # Drift fills the lowest bins, and is no tone.
    power[:_MAIN_LOBE] *= power.argmax() < _MAIN_LOBE and _has_cycles(x)
    peaks = scipy.signal.find_peaks(power, _WEAKEST**2 * power.max(), distance=_MAIN_LOBE)[0]
    peaks = peaks[np.argsort(-power[peaks])][: 2 * _MOST_TONES]
    floors = (np.quantile(power[max(peak - _NEIGHBOURS, 0) : peak + _NEIGHBOURS], 0.25) for peak in peaks)
    lines = peaks[power[peaks] > _PROMINENT * np.fromiter(floors, float)].tolist()
    # So few cycles may be a step or a pulse, unless a sine leaves next to nothing of them.
    if lines and lines[0] < _MAIN_LOBE and not forced and not _is_sine(x, lines[0]):
        return []
    inside = np.abs(np.arange(len(power))[:, None] - np.array(lines or [-9])).min(axis=1) <= _MAIN_LOBE
    above_floor = power.sum() - len(power) * np.median(power) / math.log(2)
    if len(lines) > _MOST_TONES or (not forced and power[inside].sum() < 0.95 * above_floor):
        return []
    return [line * rate / len(x) for line in lines]


def _is_sine(x: Floats, cycles: float) -> bool:
    """Whether `x` is a sine of about so many `cycles`, with no more beside it than distortion."""
    angles = np.outer(np.linspace(cycles - 0.5, cycles + 0.5, 41), np.linspace(0, math.tau, min(len(x), 512)))
    some = x[np.linspace(0, len(x) - 1, angles.shape[1]).astype(int)]
    left = min(less_best_of(np.array([np.sin(a), np.cos(a), a**0]), some).std() for a in angles)
    return bool(left < 2 * _DISTORTION * some.std())


def _has_cycles(x: Floats) -> bool:
    """Whether a record whose spectrum peaks in the lowest bins is more than a straight drift."""
    return bool(scipy.signal.detrend(x).var() > x.var() / 2)


def _run_starts(periods: Floats, sizes: Floats) -> list[int]:
    """The cycles at which the period changes, or the tone starts or stops."""
    smooth = ndimage.median_filter(np.log(periods), 5, mode="nearest")
    jumps = np.r_[False, (np.abs(np.diff(np.log([periods, sizes]))) > math.log(1.5)).any(axis=0)]
    starts, total = [0], 0.0
    for index, (period, jump) in enumerate(zip(smooth.tolist(), jumps.tolist(), strict=True)):
        if index > starts[-1] and (jump or abs(period - total / (index - starts[-1])) > _STEADY):
            starts.append(index)
            total = 0.0
        total += period
    return starts


def steps_in(x: Floats) -> tuple[list[tuple[slice, float, float]], bool]:
    """The settled part and the cycles per sample of each step of a stepped sine; none if `x` is not such.

    With them comes the whole step's length in samples. The second result is whether a part about as strong
    as a step was passed over.
    """
    analytic = scipy.signal.hilbert(x - x.mean(), fft.next_fast_len(len(x)))[: len(x)]
    turns = np.maximum.accumulate(np.unwrap(np.angle(analytic))) / math.tau
    marks = np.interp(np.arange(math.ceil(turns[0]), turns[-1]), turns, np.arange(len(x)))
    if len(marks) <= _FEWEST_CYCLES:
        return [], False
    steps, energy, held = [], np.abs(analytic) ** 2, [0]
    sizes = np.sqrt(np.interp((marks[1:] + marks[:-1]) / 2, np.arange(len(x)), energy))
    bounds = _run_starts(np.diff(marks), np.maximum(sizes, 1e-300))
    for first, last in zip(bounds, [*bounds[1:], len(sizes)], strict=True):
        if last - first < _FEWEST_CYCLES:
            continue
        # A shaker's controller ramps the level up and down, and then the step is what lies between.
        full = first + np.flatnonzero(sizes[first:last] >= _FULL * np.quantile(sizes[first:last], 0.9))
        for cycles in ((int(full[0]), int(full[-1]) + 1), (first, last)):
            if step := _settled(marks, energy, *cycles):
                steps.append((*step, float(marks[last] - marks[first])))
                held += [int(marks[first]), int(marks[last])]
                break
    parts = np.diff(np.r_[0, np.cumsum(energy)][[*held, len(x)]])
    if parts[1::2].sum() < 0.6 * energy.sum():
        return [], False
    rates = [cycles for _, cycles, _ in steps]
    is_one_tone = max(rates) < (1 + _STEADY) * min(rates)
    if is_one_tone and np.mean(energy > 0.1 * np.quantile(energy, 0.99)) > 0.9:
        return [], False
    # Where a ramp sinks into the noise, a few of its cycles can pass for a step of their own.
    lengths = np.array([(part.stop - part.start) * np.array([1, cycles]) for part, cycles, _ in steps])
    whole = (lengths > _FRAGMENT * np.median(lengths, axis=0)).any(axis=1)
    return list(compress(steps, whole)), bool(parts[::2].max() > np.median(parts[1::2]) / 2)


def _settled(marks: Floats, energy: Floats, first: int, last: int) -> tuple[slice, float] | None:
    """The settled samples between two of the cycles' `marks`, and the cycles per sample; None if unsteady."""
    if last - first < _FEWEST_CYCLES:
        return None
    start, middle, end = np.interp(np.linspace(first + 1, last - 1, 3), np.arange(len(marks)), marks)
    part = slice(math.ceil(start + _SETTLING * (end - start)), int(end))
    envelope = np.sqrt(energy[part])
    # A slow sweep also stays within the tolerance for a while, but its halves differ.
    is_steady = abs((end - middle) / (middle - start) - 1) < _STEADY / 4
    if is_steady and len(envelope) >= 16 and envelope.std() < _EVEN * envelope.mean():
        return part, (last - first - 2) / float(end - start)
    return None


def tone_response(
    x: Floats, y: Floats, rate: float, frequencies: Sequence[float], *, every: bool = False, length: float = 0
) -> Estimate:
    """The response at the tones near `frequencies` in Hz. With `every`, also at what may be distortion.

    The tones last `length` samples, if that is more than the records hold.
    """
    harmonics = HARMONICS if len(frequencies) == 1 else 1
    inputs, x_rest = _fit_together(x, rate, frequencies, harmonics, refine=True)
    found = np.array([tone.frequency for tone in inputs])
    outputs, y_rest = _fit_together(y, rate, found.tolist(), harmonics, refine=False)
    X, Y = (np.array([t.amplitude * np.exp(1j * t.phase) for t in tones]) for tones in (inputs, outputs))
    gain, cycles = Y / X, found * len(x) / rate
    variance, dof = np.empty(len(X)), np.empty(len(X))
    spectra = fft.rfft([x_rest, y_rest])
    for index, own in enumerate(gain):
        # What both records share, such as the shaker's own unsteadiness, cancels in the ratio.
        apart = noise_near(fft.irfft(spectra[1] - own * spectra[0], len(x)), cycles.tolist())
        variance[index], dof[index] = apart[0][index], apart[1][index]
    # Per unit of noise, the variance of the amplitude or of the phase times it, whichever is more.
    spread = np.array([((t.influence[:2] ** 2).sum(axis=1) * [1, t.amplitude**2]).max() for t in outputs])
    u = np.sqrt(variance * spread) / np.abs(Y) * scipy.special.stdtrit(dof, 0.975) / 1.96
    # A level exp(sigma*t) meets K(sigma + j*omega), which is off by sigma*tau. Any tau that settles may be.
    tau = _SETTLING * (length or len(x)) / _TIME_CONSTANTS
    u = np.hypot(u, [tau * _drift(tone, x_rest, rate) for tone in inputs])
    order = found[:, None] / found
    is_harmonic = (order > 1.5) & (np.abs(order - order.round()) * cycles < 0.5)
    is_distortion = (is_harmonic & (np.abs(X)[:, None] < _DISTORTION * np.abs(X))).any(axis=1)
    return Estimate(found, gain, u, 1 / (1 + 2 * u**2)).where(~is_distortion | every)


def _drift(tone: Tone, rest: Floats, rate: float) -> float:
    """The relative change of the `tone`'s level per sample, by least squares from the `rest` of its fit."""
    n = np.arange(len(rest))
    ramped = (n - n.mean()) * tone.amplitude * np.sin(math.tau * tone.frequency / rate * n + tone.phase)
    return float(ramped @ rest / (ramped @ ramped))


def _fit_together(
    values: Floats, rate: float, frequencies: Sequence[float], harmonics: int, refine: bool
) -> tuple[list[Tone], Floats]:
    """Each is fitted to what the others leave, until none changes. The second result is what all leave."""
    rest, waves, tones, starts = values, [0.0 * values] * len(frequencies), list[Tone](), list(frequencies)
    for _ in range(12 if len(frequencies) > 1 else 1):
        before, tones = float(rest @ rest), []
        for index, start in enumerate(starts):
            tones.append(fit_tone(rest + waves[index], rate, start, harmonics=harmonics, refine=refine))
            waves[index], rest = rest + waves[index] - tones[-1].residuals, tones[-1].residuals
        starts = [tone.frequency for tone in tones]
        if before - rest @ rest < max(rest @ rest / len(rest), 1e-24 * values @ values):
            break
    return tones, rest

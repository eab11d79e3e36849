"""A record's noise: as stated, from a record of noise alone, or estimated from the record itself."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from dynunc._arrays import Floats, finite_array, with_unit
from dynunc._errors import DynuncError, located
from dynunc.records._noise_spectrum import Spectrum, below_oscillation, continued_down, noise_spectrum
from dynunc.records._record import Record
from dynunc.records._rounding import lasting_rounding, resolution, rounding_spectrum
from dynunc.records._samples import MIN_SAMPLES, as_record
from dynunc.units import convert, split_quantity

_SEGMENT = 64
_MOST_SEGMENTS = 1000
_MOST_QUIET = 2**18
_ONSET = 0.25
"""An event is well under way where the record has moved by this share of its span."""
_STANDS_OUT = 4.5
"""In standard deviations: noise keeps within this, and a signal leaves it."""
_ROUGH = 5
"""Noise has steps of at least this many times its variance over the span: the larger, the rougher."""


@dataclass(frozen=True, eq=False)
class Noise:
    """Noise whose RMS is `u`. Its `source` is "stated", "per sample", "record", "lead", "floor" or
    "rounding".

    It is white unless it has a `spectrum`, as found from `count` samples. `each` holds a standard deviation
    for every sample. What `may_be_signal` counts in u, but is not taken off a result.
    """

    u: float
    source: str
    spectrum: Spectrum | None = None
    count: float = math.inf
    each: Floats | None = None
    may_be_signal: bool = False

    def power(self, frequency: Floats, rate: float) -> Any:
        """The variance of the matching white noise at `frequency`, for samples at `rate`; both in Hz."""
        return self.u**2 if self.spectrum is None else self.spectrum.at(frequency / rate)

    def scaled(self, factor: float) -> "Noise":
        spectrum = self.spectrum and Spectrum(self.spectrum.frequency, self.spectrum.power * factor**2)
        each = None if self.each is None else self.each * factor
        return Noise(self.u * factor, self.source, spectrum, self.count, each, self.may_be_signal)


def noise_of(given: ArrayLike | Record | None, record: Record) -> Noise:
    """`given` is a standard deviation, one for each sample, a Record of noise alone, or None."""
    if given is None:
        return estimated(record.values)
    if isinstance(given, Record):
        quiet = as_record("noise", given, record.sample_rate, 10**8)
        with located("noise"):
            values = convert(
                quiet.values, quiet.unit or record.unit, record.unit or quiet.unit, difference=True
            )
        return Noise(float(values.std()), "record", noise_spectrum(values, len(record.values)), len(values))
    if np.isscalar(given) or getattr(given, "ndim", 1) == 0:
        with located("noise"):
            number, unit = split_quantity(given)
            if unit and not record.unit:
                raise DynuncError(
                    "it is in {unit}, but the record has no unit. Give a bare number.", unit=unit
                )
            u = float(convert(number, unit or record.unit, record.unit, difference=True))
            if not 0 <= u < 1e60:
                raise DynuncError("a standard deviation lies from 0 to 1e60, and {u:g} does not.", u=u)
        return Noise(u, "stated")
    each = finite_array(
        "noise", with_unit("noise", given, record.unit, difference=True)[0] if record.unit else given
    )
    if len(each) != len(record.values) or not 0 <= each.min() <= each.max() < 1e60:
        raise DynuncError(
            "a list holds a standard deviation for each sample. Pass recorded noise as a Record.",
            place="noise",
        )
    return Noise(math.sqrt(each @ each / len(each)), "per sample", each=each)


def estimated(values: Floats) -> Noise:
    """White noise at the record's floor, unless the quiet before the signal shows more.

    Where that is brief, it or a longer quiet after the signal can still show slow noise.
    """
    floor = white_floor(values)
    quiet = _quiet_start(values, floor)
    if is_brief := len(quiet) < _SEGMENT:
        quiet = max(quiet, _quiet_start(values[::-1], floor), key=len)
        if len(quiet) < min(_SEGMENT, len(values) / 10) or not _is_slow_noise(quiet, floor):
            return Noise(floor, "floor")
    u = max(float(quiet.std()), floor)
    # Colour that only the last third shows is the signal's foot.
    if noise_spectrum(quiet[: 2 * len(quiet) // 3]) and (found := noise_spectrum(quiet, len(values))):
        spectrum = Spectrum(found.frequency, np.maximum(found.power, floor**2))
        return Noise(u, "lead", spectrum, len(quiet), may_be_signal=is_brief)
    if u > floor * (1 + _STANDS_OUT / math.sqrt(len(quiet))):
        return Noise(u, "lead", count=len(quiet), may_be_signal=is_brief)
    return Noise(floor, "floor")


def with_rounding(noise: Noise, values: Floats) -> Noise:
    """`noise`, or the rounding of a record that stays on one level of its converter, if that is the more."""
    if noise.each is not None or (found := rounding_spectrum(values)) is None:
        return noise
    u = max(resolution(values) / math.sqrt(12), noise.u)
    power = np.maximum(found.power, noise.power(found.frequency, 1))
    return Noise(u, "rounding", Spectrum(found.frequency, power), may_be_signal=True)


def noise_under(values: Floats, floor: Noise, is_stopped: Callable[[float], bool]) -> Noise:
    """The noise of a record that is nowhere quiet, from the part of its spectrum that is always there.

    White noise behind a filter shows as a flat octave above the `floor`, and slow noise as a slope, or below
    an oscillation. Each may be signal, unless the sensor `is_stopped` at that frequency in cycles per sample.
    It is signal if it would explain over a tenth of the record's variance.
    """
    count = len(values)
    if any(len(_quiet_start(each, floor.u)) >= min(_SEGMENT, count / 4) for each in (values, values[::-1])):
        return floor
    power = _spectrogram(values, max(_SEGMENT, min(count // 16 * 2, 8 * _SEGMENT)))
    frequency = (2 + np.arange(power.shape[1])) / (2 * power.shape[1] + 4)
    high = frequency >= 1 / 8
    totals = power[:, high].sum(axis=1)
    steady = power[totals <= 3 * np.median(totals)]
    # The segments overlap by three quarters, so each adds a quarter of a bin's two degrees of freedom.
    level, dof = steady.mean(axis=0), np.full(len(frequency), len(steady) / 2)
    if not level.all():
        return floor
    slope, options = continued_down(values, frequency[high], level[high], dof[high]), []
    frequencies, fine = scipy.signal.periodogram(
        values[:_MOST_QUIET], window=("kaiser", 8), return_onesided=False
    )
    for top in range(len(level), 9, -1):
        octave = level[top // 2 - 1 : top]
        lower, upper = (half.mean() for half in np.array_split(octave, 2))
        is_flat = 1 / 1.3 < lower / upper < 1.3 and octave.max() < (1.5 + 4 / math.sqrt(dof[0])) * upper
        # A row of harmonics looks flat too, but the whole record's spectrum is empty between them.
        inside = fine[(frequencies > frequency[top // 2 - 1]) & (frequencies < frequency[top - 1])]
        if is_flat and 10 * max(floor.u**2, level[-3:].mean()) < upper < 10 * np.quantile(inside, 0.25):
            plateau = np.r_[np.full(top, lower), np.clip(level[top:], floor.u**2, lower)]
            options.append((Spectrum(frequency, plateau), not is_stopped(frequency[top - 1])))
            break
    for found, may_be_signal in (*options, (slope or below_oscillation(values, floor.u), True)):
        if found and (variance := float(found.at(np.arange(count) / (2 * count)).mean())) < values.var() / 10:
            return Noise(math.sqrt(variance), "floor", found, may_be_signal=may_be_signal)
    return floor


def _is_slow_noise(quiet: Floats, floor: float) -> bool:
    """A signal's crest or a sweep's end can pass for `quiet`.

    But noise wanders no further than a random walk with the `floor`'s steps, and is strongest towards 0 Hz.
    """
    if quiet.std() > floor * math.sqrt(len(quiet)):
        return False
    found = noise_spectrum(quiet)
    return found is not None and bool(found.power.max() <= 2 * found.power[0])


def white_floor(values: Floats) -> float:
    """The standard deviation of the white noise under a signal that is sparse in time or in frequency.

    In a spectrogram, the median over time ignores transients, and the choice of frequencies ignores tones.
    """
    power = _spectrogram(values)
    rough = np.median(power, axis=0) / math.log(2)
    level = np.median(rough[rough <= (1.3 + 4 / math.sqrt(len(power))) * np.quantile(rough, 0.25)])
    cells = power[:, rough <= (1.2 + 4 / math.sqrt(len(power))) * level]
    cells = cells[cells.mean(axis=1) <= 3 * level]
    variance = float(cells.mean() if cells.size else level)
    # A signal may fill the whole band but its top, which an anti-alias filter keeps clear.
    if variance > values.var() / 10:
        power = _spectrogram(values[:_MOST_QUIET], 8 * _SEGMENT)
    if (top := float(power[:, -1].mean())) < variance / 10:
        variance = top
    rounding = 1e-15 * max(values.max(), -values.min())
    return max(math.sqrt(variance), resolution(values) / math.sqrt(12), rounding)


def _spectrogram(values: Floats, longest: int = _SEGMENT) -> Floats:
    """Power from the second bin above 0 on, in which white noise has its variance; shape (times, bins)."""
    length = min(longest, len(values) // 4 * 2)
    segments = sliding_window_view(values, length)[:: max(length // 4, len(values) // _MOST_SEGMENTS, 1)]
    window = np.kaiser(length, min(length / 4, 14))
    return scipy.signal.periodogram(segments, window=window, return_onesided=False)[1][:, 2 : length // 2]


def _quiet_start(values: Floats, floor: float) -> Floats:
    """The samples before the signal, in white noise of at least `floor`; none if it is under way at once.

    Noise may wander, so it is told from a signal by being as strong at its end as before, by being rough,
    and by lasting until the signal breaks out of it, for at least half the way to the event.
    """
    span = float(np.ptp(values))
    floor = max(floor, 1e-6 * span)
    reach = max(_ONSET * span, min(_STANDS_OUT * floor, 0.4 * span))
    length = onset = int((np.abs(values - np.median(values[:MIN_SAMPLES])) > reach).argmax())
    while length >= MIN_SAMPLES:
        # The last eighth is only looked at, since the signal's foot may hide in it.
        lead = values[: min(max(length * 7 // 8, MIN_SAMPLES), _MOST_QUIET)]
        level, spread = lead.mean(), max(float(lead.std()), floor)
        last, following = (np.abs(values[len(lead) - 1 : end] - level) for end in (length, 3 * length // 2))
        early = max(float(lead[: len(lead) // 2].std()), floor)
        is_steady = np.sqrt(np.mean(last**2)) <= _STANDS_OUT / 2 * spread and spread <= 2 * early
        is_rough = max(float(np.diff(lead).std()), floor) >= _ROUGH * spread**2 / span
        is_white = spread <= 1.2 * floor
        is_broken = 2 * length > onset and following.max() > 1.5 * _STANDS_OUT * spread
        if is_steady and (is_white or (is_rough and is_broken)):
            return lead
        length = length * 7 // 8
    return values[:0]


def _rest(values: Floats, floor: float) -> Floats:
    """The quiet start, unless it is only the lull that a running signal has at each of its crests.

    A lull is shorter than one of the signal's periods. The level between pulses is a rest all the same.
    """
    lead = _quiet_start(values, floor)
    is_lull = 0 < len(lead) < 2 * _half_period(values) and not _dwells_at(values, float(lead.mean()))
    return lead[:0] if is_lull else lead


def _dwells_at(values: Floats, level: float) -> bool:
    """Whether the record is within a tenth of its span of `level` for two thirds of the time."""
    return bool(np.mean(np.abs(values - level) < np.ptp(values) / 10) > 2 / 3)


def rests_between_pulses(values: Floats) -> tuple[slice, slice] | None:
    """The quiet start and the like interval before the last pulse, if the pulses may have begun earlier.

    They may have, unless the record waits longer for its first pulse than for its last.
    """
    lead = _rest(values, white_floor(values))
    if not len(lead) or not _dwells_at(values, level := float(lead.mean())):
        return None
    away = np.abs(values - level)
    high = np.flatnonzero(away > away.max() / 2)
    fronts = high[np.diff(high, prepend=-len(values)) > high[0]]
    if len(fronts) < 2:
        return None
    later = slice(fronts[-1] - fronts[0], fronts[-1] - fronts[0] + len(lead))
    return (slice(0, len(lead)), later) if values[later].std() < 2 * lead.std() else None


def _half_period(values: Floats) -> float:
    """The usual number of samples from one swing through the mean to the next; 0 unless the swings last."""
    centred = values - values.mean()
    far = np.flatnonzero(np.abs(centred) > centred.std() / 2)
    swings = far[1:][np.diff(centred[far] > 0)]
    is_running = len(swings) > 2 and np.ptp(swings) > len(values) / 2
    return float(np.median(np.diff(swings))) if is_running else 0.0


def lasting_level(values: Floats) -> float:
    """The level that a record with no quiet start surely stands on.

    A running signal's is the least of its mean, its median and its halves' means, since a part of a cycle
    moves each in another way. Any other's is where it comes nearest to zero.
    """
    if _half_period(values):
        halves = (np.average(own, weights=np.hanning(len(own))) for own in np.array_split(values, 2))
        values = np.array([values.mean(), np.median(values), *halves])
    return float(np.clip(0, values.min(), values.max()))


def quiet_count(values: Floats) -> int:
    """How many samples pass before the signal begins; 0 if it is under way at once."""
    return len(_rest(values, white_floor(values))) if len(values) >= MIN_SAMPLES else 0


def quiet_level(values: Floats, noise: Noise) -> tuple[float, float] | None:
    """The mean of the settled interval before the signal, and its standard uncertainty."""
    lead = _rest(values, noise.u if noise.spectrum is None else math.sqrt(noise.spectrum.power.min()))
    if not len(lead):
        return None
    # A mean over n samples takes the noise at the frequencies below about 1/(2n).
    below = (np.arange(8) + 0.5) / (16 * len(lead))
    scatter = float(lead.std(ddof=1))
    variance = max(scatter**2, float(np.mean(noise.power(below, 1)))) / len(lead)
    # The foot of a slow signal moves the mean by about as much as that differs from the first half's.
    foot = float(lead.mean() - lead[: len(lead) // 2].mean())
    return float(lead.mean()), math.hypot(
        math.sqrt(max(variance, foot**2 - variance)), lasting_rounding(values, scatter)
    )

"""What a record shows of the input at every frequency and every moment.

The unfiltered estimate is split into half-octave bands, and each band's envelope is shrunk against the noise,
as in Neelamani, Choi and Baraniuk, IEEE Trans. Signal Process. 52 (2004) 418. Its prior power S is the
greater of two:

- what stands above the noise, at one moment (the universal threshold of Donoho and Johnstone, Biometrika 81
  (1994) 425) or over the whole record;
- what the band inherits from its neighbour nearer to the signal: the same course in time, falling at the rate
  at which the last bands fell, and no more than this band could hide.

In noise of power N, an envelope z then has the mean z*S/(S + N) and the variance N*S/(S + N).

Where the sensor passes next to nothing, faint content is the recorder's own if it is steady, as hum is, or if
it grows from band to band faster than an impulse can, as a glitch does. It then adds to N. A glitch might
still be input, so it also adds to the variance, up to the power of the signal itself.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from dynunc._arrays import Complexes, Floats
from dynunc.deconvolution._frame import Frame
from dynunc.deconvolution._terms import Patches, Term, Waveform, resampled, steady_noise
from dynunc.transducers import BAND_RATIO, Band, half_octaves

_FALSE_ALARM = 1e-4
"""The chance that a band of noise alone is taken for signal."""
_JUMP, _CORNER = BAND_RATIO**-1, BAND_RATIO**-3
"""The ratio of neighbouring bands' energies for a jump and for a corner, between which a fall is kept."""
_IMPULSE = 4 * BAND_RATIO**2
"""The ratio of neighbouring bands' powers at an impulse, with room for twice its amplitude."""
_FAINT, _ATTENUATED = 1e-4, 1e3
"""Content may be the recorder's if it has under this share of the record's power, and the sensor passes that
many times less power than at the signal."""


@dataclass(frozen=True, eq=False)
class _Observed:
    """A `band`'s envelope `z` over the frame's period, of which the first `inside` points are the record."""

    band: Band
    z: Complexes
    power: Floats
    inside: int
    independent: float
    """How many independent values those points hold."""
    noise: float
    gain: float
    """The sensor's squared gain."""
    sets_floor: bool
    """Whether it lies in the last octave, where a steady signal may have been taken for noise."""

    def mean(self, power: Floats) -> float:
        """Over the record."""
        return float(power[: self.inside].mean())

    @property
    def steady(self) -> float:
        """The power beyond the noise that lasts for most of the record."""
        return float(np.median(self.power[: self.inside])) / math.log(2) - self.noise

    @cached_property
    def significant(self) -> Floats:
        """The power that stands above the noise."""
        noise, n = self.noise, self.independent
        high = self.power > noise * math.log(n / _FALSE_ALARM)
        rest = self.power[: self.inside][~high[: self.inside]]
        n = max(n * len(rest) / self.inside, 1)
        steady = rest.size and rest.mean() > noise * special.gammainccinv(n, _FALSE_ALARM) / n
        return np.where(high, self.power - self.noise, rest.mean() - self.noise if steady else 0.0)

    def allowed(self, expected: Floats) -> Floats:
        """`expected`, scaled down to one standard deviation above its least-squares fit to the band."""
        if not (top := expected[: self.inside].max()):
            return expected
        shape = expected[: self.inside] / top
        norm = float(shape @ shape)
        fitted = float(shape @ (self.power[: self.inside] - self.noise)) / norm
        scatter = self.noise / math.sqrt(max(norm * self.independent / self.inside, 1))
        mistaken = self.noise * float(shape.sum()) ** 2 / (norm * self.inside) if self.sets_floor else 0.0
        return expected * min((max(fitted, 0) + scatter + mistaken) / top, 1)


class Beyond(NamedTuple):
    """The input's `variance` over time past an outermost `band`, and its `fall` from band to band."""

    band: Band
    variance: Floats
    fall: float


@dataclass(frozen=True, eq=False)
class Content:
    """The input's `spectrum` as far as it is known, and in each band the variance over time of the rest."""

    frame: Frame
    spectrum: Complexes
    hidden: dict[Band, Floats]
    below: float
    """The input's mean square under one cycle a record."""
    above: Beyond
    """The input above half the sample rate."""
    inverse: Floats
    """1/|K|^2 at each bin."""
    energies: Floats
    """The input's sum of squares over the record, at each bin."""
    noise: Floats
    """The noise power through 1/K at each bin, with any hum."""
    centre: float
    """The centre in Hz of the band in which the record is strongest."""
    interference: list[float]
    """The bands in Hz whose content was taken to have entered after the sensor."""

    def seen(self, gain: Floats | Complexes) -> Term:
        """The error that is the known input times `gain` at each bin."""
        return Waveform(self.frame.back(self.spectrum * gain))

    def unseen(self, gain: Floats) -> Term:
        """The same for the rest of the input."""
        patches = []
        for band, variance in self.hidden.items():
            amplitudes = band.window * gain[band.bins]
            if (passed := float(amplitudes @ amplitudes)) and variance.any():
                share = passed / float(band.window @ band.window)
                patches.append((band.bins, amplitudes / math.sqrt(passed), share * variance))
        return Patches(self.frame, patches)

    def steady(self, gain: Floats, shown: float) -> Term:
        """The input times `gain`, and all that outlasts the record, as a noise that is there at any time.

        Fading has left the share `shown` of the power, and of the length in which a slow change can show.
        """
        energies = (self.energies * gain**2)[: max(np.count_nonzero(gain > 1e-6), 2)] / self.frame.count
        energies[0] += self.below
        return steady_noise(self.frame, energies / shown**2)


def content_of(frame: Frame, spectrum: Complexes, noise: Floats, inverse: Floats, wary: bool) -> Content:
    """Shrinks the unfiltered `spectrum` against the record's `noise` power times the squared `inverse`.

    Towards 0 Hz, a spectrum is taken to stay flat, as a pulse's does. A `wary` one may rise as a jump's.
    """
    passed, scale = np.maximum(noise * inverse, 1e-280), 2 / frame.length**2
    bands = half_octaves(frame.frequency[: len(spectrum)], frame.rate / frame.count)
    observed = [_observe(frame, band, spectrum, passed, noise) for band in bands]
    outputs = [each.mean(each.significant) * each.gain for each in observed]
    strongest = int(np.argmax(outputs))
    known, energies = np.zeros(len(spectrum), complex), np.zeros(len(spectrum))
    hidden, beyond, interference = {}, [], []
    for outwards in (observed[strongest::-1], observed[strongest:]):
        for each, belief in zip(outwards, _beliefs(outwards, sum(outputs), wary), strict=True):
            if (band := each.band) in hidden:
                continue
            hidden[band] = scale * belief.variance
            shrunk = fft.fft(belief.weight * each.z, norm="forward", overwrite_x=True)[: len(band.window)]
            known[band.bins] += band.window * shrunk
            shape = np.abs(shrunk) ** 2 + band.window**2 * (belief.variance.mean() / len(shrunk))
            energy = scale * frame.count * each.mean(belief.power)
            energies[band.bins] += shape * (energy / (shape.sum() or math.inf))
            if belief.hum:
                passed[band.bins] *= 1 + band.window**2 * (belief.hum / each.noise)
                if belief.hum > each.noise:
                    interference.append(band.centre)
        # An outermost band is only the near half of one. The series goes on from the whole; for
        # three octaves if it rises, which is where a jump has all its power.
        series = 1 / (1 - belief.fall) if belief.fall < 1 else np.sum(belief.fall ** np.arange(7))
        beyond.append(Beyond(band, scale * belief.power * (2 * series - 1), belief.fall))
    below, centre = float(beyond[0].variance.mean()), bands[strongest].centre
    return Content(
        frame, known, hidden, below, beyond[1], inverse, energies, passed, centre, sorted(interference)
    )


class _Belief(NamedTuple):
    """The `weight` of an envelope, then its `variance` and its expected `power`, over time.

    `fall` led to it from its neighbour, and `hum` is the power of any steady interference.
    """

    weight: Floats
    variance: Floats
    power: Floats
    fall: float
    hum: float


def _beliefs(outwards: list[_Observed], output: float, wary: bool) -> Iterator[_Belief]:
    """Band by band from the strongest on, in a record whose signal has the power `output`.

    The signal's power is S = max(significant - glitch, fall*inherited), as far as the band allows the second,
    where `inherited` is the last band's power. The weight is S/(S + N), and the variance N*S/(S + N).
    If `wary`, the spectrum may go on rising towards 0 Hz.
    """
    means, power, fall = [0.0, 0.0, 0.0], np.zeros(1), _JUMP
    for count, observed in enumerate(outwards):
        inherited, lately = resampled(power, len(observed.z)), max(means[-3:])
        is_above = observed.band.centre > outwards[0].band.centre
        # A floor that is too high would make the last octave seem to fall faster.
        fall = max(_fall(means), fall * outwards[count - 1].sets_floor) if is_above else _JUMP
        # An input reaches down until a band shows under a tenth of a flat spectrum's amplitude.
        wary = wary and not is_above and 100 * means[-1] >= max(means) * _JUMP**count
        if wary and lately == max(means):
            # A spectrum that still rises may be a jump's, which lasts.
            fall, inherited = 1 / _JUMP, (inherited + means[-1]) * (lately / (2 * means[-1] or 1))
        elif wary:
            # One that has a notch comes back from it.
            inherited = inherited * max(lately * _JUMP**2 / (means[-1] or 1), 1)
        each, hum, glitch = observed, 0.0, np.zeros(len(observed.z))
        is_weak = each.gain * _ATTENUATED < outwards[0].gain
        if is_weak and each.mean(each.significant) * each.gain < _FAINT * output:
            if each.steady > max(*means[-3:], each.noise):
                hum = each.steady
                each = replace(each, noise=each.noise + hum)
            glitch = np.where(each.significant > _IMPULSE * inherited, each.significant, 0)
        prior, noise = (
            np.maximum(each.significant - glitch, each.allowed(fall * inherited)),
            each.noise + glitch,
        )
        weight = prior / (prior + noise)
        power = weight * (weight * each.power + noise)
        means.append(each.mean(power))
        # A jump's bands are all in phase, so they sum to twice their root sum of squares.
        variance = weight * noise * (4 if fall > 1 else 1) + np.minimum(glitch, outwards[0].power.max())
        yield _Belief(weight, variance, power, fall, hum)


def _fall(powers: list[float]) -> float:
    """The expected ratio of the next band's power to the last one's."""
    return min(max(math.sqrt(powers[-1] / powers[-3]), _CORNER), _JUMP) if powers[-3] else _JUMP


def _observe(frame: Frame, band: Band, spectrum: Complexes, passed: Floats, recorded: Floats) -> _Observed:
    size = fft.next_fast_len(max(len(band.window), math.ceil(4 * frame.length / frame.count)))
    z = fft.ifft(spectrum[band.bins] * band.window, size, norm="forward", overwrite_x=True)
    squares = band.window**2
    shares = passed[band.bins] * squares
    total = float(shares.sum())
    shares /= total
    independent = max(frame.count / frame.length / float(shares @ shares), 1)
    inside = math.ceil(size * frame.count / frame.length)
    gain = float(recorded[band.bins] @ squares) / total
    power, sets_floor = z.real**2 + z.imag**2, band.centre > frame.rate / 5
    return _Observed(band, z, power, inside, independent, total * frame.length, gain, sets_floor)

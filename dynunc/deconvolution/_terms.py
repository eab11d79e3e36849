"""The forms that an error of a restored signal takes.

Each term is a linear function of independent standard normal numbers z. It gives the error for any z, the
variance of every sample, and that of any weighted sum of the samples. None builds a covariance matrix.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import fft

from dynunc._arrays import Complexes, Floats
from dynunc.deconvolution._frame import Frame
from dynunc.deconvolution._response import RowTerms
from dynunc.records import Noise
from dynunc.transducers import half_octaves

_LINGERING = 16
"""A misfit varies over slices as narrow as one part in so many of a band."""


@dataclass(frozen=True, eq=False)
class WeightedSum:
    """The linear functional `weights` @ values."""

    weights: Floats
    _duals: dict[Frame, Complexes] = field(default_factory=dict)

    def dual(self, frame: Frame) -> Complexes:
        """The weights on the bins of `frame`. They cost an FFT, which all terms on that frame share."""
        if frame not in self._duals:
            self._duals[frame] = frame.dual(self.weights)
        return self._duals[frame]


class Term(Protocol):
    @property
    def size(self) -> int:
        """How many numbers z it takes."""

    def error(self, z: Floats) -> Floats:
        """The error of each sample."""

    def variance(self) -> Floats | float:
        """The variance of each sample; one number where it is the same for all."""

    def variance_of(self, total: WeightedSum) -> float: ...


def variance_from(terms: Sequence[Term]) -> Floats | float:
    """The variance of each sample from independent `terms`."""
    return sum((term.variance() for term in terms), 0.0)


@dataclass(frozen=True, eq=False)
class Waveform:
    """An error of known `shape`, times one unknown number."""

    shape: Floats
    size = 1

    def error(self, z: Floats) -> Floats:
        return z[0] * self.shape

    def variance(self) -> Floats:
        return np.square(self.shape)

    def variance_of(self, total: WeightedSum) -> float:
        return float(total.weights @ self.shape) ** 2


@dataclass(frozen=True, eq=False)
class Rows:
    """The independent errors of a table's rows, two for each, acting on `spectrum`."""

    frame: Frame
    spectrum: Complexes
    groups: list[RowTerms]
    size: int

    def error(self, z: Floats) -> Floats:
        change = np.zeros(len(self.spectrum), complex)
        for group in self.groups:
            np.add.at(change, group.bins, z[group.numbers] * group.change)
        return self.frame.back(self.spectrum * change)

    def variance(self) -> Floats:
        """The sum over the errors of back(spectrum*change)^2, in one long FFT.

        With z the analytic signal of an error, Re(z)^2 = (|z|^2 + Re(z^2))/2. The first is the
        autocorrelation of its few bins, at low frequencies; the second their convolution, at twice theirs.
        """
        frame, spectrum = self.frame, self.spectrum
        total = np.zeros(len(frame.spectrum), complex)
        analytic = spectrum * (frame.multiplicity[: len(spectrum)] / frame.length)
        for terms in self.groups:
            z, width = analytic[terms.bins] * terms.change, terms.bins.shape[1]
            Z = fft.fft(z, fft.next_fast_len(2 * width - 1), axis=1)
            lags = fft.ifft((Z.real**2 + Z.imag**2).sum(axis=0))[:width]
            total[:width] += lags
            total[1:width] += lags[1:]
            doubled = fft.ifft(Z * Z, axis=1)[:, : 2 * width - 1]
            bins = (2 * terms.bins[:, :1] + np.arange(2 * width - 1)) % frame.length
            folded = bins >= len(total)
            np.add.at(
                total, np.where(folded, frame.length - bins, bins), np.where(folded, doubled.conj(), doubled)
            )
        total /= 2 * frame.multiplicity
        return np.maximum(fft.irfft(total, frame.length, norm="forward")[: frame.count], 0)

    def variance_of(self, total: WeightedSum) -> float:
        effect = total.dual(self.frame)[: len(self.spectrum)] * self.spectrum
        effects = ((effect[terms.bins] * terms.change).sum(axis=1).real for terms in self.groups)
        return float(sum(each @ each for each in effects))


@dataclass(frozen=True, eq=False)
class Excess:
    """What the `shapes` add to a `fraction` of the variance of `counted`, which holds them in part."""

    shapes: Sequence[Waveform]
    counted: Term
    fraction: float

    @property
    def size(self) -> int:
        return len(self.shapes)

    def error(self, z: Floats) -> Floats:
        # No process has a difference of two variances, so the whole of the first stands in.
        return z @ np.array([each.shape for each in self.shapes])

    def variance(self) -> Floats | float:
        return np.maximum(variance_from(self.shapes) - self.fraction * self.counted.variance(), 0)

    def variance_of(self, total: WeightedSum) -> float:
        whole = sum(each.variance_of(total) for each in self.shapes)
        return max(whole - self.fraction * self.counted.variance_of(total), 0)


@dataclass(frozen=True, eq=False)
class UnknownPhase:
    """An error of the size of `spectrum`, whose phase is unknown and independent in each half octave.

    With z the analytic signal of a band, that band's variance is |z|^2/2. An error that `lingers` also
    varies within a band, so that it outlasts its cause: its variance is no less than its own running mean.
    """

    frame: Frame
    spectrum: Complexes
    lingers: bool = False

    @cached_property
    def _bands(self) -> list[tuple[slice, Complexes]]:
        if not self.spectrum.any():
            return []
        frame = self.frame
        bands = half_octaves(frame.frequency[: len(self.spectrum)], frame.rate / frame.count)
        return [(band.bins, part) for band in bands if (part := self.spectrum[band.bins] * band.window).any()]

    @property
    def size(self) -> int:
        return 2 * len(self._bands)

    def error(self, z: Floats) -> Floats:
        spectrum = np.zeros(len(self.spectrum), complex)
        for (bins, part), phasor in zip(self._bands, _phasors(z), strict=True):
            spectrum[bins] += phasor * part
        return self.frame.back(spectrum)

    def variance(self) -> Floats:
        frame = self.frame
        # The spectrum of |z|^2 is the autocorrelation of the band's bins, so one long FFT serves all bands.
        total = np.zeros(len(frame.spectrum), complex)
        for bins, part in self._bands:
            z = fft.fft(part * frame.multiplicity[bins], fft.next_fast_len(2 * len(part) - 1, real=True))
            power = z.real**2 + z.imag**2
            if self.lingers:
                smear = np.exp(-np.square(np.arange(len(power) // 2 + 1) * (_LINGERING / len(part))))
                power = np.maximum(power, fft.irfft(fft.rfft(power) * smear, len(power)))
            total[: len(part)] += fft.ihfft(power)[: len(part)]
        return np.maximum(fft.irfft(total, frame.length)[: frame.count], 0) / (2 * frame.length)

    def variance_of(self, total: WeightedSum) -> float:
        dual = total.dual(self.frame)
        return float(sum(abs(dual[bins] @ part) ** 2 for bins, part in self._bands) / 2)


@dataclass(frozen=True, eq=False)
class Patches:
    """Random content in bands. Each patch has its bins, their amplitudes, and a variance over time.

    The amplitudes' squares add up to 1, and the variance is given at even steps over the frame's period.
    """

    frame: Frame
    patches: Sequence[tuple[slice, Floats, Floats]]

    @property
    def size(self) -> int:
        return 2 * sum(len(variance) for *_, variance in self.patches)

    def error(self, z: Floats) -> Floats:
        spectrum, phasors = np.zeros(len(self.frame.spectrum), complex), _phasors(z)
        for bins, amplitudes, variance in self.patches:
            own, phasors = phasors[: len(variance)], phasors[len(variance) :]
            spectrum[bins] += amplitudes * fft.fft(own * np.sqrt(2 * variance / len(own)))[: len(amplitudes)]
        return self.frame.back(spectrum) * (self.frame.length / 2)

    def variance(self) -> Floats | float:
        total = np.zeros(1)
        for _, _, variance in sorted(self.patches, key=lambda patch: len(patch[2])):
            total = resampled(total, len(variance)) + variance
        return resampled(total, self.frame.length, self.frame.count)

    def variance_of(self, total: WeightedSum) -> float:
        dual, found = total.dual(self.frame), 0.0
        for bins, amplitudes, variance in self.patches:
            reach = fft.fft(dual[bins] * amplitudes, len(variance), overwrite_x=True)
            found += float(variance @ (reach.real**2 + reach.imag**2)) / len(variance)
        return found * (self.frame.length / 2) ** 2


def steady_noise(frame: Frame, variances: Floats) -> Patches:
    """Noise that is there at any time, and has these `variances` in the first bins of `frame`."""
    total, count = float(variances.sum()), len(variances)
    amplitudes = np.sqrt(variances / (total or 1))
    return Patches(frame, [(slice(0, count), amplitudes, np.full(fft.next_fast_len(count), total))])


def resampled(curve: Floats, size: int, count: int | None = None) -> Floats:
    """A periodic `curve` at the first `count`, or at all, of `size` even steps over its period."""
    if len(curve) == size:
        return curve[:count]
    steps = np.arange(count or size) * (len(curve) / size)
    return np.interp(steps, np.arange(len(curve) + 1.0), np.append(curve, curve[0]))


def _phasors(z: Floats) -> Complexes:
    """Pairs of normal numbers as complex ones of mean square 1."""
    return np.asarray(z[::2] + 1j * z[1::2], complex) / math.sqrt(2)


@dataclass(frozen=True, eq=False)
class End:
    """An error of the continuation past one end of `count` samples; `direction` is 1 after the record.

    `effect` is what it does to the samples from the end inwards. It may arise anew every `stride` samples,
    and one that arises later acts as the first does so much further in.
    """

    effect: Floats
    stride: int
    direction: int
    count: int

    @property
    def size(self) -> int:
        return -(-len(self.effect) // self.stride)

    def _on_record(self, inwards: Floats) -> Floats:
        return np.pad(inwards[: self.count], (0, max(self.count - len(inwards), 0)))[:: -self.direction]

    def _at_lags(self, weights: Floats) -> Floats:
        """For each lag k, the sum over i of effect[i + k]*weights[i]."""
        size = fft.next_fast_len(2 * len(self.effect), real=True)
        products = fft.rfft(self.effect, size) * fft.rfft(weights, size).conj()
        return fft.irfft(products, size)[: len(self.effect)]

    def error(self, z: Floats) -> Floats:
        arising = np.zeros(len(self.effect))
        arising[:: self.stride] = z
        return self._on_record(self._at_lags(arising))

    def variance(self) -> Floats:
        strides = np.pad(self.effect**2, (0, -len(self.effect) % self.stride)).reshape(-1, self.stride)
        return self._on_record(np.cumsum(strides[::-1], axis=0)[::-1].ravel())

    def variance_of(self, total: WeightedSum) -> float:
        sums = self._at_lags(total.weights[:: -self.direction][: len(self.effect)])[:: self.stride]
        return float(sums @ sums)


@dataclass(frozen=True, eq=False)
class FilteredNoise:
    """The record's `noise` through `gain`."""

    frame: Frame
    gain: Complexes | Floats
    noise: Noise

    @cached_property
    def _shaped(self) -> Complexes | Floats:
        """The gain from white noise, which has the variance 1 or that of each sample."""
        if self.noise.each is not None:
            return self.gain
        return self.gain * np.sqrt(self.noise.power(self.frame.frequency, self.frame.rate))

    @cached_property
    def _deviations(self) -> Floats:
        """That white noise's standard deviation over the frame. Past an end it is as at the last sample."""
        frame, each = self.frame, np.ones(self.frame.count) if self.noise.each is None else self.noise.each
        room = frame.length - frame.count
        after, before = room - room // 2, room // 2
        if frame.from_rest:
            after, before, *_ = *(len(end.values) for end in frame.ends), 0
        whole = np.r_[
            each, np.full(after, each[-1]), np.zeros(room - after - before), np.full(before, each[0])
        ]
        return whole * np.exp(-frame.damping / frame.rate * np.r_[: frame.length - before, -before:0])

    @property
    def size(self) -> int:
        return self.frame.count if self.frame.mirrored else self.frame.length

    def error(self, z: Floats) -> Floats:
        white = np.r_[z, z[::-1]] if self.frame.mirrored else z
        return self.frame.back(self._shaped * fft.rfft(self._deviations * white))

    def variance(self) -> Floats | float:
        frame, length = self.frame, self.frame.length
        if self.noise.each is not None or frame.from_rest:
            squares = fft.rfft(self._deviations**2) * fft.rfft(fft.irfft(self._shaped, length) ** 2)
            return np.maximum(fft.irfft(squares, length)[: frame.count], 0) * frame.growth(frame.count) ** 2
        shares = np.abs(self._shaped) ** 2 * (frame.multiplicity / length)
        if not frame.mirrored:
            return float(shares.sum())
        # A cosine's square is 1/2 and half a cosine at twice its frequency.
        turned = np.r_[0, shares[1 : frame.count]] * np.exp(1j * np.pi * np.arange(frame.count) / frame.count)
        return np.maximum(shares[: frame.count].sum() + fft.ifft(turned, norm="forward").real, 0)

    def variance_of(self, total: WeightedSum) -> float:
        frame = self.frame
        both_sides = total.dual(frame) * self._shaped
        both_sides.imag[frame.multiplicity == 1] = 0
        spectrum = both_sides * (1 / frame.multiplicity)
        if self.noise.each is None and not (frame.from_rest or frame.mirrored):
            # The noise is the same all round the frame, so Parseval's theorem gives the sum of squares.
            return frame.length * float(np.vdot(both_sides, spectrum).real)
        weights = fft.irfft(spectrum.conj(), frame.length, norm="forward") * self._deviations
        if frame.mirrored:
            weights = weights[: frame.count] + weights[: frame.count - 1 : -1]
        return float(weights @ weights)

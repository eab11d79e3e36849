"""The forms that an error of a restored signal takes.

Each term gives its variance at every sample, and that of any weighted sum of the samples, which needs their
correlation. None builds a matrix.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import fft

from dynunc._arrays import Complexes, Floats
from dynunc.deconvolution._ends import Continuation
from dynunc.deconvolution._frame import Frame, trimmed
from dynunc.deconvolution._response import RowTerms
from dynunc.records import Noise
from dynunc.transducers import Band, half_octaves

_LINGERING = 16
"""A misfit varies over slices as narrow as one part in so many of a band."""


@dataclass(frozen=True, eq=False)
class WeightedSum:
    """The linear functional `weights` @ values."""

    weights: Floats
    _duals: dict[Frame, Complexes] = field(default_factory=dict)

    def dual(self, frame: Frame) -> Complexes:
        if frame not in self._duals:
            self._duals[frame] = frame.dual(self.weights)
        return self._duals[frame]


class Term(Protocol):
    def variance(self) -> Floats | float:
        """Of each sample; one number where it is the same for all."""

    def variance_of(self, total: WeightedSum) -> float: ...


@dataclass(frozen=True, eq=False)
class Independent:
    """Several `terms` at once."""

    terms: Sequence[Term] = ()

    def variance(self) -> Floats | float:
        return sum((term.variance() for term in self.terms), 0.0)

    def variance_of(self, total: WeightedSum) -> float:
        return sum(term.variance_of(total) for term in self.terms)


@dataclass(frozen=True, eq=False)
class Excess:
    """What `term` has beyond a `fraction` of the variance of `counted`."""

    term: Term
    counted: Term
    fraction: float

    def variance(self) -> Floats | float:
        return np.maximum(self.term.variance() - self.fraction * self.counted.variance(), 0)

    def variance_of(self, total: WeightedSum) -> float:
        return max(self.term.variance_of(total) - self.fraction * self.counted.variance_of(total), 0)


@dataclass(frozen=True, eq=False)
class Waveform:
    """An error of known `shape`, times one unknown number of variance 1."""

    shape: Floats

    def variance(self) -> Floats:
        return np.square(self.shape)

    def variance_of(self, total: WeightedSum) -> float:
        return float(total.weights @ self.shape) ** 2


@dataclass(frozen=True, eq=False)
class Changes:
    """Independent relative changes of `spectrum`, which `changes` gives at any s. Each costs one FFT.

    `level` is a constant that the frame has set aside.
    """

    frame: Frame
    spectrum: Complexes
    changes: Callable[[Complexes], Iterable[Complexes | Floats]]
    level: float = 0.0

    def _errors(self) -> Iterator[tuple[Complexes, float]]:
        static, spectrum = iter(self.changes(np.zeros(1, complex))), trimmed(self.spectrum)
        for change in self.changes(self.frame.s_at(len(spectrum))):
            yield change * spectrum, self.level and self.level * next(static)[0].real

    def variance(self) -> Floats | float:
        variance: Floats | float = 0.0
        for spectrum, level in self._errors():
            error = self.frame.back(spectrum)
            error += level
            variance += np.square(error, out=error)
        return variance

    def variance_of(self, total: WeightedSum) -> float:
        dual, whole = total.dual(self.frame), total.weights.sum()
        return float(
            sum(
                ((dual[: len(spectrum)] @ spectrum).real + level * whole) ** 2
                for spectrum, level in self._errors()
            )
        )


@dataclass(frozen=True, eq=False)
class Rows:
    """The independent errors of a table's rows."""

    frame: Frame
    spectrum: Complexes
    groups: list[RowTerms]

    def variance(self) -> Floats | float:
        return self._variance if self.groups else 0.0

    @cached_property
    def _variance(self) -> Floats:
        """The sum over the terms of back(spectrum*change)^2, in one long FFT.

        With z the analytic signal of a term, Re(z)^2 = (|z|^2 + Re(z^2))/2. The first is the autocorrelation
        of the term's few bins, at low frequencies; the second their convolution, at twice their frequency.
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
        return float(
            sum(
                np.square((effect[terms.bins] * terms.change).sum(axis=1).real).sum() for terms in self.groups
            )
        )


@dataclass(frozen=True, eq=False)
class UnknownPhase:
    """An error of the size of `spectrum`, whose phase is unknown and independent in each half octave.

    With z the analytic signal of a band, that band's variance is |z|^2/2. An error that `lingers` also
    varies within a band, so that it outlasts its cause: its variance is no less than its own running mean.
    One that `spreads` may also have no cause in the signal, so steady noise of its spectrum is added.
    """

    frame: Frame
    spectrum: Complexes
    lingers: bool = False
    spreads: bool = False

    def _bands(self) -> Iterator[tuple[Band, Complexes]]:
        frame = self.frame
        if self.spectrum.any():
            for band in half_octaves(frame.frequency[: len(self.spectrum)], frame.rate / frame.count):
                if (part := self.spectrum[band.bins] * band.window).any():
                    yield band, part

    def variance(self) -> Floats | float:
        frame = self.frame
        # The spectrum of |z|^2 is the autocorrelation of the band's bins, so one long FFT serves all bands.
        total = np.zeros(len(frame.spectrum), complex)
        for band, part in self._bands():
            z = fft.fft(part * frame.multiplicity[band.bins], fft.next_fast_len(2 * len(part) - 1, real=True))
            power = z.real**2 + z.imag**2
            if self.lingers:
                smear = np.exp(-np.square(np.arange(len(power) // 2 + 1) * (_LINGERING / len(part))))
                power = np.maximum(power, fft.irfft(fft.rfft(power) * smear, len(power)))
            total[: len(part)] += fft.ihfft(power)[: len(part)]
        if not total.any():
            return 0.0
        variance = np.maximum(fft.irfft(total, frame.length)[: frame.count], 0) / (2 * frame.length)
        if self.spreads:
            variance += (
                np.abs(self.spectrum) ** 2 @ frame.multiplicity[: len(self.spectrum)] / frame.length**2
            )
        return variance

    def variance_of(self, total: WeightedSum) -> float:
        dual = total.dual(self.frame)
        variance = float(sum(abs(dual[band.bins] @ part) ** 2 for band, part in self._bands()) / 2)
        if self.spreads:
            variance += float(np.sum(np.abs(dual[: len(self.spectrum)] * self.spectrum) ** 2)) / 2
        return variance


@dataclass(frozen=True, eq=False)
class Patches:
    """Random content in bands. Each patch has its bins, their amplitudes, and a variance over time.

    The amplitudes' squares add up to 1, and the variance is given at even steps over the frame's period.
    """

    frame: Frame
    patches: Sequence[tuple[slice, Floats, Floats]]

    def variance(self) -> Floats | float:
        total = np.zeros(1)
        for _, _, variance in sorted(self.patches, key=lambda patch: len(patch[2])):
            total = resampled(total, len(variance)) + variance
        return resampled(total, self.frame.length, self.frame.count) if total.any() else 0.0

    def variance_of(self, total: WeightedSum) -> float:
        dual, found = total.dual(self.frame), 0.0
        for bins, amplitudes, variance in self.patches:
            reach = np.abs(fft.fft(dual[bins] * amplitudes, len(variance))) ** 2
            found += float(variance @ reach) / len(variance)
        return found * (self.frame.length / 2) ** 2


def resampled(curve: Floats, size: int, count: int | None = None) -> Floats:
    """A periodic `curve` at the first `count`, or at all, of `size` even steps over its period."""
    if len(curve) == size:
        return curve[:count]
    steps = np.arange(count or size) * (len(curve) / size)
    return np.interp(steps, np.arange(len(curve) + 1.0), np.append(curve, curve[0]))


@dataclass(frozen=True, eq=False)
class End:
    """What the errors of a `continuation` do through a filter's `tail`; `direction` is 1 after the record."""

    continuation: Continuation
    tail: Floats
    direction: int
    count: int

    def variance(self) -> Floats:
        variance, near = np.zeros(self.count), self.continuation.variance(self.tail)[: self.count]
        variance[:: -self.direction][: len(near)] = near
        return variance

    def variance_of(self, total: WeightedSum) -> float:
        return self.continuation.variance_of(self.tail, total.weights[:: -self.direction])


@dataclass(frozen=True, eq=False)
class FilteredNoise:
    """The record's `noise` through `gain`."""

    frame: Frame
    gain: Complexes | Floats
    noise: Noise

    @property
    def _shaped(self) -> Complexes | Floats:
        """The gain from white noise, which has the variance 1 or that of each sample."""
        if self.noise.each is not None:
            return self.gain
        return self.gain * np.sqrt(self.noise.power(self.frame.frequency, self.frame.rate))

    def _deviations(self) -> Floats:
        """Of that white noise over the frame. Beyond the ends it is as at the nearest sample."""
        frame, each = self.frame, np.ones(self.frame.count) if self.noise.each is None else self.noise.each
        room = frame.length - frame.count
        after, before = room - room // 2, room // 2
        if frame.from_rest:
            after, before, *_ = *(len(end.values) for end in frame.ends), 0
        whole = np.r_[
            each, np.full(after, each[-1]), np.zeros(room - after - before), np.full(before, each[0])
        ]
        return whole * np.exp(-frame.damping / frame.rate * np.r_[: frame.length - before, -before:0])

    def variance(self) -> Floats | float:
        frame, length = self.frame, self.frame.length
        if self.noise.each is not None or frame.from_rest:
            squares = fft.rfft(self._deviations() ** 2) * fft.rfft(fft.irfft(self._shaped, length) ** 2)
            return np.maximum(fft.irfft(squares, length)[: frame.count], 0) * frame.growth(frame.count) ** 2
        shares = np.abs(self._shaped) ** 2 * (frame.multiplicity / length)
        if not frame.mirrored:
            return float(shares.sum())
        # A cosine's square is 1/2 and half a cosine at twice its frequency.
        turned = np.r_[0, shares[1 : frame.count]] * np.exp(1j * np.pi * np.arange(frame.count) / frame.count)
        return np.maximum(shares[: frame.count].sum() + fft.ifft(turned, norm="forward").real, 0)

    def variance_of(self, total: WeightedSum) -> float:
        frame = self.frame
        spectrum = (total.dual(frame) * self._shaped / frame.multiplicity).conj()
        weights = fft.irfft(spectrum, frame.length, norm="forward") * self._deviations()
        if frame.mirrored:
            weights = weights[: frame.count] + weights[: frame.count - 1 : -1]
        return float(weights @ weights)

    def draws(self, count: int, rng: np.random.Generator) -> Iterator[Floats]:
        frame, shaped, deviations = self.frame, self._shaped, self._deviations()
        for _ in range(count):
            yield frame.back(shaped * fft.rfft(deviations * rng.standard_normal(frame.length)))

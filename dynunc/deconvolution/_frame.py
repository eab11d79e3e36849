"""A record as one period of a periodic signal, so that an FFT can filter it without wrapping its ends."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial
from scipy import fft

from dynunc._arrays import Complexes, Floats
from dynunc.deconvolution._ends import Continuation
from dynunc.lti import rise

DECAYS = 14.0
"""Time constants after which something has died out, to under 1e-6."""
_EMPTY = 1e-12
"""Bins below this share of a spectrum's greatest hold only rounding."""


@dataclass(frozen=True, eq=False)
class Frame:
    """The `spectrum` of `length` samples at `rate` Hz, of which the first `count` are the record.

    With a `damping` (1/s), the samples less their starting `level` are weighted by exp(-damping*t). Filters
    are then taken at s = damping + j*omega, and even one that never forgets does not wrap around.
    """

    spectrum: Complexes
    length: int
    count: int
    rate: float
    ends: tuple[Continuation, ...] = ()
    damping: float = 0.0
    level: float = 0.0
    mirrored: bool = False
    from_rest: bool = False

    @cached_property
    def frequency(self) -> Floats:
        return fft.rfftfreq(self.length, 1 / self.rate)

    def s_at(self, bins: int | None = None) -> Complexes:
        """The Laplace variable at the first so many bins, or at all."""
        s = s_of(self.frequency[:bins])
        return s + self.damping if self.damping else s

    @cached_property
    def multiplicity(self) -> Floats:
        """How often each bin occurs in the two-sided spectrum."""
        times = np.full(len(self.spectrum), 2.0)
        times[[0, -1]] = 1, 1 + self.length % 2
        return times

    def growth(self, count: int) -> Floats | float:
        """What undoes the damping at the first `count` samples."""
        return np.exp(self.damping / self.rate * np.arange(count)) if self.damping else 1.0

    def back(self, spectrum: Complexes) -> Floats:
        """The samples of `spectrum` over the record."""
        samples = fft.irfft(spectrum, self.length)[: self.count]
        return samples * self.growth(self.count) if self.damping else samples

    def forth(self, samples: Floats) -> Complexes:
        """The spectrum of `samples` over the record, with nothing beyond it."""
        whole = np.r_[samples, samples[::-1]] if self.mirrored else samples / self.growth(len(samples))
        return np.asarray(fft.rfft(whole, self.length), complex)

    def dual(self, weights: Floats) -> Complexes:
        """The array d for which weights @ back(spectrum) is Re(d @ spectrum)."""
        return fft.rfft(weights * self.growth(self.count), self.length).conj() * (
            self.multiplicity / self.length
        )


def s_of(frequency: Floats) -> Complexes:
    """j*omega at `frequency` in Hz."""
    return np.asarray(frequency * (math.tau * 1j), complex)


def trimmed(spectrum: Complexes) -> Complexes:
    """Without the last bins, as far as they are empty beside the greatest above 0 Hz."""
    size = np.abs(spectrum)
    matters = size > _EMPTY * size[1:].max()
    return spectrum[: max(len(size) - int(matters[::-1].argmax()), 2)]


def periodic(values: Floats, rate: float, count: int | None = None) -> Frame:
    """The record is the first `count` of the `values`, or all of them."""
    return Frame(fft.rfft(values), len(values), count or len(values), rate)


def mirrored(values: Floats, rate: float) -> Frame:
    """The even extension, whose spectrum is that of cosines."""
    return Frame(fft.rfft(np.r_[values, values[::-1]]), 2 * len(values), len(values), rate, mirrored=True)


def bridged(values: Floats, rate: float, after: Continuation, before: Continuation, room: int) -> Frame:
    """The record with its two continuations, joined smoothly over at least `room` samples."""
    used = len(values) + len(after.values) + len(before.values)
    length = 2 * fft.next_fast_len((used + room + 1) // 2, real=True)
    bridge = after.values[-1] + (before.values[-1] - after.values[-1]) * rise(length - used, 4.5)
    whole = np.concatenate([values, after.values, bridge, before.values[::-1]])
    return Frame(fft.rfft(whole), length, len(values), rate, (after, before))


def from_rest(
    values: Floats, rate: float, after: Continuation, before: Continuation | None, level: float, damped: bool
) -> Frame:
    """The frame for a sensor that stood at `level` before the record, and whose inverse hardly forgets.

    If it is not `damped`, the inverse must be cut off after half the frame's length.
    """
    count, reach = len(values), len(after.values)
    length = 2 * fft.next_fast_len(2 * (count + reach), real=True)
    whole = np.zeros(length)
    whole[: count + reach] = np.r_[values, after.values] - level
    whole[count + reach : count + 2 * reach] = whole[count + reach - 1] * rise(reach, 4.5)[::-1]
    if before:
        # The continuation starts from rest and has no area, so that it leaves the inverse as it found it.
        start = whole[-reach:]
        start += before.values[::-1] - level
        start[: reach // 2] *= rise(reach // 2, 4.5)
        hump = np.diff(rise(reach // 2 + 1, 4.5))
        start[: reach // 2] -= start.sum() * hump / hump.sum()
    damping = DECAYS * rate / length * damped
    whole *= np.exp(-damping / rate * np.r_[: length - reach, -reach:0])
    ends = (after, before) if before else (after,)
    return Frame(fft.rfft(whole), length, count, rate, ends, damping, level, from_rest=True)


def tail_of(kernel: Floats, direction: int, count: int, blocked: int, damping: float = 0.0) -> Floats:
    """The weights of a periodic `kernel` on the `count` later (1) or earlier (-1) samples.

    An inverse that integrates `blocked` times never forgets a polynomial, which is left out: the stated start
    settles it, or the high-pass removes it. `damping` is per sample.
    """
    lags = np.arange(1, count + 1)
    tail = kernel[-direction * lags % len(kernel)] * np.exp(-direction * damping * lags)
    if blocked or damping:
        far = slice(count // 2, count * 3 // 4)
        tail -= Polynomial.fit(lags[far], tail[far], blocked)(lags)
    return tail

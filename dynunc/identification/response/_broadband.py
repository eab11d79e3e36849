"""The response to noise or to a sweep, by local polynomials (Pintelon and Schoukens, System Identification).

The whole record is transformed once, with no window. In each band of bins, Y = H*X + T by least squares, with
H a parabola and T a line in frequency. With H constant and no T, that is H1 = Gxy/Gxx, whose uncertainty is
sqrt((1 - coherence)/(2*n*coherence)) over n bins. The parabola removes the bias of a bend in H, and T what
leaks from the record's ends. Bands do not overlap, so their rows are independent.
"""

import copy
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, special

from dynunc._arrays import Complexes, Floats
from dynunc._notes import Note
from dynunc.identification._two_noises import split_noise
from dynunc.identification.response._estimate import LOOSEST_ROW, Estimate
from dynunc.records import estimated

NARROWEST = 16
"""Bins in a band. They leave 22 degrees of freedom for its uncertainty."""
_TERMS = 5
"""The three coefficients of H and the two of T."""
_ROWS_AN_OCTAVE = 32
_FEWEST_LINES = 4.5
"""Excited bins in a band, for a parabola. A periodic signal excites only some."""
_BEND = 1e-3
"""A band is halved if chance alone would improve its fit so much less often than this."""
_MOST_INFLATION = 30.0
"""The limit of a row's variance over H1's. That is near 3, unless T can mimic a smooth reference."""
_ROUNDING = 1e-13
_CLEAR = 3.0
"""A row needs a reference with this many times the power of its noise. The noise is taken out of that
power, which then keeps two thirds of itself."""
_FLAT = 2.0
"""Within this ratio of |H|^2, the rows' own scatter would pass for a shape that tells the noises apart."""

Starts = NDArray[np.int_]


class Spectra:
    """The spectra of a reference `x` and an output `y` above 0 Hz. White noise keeps its variance."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self.x = x
        self.X, self.Y = fft.rfft(x, norm="ortho")[1:], fft.rfft(y, norm="ortho")[1:]
        self.power, self.output_power = self.X.real**2 + self.X.imag**2, self.Y.real**2 + self.Y.imag**2
        self.cross = self.X.conj() * self.Y


class _Bands:
    """The normal equations of the bands of `width` bins from each of `starts`, which are multiples of it."""

    def __init__(self, spectra: Spectra, starts: Starts, width: int) -> None:
        powers = np.vander(np.linspace(-1, 1, width), 5, increasing=True)
        first, last = int(starts[0]), int(starts[-1]) + width

        def moments(values: np.ndarray, count: int) -> np.ndarray:
            return (values[first:last].reshape(-1, width) @ powers[:, :count])[(starts - first) // width]

        order = np.add.outer(np.arange(3), np.arange(3))
        self.plain = powers.sum(axis=0)[order]
        self.matrix = np.empty((len(starts), _TERMS, _TERMS), complex)
        self.matrix[:, :3, :3] = moments(spectra.power, 5)[:, order]
        self.matrix[:, 3:, :3] = moments(spectra.X, 4)[:, order[:2]]
        self.matrix[:, :3, 3:] = self.matrix[:, 3:, :3].conj().swapaxes(1, 2)
        self.matrix[:, 3:, 3:] = self.plain[:2, :2]
        self.right = np.hstack([moments(spectra.cross, 3), moments(spectra.Y, 2)])
        self.total = np.maximum(moments(spectra.output_power, 1)[:, 0], 1e-300)
        self.width, self.starts = width, starts

    def only(self, keep: NDArray[np.bool_]) -> "_Bands":
        part = copy.copy(self)
        for key in ("matrix", "right", "total", "starts", "squares"):
            setattr(part, key, getattr(self, key)[keep])
        return part

    def inverse(self, noise: float = 0.0) -> Complexes:
        """The matrices' inverses, less the reference's `noise` variance where it stands clear of that."""
        matrix = self.matrix.copy()
        matrix[:, :3, :3] -= np.where(self.power > _CLEAR * noise, noise, 0)[:, None, None] * self.plain
        sizes = np.sqrt(np.maximum(np.einsum("bii->bi", self.matrix).real, 1e-300))
        scale = sizes[:, :, None] * sizes[:, None, :]
        return np.linalg.inv(matrix / scale + _ROUNDING * np.eye(_TERMS)) / scale

    @property
    def power(self) -> Floats:
        return self.matrix[:, 0, 0].real / self.width

    @cached_property
    def squares(self) -> Floats:
        explained = np.einsum("bi,bij,bj->b", self.right.conj(), self.inverse(), self.right).real
        return np.maximum(self.total - explained, 10 * _ROUNDING * self.total)


def broadband_responses(records: Sequence[Spectra], rate: float) -> list[Estimate]:
    """The responses of `records` of one length, in the same bands."""
    return [
        _estimate(each, bands, rate) for each, *bands in zip(records, *_layout(records), strict=True) if bands
    ]


def _narrowest(power: Floats) -> int:
    """The width of a band that holds enough of the reference's lines."""
    width = NARROWEST
    while 8 * width <= len(power) and width < 16 * NARROWEST:
        bands = power[: len(power) // width * width].reshape(-1, width)
        sums = bands.sum(axis=1)
        strong = bands[np.flatnonzero(sums >= sums.max() / 100)[:2000]]
        if np.median(strong.sum(axis=1) ** 2 / (strong**2).sum(axis=1)) >= _FEWEST_LINES:
            break
        width *= 2
    return width


def _layout(records: Sequence[Spectra]) -> list[list[_Bands]]:
    """For each width, each record's bands. They widen with frequency, and are halved where H bends."""
    count, least = len(records[0].X), _narrowest(records[0].power)
    waiting, start = defaultdict[int, list[int]](list), 0
    while start + least <= count:
        width = max(least, min(1 << (start // _ROWS_AN_OCTAVE + 1).bit_length() - 1, start & -start))
        while start + width > count:
            width //= 2
        waiting[width].append(start)
        start += width
    layout = []
    while waiting:
        width = max(waiting)
        starts = np.sort(waiting.pop(width))
        bands, bends = [_Bands(each, starts, width) for each in records], np.zeros(len(starts), bool)
        if width > least:
            halves = np.add.outer(starts, [0, width // 2])
            whole = sum(each.squares for each in bands)
            split = sum(_Bands(each, halves.ravel(), width // 2).squares for each in records)
            split = np.reshape(split, (-1, 2)).sum(axis=1)
            more, left = 2 * _TERMS * len(records), 2 * (width - 2 * _TERMS) * len(records)
            bends = special.fdtrc(more, left, np.maximum(whole - split, 0) / more / (split / left)) < _BEND
            if bends.any():
                waiting[width // 2] += halves[bends].ravel().tolist()
        if not bends.all():
            layout.append([each.only(~bends) for each in bands])
    return layout


def _estimate(spectra: Spectra, bands: Sequence[_Bands], rate: float) -> Estimate:
    centres = np.concatenate([each.starts + (each.width + 1) / 2 for each in bands])
    order = np.argsort(centres)

    def gathered(parts: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate(parts)[order]

    def gains(noise: float) -> Complexes:
        return gathered([np.einsum("bj,bj->b", each.inverse(noise)[:, 0], each.right) for each in bands])

    frequency = centres[order] * rate / len(spectra.x)
    width = gathered([np.full(len(each.starts), float(each.width)) for each in bands])
    power, total = gathered([each.power for each in bands]), gathered([each.total for each in bands])
    variance = gathered([each.squares for each in bands]) / (width - _TERMS)
    gain = gains(0.0)
    gain2 = np.maximum(np.abs(gain) ** 2, 1e-300)
    leverage = np.abs(gathered([each.inverse()[:, 0, 0] for each in bands]))
    u = np.sqrt(variance * leverage / 2 / gain2) * special.stdtrit(2 * (width - _TERMS), 0.975) / 1.96
    slow = float(total[0] / total.sum())
    obstacle = Note(
        "{share:.0f} % of the output's power goes through under {cycles} cycles in the record, and one row "
        "needs that many",
        share=100 * slow,
        cycles=int(width[0]),
    )
    rough = Estimate(
        frequency, gain, u, 1 - variance * width / total, obstacle=obstacle if slow > 0.5 else ""
    )
    good = np.isin(frequency, rough.where(leverage * power * width < _MOST_INFLATION).frequency)
    # Among hundreds of rows, noise alone can make one look fair.
    good &= (u < LOOSEST_ROW / 2) | np.r_[False, good[:-1]] | np.r_[good[1:], False]
    if not good.any():
        return rough.where(good)
    noise, u_noise = _reference_noise(spectra.x, variance[good], gain2[good], width[good])
    power = np.where(good, power, np.inf)
    share = np.minimum(noise / power, 1 / _CLEAR)
    u = u / np.sqrt(1 - share)
    found = Estimate(frequency, gains(noise), u, rough.coherence, u_bias=u_noise / power)
    return found.where(good & (power > _CLEAR * noise))


def _reference_noise(x: Floats, variance: Floats, gain2: Floats, width: Floats) -> tuple[float, float]:
    """Its variance, by whose share of the reference's power H1 reads low, and the uncertainty of that.

    The floor of a sweep, or of noise in a limited band, shows it. Otherwise only the residuals' spectrum can.
    """
    floor = estimated(x).u ** 2
    bound = float(ndimage.median_filter(variance / gain2, 33, mode="mirror").min())
    if floor < 2 * bound:
        return floor, 0.0
    smooth = ndimage.median_filter(gain2, 9, mode="mirror")
    if smooth.max() > _FLAT * smooth.min():
        _, reference, (_, u_reference) = split_noise(variance, width - _TERMS, gain2)
        if 5 * u_reference < reference < 2 * bound:
            return reference, u_reference
        bound = min(reference + 2 * u_reference, bound)
    # The records do not show which of them is noisy, so all that it can be counts as one deviation.
    return 0.0, bound

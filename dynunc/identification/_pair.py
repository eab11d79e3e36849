"""The residuals of a model against a record pair in which both records are noisy."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, ndimage

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.identification._spoiled import unclipped
from dynunc.identification.solver._transients import less_best_of, step_response, transients
from dynunc.lti import TransferFunction, damped_response, one_period
from dynunc.records import Noise, Record, as_record

_SMOOTHING = 16
_CLEAR = 2.5
"""Over `_SMOOTHING` bins, noise alone has this many times its power about once in 100 000."""
_QUIET = 0.01
"""An end of the record is at rest if it moves by less than this share of the whole."""


def _smoothed(power: Floats, padding: float) -> Floats:
    width = round(_SMOOTHING * padding) | 1
    return np.asarray(ndimage.convolve1d(power, np.full(width, 1 / width)), float)


def end_taper(x: Floats, noise: float) -> Floats:
    """1, but falling over the outer half to each end through which the signal `x` runs on."""
    taper, edge = np.sin(np.linspace(0, np.pi, len(x))) ** 2, max(len(x) // 50, 4)
    for end, half in ((x[:edge], slice(len(x) // 2)), (x[-edge:], slice(len(x) // 2, None))):
        if np.ptp(end) - 6 * noise <= _QUIET * np.ptp(x):
            taper[half] = 1
    return taper


def as_pair(
    input: ArrayLike | Record, output: ArrayLike | Record, sample_rate: float | str | None, most: int
) -> tuple[Record, Record]:
    """The two as records of at most `most` samples, refused unless they were sampled together."""
    if sample_rate is None:
        sample_rate = next((r.sample_rate for r in (output, input) if isinstance(r, Record)), None)
    x = as_record("input", input, sample_rate, most)
    y = as_record("output", output, sample_rate, most)
    count, rate = len(y.values), y.sample_rate
    if len(x.values) != count:
        raise DynuncError(
            "the input has {input_count} samples and the output {output_count}. Cut them alike.",
            input_count=len(x.values),
            output_count=count,
        )
    if isinstance(input, Record) and isinstance(output, Record) and abs(x.start - y.start) * rate > 0.01:
        raise DynuncError(
            "the input starts at {start:g} s and the output at {y_start:g} s. Cut them alike.",
            start=x.start,
            y_start=y.start,
        )
    if np.ptp(x.values) and np.array_equal(x.values, y.values):
        raise DynuncError("the input and the output are the same samples. Check the channels.")
    return unclipped("input", x), unclipped("output", y)


@dataclass(frozen=True, eq=False)
class Pair:
    """The reference `x` and the output `y`, sampled together at `rate` (Hz).

    With the reference's `noise`, it drives the model only at the frequencies where it stands above that.
    Elsewhere a fit could gain only by passing less of the noise, and would bend the model to do so.
    """

    x: Floats
    y: Floats
    rate: float
    noise: Noise | None = None

    @cached_property
    def period(self) -> Floats:
        return one_period(self.x - self.x[0])

    @cached_property
    def spectrum(self) -> Complexes:
        return np.asarray(fft.rfft(self.period), complex)

    @cached_property
    def frequency(self) -> Floats:
        """The frequency in Hz of each bin of `spectrum`."""
        return np.asarray(fft.rfftfreq(len(self.period), 1 / self.rate), float)

    @cached_property
    def own_frequency(self) -> Floats:
        """The frequency in Hz of each bin of the records' own spectra."""
        return np.asarray(fft.rfftfreq(len(self.x), 1 / self.rate), float)

    @cached_property
    def _used(self) -> NDArray[np.int_]:
        """The bins of `spectrum` that drive the model."""
        every = np.arange(1, len(self.spectrum))
        if self.noise is None:
            return every
        power = _smoothed(np.abs(self.spectrum[1:]) ** 2, len(self.period) / len(self.x)) / len(self.x)
        clear = power > _CLEAR * self.noise.power(self.frequency[1:], self.rate)
        return every[clear] if clear.any() else every

    def signal_share(self, noise: Noise) -> Floats:
        """The signal's share of the reference's power at `own_frequency`, or 0 where its `noise` hides that.

        Where a signal runs through an end of the record, that end is tapered. What leaks from it would look
        like excitation, but tells only of the initial state.
        """
        steps, count = np.diff(self.x), len(self.x)
        taper = end_taper(self.x[1:], noise.u)
        undone = np.abs(
            fft.rfft(steps * taper, count)[1:] / (2 * np.sin(np.pi * self.own_frequency[1:] / self.rate))
        )
        power = np.maximum(_smoothed(undone**2, 1) / (taper @ taper), 1e-300)
        share = 1 - noise.power(self.own_frequency[1:], self.rate) / power
        clear = share > 1 - 1 / _CLEAR
        return np.r_[0, share * clear if clear.sum() >= _SMOOTHING else np.clip(share, 0.1, 1)]

    def passed(self, K: TransferFunction) -> Floats:
        """|K|^2 at `own_frequency`. The offset is fitted, so 0 Hz takes its neighbour's."""
        squares = np.abs(K(1j * math.tau * self.own_frequency[1:])) ** 2
        return np.r_[squares[0], squares]

    def output_error(self, K: TransferFunction, _: Floats | None = None) -> Floats:
        """The output less the model's, in time, with the best offset and initial state."""
        return less_best_of(*self.free_and_rest(K))

    def weighted_error(
        self, K: TransferFunction, bins: NDArray[np.int_], own: float, reference: Floats
    ) -> Floats:
        """The same in `bins`, each over its standard deviation, sqrt(own + |K|^2*reference).

        The sum of its squares is the cost of the errors-in-variables maximum likelihood estimate. It is
        given as the series that has those bins for its spectrum, which is white where the model is right.
        """
        variances = own + np.abs(K(1j * math.tau * self.own_frequency[bins])) ** 2 * reference
        free, rest = self.free_and_rest(K)
        # The offset has no part in these bins. All rows of `free` but the last are free of it.
        spectra = fft.rfft(np.vstack([free[:-1], rest]), norm="ortho")[:, bins] / np.sqrt(variances)
        parts = np.ascontiguousarray(spectra).view(float)
        left = less_best_of(parts[:-1], parts[-1]).view(complex)
        return np.asarray(fft.irfft(np.r_[0, left], 2 * len(bins) + 1, norm="ortho"), float)

    def free_and_rest(self, K: TransferFunction) -> tuple[Floats, Floats]:
        """The sensor's transients and a constant, and the output less the response to x less its mean."""
        count, driven = len(self.y), np.zeros(len(self.spectrum), complex)
        if not K.is_rational:
            # With no finite state, the sensor is taken to have settled before the record, at any input.
            driven[self._used] = self.spectrum[self._used]
            x = fft.irfft(driven, len(self.period))
            at_first = 0.0 if K.integrates else float(K.static) * x[0]
            rest = self.y - damped_response(K, x - x[0], self.rate, count) - at_first
            transient = step_response(K, float(K.delay) * self.rate, count, self.rate)
            return np.array([transient - (0 if K.integrates else float(K.static)), np.ones(count)]), rest
        driven[self._used] = K(1j * math.tau * self.frequency[self._used]) * self.spectrum[self._used]
        rest = self.y - fft.irfft(driven, len(self.period))[:count]
        # The offset, the mean's response and the unknown state are all homogeneous solutions of K/s.
        a, b = K.denominator[np.flatnonzero(K.denominator)[0] :], K.numerator
        if not a[-1] and b[-1]:
            rest -= b[-1] / a[-2] * self.period.mean() * np.arange(count) / self.rate
        return transients(a[: np.flatnonzero(a)[-1] + 1], count, self.rate), rest

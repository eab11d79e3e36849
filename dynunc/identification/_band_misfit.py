"""How far records bear out a response, band by band: the one account of misfit, for models and tables.

With R the reference's spectrum and A the output's over K, a band's factor h is the complex number that brings
A nearest to R, and its misfit s is what is then left. The records' noise is taken out of both:

    h = <A, R>/|A|^2,    s^2 = |h*A - R|^2/|A|^2.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from dynunc._arrays import Complexes, Floats
from dynunc.lti import one_period, rise
from dynunc.records import Noise, estimated
from dynunc.transducers import BandMisfit, Validation, columns, half_octaves

_LEAST_CYCLES = 4
"""In the record, of the lowest band: below that a band holds too few independent values to judge."""
_CLEAR = 3
"""A band is judged if its signal has this many times the power of its noise,"""
_TELLING = 30
"""or this many times the scatter of that power, so that an error of a third would show."""
_NOISE_DOUBT = 1.3
"""By how much an estimated noise power may fall short."""
_FALSE_ALARM = 1e-3
_ROUNDING = 1e-5
"""A relative misfit that the fit's own arithmetic can leave."""
_SLICE, _MOST_SLICES = 4, 16
"""The least independent values in a slice of a band, and the most slices."""
_TAPER = 32
"""The residuals fade at each end over one part in so many of the record, and at most so many samples."""
_MOST_BINS = 2**14
"""A limit on the work. So many values give a power to under 1 %."""


class Comparison(NamedTuple):
    """At each `frequency` in Hz, the spectra R and A with their noise powers.

    `held_out` is A by a response that has not seen that frequency, and `counted` is the power of its error
    that the response's own uncertainty accounts for. `share` is the number of independent values to a bin.
    """

    frequency: Floats
    R: Complexes
    A: Complexes
    held_out: Complexes
    noise_R: Floats
    noise_A: Floats
    counted: Floats
    share: Floats


def compare(
    reference: Floats,
    output: Floats,
    residuals: Floats,
    rate: float,
    response: Callable[[Floats], Complexes],
    noise: Noise | None = None,
    window: Floats | float = 1.0,
    is_broad: bool = False,
) -> Comparison:
    """`residuals` are the `output` less the `response` to the `reference`, with the output's `noise`.

    A `window` fades both where the residuals hold the sensor's unknown state. Of a long record whose
    signal `is_broad`, a sample of the bins is enough.
    """
    count, period = len(reference), one_period((reference - reference.mean()) * window)
    frequency = fft.rfftfreq(len(period), 1 / rate)[1:]
    ramp = rise(min(max(count // _TAPER, 2), _TAPER), 3)
    taper = np.r_[ramp, np.ones(count - 2 * len(ramp)), ramp[::-1]] * window
    share = np.full(len(frequency), taper.sum() / len(period))
    bins = np.arange(len(frequency))
    if is_broad and len(bins) > _MOST_BINS:
        bins = np.unique(np.geomspace(1, len(bins), _MOST_BINS).astype(int)) - 1
        frequency, share = frequency[bins], np.minimum(share[bins] * np.gradient(bins), 1)
    R, unexplained = fft.rfft(period)[1 + bins], fft.rfft(residuals * taper, len(period))[1 + bins]
    gain = response(frequency)
    gain = np.where(np.abs(gain) > 1e-30 * np.abs(gain).max(), gain, np.inf)
    A = R + unexplained / gain

    def noise_power(found: Noise, through: Complexes | float) -> Floats:
        """Over `through`. A floor that the residuals do not reach is a broad signal, and no noise."""
        power = found.power(frequency, rate) * (taper @ taper) / np.abs(through) ** 2 * np.ones(len(R))
        reached = np.quantile(np.abs(A - R) ** 2 / np.maximum(power, 1e-300), 0.5) > 1 / (2 * _CLEAR)
        return power if reached or found.source in ("stated", "record") else 0 * power

    # What a fit inferred beyond the floors would explain a misfit away, and no restoration would find it.
    given = noise if noise and noise.source in ("stated", "record") else estimated(output)
    noises = noise_power(estimated(reference), 1.0), noise_power(given, gain)
    return Comparison(frequency, R, A, A, *noises, np.zeros(len(R)), share)


def with_band_misfit(known: Validation, comparisons: Sequence[Comparison]) -> Validation:
    """`known`, with the highest frequency that the records bear out and the misfit in each band."""
    whole = Comparison(*map(np.concatenate, zip(*comparisons, strict=True)))
    order = np.argsort(whole.frequency, kind="stable")
    whole = Comparison._make(column[order] for column in whole)
    lowest = _LEAST_CYCLES * min(each.frequency[0] / each.share[0] for each in comparisons)
    bands = [
        _Band(band.centre, band.window**2, Comparison._make(column[band.bins] for column in whole))
        for band in half_octaves(whole.frequency, lowest)
    ]
    if not (bands := [band for band in bands if band.is_clear]):
        return known
    centres, factors = np.array([band.centre for band in bands]), np.array([band.factor for band in bands])
    found = BandMisfit(*columns(centres, np.abs(factors), np.angle(factors), 0 * centres))
    misfits = np.array([band.misfit(found.factor_at(band.bins.frequency)) for band in bands])
    is_borne_out = not misfits.any() and (factors == 1).all()
    kept = None if is_borne_out else replace(found, misfit=columns(misfits)[0])
    return replace(known, calibrated_to=found.frequency[-1], bands=kept)


@dataclass(frozen=True, eq=False)
class _Band:
    """The `bins` around `centre` Hz, whose powers count with these `weights`."""

    centre: float
    weights: Floats
    bins: Comparison

    def _energy(self, spectrum: Complexes) -> float:
        return float(self.weights @ np.abs(spectrum) ** 2)

    @cached_property
    def _independent(self) -> float:
        """The number of independent values in the band's noise."""
        noise = self.weights * (self.bins.noise_R + self.bins.noise_A)
        shares = noise / noise.sum() if noise.any() else self.weights / self.weights.sum()
        return max(1 / float(shares**2 @ (1 / self.bins.share)), 2)

    @cached_property
    def _power(self) -> float:
        """The power of A without its noise."""
        return self._energy(self.bins.A) - float(self.weights @ self.bins.noise_A)

    @property
    def is_clear(self) -> bool:
        """Whether both records stand far enough above their noise to be compared."""
        needed = max(min(_CLEAR, _TELLING / math.sqrt(self._independent)), _NOISE_DOUBT - 1)
        return bool(
            self._power > needed * self.weights @ self.bins.noise_A
            and self._energy(self.bins.R) > (1 + needed) * self.weights @ self.bins.noise_R
        )

    def _differs(self, A: Complexes, counted: Floats | float = 0.0) -> bool:
        """Whether `A` lies further from R than chance explains."""
        n, noise = self._independent, self.weights @ (self.bins.noise_R + self.bins.noise_A + counted)
        by_chance = _NOISE_DOUBT * noise * special.gammainccinv(n, _FALSE_ALARM) / n
        return bool(self._energy(A - self.bins.R) > by_chance + _ROUNDING**2 * self._power)

    @property
    def factor(self) -> complex:
        if not self._differs(self.bins.A):
            return 1
        return complex(np.vdot(self.bins.A, self.weights * self.bins.R)) / self._power

    def misfit(self, factor: Complexes) -> float:
        """What is left after `factor`, which was fitted to these same values and errs on new ones.

        Another signal may be strong where this one was weak, so the band is also judged slice by slice.
        """
        bins, n = self.bins, self._independent
        if np.all(factor == 1) and not self._differs(bins.held_out, bins.counted):
            return 0.0
        left = np.abs(factor * bins.held_out - bins.R) ** 2 * ((n + 1) / (n - 1))
        left -= np.abs(factor) ** 2 * bins.noise_A + bins.noise_R
        slices = min(max(int(n / _SLICE), 1), _MOST_SLICES)
        starts = np.linspace(0, len(left), slices, endpoint=False).astype(int)
        lefts, powers, noises, weights = (
            np.add.reduceat(self.weights * each, starts)
            for each in (left, np.abs(bins.A) ** 2, bins.noise_A, 1)
        )
        clear = powers > (1 + _CLEAR) * noises
        evenly = (lefts[clear] / (powers - noises)[clear]) @ weights[clear] / (weights[clear].sum() or 1)
        return math.sqrt(max(lefts.sum() / self._power, evenly, 0))

"""How far a record bears out the model that was fitted to it, band by band."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft, special

from dynunc._arrays import Complexes, Floats
from dynunc.lti import one_period, rise
from dynunc.records import Noise, estimated
from dynunc.transducers import BandMisfit, Transducer, columns, half_octaves, model_of, with_validation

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


def with_band_misfit(
    transducer: Transducer,
    reference: Floats,
    residuals: Floats,
    rate: float,
    noise: Noise,
    reference_noise: Noise | None = None,
) -> Transducer:
    """`transducer` with the highest frequency that the records bear out, and its misfit in each band.

    `residuals` are the output less the model's response to `reference`, in the output's unit. With R the
    reference's spectrum and A the output's over K, a band's factor h is the complex number that brings A
    nearest to R, and its misfit the relative RMS of h*A - R; noise is taken out of both.
    """
    count, period = len(reference), one_period(reference - reference.mean())
    frequency = fft.rfftfreq(len(period), 1 / rate)[1:]
    ramp = rise(min(max(count // _TAPER, 2), _TAPER), 3)
    taper = np.r_[ramp, np.ones(count - 2 * len(ramp)), ramp[::-1]]
    gain = transducer.response(frequency)
    R = fft.rfft(period)[1:]
    output = fft.irfft(np.r_[0, gain * R], len(period))[:count] + residuals
    gain = np.where(np.abs(gain) > 1e-30 * np.abs(gain).max(), gain, np.inf)
    A = R + fft.rfft(residuals * taper, len(period))[1:] / gain
    noise_A = count * _plain_noise(noise, output, frequency, rate) / np.abs(gain) ** 2
    noise_R = count * _plain_noise(reference_noise or Noise(0.0, "stated"), reference, frequency, rate)
    pairs = []
    for band in half_octaves(frequency, _LEAST_CYCLES * rate / count):
        bins, w = band.bins, band.window
        spectra = frequency[bins], w, w * R[bins], w * A[bins], w**2 * noise_R[bins], w**2 * noise_A[bins]
        if (pair := _Pair(band.centre, *spectra, count / len(period))).is_clear:
            pairs.append(pair)
    if not pairs:
        return transducer
    centres, factors = np.array([pair.centre for pair in pairs]), np.array([pair.factor for pair in pairs])
    bands = BandMisfit(*columns(centres, np.abs(factors), np.angle(factors), 0 * centres))
    misfits = np.array([pair.misfit(bands.factor_at(pair.frequency)) for pair in pairs])
    kept = replace(bands, misfit=columns(misfits)[0]) if any(pair.differs for pair in pairs) else None
    known = model_of(transducer).validation
    return with_validation(transducer, replace(known, calibrated_to=bands.frequency[-1], bands=kept))


def _plain_noise(noise: Noise, values: Floats, frequency: Floats, rate: float) -> Floats:
    """Its power at each `frequency`, but unless it was given, no more than a restoration would find.

    What a fit inferred beyond that would explain a misfit away, and then be missing from the band.
    """
    shown = noise if noise.source in ("stated", "record") else estimated(values)
    return np.minimum(noise.power(frequency, rate), shown.power(frequency, rate)) * np.ones(len(frequency))


@dataclass(frozen=True, eq=False)
class _Pair:
    """The spectra R and A through one band's window, with their noise powers at each bin.

    `density` is the number of independent values to a bin.
    """

    centre: float
    frequency: Floats
    window: Floats
    R: Complexes
    A: Complexes
    noise_R: Floats
    noise_A: Floats
    density: float

    @cached_property
    def _independent(self) -> float:
        both = self.noise_R + self.noise_A
        return max(self.density / float(np.square(both / both.sum()).sum()), 2)

    @cached_property
    def _power(self) -> float:
        """Of A, without its noise."""
        return _energy(self.A) - float(self.noise_A.sum())

    @property
    def is_clear(self) -> bool:
        """Whether both records stand far enough above their noise to be compared."""
        if not self.noise_A.any():
            return False
        needed = max(min(_CLEAR, _TELLING / math.sqrt(self._independent)), _NOISE_DOUBT - 1)
        return bool(
            self._power > needed * self.noise_A.sum() and _energy(self.R) > (1 + needed) * self.noise_R.sum()
        )

    @cached_property
    def differs(self) -> bool:
        """Whether A lies further from R than their noise explains."""
        n, noise = self._independent, self.noise_R.sum() + self.noise_A.sum()
        by_chance = _NOISE_DOUBT * noise * special.gammainccinv(n, _FALSE_ALARM) / n
        return bool(_energy(self.A - self.R) > by_chance + _ROUNDING**2 * self._power)

    @property
    def factor(self) -> complex:
        return complex(np.vdot(self.A, self.R)) / self._power if self.differs else 1

    def misfit(self, factor: Complexes) -> float:
        """What is left after `factor`, which was fitted to these same values and errs on new ones.

        Another signal may be strong where this one was weak, so the band is also judged slice by slice.
        """
        if not self.differs and np.all(factor == 1):
            return 0.0
        n = self._independent
        left = np.abs(factor * self.A - self.R) ** 2 * ((n + 1) / (n - 1))
        left -= np.abs(factor) ** 2 * self.noise_A + self.noise_R
        starts = np.linspace(0, len(left), min(max(int(n / _SLICE), 1), _MOST_SLICES), endpoint=False).astype(
            int
        )
        lefts, powers, noises, weights = (
            np.add.reduceat(each, starts)
            for each in (left, np.abs(self.A) ** 2, self.noise_A, self.window**2)
        )
        clear = powers > (1 + _CLEAR) * noises
        evenly = (lefts[clear] / (powers - noises)[clear]) @ weights[clear] / (weights[clear].sum() or 1)
        return math.sqrt(max(left.sum() / self._power, evenly, 0))


def _energy(spectrum: Complexes) -> float:
    return float(np.vdot(spectrum, spectrum).real)

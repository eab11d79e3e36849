"""The amplitude, frequency and phase of a recorded sine, with their uncertainties."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._display import Summarised
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.gum.core import Correlations, Quantity, as_pairs, normalised
from dynunc.identification._record_fit import MAX_FIT_SAMPLES
from dynunc.identification._spoiled import gap_errors, unclipped
from dynunc.identification.response._tones import HARMONICS, noise_near
from dynunc.identification.solver._solve import POOR_FIT
from dynunc.lti import fit_tone
from dynunc.records import Record, as_record
from dynunc.units import positive

_NAMES = ("amplitude", "phase", "frequency", "offset")
_MOST_HARMONICS = 50
_FALSE_ALARM = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class SineFit(Summarised):
    """offset + amplitude*sin(2*pi*frequency*t + phase), with t = 0 at the first sample and `phase` in rad.

    `harmonics` are the amplitudes at 2, 3, ... times the frequency. `residuals` are what all of that leaves,
    and `noise` is their standard deviation.
    """

    amplitude: Quantity
    phase: Quantity
    frequency: Quantity
    offset: Quantity
    correlations: Correlations
    harmonics: Floats
    noise: float
    residuals: Floats
    warnings: tuple[str, ...]

    @property
    def distortion(self) -> float:
        """The root of the sum of the harmonics' squares, over the amplitude."""
        return math.hypot(*self.harmonics) / self.amplitude.value


def fit_sine(
    values: ArrayLike | Record,
    *,
    sample_rate: float | str | None = None,
    frequency: float | str | None = None,
    harmonics: int = HARMONICS,
) -> SineFit:
    """Fit a sine to a record by least squares, as in IEEE 1057.

    The uncertainties are from the noise near the tone; in white noise, that of the amplitude is
    noise*sqrt(2/n). Filled and clipped samples and a Record's uncertain sample rate add to them.

    Parameters
    ----------
    values
        An array or a Record.
    sample_rate
        In Hz; a Record has its own.
    frequency
        In Hz, near which to look; by default the strongest tone is taken.
    harmonics
        The highest order that is fitted alongside; 1 for none.

    Returns
    -------
    SineFit
        The amplitude, frequency, phase and offset, each a Quantity.

    Examples
    --------
    >>> t = np.arange(500) / 1e3
    >>> fit = fit_sine(3 * np.sin(2 * np.pi * 51.3 * t + 0.4), sample_rate=1e3)
    >>> [round(each.value, 6) for each in (fit.amplitude, fit.frequency, fit.phase)]
    [3.0, 51.3, 0.4]
    """
    record = unclipped("values", as_record("values", values, sample_rate, 5 * MAX_FIT_SAMPLES))
    count, rate = len(record.values), record.sample_rate
    start = None if frequency is None else positive("frequency", frequency, "Hz")
    tone = fit_tone(
        record.values, rate, start, harmonics=check.whole("harmonics", harmonics, 1, _MOST_HARMONICS)
    )
    cycles = tone.frequency * count / rate
    if cycles < 1 and harmonics > 1:
        raise DynuncError(
            "the record holds less than one cycle, so distortion would pass for part of the sine. "
            "Record a whole cycle, or give `harmonics = 1` if you know that the sine is pure."
        )
    # Hum or drift elsewhere leaves the fit alone, and noise close to the tone acts on it in full.
    local, local_dof = noise_near(tone.residuals, [cycles, 0.0])
    chance = special.chdtr(local_dof, local_dof * local / max(tone.noise**2, 1e-300))
    is_white = (chance > _FALSE_ALARM) & (chance < 1 - _FALSE_ALARM)
    variances = np.where(is_white, tone.noise**2, local)[[0, 0, 0, 1]]
    dofs = np.where(is_white, tone.dof, local_dof)[[0, 0, 0, 1]].tolist()
    covariance = tone.influence @ tone.influence.T * np.sqrt(np.outer(variances, variances))
    shifts = [tone.influence @ gap for gap in gap_errors(record.u_interpolation)]
    for shift in (*shifts, np.array([0, 0, tone.frequency * record.u_sample_rate / rate, 0])):
        covariance += np.outer(shift, shift)
    u = np.sqrt(np.diag(covariance)).tolist()
    units = (record.unit, "rad", "Hz", record.unit)
    amplitude, phase, found, offset = (
        Quantity(getattr(tone, name), u[i], unit=units[i], dof=dofs[i]) for i, name in enumerate(_NAMES)
    )
    notes = list(record.warnings)
    # The greatest of n peaks of noise passes sqrt(2*ln(n/p)) deviations with the chance p.
    peaks = count if start is None else 1
    if amplitude.value**2 < 2 * math.log(peaks / POOR_FIT) * variances[0] * 2 / count:
        raise DynuncError(
            "no sine stands out from the noise. Give its `frequency` if you know it, or record for longer."
        )
    if tone.noise > amplitude.value / math.sqrt(2) / 3 and not is_white[0]:
        notes.append(Note("The record holds much besides this sine: other tones, or a change of the tone."))
    correlations = as_pairs(_NAMES, normalised(covariance))
    rest = tone.harmonics, tone.noise, tone.residuals
    return SineFit(amplitude, phase, found, offset, correlations, *rest, tuple(notes))

"""How far a response is believed at each frequency, within its calibration and beyond it."""

import math
from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc.deconvolution._passband import frequency_or_none
from dynunc.transducers import BandMisfit, Validation


@dataclass(frozen=True)
class Trust:
    """A response that is calibrated up to `top` Hz, and not trusted at all an octave above that.

    That octave is a prior: no calibration can show it. A model that `fades`, having fitted poorly, is also
    given less weight there. `bands` are what a record pair showed, and `misfit` serves without them.
    """

    top: float = math.inf
    fades: bool = False
    bands: BandMisfit | None = None
    misfit: float = 0.0

    def weight(self, frequency: Floats) -> Complexes | Floats | float:
        """The factor on the estimate."""
        fade = self._fade(frequency)
        return np.asarray(fade * self.bands.factor_at(frequency), complex) if self.bands else fade

    def size(self, frequency: Floats) -> Floats | float:
        """The input's RMS, relative to that of the record over K."""
        return (
            np.hypot(np.abs(bands.factor_at(frequency)), bands.misfit_at(frequency))
            if (bands := self.bands)
            else 1.0
        )

    def band_misfit(self, frequency: Floats) -> Floats | float:
        """Relative to the record over K, as `extrapolation` is."""
        return self._fade(frequency) * self.bands.misfit_at(frequency) if self.bands else 0.0

    def extrapolation(self, frequency: Floats) -> Floats:
        beyond = self._beyond(frequency)
        return self.size(frequency) * np.sqrt(beyond / (1 + beyond) if self.fades else np.minimum(beyond, 1))

    def _beyond(self, frequency: Floats) -> Floats:
        return np.square(np.maximum(frequency / self.top - 1, 0))

    def _fade(self, frequency: Floats) -> Floats | float:
        return 1 / (1 + self._beyond(frequency)) if self.fades and math.isfinite(self.top) else 1.0


def trust_in(validation: Validation, trusted_to: float | str | None) -> Trust:
    """`trusted_to` (Hz, or "none" for no limit) overrides the calibration's highest frequency."""
    top = validation.calibrated_to or math.inf
    if trusted_to is not None:
        top = frequency_or_none("trusted_to", trusted_to, math.inf)
    bands = validation.bands
    return Trust(top, validation.misfit > 0, bands, 0.0 if bands else validation.misfit)

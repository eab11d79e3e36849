"""How far a response is believed at each frequency, within its calibration and beyond it."""

import math
from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc.deconvolution._passband import frequency_or_none
from dynunc.transducers import Validation, unseen_above


@dataclass(frozen=True)
class Trust:
    """A response with this `validation`, which is calibrated up to `top` Hz and not at all an octave higher.

    The sizes here are relative to the record over K.
    """

    validation: Validation
    top: float = math.inf

    @property
    def has_misfit(self) -> bool:
        return bool(self.validation.misfit or self.validation.bands)

    def weight(self, frequency: Floats) -> Complexes | Floats | float:
        """The factor h on the estimate: what the calibration bore out, and 1 if it left no misfit."""
        fade, bands = self._fade(frequency), self.validation.bands
        return np.asarray(fade * bands.factor_at(frequency), complex) if bands else fade

    def size(self, frequency: Floats) -> Floats | float:
        """The input's RMS, which holds the misfit too."""
        return np.hypot(np.abs(self.validation.factor_at(frequency)), self.validation.misfit_at(frequency))

    def misfit(self, frequency: Floats) -> Floats | float:
        """The error s, of unknown phase, that is left after the weight."""
        return self._fade(frequency) * self.validation.misfit_at(frequency)

    def extrapolation(self, frequency: Floats) -> Floats:
        """The error above `top`, of unknown phase."""
        if self.has_misfit:
            return self.size(frequency) * np.sqrt(1 - self._fade(frequency))
        return unseen_above(frequency, self.top)

    def _fade(self, frequency: Floats) -> Floats | float:
        """Wiener's weight 1/(1 + s^2) for a response that errs already, and by s = f/top - 1 above `top`."""
        if not self.has_misfit or math.isinf(self.top):
            return 1.0
        return 1 / (1 + np.square(np.maximum(frequency / self.top - 1, 0)))


def trust_in(validation: Validation, trusted_to: float | str | None) -> Trust:
    """`trusted_to` (Hz, or "none" for no limit) overrides the calibration's highest frequency."""
    if trusted_to is None:
        return Trust(validation, validation.calibrated_to or math.inf)
    return Trust(validation, frequency_or_none("trusted_to", trusted_to, math.inf))

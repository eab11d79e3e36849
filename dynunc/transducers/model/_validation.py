"""What the data that a model was fitted to say of it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from dynunc._arrays import Complexes, Floats


@dataclass(frozen=True)
class BandMisfit:
    """How a record pair bore out its model, in the half-octave band around each `frequency` (Hz).

    The reference was the output over K, times `weight` and turned by `phase` (rad), give or take `misfit`
    times the output over K.
    """

    frequency: tuple[float, ...]
    weight: tuple[float, ...]
    phase: tuple[float, ...]
    misfit: tuple[float, ...]

    def factor_at(self, frequency: Floats) -> Complexes:
        """The weight with its phase. The end bands hold beyond themselves, but no phase is left at 0 Hz."""
        factors = np.multiply(self.weight, np.exp(1j * np.array(self.phase)))
        return np.asarray(np.interp(frequency, [0, *self.frequency], np.r_[self.weight[0], factors]), complex)

    def misfit_at(self, frequency: Floats) -> Floats:
        return np.interp(frequency, self.frequency, self.misfit)


@dataclass(frozen=True)
class SharedError:
    """The uncertainty that a calibration's rows share: relative in `magnitude`, in rad in `phase`."""

    frequency: tuple[float, ...]
    magnitude: tuple[float, ...]
    phase: tuple[float, ...]

    def at(self, frequency: Floats) -> tuple[Floats, Floats]:
        """Of the magnitude and of the phase. The end rows hold, except that no phase is in error at 0 Hz."""
        magnitude, phase = (np.interp(frequency, self.frequency, u) for u in (self.magnitude, self.phase))
        return magnitude, phase * np.minimum(frequency / self.frequency[0], 1)


@dataclass(frozen=True)
class Validation:
    misfit: float = 0.0
    """The relative misfit that the fit showed."""
    calibrated_to: float | None = None
    """The highest frequency that the calibration bore out, in Hz."""
    bands: BandMisfit | None = None
    """The misfit band by band, which stands in for `misfit` in a restoration."""
    shared: SharedError | None = None

    def after_change(self) -> "Validation":
        """What still holds once a parameter has been given another value."""
        return replace(self, misfit=0.0, bands=None)

    def in_series(self, other: "Validation") -> "Validation":
        top = min(filter(None, [self.calibrated_to, other.calibrated_to]), default=None)
        bands, shared = None, self.shared or other.shared
        if self.bands or other.bands:
            f = _all_frequencies([self.bands, other.bands])
            (h1, e1), (h2, e2) = (
                (v.bands.factor_at(f), v.bands.misfit_at(f))
                if v.bands
                else (np.ones(len(f), complex), v.misfit)
                for v in (self, other)
            )
            misfit = np.hypot(e1 * np.hypot(np.abs(h2), e2), e2 * np.abs(h1))
            bands = BandMisfit(*columns(f, np.abs(h1 * h2), np.angle(h1 * h2), misfit))
        if self.shared and other.shared:
            f = _all_frequencies([self.shared, other.shared])
            shared = SharedError(*columns(f, *np.hypot(self.shared.at(f), other.shared.at(f))))
        return Validation(math.hypot(self.misfit, other.misfit), top, bands, shared)


def columns(*arrays: Floats) -> list[tuple[float, ...]]:
    """To the six digits that a model file keeps, so that a saved model restores as the fitted one does."""
    return [tuple(float(f"{value:.6g}") for value in array) for array in arrays]


def _all_frequencies(curves: Iterable[BandMisfit | SharedError | None]) -> Floats:
    return np.unique([f for curve in curves if curve for f in curve.frequency])

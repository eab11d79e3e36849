"""What a calibration saw besides the response: how far it holds, what it left unexplained, and the zero."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from dynunc._arrays import Complexes, Floats


@dataclass(frozen=True)
class BandMisfit:
    """How a record pair bore out its response K, in the half-octave band around each `frequency` (Hz).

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
        """The magnitude's and the phase's error. The end rows hold, but no phase is in error at 0 Hz."""
        magnitude, phase = (np.interp(frequency, self.frequency, u) for u in (self.magnitude, self.phase))
        return magnitude, phase * np.minimum(frequency / self.frequency[0], 1)


@dataclass(frozen=True)
class OperatingPoint:
    """A steady `input` gave this `output`, with the standard uncertainty `u`. Either unit may be empty.

    It states the offset, output - K(0)*input, at the level where that does not depend on the gain's error.
    """

    input: float
    output: float
    u: float
    input_unit: str = ""
    output_unit: str = ""


@dataclass(frozen=True)
class Validation:
    misfit: float = 0.0
    """The relative misfit that the fit showed."""
    calibrated_to: float | None = None
    """The highest frequency that the calibration bore out, in Hz."""
    bands: BandMisfit | None = None
    """The misfit band by band, which stands in for `misfit` in a restoration."""
    shared: SharedError | None = None
    operating_point: OperatingPoint | None = None
    lead: float = 0.0
    """In s, by which the output's channel ran ahead of the reference's. No sensor can, so K lacks it."""
    u_time: float = 0.0
    """In s: the standard uncertainty of the lead, or of a lag too quick for the calibration to see."""
    minimum_phase: bool = False
    """Whether the user vouches that a table of magnitudes has it."""

    def after_change(self) -> "Validation":
        """What still holds once a parameter has been given another value."""
        return replace(self, misfit=0.0, bands=None)

    def in_series(self, other: "Validation", point: OperatingPoint | None = None) -> "Validation":
        """The validation of this followed by `other`, at the operating `point` of both."""
        top = min(filter(None, [self.calibrated_to, other.calibrated_to]), default=None)
        bands, shared = None, self.shared or other.shared
        if self.bands or other.bands:
            f = _all_frequencies([self.bands, other.bands])
            (h1, e1), (h2, e2) = ((each.factor_at(f), each.misfit_at(f)) for each in (self, other))
            misfit = np.hypot(e1 * np.hypot(np.abs(h2), e2), e2 * np.abs(h1))
            factor = h1 * h2 * np.ones(len(f))
            bands = BandMisfit(*columns(f, np.abs(factor), np.angle(factor), misfit))
        if self.shared and other.shared:
            f = _all_frequencies([self.shared, other.shared])
            shared = SharedError(*columns(f, *np.hypot(self.shared.at(f), other.shared.at(f))))
        timing = self.lead + other.lead, math.hypot(self.u_time, other.u_time)
        return Validation(math.hypot(self.misfit, other.misfit), top, bands, shared, point, *timing)

    def factor_at(self, frequency: Floats) -> Complexes | float:
        """What brings the output over K nearest to the input."""
        return self.bands.factor_at(frequency) if self.bands else 1.0

    def misfit_at(self, frequency: Floats) -> Floats | float:
        """The error that is then left, of unknown phase and relative to the output over K."""
        return self.bands.misfit_at(frequency) if self.bands else self.misfit


def columns(*arrays: Floats) -> list[tuple[float, ...]]:
    """To the six digits that a model file keeps, so that a saved model restores as the fitted one does."""
    return [tuple(float(f"{value:.6g}") for value in array) for array in arrays]


def _all_frequencies(curves: Iterable[BandMisfit | SharedError | None]) -> Floats:
    return np.unique([f for curve in curves if curve for f in curve.frequency])

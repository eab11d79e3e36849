"""A recorder: it samples a reading, adds noise, rounds and clips. Its errors are drawn, with a fixed seed."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc.measurands._waveform import Value

POSITIONS = 32
"""Of the first sample, evenly spread over one interval. They give the deviation over it to 0.2 %."""
DRAWS = 256
"""Of the noise and the rounding. They give the scatter to about 4 %, and that of one sample exactly."""
_LATTICE = 99
"""Near DRAWS over the golden ratio squared, so that any run of draws has its levels evenly spread."""
NO_LIMITS = (-math.inf, math.inf)


@dataclass(frozen=True)
class Recorder:
    """What happens to a reading on its way to a file. Sizes are in the reading's unit."""

    rate: float | None = None
    """In Hz. Without it, nothing is lost between samples."""
    deviation: float = 0.0
    """The noise's standard deviation."""
    bandwidth: float = 0.0
    """In Hz, within which the noise is white."""
    step: float = 0.0
    """Between the converter's levels, which may lie anywhere against the signal."""
    limits: tuple[float, float] = NO_LIMITS

    @property
    def positions(self) -> int:
        return POSITIONS if self.rate else 1

    @property
    def draws(self) -> int:
        """How many draws it takes. Those at one position of the samples follow each other."""
        return DRAWS if self.deviation or self.step else self.positions

    @property
    def clips(self) -> bool:
        return self.limits != NO_LIMITS

    @property
    def sample_variance(self) -> float:
        """The variance of one sample, from noise and rounding (GUM F.2.2.1)."""
        return self.deviation**2 + self.step**2 / 12

    @property
    def margin(self) -> float:
        """How far noise can move any of a million samples."""
        return float(self.reach(1e6)) - self.step

    def reach(self, count: Floats | float) -> Floats:
        """How far noise and rounding can move any of `count` independent samples."""
        return self.deviation * (5 + np.sqrt(2 * np.log(count))) + self.step

    def independent_in(self, durations: Floats) -> Floats:
        """How many independent values the noise takes in each of the `durations`, as far as its crests go.

        By Rice's formula, white noise crosses a level of three or four deviations about as often as
        4*bandwidth independent values a second do.
        """
        return np.maximum(durations * min(4 * self.bandwidth, self.rate or math.inf), 1)

    def correlation_time(self, duration: float) -> float:
        """The noise's integral over `duration` has the variance deviation^2 * duration * this."""
        return min(duration, 0.5 / self.bandwidth) if self.deviation else duration

    def noise(self, times: Floats, rng: np.random.Generator) -> Floats:
        """Noise of deviation 1, shape (draws, times): independent every 1/(2*bandwidth), smooth between."""
        position = 2 * self.bandwidth * times
        knot = np.floor(position)
        knots, (before, after) = np.unique([knot, knot + 1], return_inverse=True)
        values, angle = normal_draws(len(knots), rng), np.pi / 2 * (position - knot)
        return np.cos(angle) * values[:, before] + np.sin(angle) * values[:, after]

    def converted(self, values: Floats) -> Floats:
        """`values`, of shape (draws, ...), rounded and clipped. Each draw has its own set of levels."""
        errors = self._rounding_errors(values) if self.step else 0.0
        if self.step and values.ndim == 1:
            # One sample's rounding error is rectangular whatever the sample is, so its moments are known.
            errors = _standardised(errors) * self.step / math.sqrt(12)
        return np.clip(values + errors, *self.limits)

    def _rounding_errors(self, values: Floats) -> Floats:
        shifts = (_LATTICE * np.arange(DRAWS) % DRAWS + 0.5) / DRAWS
        steps = values / self.step + shifts.reshape(-1, *[1] * (values.ndim - 1))
        return self.step * (np.round(steps) - steps)


def normal_quantiles(count: int) -> Floats:
    """The middles of `count` equally likely slices of the normal distribution, with a variance of 1."""
    return _standardised(scipy.special.ndtri((np.arange(count) + 0.5) / count))


def normal_draws(count: int, rng: np.random.Generator) -> Floats:
    """Independent normal values, shape (DRAWS, count): a Latin hypercube, with each column standardised."""
    slices = rng.permuted(np.tile(np.arange(DRAWS), (count, 1)), axis=1)
    return _standardised(scipy.special.ndtri((slices + rng.uniform(1e-9, 1 - 1e-9, slices.shape)) / DRAWS).T)


def _standardised(draws: Value) -> Floats:
    return (draws - draws.mean(axis=0)) / np.maximum(draws.std(axis=0), 1e-300)


def greatest_of(noise: Floats, counts: Floats) -> Floats:
    """Normal `noise` as the greatest of `counts` independent values, whose distribution is Phi(z)^count."""
    many, noise = counts > 1, noise.copy()
    noise[:, many] = scipy.special.ndtri_exp(scipy.special.log_ndtr(noise[:, many]) / counts[many])
    return noise

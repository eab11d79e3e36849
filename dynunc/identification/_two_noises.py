"""Telling the reference's noise from the output's, where a broad signal hides both floors."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc.records import Noise, white_floor

BOUND = "bound"
"""The source of a `Noise` that is only an upper limit."""

_AT_REST = 0.2
"""A record that moves by over this share of its span is not at rest."""
_SEGMENTS = 16
_BANDS = 8
_SHORTEST = 256
_MOST_SAMPLES = 2**16
"""A limit on the work. So many give the power in each of the bands to about 2 %."""
_ODDS = np.exp(np.linspace(-25, 25, 501))
"""The odds at which the reference's share of the residual's power is tried."""


def below_coherence(x: Floats, y: Floats, floors: tuple[Noise, Noise]) -> list[Noise]:
    """The two records' `floors`, lowered to what the other record leaves unexplained where that is far less.

    A floor is found as if the signal were sparse, and so takes a random excitation for noise.
    """
    floors = _unless_driven(x, y, floors[0]), _unless_driven(y, x, floors[1])
    if len(x) < _SHORTEST:
        return list(floors)
    x, y = x[:_MOST_SAMPLES], y[:_MOST_SAMPLES]
    floors = _in_band(x, floors[0]), _in_band(y, floors[1])
    options = {"nperseg": 2 * (len(x) // (2 * _SEGMENTS)), "return_onesided": False}
    half = slice(1, options["nperseg"] // 2 + 1)
    powers = [scipy.signal.welch(values, **options)[1][half] for values in (x, y)]
    coherence = np.abs(scipy.signal.csd(x, y, **options)[1][half]) ** 2 / np.maximum(
        math.prod(powers), 1e-300
    )
    found = []
    for power, floor in zip(powers, floors, strict=True):
        bands = np.array_split(power * np.maximum(1 - coherence, 1e-15), _BANDS)
        # Not the least, which an anti-alias filter may have emptied.
        bound = sorted(part.mean() for part in bands)[_BANDS // 4]
        is_signal = floor.source == "floor" and 0 < 4 * bound < floor.u**2
        found.append(Noise(math.sqrt(2 * bound), BOUND) if is_signal else floor)
    return found


def _unless_driven(values: Floats, other: Floats, found: Noise) -> Noise:
    """A record's start is small beside a resonance to come, but is no noise if the `other` moves in it."""
    if found.source == "lead" and np.ptp(other[: int(found.count)]) > _AT_REST * np.ptp(other):
        return Noise(white_floor(values), "floor")
    return found


def _in_band(values: Floats, floor: Noise) -> Noise:
    """The noise at the median frequency, where a filter has emptied those that gave the `floor`."""
    if floor.source != "floor":
        return floor
    segments = values[: len(values) // 64 * 64].reshape(-1, 64)
    powers = scipy.signal.periodogram(segments, window=("kaiser", 14), return_onesided=False)[1]
    power = np.median(powers, axis=0) / math.log(2)
    middle = float(np.median(power))
    return Noise(math.sqrt(middle), "floor") if middle > 2 * floor.u**2 else floor


class Split(NamedTuple):
    """The white variances of the `output`'s and the `reference`'s noise."""

    output: float
    reference: float
    shift: tuple[float, float]
    """How both change when the reference's rises by its standard uncertainty."""


def split_noise(power: Floats, counts: Floats, gain2: Floats) -> Split:
    """The two noises in a residual's `power` = output + reference*`gain2`, as the mean of the posterior.

    Each `power` is the mean of `counts` periodogram values, which gives Whittle's likelihood. The reference's
    share has Jeffreys's prior, which favours either end; where the gain is flat that is all that is known.
    """
    typical = float(np.average(gain2, weights=counts))
    share, rest = _ODDS / (1 + _ODDS), 1 / (1 + _ODDS)
    shapes = rest[:, None] + share[:, None] * gain2 / typical
    scale = np.maximum((power / shapes) @ counts / counts.sum(), 1e-300)
    log_likelihood = -np.log(shapes) @ counts - counts.sum() * np.log(scale)
    weights = np.exp(log_likelihood - log_likelihood.max()) * np.sqrt(share * rest)
    weights /= weights.sum()
    variances = scale * np.array([rest, share / typical])
    means = variances @ weights
    deviations = variances / means[:, None] - 1
    both = deviations * deviations[1] @ weights
    shift = means * both / (math.sqrt(both[1]) or 1)
    return Split(float(means[0]), float(means[1]), (float(shift[0]), float(shift[1])))

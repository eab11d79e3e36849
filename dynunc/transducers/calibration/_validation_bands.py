"""Overlapping bands of half an octave, in which a response's error is taken to be one number."""

import math
from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Floats

BAND_RATIO = math.sqrt(2)


@dataclass(frozen=True, eq=False)
class Band:
    """The amplitudes `window` of the `bins` around `centre` Hz."""

    centre: float
    bins: slice
    window: Floats


def half_octaves(frequency: Floats, lowest: float) -> list[Band]:
    """Rising bands over the bins at `frequency`, from the last bin down to about `lowest` Hz.

    Each is a cosine in log f that reaches its neighbours' centres, and the first takes all below it, so the
    squares add up to 1 at every bin. The cosine starts and ends gently, which keeps a band brief in time.

    >>> total = np.zeros(100)
    >>> for band in half_octaves(np.arange(100.0), 4):
    ...     total[band.bins] += band.window**2
    >>> bool(np.allclose(total, 1))
    True
    """
    top = float(frequency[-1])
    count = max(math.floor(math.log(top / lowest, BAND_RATIO)), 1) + 1
    centres = top * BAND_RATIO ** np.arange(1.0 - count, 1)
    edges = [0, *np.searchsorted(frequency, centres[:-1]).tolist(), len(frequency), len(frequency)]
    bands, rising = [], np.ones(edges[1])
    for k, centre in enumerate(centres.tolist()):
        distance = np.log(frequency[edges[k + 1] : edges[k + 2]] / centre) / math.log(BAND_RATIO)
        next_rising = np.sin(np.pi / 2 * np.sin(np.pi / 2 * distance) ** 2)
        window = np.concatenate([rising, np.sqrt(1 - next_rising**2)])
        bands.append(Band(centre, slice(edges[k], edges[k + 2]), window))
        rising = next_rising
    return [band for band in bands if band.window.any()]

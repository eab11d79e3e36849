"""What may lie between the samples. A curve has one row for each sample, from that sample on."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from dynunc._arrays import Floats
from dynunc.lti import one_period

_POINTS, _FINER = 2**16, (4, 32)
"""A curve has about so many points, with so many to a sample. With n to a sample, it misses 1/n^2 of what the
samples can miss of a crest."""


def band_limited(values: Floats, is_periodic: bool) -> Floats:
    """The curve through the samples that has nothing above half their rate."""
    finer = int(np.clip(_POINTS // len(values), *_FINER))
    period = values if is_periodic else one_period(values)
    return np.asarray(scipy.signal.resample(period, finer * len(period)).reshape(-1, finer)[: len(values)])


def with_corners(curve: Floats) -> Floats:
    """A band-limited `curve` rounds a corner off, but the samples on either side point to it.

    So it gives way to the parabolas and cubics that continue those samples, where they lie nearer to each
    other than to it.
    """
    padded, steps = np.pad(curve[:, 0], (3, 4), "edge"), np.arange(curve.shape[1]) / curve.shape[1]
    least, most = np.full(curve.shape, np.inf), np.full(curve.shape, -np.inf)
    for first, size in ((-2, 3), (-3, 4), (1, 3), (1, 4)):
        weights = np.linalg.solve(np.vander(first + np.arange(size)).T, np.vander(steps, size).T)
        continued = sliding_window_view(padded[first + 3 :], size)[: len(curve)] @ weights
        least, most = np.minimum(least, continued), np.maximum(most, continued)
    nearest = np.clip(curve, least, most)
    # Beside a corner the samples bend far less than at it. At a quick wave's crest they bend as much.
    bend = np.abs(np.diff(padded, 2))
    at, beside = (bend[k : k + len(curve)] + bend[5 - k : 5 - k + len(curve)] for k in (2, 1))
    is_corner = (np.abs(nearest - curve) > most - least) & (at > 3 * beside)[:, None]
    return np.where(is_corner, nearest, curve)

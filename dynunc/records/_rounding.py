"""A converter's step, as the record shows it, and the error of its rounding."""

import math

import numpy as np

from dynunc._arrays import Floats
from dynunc.records._noise_spectrum import Spectrum

_LEVELS = 8
"""A converter has more levels than this, counted from zero. Fewer are those of a drawn signal."""


def resolution(values: Floats) -> float:
    """The converter's step, if the values keep to a grid of levels; otherwise 0."""
    some = values[:: max(len(values) // 4096, 1)]
    gaps = np.diff(np.unique(some))
    if not 0 < len(gaps) < len(some) / 2 or gaps.min() < 1e-12 * np.abs(some).max():
        return 0.0
    multiples = gaps / gaps.min()
    near = multiples[multiples < 20]
    is_fine = len(near) >= _LEVELS or (multiples.max() < 1.05 and np.abs(some).max() > _LEVELS * gaps.min())
    return float(gaps.min()) if is_fine and np.abs(near - near.round()).max() < 0.05 else 0.0


def rounding_spectrum(values: Floats) -> Spectrum | None:
    """None unless the record stays on a level for longer than noise of half a step would let it.

    The error, step/sqrt(12), lasts for as long as a level does. So it is taken as a noise with the
    correlation r^k at k samples, where (1 + r)/(1 - r) is the length of the run in which a sample lies.
    """
    if not (step := resolution(values)):
        return None
    runs = np.diff(np.r_[-1, np.flatnonzero(np.diff(values)), len(values) - 1])
    if (length := float(runs @ runs) / len(values)) < 6:
        return None
    r, f = (length - 1) / (length + 1), np.r_[0, np.geomspace(1 / (4 * len(values)), 0.5, 60)]
    return Spectrum(f, step**2 / 12 * (1 - r**2) / (1 - 2 * r * np.cos(2 * np.pi * f) + r**2))


def lasting_rounding(values: Floats, scatter: float) -> float:
    """The part of a converter's rounding that no averaging removes, where the samples `scatter` so much.

    Averaging gets below its step only as far as noise dithers it (Widrow and Kollár, *Quantization Noise*).
    """
    if not (step := resolution(values)):
        return 0.0
    dither = max((scatter / step) ** 2 - 1 / 12, 0)
    return step / math.sqrt(12) * math.exp(-2 * math.pi**2 * dither)

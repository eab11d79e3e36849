"""A converter's step, as the record shows it, and the error of its rounding."""

import math

import numpy as np

from dynunc._arrays import Floats
from dynunc.records._noise_spectrum import Spectrum

_LEVELS = 8
"""A converter has more levels than this, counted from zero. Fewer are those of a drawn signal."""
_STAYING, _FLICKERING = 6, 50
"""In samples: noise of half a step leaves one level sooner than the first, and two sooner than the second."""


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

    The error, step/sqrt(12), may be the same whenever the level is. So it is taken as a noise with the
    correlation r^k at k samples, where (1 + r)/(1 - r) is the mean number of samples at a sample's level.
    """
    if not (step := resolution(values)):
        return None
    codes = np.round((values - values.min()) / step)
    # Near a threshold, far less noise makes the record flicker between two levels, which then are as one.
    pairs = max(((codes + shift) // 2 for shift in (0, 1)), key=_run_length)
    if _run_length(pairs) > _FLICKERING:
        codes = pairs
    elif _run_length(codes) < _STAYING:
        return None
    counts = np.unique(codes, return_counts=True)[1]
    length = float(counts @ counts) / len(codes)
    r, f = (length - 1) / (length + 1), np.r_[0, np.geomspace(1 / (4 * len(values)), 0.5, 60)]
    return Spectrum(f, step**2 / 12 * (1 - r**2) / (1 - 2 * r * np.cos(2 * np.pi * f) + r**2))


def _run_length(codes: Floats) -> float:
    """The length of the run of equal `codes` in which a sample lies, on average."""
    runs = np.diff(np.r_[-1, np.flatnonzero(np.diff(codes)), len(codes) - 1])
    return float(runs @ runs) / len(codes)


def lasting_rounding(values: Floats, scatter: float) -> float:
    """The part of a converter's rounding that no averaging removes, where the samples `scatter` so much.

    Averaging gets below its step only as far as noise dithers it (Widrow and Kollár, *Quantization Noise*).
    """
    if not (step := resolution(values)):
        return 0.0
    dither = max((scatter / step) ** 2 - 1 / 12, 0)
    return step / math.sqrt(12) * math.exp(-2 * math.pi**2 * dither)

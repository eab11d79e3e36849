"""The ringing that a table's errors put before a steep front.

A table's rows are not quite those of a causal sensor, least of all where they end. Dividing by them makes
the result ring, at about the last row's frequency, before the input has moved. A running median over that
period keeps a front and drops the ringing (Tukey, Exploratory Data Analysis, 1977). It replaces the samples
just before a front. A real trough must stay, so it takes off no more than the result holds from the last half
octave of the table up, nor more than U. What it takes off counts in u.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from dynunc.deconvolution._inversion import Inversion
from dynunc.deconvolution._parts import Parts
from dynunc.deconvolution._passband import Passband
from dynunc.deconvolution._terms import Waveform, variance_from
from dynunc.gum.core import coverage_factor
from dynunc.transducers import BAND_RATIO

_FRONT = 10
"""A front moves this many times further than the signal did before it. Gibbs's ringing is 9 % of a jump."""


def without_ringing(inversion: Inversion, parts: Parts) -> tuple[Inversion, Waveform]:
    """`inversion` less its ringing, and that as an error. `parts` are those of the response and the bias."""
    setup, values, k = inversion.setup, inversion.values, coverage_factor(0.95)
    frame, spectrum = inversion.undamped
    top = min(setup.trust.top, 2 * inversion.band.cutoff)
    half = math.ceil(min(frame.rate / top, len(values)) / 2)
    smooth = ndimage.median_filter(values, 2 * half + 1, mode="nearest")
    # The range of the smooth signal over the two periods before each sample, and over the two after it.
    span = ndimage.morphological_gradient(np.pad(smooth, 2 * half, "edge"), 4 * half + 1)
    is_before_front = span[4 * half :] > _FRONT * span[: len(values)]
    near_top = spectrum * Passband(highpass=top / BAND_RATIO, order=32).high(frame.frequency[: len(spectrum)])
    envelope = np.hypot(frame.back(near_top), frame.back(near_top * np.array(1j)))
    limit = np.minimum(envelope, k * np.sqrt(sum(map(variance_from, parts.values()))))
    ringing = np.where(is_before_front, np.clip(values - smooth, -limit, limit), 0)
    return replace(inversion, ringing=ringing), Waveform(ringing / k)

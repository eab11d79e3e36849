"""What sampling does to the input above half the sample rate: it is lost there, and it folds down.

The sensor passes the input at a frequency F, the samples show it at f = |F - m*rate|, and the restoration
divides it by K(f). So it comes back at f with the power |K(F)/K(f)|^2, and lasts as long as the sensor rings
at F. What folds to 0 Hz stays in a mean or an integral. Its course in time is that of the highest band, and
its spectrum goes on falling as the last bands fell.
"""

import math

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc.deconvolution._content import Content
from dynunc.deconvolution._frame import s_of
from dynunc.deconvolution._inversion import Inversion
from dynunc.deconvolution._terms import Patches, Term
from dynunc.transducers import BAND_RATIO

_FOLDS = 4
"""The input is followed up to so many times the sample rate. A jump has an eighth of this power above it."""
_NOTCH = 10
"""A corner midway between two samples has this much less power in the last tenth of the bins than in the
highest band, since its spectrum is cos(pi*f)/sin(pi*f)^2."""
_POINTS = 2048
"""Even steps up to half the sample rate, which resolve a resonance whose damping is 0.001."""


def aliasing(inversion: Inversion, content: Content, shrinks: bool) -> list[Term]:
    """The input that is lost, and that which folds down. If the result `shrinks`, no low-pass stops that."""
    setup, frame, top = inversion.setup, content.frame, content.above
    nyquist = frame.frequency[-1:]
    size = setup.trust.size(nyquist) * setup.response.steepening(nyquist, setup.trust.top)
    variance = top.variance * float(np.ravel(size)[0]) ** 2
    if not variance.any():
        return []
    # An anti-alias filter leaves the last tenth of the bins empty, or a fifth of that. A notch falls as f^2.
    last = -(-len(content.energies) // 10)
    edge = min(content.energies[-last:].mean(), 25 * content.energies[-last // 5 :].mean())
    variance = variance * min(_NOTCH * edge / content.energies[top.band.bins].mean(), 1)

    # The shares of that variance at F = m*rate - f and at m*rate + f, one row for each.
    f = (np.arange(_POINTS) + 0.5) * (frame.rate / 2 / _POINTS)
    F = np.array([m * frame.rate + sign * f for m in range(1, _FOLDS + 1) for sign in (-1, 1)])
    shares = F ** (math.log(top.fall, BAND_RATIO) - 1)
    shares /= shares.sum()

    # Through the sensor. The group delay, weighted by power, is the mean time for which it rings.
    inverse = setup.response.inverse(s_of(F.ravel())).reshape(F.shape)
    output = shares / np.where(inverse, np.abs(inverse), np.inf) ** 2
    delay = np.gradient(np.unwrap(np.angle(inverse)), axis=1) / (math.tau * np.gradient(F, axis=1))
    power = output.sum(axis=0)
    ringing = (output * np.maximum(delay - setup.response.delay, 0)).sum(axis=0)

    low = 1.0 if shrinks else inversion.band.low(frame.frequency, frame.rate)
    passed = low * inversion.band.high(frame.frequency)
    back = content.inverse * np.square(passed) * (_POINTS / len(frame.frequency))
    sums, patches = np.r_[0, np.cumsum(variance)], []
    for band, hidden in content.hidden.items():
        weights = band.window**2 * back[band.bins]
        own = weights * np.interp(frame.frequency[band.bins], f, power)
        if total := float(own.sum()):
            lasts = float(weights @ np.interp(frame.frequency[band.bins], f, ringing)) / total
            course = _lingered(_averaged(sums, len(hidden)), lasts * frame.rate / frame.length)
            patches.append((band.bins, np.sqrt(own / total), total * course))
    if not inversion.band.filter_class:
        patches.append((top.band.bins, top.band.window / np.linalg.norm(top.band.window), variance))
    return [Patches(frame, patches)]


def _averaged(sums: Floats, size: int) -> Floats:
    """A periodic curve, from its running `sums`, as its means around `size` even steps."""
    count = len(sums) - 1
    turns, edges = np.divmod((np.arange(size + 1) - 0.5) * (count / size) + 0.5, count)
    areas = np.diff(np.interp(edges, np.arange(count + 1), sums) + turns * sums[-1])
    return np.maximum(areas, 0) * (size / count)


def _lingered(curve: Floats, lasts: float) -> Floats:
    """`curve` spread over an exponential decay, whose mean time is the share `lasts` of its length."""
    keep = 1 / (1 + 1 / (lasts * len(curve) or 1e-9))
    return np.asarray(scipy.signal.lfilter([1 - keep], [1, -keep], curve))

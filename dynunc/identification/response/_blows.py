"""The response to hammer blows or other short pulses: H1 = Gxy/Gxx over the blows, with no window."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import fft, ndimage

from dynunc._arrays import Floats
from dynunc._notes import Note
from dynunc.identification.response._estimate import LOOSEST_ROW, Estimate
from dynunc.records import estimated

_STRUCK = 0.1
"""A blow is where the reference passes this share of its peak,"""
_MOST_STRUCK = 0.05
"""if it does so for no more than this share of the record."""
_DOUBLE_HIT = 0.25
"""A pulse this much sooner after the last than the longest pause is part of the same blow."""
_CLEAR = 10.0
"""A row needs a reference with this many times the power of its noise."""
_MOST_ROWS = 4000
_NEIGHBOURS = 33


def blows_in(x: Floats, *, forced: bool = False) -> list[slice]:
    """Each from a little before its pulse to a little before the next; none if `x` is not made of pulses."""
    some = x[:: max(len(x) // 4096, 1)]
    level = float(np.median(some))
    threshold = _STRUCK * max(x.max() - level, level - x.min())
    if not forced and np.mean(np.abs(some - level) > threshold) > _MOST_STRUCK:
        return []
    struck = np.flatnonzero(np.abs(x - level) > threshold)
    pauses = np.diff(np.append(struck, len(x)))
    ends = np.flatnonzero(pauses >= _DOUBLE_HIT * pauses.max())
    firsts, lasts = struck[np.r_[0, ends[:-1] + 1]], struck[ends]
    lead = int(min(2 * np.median(lasts - firsts) + 16, _DOUBLE_HIT * pauses.max() / 4))
    bounds = [*np.maximum(firsts - lead, 0).tolist(), len(x)]
    return [slice(*pair) for pair in pairwise(bounds)]


def blow_response(records: Sequence[tuple[Floats, Floats, list[slice]]], rate: float) -> Estimate:
    """The response from the reference, the output and the blows of each of `records`."""
    x_noise, y_noise = np.mean([[estimated(each).u ** 2 for each in (x, y)] for x, y, _ in records], axis=0)
    blows = [(x[part], y[part]) for x, y, parts in records for part in parts]
    needed = 2 * max(_ringing(y, y_noise) for _, y in blows)
    length = min(max(needed, 256), *(len(x) for x, _ in blows))
    X, Y = (fft.rfft([blow[side][:length] for blow in blows], norm="ortho")[:, 1:-1] for side in (0, 1))
    count, xx, yy = len(blows), (np.abs(X) ** 2).sum(axis=0), (np.abs(Y) ** 2).sum(axis=0)
    xy, signal = (X.conj() * Y).sum(axis=0), np.maximum(xx - count * x_noise, 1e-150 * xx.max())
    clear, gain = xx > _CLEAR * count * x_noise, xy / signal
    gain2 = np.clip(np.abs(gain), 1e-100, 1e100) ** 2
    variance = y_noise + gain2 * x_noise
    coherence = 1 - variance / np.maximum(yy, 1e-300)
    if count > 1:
        # The floors give the noise's shape, and the scatter of the blows its size.
        scatter = (np.abs(Y - gain * X) ** 2).sum(axis=0) / (count - 1) / variance
        sums, counts = ndimage.convolve1d([scatter * clear, 1.0 * clear], np.ones(_NEIGHBOURS))
        variance = variance * sums / np.maximum(counts, 1)
        coherence = np.abs(xy) ** 2 / np.maximum(xx * yy, 1e-300)
    left, notes = max(_left_over(y[:length], y_noise) for _, y in blows), []
    if left > 0.003:
        notes.append(
            Note(
                "The output still rings at {share:.2g} % of its peak where a blow's record ends, which "
                "counts in every row's uncertainty. Leave more time after each blow.",
                share=100 * left,
            )
        )
    # The cut leaks to every frequency, about as the last part of the ringing does by itself.
    ramp = np.clip(np.linspace(-3, 1, length), 0, 1) * (left > 0)
    ends = [(y[:length] - np.median(y)) * ramp for _, y in blows]
    leaked = (np.abs(fft.rfft(ends, norm="ortho")[:, 1:-1]) ** 2).sum(axis=0)
    u = np.sqrt((variance / 2 + leaked) / (gain2 * signal) + left**2)
    kept = np.zeros(len(xx), bool)
    kept[np.geomspace(1, len(xx), _MOST_ROWS).astype(int) - 1 if len(xx) > _MOST_ROWS else slice(None)] = True
    frequency = (1 + np.arange(len(xx))) * rate / length
    obstacle = Note(
        "the output still rings at {share:.2g} % of its peak where a blow's record ends", share=100 * left
    )
    found = Estimate(
        frequency, gain, u, coherence, tuple(notes), obstacle=obstacle if left > LOOSEST_ROW / 2 else ""
    )
    return found.where(kept & clear)


def _ringing(y: Floats, noise: float) -> int:
    """The count of samples until the output is down to its noise."""
    loud = np.flatnonzero(np.abs(y - np.median(y)) > 5 * math.sqrt(noise))
    return int(loud[-1]) + 1 if loud.size else len(y)


def _left_over(y: Floats, noise: float) -> float:
    """The amplitude in the last sixteenth beyond the noise, as a share of the peak."""
    end = y[-max(len(y) // 16, 4) :] - np.median(y)
    excess = float(np.mean(end**2)) - noise * (1.3 + 5 * math.sqrt(2 / len(end)))
    return math.sqrt(2 * max(excess, 0)) / float(np.abs(y - np.median(y)).max() or 1)

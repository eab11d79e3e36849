"""How a record would go on past an end, and what it costs not to know.

It is continued by linear prediction (Makhoul, Proc. IEEE 63 (1975) 561) at the time scale of the filter, or
held at its last level if that predicts better. Each predicted step may miss as the last known ones did.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from dynunc._arrays import Floats
from dynunc.lti import extrapolate, predictor, rise

_ORDER = 12
"""The most terms of a prediction: enough for six tones."""
_HISTORY = 160
"""The most steps to which a prediction is fitted."""
_MOST_STEPS = 300
"""The most steps that are predicted. A longer continuation takes longer steps."""


@dataclass(frozen=True)
class Continuation:
    """The `values` that would follow a record, coming to rest; `edge` is the level at the end itself.

    `error` is what one standard miss does to them. It may arise anew every `stride` samples.
    """

    values: Floats
    edge: float
    error: Floats
    stride: int

    def effect(self, tail: Floats) -> Floats:
        """What the error does to the filtered samples, from the end inwards.

        `tail[m]` is the filter's weight on a sample m + 1 places further out.
        """
        size = fft.next_fast_len(len(tail) + len(self.values), real=True)
        return fft.irfft(fft.rfft(tail, size) * fft.rfft(self.error, size).conj(), size)[: len(self.values)]


class Reach(NamedTuple):
    """For a filter that rings with `period` samples, a record goes on for `flat` and fades over `fade`."""

    period: float
    flat: int
    fade: int


def reach_of(period: float, lookout: float = 0.0, fading: int = 3) -> Reach:
    """The filter dies out in five periods, and looks `lookout` samples further. `fading` is in periods."""
    return Reach(period, math.ceil(max(5 * period, 40) + lookout), math.ceil(max(fading * period, 24)))


def continuation(values: Floats, reach: Reach) -> Continuation:
    """The samples that follow `values`, by a recursion on the means of strides of a sixth of a period."""
    period, flat, fade = reach
    stride = max(min(int(period / 6), len(values) // 8), (flat + fade) // _MOST_STEPS, 1)
    stride = min(stride, len(values) // 2)
    taper = np.r_[np.ones(flat), 1 - rise(fade, 4.5)]
    blocks = values[-min(len(values) // stride, _HISTORY) * stride :].reshape(-1, stride)
    means = blocks.mean(axis=1)
    rest = float(means[-4:].mean())
    for miss, weights in _predictors(means - rest):
        # One more column follows a single miss through the same recursion.
        history = np.c_[blocks[-len(weights) :] - rest, miss * np.eye(len(weights))[-1]]
        known = extrapolate(weights, history, -(-len(taper) // stride))
        runs_away = np.abs(known).max() > 10 * np.ptp(blocks)
        if not runs_away:
            break
    future, error = known[:, :-1].ravel(), np.repeat(np.append(miss, known[:-1, -1]), stride)
    edge = (float(means[-1]) + rest + float(future[:stride].mean())) / 2
    return Continuation(rest + future[: len(taper)] * taper, edge, error[: len(taper)] * taper, stride)


def _predictors(series: Floats) -> list[tuple[float, Floats]]:
    """The miss and the weights, oldest first, of a fitted recursion if that is good, then of a held level.

    The weights add up to 1, so a level stays.
    """
    held = np.full(order := min(4, len(series) - 1), 1 / order)
    options = [(_miss(series, held, 0), held)]
    if order := min(_ORDER, (len(series) - 2) // 4):
        fit = predictor(np.diff(series), order)
        weights = np.append(0, fit) - np.append(fit, -1)
        if (miss := _miss(series, weights, order / (len(series) - 1 - order))) < options[0][0]:
            options.insert(0, (miss, weights))
    return options


def _miss(series: Floats, weights: Floats, spent: float) -> float:
    """Akaike's final prediction error, mostly of the last five steps.

    `spent` is the share of the degrees of freedom that the fit took.
    """
    misses = np.convolve(series, np.append(1, -weights[::-1]), "valid")
    recency = 0.8 ** np.arange(len(misses))[::-1]
    return math.sqrt(misses**2 @ recency / recency.sum() * (1 + spent) / (1 - spent))

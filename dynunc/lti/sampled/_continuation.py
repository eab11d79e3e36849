"""Continuing a record past its ends by linear prediction, so that interpolation does not ring there."""

import math

import numpy as np
import scipy

from dynunc._arrays import Floats

_REACH = 256
"""Samples that are predicted past each end."""
_ORDERS = (2, 6, 16)
"""Of the predictors that are tried: for one sine, for three and for eight."""
_MOST_GROWTH = 100
"""Of the record's greatest step. A prediction that passes it has run away."""
_JOINT_GAP = 0.1
"""Of the range. A prediction that differs from the repeated record by more has missed its edges."""
MAX_RUN_IN = 2**19
"""Samples. A filter with a longer memory sees only the mean of what fades in so slowly."""


def one_period(values: Floats) -> Floats:
    """`values`, then a smooth way back to their start. The length is even, and quick to transform."""
    length = 2 * scipy.fft.next_fast_len((len(values) + 3 * _REACH) // 2 + 1, real=True)
    after, before = _onward(values[-2 * _REACH :]), _onward(values[: 2 * _REACH][::-1])
    bridge = after[-1] + (before[-1] - after[-1]) * rise(length - len(values) - 2 * _REACH)
    return np.concatenate([values, after, bridge, before[::-1]])


def repetition(values: Floats) -> tuple[int, float]:
    """After how many samples a record best repeats its start, and by what share of its RMS it then misses."""
    width = max(min(len(values) // 4, 4 * _REACH), 1)
    centred = values - values.mean()
    head, length = centred[:width], scipy.fft.next_fast_len(len(values), real=True)
    matches = scipy.fft.irfft(scipy.fft.rfft(centred, length) * scipy.fft.rfft(head, length).conj(), length)
    energy = np.cumsum(np.append(0, centred**2))
    misses = (energy[width:] - energy[:-width] + head @ head - 2 * matches[: len(values) - width + 1])[width:]
    best = int(misses.argmin())
    return width + best, float(math.sqrt(max(misses[best], 0) / width) / (centred.std() or 1))


def run_in(values: Floats, count: int) -> tuple[Floats, float]:
    """A past for a record that repeats itself, and its mean. It fades in, and then lasts `count` samples."""
    lag = repetition(values)[0]
    mean, fade = float(values[:lag].mean()), max(min(2 * lag, MAX_RUN_IN), _REACH)
    # Each cycle begins as the one before goes on, so that their seam is smooth.
    cycle, seam = values[:lag].copy(), min(lag, len(values) - lag, _REACH // 2)
    cycle[:seam] += (1 - rise(seam)) * (values[lag : lag + seam] - values[:seam])
    past = cycle[np.arange(-max(count, _REACH) - fade, 0) % lag] - mean
    past[:fade] *= rise(fade)
    # A whole number of samples is seldom a whole number of periods, so prediction closes the gap.
    joint = rise(_REACH // 2)
    predicted = values[0] + np.cumsum(_predicted_steps(values[: 2 * _REACH][::-1]))[: len(joint)][::-1] - mean
    if np.abs(predicted - past[-len(joint) :]).max() < _JOINT_GAP * np.ptp(values):
        past[-len(joint) :] += joint * (predicted - past[-len(joint) :])
    return past + mean, mean


def rise(count: int, reach: float = 5.5) -> Floats:
    """Smoothly from 0 to 1: the error function from -`reach` to `reach`."""
    return (1 + scipy.special.erf(np.linspace(-reach, reach, count))) / 2


def predictor(series: Floats, order: int) -> Floats:
    """The weights of the last `order` values, oldest first, that best predict the next (Makhoul, 1975)."""
    rows = np.lib.stride_tricks.sliding_window_view(series, order + 1)
    return np.asarray(np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=1e-9)[0], float)


def extrapolate(weights: Floats, history: Floats, count: int) -> Floats:
    """The `count` rows that follow those of `history` by the recursion `weights`."""
    order = len(weights)
    known = np.concatenate([history[len(history) - order :], np.zeros((count, *history.shape[1:]))])
    with np.errstate(all="ignore"):
        for i in range(count):
            known[order + i] = weights @ known[i : order + i]
    return known[order:]


def _onward(values: Floats) -> Floats:
    """The values that would follow, by prediction of their steps, coming gently to rest."""
    return values[-1] + np.cumsum(_predicted_steps(values) * rise(_REACH)[::-1])


def _predicted_steps(values: Floats) -> Floats:
    steps = np.diff(values)
    predicted = np.zeros(_REACH)
    # A recursion of high order may run away, where one of lower order does not.
    for order in sorted({min(order, len(steps) // 3) for order in _ORDERS} - {0}):
        trial = extrapolate(predictor(steps, order), steps, _REACH)
        if np.abs(trial).max() <= _MOST_GROWTH * np.abs(steps).max():
            predicted = trial
    return predicted

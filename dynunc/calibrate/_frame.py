"""A record as one period of a periodic signal, so that an FFT can filter it without wrapping its ends.

Each end is continued by linear prediction at the time scale of the low-pass, and the two continuations are
bridged far from the record.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, special

from dynunc.formula._arrays import Floats
from dynunc.system._rational import Complexes

_ORDER = 12
_HISTORY = 160
_NEAREST = 16
_MOST_STEPS = 300
_FORGETTING = 10.0


@dataclass(frozen=True)
class Prediction:
    """`values` that would follow a record, from a recursion on every `stride`th sample.

    `errors` is the effect of one unforeseen innovation on the strides from there on.
    """

    values: Floats
    stride: int
    errors: Floats


@dataclass(frozen=True, eq=False)
class Frame:
    """The `spectrum` of `length` samples at `rate` Hz, of which the first `count` are the record.

    With a `damping` (1/s), the samples less their starting `level` are weighted by exp(-damping*t). Filters
    are then taken at s = damping + j*omega, and even one that never forgets does not wrap around.
    """

    spectrum: Complexes
    length: int
    count: int
    rate: float
    ends: tuple[Prediction, ...] = ()
    damping: float = 0.0
    level: float = 0.0
    mirrored: bool = False

    @cached_property
    def frequency(self) -> Floats:
        return fft.rfftfreq(self.length, 1 / self.rate)

    @property
    def s(self) -> Complexes:
        return self.frequency * (math.tau * 1j) + self.damping

    @cached_property
    def multiplicity(self) -> Floats:
        """How often each bin occurs in the two-sided spectrum."""
        times = np.full(len(self.spectrum), 2.0)
        times[[0, -1]] = 1, 1 + self.length % 2
        return times

    def growth(self, count: int) -> Floats | float:
        """What undoes the damping at the first `count` samples."""
        return np.exp(self.damping / self.rate * np.arange(count)) if self.damping else 1.0

    def back(self, spectrum: Complexes) -> Floats:
        """The samples of `spectrum` over the record."""
        return fft.irfft(spectrum, self.length)[: self.count] * self.growth(self.count)

    def dual(self, weights: Floats) -> Complexes:
        """The array d for which weights @ back(spectrum) is Re(d @ spectrum)."""
        return fft.rfft(weights * self.growth(self.count), self.length).conj() * (
            self.multiplicity / self.length
        )


def periodic(values: Floats, rate: float) -> Frame:
    return Frame(fft.rfft(values), len(values), len(values), rate)


def mirrored(values: Floats, rate: float) -> Frame:
    """The even extension, whose spectrum is that of cosines."""
    return Frame(fft.rfft(np.r_[values, values[::-1]]), 2 * len(values), len(values), rate, mirrored=True)


def continued(
    values: Floats, rate: float, period: float, lookout: float, memory: float, settles: bool | None
) -> Frame:
    """For a low-pass that rings with `period`, and an inverse that needs a further `lookout` predicted and
    forgets after `memory`; all in samples.

    `settles` asks for damping, and says whether the sensor holds a constant level before the record.
    """
    count, flat, fade = len(values), math.ceil(max(5 * period, 40) + lookout), math.ceil(max(3 * period, 24))
    stride = max(min(int(period / 6), count // 8), (flat + fade) // _MOST_STEPS, 1)
    after, before = (_predicted(side, min(stride, count // 2), flat, fade) for side in (values, values[::-1]))
    room = 2 * (flat + fade) + fade + (math.ceil(memory) if settles is None else 3 * count)
    length = 2 * fft.next_fast_len((count + room + 1) // 2, real=True)
    whole, reach = np.empty(length), flat + fade
    whole[:count], whole[count : count + reach], whole[-reach:] = values, after.values, before.values[::-1]
    bridge = _rise(length - count - 2 * reach)
    if settles is None:
        whole[count + reach : -reach] = after.values[-1] + (before.values[-1] - after.values[-1]) * bridge
        return Frame(fft.rfft(whole), length, count, rate, (after, before))
    level = float(before.values[-1]) if settles else 0.0
    whole[count + reach : -reach] = level + (after.values[-1] - level) * (1 - bridge)
    whole -= level
    whole[-reach : -reach + fade] *= _rise(fade)
    whole *= np.exp(-_FORGETTING / length * np.r_[: length - reach, -reach:0])
    return Frame(fft.rfft(whole), length, count, rate, (after, before), _FORGETTING * rate / length, level)


def _rise(count: int) -> Floats:
    return (1 + special.erf(np.linspace(-4.5, 4.5, count))) / 2


def _predicted(values: Floats, stride: int, flat: int, fade: int) -> Prediction:
    """`flat` samples of prediction, then `fade` more in which it comes to rest."""
    blocks = values[-min(len(values) // stride, _HISTORY) * stride :].reshape(-1, stride)
    means, steps = blocks.mean(axis=1), -(-(flat + fade) // stride)
    rest, span = float(means[-4:].mean()), float(np.ptp(means))
    for weights, miss in _predictors(means - rest):
        order = len(weights)
        # One more column follows a single innovation through the same recursion.
        known = np.zeros((order + steps, stride + 1))
        known[:order, :-1] = blocks[-order:] - rest
        with np.errstate(all="ignore"):
            for i in range(order, order + steps):
                np.dot(weights, known[i - order : i], out=known[i])
                if i == order:
                    known[i, -1] = miss
        if np.abs(known[order:, :-1].mean(axis=1)).max() <= 10 * span:
            break
    future = known[order:, :-1].ravel()[: flat + fade]
    future[flat:] *= 1 - _rise(fade)
    return Prediction(rest + future, stride, known[order:, -1])


def _predictors(series: Floats) -> list[tuple[Floats, float]]:
    """Weights of the last values, oldest first, with their RMS miss near the end: the better ones first.

    The weights add up to 1, so a level stays. The last predictor only holds the level, and cannot run away.
    """
    held = np.full(order := min(4, len(series) - 1), 1 / order)
    options = [(held, _miss(series, held, 0))]
    order = min(_ORDER, (len(series) - 2) // 4)
    if order:
        rows = sliding_window_view(np.diff(series), order + 1)
        fit = np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=1e-9)[0]
        weights = np.append(0, fit) - np.append(fit, -1)
        if (miss := _miss(series, weights, order / len(rows))) < options[0][1]:
            options.insert(0, (weights, miss))
    return options


def _miss(series: Floats, weights: Floats, spent: float) -> float:
    """The typical error of the last predictions; `spent` is the share of the freedom that the fit took."""
    misses = np.convolve(series[-_NEAREST - len(weights) :], np.append(1, -weights[::-1]), "valid")
    recency = 0.8 ** np.arange(len(misses))[::-1]
    return math.sqrt(misses**2 @ recency / recency.sum() * (1 + spent) / (1 - spent))


def end_uncertainty(frame: Frame, gain: Complexes) -> Floats:
    """What the unknown signal beyond the record's ends does to the samples that `gain` filters."""
    u = np.zeros(frame.count)
    if not frame.ends:
        return u
    kernel = fft.irfft(gain, frame.length)
    for end, direction in zip(frame.ends, (1, -1), strict=True):
        stride, reach = end.stride, min(len(end.values), frame.count)
        # The weight on a sample n places inside the record of one that lies m places beyond its end.
        lags = -direction * np.arange(1, 2 * len(end.values) + 1)
        tail = kernel[lags % frame.length] * np.exp(frame.damping / frame.rate * lags)
        pattern = np.repeat(end.errors, stride)[: len(end.values)]
        size = fft.next_fast_len(len(tail) + len(pattern), real=True)
        effect = fft.irfft(fft.rfft(tail, size) * fft.rfft(pattern, size).conj(), size)[: len(end.values)]
        # A later innovation acts as the first does on a sample that lies so many strides further in.
        strides = np.append(effect**2, np.zeros(-len(effect) % stride)).reshape(-1, stride)
        variance = np.cumsum(strides[::-1], axis=0)[::-1].ravel()[:reach]
        near = u[::-direction][:reach]
        near[:] = np.sqrt(near**2 + variance)
    return u

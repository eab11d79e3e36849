"""A correction filter at work on samples as they arrive."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from dynunc._arrays import Floats, finite_array
from dynunc._checks import bounded

BIAS_THRESHOLD = 4.0
"""A slice of the bias counts from this many deviations of its noise, in full from sqrt(2) times that."""


class CorrectedBlock(NamedTuple):
    """The corrected `values` and their standard uncertainty `u`, one for each sample that was pushed."""

    values: Floats
    u: Floats


class Levels(NamedTuple):
    """What taps cannot do. `offset` is taken off each sample, and `level` is added to each output, with `u`.

    A droop that is left in errs by d, which follows d += `droop`*output - `leak`*d at each sample.
    """

    offset: float
    level: float
    u: float
    droop: float
    leak: float


def unseen_weights(taps: Floats) -> Floats:
    """For each output, the weight of the samples before the first, each taken as rectangular within ±1."""
    return np.cumsum(np.abs(taps[::-1]))[::-1][1:] / math.sqrt(3)


def opening_of(taps: int) -> int:
    """How many first samples show the size of those before them: about a period of the lowest corner."""
    return taps // 8 + 1


class CorrectionStream:
    """A running `CorrectionFilter`, made by its `stream`. It keeps only as many samples as there are taps."""

    def __init__(self, taps: Floats, errors: Floats, bias: Floats, noise: float, levels: Levels) -> None:
        self._sets, self._errors = np.vstack([taps, errors, bias]), len(errors)
        self._variance = noise**2 * float(taps @ taps) + levels.u**2
        self._levels, self._drooped = levels, np.zeros(1)
        self._thresholds = (BIAS_THRESHOLD * noise) ** 2 * np.square(bias).sum(axis=1, keepdims=True) + 1e-300
        self._history = np.zeros(len(taps) - 1)
        self._unseen, self._greatest = unseen_weights(taps), 0.0

    def push(self, block: ArrayLike) -> CorrectedBlock:
        """Correct the next samples. Blocks of any size give the same result, to rounding.

        Parameters
        ----------
        block
            One sample, or a list of them.

        Returns
        -------
        CorrectedBlock
            The `values` and their `u`, as many as there were samples.
        """
        samples = bounded("block", finite_array("block", [block] if np.isscalar(block) else block, 0))  # type: ignore[arg-type]
        samples = samples - self._levels.offset
        known, kept = np.concatenate([self._history, samples]), len(self._history)
        if not len(samples):
            return CorrectedBlock(samples, samples)
        outputs = scipy.signal.oaconvolve(known[None], self._sets, axes=1)[:, kept : len(known)]
        values, errors, slices = outputs[0], outputs[1 : 1 + self._errors], outputs[1 + self._errors :]
        believed = np.clip(np.square(slices), self._thresholds, 2 * self._thresholds) / self._thresholds - 1
        variance = self._variance + np.square(errors).sum(axis=0) + np.square((believed * slices).sum(axis=0))
        if early := min(len(self._unseen), len(samples)):
            # The samples before the first are taken as 0, but may have been as large as the opening ones.
            opening = np.abs(samples[:early]) * (
                np.arange(early) + kept - len(self._unseen) < opening_of(kept + 1)
            )
            greatest = np.maximum(np.maximum.accumulate(opening), self._greatest)
            variance[:early] += np.square(greatest * self._unseen[:early])
            self._unseen, self._greatest = self._unseen[early:], float(greatest[-1])
        self._history = known[len(samples) :].copy()
        if self._levels.droop:
            recursion = [self._levels.droop], [1, self._levels.leak - 1]
            drooped, self._drooped = scipy.signal.lfilter(*recursion, values, zi=self._drooped)
            variance += drooped**2
        return CorrectedBlock(values + self._levels.level, np.sqrt(variance))

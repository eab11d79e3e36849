"""The extremes among the samples of many responses, at each position that the first sample can take."""

import math
from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Floats
from dynunc.lti import Batch, Indices, highest
from dynunc.measurands._recorder import POSITIONS


@dataclass(frozen=True, eq=False)
class SampledBatch:
    """`batch` at `rate` in Hz, as a waveform for peaks. Its values have the shape (positions, systems)."""

    batch: Batch
    rate: float

    @property
    def window(self) -> tuple[float, float]:
        return self.batch.window

    def extreme(self, sign: int, start: float, end: float) -> tuple[Floats, Floats]:
        """The highest sample lies next to a crest, and that is no lower than the samples at the highest."""
        everyone = np.arange(len(self.batch.systems))
        top = self.batch.extreme(sign, start, end)[1]
        lowest = self._next_to(everyone, top, sign, start, end)[0].min(axis=0)
        owner, crests, places = self.batch.crests(sign, start, end, lowest)
        is_rival = crests > lowest[owner]
        owner, places = np.r_[everyone, owner[is_rival]], np.r_[top, places[is_rival]]
        heights, times = self._next_to(owner, places, sign, start, end)
        self.batch.failed[~np.isfinite(lowest)] = True
        return sign * heights, times

    def _next_to(
        self, owner: Indices, places: Floats, sign: int, start: float, end: float
    ) -> tuple[Floats, Floats]:
        """For each position and system, the highest of the samples on both sides of its `places`."""
        count, fine = len(self.batch.systems), POSITIONS * self.rate
        # The samples of all positions together lie evenly, and point j belongs to the position j % POSITIONS.
        index = np.ceil(places * fine - 0.5).astype(np.intp)[:, None] + np.arange(-POSITIONS, POSITIONS)
        owner, index = np.repeat(owner, 2 * POSITIONS), index.ravel()
        times = (index + 0.5) / fine
        inside = (times >= start) & (times <= end)
        heights = np.where(inside, sign * self.batch.values(owner, times), -math.inf)
        found = highest(index % POSITIONS * count + owner, heights, times, POSITIONS * count)
        return found[0].reshape(POSITIONS, count), found[1].reshape(POSITIONS, count)

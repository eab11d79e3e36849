"""A design's score over the ranges of some of its parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located, message_of
from dynunc._notes import Note
from dynunc.design._cases import Amount, Case
from dynunc.design._sweep import swept_parameter, swept_value
from dynunc.dynamic import Evaluation
from dynunc.transducers import Transducer, model_of, usable

MAX_FREE = 6
SCAN = 49

Bounds = Sequence[Amount]


@dataclass(frozen=True)
class Range:
    """A parameter's bounds, searched by ratio where they span a decade or more."""

    name: str
    low: float
    high: float

    @property
    def by_ratio(self) -> bool:
        return 0 < 10 * self.low <= self.high

    def at(self, share: float) -> float:
        if share in (0, 1):
            return self.high if share else self.low
        return (
            self.low * (self.high / self.low) ** share
            if self.by_ratio
            else self.low + share * (self.high - self.low)
        )


class Search:
    """A design's worst score, by each parameter's share of its range; infinite if undefined."""

    def __init__(
        self,
        transducer: Transducer,
        cases: Sequence[Case],
        bounds: Mapping[str, Bounds],
        score: Callable[[Evaluation], float],
    ) -> None:
        transducer = usable(transducer)
        if not isinstance(bounds, Mapping) or not 0 < len(bounds) <= MAX_FREE:
            raise DynuncError(
                'give bounds for 1 to {limit} parameters, as in {{"damping": (0.1, 2)}}.', limit=MAX_FREE
            )
        self.transducer, self.cases, self.score = transducer, cases, score
        self.ranges = [_range(key, pair, transducer) for key, pair in bounds.items()]
        self.refusal = ""
        self.at = cache(self._at)

    def design(self, shares: Iterable[float]) -> Transducer:
        return Transducer(
            model_of(self.transducer).at_values(
                {r.name: r.at(float(x)) for r, x in zip(self.ranges, shares, strict=True)}
            )
        )

    def _at(self, *shares: float) -> float:
        try:
            design = self.design(shares)
            return max(self.score(case.on(design)) for case in self.cases)
        except DynuncError as error:
            self.refusal = message_of(error)
            return math.inf

    def scanned(self, points: Floats) -> Floats:
        scores = np.array([self.at(*point) for point in points.tolist()])
        if np.isinf(scores).all():
            raise DynuncError("no design within the bounds can be evaluated: {refusal}", refusal=self.refusal)
        return scores


def _range(key: str, pair: Bounds, transducer: Transducer) -> Range:
    swept = swept_parameter(key, transducer, None)
    with located(Note("the bounds of {key}", key=key)):
        if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
            raise DynuncError("give the lowest and the highest value.")
        low, high = (swept_value(swept, end, transducer, None) for end in pair)
        if low >= high:
            raise DynuncError("the lowest value must come first, and be below the highest.")
    return Range(swept.name, low, high)

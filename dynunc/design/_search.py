"""A design's score over the ranges of some of its parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located, message_of
from dynunc._notes import Note
from dynunc.design._batch import figures_of, measurement_of
from dynunc.design._cases import Amount, Case
from dynunc.design._sweep import swept_parameter, swept_value
from dynunc.dynamic import Evaluation, Measurement, known_up_to
from dynunc.measurands import NO_LIMITS
from dynunc.transducers import Transducer, model_of, usable

MAX_FREE = 6
SCAN = 49
"""Points over the range of one parameter, as the manual states."""

Bounds = Sequence[Amount]


@dataclass(frozen=True)
class Range:
    """A parameter's bounds, searched by ratio where they span a decade or more."""

    name: str
    low: float
    high: float

    def at(self, share: float) -> float:
        if share in (0, 1):
            return self.high if share else self.low
        if 0 < 10 * self.low <= self.high:
            return self.low * (self.high / self.low) ** share
        return self.low + share * (self.high - self.low)


class Search:
    """A design's worst score, by each parameter's share of its range; infinite if undefined.

    Where a case's `score` is the greatest of some figures over `divisors` that no design changes, the float
    engine gives it. Elsewhere there are no divisors.
    """

    def __init__(
        self,
        transducer: Transducer,
        cases: Sequence[Case],
        bounds: Mapping[str, Bounds],
        score: Callable[[Evaluation], float],
        divisors: Callable[[Evaluation], Mapping[str, float]],
    ) -> None:
        transducer = usable(transducer)
        if not isinstance(bounds, Mapping) or not 0 < len(bounds) <= MAX_FREE:
            raise DynuncError(
                'give bounds for 1 to {limit} parameters, as in {{"damping": (0.1, 2)}}.', limit=MAX_FREE
            )
        self.transducer, self.cases, self.score = transducer, cases, score
        self.ranges = [_range(key, pair, transducer) for key, pair in bounds.items()]
        self.refusal = ""
        self._divisors_of = divisors
        self._scores: dict[tuple[float, ...], float] = {}

    def design(self, shares: Iterable[float]) -> Transducer:
        values = {own.name: own.at(float(x)) for own, x in zip(self.ranges, shares, strict=True)}
        return Transducer(model_of(self.transducer).at_values(values))

    def at(self, *shares: float) -> float:
        if shares not in self._scores:
            self._find([shares])
        return self._scores[shares]

    def profile(self, name: str, shares: Sequence[float]) -> tuple[Floats, Floats]:
        """Values over one parameter's range and their scores or NaN, with the others at `shares`."""
        place = [own.name for own in self.ranges].index(name)
        points = np.tile(np.array(shares, float), (SCAN, 1))
        points[:, place] = np.linspace(0, 1, SCAN)
        values, scores = np.array([self.ranges[place].at(x) for x in points[:, place]]), self.scanned(points)
        return values, np.where(np.isfinite(scores), scores, np.nan)

    def least(self) -> list[float]:
        """The shares at which the score is least."""
        return _least_of_one(self) if len(self.ranges) == 1 else _least_of_several(self)

    def _find(self, points: Sequence[tuple[float, ...]]) -> None:
        for point, score in zip(points, self._in_floats(points).tolist(), strict=True):
            self._scores[point] = self._evaluated(point) if math.isnan(score) else score

    def _evaluated(self, shares: Iterable[float]) -> float:
        try:
            design = self.design(shares)
            return max(self.score(case.on(design)) for case in self.cases)
        except DynuncError as error:
            self.refusal = message_of(error)
            return math.inf

    @cached_property
    def _divisors(self) -> list[Mapping[str, float]]:
        # A range or the end of a calibration judges a design by more than its figures.
        model = model_of(self.transducer)
        has_range = any(model.specification.limits(case.signal.unit) != NO_LIMITS for case in self.cases)
        if has_range or math.isfinite(known_up_to(model)):
            return []
        design = self.design([0.5] * len(self.ranges))
        return [self._divisors_of(case.on(design)) for case in self.cases]

    @cached_property
    def _nominal(self) -> list[Measurement]:
        return [measurement_of(model_of(self.transducer), case) for case in self.cases]

    def _in_floats(self, points: Sequence[tuple[float, ...]]) -> Floats:
        values = {own.name: np.array([own.at(p[i]) for p in points]) for i, own in enumerate(self.ranges)}
        with suppress(DynuncError):
            if self._divisors and all(self._divisors):
                scores = [
                    figures_of(nominal, values, case, figure)[0] / divisor
                    for nominal, case, divisors in zip(self._nominal, self.cases, self._divisors, strict=True)
                    for figure, divisor in divisors.items()
                ]
                return np.max(scores, axis=0)
        return np.full(len(points), math.nan)

    def scanned(self, points: Floats) -> Floats:
        keys = [tuple(point) for point in points.tolist()]
        if new := [key for key in keys if key not in self._scores]:
            self._find(new)
        scores = np.array([self._scores[key] for key in keys])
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


def _least_of_one(search: Search) -> list[float]:
    """The scan's two lowest dips, each refined between its neighbours."""
    points = np.linspace(0, 1, SCAN)
    scores = search.scanned(points[:, None])
    padded, found = np.r_[np.inf, scores, np.inf], [float(points[scores.argmin()])]
    dips = np.flatnonzero((scores < padded[:-2]) & (scores <= padded[2:]))
    for i in dips[np.argsort(scores[dips])][:2]:
        around = points[max(i - 1, 0)], points[min(i + 1, SCAN - 1)]
        least = scipy.optimize.minimize_scalar(
            lambda x: min(search.at(x), 1e30), bounds=around, options={"xatol": 3e-7}
        )
        found.append(float(least.x))
    return [min(found, key=search.at)]


def _least_of_several(search: Search) -> list[float]:
    """By Nelder and Mead's simplex, from the best points of an even scan."""
    free = len(search.ranges)
    points = scipy.stats.qmc.Halton(free, scramble=False).random(48 * free)
    scores = search.scanned(points)
    scale, step = float(scores.min()) or 1.0, len(points) ** (-1 / free)

    def objective(angles: Floats) -> float:
        # Through a cosine the bounds need no walls, on which a simplex would collapse.
        return min(search.at(*((1 - np.cos(angles)) / 2).tolist()) / scale, 1e30)

    found = [points[scores.argmin()].tolist()]
    for i in np.argsort(scores)[:3]:
        first = np.arccos(1 - 2 * points[i])
        options = {
            "xatol": 1e-6,
            "fatol": 1e-10,
            "initial_simplex": first + step * np.eye(free + 1, free, -1),
        }
        least = scipy.optimize.minimize(objective, first, method="Nelder-Mead", options=options)
        found.append(((1 - np.cos(least.x)) / 2).tolist())
    return min(found, key=lambda point: search.at(*point))

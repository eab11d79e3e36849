"""The criteria of a head impact. Each is taken in the direction of the waveform's peak."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.measurands._baseline import direction_of
from dynunc.measurands._measurand import Measurand, Reading
from dynunc.measurands._samples import BareSamples
from dynunc.measurands._terms import Area, Point
from dynunc.measurands._waveform import Outline, Waveform
from dynunc.units import convert, same_kind

_POWER = 2.5
"""The exponent of the head injury criterion (49 CFR 571.208, S6.2)."""
_CUT_OFF = 0.01
"""Of the result: what going on at its end levels may add, as for a waveform that creeps up to a level."""


@dataclass(frozen=True, kw_only=True)
class _Directed(Measurand):
    window: float
    direction: int | None = None

    def aligned_with(self, x: Waveform) -> Self:
        """A pulse that the window cuts off is refused, since its missing part would count."""
        aligned, (start, end) = replace(self, direction=self._direction(x)), self.span(x.window)
        if x.rest is not None:
            outline = x.outline(self.window, start, end)
            # A step between samples is about one deviation of the noise, and four of those are no signal.
            noise = 4 * self._direction(x) * np.median(np.abs(np.diff(outline.values, append=x.at(end))))
            levels = x.rest - noise if self.start is None else 0, x.at(end) - noise if self.end is None else 0
            longer = np.pad(outline.values, outline.count_in(self.window) + 1, constant_values=levels)
            whole = replace(aligned, start=None, end=None)
            seen, held = (abs(whole.of(BareSamples(a, outline.rate)).value) for a in (outline.values, longer))
            if held > (1 + _CUT_OFF) * seen:
                raise DynuncError(
                    "the waveform is cut off at a level that could still raise {what}. "
                    "Record the whole pulse, or give `start` and `end` to measure only this part.",
                    what=self.description,
                )
        return aligned

    def _direction(self, y: Waveform) -> int:
        return self.direction or direction_of(y, 0.0, *self.span(y.window))


@dataclass(frozen=True, kw_only=True)
class Hic(_Directed):
    """HIC = max (t2 - t1)*(mean of a from t1 to t2)^2.5 for t2 - t1 <= `window`, with a in g and t in s."""

    window: float = 0.015
    in_g: float = 1.0
    """One unit of the waveform."""
    interval: tuple[float, float] | None = None
    """t1 and t2. HIC is stationary in them, so a small change of the waveform may keep them."""

    kind, name, dimension = "hic", Note("HIC"), "index"

    @property
    def description(self) -> str:
        return Note("the head injury criterion within {window:g} ms", window=1e3 * self.window)

    def in_unit(self, signal: str) -> Self:
        if not (signal and same_kind(signal, "m/s^2")):
            raise DynuncError(
                'HIC is that of an acceleration. Give the signal a unit such as "g" or "m/s^2".'
            )
        return replace(self, in_g=float(convert(1.0, signal, "m/s^2")) / scipy.constants.g)

    def held_at(self, y: Waveform) -> Self:
        return replace(self.aligned_with(y), interval=self._interval(y))

    def of(self, y: Waveform) -> Reading:
        first, last = self._interval(y)
        to_mean = self._direction(y) * self.in_g / (last - first)
        mean = np.maximum(to_mean * y.integral(first, last), 0)
        slope = _POWER * (last - first) * mean ** (_POWER - 1) * to_mean
        return Reading(y, (last - first) * mean**_POWER, [Area(slope, first, last)])

    def level_and_weight(self, reading: Reading, window: tuple[float, float]) -> tuple[float, float]:
        """The mean from t1 to t2, by which HIC changes at the rate 2.5*HIC/mean."""
        slope = reading.per_offset
        return (_POWER * float(reading.value) / slope if slope else 0.0), abs(slope)

    def _interval(self, y: Waveform) -> tuple[float, float]:
        return self.interval or _worst_interval(
            y.outline(self.window, *self.span(y.window)), self._direction(y), self.window
        )


def _worst_interval(samples: Outline, sign: int, window: float) -> tuple[float, float]:
    """The pair of samples with the greatest HIC, by branch and bound on their distance.

    The greatest area over m intervals changes by at most the largest sample for each interval more or less.
    So one distance that is tried bounds all the others, and few need trying.
    """
    a = sign * samples.values
    longest = min(math.floor(window * samples.rate + 1e-6), len(a) - 1)
    if longest < 1:
        raise DynuncError("no two samples lie within the `window` of HIC. Sample faster.")
    areas = np.r_[0, np.cumsum(a[1:] + a[:-1]) / 2]
    lags, top = np.arange(1, longest + 1), np.abs(a).max()
    bounds, weights = top * lags, lags ** (1 / _POWER - 1)
    starts: dict[int, int] = {}
    while (lag := int((bounds * weights).argmax()) + 1) not in starts:
        found = areas[lag:] - areas[:-lag]
        starts[lag] = int(found.argmax())
        bounds = np.minimum(bounds, found[starts[lag]] + top * np.abs(lags - lag))
    first = samples.first + starts[lag] / samples.rate
    return first, first + lag / samples.rate


@dataclass(frozen=True, kw_only=True)
class Clip(_Directed):
    """The level that the waveform passes for `window` in all, whether in one stretch or in several."""

    window: float = 0.003

    kind, name, is_level, picks_crests = "clip", Note("clip"), True, True

    @property
    def description(self) -> str:
        return Note("the level that is passed for {window:g} ms in all", window=1e3 * self.window)

    def of(self, y: Waveform) -> Reading:
        sign, (start, end) = self._direction(y), self.span(y.window)
        if self.window >= end - start:
            raise DynuncError(
                "the waveform lasts {length:g} s, no longer than the `window` of the clip. Lengthen it.",
                length=end - start,
            )
        # The level moves as the waveform does on average where it crosses, as the next in rank show.
        outline = y.outline(self.window, start, end)
        rank = outline.count_in(self.window)
        reach = min(max(rank // 32, 1), 16)
        ranks = max(rank - reach, 0), min(rank + reach, len(outline.values)) - 1
        near = np.argpartition(-sign * outline.values, ranks)[ranks[0] : ranks[1] + 1]
        terms = [Point(1 / len(near), outline.first + index / outline.rate) for index in near.tolist()]
        return Reading(y, y.exceeded(sign, self.window, start, end), terms)

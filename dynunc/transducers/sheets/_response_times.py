"""The times at which a step response reaches given levels, and the simplest response that has them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.lti import TransferFunction, step_response

LEVELS = {"t50": 0.5, "t63": 1 - math.exp(-1), "t90": 0.9, "t95": 0.95}
SHEET_ROUNDING = 0.05
"""Sheets give two digits, so a figure within this share of another agrees with it."""

_SLOW_SHARE = 0.3
"""Of a step, that a slow part such as a stem takes. It must lie between 10 and 37 % to delay t90 alone."""
_MOST_SPREAD = 7.0
"""The logarithm of the greatest ratio of the slow lag to the fast one."""
_USUAL_RATIOS = (1.5, 6.0)
"""t90/t50 on real sheets."""


def time_to(reading: TransferFunction, level: float) -> float | None:
    """When the response to a unit step first reaches `level`, in s and with any delay; None if never."""
    step = step_response([reading.delayed(0)], 2 * reading.lifetime or 1.0)
    own = step.reaches(level, 1, 0.0, step.duration)
    return None if own is None else own + float(reading.delay)


def root(function: Callable[[float], float], one: float, other: float) -> float:
    """To 11 digits, whatever its size."""
    return float(scipy.optimize.brentq(function, one, other, xtol=1e-300, rtol=1e-11, maxiter=500))


@dataclass(frozen=True)
class Lags:
    """exp(-delay*s)*(1 + lead*s)/((1 + slow*s)*(1 + fast*s)), all in s."""

    slow: float
    fast: float = 0.0
    lead: float = 0.0
    delay: float = 0.0

    @property
    def mean_lag(self) -> float:
        """By which the reading trails a ramp."""
        return self.delay + self.slow + self.fast - self.lead

    def step(self, times: Floats | float) -> Floats:
        t = np.maximum(np.asarray(times) - self.delay, 0)
        if not self.fast:
            return -np.expm1(-t / self.slow)
        # In this form equal lags need no case of their own.
        second = t / (self.slow * self.fast) * scipy.special.exprel(t / self.slow - t / self.fast)
        return 1 - np.exp(-t / self.slow) * (1 + (self.fast - self.lead) * second)

    def time(self, key: str) -> float:
        return root(lambda t: float(self.step(t)) - LEVELS[key], self.delay, self.delay + 10 * self.slow)

    def placed(self, times: Mapping[str, float]) -> "Lags":
        """Stretched to meet one time, or stretched and delayed to meet the first and last of several."""
        first, *others = times
        early, time_scale = self.time(first), times[first] / self.time(first)
        if others:
            time_scale = (times[others[-1]] - times[first]) / (self.time(others[-1]) - early)
        delay = times[first] - time_scale * (early - self.delay)
        delay *= abs(delay) > 1e-8 * times[first]
        return Lags(time_scale * self.slow, time_scale * self.fast, time_scale * self.lead, delay)


def _shape(place: float, share: float = _SLOW_SHARE) -> Lags:
    """A response from two equal lags at -1, through one at 0, to a `share` exp(place) times slower.

    The late times grow against the early ones all along this path.
    """
    if abs(place) < 1e-6:
        return Lags(1.0)
    if place < 0:
        return Lags(1.0, -place)
    slow = math.exp(place)
    return Lags(slow, 1.0, (1 - share) * slow + share)


def _place_for(times: Mapping[str, float], share: float = _SLOW_SHARE) -> float | None:
    """Where the path has the ratio of the last time to the first; -1 if that needs a delay."""
    first, *_, last = times

    def excess(place: float) -> float:
        shape = _shape(place, share)
        return shape.time(last) / shape.time(first) - times[last] / times[first]

    if excess(_MOST_SPREAD) < 0:
        return None
    if abs(excess(0)) < 1e-9:
        return 0.0
    return -1.0 if excess(-1) >= 0 else root(excess, -1, _MOST_SPREAD)


def lags_for(times: Mapping[str, float]) -> Lags:
    """The simplest response with these `times`, whose keys are those of `LEVELS` and in that order.

    Of three times or more, the second is met where any response of this form can meet it.
    """
    if len(times) == 1:
        return Lags(1.0).placed(times)
    if not (np.diff(list(times.values())) > 0).all():
        raise DynuncError("the response times must rise from `t50` to `t95`. Check them.")
    if (place := _place_for(times)) is None:
        raise DynuncError("the response times are too far apart to be one sensor's. Check their units.")
    simplest, middle = _shape(place).placed(times), list(times)[1]
    if len(times) == 2 or math.isclose(simplest.time(middle), times[middle], rel_tol=1e-9):
        return simplest

    def delayed(place: float) -> Lags:
        return _shape(place).placed(times)

    def reshared(share: float) -> Lags:
        return _shape(_place_for(times, share) or place, share).placed(times)

    # A longer tail behind a delay brings that time forward, and a larger slow share puts it back.
    is_early = simplest.time(middle) > times[middle]
    path, ends = (delayed, (place, 3.5)) if is_early else (reshared, (_SLOW_SHARE, 0.8))

    def miss(at: float) -> float:
        return path(at).time(middle) - times[middle]

    for one, other in pairwise(np.linspace(*ends, 11).tolist()):
        if miss(one) * miss(other) < 0 and (found := path(root(miss, one, other))).delay >= 0:
            return found
    return simplest


def shape_width(chosen: Lags, times: Mapping[str, float]) -> float:
    """The relative change of all of `chosen`'s times that does as much as another shape could.

    The measure is the area between two step responses, which such a change makes that share of the mean lag.
    """
    if len(times) == 1:
        others = [lags_for({"t50": 1.0, "t90": ratio}).placed(times) for ratio in _USUAL_RATIOS]
    else:
        # One lag, two, and tails up to twice as drawn out as the chosen one, each behind the delay it needs.
        spread = math.log(2 * max(chosen.slow / chosen.fast if chosen.lead else 1, 1.5))
        shapes = [_shape(-1), _shape(-0.3), _shape(0)]
        shapes += [_shape(part * spread, share) for part in (0.5, 1) for share in (0.2, 0.3, 0.45)]
        places = {share: _place_for(times, share) for share in (0.2, 0.45)}
        shapes += [_shape(at, share) for share, at in places.items() if at is not None and at <= spread]
        others = [
            other
            for other in (shape.placed(times) for shape in shapes)
            if other.delay >= 0
            and all(abs(other.time(key) / chosen.time(key) - 1) < SHEET_ROUNDING for key in times)
        ]
    grid = np.r_[
        0, np.geomspace(1e-3 * min(times.values()), 20 * max(times.values()) + 40 * chosen.slow, 2000)
    ]
    areas = [
        scipy.integrate.trapezoid(np.abs(other.step(grid) - chosen.step(grid)), grid) for other in others
    ]
    # A stated time that no such response meets must lie within the limits too.
    misses = [abs(time / chosen.time(key) - 1) for key, time in times.items()]
    return float(np.clip(max(max(areas, default=0) / chosen.mean_lag, *misses), 0.01, 0.9))

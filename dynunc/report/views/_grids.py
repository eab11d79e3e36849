"""The times and frequencies at which a plot shows everything that matters."""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from dynunc._arrays import Floats
from dynunc.dynamic import Evaluation, Spectral, SpectralCase, frequencies_shown, workings_of
from dynunc.signals import source_of
from dynunc.transducers import Transducer, model_of

Curve = tuple[Floats, Floats]
_MOST_POINTS = 60_000
"""The limit of points in a curve against time. The app can zoom down to them."""
_CLOSE_POINTS = 3000
"""So many points lie near each end and the peak of a curve that is too fine to follow throughout."""
_FINEST = 1e-10
"""The least distance of a point from an end or the peak, as a share of the window."""
_WHOLE_PERIODS = 20
"""So many periods are followed throughout at each end, where following all would take too many points."""
_OUTLINE_PERIODS = 1000
"""Between those, the extremes are drawn in about one period for each pixel of a plot."""
_CURVE_PERIODS = 150
"""The limit of the periods in which the ripple of u_D(t) is followed. Each point costs an integral."""
_NARROW = 5
"""A spectral line is narrow if its height times its frequency is so many times the whole integral."""


def times_of(result: Evaluation) -> Floats:
    """Points that follow each mode or sample, both sides of each jump, and the error's peak.

    Where that would take too many, they still follow it near both ends, and elsewhere meet its extremes.
    """
    measurement, end = workings_of(result).measurement, result.duration or 0.0
    start, period = measurement.observation.start, measurement.excitation.period
    peak, times = (result.error.peak_time or 0.0) - start, measurement.reading.resolving(_MOST_POINTS)
    if period and end > _WHOLE_PERIODS * period:
        times = np.append(times, _through_periods(result, times, period, end))
    elif len(times) > _MOST_POINTS / 2:
        near = end * np.geomspace(_FINEST, 1e-3, _CLOSE_POINTS)
        times = np.r_[times, near, peak - near, peak + near, end - near]
    return np.unique(start + np.clip(np.append(times, peak), 0, end))


def readings_at(result: Evaluation, times: Floats) -> Floats:
    """y/S0 in the input's unit."""
    return result.output_at(times) / float(workings_of(result).measurement.model.sensitivity)


def _through_periods(result: Evaluation, times: Floats, period: float, end: float) -> Floats:
    """The last periods as finely as `times` has any, and every curve's extremes in many others."""
    numbers, counts = np.unique(times // period, return_counts=True)
    start, last = numbers[counts.argmax()] * period, end // period
    phases = np.unique(times[(times >= start) & (times < start + period)]) - start
    # So late, a float no longer tells one side of a jump from the other unless it is nudged.
    nudges = 64 * np.spacing(end) * np.array([-1, 1])
    late = np.clip((last - 1) * period + np.add.outer(phases, nudges).ravel(), 0, end)
    error = result.error.at(late)
    curves = result.input_at(late), workings_of(result).measurement.reading.at(late), error, np.abs(error)
    places = [pick(curve) for curve in curves for pick in (np.argmin, np.argmax)]
    extremes = late[places] - (last - 1) * period
    others = np.r_[np.linspace(0, last, _OUTLINE_PERIODS), np.geomspace(1, last, _OUTLINE_PERIODS)].round()
    whole = np.add.outer(period * np.arange(1 - _WHOLE_PERIODS, 2), late)
    return np.append(whole, np.add.outer(period * np.unique(others), extremes))


def _shared(compute: Callable[..., Curve]) -> Callable[..., Curve]:
    """A curve of the spectral method is costly, so its plot and its CSV file share it."""
    found: WeakKeyDictionary[Spectral, dict[tuple, Curve]] = WeakKeyDictionary()

    @wraps(compute)
    def cached(result: Evaluation | SpectralCase, *options: str) -> Curve:
        known = found.setdefault(result.spectral, {})
        return known.get(options) or known.setdefault(options, compute(result, *options))

    return cached


@_shared
def running_curve(result: Evaluation | SpectralCase) -> Curve:
    """ω and u_D(ω)."""
    omega = frequencies_shown(result.spectral)
    return omega, result.spectral.running(omega)


@_shared
def density_curve(result: Evaluation | SpectralCase) -> Curve:
    """ω and S(ω)."""
    omega = frequencies_shown(result.spectral)
    return omega, result.spectral.density(omega)


@_shared
def time_curve(result: Evaluation | SpectralCase, of: Any) -> Curve:
    """t and u_D(t)."""
    times = curve_times(result)
    return times, result.spectral.curve(times, of=of)


def curve_times(result: Evaluation | SpectralCase) -> Floats:
    """The window, with more points where u_D(t) falls from its maximum, and where it ripples."""
    omega, running = running_curve(result)
    typical = omega[np.searchsorted(np.maximum.accumulate(running), 0.9 * running[-1])]
    duration = result.duration or 0.0
    if source_of(result.signal).is_random:
        duration = min(duration or math.inf, 100 / typical)
    times = np.linspace(0, min(duration, 30 / typical), 101)
    # A narrow line in the spectrum beats with the rest of it for the whole window.
    weights = omega * density_curve(result)[1]
    case = SpectralCase.of(result) if isinstance(result, Evaluation) else result
    period = case.excitation.period or math.tau / omega[weights.argmax()]
    if weights.max() <= _NARROW * running[-1] ** 2 and not case.excitation.period:
        return np.union1d(times, np.linspace(0, duration, 301))
    if (count := duration / period) <= _CURVE_PERIODS:
        return np.union1d(times, np.linspace(0, duration, max(301, int(8 * count))))
    others = np.add.outer(np.linspace(0, count - 1, _CURVE_PERIODS).round(), np.arange(6) / 6)
    times = np.r_[times, period * np.linspace(0, 10, 241), period * others.ravel(), duration]
    return np.unique(np.minimum(times, duration))


def frequencies_of(transducers: list[Transducer]) -> Floats:
    """Points in Hz around every corner and resonance."""
    return np.unique(np.concatenate([model_of(own).frequencies(50, 8, 600) for own in transducers]))

"""A signal given by evenly spaced samples."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.lti import UNCHANGED, BandLimited, FirstOrderHold, Sampled, repetition, within
from dynunc.records import clipped_samples, quiet_count
from dynunc.signals._record_noise import RecordNoise
from dynunc.signals._source import Conditions, NoiseFloor, Observation, Source, State

Interpolation = Literal["band-limited", "linear"]
_FEWEST_FOR_NOISE, _NOISE_SAMPLES = 64, 8192
"""The least that show a noise floor, and the most on each side of the event: they give it to 1 %."""
_ABOVE_NOISE = 20
"""Noise passes this multiple of its mean power in one bin of 5e8."""
_COMPUTED = 1e-7
"""Of a record's span: no converter is so quiet, so a lower floor is that of computed samples."""
_END = 20
"""A record's quiet level is taken from one part in so many at each end."""
_QUIET = 0.1
"""Of the record's span: ends that move by less are a baseline, and one that is smaller may be an offset."""
_REPEATS = 0.1
"""Of its RMS: a record that misses its own start by more has no steady state to speak of."""
_RUNNING = Note("Assumed: the record swung like this before it began. If it did not, give `initial`.")


@dataclass(frozen=True)
class Samples(Source):
    values: Floats
    rate: float
    linear: bool
    start: float = 0.0
    u_interpolation: Floats | None = None
    u_rate: float = 0.0
    unfiltered: Floats | None = None
    """The values as they were recorded, if a low-pass has changed them."""
    cutoff: float | None = None
    settled_level: float | None = None
    is_record = True

    def at(self, times: Floats) -> Floats:
        excitation = self._excitation(self.values, len(self.values))
        return excitation.respond(UNCHANGED).at(within(times, excitation.duration, self.start))

    def observe(self, conditions: Conditions) -> Observation:
        T, Fs, count = conditions.duration, conditions.sample_rate, len(self.values)
        if Fs is not None and not math.isclose(Fs, self.rate, rel_tol=1e-6):
            raise DynuncError(
                "`sample_rate` is {sample_rate:g} Hz, but the samples have their own, {rate:g} Hz. "
                "Leave it out.",
                sample_rate=Fs,
                rate=self.rate,
            )
        if T is not None:
            if not 2 <= round(T * self.rate) <= count:
                raise DynuncError(
                    "the duration must lie from two samples to the record's {duration:g} s.",
                    duration=count / self.rate,
                )
            count = round(T * self.rate)
        values, u = self.values, self.u_interpolation
        if model := conditions.nonlinear:
            values = model.excitation_from(self.values)
            u = None if u is None else np.abs(model.excitation_from(self.values + u) - values)
        excitation = self._excitation(values, count)
        notes: tuple[str, ...]
        if conditions.initial is None and _is_running(self.values):
            excitation, notes = started(excitation, "steady")[0], (_RUNNING,)
        else:
            excitation, notes = started(
                excitation, "settled" if conditions.initial is None else conditions.initial
            )
        u = None if u is None else u[: count + 1]
        # A level that the user gives as initial is real.
        u_offset = _small_baseline(values) if conditions.initial is None else 0.0
        u_time_base, noise = self.u_rate / self.rate, self._own_noise(values, conditions)
        return Observation(excitation, self.rate, notes, self.start, u, u_time_base, u_offset, noise)

    def _own_noise(self, values: Floats, conditions: Conditions) -> RecordNoise | None:
        """The recorder's noise in `values`. Its floor shows only before any low-pass."""
        recorded = self.values if self.unfiltered is None else self.unfiltered
        recorded = conditions.nonlinear.excitation_from(recorded) if conditions.nonlinear else recorded
        floor = (self if recorded is self.values else replace(self, values=recorded)).noise
        if floor is None or floor.deviation < _COMPUTED * np.ptp(recorded):
            return None
        return RecordNoise(values, self.rate, floor.deviation, floor.above, self.cutoff)

    @cached_property
    def clipped_times(self) -> Floats:
        return clipped_samples(self.values if self.unfiltered is None else self.unfiltered) / self.rate

    @cached_property
    def noise(self) -> NoiseFloor | None:
        """The lesser of two estimates, since a quick sine raises the one and a pulse's corners the other."""
        middle = int(np.abs(self.values - self.values[0]).argmax())
        values = self.values[max(middle - _NOISE_SAMPLES, 0) : middle + _NOISE_SAMPLES]
        if len(values) < _FEWEST_FOR_NOISE:
            return None
        window = np.hanning(len(values))
        power = np.abs(np.fft.rfft((values - values.mean()) * window)) ** 2 / (window @ window)
        of_spectrum = math.sqrt(np.median(power[len(power) // 2 :]) / math.log(2))
        deviation = min(of_spectrum, float(np.median(np.abs(np.diff(values, 4)))) / 0.6745 / math.sqrt(70))
        # A record that is mostly noise is a random signal, and its noise is what is being measured.
        if not 0 < deviation < 0.1 * values.std():
            return None
        top = np.flatnonzero(power > _ABOVE_NOISE * of_spectrum**2).max(initial=1)
        return NoiseFloor(deviation, float(top + 1) * self.rate / len(values))

    def __str__(self) -> str:
        return f"{len(self.values)} samples at {self.rate:g} Hz"

    @property
    def sentence(self) -> str:
        return Note(
            "The input is a record of {count} samples, joined by straight lines."
            if self.linear
            else "The input is a record of {count} samples, band-limited between them.",
            count=len(self.values),
        )

    def _excitation(self, values: Floats, count: int) -> Sampled:
        return (FirstOrderHold if self.linear else BandLimited)(values, self.rate, count, float(values[0]))


def started(excitation: Sampled, initial: State | float) -> tuple[Sampled, tuple[str, ...]]:
    """`excitation` from the `initial` state, with any warning about that."""
    if initial != "steady":
        level = {"rest": 0.0, "settled": excitation.values[0]}.get(str(initial), initial)
        return replace(excitation, level=float(level)), ()
    miss = repetition(excitation.values)[1]
    note = Note(
        "The signal does not repeat itself: at best it misses its start by {share:.0f} % of its RMS. Its "
        "steady state is only a guess.",
        share=100 * miss,
    )
    return replace(excitation, level=0.0, is_steady=True), (note,) if miss > _REPEATS else ()


def _is_running(values: Floats) -> bool:
    """Whether a record was cut from a vibration, so that its first value is a phase and not a level.

    Then it swings about its mean in each third of its length, and begins neither quietly nor from zero.
    """
    mean, reach = values.mean(), values.std() / 2
    thirds = np.array_split(values, 3)
    swings = all(own.min(initial=mean) < mean - reach and own.max() > mean + reach for own in thirds)
    return swings and abs(values[0]) > _COMPUTED * np.ptp(values) and not quiet_count(values)


def _small_baseline(values: Floats) -> float:
    """The size of the level at which a record rests, if it is small beside the event; else 0.

    The event may reach into either end, so the ends are weighted by how well each shows a level.
    """
    if (count := len(values) // _END) < 4 or not (span := np.ptp(values)):
        return 0.0
    ends = np.array([values[:count], values[-count:]]) / span
    if abs(ends[0, 0] - ends[1, -1]) >= _QUIET or np.ptp(ends, axis=1).min() >= _QUIET:
        return 0.0
    trend = (ends[:, count // 2 :].mean(axis=1) - ends[:, : count // 2].mean(axis=1)) / 2
    weights = 1 / (np.maximum(ends.var(axis=1) / count, trend**2) + np.finfo(float).eps ** 2)
    level, u = abs(np.average(ends.mean(axis=1), weights=weights)), weights.sum() ** -0.5
    return float(level * span) if 4 * u < level < _QUIET else 0.0


def has_jumps(values: Floats) -> bool:
    """Whether a step between two samples is a good part of the range, and far above its neighbours."""
    steps = np.abs(np.diff(values))
    at = int(steps.argmax())
    around = np.delete(steps[max(at - 2, 0) : at + 3], min(at, 2))
    return bool(steps[at] > 0.3 * np.ptp(values) and steps[at] > 8 * around.max(initial=0))

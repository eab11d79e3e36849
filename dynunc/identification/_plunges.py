"""Responses to steps as the user gives them: one or several, at even times or at any."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats, finite_array
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.identification._record_fit import MAX_FIT_SAMPLES, check_varies
from dynunc.identification._spoiled import unclipped
from dynunc.records import MIN_SAMPLES, Points, Record, as_record
from dynunc.units import convert, positive

FEWEST_POINTS = 5
MOST_PLUNGES = 50
_EVEN = 1e-6
"""Times within this share of a step from an even grid are on it."""

GivenStep = ArrayLike | Record | Points


@dataclass(frozen=True, eq=False)
class Plunge:
    """`values` in `unit` at rising `times` in s."""

    times: Floats
    values: Floats
    u: Floats
    """The uncertainty of each value that was filled in or redrawn; 0 for the others."""
    unit: str = ""
    warnings: tuple[str, ...] = ()
    u_clock: float = 0.0
    """The relative standard uncertainty of the time scale."""

    @cached_property
    def rate(self) -> float:
        """The mean number of samples in a second."""
        return (len(self.times) - 1) / float(self.times[-1] - self.times[0])

    @cached_property
    def positions(self) -> Floats:
        """The times from the first, in mean sampling intervals."""
        return (self.times - self.times[0]) * self.rate

    @cached_property
    def is_even(self) -> bool:
        return bool(np.abs(self.positions - np.arange(len(self.times))).max() < _EVEN)

    @cached_property
    def record(self) -> Record:
        """Itself if it is even and long enough. Otherwise joined by straight lines, for starting values."""
        count, shortest = len(self.times), float(np.diff(self.positions).min())
        if self.is_even and count >= MIN_SAMPLES:
            return Record(self.values, self.rate, self.unit, start=float(self.times[0]))
        fine = int(np.clip(count / shortest, 4 * MIN_SAMPLES, max(4000, count)))
        values = np.interp(np.linspace(0, count - 1, fine), self.positions, self.values)
        return Record(values, self.rate * (fine - 1) / (count - 1), self.unit, start=float(self.times[0]))


def is_several(given: object) -> bool:
    """Whether `given` is a list of records or arrays, and not one array."""
    if isinstance(given, np.ndarray):
        return given.ndim == 2 and given.shape[0] < given.shape[1]
    return isinstance(given, list | tuple) and any(
        isinstance(each, Record | Points | list | tuple) or np.ndim(each) for each in given[:1]
    )


def for_each(what: str, given: Any, count: int, is_list: bool) -> list[Any]:
    """One entry for each of `count` plunges: those of `given` if it `is_list`, or else it for all."""
    if not is_list:
        return [given] * count
    if len(given) != count:
        raise DynuncError(
            "`{name}` has {count} entries for {steps} steps. Give one, or one for each.",
            name=what,
            count=len(given),
            steps=count,
        )
    return list(given)


def read_plunges(
    values: GivenStep | Sequence[GivenStep], times: ArrayLike | None, sample_rate: float | str | None
) -> list[Plunge]:
    """All in the unit of the first."""
    several = is_several(values)
    given: list[Any] = list(values) if several else [values]  # type: ignore[arg-type]
    check.at_most(len(given), MOST_PLUNGES, Note("steps"))
    each_times = for_each("times", times, len(given), is_several(times))
    if not several:
        return [_plunge(values, each_times[0], sample_rate)]
    plunges: list[Plunge] = []
    for number, (one, at) in enumerate(zip(given, each_times, strict=True), 1):
        with located(Note("step {number}", number=number)):
            plunge = _plunge(one, at, sample_rate)
            if plunges and plunge.unit and (unit := plunges[0].unit):
                u = convert(plunge.u, plunge.unit, unit, difference=True)
                plunge = replace(plunge, values=convert(plunge.values, plunge.unit, unit), u=u, unit=unit)
        plunges.append(plunge)
    return plunges


def _plunge(given: Any, times: Any, sample_rate: float | str | None) -> Plunge:
    is_timed = isinstance(given, Points | Record)
    if times is not None and (is_timed or sample_rate is not None):
        raise DynuncError(
            "the samples already have their times. Leave out times or `sample_rate`.", place="times"
        )
    if isinstance(given, Record) and len(given.values) >= MIN_SAMPLES:
        given = as_record("values", given, sample_rate, MAX_FIT_SAMPLES)
    values = finite_array("values", given.values if is_timed else given, FEWEST_POINTS, MAX_FIT_SAMPLES)
    if not is_timed and times is None:
        if sample_rate is None:
            raise DynuncError(
                "samples need their `sample_rate` in Hz, or their times in s. Give one of them."
            )
        times = np.arange(len(values)) / positive("sample_rate", sample_rate, "Hz")
    at = finite_array("times", given.times if is_timed else times)
    if len(at) != len(values):
        raise DynuncError(
            "times has {count} entries for {values} values. Give one for each.",
            count=len(at),
            values=len(values),
        )
    if not (steps := np.diff(at)).min() > 0:
        raise DynuncError(
            "entry {argmin} is not after the one before. Sort them.",
            argmin=int(steps.argmin()) + 2,
            place="times",
        )
    check_varies("output", values)
    filled = given.u_interpolation if isinstance(given, Record) else None
    plunge = Plunge(at, values, 0 * values, *((given.unit, given.warnings) if is_timed else ()))
    record = as_record("values", plunge.record, None, MAX_FIT_SAMPLES)
    if not plunge.is_even or len(values) < MIN_SAMPLES:
        return plunge
    whole = unclipped("values", replace(record, u_interpolation=filled, warnings=plunge.warnings))
    u = plunge.u if whole.u_interpolation is None else whole.u_interpolation
    u_clock = given.u_sample_rate / given.sample_rate if isinstance(given, Record) else 0.0
    return Plunge(at, whole.values, u, plunge.unit, whole.warnings, u_clock)

"""A record's zero: what is taken off it, and how uncertain that is."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dynunc import _checks as check
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.deconvolution._record_units import Conversion, has_no_natural_zero
from dynunc.deconvolution._response import Response
from dynunc.records import MIN_SAMPLES, Noise, Record, in_words, quiet_level
from dynunc.units import is_unit, number_in, same_kind, unit_step

_OFF_ZERO = 2.5
"""In its standard uncertainties: a quiet level that is further from zero is no chance."""
_SMALL = 0.15
"""A quiet level below this share of the record's span may as well be the recorder's as the input's."""
_STEADY_ACCELERATION = 2 * 9.80665
"""In m/s²: a sensor at rest feels gravity at most, and this leaves room for its gain's error."""


@dataclass(frozen=True)
class Offset:
    """A `level` in the record's unit; `source` is "none", "stated", "mean", "start" or "calibration".

    A calibration's level is the output for the steady `input`, which is in the result's unit. `left` is
    where the quiet start then stands, if that is off zero and nobody has vouched for it, and `question` asks
    about it.
    """

    level: float
    source: str
    u: float = 0.0
    input: float = 0.0
    left: float = 0.0
    question: str = ""

    @property
    def is_shared(self) -> bool:
        """Whether its error is the channel's own, and not this record's noise."""
        return self.source == "calibration" or (self.source == "none" and bool(self.left))


def offset_of(
    given: float | str | None, record: Record, noise: Noise, response: Response, units: Conversion
) -> Offset:
    if given is not None and not (isinstance(given, str) and given in ("mean", "start")):
        with located(Note('`offset` (a number, "start" or "mean")')):
            level = number_in(given, record.unit) if record.unit else check.real("it", given)
            check.bounded("it", np.array([level * 1e90]))
        return Offset(level, "stated")
    quiet = quiet_level(record.values, noise)
    if given == "start" and quiet is None:
        raise DynuncError(
            "the record does not open with {least} quiet samples before its signal. "
            "Give the offset as a number.",
            least=MIN_SAMPLES,
            place="offset",
        )
    # No steady input gives a sensor that blocks it a level.
    if quiet and (given == "start" or (given is None and not response.static_gain)):
        return Offset(quiet[0], "start", quiet[1])
    if given == "mean":
        offset = Offset(mean := float(record.values.mean()), "mean")
        return _doubted(offset, mean, quiet, record, response.blocked > 0) if quiet else offset
    offset, zero = calibrated_offset(response, units)
    offset = _doubted(offset, zero, quiet, record, response.blocked > 0) if quiet else offset
    # A reading of the input itself, such as 295 K or 101 kPa, has no bias: only a small level is in doubt.
    is_reading = bool(record.unit) and same_kind(record.unit, units.unit)
    return replace(offset, question="") if is_reading and not offset.u else offset


def check_bias(offset: Offset, record: Record, response: Response, units: Conversion) -> None:
    """Refuse a level that would be a steady acceleration beyond gravity, unless u already covers it.

    It is nearly always a sensor's bias voltage, but on a centrifuge it is real, so the user has to say.
    """
    is_acceleration = units.unit and is_unit(units.unit) and same_kind(units.unit, "m/s^2")
    if not is_acceleration or not response.static_gain or offset.source != "none" or offset.u:
        return
    # A record with no quiet start shows its level where it comes nearest to zero.
    level = offset.left or float(np.clip(0, record.values.min(), record.values.max()))
    steady = level * units.factor / response.static_gain
    if abs(steady * unit_step(units.unit, "m/s^2")) > _STEADY_ACCELERATION:
        raise DynuncError(
            "the record stands at {level}, which would be a steady {steady}. If that is the sensor's bias, "
            'give `offset = "{usual}"`; if it is real, give `offset = 0`.',
            level=in_words(level, record.unit),
            steady=in_words(steady, units.unit),
            usual="start" if offset.left else "mean",
        )


def calibrated_offset(response: Response, units: Conversion) -> tuple[Offset, float]:
    """The offset that the calibration found, and the record's level for no input."""
    if (point := response.validation.operating_point) is None:
        return Offset(0.0, "none"), 0.0
    output, u, steady = units.of_point(point)
    zero = output - steady * response.static_gain
    if response.integrations:
        return Offset(zero, "calibration", u), zero
    return Offset(output, "calibration", u, steady * units.factor), zero


def _doubted(offset: Offset, zero: float, quiet: tuple[float, float], record: Record, drifts: bool) -> Offset:
    """`offset`, if the `quiet` start and its uncertainty are held against the `zero` that goes with it."""
    left, u = quiet[0] - zero, math.hypot(quiet[1], offset.u)
    if drifts:
        # Any error grows without bound, so a zero that nobody has stated is not taken on trust.
        offset = replace(offset, u=math.hypot(left, u))
    if abs(left) <= _OFF_ZERO * u or has_no_natural_zero(record.unit):
        return offset
    start = in_words(quiet[0], record.unit)
    if offset.source == "mean":
        question = Note(
            "The record's mean, {mean}, was taken off, but its quiet start stands at {start}. "
            'Is the mean part of the signal? If so, use `offset = "start"`.',
            mean=in_words(zero, record.unit),
            start=start,
        )
        return replace(offset, left=left, question=question)
    if abs(left) < _SMALL * np.ptp(record.values) and not drifts:
        # The error is as likely to be all of it as none.
        offset = replace(offset, u=math.hypot(offset.u, left / math.sqrt(2)))
    question = Note(
        "The record's quiet start stands at {start}, which is restored as input. Is that the recorder's "
        'baseline? If so, use `offset = "start"`; if the level is real, use `offset = 0`.',
        start=start,
    )
    return replace(offset, left=left, question=question)

"""A record's zero: what is taken off it, and how uncertain that is."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dynunc import _checks as check
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.deconvolution._record_units import Conversion, has_no_natural_zero
from dynunc.deconvolution._response import Response
from dynunc.records import MIN_SAMPLES, Noise, Record, in_words, lasting_level, quiet_level
from dynunc.units import is_unit, number_in, same_kind, unit_step

_OFF_ZERO = 2.5
"""In its standard uncertainties: a quiet level that is further from zero is no chance."""
_SMALL = 0.15
"""A quiet level below this share of the record's span may as well be the recorder's as the input's."""
_BIASES = {"V": 0.5, "mA": 3.6}
"""A greater level is no recorder's offset: a sensor's bias is 0.5 V or more, and a working loop's 3.6 mA."""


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
    is_real = record.unit and same_kind(record.unit, units.unit) and not offset.u
    return replace(offset, question="") if is_real else offset


def _is_acceleration(units: Conversion) -> bool:
    """Whether the sensor's input is one, before any integration."""
    sensed = f"({units.unit})/s^{units.integrations}" if units.integrations > 0 else units.unit
    return bool(units.unit) and is_unit(sensed) and same_kind(sensed, "m/s^2")


def _unvouched_level(
    offset: Offset, record: Record, noise: Noise, response: Response, units: Conversion
) -> float:
    """A large level of an electrical signal, if nothing says that it is the input's; otherwise 0.

    An accelerometer's is usually not, a current loop's holds 4 mA, and a dynamic calibration shows no zero.
    Only a model that the user wrote says that there is no output without an input.
    """
    is_reading = not record.unit or not units.unit or same_kind(record.unit, units.unit)
    if is_reading or not response.static_gain or units.integrations or offset.source != "none":
        return 0.0
    if not (same_kind(record.unit, "mA") or _is_acceleration(units) or response.validation.calibrated_to):
        return 0.0
    level = offset.left if quiet_level(record.values, noise) else lasting_level(record.values)
    return level if abs(level) >= _SMALL * np.ptp(record.values) else 0.0


def _check_not_bias(level: float, record: Record, response: Response, units: Conversion) -> None:
    for unit, least in _BIASES.items():
        if same_kind(record.unit, unit) and abs(level) * unit_step(record.unit, unit) > least:
            raise DynuncError(
                "the record stands at {level}, which would be a steady {steady}. If that is the sensor's "
                'bias, give it as `offset`: a number such as "4 mA", "start" for a shock or "mean" for a '
                "vibration. If it is real, give `offset = 0`.",
                level=in_words(level, record.unit),
                steady=in_words(level * units.factor / response.static_gain, units.unit),
            )


def zero_errors(
    offset: Offset, record: Record, noise: Noise, response: Response, units: Conversion, is_filtered: bool
) -> tuple[float, float]:
    """The standard uncertainty of the zero, and how far the zero may have moved by the record's end.

    Unless the result `is_filtered` by a high-pass, a level that looks like a sensor's bias is refused.
    """
    if not is_filtered and (level := _unvouched_level(offset, record, noise, response, units)):
        _check_not_bias(level, record, response, units)
        return level / math.sqrt(2), 0.0
    values, u = record.values, offset.u
    start, end = quiet_level(values, noise), quiet_level(values[::-1], noise)
    if has_no_natural_zero(record.unit):
        return u, 0.0
    is_acceleration = bool(response.static_gain) and _is_acceleration(units)

    def small(level: float, u_level: float = 0.0) -> float:
        return level if _OFF_ZERO * u_level < abs(level) < _SMALL * np.ptp(values) else 0.0

    if start or offset.source != "none":
        # A body that is at rest before and after has not changed its acceleration, but a shock shifts a zero.
        shift = small(end[0] - start[0], math.hypot(start[1], end[1])) if start and end else 0.0
        return math.copysign(u, offset.left), shift if is_acceleration else 0.0

    # With no quiet start, something else must show the zero. Its error is as likely to be all of it as none.
    left = 0.0
    if response.blocked and not response.static_gain:
        left, u = small(float(values[0])), noise.u
    elif end and response.static_gain:
        left = small(*end)
    elif is_acceleration:
        # A vibration has no mean of its own.
        left = small(lasting_level(values))
    return math.copysign(math.hypot(u, left / math.sqrt(2)), left), 0.0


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
        question = Note(
            "Assumed: the quiet start, at {start}, may be input or not, and u allows for both. Is it the "
            'recorder\'s baseline? If so, use `offset = "start"`; if the level is real, use `offset = 0`.',
            start=start,
        )
        return replace(offset, u=math.hypot(offset.u, left / math.sqrt(2)), left=left, question=question)
    question = Note(
        "The record's quiet start stands at {start}, which is restored as input. Is that the recorder's "
        'baseline? If so, use `offset = "start"`; if the level is real, use `offset = 0`.',
        start=start,
    )
    return replace(offset, left=left, question=question)

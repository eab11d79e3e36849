"""What the units put between a record and its restoration: a factor, and any integration."""

from typing import NamedTuple

from dynunc._errors import DynuncError, located, quoted
from dynunc._notes import Note
from dynunc.transducers import (
    PREFIXED_OUTPUT,
    CalibrationTable,
    OperatingPoint,
    Transducer,
    chain_gain,
    check_bare_record,
    coherent_unit,
    implied_gain,
    model_of,
    plain_gain,
    rows_of,
)
from dynunc.units import convert, is_coherent, is_unit, ratio, same_kind, sides, unit_step

_MOTIONS = ("m/s^2", "m/s", "m")


def gain_unit(source: Transducer | CalibrationTable) -> str:
    """Empty if it is not known."""
    if isinstance(source, CalibrationTable):
        return source.unit
    return gain.unit if (gain := chain_gain(model_of(source))) else model_of(source).sensitivity_unit


class Conversion(NamedTuple):
    """A record in `own` times `factor`, restored and integrated so many times over time, is in `unit`.

    `shift` is then added, where the zeros of two temperature scales differ. `gain` is the gain's unit.
    """

    own: str
    gain: str
    factor: float
    unit: str
    integrations: int = 0
    shift: float = 0.0

    def of_point(self, point: OperatingPoint) -> tuple[float, float, float]:
        """Its output and the uncertainty of that in the record's unit, and its input.

        The input is in the unit that the bare response gives for such a record.
        """
        above, below = sides(self.gain)
        own = self.own or above
        step = unit_step(point.output_unit, own)
        output = _level(point.output, point.output_unit, self.own) if self.own else point.output * step
        if point.input_unit and self.unit and not self.integrations:
            steady = (_level(point.input, point.input_unit, self.unit) - self.shift) / self.factor
        else:
            steady = point.input * unit_step(point.input_unit, below) / unit_step(own, above)
        return output, point.u * step, steady


def _level(value: float, unit: str, target: str) -> float:
    return float(convert(value, unit, target)) if unit and unit != target else value


def has_no_natural_zero(unit: str) -> bool:
    """As degrees Celsius and Fahrenheit."""
    return bool(_is_temperature(unit) and convert(0.0, unit, "K"))


def _is_temperature(unit: str) -> bool:
    return bool(unit) and is_unit(unit) and same_kind(unit, "K")


def conversion(source: Transducer | CalibrationTable, own: str, unit: str) -> Conversion:
    """The conversion for a record in `own` and a result in `unit`, either of which may be empty."""
    gain = gain_unit(source)
    if isinstance(source, Transducer):
        gain = implied_gain(model_of(source), gain, own, unit)
    below = sides(gain)[1]
    # Only a motion is integrated on the record's word alone: volts times seconds could well be a gain's work.
    measured = below or (own if own and any(same_kind(own, motion) for motion in _MOTIONS) else "")
    if measured and unit and not same_kind(measured, unit):
        for integrations, times in ((1, "*s"), (2, "*s^2"), (-1, "/s"), (-2, "/s^2")):
            if (below or integrations > 0) and same_kind(integral := f"({measured}){times}", unit):
                factor = _record_scale(source, gain, own, measured)[0]
                return Conversion(own, gain, factor * unit_step(integral, unit), unit, integrations)
    if (
        unit
        and not measured
        and "accelerometer" in source.name
        and any(same_kind(unit, m) for m in _MOTIONS[1:])
    ):
        raise DynuncError(
            'to integrate to {unit}, the gain needs its unit. Write it as in S0 = "100 mV/g".',
            unit=quoted(unit),
            place="unit",
        )
    scale = _temperature_scale(source, own, below)
    if not (unit or scale or below) and own and _is_unity(source):
        unit = own
    factor, unit = _record_scale(source, gain, own, unit or scale)
    shift = _level(0.0, scale, unit) if scale and _is_temperature(unit) else 0.0
    return Conversion(own, gain, factor, unit, shift=shift)


def _temperature_scale(source: Transducer | CalibrationTable, own: str, below: str) -> str:
    """The scale from whose zero the sensor's input counts, if it is a temperature on a known one."""
    known = (
        rows_of(source).validation if isinstance(source, CalibrationTable) else model_of(source).validation
    )
    if known.operating_point and _is_temperature(known.operating_point.input_unit):
        return known.operating_point.input_unit
    if _is_temperature(own) and (not below or _is_temperature(below)):
        return own
    return below if has_no_natural_zero(below) else ""


def _is_unity(source: Transducer | CalibrationTable) -> bool:
    """Whether the sensor reads a steady input as it is."""
    try:
        return source.sensitivity == 1
    except DynuncError:
        return False


def _record_scale(source: Transducer | CalibrationTable, gain: str, own: str, unit: str) -> tuple[float, str]:
    above, below = sides(gain)
    if below:
        kind = "table" if isinstance(source, CalibrationTable) else Note("model's gain")
        place = Note("the {kind} is in {gain_unit}", kind=kind, gain_unit=quoted(gain))
        if own and not same_kind(own, above):
            raise DynuncError(
                "{where}, but the record in {own}. Check the channel, or give the `scale` between the two "
                'units, such as "0.3 mV/counts" or "10 mV/g".',
                where=place,
                own=quoted(own),
            )
        factor = unit_step(own, above)
        with located(Note("{where}, but `unit` is {unit}", where=place, unit=quoted(unit))):
            factor *= unit_step(below, unit)
        if not own and isinstance(source, CalibrationTable):
            check_bare_record(coherent_unit(above) if is_unit(above) else above, [source.unit])
        elif not own and isinstance(source, Transducer):
            check_bare_record(above, model_of(source).typed_units)
        return factor, unit or below
    # A bare gain is in the record's unit per `unit`. But it may be in SI instead, as a physical model's is.
    model = model_of(source) if isinstance(source, Transducer) else None
    is_physical = model and model.stages[0].names and not plain_gain(model, model.stages[0])
    could_be_si = is_physical and not is_coherent(unit) and (own or not _is_unity(source))
    if (own and unit and same_kind(own, unit)) or not (own or could_be_si):
        return unit_step(own, unit), unit
    if PREFIXED_OUTPUT.match(own) or could_be_si:
        raise DynuncError(
            "the gain has no unit, so it could be in {taken} or in SI. "
            'Give the gain or the `sensitivity` its unit, as in "10 mV/g".',
            taken=ratio(own or "1", unit),
        )
    return 1.0, unit

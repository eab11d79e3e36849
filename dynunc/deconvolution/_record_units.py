"""What the units put between a record and its restoration: a factor, and any integration."""

from typing import NamedTuple

from dynunc._errors import DynuncError, located, quoted
from dynunc._notes import Note
from dynunc.transducers import (
    PREFIXED_OUTPUT,
    CalibrationTable,
    Transducer,
    chain_gain,
    model_of,
    unstated_unit,
)
from dynunc.units import convert, ratio, same_kind, sides, unit_step

_MOTIONS = ("m/s^2", "m/s", "m")
_INTEGRALS = {1: "({})*s", 2: "({})*s^2", -1: "({})/s", -2: "({})/s^2"}


def gain_unit(source: Transducer | CalibrationTable) -> str:
    """Empty if it is not known."""
    if isinstance(source, CalibrationTable):
        return source.unit
    return gain.unit if (gain := chain_gain(model_of(source))) else model_of(source).sensitivity_unit


class Conversion(NamedTuple):
    """A record times `factor`, restored and integrated so many times over time, is in `unit`."""

    factor: float
    unit: str
    integrations: int = 0


def conversion(source: Transducer | CalibrationTable, own: str, unit: str, notes: list[str]) -> Conversion:
    """For a record in `own` and a result in `unit`, either of which may be empty."""
    below = sides(gain_unit(source))[1]
    # Only a motion is integrated on the record's word alone: volts times seconds could well be a gain's work.
    measured = below or (own if own and any(same_kind(own, motion) for motion in _MOTIONS) else "")
    if measured and unit and not same_kind(measured, unit):
        for integrations, form in _INTEGRALS.items():
            if (below or integrations > 0) and same_kind(integral := form.format(measured), unit):
                factor = _record_scale(source, own, measured, notes)[0]
                return Conversion(factor * unit_step(integral, unit), unit, integrations)
    if (
        unit
        and not measured
        and "accelerometer" in source.name
        and any(same_kind(unit, m) for m in _MOTIONS[1:])
    ):
        raise DynuncError(
            f'unit: to integrate to {quoted(unit)}, the gain needs its unit. Write it as in S0 = "100 mV/g".'
        )
    return Conversion(*_record_scale(source, own, unit, notes))


def _record_scale(
    source: Transducer | CalibrationTable, own: str, unit: str, notes: list[str]
) -> tuple[float, str]:
    above, below = sides(gain_unit(source))
    if below:
        kind = "table" if isinstance(source, CalibrationTable) else "model's gain"
        place = f"the {kind} is in {quoted(gain_unit(source))}"
        with located(f"{place}, but the record in {quoted(own)}"):
            factor = unit_step(own, above)
        with located(f"{place}, but unit is {quoted(unit)}"):
            factor *= unit_step(below, unit)
        if not own:
            notes.append(unstated_unit(above))
        return factor, unit or below
    if not (own and unit) or own == unit:
        if PREFIXED_OUTPUT.match(own) and not unit:
            notes.append(
                Note(
                    "The record is in {unit}, and the sensitivity is taken to be in {unit} too. Check that.",
                    unit=own,
                )
            )
        return 1.0, unit
    factor, taken = 1.0, ratio(own, unit)
    if same_kind(own, unit):
        if convert(0.0, own, unit):
            raise DynuncError(
                f"unit: the record is in {quoted(own)}, whose zero is not that of {quoted(unit)}. "
                "Restore it in its own unit."
            )
        factor, taken = unit_step(own, unit), ratio(own, own)
    notes.append(Note("The gain has no unit, so it is taken to be in {unit}. Check that.", unit=taken))
    return factor, unit

"""The units of a gain: kept by a fitted model, and used to convert a record and its restoration."""

import dataclasses
import math
import re
from dataclasses import dataclass

import numpy as np

from dynunc._errors import DynuncError, located, quoted
from dynunc._notes import Note
from dynunc.calibrate._family import Family
from dynunc.formula._units import convert, is_unit, si_unit
from dynunc.gum._quantity import Quantity
from dynunc.system._calibration_table import CalibrationTable
from dynunc.system._gain import ratio_parts
from dynunc.system._link import Link
from dynunc.system._transducer import Transducer

_PREFIXED = re.compile(r"([pnuµμmkM](V|A|C|Pa|N)|мк?[ВА]|пКл)\b")
"""An output unit that a model's bare gain could easily be a power of 1000 away from."""


def sides(unit: str) -> tuple[str, str]:
    """The output's and the input's unit in that of a gain; both are empty if it is no ratio.

    >>> sides("mV/(m/s^2)")
    ('mV', 'm/s^2')
    """
    above, _, below = (part.strip() for part in unit.partition("/"))
    return (above, re.sub(r"^\((.*)\)$", r"\1", below)) if below else ("", "")


def ratio(above: str, below: str) -> str:
    return f"{above}/({below})" if re.search("[/* ]", below) else f"{above}/{below}"


@dataclass(frozen=True)
class Gain:
    """The parameter `name` scales a model, whose whole gain is in `above` per `below`."""

    name: str
    above: str
    below: str

    @property
    def unit(self) -> str:
        return ratio(self.above, self.below)


def gain_of(transducer: Transducer) -> Gain | None:
    """Through the whole chain, in which an amplifier may turn a charge into a voltage."""
    if transducer._drive is not None or transducer._gain is None:
        return None
    name, above, below = transducer._gain
    for output, input in _later_units(transducer):
        above = output if input == above else above
    return Gain(name, above, below)


def _later_units(transducer: Transducer) -> list[tuple[str, str]]:
    names = (_plain_gain(transducer, link) for link in transducer._links[1:])
    return [parts for name in names if name and (parts := ratio_parts(transducer.parameters[name].unit))]


def _plain_gain(transducer: Transducer, link: Link) -> str | None:
    """The parameter that only scales `link`, and equals its gain at low or at high frequencies."""
    # At arbitrary values, so that no other parameter drops out by being 1.
    values = {name: 1.1 + math.sin(n) ** 2 for n, name in enumerate(link.names.values())}
    b, a = (np.array(side, float) for side in link.rough(values)[:2])
    for name, value in values.items():
        b2, a2 = (np.array(side, float) for side in link.rough(values | {name: 2 * value})[:2])
        ends = [(np.trim_zeros(b)[end], np.trim_zeros(a)[end]) for end in (0, -1)] if b.any() else []
        if any(math.isclose(top, value * bottom) for top, bottom in ends) and np.allclose(
            np.convolve(b2, a), 2 * np.convolve(b, a2), rtol=1e-12, atol=0
        ):
            return name
    return None


def _step(unit: str, target: str) -> float:
    """A change of 1 `unit` in `target`; a unit that is not stated is taken to be the other."""
    return float(convert(1.0, unit or target, target or unit, difference=True))


def _coherent(unit: str) -> str:
    return "m/s^2" if unit in ("g", "mg") else si_unit(unit)


def _same_kind(unit: str, other: str) -> bool:
    try:
        _step(unit, other)
    except DynuncError:
        return False
    return True


def in_data_units(family: Family, above: str, below: str, notes: list[str]) -> Family:
    """`family` for data whose output is in `above` and whose input is in `below`; either may be empty.

    The model is kept in coherent SI, and its gain takes the unit if it has none.
    """
    transducer, unit = family.transducer, ratio(above, below) if above and below else ""
    if not (above or below):
        return family
    gain = gain_of(transducer)
    if gain is None and not (unit and is_unit(above) and is_unit(below) and transducer._drive is None):
        if _PREFIXED.match(above):
            notes.append(
                Note(
                    "The fitted gain is a bare number in {unit}. Records must be in that unit of the output.",
                    unit=unit or above,
                )
            )
        return family
    if gain is None:
        top, bottom = _coherent(above), _coherent(below)
        factor = _step(above, top) / _step(below, bottom)
        labelled = _labelled(transducer, top, bottom, factor)
        if labelled is None or (gain := gain_of(labelled)) is None:
            if not math.isclose(factor, 1):
                notes.append(
                    Note(
                        "No parameter of the model can keep the gain's unit. The data were converted from "
                        "{unit} to {coherent}, so restore records in those units.",
                        unit=unit,
                        coherent=ratio(top, bottom),
                    )
                )
            return dataclasses.replace(family, scale=1 / factor, unit=unit)
        transducer = labelled
    with located(f"the model's gain is in {quoted(gain.unit)}"):
        factor = _step(above, gain.above) / _step(below, gain.below)
    if not unit:
        notes.append(_unstated(gain.below if above else gain.above))
    return Family(transducer, family.free, 1 / factor, unit)


def _labelled(transducer: Transducer, above: str, below: str, factor: float) -> Transducer | None:
    """With its bare gain, which is in the data's units, as `factor` times that in `above` per `below`."""
    name = _plain_gain(transducer, transducer._links[0])
    if name is None or transducer.parameters[name].unit:
        return None
    old, later = transducer.parameters[name], _later_units(transducer)
    unit = ratio(later[0][1] if later else above, below)
    new = Quantity(old.value * factor, old.u * factor, unit=unit, dof=old.dof)
    stated = transducer._stated_sensitivity
    return dataclasses.replace(
        transducer,
        parameters={**transducer.parameters, name: new},
        _stated_sensitivity=stated and stated * factor,
    )


def _unstated(unit: str) -> Note:
    return Note("A record states no unit, so it is taken to be in {unit}, as in the gain.", unit=unit)


def gain_unit(source: Transducer | CalibrationTable) -> str:
    """Empty if it is not known."""
    if isinstance(source, CalibrationTable):
        return source.unit
    return gain.unit if (gain := gain_of(source)) else ""


def record_scale(
    source: Transducer | CalibrationTable, own: str, unit: str, notes: list[str]
) -> tuple[float, str]:
    """The factor on a record in `own` that brings its restoration to `unit`, and that unit if it is empty."""
    above, below = sides(gain_unit(source))
    if below:
        kind = "table" if isinstance(source, CalibrationTable) else "model's gain"
        place = f"the {kind} is in {quoted(gain_unit(source))}"
        with located(f"{place}, but the record in {quoted(own)}"):
            factor = _step(own, above)
        with located(f"{place}, but unit is {quoted(unit)}"):
            factor *= _step(below, unit)
        if not own:
            notes.append(_unstated(above))
        return factor, unit or below
    if not (own and unit) or own == unit:
        if _PREFIXED.match(own) and not unit:
            notes.append(
                Note(
                    "The record is in {unit}, and the sensitivity is taken to be in {unit} too. Check that.",
                    unit=own,
                )
            )
        return 1.0, unit
    factor, taken = 1.0, ratio(own, unit)
    if _same_kind(own, unit):
        if convert(0.0, own, unit):
            raise DynuncError(
                f"unit: the record is in {quoted(own)}, whose zero is not that of {quoted(unit)}. "
                "Restore it in its own unit."
            )
        factor, taken = _step(own, unit), ratio(own, own)
    notes.append(Note("The gain has no unit, so it is taken to be in {unit}. Check that.", unit=taken))
    return factor, unit

"""The unit that a fitted model's gain takes from the data."""

import dataclasses

from dynunc._errors import located, quoted
from dynunc._notes import Note
from dynunc.gum.core import Quantity
from dynunc.identification.solver._family import Family
from dynunc.transducers import (
    PREFIXED_OUTPUT,
    Transducer,
    chain_gain,
    check_bare_record,
    coherent_unit,
    later_units,
    model_of,
    plain_gain,
)
from dynunc.units import is_unit, ratio, unit_step


def in_data_units(family: Family, above: str, below: str) -> Family:
    """`family` for data whose output is in `above` and whose input is in `below`; either may be empty.

    The model is kept in coherent SI, and its gain takes the unit if it has none.
    """
    transducer, gain = family.transducer, chain_gain(model_of(family.transducer))
    if gain is None and PREFIXED_OUTPUT.match(above) and not (below and is_unit(below)):
        below = "1"  # so that the gain keeps the unit of its output
    unit = ratio(above, below) if above and below else ""
    if gain is None and not (
        unit and is_unit(above) and is_unit(below) and model_of(transducer).nonlinearity is None
    ):
        return family
    if gain is None:
        top, bottom = coherent_unit(above), coherent_unit(below) or "1"
        factor = unit_step(above, top) / unit_step(below, bottom)
        labelled = _label_gain(transducer, top, bottom, factor)
        if labelled is None or (gain := chain_gain(model_of(labelled))) is None:
            return dataclasses.replace(family, scale=1 / factor, unit=unit)
        transducer = labelled
    with located(Note("the model's gain is in {unit}", unit=quoted(gain.unit))):
        factor = unit_step(above, gain.above) / unit_step(below, gain.below)
    model = model_of(transducer)
    for own, side in ((above, gain.above), (below, gain.below)):
        if not own:
            check_bare_record(side, model.typed_units)
    transducer = Transducer(dataclasses.replace(model, typed_units=model.typed_units | {unit}))
    return Family(transducer, family.free, 1 / factor, unit)


def _label_gain(transducer: Transducer, above: str, below: str, factor: float) -> Transducer | None:
    """`transducer` with its bare gain, times `factor`, in the unit `above` per `below`."""
    model = model_of(transducer)
    name = plain_gain(model, model.stages[0])
    if name is None or transducer.parameters[name].unit:
        return None
    old, later = transducer.parameters[name], later_units(model)
    unit = ratio(later[0][1] if later else above, below)
    new = Quantity(old.value * factor, old.u * factor, unit=unit, dof=old.dof)
    parameters, stated = {**model.parameters, name: new}, model.stated_sensitivity
    return Transducer(
        dataclasses.replace(model, parameters=parameters, stated_sensitivity=stated and stated * factor)
    )

"""A model with the changes that a user asks for, converted to its own units."""

from dataclasses import replace

from dynunc._errors import DynuncError, located
from dynunc.gum.core import Correlations, Quantity, as_quantity, checked_pairs
from dynunc.transducers.model._gain import chain_gain, gain_in_si, gain_sides, rescaled
from dynunc.transducers.model._model import Model
from dynunc.transducers.model._parameters import Parameters, check_names, quantities, units_of
from dynunc.transducers.model._si_parameters import in_si, in_working_units
from dynunc.units import is_decibel, positive, read_unit, sides


def with_changes(
    model: Model,
    parameters: Parameters | None,
    correlations: Correlations | None,
    sensitivity: float | str | None,
    reference_frequency: float | str | None,
    name: str | None,
) -> Model:
    """As `Transducer.replace`."""
    new = in_model_units(model, parameters)
    kept = {pair: r for pair, r in model.correlations.items() if not set(pair) & set(new)}
    stated, unit, frequency = model.stated_sensitivity, model.sensitivity_unit, model.reference_frequency
    typed = model.typed_units | units_of(quantities(parameters))
    if sensitivity is not None and reference_frequency is not None:
        raise DynuncError("give a `sensitivity` or a `reference_frequency`, not both.")
    if sensitivity is not None:
        with located("sensitivity"):
            given = in_si(as_quantity(sensitivity))
            typed |= {as_quantity(sensitivity).unit}
            if not given.value or given.u:
                raise DynuncError("it must be exact and not zero, since the output is divided by it.")
            gain = chain_gain(replace(model, parameters={**model.parameters, **new}))
            if gain and gain_sides(given.unit):
                given = rescaled(given, gain.above, gain.below)
        stated, unit, frequency = given.value, given.unit if gain_sides(given.unit) else "", None
    if reference_frequency is not None:
        stated, unit, frequency = None, "", positive("reference_frequency", reference_frequency, "Hz")
    return replace(
        model,
        parameters={**model.parameters, **new},
        correlations=kept if correlations is None else checked_pairs([*model.parameters], correlations),
        name=model.name if name is None else str(name),
        # A fit's misfit does not depend on a parameter that it left at an example's value.
        validation=model.validation.after_change() if new.keys() - model.placeholders else model.validation,
        placeholders=tuple(key for key in model.placeholders if key not in new),
        stated_sensitivity=stated,
        sensitivity_unit=unit,
        typed_units=typed,
        reference_frequency=frequency,
    )


def in_model_units(model: Model, parameters: Parameters | None) -> dict[str, Quantity]:
    """New values of some parameters, in the units that the present ones have."""
    check_names(parameters, model.parameters, "model")

    def convert_parameter(key: str, quantity: Quantity) -> Quantity:
        unit = model.parameters[key].unit
        if not unit or (is_decibel(sides(quantity.unit)[0]) and quantity.unit != unit):
            # The model does not say the parameter's unit, so its place in the formula does.
            stage = next(stage for stage in model.stages if key in stage.names.values())
            return in_working_units("transducer", stage.formula(), "s", {key: quantity})[key]
        # The catalogue's N*m*s is per radian, though it does not say so.
        return (gain_in_si(quantity) or quantity if read_unit(unit).is_torque else quantity).to(unit)

    new = quantities(parameters, convert_parameter)
    return {key: q if q.unit else q.to(model.parameters[key].unit) for key, q in new.items()}

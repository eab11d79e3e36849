"""Transducers joined into one: in series, in parallel or in a loop, by python-control's conventions."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING

from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.transducers.model._gain import chain_gain, per_unit, rescaled
from dynunc.transducers.model._model import Model
from dynunc.transducers.model._referral import specification_in_series
from dynunc.transducers.model._stage import Stage
from dynunc.transducers.model._validation import OperatingPoint
from dynunc.units import ratio, same_kind, unit_step

if TYPE_CHECKING:
    import sympy as sp


def in_series(first: Model, second: Model) -> Model:
    """A parameter's name that is taken gets a number, as in tau_2."""
    if second.nonlinearity is not None:
        raise DynuncError("only the first link of a chain may be nonlinear in its input.")
    second = _fed_by(first, _renamed(second, first.parameters))
    stated = first.stated_sensitivity is not None or second.stated_sensitivity is not None
    chain = _joined(first, second, (*first.stages, *second.stages), " × ")
    gain, units = chain_gain(chain), first.sensitivity_unit or second.sensitivity_unit
    # A sensitivity that was stated bare stays so, since its unit is still open.
    bare = any(link.stated_sensitivity is not None and not link.sensitivity_unit for link in (first, second))
    return replace(
        chain,
        sensitivity_unit="" if bare or not units else gain.unit if gain else units,
        stated_sensitivity=float(first.sensitivity) * float(second.sensitivity) if stated else None,
        reference_frequency=None if stated else first.reference_frequency or second.reference_frequency,
        validation=first.validation.in_series(second.validation, _operating_point(first, second)),
        specification=specification_in_series(first, second),
    )


def _operating_point(first: Model, second: Model) -> OperatingPoint | None:
    """The chain's operating point, in the links' own units. A link without one has no offset."""
    given = [link.validation.operating_point for link in (first, second)]
    if not any(given) or second.transfer.integrates:
        return None
    one, other = (point or OperatingPoint(0.0, 0.0, 0.0) for point in given)
    before, after = chain_gain(first), chain_gain(second)
    unit = after.above if after else before.above if before else one.output_unit
    given_out = unit_step(one.output_unit, before.above if before else "")
    taken_in = unit_step(other.input_unit, after.below if after else "")
    own_out, gain = unit_step(other.output_unit, unit), float(second.transfer.static)
    output = other.output * own_out + gain * (one.output * given_out - other.input * taken_in)
    u = math.hypot(other.u * own_out, gain * one.u * given_out)
    return OperatingPoint(one.input, output, u, one.input_unit, unit)


def _fed_by(first: Model, second: Model) -> Model:
    """`second` with its gain per the unit that `first` gives. A plain ratio, such as V/V, takes any."""
    given, taken = chain_gain(first), chain_gain(second)
    if given and taken and same_kind(given.above, taken.below):
        return per_unit(second, given.above)
    if given and taken and taken.above != taken.below:
        raise DynuncError(
            "{name} is per {unit}, but the links before it give {given}. "
            "Put the sensor first, and give the gain of each link that changes the quantity its unit.",
            name=taken.name,
            unit=taken.below,
            given=given.above,
            place="parameters",
        )
    return second


def _unit_of(model: Model) -> tuple[str, str]:
    """The output's and the input's unit; both are empty for a gain that is bare or a pure number."""
    gain = chain_gain(model)
    return (gain.above, gain.below) if gain and gain.above != gain.below else ("", "")


def _fitting(model: Model, needed: tuple[str, str], place: str) -> Model:
    """`model` with its gain in the `needed` unit, which is that of the other path."""
    own = _unit_of(model)
    if own == needed:
        return model
    if not all(map(same_kind, own, needed)) or bool(own[0]) != bool(needed[0]):
        raise DynuncError(
            "{where} needs a gain in {needed}, but has one in {own}. "
            "Give both gains their units, or neither.",
            where=place,
            needed=ratio(*needed) or Note("pure numbers"),
            own=ratio(*own) or Note("pure numbers"),
        )
    model = per_unit(model, needed[1])
    if (gain := chain_gain(model)) and own[0] != needed[0]:
        parameter = rescaled(model.parameters[gain.name], *needed)
        return replace(model, parameters={**model.parameters, gain.name: parameter})
    return model


def in_parallel(first: Model, second: Model) -> Model:
    second = _fitting(_renamed(second, first.parameters), _unit_of(first), Note("the second branch"))
    return _joined(first, second, (_stage(_formula(first) + _formula(second), first, second),), " + ")


def in_feedback(forward: Model, back: Model, sign: int) -> Model:
    if sign not in (-1, 1):
        raise DynuncError("sign is -1 for negative feedback, or 1 for positive.")
    back = _fitting(_renamed(back, forward.parameters), _unit_of(forward)[::-1], Note("the return path"))
    # Over one denominator, so that the open loop's poles do not stay as factors of both sides.
    (b, a), (d, c) = (_formula(model).as_numer_denom() for model in (forward, back))
    return _joined(forward, back, (_stage(b * c / (a * c - sign * b * d), forward, back),), " with ")


def _formula(model: Model) -> "sp.Expr":
    if model.nonlinearity is not None:
        raise DynuncError(
            "a nonlinear input can only be joined in series. Put it in front of the whole, with *."
        )
    return model.formula


def _stage(formula: "sp.Expr", *models: Model) -> Stage:
    """It holds its formula as text too, for a model file."""
    from dynunc.transducers.laplace._time_formula import read_image

    names = [name for model in models for name in model.parameters]
    text = str(formula).replace("**", "^").replace("Abs(", "abs(")
    return Stage({"transfer": text}, read_image(text, names), names={name: name for name in names})


def _renamed(model: Model, others: Collection[str]) -> Model:
    """`model` with a number after each parameter's name that is among `others`."""
    names: dict[str, str] = {}
    for name in model.parameters:
        taken = {*others, *names.values(), *(set(model.parameters) - {name})}
        numbered = (f"{name}_{n}" for n in range(2, len(taken) + 3))
        names[name] = next(new for new in (name, *numbered) if new not in taken)
    if all(old == new for old, new in names.items()):
        return model
    return replace(
        model,
        stages=tuple(
            replace(stage, names={own: names[name] for own, name in stage.names.items()})
            for stage in model.stages
        ),
        parameters={names[key]: quantity for key, quantity in model.parameters.items()},
        correlations={(names[p], names[q]): r for (p, q), r in model.correlations.items()},
        placeholders=tuple(names[key] for key in model.placeholders),
        meanings={names[key]: meaning for key, meaning in model.meanings.items()},
        specification=model.specification.renamed(names),
    )


def _joined(first: Model, second: Model, stages: tuple[Stage, ...], joint: str) -> Model:
    return Model(
        stages,
        {**first.parameters, **second.parameters},
        {**first.correlations, **second.correlations},
        joint.join(filter(None, [first.name, second.name])),
        (*first.notes, *second.notes),
        (*first.placeholders, *second.placeholders),
        meanings={**first.meanings, **second.meanings},
        typed_units=first.typed_units | second.typed_units,
        refusal=(*first.refusal, *second.refusal),
    )

"""The unit that K(s) has by its formula, where no one parameter is the gain."""

import math
from fractions import Fraction

import numpy as np

from dynunc._errors import DynuncError
from dynunc.transducers.model._gain import ELECTRICAL, coherent_unit
from dynunc.transducers.model._model import Model
from dynunc.units import Dimension, is_unit, multiplied, ratio, read_unit, same_kind, sides, unit_of_dimension

_USUAL = ("W/m^2", "J/m^2")
"""Units that have no name of their own, and that nobody would know in kg and s."""


def implied_gain(model: Model, gain: str, output: str, input: str) -> str:
    """The unit of K as an output's per an input's, in SI, where the parameters' units give it a dimension.

    `gain` is the unit of a parameter that scales K, if there is one. It is the whole of a rational K's, and
    so is a voltage's unknown gain. Otherwise the `output`'s unit or the `input`'s settles the other.
    """
    is_electrical = any(output and same_kind(output, unit) for unit in ELECTRICAL)
    if model.transfer.is_rational and (gain or is_electrical):
        return gain
    output = sides(gain)[0] if gain else output
    if not is_unit(given := output or input) or not (own := _dimension(model)):
        return gain
    if is_electrical and not gain and "A" not in dict(own):
        raise DynuncError(
            "the record is in {unit}, but the model has no electrical output. Join the gain of its amplifier "
            "to it, "
            'as the model "ideal" with K = "2 mV/K".',
            unit=output,
        )
    known = coherent_unit(given) or "1"
    other = unit_of_dimension(
        frozenset(multiplied([(read_unit(known).dimension, 1), (own, -1 if output else 1)]))
    )
    other = next((unit for unit in _USUAL if same_kind(unit, other)), other or "1")
    if gain and same_kind(other, sides(gain)[1]):
        return gain
    return ratio(known, other) if output else ratio(other, known)


def _dimension(model: Model) -> Dimension | None:
    """If a base unit is halved, each parameter doubles as often as it holds that unit, and so does K.

    A later stage's bare parameters are taken to be a pure gain and times in SI, so it adds no dimension.
    """
    values = {name: quantity.value for name, quantity in model.parameters.items()}
    s, found = math.tau * model.frequencies(10, 10, 3)[[0, -1]] * (1 + 1j), []
    for stage in model.stages:
        units = {name: model.parameters[name].unit for name in stage.names.values()}
        if not (units and all(units.values())) or model.nonlinearity is not None:
            if stage is model.stages[0]:
                return None
            continue
        powers = {name: dict(read_unit(unit).dimension) for name, unit in units.items()}
        for base in {"s", *(base for own in powers.values() for base in own)}:
            doubled = {name: values[name] * 2.0 ** own.get(base, 0) for name, own in powers.items()}
            with np.errstate(all="ignore"):
                change = stage.rough(doubled)(s / (2 if base == "s" else 1)) / stage.rough(values)(s)
            low, high = np.log2(np.abs(change))
            if not abs(low - high) < 1e-9:
                return None
            found.append((base, Fraction(low).limit_denominator(12)))
    return frozenset(multiplied([(found, 1)]))

"""A range, a noise or a component that is stated after a gain, as it appears before it."""

from dataclasses import replace

from dynunc.gum.core import Component, through_gain
from dynunc.transducers.model._gain import chain_gain
from dynunc.transducers.model._model import Model
from dynunc.transducers.model._specification import Specification
from dynunc.units import same_kind, sides, unit_step


def specification_in_series(first: Model, second: Model) -> Specification:
    return first.specification.in_series(_referred(second.specification, first, is_output=True))


def referred_to_input(stated: Specification, model: Model) -> Specification:
    """A sheet may give a figure at the output, such as a noise in µV. Its unit shows that."""
    return _referred(stated, model, is_output=False)


def at_the_input(part: Component, model: Model, unit: str) -> Component:
    """A component in the output's unit as one in the signal's `unit`. Any other stays as it is."""
    if not part.unit or same_kind(part.unit, unit) or not (gain := chain_gain(model)):
        return part
    if not same_kind(part.unit, gain.above):
        return part
    return before_gain(part, float(model.sensitivity), gain.unit, unit)


def before_gain(part: Component, sensitivity: float, gain_unit: str, unit: str) -> Component:
    """As `at_the_input`, for a `sensitivity` in `gain_unit`."""
    above, below = sides(gain_unit)
    if not (unit and part.unit and below) or same_kind(part.unit, unit):
        return part
    if not (same_kind(part.unit, above) and same_kind(unit, below)):
        return part
    return through_gain(part, unit_step(part.unit, above) / sensitivity * unit_step(below, unit), unit)


def _referred(stated: Specification, model: Model, is_output: bool) -> Specification:
    if not (stated.ranges or stated.noise_densities):
        return stated
    gain = chain_gain(model)

    def before(unit: str) -> tuple[float, str]:
        if gain and unit and same_kind(unit, gain.above) and (is_output or not same_kind(unit, gain.below)):
            return unit_step(unit, gain.above) / float(model.sensitivity), gain.below
        if is_output:
            return 1 / float(model.sensitivity), gain.below if gain and not unit else unit
        return 1.0, unit

    ranges, densities = [], []
    for low, high, unit in stated.ranges:
        factor, unit = before(unit)
        ranges.append((min(low * factor, high * factor), max(low * factor, high * factor), unit))
    for density, unit in stated.noise_densities:
        factor, unit = before(unit)
        densities.append((density * abs(factor), unit))
    return replace(stated, ranges=tuple(ranges), noise_densities=tuple(densities))

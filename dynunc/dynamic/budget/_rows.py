"""A budget's dynamic rows as sizes, for one design or for many, and then as components."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dynunc.dynamic.budget._parameter_row import parameter_component
from dynunc.gum.core import Component, effective_dof
from dynunc.measurands import Value
from dynunc.transducers import Model

_UNLISTED = 1e-3
"""Of the other dynamic rows: an additional one below it changes u by less than a millionth."""


class DynamicRow(NamedTuple):
    name: str
    u: Value
    kind: str = "additional"
    effects: Value = None
    """In the parameters' row, those of the model's independent shifts."""
    alone: Value = None
    """As for `parameter_component`."""

    def scaled(self, factor: float) -> "DynamicRow":
        u, effects, alone = (
            None if own is None else factor * own for own in (self.u, self.effects, self.alone)
        )
        return DynamicRow(self.name, u, self.kind, effects, alone)

    def dof(self, model: Model) -> Value:
        """NaN for a shift that mixes parameters of finite degrees of freedom, whose rule is left to `gum`."""
        if self.effects is None:
            return math.inf
        degrees = []
        for shift in model.independent_shifts():
            own = [model.parameters[name].dof for name, step in shift.items() if step]
            degrees.append([own[0] if len(own) == 1 or math.isinf(min(own)) else math.nan])
        return effective_dof(np.square(self.effects), np.array(degrees))


def components_of(rows: Sequence[DynamicRow], model: Model, unit: str, least: float = 0.0) -> list[Component]:
    """An additional row is listed if it is above `least` and could show in a digit of U."""
    least = max(least, _UNLISTED * math.hypot(*(row.u for row in rows if row.kind != "additional")))
    return [
        Component(row.name, float(row.u), kind=row.kind, unit=unit)
        if row.effects is None
        else parameter_component(model, row.effects, float(row.u), unit, row.alone)
        for row in rows
        if row.kind != "additional" or row.u > least
    ]

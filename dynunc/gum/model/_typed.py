"""A measurement model from typed equations, with its units worked out."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.gum.core import Quantity, without_implied_unit
from dynunc.gum.model._conversion import Conversion, Scale
from dynunc.gum.model._equations import Equations
from dynunc.gum.model._model import Model
from dynunc.gum.model._program import Program
from dynunc.gum.model._tape import Tape


def _conversion(tape: Tape, inputs: Mapping[str, Quantity], output: str, unit: str) -> Conversion:
    """A fit's parameters count as bare numbers where all the other inputs are."""
    try:
        return Conversion(tape, inputs, output, unit)
    except DynuncError:
        bare = {name: without_implied_unit(quantity) for name, quantity in inputs.items()}
        if any(quantity.unit for quantity in bare.values()):
            raise
    return Conversion(tape, bare, output, unit)


class TypedModel(Model):
    def __init__(
        self, equations: Equations, program: Program, inputs: Mapping[str, Quantity], output: str, unit: str
    ) -> None:
        super().__init__(inputs, output, unit, program.cost)
        self.equations, self._program, self.is_linear = equations, program, program.is_linear()
        self.notes, self._result = equations.notes, Scale()
        self._scales: dict[int, Scale] = {}
        if any(quantity.unit for quantity in inputs.values()):
            found = _conversion(Tape(program), inputs, output, self.unit)
            self._scales = {i: scale for i, scale in enumerate(found.scales) if scale != Scale()}
            self._result, self.unit, self.role = found.result, found.unit, found.role
            self.notes += found.notes
            values = dict(zip(inputs, self._in_si([q.value for q in inputs.values()]), strict=True))
            self.entered = {name: (values[name], own) for name, own in found.entered.items()}

    def __call__(self, columns: Sequence[Any] | Floats) -> Any:
        with np.errstate(all="ignore"):
            y = self._program.value(self._in_si(columns), self.output)
            if self._result != Scale():
                y = (y - self._result.offset) / self._result.factor
        return y

    def gradient(self, points: Floats) -> Floats:
        factors = np.ones(len(points))
        factors[list(self._scales)] = [scale.factor for scale in self._scales.values()]
        with np.errstate(all="ignore"):
            slopes = self._program.gradient(self._in_si(points), self.output)
            return (slopes.T * (factors / self._result.factor)).T

    def _in_si(self, columns: Any) -> Any:
        converted = columns.copy() if self._scales else columns
        for i, scale in self._scales.items():
            converted[i] = converted[i] * scale.factor + scale.offset
        return converted

"""A measurement model from typed equations, with its units worked out."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.formula import evaluate
from dynunc.gum.core import Quantity, role_of, without_implied_unit
from dynunc.gum.model._equations import Equations
from dynunc.gum.model._model import Model
from dynunc.gum.model._program import Program
from dynunc.units import Entry, Given, Problem, Reading, solve


def _check_bare_angles(formulas: Sequence[sp.Expr], inputs: Mapping[str, Quantity]) -> None:
    """Among inputs with units, a bare angle is in radians. Past a full turn it is far likelier in degrees."""
    for function in sp.Tuple(*formulas).atoms(sp.sin, sp.cos, sp.tan, sp.cot):
        factor, name = function.args[0].as_coeff_Mul()
        angle = inputs.get(str(name)) if factor in (1, 2, sp.S.Half) else None
        if angle and not angle.unit and abs(angle.value) > 2 * np.pi:
            raise DynuncError(
                'the angle {name} has no unit. Type "{value:.12g} deg" or "{value:.12g} rad".',
                name=str(name),
                value=angle.value,
            )


def _reading(equations: Equations, inputs: Mapping[str, Quantity], output: str, unit: str) -> Reading:
    """With no unit on any input, `unit` is only a label."""
    if any(quantity.unit for quantity in inputs.values()):
        order = dict.fromkeys(name for name in [*equations.words, *inputs] if name in inputs)
        given = {name: Given(inputs[name].value, inputs[name].unit, role_of(inputs[name])) for name in order}
        earlier = dict(list(equations.items())[: list(equations).index(output)])
        _check_bare_angles([equations[output], *earlier.values()], inputs)
        try:
            numbers = list(dict.fromkeys(equations.numbers))
            problem = Problem("budget", equations[output], given, unit, output, earlier, numbers=numbers)
            return solve(problem, evaluate)
        except DynuncError:
            # A fit's parameters count as bare numbers where all the other inputs are.
            if any(without_implied_unit(quantity).unit for quantity in inputs.values()):
                raise
    return Reading({}, Entry(1.0, 0.0, unit))


class TypedModel(Model):
    def __init__(
        self, equations: Equations, program: Program, inputs: Mapping[str, Quantity], output: str, unit: str
    ) -> None:
        super().__init__(inputs, output, unit, program.cost)
        self.equations, self._program, self.is_linear = equations, program, program.is_linear()
        used = {name: inputs[name] for name in program.inputs_of([output])}
        reading = _reading(equations, used, output, self.unit)
        self._entries = {i: reading.entries[name] for i, name in enumerate(inputs) if name in reading.entries}
        self._result, self.unit, self.role = reading.result, reading.result.unit, reading.role
        self.notes = list(equations.notes)
        self.entered = {
            name: (inputs[name].value * factor + offset, own)
            for name, (factor, offset, own) in reading.entries.items()
            if own is not None
        }

    def __call__(self, columns: Sequence[Any] | Floats) -> Any:
        factor, offset, _ = self._result
        with np.errstate(all="ignore"):
            y = self._program.value(self._converted(columns), self.output)
            return y if (factor, offset) == (1, 0) else (y - offset) / factor

    def gradient(self, points: Floats) -> Floats:
        factors = np.ones(len(points))
        factors[list(self._entries)] = [entry.factor for entry in self._entries.values()]
        with np.errstate(all="ignore"):
            slopes = self._program.gradient(self._converted(points), self.output)
            return (slopes.T * (factors / self._result.factor)).T

    def _converted(self, columns: Any) -> Any:
        converted = columns.copy() if self._entries else columns
        for i, (factor, offset, _) in self._entries.items():
            converted[i] = converted[i] * factor + offset
        return converted

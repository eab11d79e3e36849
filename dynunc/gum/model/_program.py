"""Typed equations as operations on numbers, which give every sensitivity in one backward pass."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from dynunc._arrays import Floats
from dynunc.formula import operate
from dynunc.gum.model._rules import slopes_of


class Program:
    """Places 0 to n - 1 hold the inputs, and each operation adds one. An equation may use earlier outputs.

    The caller silences and checks NaN.
    """

    def __init__(self, inputs: Sequence[str], equations: Mapping[str, sp.Expr]) -> None:
        self._count = len(inputs)
        self._operations: list[tuple[sp.Expr, list[int]]] = []
        """Each with the places of its arguments."""
        self._named = {name: place for place, name in enumerate(inputs)}
        self._places: dict[sp.Expr, int] = {}
        self._outputs: dict[str, int] = {}
        for name, right in equations.items():
            self._outputs[name] = self._place(right)
            self._named.setdefault(name, self._outputs[name])

    def _place(self, node: sp.Expr) -> int:
        if node.is_Symbol:
            return self._named[node.name]
        if node not in self._places:
            arguments = [self._place(argument) for argument in node.args]
            self._places[node] = self.cost
            self._operations.append((node, arguments))
        return self._places[node]

    @property
    def cost(self) -> int:
        """How many values one trial holds."""
        return self._count + len(self._operations)

    def is_linear(self) -> bool:
        """Whether the operations are only sums and constant multiples."""
        return all(
            not arguments or node.is_Add or (node.is_Mul and len(arguments) == 2 and node.args[0].is_Number)
            for node, arguments in self._operations
        )

    def _needed(self, outputs: Collection[str]) -> set[int]:
        """The places that `outputs` depend on."""
        found = {self._outputs[name] for name in outputs}
        for place in reversed(range(self._count, self.cost)):
            if place in found:
                found.update(self._operations[place - self._count][1])
        return found

    def inputs_of(self, outputs: Collection[str]) -> list[str]:
        """The names of the inputs that `outputs` depend on."""
        needed = self._needed(outputs)
        return [name for name, place in list(self._named.items())[: self._count] if place in needed]

    def value(self, inputs: Any, output: str) -> Any:
        """For a NumPy scalar or an array of each input."""
        return self._forward(inputs, output)[self._outputs[output]]

    def _forward(self, inputs: Any, output: str) -> list[Any]:
        """The value at each place, up to that of `output`."""
        values = list(inputs)
        for node, arguments in self._operations[: max(self._outputs[output] + 1 - self._count, 0)]:
            values.append(operate(node, [values[i] for i in arguments]))
        return values

    def gradient(self, points: Floats, output: str) -> Floats:
        """The derivatives at `points`, both of shape (inputs,) or (inputs, m), by the chain rule."""
        values = self._forward(points, output)
        weights = np.zeros((len(values), *points.shape[1:]))
        weights[self._outputs[output]] = 1
        for place in sorted(self._needed([output]) - set(range(self._count)), reverse=True):
            node, arguments = self._operations[place - self._count]
            slopes = slopes_of(node, values[place], [values[i] for i in arguments])
            for i, slope in zip(arguments, slopes, strict=True):
                weights[i] += weights[place] * slope
        return weights[: self._count]

"""Typed equations as operations on numbers, which give every sensitivity in one backward pass.

The terms of a sum that have one form are worked out together, as the rows of arrays.
"""

from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from dynunc._arrays import Floats
from dynunc.formula import symbol
from dynunc.gum.model._equations import Equations, Form
from dynunc.gum.model._rules import Rule, rule_of


class Operation(NamedTuple):
    node: sp.Expr
    arguments: list[int]
    rule: Rule


class Terms:
    """The terms of one `form`. Its places hold first the variables that it uses, then each operation's value.

    `slots` has a row for each of those variables and a column for each term.
    """

    def __init__(self, form: Form, slot_of: Mapping[str, int]) -> None:
        self.form = form
        free = {variable.name for variable in form.expression.free_symbols}
        used = [i for i, name in enumerate(form.variables) if name in free]
        every = np.fromiter(map(slot_of.__getitem__, form.names), int, len(form.names))
        self.slots = every.reshape(form.count, len(form.variables)).T[used]
        self.operations: list[Operation] = []
        self._places = {symbol(form.variables[i]): place for place, i in enumerate(used)}
        self._place(form.expression)

    def _place(self, node: sp.Expr) -> int:
        if node not in self._places:
            arguments = [self._place(argument) for argument in node.args]
            self.operations.append(Operation(node, arguments, rule_of(node)))
            self._places[node] = len(self._places)
        return self._places[node]

    @property
    def several(self) -> bool:
        return self.form.count > 1

    def forward(self, table: Any) -> list[Any]:
        """The value at each place; the last is that of the terms. For several, `table` is one array."""
        values = [table.take(slots, axis=0) if self.several else table[slots[0]] for slots in self.slots]
        for _, arguments, rule in self.operations:
            values.append(rule.value(*[values[i] for i in arguments]))
        return values

    def total(self, values: Sequence[Any]) -> Any:
        if not self.several:
            return values[-1]
        return values[-1].sum(axis=0) if len(self.slots) else values[-1] * self.form.count

    def backward(self, values: Sequence[Any], weight: Any, weights: Floats) -> None:
        """Add to the `weights` of the slots what comes to them from the `weight` of the terms."""
        own: list[Any] = [0.0] * (len(values) - 1) + [weight]
        for place, (_, arguments, rule) in reversed(list(enumerate(self.operations, len(self.slots)))):
            slopes = rule.slopes(values[place], *[values[i] for i in arguments])
            for i, slope in zip(arguments, slopes, strict=True):
                own[i] = own[i] + own[place] * slope
        for slots, share in zip(self.slots, own, strict=False):
            np.add.at(weights, slots if self.several else slots[0], share)


class Program:
    """Slots 0 to n - 1 hold the inputs, and each equation adds one, which later ones may use.

    The caller silences and checks NaN.
    """

    def __init__(self, inputs: Sequence[str], equations: Equations) -> None:
        self.count = len(inputs)
        self.sums: dict[str, list[Terms]] = {}
        slot_of = dict(zip(inputs, range(self.count), strict=True))
        for slot, name in enumerate(equations, self.count):
            self.sums[name] = [Terms(form, slot_of) for form in equations.forms(name)]
            slot_of.setdefault(name, slot)

    @property
    def cost(self) -> int:
        """How many values one trial holds."""
        groups = chain.from_iterable(self.sums.values())
        return self.count + sum(len(terms.operations) * terms.form.count for terms in groups)

    def is_linear(self) -> bool:
        """Whether the operations are only sums and constant multiples."""
        return all(
            not arguments or node.is_Add or (node.is_Mul and len(arguments) == 2 and node.args[0].is_Number)
            for terms in chain.from_iterable(self.sums.values())
            for node, arguments, _ in terms.operations
        )

    def needed(self, outputs: Collection[str]) -> np.ndarray:
        """For each slot, whether `outputs` depend on it."""
        found = np.zeros(self.count + len(self.sums), bool)
        found[self.count :] = [name in outputs for name in self.sums]
        for slot, groups in reversed(list(enumerate(self.sums.values(), self.count))):
            for terms in groups if found[slot] else ():
                found[terms.slots] = True
        return found

    def value(self, inputs: Any, output: str) -> Any:
        """For a NumPy scalar or an array of each input."""
        return self._forward(inputs, output)[0]

    def gradient(self, points: Floats, output: str) -> Floats:
        """The derivatives at `points`, both of shape (inputs,) or (inputs, m)."""
        passes, needed = self._forward(points, output)[1], self.needed([output])
        weights = np.zeros((self.count + len(passes), *points.shape[1:]))
        weights[-1] = 1
        for slot, groups in reversed(list(enumerate(passes, self.count))):
            for terms, values in groups if needed[slot] else ():
                terms.backward(values, weights[slot], weights)
        return weights[: self.count]

    def _forward(self, table: Any, output: str) -> tuple[Any, list[list[tuple[Terms, list[Any]]]]]:
        """The output, and all the values of each equation up to its own."""
        passes = []
        for name, groups in self.sums.items():
            if not isinstance(table, np.ndarray) and any(terms.several for terms in groups):
                table = np.array(np.broadcast_arrays(*table))
            passes.append([(terms, terms.forward(table)) for terms in groups])
            first, *others = (terms.total(values) for terms, values in passes[-1])
            total = sum(others, first)
            if name == output:
                break
            table = [*table, total]
        return total, passes

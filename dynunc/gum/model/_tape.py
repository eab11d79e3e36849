"""Typed equations as a list of steps, one for each operation of each term, along which units are followed."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from dynunc.formula import symbol
from dynunc.gum.model._program import Program, Terms


class Step(NamedTuple):
    node: sp.Expr
    arguments: Sequence[int]
    names: Mapping[str, str] | None = None
    """The user's name for each of the node's; None for the sum of a long equation's terms."""

    def __str__(self) -> str:
        """The step in the user's names; a long sum is not spelt out."""
        if self.names is None:
            return "the sum"
        return str(self.node.xreplace({symbol(old): symbol(new) for old, new in self.names.items()}))


class Tape:
    """Positions 0 to n - 1 hold the inputs, and each step adds one. An equation may use earlier outputs."""

    def __init__(self, program: Program) -> None:
        self.count, self.gradient = program.count, program.gradient
        self.steps: list[Step] = []
        self.outputs: dict[str, int] = {}
        for name, groups in program.sums.items():
            by_slot = [*range(self.count), *self.outputs.values()]
            ends = [end for terms in groups for end in self._record(terms, by_slot)]
            if len(ends) > 1:
                forms = (terms.form.expression for terms in groups for _ in range(terms.form.count))
                self.steps.append(Step(sp.Add(*forms, evaluate=False), ends))
            self.outputs[name] = self.count + len(self.steps) - 1 if len(ends) > 1 else ends[0]

    def _record(self, terms: Terms, by_slot: Sequence[int]) -> list[int]:
        """The position of each term's value."""
        ends, typed = [], iter(terms.form.names)
        for slots in terms.slots.T.tolist():
            names = {variable: next(typed) for variable in terms.form.variables}
            positions = [by_slot[slot] for slot in slots]
            for node, arguments, _ in terms.operations:
                self.steps.append(Step(node, [positions[i] for i in arguments], names))
                positions.append(self.count + len(self.steps) - 1)
            ends.append(positions[-1])
        return ends

    def needed(self, outputs: Sequence[str]) -> set[int]:
        """The positions that `outputs` depend on."""
        found = {self.outputs[name] for name in outputs}
        for position in range(max(found), self.count - 1, -1):
            if position in found:
                found.update(self.steps[position - self.count].arguments)
        return found

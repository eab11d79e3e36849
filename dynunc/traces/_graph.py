"""The samples of a trace as a function of its sources. Only the undisturbed values are kept."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.measurands import ErrorSource

Function = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Node:
    """A channel's `values` with the `sources` of their errors, or else a `function` of other nodes."""

    values: Floats
    sources: Sequence[ErrorSource] = ()
    channel: str | None = None
    """Its name, if it is a record."""
    function: Function | None = None
    operands: Sequence[Node] = ()
    acts_pointwise: bool = True
    """Whether its function takes each time by itself, and so holds between the samples too."""
    earlier: Sequence[Node] = field(default=(), repr=False)
    """All the nodes that it depends on, each after its own operands."""

    @property
    def is_pointwise(self) -> bool:
        """Whether each sample depends only on the channels' samples at its own time."""
        return all(node.acts_pointwise for node in (*self.earlier, self))

    @cached_property
    def reach(self) -> dict[str, dict[Node, ErrorSource]]:
        """By the name of each source: the channels that it enters, and how it enters each."""
        found: dict[str, dict[Node, ErrorSource]] = {}
        for node in (*self.earlier, self):
            for source in node.sources:
                found.setdefault(source.name, {})[node] = source
        return found

    @np.errstate(all="ignore")
    def moved(self, errors: Mapping[Node, Floats], step: float) -> Floats:
        """Its samples when `step` times their `errors` are added to some of the channels."""
        changed = {node: node.values + step * error for node, error in errors.items()}
        for node in (*self.earlier, self):
            if node.function and any(operand in changed for operand in node.operands):
                changed[node] = node.function(*(changed.get(own, own.values) for own in node.operands))
        if not np.isfinite(changed[self].sum()):
            raise DynuncError(
                "within its uncertainty the trace has no real value. Look for the root or logarithm of a "
                "sample near zero, or a division by one."
            )
        return changed[self]


@np.errstate(all="ignore")
def applied(function: Function, nodes: Sequence[Node], is_pointwise: bool = True) -> Node:
    return Node(
        function(*(node.values for node in nodes)),
        function=function,
        operands=nodes,
        acts_pointwise=is_pointwise,
        earlier=list(dict.fromkeys(own for node in nodes for own in (*node.earlier, node))),
    )

"""What the solver is asked, what it answers, and what it raises where there are several answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import sympy as sp

from dynunc.units._roles import Role

RESULT = "="
"""The result's key beside the inputs' names."""
DEGREE = "°C"
"""The name of an input of one degree, which stands for the unit of the 20 in t - 20."""


class Given(NamedTuple):
    """An input as it was typed. A temperature that an equation gave knows its `role`."""

    value: float
    unit: str
    role: Role | None = None


@dataclass(frozen=True)
class Problem:
    """The `formula` of the result `name`, which is wanted in `unit`, or in any if that is empty.

    The `inputs` are in the order of the text. In a budget a bare one is a pure number, and elsewhere it has
    the unit of its place. The formula may use the results of `earlier` equations, and the `variables` t, s
    or f, whose units no reading changes.
    """

    kind: Literal["budget", "signal", "transducer"]
    formula: sp.Expr
    inputs: Mapping[str, Given]
    unit: str = ""
    name: str = "y"
    earlier: Mapping[str, sp.Expr] = field(default_factory=dict)
    variables: Mapping[str, str] = field(default_factory=dict)
    numbers: Sequence[str] = ()
    """Those of the text but 0, as they are typed, for a refusal to quote."""
    may_convert: bool = True
    """Whether a number in the formula may be a conversion of units."""

    def rewritten(self, parts: Mapping[sp.Expr, sp.Expr]) -> "Problem":
        earlier = {name: right.xreplace(parts) for name, right in self.earlier.items()}
        return replace(self, formula=self.formula.xreplace(parts), earlier=earlier)

    def retyped(self, inputs: Mapping[str, Given], unit: str = "") -> tuple[str, "Problem"]:
        """The mend that types some `inputs` anew, or asks for another `unit`."""
        texts = {name: f"{given.value:.12g} {given.unit or 1}" for name, given in inputs.items()}
        typed = ", ".join(f'{key} = "{text}"' for key, text in [*texts.items(), ("unit", unit)] if text)
        return typed, replace(self, inputs={**self.inputs, **inputs}, unit=unit or self.unit)


class Entry(NamedTuple):
    """x as it is typed is x*factor + offset in the formula, where it is in `unit` if that has a name."""

    factor: float
    offset: float
    unit: Any


class Reading(NamedTuple):
    """How each input that needs converting enters the formula, and how the result comes out of it."""

    entries: Mapping[str, Entry]
    result: Entry
    role: Role | None = None


class Ambiguity(Exception):
    """The text allows several readings. Each of the `mends` is a text to type, and the problem after it."""

    def __init__(self, cause: str, mends: Sequence[tuple[str, Problem]]) -> None:
        self.cause, self.mends = cause, mends

"""What the solver is asked, what it answers, and the doubt that it raises where there are several answers."""

from collections.abc import Collection, Mapping, Sequence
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

    In a budget a bare input is a pure number. In a signal or a transducer it has the unit of its place, as
    a number in the formula has.
    """

    kind: Literal["budget", "signal", "transducer"]
    formula: sp.Expr
    inputs: Mapping[str, Given]
    """In the order in which the formula names them."""
    unit: str = ""
    name: str = "y"
    earlier: Mapping[str, sp.Expr] = field(default_factory=dict)
    """The equations whose results the formula may use."""
    variables: Mapping[str, str] = field(default_factory=dict)
    """The unit of t, s or f, which no reading changes."""
    has_plain_factors: bool = False
    """Whether it is settled that no number in the formula converts a unit."""


class Entry(NamedTuple):
    """x as it is typed is x*factor + offset in the formula, where it is in `unit` if that has a name."""

    factor: float
    offset: float
    unit: Any


@dataclass(frozen=True)
class Reading:
    """How each input that needs converting enters the formula, and how the result comes out of it."""

    entries: Mapping[str, Entry]
    result: Entry
    role: Role | None = None


class Levels(NamedTuple):
    """The `names` of the levels, and the result's `role`, which is None where it changes no number."""

    names: Collection[str] = ()
    role: Role | None = None
    is_level: bool = False
    """Whether the formula's value counts from the zero of the SI's scale."""
    unit: str = ""
    """For a result that was given none, if the levels call for their own."""


class Mend(NamedTuple):
    """What to type for one reading, and the problem as it then stands."""

    text: str
    problem: Problem


class Doubt(Exception):
    """The text allows several readings. Those `mends` that do not settle the matter are never shown."""

    def __init__(self, cause: str, mends: Sequence[Mend]) -> None:
        self.cause, self.mends = cause, mends


def retyped(problem: Problem, inputs: Mapping[str, Given], asked: str | None = None) -> Mend:
    """The mend that types some `inputs` anew, or asks for the unit `asked`."""
    texts = [
        f'{name} = "' + f"{value:.12g} {unit}".strip() + '"' for name, (value, unit, _) in inputs.items()
    ]
    if asked is not None:
        texts.append(f'unit = "{asked}"')
    changed = replace(
        problem, inputs={**problem.inputs, **inputs}, unit=problem.unit if asked is None else asked
    )
    return Mend(", ".join(texts), changed)

"""A measurand's value with its budget."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dynunc._arrays import Floats
from dynunc._display import Summarised, Tabular
from dynunc.gum.core import Quantity
from dynunc.gum.propagation import Budget


@dataclass(frozen=True, eq=False, repr=False)
class Measured(Summarised, Tabular):
    """One measurand: what the user will read, and how far that may be from the truth.

    `true` is F of the input, `indicated` F of the reading, and `error` their difference. A restored record
    has no `true` and no `error`. `about` says what was measured, and `options` holds its times in s and its
    frequency in Hz.
    """

    kind: str
    about: str
    options: Mapping[str, Any]
    true: float | None
    indicated: float
    budget: Budget
    quantity: Quantity
    """The indicated value with its components, for use as an input of `gum.propagate`."""
    corrected: Budget | None = None
    """The statement once the dynamic error is taken off the value, and its row left out."""
    warnings: tuple[str, ...] = ()

    @property
    def error(self) -> float | None:
        return None if self.true is None else self.indicated - self.true

    @property
    def unit(self) -> str:
        return self.budget.unit


class Budgets(NamedTuple):
    """The budgets along a curve, as arrays."""

    value: Floats
    u: Floats
    k: Floats
    U: Floats
    statement: str
    """The statement of the greatest value."""


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredCurve(Summarised, Tabular):
    """A shock response spectrum.

    `points` holds a `Measured` for each frequency; the rest are arrays of theirs.
    """

    points: tuple[Measured, ...]

    @property
    def frequency(self) -> Floats:
        """In Hz."""
        return np.array([point.options["frequency"] for point in self.points])

    @property
    def true(self) -> Floats | None:
        return None if self.points[0].true is None else np.array([point.true for point in self.points])

    @property
    def indicated(self) -> Floats:
        return np.array([point.indicated for point in self.points])

    @property
    def error(self) -> Floats | None:
        return None if self.true is None else self.indicated - self.true

    @property
    def greatest(self) -> Measured:
        return self.points[int(self.indicated.argmax())]

    @property
    def budget(self) -> Budgets:
        budgets = [point.budget for point in self.points]
        value, u, k, U = np.transpose([(own.value, own.u, own.k, own.U) for own in budgets])
        return Budgets(value, u, k, U, self.greatest.budget.statement)

    @property
    def unit(self) -> str:
        return self.points[0].unit

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for point in self.points for note in point.warnings))

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: int) -> Measured:
        return self.points[index]

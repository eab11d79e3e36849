"""A measurand's value with its budget."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dynunc._arrays import Floats
from dynunc._display import Tabular
from dynunc.gum.core import Quantity
from dynunc.gum.propagation import Budget


@dataclass(frozen=True, eq=False, repr=False)
class Measured(Tabular):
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

    def __repr__(self) -> str:
        lines = [f"Measured: {self.about}", self.budget.statement]
        if self.true is not None:
            lines.append(f"true {self.true:.6g}, indicated {self.indicated:.6g}, error {self.error:+.3g}")
        return "\n".join([*lines, *(f"Warning: {note}" for note in self.warnings)])


class Budgets(NamedTuple):
    """The budgets along a curve, as arrays."""

    value: Floats
    u: Floats
    k: Floats
    U: Floats
    statement: str
    """The statement of the greatest value."""


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredCurve(Tabular):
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
        value, u, k, U = np.array(
            [(b.value, b.u, b.k, b.U) for b in (point.budget for point in self.points)]
        ).T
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

    def __repr__(self) -> str:
        span = f"{len(self)} frequencies from {self.frequency.min():g} to {self.frequency.max():g} Hz"
        lines = [f"MeasuredCurve: {span}. The greatest is {self.greatest.about}:", self.budget.statement]
        return "\n".join([*lines, *(f"Warning: {note}" for note in self.warnings)])

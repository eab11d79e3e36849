"""One budget at each of a table of calibration points."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynunc._arrays import Floats, is_sequence, with_unit
from dynunc._display import Summarised, Tabular
from dynunc._errors import DynuncError, Problems, listed, located, quoted
from dynunc._notes import Note
from dynunc.gum.assessment._assessment import Assessment
from dynunc.gum.core import (
    Component,
    Paired,
    Quantity,
    StatedCorrelations,
    as_quantity,
    as_shared,
    at_point,
    checked_components,
)
from dynunc.gum.inputs import readings
from dynunc.gum.model import Equation
from dynunc.gum.propagation import Budget, propagate

MAX_POINTS = 1000
Entry = float | str | Quantity | Component | ArrayLike


@dataclass(frozen=True, repr=False, eq=False)
class Certificate(Summarised, Tabular):
    """A result at each calibration point. `points` holds the inputs that change, by name.

    `values`, `u`, `dof`, `k` and `U` have an element for each point, and `x` the first of those inputs.
    """

    title: str
    points: Mapping[str, tuple[Quantity, ...]]
    assessments: tuple[Assessment, ...]

    @property
    def budgets(self) -> tuple[Budget, ...]:
        return tuple(each.budget for each in self.assessments if each.budget)

    @property
    def name(self) -> str:
        return self.budgets[0].name

    @property
    def unit(self) -> str:
        return self.budgets[0].unit

    @property
    def x(self) -> Floats:
        return np.array([quantity.value for quantity in next(iter(self.points.values()))])

    @property
    def values(self) -> Floats:
        return np.array([budget.value for budget in self.budgets])

    @property
    def u(self) -> Floats:
        return np.array([budget.u for budget in self.budgets])

    @property
    def dof(self) -> Floats:
        return np.array([budget.dof for budget in self.budgets])

    @property
    def k(self) -> Floats:
        return np.array([budget.k for budget in self.budgets])

    @property
    def U(self) -> Floats:
        return np.array([budget.U for budget in self.budgets])

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each once, with the points that it holds at unless it holds at all."""
        found: dict[str, list[str]] = {}
        for number, each in enumerate(self.assessments, 1):
            for note in each.warnings:
                found.setdefault(note, []).append(str(number))
        every = len(self.assessments)
        return tuple(
            note if len(at) == every else Note("Point {at}: {note}", at=", ".join(at), note=note)
            for note, at in found.items()
        )


def propagate_points(
    equation: Equation,
    inputs: Mapping[str, Quantity | Component | Sequence[Component] | float | str],
    points: Mapping[str, Sequence[Entry] | ArrayLike],
    *,
    correlations: StatedCorrelations | None = None,
    paired: Paired = (),
    method: str = "auto",
    unit: str = "",
    name: str | None = None,
    coverage: float = 0.95,
    k: float | str = "student",
    digits: int = 2,
    rounding: str = "nearest",
) -> Certificate:
    """One budget at each of a table of calibration points.

    The results are correlated through the components and the inputs that the points share.

    Parameters
    ----------
    equation
        As in `propagate`.
    inputs
        The inputs that stay the same. For one that changes, the list of components that all its points share;
        a share of the reading is worked out at each.
    points
        A column for each input that changes. An entry is its value, a list of readings, or a `Quantity` with
        the uncertainty of that point alone. The first column is the axis of the plot.
    correlations, paired, method, unit, name
        As in `propagate`.
    coverage, k, digits, rounding
        As in `combine`.

    Returns
    -------
    Certificate
        A budget for each point, and their figures as arrays.

    Examples
    --------
    >>> from dynunc import gum
    >>> standard = [gum.reference(U="0.02 %", k=2)]
    >>> points = {"S": ["1 V", "10 V"], "V": ["1.0003 V", "10.002 V"]}
    >>> print(propagate_points("E = V - S", {"S": standard}, points).budgets[0].statement)
    E = (300 ± 200) uV, k = 1.96, p = 95 %
    """
    if not isinstance(inputs, Mapping) or not isinstance(points, Mapping):
        raise DynuncError('inputs and points are mappings by name, as in {"S": [1, 2, 5]}.')
    columns = {}
    for key, column in points.items():
        with located(f"points.{key}"):
            given = inputs.get(key, [])
            parts = given.components if isinstance(given, Quantity) else given
            shared = checked_components([parts] if isinstance(parts, Component) else parts)  # type: ignore[arg-type]
            columns[key] = read_points(column, shared, given.unit if isinstance(given, Quantity) else "")
    fixed = {}
    for key in (key for key in inputs if key not in points):
        with located(Note("input {key}", key=quoted(key))):
            fixed[key] = as_quantity(inputs[key])

    def assess(changing: dict[str, Quantity], _: int) -> Assessment:
        every = {key: {**fixed, **changing}[key] for key in {**inputs, **points}}
        budget = propagate(
            equation, every, correlations=correlations, paired=paired, method=method, unit=unit, name=name,
            coverage=coverage, k=k, digits=digits, rounding=rounding,
        )  # fmt: skip
        return Assessment("", budget, warnings=budget.warnings)

    return assess_points("", columns, assess)


def read_points(column: Any, shared: Sequence[Component], unit: str) -> tuple[Quantity, ...]:
    """An input at each point, from the `column` of its entries and the components that they share."""
    if hasattr(column, "magnitude"):
        column, unit = with_unit("its values", column, unit)
    if isinstance(column, str | Mapping) or not isinstance(column, Iterable):
        raise DynuncError("give a list with an entry for each point, as in [1, 2, 5].")
    if not 0 < len(entries := list(column)) <= MAX_POINTS:
        raise DynuncError("give from 1 to {limit} points, not {count}.", limit=MAX_POINTS, count=len(entries))
    found, parts = [], [as_shared(part) for part in shared]
    with Problems() as problems:
        for number, entry in enumerate(entries, 1):
            with problems.check(Note("point {number}", number=number)):
                own = as_quantity(readings(entry) if is_sequence(entry) else entry)
                unit = unit or own.unit
                found.append(at_point(own.to(unit), parts))
    return tuple(found)


def assess_points(
    title: str,
    columns: Mapping[str, tuple[Quantity, ...]],
    assess: Callable[[dict[str, Quantity], int], Assessment],
) -> Certificate:
    """`assess` takes the inputs that change, at the point of this index."""
    counts = {len(column) for column in columns.values()}
    if not counts:
        raise DynuncError("points is empty. Give a column for an input that changes, as in S = [1, 2, 5].")
    if len(counts) > 1:
        lengths = listed(Note("{key} has {count}", key=key, count=len(own)) for key, own in columns.items())
        raise DynuncError("the columns of points must be equally long, but {lengths}.", lengths=lengths)
    found = []
    for index in range(counts.pop()):
        with located(Note("point {index}", index=index + 1)):
            found.append(assess({key: column[index] for key, column in columns.items()}, index))
            if found[-1].budget is None:
                raise DynuncError("the equation has no derivative here. Give this point a study of its own.")
    # A correction in degC may leave the result's unit to each point's values.
    if len(units := {each.budget.unit for each in found if each.budget}) > 1:
        raise DynuncError(
            "the result comes out in {units}. Choose one as `unit`.", units=listed(sorted(units))
        )
    return Certificate(title, columns, tuple(found))

"""The budget of a direct measurement."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.gum.core import (
    MAX_INPUTS,
    Component,
    Quantity,
    Sources,
    StatedCorrelations,
    as_result,
    checked_components,
    expand_independent,
    gather,
    origin_of,
    role_of,
    with_role,
    with_value,
)
from dynunc.gum.model import Model
from dynunc.gum.propagation._budget import Budget, Expansion, assemble
from dynunc.gum.propagation._methods import first_that_holds
from dynunc.gum.propagation._trials import Trials
from dynunc.units import Role


def combine(
    value: float | str | Quantity | None,
    components: Iterable[Component],
    *,
    unit: str = "",
    coverage: float = 0.95,
    name: str = "y",
    correlations: StatedCorrelations | None = None,
    k: float | str = "student",
    digits: int = 2,
    rounding: str = "nearest",
) -> Budget:
    """The budget of a direct measurement (GUM 5 and 6).

    Parameters
    ----------
    value
        A number, a text with a unit, or a `Quantity` that brings components of its own. None leaves it to the
        readings.
    components
        The sources of uncertainty. One that enters two budgets makes their results correlated, unless it is
        quantization or noise.
    unit
        The result's unit.
    name
        The result's name.
    correlations
        The coefficients by pairs of the components' names, or a matrix in their order.
    coverage
        The coverage probability.
    k
        The coverage factor, or the rule that finds it: "student", "truncated" (whole degrees of freedom),
        "normal", or "exact" (from the convolution of the distributions).
    digits, rounding
        The significant digits of U in the statement, and whether it is rounded to the "nearest" or "up".

    Returns
    -------
    Budget
        The value, u and U, and a row for each component.

    Examples
    --------
    >>> print(combine(2.34, [Component("Meter", 0.003), Component("ADC", 0.004)], unit="V").statement)
    y = (2.3400 ± 0.0098) V, k = 1.96, p = 95 %
    """
    expansion = Expansion(coverage, k, digits, rounding)
    parts, role = checked_components(components), None
    if isinstance(value, Quantity):
        given = value.to(unit or value.unit)
        value, unit, parts, role = given.value, given.unit, [*given.components, *parts], role_of(given)
    quantity = Quantity(value, unit=unit, components=as_result(parts))
    if not quantity.components:
        raise DynuncError("there is nothing to combine. Give components, or an equation with its inputs.")
    check.at_most(len(quantity.components), MAX_INPUTS, Note("inputs"))
    sources = gather({"": quantity}, correlations, ())
    return direct_budget(check.text("name", name), sources, expansion, role)


def combine_many(
    readings: Floats,
    components: Sequence[Component],
    rows: Sequence[tuple[Floats | float, Floats | float]],
    *,
    unit: str,
    coverage: float,
    weight: float = 1.0,
) -> tuple[Floats, Floats]:
    """The u and U that `combine` gives, at many `readings` at once.

    Each of the `components` has its u at the reading, times `weight`. The further `rows` are each a size and
    its degrees of freedom. U is NaN where only `combine` can find it, since it must draw a distribution or
    follow a shared source.
    """
    rows = [*rows, *((weight * part.u_at(readings, unit), part.dof) for part in components)]
    u, U = expand_independent([size for size, _ in rows], [dof for _, dof in rows], coverage)
    sources = [source for part in as_result(components) for source in origin_of(part).terms]
    is_plain = len(set(sources)) == len(sources) and all(part._pdf.is_plain for part in components)
    return u, U if is_plain else U * np.nan


def direct_model(name: str, sources: Sources, role: Role | None) -> Model:
    model = Model(sources.inputs, name, sources.inputs[""].unit, len(sources.parts))
    model.role, model.is_linear = role, True
    return model


def direct_budget(name: str, sources: Sources, expansion: Expansion, role: Role | None) -> Budget:
    quantity, c = sources.inputs[""], np.ones(1)
    first = assemble(name, quantity.value, quantity.unit, sources, c, expansion)
    return replace(first_that_holds(Trials(direct_model(name, sources, role), sources, c, first)), _role=role)


def direct_reading(budget: Budget) -> Quantity | None:
    """The value with its components, if the budget is that of a direct measurement."""
    if budget.inputs or budget._first_order is None:
        return None
    return with_role(copy(budget._first_order[0].inputs[""]), budget._role)


def with_reading(budget: Budget, value: float) -> Budget:
    """The budget of a direct measurement at another value."""
    assert budget._first_order
    sources = budget._first_order[0]
    moved = gather({"": with_value(sources.inputs[""], value)}, *sources.declared)
    return direct_budget(budget.name, moved, budget.expansion, budget._role)

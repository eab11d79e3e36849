"""The law of propagation of uncertainty (GUM 5), for one output or several."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dynunc._arrays import Floats
from dynunc._display import Columns, Tabular, attribute_columns
from dynunc._errors import DynuncError, check_choice, listed
from dynunc._notes import Note
from dynunc.gum.core import (
    Component,
    Inputs,
    Paired,
    Quantity,
    Sources,
    StatedCorrelations,
    as_pairs,
    checked_inputs,
    contributions,
    gather,
    normalised,
)
from dynunc.gum.inputs import readings
from dynunc.gum.model import Equation, Model, models
from dynunc.gum.propagation._budget import Budget, Expansion, assemble
from dynunc.gum.propagation._nonlinearity import Curvature, curvature_of, probe_linearity

METHODS = ("linear", "second-order", "numerical", "rows")
MAX_NUMERICAL = 2000


class NoDerivative(DynuncError):
    """Propagation cannot start from these estimates, though Monte Carlo may."""


@dataclass(frozen=True, repr=False, eq=False)
class JointBudget(Tabular):
    """Several outputs of the same inputs: `budgets` by name, and their `covariance` in that order."""

    budgets: Mapping[str, Budget]
    covariance: Floats

    @property
    def correlations(self) -> dict[tuple[str, str], float]:
        """The correlation of each pair of outputs."""
        return as_pairs(list(self.budgets), normalised(self.covariance))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for budget in self.budgets.values() for note in budget.warnings))

    def __repr__(self) -> str:
        lines = [budget.statement for budget in self.budgets.values()]
        lines += [f"r({a}, {b}) = {r:.3f}" for (a, b), r in self.correlations.items()]
        return "\n".join([*lines, *(f"Warning: {note}" for note in self.warnings)])

    def _heading(self) -> str:
        return "\n".join(budget.statement for budget in self.budgets.values())

    def _columns(self) -> Columns:
        return attribute_columns(self.budgets.values(), "name", "value", "u", "dof", "k", "U", "unit")


def propagate(
    equation: Equation,
    inputs: Inputs,
    *,
    correlations: StatedCorrelations | None = None,
    paired: Paired = (),
    unknown_correlation: Sequence[str] = (),
    method: str = "linear",
    unit: str = "",
    name: str | None = None,
    coverage: float = 0.95,
    k: float | str = "student",
    digits: int = 2,
    rounding: str = "nearest",
) -> Budget:
    """The budget of a measurement equation (GUM 5).

    A typed equation has its units checked and converted. A function gets each number in its input's own unit.

    Parameters
    ----------
    equation
        A text such as "R = V/I", a list of them in which each may use the earlier outputs, or a function that
        takes the inputs by name.
    inputs
        Each name with its `Quantity`, a component that supplies a value, or an exact number or text.
    correlations
        The coefficients by pairs of names, as in {("a", "b"): 0.3}, or a matrix in the order of the inputs.
        Earlier results that share a source are correlated without them.
    paired
        The names of inputs whose readings were taken together, or several such groups.
    unknown_correlation
        The names of inputs whose contributions are to add linearly.
    method
        "linear", "second-order", "numerical" (differences over ±u) or "rows" (the equation on each set of
        paired readings).
    unit
        The result's unit. Left out, it follows from a typed equation. It only labels a function's result.
    name
        The result's name. Of several outputs it picks one; the default is the last.
    coverage, k, digits, rounding
        As in `combine`.

    Returns
    -------
    Budget
        The value, u and U, and a row for each component of each input.

    Examples
    --------
    >>> propagate("P = V^2/R", {"V": Quantity("10 V", u="10 mV"), "R": Quantity("50 ohm", u="0.1 %")})
    P = (2.0000 ± 0.0088) W, k = 1.96, p = 95 %
      V      0.004   80.0 %
      R      0.002   20.0 %
    """
    expansion = Expansion(coverage, k, digits, rounding)
    sources = gather(checked_inputs(inputs), correlations, paired)
    (model,) = models(equation, sources.inputs, unit, name, every=False)
    return budget_of(model, sources, method, expansion, unknown_correlation)[0]


def propagate_joint(
    equation: Equation,
    inputs: Inputs,
    *,
    correlations: StatedCorrelations | None = None,
    paired: Paired = (),
    method: str = "linear",
    unit: str | Mapping[str, str] = "",
    coverage: float = 0.95,
    k: float | str = "student",
    digits: int = 2,
    rounding: str = "nearest",
) -> JointBudget:
    """The budgets of several outputs of the same inputs, and their covariance (JCGM 102, 6).

    Parameters
    ----------
    equation
        A list of equations, or a function that returns a mapping.
    inputs, correlations, paired, method
        As in `propagate`.
    unit
        That of all outputs, or a mapping by name.
    coverage, k, digits, rounding
        As in `combine`.

    Returns
    -------
    JointBudget
        A budget for each output. Their quantities stay correlated in later budgets.

    Examples
    --------
    >>> joint = propagate_joint(["s = a + b", "d = a - b"], {"a": Quantity(1, 0.3), "b": Quantity(2, 0.4)})
    >>> round(joint.correlations["s", "d"], 2)
    -0.28
    """
    expansion = Expansion(coverage, k, digits, rounding)
    sources = gather(checked_inputs(inputs), correlations, paired)
    return joint_budget(models(equation, sources.inputs, unit, None, every=True), sources, method, expansion)


def joint_budget(
    outputs: list[Model], sources: Sources, method: str, expansion: Expansion, unknown: Sequence[str] = ()
) -> JointBudget:
    if unknown and len(outputs) > 1:
        raise DynuncError(
            "an unknown correlation has no one worst case for several outputs. Take one at a time."
        )
    pairs = [budget_of(model, sources, method, expansion, unknown) for model in outputs]
    covariance = np.array([[first.covariance(second) for _, second in pairs] for _, first in pairs])
    return JointBudget({budget.name: budget for budget, _ in pairs}, covariance)


@dataclass(frozen=True)
class _Response:
    """How an output follows the sources, from which comes its covariance with another."""

    sources: Sources
    z: Floats
    rows: Floats | None = None
    curvature: Curvature | None = None

    def covariance(self, other: _Response) -> float:
        total = float(self.z @ self.sources.spread(other.z))
        if self.rows is not None and other.rows is not None:
            total += float(self.rows @ other.rows) / (len(self.rows) * (len(self.rows) - 1))
        if self.curvature and other.curvature:
            total += self.curvature.covariance(other.curvature)
        return total


def budget_of(
    model: Model, sources: Sources, method: str, expansion: Expansion, unknown: Sequence[str] = ()
) -> tuple[Budget, _Response]:
    check_choice("method", method, METHODS)
    x = sources.values
    value = float(model(x))
    if not math.isfinite(value):
        raise NoDerivative(
            f"{model.output} has no real value at the estimates. Look for a division by zero, an overflow, "
            "or the root or logarithm of a negative number."
        )
    c = _differences(model, sources) if method == "numerical" else model.gradient(x)
    if not np.isfinite(c[sources.owner[sources.u > 0]]).all():
        slopes_by_input = zip(sources.inputs.items(), c.tolist(), strict=True)
        rough = [key for (key, q), slope in slopes_by_input if q.u and not math.isfinite(slope)]
        raise NoDerivative(
            f"{model.output} has no derivative by {listed(rough)} at the estimates, so uncertainty cannot be "
            "propagated through it. Use Monte Carlo."
        )
    if unknown:
        sources = _at_worst(sources, c, unknown)
    z = contributions(sources, c)
    response, shown, slopes, extra = _Response(sources, z), sources, c, None
    if method == "second-order":
        curvature = curvature_of(model, sources, c)
        response, extra = replace(response, curvature=curvature), curvature.covariance(curvature)
        value += curvature.shift
        if not response.covariance(response) >= 0:
            raise NoDerivative(f"the second-order terms of {model.output} fail here. Use Monte Carlo.")
    elif method == "rows":
        series, members, slopes = _row_by_row(model, sources)
        others = np.where(np.isin(np.arange(len(z)), members), 0, contributions(sources, slopes))
        response = _Response(sources, others, series._deviations)
        value, shown = series._estimate or 0.0, _with_rows(sources, members, series)
        slopes = np.append(slopes, 1)
    expected = response.covariance(response) if method == "second-order" else float(z @ sources.spread(z))
    warnings = probe_linearity(model, sources, c, expected, method == "second-order")
    notes = [*model.notes, *warnings]
    budget = assemble(
        model.output, value, model.unit, shown, slopes, expansion, second_order=extra, notes=notes
    )
    if warnings or extra:
        # A row that is small to first order may still act through a product.
        budget = replace(
            budget, components=tuple(replace(row, negligible=False) for row in budget.components)
        )
    described: dict[str, Any] = {
        "_equations": model.equations,
        "_role": model.role,
        "_entered": model.entered,
    }
    if method == "rows" and (linear := math.sqrt(expected)):
        described["_first_order"] = sources, z * (budget.u / linear)
    return replace(budget, method=method, inputs=sources.inputs, **described), response


def _differences(model: Model, sources: Sources) -> Floats:
    """GUM 5.1.3, note 2: c = [f(x + u) - f(x - u)]/(2u). An exact input keeps its derivative."""
    x, u = sources.values, np.array([quantity.u for quantity in sources.inputs.values()])
    if len(x) > MAX_NUMERICAL:
        raise DynuncError(f'the numerical method takes at most {MAX_NUMERICAL} inputs. Use "linear".')
    with np.errstate(all="ignore"):
        slopes = (model.at(x[:, None] + np.diag(u)) - model.at(x[:, None] - np.diag(u))) / ((x + u) - (x - u))
    return np.where(x + u > x, slopes, model.gradient(x))


def _at_worst(sources: Sources, c: Floats, names: Sequence[str]) -> Sources:
    """The sources with r = ±1 between `names`, so that their contributions add."""
    if isinstance(names, str) or len(set(names)) < 2:
        raise DynuncError('unknown_correlation lists two or more inputs, as in ["a", "b"].')
    order = list(sources.inputs)
    sign = {n: math.copysign(1, c[order.index(check_choice("input", n, order))]) for n in names}
    if taken := [order[i] for i in set(sources.owner[sources.linked]) if order[i] in sign]:
        raise DynuncError(
            f"unknown_correlation: {listed(taken)} already has a correlation. Keep one of the two."
        )
    worst = {(a, b): sign[a] * sign[b] for a in sign for b in sign if a < b}
    return gather(sources.inputs, {**sources.declared[0], **worst}, sources.declared[1])


def _row_by_row(model: Model, sources: Sources) -> tuple[Component, list[int], Floats]:
    """The output on each set of readings as readings of its own, the sources that they replace, and the
    sensitivities of their mean."""
    with_rows = [s for s, part in enumerate(sources.parts) if part._deviations is not None]
    members = sources.sets[0] if len(sources.sets) == 1 else with_rows
    if not members or not set(members) <= set(with_rows) or (len(sources.sets) != 1 and len(members) > 1):
        raise DynuncError('the method "rows" needs one group of inputs with readings. Name them as paired.')
    shared = sources.elementary.rows.tolist() if sources.elementary else []
    if set(members) & {*sources.unpaired(), *shared}:
        raise DynuncError('with the method "rows", the readings cannot be correlated with other inputs.')
    columns = list(sources.values)
    for s in members:
        columns[sources.owner[s]] = columns[sources.owner[s]] + sources.parts[s]._deviations
    y = np.broadcast_to(model(columns), np.shape(columns[sources.owner[members[0]]]))
    if not np.isfinite(y).all():
        row = np.argmin(np.isfinite(y)) + 1
        raise DynuncError(f"{model.output} has no real value for set {row} of the readings. Check that set.")
    columns, block = list(np.broadcast_arrays(*columns)), max(2**22 // model.cost, 1)
    slopes = sum(
        model.gradient(np.array([column[start : start + block] for column in columns])).sum(axis=1)
        for start in range(0, len(y), block)
    )
    series = readings(y, unit=model.unit, name=Note("Readings, row by row"))
    return series._with(_notes=()), members, np.asarray(slopes) / len(y)


def _with_rows(sources: Sources, members: list[int], series: Component) -> Sources:
    """The sources with one, the output's own readings, in place of `members`."""
    kept = np.setdiff1d(np.arange(len(sources.parts)), members)
    inputs = {
        key: Quantity(
            q.value, unit=q.unit, components=[sources.parts[s] for s in kept[sources.owner[kept] == i]]
        )
        for i, (key, q) in enumerate(sources.inputs.items())
    }
    inputs[""] = Quantity(None, components=[series._with(_notes=tuple(sources.notes_of(members)))])
    still = np.isin(sources.linked, kept)
    linked, matrix = np.searchsorted(kept, sources.linked[still]), sources.matrix[np.ix_(still, still)]
    rest = gather(inputs, None, ())
    declared = (
        rest.as_declared if rest.elementary else replace(rest.as_declared, linked=linked, matrix=matrix)
    )
    return replace(
        rest,
        linked=linked,
        matrix=matrix,
        as_declared=declared,
        elementary=None if sources.declared[0] else rest.elementary,
        doubts=sources.doubts,
    )

"""The methods of propagation, and the choice of one whose interval holds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, check_choice, listed
from dynunc._notes import Note
from dynunc.gum.core import (
    WIDEST,
    Component,
    Quantity,
    Sampler,
    Sources,
    contributions,
    first_order_holds,
    gather,
)
from dynunc.gum.inputs import readings
from dynunc.gum.model import Model
from dynunc.gum.propagation._budget import NO_UNCERTAINTY, Budget, Expansion, assemble
from dynunc.gum.propagation._pairing import direction, is_autocorrelated
from dynunc.gum.propagation._second_order import Curvature, curvature_of
from dynunc.gum.propagation._trials import Trials

METHODS = ("auto", "linear", "second-order", "monte-carlo", "numerical", "rows")
MAX_NUMERICAL = 2000


class NoDerivative(DynuncError):
    """Propagation cannot start from these estimates, though Monte Carlo may."""


@dataclass(frozen=True)
class Response:
    """How an output follows the sources, from which comes its covariance with another."""

    sources: Sources
    z: Floats
    rows: Floats | None = None
    """The deviations of its own readings, scaled to a length of their mean's u."""
    curvature: Curvature | None = None

    def covariance(self, other: Response) -> float:
        total = float(self.z @ self.sources.spread(other.z))
        if self.rows is not None and other.rows is not None:
            total += float(self.rows @ other.rows)
        if self.curvature and other.curvature:
            total += self.curvature.covariance(other.curvature)
        return total


def budget_of(
    model: Model, sources: Sources, method: str, expansion: Expansion, unknown: Sequence[str] = ()
) -> tuple[Budget, Response]:
    """The budget of one output. The contributions of the inputs named in `unknown` add linearly."""
    check_choice("method", method, METHODS)
    value = float(model(sources.values))
    if not math.isfinite(value):
        raise NoDerivative(
            "{output} has no real value at the estimates. "
            "Look for a division by zero, an overflow, or the root or logarithm of a negative number.",
            output=model.output,
        )
    c = _differences(model, sources) if method == "numerical" else model.gradient(sources.values)
    rough = [key for i, (key, q) in enumerate(sources.inputs.items()) if q.u and not math.isfinite(c[i])]
    if rough and method not in ("auto", "monte-carlo"):
        raise NoDerivative(
            "{output} has no derivative by {rough} at the estimates, so uncertainty cannot be propagated "
            "through it. Use Monte Carlo.",
            output=model.output,
            rough=listed(rough),
        )
    if unknown:
        sources = _at_worst(sources, c, unknown)
    first = assemble(model.output, value, model.unit, sources, c, expansion)
    trials = Trials(model, sources, c, first)
    response = Response(sources, contributions(sources, c))
    if method == "monte-carlo":
        if not unknown:
            Sampler(sources)  # which refuses correlations that cannot be drawn
        budget = trials.budget()
    elif rough:
        note = Note(
            "{name} has no derivative at the estimates, so it is found by Monte Carlo.", name=first.name
        )
        budget = _noted(trials.budget(), note)
    elif method == "auto":
        budget = first_that_holds(trials)
    elif method == "second-order":
        budget, curvature = _second_order(trials)
        budget, response = _checked(budget, trials), replace(response, curvature=curvature)
    elif method == "rows":
        budget, response = _by_rows(trials)
        budget = _checked(budget, trials)
    else:
        budget = _checked(replace(first, method=method), trials)
    return replace(
        budget,
        warnings=(*budget.warnings, *model.notes),
        inputs=sources.inputs,
        equations=model.equations,
        _role=model.role,
        entered=model.entered,
    ), response


def first_that_holds(trials: Trials) -> Budget:
    """The first-order budget if its interval holds, else that of second order, else that of Monte Carlo."""
    first = trials.first
    if trials.are_needless() or trials.hold(first.value, first.U):
        return _checked(first, trials)
    held = 100 * trials.share_within(first.value, first.U)
    cause = Note("the first-order interval holds only {held:.3g} % of the trials", held=held)
    with suppress(DynuncError):
        second = first if trials.model.is_linear else _second_order(trials)[0]
        # A second order that is much wider than the trials need is a series that has not converged.
        if trials.hold(second.value, second.U) and WIDEST * trials.half_width(second.value) >= second.U:
            note = Note("{name} is found to second order, since {cause}.", name=first.name, cause=cause)
            return _noted(trials.described(second, second.value), note)
    note = Note("{name} is found by Monte Carlo, since {cause}.", name=first.name, cause=cause)
    return _noted(trials.budget(), note)


def _noted(budget: Budget, note: str) -> Budget:
    others = (each for each in budget.warnings if each != NO_UNCERTAINTY)
    return replace(budget, warnings=(*others, note))


def _checked(budget: Budget, trials: Trials) -> Budget:
    """`budget` by the method that was named. Only "linear" keeps an interval that does not hold."""
    name, is_second_order = budget.name, budget.method == "second-order"
    centre = budget.value if is_second_order else trials.first.value
    if not (trials.are_needless() or trials.hold(centre, budget.U)):
        held = 100 * trials.share_within(centre, budget.U)
        if budget.method == "linear":
            note = Note(
                "First order cannot be trusted for {name}: its interval holds only {held:.3g} % of the "
                "trials, which give u ≈ {trial:.2g} against {u:.2g}. Leave the `method` out.",
                name=name,
                held=held,
                trial=trials.rough_u,
                u=trials.first.u,
            )
        elif budget.u and math.isfinite(trials.half_width(budget.value)):
            budget = trials.covering(budget, budget.value)
            note = Note(
                "The interval of {name} is that of Monte Carlo, since its own holds only {held:.3g} % of the "
                "trials.",
                name=name,
                held=held,
            )
        else:
            raise NoDerivative("this `method` gives {name} no interval that holds. Leave it out.", name=name)
    elif not is_second_order and budget.u and not first_order_holds(trials.first.u, trials.rough_u):
        note = Note(
            "{name} is nonlinear over the inputs' spread. Its interval holds, though a rough trial gives "
            "u ≈ {trial:.2g} against {u:.2g}.",
            name=name,
            trial=trials.rough_u,
            u=trials.first.u,
        )
    else:
        return budget
    rows = tuple(replace(row, negligible=False) for row in budget.components)
    return _noted(replace(budget, components=rows), note)


def _second_order(trials: Trials) -> tuple[Budget, Curvature]:
    first, curvature = trials.first, curvature_of(trials.model, trials.sources, trials.c)
    terms = curvature.covariance(curvature)
    if not first.u**2 + terms >= 0:
        raise NoDerivative(
            "this `method` gives {name} no interval that holds. Leave it out.", name=first.name
        )
    budget = assemble(
        first.name, first.value + curvature.shift, first.unit, trials.sources, trials.c, first.expansion,
        higher_order=terms, method="second-order",
    )  # fmt: skip
    return budget, curvature


def _by_rows(trials: Trials) -> tuple[Budget, Response]:
    """GUM 4.1.4: the mean of the equation's values on each set of readings."""
    first, sources = trials.first, trials.sources
    series, members, slopes = _row_by_row(trials.model, sources)
    budget = assemble(
        first.name, series._estimate or 0.0, first.unit, _with_rows(sources, members, series),
        np.append(slopes, 1), first.expansion, method="rows",
    )  # fmt: skip
    if first.u:
        budget = replace(
            budget, _first_order=(sources, contributions(sources, trials.c) * budget.u / first.u)
        )
    others = contributions(sources, slopes)
    others[members] = 0
    return budget, Response(sources, others, series.u * direction(series))


def _differences(model: Model, sources: Sources) -> Floats:
    """GUM 5.1.3, note 2: c = [f(x + u) - f(x - u)]/(2u). An exact input keeps its derivative."""
    x, u = sources.values, np.array([quantity.u for quantity in sources.inputs.values()])
    if len(x) > MAX_NUMERICAL:
        raise DynuncError("this `method` takes at most {limit} inputs. Leave it out.", limit=MAX_NUMERICAL)
    with np.errstate(all="ignore"):
        slopes = (model.at(x[:, None] + np.diag(u)) - model.at(x[:, None] - np.diag(u))) / ((x + u) - (x - u))
    return np.where(x + u > x, slopes, model.gradient(x))


def _at_worst(sources: Sources, c: Floats, names: Sequence[str]) -> Sources:
    """The sources with r = ±1 between `names`, so that their contributions add."""
    if isinstance(names, str) or len(set(names)) < 2:
        raise DynuncError('`unknown_correlation` lists two or more inputs, as in ["a", "b"].')
    order = list(sources.inputs)
    sign = {n: math.copysign(1, c[order.index(check_choice("input", n, order))]) for n in names}
    if taken := [order[i] for i in set(sources.owner[sources.linked]) if order[i] in sign]:
        raise DynuncError(
            "{taken} already has a correlation. Keep one of the two.",
            taken=listed(taken),
            place="unknown_correlation",
        )
    worst = {(a, b): sign[a] * sign[b] for a in sign for b in sign if a < b}
    return gather(sources.inputs, {**sources.declared[0], **worst}, sources.declared[1])


def _row_by_row(model: Model, sources: Sources) -> tuple[Component, list[int], Floats]:
    """The output on each set of readings as readings of its own, the sources that they replace, and the
    sensitivities of their mean."""
    with_rows = [s for s, part in enumerate(sources.parts) if part._deviations is not None]
    members = sources.sets[0] if len(sources.sets) == 1 else with_rows
    if not members or not set(members) <= set(with_rows) or (len(sources.sets) != 1 and len(members) > 1):
        raise DynuncError('the method "rows" needs one group of inputs with readings. Name them as `paired`.')
    if set(members) & {*sources.unpaired(), *sources.elementary.rows.tolist()}:
        raise DynuncError('with the method "rows", the readings cannot be correlated with other inputs.')
    columns = list(sources.values)
    for s in members:
        columns[sources.owner[s]] = columns[sources.owner[s]] + sources.parts[s]._deviations
    y = np.broadcast_to(model(columns), np.shape(columns[sources.owner[members[0]]]))
    if not np.isfinite(y).all():
        row = np.argmin(np.isfinite(y)) + 1
        raise DynuncError(
            "{output} has no real value for set {row} of the readings. Check that set.",
            output=model.output,
            row=row,
        )
    columns, block = list(np.broadcast_arrays(*columns)), max(2**22 // model.cost, 1)
    slopes = sum(
        model.gradient(np.array([column[start : start + block] for column in columns])).sum(axis=1)
        for start in range(0, len(y), block)
    )
    slow = any(is_autocorrelated(sources.parts[s]) for s in members)
    series = readings(y, autocorrelated=slow, unit=model.unit, name=Note("Readings, row by row"))
    return series, members, np.asarray(slopes) / len(y)


def _with_rows(sources: Sources, members: list[int], series: Component) -> Sources:
    """The sources with one, the output's own readings, in place of `members`."""
    inputs = {}
    for i, (key, q) in enumerate(sources.inputs.items()):
        kept = [sources.parts[s] for s in np.flatnonzero(sources.owner == i).tolist() if s not in members]
        inputs[key] = Quantity(q.value, unit=q.unit, components=kept)
    inputs[""] = Quantity(None, components=[series._with(_notes=tuple(sources.notes_of(members)))])
    correlations, paired = sources.declared
    rest = gather(inputs, correlations, [] if members in sources.sets else paired)
    return replace(rest, doubts=sources.doubts)

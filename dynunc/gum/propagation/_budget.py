"""An uncertainty budget, and how one is made from sensitivities (GUM 5, 6 and annex G)."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._display import Tabular
from dynunc._errors import DynuncError, check_choice
from dynunc._notes import Note
from dynunc.gum.core import (
    K_RULES,
    NORMAL,
    ROUNDINGS,
    Distribution,
    Quantity,
    Sources,
    contributions,
    coverage_factor,
    exact_distribution,
    exact_half_width,
    new_source,
    normal_or_student,
    origin_in,
    percent,
    result_component,
    some,
    statement,
    variance_of,
    width_text,
    with_role,
)
from dynunc.gum.propagation._rows import Row, or_none, row_names, rows_of
from dynunc.units import Role

if TYPE_CHECKING:
    import sympy as sp

NO_UNCERTAINTY = Note("The combined uncertainty is 0. Check that the inputs have their uncertainties.")


@dataclass(frozen=True)
class Expansion:
    """How U is found and stated."""

    coverage: float = 0.95
    k: float | str = "student"
    digits: int = 2
    rounding: str = "nearest"

    def __post_init__(self) -> None:
        vars(self).update(
            coverage=check.probability("coverage", self.coverage),
            k=check_choice("k", self.k, K_RULES)
            if isinstance(self.k, str)
            else check.above_zero("k", self.k),
            digits=check.whole("digits", self.digits, 1, 6),
            rounding=check_choice("rounding", self.rounding, ROUNDINGS),
        )

    def _dof_used(self, dof: float) -> float:
        """The degrees of freedom at which the factor is taken, of a result that has `dof`."""
        if self.k == "truncated" and 1 <= dof < math.inf:
            return math.floor(dof * (1 + 1e-12))
        return math.inf if self.k == "normal" else dof


@dataclass(frozen=True, repr=False, eq=False)
class Budget(Tabular):
    """A result `value` with its combined standard uncertainty `u` and its expanded uncertainty `U = k*u`.

    `u_a` and `u_b` are the subtotals of the readings and of everything else. Where k was fixed, `coverage`
    is what that k gives by Student's distribution. `worst_case` is the sum of all limits, infinite if a
    distribution has none.
    """

    name: str
    value: float
    u: float
    dof: float
    """The effective degrees of freedom (GUM G.4)."""
    k: float
    U: float
    coverage: float
    unit: str
    components: tuple[Row, ...]
    """The rows, in the order of the inputs."""
    warnings: tuple[str, ...]
    u_a: float
    dof_a: float
    u_b: float
    dof_b: float
    worst_case: float
    inputs: Mapping[str, Quantity]
    sensitivities: Mapping[str, float | None]
    """By input, in the result's unit per the input's; None where an exact input has no derivative."""
    correlations: Mapping[tuple[str, str], float]
    """The coefficients between rows, other than 0."""
    method: str = "linear"
    """The one that gave the result: "linear", "second-order", "monte-carlo", "numerical" or "rows"."""
    equations: Mapping[str, sp.Expr] = field(default_factory=dict)
    """The right side of each typed equation, by its output."""
    entered: Mapping[str, tuple[float, str]] = field(default_factory=dict)
    """The value and the unit in which each converted input entered the equation."""
    expansion: Expansion = field(default_factory=Expansion)
    _role: Role | None = None
    _first_order: tuple[Sources, Floats] | None = None
    """The sources and their signed contributions."""
    _subject: str = ""
    """What U is the uncertainty of, where that is not `value`."""
    _trials: Distribution | None = None
    """The result's distribution, where first order did not hold."""
    _curved_in: frozenset[str] = frozenset()
    """The sources that its nonlinear terms then depend on."""

    @cached_property
    def _pdf(self) -> Distribution:
        """The distribution behind the coverage factor, in units of u about the value."""
        if self._trials:
            return self._trials
        if self.expansion.k == "exact" and self._first_order and self.u:
            sources, z = self._first_order
            return exact_distribution(_independent_terms(sources, z / self.u), self.coverage)
        return normal_or_student(self.expansion._dof_used(self.dof))

    @property
    def statement(self) -> str:
        """The rounded result with its unit, k and coverage probability."""
        return state_budget(self)

    @property
    def relative_u(self) -> float | None:
        """u/|value|; None at a value of 0."""
        return self.u / abs(self.value) if self.value else None

    @property
    def relative_U(self) -> float | None:
        """U/|value|; None at a value of 0."""
        return self.U / abs(self.value) if self.value else None

    @cached_property
    def quantity(self) -> Quantity:
        """The result as an input of another equation. It is correlated with any that shares a source."""
        if not self.u or self._first_order is None:
            return with_role(Quantity(self.value, self.u, unit=self.unit, dof=self.dof), self._role)
        origin = origin_in(*self._first_order, self.u)
        if self._curved_in:
            origin = replace(origin, curves={**origin.curves, new_source(): self._curved_in})
        part = result_component("", self.u, self.dof, origin)
        if self._trials:
            part = part._with(_pdf=self._trials)
        return with_role(Quantity(self.value, unit=self.unit, components=[part]), self._role)

    @property
    def expression(self) -> sp.Expr | None:
        """The right side of the measurement equation, where one was typed."""
        return self.equations.get(self.name)

    def derivative(self, name: str) -> sp.Expr:
        """The sensitivity to one input, in symbols.

        Parameters
        ----------
        name
            The input's name.

        Returns
        -------
        sympy.Expr
            The derivative of the typed equation, which may include earlier outputs.
        """
        from dynunc.formula import symbol

        if self.expression is None:
            raise DynuncError("only a typed equation has derivatives in symbols.")
        variable = symbol(check_choice("input", name, self.inputs))
        slopes: dict[str, sp.Expr] = {}
        for output, right in self.equations.items():
            chained = (right.diff(symbol(earlier)) * slope for earlier, slope in slopes.items())
            slopes[output] = sum(chained, right.diff(variable))
        return slopes[self.name]

    def __repr__(self) -> str:
        width = min(max((len(row.name) for row in self.components), default=0), 40)
        rows = sorted(self.components, key=lambda row: -abs(row.share))[:12]
        lines = [f"  {row.name:<{width}}  {row.contribution:9.3g}  {100 * row.share:5.1f} %" for row in rows]
        if len(self.components) > 12:
            lines.append(f"  and {len(self.components) - 12} more")
        return "\n".join([self.statement, *lines, *(f"Warning: {note}" for note in self.warnings)])


def state_budget(budget: Budget, marks: Callable[[str], str] = str) -> Note:
    """The statement, with `marks` applied to its numbers and unit."""
    how, k, name = budget.expansion, budget.k, budget._subject or budget.name
    text = width_text if budget._subject else partial(statement, budget.value, form="expanded")
    result = marks(text(budget.U, unit=budget.unit, digits=how.digits, rounding=how.rounding))
    if how.k not in K_RULES:
        return Note("{name} = {result}, k = {k:.3g}", name=name, result=result, k=k)
    p = percent(budget.coverage)
    return Note("{name} = {result}, k = {k:.2f}, p = {p:.10g} %", name=name, result=result, k=k, p=p)


def without_value(budget: Budget, subject: str) -> Budget:
    """`budget`, whose statement gives U under the name `subject` and pairs it with no value."""
    return replace(budget, _subject=subject)


def is_from_trials(budget: Budget) -> bool:
    """Whether k is what Monte Carlo needs, and not what its rule would give."""
    how = budget.expansion
    if not budget._trials or how.k not in K_RULES:
        return False
    return budget.k != coverage_factor(how.coverage, dof=how._dof_used(budget.dof))


def assemble(
    name: str,
    value: float,
    unit: str,
    sources: Sources,
    sensitivities: Floats,
    expansion: Expansion,
    *,
    higher_order: float | None = None,
    method: str = "linear",
) -> Budget:
    """The budget for `sensitivities` by input; `higher_order` is a further variance, found by `method`."""
    z = contributions(sources, sensitivities)
    _check_resolution(sources, np.nan_to_num(sensitivities, posinf=0, neginf=0), z)
    extra = higher_order or 0.0
    scale = max(float(np.abs(z).max(initial=0)), math.sqrt(abs(extra))) or 1.0
    z, extra = z / scale, extra / scale / scale
    variance, dof = variance_of(sources, z, extra)
    u = scale * math.sqrt(variance)
    k, coverage = _factor(sources, z, variance, dof, expansion, higher_order is not None)
    rows = rows_of(sources, sensitivities, z, scale, variance)
    covariance = float(z @ (sources.spread(z) - z))
    terms = Note("Second-order terms") if method == "second-order" else Note("Nonlinear terms")
    if extra:
        # A row that is small to first order may still act through a product.
        rows = [replace(row, negligible=False) for row in rows]
    further = [(Note("Covariance"), "covariance", covariance)] if np.triu(sources.matrix, 1).any() else []
    if higher_order is not None:
        further.append((terms, method, extra))
    for label, kind, part in further:
        root = math.copysign(scale * math.sqrt(abs(part)), part)
        rows.append(Row(label, root, part / (variance or math.inf), kind))
    type_a = np.array([part.kind == "readings" for part in sources.parts], bool)
    (var_a, dof_a), (var_b, dof_b) = (variance_of(sources, z * mask) for mask in (type_a, ~type_a))
    labels = row_names(sources) if len(sources.linked) else []
    inputs = {key: quantity for key, quantity in sources.inputs.items() if key}
    sized = zip(z.tolist(), sources.parts, strict=True)
    return Budget(
        name=name,
        value=value,
        u=u,
        dof=dof,
        k=k,
        U=k * u,
        coverage=coverage,
        unit=unit,
        components=tuple(rows),
        warnings=(*sources.notes, *_budget_warnings(sources, z, variance)),
        u_a=scale * math.sqrt(var_a),
        dof_a=dof_a,
        u_b=scale * math.sqrt(var_b),
        dof_b=dof_b,
        worst_case=scale * sum(abs(size) * part._pdf.reach for size, part in sized if size),
        inputs=inputs,
        sensitivities={key: or_none(c) for key, c in zip(sources.inputs, sensitivities, strict=True) if key},
        correlations={(labels[a], labels[b]): r for a, b, r in sources.pairs()},
        method=method,
        expansion=expansion,
        _first_order=(sources, z * scale),
    )


def _factor(
    sources: Sources, z: Floats, variance: float, dof: float, expansion: Expansion, curved: bool
) -> tuple[float, float]:
    """k, and the coverage that it gives."""
    rule, coverage = expansion.k, expansion.coverage
    if not isinstance(rule, str):
        return rule, 1 - 2 * float(normal_or_student(dof).cdf(-rule))
    if rule == "exact" and variance:
        terms = _independent_terms(sources, z, curved)
        return exact_half_width(terms, coverage) / math.sqrt(variance), coverage
    return coverage_factor(coverage, dof=expansion._dof_used(dof)), coverage


def _independent_terms(whole: Sources, z: Floats, curved: bool = False) -> list[tuple[Distribution, float]]:
    """The result as a sum of independent distributions."""
    sources, z = whole.elementary.sources, whole.in_elements(z)
    in_sets = {s for members in sources.sets for s in members}
    normals = [s for s in sources.linked.tolist() if s not in in_sets]
    if curved or sources.unpaired() or any(sources.parts[s]._pdf != NORMAL for s in normals):
        raise DynuncError(
            'k = "exact" is for first-order sums whose non-normal parts are independent. Use Monte Carlo.'
        )
    shares, linked = z * sources.spread(z), set(sources.linked.tolist())
    terms = [(part._pdf, float(z[s])) for s, part in enumerate(sources.parts) if s not in linked]
    for members in filter(None, [normals, *sources.sets]):
        terms.append((sources.parts[members[0]]._pdf, math.sqrt(max(shares[members].sum(), 0))))
    return terms


def _check_resolution(sources: Sources, slopes: Floats, z: Floats) -> None:
    """Readings that are all equal hide their error in the last digit, which another source must count.

    That is their own instrument or quantization, that of a correction, or any as wide as their last digit.
    """
    for s in np.flatnonzero(sources.u == 0).tolist():
        equal, i = sources.parts[s], sources.owner[s]
        if equal._deviations is None:
            continue
        # A float drops the zeros that it was typed with, so a whole number counts as typed to a tenth.
        digit = min(10.0 ** int(Decimal(f"{equal._estimate or 0:.15g}").as_tuple().exponent), 0.1)
        is_near = (sources.owner == i) | (sources.values[sources.owner] == 0)
        kinds = np.array([part.kind for part in sources.parts])
        is_stated = is_near & np.isin(kinds, ["quantization", "instrument"])
        is_wide = is_near & (np.abs(z) >= (1 - 1e-9) * abs(slopes[i]) * digit / math.sqrt(12))
        if not is_stated.any() and not is_wide.any():
            raise DynuncError(
                "the readings are all equal, so they show no scatter. Add their resolution, as a "
                "quantization component with its step.",
                place=list(sources.inputs)[i] or None,
            )


def _budget_warnings(sources: Sources, z: Floats, variance: float) -> list[str]:
    notes: list[str] = []
    if loose := [s for s in sources.unpaired() if z[s]]:
        labels = row_names(sources)
        notes.append(
            Note(
                "Correlated inputs with finite degrees of freedom are not declared `paired`: {names}. "
                "The degrees of freedom are only a cautious estimate.",
                names=some(labels[s] for s in loose),
            )
        )
    if not variance:
        notes.append(NO_UNCERTAINTY)
    return notes

"""Linear least squares: joint measurements (a curve's parameters) and aggregate ones (measured sums)."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats, finite_array, is_sequence, with_unit
from dynunc._display import Tabular
from dynunc._errors import DynuncError, listed, located, quoted
from dynunc._notes import Note
from dynunc.gum.core import (
    NORMAL,
    Origin,
    Quantity,
    SourceTerm,
    as_pairs,
    coverage_factor,
    new_source,
    normal_or_student,
    normalised,
    result_component,
    with_notes,
    without_implied_unit,
)
from dynunc.gum.inputs import series
from dynunc.units import RELATIVE, convert, counts_in_unit, number_in

MAX_UNKNOWNS = 200
MAX_CELLS = 20_000_000
MAX_TYPED_EQUATIONS = 5000
_FEWEST_DOF = 3
"""Of a stated u that passes its test. With fewer, the mean U of sound fits is far above `WIDEST`."""


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class LeastSquares(Tabular):
    """The `parameters` by name; `values`, `u`, `U` and `covariance` are in the same order.

    `residuals` are observed less fitted, and `s` is their deviation. Where the observations came with a u,
    that sets the covariance and `dof` is infinite, unless `chi2` shows that they scatter more. `matrix` holds
    the coefficients.
    """

    names: tuple[str, ...]
    values: Floats
    dof: float
    s: float | None
    residuals: Floats
    matrix: Floats
    observed: Floats
    """The right side of the equations that were solved."""
    chi2: float | None = None
    coverage: float = 0.95
    unit: str = ""
    warnings: tuple[str, ...] = ()
    _weights: Floats
    _root: Floats
    """The effect of each independent source on each parameter. The last is not known from the scatter."""

    @cached_property
    def covariance(self) -> Floats:
        return self._root @ self._root.T

    @property
    def u(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def k(self) -> float:
        """At the fit's own `dof`. A result that holds a `u_common` has more, and a smaller k."""
        return coverage_factor(self.coverage, dof=self.dof)

    @property
    def U(self) -> Floats:
        factors = [coverage_factor(self.coverage, dof=each.dof) for each in self.parameters.values()]
        return np.array(factors) * self.u

    @cached_property
    def parameters(self) -> dict[str, Quantity]:
        """As inputs of an equation, they bring their correlations and degrees of freedom."""
        return {name: self._parameter(index) for index, name in enumerate(self.names)}

    def _parameter(self, index: int) -> Quantity:
        return self._quantity(self.values[index], self._root[index], self.unit)

    @cached_property
    def _sources(self) -> tuple[str, ...]:
        return tuple(new_source() for _ in self._root.T)

    def _quantity(
        self, value: float, effects: Floats, unit: str, name: str = "", new: float = 0.0
    ) -> Quantity:
        """A result with these `effects` of the fit's sources, and the scatter `new` of new observations."""
        *scattered, common = self._sources
        scattered.append(new_source())
        sizes = np.append(effects[:-1], new)
        u = math.hypot(*sizes, effects[-1])
        share = (math.hypot(*sizes) / u) ** 4 if u else 1.0
        terms = {
            source: SourceTerm(size / u, normal_or_student(self.dof), self.dof)
            for source, size in zip(scattered, sizes.tolist(), strict=True)
            if size
        }
        terms |= {common: SourceTerm(effects[-1] / u, NORMAL, math.inf)} if effects[-1] else {}
        origin = Origin(terms, sets=(tuple(scattered),) if math.isfinite(self.dof) else ())
        part = result_component(name, u, self.dof / share if share else math.inf, origin)
        return Quantity(float(value), unit=unit, components=[with_notes(part, self.warnings)])

    @property
    def correlations(self) -> dict[tuple[str, str], float]:
        return as_pairs(self.names, normalised(self.covariance))

    @cached_property
    def normal_matrix(self) -> Floats:
        """A^T W A. The solution does not use it; it is for showing the work."""
        return self.matrix.T * self._weights @ self.matrix

    @property
    def normal_vector(self) -> Floats:
        """A^T W y, the right side of the normal equations."""
        return self.matrix.T * self._weights @ self.observed

    @property
    def determinant(self) -> float:
        """D, of the normal matrix."""
        return self._determinant(self.normal_matrix)

    @property
    def determinants(self) -> Floats:
        """Cramer's D_j, with the normal vector as column j, so that x_j = D_j/D."""
        columns = np.eye(len(self.names), dtype=bool)
        right = self.normal_vector[:, None]
        return np.array([self._determinant(np.where(j, right, self.normal_matrix)) for j in columns])

    @property
    def cofactors(self) -> Floats:
        """The diagonal cofactors A_jj, so that u_j = s*sqrt(A_jj/D)."""
        others = ~np.eye(len(self.names), dtype=bool)
        return np.array([self._determinant(self.normal_matrix[np.ix_(j, j)]) for j in others])

    @staticmethod
    def _determinant(matrix: Floats) -> float:
        with np.errstate(over="ignore"):
            value = float(np.linalg.det(matrix))
        return float(round(value)) if abs(value) < 1e12 and (matrix == matrix.round()).all() else value

    def __repr__(self) -> str:
        lines = [f"{name} = {quantity}" for name, quantity in shown_parameters(self).items()]
        scatter = "" if self.s is None else f"s = {self.s:.3g}, "
        return "\n".join([*lines, f"{scatter}dof = {self.dof:g}", *(f"Warning: {w}" for w in self.warnings)])


def shown_parameters(fit: LeastSquares) -> dict[str, Quantity]:
    """A slope in ohm, per an x that has no unit, would read as a mistake. It is shown bare."""
    if getattr(fit, "x_unit", ""):
        return fit.parameters
    return {name: without_implied_unit(quantity) for name, quantity in fit.parameters.items()}


def checked_u(
    u: ArrayLike, values: Floats, unit: str = "", what: str = "u", *, may_be_zero: bool = False
) -> Floats:
    """The uncertainty of each of `values`, which are in `unit`. One text may be a share of each."""
    refusal = DynuncError(
        "`{name}` must be one number above zero, or one for each of the {count} observations.",
        name=what,
        count=len(values),
    )
    u, own = with_unit(what, u if is_sequence(u) else [u])
    spread = series(what, u, 1)
    if len(spread) not in (1, len(values)):
        raise refusal
    if own in RELATIVE and not counts_in_unit(own, unit):
        spread = spread * RELATIVE[own] * np.abs(values)
    elif own:
        with located(what):
            spread = convert(spread, own, unit, difference=True)
    if spread.min() < (0 if may_be_zero else 1 / check.MAX_MAGNITUDE):
        raise refusal
    return np.broadcast_to(spread, len(values))


def disagree(chi2: float, dof: float) -> bool:
    """Whether data scatter more than their stated uncertainties allow, at a risk of 5 %."""
    return bool(0 < dof < math.inf and scipy.special.chdtrc(dof, chi2) < 0.05)


def dof_of_stated(chi2: float, dof: float) -> float:
    """The degrees of freedom of stated uncertainties that the data do not `disagree` with.

    Where the data still scatter more than they say, they are no surer than this check of them.
    """
    return float(max(dof, _FEWEST_DOF)) if chi2 > dof > 0 else math.inf


def solve(matrix: Floats, y: Floats, u: Floats | None, names: Sequence[str]) -> LeastSquares:
    """Least squares by QR on columns of equal length, with one step of refinement."""
    n, m = matrix.shape
    if n < m + (u is None):
        raise DynuncError(
            "{count} observations are too few for {unknowns} unknowns. "
            "Give more observations than unknowns, or as many together with their u.",
            count=n,
            unknowns=m,
        )
    divisors = np.ones(n) if u is None else u
    weighted = check.bounded(Note("the coefficients"), matrix / divisors[:, None])
    lengths = np.linalg.norm(weighted, axis=0)
    lengths[lengths == 0] = 1
    q, r = np.linalg.qr(weighted / lengths)
    _, singular, directions = np.linalg.svd(r)
    if singular[-1] <= 1e-13 * singular[0]:
        free = [name for name, w in zip(names, directions[-1], strict=True) if abs(w) > 1e-3]
        raise DynuncError(
            "the observations do not determine {free}. "
            "Add an independent observation, or fit fewer unknowns.",
            free=listed(free),
        )
    values, residuals = np.zeros(m), y
    for _ in range(2):
        projected = q.T @ check.bounded(Note("the values"), residuals / divisors)
        values = values + scipy.linalg.solve_triangular(r, projected) / lengths
        residuals = (y - matrix.astype(np.longdouble) @ values).astype(float)
    # root*root^T = (A^T W A)^-1. Its last column is for a source that all observations share.
    root = scipy.linalg.solve_triangular(r, np.eye(m, m + 1)) / lengths[:, None]
    s = math.sqrt(residuals @ residuals / (n - m)) if n > m else None
    fit = LeastSquares(
        names=tuple(names), values=values, dof=float(n - m), s=s, residuals=residuals, matrix=matrix,
        observed=y, _weights=divisors**-2, _root=root,
    )  # fmt: skip
    if u is not None:
        chi2 = float(np.sum((residuals / u) ** 2))
        if not disagree(chi2, n - m):
            return replace(fit, chi2=chi2, dof=math.inf)
        # The stated u then only weigh the observations, and their scatter sets the scale (Birge, 1932).
        ratio = math.sqrt(chi2 / (n - m))
        note = Note(
            "The data scatter more than their uncertainties allow (chi-square {chi2:.3g} on {dof:.0f} "
            "degrees of freedom), so those are widened {ratio:.2g} times.",
            chi2=chi2,
            dof=n - m,
            ratio=ratio,
        )
        return replace(fit, chi2=chi2, warnings=(note,), _root=root * ratio)
    if np.abs(residuals).max() <= 1e-14 * np.abs(y).max():
        raise DynuncError(
            "the observations fit exactly, so their scatter says nothing of u. Give their u, which is at "
            "least their resolution over sqrt(12)."
        )
    return replace(fit, warnings=_suspects(residuals, 1 - np.sum(q**2, axis=1), n - m), _root=root * (s or 0))


def _suspects(residuals: Floats, freedom: Floats, dof: int) -> tuple[str, ...]:
    """A warning of the one observation that the others contradict."""
    if dof < 3:
        return ()
    explained = np.where(freedom > 1e-9, residuals**2 / np.maximum(freedom, 1e-9), 0)
    worst = int(np.argmax(explained))
    critical = coverage_factor(1 - 0.01 / len(residuals), dof=dof - 1)
    if explained[worst] * (dof - 1) <= critical**2 * (residuals @ residuals - explained[worst]):
        return ()
    return (Note("Observation {row} disagrees with the others and inflates u. Check it.", row=worst + 1),)


def _coefficients(equations: Any, names: Sequence[str] | None) -> tuple[list[str], Floats, Floats]:
    """The unknowns, the matrix, and each equation's constant term."""
    if isinstance(equations, str) or not hasattr(equations, "__len__") or not len(equations):
        raise DynuncError(
            '`equations` must be a list of texts such as "x1 + x2", or of rows of coefficients.'
        )
    if all(isinstance(equation, str) for equation in equations):
        return _typed(list(equations), names)
    width = len(finite_array(Note("equation 1"), next(iter(equations)), 1, MAX_UNKNOWNS))
    check.at_most(width * len(equations), MAX_CELLS, Note("coefficients"))
    try:
        matrix = np.array(equations, float)
    except (TypeError, ValueError, OverflowError):
        raise DynuncError(
            "every equation needs {width} real coefficients, as the first has.", width=width
        ) from None
    row = int(np.argmin(np.isfinite(matrix).all(axis=1)))
    finite_array(Note("equation {value}", value=row + 1), matrix[row])
    if names is not None and len(names) != width:
        raise DynuncError("`names` has {count} entries for {width} unknowns.", count=len(names), width=width)
    return list(names or (f"x{j + 1}" for j in range(width))), matrix, np.zeros(len(matrix))


def _typed(texts: list[str], names: Sequence[str] | None) -> tuple[list[str], Floats, Floats]:
    from dynunc.formula import evaluate, names_in, parse, symbol

    check.at_most(len(texts), MAX_TYPED_EQUATIONS, Note("typed equations"))
    parsed: dict[str, Any] = {}
    found: set[str] = set()
    for text in dict.fromkeys(texts):
        # A name that looks like an earlier one, as the Cyrillic х looks like x, is that unknown.
        parsed[text] = parse(text, names or found, closed=names is not None)
        found.update(names_in(parsed[text]))
    unknowns = list(names or sorted(found, key=lambda n: re.sub("[0-9]+", lambda m: m[0].zfill(9), n)))
    check.at_most(len(unknowns), MAX_UNKNOWNS, Note("unknowns"))
    rows = {}
    for text, expression in parsed.items():
        slopes = {name: expression.diff(symbol(name)) for name in names_in(expression)}
        if not all(slope.is_number for slope in slopes.values()) or expression.is_number:
            raise DynuncError(
                '{text} is not linear in the unknowns. Write a sum, as in "x1 - 2*x2".', text=quoted(text)
            )
        row = [evaluate(slopes[name], {}) if name in slopes else 0.0 for name in unknowns]
        rows[text] = [*row, evaluate(expression, dict.fromkeys(unknowns, 0.0))]
    table = check.bounded(Note("the coefficients"), np.array([rows[text] for text in texts], float))
    return unknowns, table[:, :-1], table[:, -1]


def least_squares(
    equations: Sequence[str] | ArrayLike,
    values: ArrayLike,
    *,
    u: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    constraints: Mapping[str, float | str] | None = None,
    unit: str = "",
    coverage: float = 0.95,
) -> LeastSquares:
    """The unknowns that best give the observed values of linear equations.

    Parameters
    ----------
    equations
        Texts such as "a + b", or rows of coefficients.
    values
        The observed value of each.
    u
        Their known uncertainty, one for all or one each. Without it, their scatter is used.
    names
        The unknowns, in order.
    constraints
        Equations that hold exactly, as in {"a + b": 90}.
    unit
        That of the values and of the unknowns.
    coverage
        The coverage probability.

    Returns
    -------
    LeastSquares
        The unknowns with their covariance, and the residuals.

    Examples
    --------
    >>> least_squares(["a", "b", "a + b"], [1.02, 2.01, 3.00])
    a = 1.010(14)
    b = 2.000(14)
    s = 0.0173, dof = 1
    """
    if names is not None and (
        isinstance(names, str) or len({check.text("a name", n) for n in names}) < len(names)
    ):
        raise DynuncError("`names` must be a list of different names.")
    unknowns, matrix, constants = _coefficients(equations, names)
    values, unit = with_unit("values", values, check.text("unit", unit))
    y = series("values", values, 1)
    if len(y) != len(matrix):
        raise DynuncError(
            "there are {equations} equations but {values} values. Give one for each.",
            equations=len(matrix),
            values=len(y),
        )
    y, spread = y - constants, None if u is None else checked_u(u, y, unit)
    if constraints:
        with located("constraints"):
            start, free = _feasible(constraints, unknowns, unit)
        fit = solve(matrix @ free, y - matrix @ start, spread, ["the unknowns"] * free.shape[1])
        fit = replace(
            fit, values=start + free @ fit.values, matrix=matrix, observed=y, _root=free @ fit._root
        )
    else:
        fit = solve(matrix, y, spread, unknowns)
    check.bounded(Note("the solution"), np.append(fit.values, fit._root))
    return replace(fit, names=tuple(unknowns), coverage=check.probability("coverage", coverage), unit=unit)


def _feasible(
    constraints: Mapping[str, float | str], unknowns: list[str], unit: str
) -> tuple[Floats, Floats]:
    """One point that meets the constraints, and the directions that keep to them."""
    if not isinstance(constraints, Mapping):
        raise DynuncError('write them as {"a + b + c": 180}.')
    _, matrix, constants = _typed(list(constraints), unknowns)
    wanted = np.array([number_in(each, unit or "1") for each in constraints.values()]) - constants
    start, free = np.linalg.lstsq(matrix, wanted)[0], scipy.linalg.null_space(matrix)
    if np.abs(matrix @ start - wanted).max() > 1e-9 * np.abs(wanted).max():
        raise DynuncError("they contradict each other. Remove one.")
    if not free.size:
        raise DynuncError("they fix every unknown, so nothing is left to fit.")
    return start.astype(float), free

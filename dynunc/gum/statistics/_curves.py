"""Fitting a calibration curve, where y is uncertain and x may be."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats, with_unit
from dynunc._errors import DynuncError, check_choice, located
from dynunc._notes import Note
from dynunc.gum.inputs import paired_series
from dynunc.gum.statistics._curve_fit import CurveFit
from dynunc.gum.statistics._curve_forms import CURVES, LOG, SAME, Basis, changed
from dynunc.gum.statistics._curve_scatter import scatter_of
from dynunc.gum.statistics._least_squares import MAX_CELLS, LeastSquares, checked_u, dof_of_stated, solve
from dynunc.units import RELATIVE, convert, counts_in_unit, number_in, read_unit, split_quantity

MAX_DEGREE = 20
_MOST_ITERATIONS = 500
"""The limit of the steps of a fit with `u_x`, past which it is refused."""


def fit_curve(
    x: ArrayLike,
    y: ArrayLike,
    *,
    curve: str = "polynomial",
    degree: int = 1,
    x0: float | str = 0.0,
    through_origin: bool = False,
    u: ArrayLike | None = None,
    u_x: ArrayLike | None = None,
    u_common: float | str = 0.0,
    unit: str = "",
    x_unit: str = "",
    coverage: float = 0.95,
) -> CurveFit:
    """Fit a calibration curve by least squares. The default is a straight line, a0 + a1*(x - x0).

    Parameters
    ----------
    x, y
        The points.
    curve
        polynomial, exponential, power, arrhenius, reciprocal, saturation, hyperbola, logarithmic or inverse-
        logarithmic.
    degree
        Of a polynomial.
    x0
        What is taken from every x. For arrhenius in degC or degF, it is the absolute zero by default.
    through_origin
        Whether a polynomial has no a0.
    u
        The known uncertainty of y: one for all, one each, or a share such as "1 %". Without it the
        straightened points weigh alike, and their scatter sets the covariance.
    u_x
        The same for x, which is otherwise exact. It needs `u`.
    u_common
        The uncertainty of a correction that all y share.
    unit, x_unit
        The units of y and of x.
    coverage
        The coverage probability.

    Returns
    -------
    CurveFit
        The parameters, with `predict`, `inverse` and `band`.

    Examples
    --------
    >>> fit = fit_curve([0, 1, 2, 3], [1.0, 3.1, 4.9, 7.0])
    >>> fit.parameters["a1"], fit.predict(1.5), fit.inverse(4.0)
    (Quantity(1.980(42)), Quantity(4.000(47)), Quantity(1.500(54)))
    """
    form = CURVES[check_choice("curve", curve, CURVES)]
    x, x_unit = with_unit("x", x, check.text("x_unit", x_unit))
    y, unit = with_unit("y", y, check.text("unit", unit))
    at, observed = paired_series(x, y)
    with located("x0"):
        origin = float(check.bounded("x0", np.array(number_in(x0, x_unit))))
    if curve == "arrhenius" and not origin and read_unit(x_unit).offset:
        origin = float(convert(0.0, "K", x_unit))  # the law is in the absolute temperature
    with located("u_common"):
        typed = split_quantity(u_common)[1]
        if typed in RELATIVE and not counts_in_unit(typed, unit):
            raise DynuncError(
                "it is one amount for all y, and not a share of each. Give it in the unit of y."
            )
        common = check.not_negative("u_common", number_in(u_common, unit or "1", difference=True))
    degree = check.whole("degree", degree, int(bool(through_origin)), MAX_DEGREE)
    check.at_most(len(at) * (degree + 1), MAX_CELLS, Note("coefficients"))
    if curve != "polynomial" and (degree != 1 or through_origin):
        key = "through_origin" if through_origin else "degree"
        raise DynuncError("`{key}` belongs to a polynomial, not to the {curve} curve.", key=key, curve=curve)
    if common and form.of_y is not SAME:
        raise DynuncError(
            "`u_common` cannot be carried through the {curve} curve. Add it in a budget.", curve=curve
        )
    w, z = changed("x", at - origin, form.of_x, curve), changed("y", observed, form.of_y, curve)
    basis = Basis.over(w, degree, bool(through_origin))
    names = [f"a{j}" for j in basis.powers] if curve == "polynomial" else ["a", "b"]
    u_y = None if u is None else checked_u(u, observed, unit)
    u_of_x = None if u_x is None else checked_u(u_x, at, x_unit, "u_x", may_be_zero=True)
    spread = None if u_y is None else checked_u(u_y * np.abs(form.of_y.slope(observed)), z)
    adjusted, targets = w, z
    if u_of_x is not None and u_of_x.any():
        if spread is None:
            raise DynuncError("`u_x` needs u too, since their ratio decides the fit. Give the u of y.")
        u_w = u_of_x * np.abs(form.of_x.slope(at - origin))
        adjusted, targets, spread = _adjust_x(basis, w, z, u_w, spread, names)
    design = basis.at(adjusted)
    found = solve(design, targets, spread, names)
    # What a shift of all y does. With a constant term, it moves that alone.
    shift = solve(design, np.ones(len(z)), spread, names).values if through_origin else np.eye(len(names))[0]
    scattered, dof, of_points = found._root[:, :-1], found.dof, None
    if spread is None:
        # A noise that is a share of y, or one that is constant in y and so is not in Z.
        level = z - found.residuals if form.of_y is SAME else form.of_y.slope(observed)
        scattered, dof, of_points = scatter_of(found, w, np.abs(level))
    elif math.isinf(dof):
        dof = dof_of_stated(found.chi2 or 0.0, len(z) - len(names))
    series_root = np.column_stack([scattered, shift * common])
    with np.errstate(all="ignore"):
        values = _plain_parameters(basis, adjusted, targets, spread, found)
        root = basis.to_plain() @ series_root
        if form.of_y is LOG:
            values[0] = np.exp(values[0])
            root[0] *= values[0]
        if curve == "saturation":
            values, root = values[::-1], root[::-1]
        straight = found.residuals if adjusted is w else z - basis.at(w) @ found.values
        residuals = straight if form.of_y is SAME else observed - form.of_y.back(z - straight)
        matrix = w[:, None] ** basis.powers
    check.bounded(Note("the parameters"), np.append(values, root))
    fit = replace(found, values=values, residuals=residuals, matrix=matrix, observed=z, _root=root)
    fit = replace(fit, coverage=check.probability("coverage", coverage), unit=unit, dof=dof)
    line = basis, found.values, series_root
    return CurveFit(curve, at, observed, origin, x_unit, *line, u_y, u_of_x, of_points, **vars(fit))


def _plain_parameters(basis: Basis, w: Floats, z: Floats, u: Floats | None, found: LeastSquares) -> Floats:
    """Going back to plain powers cancels digits; what those powers then miss is fitted and added."""
    values = basis.to_plain() @ found.values
    missed = z - np.polynomial.polynomial.polyval(
        w.astype(np.longdouble), [0.0] * basis.powers[0] + [*values]
    )
    check.bounded(Note("the parameters"), missed)
    return values + basis.to_plain() @ solve(basis.at(w), missed.astype(float), u, [""] * len(values)).values


def _adjust_x(
    basis: Basis, w: Floats, z: Floats, u_w: Floats, u_z: Floats, names: list[str]
) -> tuple[Floats, Floats, Floats]:
    """The points, values and u of a weighted fit that equals the generalised distance regression.

    Each point moves to its nearest place on the curve, and its error in x counts as the slope times that in
    y (ISO/TS 28037, clause 7). For a straight line this is York's solution, with his covariance.
    """
    coefficients, adjusted = solve(basis.at(w), z, u_z, names).values, w
    for _ in range(_MOST_ITERATIONS):
        slope = basis.polynomial(coefficients).deriv()(adjusted)
        spread, targets = np.hypot(u_z, slope * u_w), z - slope * (w - adjusted)
        found = solve(basis.at(adjusted), targets, spread, names)
        moved = w + u_w**2 * slope * found.residuals / spread**2
        steps = np.abs(basis.at(adjusted) @ (found.values - coefficients))
        steps += np.abs(slope * (moved - adjusted))
        if (steps <= 1e-11 * spread + 8 * math.ulp(np.abs(z).max())).all():
            return adjusted, targets, spread
        coefficients, adjusted = found.values, moved
    raise DynuncError(
        "the fit does not settle, since `u_x` is too large for the curve's bends. Lower the degree."
    )

"""Type B components, in the words of certificates and data sheets.

A width is a number, a text with a unit ("3 mV") or, where that has a meaning, a share ("0.5 %").
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import finite_array, with_unit
from dynunc._errors import DynuncError, listed, located
from dynunc._notes import Note
from dynunc.gum.core import (
    PLAIN_DISTRIBUTIONS,
    Component,
    Discrete,
    Distribution,
    Exponential,
    Quantity,
    Tabulated,
    Trapezoid,
    as_quantity,
    build_component,
    coverage_factor,
    distribution_named,
    in_one_unit,
    normal_or_student,
    off_centre,
    typed_width,
    with_value,
)
from dynunc.units import number_in

Width = float | str
MAX_POINTS = 100_000
MAX_TILT = 0.3
"""In rad. Up to it, 1 - cos(tilt) is tilt^2/2 to within 1 %."""


def check_one_of(ways: dict[str, bool]) -> None:
    if sum(ways.values()) != 1:
        # With none given, a form asks for the first key of the usual way.
        missing = "" if any(ways.values()) else next(iter(ways)).split()[0]
        raise DynuncError("give exactly one of {ways}.", ways=listed(ways, "or"), missing=missing)


def _freedom(dof: float, reliability: Width | None) -> float:
    """GUM G.4.2: a u that is reliable to a fraction r has 1/(2 r^2) degrees of freedom."""
    if reliability is None:
        return check.degrees(dof)
    if dof != math.inf:
        raise DynuncError("give `dof` or `reliability`, not both.")
    return 1 / (2 * check.probability("reliability", reliability) ** 2)


def limit(
    *,
    half_width: Width | None = None,
    full_width: Width | None = None,
    lower: Width | None = None,
    upper: Width | None = None,
    below: Width | None = None,
    above: Width | None = None,
    distribution: str = "rectangular",
    beta: float | None = None,
    dof: float = math.inf,
    reliability: Width | None = None,
    unit: str = "",
    name: str = Note("Limits"),
) -> Component:
    """A component from limits (GUM 4.3). Give one of the four ways of stating them.

    Parameters
    ----------
    half_width, full_width
        A number, a text such as "3 mV", or a share of the reading such as "0.5 %" or "1 dB".
    lower, upper
        The two ends. Their middle is the value where none is given.
    below, above
        The ends' distances from the value.
    distribution
        rectangular, triangular, trapezoidal, arcsine, normal (the limits are 3 u), or exponential (of
        greatest entropy, for `below` and `above`; GUM 4.3.8).
    beta
        Of a trapezoid, the top's width over the base's.
    dof
        The degrees of freedom of u; infinite by default.
    reliability
        In place of `dof`, the relative uncertainty of u: "25 %" is 8 degrees of freedom (GUM G.4.2).
    unit
        The unit of the bare numbers. Left out, they are in the value's.
    name
        The name of its row in a budget.

    Returns
    -------
    Component
        A source of uncertainty for `combine` or for a `Quantity`.

    Examples
    --------
    >>> round(limit(lower=96, upper=104, distribution="triangular").u, 3)
    1.633
    """
    check_one_of(
        {
            "half_width": half_width is not None,
            "full_width": full_width is not None,
            Note("`lower` with `upper`"): lower is not None or upper is not None,
            Note("`below` with `above`"): below is not None or above is not None,
        }
    )
    if (lower is None) != (upper is None) or (below is None) != (above is None):
        raise DynuncError("one limit is missing. Give `lower` with `upper`, or `below` with `above`.")
    distribution = distribution_named(distribution, [*PLAIN_DISTRIBUTIONS, "trapezoidal", "exponential"])
    if (beta is None) == (distribution == "trapezoidal"):
        raise DynuncError('`beta` and `distribution = "trapezoidal"` go together. Give both or neither.')
    dof, ends, near = _freedom(dof, reliability), None, 0.5
    if half_width is not None:
        width = typed_width("half_width", half_width, unit)
    elif full_width is not None:
        width = typed_width("full_width", full_width, unit)
    elif lower is not None:
        (low, high), unit = in_one_unit({"lower": lower, "upper": upper}, unit, widths=False)
        if low > high:
            raise DynuncError("`lower` ({low:g}) is above `upper` ({high:g}). Swap them.", low=low, high=high)
        width, ends = typed_width("upper", high - low, unit), (low, high)
    else:
        (down, up), unit = in_one_unit({"below": below, "above": above}, unit, widths=True)
        width, near = typed_width("above", down + up, unit), down / (down + up) if down + up else 0.5
    pdf: Distribution
    if distribution == "exponential":
        if below is None or not 1e-9 < near < 1 - 1e-9:
            raise DynuncError("the exponential distribution needs `below` and `above`, both above zero.")
        pdf = Exponential(near)
        divisor = pdf.width / 2
    elif distribution == "trapezoidal":
        pdf = Trapezoid(check.not_negative("beta", beta))
        if pdf.beta > 1:
            raise DynuncError(
                "`beta` is the top's width over the base's, from 0 to 1, not {beta:g}.", beta=pdf.beta
            )
        divisor = pdf.reach
    else:
        pdf = PLAIN_DISTRIBUTIONS[distribution]
        divisor = 3 if distribution == "normal" else pdf.reach
    if distribution != "exponential":
        pdf = off_centre(pdf, (1 - 2 * near) * divisor)
    component = build_component(name, "limit", width, divisor * (2 if half_width is None else 1), pdf, dof)
    return component._with(_bounds=ends, _estimate=ends and sum(ends) / 2)


def reference(
    *,
    U: Width,
    k: float | None = None,
    coverage: float | None = None,
    dof: float = math.inf,
    reliability: Width | None = None,
    unit: str = "",
    name: str = Note("Reference"),
) -> Component:
    """A component from a certificate's expanded uncertainty: u = U/k.

    Parameters
    ----------
    U
        A number, a text with a unit, or a share of the reading.
    k
        The certificate's coverage factor.
    coverage
        Where it gives no k, its coverage probability. The factor is then Student's at `dof`.
    dof
        The degrees of freedom of u; infinite by default.
    reliability
        In place of `dof`, the relative uncertainty of u: "25 %" is 8 degrees of freedom (GUM G.4.2).
    unit
        The unit of the bare numbers. Left out, they are in the value's.
    name
        The name of its row in a budget.

    Returns
    -------
    Component
        A source of uncertainty for `combine` or for a `Quantity`.

    Examples
    --------
    >>> reference(U=0.012, k=2).u
    0.006
    """
    if k is None and coverage is None:
        raise DynuncError(
            "U needs its `{missing}` or its `coverage`. Copy one from the certificate.", missing="k"
        )
    factor = coverage_factor(coverage or 0.0, dof=dof) if k is None else check.above_zero("k", k)
    if coverage is not None:
        check.probability("coverage", coverage)
    width = typed_width("U", U, unit)
    return build_component(
        name, "reference", width, factor, normal_or_student(dof), _freedom(dof, reliability)
    )


def tabulated(
    values: ArrayLike,
    *,
    probabilities: ArrayLike | None = None,
    density: ArrayLike | None = None,
    unit: str = "",
    name: str = Note("Distribution"),
) -> Component:
    """A component of any distribution, from a table. Its mean is the value where none is given.

    Parameters
    ----------
    values
        The points of the distribution.
    probabilities
        The probability of each, for a discrete distribution.
    density
        In their place, a density at each, which is straight between them and need not be normalised.
    unit
        The unit of the bare numbers. Left out, they are in the value's.
    name
        The name of its row in a budget.

    Returns
    -------
    Component
        A source of uncertainty for `combine` or for a `Quantity`.

    Examples
    --------
    >>> tabulated([-1, 1], probabilities=[0.5, 0.5]).u
    1.0
    """
    check_one_of({"probabilities": probabilities is not None, "density": density is not None})
    what, given = ("probabilities", probabilities) if density is None else ("density", density)
    values, unit = with_unit("values", values, unit)
    x = check.bounded("values", finite_array("values", values, 2, MAX_POINTS))
    weights = check.bounded(what, finite_array(what, given, 2, MAX_POINTS))  # type: ignore[arg-type]
    if len(weights) != len(x) or weights.min() < 0 or not weights.any():
        raise DynuncError(
            "`{name}` needs one number for each of the {count} values, none of them negative.",
            name=what,
            count=len(x),
        )
    if density is None:
        if abs(weights.sum() - 1) > 1e-6:
            raise DynuncError("the probabilities add up to {total:g}, not to 1.", total=weights.sum())
        order = np.argsort(x)[weights[np.argsort(x)] > 0]
        points, masses = x[order], weights[order] / weights.sum()
        nodes, levels = points, np.cumsum(masses)
    else:
        if (np.diff(x) <= 0).any():
            raise DynuncError("the values of a density must rise.")
        cuts = np.arange(0, len(x) - 1 + 1e-9, 1 / max(4096 // len(x), 1))
        points, heights = (np.interp(cuts, np.arange(len(x)), y) for y in (x, weights / weights.max()))
        levels = np.append(0, np.cumsum(np.diff(points) * (heights[1:] + heights[:-1])))
        # Two Gauss nodes a cell give the mean and the variance exactly.
        nodes = (points[:-1] + np.diff(points) * (0.5 + np.array([[-1], [1]]) / math.sqrt(12))).ravel()
        masses = np.interp(nodes, points, heights) * np.tile(np.diff(points), 2)
        masses, levels = masses / masses.sum(), levels / levels[-1]
    mean = float(masses @ nodes)
    u = math.sqrt(masses @ (nodes - mean) ** 2)
    pdf = (Discrete if density is None else Tabulated)(tuple((points - mean) / (u or 1)), tuple(levels))
    return Component(name, u, kind="tabulated", unit=unit)._with(_estimate=mean, _pdf=pdf)


def cosine_corrected(
    length: Quantity | float | str,
    *,
    u_tilt: float | str | None = None,
    max_tilt: float | str | None = None,
    axes: int = 1,
    projected: bool = False,
) -> Quantity:
    """A length corrected for a small unknown tilt (GUM F.2.4.4).

    Parameters
    ----------
    length
        The measured length.
    u_tilt
        The standard deviation of a normal tilt, in rad or as a text such as "2 deg".
    max_tilt
        In its place, the limit of a uniform tilt.
    axes
        Whether the tilt is about 1 axis or 2.
    projected
        Whether `length` is the projection of the measurand. By default the measurand is its projection.

    Returns
    -------
    Quantity
        The length corrected by the mean of 1 - cos(tilt), with its scatter as a further component.

    Examples
    --------
    >>> cosine_corrected(Quantity(100, 0.001), u_tilt=0.01)
    Quantity(99.9950(71))
    """
    check_one_of({"u_tilt": u_tilt is not None, "max_tilt": max_tilt is not None})
    with located("tilt"):
        tilt = number_in(u_tilt if max_tilt is None else max_tilt, "rad")
    if not 0 <= tilt <= MAX_TILT:
        raise DynuncError(
            'the tilt must be from 0 to {limit} rad, not {tilt:g}. For degrees, write "2 deg".',
            limit=MAX_TILT,
            tilt=tilt,
        )
    d, measured = check.whole("axes", axes, 1, 2), as_quantity(length)
    if max_tilt is None:
        mean, variance = d * tilt**2 / 2, d * tilt**4 / 2
    else:
        mean, variance = (tilt**2 / 6, tilt**4 / 45) if d == 1 else (tilt**2 / 4, tilt**4 / 48)
    scatter = Component(Note("Cosine error"), abs(measured.value) * math.sqrt(variance))
    moved = with_value(measured, measured.value * (1 + mean if projected else 1 - mean))
    return Quantity(moved.value, unit=moved.unit, components=[*moved.components, scatter])

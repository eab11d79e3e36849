"""A fitted calibration curve: its band, its value at an x, and the x that gives a reading."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats, is_sequence, with_unit
from dynunc._display import Tabular
from dynunc._errors import DynuncError, listed, located
from dynunc._notes import Note
from dynunc.gum.core import (
    Component,
    Quantity,
    as_quantity,
    coverage_factor,
    expand_independent,
    interval_holds,
    new_source,
    normal_or_student,
    propagated,
    with_notes,
    with_role,
)
from dynunc.gum.inputs import series
from dynunc.gum.statistics._curve_forms import CURVES, INVERSE, Basis, changed, parameter_unit
from dynunc.gum.statistics._curve_shape import NEXT_POWERS, Shape, missed_shape
from dynunc.gum.statistics._least_squares import LeastSquares, disagree


@dataclass(frozen=True, eq=False)
class Band(Tabular):
    """A curve's `values` at `x`, their `u`, and the ends `low` and `high` of the coverage interval."""

    x: Floats
    values: Floats
    u: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, repr=False, eq=False)
class CurveFit(LeastSquares):
    """A fitted curve. `residuals` are in y; `s`, `matrix` and `observed` belong to the straight line.

    `u_y` and `u_x` are the points' stated uncertainties, or None.
    """

    curve: str
    x: Floats
    y: Floats
    x0: float
    x_unit: str
    _basis: Basis
    _series: Floats
    """The coefficients in that basis."""
    _series_root: Floats
    """The effect of each independent source on those coefficients."""
    u_y: Floats | None
    u_x: Floats | None
    _s_of_points: Floats | None
    """Without `u_y`, the standard deviation of Z at each point."""

    @cached_property
    def _shape(self) -> Shape:
        w, u = CURVES[self.curve].of_x.forward(self.x - self.x0), self._weights**-0.5
        residuals = self.observed - self._basis.at(w) @ self._series
        scatter = float(np.linalg.norm(residuals / u)) / math.sqrt(len(w) - len(self.names) or 1)
        return missed_shape(self._basis, w, residuals, u, scatter if self.u_y is None else max(scatter, 1))

    @cached_property
    def _sources(self) -> tuple[str, ...]:
        """The terms that the curve lacks come first. They act on its values, and not on its parameters."""
        return tuple(new_source() for _ in range(NEXT_POWERS + self._root.shape[1]))

    def _parameter(self, index: int) -> Quantity:
        form = CURVES[self.curve]
        powers = form.units[index] if form.units else (1, -int(self._basis.powers[index]))
        effects = np.append(np.zeros(NEXT_POWERS), self._root[index])
        unit = parameter_unit(powers, (self.unit, self.x_unit))
        quantity = self._quantity(self.values[index], effects, unit)
        is_offset = powers == (1, 0) and not (form.units and index)
        return with_role(quantity, None if is_offset else "difference", implied_unit=True)

    @property
    def formula(self) -> str:
        """The curve in its parameters' names."""
        x = f"(x {'-' if self.x0 > 0 else '+'} {abs(self.x0):.10g})" if self.x0 else "x"
        powers = self._basis.powers.tolist()
        terms = [f"a{j}" + ("", f"*{x}", f"*{x}^{j}")[min(j, 2)] for j in powers]
        typed = CURVES[self.curve].formula.replace("exp", "E").replace("x", x).replace("E", "exp")
        return typed or " + ".join(terms)

    def band(self, x: ArrayLike, *, observation: bool = False) -> Band:
        """The curve and its uncertainty at several x.

        Parameters
        ----------
        x
            The points, in `x_unit`.
        observation
            Whether to add the scatter of one new observation.

        Returns
        -------
        Band
            Arrays of the values, their u and the ends of the coverage interval.
        """
        at, of_y = series("x", x, 1, self.x_unit), CURVES[self.curve].of_y
        z, root = self._line_at(at)
        with np.errstate(all="ignore"):
            y = of_y.back(z)
            slope = np.abs(of_y.slope(y))
            new = self._scatter(at, slope) if observation else 0.0
            # Only the part that comes from the scatter has the fit's degrees of freedom.
            sizes = np.hypot(np.linalg.norm(root[:, :-1], axis=1), new), root[:, -1]
            u, U = expand_independent(sizes, (self.dof, math.inf), self.coverage)
            ends = of_y.back(z + U * np.array([[-1], [1]]))
            if of_y is INVERSE:
                # An interval of 1/y that holds 0 leaves y without a bound on one side.
                ends = np.where(ends * y > 0, ends, np.copysign(np.inf, y))
            band = Band(at, y, u / slope, ends.min(axis=0), ends.max(axis=0))
        check.bounded(Note("the curve at x"), np.append(band.values, band.u))
        return band

    def _line_at(self, x: Floats) -> tuple[Floats, Floats]:
        """Z at each x, and the effect on it of each of the fit's sources."""
        w = changed("x", x - self.x0, CURVES[self.curve].of_x, self.curve)
        with np.errstate(all="ignore"):
            basis = self._basis.at(w)
            return basis @ self._series, np.hstack([self._shape.effects(w), basis @ self._series_root])

    def _scatter(self, x: Any, slope: Any) -> Any:
        """The deviation of one new observation of Z at `x`, joined from point to point."""
        order = np.argsort(self.x)
        if self.u_y is None:
            return np.interp(x, self.x[order], np.asarray(self._s_of_points)[order])
        widening = math.sqrt(self.chi2 / self.dof) if self.chi2 and disagree(self.chi2, self.dof) else 1.0
        return widening * np.interp(x, self.x[order], self.u_y[order]) * slope

    def _curve_at(self, x: float, count: int, bend_at: float | None = None) -> Quantity:
        """The curve at an exact `x`, with the scatter of the mean of `count` new observations, if any.

        The bend that the curve may miss is taken at `bend_at`, if that is given.
        """
        of_y = CURVES[self.curve].of_y
        z, root = self._line_at(np.array([x, x if bend_at is None else bend_at]))
        root[0, :NEXT_POWERS] = root[1, :NEXT_POWERS]
        with np.errstate(all="ignore"):
            y = float(of_y.back(z[0]))
            slope = float(of_y.slope(np.float64(y)))
            scatter = self._scatter(x, abs(slope)) / math.sqrt(count) if count else 0.0
            effects = check.bounded(Note("the curve at x"), np.append(root[0], scatter) / slope)
        check.bounded(Note("the curve at x"), np.array([y]))
        return self._quantity(y, effects[:-1], self.unit, Note("Calibration curve"), effects[-1])

    def _slope_at(self, x: float) -> float:
        """dy/dx."""
        form = CURVES[self.curve]
        line, w = self._basis.polynomial(self._series), form.of_x.forward(np.float64(x - self.x0))
        with np.errstate(all="ignore"):
            return float(
                line.deriv()(w)
                * form.of_x.slope(np.float64(x - self.x0))
                / form.of_y.slope(form.of_y.back(line(w)))
            )

    def predict(self, x: float | str | Quantity, *, observation: bool = False) -> Quantity:
        """The curve at one x, as an input for a budget.

        Parameters
        ----------
        x
            A number in `x_unit`, a text with a unit, or a `Quantity`, whose uncertainty is added.
        observation
            Whether to add the scatter of one new observation.

        Returns
        -------
        Quantity
            It is correlated with the fit's other results. Its u includes any bend that the curve misses.
        """
        with located("x"):
            at = _in_unit(as_quantity(x), self.x_unit)
        curve = self._curve_at(at.value, int(observation))
        part = curve.components[0]
        if at.u:
            slopes = {"curve": 1.0, "x": self._slope_at(at.value)}
            part = propagated(part.name, {"curve": curve, "x": at}, slopes)
        return Quantity(curve.value, unit=self.unit, components=[with_notes(part, self._remarks(at.value))])

    def inverse(self, reading: float | str | Quantity | Component | ArrayLike) -> Quantity:
        """The x at which the curve gives a reading, as an input for a budget.

        Parameters
        ----------
        reading
            A number is one new observation, with the scatter of the fit's own points, and a list is several;
            the degrees of freedom are then the fit's. A `Quantity` brings its own uncertainty in place of
            that scatter.

        Returns
        -------
        Quantity
            x in `x_unit`. It is correlated with the fit's other results.
        """
        with located("reading"):
            given, count = self._read(reading)
        x = self._solve(given.value)
        slope = self._slope_at(x)
        if not slope or not math.isfinite(slope):
            raise DynuncError("the curve is flat at this reading, so it does not tell x.")
        name, inputs = Note("Calibration curve"), {"curve": self._curve_at(x, count), "reading": given}
        part = propagated(name, inputs, {"curve": -1 / slope, "reading": 1 / slope})
        if part.u and (u := self._u_that_holds(x, part, given, count)) > part.u:
            part = propagated(name, inputs, {"curve": -1 / slope, "reading": 1 / slope}, u=u)
        return Quantity(x, unit=self.x_unit, components=[with_notes(part, self._remarks(x))])

    def _read(self, reading: Any) -> tuple[Quantity, int]:
        """The reading in the fit's unit, and how many new observations it is the mean of."""
        if isinstance(reading, Quantity | Component):
            return _in_unit(as_quantity(reading), self.unit), 0
        if not is_sequence(reading):
            given, count = Quantity(reading), 1
        else:
            values, unit = with_unit("its values", reading)
            observed = series(Note("its values"), values, 1)
            given, count = Quantity(float(observed.mean()), unit=unit), len(observed)
        return _in_unit(given, self.unit), 0 if given.u else count

    def _solve(self, y: float) -> float:
        """The one x among the data that gives `y`, or else the nearest that the curve runs on to."""
        form = CURVES[self.curve]
        unreached = DynuncError("the curve never reaches {y:g}. Check the reading and its unit.", y=y)
        with np.errstate(all="ignore"):
            if not np.isfinite(z := form.of_y.forward(np.float64(y))):
                raise unreached
        line = self._basis.polynomial(self._series) - z
        w = form.of_x.forward(self.x - self.x0)
        roots = line.trim(1e-14 * np.abs(line.coef).max()).roots()
        real = roots.real[np.abs(roots.imag) <= 1e-9 * np.ptp(w)]
        if line.degree() > 1:
            real = real - line(real) / np.where(line.deriv()(real) == 0, np.inf, line.deriv()(real))
        beyond = np.abs(real - np.clip(real, w.min(), w.max()))
        with np.errstate(all="ignore"):
            found = form.of_x.back(real) + self.x0
        if len(inside := found[beyond <= 1e-9 * np.ptp(w)]) > 1:
            raise DynuncError(
                "the curve gives {y:g} at x = {inside}. Fit a range in which it only rises or only falls.",
                y=y,
                inside=listed(f"{x:.6g}" for x in inside),
            )
        if not len(found) or not np.isfinite(x := found[np.argmin(beyond)]):
            raise unreached
        return float(x)

    def _u_that_holds(self, x: float, first: Component, reading: Quantity, count: int) -> float:
        """The `first`-order u of x, or a larger one where the slope is too uncertain or unsteady for it.

        x is a ratio. Its distribution is that of (curve(x) - reading)/u of that difference (Fieller, 1954).
        """
        pdf, k = normal_or_student(first.dof), coverage_factor(self.coverage, dof=first.dof)
        sign = math.copysign(1, self._slope_at(x))

        def share_below(at: float) -> float:
            try:
                curve = self._curve_at(at, count, bend_at=x)
            except DynuncError:  # past the end of the curve
                return float(at > x)
            return float(
                pdf.cdf(sign * (curve.value - reading.value) / (math.hypot(curve.u, reading.u) or 1))
            )

        def missed(u: float) -> float:
            return 1 - (share_below(x + k * u) - share_below(x - k * u))

        stated = 1 - self.coverage
        if first.u < 1e3 * math.ulp(x) or interval_holds(missed(first.u), self.coverage):
            return first.u
        for wide in first.u * 1.25 ** np.arange(1, 40):
            if missed(wide) <= stated:
                return float(
                    scipy.optimize.brentq(lambda u: missed(u) - stated, first.u, wide, xtol=1e-9 * first.u)
                )
        raise DynuncError(
            "the curve's slope near x = {value:.6g} is too uncertain for a reading to bound x. "
            "Calibrate at more points near it, or over a range in which the curve is steeper.",
            value=x,
        )

    def _remarks(self, x: float) -> tuple[str, ...]:
        known = np.append(self.x, [self.x0] * int(self._basis.powers[0]))
        slack, notes = 1e-9 * np.ptp(known), []
        if not known.min() - slack <= x <= known.max() + slack:
            notes.append(
                Note("x = {x:.6g} is outside the data; u holds only if the curve does there too.", x=float(x))
            )
        # A bend that is no more than the rounding of exact points is not worth a word.
        if np.abs(self._shape.shown).max() > 1e-6 * np.abs(self._series_root).max():
            notes.append(
                Note("The points bend away from the curve, which widens u. Try another curve or degree.")
            )
        return tuple(notes)


def _in_unit(quantity: Quantity, unit: str) -> Quantity:
    if quantity.unit not in ("", "%") and not unit:
        raise DynuncError(
            "it is in {unit}, but the fit has no unit for it. Give the fit one.", unit=quantity.unit
        )
    return quantity.to(unit)

"""The views of a least-squares fit."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dynunc._display import Columns
from dynunc._errors import DynuncError
from dynunc.gum.assessment import Calibration
from dynunc.gum.core import Quantity, coverage_factor
from dynunc.gum.statistics import Band as CurveBand
from dynunc.gum.statistics import CurveFit, LeastSquares, shown_parameters
from dynunc.report.document import (
    GREY,
    Axis,
    Band,
    Block,
    Grid,
    Line,
    Marks,
    Panel,
    Plot,
    Points,
    Series,
    Translator,
    column,
    with_unit,
)
from dynunc.report.views._columns import array_columns, columns_of, tabulates
from dynunc.report.views._shared import (
    correlation_table,
    estimate,
    freedom,
    in_percent,
    known_facts,
    marked,
    table_of,
)
from dynunc.report.views._view import Data, Details, Files, Findings, View, describes, picked

_MOST_BARS = 100
"""The limit of points with error bars; more would hide the curve."""


def _x_label(study: Calibration) -> str:
    """A label that was typed with its unit is left as it is."""
    unit = study.fit.x_unit if isinstance(study.fit, CurveFit) else ""
    return study.x_label if re.search("[,(\\[/]", study.x_label) else with_unit(study.x_label, unit)


def _expanded(quantity: Quantity, fit: LeastSquares) -> dict[str, float]:
    k = coverage_factor(fit.coverage, dof=quantity.dof)
    return {"value": quantity.value, "u": quantity.u, "U": k * quantity.u, "k": k, "dof": quantity.dof}


def _results(
    caption: str, first: str, named: list[tuple[str, Quantity]], fit: LeastSquares, tr: Translator
) -> list[Block]:
    """A column for the unit if the rows' units differ, and for k if one is not the fit's own."""
    units, figures = {q.unit for _, q in named}, [_expanded(q, fit) for _, q in named]
    unit = next(iter(units)) if len(units) == 1 else ""
    columns = [
        (first, [name for name, _ in named]),
        (tr.label(tr("Estimate"), unit), [estimate(q.value, q.u, tr) for _, q in named]),
        *((tr.label(key, unit), [tr.number(each[key], 3) for each in figures]) for key in ("u", "U")),
    ]
    if any(abs(each["k"] - fit.k) > 0.005 for each in figures):
        columns.append(("k", [tr.number(each["k"], 3) for each in figures]))
    if len(units) > 1:
        columns.append((tr("Unit"), [tr.unit(q.unit) for _, q in named]))
    return [table_of(caption, columns)] if named else []


def _curve(study: Calibration, fit: CurveFit, tr: Translator) -> Iterator[Series]:
    span = [fit.x.min(), fit.x.max(), *study.predictions, *(x.value for _, x in study.inverses)]
    x, p = np.linspace(min(span), max(span), 200), in_percent(fit.coverage, tr)
    # The curve may have a pole between the points, and unequal weights leave a new point's scatter unknown.
    with suppress(DynuncError):
        curve = fit.band(x)
        yield Line(x, curve.values, tr("Fitted curve"))
        yield Band(x, curve.low, curve.high, tr("{p} band of the curve", p=p))
        wide = fit.band(x, observation=True)
        yield Line(x, wide.low, tr("{p} band of a new point", p=p), GREY, dash="dotted", width=1)
        yield Line(x, wide.high, "", GREY, dash="dotted", width=1)
    points = Points(fit.x, fit.y, tr("Observations"))
    yield replace(points, u_y=fit.u_y, u_x=fit.u_x) if len(fit.x) <= _MOST_BARS else points


@describes(Calibration | LeastSquares)
class FitView(View[Calibration]):
    def __init__(self, result: Calibration | LeastSquares, tr: Translator) -> None:
        if not isinstance(result, Calibration):
            result = Calibration("", result, warnings=result.warnings)
        super().__init__(result, tr)

    def topic(self) -> str:
        return self.tr("Least-squares fit")

    def findings(self) -> Findings:
        study, fit, tr = self.result, self.result.fit, self.tr
        unit = fit.unit if not isinstance(fit, CurveFit) or np.array_equal(fit.y, fit.observed) else ""
        k = fit.k if any(math.isclose(q.dof, fit.dof) for q in fit.parameters.values()) else None
        yield known_facts(
            (tr("Curve"), f"y = {marked(fit.formula, tr)}" if isinstance(fit, CurveFit) else ""),
            (tr("Observations"), str(len(fit.residuals))),
            (tr("Residual standard deviation s"), tr.number(fit.s, 3, unit)),
            (tr("Chi-square"), tr.number(fit.chi2, 3)),
            (tr("Degrees of freedom"), freedom(fit.dof, tr)),
            (tr("Coverage factor for {p}", p=in_percent(fit.coverage, tr)), tr.number(k, 3)),
        )
        parameters = list(shown_parameters(fit).items())
        yield from _results(tr("Fitted parameters"), tr("Parameter"), parameters, fit, tr)
        predictions = [(tr.number(x, 10), y) for x, y in study.predictions.items()]
        yield from _results(tr("Values of the curve"), _x_label(study), predictions, fit, tr)
        inverses = [(tr.number(y, 10), x) for y, x in study.inverses]
        reading = tr.label(study.y_label, fit.unit)
        yield from _results(tr("Values that give the readings"), reading, inverses, fit, tr)

    def details(self) -> Details:
        fit, tr = self.result.fit, self.tr
        yield from correlation_table(tr("Correlations of the parameters"), fit.correlations, tr)
        if isinstance(fit, CurveFit):
            yield Plot("fit", tr("The fitted curve and its residuals"), self._panels, (6.6, 5.0))
        else:
            yield Plot("fit", tr("The residuals"), self._panels, (6.6, 2.8))

    def _panels(self) -> Grid:
        study, fit, tr = self.result, self.result.fit, self.tr
        residual, zero = Axis(tr("Residual"), fit.unit), Marks("y", [0])
        if not isinstance(fit, CurveFit):
            points = Points(np.arange(1, len(fit.residuals) + 1, dtype=float), fit.residuals)
            return column(Panel(Axis(tr("Observation"), is_count=True), residual, [zero, points]))
        x = Axis(_x_label(study))
        return column(
            Panel(x, Axis(study.y_label, fit.unit), list(_curve(study, fit, tr)), height=2.4),
            Panel(x, residual, [zero, Points(fit.x, fit.residuals)]),
        )

    def data(self) -> Data:
        study, fit = self.result, self.result.fit
        parameters = {name: _expanded(q, fit) | {"unit": q.unit} for name, q in shown_parameters(fit).items()}
        figures = ("correlations", "s", "chi2", "dof", "k", "coverage", "unit", "residuals")
        described = {"parameters": parameters, **picked(fit, *figures)}
        if isinstance(fit, CurveFit):
            described |= picked(fit, "formula", "x_unit")
            described["predictions"] = [{"x": x, **_expanded(y, fit)} for x, y in study.predictions.items()]
            described["inverses"] = [{"y": y, **_expanded(x, fit)} for y, x in study.inverses]
        return {"title": study.title, "fit": described}

    def files(self) -> Files:
        fit = self.result.fit
        points = picked(fit, "x", "y") if isinstance(fit, CurveFit) else picked(fit, "observed")
        return {"parameters": columns_of(fit), "residuals": {**points, "residual": fit.residuals}}


@tabulates(LeastSquares)
def _parameter_columns(fit: LeastSquares) -> Columns:
    return {"name": fit.names, "value": fit.values, "u": fit.u, "U": fit.U}


@tabulates(CurveBand)
def _band_columns(band: CurveBand) -> Columns:
    return array_columns(band, "x", "values", "u", "low", "high")

"""Views of a measurand, and of a shock response spectrum."""

import math
import re
from collections.abc import Sequence

import numpy as np

from dynunc._display import Columns
from dynunc._notes import Note
from dynunc.gum.assessment import Assessment
from dynunc.measurands import Measured, MeasuredCurve
from dynunc.report.document import (
    ORANGE,
    Axis,
    Band,
    Block,
    Line,
    Panel,
    Paragraph,
    Plot,
    Series,
    Table,
    Translator,
    column,
    prefixed,
)
from dynunc.report.views._columns import attribute_columns, columns_of, tabulates
from dynunc.report.views._shared import estimate, table_of
from dynunc.report.views._view import Data, Details, Files, Findings, View, describes, picked
from dynunc.report.views.gum._assessment import AssessmentView
from dynunc.report.views.gum._budget import budget_statement

_ACCURACY = 1e-8
"""The relative accuracy of the dynamic figures. An error or a U below it is rounding, and is shown as 0."""


def label_of(measured: Measured, tr: Translator) -> str:
    """A few words for a table's row."""
    options, name = measured.options, tr.note(measured.budget.name)
    if measured.kind == "integral" and re.fullmatch(r"[cm]?m/s|м/с|(m?g|gn)\*s|ft/s|in/s", measured.unit):
        name = tr("velocity change")
    places = [tr.amount(options["time"], "s")] if "time" in options else []
    places += [tr.amount(options["frequency"], "Hz")] if measured.kind == "srs" else []
    places += [tr.number(100 * options["level"], 3, "%")] if "level" in options else []
    for place in places:
        name = tr("{name} at {place}", name=name, place=place)
    if "start" in options or "end" in options:
        ends = (tr.amount(options[key], "s") if key in options else "" for key in ("start", "end"))
        name += ", " + "…".join(ends)
    return name[:1].upper() + name[1:]


def measured_table(rows: Sequence[Measured], tr: Translator) -> Table:
    """Each value to the digit of its U. A restored record has no true value and no error."""

    def cells(row: Measured) -> list[str]:
        scale, unit = _shown_unit(row, tr)
        U, size = row.budget.U / scale, max(abs(row.indicated), abs(row.true or 0)) / scale
        # Below a millionth of the value, a digit says nothing that a user could check.
        digit = max(U / 2, 5e-6 * size)
        return [
            label_of(row, tr),
            "" if row.true is None else estimate(row.true / scale, digit, tr),
            estimate(row.indicated / scale, digit, tr),
            "" if row.error is None else _signed(row.error / scale, size, tr),
            tr.number(U if _ACCURACY * size < U else 0, 2),
            unit,
        ]

    header = tr("Measurand"), tr("True"), tr("Read"), tr("Error"), "U", tr("Unit")
    return table_of("", zip(header, zip(*map(cells, rows), strict=True), strict=True))


def _signed(error: float, size: float, tr: Translator) -> str:
    return "0" if abs(error) <= _ACCURACY * size else ("+" if error > 0 else "") + tr.number(error, 2)


def _shown_unit(row: Measured, tr: Translator) -> tuple[float, str]:
    """The divisor and the name of a unit that suits the row."""
    if row.unit == "s":
        return prefixed(max(abs(row.indicated), row.budget.U), "s", tr)
    return (math.pi / 180, "°") if row.kind == "phase" else (1.0, tr.unit(row.unit))


def corrected_blocks(measured: Measured, tr: Translator) -> list[Block]:
    corrected, error = measured.corrected, measured.error or 0
    if corrected is None or not corrected.u or abs(error) < 0.1 * corrected.u:
        return []
    text = tr(
        "With the dynamic error of {error} corrected: {statement}",
        error=_signed(error, 0, tr) + f" {tr.unit(measured.unit)}".rstrip(),
        statement=budget_statement(corrected, tr),
    )
    return [Paragraph(text)]


def subject_blocks(subject: str, name: str, tr: Translator) -> list[Block]:
    """The note on what a statement is about, unless it only repeats the `name` that the statement has."""
    fields = getattr(subject, "fields", {})
    repeats = fields in ({"what": f"the {name}"}, {"what": f"the {name} value"})
    return [] if repeats else [Paragraph(tr.note(subject))]


def measured_json(measured: Measured) -> Data:
    return {
        **picked(measured, "kind", "about", "true", "indicated", "error", "unit", "options"),
        **picked(measured.budget, "u", "U", "k", "statement"),
        "corrected": measured.corrected and picked(measured.corrected, "value", "u", "U", "statement"),
    }


def curve_columns(curve: MeasuredCurve) -> Columns:
    """A restored record has no true values and no errors."""
    units = dict.fromkeys(("true", "indicated", "error", "u", "U"), curve.unit) | {"frequency": "Hz"}
    return {heading: values for heading, values in columns_of(curve, units).items() if values[0] is not None}


def shock_plot(name: str, curve: MeasuredCurve, series: Sequence[Series], tr: Translator) -> Plot:
    """The `series` on the axes of the shock response spectrum `curve`."""
    x = Axis(tr("Natural frequency"), tr.unit("Hz"), is_log=True)
    y = Axis(tr("Shock response"), curve.unit, is_log=bool(curve.indicated.min() > 0))
    caption = tr("The shock response spectrum for Q = {q:g}", q=curve[0].options["q"])
    return Plot(name, caption, lambda: column(Panel(x, y, series)), (6.6, 3.6))


def curve_plot(curve: MeasuredCurve, tr: Translator) -> Plot:
    order = np.argsort(curve.frequency)
    frequency, read, U = curve.frequency[order], curve.indicated[order], curve.budget.U[order]
    series: list[Series] = [] if curve.true is None else [Line(frequency, curve.true[order], tr("True"))]
    series.append(Line(frequency, read, tr("Read"), ORANGE))
    series.append(Band(frequency, np.maximum(read - U, read / 10), read + U, "± U"))
    return shock_plot("srs", curve, series, tr)


@describes(Measured | MeasuredCurve)
class MeasuredView(View[Measured | MeasuredCurve]):
    def __init__(self, result: Measured | MeasuredCurve, tr: Translator) -> None:
        super().__init__(result, tr)
        self.points = [result] if isinstance(result, Measured) else result.points
        self.stated = result if isinstance(result, Measured) else result.greatest
        self.static = AssessmentView(Assessment("", self.stated.budget), tr)

    def topic(self) -> str:
        return self.tr("Uncertainty of a dynamic measurement")

    def findings(self) -> Findings:
        stated, tr = self.stated, self.tr
        if isinstance(self.result, MeasuredCurve):
            yield curve_plot(self.result, tr)
        yield measured_table(self.points, tr)
        yield from self.static.findings()
        subject = Note("The statement is about {what}.", what=stated.about)
        yield from subject_blocks(subject, stated.budget.name, tr)
        yield from corrected_blocks(stated, tr)

    def details(self) -> Details:
        return self.static.details()

    def headline(self) -> str:
        return budget_statement(self.stated.budget, self.tr)

    def data(self) -> Data:
        measurands = [measured_json(point) for point in self.points]
        return self.static.data() | {"measurand": self.stated.kind, "measurands": measurands}

    def files(self) -> Files:
        if isinstance(self.result, MeasuredCurve):
            return {"srs": curve_columns(self.result)}
        return self.static.files()


@tabulates(Measured)
def _budget_columns(measured: Measured) -> Columns:
    return columns_of(measured.budget)


@tabulates(MeasuredCurve)
def _point_columns(curve: MeasuredCurve) -> Columns:
    values = attribute_columns(curve.points, "true", "indicated", "error")
    return {"frequency": curve.frequency, **values, "u": curve.budget.u, "U": curve.budget.U}

"""The views of a table of calibration points: the certificate's table, and U against the value."""

from dataclasses import replace
from functools import partial

import numpy as np

from dynunc._arrays import Floats
from dynunc._display import Columns
from dynunc.gum.assessment import Certificate
from dynunc.gum.core import K_RULES
from dynunc.report.document import (
    BLUE,
    RED,
    Axis,
    Block,
    Grid,
    Heading,
    Line,
    Panel,
    Paragraph,
    Plot,
    Points,
    Series,
    Translator,
    column,
)
from dynunc.report.views._columns import attribute_columns, tabulates
from dynunc.report.views._shared import (
    estimate,
    freedom,
    in_percent,
    is_wide,
    rounded_pair,
    table_of,
    understood,
)
from dynunc.report.views._view import Brief, Data, Details, Files, Findings, View, as_json, describes
from dynunc.report.views.gum._assessment import model_blocks
from dynunc.report.views.gum._budget import budget_table, row_name
from dynunc.report.views.gum._decision import limits_text, verdict_text

_MOST_COLUMNS = 3
_MOST_BUDGETS = 30
_MOST_CURVES = 4
"""The limits of the inputs in the table, the budgets in the report, and the contributions in the plot."""


def _headings(result: Certificate, tr: Translator) -> dict[str, str]:
    """The headings of the first inputs that change. A direct measurement has none but its result."""
    shown = list(result.points.items())[:_MOST_COLUMNS] if result.budgets[0].inputs else []
    return {name: tr.label(name, column[0].unit) for name, column in shown}


def _blocks(result: Certificate, tr: Translator) -> list[Block]:
    how = result.budgets[0].expansion
    pairs = [rounded_pair(own.value, own.U, tr, how.digits, how.rounding) for own in result.budgets]
    columns = [
        (heading, [_input_text(q.value, q.u, tr) for q in result.points[name]])
        for name, heading in _headings(result, tr).items()
    ]
    for heading, texts in zip((result.name, "U"), zip(*pairs, strict=True), strict=True):
        columns.append((tr.label(heading, result.unit), list(texts)))
    columns.append(("k", [tr.decimal(f"{k:.2f}") for k in result.k]))
    columns.append(("ν", [freedom(dof, tr) for dof in result.dof]))
    if verdicts := [each.conformance for each in result.assessments if each.conformance]:
        limits = [_limits(each.lower, each.upper, tr) for each in verdicts]
        columns.append((tr.label(tr("Tolerance"), result.unit), limits))
        columns.append(("P", [in_percent(each.probability, tr) for each in verdicts]))
    if decisions := [each.decision for each in verdicts if each.decision]:
        columns.append((tr("Decision"), [verdict_text(each, tr) for each in decisions]))
    meaning = tr(
        "U is the expanded uncertainty, k its coverage factor, and ν the effective degrees of freedom."
    )
    if how.k in K_RULES:
        meaning += " " + tr("The coverage probability is {p}.", p=in_percent(how.coverage, tr))
    if verdicts:
        meaning += " " + tr("P is the probability of conformance.")
    return [table_of(tr("Calibration results"), columns), Paragraph(meaning)]


def _limits(lower: float, upper: float, tr: Translator) -> str:
    return f"±{tr.number(upper, 10)}" if lower == -upper else limits_text((lower, upper), "", tr)


def _input_text(value: float, u: float, tr: Translator) -> str:
    """As it was typed, unless it is a mean with more digits than its u bears."""
    return min(tr.number(value, 12), estimate(value, u, tr), key=len)


def _panels(result: Certificate, tr: Translator) -> Grid:
    order = np.argsort(result.x, kind="stable")
    x, U, headings = result.x[order], result.U[order], _headings(result, tr)
    parts: dict[str, Floats] = {}
    for place, budget in enumerate(result.budgets[i] for i in order):
        for row in budget.components:
            if row.distribution:
                parts.setdefault(row_name(row, tr), np.zeros(len(x)))[place] = budget.k * row.contribution
    largest = sorted(parts, key=lambda name: -np.max(parts[name] / np.maximum(U, 1e-300)))[:_MOST_CURVES]
    curves = [Line(x, parts[name], name, colour, width=1.1) for colour, name in enumerate(largest, 1)]

    is_log = is_wide(x) and bool(U.min() > 0)
    across = Axis(next(iter(headings.values()), tr.label(result.name, result.unit)), is_log=is_log)
    up = Axis("U", result.unit, is_log=is_log, least=U.min() / 30 if is_log else 0)
    uncertainty = Panel(across, up, [Line(x, U, "U"), Points(x, U, "", BLUE), *curves])
    if not headings:
        return column(uncertainty)
    values: list[Series] = [Points(x, result.values[order], f"{result.name} ± U", BLUE, u_y=U)]
    for side, name in (("lower", tr("Tolerance limits")), ("upper", "")):
        limits = np.array([getattr(result.assessments[i].conformance, side, np.inf) for i in order])
        if np.isfinite(limits).any():
            values.append(Line(x, limits, name, RED, dash="dashed", width=1))
    return column(Panel(across, Axis(result.name, result.unit), values), uncertainty)


@describes(Certificate)
class CertificateView(View[Certificate]):
    def topic(self) -> str:
        return self.tr("Calibration results")

    def findings(self) -> Findings:
        first, tr = self.result.budgets[0], self.tr
        fixed = {name: q for name, q in first.inputs.items() if name not in self.result.points}
        yield Brief(understood(tr("Inputs"), fixed, tr, first.entered))
        yield from _blocks(self.result, tr)

    def details(self) -> Details:
        budgets, tr = self.result.budgets, self.tr
        caption = tr("The expanded uncertainty at each point, and k times its largest contributions")
        yield Plot("uncertainty", caption, partial(_panels, self.result, tr), (6.6, 5.2))
        yield from model_blocks(budgets[0], tr)
        yield Heading(tr("Budgets of the points"))
        for number, budget in enumerate(budgets[:_MOST_BUDGETS], 1):
            yield replace(budget_table(budget, tr), caption=tr("Budget of point {number}", number=number))
        if len(budgets) > _MOST_BUDGETS:
            yield Paragraph(tr("The other points' budgets are in the file budgets.csv."))

    def data(self) -> Data:
        result = self.result
        points = [
            {"inputs": {name: own[i].value for name, own in result.points.items()}}
            | {key: value for key, value in as_json(each).items() if key != "title"}
            for i, each in enumerate(result.assessments)
        ]
        units = {name: own[0].unit for name, own in result.points.items()}
        return {"title": result.title, "points": points, "units": units}

    def files(self) -> Files:
        result = self.result
        values = attribute_columns(result.budgets, "value", "u", "dof", "k", "U")
        inputs = {
            f"input {name}" if name in values else name: [quantity.value for quantity in own]
            for name, own in result.points.items()
        }
        numbers = [number for number, budget in enumerate(result.budgets, 1) for _ in budget.components]
        rows = (row for budget in result.budgets for row in budget.components)
        budgets = attribute_columns(rows, "name", "u", "unit", "dof", "contribution", "share")
        return {"certificate": {**inputs, **values}, "budgets": {"point": numbers, **budgets}}


@tabulates(Certificate)
def _point_columns(result: Certificate) -> Columns:
    return {**result.points, **attribute_columns(result.budgets, "value", "u", "dof", "k", "U", "unit")}

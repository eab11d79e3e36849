"""A Monte Carlo result as facts, a plot and JSON."""

import math
from dataclasses import fields

import numpy as np

from dynunc._display import Columns
from dynunc.gum.core import normal_or_student
from dynunc.gum.propagation import MonteCarlo, state_interval
from dynunc.report.document import (
    ORANGE,
    RED,
    Axis,
    Facts,
    Line,
    Marks,
    Panel,
    Plot,
    Series,
    Translator,
    column,
    histogram,
    with_unit,
)
from dynunc.report.views._shared import estimate, in_percent, marked
from dynunc.report.views._view import Data, picked


def trial_facts(result: MonteCarlo, tr: Translator) -> Facts:
    p = in_percent(result.coverage, tr)
    rows: list[tuple[str, ...]] = [
        (
            tr("Mean of {count} trials", count=result.trials),
            estimate(result.value, result.u, tr, result.unit),
        ),
        (tr("Standard deviation"), tr.number(result.u, 3, result.unit)),
        (tr("Symmetric {p} interval", p=p), marked(state_interval(result, result.interval), tr)),
        (tr("Shortest {p} interval", p=p), marked(state_interval(result, result.shortest), tr)),
    ]
    if result.validated is not None:
        tolerance = tr("to a tolerance of {tolerance}", tolerance=tr.number(result.tolerance, 1, result.unit))
        rows.append(
            (
                tr("The budget's interval"),
                tr("confirmed") if result.validated else tr("not confirmed"),
                tolerance,
            )
        )
    return Facts(rows)


def trials_plot(result: MonteCarlo, name: str, tr: Translator) -> Plot:
    return Plot(name, tr("Distribution of {name}", name=result.name), lambda: column(_panel(result, tr)))


def _panel(result: MonteCarlo, tr: Translator) -> Panel:
    """The histogram of the trials with its interval, under the density that the budget assumes."""
    budget = result.budget if result.budget and result.budget.u else None
    ends = [*result.interval, *result.shortest]
    if budget:
        ends += [budget.value - budget.U, budget.value + budget.U]
    room = 0.3 * (max(ends) - min(ends)) or 0.1 * abs(result.value) or 1.0
    edges = np.linspace(min(ends) - room, max(ends) + room, 91)
    # A large common part would leave the tick labels all alike.
    origin = round(result.value, -math.floor(math.log10(room))) if abs(result.value) > 3e3 * room else 0
    width = float(np.ptp(edges)) / 90
    heights = np.diff(result.cdf(edges)) / width
    interval = tr("Symmetric {p} interval", p=in_percent(result.coverage, tr))
    series: list[Series] = [
        histogram(edges - origin, heights, tr("Monte Carlo")),
        Marks("x", [end - origin for end in result.interval], interval),
    ]
    if budget:
        if budget.expansion.k != "exact" and budget.method != "monte-carlo":
            assumed = np.diff(normal_or_student(budget.dof).cdf((edges - budget.value) / budget.u)) / width
            middles, heights = edges[1:] - width / 2 - origin, np.maximum(heights, assumed)
            series.append(Line(middles, assumed, tr("Distribution that the budget assumes"), ORANGE))
        series.append(
            Marks("x", [end - origin for end in ends[-2:]], tr("The budget's interval"), RED, "dotted")
        )
    shift = f" {'−' if origin > 0 else '+'} {tr.number(abs(origin), 15)}" if origin else ""
    # The legend needs room above the peak.
    density = Axis(tr("Probability density"), least=0, most=1.6 * float(heights.max()) or None)
    # The unit is in the label, where it gets no prefix, since the shift is in that unit too.
    return Panel(Axis(with_unit(result.name + shift, result.unit)), density, series)


def trials_json(result: MonteCarlo) -> Data:
    shown = [field.name for field in fields(result) if not field.name.startswith("_")]
    return picked(result, *(key for key in shown if key not in ("budget", "warnings")), "validated")


def trials_columns(result: MonteCarlo) -> Columns:
    probabilities = np.arange(1, 1000) / 1000
    return {"probability": probabilities, "quantile": result.quantile(probabilities)}

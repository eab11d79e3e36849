"""A Monte Carlo result as facts, a plot and JSON."""

import math
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from dynunc.gum.core import normal_or_student
from dynunc.gum.propagation import MonteCarlo, expansion_of, state_interval
from dynunc.report.document import Columns, Facts, Translator
from dynunc.report.plotting import COLOURS, finish, line, literal, with_unit
from dynunc.report.views._shared import estimate, in_percent, marked

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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


def draw_trials(axes: "Axes", result: MonteCarlo, tr: Translator) -> None:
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
    axes.stairs(
        heights, edges - origin, fill=True, color=COLOURS[0], alpha=0.45, label=literal(tr("Monte Carlo"))
    )
    interval = tr("Symmetric {p} interval", p=in_percent(result.coverage, tr))
    for end, label in zip(result.interval, (literal(interval), None), strict=True):
        axes.axvline(end - origin, color=COLOURS[0], linewidth=1.1, label=label)
    if budget:
        assumed = np.diff(normal_or_student(budget.dof).cdf((edges - budget.value) / budget.u)) / width
        if expansion_of(budget).k != "exact" and budget.method != "monte-carlo":
            line(axes, edges[1:] - width / 2 - origin, assumed, tr("Distribution that the budget assumes"), 1)
        for sign, label in ((-1, literal(tr("The budget's interval"))), (1, None)):
            axes.axvline(
                budget.value + sign * budget.U - origin, color=COLOURS[3], linestyle=":", label=label
            )
    axes.set_ylim(0, 1.5 * axes.get_ylim()[1])
    axes.locator_params(axis="x", nbins=7)
    shift = f" {'−' if origin > 0 else '+'} {tr.number(abs(origin), 15)}" if origin else ""
    finish(axes, with_unit(result.name + shift, result.unit), tr("Probability density"))
    axes.legend(fontsize=8, loc="upper center", ncols=2, framealpha=1, edgecolor="none")


def trials_json(result: MonteCarlo) -> dict[str, Any]:
    shown = [field.name for field in fields(result) if not field.name.startswith("_")]
    return {key: getattr(result, key) for key in [*shown, "validated"] if key not in ("budget", "warnings")}


def trials_columns(result: MonteCarlo) -> Columns:
    probabilities = np.arange(1, 1000) / 1000
    return {"probability": probabilities, "quantile": result.quantile(probabilities)}

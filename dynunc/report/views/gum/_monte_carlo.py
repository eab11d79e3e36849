"""The views of Monte Carlo: the distribution of one output, and the joint region of several."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from dynunc._display import Columns
from dynunc.gum.core import interval_text, normal_or_student
from dynunc.gum.propagation import CoverageRegion, MonteCarlo
from dynunc.report.document import (
    BLUE,
    GREEN,
    ORANGE,
    RED,
    Axis,
    Block,
    Facts,
    Line,
    Marks,
    Panel,
    Plot,
    Points,
    Series,
    Table,
    Translator,
    column,
    histogram,
)
from dynunc.report.views._shared import correlation_table, estimate, in_percent, marked
from dynunc.report.views._view import Data, Details, Files, Findings, View, describes, picked

_MOST_DRAWN = 3
"""The outputs of a region that are plotted against each other."""


def trial_facts(result: MonteCarlo, tr: Translator) -> Facts:
    p, mean = in_percent(result.coverage, tr), estimate(result.value, result.u, tr, result.unit)
    # Long tails leave u far above the interval, whose ends would be rounded away.
    place = min(result.u, (result.interval[1] - result.interval[0]) / 2) or result.u
    symmetric, shortest = (
        marked(interval_text(*ends, place, result.unit, result.digits), tr)
        for ends in (result.interval, result.shortest)
    )
    rows: list[tuple[str, ...]] = [
        (tr("Mean of {count} trials", count=result.trials), mean),
        (tr("Standard deviation"), tr.number(result.u, 3, result.unit)),
        (tr("Symmetric {p} interval", p=p), symmetric),
        (tr("Shortest {p} interval", p=p), shortest),
    ]
    if result.validated is not None:
        tolerance = tr("to a tolerance of {tolerance}", tolerance=tr.number(result.tolerance, 1, result.unit))
        verdict = tr("confirmed" if result.validated else "not confirmed")
        rows.append((tr("The budget's interval"), verdict, tolerance))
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
    return Panel(Axis(tr.label(result.name + shift, result.unit)), density, series)


def trials_columns(result: MonteCarlo) -> Columns:
    probabilities = np.arange(1, 1000) / 1000
    return {"probability": probabilities, "quantile": result.quantile(probabilities)}


@describes(CoverageRegion)
class RegionView(View[CoverageRegion]):
    def topic(self) -> str:
        return self.tr("Joint coverage region")

    def intervals(self) -> list[Block]:
        region, tr = self.result, self.tr
        p = in_percent(region.coverage, tr)
        facts = [
            (tr("Factor k of the {p} ellipsoid", p=p), tr.number(region.k, 3)),
            (tr("Factor k of the {p} box", p=p), tr.number(region.k_box, 3)),
        ]
        outputs = zip(region.intervals.items(), region.values, region.u, region.units, strict=True)
        rows = [
            (name, estimate(value, u, tr, unit), tr.number(u, 3), marked(interval_text(*ends, u, unit), tr))
            for (name, ends), value, u, unit in outputs
        ]
        header = (tr("Quantity"), tr("Mean"), "u", tr("Side of the box"))
        return [Facts(facts), Table(tr("Intervals that hold all outputs at once"), header, rows)]

    def findings(self) -> Findings:
        caption = self.tr("Correlations of the outputs")
        yield from (*self.intervals(), *correlation_table(caption, self.result.correlations, self.tr))

    def details(self) -> Details:
        pairs = list(combinations(range(min(len(self.result.names), _MOST_DRAWN)), 2))
        size = (4.8, 4.2) if len(pairs) == 1 else (6.6, 2.9)
        caption = self.tr("Trials and the joint coverage region")
        yield Plot("region", caption, lambda: [[self._panel(*pair) for pair in pairs]], size)

    def _panel(self, i: int, j: int) -> Panel:
        """The trials of two outputs, and the shadows of the ellipsoid and the box."""
        region, p = self.result, in_percent(self.result.coverage, self.tr)
        (x, y), (u, v) = region.values[[i, j]], region.u[[i, j]]
        angle = np.linspace(0, 2 * np.pi, 241)
        turn = np.arccos(region.correlations[region.names[i], region.names[j]])
        ellipse = x + region.k * u * np.cos(angle), y + region.k * v * np.cos(angle + turn)
        corners = region.k_box * np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
        series: list[Series] = [
            Points(region.points[i], region.points[j], "", BLUE),
            Line(*ellipse, self.tr("{p} ellipsoid", p=p), ORANGE, dash="solid"),
            Line(x + u * corners[0], y + v * corners[1], self.tr("{p} box", p=p), GREEN, dash="dashed"),
        ]
        return Panel(self._axis(i), self._axis(j), series)

    def _axis(self, output: int) -> Axis:
        region = self.result
        axis = Axis(region.names[output], region.units[output])
        centre, reach = region.values[output], 1.4 * region.k_box * region.u[output]
        return replace(axis, least=centre - reach, most=centre + reach) if reach else axis

    def data(self) -> Data:
        figures = picked(self.result, "names", "values", "u", "units", "covariance", "coverage", "k", "k_box")
        return figures | picked(self.result, "intervals", "trials", "warnings", "correlations")

    def files(self) -> Files:
        region = self.result
        lower, upper = zip(*region.intervals.values(), strict=True)
        means = {"name": region.names, "value": region.values, "u": region.u}
        return {"region": means | {"lower": lower, "upper": upper}}

"""The views of a joint coverage region."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from dynunc.gum.core import interval_text
from dynunc.gum.propagation import CoverageRegion
from dynunc.report.document import (
    BLUE,
    GREEN,
    ORANGE,
    Axis,
    Block,
    Facts,
    Line,
    Panel,
    Plot,
    Points,
    Series,
    Table,
)
from dynunc.report.views._shared import correlation_table, correlations_json, estimate, in_percent, marked
from dynunc.report.views._view import Data, Details, Files, Findings, View, describes, picked

_MOST_DRAWN = 3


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
        yield from self.intervals()
        yield from correlation_table(
            self.tr("Correlations of the outputs"), self.result.correlations, self.tr
        )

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
        region = self.result
        return {
            **picked(region, "names", "values", "u", "units", "covariance", "coverage", "k", "k_box"),
            **picked(region, "intervals", "trials", "warnings"),
            "correlations": correlations_json(region.correlations),
        }

    def files(self) -> Files:
        region = self.result
        lower, upper = zip(*region.intervals.values(), strict=True)
        columns = {
            "name": region.names,
            "value": region.values,
            "u": region.u,
            "lower": lower,
            "upper": upper,
        }
        return {"region": columns}

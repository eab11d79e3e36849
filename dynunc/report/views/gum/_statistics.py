"""The views of statistics of readings: a histogram, the tests, and a weighted mean."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np

from dynunc._arrays import Floats
from dynunc.gum.core import NORMAL, coverage_factor
from dynunc.gum.inputs import Sample, Screening
from dynunc.gum.statistics import Anova, PearsonTest, WeightedMean
from dynunc.report.document import (
    BLUE,
    GREY,
    ORANGE,
    Axis,
    Band,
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
    stairs,
)
from dynunc.report.views._shared import MOST_ROWS, distribution_name, estimate, freedom, in_percent
from dynunc.report.views._view import Data, Details, Files, Findings, View, describes, public_fields

Readings = Sample | PearsonTest


@describes(Readings)
class ReadingsView(View[Readings]):
    def topic(self) -> str:
        return self.tr("Statistics of the readings")

    def findings(self) -> Findings:
        result, tr = self.result, self.tr
        if isinstance(result, Sample):
            rows = [
                (tr("Observations"), str(result.count)),
                (tr("Mean"), estimate(result.value, result.u, tr)),
                (tr("Standard deviation"), tr.number(result.s, 3)),
                (tr("Type A uncertainty"), tr.number(result.u, 3)),
            ]
        else:
            rejected, kept = tr("the distribution is rejected"), tr("the distribution is not rejected")
            rows = [
                (tr("Distribution under test"), distribution_name(result.distribution, tr)),
                (tr("Chi-square"), tr.number(result.chi2, 3)),
                (tr("Critical value"), tr.number(result.critical, 3)),
                (tr("Degrees of freedom"), freedom(result.dof, tr)),
                (tr("Verdict"), rejected if result.rejected else kept),
            ]
        yield Facts(rows)

    def details(self) -> Details:
        result, tr = self.result, self.tr
        areas = result.counts.sum() * np.diff(result.edges)
        series: list[Series] = [histogram(result.edges, result.counts / areas, tr("Readings"))]
        distribution = "normal" if isinstance(result, Sample) else result.distribution
        expected = tr("Expected: {law}", law=distribution_name(distribution, tr))
        if isinstance(result, PearsonTest):
            outline = stairs(result.edges, result.expected / areas)
            series.append(Line(*outline, expected, ORANGE, dash="solid"))
        elif result.s:
            z = np.linspace(-3.5, 3.5, 201)
            density = np.gradient(NORMAL.cdf(z), z) / result.s
            series.append(Line(result.value + result.s * z, density, expected, ORANGE))
        panel = Panel(Axis(tr("Reading")), Axis(tr("Probability density"), least=0), series)
        yield Plot("histogram", tr("Histogram of the readings"), lambda: column(panel))

    def data(self) -> Data:
        return public_fields(self.result, "values")


def _numbers(values: Floats) -> Floats:
    return np.arange(1, len(values) + 1, dtype=float)


def mean_panel(x: str, y: Axis, points: Points, mean: Any, tr: Translator) -> Panel:
    """Numbered values with their bars, against the band of the `value` and the `U` of their `mean`."""
    ends, level = np.array([0.5, points.x[-1] + 0.5]), np.full(2, mean.value)
    band = Band(ends, level - mean.U, level + mean.U, tr("Mean ± U"), ORANGE)
    across = Axis(x, least=ends[0], most=ends[1], is_count=True)
    return Panel(across, y, [band, Marks("y", [mean.value], "", ORANGE), points])


def _data_table(header: Sequence[str], rows: Sequence[Sequence[str]], tr: Translator) -> Table:
    return Table(tr("Data"), header, [(str(n), *row) for n, row in enumerate(rows[:MOST_ROWS], 1)])


@describes(Anova)
class AnovaView(View[Anova]):
    def topic(self) -> str:
        return self.tr("Analysis of variance")

    def findings(self) -> Findings:
        result, tr = self.result, self.tr
        if result.significant:
            verdict, source = tr("the groups differ"), tr("from the scatter of the group means")
        else:
            verdict, source = tr("no difference between the groups is shown"), tr("from all readings pooled")
        rows = [
            ("F", tr.number(result.F, 3), f"p = {tr.number(result.p_value, 2)}"),
            (tr("Critical value"), tr.number(result.critical, 3)),
            (tr("Verdict"), verdict),
            (tr("Standard deviation within groups"), tr.number(result.s_within, 3)),
            (tr("Standard deviation between groups"), tr.number(result.s_between, 3)),
            (tr("Mean"), estimate(result.value, result.u, tr)),
            (tr("Type A uncertainty"), tr.number(result.u, 3), source),
            (tr("Degrees of freedom"), freedom(result.dof, tr)),
            (tr("Expanded uncertainty U"), tr.number(result.U, 3), f"k = {tr.number(result.k, 3)}"),
        ]
        yield Facts(rows)

    def details(self) -> Details:
        result, tr = self.result, self.tr
        groups = zip(result.counts, result.means, result.deviations, strict=True)
        rows = [(f"{n:.0f}", estimate(mean, s, tr), tr.number(s, 3)) for n, mean, s in groups]
        yield _data_table((tr("Group"), "n", tr("Mean"), "s"), rows, tr)
        k = coverage_factor(result.coverage, dof=float(result.counts.sum()) - len(result.counts))
        name = tr("Group means with {p} intervals", p=in_percent(result.coverage, tr))
        bars = k * result.s_within / np.sqrt(result.counts)
        means = Points(_numbers(result.means), result.means, name, BLUE, u_y=bars)
        panel = mean_panel(tr("Group"), Axis(tr("Mean")), means, result, tr)
        yield Plot("comparison", self.topic(), lambda: column(panel))

    def files(self) -> Files:
        return {"data": {"count": self.result.counts, "mean": self.result.means, "s": self.result.deviations}}


@describes(Screening)
class ScreeningView(View[Screening]):
    def topic(self) -> str:
        return self.tr("Grubbs' test for outliers")

    def findings(self) -> Findings:
        result, tr = self.result, self.tr
        facts = [
            (tr("Observations"), str(len(result.values))),
            (tr("Risk for each tail"), in_percent(result.alpha, tr)),
            (tr("Outliers"), "; ".join(tr.number(value, 10) for value in result.outliers) or tr("none")),
        ]
        yield Facts(facts)
        header = ("n", tr("Mean"), "s", tr("G of the least"), tr("G of the greatest"), tr("Critical value"))
        rows = [
            (str(p.count), estimate(p.value, p.s, tr), *(tr.number(x, 3) for x in astuple(p)[2:]))
            for p in result.passes
        ]
        yield Table(tr("Passes of Grubbs' test"), header, rows)

    def details(self) -> Details:
        values, last, tr = self.result.values, self.result.passes[-1], self.tr
        numbers, kept = _numbers(values), np.isin(values, self.result.kept)
        limits = [last.value + sign * last.critical * last.s for sign in (-1, 1)]
        series: list[Series] = [
            Points(numbers[kept], values[kept], tr("Readings"), BLUE),
            Marks("y", [last.value], tr("Mean"), ORANGE),
            Marks("y", limits, tr("Limits of the last pass"), GREY, "dotted"),
        ]
        if self.result.outliers:
            series.append(Points(numbers[~kept], values[~kept], tr("Outliers"), marker="X"))
        panel = Panel(Axis(tr("Observation"), is_count=True), Axis(tr("Reading")), series)
        yield Plot("comparison", self.topic(), lambda: column(panel))

    def files(self) -> Files:
        values = self.result.values
        return {"data": {"value": values, "outlier": (~np.isin(values, self.result.kept)).astype(int)}}


@describes(WeightedMean)
class WeightedMeanView(View[WeightedMean]):
    def topic(self) -> str:
        return self.tr("Weighted mean")

    def findings(self) -> Findings:
        result, tr = self.result, self.tr
        rows = [
            (tr("Weighted mean"), estimate(result.value, result.u, tr), result.quantity.unit),
            (tr("Standard uncertainty"), tr.number(result.u, 3)),
            (tr("Expanded uncertainty U"), tr.number(result.U, 3), f"k = {tr.number(result.k, 3)}"),
            (tr("Chi-square"), tr.number(result.chi2, 3), f"p = {tr.number(result.p_value, 2)}"),
            (tr("Degrees of freedom"), freedom(result.dof, tr)),
        ]
        yield Facts(rows)

    def details(self) -> Details:
        result, tr = self.result, self.tr
        given = zip(*self.files()["data"].values(), strict=True)
        rows = [(estimate(x, u, tr), tr.number(u, 3), in_percent(weight, tr, 3)) for x, u, weight in given]
        yield _data_table((tr("Result"), tr("Value"), "u", tr("Weight")), rows, tr)
        bars = 2 * result.uncertainties
        points = Points(_numbers(result.values), result.values, tr("Results ± 2u"), BLUE, u_y=bars)
        panel = mean_panel(tr("Result"), Axis(tr("Value")), points, result, tr)
        yield Plot("comparison", self.topic(), lambda: column(panel))

    def files(self) -> Files:
        result = self.result
        return {"data": {"value": result.values, "u": result.uncertainties, "weight": result.weights}}

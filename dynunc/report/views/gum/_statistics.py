"""The views of a series of readings: its histogram, and Pearson's test."""

import numpy as np

from dynunc.gum.core import NORMAL
from dynunc.gum.inputs import Sample
from dynunc.gum.statistics import PearsonTest
from dynunc.report.document import ORANGE, Axis, Facts, Line, Panel, Plot, Series, column, histogram, stairs
from dynunc.report.views._shared import distribution_name, estimate, freedom
from dynunc.report.views._view import Data, Details, Findings, View, describes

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
            series.append(
                Line(*stairs(result.edges, result.expected / areas), expected, ORANGE, dash="solid")
            )
        elif result.s:
            z = np.linspace(-3.5, 3.5, 201)
            density = np.gradient(NORMAL.cdf(z), z) / result.s
            series.append(Line(result.value + result.s * z, density, expected, ORANGE))
        panel = Panel(Axis(tr("Reading")), Axis(tr("Probability density"), least=0), series)
        yield Plot("histogram", tr("Histogram of the readings"), lambda: column(panel))

    def data(self) -> Data:
        return {key: value for key, value in super().data().items() if key != "values"}

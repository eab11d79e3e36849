"""The view of a correction filter."""

import math

import numpy as np

from dynunc.deconvolution import CorrectionFilter, filter_data
from dynunc.report.document import Axis, Grid, Line, Panel, Plot, column
from dynunc.report.views._plots import hertz_axis, time_axis
from dynunc.report.views._shared import in_percent, known_facts
from dynunc.report.views._view import Data, Details, Files, Findings, View, describes


@describes(CorrectionFilter)
class FilterView(View[CorrectionFilter]):
    def topic(self) -> str:
        return self.tr("Correction filter")

    def findings(self) -> Findings:
        fir, tr = self.result, self.tr
        deviation = in_percent(fir.deviation, tr, 2)
        yield known_facts(
            (tr("Taps"), str(len(fir.taps)), tr("at {rate}", rate=tr.amount(fir.sample_rate, "Hz"))),
            (tr("Delay"), tr.amount(fir.delay, "s"), tr("each value is the input this much earlier")),
            (tr("Cutoff"), tr("no low-pass") if math.isinf(fir.cutoff) else tr.amount(fir.cutoff, "Hz", 3)),
            (tr("High-pass"), tr.amount(fir.highpass or None, "Hz", 3)),
            (tr("Deviation of the response"), deviation, tr("after correction, at the most")),
        )

    def details(self) -> Details:
        yield Plot("filter", self.tr("The filter's gain and its taps"), self._panels, (6.6, 4.6))

    def _panels(self) -> Grid:
        fir, tr = self.result, self.tr
        lowest = min(fir.highpass / 3 or math.inf, fir.cutoff / 100, fir.sample_rate / 200)
        frequency = np.geomspace(lowest, fir.sample_rate / 2, 800)
        gain = Line(frequency, np.abs(fir.response(frequency)))
        return column(
            Panel(hertz_axis(tr), Axis(tr("Gain of the filter"), is_log=True, decades=6), [gain]),
            Panel(time_axis(tr), Axis(tr("Taps")), [Line(*self.files()["taps"].values())]),
        )

    def data(self) -> Data:
        return filter_data(self.result)

    def files(self) -> Files:
        fir = self.result
        return {"taps": {"time, s": np.arange(len(fir.taps)) / fir.sample_rate, "tap": fir.taps}}

"""The view of a sine fit."""

import numpy as np

from dynunc.identification import SineFit
from dynunc.report.document import Axis, Facts, Line, Panel, Plot, column
from dynunc.report.views._inputs import parameter_table
from dynunc.report.views._shared import in_percent
from dynunc.report.views._view import Data, Details, Findings, View, describes, picked

_FITTED = ("amplitude", "frequency", "phase", "offset")


@describes(SineFit)
class SineView(View[SineFit]):
    def topic(self) -> str:
        return self.tr("Sine fit")

    def findings(self) -> Findings:
        fit, tr = self.result, self.tr
        yield from parameter_table("", {name: getattr(fit, name) for name in _FITTED}, {}, tr)
        distortion = tr("Harmonic distortion"), in_percent(fit.distortion, tr, 2)
        yield Facts([distortion, (tr("RMS residual"), tr.number(fit.noise, 3, fit.amplitude.unit))])

    def details(self) -> Details:
        fit, tr = self.result, self.tr
        curve = Line(np.arange(len(fit.residuals), dtype=float), fit.residuals)
        panel = Panel(Axis(tr("Sample number")), Axis(tr("Residual"), fit.amplitude.unit), [curve])
        yield Plot("residuals", tr("Residual"), lambda: column(panel))

    def data(self) -> Data:
        return {"sine": picked(self.result, *_FITTED, "harmonics", "distortion", "noise", "correlations")}

"""The view of a signal."""

from dynunc.report.document import Paragraph
from dynunc.report.views._inputs import input_parameters, parameter_table
from dynunc.report.views._view import Findings, View, describes
from dynunc.signals import Signal


@describes(Signal)
class SignalView(View[Signal]):
    def topic(self) -> str:
        return self.tr("Input")

    def findings(self) -> Findings:
        yield Paragraph(repr(self.result).splitlines()[0])
        yield from parameter_table("", input_parameters(self.result), {}, self.tr)

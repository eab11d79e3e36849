"""The views of a check of a student's own work."""

from dynunc._display import Columns
from dynunc.course import WorkCheck
from dynunc.report.document import Paragraph
from dynunc.report.views._columns import attribute_columns, tabulates
from dynunc.report.views._shared import table_of
from dynunc.report.views._view import Data, Findings, View, describes


@describes(WorkCheck)
class WorkCheckView(View[WorkCheck]):
    def topic(self) -> str:
        return self.tr("A check of your work")

    def findings(self) -> Findings:
        result, tr = self.result, self.tr
        verdicts = {"right": tr("right"), "differs": tr("differs"), "follows": tr("follows")}
        rows = [
            (step.step, tr.note(step.label), step.typed, verdicts[step.verdict], tr.note(step.hint))
            for step in result.steps
        ]
        header = (tr("Step"), tr("Quantity"), tr("Yours"), tr("Verdict"), tr("Remark"))
        if first := result.first:
            finding = tr("The first step to differ is {step}. {hint}", step=first.step, hint=first.hint)
        else:
            finding = tr("Every step that you gave is right.")
        yield table_of("", zip(header, zip(*rows, strict=True), strict=True))
        yield Paragraph(finding, strong=True)

    def data(self) -> Data:
        first = self.result.first
        return super().data() | {"first": first and first.step}


@tabulates(WorkCheck)
def _step_columns(check: WorkCheck) -> Columns:
    return attribute_columns(check.steps, "step", "typed", "verdict", "hint")

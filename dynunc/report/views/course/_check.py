"""The views of a check of a student's own work."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from dynunc._errors import DynuncError
from dynunc.course import WorkCheck
from dynunc.report.document import Block, Document, Paragraph, Table, Translator
from dynunc.report.views._registry import as_json, document, overview, summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@summary.register
def _summary(result: WorkCheck, tr: Translator) -> list[Block]:
    verdicts = {"right": tr("right"), "differs": tr("differs"), "follows": tr("follows")}
    rows = [
        (step.step, tr.note(step.label), step.typed, verdicts[step.verdict], tr.note(step.hint))
        for step in result.steps
    ]
    count = 4 + any(step.hint for step in result.steps)
    header = (tr("Step"), tr("Quantity"), tr("Yours"), tr("Verdict"), tr("Remark"))
    if first := result.first:
        finding = tr("The first step to differ is {step}. {hint}", step=first.step, hint=first.hint)
    else:
        finding = tr("Every step that you gave is right.")
    return [Table("", header[:count], [row[:count] for row in rows]), Paragraph(finding, strong=True)]


@document.register
def _document(result: WorkCheck, tr: Translator) -> Document:
    return Document(tr("A check of your work"), _summary(result, tr), tr.language)


@overview.register(WorkCheck)
def _overview(result: WorkCheck, figure: "Figure", tr: Translator) -> None:
    raise DynuncError("a check has no plot. Plot the solution instead.")


@as_json.register
def _json(result: WorkCheck) -> dict[str, Any]:
    return {
        "steps": list(map(asdict, result.steps)),
        "first": result.first and result.first.step,
        "warnings": [],
    }

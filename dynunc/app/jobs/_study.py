"""The jobs of the page Evaluate."""

from collections.abc import Sequence

from dynunc._errors import DynuncError
from dynunc.app._pieces import Download, Figure
from dynunc.app._tables import Table, file_text, table_at
from dynunc.app._uploads import safe_name
from dynunc.app._workers import Reply
from dynunc.app.jobs._common import Context, Format, remembered, report_pieces, run_text, send_report
from dynunc.app.jobs._designs import Design, pins_of, ranking_blocks
from dynunc.app.jobs._figures import figure_of, pieces_of
from dynunc.app.jobs._formulas import understand_signal, understand_transducer
from dynunc.app.jobs._window import window_of
from dynunc.design import score_of
from dynunc.dynamic import Evaluation, evaluate
from dynunc.report.document import Heading, Paragraph, Translator
from dynunc.report.views import EvaluationView, budget_statement, budget_summary, notices, summary
from dynunc.signals import Signal
from dynunc.study import DYNAMIC_KEYS, evaluate_waveforms
from dynunc.transducers import load_model

_WAVEFORMS, _SPECTRA = ("signals", "error"), ("u_omega", "u_time")


def has_form(study: Table) -> bool:
    """Whether `study` is, or is on its way to be, one of a transducer and an input, with any pins."""
    own = "transducer" in study or ("signal" in study and "designs" not in study)
    return own and study.keys() <= {*DYNAMIC_KEYS, "designs"}


def _whole(study: Table, context: Context) -> Table:
    """The study with the window that follows the input, which a file has to state."""
    window = window_of(study, context.folder) if has_form(study) else None
    observation = table_at(study, ("observation",)) | {"duration": window}
    return study | {"observation": observation} if window else study


def _alone(study: Table, design: Table) -> Table:
    """The study of one design, whose own components join the shared ones."""
    alone = {key: own for key, own in study.items() if key != "designs"}
    if design in pins_of(study) and isinstance(design.get("components"), list):
        design, budget = dict(design), table_at(study, ("budget",))
        alone["budget"] = budget | {"components": [*budget.get("components", ()), *design.pop("components")]}
    return alone | {"transducer": design}


def _evaluation(study: Table, design: Table, context: Context) -> Evaluation:
    result = run_text(file_text(_alone(study, design)), context)
    assert isinstance(result, Evaluation)
    return result


def _figures(result: Evaluation, names: Sequence[str], tr: Translator) -> dict[str, Figure]:
    """The figures of those plots among `names` that the result has."""
    plots = EvaluationView(result, tr).curves()
    return {name: figure_of(plots[name], tr) for name in names if name in plots}


def _current(study: Table, result: Evaluation, tr: Translator) -> Design:
    own, statement = table_at(study, ("transducer",)), budget_statement(result.budget, tr)
    return Design(str(own.get("name") or tr("Current")), None, own, statement, score_of(result), {})


def _pinned(study: Table, context: Context, reply: Reply) -> list[Design]:
    designs = []
    for place, pin in enumerate(pins_of(study)):
        reply.progress(context.tr("Calculating"))
        found = _run_pin(file_text(_alone(study, pin)), context)
        designs.append(Design(str(pin.get("name", place + 1)), place, pin, *found))
    return designs


@remembered(8)
def _run_pin(text: str, context: Context) -> tuple[str, float | None, dict[str, Figure]]:
    tr = context.tr
    try:
        result = run_text(text, context)
    except DynuncError as error:
        return tr.refusal(error.args[0]), None, {}
    assert isinstance(result, Evaluation)
    return budget_statement(result.budget, tr), score_of(result), _figures(result, _WAVEFORMS + _SPECTRA, tr)


def show_study(study: Table, text: str, context: Context, reply: Reply) -> None:
    """Answer with what is quickest first: the formulas, the plots, the budget, the other figures.

    `study` is the table of `text`; it is empty while that cannot be read.
    """
    tr = context.tr
    if not has_form(study):
        reply.show("report", report_pieces(run_text(text, context, reply), tr, reply))
        return
    transducer, signal = (table_at(study, (name,)) for name in ("transducer", "signal"))
    reply.show("transducer", understand_transducer(transducer, context))
    reply.show("signal", understand_signal(signal, tr))
    if not (transducer and signal):
        reply.show("empty", None)
        return
    whole = _whole(study, context)
    reply.show("window", None if whole is study else whole["observation"]["duration"])
    curves = evaluate_waveforms(_alone(whole, transducer), context.folder)
    curves = curves or _evaluation(whole, transducer, context)
    reply.show("pinned", _pinned(whole, context, reply))
    reply.show("waveforms", _figures(curves, _WAVEFORMS, tr))
    reply.show("spectra", _figures(curves, _SPECTRA, tr))
    result = _evaluation(whole, transducer, context)
    design, warnings = _current(study, result, tr), notices(result.warnings, tr)
    budget = budget_summary(result.budget, tr)
    reply.show("design", (design, result.unit, pieces_of(warnings, tr), pieces_of(budget, tr)))
    reply.progress(tr("Calculating"))
    reply.show("band", _figures(result, ["band"], tr))
    reply.progress(tr("Calculating"))
    shown = [*warnings, *budget, Paragraph(design.statement, strong=True)]
    rest = [own for own in summary(result, tr) if own not in shown and not isinstance(own, Heading)]
    reply.show("details", pieces_of(rest, tr))


def _saved_text(study: Table, text: str, context: Context) -> str:
    whole = _whole(study, context)
    return text if whole is study else file_text(whole)


def write_study(study: Table, text: str, stem: str, context: Context, reply: Reply) -> None:
    content = _saved_text(study, text, context).encode(errors="replace")
    reply.show("download", Download(safe_name(f"{stem}.toml"), content))


def write_study_report(
    study: Table, text: str, stem: str, format: Format, context: Context, reply: Reply
) -> None:
    """A document is of the transducer in the form, and ends with the pins. JSON is that of the saved file."""
    tr = context.tr
    if format == "json" or not (has_form(study) and pins_of(study)):
        send_report(run_text(_saved_text(study, text, context), context, reply), stem, format, tr, reply)
        return
    whole = _whole(study, context)
    result = _evaluation(whole, whole["transducer"], context)
    designs = [*_pinned(whole, context, reply), _current(study, result, tr)]
    send_report(result, stem, format, tr, reply, ranking_blocks(designs, tr))


def warm_up() -> None:
    """Load what a first answer needs, so that no user waits for it."""
    tr = Translator()
    pulse = Signal.from_shape("half_sine", {"width": "1 ms"}, unit="m/s^2")
    result = evaluate(load_model("accelerometer"), pulse, duration=2e-3)
    _figures(result, _WAVEFORMS, tr)
    pieces_of(summary(result, tr), tr)

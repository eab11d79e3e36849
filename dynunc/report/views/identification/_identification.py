"""The views of a fitted model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from dynunc._display import Columns
from dynunc.gum.core import coverage_factor
from dynunc.identification import Candidate, Curves, Identification, evidence_of, gain_as_measured, step_curve
from dynunc.report.document import (
    GREY,
    ORANGE,
    Axis,
    Block,
    Facts,
    Grid,
    Heading,
    Line,
    Marks,
    Panel,
    Paragraph,
    Plot,
    Points,
    Series,
    Table,
    Translator,
    column,
    prefixed,
)
from dynunc.report.views._columns import attribute_columns, columns_of, tabulates
from dynunc.report.views._inputs import parameter_table, transducer_blocks
from dynunc.report.views._plots import hertz_axis, time_axis
from dynunc.report.views._shared import estimate, in_percent, is_wide, known_facts
from dynunc.report.views._table import TableView, calibration_points, certificate, source_row
from dynunc.report.views._view import Brief, Data, Details, Files, Findings, View, as_data, describes, picked
from dynunc.transducers import Rows

_FEW_POINTS = 64
"""The limit of samples that are drawn as markers, with the model between them."""
_MARKERS = "os^vD"


def _facts(fit: Identification, tr: Translator) -> Facts:
    data, files = evidence_of(fit).data, evidence_of(fit).files
    labels = (tr("Calibration table") if isinstance(data, Rows) else tr("Record"), tr("Reference record"))
    rows = [source_row(label, *source, tr) for label, source in zip(labels, files, strict=False)]
    if measured := gain_as_measured(fit):
        name, gain = measured
        value = f"{estimate(gain.value, gain.u, tr)} {tr.unit(gain.unit)}"
        spread = [f"u = {tr.number(gain.u, 2, gain.unit)}"] if gain.u else []
        rows.append((tr("{name} in the data's unit", name=name), value, *spread))
    base = tr("of the gain") if isinstance(data, Rows) else tr("of the output's peak")
    rows += [
        (tr("Held fixed"), ", ".join(name for name in fit.transducer.parameters if name not in fit.names)),
        (tr("Chi-square"), tr.number(fit.chi2)),
        (tr("Degrees of freedom"), str(fit.dof)),
        (tr("RMS residual"), in_percent(fit.relative_residual, tr, 3), base),
    ]
    if fit.misfit:
        rows.append((tr("Model misfit"), in_percent(fit.misfit, tr, 2), tr("enters every restoration")))
    if isinstance(data, Curves) and len(data.steps) == 1:
        names = (tr("Start of the step"), tr("Level before"), tr("Level after"))
        rows += zip(names, _step_cells(data.steps[0], data.unit, tr), strict=True)
    return known_facts(*rows)


def _step_cells(step: Mapping[str, float], unit: str, tr: Translator) -> list[str]:
    levels = (tr.number(step[key], 5, unit) for key in ("before", "after"))
    return [tr.amount(step["start"], "s", 5), *levels]


def _times_table(fit: Identification, tr: Translator) -> Details:
    """The answer to "how slow is it?"."""
    if not (isinstance(data := evidence_of(fit).data, Curves) and data.steps and fit.response_times):
        return
    scale, unit = prefixed(fit.response_times["t90"].value, "s", tr)
    rows = []
    for key, time in fit.response_times.items():
        u, k = time.u / scale, coverage_factor(0.95, dof=time.dof)
        rows.append((key, estimate(time.value / scale, 10 * k * u, tr), tr.number(u, 2), tr.number(k * u, 2)))
    header = ("", tr.label(tr("Value"), unit), "u", "U, p = 95 %")
    yield Table(tr("Response times; t63 is the time constant of a single lag"), header, rows)
    if data.start_is_fitted:
        limit = tr(
            "These times count from the fitted start, so a delay is not in them. Their U counts a second lag "
            "too quick to see. If you know when the step came, give it as start."
        )
        yield Paragraph(limit)


def _steps_table(fit: Identification, tr: Translator) -> list[Block]:
    data = evidence_of(fit).data
    if isinstance(data, Rows) or len(data.steps) < 2:
        return []
    header = ("", tr("Start of the step"), tr("Level before"), tr("Level after"))
    rows = [(str(number), *_step_cells(step, data.unit, tr)) for number, step in enumerate(data.steps, 1)]
    return [Table(tr("The steps"), header, rows)]


def _ranking_table(ranking: Sequence[Candidate], tr: Translator) -> Details:
    """The models that were tried; those that the data do not determine share one sentence."""
    chosen, rows = ranking[0], []
    for each in ranking:
        if each.relative_residual is not None:
            reduced = tr.number(each.chi2 / each.dof if each.chi2 is not None and each.dof else None, 3)
            verdict = tr("chosen") if each is chosen else tr.note(each.verdict)
            rows.append((each.model, reduced, in_percent(each.relative_residual, tr, 2), verdict))
    yield Paragraph(tr("The model {model} was {why}.", model=chosen.model, why=chosen.verdict), strong=True)
    yield Table(tr("The models that were tried"), (tr("Model"), "χ²/ν", tr("RMS residual"), ""), rows)
    if refused := [each.model for each in ranking if each.relative_residual is None]:
        yield Paragraph(tr("These models could not be fitted: {models}.", models=", ".join(refused)))


def _response_panels(fit: Identification, rows: Rows, tr: Translator) -> Grid:
    f, x = rows.frequency, hertz_axis(tr, is_wide(rows.frequency))
    fine, zero = np.union1d(f, np.geomspace(f[f > 0][0], f[-1], 400)), Marks("y", [0])
    model = Line(fine, fit.transducer.amplitude(fine) * evidence_of(fit).family.scale, tr("Model"))
    measured = calibration_points(f, rows.magnitude, rows.u_magnitude, tr("Measured"))
    u = None if rows.u_magnitude is None else 100 * rows.u_magnitude / rows.magnitude
    above = [Panel(x, Axis("|K|", rows.unit, is_log=is_wide(rows.magnitude)), [model, *measured], height=1.8)]
    below = [Panel(x, Axis(tr("Residual"), "%"), [zero, *calibration_points(f, 100 * fit.residuals[0], u)])]
    if rows.phase is not None:
        u, rest = None if rows.u_phase is None else np.degrees(rows.u_phase), np.degrees(fit.residuals[1])
        model = Line(fine, np.degrees(fit.transducer.phase(fine)))
        measured = calibration_points(f, np.degrees(fit.transducer.phase(f)) + rest, u)
        above.append(Panel(x, Axis(tr("Phase"), "°"), [model, *measured]))
        below.append(Panel(x, Axis(tr("Residual"), "°"), [zero, *calibration_points(f, rest, u)]))
    return [above, below]


def _record_panels(fit: Identification, curves: Curves, tr: Translator) -> Grid:
    above, below = list[Series](), list[Series]()
    parts = [np.split(each, curves.breaks) for each in (curves.times, curves.measured, fit.residuals)]
    for index, (times, measured, rest) in enumerate(zip(*parts, strict=True)):
        name = tr("Step {number}", number=index + 1) if curves.breaks else tr("Measured")
        model = Line(times, measured - rest, tr("Model") if index == len(curves.breaks) else "", ORANGE)
        if len(times) >= _FEW_POINTS:
            above.append(Line(times, measured, name, index))
            below.append(Line(times, rest, "", index))
        else:
            marker = _MARKERS[index % len(_MARKERS)]
            above.append(Points(times, measured, name, index, marker=marker))
            below.append(Points(times, rest, "", index, marker=marker))
            if curves.steps:
                fine = np.linspace(times[0], times[-1], 400)
                model = replace(model, x=fine, y=step_curve(fit, index, fine))
        above.append(replace(model, colour=GREY, dash="solid", width=0.7) if curves.breaks else model)
    return column(
        Panel(time_axis(tr), Axis(tr("Output"), curves.unit), above, height=1.8),
        Panel(time_axis(tr), Axis(tr("Residual"), curves.unit), below),
    )


def _method(fit: Identification, tr: Translator) -> str:
    if isinstance(evidence_of(fit).data, Rows):
        return tr(
            "The model was fitted to a sine calibration by generalised least squares. The bars are the "
            "points' standard uncertainties."
        )
    return tr(
        "The model was fitted to the record by least squares. Where the residuals follow one another, the "
        "covariance was widened by their spectrum."
    )


@describes(Identification)
class IdentificationView(View[Identification]):
    def __init__(self, result: Identification, tr: Translator) -> None:
        super().__init__(result, tr)
        self.measured, table = evidence_of(result).data, evidence_of(result).table
        self.table = TableView(table, tr) if table else None

    def topic(self) -> str:
        return self.tr("Identification of a transducer")

    def findings(self) -> Findings:
        fit, tr = self.result, self.tr
        if self.table:
            yield Brief(certificate(self.table.result, tr))
        yield from _ranking_table(fit.ranking, tr) if fit.ranking else ()
        yield Brief(parameter_table("", fit.transducer.parameters, {}, tr))
        yield from _times_table(fit, tr)
        yield Brief([*_steps_table(fit, tr), _facts(fit, tr)])

    def details(self) -> Details:
        fit, tr = self.result, self.tr
        yield Heading(tr("Transducer"))
        yield from transducer_blocks(fit.transducer, tr)
        yield from (Heading(tr("Quality of the fit")), Paragraph(_method(fit, tr)), _facts(fit, tr))
        yield from _steps_table(fit, tr)
        yield Plot("fit", tr("The data, the model and the residuals"), self._panels, (6.6, 4.8))
        if self.table:
            yield from self.table.details()

    def _panels(self) -> Grid:
        if isinstance(self.measured, Rows):
            return _response_panels(self.result, self.measured, self.tr)
        return _record_panels(self.result, self.measured, self.tr)

    def data(self) -> Data:
        fit, parameters = self.result, as_data(self.result.transducer.parameters)
        described = {
            "parameters": {name: own | {"fixed": name not in fit.names} for name, own in parameters.items()},
            **picked(fit.transducer, "correlations"),
            **picked(fit, "chi2", "dof", "misfit", "relative_residual"),
        }
        if isinstance(self.measured, Curves) and (steps := self.measured.steps):
            times = {key: picked(time, "value", "u", "dof") for key, time in fit.response_times.items()}
            described |= {"step": steps[0], "steps": steps, "response_times": times}
        if fit.ranking:
            described |= {"model": fit.ranking[0].model, **picked(fit, "ranking")}
        return {"fit": described, **({"table": self.table.data()} if self.table else {})}

    def files(self) -> Files:
        fit, data = self.result, self.measured
        if isinstance(data, Rows):
            headings = ("relative magnitude residual", "phase residual, rad")
            residuals = {"frequency, Hz": data.frequency, **dict(zip(headings, fit.residuals, strict=False))}
        else:
            residuals = {"time, s": data.times, "measured": data.measured, "model": data.modelled}
            residuals["residual"] = fit.residuals
        files = {"parameters": columns_of(fit), "residuals": residuals}
        return {**self.table.files(), **files} if self.table else files


@tabulates(Identification)
def _parameter_columns(fit: Identification) -> Columns:
    parameters = fit.transducer.parameters
    return {"name": list(parameters), **attribute_columns(parameters.values(), "value", "u", "unit")}

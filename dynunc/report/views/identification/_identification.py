"""The views of a fitted model."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from dynunc.identification import Curves, Identification, evidence_of, gain_as_measured, step_curve
from dynunc.report.document import (
    Block,
    Columns,
    Document,
    Facts,
    Heading,
    Paragraph,
    Plot,
    Table,
    Translator,
    typeset,
)
from dynunc.report.plotting import COLOURS, finish, line, prefixed, with_unit
from dynunc.report.views._inputs import parameter_table, transducer_blocks
from dynunc.report.views._plots import hertz_label, time_axis, with_prefix
from dynunc.report.views._registry import as_json, document, overview, summary, tables
from dynunc.report.views._shared import correlations_json, estimate, in_percent, notices
from dynunc.report.views._table import certificate, draw_points, source_row, table_blocks
from dynunc.transducers import Rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEW_POINTS = 64
_SIZE = (6.6, 4.8)


def _facts(fit: Identification, tr: Translator) -> Facts:
    data, rows = evidence_of(fit).data, list[tuple[str, ...]]()
    labels = (tr("Calibration table") if isinstance(data, Rows) else tr("Record"), tr("Reference record"))
    rows += [
        source_row(label, *source, tr) for label, source in zip(labels, evidence_of(fit).files, strict=False)
    ]
    if measured := gain_as_measured(fit):
        name, gain = measured
        value = f"{estimate(gain.value, gain.u, tr)} {typeset(gain.unit)}"
        spread = [f"u = {tr.number(gain.u, 2, gain.unit)}"] if gain.u else []
        rows.append((tr("{name} in the data's unit", name=name), value, *spread))
    if held := [name for name in fit.transducer.parameters if name not in fit.names]:
        rows.append((tr("Held fixed"), ", ".join(held)))
    if fit.chi2 is not None:
        rows.append((tr("Chi-square"), tr.number(fit.chi2)))
    rows.append((tr("Degrees of freedom"), str(fit.dof)))
    base = tr("of the gain") if isinstance(data, Rows) else tr("of the output's peak")
    rows.append((tr("RMS residual"), in_percent(fit.relative_residual, tr, 3), base))
    if fit.misfit:
        rows.append((tr("Model misfit"), in_percent(fit.misfit, tr, 2), tr("enters every restoration")))
    if isinstance(data, Curves) and len(data.steps) == 1:
        names = (tr("Start of the step"), tr("Level before"), tr("Level after"))
        rows += zip(names, _step_cells(data.steps[0], data.unit, tr), strict=True)
    return Facts(rows)


def _step_cells(step: Mapping[str, float], unit: str, tr: Translator) -> list[str]:
    return [
        with_prefix(step["start"], "s", tr, 5),
        *(tr.number(step[key], 5, unit) for key in ("before", "after")),
    ]


def _is_step(fit: Identification) -> bool:
    return isinstance(data := evidence_of(fit).data, Curves) and bool(data.steps)


def _times_table(fit: Identification, tr: Translator) -> list[Block]:
    """The answer to "how slow is it?"."""
    if not _is_step(fit) or not fit.response_times:
        return []
    scale, unit = prefixed(fit.response_times["t90"].value, "s")
    rows = []
    for key, time in fit.response_times.items():
        U = float(special.stdtrit(min(time.dof, 1e9), 0.975)) * time.u / scale
        rows.append(
            (key, estimate(time.value / scale, 10 * U, tr), tr.number(time.u / scale, 2), tr.number(U, 2))
        )
    header = ("", with_unit(tr("Value"), unit), "u", "U, p = 95 %")
    blocks: list[Block] = [
        Table(tr("Response times; t63 is the time constant of a single lag"), header, rows)
    ]
    if isinstance(data := evidence_of(fit).data, Curves) and data.start_is_fitted:
        limit = tr(
            "These times count from the fitted start, so a delay is not in them. Their U counts a second lag "
            "too quick to see. If you know when the step came, give it as start."
        )
        blocks.append(Paragraph(limit))
    return blocks


def _steps_table(fit: Identification, tr: Translator) -> list[Block]:
    data = evidence_of(fit).data
    if isinstance(data, Rows) or len(data.steps) < 2:
        return []
    header = ("", tr("Start of the step"), tr("Level before"), tr("Level after"))
    rows = [(str(number), *_step_cells(step, data.unit, tr)) for number, step in enumerate(data.steps, 1)]
    return [Table(tr("The steps"), header, rows)]


def _ranking_table(fit: Identification, tr: Translator) -> list[Block]:
    """The models that were tried; those that the data do not determine share one sentence."""
    if not fit.ranking:
        return []
    chosen = fit.ranking[0]
    rows = [
        (
            each.model,
            tr.number(each.chi2 / each.dof, 3) if each.chi2 is not None and each.dof else "–",
            in_percent(each.relative_residual, tr, 2),
            tr("chosen") if each is chosen else tr.note(each.verdict),
        )
        for each in fit.ranking
        if each.relative_residual is not None
    ]
    blocks: list[Block] = [
        Paragraph(tr("The model {model} was {why}.", model=chosen.model, why=chosen.verdict), strong=True),
        Table(tr("The models that were tried"), (tr("Model"), "χ²/ν", tr("RMS residual"), ""), rows),
    ]
    if refused := [each.model for each in fit.ranking if each.relative_residual is None]:
        blocks.append(Paragraph(tr("The data do not determine {models}.", models=", ".join(refused))))
    return blocks


def _draw_response(figure: "Figure", fit: Identification, rows: Rows, tr: Translator) -> None:
    panels = figure.subplots(2, len(fit.residuals), sharex=True, squeeze=False, height_ratios=[1.8, 1])
    f = rows.frequency
    fine = np.union1d(f, np.geomspace(f[f > 0][0], f[-1], 400))
    line(panels[0, 0], fine, fit.transducer.amplitude(fine) * evidence_of(fit).family.scale, tr("Model"))
    draw_points(panels[0, 0], f, rows.magnitude, rows.u_magnitude, tr("Measured"))
    if rows.magnitude.max() > 20 * rows.magnitude.min():
        panels[0, 0].set_yscale("log")
    u = None if rows.u_magnitude is None else 100 * rows.u_magnitude / rows.magnitude
    draw_points(panels[1, 0], f, 100 * fit.residuals[0], u)
    labels = [(with_unit("|K|", rows.unit), "%")]
    if rows.phase is not None:
        u = None if rows.u_phase is None else np.degrees(rows.u_phase)
        measured = fit.transducer.phase(f) + fit.residuals[1]
        line(panels[0, 1], fine, np.degrees(fit.transducer.phase(fine)))
        draw_points(panels[0, 1], f, np.degrees(measured), u)
        draw_points(panels[1, 1], f, np.degrees(fit.residuals[1]), u)
        labels.append((with_unit(tr("Phase"), "°"), "°"))
    for (above, below), (label, unit) in zip(panels.T, labels, strict=True):
        below.axhline(0, color=COLOURS[0], linewidth=1)
        finish(above, "", label)
        finish(below, hertz_label(tr), with_unit(tr("Residual"), unit))


def _draw_records(figure: "Figure", fit: Identification, curves: Curves, tr: Translator) -> None:
    above, below = figure.subplots(2, sharex=True, height_ratios=[1.8, 1])
    scale, label = time_axis(float(np.abs(curves.times).max()), tr)
    parts = [np.split(each, curves.breaks) for each in (curves.times / scale, curves.measured, fit.residuals)]
    for index, (times, measured, rest) in enumerate(zip(*parts, strict=True)):
        name = tr("Step {number}", number=index + 1) if curves.breaks else tr("Measured")
        if len(times) < _FEW_POINTS:
            for axes, values, words in ((above, measured, name), (below, rest, "")):
                axes.plot(
                    times,
                    values,
                    "os^vD"[index % 5],
                    markersize=3.5,
                    color=COLOURS[index % len(COLOURS)],
                    label=words,
                )
            fine = np.linspace(times[0], times[-1], 400)
            modelled = (
                fine,
                step_curve(fit, index, fine * scale)
                if curves.steps
                else np.interp(fine, times, measured - rest),
            )
        else:
            line(above, times, measured, name, index)
            line(below, times, rest, "", index)
            modelled = times, measured - rest
        if curves.breaks:
            above.plot(
                *modelled, color="black", linewidth=0.7, label=tr("Model") * (index == len(curves.breaks))
            )
        else:
            line(above, *modelled, tr("Model"), 1)
    finish(above, "", with_unit(tr("Output"), curves.unit))
    finish(below, label, with_unit(tr("Residual"), curves.unit))


def _draw(figure: "Figure", fit: Identification, tr: Translator) -> None:
    if isinstance(data := evidence_of(fit).data, Rows):
        _draw_response(figure, fit, data, tr)
    else:
        _draw_records(figure, fit, data, tr)


def _method(fit: Identification, tr: Translator) -> str:
    if isinstance(evidence_of(fit).data, Rows):
        return tr(
            "The model was fitted to a sine calibration by generalised least squares. The bars are the "
            "points' standard uncertainties."
        )
    if not _is_step(fit):
        return tr(
            "The model was fitted to the two records by least squares, with each frequency weighted by the "
            "noise of both. Where the residuals follow one another, the covariance was widened by their "
            "spectrum."
        )
    return tr(
        "The model was fitted to the record by least squares. Where the residuals follow one another, the "
        "covariance was widened by their spectrum."
    )


@summary.register
def _summary(fit: Identification, tr: Translator) -> list[Block]:
    table = evidence_of(fit).table
    return [
        *(certificate(table, tr, 40) if table else []),
        *_ranking_table(fit, tr),
        *parameter_table("", fit.transducer.parameters, {}, tr),
        *_times_table(fit, tr),
        *_steps_table(fit, tr),
        _facts(fit, tr),
        *notices(fit.warnings, tr),
    ]


@document.register
def _document(fit: Identification, tr: Translator) -> Document:
    table, ranking = evidence_of(fit).table, _ranking_table(fit, tr)
    blocks = [
        *(
            [Heading(tr("Calibration table")), *certificate(table, tr), *table_blocks(table, tr)]
            if table
            else []
        ),
        Heading(tr("Result")),
        *_times_table(fit, tr),
        *transducer_blocks(fit.transducer, tr),
        *notices(fit.warnings, tr),
        *([Heading(tr("Choice of the model")), *ranking] if ranking else []),
        Heading(tr("Quality of the fit")),
        Paragraph(_method(fit, tr)),
        _facts(fit, tr),
        *_steps_table(fit, tr),
        Plot(
            "fit", tr("The data, the model and the residuals"), lambda figure: _draw(figure, fit, tr), _SIZE
        ),
    ]
    return Document(tr("Identification of a transducer"), blocks, tr.language)


@overview.register(Identification)
def _overview(fit: Identification, figure: "Figure", tr: Translator) -> None:
    figure.set_size_inches(_SIZE)
    _draw(figure, fit, tr)


@as_json.register
def _json(fit: Identification) -> dict[str, Any]:
    described = {
        "parameters": {
            name: {"value": q.value, "u": q.u, "unit": q.unit, "fixed": name not in fit.names}
            for name, q in fit.transducer.parameters.items()
        },
        "correlations": correlations_json(fit.transducer.correlations),
        **{key: getattr(fit, key) for key in ("chi2", "dof", "misfit", "relative_residual")},
    }
    if isinstance(data := evidence_of(fit).data, Curves) and data.steps:
        times = {key: {"value": q.value, "u": q.u, "dof": q.dof} for key, q in fit.response_times.items()}
        described |= {"step": data.steps[0], "steps": data.steps, "response_times": times}
    if fit.ranking:
        described |= {"model": fit.ranking[0].model, "ranking": [vars(each) for each in fit.ranking]}
    table = evidence_of(fit).table
    return {"fit": described, **({"table": as_json(table)} if table else {}), "warnings": list(fit.warnings)}


@tables.register
def _tables(fit: Identification) -> Mapping[str, Columns]:
    data, quantities = evidence_of(fit).data, fit.transducer.parameters
    if isinstance(data, Rows):
        headings = ("relative magnitude residual", "phase residual, rad")
        residuals = {"frequency, Hz": data.frequency, **dict(zip(headings, fit.residuals, strict=False))}
    else:
        residuals = {
            "time, s": data.times,
            "measured": data.measured,
            "model": data.modelled,
            "residual": fit.residuals,
        }
    columns = {key: [getattr(q, key) for q in quantities.values()] for key in ("value", "u", "unit")}
    own = {"parameters": {"name": list(quantities), **columns}, "residuals": residuals}
    return {**(tables(table) if (table := evidence_of(fit).table) else {}), **own}

"""A comparison of designs as tables, plots and JSON."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from dynunc._arrays import Floats
from dynunc._display import Columns
from dynunc._notes import Note
from dynunc.design import (
    Comparison,
    Design,
    Entry,
    Limits,
    checked_requirement,
    data_sheet,
    deciding_point,
    figure_of,
)
from dynunc.dynamic import Evaluation, workings_of
from dynunc.measurands import MeasuredCurve
from dynunc.report.document import (
    GREY,
    Axis,
    Block,
    Facts,
    Grid,
    Heading,
    Line,
    Math,
    Panel,
    Paragraph,
    Plot,
    Table,
    Text,
    Translator,
    column,
)
from dynunc.report.views import _plots as plots
from dynunc.report.views._columns import tabulates
from dynunc.report.views._grids import readings_at, times_of
from dynunc.report.views._inputs import response_plot, signal_blocks
from dynunc.report.views._shared import table_of
from dynunc.report.views._view import Data, Details, picked
from dynunc.report.views.design._data_sheet import sheet_json, sheets_table, step_plot
from dynunc.report.views.design._sweep import MOST_CURVES, figure_name
from dynunc.report.views.measurands import shock_plot, subject_blocks
from dynunc.transducers import Transducer

_MOST_SIGNALS = 3
"""In an overview."""


def _by_signal(comparison: Comparison) -> dict[str, list[Entry]]:
    groups: dict[str, list[Entry]] = {}
    for entry in comparison.entries:
        groups.setdefault(entry.signal, []).append(entry)
    return groups


def _designs(comparison: Comparison) -> list[Design]:
    found = {entry.design: entry.result.transducer for entry in comparison.entries}
    return [found[name] for name in comparison.ranking]


def _verdict(passed: bool | None, tr: Translator) -> str:
    return "" if passed is None else tr("pass") if passed else tr("FAIL")


def _signal_table(signal: str, entries: list[Entry], limits: Limits, tr: Translator) -> Table:
    """Of a curve, each design shows the point that decides."""
    results = [entry.result for entry in entries]
    u_errors: list[Text] = ["" if entry.u_error == 0 else tr.number(entry.u_error, 2) for entry in entries]
    figures: dict[Text, list[Text]]
    if results[0].measurand == "waveform":
        budgets, unit = [result.budget for result in results], results[0].unit
        gains = [abs(float(workings_of(result).measurement.model.sensitivity)) for result in results]
        at_input = [own.spectral.u and own.spectral.u / S0 for own, S0 in zip(results, gains, strict=True)]
        figures = {
            tr("Error RMS"): [tr.number(result.error.rms) for result in results],
            "±u": u_errors,
            tr("Delay"): [tr.amount(result.error.delay or None, "s", 3) for result in results],
            tr("Peak"): [tr.number(result.error.peak) for result in results],
            Math("u_D/|S_0|", "u_D/|S₀|"): list(map(tr.number, at_input)),
        }
    else:
        points = [deciding_point(result, limits) for result in results]
        budgets, unit = [point.budget for point in points], points[0].unit
        signal = f"{signal}: {tr.note(budgets[0].name)}"
        figures = {
            tr("Worst at"): [
                tr.amount(p.options["frequency"], "Hz") if p.kind == "srs" else "" for p in points
            ],
            tr("True"): [tr.number(point.true, 5) for point in points],
            tr("Read"): [tr.number(point.indicated, 5) for point in points],
            tr("Error"): [("+" if (p.error or 0) > 0 else "") + tr.number(p.error, 3) for p in points],
            "±u": u_errors,
        }
    columns: dict[Text, list[Text]] = {
        "#": [str(entry.rank) for entry in entries],
        tr("Design"): [entry.design for entry in entries],
        **figures,
        "U": [tr.number(budget.U, 3) for budget in budgets],
        tr("Verdict"): [_verdict(entry.passed, tr) for entry in entries],
    }
    return table_of(_in_unit(signal, unit, tr), columns.items())


def _in_unit(title: str, unit: str, tr: Translator) -> str:
    return tr("{signal}, in {unit}", signal=title, unit=tr.unit(unit)) if unit else title


def _overall_table(comparison: Comparison, tr: Translator) -> Table:
    first, ranking = comparison.entries[0].result, comparison.ranking
    heading = tr("Worst relative error") if comparison.relative else tr("Worst error")
    if first.measurand == "waveform":
        heading = tr("Worst relative RMS error") if comparison.relative else tr("Worst RMS error")
    columns: dict[Text, list[Text]] = {
        "#": [str(place + 1) for place in range(len(ranking))],
        tr("Design"): list(ranking),
        heading: [tr.number(comparison.worst[name]) for name in ranking],
        tr("Verdict"): [_verdict(comparison.passed[name], tr) for name in ranking],
    }
    unit = "" if comparison.relative else first.unit if first.measurand == "waveform" else first.budget.unit
    return table_of(_in_unit(tr("Over all signals"), unit, tr), columns.items())


def _winner(comparison: Comparison, tr: Translator) -> str:
    name, passing = comparison.ranking[0], [own for own in comparison.ranking if comparison.passed[own]]
    best = tr("Smallest dynamic error: {name}.", name=name)
    if comparison.ranked_by == "U":
        best = tr(
            "The least U, which holds the error, the tolerances and the static terms: {name}.", name=name
        )
    if comparison.passed[name] is not False:
        return best
    if passing:
        return f"{best} " + tr("The best that meets the requirement: {name}.", name=passing[0])
    return f"{best} " + tr("No design meets the requirement.")


def ranking_blocks(comparison: Comparison, tr: Translator) -> Iterator[Block]:
    """The verdict on several designs, then a table for each signal, and how to read them."""
    groups, first = _by_signal(comparison), comparison.entries[0].result
    limits = checked_requirement(comparison.requirement)
    if is_a_choice := len(comparison.ranking) > 1:
        yield Paragraph(_winner(comparison, tr), strong=True)
    if limits.figures:
        terms = [f"{figure_name(key, tr)} ≤ {tr.decimal(str(most))}" for key, most in limits.figures.items()]
        terms += [f"{name} = {tr.decimal(str(value))}" for name, value in limits.rule.items()]
        yield Paragraph(tr("Required: {limits}.", limits="; ".join(terms)))
    yield from (_signal_table(signal, entries, limits, tr) for signal, entries in groups.items())
    if is_a_choice and len(groups) > 1:
        yield _overall_table(comparison, tr)
    for a, b, signal in comparison.ties:
        tie = Note("On {signal}, the errors of {a} and {b} are closer than their tolerances can tell apart.")
        yield Paragraph(tr(tie.template, a=a, b=b, signal=signal))
    if first.measurand != "srs":
        yield from subject_blocks(workings_of(first).subject, first.budget.name, tr)
    if is_a_choice and first.measurand == "waveform":
        yield Paragraph(tr("The dynamic uncertainty u_D is the size of the whole output; it is not ranked."))


def _shown(comparison: Comparison, entries: list[Entry]) -> dict[str, Evaluation]:
    """By design, in the order of the ranking, so that a design keeps its colour in every plot."""
    ranked = sorted(entries, key=lambda entry: comparison.ranking.index(entry.design))
    return {entry.design: entry.result for entry in ranked[:MOST_CURVES]}


def _input_line(x: Floats, y: Floats, tr: Translator) -> Line:
    return Line(x, y, tr("input x"), GREY, dash="solid", width=3, opacity=0.4)


def _errors_plot(name: str, signal: str, results: Mapping[str, Evaluation], tr: Translator) -> Plot:
    caption = tr("The dynamic errors on {signal}", signal=signal)
    return Plot(name, caption, lambda: column(plots.errors_panel(results, tr)))


def _under_readings(errors: Plot, results: Mapping[str, Evaluation], tr: Translator) -> Plot:
    first = next(iter(results.values()))
    if workings_of(first).measurement.excitation.is_random:
        return errors

    def panels() -> Grid:
        times = times_of(first)
        curves = [_input_line(times, first.input_at(times), tr)]
        for colour, (design, result) in enumerate(results.items()):
            times = times_of(result)
            curves.append(Line(times, readings_at(result, times), design, colour))
        readings = Panel(plots.time_axis(tr), Axis(tr("Signal"), plots.input_unit(first, tr)), curves)
        return column(readings, plots.errors_panel(results, tr))

    return replace(errors, panels=panels, size=(6.6, 5.0))


def _spectra_plot(number: int, results: Mapping[str, Evaluation], tr: Translator) -> Plot:
    curves = {design: MeasuredCurve(workings_of(result).curve.points) for design, result in results.items()}
    first = next(iter(curves.values()))
    order = np.argsort(first.frequency)
    series = [_input_line(first.frequency[order], np.array(first.true)[order], tr)]
    for colour, (design, curve) in enumerate(curves.items()):
        series.append(Line(first.frequency[order], curve.indicated[order], design, colour))
    return shock_plot(f"srs_{number}", first, series, tr)


def _budgets_table(results: Mapping[str, Evaluation], limits: Limits, tr: Translator) -> Table:
    """What each component contributes to each design's standard uncertainty."""
    budgets = [
        (deciding_point(own, limits) if workings_of(own).curve.points else own).budget
        for own in results.values()
    ]
    rows = [{row.name: row.contribution for row in budget.components} for budget in budgets]
    cells = [
        [tr.note(name), *(tr.number(own.get(name), 3) for own in rows)]
        for name in dict.fromkeys(name for own in rows for name in own)
    ]
    caption = tr.label(tr("Contribution"), budgets[0].unit)
    return Table(caption, [tr("Component"), *results], cells)


def detail_blocks(comparison: Comparison, tr: Translator) -> Details:
    designs = _designs(comparison)
    models = [design for design in designs if isinstance(design, Transducer)]
    yield Heading(tr("Designs"))
    yield from (sheets_table(models[first : first + 3], tr) for first in range(0, len(models), 3))
    yield response_plot(designs[:MOST_CURVES], tr)
    if models:
        yield step_plot(models[:MOST_CURVES], tr)
    for number, (signal, entries) in enumerate(_by_signal(comparison).items(), 1):
        results, first = _shown(comparison, entries), entries[0].result
        yield Heading(tr("Input: {signal}", signal=signal))
        yield from signal_blocks(first.signal, tr)
        yield Facts(plots.observation_rows(first, tr))
        yield _under_readings(_errors_plot(f"errors_{number}", signal, results, tr), results, tr)
        if len(workings_of(first).curve.points) > 1:
            yield _spectra_plot(number, results, tr)
        yield _budgets_table(results, checked_requirement(comparison.requirement), tr)


def overview_plots(comparison: Comparison, tr: Translator) -> list[Plot]:
    groups = list(_by_signal(comparison).items())[:_MOST_SIGNALS]
    errors = [_errors_plot("errors", signal, _shown(comparison, entries), tr) for signal, entries in groups]
    return [response_plot(_designs(comparison)[:MOST_CURVES], tr), *errors]


def _row(entry: Entry) -> Data:
    result = entry.result
    return {
        **picked(entry, "signal", "rank", "design", "passed"),
        "measurand": result.measurand,
        "error": figure_of(result, "error"),
        "error_rms": result.error.rms,
        "u_error": entry.u_error,
        "error_peak": result.error.peak,
        "delay": result.error.delay,
        "u_window": result.spectral.u_window,
        "u_image": result.spectral.u_image,
        "U": figure_of(result, "U"),
        "unit": result.unit,
    }


def comparison_json(comparison: Comparison) -> Data:
    designs = [
        {
            "name": design.name,
            "worst": comparison.worst[design.name],
            "passed": comparison.passed[design.name],
            "data_sheet": sheet_json(data_sheet(design)) if isinstance(design, Transducer) else None,
        }
        for design in _designs(comparison)
    ]
    ties = [{"between": [a, b], "signal": signal} for a, b, signal in comparison.ties]
    entries = list(map(_row, comparison.entries))
    return picked(comparison, "ranking", "relative") | {"designs": designs, "entries": entries, "ties": ties}


@tabulates(Comparison)
def comparison_columns(comparison: Comparison) -> Columns:
    rows = [_row(entry) for entry in comparison.entries]
    return {key: [row[key] for row in rows] for key in rows[0]}

"""A comparison of designs as tables, plots and JSON."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from dynunc.design import Comparison, Design, Entry, Limits, data_sheet, deciding_point, figure_of, limits_of
from dynunc.dynamic import (
    Evaluation,
    error_density,
    frequencies_shown,
    main_points,
    measurement_of,
    subject_of,
)
from dynunc.measurands import MeasuredCurve
from dynunc.report.document import (
    Block,
    Columns,
    Facts,
    Heading,
    Math,
    Paragraph,
    Plot,
    Table,
    Text,
    Translator,
    typeset,
)
from dynunc.report.plotting import finish, line, literal, with_unit
from dynunc.report.views import _plots as plots
from dynunc.report.views._grids import readings_at, times_of
from dynunc.report.views._inputs import draw_responses, response_plot, signal_blocks
from dynunc.report.views.design._data_sheet import sheet_json, sheets_table, step_plot
from dynunc.transducers import Transducer

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_CURVES = 6
_MOST_PANELS = 4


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


def _table(caption: str, columns: dict[Any, list[Text]]) -> Table:
    filled = {heading: cells for heading, cells in columns.items() if any(c not in ("", "–") for c in cells)}
    return Table(caption, list(filled), list(zip(*filled.values(), strict=True)))


def _signal_table(signal: str, entries: list[Entry], limits: Limits, tr: Translator) -> Table:
    results = [entry.result for entry in entries]
    if results[0].measurand != "waveform":
        return _measurand_table(signal, entries, limits, tr)
    columns: dict[Any, list[Text]] = {
        "#": [str(entry.rank) for entry in entries],
        tr("Design"): [entry.design for entry in entries],
        tr("Error RMS"): [tr.number(result.error.rms) for result in results],
        "±u": ["" if entry.u_error == 0 else tr.number(entry.u_error, 2) for entry in entries],
        tr("Delay"): [plots.with_prefix(result.error.delay or None, "s", tr, 3) for result in results],
        tr("Peak"): [tr.number(result.error.peak) for result in results],
        Math("u_D/|S_0|", "u_D/|S₀|"): [
            tr.number(r.spectral.u and r.spectral.u / abs(r.transducer.sensitivity)) for r in results
        ],
        "U": [tr.number(result.budget.U, 3) for result in results],
        tr("Verdict"): [_verdict(entry.passed, tr) for entry in entries],
    }
    unit = typeset(results[0].unit)
    return _table(tr("{signal}, in {unit}", signal=signal, unit=unit) if unit else signal, columns)


def _measurand_table(signal: str, entries: list[Entry], limits: Limits, tr: Translator) -> Table:
    """Of a curve, each design shows the point that decides."""
    points = [deciding_point(entry.result, limits) for entry in entries]
    frequencies = [point.options["frequency"] if point.kind == "srs" else None for point in points]
    columns: dict[Any, list[Text]] = {
        "#": [str(entry.rank) for entry in entries],
        tr("Design"): [entry.design for entry in entries],
        tr("Worst at"): [plots.with_prefix(frequency, "Hz", tr) for frequency in frequencies],
        tr("True"): [tr.number(point.true, 5) for point in points],
        tr("Read"): [tr.number(point.indicated, 5) for point in points],
        tr("Error"): ["+" * ((point.error or 0) > 0) + tr.number(point.error, 3) for point in points],
        "±u": ["" if entry.u_error == 0 else tr.number(entry.u_error, 2) for entry in entries],
        "U": [tr.number(point.budget.U, 3) for point in points],
        tr("Verdict"): [_verdict(entry.passed, tr) for entry in entries],
    }
    title, unit = f"{signal}: {tr.note(points[0].budget.name)}", typeset(points[0].unit)
    return _table(tr("{signal}, in {unit}", signal=title, unit=unit) if unit else title, columns)


def ranking_blocks(comparison: Comparison, tr: Translator) -> list[Block]:
    """A table for each signal and, for several designs, the verdict."""
    groups, ranking = _by_signal(comparison), comparison.ranking
    first, limits = comparison.entries[0].result, limits_of(comparison)
    blocks: list[Block] = [_signal_table(signal, entries, limits, tr) for signal, entries in groups.items()]
    if first.measurand != "srs":
        blocks.append(Paragraph(tr.note(subject_of(first))))
    if limits.figures:
        terms = [f"{name} ≤ {tr.decimal(str(limit))}" for name, limit in limits.figures.items()]
        terms += [f"{name} = {tr.decimal(str(value))}" for name, value in limits.rule.items()]
        blocks.append(Paragraph(tr("Required: {limits}.", limits="; ".join(terms))))
    if len(ranking) == 1:
        return blocks
    if len(groups) > 1:
        heading = tr("Worst relative RMS error") if comparison.relative else tr("Worst RMS error")
        if first.measurand != "waveform":
            heading = tr("Worst relative error") if comparison.relative else tr("Worst error")
        columns: dict[Any, list[Text]] = {
            "#": [str(place + 1) for place in range(len(ranking))],
            tr("Design"): list(ranking),
            heading: [tr.number(comparison.worst[name]) for name in ranking],
            tr("Verdict"): [_verdict(comparison.passed[name], tr) for name in ranking],
        }
        blocks.append(_table(tr("Over all signals"), columns))
    best = tr("Smallest dynamic error: {name}.", name=ranking[0])
    if comparison.passed[ranking[0]] is False:
        passing = [name for name in ranking if comparison.passed[name]]
        best += " " + (
            tr("The best that meets the requirement: {name}.", name=passing[0])
            if passing
            else tr("No design meets the requirement.")
        )
    explanation = tr("The spectral figure is the size of the whole output; it is not ranked.")
    return [
        *blocks,
        *[Paragraph(explanation)] * (first.measurand == "waveform"),
        Paragraph(best, strong=True),
    ]


def _shown(comparison: Comparison, entries: list[Entry]) -> list[Entry]:
    """In the order of the ranking, so that a design keeps its colour in every plot."""
    return sorted(entries, key=lambda entry: comparison.ranking.index(entry.design))[:_MOST_CURVES]


def _draw_errors(axes: "Axes", entries: list[Entry], tr: Translator) -> None:
    first = entries[0].result
    excitation = measurement_of(first).excitation
    if excitation.is_random:
        omega = np.unique(np.concatenate([frequencies_shown(entry.result.spectral) for entry in entries]))
        for index, entry in enumerate(entries):
            line(axes, omega / math.tau, error_density(entry.result.error, omega), entry.design, index)
        plots.density_axes(axes, first, tr("PSD of the error"), tr)
        return
    scale, label = plots.time_axis(first.duration or 0.0, tr)
    for index, entry in enumerate(entries):
        times = times_of(entry.result)
        line(axes, times / scale, entry.result.error.at(times), entry.design, index)
    finish(axes, label, with_unit(tr("Error"), plots.input_unit(first, tr)))


def _draw_readings(axes: "Axes", entries: list[Entry], tr: Translator) -> None:
    first = entries[0].result
    scale, label = plots.time_axis(first.duration or 0.0, tr)
    times = times_of(first)
    axes.plot(times / scale, first.input_at(times), color="#bbbbbb", linewidth=3, label=tr("input x"))
    for index, entry in enumerate(entries):
        times = times_of(entry.result)
        line(axes, times / scale, readings_at(entry.result, times), entry.design, index)
    finish(axes, label, with_unit(tr("Signal"), plots.input_unit(first, tr)))


def _signal_plot(number: int, signal: str, entries: list[Entry], tr: Translator) -> Plot:
    is_random = measurement_of(entries[0].result).excitation.is_random

    def draw(figure: "Figure") -> None:
        panels = figure.subplots(2 - is_random, sharex=True, squeeze=False)[:, 0]
        _draw_errors(panels[-1], entries, tr)
        if not is_random:
            _draw_readings(panels[0], entries, tr)
            panels[0].set_xlabel("")

    caption = tr("The dynamic errors on {signal}", signal=signal)
    return Plot(f"errors_{number}", caption, draw, (6.6, 3.3 if is_random else 5.0))


def _observation(result: Evaluation, tr: Translator) -> Facts:
    given = (tr("Observation time T"), result.duration, "s"), (tr("Sample rate"), result.sample_rate, "Hz")
    return Facts([(label, plots.with_prefix(value, unit, tr, 6)) for label, value, unit in given if value])


def _spectra_plot(number: int, entries: list[Entry], tr: Translator) -> Plot:
    def draw(figure: "Figure") -> None:
        axes, curves = figure.subplots(), [MeasuredCurve(main_points(entry.result)) for entry in entries]
        first, order = curves[0], np.argsort(curves[0].frequency)
        frequency = first.frequency[order]
        axes.loglog(frequency, np.array(first.true)[order], color="#bbbbbb", linewidth=3, label=tr("input x"))
        for index, (entry, curve) in enumerate(zip(entries, curves, strict=True)):
            line(axes, frequency, curve.indicated[order], entry.design, index)
        finish(
            axes, with_unit(tr("Natural frequency"), tr("Hz")), with_unit(tr("Shock response"), first.unit)
        )

    q = main_points(entries[0].result)[0].options["q"]
    return Plot(f"srs_{number}", tr("The shock response spectrum for Q = {q:g}", q=q), draw)


def _budgets_table(entries: list[Entry], limits: Limits, tr: Translator) -> Table:
    """What each component contributes to each design's standard uncertainty."""
    results = [entry.result for entry in entries]
    budgets = [(deciding_point(own, limits) if main_points(own) else own).budget for own in results]
    rows = [{row.name: row.contribution for row in budget.components} for budget in budgets]
    cells = [
        [tr.note(name), *(tr.number(own.get(name), 3) for own in rows)]
        for name in dict.fromkeys(name for own in rows for name in own)
    ]
    caption = with_unit(tr("Contribution"), budgets[0].unit)
    return Table(caption, [tr("Component"), *(entry.design for entry in entries)], cells)


def detail_blocks(comparison: Comparison, tr: Translator) -> list[Block]:
    designs = _designs(comparison)
    blocks: list[Block] = [Heading(tr("Designs"))]
    models = [design for design in designs if isinstance(design, Transducer)]
    blocks += [sheets_table(models[first : first + 3], tr) for first in range(0, len(models), 3)]
    blocks += [response_plot(designs[:_MOST_CURVES], tr)]
    blocks += [step_plot(models[:_MOST_CURVES], tr)] if models else []
    for number, (signal, entries) in enumerate(_by_signal(comparison).items(), 1):
        blocks += [
            Heading(tr("Input: {signal}", signal=signal)),
            *signal_blocks(entries[0].result.signal, tr),
        ]
        shown = _shown(comparison, entries)
        blocks += [_observation(shown[0].result, tr), _signal_plot(number, signal, shown, tr)]
        if len(main_points(shown[0].result)) > 1:
            blocks.append(_spectra_plot(number, shown, tr))
        blocks.append(_budgets_table(shown, limits_of(comparison), tr))
    return blocks


def draw_comparison(comparison: Comparison, figure: "Figure", tr: Translator) -> None:
    groups = list(_by_signal(comparison).items())[:_MOST_PANELS]
    figure.set_size_inches(10.5, max(4.4, 2.6 * len(groups)))
    left, right = figure.subfigures(1, 2, squeeze=False)[0]
    above, below = left.subplots(2, sharex=True)
    draw_responses(above, below, _designs(comparison)[:_MOST_CURVES], tr)
    above.set_title(tr("Frequency response"), loc="left", fontsize=10, fontweight="bold")
    for axes, (signal, entries) in zip(right.subplots(len(groups), squeeze=False)[:, 0], groups, strict=True):
        _draw_errors(axes, _shown(comparison, entries), tr)
        title = literal(tr("The dynamic errors on {signal}", signal=signal))
        axes.set_title(title, loc="left", fontsize=10, fontweight="bold")


def _row(entry: Entry) -> dict[str, Any]:
    result = entry.result
    return {
        **{key: getattr(entry, key) for key in ("signal", "rank", "design", "passed")},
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


def comparison_json(comparison: Comparison) -> dict[str, Any]:
    designs = [
        {
            "name": design.name,
            "worst": comparison.worst[design.name],
            "passed": comparison.passed[design.name],
            "data_sheet": sheet_json(data_sheet(design)) if isinstance(design, Transducer) else None,
        }
        for design in _designs(comparison)
    ]
    return {
        "ranking": comparison.ranking,
        "relative": comparison.relative,
        "designs": designs,
        "entries": [_row(entry) for entry in comparison.entries],
        "ties": [{"between": [a, b], "signal": signal} for a, b, signal in comparison.ties],
    }


def comparison_columns(comparison: Comparison) -> Columns:
    rows = [_row(entry) for entry in comparison.entries]
    return {key: [row[key] for row in rows] for key in rows[0]}

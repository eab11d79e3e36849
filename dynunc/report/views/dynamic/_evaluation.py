"""The summary, report, overview, JSON and CSV of one evaluation."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from dynunc.dynamic import (
    Evaluation,
    ParameterCheck,
    frequencies_shown,
    headline,
    main_points,
    measurement_of,
    reading_quantity,
    static_of,
    subject_of,
)
from dynunc.gum.assessment import Assessment
from dynunc.lti import Excitation
from dynunc.measurands import MeasuredCurve
from dynunc.report.document import (
    Block,
    Columns,
    Document,
    Facts,
    Formula,
    Heading,
    Math,
    Paragraph,
    Plot,
    Text,
    Translator,
)
from dynunc.report.plotting import finish, line, literal, with_unit
from dynunc.report.views import _plots as plots
from dynunc.report.views._grids import curve_times, times_of
from dynunc.report.views._inputs import response_plot, signal_blocks, transducer_blocks
from dynunc.report.views._plots import with_prefix
from dynunc.report.views._registry import as_json, document, overview, summary, tables
from dynunc.report.views._shared import notices, understood
from dynunc.report.views._textbook import textbook_blocks
from dynunc.report.views.gum._assessment import assessment_blocks, conformance_blocks
from dynunc.report.views.gum._budget import budget_statement, draw_shares
from dynunc.report.views.measurands import (
    corrected_blocks,
    curve_columns,
    curve_plot,
    measured_json,
    measured_table,
)
from dynunc.signals import source_of
from dynunc.transducers import CalibrationTable, Transducer
from dynunc.units import convert

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

U_D = Math("u_D", "u_D")
Draw = Callable[["Axes", Evaluation, Translator], None]


def _static(result: Evaluation, title: str | None = None) -> Assessment:
    """The budget with whatever else the study asked of it, without its warnings."""
    own = static_of(result).assessment or Assessment("", result.budget)
    return Assessment(
        own.title if title is None else title, own.budget, own.joint, own.monte_carlo, own.conformance
    )


def _is_random(result: Evaluation) -> bool:
    return measurement_of(result).excitation.is_random


def _figures(result: Evaluation, tr: Translator) -> list[Block]:
    error, spectral = result.error, result.spectral
    rows: list[tuple[Text, ...]] = [
        (
            tr("Dynamic error, RMS"),
            tr.number(error.rms, 4, result.unit),
            tr("how far the reading is from the input"),
        )
    ]
    if error.peak is not None:
        when = tr("the worst moment, at {time}", time=plots.with_prefix(error.peak_time, "s", tr))
        rows.append((tr("Dynamic error, peak"), tr.number(error.peak, 4, result.unit), when))
    if error.delay:
        rows.append(
            (tr("Allowed delay"), plots.with_prefix(error.delay, "s", tr), tr("not counted as error"))
        )
    rows += [
        (
            (U_D, tr(", window")),
            tr.number(spectral.u_window),
            tr("the size of the whole output, in its unit"),
        ),
        (
            (U_D, tr(", image")),
            tr.number(spectral.u_image),
            tr.note(spectral.note)
            if spectral.u_image is None
            else tr("the same from the input's Laplace image"),
        ),
    ]
    if result.measurand != "waveform":
        return [Facts(rows)]
    if result.dynamic == "error":
        entered = tr("The RMS of the dynamic error enters the budget.")
    else:
        entered = tr("The spectral figure, divided by the sensitivity, enters the budget.")
    return [Facts(rows), Paragraph(entered)]


def _opening(result: Evaluation, tr: Translator) -> list[Block]:
    rows = headline(result)
    return [measured_table(rows, tr)] if rows else []


def _subject(result: Evaluation, tr: Translator) -> list[Block]:
    """What the statement is about, and what it would be with the dynamic error corrected."""
    blocks: list[Block] = [Paragraph(tr.note(subject_of(result)))]
    if points := main_points(result):
        return blocks + corrected_blocks(MeasuredCurve(points).greatest, tr)
    reading = result.quantity
    expanded = result.budget.k * convert(
        reading.u, reading.unit, result.unit or reading.unit, difference=True
    )
    if 0 < expanded < (result.error.peak or 0):
        times = tr.number((result.error.peak or 0) / expanded, 2)
        blocks.append(
            Paragraph(
                tr("U holds on average over the window; the peak error is {times} times U.", times=times)
            )
        )
    return blocks


def _curve(result: Evaluation) -> MeasuredCurve | None:
    return MeasuredCurve(points) if len(points := main_points(result)) > 1 else None


def _understood(result: Evaluation, tr: Translator) -> list[Block]:
    own = result.transducer.parameters if isinstance(result.transducer, Transducer) else {}
    return [*understood(tr("Transducer"), own, tr), *understood(tr("Input"), result.signal.parameters, tr)]


def _start(excitation: Excitation, unit: str, tr: Translator) -> str:
    if excitation.is_steady:
        return tr("steady: the signal has always run")
    return (
        tr("settled at {level}", level=tr.number(excitation.level, 6, unit))
        if excitation.level
        else tr("at rest")
    )


def _check_facts(check: ParameterCheck, unit: str, tr: Translator) -> Facts:
    trials = tr(
        "{trials} trials; the linear value is {u}", trials=check.trials, u=tr.number(check.u_linear, 3, unit)
    )
    return Facts([(tr("Parameters by Monte Carlo"), tr.number(check.u, 3, unit), trials)])


@summary.register
def _summary(result: Evaluation, tr: Translator) -> list[Block]:
    title = _static(result).title
    blocks: list[Block] = [
        *[Heading(title)] * bool(title),
        *_opening(result, tr),
        *_understood(result, tr),
        *_figures(result, tr),
        *summary(_static(result, ""), tr),
        *_subject(result, tr),
    ]
    if check := static_of(result).check:
        blocks.append(_check_facts(check, result.unit, tr))
    return [*blocks, *notices(result.warnings, tr)]


def _plot(name: str, caption: str, draw: Draw, result: Evaluation, tr: Translator) -> Plot:
    return Plot(name, caption, lambda figure: draw(figure.add_subplot(), result, tr), (6.6, 2.9))


def _transducer_blocks(transducer: Transducer | CalibrationTable, tr: Translator) -> list[Block]:
    if isinstance(transducer, Transducer):
        return [*transducer_blocks(transducer, tr), response_plot([transducer], tr)]
    low, high = (with_prefix(end, "Hz", tr) for end in transducer.frequency[[0, -1]])
    text = tr(
        "A calibration table of {count} rows, from {low} to {high}. The errors of its rows count as shared.",
        count=len(transducer.frequency),
        low=low,
        high=high,
    )
    return [Paragraph(text), response_plot([transducer], tr)]


def _observation_blocks(result: Evaluation, tr: Translator) -> list[Block]:
    rows = [
        (label, plots.with_prefix(value, unit, tr, 6))
        for label, value, unit in (
            (tr("Observation time T"), result.duration, "s"),
            (tr("Sample rate"), result.sample_rate, "Hz"),
            (tr("Sensitivity S₀"), result.transducer.sensitivity, ""),
        )
        if value
    ]
    excitation = measurement_of(result).excitation
    if not excitation.is_random:
        rows.append((tr("State at t = 0"), _start(excitation, result.unit, tr)))
    return [Facts(rows), _plot("signals", tr("The input and the reading"), plots.draw_signals, result, tr)]


def _error_blocks(result: Evaluation, tr: Translator) -> list[Block]:
    if _is_random(result):
        formula = (
            r"e_{\mathrm{RMS}} = \sqrt{\int_0^{\infty} \left|\frac{K(j 2 \pi f)}{S_0} - 1\right|^2 G(f)\,df}"
        )
    else:
        reference = r"x(t - \tau)" if result.error.delay else "x(t)"
        formula = (
            rf"e(t) = \frac{{y(t)}}{{S_0}} - {reference}, \quad "
            r"e_{\mathrm{RMS}} = \sqrt{\frac{1}{T} \int_0^T e^2(t)\,dt}"
        )
    blocks: list[Block] = [
        Heading(tr("Dynamic error")),
        Paragraph(tr("The dynamic error is what the transducer's inertia does to the measurement.")),
        Formula([formula]),
        Paragraph(
            tr(
                "Adding an uncorrected error in quadrature is a convention; restoring the signal corrects "
                "the error instead."
            )
        ),
        _plot("error", tr("The dynamic error"), plots.draw_error, result, tr),
    ]
    if not _is_random(result):
        caption = tr("The amplitude spectrum of the dynamic error")
        blocks.append(_plot("error_spectrum", caption, plots.draw_error_spectrum, result, tr))
    return blocks


def _spectral_blocks(result: Evaluation, tr: Translator) -> list[Block]:
    spectral = result.spectral
    if spectral.u is None:
        return []
    density = (
        r"\frac{G(\omega / 2\pi)}{4 \pi}"
        if _is_random(result)
        else r"\frac{\left|X(j\omega)\right|^2}{2 \pi T}"
    )
    rows: list[tuple[Text, ...]] = [
        (
            U_D,
            tr.number(spectral.u),
            tr("from the image") if spectral.transform == "image" else tr("from the window"),
        ),
        (
            (U_D, "/|S₀|"),
            tr.number(spectral.u / abs(result.transducer.sensitivity), 4, result.unit),
            tr("in the input's unit"),
        ),
        (tr("Maximum of the time curve"), tr.number(spectral.amplitude), "t = 0"),
    ]
    blocks: list[Block] = [
        Heading(tr("Spectral dynamic uncertainty")),
        Paragraph(
            tr(
                "The spectral figure measures the whole output, so a more sluggish transducer makes it "
                "smaller. Its time curve has another unit than the signal, and does not enter the budget."
            )
        ),
        Formula(
            [
                rf"S(\omega) = \left|K(j\omega)\right|^2 {density}, \quad "
                r"u_D(\omega) = \sqrt{\int_0^{\omega} S(\nu)\,d\nu}"
            ]
        ),
        Formula(
            [
                r"u_D(t) = \frac{1}{\sqrt{\pi}} "
                r"\left|\int_0^{\pi F_s} \sqrt{S(\omega)}\,e^{j \omega t}\,d\omega\right|"
            ]
        ),
        Facts(rows),
        *textbook_blocks(result, tr),
        _plot("density", tr("The spectral density"), plots.draw_density, result, tr),
        _plot("u_omega", tr("The spectral figure up to each frequency"), plots.draw_running, result, tr),
        _plot("u_time", tr("The spectral figure in the time domain"), plots.draw_curve, result, tr),
    ]
    if not _is_random(result) and not measurement_of(result).model.transfer.integrates:
        caption = tr("The spectral figure against the observation time")
        blocks.append(_plot("u_duration", caption, plots.draw_over_duration, result, tr))
    return blocks


def _over_time_blocks(result: Evaluation, tr: Translator) -> list[Block]:
    if _is_random(result):
        return []

    def draw(figure: "Figure") -> None:
        above, below = figure.subplots(2, sharex=True)
        plots.draw_band(above, result, tr)
        plots.draw_u(below, result, tr)
        above.set_xlabel("")

    return [
        Heading(tr("Uncertainty over time")),
        Formula([r"u^2(t) = u_{\mathrm{static}}^2(t) + e^2(t) + J(t)\,C\,J^T(t)"]),
        Paragraph(
            tr(
                "The static part follows the reading. J is the derivative of the reading by the transducer's "
                "parameters, and C their covariance."
            )
        ),
        Plot("band", tr("The reading with its uncertainty over time"), draw, (6.6, 4.6)),
    ]


@document.register
def _document(result: Evaluation, tr: Translator) -> Document:
    static = _static(result)
    blocks: list[Block] = [
        Heading(tr("Result")),
        Paragraph(budget_statement(result.budget, tr), strong=True),
        *_subject(result, tr),
        *_opening(result, tr),
        *([curve_plot(curve, tr)] if (curve := _curve(result)) else []),
        *_figures(result, tr),
        *conformance_blocks(static, tr),
        *notices(result.warnings, tr),
        Heading(tr("Transducer")),
        *_transducer_blocks(result.transducer, tr),
        Heading(tr("Input")),
        *signal_blocks(result.signal, tr),
        *_observation_blocks(result, tr),
        *_error_blocks(result, tr),
        *_spectral_blocks(result, tr),
        *assessment_blocks(static, tr),
        *([_check_facts(check, result.unit, tr)] if (check := static_of(result).check) else []),
        *_over_time_blocks(result, tr),
    ]
    return Document(static.title or tr("Uncertainty of a dynamic measurement"), blocks, tr.language)


@overview.register(Evaluation)
def _overview(result: Evaluation, figure: "Figure", tr: Translator) -> None:
    panels: list[tuple[str, Draw]] = [
        (tr("The input and the reading"), plots.draw_signals),
        (tr("The dynamic error"), plots.draw_error),
    ]
    if result.spectral.u is not None:
        panels += [
            (tr("Spectral figure by frequency"), plots.draw_running),
            (tr("Spectral figure in time"), plots.draw_curve),
        ]
    if not _is_random(result):
        panels.append((tr("Uncertainty over time"), plots.draw_band))
    panels.append((tr("Budget"), lambda axes, result, tr: draw_shares(axes, result.budget, tr)))
    rows = (len(panels) + 1) // 2
    figure.set_size_inches(10.5, 2.7 * rows + 0.4)
    cells = figure.subfigures(rows, 2, squeeze=False).flat
    for cell, (title, draw) in zip(cells, panels, strict=False):
        axes = cell.add_subplot()
        draw(axes, result, tr)
        axes.set_title(literal(title), loc="left", fontsize=10, fontweight="bold")
    figure.suptitle(literal(budget_statement(result.budget, tr)), fontweight="bold")


def _check_json(check: ParameterCheck) -> dict[str, Any]:
    return {key: getattr(check, key) for key in ("u", "u_linear", "standard_error", "trials", "validated")}


@as_json.register
def _json(result: Evaluation) -> dict[str, Any]:
    spectral, error = result.spectral, result.error
    return {
        **as_json(_static(result)),
        "spectral": {
            key: getattr(spectral, key) for key in ("u", "u_window", "u_image", "transform", "note", "energy")
        },
        "error": {key: getattr(error, key) for key in ("rms", "peak", "peak_time", "delay")},
        "measurand": result.measurand,
        "measurands": [
            measured_json(row)
            for row in (*main_points(result), *headline(result)[bool(main_points(result)) :])
        ],
        "dynamic": result.dynamic,
        "unit": result.unit,
        "sensitivity": result.transducer.sensitivity,
        "duration": result.duration,
        "sample_rate": result.sample_rate,
        **({"parameter_check": _check_json(check)} if (check := static_of(result).check) else {}),
        "warnings": list(result.warnings),
    }


@tables.register
def _tables(result: Evaluation) -> Mapping[str, Columns]:
    files = dict(tables(_static(result)))
    if curve := _curve(result):
        files["srs"] = curve_columns(curve)
    excitation, spectral = measurement_of(result).excitation, result.spectral
    if spectral.u is not None:
        omega, times = frequencies_shown(spectral), curve_times(result)
        files["u_omega"] = {
            "omega, rad/s": omega,
            "S": spectral.density(omega),
            "u_D": spectral.running(omega),
        }
        files["u_time"] = {"time, s": times, "u_D": spectral.curve(times)}
    if not excitation.is_random:
        if source_of(result.signal).is_record and (rate := result.sample_rate):
            start = measurement_of(result).observation.start
            times = start + np.arange(round(excitation.duration * rate)) / rate
        else:
            times = times_of(result)
        files["signals"] = {
            "time, s": times,
            with_unit("input", result.unit): result.input_at(times),
            "output": result.output_at(times),
            with_unit("error", result.unit): result.error.at(times),
            with_unit("u", reading_quantity(result).unit): result.u_at(times),
        }
    return files


@overview.register(ParameterCheck)
def _check_overview(check: ParameterCheck, figure: "Figure", tr: Translator) -> None:
    axes = figure.add_subplot()
    scale, label = plots.time_axis(np.abs(check.times).max(initial=0), tr)
    line(axes, check.times / scale, check.curve_linear, tr("linear"))
    line(axes, check.times / scale, check.curve, tr("Monte Carlo"), 1)
    finish(axes, label, with_unit("u(t)", tr("input units")))

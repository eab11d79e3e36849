"""A transducer and its data sheet."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from dynunc._errors import DynuncError
from dynunc.design import SHEET_FIGURES, STATED_FIGURES, Band, DataSheet, data_sheet
from dynunc.gum.core import Quantity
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
)
from dynunc.report.plotting import finish, line
from dynunc.report.views._grids import frequencies_of
from dynunc.report.views._inputs import parameter_table, response_plot, transducer_blocks
from dynunc.report.views._plots import draw_response, time_axis, with_prefix
from dynunc.report.views._registry import as_json, document, overview, summary, tables
from dynunc.report.views._shared import notices
from dynunc.transducers import LEVELS, Transducer, chain_gain, model_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Shown = Transducer | DataSheet


def _transducer(shown: Shown) -> Transducer:
    return shown if isinstance(shown, Transducer) else shown.transducer


def _sheet(shown: Shown) -> DataSheet | None:
    """None for a link that is no measuring channel by itself, as a lead or an integrator."""
    with suppress(DynuncError):
        return shown if isinstance(shown, DataSheet) else data_sheet(shown)
    return None


def _cells(sheet: DataSheet, tr: Translator) -> dict[str, str]:
    def band(ends: Band | None) -> str:
        if ends is None:
            return "–"
        return tr("{low} to {high}", low=with_prefix(ends[0], "Hz", tr), high=with_prefix(ends[1], "Hz", tr))

    def scaled(value: float | None, factor: float, unit: str) -> str:
        return tr.number(None if value is None else factor * value, 3, unit)

    def amount(quantity: Quantity) -> str:
        return tr.number(quantity.value, 4, quantity.unit)

    poles = [
        tr.number(pole.real) + (f" ± {tr.number(pole.imag)}j" if pole.imag else "")
        for pole in sheet.poles
        if pole.imag >= 0
    ]
    gain = chain_gain(model_of(sheet.transducer))
    usual = (sheet.band_1_percent, sheet.band_5_percent, sheet.band_3_db)
    return {
        tr("Sensitivity S₀"): tr.number(sheet.sensitivity, 5, gain.unit if gain else ""),
        tr("Tolerance of the sensitivity"): "–"
        if sheet.tolerance is None
        else "±" + scaled(sheet.tolerance, 100, "%"),
        tr("Range"): "–"
        if sheet.range is None
        else tr("{low} to {high}", low=amount(sheet.range[0]), high=amount(sheet.range[1])),
        tr("Noise density"): "–"
        if sheet.noise_density is None
        else tr("{density}/√Hz", density=amount(sheet.noise_density)),
        tr("Discharge time constant"): with_prefix(sheet.discharge_time, "s", tr),
        tr("Poles, rad/s"): "; ".join(poles) or "–",
        tr("Natural frequency"): with_prefix(sheet.natural_frequency, "Hz", tr),
        tr("Damping ratio"): tr.number(sheet.damping, 3),
        tr("Resonance peak at"): with_prefix(sheet.resonance_frequency, "Hz", tr),
        tr("Band within ±1 %"): band(sheet.band_1_percent),
        tr("Band within ±5 %"): band(sheet.band_5_percent),
        tr("Band within ±3 dB"): band(sheet.band_3_db),
        tr("Band within the maker's tolerance"): "–"
        if sheet.stated_band in usual
        else band(sheet.stated_band),
        tr("Bandwidth, −3 dB"): with_prefix(sheet.bandwidth, "Hz", tr),
        tr("Noise bandwidth"): with_prefix(sheet.noise_bandwidth, "Hz", tr),
        tr("Group delay"): with_prefix(sheet.group_delay, "s", tr),
        tr("Phase nonlinearity in the ±5 % band"): scaled(sheet.phase_nonlinearity, 180 / math.pi, "°"),
        tr("Rise time, 10 to 90 %"): with_prefix(sheet.rise_time, "s", tr),
        **{tr("Response time, {key}", key=key): with_prefix(getattr(sheet, key), "s", tr) for key in LEVELS},
        tr("Overshoot"): scaled(sheet.overshoot, 100, "%"),
        tr("Settling time, ±2 %"): with_prefix(sheet.settling_time, "s", tr),
    }


def sheets_table(transducers: Sequence[Transducer], tr: Translator) -> Table:
    """The data sheets side by side."""
    columns = [_cells(data_sheet(transducer), tr) for transducer in transducers]
    rows = [(label, *(column[label] for column in columns)) for label in columns[0]]
    rows = [row for row in rows if set(row[1:]) != {"–"}]
    return Table(tr("Data sheets"), ("", *(transducer.name for transducer in transducers)), rows)


def sheet_json(sheet: DataSheet) -> dict[str, Any]:
    poles = [{"real": pole.real, "imaginary": pole.imag} for pole in sheet.poles]
    figures = {key: getattr(sheet, key) for key in (*SHEET_FIGURES, *STATED_FIGURES, "assumptions")}
    if ends := sheet.range:
        figures["range"] = {"low": ends[0].value, "high": ends[1].value, "unit": ends[0].unit}
    if density := sheet.noise_density:
        figures["noise_density"] = {"value": density.value, "unit": density.unit}
    return {**figures, "poles": poles}


def draw_steps(axes: "Axes", transducers: Sequence[Transducer], tr: Translator) -> None:
    """The step responses, each over its sensitivity."""
    end = max(
        1.3 * (data_sheet(t).settling_time or 0) or model_of(t).transfer.lifetime / 3 or 1.0
        for t in transducers
    )
    fastest = max(float(np.abs(t.poles).max(initial=0)) for t in transducers)
    is_stiff = fastest * end > 3000
    scale, label = time_axis(end, tr)
    for index, transducer in enumerate(transducers):
        turns = float(np.abs(transducer.poles.imag).max(initial=0)) * end
        even = np.linspace(0, end, int(np.clip(4 * turns, 1000, 100_000)))
        times = np.geomspace(0.1 / fastest, end, 6000) if is_stiff else even
        line(axes, times / scale, transducer.step(times) / transducer.sensitivity, transducer.name, index)
    axes.set_xscale("log" if is_stiff else "linear")
    finish(axes, label, "h(t)/S₀")


def step_plot(transducers: Sequence[Transducer], tr: Translator) -> Plot:
    return Plot("step_response", tr("Step response"), lambda f: draw_steps(f.add_subplot(), transducers, tr))


def _sheet_blocks(shown: Shown, tr: Translator) -> list[Block]:
    if sheet := _sheet(shown):
        return [Facts([row for row in _cells(sheet, tr).items() if row[1] != "–"])]
    return [Paragraph(tr("This link has a data sheet only in a proper chain with a sensitivity."))]


@summary.register
def _summary(shown: Shown, tr: Translator) -> list[Block]:
    own = _transducer(shown)
    return [
        Heading(own.name or tr("Transducer")),
        *(Paragraph(stage.text) for stage in model_of(own).stages),
        *parameter_table("", own.parameters, model_of(own).meanings, tr),
        *_sheet_blocks(shown, tr),
        *notices(own.warnings, tr),
    ]


@document.register
def _document(shown: Shown, tr: Translator) -> Document:
    own = _transducer(shown)
    blocks: list[Block] = [
        Heading(tr("Transducer")),
        *notices(own.warnings, tr),
        *transducer_blocks(own, tr),
        Heading(tr("Data sheet")),
        *_sheet_blocks(shown, tr),
        response_plot([own], tr),
        *([step_plot([own], tr)] if _sheet(shown) else []),
    ]
    return Document(own.name or tr("Transducer"), blocks, tr.language)


@overview.register(Transducer)
@overview.register(DataSheet)
def _overview(shown: Shown, figure: "Figure", tr: Translator) -> None:
    layout = [["gain", "step"], ["phase", "step"]] if _sheet(shown) else [["gain"], ["phase"]]
    figure.set_size_inches(5 * len(layout[0]), 4.2)
    axes = figure.subplot_mosaic(layout)  # type: ignore[arg-type]
    draw_response(axes["gain"], axes["phase"], [_transducer(shown)], tr)
    if "step" in axes:
        draw_steps(axes["step"], [_transducer(shown)], tr)


@as_json.register
def _json(shown: Shown) -> dict[str, Any]:
    own, sheet = _transducer(shown), _sheet(shown)
    parameters = {
        name: {"value": q.value, "u": q.u, "unit": q.unit, "meaning": model_of(own).meanings.get(name, "")}
        for name, q in own.parameters.items()
    }
    return {
        **{key: getattr(own, key) for key in ("name", "a", "b", "delay")},
        "parameters": parameters,
        "data_sheet": sheet and sheet_json(sheet),
        "warnings": list(own.warnings),
    }


@tables.register
def _tables(shown: Shown) -> Mapping[str, Columns]:
    own = _transducer(shown)
    frequency = frequencies_of([own])
    columns = {
        "frequency, Hz": frequency,
        "magnitude": own.amplitude(frequency),
        "phase, rad": own.phase(frequency),
    }
    return {"frequency_response": columns}

"""A transducer and its data sheet."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from dynunc._errors import DynuncError
from dynunc.design import SHEET_FIGURES, STATED_FIGURES, DataSheet, data_sheet
from dynunc.design import Band as Passband
from dynunc.gum.core import Quantity
from dynunc.report.document import (
    Axis,
    Block,
    Grid,
    Heading,
    Line,
    Panel,
    Paragraph,
    Plot,
    Table,
    Translator,
    column,
)
from dynunc.report.views._grids import frequencies_of
from dynunc.report.views._inputs import (
    parameter_table,
    response_plot,
    sensitivity_unit,
    transducer_blocks,
)
from dynunc.report.views._shared import known_facts
from dynunc.report.views._view import Brief, Data, Details, Files, Findings, View, as_data, describes, picked
from dynunc.transducers import LEVELS, Transducer, model_of


def _cells(sheet: DataSheet, tr: Translator) -> dict[str, str]:
    def band(ends: Passband | None) -> str:
        if ends is None:
            return "–"
        return tr("{low} to {high}", low=tr.amount(ends[0], "Hz"), high=tr.amount(ends[1], "Hz"))

    def scaled(value: float | None, factor: float, unit: str) -> str:
        return tr.number(None if value is None else factor * value, 3, unit)

    def amount(quantity: Quantity) -> str:
        return tr.number(quantity.value, 4, quantity.unit)

    poles = [
        tr.number(pole.real) + (f" ± {tr.number(pole.imag)}j" if pole.imag else "")
        for pole in sheet.poles
        if pole.imag >= 0
    ]
    usual = (sheet.band_1_percent, sheet.band_5_percent, sheet.band_3_db)
    stated = None if sheet.stated_band in usual else sheet.stated_band
    tolerance = None if sheet.tolerance is None else "±" + scaled(sheet.tolerance, 100, "%")
    span = sheet.range and tr("{low} to {high}", low=amount(sheet.range[0]), high=amount(sheet.range[1]))
    noise = sheet.noise_density and tr("{density}/√Hz", density=amount(sheet.noise_density))
    return {
        tr("Sensitivity S₀"): tr.number(sheet.sensitivity, 5, sensitivity_unit(sheet.transducer)),
        tr("Tolerance of the sensitivity"): tolerance or "–",
        tr("Range"): span or "–",
        tr("Noise density"): noise or "–",
        tr("Discharge time constant"): tr.amount(sheet.discharge_time, "s"),
        tr("Poles, rad/s"): "; ".join(poles) or "–",
        tr("Natural frequency"): tr.amount(sheet.natural_frequency, "Hz"),
        tr("Damping ratio"): tr.number(sheet.damping, 3),
        tr("Resonance peak at"): tr.amount(sheet.resonance_frequency, "Hz"),
        tr("Band within ±1 %"): band(sheet.band_1_percent),
        tr("Band within ±5 %"): band(sheet.band_5_percent),
        tr("Band within ±3 dB"): band(sheet.band_3_db),
        tr("Band within the maker's tolerance"): band(stated),
        tr("Bandwidth, −3 dB"): tr.amount(sheet.bandwidth, "Hz"),
        tr("Noise bandwidth"): tr.amount(sheet.noise_bandwidth, "Hz"),
        tr("Group delay"): tr.amount(sheet.group_delay, "s"),
        tr("Phase nonlinearity in the ±5 % band"): scaled(sheet.phase_nonlinearity, 180 / math.pi, "°"),
        tr("Rise time, 10 to 90 %"): tr.amount(sheet.rise_time, "s"),
        **{tr("Response time, {key}", key=key): tr.amount(getattr(sheet, key), "s") for key in LEVELS},
        tr("Overshoot"): scaled(sheet.overshoot, 100, "%"),
        tr("Settling time, ±2 %"): tr.amount(sheet.settling_time, "s"),
    }


def sheets_table(transducers: Sequence[Transducer], tr: Translator) -> Table:
    """The data sheets side by side."""
    columns = [_cells(data_sheet(transducer), tr) for transducer in transducers]
    rows = [(label, *(column[label] for column in columns)) for label in columns[0]]
    rows = [row for row in rows if set(row[1:]) != {"–"}]
    return Table(tr("Data sheets"), ("", *(transducer.name for transducer in transducers)), rows)


def sheet_json(sheet: DataSheet) -> Data:
    poles = [{"real": pole.real, "imaginary": pole.imag} for pole in sheet.poles]
    figures = picked(sheet, *SHEET_FIGURES, *STATED_FIGURES, "assumptions")
    if ends := sheet.range:
        figures["range"] = {"low": ends[0].value, "high": ends[1].value, "unit": ends[0].unit}
    if density := sheet.noise_density:
        figures["noise_density"] = {"value": density.value, "unit": density.unit}
    return {**figures, "poles": poles}


def _steps(transducers: Sequence[Transducer], tr: Translator) -> Grid:
    """The step responses, each over its sensitivity."""
    end = max(
        1.3 * (data_sheet(t).settling_time or 0) or model_of(t).transfer.lifetime / 3 or 1.0
        for t in transducers
    )
    fastest = max(float(model_of(t).transfer.corners.max(initial=0)) for t in transducers)
    is_stiff = fastest * end > 3000
    curves = []
    for colour, transducer in enumerate(transducers):
        turns = float(np.abs(data_sheet(transducer).poles.imag).max(initial=0)) * end
        even = np.linspace(0, end, int(np.clip(4 * turns, 1000, 100_000)))
        times = np.geomspace(0.1 / fastest, end, 6000) if is_stiff else even
        curves.append(Line(times, transducer.step(times) / transducer.sensitivity, transducer.name, colour))
    return column(Panel(Axis(tr("Time"), "s", is_log=is_stiff), Axis("h(t)/S₀"), curves))


def step_plot(transducers: Sequence[Transducer], tr: Translator) -> Plot:
    return Plot("step_response", tr("Step response"), partial(_steps, transducers, tr))


@describes(Transducer | DataSheet)
class TransducerView(View[Transducer]):
    def __init__(self, result: Transducer | DataSheet, tr: Translator) -> None:
        super().__init__(result if isinstance(result, Transducer) else result.transducer, tr)
        # A stage such as a lead or an integrator is no measuring channel by itself, and has none.
        self.sheet: DataSheet | None = None
        with suppress(DynuncError):
            self.sheet = result if isinstance(result, DataSheet) else data_sheet(result)

    def title(self) -> str:
        return self.result.name or self.tr("Transducer")

    def _sheet_block(self) -> Block:
        if self.sheet:
            return known_facts(*_cells(self.sheet, self.tr).items())
        return Paragraph(self.tr("This link has a data sheet only in a proper chain with a sensitivity."))

    def findings(self) -> Findings:
        model = model_of(self.result)
        yield Brief(Paragraph(stage.text) for stage in model.stages)
        yield Brief(parameter_table("", self.result.parameters, model.meanings, self.tr))
        yield Brief([self._sheet_block()])

    def details(self) -> Details:
        yield Heading(self.tr("Transducer"))
        yield from transducer_blocks(self.result, self.tr)
        yield Heading(self.tr("Data sheet"))
        yield self._sheet_block()
        yield from self.overview()

    def overview(self) -> list[Plot]:
        step = [step_plot([self.result], self.tr)] if self.sheet else []
        return [response_plot([self.result], self.tr), *step]

    def data(self) -> Data:
        own, meanings = self.result, model_of(self.result).meanings
        parameters = as_data(own.parameters)
        for name, each in parameters.items():
            each["meaning"] = meanings.get(name, "")
        form = picked(own, "name", *(("a", "b") if model_of(own).transfer.is_rational else ()), "delay")
        return form | {"parameters": parameters, "data_sheet": self.sheet and sheet_json(self.sheet)}

    def files(self) -> Files:
        own, frequency = self.result, frequencies_of([self.result])
        response = {"magnitude": own.amplitude(frequency), "phase, rad": own.phase(frequency)}
        return {"frequency_response": {"frequency, Hz": frequency, **response}}

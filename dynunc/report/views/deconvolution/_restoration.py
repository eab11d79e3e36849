"""The views of a restored input."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from dynunc._display import Columns
from dynunc.deconvolution import Restoration, RestoredMeasurement, gain_unit, origin_of, stated_point
from dynunc.gum.assessment import Assessment
from dynunc.measurands import MeasuredCurve
from dynunc.report.document import Block, Facts, Heading, Paragraph, Plot, Translator, with_unit
from dynunc.report.views._columns import array_columns, tabulates
from dynunc.report.views._inputs import transducer_blocks
from dynunc.report.views._shared import known_facts
from dynunc.report.views._table import source_row, table_blocks
from dynunc.report.views._view import Brief, Data, Details, Files, Findings, View, describes, picked
from dynunc.report.views.deconvolution._figures import overview_panels, signal_panels, uncertainty_panels
from dynunc.report.views.gum._assessment import AssessmentView
from dynunc.report.views.measurands import curve_columns, curve_plot, measured_json, measured_table
from dynunc.transducers import CalibrationTable

_SIGNAL_SIZE = (6.6, 5.4)
"""The width of the text, and the height of two rows of panels, in inches."""


def _subject(study: RestoredMeasurement, tr: Translator) -> Paragraph:
    """What the statement is about: which measurand, and of which signal."""
    origin, what = origin_of(study.restoration), tr.note(stated_point(study.measured).about)
    if study.measurand == "peak":
        what = tr("{what}, at {time}", what=what, time=tr.amount(study.times[0], "s", 6))
    signal = {
        -2: tr("the second derivative of the restored input"),
        -1: tr("the derivative of the restored input"),
        0: tr("the restored input"),
        1: tr("the restored input, integrated once"),
        2: tr("the restored input, integrated twice"),
    }[origin.units.integrations]
    if origin.band.highpass and "highpass" not in origin.automatic:
        frequency = tr.amount(origin.band.highpass, "Hz", 3)
        signal = tr("{signal}, above {frequency}", signal=signal, frequency=frequency)
    if origin.band.filter_class:
        signal = tr("{signal}, filtered to CFC {number}", signal=signal, number=origin.band.filter_class)
    return Paragraph(tr("The signal is {signal}. The statement is about {what}.", signal=signal, what=what))


def _band_rows(restored: Restoration, tr: Translator) -> list[tuple[str, ...]]:
    origin = origin_of(restored)
    how = {
        key: tr("found from the record") if key in origin.automatic else tr("as given")
        for key in ("cutoff", "highpass")
    }
    cutoff = tr("no low-pass") if math.isinf(restored.cutoff) else tr.amount(restored.cutoff, "Hz", 3)
    filtered = f"CFC {origin.band.filter_class}" if origin.band.filter_class else cutoff
    trusted = tr.amount(top, "Hz", 3) if math.isfinite(top := origin.setup.trust.top) else ""
    return [
        (tr("Cutoff"), filtered, how["cutoff"]),
        (tr("High-pass"), tr.amount(restored.highpass or None, "Hz", 3), how["highpass"]),
        (tr("Response trusted to"), trusted, tr("and not at all an octave higher")),
    ]


def _offset_row(restored: Restoration, tr: Translator) -> tuple[str, ...]:
    offset, unit = origin_of(restored).offset, origin_of(restored).units.own
    how = {
        "none": tr("not given"),
        "stated": tr("as given"),
        "mean": tr("the record's mean"),
        "calibration": tr(
            "as the calibration found it, for an input of {input}",
            input=tr.number(offset.input + origin_of(restored).units.shift, 5, restored.unit),
        ),
        "start": tr("from the quiet start, u = {u}", u=tr.number(offset.u, 2, unit)),
    }
    return tr("Offset removed"), tr.number(offset.level, 5, unit), how[offset.source]


def _facts(study: RestoredMeasurement, tr: Translator) -> Facts:
    restored, origin = study.restoration, origin_of(study.restoration)
    sources = {
        "stated": tr("as given"),
        "per sample": tr("the RMS of those given"),
        "record": tr("from a record of noise"),
        "lead": tr("estimated from the quiet start of the record"),
        "floor": tr("estimated from the record, as white noise"),
    }
    noise = tr.number(restored.noise, 3, origin.units.own)
    rows = [
        source_row(tr("Record"), study.file, origin.setup.record.name, tr),
        _offset_row(restored, tr),
        *_band_rows(restored, tr),
        (tr("Record noise"), noise, sources[origin.setup.noise.source]),
        (tr("RMS uncertainty"), tr.number(restored.u_rms, 3, restored.unit), tr("of the restored input")),
    ]
    if restored.error_rms is not None and not (restored.highpass or origin.band.filter_class):
        sensitivity = tr.number(restored.transducer.sensitivity, 5, gain_unit(restored.transducer))
        rows.append((tr("Sensitivity"), sensitivity, tr("the uncorrected record is divided by it")))
        error = tr.number(restored.error_rms, 3, restored.unit)
        rows.append((tr("RMS error without correction"), error, tr("correction pays if this is the greater")))
    return known_facts(*rows)


def _method(restored: Restoration, tr: Translator) -> list[Block]:
    origin = origin_of(restored)
    if restored.method == "cosine":
        size = len(restored.values)
        count = min(int(2 * size * min(restored.cutoff / restored.sample_rate, 1)) + 1, size)
        how = tr(
            "The record is expanded in {count} cosines, and each is divided by the amplitude response.",
            count=count,
        )
    elif origin.band.filter_class:
        how = tr(
            "The record's spectrum is divided by the transducer's response, and filtered as in SAE J211."
        )
    elif math.isinf(restored.cutoff):
        how = tr("The record's spectrum is divided by the transducer's response.")
    else:
        how = tr(
            "The record's spectrum is divided by the transducer's response, and passed through a low-pass of "
            "order {order} that has no phase.",
            order=origin.band.order,
        )
    if restored.method != "cosine" and "cutoff" in origin.automatic:
        how += " " + tr(
            "From half the cutoff up, what stands out of the noise at each moment is kept instead."
        )
    limits = tr(
        "The low-pass bias is estimated from the record, so it cannot include what the noise hides wholly. "
        "Nor does the uncertainty include nonlinearity, mounting, or the sensor's drift since calibration."
    )
    if origin.setup.trust.has_misfit and math.isfinite(origin.setup.trust.top):
        how += " " + tr(
            "The calibration left a misfit, so each frequency is weighted by how far it was borne out."
        )
    return [Paragraph(how), Paragraph(limits)]


@describes(RestoredMeasurement)
class RestorationView(View[RestoredMeasurement]):
    def __init__(self, result: RestoredMeasurement, tr: Translator) -> None:
        super().__init__(result, tr)
        self.restored, self.static = result.restoration, AssessmentView(result.assessment, tr)
        self.curve = result.measured if isinstance(result.measured, MeasuredCurve) else None

    def topic(self) -> str:
        return self.tr("Restoration of a sensor's input")

    def findings(self) -> Findings:
        yield Brief([_facts(self.result, self.tr)])
        if self.curve:
            yield from (curve_plot(self.curve, self.tr), measured_table(self.curve.points, self.tr))
        yield _subject(self.result, self.tr)
        yield from self.static.findings()

    def details(self) -> Details:
        study, source, tr = self.result, self.restored.transducer, self.tr
        yield from (Heading(tr("Restoration")), *_method(self.restored, tr), _facts(study, tr))
        yield Plot("restored", tr("The restored input"), partial(signal_panels, study, tr), _SIGNAL_SIZE)
        caption = tr("The restored input's standard uncertainty and its parts")
        yield Plot("uncertainty", caption, partial(uncertainty_panels, self.restored, tr))
        yield from self.static.details()
        yield Heading(tr("Transducer"))
        if isinstance(source, CalibrationTable):
            yield from table_blocks(source, tr)
        else:
            yield from transducer_blocks(source, tr)

    def overview(self) -> list[Plot]:
        return [Plot("overview", "", partial(overview_panels, self.restored, self.tr), _SIGNAL_SIZE)]

    def data(self) -> Data:
        study, restored, origin = self.result, self.restored, origin_of(self.restored)
        described = {
            **picked(restored, "method", "cutoff", "highpass", "noise", "sample_rate", "unit"),
            **picked(restored, "u_rms", "error_rms"),
            "parts_rms": {key: math.sqrt(np.mean(part**2)) for key, part in restored.parts.items()},
            "peak": picked(restored.peak, "value", "u") | {"time": restored.peak_time},
            "measurand": study.measurand,
            "about": stated_point(study.measured).about,
            "filter_class": origin.band.filter_class or None,
            "integrations": origin.units.integrations,
            "trusted_to": origin.setup.trust.top,
        }
        points = study.measured.points if isinstance(study.measured, MeasuredCurve) else [study.measured]
        return self.static.data() | {"restoration": described, "measurands": list(map(measured_json, points))}

    def files(self) -> Files:
        restored = self.restored
        parts = {f"u_{key}": part for key, part in restored.parts.items()}
        curves = {"value": restored.values, "u": restored.u, **parts}
        columns = {with_unit(key, restored.unit): own for key, own in curves.items()}
        spectrum = {"srs": curve_columns(self.curve)} if self.curve else {}
        return {"restored": {"time, s": restored.times, **columns}, **spectrum, **self.static.files()}


@describes(Restoration)
def _by_its_peak(restored: Restoration, tr: Translator) -> RestorationView:
    peak = stated_point(restored.measure("peak"))
    assessment = Assessment("", replace(peak.budget, name="x"))
    return RestorationView(RestoredMeasurement("", restored, peak, assessment, peak.warnings), tr)


@tabulates(Restoration)
def _restored_columns(restored: Restoration) -> Columns:
    return {**array_columns(restored, "times", "values", "u"), **restored.parts}

"""The views of a restored input."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from dynunc.deconvolution import (
    Restoration,
    RestoredMeasurement,
    gain_unit,
    origin_of,
    stated_point,
)
from dynunc.gum.assessment import Assessment
from dynunc.measurands import MeasuredCurve
from dynunc.report.document import Block, Columns, Document, Facts, Heading, Paragraph, Plot, Translator
from dynunc.report.plotting import with_unit
from dynunc.report.views._inputs import transducer_blocks
from dynunc.report.views._plots import with_prefix
from dynunc.report.views._registry import as_json, document, overview, summary, tables
from dynunc.report.views._shared import notices
from dynunc.report.views._table import source_row, table_blocks
from dynunc.report.views.deconvolution._figures import draw_details, draw_overview, draw_uncertainty
from dynunc.report.views.gum._assessment import assessment_blocks
from dynunc.report.views.gum._budget import budget_statement
from dynunc.report.views.measurands import curve_columns, curve_plot, measured_json, measured_table
from dynunc.transducers import CalibrationTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Restored = Restoration | RestoredMeasurement
_SIGNAL_SIZE = (6.6, 5.4)


def _whole(result: Restored) -> RestoredMeasurement:
    if isinstance(result, RestoredMeasurement):
        return result
    peak = stated_point(result.measure("peak"))
    return RestoredMeasurement(
        "", result, peak, Assessment("", replace(peak.budget, name="x")), peak.warnings
    )


def _bare(study: RestoredMeasurement) -> Assessment:
    """The budget without the title and the warnings, which the restoration shows once."""
    full = study.assessment
    return Assessment("", full.budget, full.joint, full.monte_carlo, full.conformance)


def _subject(study: RestoredMeasurement, tr: Translator) -> Paragraph:
    """What the statement is about: which measurand, and of which signal."""
    origin, what = origin_of(study.restoration), tr.note(stated_point(study.measured).about)
    if study.measurand == "peak":
        what = tr("{what}, at {time}", what=what, time=with_prefix(study.times[0], "s", tr, 6))
    signal = {
        -2: tr("the second derivative of the restored input"),
        -1: tr("the derivative of the restored input"),
        0: tr("the restored input"),
        1: tr("the restored input, integrated once"),
        2: tr("the restored input, integrated twice"),
    }[origin.integrations]
    if origin.band.highpass and "highpass" not in origin.automatic:
        signal = tr(
            "{signal}, above {frequency}",
            signal=signal,
            frequency=with_prefix(origin.band.highpass, "Hz", tr, 3),
        )
    if origin.band.filter_class:
        signal = tr("{signal}, filtered to CFC {number}", signal=signal, number=origin.band.filter_class)
    return Paragraph(tr("The signal is {signal}. The statement is about {what}.", signal=signal, what=what))


def _band_rows(restored: Restoration, tr: Translator) -> list[tuple[str, ...]]:
    origin = origin_of(restored)
    how = {
        key: tr("found from the record") if key in origin.automatic else tr("as given")
        for key in ("cutoff", "highpass")
    }
    cutoff = tr("no low-pass") if math.isinf(restored.cutoff) else with_prefix(restored.cutoff, "Hz", tr, 3)
    rows: list[tuple[str, ...]] = [
        (
            tr("Cutoff"),
            f"CFC {origin.band.filter_class}" if origin.band.filter_class else cutoff,
            how["cutoff"],
        )
    ]
    if restored.highpass:
        rows.append((tr("High-pass"), with_prefix(restored.highpass, "Hz", tr, 3), how["highpass"]))
    if math.isfinite(top := origin.trust.top):
        rows.append(
            (tr("Response trusted to"), with_prefix(top, "Hz", tr, 3), tr("and not at all an octave higher"))
        )
    return rows


def _offset_row(restored: Restoration, tr: Translator) -> tuple[str, ...]:
    offset, unit = origin_of(restored).offset, origin_of(restored).unit
    how = {
        "none": tr("not given"),
        "stated": tr("as given"),
        "mean": tr("the record's mean"),
        "calibration": tr(
            "as the calibration found it, for an input of {input}",
            input=tr.number(offset.input + origin_of(restored).shift, 5, restored.unit),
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
    rows = [
        *[source_row(tr("Record"), study.file, origin.channel, tr)] * bool(study.file or origin.channel),
        _offset_row(restored, tr),
        *_band_rows(restored, tr),
        (tr("Record noise"), tr.number(restored.noise, 3, origin.unit), sources[origin.noise_source]),
        (tr("RMS uncertainty"), tr.number(restored.u_rms, 3, restored.unit), tr("of the restored input")),
    ]
    if restored.error_rms is not None and not (restored.highpass or origin.band.filter_class):
        sensitivity = tr.number(restored.transducer.sensitivity, 5, gain_unit(restored.transducer))
        rows.append((tr("Sensitivity"), sensitivity, tr("the uncorrected record is divided by it")))
        error = tr.number(restored.error_rms, 3, restored.unit)
        rows.append((tr("RMS error without correction"), error, tr("correction pays if this is the greater")))
    return Facts(rows)


def _method(restored: Restoration, tr: Translator) -> list[Block]:
    origin = origin_of(restored)
    if restored.method == "cosine":
        count = min(
            int(2 * len(restored.values) * min(restored.cutoff / restored.sample_rate, 1)) + 1,
            len(restored.values),
        )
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
    if origin.trust.has_misfit and math.isfinite(origin.trust.top):
        how += " " + tr(
            "The calibration left a misfit, so each frequency is weighted by how far it was borne out."
        )
    return [Paragraph(how), Paragraph(limits)]


def _spectrum_blocks(study: RestoredMeasurement, tr: Translator) -> list[Block]:
    curve = study.measured
    return (
        [curve_plot(curve, tr), measured_table(curve.points, tr)] if isinstance(curve, MeasuredCurve) else []
    )


@summary.register
def _summary(result: Restored, tr: Translator) -> list[Block]:
    study = _whole(result)
    return [
        *([Heading(study.title)] if study.title else []),
        _facts(study, tr),
        _subject(study, tr),
        *([measured_table(curve.points, tr)] if isinstance(curve := study.measured, MeasuredCurve) else []),
        *summary(_bare(study), tr),
        *notices(study.warnings, tr),
    ]


@document.register
def _document(result: Restored, tr: Translator) -> Document:
    study = _whole(result)
    restored, budget, source = study.restoration, study.assessment.budget, study.restoration.transducer
    blocks = [
        Heading(tr("Result")),
        _subject(study, tr),
        *([Paragraph(budget_statement(budget, tr), strong=True)] if budget else []),
        *notices(study.warnings, tr),
        *_spectrum_blocks(study, tr),
        Heading(tr("Restoration")),
        *_method(restored, tr),
        _facts(study, tr),
        Plot(
            "restored",
            tr("The restored input"),
            lambda figure: draw_details(figure, study, tr),
            _SIGNAL_SIZE,
        ),
        Plot(
            "uncertainty",
            tr("The restored input's standard uncertainty and its parts"),
            lambda figure: draw_uncertainty(figure, restored, tr),
        ),
        *assessment_blocks(study.assessment, tr),
        Heading(tr("Transducer")),
        *(
            table_blocks(source, tr)
            if isinstance(source, CalibrationTable)
            else transducer_blocks(source, tr)
        ),
    ]
    return Document(study.title or tr("Restoration of a sensor's input"), blocks, tr.language)


@overview.register(Restoration)
@overview.register(RestoredMeasurement)
def _overview(result: Restored, figure: "Figure", tr: Translator) -> None:
    figure.set_size_inches(_SIGNAL_SIZE)
    draw_overview(figure, result if isinstance(result, Restoration) else result.restoration, tr)


@as_json.register
def _json(result: Restored) -> dict[str, Any]:
    study = _whole(result)
    restored, peak, origin = study.restoration, study.restoration.peak, origin_of(study.restoration)
    keys = ("method", "cutoff", "highpass", "noise", "sample_rate", "unit", "u_rms", "error_rms")
    described = {
        **{key: getattr(restored, key) for key in keys},
        "parts_rms": {key: math.sqrt(np.mean(part**2)) for key, part in restored.parts.items()},
        "peak": {"value": peak.value, "u": peak.u, "time": restored.peak_time},
        "measurand": study.measurand,
        "about": stated_point(study.measured).about,
        "filter_class": origin.band.filter_class or None,
        "integrations": origin.integrations,
        "trusted_to": origin.trust.top if math.isfinite(origin.trust.top) else None,
    }
    points = study.measured.points if isinstance(study.measured, MeasuredCurve) else [study.measured]
    measurands = [measured_json(point) for point in points]
    return as_json(study.assessment) | {
        "restoration": described,
        "measurands": measurands,
        "warnings": list(study.warnings),
    }


@tables.register
def _tables(result: Restored) -> Mapping[str, Columns]:
    study = _whole(result)
    restored = study.restoration
    columns = {
        "value": restored.values,
        "u": restored.u,
        **{f"u_{k}": part for k, part in restored.parts.items()},
    }
    curves = {"time, s": restored.times, **{with_unit(k, restored.unit): v for k, v in columns.items()}}
    spectrum = {"srs": curve_columns(study.measured)} if isinstance(study.measured, MeasuredCurve) else {}
    return {"restored": curves, **spectrum, **tables(study.assessment)}

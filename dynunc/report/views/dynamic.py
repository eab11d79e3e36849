"""The view of one evaluation."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from dynunc._display import Columns
from dynunc.dynamic import Evaluation, ParameterCheck, workings_of
from dynunc.gum.assessment import Assessment
from dynunc.lti import Excitation
from dynunc.measurands import MeasuredCurve
from dynunc.report.document import (
    ORANGE,
    Axis,
    Facts,
    Formula,
    Heading,
    Line,
    Panel,
    Paragraph,
    Plot,
    Translator,
    column,
    with_unit,
)
from dynunc.report.views import _plots as plots
from dynunc.report.views._columns import columns_of, tabulates
from dynunc.report.views._grids import times_of
from dynunc.report.views._inputs import (
    input_parameters,
    response_plot,
    sensitivity_unit,
    signal_blocks,
    transducer_blocks,
)
from dynunc.report.views._shared import understood
from dynunc.report.views._textbook import textbook_blocks
from dynunc.report.views._view import Brief, Data, Details, Files, Findings, View, describes, picked
from dynunc.report.views.gum._assessment import AssessmentView
from dynunc.report.views.gum._budget import budget_statement, shares_plot
from dynunc.report.views.measurands import (
    corrected_blocks,
    curve_columns,
    curve_plot,
    measured_json,
    measured_table,
    subject_blocks,
)
from dynunc.signals import source_of
from dynunc.transducers import Transducer
from dynunc.units import convert

_SIZE = (6.6, 2.9)
"""In inches: within the 180 mm of a page's text, and three to a page with their captions."""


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


def _dynamic_facts(result: Evaluation, tr: Translator) -> Facts:
    error, spectral, unit, output = result.error, result.spectral, result.unit, plots.output_unit(result)
    meaning = tr("how far the reading is from the input")
    rows: list[tuple[str, ...]] = [(tr("Dynamic error, RMS"), tr.number(error.rms, 4, unit), meaning)]
    if error.peak is not None:
        when = tr("the worst moment, at {time}", time=tr.amount(error.peak_time, "s"))
        rows.append((tr("Dynamic error, peak"), tr.number(error.peak, 4, unit), when))
    if error.delay:
        rows.append((tr("Allowed delay"), tr.amount(error.delay, "s"), tr("not counted as error")))
    whole = tr("the size of the whole output, in its unit")
    same = tr("the same from the input's Laplace transform")
    image = tr.note(spectral.note) if spectral.u_image is None else same
    rows.append(("u_D" + tr(", window"), tr.amount(spectral.u_window, output), whole))
    rows.append(("u_D" + tr(", image"), tr.amount(spectral.u_image, output), image))
    return Facts(rows)


@describes(Evaluation)
class EvaluationView(View[Evaluation]):
    def __init__(self, result: Evaluation, tr: Translator) -> None:
        super().__init__(result, tr)
        self.measurement, self.check = workings_of(result).measurement, workings_of(result).static.check
        # Per unit of the signal, which a calibration table's own sensitivity need not be.
        self.sensitivity = float(self.measurement.model.sensitivity)
        self.is_random = self.measurement.excitation.is_random

    @cached_property
    def static(self) -> AssessmentView:
        """The budget, with whatever else the study asked of it."""
        own = workings_of(self.result).static.assessment or Assessment("", self.result.budget)
        return AssessmentView(own, self.tr)

    @cached_property
    def curve(self) -> MeasuredCurve | None:
        return MeasuredCurve(points) if len(points := workings_of(self.result).curve.points) > 1 else None

    def title(self) -> str:
        return self.static.title()

    def topic(self) -> str:
        return self.tr("Uncertainty of a dynamic measurement")

    def headline(self) -> str:
        return budget_statement(self.result.budget, self.tr)

    def findings(self) -> Findings:
        result, tr = self.result, self.tr
        if rows := workings_of(result).headline:
            yield measured_table(rows, tr)
        if self.curve:
            yield curve_plot(self.curve, tr)
        own = result.transducer.parameters if isinstance(result.transducer, Transducer) else {}
        yield Brief(understood(tr("Transducer"), own, tr))
        yield Brief(understood(tr("Input"), input_parameters(result.signal), tr))
        yield _dynamic_facts(result, tr)
        yield from self.static.findings()
        yield from self._subject()
        if self.check:
            yield _check_facts(self.check, result.unit, tr)

    def _subject(self) -> Details:
        """What the statement is about, and what it would be with the dynamic error corrected."""
        result, tr = self.result, self.tr
        yield from subject_blocks(workings_of(result).subject, result.budget.name, tr)
        if points := workings_of(result).curve.points:
            yield from corrected_blocks(MeasuredCurve(points).greatest, tr)
            return
        if result.dynamic == "error":
            yield Paragraph(tr("The RMS of the dynamic error enters the budget."))
        else:
            yield Paragraph(tr("The dynamic uncertainty u_D, divided by the sensitivity, enters the budget."))
        reading, peak = result.quantity, result.error.peak or 0
        U = result.budget.k * convert(reading.u, reading.unit, result.unit or reading.unit, difference=True)
        if 0 < U < peak:
            times = tr.number(peak / U, 2)
            yield Paragraph(
                tr("U holds on average over the window; the peak error is {times} times U.", times=times)
            )

    def _plot(self, name: str, caption: str, panel: Callable[[Evaluation, Translator], Panel]) -> Plot:
        return Plot(name, caption, lambda: column(panel(self.result, self.tr)), _SIZE)

    def curves(self) -> dict[str, Plot]:
        """By name, the plots that the overview, the report and the app's page all have."""
        result, tr = self.result, self.tr
        found = [
            self._plot("signals", tr("The input and the reading"), plots.signals_panel),
            self._plot("error", tr("The dynamic error"), plots.error_panel),
        ]
        if result.spectral.u is not None:
            found.append(self._plot("u_omega", tr("The dynamic uncertainty u_D(ω)"), plots.running_panel))
            found.append(self._plot("u_time", tr("The dynamic uncertainty u_D(t)"), plots.curve_panel))
        if not self.is_random:
            caption = tr("The reading and its band")
            found.append(Plot("band", caption, lambda: plots.band_panels(result, tr)[:1], _SIZE))
        return {plot.name: plot for plot in found}

    def overview(self) -> list[Plot]:
        shares = shares_plot(self.result.budget, "budget", self.tr)
        return [*self.curves().values(), replace(shares, caption=self.tr("Budget"))]

    def details(self) -> Details:
        yield from self._transducer_section()
        yield from self._input_section()
        yield from self._error_section()
        if (u := self.result.spectral.u) is not None:
            yield from self._spectral_section(u)
        yield from self.static.details()
        if not self.is_random:
            yield from self._over_time_section()

    def _transducer_section(self) -> Details:
        transducer, tr = self.result.transducer, self.tr
        yield Heading(tr("Transducer"))
        if isinstance(transducer, Transducer):
            yield from transducer_blocks(transducer, tr)
        else:
            low, high = (tr.amount(end, "Hz") for end in transducer.frequency[[0, -1]])
            text = tr(
                "A calibration table of {count} rows, from {low} to {high}. The errors of its rows count as "
                "shared.",
                count=len(transducer.frequency),
                low=low,
                high=high,
            )
            yield Paragraph(text)
        yield response_plot([transducer], tr)

    def _input_section(self) -> Details:
        result, tr = self.result, self.tr
        yield Heading(tr("Input"))
        yield from signal_blocks(result.signal, tr)
        sensitivity = tr.amount(result.transducer.sensitivity, sensitivity_unit(result.transducer), 6)
        rows = [*plots.observation_rows(result, tr), (tr("Sensitivity S₀"), sensitivity)]
        if not self.is_random:
            rows.append((tr("State at t = 0"), _start(self.measurement.excitation, result.unit, tr)))
        yield Facts(rows)
        yield self.curves()["signals"]

    def _error_section(self) -> Details:
        tr = self.tr
        yield Heading(tr("Dynamic error"))
        yield Paragraph(tr("The dynamic error is what the transducer's inertia does to the measurement."))
        if self.is_random:
            square = r"\int_0^{\infty} \left|\frac{K(j 2 \pi f)}{S_0} - 1\right|^2 G(f)\,df"
            yield Formula([rf"e_{{\mathrm{{RMS}}}} = \sqrt{{{square}}}"])
        else:
            reference = r"x(t - \tau)" if self.result.error.delay else "x(t)"
            rms = r"e_{\mathrm{RMS}} = \sqrt{\frac{1}{T} \int_0^T e^2(t)\,dt}"
            yield Formula([rf"e(t) = \frac{{y(t)}}{{S_0}} - {reference}, \quad {rms}"])
        convention = tr(
            "Adding an uncorrected error in quadrature is a convention; restoring the signal corrects the "
            "error instead."
        )
        yield Paragraph(convention)
        yield self.curves()["error"]
        if not self.is_random:
            caption = tr("The amplitude spectrum of the dynamic error")
            yield self._plot("error_spectrum", caption, plots.error_spectrum_panel)

    def _spectral_section(self, u: float) -> Details:
        result, spectral, tr = self.result, self.result.spectral, self.tr
        yield Heading(tr("Dynamic uncertainty"))
        meaning = tr(
            "The dynamic uncertainty u_D measures the whole output, so a more sluggish transducer makes it "
            "smaller. Its curve u_D(t) has another unit than the signal, and does not enter the budget."
        )
        yield Paragraph(meaning)
        given = (
            r"\frac{G(\omega / 2\pi)}{4 \pi}"
            if self.is_random
            else r"\frac{\left|X(j\omega)\right|^2}{2 \pi T}"
        )
        running = r"u_D(\omega) = \sqrt{\int_0^{\omega} S(\nu)\,d\nu}"
        yield Formula([rf"S(\omega) = \left|K(j\omega)\right|^2 {given}, \quad {running}"])
        integral = r"\int_0^{\pi F_s} \sqrt{S(\omega)}\,e^{j \omega t}\,d\omega"
        yield Formula([rf"u_D(t) = \frac{{1}}{{\sqrt{{\pi}}}} \left|{integral}\right|"])
        unit = plots.output_unit(result)
        source = tr("from the image") if spectral.transform == "image" else tr("from the window")
        at_input = tr.number(u / abs(self.sensitivity), 4, result.unit)
        rows: list[tuple[str, ...]] = [
            ("u_D", tr.amount(u, unit), source),
            ("u_D/|S₀|", at_input, tr("in the input's unit")),
            (
                tr("Maximum of the time curve"),
                tr.amount(spectral.amplitude, plots.curve_unit(unit, tr)),
                "t = 0",
            ),
        ]
        yield Facts(rows)
        yield from textbook_blocks(result, tr)
        yield self._plot("density", tr("The spectral density"), plots.spectral_density_panel)
        yield from (self.curves()[name] for name in ("u_omega", "u_time"))
        if not self.is_random and not self.measurement.model.transfer.integrates:
            caption = tr("The dynamic uncertainty u_D against the observation time")
            yield self._plot("u_duration", caption, plots.duration_panel)

    def _over_time_section(self) -> Details:
        tr = self.tr
        yield Heading(tr("Uncertainty over time"))
        yield Formula([r"u^2(t) = u_{\mathrm{static}}^2(t) + e^2(t) + J(t)\,C\,J^T(t)"])
        letters = tr(
            "The static part follows the reading. J is the derivative of the reading by the transducer's "
            "parameters, and C their covariance."
        )
        yield Paragraph(letters)
        caption = tr("The reading with its uncertainty over time")
        yield Plot("band", caption, partial(plots.band_panels, self.result, tr), (6.6, 4.6))

    def data(self) -> Data:
        result, points = self.result, workings_of(self.result).curve.points
        others = workings_of(result).headline[1:] if points else workings_of(result).headline
        data = self.static.data() | {
            "spectral": picked(result.spectral, "u", "u_window", "u_image", "transform", "note", "energy"),
            "error": picked(result.error, "rms", "peak", "peak_time", "delay"),
            "measurands": [measured_json(row) for row in (*points, *others)],
            "sensitivity": self.sensitivity,
            **picked(result, "measurand", "dynamic", "unit", "duration", "sample_rate"),
        }
        if self.check:
            data["parameter_check"] = picked(
                self.check, "u", "u_linear", "standard_error", "trials", "validated"
            )
        return data

    def files(self) -> Files:
        result, files = self.result, dict(self.static.files())
        if self.curve:
            files["srs"] = curve_columns(self.curve)
        files |= plots.spectral_files(result)
        if self.is_random:
            return files
        if source_of(result.signal).is_record and (rate := result.sample_rate):
            count = round(self.measurement.excitation.duration * rate)
            times = self.measurement.observation.start + np.arange(count) / rate
        else:
            times = times_of(result)
        files["signals"] = {
            "time, s": times,
            with_unit("input", result.unit): result.input_at(times),
            "output": result.output_at(times),
            with_unit("error", result.unit): result.error.at(times),
            with_unit("u", workings_of(result).waveform.unit): result.u_at(times),
        }
        return files


@describes(ParameterCheck)
class CheckView(View[ParameterCheck]):
    def topic(self) -> str:
        return self.tr("Parameters by Monte Carlo")

    def findings(self) -> Findings:
        yield _check_facts(self.result, "", self.tr)

    def details(self) -> Details:
        check, tr = self.result, self.tr
        curves = [
            Line(check.times, check.curve_linear, tr("linear")),
            Line(check.times, check.curve, tr("Monte Carlo"), ORANGE),
        ]
        panel = Panel(plots.time_axis(tr), Axis("u(t)", tr("input units")), curves)
        yield Plot("parameters", self.topic(), lambda: column(panel))


@tabulates(Evaluation)
def _budget_columns(result: Evaluation) -> Columns:
    return columns_of(result.budget)

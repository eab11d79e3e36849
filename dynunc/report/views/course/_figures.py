"""A derivation's values and plots, none of which needs its formulas."""

from typing import get_args

from dynunc.course import Derivation, amplitude_of, case_of
from dynunc.dynamic import Curve
from dynunc.report.document import Block, Facts, Paragraph, Plot, Translator, column
from dynunc.report.views._plots import curve_panel, running_panel


def figure_rows(derivation: Derivation, tr: Translator) -> list[tuple[str, str]]:
    """The answer first, then the figures behind it and beside it."""
    spectral, result = derivation.spectral, derivation.evaluation

    def figure(value: float | None, exists: bool = True) -> str:
        return tr("diverges") if value is None and exists else tr.number(value)

    amplitudes = {
        "density": tr("from the spectral density's root"),
        "running": tr("by (5.59) read literally"),
    }
    has_image = case_of(derivation).excitation.closed_form is not None
    rows = [
        (f"{tr('Amplitude of')} u_D(t) {amplitudes[curve]}", figure(amplitude_of(derivation, curve)))
        for curve in sorted(get_args(Curve), key=lambda curve: curve != derivation.curve)
    ]
    rows += [
        ("u_D " + tr("from the Laplace image"), figure(spectral.u_image, has_image)),
        ("u_D " + tr("from the finite window"), figure(spectral.u_window)),
    ]
    if result:
        rows += [
            (tr("RMS of the dynamic error"), tr.number(result.error.rms, unit=result.unit)),
            (tr("Peak of the dynamic error"), tr.number(result.error.peak, unit=result.unit)),
        ]
    return rows


def answer(derivation: Derivation, tr: Translator) -> str:
    spectral = derivation.spectral
    if spectral.u is None:
        return tr("u_D diverges, so u_D(t) has no amplitude.")
    first = tr("The amplitude of u_D(t) is {amplitude}.", amplitude=tr.number(derivation.amplitude))
    if spectral.transform == "image":
        return f"{first} " + tr(
            "u_D = {u}, from the Laplace image, as the guide prescribes.", u=tr.number(spectral.u)
        )
    figure = f"{first} " + tr("u_D = {u}, from the finite window.", u=tr.number(spectral.u))
    return f"{figure} {tr.note(spectral.note)}" if spectral.u_image is None else figure


def outcome(result: Derivation, tr: Translator) -> list[Block]:
    return [Facts(figure_rows(result, tr)), Paragraph(answer(result, tr), strong=True)]


def running_plot(result: Derivation, tr: Translator) -> Plot:
    caption = tr("The dynamic uncertainty against frequency")
    return Plot("u_omega", caption, lambda: column(running_panel(case_of(result), tr)))


def curve_plot(result: Derivation, tr: Translator) -> Plot:
    caption = tr("The dynamic uncertainty against time")
    return Plot("u_time", caption, lambda: column(curve_panel(case_of(result), tr, result.curve)))

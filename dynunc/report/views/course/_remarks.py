"""What follows a derivation's answer: remarks, the textbook's forms and the dynamic error."""

import numpy as np
import sympy as sp

from dynunc.course import energy_of, estimate_of, evaluated, holds_impulse, is_formal, printed_answer
from dynunc.report.document import Plot, column
from dynunc.report.views._plots import error_panel, signals_panel
from dynunc.report.views._textbook import energy_integral, relative_form
from dynunc.report.views.course._figures import figure_rows
from dynunc.report.views.course._page import inline
from dynunc.report.views.course._steps import J_OMEGA, StepsPage

_TEXTBOOK_EXAMPLE = 0.02
"""What the textbook prints for its example, in m/s^2."""
_VIBRATION_CHANNEL = (0.04, 0.5, 2, 100, 314)
"""The coefficients of the textbook's example, and its input's frequency in rad/s."""


class Remarks(StepsPage):
    def write(self) -> None:
        tr, spectral = self.tr, self.case.spectral
        self.heading("Results and remarks")
        self.worked_example()
        if not self.uses_window and spectral.u_window is not None:
            self.comparison()
        said = {spectral.note, *self.case.observation.notes[: self.x != self.f]}
        for note in self.derivation.warnings:
            if note not in said:
                self.quote(note)
        self.table(
            "Table {number} gathers the results.",
            tr("The results"),
            (tr("Quantity"), tr("Value")),
            figure_rows(self.derivation, tr),
        )
        self.textbook()
        self.error()

    def worked_example(self) -> None:
        transducer = self.case.transducer
        own = (*transducer.a, *transducer.b, self.pole or 0)
        if (printed := printed_answer(self.given, 5)) and self.pole is not None:
            self.say(
                "The guide works this problem as its example, and prints {printed}. It integrates the "
                "image, whose square grows as $1/ω^6$ towards zero, so that number depends on where the "
                "integration was cut off. The answer above uses the window, and needs no such cut.",
                printed=inline(self.number(printed)),
            )
        elif len(own) == len(_VIBRATION_CHANNEL) and np.allclose(own, _VIBRATION_CHANNEL, rtol=1e-3):
            self.say(
                "The textbook works this channel as its example, and prints {printed} m/s². Its integral "
                "passes through the pole at 314 rad/s, so that number depends on how the pole was "
                "avoided. The answer above uses the window, which has no pole.",
                printed=inline(self.number(_TEXTBOOK_EXAMPLE)),
            )

    def comparison(self) -> None:
        """Where the window's figure comes from, when the image gives the answer."""
        T, pieces = self.T, self.case.excitation.closed_form
        self.say("For comparison, the signal as it is observed, from 0 to {T}, has the spectrum", T=inline(T))
        self.equal(f"{self.windowed}({J_OMEGA})", rf"\int_{{0}}^{{{T}}} {self.f} e^{{- {J_OMEGA} t}} \, dt")
        self.say("With it in the image's place, formula (5.55) gives")
        self.equal(f"u_{{{T}}}", self.guide_form(self.windowed), self.number(self.case.spectral.u_window))
        if pieces and any(pole.real > 0 for pole, _ in pieces.tail):
            self.say(
                "The two differ because the signal grows: the window holds that growth, while the image "
                "at $s = jω$ is a formal substitution, which does not."
            )
        elif self.case.spectral.note:
            self.say("The signal does not die away, so its image at $s = jω$ is a formal substitution.")

    def textbook(self) -> None:
        tr, spectral = self.tr, self.case.spectral
        self.heading("The textbook's forms")
        self.say(
            "Formula (5.10) of the textbook{source} is the same integral over an unlimited band, without "
            "the factor {factor}:",
            source=self.cite("textbook"),
            factor=inline(f"1/(2 {self.T})"),
        )
        self.equal("u_{E}", energy_integral(self.K, self.X))
        if "energy" in self.work.in_numbers:
            self.say("The integrand is rational, so Hurwitz's determinants give the closed form")
            self.step("energy", "u_{E}", value=float(evaluated(self.work.in_numbers["energy"][-1])))
        elif self.derivation.evaluation and spectral.energy_image is not None:
            self.say("Its value is {u}.", u=self.stated("u_{E}", spectral.energy_image))
        elif (energy := energy_of(self.derivation)) is not None:
            self.tell(
                tr("With the image it diverges, and has no closed form.") if self.pole is not None else "",
                tr("With the transform over the window, it is {u}.", u=self.stated("u_{E}", energy)),
            )
        elif spectral.u is None or holds_impulse(self.case):
            self.say("For this link and this input it diverges.")
        else:
            self.say("For a forcing link it is finite only if the input is smooth.")
        self.relative()

    def relative(self) -> None:
        tr, spectral = self.tr, self.case.spectral
        estimate, is_stated = estimate_of(self.derivation)
        if estimate is None or spectral.u is None:
            return
        if is_formal(self.derivation):
            name, u = f"u_{{{self.T}}}", spectral.u_window
            self.say("For the signal as it is observed, the relative dynamic uncertainty is")
        else:
            name, u = "u_{D}", spectral.u
            self.say("The relative dynamic uncertainty is")
        self.show(relative_form(name, u or 0.0, estimate, tr))
        self.where(
            tr("$\\hat y$ is the stated estimate of the output.")
            if is_stated
            else tr("$\\hat y$ is the peak of an ideal transducer's output within the observation.")
        )

    def error(self) -> None:
        tr, result = self.tr, self.derivation.evaluation
        if result is None:
            return
        self.heading("The dynamic error")
        self.say(
            "The figure $u_D$ describes the whole output. The part that inertia adds to the measurement "
            "is the dynamic error"
        )
        self.show(rf"e(t) = \frac{{{self.y}}}{{S_{{0}}}} - {self.f}")
        sensitivity = self.stated("S_{0}", result.transducer.sensitivity, 6)
        self.where("{sensitivity} is the transducer's sensitivity.", sensitivity=sensitivity)
        self.say("The error's root mean square (RMS) over the observation is")
        mean = rf"\sqrt{{\frac{{1}}{{{self.T}}} \int_{{0}}^{{{self.T}}} e^{{2}}(t) \, dt}}"
        self.equal(r"\sigma_{e}", mean, self.number(result.error.rms) + self.unit(result.unit))

        x, y = (
            sp.pretty(sp.Symbol(name), use_unicode=True) for name in (self.letters.drive, self.letters.output)
        )
        names = f"{x}(t)", f"{y}(t)/S₀"
        plot = Plot(
            "error",
            tr("The input, the reading and the dynamic error"),
            lambda: column(signals_panel(result, tr, names), error_panel(result, tr)),
            (6.6, 4.4),
        )
        self.cited("Figure {number} shows the error under the input and the reading.", plot)

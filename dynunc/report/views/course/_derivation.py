"""The derivation of u_D as the guide has it: each step in letters and in numbers, then the answer."""

from dynunc.course import Derivation, Given, Named, amplitude_of
from dynunc.report.views.course._figures import curve_plot, running_plot
from dynunc.report.views.course._page import Page, frac, inline
from dynunc.report.views.course._remarks import Remarks
from dynunc.report.views.course._steps import J_OMEGA, StepsPage, bars
from dynunc.report.views.course._transforms import Transforms

_U = r"u_{D}(\omega)"


def dynamic_task(page: Page, derivation: Derivation, given: Given) -> None:
    """`given` is the variant's row, or is empty."""
    Transforms(page, derivation, given).task()


def dynamic(page: Page, derivation: Derivation, given: Given) -> None:
    for part in (Transforms, _Uncertainty, Remarks):
        part(page, derivation, given).write()


class _Uncertainty(StepsPage):
    def write(self) -> None:
        self.frequency_domain()
        self.time_domain()
        self.heading("Conclusion")
        self.tell(*self.answer())

    def frequency_domain(self) -> None:
        tr, spectral = self.tr, self.case.spectral
        self.heading("The dynamic uncertainty in the frequency domain")
        source = self.cite("guide")
        self.say("By formula (5.55) of the guide{source}, the dynamic uncertainty is", source=source)
        self.equal(_U, self.guide_form(self.X))
        if self.case.sample_rate:
            rate = inline(self.letter(self.letters.rate))
            self.where(
                "{T} is the observation time, and {rate} is the sample rate.", T=inline(self.T), rate=rate
            )
        else:
            self.where("{T} is the observation time.", T=inline(self.T))
        if self.uses_window:
            self.image_set_aside()
            if spectral.u is None:
                return
            self.window()
            self.say("With it in the image's place, formula (5.55) gives")
        else:
            self.tell(
                tr(
                    "The integrand has no pole within the band, so the integral converges and the image is "
                    "used as the guide prescribes."
                ),
                tr("With the moduli found above,") if self.has("u") else tr("Numerical integration gives"),
            )
        self.step("u", _U, value=spectral.u)
        self.cited(
            "Figure {number} shows how $u_D(ω)$ approaches this value as the upper limit rises.",
            running_plot(self.derivation, tr),
        )

    def image_set_aside(self) -> None:
        spectral = self.case.spectral
        if self.has("image_u"):
            self.say("With the moduli found above,")
            self.step("image_u", _U, value=spectral.u_image)
        if spectral.u_image is not None:
            self.say("This integral converges, but the finite window was chosen instead.")
        elif self.pole is not None:
            self.say(
                "The integrand has a pole on the imaginary axis, at {pole} rad/s, where it is infinite. "
                "The integral diverges.",
                pole=inline(rf"\omega = {self.number(self.pole, 6)}"),
            )

    def window(self) -> None:
        T = self.T
        self.say(
            "Just after its formula (5.57), the guide allows the transform's upper limit to be the "
            "observation time {T}. The transform over that window is always finite:",
            T=inline(T),
        )
        transform = rf"\int_{{0}}^{{{T}}} {self.f} e^{{- s t}} \, dt"
        if self.source.is_record:
            F = self.letter(self.letters.rate)
            transform = rf"{frac(1, F)} \sum_{{n}} {self.letter(self.letters.drive)}_{{n}} e^{{- s n/{F}}}"
        left, letters = f"{self.windowed}(s)", self.work.in_letters.get("window")
        if letters:
            (remainder,) = letters[0].atoms(Named)
            name = self.form(remainder)
            self.equal(left, transform, f"{self.X}(s) - {name} e^{{- s {T}}}")
            self.where("{name} is the image of the part that the window cuts off:", name=inline(name))
            shifted = rf"\int_{{0}}^{{\infty}} {self.letter(self.letters.drive)}(t + {T}) e^{{- s t}} \, dt"
            self.equal(name, shifted, self.form(remainder.args[1]))
        else:
            self.equal(left, transform)
        if "window" in self.work.in_numbers:
            self.say("In numbers, over the common denominator,")
            self.step("window", left, numbers_only=True)
        if self.has("window_modulus"):
            self.say("At $s = jω$ its modulus is")
            cut = rf"{self.letter(self.letters.remainder)}({J_OMEGA}) e^{{- {J_OMEGA} {T}}}"
            general = [bars(f"{self.X}({J_OMEGA}) - {cut}")] if letters else []
            self.step("window_modulus", bars(f"{self.windowed}({J_OMEGA})"), *general)
            if self.pole is not None:
                self.say("Wherever this denominator is zero the numerator is zero too, so no pole is left.")

    def time_domain(self) -> None:
        tr, derivation = self.tr, self.derivation
        if derivation.amplitude is None:
            return
        self.heading("The dynamic uncertainty in the time domain")
        self.say("Formula (5.59) of the guide leads to the time domain:")
        parts = (
            rf"\left(\int_{{0}}^{{{self.edge}}} \pi^{{-1/2}} {_U} \{wave} \omega t \, d\omega\right)^{{2}}"
            for wave in ("cos", "sin")
        )
        self.equal(bars("u_{D}(t)"), rf"\sqrt{{{' + '.join(parts)}}}")
        self.readings()
        inside = _U
        if derivation.curve == "density":
            inside, spectrum = rf"\sqrt{{{self.S}(\omega)}}", self.windowed if self.uses_window else self.X
            self.say("The spectral density is")
            self.step(
                "density", rf"{self.S}(\omega)", rf"\frac{{{self.squares(spectrum)}}}{{2 \pi {self.T}}}"
            )
        scale, integral = r"\frac{1}{\sqrt{\pi}}", rf"\int_{{0}}^{{{self.edge}}} {inside}"
        self.say("The cosine and the sine are the two parts of one exponential, so")
        self.step("curve", bars("u_{D}(t)"), scale + bars(rf"{integral} e^{{j \omega t}} \, d\omega"))
        self.cited(
            "This integral is evaluated numerically for each $t$, which gives Figure {number}.",
            curve_plot(derivation, tr),
        )
        name = inline(inside)
        self.say("The function {name} is nowhere negative, so the maximum lies at $t = 0$:", name=name)
        general = rf"{scale} {integral} \, d\omega"
        self.step("amplitude", r"u_{D\,\mathrm{max}}", general, value=derivation.amplitude, numbers_only=True)

    def readings(self) -> None:
        """The two things that (5.59) may transform, each with its amplitude."""
        tr, S = self.tr, inline(rf"{self.S}(\omega)")
        literal, smooth = (amplitude_of(self.derivation, curve) for curve in ("running", "density"))
        first = tr(
            "Read literally, this formula transforms $u_D(ω)$ itself, taken up to each frequency, and over "
            "an unlimited band that has no finite amplitude."
            if literal is None
            else "Read literally, this formula transforms $u_D(ω)$ itself, taken up to each frequency, and "
            "gives the amplitude {amplitude}, which grows with the sample rate.",
            amplitude=inline(self.number(literal)),
        )
        second = tr(
            "Here the root of the spectral density {S} is transformed in its place, which gives the "
            "amplitude {amplitude}."
            if self.derivation.curve == "density"
            else "That reading is used here; the root of the spectral density in its place would give "
            "{amplitude}.",
            S=S,
            amplitude=inline(self.number(smooth)),
        )
        self.tell(first, second)

"""The first half of a derivation: from the equation and the signal to the moduli of their spectra."""

import sympy as sp

from dynunc._notes import Note
from dynunc.report.views.course._page import chain, inline
from dynunc.report.views.course._steps import J_OMEGA, StepsPage, bars

_RENAMED = {
    "input": Note(
        "The letter {old} is both the input and a constant, so the constant is written {new} below."
    ),
    "output": Note(
        "The letter {old} is both the output and a constant, so the constant is written {new} below."
    ),
    "coefficient": Note(
        "The letter {old} has one value in the equation and another in the signal, where it is written {new} "
        "below."
    ),
    "variable": Note(
        "The method needs the letter {old} for itself, so that coefficient is written {new} below."
    ),
}


class Transforms(StepsPage):
    def write(self) -> None:
        for part in (self.double_meanings, self.transfer, self.response, self.signal, self.spectrum):
            part()

    def task(self) -> None:
        tr, statement, result = self.tr, self.work.statement, self.case
        equations = [statement.equation] if statement.equation else self.chains("equation")
        if equations:
            self.say(
                "Find the dynamic uncertainty of a transducer that has the input {x} and the output "
                "{y}, and obeys the differential equation",
                x=inline(self.x),
                y=inline(self.y),
            )
            self.show(self.sides(equations[0]))
        else:
            self.say(
                "Find the dynamic uncertainty of a transducer of order {order}. Its formulas are too "
                "long to read, so only the numerical results are given.",
                order=len(result.transducer.a) - 1,
            )
        self.given_signal()
        unused = {self.letters.duration, self.letters.rate}
        if self.source.shape:
            unused |= {letter for letter in self.letters.of_signal.values() if not self.work.values[letter]}
        values = {name: value for name, value in self.work.values.items() if name not in unused}
        own, others = result.transducer.parameters, result.signal.parameters
        units = {letter: own[name].unit for name, letter in self.letters.of_transducer.items()}
        units |= {letter: others[name].unit for name, letter in self.letters.of_signal.items()}
        if values and set(values.values()) == {1} and not any(units.values()):
            self.tell(tr("Every coefficient is taken as 1."), self.observed())
        else:
            pairs = "; ".join(
                inline(chain(self.letter(name), self.number(value, 10) + self.unit(units[name])))
                for name, value in values.items()
            )
            self.tell(tr("The coefficients are {values}.", values=pairs) if values else "", self.observed())

    def observed(self) -> str:
        tr, result = self.tr, self.case
        duration = inline(chain(self.T, self.number(result.duration, 10)))
        if not result.sample_rate:
            return tr("The observation time is {duration} s, and the band is unlimited.", duration=duration)
        rate = inline(chain(self.letter(self.letters.rate), self.number(result.sample_rate, 10)))
        return tr(
            "The observation time is {duration} s, and the sample rate is {rate} Hz.",
            duration=duration,
            rate=rate,
        )

    def given_signal(self) -> None:
        tr, typed = self.tr, self.work.statement.signal
        forms = [typed] if typed is not None else [forms[0] for forms in self.chains("input")]
        if not forms and self.source.is_record:
            self.say("The input is given by its samples.")
        elif not forms:
            self.quote(self.source.sentence or tr("The input's formula is too long to write out."))
        elif self.source.is_laplace:
            self.say("The input is given by its Laplace image")
            self.equal(self.input_image, self.form(forms[0]))
        else:
            self.say("From $t = 0$ the input is")
            self.equal(self.x, self.form(forms[0]))
            if forms[0].has(sp.Heaviside):
                self.say("Here step is the unit step function.")
        if n := self.given.get("n"):
            self.say("The guide prints this signal for a general $n$; here {n}.", n=inline(f"n = {n}"))
        if self.given.get("printed_input"):
            printed = inline(f"{self.letter(self.given['printed_input'])}(t)")
            self.say(
                "The guide calls the signal {printed}, but the equation's input is {x}, so they are "
                "taken to be the same.",
                printed=printed,
                x=inline(self.x),
            )

    @property
    def input_image(self) -> str:
        return f"{self.X}(s)" if self.x == self.f else rf"L\left\{{{self.x}\right\}}"

    def double_meanings(self) -> None:
        letters = self.letters
        for own in letters.renamed:
            old, new = inline(self.letter(own.old)), inline(self.letter(own.new))
            self.say(_RENAMED[own.meaning].template, old=old, new=new)
        if letters.duration != "T":
            self.say(
                "The letter $T$ has a meaning of its own here, so the observation time is written {T}.",
                T=inline(self.T),
            )
        if {"omega", "ω"} & {letters.input, letters.output}:
            self.say(
                "The signal $ω(t)$ is always written with its argument; a bare $ω$ is the angular frequency."
            )

    def transfer(self) -> None:
        nonlinearity = self.work.statement.nonlinearity
        if nonlinearity is None and not self.has("transfer"):
            return
        self.heading("The transfer function")
        if nonlinearity is not None:
            self.say(
                "The input enters the equation nonlinearly. The equation is linear in the excitation, to "
                "which every figure below refers:"
            )
            self.equal(self.f, self.form(nonlinearity))
        if not self.has("transfer"):
            return
        numbers = self.work.in_numbers.get("equation")
        has_letters = self.work.statement.equation or "equation" in self.work.in_letters
        if numbers and has_letters and self.letters.of_transducer:
            self.say("With the coefficients' values, the equation is")
            self.show(self.sides(numbers))
        if self.has("operator"):
            self.say(
                "Let {X} and {Y} be the Laplace images of {x} and {y}. With zero initial conditions, the "
                "Laplace transform replaces $d/dt$ by $s$ and gives the operator form",
                X=inline(f"{self.X}(s)"),
                Y=inline(f"{self.Y}(s)"),
                x=inline(self.f),
                y=inline(self.y),
            )
            self.show(*map(self.sides, self.chains("operator")))
        self.say("The transfer function is the ratio of the output's image to the input's:")
        self.step("transfer", f"{self.K}(s)", rf"\frac{{{self.Y}(s)}}{{{self.X}(s)}}")

    def response(self) -> None:
        at = f"{self.K}({J_OMEGA})"
        if not self.has("response"):
            return
        self.heading("The frequency response")
        self.say("Putting $s = jω$ gives the frequency response")
        self.step("response", at)
        real, imaginary = (rf"\operatorname{{{part}}} {at}" for part in ("Re", "Im"))
        if self.has("conjugate"):
            self.say("Multiplying the numerator and the denominator by the denominator's conjugate gives")
            self.step("conjugate", at)
        if self.has("real") and self.has("imaginary"):
            self.say("The real part is")
            self.step("real", real)
            self.say("The imaginary part is")
            self.step("imaginary", imaginary)
        if self.has("modulus"):
            self.say("The modulus, which is the amplitude response, is")
            squares = (rf"\operatorname{{{part}}}^{{2}} {at}" for part in ("Re", "Im"))
            self.step("modulus", bars(at), rf"\sqrt{{{' + '.join(squares)}}}")

    def signal(self) -> None:
        statement = self.work.statement
        if statement.formula is None:
            return
        self.heading("The input's spectrum")
        left = self.input_image if self.source.is_laplace else self.x
        if statement.limit and self.has("input"):
            arrows = [rf"{self.form(letter)} \to {self.form(to)}" for letter, to in statement.limit.items()]
            self.say("At these coefficients the signal's formula is 0/0. Its limit, by l'Hôpital's rule, is")
            self.step("input", left, rf"\lim_{{{', '.join(arrows)}}} {self.form(statement.renamed_signal)}")
        elif self.has("input") and self.case.signal.parameters and not self.source.is_laplace:
            self.say("With the coefficients' values, the input is")
            self.equal(left, *(self.form(forms[0]) for forms in self.chains("input")))
        if self.has("drive") and statement.nonlinearity is not None:
            self.say("The excitation is then")
            self.step("drive", self.f, self.form(statement.nonlinearity))

    def spectrum(self) -> None:
        at = f"{self.X}({J_OMEGA})"
        if not self.has("image"):
            if self.case.excitation.closed_form is not None:
                self.say(
                    "The image of this signal is too long to read, so it is evaluated without being "
                    "written out."
                )
            elif self.work.statement.formula is not None:
                self.say("This signal has no rational Laplace image, so its spectrum is found numerically.")
            return
        if self.source.is_laplace:
            self.say("The image, over its common denominator, is")
            self.step("image", f"{self.X}(s)")
        else:
            self.say("The table of Laplace transforms gives the image")
            self.step("image", f"{self.X}(s)", rf"\int_{{0}}^{{\infty}} {self.f} e^{{- s t}} \, dt")
        if self.has("spectrum"):
            self.say("At $s = jω$, and simplified, it is the spectral function")
            self.step("spectrum", at)
        if self.has("spectrum_modulus"):
            self.say("Its modulus is")
            self.step("spectrum_modulus", bars(at))

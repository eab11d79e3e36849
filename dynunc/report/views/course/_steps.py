"""A page that can write out the steps of a derivation, in its letters."""

import sympy as sp

from dynunc.course import Derivation, Given, Named, case_of, working_of
from dynunc.formula import symbol
from dynunc.report.views.course._page import Page, chain, inline
from dynunc.signals import source_of

J_OMEGA = r"j \omega"


class StepsPage(Page):
    def __init__(self, page: Page, derivation: Derivation, given: Given) -> None:
        super().__init__(page.tr, page.blocks, page.level, page.sources)
        self.derivation, self.case, self.given = derivation, case_of(derivation), given
        self.work, self.source = working_of(derivation), source_of(self.case.signal)
        letters = self.letters = self.work.letters
        self.K, self.T, self.S = map(self.letter, (letters.transfer, letters.duration, letters.density))
        self.X, self.Y = (self.letter(letters.images[name]) for name in (letters.drive, letters.output))
        self.windowed = self.letter(f"{letters.images[letters.drive]}_{letters.duration}")
        self.x, self.y, self.f = (
            f"{self.letter(n)}(t)" for n in (letters.input, letters.output, letters.drive)
        )
        self.edge = rf"\pi {self.letter(letters.rate)}" if self.case.sample_rate else r"\infty"
        self.uses_window = self.case.spectral.transform == "window"
        self.pole: float | None = getattr(self.case.spectral.note, "fields", {}).get("omega")
        """The frequency at which the image's integral diverges, if it does."""

    def squares(self, spectrum: str) -> str:
        return " ".join(bars(f"{name}({J_OMEGA})") + "^{2}" for name in (self.K, spectrum))

    def guide_form(self, spectrum: str) -> str:
        """The right side of the guide's (5.55)."""
        integral = rf"\int_{{0}}^{{{self.edge}}} {self.squares(spectrum)} \, d\omega"
        return rf"\pi^{{-1/2}} \left((2 {self.T})^{{-1}} {integral}\right)^{{1/2}}"

    def answer(self) -> list[str]:
        """The conclusion's sentences, with the guide's answer first."""
        tr, amplitude = self.tr, self.derivation.amplitude
        if amplitude is None:
            return [tr("The integral diverges for this link and this input, so $u_D(t)$ has no amplitude.")]
        u = self.stated(r"u_{D}(\omega)", self.case.spectral.u)
        return [
            tr(
                "The amplitude of the dynamic uncertainty $u_D(t)$ is {amplitude}, at the start of "
                "the observation.",
                amplitude=inline(self.number(amplitude)),
            ),
            tr("In the frequency domain, the transform over the window gives {u}.", u=u)
            if self.uses_window
            else tr("In the frequency domain, the Laplace image gives {u}.", u=u),
        ]

    def letter(self, name: str) -> str:
        return self.form(symbol(name))

    def has(self, step: str) -> bool:
        return step in self.work.in_letters or step in self.work.in_numbers

    def has_letters(self, form: sp.Expr) -> bool:
        """Whether there is anything in `form` to put a number for."""
        return any(free.name in self.work.values for free in form.free_symbols)

    def chains(self, step: str) -> list[list[sp.Expr]]:
        return [steps[step] for steps in (self.work.in_letters, self.work.in_numbers) if step in steps]

    def step(
        self, step: str, left: str, *general: str, value: float | None = None, numbers_only: bool = False
    ) -> None:
        """`left` in general, in letters and in numbers, then whatever was set apart under a name."""
        found = self.chains(step)[-1 if numbers_only else 0 :]
        if len(found) == 2 and not any(map(self.has_letters, found[0])):
            found = [max(reversed(found), key=len)]
        chains = [[self.form(form) for form in forms] for forms in found] or [[]]
        if len(chains) == 2 and chains[0][-1] == chains[1][0]:
            chains = [chains[0] + chains[1]]
        chains[0][:0] = general
        if value is not None:
            chains[-1].append(self.number(value))
        named = [part for forms in found for part in _undefined(forms[-1])]
        named.sort(key=lambda part: not part.args[1].has(Named))
        self.show(*(chain(left, *forms) for forms in chains), where=[self.sides(part.args) for part in named])

    def sides(self, forms: list[sp.Expr] | tuple[sp.Expr, ...]) -> str:
        return " = ".join(map(self.form, forms))


def bars(latex: str) -> str:
    return rf"\left|{latex}\right|"


def _undefined(form: sp.Expr) -> list[Named]:
    """The named parts that need a definition. A modulus has had its own step."""
    if isinstance(form, Named) and isinstance(form.args[0], sp.Abs):
        return []
    return ([form] if isinstance(form, Named) else []) + [
        part for inner in form.args for part in _undefined(inner)
    ]

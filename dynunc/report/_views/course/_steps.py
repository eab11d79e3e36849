"""A page that can write out the steps of a derivation, in its letters."""

from typing import TYPE_CHECKING

import sympy as sp

from dynunc.course._derivation import Derivation
from dynunc.course._forms import Named
from dynunc.course._variants import Given
from dynunc.formula._parser import symbol
from dynunc.report._language import Translator
from dynunc.report._views.course._page import Page, chain

if TYPE_CHECKING:
    pass

J_OMEGA = r"j \omega"


class StepsPage(Page):
    def __init__(self, derivation: Derivation, tr: Translator, given: Given) -> None:
        super().__init__(tr)
        self.derivation, self.result, self.given = derivation, derivation.evaluation, given
        self.work = derivation._working
        letters = self.letters = self.work.letters
        self.K, self.T, self.S = map(self.letter, (letters.transfer, letters.duration, letters.density))
        self.X, self.Y = (self.letter(letters.images[name]) for name in (letters.drive, letters.output))
        self.windowed = self.letter(f"{letters.images[letters.drive]}_{letters.duration}")
        self.x, self.y, self.f = (
            f"{self.letter(n)}(t)" for n in (letters.input, letters.output, letters.drive)
        )
        self.edge = rf"\pi {self.letter(letters.rate)}" if self.result.sample_rate else r"\infty"
        self.uses_window = self.result.spectral.transform == "window"

    def letter(self, name: str) -> str:
        return self.form(symbol(name))

    def has(self, step: str) -> bool:
        return step in self.work.in_letters or step in self.work.in_numbers

    def chains(self, step: str) -> list[list[sp.Expr]]:
        return [steps[step] for steps in (self.work.in_letters, self.work.in_numbers) if step in steps]

    def step(
        self, step: str, left: str, *general: str, value: float | None = None, numbers_only: bool = False
    ) -> None:
        """`left` in general, in letters and in numbers, then whatever was set apart under a name."""
        found = self.chains(step)[-1 if numbers_only else 0 :]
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
    return [form] * isinstance(form, Named) + [part for inner in form.args for part in _undefined(inner)]

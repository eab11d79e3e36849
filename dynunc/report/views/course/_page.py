"""Writing a worked solution: sentences with mathematics in them, and punctuated formulas."""

import re
from collections.abc import Iterable, Sequence

import sympy as sp

from dynunc.report.document import (
    Block,
    Formula,
    Heading,
    Paragraph,
    Plot,
    Table,
    Text,
    Translator,
    numbered,
)
from dynunc.report.math import latex_number, latex_text
from dynunc.report.views._shared import digits_for
from dynunc.report.views.course._printer import bracketed, written
from dynunc.report.views.course._typeset import finding, mixed

_COMMA, _STOP = r" \text{,}", r" \text{.}"


def inline(latex: str) -> str:
    """Mathematics as a field of a sentence."""
    return f"${latex}$"


def cell(text: Text) -> Text:
    """A table's cell, which may be LaTeX between dollar signs."""
    return mixed(text) if isinstance(text, str) and re.fullmatch(r"\$.*\$", text) else text


def chain(*forms: str) -> str:
    """Equal forms, each written once."""
    return " = ".join(dict.fromkeys(forms))


def frac(above: object, below: object) -> str:
    return rf"\frac{{{above}}}{{{below}}}"


def sqrt(inside: object) -> str:
    return rf"\sqrt{{{inside}}}"


class Page:
    """Adds to a document's `blocks`. Its headings are of `level`, and it cites `sources` by their place.

    A `template` is translated here. Its fields, like any `sentences`, are in the page's language already.
    """

    def __init__(
        self, tr: Translator, blocks: list[Block], level: int = 2, sources: Sequence[str] = ()
    ) -> None:
        self.tr, self.blocks, self.level, self.sources = tr, blocks, level, sources

    def cite(self, source: str) -> str:
        """The reference to put after a source's name, where the document lists any."""
        return f" [{self.sources.index(source) + 1}]" if source in self.sources else ""

    def unit(self, unit: str) -> str:
        """What follows a number in a formula."""
        return r"\," + latex_text(shown) if (shown := self.tr.unit(unit)) else ""

    def number(self, value: float | None, digits: int = 4) -> str:
        return latex_number(value, self.tr, digits)

    def estimate(self, value: float, u: float, least: int = 6) -> str:
        return self.number(value, digits_for(value, u, least))

    def factor(self, value: float | None, digits: int = 4) -> str:
        """A number that can stand in a product or under a power."""
        shown = self.number(value, digits)
        return bracketed(shown) if shown.startswith("-") or r"\cdot" in shown else shown

    def root_of_squares(self, values: Iterable[float | None]) -> str:
        return sqrt(" + ".join(f"{self.factor(value)}^{{2}}" for value in values))

    def form(self, form: sp.Expr) -> str:
        return written(form, self.tr)

    def heading(self, template: str) -> None:
        self.blocks.append(Heading(self.tr(template), self.level))

    def say(self, template: str, /, **fields: object) -> None:
        self.tell(self.tr(template, **fields))

    def tell(self, *sentences: str) -> None:
        self.blocks.append(Paragraph(mixed(" ".join(filter(None, sentences)))))

    def show(self, *lines: str, where: Sequence[str] = ()) -> None:
        """One numbered formula, and the definitions that it needs. A repeated line is left out."""
        self._run_on()
        *first, last = dict.fromkeys(lines)
        self.blocks.append(Formula([*(line + _COMMA for line in first), last + _STOP]))
        if where:
            self.where("")
            self.show(*where)

    def equal(self, *forms: str) -> None:
        """One numbered formula: a quantity, its forms in letters and in numbers, and its value."""
        self.show(chain(*forms))

    def remark(self, template: str, /, **fields: object) -> None:
        self.tell(self.tr("Remark") + ".", self.tr(template, **fields))

    def stated(self, letter: str, value: float | None, digits: int = 4) -> str:
        """A letter with its value, as a field of a sentence."""
        return inline(f"{letter} = {self.number(value, digits)}")

    def where(self, template: str, /, **fields: object) -> None:
        """Go on from a formula with what its letters mean."""
        self._run_on()
        sentence = f"{self.tr('where')} {self.tr(template, **fields)}"
        self.blocks.append(Paragraph(mixed(sentence.rstrip()), runs_on=True))

    def _run_on(self) -> None:
        """End the latest block with a comma, if it is a formula."""
        if self.blocks and isinstance(latest := self.blocks[-1], Formula):
            self.blocks[-1] = Formula([*latest.lines[:-1], latest.lines[-1].removesuffix(_STOP) + _COMMA])

    def system(self, equations: Iterable[str]) -> None:
        rows = rf"{_COMMA} \\ ".join(equations) + _STOP
        self.blocks.append(Formula([rf"\left\{{ \begin{{array}}{{l}} {rows} \end{{array}} \right."]))

    def table(
        self,
        template: str,
        caption: str,
        header: Sequence[str],
        rows: Iterable[Sequence[Text]],
        **fields: str,
    ) -> None:
        cells = [list(map(cell, row)) for row in (header, *rows)]
        self.cited(template, Table(caption, cells[0], cells[1:]), **fields)

    def cited(self, template: str, block: Plot | Table, **fields: str) -> None:
        """`block`, after the sentence that cites it by its {number}."""
        *_, (_, number) = numbered([*self.blocks, block])
        self.say(template, number=number, **fields)
        self.blocks.append(block)

    def quote(self, note: str, label: str = "") -> None:
        self.blocks.append(Paragraph((label, *finding(note, self.tr))))

    def warn(self, warnings: Iterable[str]) -> None:
        for note in warnings:
            self.quote(note, self.tr("Remark") + ". ")

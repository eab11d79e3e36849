"""Writing a worked solution: sentences with mathematics in them, and punctuated formulas."""

import math
import re
from collections.abc import Iterable, Sequence

import sympy as sp

from dynunc._notes import Note
from dynunc.report.document import (
    Block,
    Formula,
    Heading,
    Math,
    Paragraph,
    Plot,
    Table,
    Text,
    Translator,
    numbered,
    parts,
)
from dynunc.report.math import latex_number, latex_text
from dynunc.report.views.course._printer import bracketed, written
from dynunc.report.views.course._typeset import finding

_COMMA, _STOP = r" \text{,}", r" \text{.}"


def inline(latex: str) -> str:
    """Mathematics as a field of a sentence."""
    return f"${latex}$"


def mixed(sentence: str) -> Text:
    """A sentence of ours, in which what stands between dollar signs is LaTeX."""
    pieces = re.split(r"(?<!\\)\$", sentence)
    for i in range(1, len(pieces), 2):
        # Left outside, a full stop could begin the next line.
        if pieces[i + 1].startswith(tuple(".,;:")):
            pieces[i : i + 2] = rf"{pieces[i]} \text{{{pieces[i + 1][0]}}}", pieces[i + 1][1:]
    return tuple(Math(piece, _plain(piece)) if i % 2 else piece for i, piece in enumerate(pieces) if piece)


def _plain(latex: str) -> str:
    return re.sub(r" \\text\{(.)\}$", r"\1", latex)


def cell(text: Text) -> Text:
    """A table's cell, which may be LaTeX between dollar signs."""
    return mixed(text) if isinstance(text, str) and re.fullmatch(r"\$.*\$", text) else text


def digits_for(value: float, u: float, least: int = 5) -> int:
    """How many significant digits of an estimate reach the second digit of its uncertainty."""
    return min(max(math.floor(math.log10(abs(value) / u)) + 3, least), 15) if value and u else least


def chain(*forms: str) -> str:
    """Equal forms, each written once."""
    return " = ".join(dict.fromkeys(forms))


def frac(above: object, below: object) -> str:
    return rf"\frac{{{above}}}{{{below}}}"


def sqrt(inside: object) -> str:
    return rf"\sqrt{{{inside}}}"


class Page:
    """Adds to a document's `blocks`. Its headings are of `level`, and it cites `sources` by their place."""

    def __init__(
        self, tr: Translator, blocks: list[Block], level: int = 2, sources: Sequence[str] = ()
    ) -> None:
        self.tr, self.blocks, self.level, self.sources = tr, blocks, level, sources

    def cite(self, source: str) -> str:
        """The reference to put after a source's name, where the document lists any."""
        return f" [{self.sources.index(source) + 1}]" if source in self.sources else ""

    def unit(self, unit: str) -> str:
        """What follows a number in a formula."""
        return r"\," + latex_text(self.tr.unit(unit)) if unit not in ("", "1") else ""

    def number(self, value: float | None, digits: int = 4) -> str:
        return latex_number(value, self.tr, digits)

    def factor(self, value: float | None, digits: int = 4) -> str:
        """A number that can stand in a product or under a power."""
        shown = self.number(value, digits)
        return bracketed(shown) if shown.startswith("-") or r"\cdot" in shown else shown

    def root_of_squares(self, values: Iterable[float | None]) -> str:
        return sqrt(" + ".join(f"{self.factor(value)}^{{2}}" for value in values))

    def form(self, form: sp.Expr) -> str:
        return written(form, self.tr)

    def heading(self, text: str) -> None:
        self.blocks.append(Heading(text, self.level))

    def say(self, *sentences: str, strong: bool = False) -> None:
        self.blocks.append(Paragraph(mixed(" ".join(filter(None, sentences))), strong))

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

    def remark(self, *sentences: str) -> None:
        self.say(self.tr("Remark") + ".", *sentences)

    def stated(self, letter: str, value: float | None, digits: int = 4) -> str:
        """A letter with its value, as a field of a sentence."""
        return inline(f"{letter} = {self.number(value, digits)}")

    def where(self, explanation: str) -> None:
        """Go on from a formula with what its letters mean."""
        self._run_on()
        self.blocks.append(Paragraph(mixed(f"{self.tr('where')} {explanation}".rstrip()), runs_on=True))

    def _run_on(self) -> None:
        """End the latest block with a comma, if it is a formula."""
        if self.blocks and isinstance(latest := self.blocks[-1], Formula):
            self.blocks[-1] = Formula([*latest.lines[:-1], latest.lines[-1].removesuffix(_STOP) + _COMMA])

    def system(self, equations: Iterable[str]) -> None:
        rows = rf"{_COMMA} \\ ".join(equations) + _STOP
        self.blocks.append(Formula([rf"\left\{{ \begin{{array}}{{l}} {rows} \end{{array}} \right."]))

    def table(
        self, citing: Note, caption: str, header: Sequence[str], rows: Iterable[Sequence[Text]], **fields: str
    ) -> None:
        cells = [list(map(cell, row)) for row in (header, *rows)]
        self.cited(citing, Table(caption, cells[0], cells[1:]), **fields)

    def cited(self, citing: Note, block: Plot | Table, **fields: str) -> None:
        """`block`, after the sentence that cites it by its {number}."""
        *_, (_, number) = numbered([*self.blocks, block])
        self.say(self.tr(citing.template, number=number, **fields))
        self.blocks.append(block)

    def quote(self, note: str, label: str = "") -> None:
        self.blocks.append(Paragraph((label, *parts(finding(note, self.tr)))))

    def warn(self, warnings: Iterable[str]) -> None:
        for note in warnings:
            self.quote(note, self.tr("Remark") + ". ")

"""A document as one HTML file that needs neither scripts nor a network."""

import base64
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element, tostring

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from dynunc.report.document import (
    LONGEST_WORD,
    Block,
    Document,
    Formula,
    Math,
    Plot,
    Table,
    Text,
    Translator,
    caption,
    heading,
    listed_headings,
    numbered,
    numeric_columns,
    parts,
    plain,
    printed,
)
from dynunc.report.math import RELATIONS, ROWS, SIGNS, formula_lines, node, width

_LINE_EM = 36
"""The width of the page's text, less a formula's number."""
_NARROW_EM = {"medium": 25, "narrow": 16}
"""The lines of a page that may be narrow, by the class that its style shows at that width."""


@cache
def _environment() -> Environment:
    layout: dict[str, Any] = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    environment = Environment(loader=PackageLoader("dynunc.report.writers"), autoescape=True, **layout)
    environment.filters |= {"text": _text, "plain": plain, "cell": _cell, "kind": lambda x: type(x).__name__}
    environment.globals |= {own.__name__: own for own in (caption, heading, listed_headings, numeric_columns)}
    environment.globals |= {"letters": _letters, "encoded": lambda png: base64.b64encode(png).decode()}
    return environment


def html(document: Document, pictures: Mapping[Plot, bytes]) -> bytes:
    """The UTF-8 page of `document`."""
    template, blocks = _environment().get_template("report.html"), list(numbered(document.blocks))
    tr = Translator(document.language)
    return template.render(document=document, blocks=blocks, pictures=pictures, tr=tr, lines=_lines).encode()


def fragment(blocks: Sequence[tuple[Block, str]], pictures: Mapping[Plot, bytes], tr: Translator) -> str:
    """Blocks, each with its number, for the app's page. A long formula is broken for several widths."""
    template = _environment().get_template("blocks.html")
    return template.render(blocks=blocks, pictures=pictures, tr=tr, lines=_fluid_lines)


def _letters(table: Table) -> int:
    """How many letters wide a table is with all its text wrapped, which sets its font size."""
    columns = zip(table.header, *table.rows, strict=True)
    words = (" ".join(map(plain, column)).split() for column in columns)
    return sum(min(max(map(len, column), default=0), LONGEST_WORD) + 2 for column in words)


def _markup(row: list[Element], **attributes: str) -> Markup:
    math = node("math", row, **attributes)
    for element in math.iter():
        for before, sign in pairwise(element if element.tag in ROWS else ()):
            # Browsers space a sign as a subtraction wherever it is not first in its row.
            if sign.text in SIGNS and (before.get("form") == "prefix" or before.text in RELATIONS):
                sign.attrib |= {"lspace": "0", "rspace": "0"}
        if element.tag == "mover" and element[1].text in ("―", "¯"):
            element.tag, element.attrib, element[:] = "mrow", {"class": "bar"}, element[:1]
    return Markup(tostring(math, encoding="unicode", short_empty_elements=False))


def _text(text: Text) -> Markup:
    return Markup().join(_inline(part) if isinstance(part, Math) else part for part in parts(text))


def _cell(text: Text) -> Markup:
    """A table's cell, in which a word too long for any column may break."""
    text = tuple(printed(text))
    if max(map(len, plain(text).split()), default=0) <= LONGEST_WORD:
        return _text(text)
    return Markup('<span class="long">{}</span>').format(_text(text))


def _inline(math: Math) -> Markup:
    return Markup("<wbr>").join(map(_markup, formula_lines([math.latex], _NARROW_EM["narrow"], "en")))


def _lines(formula: Formula, language: str, most: float = _LINE_EM) -> list[Markup]:
    """The formula's lines; one that cannot be broken, such as a large matrix, is set smaller."""
    return [
        _markup(row, display="block", style=f"font-size:{min(1, most / max(width(row), 1)):.0%}")
        for row in formula_lines(formula.lines, most, language)
    ]


def _fluid_lines(formula: Formula, language: str) -> list[Markup]:
    layouts = {"wide": _lines(formula, language)}
    layouts |= {name: _lines(formula, language, most) for name, most in _NARROW_EM.items()}
    if layouts["narrow"] == layouts["wide"]:
        return layouts["wide"]
    division = Markup('<div class="{}">{}</div>')
    return [division.format(name, Markup().join(own)) for name, own in layouts.items()]

"""Numbers and formulas as they are printed, in place of the way in which they are typed."""

import re
from collections.abc import Iterable
from dataclasses import replace

from dynunc.course import as_typed, constants
from dynunc.report.document import Block, Math, Paragraph, Table, Text, Translator, parts
from dynunc.report.views.course._printer import written

_MATHEMATICS = re.compile(r"(?<![\w.,])(-?\d+(?:[.,]\d+)?e[-+]?\d+)(?!\w)")
_UNBROKEN = re.compile(r" (?=[=≈] )|(?<=[=≈]) |(?<=\d) (?=°C|%)")


def latex_figures(text: str) -> str:
    r"""A formatted number, or a value with its uncertainty.

    >>> print(latex_figures("(35,1 ± 3,8)e+06"))
    (35{,}1 \pm 3{,}8) \cdot 10^{6}
    """
    marked = text.replace(",", "{,}").replace("±", r"\pm")
    return re.sub(r"e([-+]?\d+)", lambda found: rf" \cdot 10^{{{int(found[1])}}}", marked)


def finding(note: str, tr: Translator) -> Text:
    """A warning in `tr`'s language, with the formula that it quotes as mathematics."""
    text, fields = tr.note(note), getattr(note, "fields", {})
    if not (typed := fields.get("formula") or fields.get("drive")):
        return text
    before, _, after = text.rpartition(typed)
    return before, Math(written(as_typed(typed, constants(typed)), tr), typed), after


def typeset(blocks: Iterable[Block]) -> list[Block]:
    """`blocks` with powers of ten, true minus signs, and no line break at an equals sign or a unit."""
    return list(map(_block, blocks))


def _block(block: Block) -> Block:
    match block:
        case Paragraph():
            return replace(block, text=_text(block.text))
        case Table():
            return replace(block, rows=[list(map(_text, row)) for row in block.rows])
    return block


def _text(text: Text) -> Text:
    return tuple(
        piece for part in parts(text) for piece in ([part] if isinstance(part, Math) else _words(part))
    )


def _words(words: str) -> list[str | Math]:
    return [
        Math(latex_figures(piece), piece)
        if i % 2
        else re.sub(r"(?<![\w)])-(?=[\d∞])", "−", _UNBROKEN.sub("\xa0", piece))
        for i, piece in enumerate(_MATHEMATICS.split(words))
        if piece
    ]

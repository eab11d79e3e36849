"""Numbers and formulas as they are printed, in place of the way in which they are typed."""

import re

from dynunc.course import as_typed, constants
from dynunc.report.document import Math, Text, Translator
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


def finding(note: str, tr: Translator) -> tuple[str | Math, ...]:
    """A warning in `tr`'s language, with the formula that it quotes as mathematics."""
    text, fields = tr.note(note), getattr(note, "fields", {})
    if not (typed := fields.get("formula") or fields.get("drive")):
        return tuple(_words(text))
    before, _, after = text.rpartition(typed)
    return *_words(before), Math(written(as_typed(typed, constants(typed)), tr), typed), *_words(after)


def mixed(sentence: str) -> Text:
    """A sentence of ours, in which what stands between dollar signs is LaTeX."""
    pieces = re.split(r"(?<!\\)\$", sentence)
    found = _words(pieces[0])
    for latex, after in zip(pieces[1::2], pieces[2::2], strict=True):
        # Left outside, a full stop could begin the next line.
        stop = after[0] if after.startswith(tuple(".,;:")) else ""
        found.append(Math(rf"{latex} \text{{{stop}}}" if stop else latex, latex + stop))
        found += _words(after.removeprefix(stop))
    return tuple(found)


def _words(words: str) -> list[str | Math]:
    """With powers of ten, true minus signs, and no line break at an equals sign or a unit."""
    return [
        Math(latex_figures(piece), piece)
        if i % 2
        else re.sub(r"(?<![\w)])-(?=[\d∞])", "−", _UNBROKEN.sub("\xa0", piece))
        for i, piece in enumerate(_MATHEMATICS.split(words))
        if piece
    ]

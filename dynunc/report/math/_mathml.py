"""LaTeX to a MathML tree that browsers and Word both set well.

In the tree, a row holds no bare rows, and every pair of growing brackets is a row of its own.
"""

import re
from collections.abc import Iterable
from itertools import pairwise
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from dynunc.report.document import clean

ROWS = ("mrow", "msqrt", "mtd", "mstyle")
SCRIPTS = ("msub", "msup", "msubsup")
LIMITS = ("munder", "mover", "munderover")
RELATIONS = frozenset("=≈≠<>≤≥→⇒⟹⇔≡∼")
SIGNS = frozenset("+−±∓")
PRODUCTS = frozenset("·⋅×")
LARGE = frozenset("∫∬∮∑∏")

_WORDS = re.compile(r"\\text\{(?P<text>(?:\\.|[^\\{}])*)\}|\\(?:mathrm|operatorname)\{(?P<name>[^\W_]+)\}")
_ESCAPE = re.compile(r'\\char"([0-9A-F]{2}) |\\([#$%&_])')
_DECIMAL_COMMA = re.compile(r"(?<=\d)\{,\}(?=\d)")
_BRACKETS = {"(": ")", "[": "]", "{": "}", "|": "|", "‖": "‖"}


def node(tag: str, content: str | Iterable[Element] = (), **attributes: str) -> Element:
    """A MathML element that holds text or other elements."""
    element = Element(tag, attributes)
    if isinstance(content, str):
        element.text = content
    else:
        element.extend(list(content))
    return element


def is_fenced(element: Element) -> bool:
    """Whether `element` is a row between growing brackets."""
    return element.tag == "mrow" and len(element) > 0 and element[0].get("form") == "prefix"


def mathml(latex: str) -> list[Element]:
    """The elements of one line of mathematics."""
    # latex2mathml neither unescapes nor escapes words, so they travel past it as numbered stand-ins.
    words: list[Element] = []

    def set_aside(found: re.Match[str]) -> str:
        if found["name"]:
            words.append(node("mi", found["name"], mathvariant="normal"))
        else:
            text = _ESCAPE.sub(lambda m: chr(int(m[1], 16)) if m[1] else m[2], found["text"])
            words.append(node("mtext", text.replace(" ", "\xa0")))
        return rf"\text{{#{len(words) - 1}}}"

    source, commas = _DECIMAL_COMMA.subn(".", _WORDS.sub(set_aside, clean(latex)))
    if not source.strip():
        return []
    root = convert_to_element(source, display="block")
    for element in root.iter():
        text = re.sub("&#x([0-9A-Fa-f]+);", lambda m: chr(int(m[1], 16)), element.text or "")
        element.text = text.replace(".", ",") if commas and element.tag == "mn" else text
        if element.tag == "mtext" and re.fullmatch(r"#\d+", text):
            word = words[int(text[1:])]
            element.tag, element.text, element.attrib = word.tag, word.text, word.attrib
        else:
            _classify(element)
    return list(_tidy(node("mrow", [node("mrow", root)])))


def _classify(element: Element) -> None:
    """Make words and ∞ identifiers and signs operators, which decides the space around them."""
    text = element.text or ""
    if element.tag == "mi" and text in RELATIONS | SIGNS | PRODUCTS | {",", ";", ":"}:
        element.tag = "mo"
    elif element.tag == "mo" and (text in ("∞", "∂", "/", "…") or text.isalpha()):
        element.tag, element.attrib = "mi", {}
    if element.tag == "mi" and re.fullmatch("[Α-Ω]", text):
        element.set("mathvariant", "normal")


def _tidy(element: Element) -> Element:
    children = [_tidy(child) for child in element]
    if element.tag in ROWS:
        flat = [
            part
            for child in children
            for part in (child if child.tag in ("mrow", "mstyle") and not is_fenced(child) else [child])
        ]
        if is_fenced(element) and flat[-1].get("form") != "postfix":
            flat.append(node("mo", "", fence="true", form="postfix"))
        children = _spaced(_paired(flat))
    elif element.tag == "msub" and children[0].text in ("lim", "max", "min"):
        element.tag = "munder"
    elif element.tag in ("msup", "msubsup") and re.fullmatch("[′″‴⁗]+", "".join(children[-1].itertext())):
        # A font's prime is raised already; as a superscript it would be tiny and too high.
        primed = node("mrow", [children[0], node("mi", "".join(children[-1].itertext()))])
        return primed if element.tag == "msup" else node("msub", [primed, children[1]])
    element[:] = children
    return element


def _bare(element: Element) -> str:
    """The sign that `element` is, or carries scripts on, unless it is a growing bracket already."""
    base = element[0] if element.tag in SCRIPTS else element
    return base.text or "" if base.tag == "mo" and not base.get("form") else ""


def _paired(row: list[Element]) -> list[Element]:
    """`row` with each pair of plain brackets made a row, so that no line breaks inside it."""
    done: list[Element] = []
    opened: list[int] = []
    for element in row:
        sign = _bare(element)
        if opened and sign == _BRACKETS[_bare(done[opened[-1]])]:
            start = opened.pop()
            inside = done[start + 1 :]
            tall = any(part.tag in ("mfrac", "mtable") for item in inside for part in item.iter())
            look = {"fence": "true", "stretchy": str(tall).lower()}
            left = node("mo", _bare(done[start]), form="prefix", **look)
            group = node("mrow", [left, *_spaced(inside), node("mo", sign, form="postfix", **look)])
            if element.tag in SCRIPTS:
                element[0] = group
            done[start:] = [element if element.tag in SCRIPTS else group]
        else:
            if sign in _BRACKETS and element.tag == "mo":
                opened.append(len(done))
            done.append(element)
    return done


def _is_word(element: Element) -> bool:
    while element.tag in (*SCRIPTS, *LIMITS) or (element.tag == "mrow" and len(element) == 1):
        element = element[0]
    return element.tag == "mi" and len(element.text or "") > 1 and "′" not in str(element.text)


def _spaced(row: list[Element]) -> list[Element]:
    """`row` with thin spaces that keep a word, such as sin, apart from the factors beside it."""
    spaced = row[:1]
    for before, after in pairwise(row):
        touching = not {before.tag, after.tag} & {"mo", "mspace"}
        if touching and (_is_word(after) or (_is_word(before) and not is_fenced(after))):
            spaced.append(node("mspace", width="0.167em"))
        spaced.append(after)
    return spaced

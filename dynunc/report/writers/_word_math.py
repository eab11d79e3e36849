"""MathML to Word's own editable equations (OMML).

mathml2omml does the conversion. The steps before and after it avoid its guesses about brackets and
integrands, and supply what the OMML schema and LibreOffice require.
"""

from copy import deepcopy
from itertools import zip_longest
from typing import Any
from xml.etree.ElementTree import Element, tostring

import mathml2omml
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn

from dynunc.report.math import LARGE, LIMITS, PRODUCTS, RELATIONS, ROWS, SCRIPTS, SIGNS, is_fenced, node

_BAR = "\u0305"
_ACCENTS = {"―": _BAR, "¯": _BAR, "^": "\u0302"}
_BINARY = RELATIONS | SIGNS | PRODUCTS
_NOTHING = "\u200b"


def xml(tag: str, *children: Any, **attributes: object) -> Any:
    """An element such as "w:sz", whose attributes share its namespace."""
    element = OxmlElement(tag, {qn(f"{tag[0]}:{key}"): str(value) for key, value in attributes.items()})
    element.extend(children)
    return element


def equation(row: list[Element], points: float | None = None) -> Any:
    """The `m:oMath` of one line, in its paragraph's font size unless `points` is given."""
    source = tostring(node("math", [_prepared(node("mrow", deepcopy(row)))]), encoding="unicode")
    math = parse_xml(mathml2omml.convert(source).replace("<m:oMath>", f"<m:oMath {nsdecls('m', 'w')}>", 1))
    for box in list(math.iter(qn("m:box"))):
        for child in list(box[0]):
            box.addprevious(child)
        box.getparent().remove(box)
    _complete(math)
    for run in math.iter(qn("m:r")):
        font = "Cambria Math" if run.find(f"{qn('m:rPr')}/{qn('m:nor')}") is None else "Times New Roman"
        look = xml("w:rPr", xml("w:rFonts", ascii=font, hAnsi=font))
        if points:
            look.append(xml("w:sz", val=round(2 * points)))
        run[-1].set(qn("xml:space"), "preserve")
        run[-1].addprevious(look)
    return math


def _prepared(element: Element) -> Element:
    text = element.text or ""
    if is_fenced(element):
        inside = _prepared(node("mrow", element[1:-1]))
        return node("mfenced", [inside], open=element[0].text or "", close=element[-1].text or "")
    if element.tag == "mspace":
        size = element.get("width", "")
        em = float(size[:-2]) if size.endswith("em") else 0.0
        return node("mtext", "\u2003" * round(em) or ("\u2009" if em > 0 else _NOTHING))
    if element.tag == "mover" and element[1].text in _ACCENTS:
        return node("mover", [_prepared(element[0]), node("mtext", _ACCENTS[element[1].text])])
    upright = len(text) > 1 or (text.isascii() and element.get("mathvariant") == "normal")
    stray = text not in _BINARY | LARGE | {",", "∞", "∂"} and not text.isalnum()
    if element.tag == "mtext" or (element.tag in ("mo", "mi") and (upright or stray)):
        # LibreOffice reads a word, a lone bracket or a straight quote as its own markup.
        return node("mtext", text.replace('"', "”"))
    element[:] = [_prepared(child) for child in element]
    if element.tag in ROWS:
        element[:] = _with_operands(_with_integrands(list(element)))
    elif element.tag in (*SCRIPTS, *LIMITS):
        element[1:] = [node("mrow", _with_operands([script])) for script in element[1:]]
    return element


def _is_binary(element: Element) -> bool:
    return element.tag == "mo" and element.text in _BINARY


def _with_operands(row: list[Element]) -> list[Element]:
    """`row` with an invisible operand wherever a sign lacks one, which LibreOffice would mark with ¿."""
    whole: list[Element] = []
    for element, after in zip_longest(row, row[1:]):
        # A leading minus needs none, except that LibreOffice would move it into a numerator.
        unary = element.text in SIGNS and after is not None and after.tag != "mfrac"
        if _is_binary(element) and not unary and (not whole or _is_binary(whole[-1])):
            whole.append(node("mtext", _NOTHING))
        whole.append(element)
    return whole if whole and not _is_binary(whole[-1]) else [*whole, node("mtext", _NOTHING)]


def _with_integrands(row: list[Element]) -> list[Element]:
    """`row` with each integral or sum grouped with its operand, which ends at the next sign or relation."""
    row = list(row)
    for start in reversed(range(len(row))):
        sign = row[start]
        if sign.text in LARGE:
            sign = node("msub", [sign, node("mrow")])
        if sign.tag in (*SCRIPTS, *LIMITS) and sign[0].text in LARGE:
            ends = (i for i in range(start + 2, len(row)) if row[i].text in RELATIONS | SIGNS)
            end = next(ends, len(row))
            operand = node("mrow", [*_with_operands(row[start + 1 : end]), node("mi", "")])
            row[start:end] = [node("mrow", [sign, operand])]
    return row


def _complete(math: Any) -> None:
    for run in list(math.iter(qn("m:r"))):
        if not run[-1].text:
            run.getparent().remove(run)
    for root in math.iter(qn("m:rad")):
        if root.find(qn("m:deg")) is None:
            root[:0] = [xml("m:radPr", xml("m:degHide", val=1)), xml("m:deg")]
    for operator in math.iter(qn("m:nary")):
        for limit in ("sub", "sup"):
            if len(operator.find(qn(f"m:{limit}"))) == 0:
                operator[0].append(xml(f"m:{limit}Hide", val=1))
    for over in list(math.iter(qn("m:limUpp"))):
        mark = "".join(text.text for text in over[1].iter(qn("m:t")))
        if mark == _BAR:
            over.getparent().replace(over, xml("m:bar", xml("m:barPr", xml("m:pos", val="top")), over[0]))
        elif mark in _ACCENTS.values():
            over.getparent().replace(over, xml("m:acc", xml("m:accPr", xml("m:chr", val=mark)), over[0]))

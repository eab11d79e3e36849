"""Readable stand-ins for the characters that a console's code page lacks."""

import re
import unicodedata

from dynunc.report.document import clean

_SIGNS = {
    **dict.fromkeys("–—−‑", "-"),
    **dict.fromkeys("·⋅×∙•", "*"),
    **dict.fromkeys("«»“”„″", '"'),
    **dict.fromkeys("’‘ʼ′", "'"),
    **{"±": "+/-", "∞": "inf", "≈": "~", "≤": "<=", "≥": ">=", "≠": "!=", "→": "->", "√": "sqrt"},
    **{"µ": "u", "°": "deg", "‰": "permille", "∂": "d", "∫": "integral", "∑": "sum", "⁄": "/"},
    **{"Ω": "Ohm", "\u2126": "Ohm", "\u0304": "_mean", "ȳ": "y_mean", "✓": "ok", "✗": "x"},
    **{"і": "i", "І": "I", "λ": "lambda", "Λ": "Lambda"},
}
# The letters that cp866 has stay; the rest are reached only where there is no Cyrillic at all.
_LATIN = "a,b,v,h,g,d,e,ie,zh,z,y,i,i,k,l,m,n,o,p,r,s,t,u,f,kh,ts,ch,sh,shch,',iu,ia,y,e,e,'"
_CYRILLIC = dict(zip("абвгґдеєжзиїйклмнопрстуфхцчшщьюяыэёъ", _LATIN.split(","), strict=True))
_POWER = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+")


def encodable(text: str, encoding: str) -> str:
    """`text` without control characters, and with only characters that `encoding` has.

    >>> encodable("ω = 3 ± 1 µm/s²", "ascii")
    'omega = 3 +/- 1 um/s^2'
    """
    text = clean(text)
    if _fits(text, encoding):
        return text
    for power in sorted(set(_POWER.findall(text)), key=len, reverse=True):
        if not _fits(power, encoding):
            text = text.replace(power, "^" + unicodedata.normalize("NFKC", power))
    return "".join(_character(c, encoding) for c in text)


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _character(c: str, encoding: str) -> str:
    if _fits(c, encoding):
        return c
    if c in _SIGNS:
        return _SIGNS[c]
    if c.lower() in _CYRILLIC:
        small = "г" if c in "ґҐ" and _fits("г", encoding) else _CYRILLIC[c.lower()]
        return small.capitalize() if c.isupper() else small
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(c, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
    simpler = "".join(part for part in unicodedata.normalize("NFKD", c) if not unicodedata.combining(part))
    return "?" if simpler == c else "".join(_character(part, encoding) for part in simpler)

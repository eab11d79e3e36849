"""A unit's text as a Unit. All of the text is understood, or it is refused."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from dynunc._errors import DynuncError, listed, quoted
from dynunc.units._table import CYRILLIC, as_acceleration, readings_of, spelt_out, unit_of
from dynunc.units._typography import SUPERSCRIPT_RUN, raised
from dynunc.units._unit import Power, Unit

MAX_UNIT = 80
MAX_POWER = 12
Words = tuple[tuple[str, Power], ...]

_LETTERS = str.maketrans({
    "µ": "u", "μ": "u", "\u2126": "Ω", "\u212a": "K", "\u212b": "Å", "º": "°", "˚": "°", "−": "-", "–": "-",
    "⋅": "·", "∙": "·", "•": "·", "×": "*", "℃": "°C", "℉": "°F", "ϵ": "ε", "∕": "/", "⁄": "/",
})  # fmt: skip
_PHRASES = [
    (re.compile(pattern), meaning)
    for pattern, meaning in (
        (r"(?:°|\b(?i:deg(?:ree)?s?|град)\.?|\bo(?=[CF]\b)) ?(?:[CcС]\b|(?i:celsius|centigrade))", "degC"),
        (r"(?:°|\b(?i:deg(?:ree)?s?)\.?|\bo(?=F\b)) ?(?:[Ff]\b|(?i:fahrenheit))", "degF"),
        (r"(?:°|\b(?i:deg(?:ree)?s?) ?)([KR])\b", r"deg\1"),
        (r"Δ ?(?=deg)", "delta_"),
        (r"(?i)% ?r\.?[hf]\b\.?|\brh ?%", "%RH"),
        (r"(?i)\b(vol|wt)\.? ?%|% ?(vol|wt)\b\.?", lambda m: f"%{(m[1] or m[2]).lower()}"),
        (r"\b(mm|cm|in) (Hg|H2O)\b", r"\1\2"),
        (r"\b(psi|m?bar|[hkM]?Pa) ?(?:\((g|a)(?:auge|bs)?\)|(?<= )(g|a)(?:auge|bs)?\b|(a)bs\b)",
         lambda m: m[1] + (m[2] or m[3] or m[4])),
        (r"\bNm\^?3\b", "kNL"),  # the normal cubic metre
        (r"мм ?рт\.? ?ст\.?", "mmHg"),
        (r"(?i)\ba\.u\.?|\barb\.? ?u(?:nits?|\.)?", "arbitrary"),
        (r"\b[rUt]/min\b|\btr/min\b", "rpm"),
        (r"\br/s\b", "rps"),
        (r"\b([kMG]?)Sa?/s\b", r"\1Sps"),
        (r"\b([gG])['’]s\b", r"\1"),
        (r"\b([gG])(?: |_)?(?i:rms)\b", r"\1*rms"),
        (r"\bms(?:\^-2|-2)\b", "(m/s^2)"),
        (r"\b([km]?W) ?/ ?(?:mK\b|\(mK\))", r"\1/(m*K)"),
        (r"\b(?:(ft|in)[-. ·]?(lb|oz)[fs]?|(lb|oz)[fs]?[-. ·]?(ft|in))\b",
         lambda m: f"({m[2] or m[3]}f*{m[1] or m[4]})"),
        (r"(?<=[ ·*])K4\b", "K^4"),
        (r" per ", "/"),
        (r"^per ", "/"),
        (r"(?:√ ?|\b(?:sqrt|rt|root) ?)(\w+|\([^()]*\))", r"\1^0.5"),
        (r"(?<=[^\W\d])[-.](?=[^\W\d])", "·"),
        (r"(?<=[^\W\d])\.(?=$|[/ ])", ""),
    )
]  # fmt: skip
_LEVEL = re.compile(r"(?:dB|дБ)(?: ?re\.? .+| ?\(\w{1,4}\)| ?(?:SPL|FS)|[ABCZАOuvr]|TP|m0|Fs|fs)")
_WORD = "|".join([
    r"%(?:RH|vol|wt)|[%‰°$€£₴\"']",
    r"[^\W\d_]\w*_\w+|g0|kgm2|\w*H2O",
    r"[A-Z]{2,}\d{2,}|[^\W\d]{2,}\d\w*(?<=[A-Z]\d)",  # a label such as HV30 or CO2
    r"[^\W\d]+",
    r"(?:(?<![^/(])|(?<=/ ))[1-9]\d{0,8}(?:\.\d{1,8})?(?= ?[^\W\d]| ?[%°])",  # the 100 of mg/100 g
])  # fmt: skip
_TOKEN = re.compile(
    rf" ?(?:(?P<word>{_WORD})"
    r"(?P<digits>-?[1-4](?![\d.]))?|(?P<mark>[()]|1(?= ?/|\)|$)))"
    r"(?: ?\^ ?(?:(?P<power>[-+]?(?:\d{1,2}(?:\.\d{1,6})?|\.5))|\((?P<part>[-+]?\d{1,2}(?:\.5|/[1-4])?)\))"
    r"(?![\d.]))?"
    r"(?: ?(?P<then>[*/·]))?"
)
# A bare digit is a power after these, as in mm2 and m/s2. After others it may be a decimal, as in 3V3.
_TAKES_DIGIT = re.compile(r"[num cdkмск]?[mм]|мкм|s|с|c|sec|SEC|S|сек|in|ft|[mu]?g|G(?=2/Hz)|[mu]?V(?=2/Hz)")
_SIGNAL = re.compile(r"[pnumkпнмк]{0,2}(?:V|A|C|Hz|В|А|Кл|Гц)|counts?|LSB")
_MOTION = re.compile(r"(?:[umckмс]{0,2}[mм]|in|ft|deg|°|град|m?rad|рад|rev|об|m?[Llл]|kg)(?:\^?3)?")
_TIME = re.compile(r"(?:s|sec|min|h|с|c|хв|год)(?:\^?2|/s|/с)?")


class Spelling(NamedTuple):
    """The `words` of a unit with their powers. It is `spaced` if only a space joins two of them."""

    words: Words
    spaced: bool


def _plain(text: str) -> str:
    plain = SUPERSCRIPT_RUN.sub(raised, " ".join(text.split())).translate(_LETTERS).replace("**", "^")
    return unicodedata.normalize("NFKC", plain).replace("μ", "u")


def ratio(above: str, below: str) -> str:
    """The unit of `above` per `below`.

    >>> ratio("pC", "m/s^2")
    'pC/(m/s^2)'
    """
    top, bottom = (
        f"({side})" if re.search(marks, side) else side for side, marks in ((above, "/"), (below, "[/*· ]"))
    )
    return f"{top or 1}/{bottom}" if below else above


def sides(unit: str) -> tuple[str, str]:
    """The output's and the input's unit in that of a gain; both are empty if it is no ratio.

    A data sheet's mV/m/s^2 is per m/s^2, though W/m/K is per metre and per kelvin.

    >>> sides("mV/deg/s"), sides("mV/V/bar"), sides("mV")
    (('mV', 'deg/s'), ('mV/V', 'bar'), ('', ''))
    """
    parts, depth = [""], 0
    for character in unit:
        depth += (character == "(") - (character == ")")
        parts[-1:] = [parts[-1], ""] if character == "/" and not depth else [parts[-1] + character]
    parts = [part.strip() for part in parts]
    if len(parts) < 2 or not all(parts):
        return "", ""
    cut = 1 if _is_per_rate(parts) else len(parts) - 1
    above, below = ("/".join(side) for side in (parts[:cut], parts[cut:]))
    return _unbracketed(above), _unbracketed(below)


def _unbracketed(text: str) -> str:
    return re.sub(r"^\(((?:[^()]|\([^()]*\))*)\)$", r"\1", text)


def _is_per_rate(parts: list[str]) -> bool:
    if len(parts) < 3:
        return False
    output, motion, time = (_plain(part) for part in (parts[0], parts[1], "/".join(parts[2:])))
    return bool(_SIGNAL.fullmatch(output) and _MOTION.fullmatch(motion) and _TIME.fullmatch(time))


@lru_cache(maxsize=1024)
def spelling_of(text: str) -> Spelling | None:
    """`text` as words and their powers, whatever the words mean; None if it is no product of words."""
    plain = _plain(text)
    if len(plain) > MAX_UNIT:
        return None
    if _LEVEL.fullmatch(plain):
        return Spelling(((plain, 1),), False)
    if _is_per_rate(plain.split("/")):
        plain = ratio(*sides(plain))
    for pattern, meaning in _PHRASES:
        plain = pattern.sub(meaning, plain)  # type: ignore[call-overload]
    return _product("1" + plain if plain.startswith("/") else plain)


def _product(text: str) -> Spelling | None:
    """After a stroke, factors joined by a space or a dot stay below it, as in J/kg K. A * brings them up."""
    groups: list[tuple[list[tuple[str, Power]], int]] = []
    words: list[tuple[str, Power]] = []
    sign, position, expected, spaced = 1, 0, False, False
    while position < len(text):
        if (token := _TOKEN.match(text, position)) is None:
            return None
        power = Fraction(token["power"] or token["part"] or 1)
        spaced |= token[0][0] == " " and not expected and position > 0
        if token["mark"] == "(":
            if token["then"] or power != 1:
                return None
            groups.append((words, sign))
            words, sign = [], 1
        elif token["mark"] == ")":
            if expected or not groups:
                return None
            inside, (words, sign) = words, groups.pop()
            words += [(word, own * power * sign) for word, own in inside]
        elif word := token["word"]:
            if digits := token["digits"]:
                taken = _TAKES_DIGIT.match(text, token.start("word"))
                if digits[0] != "-" and (digits == "1" or not taken or taken[0] != word):
                    return None
                power *= int(digits)
            # 1e-3 with a letter lost, and ms^-1, which is m/s or 1/ms.
            if power < 0 and word in ("e", "E", "е", "Е", "ms"):
                return None
            words.append((word, power * sign))
        expected = bool(token["then"]) or token["mark"] == "("
        sign = {"/": -1, "*": 1}.get(token["then"], sign)
        position = token.end()
    if expected or groups or any(not -MAX_POWER <= power <= MAX_POWER for _, power in words):
        return None
    return Spelling(tuple(words), spaced)


def not_a_unit(text: str) -> DynuncError:
    if "±" in text or "+/-" in text:
        return DynuncError(
            "{text} is not a unit. Give an uncertainty apart, as u or as `half_width`.", text=quoted(text)
        )
    if "=" in text:
        return DynuncError("{text} is not a unit. Give each NAME=VALUE its own option.", text=quoted(text))
    for word, _ in spelling.words if (spelling := spelling_of(text)) else ():
        if len(options := readings_of(word)) > 1:
            return DynuncError(
                "the unit {word} could be {options}. Write one of them.",
                word=quoted(word),
                options=listed(options, "or"),
            )
    return DynuncError('unknown unit {text}. Write units as in "kHz", "m/s^2" or "degC".', text=quoted(text))


@lru_cache(maxsize=1024)
def read_unit(text: str, gravity: bool = False) -> Unit:
    """Any text as a unit. What is not known is a label, which converts only to itself.

    With `gravity`, "g" is standard gravity and not the gram.
    """
    if (spelling := spelling_of(text)) is None:
        return Unit(powers=((text, 1),))
    cyrillic, found = bool(CYRILLIC.search(text)), []
    for word, power in spelling.words:
        if word[0].isdigit():
            unit = Unit(Fraction(word))
        elif len(options := readings_of(word, cyrillic)) == 1:
            unit = unit_of(as_acceleration(options[0]) if gravity else options[0])
        elif _LEVEL.fullmatch(word):
            unit = Unit(powers=(("dB", 1),), reference=re.sub(r"[ ()]|^dB|^дБ", "", word) + " level")
        else:
            unit = (None if options else spelt_out(word)) or Unit(powers=((word, 1),))
        if unit.reference and (len(spelling.words) > 1 or power != 1):
            unit = Unit(powers=((word, 1),))
        found.append(unit**power)
    product = found[0] if found else Unit(powers=(("1", 1),) if text else ())
    for unit in found[1:]:
        product *= unit
    return product


def parse_unit(text: str, gravity: bool = False) -> Unit:
    """As `read_unit`, but a label is refused."""
    if (unit := read_unit(text, gravity)).labels:
        raise not_a_unit(text)
    return unit


def is_unit(text: str) -> bool:
    """Whether `text` names a unit that can be converted."""
    return not read_unit(text).labels

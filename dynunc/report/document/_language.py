"""Translation and number formats. The English sentence is the key of every message catalogue."""

import math
import re
import string
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from dynunc._errors import check_choice
from dynunc._notes import Note, Option

LANGUAGES = ("en", "uk")
_TAKES_PREFIX = re.compile(r"(V|A|C|F|H|m|N|Pa|W)(/.+)?")
_SMALL_PREFIXES = {1e-3: "m", 1e-6: "µ", 1e-9: "n", 1e-12: "p", 1e-15: "f"}
_USUAL_PREFIXES = {
    "s": {1.0: "", 1e-3: "m", 1e-6: "µ", 1e-9: "n"},
    "Hz": {1e9: "G", 1e6: "M", 1e3: "k", 1.0: ""},
}
_PREFIXES_UK = dict(zip(["", *"fpnuµmckMG"], ["", "ф", "п", "н", "мк", "мк", *"мскМГ"], strict=True))
_SYMBOLS_UK = {
    "s": "с", "m": "м", "N": "Н", "V": "В", "A": "А", "K": "К", "Pa": "Па", "J": "Дж", "W": "Вт", "Hz": "Гц",
    "rad": "рад", "ohm": "Ом", "Ω": "Ом", "F": "Ф", "H": "Гн", "C": "Кл", "mol": "моль", "bar": "бар",
}  # fmt: skip
_UNITS_UK = {p + symbol: P + own for p, P in _PREFIXES_UK.items() for symbol, own in _SYMBOLS_UK.items()}
_UNITS_UK |= {"kg": "кг", "min": "хв", "h": "год", "dB": "дБ", "°C": "°C", "pH": "pH"}
_UNIT_WORD = "°?[a-zA-ZµΩ]+"


def typeset(unit: str) -> str:
    """A unit as it is printed.

    >>> typeset("m/s^2"), typeset("degC")
    ('m/s²', '°C')
    """
    powers = re.sub(r"(?<=[^\W\d]|\))\^([23])(?![\d.])", lambda m: "²³"[int(m[1]) - 2], unit)
    return re.sub(r"\bdeg([CF])\b", r"°\1", re.sub(r"\bus\b", "µs", powers))


def with_unit(label: str, unit: str) -> str:
    """An axis label or a column heading: the quantity, then its unit if it has one."""
    return f"{label}, {typeset(unit)}" if unit else label


def prefixed(size: float, unit: str, tr: "Translator") -> tuple[float, str]:
    """The divisor and the name of the multiple of `unit` that suits values up to `size`.

    >>> prefixed(0.002, "s", Translator()), prefixed(2.3e-13, "C/(m/s^2)", Translator())
    ((0.001, 'ms'), (1e-12, 'pC/(m/s²)'))
    """
    prefixes, least = _USUAL_PREFIXES.get(unit, {1.0: ""}), size or 1.0
    # Any other unit gets a prefix only to spare its number a run of zeros.
    if 0 < size < 0.01 and _TAKES_PREFIX.fullmatch(unit):
        prefixes, least = _SMALL_PREFIXES, 10 * size
    divisor = next((own for own in prefixes if own <= least), min(prefixes))
    return divisor, tr.unit(prefixes[divisor] + unit)


@cache
def catalogue(language: str) -> dict[str, str]:
    """Every message of `language`, merged from the files in its folder."""
    messages: dict[str, str] = {}
    for file in sorted((Path(__file__).parents[1] / "messages" / language).glob("*.toml")):
        messages |= tomllib.loads(file.read_text(encoding="utf-8"))
    return messages


@dataclass(frozen=True)
class Translator(string.Formatter):
    """Called on a literal template and its fields, it gives the sentence in `language`.

    >>> Translator("uk").number(0.00123456)
    '0,001235'
    """

    language: str = "en"
    name_of: Callable[[Option], str | None] | None = None
    """The interface's own words for an option; None for one that it does not have."""
    keeps_points: bool = False

    def __post_init__(self) -> None:
        check_choice("language", self.language, LANGUAGES)

    def __call__(self, template: str, /, **fields: object) -> str:
        parts = catalogue(self.language).get(template, template).split("`")
        if fields:
            parts = [self.vformat(part, (), fields) for part in parts]
        if self.name_of:
            parts[1::2] = [self.name_of(Option.read(spelling)) or spelling for spelling in parts[1::2]]
        return "".join(parts)

    def note(self, text: str) -> str:
        """A result's `Note` in this language. Any other text, such as a user's, comes back unchanged."""
        return self(text.template, **text.fields) if isinstance(text, Note) else text

    def refusal(self, problem: str) -> str:
        """One of a refusal's `args` in this language. Its numbers keep the point, as they are typed."""
        return replace(self, keeps_points=True).note(problem)

    def decimal(self, digits: str) -> str:
        """Formatted digits with this language's decimal mark."""
        return digits.replace(".", ",") if self.language == "uk" and not self.keeps_points else digits

    def number(self, value: float | None, digits: int = 4, unit: str = "") -> str:
        """`value` to `digits` significant digits, with its unit; a dash where it is undefined."""
        if value is None or math.isnan(value):
            return "–"
        if math.isinf(value):
            return "∞" if value > 0 else "-∞"
        mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
        if exponent and 0 <= int(exponent) < 6:
            mantissa, exponent = f"{float(f'{mantissa}e{exponent}'):.0f}", ""
        text = self.decimal(f"{mantissa}e{int(exponent)}" if exponent else mantissa)
        return text + unit if unit == "°" else f"{text} {self.unit(unit)}".rstrip()

    def amount(self, value: float | None, unit: str, digits: int = 4) -> str:
        """`value` with the prefix of its unit that suits it.

        >>> Translator().amount(0.99999, "s"), Translator().amount(8.629e-11, "C")
        ('1 s', '86.29 pC')
        """
        if value is None or not math.isfinite(value):
            return self.number(value, digits, unit)
        divisor, name = prefixed(float(f"{abs(value):.{digits}g}"), unit, self)
        return self.number(value / divisor, digits, name)

    def unit(self, unit: str) -> str:
        """A unit as it is printed: in Ukrainian, in Cyrillic if each of its symbols has that.

        >>> [Translator("uk").unit(own) for own in ("kohm", "N*s/m", "mV/g", "1")]
        ['кОм', 'Н·с/м', 'mV/g', '']
        """
        shown = "" if unit == "1" else typeset(unit).replace("*", "·")
        if self.language == "uk" and _UNITS_UK.keys() >= set(re.findall(_UNIT_WORD, shown)):
            return re.sub(_UNIT_WORD, lambda word: _UNITS_UK[word[0]], shown)
        return shown

    def label(self, quantity: str, unit: str) -> str:
        """A column's heading: the quantity, then its unit if it has one."""
        return with_unit(quantity, self.unit(unit))

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, float):
            return self.decimal(format(value, format_spec))
        return format(self.note(value) if isinstance(value, str) else value, format_spec)

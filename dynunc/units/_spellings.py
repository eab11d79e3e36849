"""Units in a file's headings, where an ordinary word must not pass for one. Nothing here loads pint."""

import re

from dynunc.units._parser import MAX_UNIT, spelling_of
from dynunc.units._table import CYRILLIC, is_common, readings_of

_SECONDS = {
    1e-12: "ps picosecond picoseconds пс",
    1e-9: "ns nsec nanosecond nanoseconds nanos нс",
    1e-6: "us μs usec μsec microsecond microseconds micros мкс",
    1e-3: "ms msec millisecond milliseconds millis millisekunden мс",
    1.0: "s sec secs second seconds sek sekunde sekunden с c сек секунди",
    60.0: "min mins minute minutes minuten хв мин",
    3600.0: "h hr hrs hour hours std stunden год ч",
    86400.0: "day days",
}
_TIME_UNITS = {word: factor for factor, words in _SECONDS.items() for word in words.split()}

UNIT_WORDS = {
    "volt": "V", "volts": "V", "v": "V", "mv": "mV", "millivolts": "mV", "ampere": "A", "amperes": "A",
    "amps": "A", "amp": "A", "newton": "N", "newtons": "N", "pascal": "Pa", "pascals": "Pa", "watt": "W",
    "watts": "W", "hertz": "Hz", "hz": "Hz", "khz": "kHz", "degree": "deg", "degrees": "deg", "grad": "deg",
    "radians": "rad", "second": "s", "seconds": "s", "sec": "s", "celsius": "degC", "kelvin": "K",
}  # fmt: skip
_NO_UNIT = {"", "-", "–", "1", "none", "unknown", "n/a"}


def seconds_in(unit: str) -> float | None:
    """The length of a unit of time in s, or None if `unit` is not one.

    >>> seconds_in("мс"), seconds_in("uS"), seconds_in("V")
    (0.001, 1e-06, None)
    """
    # A Latin c stands for the Cyrillic one, but the capitals are the coulomb and the henry.
    return None if unit in ("C", "С", "H") else _TIME_UNITS.get(unit.casefold().rstrip("."))


def tidy_unit(text: str) -> str:
    """A text that is known to be a unit, out of its brackets and with a spelt-out name as its symbol."""
    text = text.strip()
    if re.fullmatch(r"\[[^\[\]]*\]|\([^()]*\)", text):
        text = text[1:-1].strip()
    if text.casefold() in _NO_UNIT:
        return ""
    if text != "MV" and text.casefold() in UNIT_WORDS:
        return UNIT_WORDS[text.casefold()]
    words = spelling.words if (spelling := spelling_of(text)) else ()
    if len(words) == 1 and words[0][1] == 1 and words[0][0] in ("degC", "degF") and text[0] != "°":
        return words[0][0]
    if re.fullmatch(r"[A-Z]{2,}(?:/[A-Z]+){0,2}(?:\^?2)?|[A-Z]/S(?:EC)?(?:/S(?:EC)?|\^?2)?", text):
        return _from_capitals(text)
    return re.sub(r"(?<=/[sс])2$", "^2", text)


def _from_capitals(text: str) -> str:
    """KPA as kPa. A length per second in capitals is that, and no molarity or megametre per siemens."""
    if motion := re.fullmatch(r"([MC]?M|IN|FT)/S(?:EC)?(/S(?:EC)?|\^?2)?", text):
        return f"{motion[1].lower()}/s{'^2' if motion[2] else ''}"
    options = readings_of(text)
    return options[0] if len(options) == 1 and is_common(options[0]) and len(text) > 2 else text


def is_symbol(text: str) -> bool:
    """Whether `text` is a unit that measurements commonly have."""
    if len(text) > MAX_UNIT or (unit := tidy_unit(text)) in ("", "c"):
        return False
    if seconds_in(unit) or re.fullmatch(r"dB[A-Za-zµ]{0,3}|dB re .*|a\.u\.", unit):
        return True
    spelling = spelling_of(unit)
    if spelling is None or spelling.spaced or not spelling.words:
        return False
    if unit[0] == "/" or re.search(r"[^\W\d]-[^\W\d]| per |-\d$(?<![mмsс]-\d)", unit):
        return False
    cyrillic = bool(CYRILLIC.search(unit))
    return all(_is_common_word(word, cyrillic) for word, _ in spelling.words)


def _is_common_word(word: str, cyrillic: bool) -> bool:
    options = readings_of(word, cyrillic)
    # In another case, "In", "Min" and "Bar" are words. KN and kpa are not.
    recased = options and options[0] != word and options[0].casefold() == word.casefold()
    if recased and not re.fullmatch("(?i)k(?:n|g|pa|v|w|hz)|[hk]?pa|rpm|psi|hz", word):
        return False
    return len(options) == 1 and is_common(options[0])

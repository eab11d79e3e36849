"""Numbers with units, as they are typed: one, a span, one with its uncertainty, or an array."""

import math
import re
from decimal import Decimal
from typing import Any

from dynunc._errors import DynuncError, located, quoted
from dynunc.units._convert import convert, si_unit
from dynunc.units._parser import is_unit, not_a_unit, read_unit, spelling_of
from dynunc.units._typography import SUPERSCRIPT_RUN, raised
from dynunc.units._unit import TEMPERATURE, spell

MAX_AMOUNT = 200

# Digits may be grouped in threes by spaces, but the 1 of "0.004 1/K" is the unit's.
_WHOLE = r"[0-9]{1,3}(?: [0-9]{3})+(?![0-9])|[0-9]+"
_DECIMALS = r"(?:[0-9]{3} )+(?!1 ?/ ?[^ 0-9])[0-9]{1,4}(?![0-9])|[0-9]*"
_DIGITS = rf"(?:{_WHOLE})(?:[.,](?:{_DECIMALS}))?|\.[0-9]+"
_TEN = r"10(?:\^|\*\*)(?:[-+]?[0-9]{1,3}|\([-+]?[0-9]{1,3}\))(?![0-9.])"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?:(?P<alone>{_TEN})|(?P<digits>{_DIGITS})"
    rf"(?:[eEеЕ](?P<exponent>[-+]?[0-9]+)| ?[*·⋅∙×xх] ?(?P<ten>{_TEN})| ?/ ?(?P<below>[0-9]+(?:\.[0-9]+)?))?)"
    r" ?(?P<unit>.*)"
)
_SIXTIETHS = r"([0-5]?[0-9](?:[.,][0-9]+)?)"
_SEXAGESIMAL = re.compile(rf"([-+]?)([0-9]+) ?° ?{_SIXTIETHS} ?['′](?: ?{_SIXTIETHS} ?(?:[\"″]|''))?")
_MIXED = re.compile(r"[-+]?(?:[0-9]+ ?[^\W\d]+ )+[0-9]+(?:\.[0-9]+|,[0-9]{1,2})? ?[^\W\d]+")
_PLUS_MINUS = re.compile(r" ?(?:±|\+/?-) ?")
_BRACKETED = re.compile(r"\(([^()]*)\)(.*)")
_CONCISE = re.compile(r"([-+]?[0-9]+(?:\.([0-9]+))?)\(([0-9]+(?:\.[0-9]+)?)\)(.*)")
_BETWEEN = re.compile(r" ?(?:\.{2,3}|…|÷|—) ?| (?:to|до) |(?<![eE^*])(?<=\S) ?- ?(?=[-+]?\.?[0-9])")


def _plain(text: str) -> str:
    if len(text) >= MAX_AMOUNT:
        raise _not_a_number(text)
    return " ".join(text.replace("−", "-").replace("–", "-").split())


def _not_a_number(text: str) -> DynuncError:
    return DynuncError(
        '{text} is not a number. Write it as 0.5 or, with a unit, "0.5 ms".', text=quoted(text)
    )


def _in_last_unit(text: str) -> tuple[float, str] | None:
    """An amount such as "1 min 32.4 s", in which each part is less than one of the unit before it."""
    if not _MIXED.fullmatch(text):
        return None
    (whole, unit), *parts = re.findall(r"([0-9.,]+) ?([^\W\d]+)", text)
    total = float(whole)
    for digits, smaller in parts:
        kinds = {read_unit(each).dimension for each in (unit, smaller)}
        if len(kinds) > 1 or TEMPERATURE in kinds or not is_unit(unit):
            return None
        number, step = float(digits.replace(",", ".")), convert(1.0, unit, smaller)
        if step <= max(number, 1):
            return None
        total, unit = total * step + number, smaller
    return -total if text[0] == "-" else total, unit


def _split_text(given: str) -> tuple[float, str]:
    text = re.sub(f"(?<=10){SUPERSCRIPT_RUN.pattern}", raised, _plain(given))
    if angle := _SEXAGESIMAL.fullmatch(text):
        sign, *parts = angle.groups(default="0")
        degrees = sum(float(part.replace(",", ".")) / 60**i for i, part in enumerate(parts))
        return -degrees if sign == "-" else degrees, "deg"
    if mixed := _in_last_unit(text):
        return mixed
    if (match := _NUMBER.fullmatch(text)) is None:
        raise _not_a_number(given)
    digits, unit = match["digits"] or "1", match["unit"]
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", digits):
        raise DynuncError(
            "the comma in {given} could mark decimals or thousands. Use a point.", given=quoted(given)
        )
    is_one = unit == "1" and text[-2] == " "
    if unit and not is_one and (re.match(r"\(*(?!1 ?/ ?[^ 0-9])[0-9]", unit) or spelling_of(unit) is None):
        raise not_a_unit(unit) if re.search("[±=]|\\+/-", unit) else _not_a_number(given)
    ten = match["alone"] or match["ten"]
    exponent = re.sub(r"^10[*^]+|[()]", "", ten) if ten else match["exponent"] or "0"
    number = float(f"{match['sign']}{digits.replace(' ', '').replace(',', '.')}e{exponent}")
    if match["below"]:
        number = number / float(match["below"]) if float(match["below"]) else math.inf
    return number, unit


def _unit_of_pint(quantity: Any) -> str:
    """In symbols, but for one that pint alone knows, whose name is used."""
    words = [(f"{type(quantity.units)(name):~C}", name, power) for name, power in quantity.unit_items()]
    return spell(
        (symbol if is_unit(symbol) and symbol != "c" else name, power) for symbol, name, power in words
    )


def _from_pint(quantity: Any) -> tuple[Any, str]:
    """Its numbers and their unit. If that unit means something else here, pint converts it to the SI."""
    unit, probe = _unit_of_pint(quantity), type(quantity)(2.0, quantity.units).to_base_units()
    base = _unit_of_pint(probe)
    try:
        is_same = math.isclose(convert(2.0, unit, base), probe.magnitude, rel_tol=1e-6)
    except DynuncError:
        is_same = False
    # pint has no turn in the hertz, and no dimension for an angle, a count or a decibel.
    own = read_unit(unit)
    if is_same or (not own.labels and (own.angle or own.power_of("dB"))) or not is_unit(base):
        return quantity.magnitude, unit
    return quantity.to_base_units().magnitude, base


def _is_pint(given: object) -> bool:
    return hasattr(given, "magnitude") and hasattr(given, "units")


def split_quantity(given: object) -> tuple[float, str]:
    """A finite number and its unit, which is empty for a bare number.

    >>> split_quantity("51.36 kHz"), split_quantity("10 000.005 g"), split_quantity("4·10^-2")
    ((51.36, 'kHz'), (10000.005, 'g'), (0.04, ''))
    """
    unit = ""
    if isinstance(given, str):
        number, unit = _split_text(given)
    elif _is_pint(given):
        magnitude, unit = _from_pint(given)
        number = split_quantity(magnitude)[0]
    elif isinstance(given, bool) or getattr(getattr(given, "dtype", None), "kind", "") == "c":
        # float() would take these, and drop the imaginary part of NumPy's complex numbers.
        raise DynuncError("expected a real number, not {given}.", given=quoted(given))
    else:
        try:
            number = float(given)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            raise DynuncError(
                "expected a real number, not {kind}.", kind=quoted(type(given).__name__)
            ) from None
    if not math.isfinite(number):
        raise DynuncError("{given} is not a finite number.", given=quoted(given))
    return number, unit


def split_width(given: object) -> tuple[float, str]:
    """As `split_quantity`, for a half-width, which may begin with ±."""
    return split_quantity(re.sub(r"^\s*(?:±|\+/?-)", "", given) if isinstance(given, str) else given)


def split_uncertain(given: object) -> tuple[object, str]:
    """The value and the uncertainty in one text; the second is empty if there is none.

    >>> split_uncertain("5.0 ± 0.1 V"), split_uncertain("5 V ± 2 %"), split_uncertain("51.36(29) kHz")
    (('5.0 V', '0.1 V'), ('5 V', '2 %'), ('51.36 kHz', '0.29 kHz'))
    """
    if not isinstance(given, str) or not re.search(r"±|\+/?-|[0-9]\([0-9]", given):
        return given, ""
    text = _plain(given)
    if match := _CONCISE.fullmatch(text):
        u = Decimal(match[3]).scaleb(0 if "." in match[3] else -len(match[2] or ""))
        return match[1] + match[4], f"{u:f}{match[4]}"
    inside, shared = match.groups() if (match := _BRACKETED.fullmatch(text)) else (text, "")
    if len(parts := _PLUS_MINUS.split(inside)) != 2 or not parts[0]:
        raise _not_a_number(given)
    value, spread = (part + shared for part in parts)
    if not split_quantity(value)[1] and (unit := split_quantity(spread)[1]):
        if unit in ("%", "‰", "ppm", "ppb"):
            raise DynuncError(
                "in {given}, {unit} could be the value's unit or a share of the value. "
                "Give the uncertainty apart, as u.",
                given=quoted(given),
                unit=unit,
            )
        value = f"{value} {unit}"
    return value, spread


def split_span(given: object) -> tuple[float, float, str] | None:
    """The two ends of "4-20 mA", "-50 to 150 degC" or a pair, and their unit; None for one number.

    >>> split_span("4–20 mA"), split_span(["0 V", "500 mV"]), split_span("1e-3 V")
    ((4.0, 20.0, 'mA'), (0.0, 500.0, 'mV'), None)
    """
    if isinstance(given, str):
        ends = _BETWEEN.split(_plain(given), maxsplit=1)
        if len(ends) == 1 or (re.fullmatch("[1-4]", ends[1]) and ends[0][-1].isalpha()):
            return None
    elif isinstance(given, list | tuple):
        if len(ends := list(given)) != 2:
            raise DynuncError('a span has two ends, as in "4-20 mA".')
    else:
        return None
    (low, first), (high, second) = map(split_quantity, ends)
    unit = second or first
    if not (low := convert(low, first or unit, unit)) < high:
        raise DynuncError("the span {given} must rise from its first end to its second.", given=quoted(given))
    return low, high, unit


def split_array(given: Any) -> tuple[Any, str]:
    """The numbers and the unit of a pint array, or of a list of amounts; anything else has no unit."""
    if _is_pint(given):
        return _from_pint(given)
    if not isinstance(given, list | tuple) or not any(
        kind is str or hasattr(kind, "magnitude") for kind in set(map(type, given))
    ):
        return given, ""
    parts = [split_quantity(item) for item in given]
    units = [own for _, own in parts if own]
    if 0 < len(units) < len(parts):
        raise DynuncError("only some of the values have a unit. Give one to all, or to none.")
    return [convert(number, own, units[0]) if units else number for number, own in parts], "".join(units[:1])


def number_in(given: object, unit: str | None = None, *, difference: bool = False) -> float:
    """A number, or a text such as "20 kHz", as a float in `unit`, or in SI if that is None.

    A bare number is taken to be in that unit already.
    """
    number, own = split_quantity(given)
    if not own:
        return number
    value = float(convert(number, own, si_unit(own) if unit is None else unit, difference=difference))
    if not math.isfinite(value):
        raise DynuncError("{given} overflows.", given=quoted(given))
    return value


def positive(what: str, given: object, unit: str | None = None) -> float:
    """As `number_in`, for an argument named `what` that must be above zero."""
    with located(what):
        value = number_in(given, unit, difference=True)
    if value <= 0:
        raise DynuncError("`{name}` must be above zero, not {value:g}.", name=what, value=value)
    return value

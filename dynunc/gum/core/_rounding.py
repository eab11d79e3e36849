"""Rounding and statements by GUM 7.2."""

import re
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal

from dynunc import _checks as check
from dynunc._errors import check_choice

ROUNDINGS = ("nearest", "up")
FORMS = ("concise", "expanded", "interval")

_EXACT = Context(prec=700)
"""Enough digits for any two floats, which lie from 5e-324 to 2e308, to be added exactly."""
_PREFIXES = {-12: "p", -9: "n", -6: "u", -3: "m", 3: "k", 6: "M", 9: "G"}
_PREFIXABLE = re.compile("V|A|F|H|W|J|N|C|S|T|s|m|Pa|Hz|ohm|Ω")
_TRIVIAL_EXCESS = Decimal("0.1")
"""Of the last digit. GUM 7.2.6 rounds 28.05 kHz down to 28, though it rounds 10.47 mΩ up to 11."""


def rounded(value: float, u: float, digits: int = 2, rounding: str = "nearest") -> tuple[Decimal, Decimal]:
    """`u` to `digits` significant digits, and `value` to the same decimal place."""
    estimate = Decimal(repr(check.real("value", value)))
    # Twelve digits drop the binary noise that would decide a tie.
    spread = Decimal(f"{check.not_negative('u', u):.12g}")
    digits = check.whole("digits", digits, 1, 6)
    check_choice("rounding", rounding, ROUNDINGS)
    if not spread:
        return Decimal(f"{value + 0.0:.{_exact_digits(value)}g}"), Decimal(0)
    place = _power(spread.adjusted() - digits + 1)
    if rounding == "up":
        lowered = _EXACT.subtract(spread, _EXACT.multiply(_TRIVIAL_EXCESS, place))
        spread = lowered.quantize(place, ROUND_CEILING, _EXACT)
    else:
        spread = spread.quantize(place, ROUND_HALF_EVEN, _EXACT)
    place = _power(spread.adjusted() - digits + 1)
    estimate = estimate.quantize(place, ROUND_HALF_EVEN, _EXACT)
    return estimate or estimate.copy_abs(), spread.quantize(place, context=_EXACT)


def _exact_digits(value: float) -> int:
    """The digits to show of an exact value: all that were typed, or seven of a computed one.

    >>> _exact_digits(6.62607015e-34), _exact_digits(4.99999999999348)
    (13, 7)
    """
    return 13 if f"{value:.13g}" == f"{value:.15g}" else 7


def _power(exponent: int) -> Decimal:
    return Decimal((0, (1,), exponent))


def _scaled(numbers: list[Decimal], unit: str) -> tuple[list[Decimal], str]:
    """Numbers without long runs of zeros, and the text that follows them: a power of ten and the unit."""
    size = max((number.adjusted() for number in numbers if number), default=0)
    place = int(numbers[-1].as_tuple().exponent)
    if size < -3:
        shift = size // 3 * 3
    elif place > 1:
        shift = -(-place // 3) * 3
    else:
        return numbers, f" {unit}".rstrip()
    numbers = [number.scaleb(-shift, _EXACT) for number in numbers]
    if shift in _PREFIXES and _PREFIXABLE.fullmatch(unit):
        return numbers, f" {_PREFIXES[shift]}{unit}"
    return numbers, f"e{shift} {unit}".rstrip()


def statement(
    value: float,
    uncertainty: float,
    *,
    unit: str = "",
    form: str = "concise",
    digits: int = 2,
    rounding: str = "nearest",
) -> str:
    """A value and its uncertainty, rounded to the same place (GUM 7.2).

    Parameters
    ----------
    value, uncertainty
        Both in `unit`.
    unit
        It may get a prefix that saves a run of zeros.
    form
        "concise" for a standard uncertainty; "expanded" or "interval" for an expanded one.
    digits
        The significant digits of the uncertainty.
    rounding
        "nearest", or "up", which raises the uncertainty unless the excess is under a tenth of its last digit.

    Returns
    -------
    str
        The rounded statement.

    Examples
    --------
    >>> statement(1.23456, 0.0996), statement(4.7e-5, 1.2e-7, unit="F")
    ('1.23(10)', '47.00(12) uF')
    >>> statement(10.05762, 0.027, unit="ohm", form="expanded")
    '(10.058 ± 0.027) ohm'
    """
    check_choice("form", form, FORMS)
    (y, u), tail = _scaled(list(rounded(value, uncertainty, digits, rounding)), unit)
    if not u:
        return f"{y:f}{tail}"
    if form == "interval":
        return f"[{_EXACT.subtract(y, u):f}; {_EXACT.add(y, u):f}]{tail}"
    if form == "expanded":
        return f"({y:f} ± {u:f}){tail}" if tail else f"{y:f} ± {u:f}"
    return f"{y:f}({f'{u:f}'.lstrip('0.') if u < 1 else f'{u:f}'}){tail}"


def interval_text(low: float, high: float, u: float, unit: str = "", digits: int = 2) -> str:
    """An interval whose ends are rounded to the place of `u`."""
    ends, tail = _scaled([rounded(end, u, digits)[0] for end in (low, high)], unit)
    return f"[{ends[0]:f}; {ends[1]:f}]{tail}"


def width_text(U: float, unit: str = "", digits: int = 2, rounding: str = "nearest") -> str:
    """An uncertainty that goes with no value."""
    (width,), tail = _scaled([rounded(U, U, digits, rounding)[1]], unit)
    return f"{width:f}{tail}"


def percent(fraction: float) -> float:
    """A probability in percent, without binary noise."""
    return round(100 * fraction, 10)

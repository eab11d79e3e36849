"""The figures of a data sheet, checked and in SI."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dynunc import _checks as check
from dynunc._errors import DynuncError, listed, located, quoted, suggestion
from dynunc._schema import Amount, Section
from dynunc.gum.core import Quantity
from dynunc.transducers.model._si_parameters import in_si
from dynunc.transducers.sheets._response_times import LEVELS
from dynunc.units import (
    RELATIVE,
    convert,
    is_decibel,
    parse_unit,
    positive,
    same_kind,
    sides,
    split_quantity,
    split_span,
    width_in,
)

_SIGN = re.compile(r"^\s*(±|\+/?-|[≥≤]|[<>]=?)\s*")
"""A sheet's figure is taken at its limit, so the sign in front of it adds nothing."""
_PEAK = re.compile(r"\s+\(?(pk|peak)\)?\s*$")


class SheetSection(Section):
    sensitivity: Amount = None
    tolerance: Amount = None
    resonance: Amount = None
    damping: Amount = None
    q: Amount = None
    discharge_time: Amount = None
    band: Amount = None
    band_tolerance: Amount = None
    rise_time: Amount = None
    t50: Amount = None
    t63: Amount = None
    t90: Amount = None
    t95: Amount = None
    droop: Amount = None
    range: Amount = None
    noise_density: Amount = None


@dataclass(frozen=True)
class Figures:
    """In Hz and s. A figure that the sheet does not give is 0, None or empty."""

    sensitivity: Quantity
    sensitivity_unit: str
    """As it was typed."""
    lacks_tolerance: bool
    resonance: float
    damping: float
    discharge_time: float
    low: float
    high: float
    band_gains: tuple[float, float] | None
    rise_time: float
    times: Mapping[str, float]
    range: tuple[float, float, str] | None
    noise_density: tuple[float, str] | None


def read_figures(stated: Mapping[str, Any]) -> Figures:
    known = list(SheetSection.model_fields)
    for key in stated.keys() - known:
        raise DynuncError(
            "unknown figure {name}.{suggestion} A data sheet takes {known}.",
            name=quoted(key),
            suggestion=suggestion(key, known),
            known=listed(known, most=len(known)),
        )
    given = {key: _unsigned(value) for key, value in stated.items() if value is not None}
    if isinstance(text := given.get("sensitivity"), str) and "tolerance" not in given and "±" in text:
        given["sensitivity"], given["tolerance"] = _with_tolerance(text)
    if not given:
        raise DynuncError("the data sheet is empty. Give its figures, such as `resonance` or `t90`.")
    if "damping" in given and "q" in given:
        raise DynuncError("give `damping` or `q`, not both.")
    if "droop" in given:
        given["discharge_time"] = _discharge_time(given["droop"], given.get("discharge_time"))
    for key, needed in (("damping", "resonance"), ("q", "resonance"), ("band_tolerance", "band")):
        if key in given and needed not in given:
            raise DynuncError("`{key}` means nothing without `{needed}`. Add that.", key=key, needed=needed)
    if "band" in given and "band_tolerance" not in given:
        raise DynuncError('say what it is within, as in `band_tolerance = "5 %"` or "3 dB".', place="band")

    def figure(key: str, unit: str) -> float:
        value = positive(key, given[key], unit) if key in given else 0.0
        if value and not 1e-15 < value < 1e15:
            raise DynuncError(
                "{value:g} {unit} lies outside 1e-15 to 1e15. Check its unit.",
                value=value,
                unit=unit,
                place=key,
            )
        return value

    damping = check.above_zero("damping", given["damping"]) if "damping" in given else 0.0
    return Figures(
        _sensitivity(given.get("sensitivity", 1.0), given.get("tolerance")),
        split_quantity(given.get("sensitivity", 1.0))[1],
        "sensitivity" in given and "tolerance" not in given,
        figure("resonance", "Hz"),
        0.5 / check.above_zero("q", given["q"]) if "q" in given else damping,
        figure("discharge_time", "s"),
        *(_band(given["band"]) if "band" in given else (0.0, 0.0)),
        _band_gains(given["band_tolerance"]) if "band" in given else None,
        figure("rise_time", "s"),
        {key: figure(key, "s") for key in LEVELS if key in given},
        _range(given["range"]) if "range" in given else None,
        _noise_density(given["noise_density"]) if "noise_density" in given else None,
    )


def _discharge_time(droop: Any, stated: Any) -> float:
    """exp(-t/tau) first falls at the rate 1/tau."""
    if stated is not None:
        raise DynuncError("give `droop` or `discharge_time`, not both.")
    with located("droop"):
        size, unit = split_quantity(droop)
        share, per = sides(unit)
        if not size or share not in RELATIVE or not same_kind(per, "s"):
            raise DynuncError('{given} is no share per time. Write it as "0.1 %/ms".', given=quoted(droop))
        return float(convert(1.0, per, "s")) / abs(size * RELATIVE[share])


def _unsigned(value: object) -> object:
    return _PEAK.sub("", _SIGN.sub("", value)) if isinstance(value, str) else value


def _with_tolerance(text: str) -> tuple[str, str]:
    """From "100 mV/g ±10 %". Where a unit closes the text, as in "100 ± 10 mV/g", it is that of both."""
    value, _, tolerance = (
        part.strip(" ()") if "/(" not in part else part.strip() for part in text.partition("±")
    )
    number, unit = split_quantity(value)
    own = split_quantity(tolerance)[1]
    return (value if unit or own in RELATIVE else f"{number!r} {own}"), tolerance


def _sensitivity(given: Any, tolerance: Any) -> Quantity:
    from dynunc.gum.inputs import limit

    with located("sensitivity"):
        value, unit = split_quantity(given)
        exact = in_si(Quantity(value, unit=unit))
        if not exact.value:
            raise DynuncError("it cannot be zero, since the output is divided by it.")
        if is_decibel(unit):
            # A tolerance is one of the gain, and not of its logarithm.
            value, unit = exact.value, exact.unit
    share = 0.0
    if tolerance is not None:
        with located("tolerance"):
            number, own = split_quantity(tolerance)
            if own and own not in (*RELATIVE, "dB") and not same_kind(own, unit):
                raise DynuncError(
                    "{tolerance} is no tolerance of the sensitivity. A limit of error, such as 0.3 °C or "
                    '0.25 % of full scale, is a component of the budget, of the kind "limit".',
                    tolerance=quoted(tolerance),
                )
            share = width_in(tolerance, unit, value) / abs(value) if own else number
            if not 0 <= share < 1:
                raise DynuncError(
                    '{share:g} % of the sensitivity cannot be meant. Write it as "10 %".', share=100 * share
                )
    parts = [limit(half_width=f"{100 * share!r} %")] if share else []
    return Quantity(exact.value, unit=exact.unit, components=parts)


def _band(given: Any) -> tuple[float, float]:
    with located("band"):
        *ends, unit = split_span(given) or (0.0, *split_quantity(given))
        low, high = (float(convert(end, unit or "Hz", "Hz")) for end in ends)
        if not 0 <= low < high < 1e15 or 0 < low < 1e-15:
            raise DynuncError(
                "{low:g} to {high:g} Hz is no band. Give its lower end, then its upper.", low=low, high=high
            )
    return low, high


def _band_gains(given: Any) -> tuple[float, float]:
    with located("band_tolerance"):
        size, unit = split_quantity(given)
        if unit == "dB" and 0.01 <= abs(size) <= 20:
            # "3 dB" is the trade's name for half the power.
            factor = math.sqrt(2) if abs(size) == 3 else 10 ** (abs(size) / 20)
            return 1 / factor, factor
        share = abs(size) * RELATIVE.get(unit, 0.0 if unit else 1.0)
        if not 0.001 <= share <= 0.9:
            raise DynuncError('{given} cannot be meant. Write it as "5 %" or "3 dB".', given=quoted(given))
    return 1 - share, 1 + share


def _range(given: Any) -> tuple[float, float, str]:
    with located("range"):
        if (span := split_span(given)) is None:
            size, unit = split_quantity(given)
            span = -size, size, unit
        low, high, unit = span
        if unit:
            parse_unit(unit)
        if not low < high:
            raise DynuncError(
                "{low:g} to {high:g} is no range. Give its lower limit, then its upper.", low=low, high=high
            )
    return low, high, unit


def _noise_density(given: Any) -> tuple[float, str]:
    from dynunc.gum.inputs import noise

    with located("noise_density"):
        part = noise(given)
    return part.u, part.unit

"""Type B components of an instrument: its limit of error, what adds to that, its resolution and noise."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from dynunc import _checks as check
from dynunc._errors import DynuncError, located, quoted
from dynunc._notes import Note
from dynunc.gum.core import (
    OF_RANGE,
    OF_READING,
    PLAIN_DISTRIBUTIONS,
    Component,
    Rectangle,
    build_component,
    distribution_named,
    in_one_unit,
    typed_width,
)
from dynunc.gum.inputs._type_b import Width, check_one_of, limit
from dynunc.units import (
    RELATIVE,
    Spelling,
    convert,
    positive,
    read_unit,
    sides,
    spell,
    spelling_of,
    split_quantity,
    split_span,
    split_width,
    unit_step,
)

Span = Width | Sequence[Width]
_PER_STEP = re.compile(r"(.*?[^\d\s])\s*(?:/| per )\s*\(?(\d[^()/]*)\)?")
_LARGEST_FRACTION = 1e-3
"""A bare share up to this is a fraction. Read as percent it would be 10 ppm or less, and typed in ppm."""
_PER_ROOT_HERTZ = re.compile(
    r"(.*?)\s*/\s*(?:√\s*\(?|sqrt\s*\(?|rt|root\s*)(?:Hz|Гц)\)?|(.*?)\s*/\s*(?:Hz|Гц)\^0?\.5"
)
_CLASS = r"\s*([0-9]{1,3}(?:[.,][0-9]{1,9})?)\s*"


def _fraction(what: str, given: Width) -> float:
    """A share, which data sheets give in percent and programs as a fraction."""
    with located(what):
        number, unit = split_width(given)
    if not unit and number > _LARGEST_FRACTION:
        raise DynuncError(
            'the bare {number:g} could be percent or a fraction. Write "{number:g} %" or "{percent:g} %".',
            number=number,
            percent=100 * number,
            place=what,
        )
    return check.not_negative(what, f"{number!r} {OF_RANGE.sub('', OF_READING.sub('', unit))}")


def _class_shares(accuracy_class: Width) -> tuple[float, float]:
    """The limit's shares of the reading and of the range."""
    if not isinstance(accuracy_class, str):
        return 0.0, check.above_zero("accuracy_class", accuracy_class) / 100
    match = re.fullmatch(rf"{_CLASS}(?:/{_CLASS})?|\({_CLASS}\)", accuracy_class.strip()[:80])
    if match is None:
        raise DynuncError(
            "{accuracy_class} is not a class. "
            'Write 0.5 (percent of the range), "(0.5)" (percent of the reading) or "0.1/0.01" (c/d).',
            accuracy_class=quoted(accuracy_class),
            place="accuracy_class",
        )
    c, d, ringed = (float(part.replace(",", ".")) / 100 if part else None for part in match.groups())
    if c is None:
        return ringed or 0.0, 0.0
    if d is not None and d > c:
        raise DynuncError(
            "in c/d, c is never below d, as in {accuracy_class}.",
            accuracy_class=quoted(accuracy_class),
            place="accuracy_class",
        )
    # GOST 8.401: the limit is [c + d*(range/x - 1)] % of x, which is (c - d) % of x plus d % of the range.
    return (0.0, c) if d is None else (c - d, d)


def instrument(
    *,
    accuracy_class: Width | None = None,
    range: Span | None = None,
    of_reading: Width | None = None,
    of_range: Width | None = None,
    plus: Width | None = None,
    counts: float | None = None,
    step: Width | None = None,
    unit: str = "",
    name: str = Note("Instrument"),
) -> Component:
    """An instrument's limit of error, as a rectangular half-width.

    Give its class, or the terms of a data sheet's limit:

        of_reading*|reading| + of_range*range + plus + counts*step

    Parameters
    ----------
    accuracy_class
        0.5 (percent of the range), "(0.5)" (percent of the reading) or "0.1/0.01" (c/d).
    range
        The top of the range, or both its ends, as in "4-20 mA". A reading 2 % past it is refused, or
        20 % if the limit has a share of the reading, as a multimeter's has.
    of_reading, of_range
        A text such as "0.05 %" or "14 ppm". A bare number is a fraction, and is refused above 0.001.
    plus
        A constant term.
    counts, step
        A number of counts, and the value of one.
    unit
        The unit of the bare numbers. Left out, they are in the value's.
    name
        The name of its row in a budget.

    Returns
    -------
    Component
        A source of uncertainty for `combine` or for a `Quantity`.

    Examples
    --------
    >>> round(instrument(accuracy_class="0.1/0.01", range=1000).u_at(500.2), 4)
    0.3176
    """
    sheet = any(term is not None for term in (of_reading, of_range, plus, counts))
    check_one_of({"accuracy_class": accuracy_class is not None, "of_reading, of_range, plus, counts": sheet})
    if (counts is None) != (step is None):
        raise DynuncError("`counts` and step go together: step is the value of one count.")
    if accuracy_class is not None:
        share, range_share = _class_shares(accuracy_class)
    else:
        share, range_share = _fraction("of_reading", of_reading or 0), _fraction("of_range", of_range or 0)
    (span, extra, count), ends, unit = _with_span("range", range, {"plus": plus, "step": step}, unit)
    if not span and (range_share or range is not None):
        raise DynuncError("this limit needs the instrument's range, above zero. Add `range`.")
    constant = range_share * span + extra + check.not_negative("counts", counts or 0) * count
    width = typed_width("plus", constant, unit)._with(_share=share)
    component = build_component(name, "instrument", width, math.sqrt(3), Rectangle())
    return component._with(_bounds=ends or ((-span, span) if span else None))


def additional(
    of: Component,
    *,
    factor: float | None = None,
    deviation: Width | None = None,
    per: Width | None = None,
    name: str = Note("Additional error"),
) -> Component:
    """An additional error, as a multiple of a basic limit.

    Parameters
    ----------
    of
        The component of the basic limit.
    factor
        The multiple.
    deviation, per
        In its place, how far an influence is from its reference value, and the distance that adds one basic
        limit.
    name
        The name of its row in a budget.

    Returns
    -------
    Component
        A source of uncertainty for `combine` or for a `Quantity`.

    Examples
    --------
    >>> basic = instrument(accuracy_class=0.5, range=150)
    >>> round(additional(basic, deviation=-5, per=10).u, 4)
    0.2165
    """
    if not isinstance(of, Component):
        raise DynuncError("an additional error needs the component of the basic limit.")
    check_one_of(
        {"factor": factor is not None, "deviation with per": deviation is not None or per is not None}
    )
    if factor is None:
        if deviation is None or per is None:
            raise DynuncError("`deviation` and `per` go together, as in `deviation = 6`, `per = 10`.")
        size, own = split_width(deviation)
        (distance, interval), _ = in_one_unit(
            {"deviation": f"{abs(size)!r} {own}", "per": per}, "", widths=True
        )
        factor = distance / check.above_zero("per", interval)
    factor = check.not_negative("factor", factor)
    return build_component(name, "additional", of, 1 / factor if factor else math.inf, of._pdf, of.dof)


def influence(
    *, coefficient: Width, deviation: Width, distribution: str = "rectangular", name: str = Note("Influence")
) -> Component:
    """The limit |coefficient*deviation| of an influence quantity.

    Parameters
    ----------
    coefficient
        Such as "2 uV/K" or "0.1 %/10 K". One in % or ppm gives a share of the reading, and so does a bare
        fraction up to 0.001. So does one in uV/V or um/m, unless the reading is such a ratio itself.
    deviation
        The largest distance of the influence from its reference value, such as "5 K".
    distribution
        rectangular, triangular, arcsine, or normal (the limit is 3 u).
    name
        The name of its row in a budget.

    Returns
    -------
    Component
        A source of uncertainty for `combine` or for a `Quantity`.

    Examples
    --------
    >>> round(influence(coefficient=1.5e-6, deviation=3).u_at(50.1), 6)
    0.00013
    """
    step = 1.0
    if isinstance(coefficient, str) and (stepped := _PER_STEP.fullmatch(coefficient)):
        with located("coefficient"):
            step, per = split_quantity(stepped[2])
        coefficient, step = f"{stepped[1]}/({per})", check.above_zero("coefficient", step)
    with located("coefficient"):
        rate, rate_unit = split_width(coefficient)
    if not rate_unit:
        _fraction("coefficient", abs(rate))
    with located("deviation"):
        size, size_unit = split_width(deviation)
        effect, per = sides("1" + rate_unit if rate_unit.startswith("/") else rate_unit)
        if not per and (words := (spelling_of(rate_unit) or Spelling((), False)).words):
            effect = spell(word for word in words if word[1] > 0)
            per = spell((word, -power) for word, power in words if power < 0)
        # With a bare coefficient, 500 mK could count as 500 or as 0.5.
        if not per and size_unit not in RELATIVE and read_unit(size_unit).factor != 1:
            raise DynuncError(
                'it is in {size_unit}, but the coefficient does not say per what. Write it as in "6 ppm/K".',
                size_unit=size_unit,
            )
        size *= unit_step(size_unit, per) / step
    shape = limit(half_width=1, distribution=distribution_named(distribution, PLAIN_DISTRIBUTIONS))
    u, own = check.real(Note("the limit"), abs(rate * size)) * shape.u, read_unit(effect)
    width = typed_width("coefficient", u, effect)
    if effect in ("", "1") or (own.is_ratio and not effect.startswith("%RH")):
        width = shape._with(_constant=0.0, _share=u * float(own.factor), _share_unit=effect.removeprefix("1"))
    return build_component(name, "influence", width, pdf=shape._pdf)


def quantization(
    *,
    step: Width | None = None,
    bits: int | None = None,
    span: Span | None = None,
    division: Width | None = None,
    unit: str = "",
    name: str = Note("Quantization"),
) -> Component:
    """The component of rounding to a step: u = step/sqrt(12) (GUM F.2.2.1).

    Parameters
    ----------
    step
        A display's last digit, or a hysteresis band.
    bits, span
        In its place, a converter's bits and its whole input range, which may be typed as "±10 V" or "4-20
        mA".
    division
        In its place, a division of an analogue scale, which is read to a half.
    unit
        The unit of the bare numbers. Left out, they are in the value's.
    name
        The name of its row in a budget.

    Returns
    -------
    Component
        A source of uncertainty for `combine` or for a `Quantity`.

    Examples
    --------
    >>> round(quantization(step=0.001).u, 6)
    0.000289
    """
    converter = bits is not None or span is not None
    check_one_of({"bits with span": converter, "step": step is not None, "division": division is not None})
    if (bits is None) != (span is None):
        raise DynuncError("`bits` and `span` go together: `span` is the converter's whole input range.")
    if isinstance(span, str) and span.lstrip().startswith(("±", "+/-", "+-")):
        with located("span"):
            half, own = split_width(span)
        span = [f"{-half!r} {own}", f"{half!r} {own}"]
    sizes, ends, unit = _with_span("span", span, {"step": step, "division": division}, unit)
    levels = 2 ** check.whole("bits", bits, 1, 64) if converter else 0
    size = sizes[0] / levels if levels else sizes[1] + sizes[2] / 2
    if not size:
        raise DynuncError("the step, span or division must be above zero.")
    component = Component(name, size / math.sqrt(12), kind="quantization", unit=unit)
    return component._with(_pdf=Rectangle(), _levels=levels, _bounds=ends)


def _with_span(
    what: str, span: Span | None, widths: dict[str, Width | None], unit: str
) -> tuple[list[float], tuple[float, float] | None, str]:
    """The width of a `span` and the other `widths`, its ends if they are given, and the unit of all."""
    with located(what):
        ends = split_span(span)
    if ends is None:
        sizes, unit = in_one_unit({what: span, **widths}, unit, widths=True)
        return sizes, None, unit
    low, high, own = ends
    sizes, unit = in_one_unit({what: f"{high - low!r} {own}", **widths}, unit, widths=True)
    return sizes, (convert(low, own or unit, unit), convert(high, own or unit, unit)), unit


def noise(
    density: float | str, *, bandwidth: float | str | None = None, unit: str = "", name: str = Note("Noise")
) -> Component:
    """White noise of a stated density: u = density*sqrt(bandwidth).

    In a dynamic budget, a mean or an integral averages the noise.

    Parameters
    ----------
    density
        One-sided, as in "50 µg/√Hz". A bare number is in `unit`, or else the reading's unit, per √Hz.
    bandwidth
        In Hz. In a dynamic budget it may be left out, and is then the transducer's noise bandwidth.
    unit
        That of the result.
    name
        The row's name in the budget.

    Returns
    -------
    Component
        Normal, with infinite degrees of freedom.

    Examples
    --------
    >>> noise("2 mV/√Hz", bandwidth="10 kHz")
    Component('Noise', u=200 mV, normal)
    """
    with located("density"):
        level, own = split_quantity(density)
        if own and not (match := _PER_ROOT_HERTZ.fullmatch(own)):
            raise DynuncError('{own} is not per root hertz. Write it as in "50 µg/√Hz".', own=quoted(own))
        if own:
            own = re.sub(r"^\((.*)\)$", r"\1", match[1] or match[2])  # type: ignore[index]
            level, unit = convert(level, own, unit or own, difference=True), unit or own
    part = Component(name, check.not_negative("density", level), kind="noise", unit=unit)._with(
        _bandwidth=0.0
    )
    return part if bandwidth is None else over_band(part, positive("bandwidth", bandwidth, "Hz"))


def bandwidth_of(part: Component) -> float | None:
    """In Hz; 0 if it is left to a transducer, and None if `part` is not noise of a stated density."""
    return part._bandwidth


def over_band(part: Component, bandwidth: float) -> Component:
    """The same density over `bandwidth` in Hz."""
    return part._with(
        _constant=part._constant * math.sqrt(bandwidth / (part._bandwidth or 1)), _bandwidth=bandwidth
    )

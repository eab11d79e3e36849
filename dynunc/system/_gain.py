"""A transducer's gain where it has a unit, such as mV/g."""

import dataclasses
import re
from typing import TYPE_CHECKING

import numpy as np

from dynunc._errors import DynuncError, quoted
from dynunc.formula._units import convert, is_unit
from dynunc.gum._quantity import Quantity

if TYPE_CHECKING:
    from dynunc.system._transducer import Transducer


def ratio_parts(unit: str) -> tuple[str, str] | None:
    """The units above and below the first stroke.

    >>> ratio_parts("pC/(m/s^2)")
    ('pC', 'm/s^2')
    """
    match = re.fullmatch(r"\s*(\w+)\s*/\s*(?:\((.+)\)|([\w°^²]+))\s*", unit)
    return (match[1], match[2] or match[3]) if match else None


def rescaled(quantity: Quantity, above: str, below: str) -> Quantity:
    """A ratio in `above`/`below`. Each side converts by itself, so that cycles and gravity stay right."""
    own_above, own_below = ratio_parts(quantity.unit) or ("", "")
    factor = convert(1.0, own_above, above, difference=True) * convert(1.0, below, own_below, difference=True)
    unit = f"{above}/({below})" if re.search("[/*]", below) else f"{above}/{below}"
    cleared = dict.fromkeys(("_estimate", "_bounds", "_deviations"))
    parts = [
        part._with(unit=unit, _constant=part._constant * factor, **cleared) for part in quantity.components
    ]
    return Quantity(float(f"{quantity.value * factor:.15g}"), unit=unit, components=parts)


def gain_of(transducer: "Transducer") -> tuple[str, str, str] | None:
    """The name, output unit and input unit of the first link's one parameter that only scales K(s)."""
    found = []
    for name in transducer._links[0].names.values():
        quantity = transducer.parameters[name]
        if parts := ratio_parts(quantity.unit):
            here, doubled = (transducer._rough({name: k * quantity.value}) for k in (1, 2))
            left, right = (
                np.convolve(p.numerator, q.denominator) for p, q in ((doubled, here), (here, doubled))
            )
            if np.allclose(left, 2 * right, rtol=1e-12, atol=0):
                found.append((name, *parts))
    # A stiffness or a drag can scale K(s) too, but it is not alone in having a unit, nor electrical.
    signals = [gain for gain in found if gain[1] in ("V", "A", "C", "ohm", "F", "Hz", "count")]
    return signals[0] if len(signals) == 1 else None


def per_unit(transducer: "Transducer", unit: str) -> "Transducer":
    """The same transducer with its gain given per `unit` of the input."""
    gain = transducer._gain if unit and transducer._drive is None else None
    if gain is None or gain[2] == unit or not is_unit(unit):
        return transducer
    name, above, below = gain
    try:
        factor = float(convert(1.0, unit, below, difference=True))
    except DynuncError:
        raise DynuncError(
            f"{name} is per {below}, but the signal is in {quoted(unit)}. Check both units."
        ) from None
    if factor == 1:
        return transducer
    stated = transducer._stated_sensitivity
    parameters = {**transducer.parameters, name: rescaled(transducer.parameters[name], above, unit)}
    return dataclasses.replace(
        transducer, parameters=parameters, _stated_sensitivity=stated and stated * factor
    )

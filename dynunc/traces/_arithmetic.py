"""NumPy's functions as typed equations, so that a trace's units follow the rules of a budget's."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from dynunc._errors import DynuncError
from dynunc.gum.core import Quantity, with_role
from dynunc.gum.model import models
from dynunc.units import TEMPERATURE, Role, is_decibel, multiplied, read_unit, spell, spelling_of

EQUATIONS = {
    np.add: "{} + {}", np.subtract: "{} - {}", np.hypot: "sqrt({}^2 + {}^2)", np.maximum: "max({}, {})",
    np.minimum: "min({}, {})", np.arctan2: "atan2({}, {})", np.multiply: "{}*{}", np.divide: "{}/{}",
    np.power: "{}^{}", np.square: "{}^2", np.sqrt: "sqrt({})", np.reciprocal: "1/{}", np.negative: "-{}",
    np.positive: "{}", np.absolute: "abs({})", np.fabs: "abs({})", np.exp: "exp({})", np.log: "ln({})",
    np.log10: "log10({})", np.sin: "sin({})", np.cos: "cos({})", np.tan: "tan({})", np.arcsin: "asin({})",
    np.arccos: "acos({})", np.arctan: "atan({})", np.sinh: "sinh({})", np.cosh: "cosh({})",
    np.tanh: "tanh({})",
}  # fmt: skip
OF_ONE_KIND = (np.add, np.subtract, np.hypot, np.maximum, np.minimum, np.arctan2)
"""Their operands have one unit, so a bare number is in the trace's."""
_POWERS = {np.multiply: (1, 1), np.divide: (1, -1), np.square: (2,), np.sqrt: (0.5,), np.reciprocal: (-1,)}


class Scale(NamedTuple):
    """A unit and, of a temperature, whether it is a level or a difference."""

    unit: str
    role: Role | None = None

    @classmethod
    def of_reading(cls, unit: str) -> "Scale":
        """A thermometer reads a level."""
        own = read_unit(unit)
        return cls(unit, "level" if own.dimension == TEMPERATURE and not own.is_difference else None)


@lru_cache(maxsize=256)
def equation_of(
    text: str, inputs: tuple[tuple[str, Scale], ...], unit: str = ""
) -> tuple[Callable[..., Any], Scale, list[str]]:
    """A function of the inputs' samples, the scale of its result, and the warnings about the text."""
    quantities = {name: with_role(Quantity(1.0, unit=own.unit), own.role) for name, own in inputs}
    (model,) = models(text, quantities, unit, None, every=False)
    units = {own.unit for _, own in inputs}
    if not unit and model.unit not in {"", *units} and any(map(_has_g, units)):
        raise DynuncError("g could be the gram or gravity here. Give the result its `unit`.")
    return (lambda *samples: model(list(samples))), Scale(model.unit, model.role), model.notes


def unit_in_own_words(ufunc: Any, scales: list[Scale], numbers: Mapping[int, float]) -> str | None:
    """That of a power, such as kPa^2; and of a product with g, which may yet be the gram or gravity.

    None where the unit follows from the equation. `numbers` has the operands that are numbers, by place.
    """
    powers = (numbers[1],) if ufunc is np.power and 1 in numbers else _POWERS.get(ufunc, ())
    pairs = [(scale.unit, power) for scale, power in zip(scales, powers, strict=False) if scale.unit]
    spelled = [spelling_of(unit) for unit, _ in pairs]
    if not pairs or None in spelled or any(read_unit(u).offset or is_decibel(u) for u, _ in pairs):
        return None
    if len({unit for unit, _ in pairs}) > 1 and not any(_has_g(unit) for unit, _ in pairs):
        return None
    factors = zip(spelled, (Fraction(power).limit_denominator(1000) for _, power in pairs), strict=True)
    return spell(multiplied((own.words, power) for own, power in factors if own))


def _has_g(unit: str) -> bool:
    return read_unit(unit, True) != read_unit(unit, False)

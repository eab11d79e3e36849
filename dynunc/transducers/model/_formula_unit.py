"""The unit that K(s) has by its formula, where no one parameter is the gain."""

import math
from fractions import Fraction

import numpy as np

from dynunc.transducers.model._gain import ELECTRICAL, coherent_unit
from dynunc.transducers.model._model import Model
from dynunc.units import Dimension, is_unit, multiplied, ratio, read_unit, same_kind, unit_of_dimension

_USUAL = ("W/m^2", "J/m^2")
"""Units that have no name of their own, and that nobody would know in kg and s."""


def implied_gain(model: Model, output: str, input: str) -> str:
    """The unit of K in SI, as an output's per an input's, from the first of the two that is given.

    It is empty unless the parameters' units give K a dimension. A voltage has passed a further gain.
    """
    given = output or input
    if (
        not is_unit(given)
        or any(output and same_kind(output, unit) for unit in ELECTRICAL)
        or not (own := _dimension(model))
    ):
        return ""
    known = coherent_unit(given) or "1"
    other = unit_of_dimension(
        frozenset(multiplied([(read_unit(known).dimension, 1), (own, -1 if output else 1)]))
    )
    other = next((unit for unit in _USUAL if same_kind(unit, other)), other or "1")
    return ratio(known, other) if output else ratio(other, known)


def _dimension(model: Model) -> Dimension | None:
    """If a base unit is halved, each parameter doubles as often as it holds that unit, and so does K."""
    if model.nonlinearity is not None or not all(q.unit for q in model.parameters.values()):
        return None
    powers = {name: dict(read_unit(q.unit).dimension) for name, q in model.parameters.items()}
    s, found = math.tau * model.frequencies(10, 10, 3)[[0, -1]] * (1 + 1j), set()
    for base in {base for own in powers.values() for base in own}:
        doubled = {name: q.value * 2.0 ** powers[name].get(base, 0) for name, q in model.parameters.items()}
        with np.errstate(all="ignore"):
            low, high = np.log2(
                np.abs(model.rough(doubled)(s / (2 if base == "s" else 1)) / model.rough({})(s))
            )
        if not abs(low - high) < 1e-9:
            return None
        found.add((base, Fraction(low).limit_denominator(12)))
    return frozenset(item for item in found if item[1])

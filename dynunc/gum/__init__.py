"""Static uncertainty by the GUM (JCGM 100) and its Monte Carlo supplement (JCGM 101)."""

from dynunc.gum._budget import Budget, combine
from dynunc.gum._component import Component
from dynunc.gum._coverage import coverage_factor
from dynunc.gum._quantity import Quantity
from dynunc.gum._rounding import statement
from dynunc.gum._type_a import describe, grubbs, readings
from dynunc.gum._type_b import additional, influence, instrument, limit, quantization, reference, tabulated

__all__ = [
    "Budget",
    "Component",
    "Quantity",
    "additional",
    "combine",
    "coverage_factor",
    "describe",
    "grubbs",
    "influence",
    "instrument",
    "limit",
    "quantization",
    "readings",
    "reference",
    "statement",
    "tabulated",
]

"""A range of values in a study file: the axis of a sweep, or the frequencies of a shock response."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located
from dynunc._schema import Amount, Section, validated
from dynunc.design import MAX_POINTS
from dynunc.units import positive

_TO_AN_OCTAVE = 6
"""The widest spacing that ISO 18431-4 recommends for a shock response with Q = 10."""


class AxisSection(Section):
    low: Amount = Field(alias="from")
    high: Amount = Field(alias="to")
    points: int | None = Field(None, ge=2, le=MAX_POINTS)
    scale: Literal["linear", "log"] | None = None

    def values(self, low: float, high: float, points: int, scale: str) -> Floats:
        """Between its ends as numbers. `points` and `scale` hold unless it has its own."""
        is_log = (self.scale or scale) == "log"
        if is_log and min(low, high) <= 0:
            raise DynuncError("a log scale needs both ends above zero.")
        return (np.geomspace if is_log else np.linspace)(low, high, self.points or points)


def with_frequencies(measurand: Any) -> Any:
    """A measurand, or its options, with a list in place of `frequency = { from = ..., to = ... }`."""
    if not isinstance(measurand, dict) or not isinstance(measurand.get("frequency"), dict):
        return measurand
    with located("frequency"):
        span = validated(AxisSection, measurand["frequency"])
        low, high = positive("from", span.low, "Hz"), positive("to", span.high, "Hz")
    steps = math.ceil(_TO_AN_OCTAVE * abs(math.log2(high) - math.log2(low)) - 1e-9)
    # They name rows and columns, so they are kept short.
    return measurand | {
        "frequency": [float(f"{own:.5g}") for own in span.values(low, high, steps + 1, "log")]
    }

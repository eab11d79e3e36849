"""The numbers along an axis: each whole, and with the language's decimal mark."""

import math
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import (
    FixedLocator,
    Formatter,
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
)

from dynunc.report.document import RAISED, Translator

_PLAIN = 2e-3, 2e5
"""Between these, a number is shorter without a power of ten."""
_SHORT_LOG_AXIS = 200
"""The ratio of its ends."""
_LONG_LOG_AXIS = 1e4
"""Past this ratio of its ends, an axis has no room for minor ticks."""


class _Numbers(Formatter):
    """Labels that each say their whole number, as 2·10⁷ does, with no factor or offset at the axis's end."""

    def __init__(self, tr: Translator) -> None:
        self.tr = tr

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Any) -> list[str]:
        ticks = np.asarray(values, float)
        largest = np.abs(ticks).max(initial=0)
        power = math.floor(math.log10(largest)) if largest and not _PLAIN[0] <= largest < _PLAIN[1] else 0
        ticks = ticks / 10.0**power
        slack = 1e-3 * (np.abs(np.diff(ticks)).min() if len(ticks) > 1 else np.abs(ticks).sum())
        places = next((n for n in range(15) if (np.abs(ticks.round(n) - ticks) <= slack).all()), 15)
        factor = f"·10{str(power).translate(RAISED)}" if power else ""
        return [
            self.tr.decimal((f"{tick:.15g}" if power else f"{tick:.{places}f}").replace("-", "−")) + factor
            if tick
            else "0"
            for tick in ticks.round(places)
        ]


class _Powers(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"10{str(round(math.log10(x))).translate(RAISED)}" if 0 < x < math.inf else ""


def label_ticks(axis: Axis, tr: Translator) -> None:
    """Over a decade or two, matplotlib labels too few ticks of a logarithmic axis, or overlaps them.

    Over more, its typeset powers of ten and its minor ticks take a good part of a plot's time.
    """
    if axis.get_scale() != "log":
        axis.set_major_formatter(_Numbers(tr))
        return
    low, high = sorted(axis.get_view_interval())
    axis.set_minor_formatter(NullFormatter())
    if 0 < low < high < _SHORT_LOG_AXIS * low:
        is_even = high <= 8 * low
        locator = MaxNLocator(4, steps=[1, 2, 5, 10]) if is_even else LogLocator(subs=(1, 2, 5), numticks=9)
        axis.set_major_locator(
            FixedLocator([own for own in locator.tick_values(low, high) if low <= own <= high])
        )
        # Ticks in different decades share neither a power of ten nor a number of places.
        axis.set_major_formatter(_Numbers(tr) if is_even else FuncFormatter(_Numbers(tr)))
        return
    axis.set_major_formatter(_Powers())
    if high > _LONG_LOG_AXIS * low:
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_minor_locator(
            FixedLocator([tick for tick in axis.get_minorticklocs() if low <= tick <= high])
        )

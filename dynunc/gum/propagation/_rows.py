"""The lines of a budget."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from dynunc._arrays import Floats
from dynunc.gum.core import Component, Sources, qualified

NEGLIGIBLE = 0.3
"""Rows that together stay below this share of the largest change u by less than 5 %."""


@dataclass(frozen=True)
class Row:
    """A line of a budget. `contribution` is |sensitivity|*u in the result's unit; `share` is of the variance.

    A row of kind "covariance", "second-order" or "monte-carlo" holds a part of the variance, which may be
    negative: its `contribution` is the root with that sign. `negligible` rows together change u by less
    than 5 %.
    """

    name: str
    contribution: float
    share: float
    kind: str
    input: str = ""
    """The name of the input that it belongs to; `value`, `u` and `unit` are that input's."""
    value: float | None = None
    u: float | None = None
    unit: str = ""
    dof: float = math.inf
    distribution: str = ""
    sensitivity: float | None = None
    negligible: bool = False
    parts: tuple[Row, ...] = ()
    """The rows within this one, such as a transducer's parameters. Their shares add up to its share."""


def itemised(component: Component, parts: Iterable[Row]) -> Component:
    """A propagated `component`, whose row in any budget lists the `parts`, as shares of its variance."""
    return component._with(_items=tuple(parts))


def _scaled(part: Row, contribution: float, share: float) -> Row:
    """A `part` of a row that has this `contribution` and `share`."""
    size = math.copysign(contribution * math.sqrt(abs(part.share)), part.share)
    return replace(part, contribution=size, share=share * part.share)


def or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def row_names(sources: Sources) -> list[str]:
    """The name of each source's row."""
    return [
        key if key and len(quantity.components) == 1 else qualified(key, part.name)
        for key, quantity in sources.inputs.items()
        for part in quantity.components
    ]


def _negligible(sources: Sources, z: Floats, variance: float) -> list[bool]:
    free = np.ones(len(z), bool)
    free[sources.linked] = False
    order = np.flatnonzero(free)[np.argsort(np.abs(z[free]))]
    small = np.zeros(len(z), bool)
    largest = min(np.abs(z).max(initial=0), math.sqrt(variance))
    small[order] = np.sqrt(np.cumsum(z[order] ** 2)) <= NEGLIGIBLE * largest * (1 + 1e-12)
    return small.tolist()


def rows_of(sources: Sources, sensitivities: Floats, z: Floats, scale: float, variance: float) -> list[Row]:
    """A row for each source and each exact input. `z` and `variance` are in units of `scale`."""
    rows, s = [], 0
    names, negligible = row_names(sources), _negligible(sources, z, variance)
    for (key, quantity), c in zip(sources.inputs.items(), sensitivities.tolist(), strict=True):
        if not quantity.components:
            rows.append(
                Row(key, 0.0, 0.0, "exact", key, quantity.value, 0.0, quantity.unit, sensitivity=or_none(c))
            )
        for part in quantity.components:
            contribution, share = abs(float(z[s])) * scale, float(z[s]) ** 2 / (variance or math.inf)
            row = Row(
                names[s],
                contribution,
                share,
                part.kind,
                input=key,
                value=quantity.value if key else None,
                u=part.u / abs(part._gain),
                unit=quantity.unit if part._gain == 1 else "",
                dof=part.dof,
                distribution=part._pdf.name,
                sensitivity=or_none(c * part._gain),
                negligible=negligible[s],
                parts=tuple(_scaled(item, contribution, share) for item in part._items),
            )
            rows.append(row)
            s += 1
    return rows

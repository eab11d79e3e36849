"""The lines of a budget."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dynunc._arrays import Floats
from dynunc.gum.core import Component, Origin, Sources, qualified

NEGLIGIBLE = 0.3
"""Of the largest contribution. Rows that together stay below it change u by less than 5 %."""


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
    """Of a row for several sources, such as a transducer's parameters. Their shares sum to its."""


@dataclass(frozen=True, eq=False)
class _ItemisedOrigin(Origin):
    rows: tuple[Row, ...] = ()


def itemised(component: Component, parts: Iterable[Row]) -> Component:
    """A propagated `component`, whose row in any budget lists the `parts`, as shares of its variance."""
    return component._with(_origin=_ItemisedOrigin(**vars(component._origin), rows=tuple(parts)))


def _parts_of(component: Component, contribution: float, share: float) -> tuple[Row, ...]:
    if not isinstance(component._origin, _ItemisedOrigin):
        return ()
    return tuple(
        replace(
            part,
            contribution=math.copysign(contribution * math.sqrt(abs(part.share)), part.share),
            share=share * part.share,
        )
        for part in component._origin.rows
    )


def or_none(values: Floats) -> list[float | None]:
    """With None for each value that is not finite."""
    numbers: list[Any] = values.tolist()
    for i in np.flatnonzero(~np.isfinite(values)):
        numbers[i] = None
    return numbers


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
    sizes, owners = np.abs(z), sources.owner.tolist()
    keys, quantities = list(sources.inputs), list(sources.inputs.values())
    rows = []
    for part, i, name, contribution, share, u, sensitivity, negligible in zip(
        sources.parts,
        owners,
        row_names(sources),
        (sizes * scale).tolist(),
        (sizes * sizes / (variance or math.inf)).tolist(),
        (sources.u / np.abs(sources.gains)).tolist(),
        or_none(sensitivities[sources.owner] * sources.gains),
        _negligible(sources, z, variance),
        strict=True,
    ):
        row = Row(
            name,
            contribution,
            share,
            part.kind,
            input=keys[i],
            value=quantities[i].value if keys[i] else None,
            u=u,
            unit=quantities[i].unit if part._gain == 1 else "",
            dof=part.dof,
            distribution=part._pdf.name,
            sensitivity=sensitivity,
            negligible=negligible,
            parts=_parts_of(part, contribution, share),
        )
        rows.append(row)
    for i in np.flatnonzero(np.bincount(sources.owner, minlength=len(keys)) == 0)[::-1].tolist():
        (c,), exact = or_none(sensitivities[i : i + 1]), quantities[i]
        row = Row(keys[i], 0.0, 0.0, "exact", keys[i], exact.value, 0.0, exact.unit, sensitivity=c)
        rows.insert(bisect(owners, i), row)
    return rows

"""The measurands of a trace, with their budgets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Floats
from dynunc._notes import Note
from dynunc.deconvolution import Curve, between_samples
from dynunc.gum.core import Component, Quantity, component_of, elementary, summed, with_role
from dynunc.gum.propagation import combine
from dynunc.measurands import BareSamples, Measurand, Measured, Reading, Waveform
from dynunc.traces._budget import rows_of
from dynunc.traces._graph import Node

_OF_SAMPLES = ("amplitude", "phase", "function")
"""The samples give a fitted sine as well as the curve does, and a user's function is one of the samples."""
_BLOCK, _MARGIN = 2**16, 2**9
"""A curve is made of blocks of so many samples, to spare memory. Each sees so many more on both sides."""
_NEGLIGIBLE = 0.2
"""What lies between the samples is left out below this share of u, which it would raise by 2 %."""


@dataclass(frozen=True)
class Clock:
    """When a trace's samples were taken: at `rate` Hz, known to the share `u`, from the time `start` in s."""

    rate: float
    start: float
    u: float = 0.0
    is_periodic: bool = False

    def waveform(self, values: Floats) -> BareSamples:
        """A periodic record is closed by its first sample, so that it is measured over its whole period."""
        return BareSamples(
            np.append(values, values[0]) if self.is_periodic else values, self.rate, self.start
        )


@dataclass(frozen=True, kw_only=True)
class OwnFunction(Measurand):
    """The result of a user's function, in the unit of a trace that has this one number for every sample."""

    kind, name = "function", "y"

    @property
    def description(self) -> str:
        return Note("a function of the samples")

    def of(self, y: Waveform) -> Reading:
        return Reading(y, y.at(y.window[0]), ())


def measure_node(
    node: Node, clock: Clock, unit: str, measurands: Sequence[Measurand], coverage: float, notes: list[str]
) -> list[Measured]:
    """All the `measurands` from one pass over the sources."""
    held = [each.in_unit(unit).held_at(clock.waveform(node.values)) for each in measurands]
    is_angle = np.array([each.dimension == "angle" for each in held])

    def read(samples: Floats) -> Floats:
        waveform = clock.waveform(samples)
        return np.array([each.of(waveform).value for each in held], float)

    def change(samples: Floats) -> Floats:
        moved = read(samples) - values
        return np.where(is_angle, (moved + math.pi) % math.tau - math.pi, moved)

    values = read(node.values)
    found, all_rows = [], rows_of(node, change, held)
    samples, curve = clock.waveform(node.values), _TraceCurve(node.values, clock.is_periodic, node)
    for given, each, value, rows in zip(measurands, held, values.tolist(), all_rows, strict=True):
        if clock.u and each.dimension in ("time", "integral", "index"):
            time_base = summed([(clock.u * value, elementary(f"time base at {clock.rate!r} Hz"))])
            rows.append(component_of(Note("Time base"), time_base, "additional"))
        if each.kind not in _OF_SAMPLES:
            between = between_samples(each, samples, each.of(samples), curve.points(each))
            if between.u > _NEGLIGIBLE * math.hypot(*(row.u for row in rows)) + 1e-12 * abs(value):
                rows.append(between)
        rows = rows or [Component(Note("Record noise"), 0.0)]
        budget = combine(value, rows, unit=each.unit(unit), name=each.name, coverage=coverage)
        quantity = Quantity(value, unit=budget.unit, components=rows)
        if not isinstance(each, OwnFunction):
            with_role(quantity, "level" if each.is_level else "difference")
        warnings = tuple(dict.fromkeys([*notes, *budget.warnings]))
        found.append(
            Measured(each.kind, given.sentence, given.options, None, value, budget, quantity, None, warnings)
        )
    return found


@dataclass(frozen=True, eq=False)
class _TraceCurve(Curve):
    """A resultant is not band-limited, so between its samples it follows the curves of its channels."""

    node: Node

    def made(self, has_corners: bool) -> Floats:
        count = len(self.values)
        if count <= _BLOCK:
            return self._part(np.arange(count), self.is_periodic, has_corners)
        parts = []
        for block in np.array_split(np.arange(count), math.ceil(count / _BLOCK)):
            seen = np.arange(block[0] - _MARGIN, block[-1] + _MARGIN)
            seen = seen if self.is_periodic else seen[(seen >= 0) & (seen < count)]
            parts.append(self._part(seen % count, False, has_corners)[block - seen[0]])
        return np.concatenate(parts)

    @np.errstate(all="ignore")
    def _part(self, index: NDArray[np.int_], is_periodic: bool, has_corners: bool) -> Floats:
        found: dict[Node, Floats] = {}
        for own in (*self.node.earlier, self.node):
            if own.function and own.acts_pointwise:
                points = own.function(*(found[operand] for operand in own.operands))
                # A curve may dip to where a root has no value.
                found[own] = np.where(np.isfinite(points), points, own.values[index, None])
            else:
                found[own] = Curve(own.values[index], is_periodic).made(has_corners)
        return found[self.node]

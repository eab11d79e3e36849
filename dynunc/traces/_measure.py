"""The measurands of a trace, with their budgets."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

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
    samples, curve_of = clock.waveform(node.values), cache(lambda own: Curve(own.values, clock.is_periodic))
    for given, each, value, rows in zip(measurands, held, values.tolist(), all_rows, strict=True):
        if clock.u and each.dimension in ("time", "integral", "index"):
            time_base = summed([(clock.u * value, elementary(f"time base at {clock.rate!r} Hz"))])
            rows.append(component_of(Note("Time base"), time_base, "additional"))
        if each.kind not in _OF_SAMPLES:
            between = between_samples(each, samples, each.of(samples), _points(node, curve_of, each))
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


@np.errstate(all="ignore")
def _points(node: Node, curve_of: Callable[[Node], Curve], measurand: Measurand) -> Floats:
    """The trace between its samples. A resultant is not band-limited, so it follows its channels' curves."""
    found: dict[Node, Floats] = {}
    for own in (*node.earlier, node):
        if own.function and own.acts_pointwise:
            points = own.function(*(found[operand] for operand in own.operands))
            # A curve may dip to where a root has no value.
            found[own] = np.where(np.isfinite(points), points, own.values[:, None])
        else:
            found[own] = curve_of(own).points(measurand)
    return found[node]

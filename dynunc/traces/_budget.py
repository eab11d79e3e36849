"""The uncertainty of a trace, and of any function F of it.

One source at a time is moved by +z and by -z, which splits the change into an odd and an even part:

    o = (F(+z) - F(-z))/2        e = (F(+z) + F(-z))/2 - F(0)

Along an axis, the contributions are o and sqrt(2)*e, the first and second order of GUM 5.1.2. Over M draws
they are o/sqrt(M) and (e - mean(e))/sqrt(M), and mean(e) is how far such errors shift F on average.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from dynunc._arrays import Floats
from dynunc._notes import Note
from dynunc.gum.core import (
    Component,
    Origin,
    Quantity,
    component_of,
    elementary,
    first_order_holds,
    input_correlations,
    qualified,
    summed,
)
from dynunc.measurands import FEWEST_DRAWS, MOST_DRAWS, NOISE_SHIFT, ErrorSource, Measurand, draws_for
from dynunc.traces._graph import Node

_RULING = 0.28
"""Below this share of the variance, the scatter of the fewest draws moves u by less than 5 %."""
_DRAWN_SAMPLES = 2**25
"""The most that further draws of one source may cost."""
_UNLISTED = 1e-7
"""Of the greatest row: a smaller one is an error of the arithmetic, or has no bearing on the result."""

Entries = Mapping[Node, ErrorSource]


def _widest(entries: Entries) -> ErrorSource:
    return max(entries.values(), key=lambda source: source.size)


def _errors(entries: Entries) -> Iterator[dict[Node, Floats]]:
    """Those of each channel, for each move of one source."""
    for z in _widest(entries).moves():
        used = {channel: z[: source.size] for channel, source in entries.items()}
        yield {channel: entries[channel].error(own) for channel, own in used.items() if own.any()}


def _most_draws(node: Node) -> int:
    return min(max(_DRAWN_SAMPLES // len(node.values), FEWEST_DRAWS), MOST_DRAWS)


class _Effect:
    """The odd and even parts that one source gives to several results, of shape (moves, results)."""

    def __init__(self, node: Node, entries: Entries, change: Callable[[Floats], Floats]) -> None:
        self.source, self.channels = _widest(entries), list(entries)
        self._changes = ([change(node.moved(own, step)) for step in (1, -1)] for own in _errors(entries))
        self._found: list[list[Floats]] = []
        self.extend_to(self.source.count)

    def extend_to(self, count: int) -> None:
        self._found += islice(self._changes, max(count - len(self._found), 0))
        up, down = np.moveaxis(np.array(self._found), 1, 0)
        odd, even = (up - down) / 2, (up + down) / 2
        if self.source.variance:
            self.shift = even.mean(axis=0)
            self.odd, self.even = odd / math.sqrt(len(odd)), (even - self.shift) / math.sqrt(len(odd))
        else:
            self.shift = np.zeros(odd.shape[1])
            # Where first order holds, the even part is left out, so that a gain cancels in a later ratio.
            even = math.sqrt(2) * even
            self.odd, self.even = odd, np.where(first_order_holds(odd, np.hypot(odd, even)), 0, even)
        self.variance = np.sum(self.odd**2 + self.even**2, axis=0)

    @property
    def dof(self) -> float:
        return len(self.odd) if self.source.variance else self.source.dof

    def contributions(self, result: int) -> Iterator[tuple[float, Origin]]:
        """Further draws give a row its size, but only those that all results have give its correlation."""
        source, drawn = self.source, len(self.odd) if self.source.variance else 0
        odd, even = self.odd[: source.count, result], self.even[: source.count, result]
        size = math.sqrt(self.variance[result])
        scale, dof = size / (math.hypot(*odd, *even) or 1), 3 * drawn / source.count or math.inf
        for move, (first, second) in enumerate(zip(odd.tolist(), even.tolist(), strict=True)):
            yield scale * first, source.origin(move, drawn)
            if abs(second) > _UNLISTED * size:
                yield scale * second, elementary(f"{source.name}/{move}/even", dof)


def rows_of(
    node: Node, change: Callable[[Floats], Floats], measurands: Sequence[Measurand]
) -> list[list[Component]]:
    """The rows of several results, whose `change` from their values is a function of the samples."""
    effects = [_Effect(node, entries, change) for entries in node.reach.values()]
    total = sum(effect.variance for effect in effects)
    for effect in effects:
        if effect.source.variance and np.any(effect.variance > _RULING * total):
            effect.extend_to(_most_draws(node))
    channels = [own for own in (*node.earlier, node) if own.sources and own.channel is not None]
    names = {own: own.channel or Note("Trace {number}", number=i) for i, own in enumerate(channels, 1)}
    by_row: dict[tuple[str, object], list[_Effect]] = {}
    for effect in effects:
        source, is_own = effect.source, len(channels) > 1 and len(effect.channels) == 1
        label = qualified(names.get(effect.channels[0], ""), source.label) if is_own else source.label
        by_row.setdefault((label, source.name.removesuffix("/drawn")), []).append(effect)

    shifts = sum((effect.shift for effect in effects), np.zeros(len(measurands)))
    if any(picks_crests := [measurand.picks_crests for measurand in measurands]):
        others = shifts - sum(effect.shift for effect in effects if effect.source.kind == "noise")
        shifts = np.where(picks_crests, others + _crest_shift(node, change), shifts)
    found = []
    for result, shift in enumerate(shifts.tolist()):
        rows = [_row(label, members, result) for (label, _), members in by_row.items()]
        rows.append(component_of(Note("Shift by noise"), summed([(shift, NOISE_SHIFT)]), "dynamic"))
        least = _UNLISTED * max(row.u for row in rows)
        found.append([row for row in rows if row.u > least])
    return found


def _crest_shift(node: Node, change: Callable[[Floats], Floats]) -> Floats | float:
    """The shift by all the noise at once at ±2z, less that at ±z."""
    noises = [own for own in node.reach.values() if (one := _widest(own)).variance and one.kind == "noise"]
    count, growths = max(draws_for(len(node.values)) // 4, FEWEST_DRAWS), []
    for draw in islice(zip(*map(_errors, noises), strict=True), count):
        errors = {key: np.sum([own[key] for own in draw if key in own], axis=0) for key in set().union(*draw)}
        up, down, further_up, further_down = (change(node.moved(errors, step)) for step in (1, -1, 2, -2))
        growths.append((further_up + further_down - up - down) / 2)
    return np.mean(growths, axis=0) if growths else 0.0


def _row(label: str, members: Sequence[_Effect], result: int) -> Component:
    variances = np.array([effect.variance[result] for effect in members])
    spread = np.sum((variances / (variances.sum() or 1)) ** 2 / [effect.dof for effect in members])
    origin = summed(pair for effect in members for pair in effect.contributions(result))
    return component_of(label, origin, members[0].source.kind, 1 / spread if spread else math.inf)


def band_of(node: Node) -> Floats:
    """The standard uncertainty of each sample, with the shift by noise."""
    variance, shift = np.zeros(len(node.values)), np.zeros(len(node.values))
    shapes: list[Floats] = []
    origins: list[Origin] = []
    for entries in node.reach.values():
        source = next(iter(entries.values()))
        if source.variance and node.is_pointwise and len(entries) == 1:
            # Each sample has one normal error here, whose moments the three-point rule of Gauss and Hermite
            # gives: the nodes are 0 and ±sqrt(3)*u, with the weights 2/3 and 1/6.
            errors = dict.fromkeys(entries, np.sqrt(3 * source.variance()))
            odd, even = _parts(node, errors)
            variance += odd**2 / 3 + 2 * even**2 / 9
            shift += even / 3
        elif source.variance:
            count, mean = _most_draws(node), np.zeros(len(shift))
            for errors in islice(_errors(entries), count):
                odd, even = _parts(node, errors)
                variance += (odd**2 + even**2) / count
                mean += even / count
            variance -= mean**2
            shift += mean
        else:
            for move, errors in enumerate(_errors(entries)):
                odd, even = _parts(node, errors)
                variance += 2 * even**2 + (0 if source.origins else odd**2)
                if source.origins:
                    shapes.append(odd)
                    origins.append(source.origin(move))
    if origins:
        # Two sensors that were calibrated against one reference are correlated.
        parts = (component_of("", own, "standard") for own in origins)
        axes = {str(i): Quantity(0, components=[part]) for i, part in enumerate(parts)}
        variance += np.einsum("in,in->n", input_correlations(axes, None) @ shapes, shapes)
    # A resultant at rest is all noise, so twice the noise's power shifts it by only sqrt(2) - 1 of itself.
    return np.sqrt(np.maximum(variance, 0) + (shift / (math.sqrt(2) - 1)) ** 2)


def _parts(node: Node, errors: Mapping[Node, Floats]) -> tuple[Floats, Floats]:
    up, down = node.moved(errors, 1), node.moved(errors, -1)
    return (up - down) / 2, (up + down) / 2 - node.values

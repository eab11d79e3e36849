"""Which temperatures and decibels of an equation are levels, and which are differences.

Move every level by the same amount. A result that moves with them is a level, and one that stays is a
difference. Any other depends on where the scale has its zero, and would be wrong for half of its users.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, listed
from dynunc._notes import Note
from dynunc.gum.core import Quantity, role_of, some
from dynunc.units import DECIBEL, LEAST_LEVEL, TEMPERATURE, Role, Unit

LARGEST_CORRECTION = 5.0
"""In K. A value in degC that is no larger may well be a correction."""
# Beside a temperature, a value is likely a correction up to the first share of it, and can be one up to the
# second. Two that are closer in size could both be temperatures.
_LIKELY, _POSSIBLE = 0.25, 0.5
# A value in K from here to LEAST_LEVEL could be either.
_LARGE_DIFFERENCE = 100.0
# Within this of the scale's zero, as at the ice point, size tells nothing of a value's role.
_NEAR_ZERO = 1.0
_MOST_COMBINED = 10


@dataclass(frozen=True)
class Levels:
    """The positions of the inputs that are levels, and the result's role, which is None where it is open."""

    positions: Collection[int] = ()
    role: Role | None = None
    notes: list[str] = field(default_factory=list)


def moved_role(slopes: Floats, positions: Collection[int], can_be_level: bool) -> Role | None:
    """The result's role if the inputs at `positions` are the levels; None if it then has none."""
    own = slopes[list(positions)]
    if not np.isfinite(own).all() or abs(own.sum()) <= 1e-9 * np.abs(own).sum():
        return "difference"
    return "level" if can_be_level and abs(own.sum() - 1) <= 1e-9 else None


class Temperatures:
    """`slopes` are the result's derivatives by the inputs, all in the SI."""

    def __init__(
        self, inputs: Mapping[str, Quantity], units: Sequence[Unit], slopes: Floats, is_temperature: bool
    ) -> None:
        self.names, self.slopes, self.is_temperature = list(inputs), slopes, is_temperature
        self.sizes: dict[int, float] = {}
        self.certain: list[int] = []
        self.shifted: list[int] = []
        self.absolute: list[int] = []
        for i, (quantity, unit) in enumerate(zip(inputs.values(), units, strict=True)):
            if unit.dimension == TEMPERATURE and not unit.is_difference and role_of(quantity) != "difference":
                self.sizes[i] = quantity.value * float(unit.factor)
                group = self.shifted if unit.offset else self.absolute
                (self.certain if role_of(quantity) == "level" else group).append(i)
        self.shifted.sort(key=lambda i: abs(self.sizes[i]))
        self.warm = [i for i in self.absolute if self.sizes[i] >= LEAST_LEVEL]
        self.on_scale = any(units[i].offset for i in self.sizes)
        self.per_degree = any(
            unit.power_of("K") < 0 and ("°" in q.unit or "deg" in q.unit)
            for q, unit in zip(inputs.values(), units, strict=True)
        )

    def roles(self, output: str, other_zero: bool) -> Levels:
        """`other_zero` says that the result is wanted on a scale that its inputs are not on."""
        if not self.on_scale:
            if levels := self.certain + [i for i in self.absolute if self._is_large(i)]:
                return Levels(levels, self._role(levels) or "level")
            return Levels((), None if self.absolute else "difference")
        for kelvins in [self.warm, []] if self.warm else [[]]:
            readings = {
                corrections: Levels(levels, role)
                for corrections in self._choices()
                if self._can_be(corrections, kelvins, _POSSIBLE)
                and (role := self._role(levels := self._others(corrections, kelvins)))
            }
            if readings:
                return self._chosen(readings, kelvins, output, other_zero)
        names = [self.names[i] for i in sorted(self.shifted + self.certain)]
        raise DynuncError(
            f"{output} depends on the zero of the temperature scale of {listed(names)}. Give a "
            "correction, a difference or an absolute temperature in K, or subtract a reference, as in "
            "t - t0."
        )

    def _is_large(self, position: int) -> bool:
        return self.sizes[position] > _LARGE_DIFFERENCE

    def _role(self, levels: Collection[int]) -> Role | None:
        return moved_role(self.slopes, levels, self.is_temperature)

    def _choices(self) -> list[tuple[int, ...]]:
        """The sets of values on a scale with an offset that could be the corrections, fewest first."""
        counts = range(len(self.shifted) + 1)
        if len(self.shifted) > _MOST_COMBINED:
            return [tuple(self.shifted[:count]) for count in counts]
        return [chosen for count in counts for chosen in combinations(self.shifted, count)]

    def _others(self, corrections: Collection[int], kelvins: list[int]) -> list[int]:
        left = set(self.shifted) - set(corrections)
        return self.certain + kelvins + sorted(left)

    def _can_be(self, corrections: tuple[int, ...], kelvins: list[int], share: float) -> bool:
        """Whether these are small enough beside the other temperatures to be differences."""
        if not corrections:
            return True
        size, others = abs(self.sizes[corrections[-1]]), self._others(corrections, kelvins)
        largest = max((abs(self.sizes[i]) for i in others), default=0.0)
        if share == _LIKELY:
            return largest > _NEAR_ZERO and size <= min(LARGEST_CORRECTION, share * largest)
        return size <= max(LARGEST_CORRECTION, share * largest) or (self.per_degree and not others)

    def _as_errors(self, readings: dict[tuple[int, ...], Levels]) -> list[tuple[int, ...]]:
        """The sets of corrections with which the result is a difference of other temperatures."""
        return [
            corrections
            for corrections, reading in readings.items()
            if reading.role == "difference" and reading.positions
        ]

    def _may_be_the_level(self, position: int, levels: Collection[int]) -> bool:
        """Whether a value in K is large, or a cryogenic temperature to which the `levels` are corrections."""
        largest = max((abs(self.sizes[i]) for i in levels), default=math.inf)
        return self._is_large(position) or (
            largest <= min(LARGEST_CORRECTION, _LIKELY * self.sizes[position])
            and self.sizes[position] > _NEAR_ZERO
            and self._role([position]) == "level"
        )

    def _chosen(
        self, readings: dict[tuple[int, ...], Levels], kelvins: list[int], output: str, other_zero: bool
    ) -> Levels:
        """The reading with the most likely corrections, or else with the fewest."""
        likely = [corrections for corrections in readings if self._can_be(corrections, kelvins, _LIKELY)]
        corrections, notes = max(likely, key=len) if likely else next(iter(readings)), list[str]()
        role = readings[corrections].role
        if () in readings and readings[()].role != role:
            # Temperatures that nearly cancel leave an error. Otherwise the spelling decides.
            rest = abs(sum(self.slopes[i] * self.sizes[i] for i in self.shifted))
            if other_zero and (role == "level" or rest > LARGEST_CORRECTION):
                corrections = ()
                notes.append(open_role(output, readings[()].role))
            role = readings[corrections].role if other_zero else None
        elif not any(likely) and role == "level" and other_zero and (others := self._as_errors(readings)):
            # At the ice point no size shows a correction, unless it is the usual one of exactly 0.
            zeros = [each for each in others if not any(self.sizes[i] for i in each)]
            corrections = max(zeros, key=len, default=corrections)
            notes.append(open_role(output, role := readings[corrections].role))
        levels = readings[corrections].positions
        steps = np.abs(self.slopes[list(levels)])
        apart = [i for i in corrections if not np.isclose(steps, abs(self.slopes[i]), 1e-6, 0).any()]
        if apart:
            notes.append(
                Note(
                    "These are taken as differences of temperature: {names}. "
                    "Give an absolute temperature in K.",
                    names=some(self.names[i] for i in apart),
                )
            )
        doubtful = any(self._may_be_the_level(i, levels) for i in self.absolute if i not in levels)
        if role and doubtful and self.is_temperature:
            notes.append(
                Note(
                    "The inputs in K are taken as differences, though one is large. If it is a temperature, "
                    "give all temperatures on one scale."
                )
            )
        elif kelvins and self._role([i for i in levels if i not in kelvins]) and len(levels) > len(kelvins):
            notes.append(
                Note(
                    "These inputs in K are taken as temperatures, not as differences: {names}.",
                    names=some(self.names[i] for i in kelvins),
                )
            )
        return Levels(levels, role, notes)


def open_role(output: str, role: Role | None) -> Note:
    if role == "level":
        return Note(
            "{name} is taken as a temperature. If it is a difference, give the corrections in K.", name=output
        )
    return Note(
        "{name} is taken as a difference. If it is a temperature, give the corrections in K.", name=output
    )


def decibel_levels(inputs: Mapping[str, Quantity], units: Sequence[Unit]) -> list[int]:
    """The positions of the levels such as dBm, which must all be of one quantity."""
    levels = [i for i, unit in enumerate(units) if unit.dimension == DECIBEL and unit.reference]
    if len({units[i].reference for i in levels}) > 1:
        given = [quantity.unit for i, quantity in enumerate(inputs.values()) if i in levels]
        raise DynuncError(
            f"{listed(dict.fromkeys(given))} are levels of different quantities. Convert them to one, or "
            "give all inputs as bare numbers."
        )
    return levels

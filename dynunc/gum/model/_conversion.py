"""The unit of a typed equation's result, and the conversions that make its inputs agree."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import sympy as sp

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.formula import pi_in
from dynunc.gum.core import Quantity
from dynunc.gum.model._bare_numbers import check_sums, repeated_conversions
from dynunc.gum.model._cycles import Angle, Counting, count_angles
from dynunc.gum.model._dimensions import Mismatch, dimensions
from dynunc.gum.model._levels import Temperatures, decibel_levels, moved_role, open_role
from dynunc.gum.model._tape import Tape
from dynunc.units import (
    DECIBEL,
    NAMED,
    PURE,
    RATE,
    TEMPERATURE,
    Dimension,
    Role,
    Unit,
    decibels_per_decade,
    read_unit,
    si_unit,
    spelling_of,
    unit_of_dimension,
)

_MOST_IN_G = 8


@dataclass(frozen=True)
class Scale:
    """A number x in some unit is x*factor + offset in the equation."""

    factor: float = 1.0
    offset: float = 0.0


class Conversion:
    """`scales` holds one for each input. `entered` has the unit in which each converted input is used."""

    def __init__(self, tape: Tape, inputs: Mapping[str, Quantity], output: str, unit: str) -> None:
        self._tape, self._inputs, self._output = tape, inputs, output
        needed = tape.needed([output])
        self._texts = [q.unit if i in needed else "" for i, q in enumerate(inputs.values())]
        self._steps = [step.node for i, step in enumerate(tape.steps, tape.count) if i in needed]
        self.scales, self.result, self.unit = [Scale()] * tape.count, Scale(), unit
        self.role: Role | None = None
        self.notes: list[str] = []
        self.entered: dict[str, str] = {}
        if any(self._texts):
            self._units = [read_unit(text) for text in self._texts]
            if not self._keeps_one_unit():
                self._to_si()

    def _keeps_one_unit(self) -> bool:
        """Whether the result is plainly in the unit of some inputs, so that nothing needs converting."""
        kinds = {text: read_unit(text) for text in self._texts}
        if any(unit.dimension in (TEMPERATURE, DECIBEL) for unit in kinds.values()):
            return False
        if any(unit.angle or unit.dimension == RATE for unit in kinds.values()) and any(
            node.is_Mul and pi_in(node).power for node in self._steps
        ):
            return False
        words = [frozenset({(text, 1)}) if text else PURE for text in self._texts]
        with suppress(Mismatch):
            found = dimensions(self._tape, words, self._output)[self._tape.outputs[self._output]]
            for text in set(kinds) - {""}:
                if found == {(text, 1)} and self.unit in ("", text):
                    self.unit = text
                    # x/1000 may be a divider, but h/100 and n/60 would leave the wrong label.
                    odd = [u if u.is_temporal and (u.angle or u.is_ratio) else Unit() for u in self._units]
                    self.notes += repeated_conversions(
                        self._tape, self._output, self._inputs, odd, ("", Unit())
                    )
                    return True
        return False

    def _to_si(self) -> None:
        asked, (every, goal) = self.unit, self._dimensions()
        found, units, names = every[self._tape.outputs[self._output]], self._units, list(self._inputs)
        self.notes += check_sums(self._tape, self._inputs, units)
        counting = Counting({}, Angle(), [])
        if found == RATE or any(unit.angle for unit in units):
            counting = count_angles(self._tape, self._output, names, units, every, goal)
        self.notes += counting.notes
        self.scales = [Scale(float(u.factor) * counting.factor(i, u)) for i, u in enumerate(units)]
        if any(unit.dimension == DECIBEL for unit in (*units, goal)):
            found = self._place_decibels(found, goal)
        elif found == TEMPERATURE or any(unit.dimension == TEMPERATURE for unit in units):
            self._place_temperatures(found, goal)
        if not asked:
            self.unit = self.unit or self._label(found, counting.result)
            goal = dict(zip(self._texts, units, strict=True)).get(self.unit) or read_unit(self.unit)
            # A power such as 1/3 is rounded in the label.
            goal = goal if goal.dimension == found else Unit(powers=tuple(found))
        if goal.dimension != found:
            raise DynuncError(
                f"{self._output} comes out in {unit_of_dimension(found) or 'pure numbers'}, which cannot be "
                f"converted to {quoted(self.unit)}. Check the equation, and give each input its unit."
            )
        factor = float(goal.factor) * math.tau ** float(self._turns(counting.result, goal))
        self.result = Scale(factor * self.result.factor, self.result.offset)
        self.notes += repeated_conversions(self._tape, self._output, self._inputs, units, (self.unit, goal))
        for i, (name, text) in enumerate(zip(names, self._texts, strict=True)):
            if self.scales[i] != Scale() and not units[i].labels and not units[i].reference:
                gravity = units[i] != read_unit(text)
                self.entered[name] = si_unit(text, cycles=counting.in_cycles.get(i), gravity=gravity)

    def _dimensions(self) -> tuple[list[Dimension], Unit]:
        """At each position, and the unit asked for. A "g" is standard gravity where the gram does not fit."""
        grams = self._units
        open_ = [i for i, text in enumerate(self._texts) if read_unit(text, True) != grams[i]]
        choices = [c for n in range(len(open_) + 1) for c in combinations(open_[:_MOST_IN_G], n)]
        goals = list(dict.fromkeys([read_unit(self.unit), read_unit(self.unit, True)]))
        # A gain in mV/g leaves a unit that nobody would ask for if its g is read as the gram.
        gains = any(grams[i].power_of("kg") < 0 for i in open_)
        first: tuple[list[Unit], list[Dimension]] | Mismatch | None = None
        for chosen in [*choices, tuple(open_)]:
            units = [read_unit(text, i in chosen) for i, text in enumerate(self._texts)]
            try:
                every = dimensions(self._tape, [unit.dimension for unit in units], self._output)
            except Mismatch as mismatch:
                first = first or mismatch
                continue
            first = first if isinstance(first, tuple) else (units, every)
            found = every[self._tape.outputs[self._output]]
            for goal in goals:
                if goal.dimension == found if self.unit else not gains or found in NAMED.values():
                    self._units = units
                    return every, goal
        if not isinstance(first, tuple):
            raise first.refusal() from None  # type: ignore[union-attr]
        self._units = first[0]
        return first[1], goals[0]

    def _slopes(self) -> Floats:
        """In the SI, and off the estimates, so that a coefficient estimated as 0 hides nothing."""
        points = [
            (q.value + q.u / (3 + i % 7)) * scale.factor + float(unit.offset)
            for i, (q, scale, unit) in enumerate(
                zip(self._inputs.values(), self.scales, self._units, strict=True)
            )
        ]
        with np.errstate(all="ignore"):
            return self._tape.gradient(np.array(points), self._output)

    def _place_temperatures(self, found: Dimension, goal: Unit) -> None:
        units = self._units
        temperatures = Temperatures(self._inputs, units, self._slopes(), found == TEMPERATURE)
        zeros = {units[i].offset for i in temperatures.sizes}
        levels = temperatures.roles(
            self._output, (bool(self.unit) and zeros != {goal.offset}) or len(zeros) > 1
        )
        self.notes += levels.notes
        for i in levels.positions:
            self.scales[i] = Scale(self.scales[i].factor, float(units[i].offset))
        if found != TEMPERATURE:
            return
        self.role = levels.role
        if not any(unit.dimension == TEMPERATURE for unit in units):
            self.role = None
            if scale := self._scale_of_coefficients():
                # P*Rth is a difference and (R - R0)/(alpha*R0) a temperature. On this scale both are right.
                if self.unit and not goal.is_difference and goal.offset != read_unit(scale).offset:
                    self.role = "difference"
                    self.notes.append(open_role(self._output, self.role))
                self.unit = self.unit or scale
                return
        is_level = (self.role or moved_role(temperatures.slopes, levels.positions, True)) == "level"
        if not self.unit:
            shifted = [i for i in sorted(levels.positions) if units[i].offset]
            if shifted and self.role != "difference":
                self.unit, goal = self._texts[shifted[0]], units[shifted[0]]
        elif goal.is_difference and is_level:
            raise DynuncError(f"{self._output} is a temperature, not a difference. Ask for another unit.")
        elif goal.offset and self.role is None and not temperatures.on_scale:
            raise DynuncError(
                f"{self._output} in {self.unit} could be a temperature or a difference, since no input is in "
                f'{self.unit}. Ask for "K".'
            )
        self.result = Scale(offset=float(goal.offset) * is_level)

    def _scale_of_coefficients(self) -> str:
        """The degC or degF in an input's unit, such as ohm/degC; empty if there is none."""
        spellings = filter(None, map(spelling_of, self._texts))
        return next((word for each in spellings for word, _ in each.words if word in ("degC", "degF")), "")

    def _place_decibels(self, found: Dimension, goal: Unit) -> Dimension:
        """The result's dimension, which is that of decibels if it is a logarithm asked for in them."""
        units, levels = self._units, decibel_levels(self._inputs, self._units)
        logarithm = any(node.func is sp.log for node in self._steps)
        first = units[levels[0]] if levels else Unit()
        for i in levels:
            self.scales[i] = Scale(offset=float(units[i].offset - first.offset))
        role = moved_role(self._slopes(), levels, True)
        if not found and logarithm and (goal.dimension == DECIBEL or (not self.unit and role == "level")):
            found = DECIBEL
        if not found and levels and role is None and goal.dimension == NAMED.get(first.reference):
            # 10^(P/10) counts the level's own reference, which is 1 mW for dBm.
            self.result = Scale(10.0 ** -float(first.offset / decibels_per_decade(first.reference)))
            return goal.dimension
        if found != DECIBEL or goal.dimension not in (PURE, DECIBEL):
            return found
        if role == "level":
            if self.unit and goal.reference != first.reference:
                raise DynuncError(
                    f"{self._output} is a level in {self._texts[levels[0]]}, which cannot be converted to "
                    f"{quoted(self.unit)}. Check the equation."
                )
            self.result = Scale(offset=float(goal.offset - first.offset) if self.unit else 0.0)
            self.unit = self.unit or self._texts[levels[0]]
        elif not logarithm and (role is None or goal.reference):
            raise DynuncError(
                f"{self._output} is not a level in {self.unit or self._texts[levels[0]]}: a level less a "
                "level is in dB, and two levels do not add. Give a gain or a loss in dB."
            )
        self.unit = self.unit or "dB"
        return found

    def _label(self, found: Dimension, angle: Angle) -> str:
        """An input's unit if one is of the result's kind, and otherwise the SI's."""
        temporal = Unit(powers=tuple(found)).is_temporal
        angles = any(unit.angle and not unit.dimension for unit in self._units)
        if temporal and angle.total > 0 and not angle.loose and (found or (angle.radians and angles)):
            own = Unit(powers=(("rev" if angle.cycles else "rad", angle.total), *found))
            plain = si_unit(unit_of_dimension(frozenset(own.powers)), cycles=bool(angle.cycles))
        else:
            own, plain = Unit(powers=tuple(found)), unit_of_dimension(found)
        if plain == "J" and not angle.total and any(unit.is_torque for unit in self._units):
            plain = "N*m"
        # A ratio is not in the degrees or percent of one input, nor a difference on a scale with an offset.
        alike = [
            text
            for text, unit in zip(self._texts, self._units, strict=True)
            if found and unit.dimension == found and not unit.offset
            if (unit.cycles, unit.radians) == (own.cycles, own.radians)
            or (unit.angle == angle.total and not temporal)
        ]
        return alike[0] if alike else plain

    def _turns(self, angle: Angle, goal: Unit) -> float:
        """The powers of 2*pi in one of the result's unit, as the equation counts."""
        if not goal.angle or goal.angle != angle.total:
            return float(goal.power_of("rev") * goal.takes_radians)
        turns = float(goal.cycles - angle.cycles)
        if turns and angle.loose:
            self.notes.append(
                Note(
                    "The equation's π leaves open whether {name} counts cycles or radians, so {unit} is only "
                    "its label.",
                    name=self._output,
                    unit=self.unit,
                )
            )
            return 0.0
        if turns > 0 and goal.power_of("Hz") and any(n.is_Mul and pi_in(n).power > 0 for n in self._steps):
            self.notes.append(
                Note(
                    "{name} holds a 2π, so it is in rad/s. It was divided by 2π to give Hz.",
                    name=self._output,
                )
            )
        return turns

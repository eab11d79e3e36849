"""Which temperatures of a formula are levels, and which are differences. A reading is a set of levels."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from dynunc._errors import DynuncError, listed
from dynunc._notes import Note
from dynunc.units._convert import convert
from dynunc.units._parser import read_unit
from dynunc.units._roles import LARGEST_CORRECTION, Role
from dynunc.units._unit import TEMPERATURE, Unit
from dynunc.units.solver._balances import TYPED_DIGITS
from dynunc.units.solver._dimensions import subsets
from dynunc.units.solver._levels import Levels, is_near, slopes_of
from dynunc.units.solver._numbers import scale_in
from dynunc.units.solver._problem import DEGREE, RESULT, Ambiguity, Given, Problem

LARGEST_RISE = 100.0
"""In K. A sum of smaller terms may be a rise, so asking for it in degC is refused."""
_LARGEST_ERROR = 1.0
"""In degrees, between a thermometer and its reference."""
_DELTA = "delta_degC"


class Temperatures:
    """`names` are the inputs that could be levels. Those `on_scale` are in degC or degF."""

    def __init__(self, problem: Problem, units: Mapping[str, Unit]) -> None:
        self.problem, self.units, self.goal = problem, units, units[RESULT]
        inputs = problem.inputs
        every = [name for name in inputs if units[name].dimension == TEMPERATURE]
        self.sizes = {name: abs(inputs[name].value * float(units[name].factor)) for name in every}
        self.names = [n for n in every if not units[n].is_difference and inputs[n].role != "difference"]
        self.on_scale = [name for name in self.names if units[name].offset]
        self.known = {name for name in self.names if inputs[name].role == "level"}
        self.small = {name for name in self.names if self.sizes[name] < LARGEST_CORRECTION} - self.known
        self.is_temperature = self.goal.dimension == TEMPERATURE
        self.is_signal = problem.kind == "signal" and self.is_temperature
        self.slopes, self.rest = slopes_of(problem, self.names)
        self.added = {name for name in self.names if self.slopes[name][0] > 0}

    def levels(self) -> Levels:
        """The one result that the readings give."""
        problem, on_scale = self.problem, self.on_scale
        if DEGREE in problem.inputs and self.is_temperature:
            raise DynuncError(
                "a bare number in a temperature could be a correction or a scale's zero. Make it an input "
                "with its unit, or leave it out and ask for the unit that you need."
            )
        if self.is_signal and all(self.units[name].offset == self.goal.offset for name in self.names):
            return Levels()
        if not on_scale and not self.is_signal:
            return self._from_kelvins() if self.is_temperature else Levels()
        readings = self._readings()
        if not readings and self.is_signal and self._is_a_swing():
            return Levels()
        if not readings:
            # The lone values are absolute temperatures, or else differences beside as many levels as fit.
            most = max(filter(self._role, subsets(self.names)), key=len, default=[])
            lone = [name for name in on_scale if name not in most]
            raise self._ambiguity(lone or self.names, [self.names, most, []])
        results = list({self._shift(each): each for each in reversed(readings)}.values())
        if len(results) > 1:
            doubtful = [name for name in self.names if len({name in each for each in results}) > 1]
            raise self._ambiguity(doubtful, sorted(results, key=readings.index))
        [found], roles = results, set(map(self._role, readings))
        if not self.is_temperature:
            return Levels(found)
        role = self._role(found)
        is_plain_difference = role == "difference" and set(on_scale) <= set(found)
        scale = problem.inputs[on_scale[0]].unit if on_scale and not is_plain_difference else ""
        names = [*found, RESULT] if role == "level" else found
        return Levels(names, role if len(roles) == 1 else None, scale)

    def _role(self, levels: Collection[str]) -> Role | None:
        """The result's, if these are the levels."""
        weight = sum((self.slopes[name] for name in levels), np.zeros(1))
        if self.is_signal:
            # The 20 of 20 + dT*step(t) is a level too, which makes up what the others leave.
            with np.errstate(all="ignore"):
                share = self.rest / (1 - weight)
                is_made_up = abs(share[0]) > 1e-9 and is_near(share / share[0], 1)
            return "level" if is_near(weight, 1) or is_made_up else None
        if is_near(weight, 0, sum(abs(self.slopes[name]) for name in levels)):
            return "difference"
        return "level" if self.is_temperature and is_near(weight, 1) else None

    def _is_sound(self, levels: Collection[str]) -> bool:
        """Whether the result is free of the Celsius zero, and every other degC corrects a level."""
        role, corrections = self._role(levels), set(self.on_scale).difference(levels)
        is_absolute = not self.is_temperature and corrections == set(self.on_scale) <= self.small
        beside = np.abs([self.slopes[name][0] for name in levels] + ([1.0] if levels and role else []))
        are_beside = all(np.isclose(abs(self.slopes[n][0]), beside, 1e-9, 0).any() for n in corrections)
        is_allowed = self.known <= set(levels) and not (role == "level" and self.goal.is_difference)
        return bool(role or is_absolute) and (are_beside or self.is_signal) and is_allowed

    def _readings(self) -> list[list[str]]:
        """The sound sets of levels that the manual's conventions leave, the smallest first."""
        large = [name for name in self.names if name not in self.small]
        if not self.on_scale:  # a few kelvins are no level of a signal in degC
            return list(filter(self._is_sound, subsets(large)))
        # Kelvins after a Celsius level are differences if they are added, or subtracted and small. But adding
        # 273.15 K may be the equation's own conversion.
        first = self.on_scale[0]
        later = set(self.names[self.names.index(first) :]).difference(self.on_scale) - self.known
        added = {name for name in later if (name in self.added) == (first in self.added)}
        small = (later - added) & self.small
        zero = self.units[first].offset
        added -= {name for name in added if math.isclose(self.sizes[name], zero, rel_tol=TYPED_DIGITS)}
        in_kelvin = bool(self.problem.unit) and not self.goal.offset
        leading = self.small if in_kelvin and first in self.added else set()  # the d of d + t - r
        if not self.is_signal and set(self.names) == {*self.on_scale, *added, *small, *leading}:
            # A level less a level is a difference, and small terms beside levels are their corrections.
            main = [first, *(name for name in self.on_scale[1:] if name in large)]
            usual = [(self.on_scale, "difference")] if in_kelvin else []
            usual.append((main, "difference"))
            # At the ice point the reference is small too. It shows by agreeing with the reading.
            pair = self.on_scale[:2]
            if self.problem.unit and self.goal.offset != zero and len(main) == 1 < len(pair):
                one, other = (self.problem.inputs[name] for name in pair)
                if one.unit == other.unit and abs(one.value - other.value) < _LARGEST_ERROR:
                    usual.append((pair, "difference"))
            if self.added >= set(self.on_scale) and first == self.names[0] and first not in self.small:
                usual.append((main, "level"))
            for levels, role in usual:
                if self._role(levels) == role and self._is_sound(levels):
                    return [levels]
        free = [name for name in self.names if name not in small]
        sound = list(filter(self._is_sound, [*subsets(free), large, self.on_scale]))
        return [each for each in sound if added.isdisjoint(each)] or sound  # in a mean, only a level fits

    def _shift(self, levels: list[str]) -> float:
        """What the scales' zeros add to the result's number under this reading."""
        zero = float(self.units[RESULT if self.problem.unit else self.on_scale[0]].offset)
        moved = [self.slopes[name][0] * float(self.units[name].offset) for name in levels]
        is_level = self.is_signal or self._role(levels) == "level"
        weight = sum(self.slopes[name][0] for name in levels) if is_level else 0
        total = math.fsum([*moved, -zero * weight])
        return 0.0 if is_near(total, 0, sum(map(abs, moved)) + zero) else float(f"{total:.7g}")

    def _is_a_swing(self) -> bool:
        """Whether a signal is no level at all: each temperature in it is the amplitude of a wave."""
        terms = self.problem.formula.as_ordered_terms()
        warm = (term for term in terms if any(free.name in self.names for free in term.free_symbols))
        return all(any(factor.func.__name__ in ("sin", "cos") for factor in term.args) for term in warm)

    def _from_kelvins(self) -> Levels:
        """The role of a result with no input in degC or degF. It matters only if it is asked for in them."""
        problem, names, goal = self.problem, self.names, self.goal
        large = [name for name in names if self.sizes[name] > LARGEST_RISE or name in self.known]
        if self.sizes and self._role(names) == "difference" and self.small <= self.added:
            return Levels(role="difference")
        scale = "" if self.sizes else max(scale_in(given.unit) for given in problem.inputs.values())
        # P*Rth is a difference and (R - R0)/(alpha*R0) a level. On the coefficient's scale both are right.
        if scale and (not problem.unit or goal.is_difference or goal.offset == read_unit(scale).offset):
            return Levels(unit=scale)
        if not scale and not goal.offset:
            return Levels(role="difference" if goal.is_difference else None)
        # Only an absolute temperature stands in a power or a denominator.
        is_curved = any(not is_near(slope, slope[0], abs(slope)) for slope in self.slopes.values())
        is_sum = self.added == set(names) and "level" in map(self._role, [names, *([name] for name in large)])
        if large and (is_curved or is_sum):
            return Levels([*names, RESULT], "level")
        mends = [self._mend(large)] if 0 < len(large) < len(names) else []
        mends += [problem.retyped({}, unit) for unit in (scale or "K", _DELTA)]
        raise Ambiguity(self._ambiguity([problem.name], []).cause, mends)

    def _ambiguity(self, names: list[str], readings: list[list[str]]) -> Ambiguity:
        cause = Note("{name} could be a temperature or a difference here.", name=listed(names))
        return Ambiguity(cause, list(map(self._mend, readings)))

    def _mend(self, levels: list[str]) -> tuple[str, Problem]:
        """The levels all on one scale, and the differences as such. A result with no role needs kelvins."""
        role, changed = self._role(levels), {}
        scales = [self.problem.inputs[name].unit for name in levels if name in self.on_scale and role]
        scale = self.problem.unit if self.is_signal else [*scales, "K"][0]
        for name in self.names:
            value, unit, _ = self.problem.inputs[name]
            if name in levels and self.units[name].offset != read_unit(scale).offset:
                changed[name] = Given(convert(value, unit, scale), scale)
            elif name not in levels and (name in self.on_scale or self.is_temperature):
                changed[name] = Given(convert(value, unit, _DELTA), _DELTA)
        if self.problem.unit and self.goal.offset and role == "difference":
            return self.problem.retyped(changed, _DELTA if self.goal.factor == 1 else "delta_degF")
        return self.problem.retyped(changed)

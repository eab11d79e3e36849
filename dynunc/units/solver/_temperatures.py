"""Which temperatures of a formula are levels, and which are differences.

Move every level by the same amount. A result that moves with them is a level, and one that stays is a
difference. Any other result depends on where the scale has its zero, which only the kelvin's may.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import chain, product

import numpy as np

from dynunc._errors import DynuncError, listed
from dynunc._notes import Note
from dynunc.units._convert import convert
from dynunc.units._parser import read_unit, spelling_of
from dynunc.units._roles import LARGEST_CORRECTION, Role
from dynunc.units._unit import TEMPERATURE, Unit
from dynunc.units.solver._balances import TYPED_DIGITS
from dynunc.units.solver._problem import DEGREE, RESULT, Doubt, Given, Levels, Mend, Problem, retyped
from dynunc.units.solver._slopes import is_near, slopes_of

LARGEST_RISE = 100.0
"""In K. A sum of smaller terms may be a rise, so asking for it in degC is refused."""
_MOST_READINGS = 4096
_DELTA = "delta_degC"


class _Temperatures:
    """`names` are the inputs that could be levels, and those `on_scale` are in degC or degF."""

    def __init__(self, problem: Problem, units: Mapping[str, Unit]) -> None:
        self.problem, self.units = problem, units
        self.every = [name for name in problem.inputs if units[name].dimension == TEMPERATURE]
        self.names = [
            name
            for name in self.every
            if not units[name].is_difference and problem.inputs[name].role != "difference"
        ]
        self.on_scale = [name for name in self.names if units[name].offset]
        self.is_temperature = units[RESULT].dimension == TEMPERATURE
        self.in_kelvin = bool(problem.unit) and not units[RESULT].offset
        self.is_signal = problem.kind == "signal" and self.is_temperature
        slopes, self.rest = slopes_of(problem, self.names, problem.variables or self.names)
        self.slopes = dict(zip(self.names, slopes, strict=True))

    def size(self, name: str) -> float:
        """In K, from the zero of its own scale."""
        return abs(self.problem.inputs[name].value * float(self.units[name].factor))

    def is_small(self, name: str) -> bool:
        return self.problem.inputs[name].role != "level" and self.size(name) < LARGEST_CORRECTION

    def role(self, levels: Collection[str]) -> Role | None:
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

    def _size_of_slope(self, name: str) -> str:
        return f"{abs(self.slopes[name][0]):.9g}"

    def choices(self) -> Iterator[list[str]]:
        """The sets that could be the levels. Of inputs that are alike, only the number matters."""
        alike = defaultdict(list)
        for name in self.names:
            key = self._size_of_slope(name), self.slopes[name][0] > 0, self.units[name].offset
            alike[*key, self.is_small(name), self.problem.inputs[name].role].append(name)
        counts = [
            [group] if key[-1] == "level" else [group[:n] for n in {0, 1, len(group)}]
            for key, group in alike.items()
        ]
        if math.prod(map(len, counts)) > _MOST_READINGS:
            return iter([self.on_scale, self.names])
        return (list(chain.from_iterable(each)) for each in product(*counts))

    def _has_lone_degrees(self, levels: Collection[str], role: Role | None) -> bool:
        """Whether a value in degC would be a difference that corrects no level."""
        beside = {self._size_of_slope(name) for name in levels} | ({"1"} if levels and role else set())
        lone = [name for name in self.on_scale if name not in levels]
        return not self.is_signal and any(self._size_of_slope(name) not in beside for name in lone)

    def readings(self) -> list[Levels]:
        """Those that do not depend on the zero of a Celsius or Fahrenheit scale, fewest levels first."""
        found = []
        for levels in sorted(self.choices(), key=lambda each: (len(each), [*map(self.names.index, each)])):
            role = self.role(levels)
            # An absolute temperature in K may have its corrections in degC.
            is_absolute = not self.is_temperature and all(
                name not in levels and self.is_small(name) for name in self.on_scale
            )
            if (role or is_absolute) and not self._has_lone_degrees(levels, role):
                found.append(Levels(levels, role, role == "level"))
        return found

    def by_convention(self, readings: list[Levels]) -> list[Levels]:
        """Those of the `readings` that the manual's conventions leave."""
        if self.units[RESULT].is_difference:
            readings = [each for each in readings if not each.is_level]
        if not self.on_scale:
            # A few kelvins are no level of a signal in degC.
            return [each for each in readings if not any(map(self.is_small, each.names))]
        # Kelvins after a Celsius level are differences if added, unless only a level fits, as in a mean.
        # So are they if subtracted and small.
        first = self.on_scale[0]
        later = [name for name in self.names[self.names.index(first) :] if name not in self.on_scale]
        added = {name for name in later if self.slopes[name][0] * self.slopes[first][0] > 0}
        small = {name for name in later if name not in added and self.is_small(name)}
        # Adding 273.15 K may be the equation's own conversion, so that leaves both readings.
        added -= {
            name
            for name in added
            if math.isclose(self.size(name), self.units[first].offset, rel_tol=TYPED_DIGITS)
        }
        readings = [each for each in readings if not small.intersection(each.names)]
        readings = [each for each in readings if not added.intersection(each.names)] or readings
        if self.in_kelvin and self.slopes[first][0] > 0:
            small |= {name for name in self.names if self.is_small(name)}  # the d of d + t - r
        if self.is_signal or set(self.names) != {*self.on_scale, *added, *small}:
            return readings
        usual = (Levels(levels, role, role == "level") for levels, role in self._usual_readings())
        return next(([each] for each in usual if self._holds(each)), readings)

    def _usual_readings(self) -> Iterator[tuple[list[str], Role]]:
        """The levels and the result's role as a laboratory means them, if the equation allows it."""
        first, *others = self.on_scale
        goal, large = self.units[RESULT], [name for name in others if not self.is_small(name)]
        # A level less a level is a difference. A small one may be a correction instead, unless the
        # difference is asked for in kelvins, or the two agree as a reading and its reference do.
        if self.in_kelvin:
            yield self.on_scale, "difference"
        yield [first, *large], "difference"
        if self.problem.unit and goal.offset != self.units[first].offset and others:
            one, other = (self.problem.inputs[name] for name in (first, others[0]))
            if not large and one.unit == other.unit and abs(one.value - other.value) < 1:
                yield [first, others[0]], "difference"
        # Small terms that are added to a level are its corrections.
        is_sum = all(self.slopes[name][0] > 0 for name in self.on_scale)
        if is_sum and first == self.names[0] and not self.is_small(first) and not goal.is_difference:
            yield [first, *large], "level"

    def _holds(self, reading: Levels) -> bool:
        """Whether the equation gives the reading's role, and leaves no degC or degF without a level."""
        known = {name for name in self.names if self.problem.inputs[name].role == "level"}
        is_whole = known <= set(reading.names) and not self._has_lone_degrees(reading.names, reading.role)
        return is_whole and self.role(reading.names) == reading.role

    def shift(self, reading: Levels) -> float:
        """What the scales' zeros add to the result's number under this reading."""
        zero = self.units[RESULT if self.problem.unit else self.on_scale[0]].offset
        moved = [self.slopes[name][0] * float(self.units[name].offset) for name in reading.names]
        total = math.fsum([*moved, -float(zero) * reading.is_level])
        if self.is_signal:
            total += float(zero) * (1 - sum(self.slopes[name][0] for name in reading.names))
        return 0.0 if is_near(total, 0, sum(map(abs, moved)) + float(zero)) else float(f"{total:.7g}")

    def mend(self, levels: Collection[str], role: Role | None = None) -> Mend:
        """The levels all on one scale, and the differences as such. A result with no `role` needs kelvins."""
        scales = [self.problem.inputs[name].unit for name in levels if name in self.on_scale and role]
        scale = self.problem.unit if self.is_signal else [*scales, "K"][0]
        changed = {}
        for name in self.names:
            value, unit, _ = self.problem.inputs[name]
            if name in levels and self.units[name].offset != read_unit(scale).offset:
                changed[name] = Given(convert(value, unit, scale), scale)
            elif name not in levels and (self.units[name].offset or self.is_temperature):
                changed[name] = Given(convert(value, unit, _DELTA), _DELTA)
        goal = self.units[RESULT]
        needs_unit = self.problem.unit and goal.offset and role == "difference"
        return retyped(
            self.problem, changed, (_DELTA if goal.factor == 1 else "delta_degF") if needs_unit else None
        )


def find_temperature_levels(problem: Problem, units: Mapping[str, Unit]) -> Levels:
    temperatures = _Temperatures(problem, units)
    names, on_scale = temperatures.names, temperatures.on_scale
    if DEGREE in problem.inputs and temperatures.is_temperature:
        raise DynuncError(
            "a bare number in a temperature could be a correction or a scale's zero. Make it an input with "
            "its unit, or leave it out and ask for the unit that you need."
        )
    if temperatures.is_signal and all(units[name].offset == units[RESULT].offset for name in names):
        return Levels()
    if not on_scale and not temperatures.is_signal:
        return _in_kelvin(temperatures) if temperatures.is_temperature else Levels()
    readings = temperatures.by_convention(temperatures.readings())
    if not readings and temperatures.is_signal and _is_a_swing(problem, names):
        return Levels()
    if not readings:
        # The lone values are absolute temperatures, or else differences beside as many levels as fit.
        most = max((each for each in temperatures.choices() if temperatures.role(each)), key=len, default=[])
        lone = [name for name in on_scale if name not in most] or names
        mends = [temperatures.mend(names), temperatures.mend(most, temperatures.role(most))]
        raise _doubt(lone, [*mends, temperatures.mend(())])
    results: dict[float, Levels] = {}
    for each in readings:
        results.setdefault(temperatures.shift(each), each)
    if len(results) > 1:
        doubtful = [name for name in names if len({name in each.names for each in results.values()}) > 1]
        raise _doubt(doubtful, [temperatures.mend(each.names, each.role) for each in results.values()])
    [found] = results.values()
    role = found.role if len({each.role for each in readings}) == 1 else None
    if not temperatures.is_temperature:
        return Levels(found.names)
    is_plain_difference = role == "difference" and set(on_scale) <= set(found.names)
    scale = problem.inputs[on_scale[0]].unit if on_scale and not is_plain_difference else ""
    return Levels(found.names, role, found.is_level, scale)


def _doubt(names: list[str], mends: list[Mend]) -> Doubt:
    return Doubt(Note("{name} could be a temperature or a difference here.", name=listed(names)), mends)


def _is_a_swing(problem: Problem, names: list[str]) -> bool:
    """Whether a signal is no level at all: each temperature in it is the amplitude of a wave."""
    return all(
        any(factor.func.__name__ in ("sin", "cos") for factor in term.args)
        for term in problem.formula.as_ordered_terms()
        if any(free.name in names for free in term.free_symbols)
    )


def _in_kelvin(temperatures: _Temperatures) -> Levels:
    """The role of a result whose inputs have no scale with an offset. It matters on such a scale only."""
    problem, names, goal = temperatures.problem, temperatures.names, temperatures.units[RESULT]
    slopes = np.array(list(temperatures.slopes.values()))
    large = [name for name in names if temperatures.size(name) > LARGEST_RISE or problem.inputs[name].role]
    subtracted = [name for name in names if temperatures.slopes[name][0] < 0]
    is_corrected = any(map(temperatures.is_small, subtracted))
    if temperatures.every and temperatures.role(names) == "difference" and not is_corrected:
        return Levels(role="difference")
    if scale := "" if temperatures.every else _scale_of_coefficients(problem):
        # P*Rth is a difference and (R - R0)/(alpha*R0) a temperature. On this scale both are right.
        if not problem.unit or goal.is_difference or goal.offset == read_unit(scale).offset:
            return Levels(unit=scale)
    elif not goal.offset:
        return Levels(role="difference" if goal.is_difference else None)
    elif large and not is_near(slopes, slopes[:, :1], abs(slopes)):
        return Levels(names, "level", True)  # only an absolute temperature stands in a power or a denominator
    elif large and not subtracted and "level" in map(temperatures.role, [names, *([n] for n in large)]):
        return Levels(large, "level", True)
    mends = [retyped(problem, {}, unit) for unit in (scale or "K", _DELTA)]
    if 0 < len(large) < len(names):
        mends.insert(0, temperatures.mend(large))
    raise _doubt([problem.name], mends)


def _scale_of_coefficients(problem: Problem) -> str:
    """The degC or degF in an input's unit, such as ohm/degC; empty if there is none."""
    spellings = filter(None, (spelling_of(given.unit) for given in problem.inputs.values()))
    return next((word for each in spellings for word, _ in each.words if word in ("degC", "degF")), "")

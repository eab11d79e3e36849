"""Whether each angle, frequency and speed of rotation enters a formula in turns or in radians."""

import math
from collections.abc import Collection, Mapping
from typing import Literal

from dynunc._errors import listed
from dynunc._notes import Note
from dynunc.units._convert import si_unit
from dynunc.units._parser import read_unit
from dynunc.units._unit import NAMED, RATE, Dimension, Unit, unit_of_dimension
from dynunc.units.solver._balances import ARC, TYPED_DIGITS, Balance
from dynunc.units.solver._problem import RESULT, Doubt, Given, Mend, Problem, retyped

Counting = Literal["turns", "radians"]
Verdict = Literal["each as typed", "all alike", "turns", "radians", "open"]

_INERTIA = read_unit("kg*m^2").dimension


def _lengthless(dimension: Dimension) -> Dimension:
    return frozenset(item for item in dimension if item[0] != "m")


# A mass, an inductance, a capacitance, an acceleration, an action or a viscosity, and a magnetic flux, whole
# or per any length. Their laws take radians.
_REACTIVE = {_lengthless(read_unit(unit).dimension) for unit in ("kg", "H", "F", "m/s^2", "J*s", "Wb")}
# Planck's constant and the flux quantum are per cycle: E = h*f and V = Phi0*f.
_PER_CYCLE = {read_unit("J*s").dimension: 6.62607015e-34, NAMED["Wb"]: 2.067833848e-15}
_LENGTHS = {read_unit(unit).dimension for unit in ("m", "m^2")}


def as_typed(unit: Unit) -> Counting:
    return "turns" if unit.cycles else "radians"


def turn_factor(unit: Unit, counting: Counting) -> float:
    """The power of 2*pi that a number in `unit` needs, besides the unit's own factor."""
    return math.tau ** float(-unit.radians if counting == "turns" else unit.cycles)


def _is_per_cycle(value: float, unit: Unit) -> bool:
    constant = _PER_CYCLE.get(unit.dimension, math.nan)
    return math.isclose(value * float(unit.factor), constant, rel_tol=10 * TYPED_DIGITS)


class _Turn:
    """What is left of the angles in one balance, and what stands beside them."""

    def __init__(self, balance: Balance, units: Mapping[str, Unit], per_cycle: Collection[str]) -> None:
        product, self.place = balance.product, balance.place
        self.powers = product.powers
        self.units = {name: units[name] for name in product.powers}
        self.names = [name for name, unit in self.units.items() if unit.cycles or unit.radians]
        self.cycles = sum(units[name].cycles * product.powers[name] for name in self.names)
        self.radians = sum(units[name].radians * product.powers[name] for name in self.names)
        self.angle, self.pi, self.is_whole = self.cycles + self.radians, product.pi, product.has_whole_turn
        self.inputs = [unit for name, unit in self.units.items() if name != RESULT]
        self.is_per_cycle = any(name in per_cycle for name in self.units)
        self.has_length = any(unit.dimension in _LENGTHS for unit in self.inputs)
        self.torques = [product.powers[name] for name, unit in self.units.items() if unit.is_torque]
        self.has_inertia = any(unit.dimension == _INERTIA for unit in self.inputs)
        # Work is a torque times an angle in radians, and so is the energy of an inertia.
        self.does_work = self.angle in self.torques or self.has_inertia
        self.is_pure_sum = balance.place == "sum" and not balance.over.dimension(units)

    def verdict(self, is_angular: bool, has_power: bool) -> Verdict:
        """`is_angular` in a sine or beside s. `has_power` where a power over a rate may be a torque."""
        if self.pi * self.cycles > 0 and self.pi / self.cycles >= 1:
            # The turn meets a pi. Beside a torque, or against a radian, that pi may be a circle's.
            if self.torques and not is_angular:
                return "each as typed" if self.is_whole and self.does_work else "open"
            return "each as typed" if self.is_whole or self.angle else "open"
        if not self.angle:
            # The angles cancel, so a 2*pi has nothing to convert. That is natural only in a ratio of two
            # like inputs, or where it belongs to a length.
            kinds = {self.units[name].dimension for name in self.names}
            is_ratio = len(kinds) == 1 and RESULT not in self.names and self.place != "function"
            return "open" if self.is_whole and not is_ratio and not self.has_length else "all alike"
        if self.pi * self.angle > 0:
            return self._against_pi()
        if is_angular or self.does_work or (self.is_whole and not self.has_length):
            return "radians"
        if self.is_per_cycle:
            return "turns"
        if not self.cycles:
            return "all alike"
        if self.place == "count":
            return "turns"
        is_count = self.place in ("result", "sum") and not self.is_pure_sum and not self.radians
        return "all alike" if is_count and not has_power and self._counts() else "open"

    def _against_pi(self) -> Verdict:
        """Radians meet a pi, which either asks for turns or is a circle's."""
        if any(self.units[name].dimension for name in self.names):
            return "turns" if self.is_whole and not self.has_length and not self.cycles else "open"
        is_elastic = any(base == "kg" for unit in self.units.values() for base, _ in unit.dimension)
        return "radians" if is_elastic and not self.cycles else "open"

    def _counts(self) -> bool:
        """Whether a turn that is left can only be a count: any beside times alone, and Hz in c/f or h*f."""
        if all(unit.is_temporal for unit in self.units.values()):
            return ARC not in self.names
        if any(self.units[name].power_of("rev") for name in self.names) or self.torques:
            return False
        is_reactive = any(_lengthless(unit.dimension) in _REACTIVE for unit in self.inputs)
        return not is_reactive and (not self.has_length or self.names == [RESULT])

    def plain_rates(self, has_power: bool) -> list[str]:
        """Those in 1/s or 1/min that may be speeds of rotation, as they stand beside a torque."""
        if self.names or not (self.torques or self.has_inertia or has_power):
            return []
        rates = [name for name, unit in self.units.items() if unit.dimension == RATE]
        power = sum(self.powers[name] for name in rates)
        return rates if power and self.pi * power <= 0 else []


def count_turns(
    problem: Problem, balances: list[Balance], units: Mapping[str, Unit], settled: Collection[str]
) -> dict[str, Counting]:
    """How each name with an angle counts. Those that are `settled` count as their `units` say."""
    verdicts = {name: set[str]() for name, unit in units.items() if unit.cycles or unit.radians}
    alike = {name: {name} for name in verdicts}
    fixed = {ARC, *settled, *problem.variables, *([RESULT] if problem.kind == "signal" else [])}
    for name in fixed & set(verdicts):
        verdicts[name].add(as_typed(units[name]))
    per_cycle = [name for name, given in problem.inputs.items() if _is_per_cycle(given.value, units[name])]
    for balance in balances:
        turn = _Turn(balance, units, per_cycle)
        is_energy = not problem.unit and units[RESULT].dimension == NAMED["J"]
        has_power = is_energy and any(unit.dimension == NAMED["W"] for unit in turn.inputs)
        if problem.kind == "budget" and (rates := turn.plain_rates(has_power)):
            raise _doubt(problem, rates, units)
        if set(turn.names) <= fixed:
            continue
        is_beside_s = "s" in problem.variables and "s" in turn.powers and balance.place != "exponent"
        verdict = turn.verdict(balance.place == "sine" or is_beside_s, has_power)
        for name in turn.names:
            verdicts[name].add(as_typed(units[name]) if verdict == "each as typed" else verdict)
        if verdict == "all alike":
            joined = set().union(*(alike[name] for name in turn.names))
            alike |= dict.fromkeys(joined, joined)
            if turn.angle:
                verdicts[turn.names[0]].add("left over")

    def counting(names: set[str]) -> Counting:
        """Of names that count alike. One place that settles it does so for all that leave it open."""
        found = set().union(*(verdicts[name] for name in names))
        decided, typed = found & {"turns", "radians"}, {as_typed(units[name]) for name in names}
        is_open = "open" in found or ("left over" in found and len(typed) > 1)
        if len(decided) > 1 or (is_open and not decided):
            raise _doubt(problem, [name for name in verdicts if name in names], units)
        return "radians" if "radians" in (decided or typed) else "turns"

    return {name: counting(names) for name, names in alike.items()}


def _doubt(problem: Problem, names: list[str], units: Mapping[str, Unit]) -> Doubt:
    """Its mends count turns or radians: by a unit that says so, or by a plain one such as 1/s."""
    inputs = [name for name in names if name in problem.inputs]
    mends: list[Mend] = []
    for counting in ("turns", "radians"):
        for is_plain in (False, True):
            changed = {name: _in_si(problem.inputs[name], units[name], counting, is_plain) for name in inputs}
            mends.append(retyped(problem, changed))
            if problem.kind == "budget" and problem.unit and RESULT in names:
                unit = _in_si(Given(1.0, problem.unit), units[RESULT], counting, is_plain).unit
                mends.append(retyped(problem, {}, unit or "1"))
    return Doubt(
        Note("{inputs} could count turns or radians here.", inputs=listed(inputs or [problem.name])), mends
    )


def _in_si(given: Given, unit: Unit, counting: Counting, is_plain: bool) -> Given:
    value = given.value * float(unit.factor)
    if not unit.cycles and not unit.radians:
        return Given(value, "Hz" if counting == "turns" else "rad/s")
    text = unit_of_dimension(unit.dimension) if is_plain else si_unit(given.unit, cycles=counting == "turns")
    return Given(value * turn_factor(unit, counting), text)

"""Whether each angle, frequency and speed of rotation enters a formula in turns or in radians."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Literal

from dynunc._errors import listed
from dynunc._notes import Note
from dynunc.units._convert import si_unit
from dynunc.units._parser import read_unit
from dynunc.units._unit import NAMED, RATE, Unit, unit_of_dimension
from dynunc.units.solver._balances import ARC, Balance
from dynunc.units.solver._problem import RESULT, Ambiguity, Given, Problem

Verdict = Literal["as typed", "turns", "radians", "alike", "left over", "open"]
_LENGTH, _AREA, _SPEED, _INERTIA = (read_unit(unit).dimension for unit in ("m", "m^2", "m/s", "kg*m^2"))
_BOLTZMANN = read_unit("J/K").dimension
_ELECTRICAL = {NAMED[symbol] for symbol in ("V", "A", "C", "ohm")}


def turn_factor(unit: Unit, in_turns: bool) -> float:
    """The power of 2*pi that a number in `unit` needs, besides the unit's own factor."""
    return math.tau ** float(-unit.radians if in_turns else unit.cycles)


def _verdict(problem: Problem, balance: Balance, units: Mapping[str, Unit]) -> Verdict:
    """How the names with an angle count in one balance.

    They may count "alike" either way. An angle that is "left over" counts as it is typed, but that settles
    no other place.
    """
    whole, place = balance.product, balance.place
    cycles, angle, pi = whole.total(units, "cycles"), whole.total(units, "angle"), whole.pi
    turning = {name: units[name].dimension for name in whole.powers if units[name].angle}
    beside = {units[name].dimension for name in whole.powers if name != RESULT}
    torques = [power for name, power in whole.powers.items() if units[name].is_torque]
    # Work is a torque times an angle in radians, and so is the energy of an inertia.
    does_work = angle in torques or _INERTIA in beside
    is_phase = place == "sine" or ("s" in whole.powers and "s" in problem.variables and place != "exponent")
    # Beside a length, a 2*pi may be a circle's and convert nothing.
    converts = whole.has_two_pi and not beside & {_LENGTH, _AREA}

    if cycles and pi / cycles >= 1:  # a turn meets a pi
        if torques and not is_phase:
            return "as typed" if whole.has_two_pi and does_work else "open"
        return "as typed" if whole.has_two_pi or angle else "open"
    if not angle:  # the angles cancel, and leave a 2*pi nothing to convert unless they are a mere ratio
        is_ratio = len(set(turning.values())) == 1 and RESULT not in turning and place != "function"
        return "open" if converts and not is_ratio else "alike"
    if pi * angle > 0:  # radians meet a pi, which asks for turns or is a circle's, as in a shaft's twist
        if any(turning.values()):
            return "turns" if converts and not cycles else "open"
        is_elastic = any("kg" in dict(units[name].dimension) for name in whole.powers)
        return "radians" if is_elastic and not cycles else "open"
    if is_phase or does_work or converts:
        return "radians"
    if not cycles or (cycles == angle and not torques and _is_count(problem, balance, units)):
        return "left over"
    return "turns" if place == "count" else "open"


def _is_count(problem: Problem, balance: Balance, units: Mapping[str, Unit]) -> bool:
    """Whether a turn that is left over is a mere count, as it is in a few everyday forms and no other.

    The hertz is for cycles only, and never for an angular frequency (SI Brochure, 9th edition, 2.3.4).
    """
    powers, dimension = balance.product.powers, balance.term.dimension(units)
    beside = {name: units[name].dimension for name in powers if not units[name].is_temporal}
    cycles = balance.product.total(units, "cycles")
    is_rotation = any(units[name].power_of("rev") for name in powers)
    is_frequency = any(units[name].cycles and units[name].dimension for name in powers.keys() - beside)
    if not is_rotation and not is_frequency:  # pulses/L and V/sqrt(Hz)
        return ARC not in powers
    if not is_rotation and cycles == sum(powers[name] for name in beside if beside[name] == _BOLTZMANN):
        return True  # the bandwidth of thermal noise, k*T*B
    if balance.place != "result" and not (balance.place == "sum" and dimension):
        return False
    if is_rotation:  # a period or a rate, but no turns as a budget's bare number
        return not beside and bool(dimension or units[RESULT].angle or problem.kind != "budget")
    if not beside:  # a period or a number of cycles, 1/f and f*T
        return True
    if set(beside.values()) == {_SPEED, _LENGTH}:  # a wavelength, c/f and c/L
        return dimension in (_LENGTH, RATE)
    if set(beside.values()) <= {NAMED["W"], NAMED["J"]}:  # an energy per cycle, unless P/f may be a torque
        return bool(problem.unit) or dimension == NAMED["W"]
    # The bandwidth of electrical noise, sqrt(2*q*I*B).
    return bool(cycles % 1) and all(beside[name] in _ELECTRICAL for name in beside if name != RESULT)


def count_turns(problem: Problem, balances: list[Balance], units: Mapping[str, Unit]) -> dict[str, bool]:
    """Whether each name with an angle enters in turns. A place that settles it does so for the open ones."""
    verdicts = {name: set[str]() for name, unit in units.items() if unit.cycles or unit.radians}
    typed = {name: "turns" if units[name].cycles else "radians" for name in verdicts}
    fixed = {ARC, *problem.variables, *([RESULT] if problem.kind == "signal" else [])}
    alike = {name: {name} for name in verdicts}
    for balance in balances:
        names = [name for name in balance.product.powers if name in verdicts]
        if not names and problem.kind == "budget":
            _check_plain_rates(problem, balance, units)
        if set(names) <= fixed:
            continue
        verdict = _verdict(problem, balance, units)
        for name in names:
            verdicts[name].add(typed[name] if verdict == "as typed" else verdict)
        if verdict in ("alike", "left over"):
            joined = set().union(*(alike[name] for name in names))
            alike |= dict.fromkeys(joined, joined)
    in_turns = {}
    for name, group in alike.items():
        found = {typed[each] for each in group & fixed}.union(*(verdicts[each] for each in group))
        decided, spelt = found & {"turns", "radians"}, {typed[each] for each in group}
        is_open = "open" in found or ("left over" in found and len(spelt) > 1)
        if len(decided) > 1 or (is_open and not decided):
            raise _ambiguity(problem, [each for each in verdicts if each in group], units)
        in_turns[name] = "radians" not in (decided or spelt)
    return in_turns


def _check_plain_rates(problem: Problem, balance: Balance, units: Mapping[str, Unit]) -> None:
    """Beside a torque, an inertia or a power that may give a torque, 1/min may be a speed of rotation."""
    powers = balance.product.powers
    kinds = {units[name].dimension for name in powers}
    may_be_torque = not problem.unit and NAMED["W"] in kinds and units[RESULT].dimension == NAMED["J"]
    rates = [name for name in powers if units[name].dimension == RATE]
    power = sum(powers[name] for name in rates)
    is_rotating = may_be_torque or _INERTIA in kinds or any(units[name].is_torque for name in powers)
    if is_rotating and power and balance.product.pi * power <= 0:
        raise _ambiguity(problem, rates, units)


def _ambiguity(problem: Problem, names: list[str], units: Mapping[str, Unit]) -> Ambiguity:
    """Its mends count turns or radians: by a unit that says so, or by a plain one such as 1/s."""

    def in_si(given: Given, unit: Unit, in_turns: bool, is_plain: bool) -> Given:
        value = given.value * float(unit.factor) * turn_factor(unit, in_turns)
        if not unit.angle:
            return Given(value, "Hz" if in_turns else "rad/s")
        text = unit_of_dimension(unit.dimension) if is_plain else si_unit(given.unit, cycles=in_turns)
        return Given(value, text)

    inputs, mends = [name for name in names if name in problem.inputs], []
    for way in product((True, False), (False, True)):
        changed = {name: in_si(problem.inputs[name], units[name], *way) for name in inputs}
        mends.append(problem.retyped(changed))
        if problem.kind == "budget" and problem.unit and RESULT in names:
            asked = in_si(Given(1.0, problem.unit), units[RESULT], *way).unit
            mends.append(problem.retyped({}, asked or "1"))
    cause = Note("{inputs} could count turns or radians here.", inputs=listed(inputs or [problem.name]))
    return Ambiguity(cause, mends)

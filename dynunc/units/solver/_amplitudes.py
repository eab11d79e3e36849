"""Which parameters of a signal carry its unit, so that the formula comes out in it.

Let parameter i enter in an SI unit that holds the power k_i of the signal's unit. A balance with the powers
p_i then asks that sum(p_i*k_i) = 0, where the result has k = 1. These equations are solved by elimination.
"""

from collections.abc import Collection, Mapping
from fractions import Fraction

from dynunc._errors import DynuncError, listed, quoted
from dynunc.units._convert import convert, is_coherent, same_kind, si_unit, times
from dynunc.units._parser import ratio, read_unit
from dynunc.units._unit import Power, Unit, multiplied, spell
from dynunc.units.solver._balances import Balance
from dynunc.units.solver._dimensions import timeless
from dynunc.units.solver._problem import RESULT, Entry, Problem

_MOST_DERIVATIVES = 6


class _Equations:
    """Each has the form sum(p_i*k_i) = 0, with the constant term under the key RESULT."""

    def __init__(self) -> None:
        self._solved: dict[str, dict[str, Power]] = {}

    def reduced(self, form: Mapping[str, Power]) -> dict[str, Power]:
        left = dict(form)
        for name, row in self._solved.items():
            if name in left:
                left = dict(multiplied([(left.items(), 1), (row.items(), -left[name])]))
        return left

    def require(self, form: Mapping[str, Power]) -> bool:
        """Add an equation, unless it contradicts the others."""
        left = self.reduced(form)
        if (name := next((name for name in left if name != RESULT), None)) is None:
            return not left
        self._solved[name] = {key: Fraction(power) / left[name] for key, power in left.items()}
        return True


def is_like(own: Unit, signal: Unit) -> bool:
    """Whether `own` is the signal's unit times a power of the second, as an amplitude or a rate is."""
    if timeless(own.dimension) != timeless(signal.dimension) or own.angle != signal.angle:
        return False
    are_ratios = all(unit.power_of("1") or unit.power_of("count") for unit in (own, signal))
    return not own.is_temporal or bool(own.angle) or are_ratios or bool(own.dimension & signal.dimension)


def signal_powers(problem: Problem, balances: list[Balance], units: Mapping[str, Unit]) -> dict[str, Power]:
    """The power k of each parameter that has a unit."""
    stated = [name for name, given in problem.inputs.items() if given.unit]
    alike = [name for name in stated if is_like(units[name], units[RESULT])]
    equations = _Equations()
    for name in stated:
        if name not in alike and units[name].is_temporal:
            equations.require({name: 1})
    for balance in sorted(balances, key=lambda each: each.place == "result"):
        form = {name: power for name, power in balance.product.powers.items() if name in stated}
        is_complete = not timeless(balance.product.dimension(units))
        if balance.place == "sum" and not is_complete:
            continue  # a bare term is in the unit of the others
        if balance.place == "result" and is_complete:
            # Among pure numbers and times, a number is the amplitude unless a parameter can be.
            can_carry = any(power > 0 for name, power in equations.reduced(form).items() if name != RESULT)
            if equations.reduced(form) == {RESULT: 1}:
                continue
            if (can_carry or not units[RESULT].is_temporal) and equations.require(form | {RESULT: -1}):
                continue
        is_unconverted = balance.place == "result" and any(
            multiplied((timeless(units[name].dimension), power) for name, power in form.items())
        )
        if (is_unconverted or not equations.require(form)) and not is_coherent(problem.unit):
            raise DynuncError(
                "the formula leaves open how {form} leads to the signal's unit, {unit}. "
                "Give every parameter its unit, and one name for each place.",
                form=listed(form),
                unit=quoted(problem.unit),
            )
    for name in alike:
        equations.require({name: 1, RESULT: -1})
    for name in reversed(stated):
        equations.require({name: 1})
    return {name: equations.reduced({name: 1}).get(RESULT, 0) for name in stated}


def carrier_entry(
    problem: Problem,
    name: str,
    in_si: Entry,
    power: Power,
    units: Mapping[str, Unit],
    is_turned: bool,
    levels: Collection[str],
) -> Entry:
    """For a parameter that holds this `power` of the signal's unit. It `is_turned` by a 2*pi, or not."""
    own, signal = problem.inputs[name].unit, problem.unit
    if is_turned and not is_coherent(signal):
        raise DynuncError(
            "the formula's 2*pi gives radians, but the signal is in {signal}. "
            "Leave the 2*pi out: the units are converted.",
            signal=quoted(signal),
        )
    seconds = [f"s^{order}" if order > 1 else "s" * order for order in range(_MOST_DERIVATIVES + 1)]
    alike = (unit for second in seconds for unit in (ratio(signal, second), times(signal, second)))
    target = next((unit for unit in alike if same_kind(own, unit)), None)
    if is_turned or power != 1 or target is None or not is_like(units[name], units[RESULT]):
        if is_coherent(signal):
            return in_si
        is_gravity = units[RESULT] != read_unit(signal)
        own_si, signal_si = read_unit(in_si.unit or own), read_unit(si_unit(signal, gravity=is_gravity))
        rest = multiplied([(own_si.powers, 1), (signal_si.powers, -power)])
        target = spell([("gn" if signal == "g" and is_gravity else f"({signal})", power), *rest])
    offset = convert(0.0, own, target) if name in levels else 0.0
    return Entry(convert(1.0, own, target, difference=True), offset, target)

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


def _is_like(own: Unit, signal: Unit) -> bool:
    """Whether `own` is the signal's unit times a power of the second, as an amplitude or a rate is."""
    if timeless(own.dimension) != timeless(signal.dimension) or own.angle != signal.angle:
        return False
    are_ratios = all(unit.power_of("1") or unit.power_of("count") for unit in (own, signal))
    return not own.is_temporal or bool(own.angle) or are_ratios or bool(own.dimension & signal.dimension)


def signal_powers(problem: Problem, balances: list[Balance], units: Mapping[str, Unit]) -> dict[str, Power]:
    """The power k of each parameter that holds the signal's unit."""
    solved: dict[str, dict[str, Power]] = {}

    def reduced(form: dict[str, Power]) -> dict[str, Power]:
        for name, row in solved.items():
            form = dict(multiplied([(form.items(), 1), (row.items(), -form.get(name, 0))]))
        return form

    def require(form: dict[str, Power]) -> bool:
        """Add an equation, unless it contradicts the others."""
        left = reduced(form)
        if name := next((name for name in left if name != RESULT), ""):
            solved[name] = {key: Fraction(power) / left[name] for key, power in left.items()}
        return bool(name) or not left

    stated = [name for name, given in problem.inputs.items() if given.unit]
    alike = [name for name in stated if _is_like(units[name], units[RESULT])]
    for name in stated:
        if name not in alike and units[name].is_temporal:
            require({name: 1})
    for balance in sorted(balances, key=lambda each: each.place == "result"):
        form = {name: power for name, power in balance.product.powers.items() if name in stated}
        is_complete = not timeless(balance.product.dimension(units))
        if balance.place == "sum" and not is_complete:
            continue  # a bare term is in the unit of the others
        if balance.place == "result" and is_complete:
            # Among pure numbers and times, a number is the amplitude unless a parameter can be.
            can_carry = any(power > 0 for power in reduced(form).values()) or not units[RESULT].is_temporal
            if can_carry and require(form | {RESULT: -1}):
                continue
        is_unconverted = balance.place == "result" and timeless(balance.term.dimension(units))
        if (is_unconverted or not require(form)) and not is_coherent(problem.unit):
            raise DynuncError(
                "the formula leaves open how {form} leads to the signal's unit, {unit}. "
                "Give every parameter its unit, and one name for each place.",
                form=listed(form),
                unit=quoted(problem.unit),
            )
    for name in alike:
        require({name: 1, RESULT: -1})
    for name in reversed(stated):
        require({name: 1})
    return {name: power for name in stated if (power := reduced({name: 1}).get(RESULT, 0))}


def carrier_entry(
    problem: Problem,
    name: str,
    in_si: Entry,
    power: Power,
    units: Mapping[str, Unit],
    in_turns: Mapping[str, bool],
    levels: Collection[str],
) -> Entry:
    """How a parameter enters that holds this `power` of the signal's unit."""
    own, signal = problem.inputs[name].unit, problem.unit
    is_turned = len({in_turns[each] for each in (name, RESULT) if each in in_turns}) > 1
    seconds = ("", "s", *(f"s^{order}" for order in range(2, 7)))
    rates = (unit for second in seconds for unit in (ratio(signal, second), times(signal, second)))
    target = next((unit for unit in rates if same_kind(own, unit)), None)
    if is_turned or power != 1 or target is None or not _is_like(units[name], units[RESULT]):
        if is_coherent(signal):
            return in_si
        if is_turned:
            raise DynuncError(
                "the formula's 2*pi gives radians, but the signal is in {signal}. "
                "Leave the 2*pi out: the units are converted.",
                signal=quoted(signal),
            )
        is_gravity = units[RESULT] != read_unit(signal)
        signal_in_si = read_unit(si_unit(signal, gravity=is_gravity))
        rest = multiplied([(read_unit(in_si.unit or own).powers, 1), (signal_in_si.powers, -power)])
        target = spell([("gn" if signal == "g" and is_gravity else f"({signal})", power), *rest])
    offset = convert(0.0, own, target) if name in levels else 0.0
    return Entry(convert(1.0, own, target, difference=True), offset, target)

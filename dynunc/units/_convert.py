"""From one unit to another."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Any

from dynunc._errors import DynuncError, quoted
from dynunc.units._parser import not_a_unit, read_unit, sides, spelling_of
from dynunc.units._table import MARKS
from dynunc.units._unit import DECIBEL, NAMED, Power, Unit, multiplied, spell

RELATIVE = {"%": 1e-2, "‰": 1e-3, "ppm": 1e-6, "ppb": 1e-9}
_OWN_KINDS = {"LSB", "pH", "sL", "NL"}
"""Units of the table that the SI has no counterpart for."""
_TURN = Fraction(math.tau)
_NEPER = frozenset({("Np", 1)})


def convert(value: Any, unit: str, target: str, *, difference: bool = False) -> Any:
    """`value`, a number or an array, from `unit` to `target`.

    A cycle is 2*pi rad. A `difference` (an uncertainty, a span) ignores the zero of a temperature scale or
    of a level in decibels. "g" is the gram, or standard gravity where only that fits.

    >>> round(convert(50, "Hz", "rad/s"), 2), convert(1, "Hz/s", "rpm/s"), convert(212, "degF", "degC")
    (314.16, 60.0, 100.0)
    """
    if unit == target:
        return value
    if not difference and (level := _from_or_to_level(value, unit, target)) is not None:
        return level
    factor, shift = _line(unit, target, difference)
    # Dividing by 1000 is exact where multiplying by 0.001 is not.
    scaled = value / float(1 / factor) if factor.numerator == 1 else value * float(factor)
    return scaled + shift if shift else scaled


def _agreeing(unit: str, target: str) -> tuple[Unit, Unit] | None:
    """The readings that are of one kind. Beside degrees, ' is a minute of arc, and beside metres a foot."""
    texts = MARKS.get(unit, [unit]) if read_unit(target).angle or read_unit(target).dimension else [unit]
    for text, second, first in product(texts, (False, True), (False, True)):
        source, goal = read_unit(text, first), read_unit(target, second)
        if source.dimension == goal.dimension:
            return source, goal
    return None


@lru_cache(maxsize=1024)
def _line(unit: str, target: str, difference: bool) -> tuple[Fraction, float]:
    """The factor and the shift that turn `unit` into `target`."""
    if (pair := _agreeing(unit, target)) is None:
        source, goal = read_unit(unit), read_unit(target)
        if {source.dimension, goal.dimension} == {DECIBEL, _NEPER} and not source.reference + goal.reference:
            return Fraction(20 / math.log(10)) ** (1 if source.dimension == _NEPER else -1), 0.0
        if difference and source.dimension == DECIBEL == read_unit(sides(target)[0]).dimension:
            return Fraction(1), 0.0  # 48 dBµV/m changes by decibels
        if DECIBEL in (source.dimension, goal.dimension) and not (source.dimension and goal.dimension):
            raise DynuncError("a figure in dB could be 10 or 20 times a logarithm. Give the plain ratio.")
        for text, own in ((unit, source), (target, goal)):
            if set(own.labels) - {"rms", "pp", "pk", *_OWN_KINDS}:
                raise not_a_unit(text)
        raise _mismatch(unit, target)
    source, goal = pair
    factor = source.factor / goal.factor * Fraction(_TURN ** _turns(source, goal))
    if not 1e-300 < factor < 1e300:
        raise _mismatch(unit, target)
    if difference or source.is_difference or goal.is_difference:
        return factor, 0.0
    check_pressure_scales([unit], target)
    if source.reference != goal.reference:
        raise _mismatch(unit, target)
    return factor, float((source.offset - goal.offset) / goal.factor)


def check_pressure_scales(units: Sequence[str], target: str) -> None:
    """Refuse gauge pressure beside absolute. Only the air's, in a plain unit, leads from one to the other."""
    has_air = any(read_unit(unit).dimension == NAMED["Pa"] and not read_unit(unit).datum for unit in units)
    scales = {read_unit(unit).datum: unit for unit in (units if has_air else [*units, target])}
    if "gauge" in scales and "absolute" in scales:
        raise DynuncError(
            "{gauge} counts from the air's pressure, and {absolute} from a vacuum. "
            'Make the air\'s pressure an input, such as "101.3 kPa", and give the others on one scale.',
            gauge=scales["gauge"],
            absolute=scales["absolute"],
        )


def _mismatch(unit: str, target: str) -> DynuncError:
    return DynuncError(
        "{unit} cannot be converted to {target}. Check the unit.",
        unit=quoted(unit),
        target=quoted(target or "1"),
    )


def _turns(source: Unit, goal: Unit) -> Power:
    """How many factors of 2*pi lie between the two."""
    if source.angle == goal.angle:
        return source.cycles - goal.cycles
    return source.power_of("rev") * source.takes_radians - goal.power_of("rev") * goal.takes_radians


def _from_or_to_level(value: Any, unit: str, target: str) -> Any:
    """Between a level such as dBm and the quantity itself; None for any other pair."""
    source, goal = read_unit(unit), read_unit(target)
    level, plain = (source, goal) if source.reference else (goal, source)
    if NAMED.get(level.reference) != plain.dimension:
        return None
    import numpy as np

    per_decade = decibels_per_decade(level.reference)
    with np.errstate(all="ignore"):
        if level is source:
            return convert(
                np.power(10.0, (value + float(level.offset)) / per_decade), level.reference, target
            )
        if np.any(np.asarray(value) <= 0):
            raise DynuncError("only a value above zero has a level in {target}.", target=target)
        return per_decade * np.log10(convert(value, unit, level.reference)) - float(level.offset)


def decibels_per_decade(unit: str) -> int:
    """10 for a power or an energy, and 20 for an amplitude such as a voltage, a pressure or a gain."""
    own = read_unit(sides(unit)[0] or unit)
    return 10 if own.power_of("W") == 1 or own.power_of("J") == 1 else 20


def same_kind(unit: str, other: str) -> bool:
    """Whether a change in one can be converted to the other."""
    return unit == other or _agreeing(unit, other) is not None


def si_unit(unit: str, *, cycles: bool | None = None, gravity: bool = False) -> str:
    """The coherent SI unit of the same kind, with its angle in `cycles` or in radians if that is said.

    >>> [si_unit(unit) for unit in ("rpm", "deg/s", "degC", "kN/mm", "Nm/deg")], si_unit("rpm/s", cycles=True)
    (['Hz', 'rad/s', 'K', 'N/m', 'N*m/rad'], 'Hz/s')
    """
    own = read_unit(unit, gravity)
    if set(own.labels) - _OWN_KINDS:
        raise not_a_unit(unit)
    if own.reference:
        return unit
    if cycles is None:
        cycles = bool(own.cycles) and not own.takes_radians and not own.radians
    hertz = own.power_of("Hz")
    others = [item for item in own.powers if item[0] not in ("Hz", "rev", "rad")]
    rest = multiplied([(others, 1), ([("s", -hertz)], 1)])
    time, angle = dict(rest).get("s", 0), own.angle
    if cycles and angle and (hertz == angle or time * angle < 0):
        return spell(multiplied([([("Hz", angle)], 1), (rest, 1), ([("s", angle)], 1)]))
    if not own.dimension and not angle and not own.power_of("count"):
        return ""
    turned = [("rev" if cycles else "rad", angle)]
    return spell(multiplied([(rest, 1), (turned, 1)] if angle < 0 else [(turned, 1), (rest, 1)]))


def is_coherent(unit: str) -> bool:
    """Whether numbers in `unit` are those of the SI already. A label has no other."""
    own = read_unit(unit)
    return own.factor == 1 and not own.offset and not own.takes_radians


def times(unit: str, other: str) -> str:
    """The product of two units, in their own words; empty if `unit` is.

    >>> times("m/s^2", "s"), times("g", "s"), times("mm/sec", "s"), times("м/с²", "s")
    ('m/s', 'g*s', 'mm', 'м/с')
    """
    first, second = spelling_of(unit), spelling_of(other)
    if first is None or second is None:
        return f"({unit})*{other}"
    # The second of м/с² or of in/sec is the same as that of "s".
    twins = {read_unit(word): word for word, _ in first.words}
    words = tuple((twins.get(read_unit(word), word), power) for word, power in second.words)
    return spell(multiplied([(first.words, 1), (words, 1)])) or "1" if unit else ""


def unit_step(unit: str, target: str) -> float:
    """A change of 1 `unit` in `target`; a unit that is not stated is taken to be the other."""
    return float(convert(1.0, unit or target, target or unit, difference=True))

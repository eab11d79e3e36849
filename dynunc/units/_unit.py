"""A unit as a factor times powers of named SI units."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

Power = int | Fraction
Powers = tuple[tuple[str, Power], ...]
Dimension = frozenset[tuple[str, Power]]
PURE: Dimension = frozenset()

_BASES = ("kg", "m", "s", "A", "K", "mol", "cd")
_EXPONENTS: dict[str, tuple[int, ...]] = {
    **{base: (0,) * i + (1,) for i, base in enumerate(_BASES)},
    "V": (1, 2, -3, -1), "ohm": (1, 2, -3, -2), "W": (1, 2, -3), "J": (1, 2, -2), "N": (1, 1, -2),
    "Pa": (1, -1, -2), "C": (0, 0, 1, 1), "F": (-1, -2, 4, 2), "H": (1, 2, -2, -2), "S": (-1, -2, 3, 2),
    "T": (1, 0, -2, -1), "Wb": (1, 2, -2, -1), "Hz": (0, 0, -1),
    # These have no dimension, but a unit remembers them. "1" stands for a ratio such as % or mm/m.
    "rad": (), "rev": (), "count": (), "sr": (), "1": (),
}  # fmt: skip
NAMED: dict[str, Dimension] = {
    symbol: frozenset((base, power) for base, power in zip(_BASES, exponents, strict=False) if power)
    for symbol, exponents in _EXPONENTS.items()
}
TEMPERATURE, RATE = NAMED["K"], NAMED["Hz"]
DECIBEL: Dimension = frozenset({("dB", 1)})


def multiplied(factors: Iterable[tuple[Iterable[tuple[str, Power]], Power]]) -> Powers:
    """The product of several sets of powers, each raised to its own exponent."""
    found: dict[str, Power] = {}
    for powers, exponent in factors:
        for symbol, power in powers:
            found[symbol] = found.get(symbol, 0) + power * exponent
    return tuple((symbol, power) for symbol, power in found.items() if power)


def spell(powers: Iterable[tuple[str, Power]]) -> str:
    """Powers as a unit's text.

    >>> spell([("W", 1), ("m", -2), ("K", -1)])
    'W/(m^2*K)'
    """
    shown = [(symbol, power) for symbol, power in powers if symbol != "1"]
    above, below = (
        [s if p * sign == 1 else f"{s}^{float(p * sign):g}" for s, p in shown if p * sign > 0]
        for sign in (1, -1)
    )
    if not below:
        return "*".join(above)
    return f"{'*'.join(above) or 1}/{below[0] if len(below) == 1 else '(' + '*'.join(below) + ')'}"


def unit_of_dimension(dimension: Dimension) -> str:
    """The coherent SI unit of `dimension`, by its own name if it has one."""
    if dimension and dimension != RATE:
        for symbol, own in NAMED.items():
            if own == dimension:
                return symbol
    return spell(sorted(dimension))


@dataclass(frozen=True)
class Unit:
    """x of this unit is x*factor + offset of the product of `powers`.

    The powers are of the SI's named units, of "rev" for a turn, and of any label such as "LSB", which is a
    dimension of its own. Hz and rev count cycles, and rad counts radians.
    """

    factor: Fraction = Fraction(1)
    powers: Powers = ()
    offset: Fraction = Fraction(0)
    reference: str = ""
    """Of a level in decibels, the unit of its 0 dB: "W" for dBW and dBm."""
    is_difference: bool = False
    """Whether its spelling says so, as that of delta_degC does."""
    datum: str = ""
    """Of a pressure whose spelling says what it counts from: "gauge" or "absolute"."""

    def __mul__(self, other: "Unit") -> "Unit":
        """In a product a temperature is a difference, so its zero is dropped."""
        powers = multiplied([(self.powers, 1), (other.powers, 1)])
        left = {symbol for symbol, _ in powers}
        if any(symbol not in left and symbol != "s" for symbol, _ in self.powers):
            powers = (*(item for item in powers if item[0] != "1"), ("1", 1))
        return Unit(self.factor * other.factor, powers)

    def __pow__(self, power: Power) -> "Unit":
        if power == 1:
            return self
        return Unit(Fraction(self.factor**power), multiplied([(self.powers, power)]))

    def scaled(self, factor: Fraction) -> "Unit":
        return replace(self, factor=self.factor * factor)

    def power_of(self, symbol: str) -> Power:
        return dict(self.powers).get(symbol, 0)

    @cached_property
    def dimension(self) -> Dimension:
        return frozenset(multiplied((NAMED.get(s, [(s, 1)]), power) for s, power in self.powers))

    @cached_property
    def cycles(self) -> Power:
        """The power of the cycle: 1 in Hz and rpm/s, and -1 in mV/rpm."""
        return self.power_of("Hz") + self.power_of("rev")

    @cached_property
    def radians(self) -> Power:
        return self.power_of("rad")

    @property
    def angle(self) -> Power:
        return self.cycles + self.radians

    @property
    def labels(self) -> list[str]:
        return [symbol for symbol, _ in self.powers if symbol not in NAMED and symbol not in ("dB", "Np")]

    @property
    def is_ratio(self) -> bool:
        """Whether it is a pure number's unit such as %, mV/V or µε, and no angle or count."""
        return not self.dimension and not self.angle and bool(self.power_of("1"))

    @property
    def is_temporal(self) -> bool:
        """Whether it holds nothing but time and angle."""
        return all(base == "s" for base, _ in self.dimension)

    @property
    def is_torque(self) -> bool:
        return self.power_of("N") == self.power_of("m") == 1

    @property
    def takes_radians(self) -> bool:
        """Whether its cycles are 2*pi each in an SI unit that names no angle.

        A speed in rpm is in 1/s as Hz is. Any other turn is an angle, and the SI's is the radian.
        """
        return bool(self.power_of("rev")) and self.dimension != RATE

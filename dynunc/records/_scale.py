"""The factor between what a file holds, such as counts or volts, and what those stand for."""

from dynunc._errors import DynuncError, located, quoted
from dynunc.units import same_kind, sides, split_quantity, unit_step


def factor_of(scale: float | str | None, own: str) -> tuple[float, str]:
    """What multiplies values in the unit `own`, and the unit that they then have.

    A ratio converts from whichever of its two units the values have.

    >>> factor_of("100 mV/g", "V"), factor_of("100 mV/g", "g"), factor_of("2 mV", "counts")
    ((10.0, 'g'), (100.0, 'mV'), (2.0, 'mV'))
    """
    if scale is None:
        return 1.0, own
    with located("scale"):
        number, unit = split_quantity(scale)
        above, below = sides(unit)
        if not 1e-30 < abs(number) < 1e30:
            raise DynuncError("its size must lie from 1e-30 to 1e30.")
        if own and below and same_kind(own, below):
            return number * unit_step(own, below), above
        if own and above and same_kind(own, above):
            return unit_step(own, above) / number, below
        if not unit:
            return number, own
        # A sensitivity in volts says nothing of what a bare value is in volts.
        if own in ("", "counts") and (below == "counts" or not same_kind(above, "V")):
            return number, above if below == "counts" else unit
        raise DynuncError(
            "the channel is in {own}. Give a ratio with that unit, or for bare values what 1 stands for, as "
            'in "0.3 mV".',
            own=quoted(own or "1"),
        )

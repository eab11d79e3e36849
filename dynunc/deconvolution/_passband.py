"""The band in which a record is restored: a low-pass and a high-pass, neither of which has any phase."""

import math
import re
from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError, quoted
from dynunc.units import positive

FEWEST_CYCLES = 2
"""A record must hold this many cycles of a filter's corner frequency."""
FILTER_CLASSES = (60, 180, 600, 1000)
_CORNER_PER_CLASS = 2.0775
"""SAE J211-1, appendix C: a class's Butterworth section of two poles has its corner at this many Hz."""
LONGEST_PERIOD = 2**20
"""A high-pass's longest period in samples. The record goes on for 34 of them, which must fit in memory."""
_NARROWEST = 2
"""The least ratio of the cutoff to the high-pass. Nearer than that, no frequency passes to within 6 %."""


@dataclass(frozen=True)
class Passband:
    """L = 1/(1 + (f/cutoff)^order) and H = 1/(1 + (highpass/f)^order), with corners in Hz.

    With a `filter_class`, L is that of SAE J211. With `sharp`, both are plain cuts.
    """

    cutoff: float = math.inf
    highpass: float = 0.0
    order: int = 8
    filter_class: int = 0
    sharp: bool = False

    def __post_init__(self) -> None:
        if self.cutoff < _NARROWEST * self.highpass:
            raise DynuncError(
                "{highpass:g} Hz leaves no band below the cutoff, {cutoff:.4g} Hz. "
                "Give at most {most:.4g} Hz.",
                highpass=self.highpass,
                cutoff=self.cutoff,
                most=self.cutoff / _NARROWEST,
                place="highpass",
            )

    def low(self, frequency: Floats | Complexes, rate: float) -> Floats:
        """L for samples at `rate`. The frequency is complex in a damped frame, and so is L."""
        if self.sharp:
            return (frequency.real <= self.cutoff * (1 + 1e-12)).astype(float)
        if self.filter_class:
            return _roll_off(np.tan(np.pi / rate * frequency) / math.tan(math.pi / rate * self.cutoff), 4)
        return _roll_off(frequency / self.cutoff, self.order)

    def high(self, frequency: Floats) -> Floats | float:
        if not self.highpass:
            return 1.0
        if self.sharp:
            return (frequency >= self.highpass).astype(float)
        return _roll_off(self.highpass / np.maximum(frequency, 1e-9 * self.highpass), self.order) * (
            frequency > 0
        )


def _roll_off(ratio: Floats | Complexes, order: int) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(1 / (1 + np.square(np.square(ratio)) ** (order // 4)))


def frequency_or_none(what: str, given: float | str, none: float) -> float:
    """A frequency in Hz, or the number `none` where `given` turns the option off."""
    if np.isscalar(given) and not isinstance(given, bool) and given in ("none", str(none), none):
        return none
    return positive(what, given, "Hz")


def checked_cutoff(given: float | str, rate: float, duration: float = math.inf) -> tuple[float, int]:
    """The cutoff in Hz, and its filter class if it is given as one."""
    if isinstance(given, str) and (named := re.fullmatch(r"(?i)\s*CFC[ _-]*(\d{0,9})\s*", given)):
        number = int(named[1] or 0)
        if number not in FILTER_CLASSES:
            raise DynuncError(
                '{given} is no class of SAE J211. Give "CFC 60", 180, 600 or 1000.',
                given=quoted(given),
                place="cutoff",
            )
        cutoff = _CORNER_PER_CLASS * number
        if cutoff >= 0.4 * rate:
            raise DynuncError(
                "CFC {number} needs samples at {least_rate} Hz, and these are at {rate:g} Hz. "
                "Use a lower class.",
                number=number,
                least_rate=10 * number,
                rate=rate,
                place="cutoff",
            )
    else:
        cutoff, number = frequency_or_none("cutoff", given, math.inf), 0
    if cutoff * duration < FEWEST_CYCLES:
        raise DynuncError(
            "{cutoff:g} Hz leaves nothing of a record of {duration:g} s. Give at least {least:.3g} Hz.",
            cutoff=cutoff,
            duration=duration,
            least=FEWEST_CYCLES / duration,
            place="cutoff",
        )
    return cutoff, number


def checked_highpass(given: float | str, rate: float, duration: float = math.inf) -> float:
    """In Hz; 0 for none."""
    highpass = frequency_or_none("highpass", given, 0)
    if highpass > rate / 4:
        raise DynuncError(
            "{highpass:g} Hz leaves no band of samples at {rate:g} Hz. Give a lower one.",
            highpass=highpass,
            rate=rate,
            place="highpass",
        )
    if highpass and highpass * duration < 1 - 1e-9:
        raise DynuncError(
            "a record of {duration:g} s holds less than one period of {highpass:g} Hz. "
            "Give at least {least:.3g} Hz, or a longer record.",
            duration=duration,
            highpass=highpass,
            least=1.005 / duration,
            place="highpass",
        )
    if 0 < highpass < rate / LONGEST_PERIOD:
        raise DynuncError(
            "a period of {highpass:g} Hz is past the limit of {limit} samples. "
            "Give at least {least:.3g} Hz, or lower the sample rate.",
            highpass=highpass,
            limit=LONGEST_PERIOD,
            least=1.005 * rate / LONGEST_PERIOD,
            place="highpass",
        )
    return highpass

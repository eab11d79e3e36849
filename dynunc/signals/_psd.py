"""A signal given by its power spectral density: its levels and frequencies, their units, and slopes."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located, quoted
from dynunc._notes import Note
from dynunc.gum.core import Quantity
from dynunc.lti import Psd, Random
from dynunc.signals._source import Conditions, Observation, Source
from dynunc.transducers import Parameters, formula_notes, in_working_units, quantities, words_of
from dynunc.units import convert, number_in, read_unit, spell, spelling_of, split_array, split_quantity

MAX_PSD_ROWS = 200_000
_PER_HERTZ = (("Hz", -1), ("Гц", -1))
_SLOPE = re.compile(r"(.+?)\s*(?:dB|дБ)\s*(?:/|per)\s*(oct|окт|dec|дек)\w*\.?", re.IGNORECASE)


def squared_unit(unit: str) -> str | None:
    """X, where `unit` is X^2/Hz.

    >>> squared_unit("(m/s^2)^2/Hz"), squared_unit("g²/Hz"), squared_unit("g")
    ('m/s^2', 'g', None)
    """
    words = spelling.words if (spelling := spelling_of(unit)) else ()
    rest = [(word, Fraction(power) / 2) for word, power in words if (word, power) not in _PER_HERTZ]
    whole = all(power.denominator == 1 for _, power in rest)
    return spell(rest) if rest and whole and len(rest) == len(words) - 1 else None


def _density_unit(unit: str) -> str:
    return f"{unit if unit.isalpha() else f'({unit})'}^2/Hz"


def per_hertz(density: Any, own: str, unit: str) -> tuple[Any, str]:
    """A density in `own`, converted to the signal's `unit` squared per Hz; and that unit.

    One per root hertz is squared.
    """
    unit = squared_unit(unit) or unit
    if not own:
        return density, unit
    if read_unit(own).power_of("Hz") == -0.5:
        density, own = density**2, f"({own})^2"
    if not (unit := unit or squared_unit(own) or ""):
        raise DynuncError(
            'the density is in {own}. Use a unit such as "g^2/Hz" or "(m/s^2)^2/Hz".', own=quoted(own)
        )
    return convert(density, own, _density_unit(unit), difference=True), unit


def in_plain_numbers(frequency: Any, density: Any, unit: str) -> tuple[Any, Any, str]:
    """Texts such as "2 kHz" and "0.04 g^2/Hz", and pint's arrays, as numbers, with the signal's unit."""
    unit = squared_unit(unit) or unit

    def level(given: Any) -> Any:
        nonlocal unit
        if isinstance(given, str) and not given.rstrip(") ").endswith(("Hz", "Гц")):
            return given
        numbers, own = split_quantity(given) if isinstance(given, str) else split_array(given)
        given, unit = per_hertz(numbers, own, unit)
        return given

    with located("frequency"):
        if isinstance(frequency, list | tuple):
            frequency = [number_in(item, "Hz") for item in frequency]
        frequency, own = split_array(frequency)
        frequency = convert(frequency, own or "Hz", "Hz")
    density = [level(item) for item in density] if isinstance(density, list | tuple) else level(density)
    return frequency, density, unit


def psd_parameters(
    text: str, parameters: Parameters | None, unit: str
) -> tuple[dict[str, Quantity], str, tuple[str, ...]]:
    """The parameters of a density's formula in f, the signal's unit (a level may give it) and warnings."""
    from dynunc.formula import parse

    words_of(text)
    stated = quantities(parameters)
    unit = unit or next(filter(None, (squared_unit(quantity.unit) for quantity in stated.values())), "")
    formula = parse(text, [*stated, "f"], closed=True)
    found = in_working_units("signal", formula, "f", stated, unit and _density_unit(unit))
    return found, unit, tuple(formula_notes(text, found, "f"))


def split_slopes(density: object) -> tuple[object, dict[int, float]]:
    """`density` without its slopes; and by each slope's place, its power of the frequency."""
    if not isinstance(density, list | tuple):
        return density, {}
    powers = {}
    for place, entry in enumerate(density):
        if isinstance(entry, str) and (match := _SLOPE.fullmatch(entry.strip())):
            ratio = 2 if match[2].lower() in ("oct", "окт") else 10
            powers[place] = check.real(f"density[{place + 1}]", match[1]) / (10 * math.log10(ratio))
    return [entry for place, entry in enumerate(density) if place not in powers], powers


def with_slopes(frequency: Floats, levels: Floats, powers: Mapping[int, float]) -> Floats:
    """The level at every frequency.

    A slope leads from the level before it, or, if there is none, to the next.
    """
    known = [place for place in range(len(frequency)) if place not in powers]
    if not known or len(known) != levels.size or max(powers) >= len(frequency) or frequency.min() <= 0:
        raise DynuncError(
            "with slopes, `density` needs {count} entries, at least one of them a level, and frequencies "
            "above 0.",
            count=len(frequency),
        )
    every = np.zeros(len(frequency))
    every[known] = levels
    with np.errstate(over="ignore"):
        for place in [*range(known[0] - 1, -1, -1), *(place for place in powers if place > known[0])]:
            other = place + 1 if place < known[0] else place - 1
            every[place] = every[other] * (frequency[place] / frequency[other]) ** powers[place]
    return every


@dataclass(frozen=True)
class RandomProcess(Source):
    psd: Psd
    text: str = ""
    is_random = True

    def at(self, times: Floats) -> Floats:
        raise DynuncError("a random input has no values in time, only a PSD.")

    def observe(self, conditions: Conditions) -> Observation:
        if conditions.nonlinear:
            raise DynuncError("a PSD does not determine the spectrum of a nonlinear drive. Give samples.")
        return Observation(Random(self.psd, conditions.duration or 0.0), conditions.sample_rate)

    def __str__(self) -> str:
        return f"PSD {self.text} from {self.psd.edges[0]:g} to {self.psd.edges[-1]:g} Hz".replace("  ", " ")

    @property
    def sentence(self) -> str:
        low, high = self.psd.edges[[0, -1]].tolist()
        return Note("The input is random, with a PSD from {low:g} to {high:g} Hz.", low=low, high=high)

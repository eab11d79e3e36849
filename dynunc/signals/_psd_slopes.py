"""A vibration profile whose levels are partly given by slopes, such as "+3 dB/oct"."""

import math
import re
from collections.abc import Mapping

import numpy as np

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._errors import DynuncError

_SLOPE = re.compile(r"(.+?)\s*(?:dB|дБ)\s*(?:/|per)\s*(oct|окт|dec|дек)\w*\.?", re.IGNORECASE)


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

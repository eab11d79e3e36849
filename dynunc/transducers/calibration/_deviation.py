"""A certificate that gives its magnitudes as deviations from a reference sensitivity."""

import re
from collections.abc import Sequence

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.units import is_unit, sides

DEVIATION = re.compile(r"(?i)(?<!standard )(?<!std )(?<!std\. )(?<![^\W_])(dev(iation)?\b|abweich|відхилен)")
_SENSITIVITY = re.compile(r"(?i)sensitivity|empfindlichkeit|чутлив|koeffizient")
_GAIN = re.compile(r"(?<![\w.,])(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?) ?([^\s\d,;]+/\S*[^\s.,;])")


def with_reference(unit: str, heading: str, remarks: Sequence[str], notes: list[str]) -> str:
    """The `unit` of a column of deviations, with the sensitivity that the file's text states for them.

    >>> with_reference("%", "Deviation", ["Sensitivity at 160 Hz: 10.04 mV/g"], [])
    '% re 10.04 mV/g'
    """
    if unit not in ("%", "dB") or not DEVIATION.search(heading):
        return unit
    lines = filter(_SENSITIVITY.search, remarks)
    stated = {
        f"{number.replace(',', '.')} {own}"
        for line in lines
        for number, own in _GAIN.findall(line)
        if is_unit(own) and all(sides(own))
    }
    if len(stated) == 1:
        (reference,) = stated
        notes.append(Note("The magnitudes were read as deviations from {reference}.", reference=reference))
        return f"{unit} re {reference}"
    raise DynuncError(
        "{heading} is a deviation, and it is not plain from which sensitivity. "
        'Give that as in `magnitude_unit="{unit} re 10 mV/g"`, with 1 in its place for a relative gain.',
        heading=quoted(heading),
        unit=unit,
    )

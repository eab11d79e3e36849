"""The line of a study file that a refusal of its formula is about."""

import re
import tomllib
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

from dynunc._errors import behind, places_of
from dynunc._notes import Note

_PLACE = re.compile(r"(?:[\w.\[\]]+\.)?(?:equation|parameters)(?:\.\w+)?")
_MOST_LINES = 300
"""The search takes a time that grows as their square."""


def with_line(refusal: Note, study: Path) -> Note:
    """`refusal`, and the number of its line if its place is an equation or a formula's parameters."""
    places, cause = places_of(refusal)
    found = _PLACE.match(".".join(place for place in places if place != str(study)))
    if found is None:
        return refusal
    keys = [int(n) - 1 if n else name for n, name in re.findall(r"\[(\d+)\]|(\w+)", found[0])]
    # Only the keys matter, and those that it looks for are in any code page what they are in UTF-8.
    lines = study.read_text("utf-8-sig", "replace").split("\n")
    # A refusal of parameters opens with the name of the one in doubt.
    number = _line_of(lines, [*keys, re.split(r"\W", cause)[0]]) or _line_of(lines, keys)
    if not number:
        return refusal
    return behind(places, Note("{refusal} See line {study_line}.", refusal=cause, study_line=number))


def _line_of(lines: list[str], keys: list[Any]) -> int | None:
    """The line on which the value begins that gives the file these `keys`."""
    start = 1
    for end in range(1, min(len(lines), _MOST_LINES) + 1):
        try:
            reduce(getitem, keys, tomllib.loads("\n".join(lines[:end])))
        except (LookupError, TypeError):
            start = end + 1
        except tomllib.TOMLDecodeError:
            continue  # within a value of several lines
        else:
            return start
    return None

"""What a job hands to its page to show."""

from dataclasses import dataclass
from typing import Literal

from dynunc._arrays import Floats


@dataclass(frozen=True)
class Series:
    """A band runs from `y` to `high`. `strokes` are lines with gaps, such as error bars."""

    kind: Literal["line", "points", "band", "strokes"]
    name: str
    colour: str
    x: Floats
    y: Floats
    high: Floats | None = None
    dash: str = "solid"


@dataclass(frozen=True)
class Axis:
    """`least` and `most` are ends that the plot asks for. A mark is a line: (value, colour, name)."""

    label: str
    is_log: bool = False
    marks: tuple[tuple[float, str, str], ...] = ()
    least: float | None = None
    most: float | None = None


@dataclass(frozen=True)
class Panel:
    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]


@dataclass(frozen=True)
class Figure:
    """Rows of panels."""

    caption: str
    rows: tuple[tuple[Panel, ...], ...]


Piece = str | Figure
"""A `str` is HTML from the report's writer, which keeps a user's text as text."""


@dataclass(frozen=True)
class Letter:
    """A parameter that a model or a formula has, with the value that holds if none is given."""

    name: str
    default: str = ""
    unit: str = ""
    meaning: str = ""
    is_signal: bool = False
    """Whether it has the signal's unit."""


@dataclass(frozen=True)
class Download:
    name: str
    content: bytes

"""What a job hands to its page to show."""

from dataclasses import dataclass

from dynunc.report.document import Grid, Notice


@dataclass(frozen=True)
class Figure:
    """A plot whose curves have been computed."""

    caption: str
    rows: Grid


Piece = str | Figure | Notice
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

"""The small document model that HTML, Word and the terminal all render.

Every `str` is plain text and stays text. Mathematics is LaTeX that dynunc wrote, never a user's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from dynunc.report.document._plot import Plot


@dataclass(frozen=True)
class Math:
    """Mathematics inside a line; `plain` stands in for it in a terminal."""

    latex: str
    plain: str


Text = str | Math | tuple[str | Math, ...]


@dataclass(frozen=True)
class Heading:
    """Level 1 opens a section, within which formulas, tables and plots are numbered."""

    text: str
    level: int = 1
    number: int | str | None = None
    """Makes a section a chapter, which starts a page: its number, an appendix's letter, or ""."""


@dataclass(frozen=True)
class Paragraph:
    text: Text
    strong: bool = False
    runs_on: bool = False
    """Whether it continues the sentence of a formula, as "where" does, and so has no indent."""


@dataclass(frozen=True)
class Placeholder:
    """A marked place for the reader's own text, with a line on what belongs there."""

    text: str


@dataclass(frozen=True)
class TitlePage:
    """A first page that stands in for the title: lines at its top, centre, right side and foot."""

    top: Sequence[str]
    title: str
    centre: Sequence[str]
    side: Sequence[str]
    foot: str


@dataclass(frozen=True)
class Contents:
    """A page that lists the headings of the first two levels after it."""


@dataclass(frozen=True)
class Notice:
    """A warning that the reader must not miss."""

    text: str
    note: str
    """What `text` was translated from, for an interface that has its own names for the options."""


@dataclass(frozen=True)
class Formula:
    """A numbered display formula: one LaTeX string a line."""

    lines: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Labelled values, each a (label, value) or a (label, value, meaning)."""

    rows: Sequence[Sequence[Text]]


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[Text]
    rows: Sequence[Sequence[Text]]


Block = Heading | Paragraph | Notice | Formula | Facts | Table | Plot | Placeholder | TitlePage | Contents


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
    language: str = "en"

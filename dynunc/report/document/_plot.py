"""A plot as data. matplotlib draws it for a document, and ECharts for the app.

Every text is plain. A colour is a place in `COLOURS`, and an x axis in seconds gets its prefix when drawn.
"""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from dynunc._arrays import Floats

# Lightness and dashes differ as well as hue, so that curves stay apart in greyscale.
COLOURS = ("#14406b", "#e08a1e", "#2f8f6f", "#a3283c", "#8f7fc4", "#555555")
BLUE, ORANGE, GREEN, RED, GREY = 0, 1, 2, 3, 5

Dash = Literal["solid", "dashed", "dashdot", "dotted"]


@dataclass(frozen=True)
class Line:
    """NaN leaves a gap. Unless `dash` is given, each colour has its own."""

    x: Floats
    y: Floats
    name: str = ""
    colour: int = BLUE
    _: KW_ONLY
    dash: Dash | None = None
    width: float = 1.4
    opacity: float = 1.0


@dataclass(frozen=True)
class Points:
    """Markers, with error bars that reach `u_y` and `u_x` to each side."""

    x: Floats
    y: Floats
    name: str = ""
    colour: int = RED
    _: KW_ONLY
    u_y: Floats | None = None
    u_x: Floats | None = None
    marker: str = "o"


@dataclass(frozen=True)
class Band:
    """The area from `y` up to `high`. `text` stands at its last x, as the value of a bar does."""

    x: Floats
    y: Floats
    high: Floats
    name: str = ""
    colour: int = BLUE
    _: KW_ONLY
    opacity: float = 0.25
    text: str = ""


@dataclass(frozen=True)
class Marks:
    """Straight lines across the panel, at `values` of the `axis`."""

    axis: Literal["x", "y"]
    values: Sequence[float]
    name: str = ""
    colour: int = BLUE
    dash: Dash = "solid"


@dataclass(frozen=True)
class Axis:
    """An end that is None follows the data; a logarithmic y axis then shows at most their top `decades`."""

    label: str = ""
    unit: str = ""
    _: KW_ONLY
    is_log: bool = False
    least: float | None = None
    most: float | None = None
    decades: int | None = None
    is_count: bool = False
    names: tuple[str, ...] = ()
    """The names of the places 0, 1, 2 and so on, for a chart of bars."""


@dataclass(frozen=True)
class Map:
    """`z[i, k]` as a colour at `x[i]` and `y[k]`."""

    x: Floats
    y: Floats
    z: Floats
    scale: Axis


Series = Line | Points | Band | Marks | Map


@dataclass(frozen=True, eq=False)
class Panel:
    """One pair of axes. `height` is that of its row against the other rows'."""

    x: Axis
    y: Axis
    series: Sequence[Series]
    title: str = ""
    height: float = 1.0


Grid = Sequence[Sequence[Panel]]
"""Rows of panels. A panel shares its x axis with an equal one under it, if their rows are equally long."""


@dataclass(frozen=True)
class Plot:
    """`panels` computes the curves when a renderer asks. `name` is its file's stem; `size` is in inches."""

    name: str
    caption: str
    panels: Callable[[], Grid]
    size: tuple[float, float] = (6.6, 3.3)


def column(*panels: Panel) -> Grid:
    return [[panel] for panel in panels]


def bar(place: int, start: float, end: float, colour: int = BLUE, text: str = "") -> Band:
    """A horizontal bar, for a y axis with `names`."""
    middle = np.full(2, float(place))
    return Band(np.array([start, end]), middle - 0.32, middle + 0.32, "", colour, opacity=0.9, text=text)


def stairs(edges: ArrayLike, heights: ArrayLike) -> tuple[Floats, Floats]:
    """The outline of a histogram.

    >>> stairs([0, 1, 2], [5, 7])
    (array([0., 1., 1., 2.]), array([5., 5., 7., 7.]))
    """
    return np.repeat(np.asarray(edges, float), 2)[1:-1], np.repeat(np.asarray(heights, float), 2)


def histogram(edges: ArrayLike, heights: ArrayLike, name: str) -> Band:
    x, y = stairs(edges, heights)
    return Band(x, np.zeros(len(x)), y, name, opacity=0.45)

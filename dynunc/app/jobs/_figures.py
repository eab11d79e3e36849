"""A report's blocks as pieces of a page. A plot is drawn as for the report, and its curves are read back."""

import html as entities
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex

from dynunc._arrays import Floats
from dynunc.app._pieces import Axis, Figure, Panel, Piece, Series
from dynunc.report.document import Block, Document, Plot, Translator
from dynunc.report.plotting import WHOLE, Pictures, envelope
from dynunc.report.writers import html

MOST_POINTS = 60_000
"""A longer curve goes to the page as its envelope."""
_DASHES = {"--": "dashed", "-.": "dashed", ":": "dotted"}
_MOST_BLANKS = 4
_BLANKS: list[Axes] = []


def blank_axes() -> Axes:
    return _BLANKS.pop() if _BLANKS else matplotlib.figure.Figure().add_subplot()


def prepare_axes() -> None:
    """Make blank axes while nobody waits: that takes longer than drawing a curve on them."""
    _BLANKS.extend(matplotlib.figure.Figure().add_subplot() for _ in range(_MOST_BLANKS - len(_BLANKS)))


def _plain(label: object) -> str:
    """A matplotlib label without its markup. One that begins with _ is none."""
    text = "" if str(label).startswith("_") else str(label)
    text = re.sub(
        r"(?<!\\)\$(.*?)\$", lambda math: re.sub(r"\\[a-z]*|[{}]", "", math[1].replace(r"\omega", "ω")), text
    )
    return text.replace(r"\$", "$").strip()


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    if len(x) <= MOST_POINTS:
        return x, y
    at, low, high = envelope(x, y, MOST_POINTS // 4)
    return np.repeat(at, 2), np.column_stack([low, high]).ravel()


def _series(axes: Axes) -> Iterator[Series]:
    names = {bars[0]: bars.get_label() for bars in axes.containers}
    area: Any
    for area in axes.collections:
        if isinstance(area, LineCollection):
            gap = np.full((1, 2), np.nan)
            x, y = np.concatenate([part for stroke in area.get_segments() for part in (stroke, gap)]).T
            yield Series("strokes", "", to_hex(area.get_color()[0]), x, y)  # type: ignore[arg-type]
        else:
            x, low, high = WHOLE[area]
            if len(x) > MOST_POINTS:
                (_, low, _), (x, _, high) = (envelope(x, edge, MOST_POINTS // 4) for edge in (low, high))
            yield Series("band", _plain(area.get_label()), to_hex(area.get_facecolor()[0]), x, low, high)
    for curve in axes.lines:
        if curve.get_transform() == axes.transData:
            x, y = _thinned(*(WHOLE.get(curve) or np.asarray(curve.get_xydata(), float).T))
            style = str(curve.get_linestyle())
            yield Series(
                "points" if style == "None" else "line",
                _plain(names.get(curve, curve.get_label())),
                to_hex(curve.get_color()),
                x,
                y,
                dash=_DASHES.get(style, "solid"),
            )


def _marks(axes: Axes, across: object, index: int) -> tuple[tuple[float, str, str], ...]:
    return tuple(
        (
            float(np.asarray(curve.get_xydata())[0, index]),
            to_hex(curve.get_color()),
            _plain(curve.get_label()),
        )
        for curve in axes.lines
        if curve.get_transform() == across
    )


def read_panel(axes: Axes) -> Panel:
    shared = axes.get_shared_x_axes().get_siblings(axes)
    label = axes.get_xlabel() or max((other.get_xlabel() for other in shared), key=len)
    is_log, ends = axes.get_yscale() == "log", () if axes.get_autoscaley_on() else axes.get_ylim()
    # Where only the lower end is meant, the upper one stays free for the curves of a pinned design.
    asked = ends[:1] if is_log or ends[:1] == (0,) else ends
    return Panel(
        _plain(axes.get_title("left")),
        Axis(_plain(label), axes.get_xscale() == "log", _marks(axes, axes.get_xaxis_transform(), 0)),
        Axis(
            _plain(axes.get_ylabel()), is_log, _marks(axes, axes.get_yaxis_transform(), 1), *map(float, asked)
        ),
        tuple(_series(axes)),
    )


def _has_only_curves(axes: Axes) -> bool:
    is_plain = all(area in WHOLE or isinstance(area, LineCollection) for area in axes.collections)
    return is_plain and bool(axes.lines) and not (axes.patches or axes.texts or axes.images)


def _read_figure(caption: str, draw: Callable[[matplotlib.figure.Figure], None]) -> Figure | None:
    """What `draw` draws; None if that holds more than curves, as a histogram or a map does."""
    drawn = matplotlib.figure.Figure()
    draw(drawn)
    if not all(map(_has_only_curves, drawn.axes)):
        return None

    def row_of(axes: Any) -> int:
        return int(axes.get_subplotspec().rowspan.start)

    rows = groupby(sorted(drawn.axes, key=row_of), row_of)
    return Figure(caption, tuple(tuple(map(read_panel, row)) for _, row in rows))


def pieces_of(
    blocks: Sequence[Block], tr: Translator, step: Callable[[], None] = lambda: None
) -> list[Piece]:
    """The report's HTML, with live figures in place of its pictures. `step` is called before each plot."""
    figures: dict[Plot, Figure | None] = {}
    plots = [block for block in blocks if isinstance(block, Plot)]
    for plot in plots:
        step()
        figures[plot] = _read_figure(plot.caption, plot.draw)
    still = Pictures(Document("", [plot for plot in plots if not figures[plot]], tr.language))
    page = html(
        Document("", blocks, tr.language), {**dict.fromkeys(plots, b""), **still}, is_fluid=True
    ).decode()
    body = re.sub(r"<h1>.*?</h1>|<nav .*?</nav>", "", page.split("<main>")[1].split("</main>")[0], flags=re.S)
    pieces: list[Piece] = [*re.split(r"(<figure>.*?</figure>)", body, flags=re.S)]
    for place, plot in enumerate(plots):
        if figure := figures[plot]:
            numbered = re.findall(r"<figcaption>(.*)</figcaption>", str(pieces[2 * place + 1]), re.S)[0]
            pieces[2 * place + 1] = Figure(entities.unescape(numbered), figure.rows)
    return [piece for piece in pieces if not isinstance(piece, str) or piece.strip()]

"""Plots as matplotlib figures. Nothing here touches pyplot, rcParams or the backend."""

import io
import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure, FigureBase
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ticker import MaxNLocator

from dynunc._arrays import Floats
from dynunc.report.document import (
    COLOURS,
    Band,
    Document,
    Grid,
    Line,
    Map,
    Marks,
    Panel,
    Plot,
    Points,
    Series,
    Translator,
    with_unit,
)
from dynunc.report.plotting._details import outlined, with_details
from dynunc.report.plotting._layout import ready, stacks, thinned
from dynunc.report.plotting._ticks import label_ticks

_DPI, _NOTEBOOK_DPI = 200, 110
"""For print, and for a screen."""
_TILE_WIDTH = 5.25
"""The width in inches of each plot in an overview of several."""
_MAIN_WIDTH = 1.7
"""The width of a panel against that of each of its details."""
_MOST_POINTS, _MOST_MARKERS = 6000, 1000
"""Limits on a curve's points, about four to a column of pixels, and on the markers that are drawn singly."""
_TICK_LETTERS, _LEGEND_LETTERS = 40, 70
"""Longer names would squeeze the plot to nothing."""
_TITLE: dict[str, Any] = {"fontsize": 10, "fontweight": "bold"}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Notebooks learn to show a plain Figure only once pyplot has started."""
        return _png(self, _NOTEBOOK_DPI)


def _png(drawn: Figure, dpi: int) -> bytes:
    """The PNG file at the figure's own size, whatever the user's settings of matplotlib are."""
    file, before = io.BytesIO(), drawn.dpi
    drawn.set_dpi(dpi)
    FigureCanvasAgg(drawn).print_png(file)
    drawn.set_dpi(before)
    return file.getvalue()


def picture(plot: Plot, tr: Translator) -> bytes:
    """The PNG file of `plot`."""
    return _png(figure([plot], tr), _DPI)


def pictures(document: Document) -> dict[Plot, bytes]:
    """The PNG file of each plot, for every format to share."""
    tr = Translator(document.language)
    return {block: picture(block, tr) for block in document.blocks if isinstance(block, Plot)}


def figure(plots: Sequence[Plot], tr: Translator, title: str = "") -> Figure:
    """One plot, or several in two columns, each under its caption."""
    if len(plots) == 1:
        made = _Figure(figsize=plots[0].size, layout="constrained")
        _draw_grid(made, plots[0].panels(), tr)
    else:
        heights = [max(plot.size[1] for plot in plots[i : i + 2]) for i in range(0, len(plots), 2)]
        made = _Figure(figsize=(2 * _TILE_WIDTH, sum(heights) + 0.4), layout="constrained")
        tiles = made.subfigures(len(heights), 2, squeeze=False, height_ratios=heights)
        for tile, plot in zip(tiles.flat, plots, strict=False):
            tile.suptitle(_text(plot.caption, _LEGEND_LETTERS), **_TITLE)
            _draw_grid(tile, plot.panels(), tr)
    if title:
        made.suptitle(_text(title), fontsize=11, fontweight="bold")
    return made


def _text(text: str, most: float = math.inf) -> str:
    """A label that matplotlib neither typesets nor hides from a legend, with � for what the font lacks."""
    shown = "".join(c if c.isprintable() else " " for c in text)
    if len(shown) > most:
        shown = shown[: int(most) - 1] + "…"
    if not shown.isascii():
        faces = [
            get_font(findfont(FontProperties(family=[family]))) for family in FontProperties().get_family()
        ]
        lacking = {c for c in shown + "�" if not any(face.get_char_index(ord(c)) for face in faces)}
        stand_in = "?" if "�" in lacking else "�"
        shown = "".join(stand_in if c in lacking else c for c in shown)
    has_markup = "$" in shown or "\\" in shown
    shown = shown.replace("$", r"\$") if has_markup else re.sub(r"\bu_D\b", "$u_D$", shown)
    return f" {shown}" if shown.startswith("_") else shown


def _draw_grid(parent: FigureBase, given: Grid, tr: Translator) -> None:
    grid = ready(with_details(given, tr), tr)
    count = max(map(len, grid))
    has_details = count > max(map(len, given))
    widths = [_MAIN_WIDTH if has_details else 1, *[1] * (count - 1)]
    cells = parent.add_gridspec(
        len(grid), count, width_ratios=widths, height_ratios=[row[0].height for row in grid]
    )
    drawn: dict[tuple[int, int], Axes] = {}
    for stack in stacks(grid):
        for row, column in stack:
            # The first panel of a short row takes the spare room.
            spare = count - len(grid[row])
            cell = cells[row, column + spare] if column else cells[row, : spare + 1]
            axes = drawn[row, column] = parent.add_subplot(cell, sharex=drawn.get(stack[0]))
            is_detail = has_details and column > 0
            _draw_panel(axes, outlined(grid[row][column], is_detail), tr)
            if is_detail:
                _shrink(axes)
            elif count > 1 and not spare and axes.get_xscale() == "linear":
                axes.locator_params(axis="x", nbins=4)
            if (row, column) != stack[-1]:
                axes.set_xlabel("")
                axes.tick_params(labelbottom=False)
    for (row, column), axes in drawn.items():
        label_ticks(axes.xaxis, tr)
        if not grid[row][column].y.names:
            label_ticks(axes.yaxis, tr)
    _add_legends(parent, list(drawn.values()))


def _draw_panel(axes: Axes, panel: Panel, tr: Translator) -> None:
    x, y = panel.x, panel.y
    axes.set(xscale="log" if x.is_log else "linear", yscale="log" if y.is_log else "linear")
    axes.grid(color="#dddddd", linewidth=0.6, axis="x" if y.names else "both")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    for series in panel.series:
        _draw_series(axes, thinned(series, _MOST_POINTS), tr)
    for own, axis, limit in ((x, axes.xaxis, axes.set_xlim), (y, axes.yaxis, axes.set_ylim)):
        axis.set_label_text(_text(with_unit(own.label, own.unit)))
        if own.names:
            axis.set_ticks(range(len(own.names)), [_text(name, _TICK_LETTERS) for name in own.names])
        elif not own.is_log and axis is axes.xaxis:
            axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=own.is_count))
        if (own.least, own.most) != (None, None):
            limit(own.least, own.most)
    axes.set_title(_text(panel.title), loc="left", **_TITLE)


def _shrink(axes: Axes) -> None:
    """A detail has smaller letters and fewer ticks than the panel beside it."""
    title = axes.get_title("left")
    axes.set_title("", loc="left")
    axes.set_title(title, fontsize=9)
    axes.tick_params(labelsize=8)
    axes.xaxis.label.set_fontsize(9)
    axes.locator_params(axis="x", nbins=3)
    axes.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])


def _draw_series(axes: Axes, own: Series, tr: Translator) -> None:
    if isinstance(own, Map):
        _draw_map(axes, own, tr)
        return
    style: dict[str, Any] = {"color": COLOURS[own.colour], "label": _text(own.name, _LEGEND_LETTERS)}
    match own:
        case Line():
            axes.plot(own.x, own.y, linestyle=own.dash, linewidth=own.width, alpha=own.opacity, **style)
        case Points() if len(own.x) > _MOST_MARKERS:
            axes.plot(own.x, own.y, ".", markersize=1.5, alpha=0.5, rasterized=True, **style)
        case Points() if len(own.x) == 1 and own.u_y is None:
            axes.plot(own.x, own.y, own.marker, markersize=7, clip_on=False, **style)
        case Points():
            axes.errorbar(own.x, own.y, own.u_y, own.u_x, fmt=own.marker, ms=3.5, elinewidth=0.8, **style)
        case Band():
            axes.fill_between(own.x, own.y, own.high, linewidth=0, alpha=own.opacity, **style)
            if own.text:
                end = max(own.x), (own.y[-1] + own.high[-1]) / 2
                axes.annotate(own.text, end, (3, 0), textcoords="offset points", va="center", fontsize=8)
        case Marks():
            for value in own.values:
                draw = axes.axvline if own.axis == "x" else axes.axhline
                draw(value, linestyle=own.dash, linewidth=1.1, **style)
                style["label"] = ""


def _draw_map(axes: Axes, own: Map, tr: Translator) -> None:
    # A point without a value is left open, and shows the hatching behind.
    axes.patch.set(hatch="////", edgecolor="#999999")
    axes.grid(visible=False)
    norm = "log" if own.scale.is_log else "linear"
    mesh = axes.pcolormesh(_edges(own.x), _edges(own.y), own.z.T, norm=norm, cmap="viridis", rasterized=True)
    scale = axes.figure.colorbar(mesh, ax=axes, label=_text(with_unit(own.scale.label, own.scale.unit)))
    label_ticks(scale.ax.yaxis, tr)
    if np.isfinite(own.z).any():
        levels = np.unique([float(f"{q:.2g}") for q in np.nanquantile(own.z, np.linspace(0.1, 0.9, 6))])
        lines = axes.contour(own.x, own.y, own.z.T, levels, colors="white", linewidths=0.5, alpha=0.7)
        axes.clabel(lines, fmt=lambda level: tr.number(level, 2), fontsize=7)


def _edges(points: Floats) -> Floats:
    return np.concatenate([points[:1], (points[:-1] + points[1:]) / 2, points[-1:]])


def _add_legends(parent: FigureBase, panels: Sequence[Axes]) -> None:
    """Where anything needs telling apart. Panels with the same names share one, above or below them all."""
    entries = {
        axes: axes.get_legend_handles_labels() for axes in panels if len([*axes.lines, *axes.collections]) > 1
    }
    uses = Counter(tuple(names) for _, names in entries.values() if names)
    shared = [names for names, count in uses.items() if count > 1 and isinstance(parent, Figure)]
    sides = dict(zip(shared, ("outside upper center", "outside lower center"), strict=False))
    outside = set(sides)
    for axes, (handles, names) in entries.items():
        if side := sides.pop(tuple(names), None):
            parent.legend(handles, names, loc=side, ncols=3, fontsize=8, frameon=False)  # type: ignore[call-overload]
        elif names and tuple(names) not in outside:
            # A map has no free corner, and the search for one is slow.
            is_map = any(isinstance(own, QuadMesh) for own in axes.collections)
            place: Any = "upper right" if is_map else "best"
            axes.legend(loc=place, fontsize=8, framealpha=0.85, edgecolor="none").set_in_layout(False)

"""Panels beside a plot that show what is too fine for its axis: the transient, and a few periods."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dynunc._arrays import Floats
from dynunc.report.document import Axis, Band, Grid, Line, Marks, Panel, Points, Series, Translator
from dynunc.report.plotting._features import Window, find_outline, find_periods, find_transient
from dynunc.report.plotting._layout import moved, stacks, values_on

_FEWEST_POINTS = 200
"""A curve of fewer points has nothing that its axis could hide."""
_MOST_STROKES = 500
"""So many strokes stay apart across a printed plot, as the residuals of a short record must."""
_FAR_FROM_ZERO = 100
"""Past this many of its own widths from zero, a panel counts from its start, to keep its labels short."""
_MARGINS = 1.1
"""An axis is so much longer than its data."""


def _height(panel: Panel) -> float:
    values, y = values_on("y", panel.series), panel.y
    low = values.min(initial=math.inf) if y.least is None else y.least
    high = values.max(initial=-math.inf) if y.most is None else y.most
    return _MARGINS * float(high - low) if high > low else 1.0


def _curve(series: Series, panel: Panel) -> tuple[Floats, Floats] | None:
    """The points of a long line, or of a band's upper edge, on even axes."""
    if panel.x.is_log or panel.y.is_log or not isinstance(series, Line | Band):
        return None
    x, y = series.x, series.high if isinstance(series, Band) else series.y
    if not (finite := np.isfinite(x) & np.isfinite(y)).all():
        x, y = x[finite], y[finite]
    return (x, y) if len(x) >= _FEWEST_POINTS and x[0] < x[-1] and (np.diff(x) >= 0).all() else None


def _windows(panels: Sequence[Panel], tr: Translator) -> dict[str, Window]:
    """By title, the parts of a shared x axis that need a panel."""
    curves = []
    for panel in panels:
        height = _height(panel)
        curves += [(*points, height) for series in panel.series if (points := _curve(series, panel))]
    periods = max(
        filter(None, (find_periods(*points) for points in curves)), key=lambda w: w[1] - w[0], default=None
    )
    found = [find_transient(x, y, size, (x[0], x[-1])) for x, y, size in curves]
    if periods and not any(found):
        found = [find_transient(x, y, size, periods) for x, y, size in curves]
    windows = {}
    if transients := sorted(filter(None, found), reverse=True):
        start, end = transients[0].window
        starts, ends = zip(*(w for _, w in transients if w[0] < end and w[1] > start), strict=True)
        windows[tr("The transient")] = min(starts), max(ends)
    return windows | ({tr("A few periods"): periods} if periods else {})


def with_details(grid: Grid, tr: Translator) -> Grid:
    """A column of panels, with further ones beside those that need them. Any other grid has its own."""
    if any(len(row) > 1 for row in grid):
        return grid
    rows = []
    for stack in stacks(grid):
        panels = [grid[row][column] for row, column in stack]
        windows = _windows(panels, tr)
        for panel in panels:
            details = [
                _detail(panel, window, title if panel is panels[0] else "", tr)
                for title, window in windows.items()
            ]
            rows.append([panel, *details])
    return rows


def _detail(panel: Panel, window: Window, title: str, tr: Translator) -> Panel:
    """What `panel` has within `window`."""
    label, origin, width = panel.x.label, 0.0, window[1] - window[0]
    if panel.x.unit == "s" and abs(window[0]) > _FAR_FROM_ZERO * width:
        step = 10.0 ** math.ceil(math.log10(width))
        origin = round(window[0] / step) * step
        label = f"t {'−' if origin > 0 else '+'} {tr.amount(abs(origin), 's', 13)}"
    x = replace(panel.x, label=label, least=window[0] - origin, most=window[1] - origin)
    series = [moved(own, origin, 1.0) for whole in panel.series for own in _within(whole, window)]
    return Panel(x, Axis(least=0 if panel.y.least == 0 else None), series, title)


def _within(series: Series, window: Window) -> Iterator[Series]:
    if isinstance(series, Marks) and series.axis == "y":
        yield replace(series, name="")
    elif isinstance(series, Line | Band | Points):
        first, last = np.searchsorted(series.x, window)
        part = slice(max(first - 1, 0), last + 1)
        arrays = {key: own[part] for key, own in vars(series).items() if isinstance(own, np.ndarray)}
        yield replace(series, name="", **arrays)  # type: ignore[arg-type]


def outlined(panel: Panel, is_narrow: bool) -> Panel:
    """The panel with an envelope in place of each curve whose strokes would merge into a block."""
    height, series, is_crowded = _height(panel), list[Series](), False
    for own in panel.series:
        points = _curve(own, panel)
        if (
            points
            and len(points[0]) > _MOST_STROKES
            and (outline := find_outline(*points, height, is_narrow))
        ):
            (at, low, high), is_crowded = outline, True
            if isinstance(own, Line):
                series.append(Band(at, low, high, "", own.colour, opacity=0.2))
                own = replace(own, x=np.r_[at, np.nan, at], y=np.r_[low, np.nan, high])
            elif isinstance(own, Band) and (lower := find_outline(own.x, own.y, height, is_narrow)):
                own = replace(own, x=at, y=np.interp(at, *lower[:2]), high=high)
        series.append(own)
    names = sum(bool(getattr(own, "name", "")) for own in series)
    if is_crowded and names > 1:
        # An envelope leaves no free corner for the legend.
        top = float(values_on("y", series).max()) + (0.05 + 0.16 * min(names, 4)) * height
        return replace(panel, y=replace(panel.y, most=top), series=series)
    return replace(panel, series=series)

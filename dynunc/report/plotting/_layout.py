"""What every drawing of a panel agrees on: shared axes, the unit of time, the ends, and the points kept."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np

from dynunc._arrays import Floats
from dynunc.report.document import (
    COLOURS,
    Axis,
    Band,
    Grid,
    Line,
    Map,
    Marks,
    Panel,
    Points,
    Series,
    Translator,
    prefixed,
)

Place = tuple[int, int]
_DASHES = ("solid", "dashed", "dashdot", "dotted")


def stacks(grid: Grid) -> list[list[Place]]:
    """The rows and columns of the panels that share each x axis, from the top down."""
    found: list[list[Place]] = []
    for row, panels in enumerate(grid):
        above = grid[row - 1] if row and len(grid[row - 1]) == len(panels) else None
        for column, panel in enumerate(panels):
            if above and above[column].x == panel.x:
                next(stack for stack in found if (row - 1, column) in stack).append((row, column))
            else:
                found.append([(row, column)])
    return found


def values_on(axis: Literal["x", "y"], series: Iterable[Series]) -> Floats:
    """The least, the least positive and the greatest finite value of each of the `series`."""
    found: list[float] = []
    for own in series:
        if isinstance(own, Marks):
            values = np.array(own.values if own.axis == axis else [], float)
        elif isinstance(own, Band) and axis == "y":
            values = np.append(own.y, own.high)
        else:
            values = np.asarray(getattr(own, axis), float)
        if len(values := values[np.isfinite(values)]):
            top = values.max()
            found += [values.min(), values.min(where=values > 0, initial=top), top]
    return np.array(found)


def moved(series: Series, origin: float, divisor: float) -> Series:
    """On an x axis that counts from `origin` in steps of `divisor`."""
    if isinstance(series, Marks):
        values = [(value - origin) / divisor for value in series.values]
        return replace(series, values=values) if series.axis == "x" else series
    if isinstance(series, Points) and series.u_x is not None:
        series = replace(series, u_x=series.u_x / divisor)
    return replace(series, x=(np.asarray(series.x, float) - origin) / divisor)


def _styled(series: Series) -> Series:
    if isinstance(series, Map):
        return series
    if isinstance(series, Line) and series.dash is None:
        series = replace(series, dash=_DASHES[series.colour % len(_DASHES)])  # type: ignore[arg-type]
    return replace(series, colour=series.colour % len(COLOURS))


def _y_axis(panel: Panel) -> Axis:
    axis = panel.y
    if axis.names:
        return replace(axis, least=-0.6, most=len(axis.names) - 0.4)
    if not axis.is_log:
        return axis
    values = values_on("y", panel.series)
    if not len(positive := values[values > 0]):
        return replace(axis, is_log=False)
    if axis.decades is None:
        return axis
    top = float(positive.max())
    return replace(axis, least=max(float(positive.min()), top / 10**axis.decades) / 2, most=2 * top)


def ready(grid: Grid, tr: Translator) -> Grid:
    """The grid with a prefix for each axis of time, and with every dash and logarithmic range chosen."""
    rows = [list(row) for row in grid]
    for stack in stacks(grid):
        panels = [grid[row][column] for row, column in stack]
        x, divisor = panels[0].x, 1.0
        if x.unit == "s":
            times = values_on("x", (series for panel in panels for series in panel.series))
            divisor, unit = prefixed(float(np.abs(times).max(initial=0)), "s", tr)
            least, most = (end and end / divisor for end in (x.least, x.most))
            x = replace(x, unit=unit, least=least, most=most)
        for (row, column), panel in zip(stack, panels, strict=True):
            series = [_styled(moved(own, 0.0, divisor)) for own in panel.series]
            series = [replace(s, scale=_typeset(s.scale, tr)) if isinstance(s, Map) else s for s in series]
            y = _y_axis(panel)
            rows[row][column] = replace(panel, x=_typeset(x, tr), y=_typeset(y, tr), series=series)
    return rows


def _typeset(axis: Axis, tr: Translator) -> Axis:
    return replace(axis, unit=tr.unit(axis.unit))


def _envelope(x: Floats, y: Floats, bins: int) -> tuple[Floats, Floats, Floats]:
    """The position, least and greatest value of each bin. No bin is long, either in x or in points."""
    starts = np.linspace(0, len(x), bins, endpoint=False).astype(int)
    even = np.searchsorted(x, np.linspace(x[0], x[-1], bins, endpoint=False))
    starts = np.union1d(starts, np.minimum(even, len(x) - 1))
    return np.append(x[starts[:-1]], x[-1]), np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)


def thinned(series: Series, most: int) -> Series:
    """A line or a band that looks the same, in no more than `most` points."""
    if not isinstance(series, Line | Band) or len(series.x) <= most:
        return series
    at, low, high = _envelope(series.x, series.y, most // 4)
    if isinstance(series, Band):
        return replace(series, x=at, y=low, high=_envelope(series.x, series.high, most // 4)[2])
    rising = np.gradient(low + high) >= 0
    return replace(series, x=np.repeat(at, 2), y=np.where(rising, [low, high], [high, low]).T.ravel())

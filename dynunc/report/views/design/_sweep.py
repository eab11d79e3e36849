"""A sweep as curves or a heat map."""

import numpy as np

from dynunc._arrays import Floats
from dynunc._display import Columns
from dynunc.design import FIGURES, Sweep
from dynunc.report.document import (
    COLOURS,
    ORANGE,
    Axis,
    Facts,
    Line,
    Map,
    Panel,
    Plot,
    Points,
    Series,
    Translator,
    column,
)
from dynunc.report.views._columns import tabulates
from dynunc.report.views._shared import is_wide
from dynunc.report.views._view import Data

MOST_CURVES = len(COLOURS)
"""Each curve has a colour of its own."""
_MOST_MARKERS = 14
"""The limit of markers on a curve."""


def figure_name(figure: str, tr: Translator) -> str:
    return {
        "error": tr("Error of the measurand"),
        "error_rms": tr("Dynamic error, RMS"),
        "error_peak": tr("Dynamic error, peak"),
        "U": tr("Expanded uncertainty U"),
        "u_window": "u_D" + tr(", window"),
        "u_image": "u_D" + tr(", image"),
    }[figure]


def parameter_axis(name: str, unit: str, values: Floats) -> Axis:
    """Logarithmic if the `values` span a decade, and lie more evenly by ratio than by difference."""
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    is_log = 0 < 10 * low <= high and abs(np.log(middle**2 / low / high)) < 0.3 * np.log(high / low)
    is_log &= len(values) > 2
    return Axis(name, "" if unit == "1" else unit, is_log=bool(is_log))


def sweep_plot(name: str, sweep: Sweep, figure: str, tr: Translator) -> Plot:
    caption = tr("{figure} against {names}", figure=figure_name(figure, tr), names=", ".join(sweep.axes))
    return Plot(name, caption, lambda: column(_panel(sweep, figure, tr)), (6.6, 4.0))


def _panel(sweep: Sweep, figure: str, tr: Translator) -> Panel:
    """Curves, or a heat map of the two longest axes; any further axis is at its least value of the figure."""
    values, points = getattr(sweep, figure), list(sweep.axes.values())
    axes = [parameter_axis(name, sweep.axis_units[name], own) for name, own in sweep.axes.items()]
    kept = sorted(sorted(range(values.ndim), key=lambda i: -len(points[i]))[:2])
    others = tuple(i for i in range(values.ndim) if i not in kept)
    values = np.fmin.reduce(values, axis=others)
    hidden = ", ".join(list(sweep.axes)[i] for i in others)
    title = tr("The least over {names}", names=hidden) if others else ""
    if len(kept) == 2 and len(points[kept[0]]) <= MOST_CURVES < len(points[kept[1]]):
        kept, values = kept[::-1], values.T
    order = np.argsort(points[kept[0]])
    x, y, values = points[kept[0]][order], points[kept[-1]], values[order].reshape(len(order), -1)
    has_values = bool(np.isfinite(values).any())
    scale = Axis(figure_name(figure, tr), sweep.units[figure], is_log=has_values and is_wide(values))
    series: list[Series] = []
    other = axes[kept[-1]]
    if values.shape[1] > MOST_CURVES:
        series.append(Map(x, np.sort(y), values[:, np.argsort(y)], scale))
        if has_values:
            i, k = np.unravel_index(np.nanargmin(values), values.shape)
            series.append(Points(x[[i]], y[[k]], tr("least"), ORANGE))
        return Panel(axes[kept[0]], other, series, title)
    for colour, curve in enumerate(values.T):
        name = f"{other.label} = {tr.number(y[colour], 4, other.unit)}" if len(kept) == 2 else ""
        series.append(Line(x, curve, name, colour))
        if len(x) <= _MOST_MARKERS:
            series.append(Points(x, curve, "", colour))
    if len(missing := x[np.isnan(values).any(axis=1)]):
        floor = np.full(len(missing), np.nanmin(values) if has_values else 0.0)
        series.append(Points(missing, floor, tr("no value"), marker="X"))
    return Panel(axes[kept[0]], scale, series, title)


def sweep_facts(sweep: Sweep, tr: Translator) -> Facts:
    values, name, rows = getattr(sweep, sweep.figure), figure_name(sweep.figure, tr), []
    for label, place in ((tr("least"), np.nanargmin(values)), (tr("greatest"), np.nanargmax(values))):
        where = zip(sweep.axes.items(), np.unravel_index(place, values.shape), strict=True)
        at = "; ".join(f"{key} = {tr.number(axis[i], 4, sweep.axis_units[key])}" for (key, axis), i in where)
        rows.append((f"{name}: {label}", tr.number(values.flat[place], 4, sweep.units[sweep.figure]), at))
    return Facts(rows)


def sweep_json(sweep: Sweep) -> Data:
    return {"axes": dict(sweep.axes), "figure": sweep.figure, "values": getattr(sweep, sweep.figure)}


@tabulates(Sweep)
def sweep_columns(sweep: Sweep) -> Columns:
    """A row for each point, with the figure that is shown and any that has been asked for."""
    figures = ["error_rms", sweep.figure, *(name for name in FIGURES if name in vars(sweep))]
    grids = np.meshgrid(*sweep.axes.values(), indexing="ij")
    columns = {key: grid.ravel() for key, grid in zip(sweep.axes, grids, strict=True)}
    return columns | {figure: getattr(sweep, figure).ravel() for figure in figures}

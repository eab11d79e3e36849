"""The plots of a restored input."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from dynunc._arrays import Floats
from dynunc.deconvolution import PART_NAMES, Restoration, RestoredMeasurement, origin_of
from dynunc.gum.core import coverage_factor
from dynunc.records import extreme
from dynunc.report.document import Translator
from dynunc.report.plotting import COLOURS, band, finish, line, with_unit
from dynunc.report.views._plots import time_axis
from dynunc.report.views._shared import in_percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COVERAGE = 0.95
_SWINGS = 8
_VISIBLE = 0.2
"""A part that never reaches this share of u is left out of the plot."""


def _time_axis(restored: Restoration, tr: Translator) -> tuple[Floats, str]:
    scale, label = time_axis(float(np.abs(restored.times[[0, -1]]).max()), tr)
    return restored.times / scale, label


def _draw_signal(axes: "Axes", restored: Restoration, tr: Translator, part: slice, title: str) -> None:
    t, label = _time_axis(restored, tr)
    t, x, U = t[part], restored.values[part], coverage_factor(_COVERAGE) * restored.u[part]
    if restored.uncorrected is not None:
        line(axes, t, restored.uncorrected[part], tr("Uncorrected"), 1)
    line(axes, t, x, tr("Restored"))
    band(axes, t, x - U, x + U, tr("{p} band of the restored input", p=in_percent(_COVERAGE, tr)))
    n = origin_of(restored).integrations
    quantity = tr("Integral of the input") if n > 0 else tr("Derivative of the input") if n else tr("Input")
    finish(axes, label, with_unit(quantity, restored.unit), title)


def _draw_parts(axes: "Axes", restored: Restoration, tr: Translator, part: slice, title: str) -> None:
    t, label = _time_axis(restored, tr)
    band(axes, t[part], np.zeros(len(t[part])), restored.u[part], "u", len(COLOURS) - 1)
    visible = [key for key, u in restored.parts.items() if (u > _VISIBLE * restored.u).any()]
    for index, key in enumerate(visible):
        line(axes, t[part], restored.parts[key][part], tr.note(PART_NAMES[key]), index)
    axes.set_ylim(bottom=0)
    finish(axes, label, with_unit("u(t)", restored.unit), title)


def _share_legend(figure: "Figure", panels: Sequence["Axes"], side: Literal["upper", "lower"]) -> None:
    """One legend outside the `panels`, where it hides no curve."""
    for axes in panels:
        if legend := axes.get_legend():
            legend.remove()
    handles = panels[0].get_legend_handles_labels()
    figure.legend(*handles, loc=f"outside {side} center", ncols=3, fontsize=8, frameon=False)  # type: ignore[call-overload]


def _closer_part(restored: Restoration, tr: Translator) -> tuple[slice, str]:
    """Where the input moves, with a margin; if that is most of the record, a few swings around its peak."""
    x = restored.values
    moved = np.minimum(np.abs(x - np.median(x[:16])), np.abs(x - np.median(x[-16:])))
    first, last = np.flatnonzero(moved >= 0.1 * moved.max())[[0, -1]].tolist()
    margin = max((last - first) // 2, 8)
    if last - first + 2 * margin < 0.7 * len(x):
        return slice(max(first - margin, 0), last + margin + 1), tr("The active part")
    crossings = int(np.count_nonzero(np.diff(x > x.mean())))
    width = max(len(x) * _SWINGS // max(crossings, 4 * _SWINGS), 16)
    start = max(min(extreme(x) - width // 2, len(x) - width), 0)
    return slice(start, start + width), tr("A closer look")


def _views(restored: Restoration, tr: Translator) -> list[tuple[slice, str]]:
    return [(slice(None), tr("The whole record")), _closer_part(restored, tr)]


def draw_overview(figure: "Figure", restored: Restoration, tr: Translator) -> None:
    """The signal above its uncertainty, each over the whole record and closer."""
    above, below = figure.subplots(2, 2, sharex="col", height_ratios=[1.5, 1])
    for signal, parts, (part, title) in zip(above, below, _views(restored, tr), strict=True):
        _draw_signal(signal, restored, tr, part, title)
        _draw_parts(parts, restored, tr, part, "")
        signal.set_xlabel("")
    for axes in (above[1], below[1]):
        axes.set_ylabel("")
    _share_legend(figure, above, "upper")
    _share_legend(figure, below, "lower")


def draw_uncertainty(figure: "Figure", restored: Restoration, tr: Translator) -> None:
    panels = figure.subplots(1, 2)
    for axes, view in zip(panels, _views(restored, tr), strict=True):
        _draw_parts(axes, restored, tr, *view)
    panels[1].set_ylabel("")
    _share_legend(figure, panels, "lower")


def draw_details(figure: "Figure", study: RestoredMeasurement, tr: Translator) -> None:
    """The whole record, a closer part of it, and an interval so short that the band shows."""
    restored, grid = study.restoration, figure.add_gridspec(2, 2)
    x, panels = restored.values, [figure.add_subplot(place) for place in (grid[0, :], grid[1, 0], grid[1, 1])]
    at = int(np.abs(restored.times - study.times[0]).argmin()) if len(study.times) == 1 else extreme(x)
    far = np.flatnonzero(np.abs(x - x[at]) > 20 * restored.u[at])
    reach = max(int(np.abs(far - at).min(initial=len(x) // 20)), 3)
    near = slice(max(at - reach, 0), at + reach + 1)
    title = tr("Around the reading") if study.measurand == "value" else tr("Around the peak")
    for axes, view in zip(panels, [*_views(restored, tr), (near, title)], strict=True):
        _draw_signal(axes, restored, tr, *view)
    # So short an interval has long labels.
    panels[2].locator_params(axis="x", nbins=3)
    margin = 3 * restored.u[near].max()
    if margin > 1e-9 * abs(x[at]):
        panels[2].set_ylim(x[near].min() - margin, x[near].max() + margin)
    _share_legend(figure, panels, "upper")

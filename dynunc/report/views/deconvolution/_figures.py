"""The plots of a restored input."""

from dataclasses import replace

import numpy as np

from dynunc.deconvolution import PART_NAMES, Restoration, RestoredMeasurement, origin_of
from dynunc.records import extreme
from dynunc.report.document import GREY, ORANGE, Axis, Band, Grid, Line, Panel, Series, Translator
from dynunc.report.views._plots import band_round, time_axis

_SWINGS = 8
"""The limit of swings in a panel half a page wide."""
_VISIBLE = 0.2
"""A part that never reaches this share of u is left out of the plot."""


def _signal_panel(restored: Restoration, tr: Translator, part: slice, title: str) -> Panel:
    curve = Line(restored.times[part], restored.values[part], tr("Restored"))
    series: list[Series] = [curve, band_round(curve, restored.u[part], tr)]
    if restored.uncorrected is not None:
        series.insert(0, Line(curve.x, restored.uncorrected[part], tr("Uncorrected"), ORANGE))
    n = origin_of(restored).units.integrations
    quantity = tr("Integral of the input") if n > 0 else tr("Derivative of the input") if n else tr("Input")
    return Panel(time_axis(tr), Axis(quantity, restored.unit), series, title)


def _parts_panel(restored: Restoration, tr: Translator, part: slice, title: str = "") -> Panel:
    t = restored.times[part]
    series: list[Series] = [Band(t, np.zeros(len(t)), restored.u[part], "u", GREY)]
    visible = [key for key, u in restored.parts.items() if (u > _VISIBLE * restored.u).any()]
    for colour, key in enumerate(visible):
        series.append(Line(t, restored.parts[key][part], tr.note(PART_NAMES[key]), colour))
    return Panel(time_axis(tr), Axis("u(t)", restored.unit, least=0), series, title)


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


def overview_panels(restored: Restoration, tr: Translator) -> Grid:
    """The signal above its uncertainty, each over the whole record and closer."""
    views = _views(restored, tr)
    signals = [replace(_signal_panel(restored, tr, *view), height=1.5) for view in views]
    return [signals, [_parts_panel(restored, tr, part) for part, _ in views]]


def uncertainty_panels(restored: Restoration, tr: Translator) -> Grid:
    return [[_parts_panel(restored, tr, *view) for view in _views(restored, tr)]]


def signal_panels(study: RestoredMeasurement, tr: Translator) -> Grid:
    """The whole record, a closer part of it, and an interval so short that the band shows."""
    restored, x = study.restoration, study.restoration.values
    at = int(np.abs(restored.times - study.times[0]).argmin()) if len(study.times) == 1 else extreme(x)
    far = np.flatnonzero(np.abs(x - x[at]) > 20 * restored.u[at])
    reach = max(int(np.abs(far - at).min(initial=len(x) // 20)), 3)
    near = slice(max(at - reach, 0), at + reach + 1)
    title = tr("Around the reading") if study.measurand == "value" else tr("Around the peak")
    views = [*_views(restored, tr), (near, title)]
    whole, closer, closest = (_signal_panel(restored, tr, *view) for view in views)
    if (margin := 3 * restored.u[near].max()) > 1e-9 * abs(x[at]):
        y = replace(closest.y, least=x[near].min() - margin, most=x[near].max() + margin)
        closest = replace(closest, y=y)
    return [[whole], [closer, closest]]

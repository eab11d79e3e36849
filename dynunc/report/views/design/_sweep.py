"""A sweep as curves or a heat map."""

from typing import TYPE_CHECKING, Any

import numpy as np

from dynunc._arrays import Floats
from dynunc.design import Sweep, grid_of, unit_of
from dynunc.report.document import Block, Columns, Facts, Translator
from dynunc.report.plotting import COLOURS, finish, line, literal, with_unit
from dynunc.transducers import model_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CURVES = 6


def figure_name(figure: str, tr: Translator) -> str:
    return {
        "error": tr("Error of the measurand"),
        "error_rms": tr("Dynamic error, RMS"),
        "error_peak": tr("Dynamic error, peak"),
        "U": tr("Expanded uncertainty U"),
        "u_window": "u_D" + tr(", window"),
        "u_image": "u_D" + tr(", image"),
    }[figure]


def shown_unit(unit: str) -> str:
    return "" if unit == "1" else unit


def figure_unit(sweep: Sweep, figure: str) -> str:
    grid = grid_of(sweep)
    linear = model_of(grid.transducer).nonlinearity is None
    return unit_of(figure, grid.case.signal.unit if linear else "", grid.case.measurand)


def _is_logarithmic(values: Floats) -> bool:
    """Whether the points are spread more evenly by ratio than by difference."""
    if len(values) < 3 or values.min() <= 0 or values.max() < 10 * values.min():
        return False
    return bool(
        abs(np.log(np.median(values) ** 2 / values.min() / values.max()))
        < 0.3 * np.log(values.max() / values.min())
    )


def _spans_decades(values: Floats) -> bool:
    return bool(0 < 10 * np.nanmin(values) < np.nanmax(values))


def draw_sweep(axes: "Axes", sweep: Sweep, figure: str, tr: Translator) -> None:
    """Curves, or a heat map of the two longest axes; any further axis is at its least value of the figure."""
    values = getattr(sweep, figure)
    labels = [
        with_unit(key, shown_unit(k.unit))
        for key, k in zip(sweep.axes, grid_of(sweep).swept_parameters, strict=True)
    ]
    points = list(sweep.axes.values())
    kept = sorted(sorted(range(values.ndim), key=lambda i: -len(points[i]))[:2])
    others = tuple(i for i in range(values.ndim) if i not in kept)
    values = np.fmin.reduce(values, axis=others)
    label = with_unit(figure_name(figure, tr), figure_unit(sweep, figure))
    if len(kept) == 2 and len(points[kept[0]]) <= _MOST_CURVES < len(points[kept[1]]):
        kept, values = kept[::-1], values.T
    order = np.argsort(points[kept[0]])
    x, values = points[kept[0]][order], values[order]
    title = (
        tr("The least over {names}", names=", ".join(list(sweep.axes)[i] for i in others)) if others else ""
    )
    if values.ndim == 2 and values.shape[1] > _MOST_CURVES:
        _heat_map(axes, x, points[kept[1]], values, label, tr)
        finish(axes, labels[kept[0]], labels[kept[1]], title)
        axes.grid(visible=False)
    else:
        for index, curve in enumerate(values.reshape(len(x), -1).T):
            name = f"{labels[kept[1]]}: {tr.number(points[kept[1]][index])}" if values.ndim == 2 else ""
            line(axes, x, curve, name, index)
            if len(x) < 15:
                axes.plot(x, curve, "o", markersize=4, color=COLOURS[index % len(COLOURS)])
        if np.isnan(values).any():
            missing = x[np.isnan(values.reshape(len(x), -1)).any(axis=1)]
            marks = {"color": COLOURS[3], "transform": axes.get_xaxis_transform(), "label": tr("no value")}
            axes.plot(missing, np.full(len(missing), 0.03), "x", **marks)  # type: ignore[arg-type]
            axes.legend(fontsize=8)
        if np.isfinite(values).any() and _spans_decades(values):
            axes.set_yscale("log")
        finish(axes, labels[kept[0]], label, title)
    if _is_logarithmic(x):
        axes.set_xscale("log")


def _heat_map(axes: "Axes", x: Floats, y: Floats, values: Floats, label: str, tr: Translator) -> None:
    order = np.argsort(y)
    y, values = y[order], values[:, order]
    # Contour labels are placed on the screen, so the scales come first.
    axes.set(
        xscale="log" if _is_logarithmic(x) else "linear", yscale="log" if _is_logarithmic(y) else "linear"
    )
    norm = "log" if np.isfinite(values).any() and _spans_decades(values) else "linear"
    # A point without a value is left open, and shows the hatching behind.
    axes.patch.set(hatch="////", edgecolor="#999999")
    mesh = axes.pcolormesh(_edges(x), _edges(y), values.T, norm=norm, cmap="viridis", rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, label=literal(label))
    if np.isfinite(values).any():
        levels = np.unique([float(f"{q:.2g}") for q in np.nanquantile(values, np.linspace(0.1, 0.9, 6))])
        lines = axes.contour(x, y, values.T, levels, colors="white", linewidths=0.5, alpha=0.7)
        axes.clabel(lines, fmt=lambda level: tr.number(level, 2), fontsize=7)
        i, k = np.unravel_index(np.nanargmin(values), values.shape)
        axes.plot(x[i], y[k], "o", color="white", markeredgecolor="black", clip_on=False, label=tr("least"))
        axes.legend(fontsize=8)


def _edges(points: Floats) -> Floats:
    return np.concatenate([points[:1], (points[:-1] + points[1:]) / 2, points[-1:]])


def sweep_blocks(sweep: Sweep, tr: Translator) -> list[Block]:
    values, name = getattr(sweep, grid_of(sweep).shown), figure_name(grid_of(sweep).shown, tr)
    rows = []
    for label, place in ((tr("least"), np.nanargmin(values)), (tr("greatest"), np.nanargmax(values))):
        where = zip(
            sweep.axes.items(),
            grid_of(sweep).swept_parameters,
            np.unravel_index(place, values.shape),
            strict=True,
        )
        point = "; ".join(
            f"{key} = {tr.number(axis[i], 4, shown_unit(k.unit))}" for (key, axis), k, i in where
        )
        rows.append(
            (
                f"{name}: {label}",
                tr.number(values.flat[place], 4, figure_unit(sweep, grid_of(sweep).shown)),
                point,
            )
        )
    return [Facts(rows)]


def sweep_json(sweep: Sweep) -> dict[str, Any]:
    return {
        "axes": dict(sweep.axes),
        "figure": grid_of(sweep).shown,
        "values": getattr(sweep, grid_of(sweep).shown),
    }


def sweep_columns(sweep: Sweep) -> Columns:
    grids = np.meshgrid(*sweep.axes.values(), indexing="ij")
    columns = {key: grid.ravel() for key, grid in zip(sweep.axes, grids, strict=True)}
    return {
        **columns,
        **{figure: getattr(sweep, figure).ravel() for figure in ("error_rms", grid_of(sweep).shown)},
    }

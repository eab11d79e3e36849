"""The views of a calibration table, and the plot of calibration points that a fit shares."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from dynunc._arrays import Floats
from dynunc.report.document import (
    Block,
    Columns,
    Document,
    Facts,
    Heading,
    Paragraph,
    Plot,
    Table,
    Translator,
)
from dynunc.report.plotting import COLOURS, band, finish, line, literal, with_unit
from dynunc.report.views._plots import hertz_label, with_prefix
from dynunc.report.views._registry import as_json, document, overview, summary, tables
from dynunc.report.views._shared import MOST_ROWS, in_percent, notices
from dynunc.transducers import CalibrationTable, kept_columns, rows_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_MARKERS = 300
_MOST_PRINTED = 40
_SIZE = (6.6, 4.2)
_COLUMNS = ("frequency", "magnitude", "u_magnitude", "phase", "u_phase", "correlation")


def draw_points(axes: "Axes", frequency: Floats, values: Floats, u: Floats | None, label: str = "") -> None:
    """Calibration points with bars of one standard uncertainty; many of them as a line in a band."""
    if len(frequency) <= _MOST_MARKERS:
        style: dict[str, Any] = {"markersize": 3, "elinewidth": 0.8, "color": COLOURS[3]}
        axes.errorbar(frequency, values, u, fmt="o", label=literal(label), **style)
    else:
        line(axes, frequency, values, label, 3)
        if u is not None:
            band(axes, frequency, values - u, values + u, "", 3)
    if frequency[0] > 0 and frequency[-1] > 20 * frequency[0]:
        axes.set_xscale("log")


def source_row(label: str, file: str, channel: str, tr: Translator) -> tuple[str, ...]:
    """The fact that names where data came from."""
    named = [tr("channel {name}", name=channel)] if channel else []
    return (label, file, *named) if file else (label, *named)


def _draw(figure: "Figure", table: CalibrationTable, tr: Translator) -> None:
    ratios = [1, 1] if table.coherence is None else [1, 1, 0.6]
    panels = figure.subplots(len(ratios), sharex=True, height_ratios=ratios)
    curves = [
        (with_unit("|K|", table.unit), table.magnitude, table.u_magnitude),
        (with_unit(tr("Phase"), "°"), np.degrees(table.phase), np.degrees(table.u_phase)),
        (tr("Coherence"), table.coherence, None),
    ]
    for axes, (label, values, u) in zip(panels, curves, strict=False):
        draw_points(axes, table.frequency, values, u)  # type: ignore[arg-type]
        finish(axes, hertz_label(tr) if axes is panels[-1] else "", label)
    if table.magnitude.max() > 20 * table.magnitude.min():
        panels[0].set_yscale("log")
    if table.coherence is not None:
        panels[-1].set_ylim(min(0.98, float(table.coherence.min()) - 0.02), 1.002)


def certificate(table: CalibrationTable, tr: Translator, most: int = MOST_ROWS) -> list[Block]:
    """The rows with their expanded uncertainties; of a long table, `most` of them, evenly picked."""
    count = len(table.frequency)
    shown = np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int)).tolist()
    u = np.hypot(table.u_magnitude, table.u_common * table.magnitude)
    angle, u_angle = np.degrees(table.phase), np.degrees(table.u_phase)
    columns = {
        hertz_label(tr): [tr.number(table.frequency[i], 5) for i in shown],
        with_unit("|K|", table.unit): [_beside(table.magnitude[i], 2 * u[i], tr) for i in shown],
        "U, %": [tr.number(200 * u[i] / table.magnitude[i], 2) for i in shown],
        with_unit(tr("Phase"), "°"): [_beside(angle[i], 2 * u_angle[i], tr) for i in shown],
        "U, °": [tr.number(2 * u_angle[i], 2) for i in shown],
    }
    if table.coherence is not None:
        columns[tr("Coherence")] = [tr.decimal(f"{table.coherence[i]:.4f}") for i in shown]
    caption = tr("The response, with expanded uncertainties U at k = 2")
    blocks: list[Block] = [Table(caption, list(columns), list(zip(*columns.values(), strict=True)))]
    if len(shown) < count:
        blocks.append(
            Paragraph(
                tr("{shown} of {count} rows are shown; the CSV file has all.", shown=len(shown), count=count)
            )
        )
    return blocks


def _beside(value: float, U: float, tr: Translator) -> str:
    """`value` to the second digit of its uncertainty."""
    places = 1 - math.floor(math.log10(U)) if 1e-9 * abs(value) < U else -1
    return tr.decimal(f"{value:.{places}f}") if 0 <= places <= 8 else tr.number(value, 6)


def _facts(table: CalibrationTable, tr: Translator) -> Facts:
    low, high = (with_prefix(float(end), "Hz", tr) for end in table.frequency[[0, -1]])
    span = tr("{count} rows from {low} to {high}", count=len(table.frequency), low=low, high=high)
    sensitivity = tr.number(table.sensitivity, 5, table.unit)
    rows: list[tuple[str, ...]] = [
        (tr("Calibration table"), span, table.name),
        (tr("Sensitivity"), sensitivity),
    ]
    if table.u_common:
        rows.append((tr("Uncertainty that all rows share"), f"u = {in_percent(table.u_common, tr, 2)}"))
    return Facts(rows)


def table_blocks(table: CalibrationTable, tr: Translator) -> list[Block]:
    """Its extent, its rule and its plot."""
    rule = tr(
        "Rows are independent and joined by straight lines. Above the table the last row holds. Below it the "
        "first magnitude holds, and the phase runs straight to that of a static input."
    )
    caption = tr("The calibration table, with its standard uncertainties")
    return [
        _facts(table, tr),
        Paragraph(rule),
        Plot("calibration", caption, lambda figure: _draw(figure, table, tr), _SIZE),
    ]


@summary.register
def _summary(table: CalibrationTable, tr: Translator) -> list[Block]:
    return [*certificate(table, tr, _MOST_PRINTED), _facts(table, tr), *notices(table.warnings, tr)]


@document.register
def _document(table: CalibrationTable, tr: Translator) -> Document:
    blocks = [Heading(tr("Calibration table")), *notices(table.warnings, tr), *table_blocks(table, tr)]
    blocks += certificate(table, tr)
    return Document(table.name or tr("Calibration table"), blocks, tr.language)


@overview.register(CalibrationTable)
def _overview(table: CalibrationTable, figure: "Figure", tr: Translator) -> None:
    figure.set_size_inches(_SIZE)
    _draw(figure, table, tr)


@as_json.register
def _json(table: CalibrationTable) -> dict[str, Any]:
    return {
        key: getattr(table, key)
        for key in ("name", "unit", "sensitivity", *_COLUMNS, "coherence", "u_common", "warnings")
    }


@tables.register
def _tables(table: CalibrationTable) -> Mapping[str, Columns]:
    units = {
        "frequency": "Hz",
        "magnitude": table.unit,
        "u_magnitude": table.unit,
        "phase": "rad",
        "u_phase": "rad",
    }
    columns = {with_unit(key, units.get(key, "")): getattr(table, key) for key in _COLUMNS}
    if table.coherence is not None:
        columns["coherence"] = table.coherence
    kept = kept_columns(len(table.frequency), table.u_common, rows_of(table).validation)
    return {"calibration": {**columns, **kept}}

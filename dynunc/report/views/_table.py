"""The views of a calibration table, and the plot of calibration points that a fit shares."""

from functools import partial

import numpy as np

from dynunc._arrays import Floats
from dynunc._display import Columns
from dynunc.report.document import (
    RED,
    Axis,
    Band,
    Block,
    Facts,
    Grid,
    Heading,
    Line,
    Panel,
    Paragraph,
    Plot,
    Points,
    Series,
    Translator,
    column,
)
from dynunc.report.views._columns import array_columns, columns_of, tabulates
from dynunc.report.views._plots import hertz_axis
from dynunc.report.views._shared import MOST_ROWS, in_percent, is_wide, known_facts, rounded_pair, table_of
from dynunc.report.views._view import Brief, Data, Details, Files, Findings, View, describes, picked
from dynunc.transducers import CalibrationTable, kept_columns, rows_of

_MOST_MARKERS = 300
"""The limit of markers in a panel; more would run together."""
_MOST_PRINTED = 40
"""The limit of rows in a terminal."""
_COLUMNS = ("frequency", "magnitude", "u_magnitude", "phase", "u_phase", "correlation", "coherence")


def calibration_points(frequency: Floats, values: Floats, u: Floats | None, name: str = "") -> list[Series]:
    """Points with bars of one standard uncertainty; many of them become a line in a band."""
    if len(frequency) <= _MOST_MARKERS:
        return [Points(frequency, values, name, u_y=u)]
    line = Line(frequency, values, name, RED, dash="solid")
    return [line] if u is None else [line, Band(frequency, values - u, values + u, "", RED)]


def source_row(label: str, file: str, channel: str, tr: Translator) -> tuple[str, ...]:
    """The fact that names where data came from."""
    named = tr("channel {name}", name=channel) if channel else ""
    return (label, file, named) if file and named else (label, file or named)


def _panels(table: CalibrationTable, tr: Translator) -> Grid:
    x, points = hertz_axis(tr, is_wide(table.frequency)), partial(calibration_points, table.frequency)
    gain = Axis("|K|", table.unit, is_log=is_wide(table.magnitude))
    panels = [
        Panel(x, gain, points(table.magnitude, table.u_magnitude)),
        Panel(x, Axis(tr("Phase"), "°"), points(np.degrees(table.phase), np.degrees(table.u_phase))),
    ]
    if table.coherence is not None:
        y = Axis(tr("Coherence"), least=min(0.98, float(table.coherence.min()) - 0.02), most=1.002)
        panels.append(Panel(x, y, points(table.coherence, None), height=0.6))
    return column(*panels)


def certificate(table: CalibrationTable, tr: Translator, most: int = _MOST_PRINTED) -> list[Block]:
    """The rows with their expanded uncertainties; of a long table, `most` of them, evenly picked."""
    count = len(table.frequency)
    shown = np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int)).tolist()
    u = np.hypot(table.u_magnitude, table.u_common * table.magnitude)
    angle, u_angle = np.degrees(table.phase), np.degrees(table.u_phase)
    columns = {
        tr.label(tr("Frequency"), "Hz"): [tr.number(table.frequency[i], 5) for i in shown],
        tr.label("|K|", table.unit): [_beside(table.magnitude[i], 2 * u[i], tr) for i in shown],
        "U, %": [tr.number(200 * u[i] / table.magnitude[i], 2) for i in shown],
        tr.label(tr("Phase"), "°"): [_beside(angle[i], 2 * u_angle[i], tr) for i in shown],
        "U, °": [tr.number(2 * u_angle[i], 2) for i in shown],
    }
    if table.coherence is not None:
        columns[tr("Coherence")] = [tr.decimal(f"{table.coherence[i]:.4f}") for i in shown]
    caption = tr("The response, with expanded uncertainties U at k = 2")
    cut = tr("{shown} of {count} rows are shown; the CSV file has all.", shown=len(shown), count=count)
    return [table_of(caption, columns.items()), *([Paragraph(cut)] if len(shown) < count else [])]


def _beside(value: float, U: float, tr: Translator) -> str:
    return rounded_pair(value, U, tr)[0] if 1e-9 * abs(value) < U else tr.number(value, 6)


def _facts(table: CalibrationTable, tr: Translator) -> Facts:
    low, high = (tr.amount(float(end), "Hz") for end in table.frequency[[0, -1]])
    span = tr("{count} rows from {low} to {high}", count=len(table.frequency), low=low, high=high)
    phase = tr("the minimum phase of the magnitudes, without any delay")
    shared = f"u = {in_percent(table.u_common, tr, 2)}" if table.u_common else ""
    return known_facts(
        (tr("Calibration table"), span, table.name),
        (tr("Sensitivity"), tr.number(table.sensitivity, 5, table.unit)),
        (tr("Phase"), phase if rows_of(table).validation.minimum_phase else ""),
        (tr("Uncertainty that all rows share"), shared),
    )


def table_blocks(table: CalibrationTable, tr: Translator) -> list[Block]:
    """The table's extent, how it is interpolated, and its plot."""
    rule = tr(
        "Rows are independent and joined by straight lines. Above the table the last row holds. Below it the "
        "first magnitude holds, and the phase runs straight to that of a static input."
    )
    caption = tr("The calibration table, with its standard uncertainties")
    plot = Plot("calibration", caption, partial(_panels, table, tr), (6.6, 4.2))
    return [_facts(table, tr), Paragraph(rule), plot]


@describes(CalibrationTable)
class TableView(View[CalibrationTable]):
    def topic(self) -> str:
        return self.result.name or self.tr("Calibration table")

    def findings(self) -> Findings:
        yield Brief([*certificate(self.result, self.tr), _facts(self.result, self.tr)])

    def details(self) -> Details:
        yield Heading(self.tr("Calibration table"))
        yield from table_blocks(self.result, self.tr)
        yield from certificate(self.result, self.tr, MOST_ROWS)

    def data(self) -> Data:
        return picked(self.result, "name", "unit", "sensitivity", *_COLUMNS, "u_common")

    def files(self) -> Files:
        table = self.result
        units = dict(zip(_COLUMNS, ("Hz", table.unit, table.unit, "rad", "rad"), strict=False))
        columns = columns_of(table, units)
        kept = kept_columns(len(table.frequency), table.u_common, rows_of(table).validation)
        return {"calibration": {**columns, **kept}}


@tabulates(CalibrationTable)
def _row_columns(table: CalibrationTable) -> Columns:
    # A phase that nobody measured would be read back as if somebody had.
    return array_columns(table, *(_COLUMNS[:3] if rows_of(table).phase is None else _COLUMNS))

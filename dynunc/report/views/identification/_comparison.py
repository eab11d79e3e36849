"""The views of two calibration tables side by side."""

import math
from functools import partial

import numpy as np

from dynunc._arrays import Floats
from dynunc._display import Columns
from dynunc.identification import TableComparison
from dynunc.report.document import (
    Axis,
    Band,
    Formula,
    Grid,
    Marks,
    Panel,
    Paragraph,
    Plot,
    Table,
    Translator,
)
from dynunc.report.views._columns import array_columns, columns_of, tabulates
from dynunc.report.views._plots import hertz_axis
from dynunc.report.views._shared import MOST_ROWS, is_wide
from dynunc.report.views._table import calibration_points
from dynunc.report.views._view import Data, Details, Files, Findings, View, describes, picked

_MAGNITUDES = ("magnitude_difference", "U_magnitude", "en_magnitude")
_COLUMNS = ("frequency", *_MAGNITUDES, "phase_difference", "U_phase", "en_phase")


def _sides(both: TableComparison, tr: Translator) -> list[tuple[str, str, Floats, Floats]]:
    """The name, unit, differences and U of the magnitude, and of any phase."""
    sides = [("|K|", "%", 100 * both.magnitude_difference, 100 * both.U_magnitude)]
    if both.phase_difference is not None and both.U_phase is not None:
        sides.append((tr("Phase"), "°", np.degrees(both.phase_difference), np.degrees(both.U_phase)))
    return sides


def _panels(both: TableComparison, tr: Translator) -> Grid:
    frequency, x = both.frequency, hertz_axis(tr, is_wide(both.frequency))
    agreement = Band(frequency[[0, -1]], -np.ones(2), np.ones(2), opacity=0.15)
    above, below = [], []
    for name, unit, difference, U in _sides(both, tr):
        points = calibration_points(frequency, difference, U)
        above.append(Panel(x, Axis(tr("Difference"), unit), [Marks("y", [0]), *points], name))
        below.append(Panel(x, Axis("Eₙ"), [agreement, *calibration_points(frequency, difference / U, None)]))
    return [above, below]


@describes(TableComparison)
class TableComparisonView(View[TableComparison]):
    def topic(self) -> str:
        return self.tr("Comparison of two calibrations")

    def findings(self) -> Findings:
        both, tr = self.result, self.tr
        header, verdicts = [tr.label(tr("Frequency"), "Hz")], []
        columns = [[tr.number(f, 6) for f in both.frequency]]
        for name, unit, difference, U in _sides(both, tr):
            en = difference / U
            header += [tr.label(f"Δ {name}", unit), tr.label("U", unit), "Eₙ"]
            columns += [[tr.number(each, 2) for each in values] for values in (difference, U)]
            columns.append([tr.decimal(f"{each:.2f}") + (" *" if abs(each) > 1 else "") for each in en])
            verdict = tr(
                "{name}: the tables agree at {count} of {total} frequencies; the largest |Eₙ| is "
                "{largest:.2f}.",
                name=name,
                count=int((np.abs(en) <= 1).sum()),
                total=len(en),
                largest=float(np.abs(en).max()),
            )
            verdicts.append(Paragraph(verdict, strong=True))
        caption = tr(
            "{second} less {first}, with U at k = {k:g}. A star marks |Eₙ| > 1",
            first=both.names[0],
            second=both.names[1],
            k=both.k,
        )
        rows = list(zip(*columns, strict=True))
        yield Formula([r"E_n = \frac{x_2 - x_1}{k\sqrt{u_1^2 + u_2^2}}"])
        yield Table(caption, header, rows[:: math.ceil(len(rows) / MOST_ROWS)])
        yield from verdicts

    def details(self) -> Details:
        caption = self.tr("The differences with their expanded uncertainties, and Eₙ")
        yield Plot("comparison", caption, partial(_panels, self.result, self.tr), (6.6, 4.8))

    def data(self) -> Data:
        return {"comparison": picked(self.result, "names", "k", "agree", *_COLUMNS)}

    def files(self) -> Files:
        units = {"frequency": "Hz", "phase_difference": "rad", "U_phase": "rad"}
        return {"comparison": columns_of(self.result, units)}


@tabulates(TableComparison)
def _difference_columns(comparison: TableComparison) -> Columns:
    return array_columns(comparison, *_COLUMNS)

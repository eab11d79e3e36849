"""Two calibrations of one transducer, compared by E_n as in ISO 13528."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._display import Summarised, Tabular
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.transducers import CalibrationTable, as_table, frequency_groups, in_one_unit, rows_of


@dataclass(frozen=True, eq=False, repr=False)
class TableComparison(Summarised, Tabular):
    """At each `frequency` (Hz) that two tables share: the second less the first, and its expanded `U`.

    The magnitude's difference is relative to the first, and the phase's is in rad, or None without phases.
    """

    names: tuple[str, str]
    frequency: Floats
    magnitude_difference: Floats
    U_magnitude: Floats
    phase_difference: Floats | None
    U_phase: Floats | None
    k: float
    warnings: tuple[str, ...]

    @property
    def en_magnitude(self) -> Floats:
        """The difference over its U. Its size is at most 1 where the tables agree."""
        return self.magnitude_difference / self.U_magnitude

    @property
    def en_phase(self) -> Floats | None:
        if self.phase_difference is None or self.U_phase is None:
            return None
        return self.phase_difference / self.U_phase

    @property
    def agree(self) -> bool:
        """Whether no E_n is above 1 in size."""
        return all(np.abs(en).max() <= 1 for en in (self.en_magnitude, self.en_phase) if en is not None)


def compare_tables(first: CalibrationTable, second: CalibrationTable, *, k: float = 2.0) -> TableComparison:
    """Compare two calibrations by E_n = (second - first)/(k*sqrt(u1^2 + u2^2)).

    Phases that differ by half a turn throughout are taken for opposite polarities, with a warning.

    Parameters
    ----------
    first, second
        Calibration tables that are independent of each other. Each one's `u_common` counts.
    k
        The coverage factor.

    Returns
    -------
    TableComparison
        The differences and E_n at the frequencies that both tables have.

    Examples
    --------
    >>> one, other = (CalibrationTable([10, 20], [m, 1], u_magnitude=0.01) for m in (1, 1.04))
    >>> compare_tables(one, other).en_magnitude.round(2).tolist()
    [1.41, 0.0]
    """
    k = check.above_zero("k", k)
    tables = [table for given in (first, second) if (table := as_table(given)) is not None]
    if len(tables) != 2:
        raise DynuncError("expected two calibration tables. Read a file with CalibrationTable.from_file.")
    rows = in_one_unit([rows_of(table) for table in tables])
    labels = np.split(frequency_groups([each.frequency for each in rows]), [len(rows[0].frequency)])
    common, i, j = np.intersect1d(labels[0], labels[1], return_indices=True)
    if not common.size:
        raise DynuncError("the tables have no frequency in common. Fit a model to each, and compare those.")
    one, other = (each.magnitude[at] for each, at in zip(rows, (i, j), strict=True))
    relative = [
        np.hypot(table.u_magnitude / table.magnitude, table.u_common)[at]
        for table, at in zip(tables, (i, j), strict=True)
    ]
    U = k * np.hypot(relative[0], relative[1] * other / one)
    if not U.all():
        raise DynuncError("E_n needs uncertainties, and a row has none in either table. Give `u_magnitude`.")
    notes = [note for table in tables for note in table.warnings]
    if len(common) < max(len(each.frequency) for each in rows):
        notes.append(
            Note("Only the {count} frequencies that both tables have are compared.", count=len(common))
        )
    turn, U_phase = None, k * np.hypot(tables[0].u_phase[i], tables[1].u_phase[j])
    if all(each.phase is not None for each in rows) and U_phase.all():
        phasors = np.exp(1j * (tables[1].phase[j] - tables[0].phase[i]))
        if (phasors.real < 0).all():
            phasors = -phasors
            notes.append(
                Note("The phases differ by half a turn, as with opposite polarities. That was taken out.")
            )
        turn = np.angle(phasors)
    names = (tables[0].name or "1", tables[1].name or "2")
    frequency, warnings = tables[0].frequency[i], tuple(dict.fromkeys(notes))
    return TableComparison(
        names, frequency, other / one - 1, U, turn, None if turn is None else U_phase, k, warnings
    )

"""The keys by which a study file names a calibration table."""

from typing import Any, Literal

from dynunc._schema import Amount, Folder, LayoutSection, Section
from dynunc.transducers.calibration._table import CalibrationTable


class RowsSection(Section):
    """What a table's file may leave unsaid of its rows."""

    columns: dict[str, Any] | None = None
    frequency_unit: str | None = None
    phase_unit: str | None = None
    magnitude_unit: str | None = None
    u_magnitude: Amount = None
    u_phase: Amount = None
    k: float | None = None
    u_common: Amount = 0.0


class TableSection(RowsSection, LayoutSection):
    file: str
    frequency_range: list[Amount] | None = None
    phase: Literal["minimum"] | None = None
    average: bool = False
    outside: str = "hold"
    sensitivity: Amount = None
    reference_frequency: Amount = None


def table_from(section: TableSection, folder: Folder) -> CalibrationTable:
    """The table that a study file's `section` describes."""
    options = {key: value for key, value in section if key != "file"}
    return CalibrationTable.from_file(folder.file(section.file), **options)

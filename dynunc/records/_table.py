"""Columns of numbers with their names and units."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from dynunc._arrays import Floats
from dynunc._display import Tabular
from dynunc._errors import located
from dynunc._files import PathLike
from dynunc._notes import Note
from dynunc.records._columns import Column, Kind, Sheet
from dynunc.records._options import LayoutOptions, Lines


@dataclass(frozen=True, eq=False, repr=False)
class Table(Tabular):
    """The columns of a file. One that holds text or a gap is refused only when it is asked for."""

    _file: Path
    _sheet: Sheet
    warnings: tuple[str, ...] = ()
    """What was assumed in reading the file."""

    @property
    def names(self) -> tuple[str, ...]:
        """Each heading without its unit; "column 2" where there is none."""
        return tuple(column.label for column in self._sheet.columns)

    @property
    def units(self) -> tuple[str, ...]:
        """Each column's unit; empty where the file states none."""
        return tuple(map(_unit, self._sheet.columns))

    def column(self, column: str | int, *, gaps: bool = False) -> Floats:
        """The values of a column.

        Parameters
        ----------
        column
            Its name, its whole heading or its number from 1.
        gaps
            Whether an empty cell is NaN. By default it is refused.

        Returns
        -------
        numpy.ndarray
            Shape (n,), in the column's own unit. Clock times come as seconds since the first row.
        """
        with located(self._file):
            found = self._sheet.pick(Note("column"), column)
            rows = slice(found.span(slice(0, len(found.values)), "bad", "missing").stop)
            if not gaps:
                found.check_whole(slice(0, rows.stop))
        found.values.flags.writeable = False
        return found.values[rows]

    def unit(self, column: str | int) -> str:
        """The unit of a column.

        Parameters
        ----------
        column
            Its name, its whole heading or its number from 1.

        Returns
        -------
        str
            Empty where the file states none.
        """
        with located(self._file):
            return _unit(self._sheet.pick(Note("column"), column))

    def __repr__(self) -> str:
        rows = max(len(column.values) for column in self._sheet.columns)
        pairs = zip(self.names, self.units, strict=True)
        headings = ", ".join(f"{name} ({unit})" if unit else name for name, unit in pairs)
        return "\n".join([f"Table({rows} rows: {headings})", *(f"Warning: {w}" for w in self.warnings)])


def sheet_of(table: Table) -> Sheet:
    """All that was read from a table's file."""
    return table._sheet


def _unit(column: Column) -> str:
    return "s" if column.kind is Kind.CLOCK else column.unit


def read_table(
    path: PathLike,
    *,
    skip: int | None = None,
    lines: Lines | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    wrapped: bool | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Table:
    """Read readings, a calibration table or a PSD from any file that `read_record` reads.

    Parameters
    ----------
    path
        The file. Its content tells its format and its layout.
    skip
        The number of lines to pass over at the top. By default the header is found, and read.
    lines
        The first and the last line of the values, such as (5, 40) or (5, "end"). The header above is read.
    separator
        Between cells: ",", ";", "|", "tab" or "space". Found from the content by default.
    decimal
        The decimal mark, "." or ",". Found from the content by default.
    wrapped
        Whether the values are one series, written several to a line. Found from the content by default.
    sheet
        A workbook's sheet, by name or by number from 1. Needed if several hold numbers.
    encoding
        Of a text file, such as "cp1251". Found from its words by default.

    Returns
    -------
    Table
        The columns with their names and units.

    Examples
    --------
    >>> file = getfixture("tmp_path") / "calibration.csv"
    >>> _ = file.write_text("f, kHz;S, mV/g\\n0,5;10,02\\n1;10,05\\n")
    >>> table = read_table(file)
    >>> table.column("S"), table.units
    (array([10.02, 10.05]), ('kHz', 'mV/g'))
    """
    # Every study knows of tables, and few read one: the readers of all formats load only now.
    from dynunc.records._load import load

    layout = LayoutOptions(skip=skip, lines=lines, separator=separator, decimal=decimal, wrapped=wrapped)
    content = load(path, **layout | {"sheet": sheet, "encoding": encoding})
    return Table(Path(path), content, tuple(content.warnings))


def numeric_columns(table: Table) -> list[int]:
    """The numbers of the columns that are not text, such as a unit beside each value is."""
    return [at for at, column in enumerate(table._sheet.columns, 1) if column.kind is not Kind.TEXT]

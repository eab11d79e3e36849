"""The largest files that are read."""

from dynunc._errors import DynuncError

MAX_BYTES = 400_000_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 1000
MAX_VALUES = 100_000_000
MAX_LINE_LENGTH = 100_000
MAX_HEADER_LINES = 1000
MAX_WORKBOOK_BYTES = 100_000_000
MAX_WORKBOOK_CELLS = 10_000_000
MAX_MAGNITUDE = 1e100
GLANCE = 2000
"""So many of a column's first values tell what it is."""


def check_size(rows: int, columns: int = 1) -> None:
    """Refuse a table of this shape if it is past a limit."""
    sizes = {"rows": rows, "columns": columns, "values": rows * columns}
    for (what, count), most in zip(sizes.items(), (MAX_ROWS, MAX_COLUMNS, MAX_VALUES), strict=True):
        if count > most:
            raise DynuncError(
                "{count} {name} are past the limit of {most}. Export a smaller part.",
                count=count,
                name=what,
                most=most,
            )

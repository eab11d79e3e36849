"""The largest files that are read."""

from dynunc._errors import DynuncError
from dynunc._notes import Note

MAX_BYTES = 400_000_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 1000
MAX_VALUES = 100_000_000
MAX_LINE_LENGTH = 100_000
MAX_HEADER_LINES = 1000
MAX_LABEL = 200
"""A longer cell, heading or setting is taken as text, and is not searched for a unit or a number."""
MAX_WORKBOOK_BYTES = 100_000_000
MAX_WORKBOOK_CELLS = 10_000_000
MAX_MAGNITUDE = 1e100
FEW_CHANNELS = 16
"""A table of no more rows, and of more columns, may have a channel in each row."""
GLANCE = 2000
"""So many of a column's first values tell what it is, as the manual states."""


def check_limit(n: int, most: int, what: str) -> None:
    if n > most:
        raise DynuncError("{n} {what} are past the limit of {most}. Save less.", n=n, what=what, most=most)


def check_size(rows: int, columns: int = 1) -> None:
    check_limit(rows, MAX_ROWS, Note("rows"))
    check_limit(columns, MAX_COLUMNS, Note("columns"))
    check_limit(rows * columns, MAX_VALUES, Note("values"))

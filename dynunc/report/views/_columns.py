"""The table of a result that is one. pandas and the result's CSV file share it."""

from collections.abc import Iterable, Mapping
from functools import singledispatch
from typing import Any

import numpy as np

from dynunc._display import Columns, Tabular
from dynunc.report.document import Table, with_unit
from dynunc.report.views._view import Findings, PlainView, describes, load_views

_END_ROWS = 15
"""So many rows of a long table are shown at each end."""


@singledispatch
def _columns(result: object) -> Columns:
    raise NotImplementedError


tabulates: Any = _columns.register
"""Registers the function that gives the table of a class of results."""


def columns_of(result: object, units: Mapping[str, str] = {}) -> Columns:
    """The table of `result`, with any `units` in its headings."""
    load_views(result)
    return {with_unit(key, units.get(key, "")): column for key, column in _columns(result).items()}


def attribute_columns(rows: Iterable[object], *names: str) -> Columns:
    """A column for each of the attributes `names`."""
    listed = list(rows)
    return {name: [getattr(row, name) for row in listed] for name in names}


def array_columns(result: object, *names: str) -> Columns:
    """A column for each of the attributes `names` that has an array."""
    return {name: np.ravel(own) for name in names if (own := getattr(result, name)) is not None}


@describes(Tabular)
class ColumnsView(PlainView):
    """The view of a table of numbers that has none of its own."""

    def findings(self) -> Findings:
        columns = columns_of(self.result)
        count = max(map(len, columns.values()), default=0)
        places = [*range(_END_ROWS), None, *range(-_END_ROWS, 0)] if count > 2 * _END_ROWS else range(count)
        rows = [["…" if i is None else self.tr.number(own[i], 6) for own in columns.values()] for i in places]
        yield Table("", list(columns), rows)

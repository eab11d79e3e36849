"""How a result shows in a notebook, and how its table reaches pandas."""

import dataclasses
from collections.abc import Iterable, Mapping
from html import escape
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from dynunc._errors import DynuncError

if TYPE_CHECKING:
    import pandas

Columns = Mapping[str, Any]

_END_ROWS = 15
"""Of a longer table, so many rows are shown at each end."""


class Displayed:
    """Shows in a notebook as a heading, a table and its warnings."""

    def _heading(self) -> str:
        return type(self).__name__

    def _columns(self) -> Columns:
        """By default, each public field that is one number or one word."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        names = (field.name for field in fields if not field.name.startswith("_"))
        return named_values(self, *(name for name in names if isinstance(getattr(self, name), Real | str)))

    def _repr_html_(self) -> str:
        heading = escape(self._heading()).replace("\n", "<br>")
        warnings = (f"<p>Warning: {escape(note)}</p>" for note in getattr(self, "warnings", ()))
        return f"<div><p><strong>{heading}</strong></p>{_table(self._columns())}{''.join(warnings)}</div>"


class Worded(Displayed):
    """A result whose repr says it all."""

    def _heading(self) -> str:
        return repr(self).partition("\nWarning: ")[0]

    def _columns(self) -> Columns:
        return {}


class Tabular(Displayed):
    """A result that is a table."""

    def to_pandas(self) -> "pandas.DataFrame":
        """The table as a DataFrame, unrounded. It needs pandas."""
        try:
            import pandas
        except ImportError:
            raise DynuncError("to_pandas needs pandas. Install it with: pip install pandas") from None
        return pandas.DataFrame(dict(self._columns()))


def columns_of(result: Displayed) -> Columns:
    return result._columns()


def attribute_columns(rows: Iterable[object], *names: str) -> Columns:
    """A column for each of the attributes `names`."""
    listed = list(rows)
    return {name: [getattr(row, name) for row in listed] for name in names}


def array_columns(result: object, *names: str) -> Columns:
    """A column for each of the attributes `names` that has an array."""
    return {name: np.ravel(own) for name in names if (own := getattr(result, name)) is not None}


def named_values(result: object, *names: str) -> Columns:
    """A row for each of the attributes `names` that has a value."""
    shown = {name: own for name in names if (own := getattr(result, name)) is not None and own != ""}
    return {"name": list(shown), "value": list(shown.values())}


def quantity_columns(quantities: Mapping[str, object]) -> Columns:
    return {"name": list(quantities), **attribute_columns(quantities.values(), "value", "u", "unit")}


def _table(columns: Columns) -> str:
    count = len(next(iter(columns.values()), ()))
    if not count:
        return ""
    is_long = count > 2 * _END_ROWS + 1
    places = [*range(_END_ROWS), None, *range(count - _END_ROWS, count)] if is_long else range(count)
    head = "".join(f"<th>{escape(name)}</th>" for name in columns)
    rows = (
        "".join(f"<td>{'…' if i is None else _cell(column[i])}</td>" for column in columns.values())
        for i in places
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return f"{value:.6g}".replace("inf", "∞")
    return "" if value is None else escape(str(value))

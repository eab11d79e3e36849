"""Named arrays, as NumPy, MATLAB and HDF5 files hold them, to columns. Pickled objects are never loaded."""

import io
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from dynunc._errors import DynuncError, listed, quoted
from dynunc._notes import Note
from dynunc.records._columns import Column, Sheet
from dynunc.records._limits import FEW_CHANNELS, MAX_BYTES, MAX_VALUES, check_limit, check_size
from dynunc.records.formats._shared import array_columns, check_unpacked, damaged, stated_unit
from dynunc.records.text._cells import Marks
from dynunc.records.text._settings import Settings, read_settings
from dynunc.records.text._stated import apply_settings


@dataclass(frozen=True, eq=False)
class Variable:
    """An array at a `path` such as "run1/force". `values` is None for what is no array."""

    path: str
    values: np.ndarray | None
    attributes: Mapping[str, str] = field(default_factory=dict)


def _table_columns(array: np.ndarray, name: str) -> list[Column]:
    """The columns of a vector, an array of records or a matrix. A few long rows are channels too."""
    if array.dtype.names:
        check_size(len(array), len(array.dtype.names))
        fields = (key for key in array.dtype.names if array[key].ndim == 1)
        return [column for key in fields for column in array_columns(array[key], key)]
    table = array.reshape(-1, 1) if array.size == max(array.shape) else array
    if len(table) <= FEW_CHANNELS < table.shape[1]:
        table = table.T
    check_size(*table.shape)
    if table.shape[1] == 1:
        return array_columns(table[:, 0], name)
    return [c for n, values in enumerate(table.T, 1) for c in array_columns(values, name and f"{name} {n}")]


def _is_table(array: np.ndarray) -> bool:
    if array.dtype.names:
        return array.ndim == 1
    flat = array.ndim in (1, 2) or (array.ndim > 2 and array.size == max(array.shape))
    return flat and array.dtype.kind in "iufbcM" and array.size > 0


def gather_variables(format: str, variables: Iterable[Variable]) -> Sheet:
    """Arrays are columns. A single number or text is a setting for its group and the groups inside it."""
    stated: dict[str, dict[str, str]] = {}
    found: list[Column] = []
    unread, total = [], 0
    for variable in variables:
        group, _, name = variable.path.rpartition("/")
        values = variable.values
        if values is not None and values.size == 1 and not values.dtype.names:
            item = values.item()
            stated.setdefault(group, {})[name] = str(item.decode("latin-1") if type(item) is bytes else item)
        elif values is not None and _is_table(values):
            columns = _table_columns(values, name)
            total += values.size
            check_limit(total, MAX_VALUES, Note("values"))
            check_size(1, len(found) + len(columns))
            for column in columns:
                column.group = group
                column.heading = f"{group}/{column.heading or column.name}" if group else column.heading
            _apply_attributes(variable, columns)
            found += columns
        elif values is None or values.size:
            unread.append(quoted(variable.path))
    if not found and unread:
        raise DynuncError(
            "the file holds no table of numbers. Save the samples as plain arrays, a column for each "
            "channel; from a MATLAB table or timeseries, with writetable or as its Time and Data."
        )
    notes: list[str] = [Note("These arrays are no tables of real numbers: {names}.", names=listed(unread))]
    sheet = Sheet(format, found, notes if unread else [])
    # The nearest group's settings come first, and hold.
    for group in sorted(stated, key=len, reverse=True):
        inside = [column for column in sheet.columns if f"{column.group}/".startswith(group and f"{group}/")]
        if inside:
            apply_settings(_settings(stated[group]), inside)
    return sheet


def _settings(stated: Mapping[str, str]) -> Settings:
    """Only in a file of arrays is a start time surely a number of seconds."""
    rows = [[re.sub(r"(?i)^start_?time", "t0", key), value] for key, value in stated.items()]
    return read_settings(rows, Marks())


def _apply_attributes(variable: Variable, columns: list[Column]) -> None:
    settings = _settings(variable.attributes)
    # The unit of an array is its own, even if it holds times.
    for column in columns if len(settings.units) == 1 and not settings.is_scaled else ():
        column.unit = stated_unit(re.sub(r" since \d.*", "", settings.units[0])) or column.unit
    # An array's own factor may or may not have been applied, so its values are not yet in any unit.
    for column in columns if settings.is_scaled and not settings.line else ():
        column.unit = "counts"
    apply_settings(settings, columns)


def read_numpy(content: bytes) -> Sheet:
    with damaged("NumPy"):
        stored = np.load(io.BytesIO(content))
        if isinstance(stored, np.ndarray):
            return gather_variables("NumPy", [Variable("", stored)])
        check_unpacked(stored.zip, MAX_BYTES)
        arrays = dict(stored)
    # A member that is no array comes as bytes.
    found = (Variable(name, own if isinstance(own, np.ndarray) else None) for name, own in arrays.items())
    return gather_variables("NumPy", found)

"""The columns in which a table's CSV file keeps what belongs to no single row."""

import csv
import json
from pathlib import Path
from typing import Any

from dynunc._display import Columns
from dynunc._errors import DynuncError, located
from dynunc._files import PathLike
from dynunc._schema import validated
from dynunc.records import read_table
from dynunc.transducers.model._validation import Validation
from dynunc.transducers.model._validation_keys import ValidationSection, validation_keys

_COMMON = "shared relative error"
_VALIDATION = "validation"
"""Its first cell holds the keys that a model file would have, as JSON."""
KEPT = (_COMMON, _VALIDATION)


def kept_columns(count: int, u_common: float, validation: Validation) -> Columns:
    """The further columns for a table of `count` rows."""
    columns: dict[str, Any] = {}
    if u_common:
        columns[_COMMON] = [u_common] * count
    if keys := {key: value for key, value in validation_keys(validation).items() if value}:
        columns[_VALIDATION] = [json.dumps(keys), *[""] * (count - 1)]
    return columns


def common_in(path: PathLike, **layout: Any) -> float:
    """The `u_common` in a CSV file that was written from a table; 0 for any other file."""
    if Path(path).suffix.lower() != ".csv":
        return 0.0
    table = read_table(path, **layout)
    return float(table.column(_COMMON).max()) if _COMMON in table.names else 0.0


def validation_in(path: PathLike) -> Validation:
    """That of a CSV file that was written from a table; an empty one for any other file."""
    if Path(path).suffix.lower() != ".csv":
        return Validation()
    with open(path, encoding="utf-8-sig", errors="replace", newline="") as file:
        heading, first = file.readline().rstrip(), file.readline()
    if not heading.endswith((f",{_VALIDATION}", f";{_VALIDATION}")):
        return Validation()
    with located(path), located(_VALIDATION):
        try:
            keys = json.loads(next(csv.reader([first], delimiter=heading[-len(_VALIDATION) - 1]))[-1])
        except (ValueError, csv.Error):
            raise DynuncError("the column's first cell is damaged. Save the table again.") from None
        return validated(ValidationSection, keys).validation_over(Validation())

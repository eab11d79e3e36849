"""The table of calibration points in a study's budget."""

import math
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

from dynunc import _checks as check
from dynunc._errors import DynuncError, Problems, listed, located
from dynunc._notes import Note
from dynunc._schema import Folder
from dynunc.gum.assessment import MAX_POINTS, read_points
from dynunc.gum.core import Quantity
from dynunc.gum.statistics import LeastSquares
from dynunc.study._inputs import read_column, read_quantity, read_shared


def read_input_points(
    given: object, shared: object, folder: Folder, fits: Mapping[str, LeastSquares], notes: list[str]
) -> tuple[Quantity, ...]:
    """An input at each point. `shared` is its entry among the inputs, which holds for all of them.

    The warnings of its files are added to `notes`.
    """
    with located(Note("its entry under inputs")):
        parts, unit = read_shared(shared, folder)
    entries = []
    with Problems() as problems:
        for number, entry in enumerate(entries_of(given, folder, notes), 1):
            with problems.check(Note("point {number}", number=number)):
                if isinstance(entry, dict):
                    is_bare = not isinstance(entry.get("value"), str) and "fit" not in entry
                    entry = read_quantity({"unit": unit} | entry if is_bare else entry, folder, fits=fits)
                entries.append(entry)
    return read_points(entries, parts, unit)


def read_point_tolerances(
    given: dict[str, Any] | None,
    columns: Mapping[str, tuple[Quantity, ...]],
    folder: Folder,
    notes: list[str],
) -> list[Any]:
    """The tolerance at each point. Its `lower` and `upper` may be lists or columns."""
    count = max(map(len, columns.values()), default=0)
    limits = {key: value for key, value in (given or {}).items() if key in ("lower", "upper")}
    if not given or not any(isinstance(value, list | dict) for value in limits.values()):
        return [given] * count
    if len(each := entries_of(limits, folder, notes)) != count:
        raise DynuncError(
            "there are {count} points, but {limits} limits. Give one for each.",
            count=count,
            limits=len(each),
        )
    return [given | own for own in each]


def entries_of(given: object, folder: Folder, notes: list[str]) -> list[Any]:
    """One for each point, from a list, a file's columns, or a table whose keys hold those."""
    if isinstance(given, list):
        found = given
    elif not isinstance(given, dict):
        raise DynuncError("give a list with an entry for each point, as in [1, 2, 5].")
    elif "file" in given:
        found = _from_file(given, folder, notes)
    else:
        columns = {}
        for key, value in given.items():
            if isinstance(value, list | dict) and key != "components":
                with located(key):
                    columns[key] = entries_of(value, folder, notes)
        if len({len(column) for column in columns.values()}) != 1:
            raise DynuncError("give lists of equal length, not those of {columns}.", columns=listed(columns))
        found = [given | dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    check.at_most(len(found), MAX_POINTS, Note("points"))
    return found


def _from_file(given: dict[str, Any], folder: Folder, notes: list[str]) -> list[Any]:
    """A column's values. Several columns are the readings of each point, where an empty cell is none."""
    several = isinstance(given.get("column"), list)
    columns = []
    for source in [given | {"column": column} for column in given["column"]] if several else [given]:
        values, unit, warnings = read_column(Note("its file"), source, folder, gaps=several)
        notes += warnings
        cells = values[: MAX_POINTS + 1].tolist()
        columns.append([None if math.isnan(x) else f"{x!r} {unit}" if unit else x for x in cells])
    if not columns:
        raise DynuncError("`column` must list one or more columns.")
    if not several:
        return columns[0]
    return [[cell for cell in row if cell is not None] for row in zip_longest(*columns)]

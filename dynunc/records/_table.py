"""Columns of numbers with their names and units."""

from dataclasses import dataclass

import numpy as np

from dynunc._errors import DynuncError
from dynunc._files import PathLike, read_bytes
from dynunc.formula._arrays import Floats
from dynunc.records._decode import decode


@dataclass(frozen=True)
class Table:
    names: tuple[str, ...]
    units: tuple[str, ...]
    _values: Floats
    warnings: tuple[str, ...] = ()

    def _index(self, column: str | int) -> int:
        if column in self.names:
            return self.names.index(column)
        if isinstance(column, int) and 1 <= column <= len(self.names):
            return column - 1
        raise DynuncError(f"no column {column}.")

    def column(self, column: str | int) -> Floats:
        return self._values[:, self._index(column)]

    def unit(self, column: str | int) -> str:
        return self.units[self._index(column)]


def read_table(path: PathLike) -> Table:
    lines = decode(read_bytes(path, 10**9)).replace(",", " ").replace(";", " ").splitlines()
    head = lines.pop(0).lstrip("#").split() if lines[0].lstrip("# ")[:1].isalpha() else []
    values = np.loadtxt(lines, ndmin=2)
    width = values.shape[1]
    names = head if len(head) == width else [f"column {i + 1}" for i in range(width)]
    return Table(tuple(names), ("",) * width, values)

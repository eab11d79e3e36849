"""Columns as a CSV file that a spreadsheet opens safely."""

import codecs
import math
from typing import Any

import numpy as np

from dynunc._display import Columns
from dynunc.report.document import clean

_ROWS_AT_ONCE = 50_000


def csv_bytes(columns: Columns, language: str = "en") -> bytes:
    r"""UTF-8 with a byte order mark, numbers to full precision, an empty cell for what is undefined.

    A spreadsheet splits a CSV file by its language's marks, so Ukrainian has semicolons and decimal commas.

    >>> csv_bytes({"name": ["=cmd()"], "u": [-0.5]}).decode("utf-8-sig")
    "name,u\r\n'=cmd(),-0.5\r\n"
    >>> csv_bytes({"t": [0.5], "u": [1e-7]}, "uk").decode("utf-8-sig")
    't;u\r\n0,5;1e-07\r\n'
    """
    separator, mark = (";", ",") if language == "uk" else (",", ".")
    lines = [separator.join(_cell(name, mark) for name in columns)]
    for start in range(0, max(map(len, columns.values()), default=0), _ROWS_AT_ONCE):
        cells = [_cells(column[start : start + _ROWS_AT_ONCE], mark) for column in columns.values()]
        lines.append("\r\n".join(map(separator.join, zip(*cells, strict=True))))
    return codecs.BOM_UTF8 + "\r\n".join([*lines, ""]).encode()


def _cells(column: Any, mark: str) -> list[str]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "fiu":
        cells = list(map(repr, column.tolist()))
        for index in np.flatnonzero(np.isnan(column)):
            cells[index] = ""
        return cells if mark == "." else [cell.replace(".", mark) for cell in cells]
    return [_cell(value, mark) for value in column]


def _cell(value: object, mark: str) -> str:
    if value is None or (isinstance(value, float | np.floating) and math.isnan(value)):
        return ""
    if not isinstance(value, str):
        return str(value).replace(".", mark)
    text = clean(value)
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = "'" + text
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after one, quoted or not.
    for sign in "=+-@":
        text = text.replace(f";{sign}", f"; {sign}")
    return '"' + text.replace('"', '""') + '"' if any(sign in text for sign in ',;"') else text

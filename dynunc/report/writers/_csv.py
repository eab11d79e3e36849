"""Columns as a CSV file that a spreadsheet opens safely."""

import codecs
import math
from collections.abc import Iterator

import numpy as np
from pydantic_core import to_json

from dynunc._display import Columns
from dynunc.report.document import clean

_ROWS_AT_ONCE = 50_000
"""This bounds the memory that Python's own floats take."""


def csv_bytes(columns: Columns, language: str = "en") -> bytes:
    r"""UTF-8 with a byte order mark, numbers to full precision, an empty cell for what is undefined.

    A spreadsheet splits a CSV file by its language's marks, so Ukrainian has semicolons and decimal commas.

    >>> csv_bytes({"name": ["=cmd()"], "u": [-0.5]}).decode("utf-8-sig")
    "name,u\r\n'=cmd(),-0.5\r\n"
    >>> csv_bytes({"t": np.array([0.5, 1]), "u": np.array([np.nan, -np.inf])}, "uk").decode("utf-8-sig")
    't;u\r\n0,5;\r\n1,0;-inf\r\n'
    """
    separator, mark = (";", ",") if language == "uk" else (",", ".")
    are_floats = all(isinstance(own, np.ndarray) and own.dtype.kind == "f" for own in columns.values())
    rows = [columns.keys(), *(() if are_floats else zip(*columns.values(), strict=True))]
    lines = [separator.join(_cell(own, mark) for own in row).encode() for row in rows]
    if are_floats:
        lines += _number_lines(list(columns.values()), bytes.maketrans(b",.", (separator + mark).encode()))
    return b"\r\n".join([codecs.BOM_UTF8 + lines[0], *lines[1:], b""])


def _number_lines(columns: list[np.ndarray], marks: bytes) -> Iterator[bytes]:
    """A JSON writer prints the shortest exact digits of a float several times as fast as Python does."""
    for start in range(0, max(map(len, columns), default=0), _ROWS_AT_ONCE):
        rows = np.column_stack([own[start : start + _ROWS_AT_ONCE] for own in columns])
        letters = np.frombuffer(to_json(rows.ravel().tolist()), np.uint8)[1:-1].copy()
        letters[np.flatnonzero(letters == ord(","))[len(columns) - 1 :: len(columns)]] = ord("\n")
        text = letters.tobytes().replace(b"\n", b"\r\n").translate(marks)
        yield text if np.isfinite(rows).all() else text.replace(b"NaN", b"").replace(b"Infinity", b"inf")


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

"""The Universal File Format: functions in data sets 58 and 58b, in the units of data set 164.

The records and Addendum A's table of units follow the definitions of those data sets. pyuff loses labels
that are not UTF-8.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.records._columns import Column, Sheet
from dynunc.records._limits import check_size
from dynunc.records.formats._shared import damaged, in_seconds, named_columns, stated_unit
from dynunc.records.text._decode import decode
from dynunc.records.text._series import counted_series, series_values

SIGNATURE = rb"\s* {4}-1 *\r?\n {2,4}\d{2,4}(?:b| *\r?\n(?![-+.\d\seE]*$))"
_OPENING = re.compile(rb" {4}-1 *\r?\n *(\d{1,5})([bB]?)([^\n]*)\n")
_CLOSING = re.compile(rb"\n {4}-1 *(?:\r?\n|\Z)")
_HEADER = re.compile(rb"(?:[^\n]*\n){11}")
# Data set 58's codes for the function's type, the specific data types and the floating-point format.
_TIME_RESPONSE, _GENERAL, _TEMPERATURE, _TIME, _FREQUENCY = 1, 1, 5, 17, 18
_IEEE = 2
# For each specific data type: the SI unit and its powers of length and force, along an axis and about one.
_UNITS = {
    2: (("Pa", -2, 1), ("N/m", -1, 1)),
    8: (("m", 1, 0), ("rad", 0, 0)),
    9: (("N", 0, 1), ("N*m", 1, 1)),
    11: (("m/s", 1, 0), ("rad/s", 0, 0)),
    12: (("m/s^2", 1, 0), ("rad/s^2", 0, 0)),
    13: (("N", 0, 1), ("N*m", 1, 1)),
    15: (("Pa", -2, 1), ("N/m", -1, 1)),
    16: (("kg", -1, 1), ("kg*m^2", 1, 1)),
}
_SCALES = {(1.0, 0.0): "K", (1.0, 273.15): "degC", (1.8, 459.67): "degF"}


def read_uff_text(text: str) -> Sheet | None:
    """A file that an editor has saved in another encoding or with other line ends."""
    return read_uff(text.encode(), "utf-8") if re.match(SIGNATURE, text[:4096].encode(), re.DOTALL) else None


def read_uff(content: bytes, encoding: str | None) -> Sheet:
    """Each data set 58 is a channel; an uneven or a frequency axis comes as a column before it."""
    columns: list[Column] = []
    system: list[float] = []
    with damaged("UFF"):
        for number, (kind, binary, body) in enumerate(_data_sets(content)):
            if kind == 164:
                system = series_values(body.decode("latin-1").partition("\n")[2]).tolist()[:4]
                if len(system) < 4 or min(system[:3]) <= 0:
                    raise ValueError("data set 164 lacks its factors")
            elif kind == 58:
                columns += [replace(c, group=str(number)) for c in _function(body, binary, system, encoding)]
                check_size(len(columns[-1].values), len(columns))
    return Sheet("UFF 58", columns)


def _data_sets(content: bytes) -> Iterator[tuple[int, list[int], bytes]]:
    """Each set's number, the figures beside it if it is binary, and its records."""
    at = 0
    while opening := _OPENING.search(content, at):
        figures = (opening[3].split() + [b""] * 4)[:4] if opening[2] else []
        binary = [int(figure) for figure in figures]
        start = opening.end()
        if binary and (header := _HEADER.match(content, start)):
            # Binary values may look like the closing line, and need no line end before it.
            closing = re.compile(rb" {4}-1 *(?:\r?\n|\Z)").search(content, header.end() + binary[3])
            closing = closing or re.compile(rb" {4}-1\s*\Z").search(content, header.end())
        else:
            closing = _CLOSING.search(content, start - 1)
        yield int(opening[1]), binary, content[start : closing.start() if closing else None]
        at = closing.end() if closing else len(content)


def _axis(line: str) -> tuple[int, str, str]:
    """The specific data type, the label and the unit in one of records 8 to 10."""
    # A writer that counts bytes shifts the unit to the left of a label that is not ASCII.
    edge = 46 if line[26:46].isascii() else len(line[:46].rpartition("  ")[0]) or 46
    return _whole(line[:10]), line[25:edge].strip(), stated_unit(line[edge:])


def _whole(field: str) -> int:
    return int(field.strip() or "0")


def _in_si(line: str, system: list[float], direction: int) -> tuple[str, float]:
    """An axis's unit, and what its values are divided by. Its own unit takes precedence over the `system`.

    That has the factors of length, force and temperature from SI to the file, and the temperature's offset.
    """
    kind, _, unit = _axis(line)
    if unit or not system:
        return unit, 1.0
    if kind == _TEMPERATURE:
        return _SCALES.get((round(system[2], 4), round(system[3], 2)), ""), 1.0
    if kind == _GENERAL:
        length, force, temperature = powers = [_whole(line[at : at + 5]) for at in (10, 15, 20)]
        symbols = (("N", force), ("m", length), ("K", temperature))
        unit = "*".join(f"{symbol}^{power}".removesuffix("^1") for symbol, power in symbols if power)
    elif kind in _UNITS:
        unit, *powers = _UNITS[kind][abs(direction) > 3]
    else:
        return "", 1.0
    return unit, math.prod(map(pow, system, powers))


def _function(body: bytes, binary: list[int], system: list[float], encoding: str | None) -> list[Column]:
    header = _HEADER.match(body)
    if header is None:
        raise ValueError("a data set 58 ends inside its header")
    lines = decode(header[0].replace(b"\0", b" "), encoding)[0].split("\n")
    kind, _, across = _axis(lines[7])
    labels = (label.strip() for label in (lines[0], lines[5][30:41], _axis(lines[8])[1]))
    name = next((label for label in labels if label.upper() not in ("", "NONE")), "")
    form, count, even, first, step = np.r_[series_values(lines[6]), [np.nan] * 5][:5].tolist()
    if not np.isfinite([form, count, even, first, step]).all() or count < 0:
        raise ValueError("record 7 of a data set 58 lacks a number")
    check_size(int(count))
    width = (not even) + 1 + (form > 4)
    table = _values(body[header.end() :], binary, int(form), int(count), width)
    unit, factor = _in_si(lines[8], system, _whole(lines[5][51:55]))
    per, divisor = _in_si(lines[9], system, _whole(lines[5][76:80]))
    values = (table[:, -2] + 1j * table[:, -1] if form > 4 else table[:, -1]) * (divisor / factor)
    columns = named_columns(values, name, f"({unit or 1})/({per})" if per else unit)
    timed = kind == _TIME or (int(lines[5][:5]) == _TIME_RESPONSE and kind <= _GENERAL)
    if timed and even and form <= 4:
        columns[0].interval, columns[0].start = in_seconds(step, across), in_seconds(first, across) or 0.0
        return columns
    x = first + step * np.arange(len(table)) if even else table[:, 0].copy()
    across = across or {_TIME: "s", _FREQUENCY: "Hz"}.get(kind, "")
    return [Column(x, "time" if timed else "frequency", across), *columns]


def _values(data: bytes, binary: list[int], form: int, count: int, width: int) -> Floats:
    """Shape (count, width)."""
    if not binary:
        values, _ = counted_series(data.decode("latin-1"), None, count * width)
    elif binary[1] != _IEEE:
        raise DynuncError("this UFF file's numbers are in a VAX or IBM form. Export it as ASCII UFF.")
    else:
        order, size = "<" if binary[0] == 1 else ">", 4 if form in (2, 5) else 8
        uneven = width > 1 + (form > 4)
        # An abscissa is in single precision by the definition, but some write it like the ordinate.
        if uneven and size == 8 and len(data) < count * width * 8:
            rows = np.frombuffer(data, f"{order}f4,({width - 1},){order}f8", len(data) // (8 * width - 4))
            values = np.column_stack([rows["f0"], rows["f1"]]).ravel()
        else:
            values = np.frombuffer(data, f"{order}f{size}", len(data) // size).astype(float)
    if len(values) != count * width:
        raise ValueError(f"{len(values) // width} values where the header states {count}")
    return values.reshape(count, width)

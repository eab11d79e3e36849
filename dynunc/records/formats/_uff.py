"""The Universal File Format: functions in data sets 58 and 58b, in the units of data set 164.

The records and Addendum A's table of units follow the definitions of those data sets. pyuff loses labels
that are not UTF-8.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.records._columns import Column, Sheet
from dynunc.records._limits import check_size
from dynunc.records.formats._shared import (
    DamageError,
    complex_columns,
    damaged,
    in_seconds,
    parsed,
    stated_unit,
)
from dynunc.records.text._decode import decode
from dynunc.records.text._series import series_values

SIGNATURE = rb"\s* {4}-1 *\r?\n {2,4}\d{2,4}(?:b| *\r?\n(?![-+.\d\seE]*$))"
_OPENING = re.compile(rb" {4}-1 *\r?\n *(\d{1,5})([bB]?)([^\n]*)\n")
_CLOSING = re.compile(rb"\n {4}-1 *(?:\r?\n|\Z)")
_HEADER = re.compile(rb"(?:[^\n]*\n){11}")
_TIME_RESPONSE, _GENERAL, _TEMPERATURE, _TIME, _FREQUENCY = 1, 1, 5, 17, 18
_IEEE = 2
_PER_LINE = 6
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


@dataclass(frozen=True)
class _System:
    """A value in the file is divided by these factors to give it in SI."""

    length: float
    force: float
    temperature: float
    offset: float


@dataclass(frozen=True)
class _Axis:
    """One of records 8 to 10."""

    kind: int
    powers: list[int]
    label: str
    unit: str

    def in_si(self, system: _System | None, direction: int) -> tuple[str, float]:
        """The unit, and what the values are divided by. A label takes precedence over the system."""
        if self.unit or system is None:
            return self.unit, 1.0
        if self.kind == _TEMPERATURE:
            return _SCALES.get((round(system.temperature, 4), round(system.offset, 2)), ""), 1.0
        if self.kind == _GENERAL:
            length, force, temperature = self.powers
            powers = (("N", force), ("m", length), ("K", temperature))
            unit = "*".join(f"{symbol}^{power}".removesuffix("^1") for symbol, power in powers if power)
            return unit, system.length**length * system.force**force * system.temperature**temperature
        unit, length, force = _UNITS[self.kind][abs(direction) > 3] if self.kind in _UNITS else ("", 0, 0)
        return unit, system.length**length * system.force**force


def read_uff_text(text: str) -> Sheet | None:
    """A file that an editor has saved in another encoding or with other line ends."""
    return read_uff(text.encode(), "utf-8") if re.match(SIGNATURE, text[:4096].encode(), re.DOTALL) else None


def read_uff(content: bytes, encoding: str | None) -> Sheet:
    """Each data set 58 is a channel; an uneven or a frequency axis comes as a column before it."""
    columns: list[Column] = []
    system = None
    with damaged("UFF"):
        for number, (kind, binary, body) in enumerate(_data_sets(content)):
            if kind == 164:
                factors = series_values(body.decode("latin-1").partition("\n")[2]).tolist()
                if len(factors) < 4 or min(factors[:3]) <= 0:
                    raise DamageError("data set 164 lacks its factors")
                system = _System(*factors[:4])
            elif kind == 58:
                for column in _function(body, binary, system, encoding):
                    column.group = str(number)
                    columns.append(column)
                check_size(len(columns[-1].values), len(columns))
    return Sheet("UFF 58", columns)


def _data_sets(content: bytes) -> Iterator[tuple[int, list[int], bytes]]:
    """Each set's number, the figures beside it if it is binary, and its records."""
    at = 0
    while opening := _OPENING.search(content, at):
        figures = (opening[3].split() + [b""] * 4)[:4] if opening[2] else []
        binary = [parsed(int, figure) for figure in figures]
        start = opening.end()
        if binary and (header := _HEADER.match(content, start)):
            # Binary values may look like the closing line, and need no line end before it.
            closing = re.compile(rb" {4}-1 *(?:\r?\n|\Z)").search(content, header.end() + binary[3])
            closing = closing or re.compile(rb" {4}-1\s*\Z").search(content, header.end())
        else:
            closing = _CLOSING.search(content, start - 1)
        yield int(opening[1]), binary, content[start : closing.start() if closing else None]
        at = closing.end() if closing else len(content)


def _axis(line: str) -> _Axis:
    fields = (line[:10], line[10:15], line[15:20], line[20:25])
    kind, *powers = (parsed(int, field.strip() or "0") for field in fields)
    # A writer that counts bytes shifts the unit to the left of a label that is not ASCII.
    edge = 46 if line[26:46].isascii() else len(line[:46].rpartition("  ")[0]) or 46
    return _Axis(kind, powers, line[25:edge].strip(), stated_unit(line[edge:]))


def _function(body: bytes, binary: list[int], system: _System | None, encoding: str | None) -> list[Column]:
    header = _HEADER.match(body)
    if header is None:
        raise DamageError("a data set 58 ends inside its header")
    lines = decode(header[0].replace(b"\0", b" "), encoding)[0].split("\n")
    across, above, below = map(_axis, lines[7:10])
    labels = (label.strip() for label in (lines[0], lines[5][30:41], above.label))
    name = next((label for label in labels if label.upper() not in ("", "NONE")), "")
    form, count, even, first, step = np.r_[series_values(lines[6]), [np.nan] * 5][:5].tolist()
    if not np.isfinite([form, count, even, first, step]).all() or count < 0:
        raise DamageError("record 7 of a data set 58 lacks a number")
    check_size(int(count))
    width = (not even) + 1 + (form > 4)
    table = _values(body[header.end() :], binary, int(form), int(count), width)
    response, reference = (parsed(int, lines[5][at : at + 4].strip() or "0") for at in (51, 76))
    (unit, factor), (per, divisor) = above.in_si(system, response), below.in_si(system, reference)
    unit = f"({unit or 1})/({per})" if per else unit
    values = (table[:, -2] + 1j * table[:, -1] if form > 4 else table[:, -1]) * (divisor / factor)
    timed = across.kind == _TIME or (parsed(int, lines[5][:5]) == _TIME_RESPONSE and across.kind <= _GENERAL)
    if timed and even and form <= 4:
        start = in_seconds(first, across.unit) or 0.0
        return [Column(values, name, unit, interval=in_seconds(step, across.unit), start=start)]
    x = first + step * np.arange(len(table)) if even else table[:, 0].copy()
    own = across.unit or {_TIME: "s", _FREQUENCY: "Hz"}.get(across.kind, "")
    axis = Column(x, "time" if timed else "frequency", own)
    return [axis, *(complex_columns(values, name, unit) if form > 4 else [Column(values, name, unit)])]


def _values(data: bytes, binary: list[int], form: int, count: int, width: int) -> Floats:
    """Shape (count, width)."""
    if not binary:
        values = series_values(data.decode("latin-1"))
        spare = values[count * width :]
        # Some writers fill the last line up with zeros.
        values = values[: count * width] if len(spare) < _PER_LINE and not spare.any() else values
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
        raise DamageError(f"{len(values) // width} values where the header states {count}")
    return values.reshape(count, width)

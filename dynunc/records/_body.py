"""The rows of a text table as numbers: by NumPy where a block of lines is plain, else cell by cell."""

import math
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, quoted
from dynunc.records._cells import Kind, is_comment, is_missing, kind_of, number, shown_marks
from dynunc.records._clock import Dates, clock, clocks, elapsed
from dynunc.records._columns import Column, Flaw
from dynunc.records._dialect import split
from dynunc.records._layout import Layout
from dynunc.records._limits import MAX_LINE_LENGTH

_BLOCK = MAX_LINE_LENGTH
# A later time stamp may have more digits than the first.
_SPARE_CHARACTERS = 8
_ASCII = bytes(range(128))


def blocks(text: str, start: int, end: int) -> Iterator[str]:
    """`text[start:end]` in pieces of whole lines, each without its last line end."""
    while start < end:
        stop = end if end - start <= _BLOCK else text.rfind("\n", start, start + _BLOCK + 1)
        if stop < 0:
            line = text.count("\n", 0, start) + 1
            raise DynuncError(
                f"line {line} is past the limit of {MAX_LINE_LENGTH} characters. Put each sample on a line."
            )
        yield text[start:stop]
        start = stop + 1


class _Reader:
    """Turns the cells of one column into values, keeping its unit, its flaws and its dates."""

    def __init__(self, column: Column, layout: Layout) -> None:
        self.column, self.marks = column, layout.marks
        self.beside: str | None = None
        self.dated = Kind.DATE in layout.kinds
        self.headed = bool(column.unit)
        self.dates: Dates = []

    def read(self, cell: str, line: int) -> float:
        if not cell:
            return math.nan
        if self.column.kind is Kind.CLOCK:
            return self._time(cell, line)
        if self.column.kind is Kind.DATE:
            self._date(cell, line)
        found = number(cell, self.marks)
        if found is None:
            if kind_of(cell) is Kind.NUMBER:
                mark = "comma" if "," in shown_marks(cell) else "point"
                return self._flaw(
                    cell, line, f"has a {mark} that may mark decimals or thousands. Give decimal."
                )
            return self._flaw(cell, line, "is not a number. Correct it, or cut the data there.")
        value, unit = found
        if self.beside is None:
            self.beside, self.column.unit = unit, self.column.unit or unit
        # Beside bare numbers, % may be a share among fractions and m the prefix, unless the heading says.
        needed = self.beside and (not self.column.heading or (self.beside in ("%", "m") and not self.headed))
        if unit != self.column.unit and (unit or needed):
            return self._flaw(cell, line, "is not in the unit of its column. Use one unit throughout.")
        if self.column.kind is Kind.EMPTY:
            self.column.kind = Kind.NUMBER
        return value

    def _time(self, cell: str, line: int) -> float:
        # Beside a date, 10:30 is hours and minutes.
        found = clock(cell) or (clock(f"{cell}:00") if self.dated else None)
        if found is None:
            return self._flaw(cell, line, "is not a clear time. Write it as hours:minutes:seconds.")
        self._date(found[0], line)
        return found[1]

    def _date(self, date: str, line: int) -> None:
        if not self.dates or date != self.dates[-1][1]:
            self.dates.append((line, date))

    def _flaw(self, cell: str, line: int, cause: str) -> float:
        if self.column.kind not in (Kind.TEXT, Kind.DATE) or not self.column.flaws:
            where = f" in {quoted(self.column.name)}" if self.column.name else ""
            self.column.flaws[line] = Flaw(f"line {line}: {quoted(cell)}{where} {cause}", is_missing(cell))
        return math.nan


class Body:
    """Reads blocks of lines, in order, into one column for each cell of a row."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.line = layout, layout.first + 1
        self.columns = [
            Column(np.empty(0), heading.name, heading.unit, heading.text, kind)
            for heading, kind in zip(layout.headings, layout.kinds, strict=True)
        ]
        self.readers = [_Reader(column, layout) for column in self.columns]
        self.values: list[Floats] = []
        self.lines: list[NDArray[np.int32]] = []

    def add(self, block: str) -> None:
        values = self._at_once(block) if self.values or not self.layout.aside else None
        if values is None:
            texts = re.split(r"\r\n|\r|\n", block.removesuffix("\r"))
            values, lines = self._cell_by_cell(texts)
            self.line += len(texts)
        else:
            lines = np.arange(self.line, self.line + len(values), dtype=np.int32)
            self.line += len(values)
            for at in self.layout.places:
                self.readers[at].beside = ""
        self.values.append(values)
        self.lines.append(lines)

    def finish(self) -> list[Column]:
        lines = np.concatenate(self.lines)
        for at, column in enumerate(self.columns):
            column.values, column.lines = np.concatenate([part[:, at] for part in self.values]), lines
            if column.kind is Kind.CLOCK:
                beside = (
                    r.dates for r in self.readers[max(at - 1, 0) : at + 2] if r.column.kind is Kind.DATE
                )
                column.values, line = elapsed(column.values, lines, self.readers[at].dates, next(beside, []))
                if line:
                    column.flaws[line] = Flaw(
                        f"line {line}: this is on another day than the row above, and the order of day and "
                        "month is unclear. Write the dates as 2024-01-31."
                    )
        return [column for at, column in enumerate(self.columns) if at not in self.layout.aside]

    def _at_once(self, block: str) -> Floats | None:
        """The block's values, if each of its lines is a full row of plain finite numbers."""
        separator, kinds = self.layout.separator, self.layout.kinds
        if not block.isascii() or block.isspace() or not block:
            return None
        mark = self.layout.marks.decimal
        dated = Kind.CLOCK in kinds or Kind.DATE in kinds
        if mark == "," and (("." in block and not dated) or separator == ","):
            return None
        if any(reader.beside for reader in self.readers) or (kinds[0] is not Kind.NUMBER and "#" in block):
            return None
        plain = set(kinds) == {Kind.NUMBER} and '"' not in block and (separator != " " or len(kinds) == 1)
        try:
            values = (
                _as_one_line(block, separator, mark, len(kinds))
                if plain
                else self._line_by_line(block if mark == "." else block.replace(".", "/").replace(",", "."))
            )
        except ValueError:
            return None
        return None if plain and values is not None and not np.isfinite(values).all() else values

    def _line_by_line(self, block: str) -> Floats | None:
        separator, kinds, lines = self.layout.separator, self.layout.kinds, block.split("\n")
        cells = split(lines[0].replace("\r", ""), separator)
        present = kinds[: max(len(cells), self.layout.places[-1] + 1)]
        stamp = f"S{max(map(len, cells), default=0) + _SPARE_CHARACTERS}"
        types = {Kind.NUMBER: "f8", Kind.CLOCK: stamp, Kind.DATE: stamp}
        rows = np.loadtxt(
            lines,
            [(f"f{at}", types.get(kind, "U1")) for at, kind in enumerate(present)],
            comments=None,
            delimiter=None if separator == " " else separator,
            quotechar='"' if '"' in block else None,
            ndmin=1,
        )
        if len(rows) != len(lines):
            return None
        values = np.full((len(rows), len(kinds)), np.nan, order="F")
        dates: dict[int, Dates] = {}
        for at, kind in enumerate(present):
            own = rows[f"f{at}"]
            if kind is Kind.NUMBER:
                values[:, at] = own
            elif kind is Kind.CLOCK:
                if (found := clocks(own, self.line)) is None:
                    return None
                values[:, at], dates[at] = found
            elif not self.columns[at].flaws and np.char.str_len(own).any():
                return None
            elif kind is Kind.DATE:
                changes = [0, *(np.flatnonzero(own[1:] != own[:-1]) + 1).tolist()]
                dates[at] = [(self.line + row, own[row].decode()) for row in changes]
        if not np.isfinite(values[:, self.layout.places]).all():
            return None
        for at, changed in dates.items():
            self.readers[at].dates += changed
        return values

    def _cell_by_cell(self, texts: list[str]) -> tuple[Floats, NDArray[np.int32]]:
        layout, width = self.layout, len(self.columns)
        rows, lines = [], []
        for line, text in enumerate(texts, self.line):
            cells = split(text, layout.separator)
            for at in layout.aside:
                cells[at : at + 1] = [""]
            if not any(cells) or is_comment(text):
                continue
            if len(cells) != width:
                cells = self._fitted(cells, text, line)
            row = [reader.read(cell, line) for reader, cell in zip(self.readers, cells, strict=True)]
            if width > 1 and all(map(math.isnan, row)) and kind_of(next(filter(None, cells))) is Kind.TEXT:
                raise _text_inside(text, line)
            rows.append(row)
            lines.append(line)
        return np.array(rows, float).reshape(-1, width), np.array(lines, np.int32)

    def _fitted(self, cells: list[str], text: str, line: int) -> list[str]:
        """A row of another length, cut or filled where it is clear which cell belongs to which column."""
        width, spaced = len(self.columns), self.layout.separator == " "
        if not any(kind_of(cell) in (Kind.NUMBER, Kind.CLOCK, Kind.BROKEN) for cell in cells):
            raise _text_inside(text, line)
        extra = [cell for cell in cells[width:] if cell]
        remark = extra and (is_comment(extra[0]) or (self.layout.kinds[-1] is Kind.TEXT and spaced))
        if (extra and not remark) or (spaced and len(cells) <= self.layout.places[-1]):
            raise DynuncError(
                f"line {line}: {quoted(text.strip())} has {len(cells)} cells, not {width}. "
                "Correct it, or give separator or skip."
            )
        return (cells + [""] * width)[:width]


def _as_one_line(block: str, separator: str, decimal: str, width: int) -> Floats | None:
    """NumPy reads one long line faster than many short ones; the separators alone show that rows are full."""
    separator = ";" if separator == " " else separator
    content, mark = block.encode(), separator.encode()
    skeleton = content.translate(None, _ASCII.translate(None, b"\r\n" + mark)) + b"\n"
    row = mark * (width - 1) + (b"\r\n" if skeleton.endswith(b"\r\n") else b"\n")
    if skeleton != row * (len(skeleton) // len(row)):
        return None
    line = content.translate(bytes.maketrans(b"\r\n" + decimal.encode(), b" " + mark + b".")).decode()
    return np.loadtxt([line], delimiter=separator, comments=None, ndmin=1).reshape(-1, width)


def _text_inside(text: str, line: int) -> DynuncError:
    return DynuncError(
        f"line {line}: {quoted(text.strip())} is text among the rows of numbers. "
        f"Remove it or, to read the table that it opens, give skip={line - 1}."
    )

"""The rows of a text table, read strictly by its layout, a block of lines at a time."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._columns import Column, Flaw, Kind, LineNumbers
from dynunc.records._limits import MAX_LINE_LENGTH
from dynunc.records.text._bounds import LONGEST, PARTING, Bounds, find_bounds
from dynunc.records.text._cells import is_comment, is_missing, kind_of, number, shown_marks
from dynunc.records.text._clock import Dates, clock, clocks, elapsed
from dynunc.records.text._dialect import BLANKS, split
from dynunc.records.text._layout import Layout
from dynunc.records.text._symbols import is_range_of
from dynunc.units import convert

_COMMENT = re.compile(r'\n[ \t"]*+[#%!`/].*')
_AFTER_DIGITS = re.compile(r"(?<=\d)\s?(?![eE][-+\d])[^-+\d\s.,].*")


def blocks(text: str, start: int, end: int) -> Iterator[str]:
    """`text[start:end]` in pieces of whole lines, each without its last line end."""
    while start < end:
        stop = end if end - start <= MAX_LINE_LENGTH else text.rfind("\n", start, start + MAX_LINE_LENGTH + 1)
        if stop < 0:
            line = text.count("\n", 0, start) + 1
            raise DynuncError(
                "line {line} is past the limit of {limit} characters. Put each sample on a line.",
                line=line,
                limit=MAX_LINE_LENGTH,
            )
        yield text[start:stop]
        start = stop + 1


class _Reader:
    """Turns the cells of one column into values, keeping its unit, its flaws and its dates."""

    def __init__(self, column: Column, layout: Layout) -> None:
        self.column, self.marks = column, layout.marks
        self.beside: str | None = None
        """The unit in its first cell that has a number."""
        self.suffix = b""
        """That unit as it is written, where it is the column's."""
        self.dated, self.headed = Kind.DATE in layout.kinds, bool(column.unit)
        self.parts: list[Floats] = []
        self.dates: Dates = []

    def find_digits(self, bounds: Bounds, at: int) -> None:
        """Let this column's cells stop before their unit. Those that lack it become empty."""
        starts, stops = bounds.starts[at], bounds.stops[at]
        for row in np.flatnonzero(stops > starts)[:20] if self.beside is None else ():
            cell = bounds.codes[starts[row] : stops[row]].tobytes().decode().strip(BLANKS)
            if found := number(cell, self.marks):
                self._number(cell)
                suffix = "".join(_AFTER_DIGITS.findall(cell))
                is_own = found[1] and number(f"1{suffix}", self.marks) == (1, self.column.unit)
                self.suffix = suffix.encode() if is_own else b""
                break
        if self.suffix:
            ends = np.maximum(stops - len(self.suffix), starts)
            stops[:] = np.where(bounds.cells(ends, stops) == self.suffix, ends, starts)
        elif self.beside != "":
            stops[:] = starts

    def read(self, cells: np.ndarray, lines: LineNumbers) -> Floats:
        """The values of cells that are not bare numbers. A run of equal ones is read once."""
        if self.column.kind is Kind.CLOCK and (found := clocks(cells, lines)):
            self.dates += found[1]
            return found[0]
        edges = np.flatnonzero(np.r_[True, cells[1:] != cells[:-1], True]).tolist()
        values = np.full(len(cells), np.nan)
        for start, stop in pairwise(edges):
            cell, line = cells[start].decode().strip(BLANKS), int(lines[start])
            if self.column.kind is Kind.DATE:
                self.dates.append((line, cell))
            elif cell:
                value = self._time(cell, line) if self.column.kind is Kind.CLOCK else self._number(cell)
                if isinstance(value, str):
                    self._flaw(cell, lines[start:stop], value)
                else:
                    values[start:stop] = value
        return values

    def _number(self, cell: str) -> float | str:
        """A cell's value, or what is wrong with it."""
        found = number(cell, self.marks)
        if found is None and kind_of(cell) is Kind.NUMBER:
            mark = "comma" if "," in shown_marks(cell) else "point"
            return Note("has a {mark} that may mark decimals or thousands. Give `decimal`.", mark=mark)
        if found is None:
            return Note("is not a number. Correct it, or cut the data there.")
        value, unit = found
        if self.beside is None:
            self.beside, self.column.unit = unit, self.column.unit or unit
        # Beside bare numbers, % may be a share among fractions and m the prefix, unless the heading says.
        needed = self.beside and (not self.column.heading or (self.beside in ("%", "m") and not self.headed))
        if self.beside and is_range_of(unit, self.column.unit):
            value = float(convert(value, unit, self.column.unit))
        elif unit != self.column.unit and (unit or needed):
            return Note("is not in the unit of its column. Use one unit throughout.")
        self.column.kind = Kind.NUMBER
        return value

    def _time(self, cell: str, line: int) -> float | str:
        # Beside a date, 10:30 is hours and minutes.
        found = clock(cell) or (clock(f"{cell}:00") if self.dated else None)
        if found is None:
            return Note("is not a clear time. Write it as hours:minutes:seconds.")
        self.dates.append((line, found[0]))
        return found[1]

    def _flaw(self, cell: str, lines: LineNumbers, cause: str) -> None:
        where = Note(" in {name}", name=quoted(self.column.name)) if self.column.name else ""
        cause = Note("{cell}{where} {cause}", cell=quoted(cell), where=where, cause=cause)
        self.column.flaws.append(Flaw(cause, lines, is_missing(cell)))


class Body:
    """Reads blocks of lines, in order, into one column for each cell of a row."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.line = layout, layout.first + 1
        pairs = zip(layout.headings, layout.kinds, strict=True)
        self.columns = [Column(np.empty(0), own.name, own.unit, own.text, kind) for own, kind in pairs]
        for at in layout.worded:
            self.columns[at].words = []
        self.readers = [_Reader(column, layout) for column in self.columns]
        self.lines: list[LineNumbers] = []
        self.empty_lines: list[int] = []

    def add(self, block: str) -> None:
        codes = np.frombuffer(block.encode() if "\r" in block else b"", "u1")
        if np.any((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))):
            block = block.removesuffix("\r").replace("\r\n", "\n").replace("\r", "\n")
        bounds = self._bounds(block)
        bounds.stops[list(self.layout.aside)] = bounds.starts[list(self.layout.aside)]
        values, is_left = self._bare_numbers(bounds), bounds.stops > bounds.starts
        lines = np.arange(self.line, self.line + values.shape[1], dtype=np.int32)
        self.line += len(lines)

        # A line without a bare number may be no row at all.
        is_empty, is_unread = np.asarray(~is_left.any(axis=0)), np.isnan(values)
        is_row, odd = ~is_empty, np.flatnonzero(is_unread.all(axis=0) & ~is_empty).tolist()
        texts = block.split("\n") if odd else []
        for row in odd:
            is_empty[row] = not texts[row].strip(BLANKS + '\r",;|')
            is_row[row] = not (is_empty[row] or is_comment(texts[row]))
        self.empty_lines += lines[is_empty].tolist()

        is_left &= is_unread & is_row
        rows = slice(None) if is_row.all() else is_row
        for at, reader in enumerate(self.readers):
            starts, stops, left = bounds.starts[at], bounds.stops[at], is_left[at]
            if reader.column.words is not None:
                words = b"\n".join(bounds.cells(starts[rows], stops[rows]).tolist()).decode().split("\n")
                reader.column.words += map(str.strip, words if is_row.any() else ())
            elif reader.column.kind is not Kind.TEXT and left.any():
                left = slice(None) if left.all() else left
                values[at, left] = reader.read(bounds.cells(starts[left], stops[left]), lines[left])
            reader.parts.append(values[at, rows])
        self.lines.append(lines[rows])
        for row in odd if len(self.columns) > 1 else ():
            if is_row[row] and np.isnan(values[:, row]).all():
                first = next(filter(None, split(texts[row].rstrip("\r"), self.layout.separator)), "")
                if kind_of(first) is Kind.TEXT:
                    raise self._text_inside(texts[row], int(lines[row]))

    def _bounds(self, block: str) -> Bounds:
        """Rows that NumPy cannot cut into cells are first cut one by one, and joined again."""
        separator, width = self.layout.separator, len(self.columns)
        if any(mark in block for mark in "#%!`/"):
            block = _COMMENT.sub(lambda line: "\n#" if is_comment(line[0][1:]) else line[0], f"\n{block}")[1:]
        bounds = find_bounds(block, separator, width, self.layout.places[-1] + 1 if separator == " " else 0)
        if bounds is None:
            texts = block.replace("\r", "").replace(PARTING, "?").split("\n")
            rows = (self._fitted(text, line) for line, text in enumerate(texts, self.line))
            block = "\n".join(PARTING.join(cell[: LONGEST // 4] for cell in cells) for cells in rows)
            bounds = find_bounds(block, PARTING, width)
        assert bounds is not None
        return bounds

    def _bare_numbers(self, bounds: Bounds) -> Floats:
        """The cells that end in a digit or in their column's unit, and NaN for the others."""
        digits = replace(bounds, stops=bounds.stops.copy())
        numeric = np.array([column.kind in (Kind.NUMBER, Kind.EMPTY) for column in self.columns])
        for at, reader in enumerate(self.readers):
            if numeric[at] and reader.beside != "":
                reader.find_digits(digits, at)
        starts, stops = digits.starts, digits.stops
        is_bare = (bounds.codes[stops - 1] - ord("0") < 10) & (stops > starts) & numeric[:, None]
        values, decimal = np.full(starts.shape, np.nan), self.layout.marks.decimal
        try:
            values[is_bare] = bounds.numbers(starts[is_bare], stops[is_bare], decimal)
        except ValueError:
            # One odd cell slows only its own column.
            for at, own in enumerate(is_bare):
                with suppress(ValueError):
                    values[at, own] = bounds.numbers(starts[at, own], stops[at, own], decimal)
        return values

    def finish(self) -> list[Column]:
        if not any(map(len, self.lines)):
            raise DynuncError("those lines hold no values. Give other lines.")
        lines = np.concatenate(self.lines)
        for at, (column, reader) in enumerate(zip(self.columns, self.readers, strict=True)):
            column.values, column.lines = np.concatenate(reader.parts), lines
            if column.kind in (Kind.TEXT, Kind.DATE):
                name = quoted(column.name or at + 1)
                column.flaws.append(
                    Flaw(Note("{name} does not hold numbers. Choose another column.", name=name))
                )
            if column.kind is Kind.CLOCK:
                near = self.readers[max(at - 1, 0) : at + 2]
                beside = (other.dates for other in near if other.column.kind is Kind.DATE)
                column.values, line = elapsed(column.values, lines, reader.dates, next(beside, []))
                if line:
                    cause = Note(
                        "this is on another day than the row above, and the order of day and month is "
                        "unclear. Write the dates as 2024-01-31."
                    )
                    column.flaws.append(Flaw(cause, np.array([line])))
        return [column for at, column in enumerate(self.columns) if at not in self.layout.aside]

    def _fitted(self, text: str, line: int) -> list[str]:
        """A row's cells, without those past the last column where it is clear that they are no values."""
        width, spaced = len(self.columns), self.layout.separator == " "
        cells = split(text, self.layout.separator)
        if len(cells) == width or text == "#" or not text.strip(BLANKS + '",;|'):
            return cells[:width]
        if not any(kind_of(cell) in (Kind.NUMBER, Kind.CLOCK, Kind.BROKEN) for cell in cells):
            raise self._text_inside(text, line)
        extra = [cell for cell in cells[width:] if cell]
        remark = extra and (is_comment(extra[0]) or (self.layout.kinds[-1] is Kind.TEXT and spaced))
        if (extra and not remark) or (spaced and len(cells) <= self.layout.places[-1]):
            raise DynuncError(
                "line {line}: {text} has {count} cells, not {width}. "
                "Correct it, or give `separator` or `lines`.",
                line=line,
                text=quoted(text.strip()),
                count=len(cells),
                width=width,
            )
        return cells[:width]

    def _text_inside(self, text: str, line: int) -> DynuncError:
        return DynuncError(
            "line {line}: {text} is text among the rows of numbers. Remove it, or give `lines=[{first}, "
            "{last}]` for the rows above or `skip={last}` for the rest.",
            line=line,
            text=quoted(text.strip()),
            first=self.layout.first + 1,
            last=line - 1,
        )

"""The rows of a text table, read strictly by its layout, a block of lines at a time."""

import re
from contextlib import suppress
from itertools import islice, pairwise

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._columns import Column, Flaw, Kind, LineNumbers, mended, no_numbers
from dynunc.records.text._bounds import LONGEST, PARTING, Bounds, Places, find_bounds
from dynunc.records.text._cells import ends_in_prefix, is_comment, is_missing, kind_of, number
from dynunc.records.text._clock import Cells, elapsed, read_clocks
from dynunc.records.text._dialect import BLANKS, split
from dynunc.records.text._layout import Layout
from dynunc.records.text._lines import blocks
from dynunc.records.text._rows import misfit
from dynunc.records.text._symbols import is_range_of
from dynunc.units import convert, is_symbol, same_kind

_COMMENT = re.compile(r'\n[ \t"]*+[#%!`/].*')
_AFTER_DIGITS = re.compile(r"(?<=\d)\s?(?![eE][-+\d])[^-+\d\s.,].*")
_LENGTH = re.compile(r"(?i)dist|\balt|elev|height|depth|length|відстань|висота|глибина|довжина")
_BLOCKS_AT_ONCE = 4
"""Each column costs a call for each block. One at a time, a table of 30 columns takes half as long again."""


def read_rows(text: str, layout: Layout) -> list[Column]:
    """A column for each cell. A cell that does not fit is a flaw, and a line that does not is refused."""
    body, pieces = _Body(layout), blocks(text, layout.start, layout.end)
    while block := list(islice(pieces, _BLOCKS_AT_ONCE)):
        body.add("\n".join(block))
    return body.finish()


class _Reader:
    """Turns the cells of one column into values, keeping its unit, its flaws and its words or dates."""

    def __init__(self, column: Column, layout: Layout) -> None:
        self.column, self.marks = column, layout.marks
        self.beside: str | None = None
        """The unit in its first cell that has a number."""
        self.suffix = b""
        """The unit as it is written in the cells, where it is the column's own."""
        self.is_dated, self.is_headed = Kind.DATE in layout.kinds, bool(column.unit)
        self.parts: list[Floats] = []
        self.words: list[Cells] = []

    def ends_of_digits(self, bounds: Bounds, at: int) -> Places:
        """Where the cells of the column `at` stop without their unit. Those that lack it become empty."""
        starts, stops = bounds.starts[at], bounds.stops[at]
        for row in np.flatnonzero(stops > starts)[:20] if self.beside is None else ():
            cell = bounds.codes[starts[row] : stops[row]].tobytes().decode().strip(BLANKS)
            if found := number(cell, self.marks):
                self._value(cell)
                suffix = "".join(_AFTER_DIGITS.findall(cell))
                is_own = found[1] and number(f"1{suffix}", self.marks) == (1, self.column.unit)
                self.suffix = suffix.encode() if is_own else b""
                break
        if self.suffix:
            ends = np.maximum(stops - len(self.suffix), starts)
            return np.where(bounds.cells(ends, stops) == self.suffix, ends, starts)
        return stops if self.beside == "" else starts

    def read(self, cells: Cells, lines: LineNumbers) -> Floats:
        """The values of cells that are no bare numbers or clear times. A run of equal ones is read once."""
        edges = np.flatnonzero(np.r_[True, cells[1:] != cells[:-1], True]).tolist()
        values = np.full(len(cells), np.nan)
        for start, stop in pairwise(edges):
            cell = cells[start].decode().strip(BLANKS)
            if not isinstance(value := self._value(cell) if cell else np.nan, str):
                values[start:stop] = value
                continue
            where = Note(" in {name}", name=quoted(self.column.name)) if self.column.name else ""
            cause = Note("{cell}{where} {cause}", cell=quoted(cell), where=where, cause=value)
            self.column.flaws.append(Flaw(cause, lines[start:stop], "missing" if is_missing(cell) else "bad"))
        return values

    def _value(self, cell: str) -> float | str:
        """A cell's value, or what is wrong with it."""
        if self.column.kind is Kind.CLOCK:
            return Note("is not a clear time. Write it as hours:minutes:seconds.")
        found = number(cell, self.marks)
        if found is None and kind_of(cell) is Kind.NUMBER:
            return Note("has a mark that may stand for decimals or thousands. Give `decimal`.")
        if found is None:
            return mended(Note("is not a number."))
        value, unit = found
        if ends_in_prefix(cell):
            own, prefixed = self.column.unit, cell[-1] + self.column.unit
            # Beside mol/L, M is molar.
            is_prefix = self.is_headed and unit != own and "mol" not in own and is_symbol(prefixed)
            if is_prefix and same_kind(prefixed, own):
                value, unit = float(convert(value, prefixed, own)), ""
            elif unit != "m" or not (self.is_headed or _LENGTH.search(self.column.name)):
                return Note('may end in a prefix. Put the unit in its heading, as in "U (V)" or "x (m)".')
        if self.beside is None:
            self.beside, self.column.unit = unit, self.column.unit or unit
        # Beside bare numbers, % may be a share among fractions and m the prefix, unless the heading says.
        is_unclear = not self.column.heading or (self.beside in ("%", "m") and not self.is_headed)
        if self.beside and is_range_of(unit, self.column.unit):
            value = float(convert(value, unit, self.column.unit))
        elif unit != self.column.unit and (unit or (self.beside and is_unclear)):
            return Note("is not in the unit of its column. Use one unit throughout.")
        self.column.kind = Kind.NUMBER
        return value


class _Body:
    """Reads blocks of lines, in order."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.line = layout, layout.first + 1
        pairs = zip(layout.headings, layout.kinds, strict=True)
        self.columns = [Column(np.empty(0), own.name, own.unit, own.text, kind) for own, kind in pairs]
        self.readers = [_Reader(column, layout) for column in self.columns]
        self.lines: list[LineNumbers] = []
        self.empty_lines: list[int] = []

    def add(self, block: str) -> None:
        layout, bounds = self.layout, self._bounds(block)
        bounds.stops[list(layout.aside)] = bounds.starts[list(layout.aside)]
        values, is_filled = self._bare_numbers(bounds), bounds.stops > bounds.starts
        lines = np.arange(self.line, self.line + values.shape[1], dtype=np.int32)
        self.line += len(lines)

        # A line without a bare number may be no row at all.
        is_empty = np.asarray(~is_filled.any(axis=0))
        is_row, odd = ~is_empty, np.flatnonzero(np.isnan(values).all(axis=0) & ~is_empty).tolist()
        texts = block.split("\n") if odd else []
        for row in odd:
            is_empty[row] = not texts[row].strip(BLANKS + '",;|')
            is_row[row] = not (is_empty[row] or is_comment(texts[row]))
        self.empty_lines += lines[is_empty].tolist()
        if not is_row.any():
            return

        rows = slice(None) if is_row.all() else is_row
        for at, reader in enumerate(self.readers):
            starts, stops, kind = bounds.starts[at], bounds.stops[at], reader.column.kind
            if kind is Kind.CLOCK:
                cells = bounds.cells(starts[rows], stops[rows])
                values[at, rows], dates = read_clocks(cells, reader.is_dated)
                reader.words.append(dates)
            if kind is Kind.DATE or at in layout.worded:
                reader.words.append(np.strings.lstrip(bounds.cells(starts[rows], stops[rows])))
            left = is_filled[at] & is_row & np.isnan(values[at])
            if kind not in (Kind.TEXT, Kind.DATE) and left.any():
                values[at, left] = reader.read(bounds.cells(starts[left], stops[left]), lines[left])
            reader.parts.append(values[at, rows])
        self.lines.append(lines[rows])
        is_unread = np.asarray(np.isnan(values).all(axis=0))
        for row in np.flatnonzero(is_unread & is_row).tolist() if len(self.columns) > 1 else ():
            if kind_of(next(filter(None, split(texts[row], layout.separator)), "")) is Kind.TEXT:
                following = lines[row + is_unread[row:].argmin()]
                raise misfit(texts[row], int(lines[row]), layout.first + 1, int(following))

    def _bounds(self, block: str) -> Bounds:
        """Rows that NumPy cannot cut into cells are first cut one by one, and joined again."""
        separator, width = self.layout.separator, len(self.columns)
        if any(mark in block for mark in "#%!`/"):
            block = _COMMENT.sub(lambda line: "\n#" if is_comment(line[0][1:]) else line[0], f"\n{block}")[1:]
        bounds = find_bounds(block, separator, width, self.layout.places[-1] + 1 if separator == " " else 0)
        if bounds is None:
            texts = block.replace(PARTING, "?").split("\n")
            rows = (self._fitted(text, line) for line, text in enumerate(texts, self.line))
            block = "\n".join(PARTING.join(cell[: LONGEST // 4] for cell in cells) for cells in rows)
            bounds = find_bounds(block, PARTING, width)
        assert bounds is not None
        return bounds

    def _fitted(self, text: str, line: int) -> list[str]:
        """A row's cells, without those past the last column where it is clear that they are no values."""
        width, is_spaced = len(self.columns), self.layout.separator == " "
        cells = split(text, self.layout.separator)
        if len(cells) != width and text != "#" and text.strip(BLANKS + '",;|'):
            extra, after = next(filter(None, cells[width:]), "#"), cells[self.layout.places[-1] + 1 :]
            # Between blanks, a last column of text may hold several words, but does not open with a number.
            ends_in_text = is_spaced and self.layout.kinds[-1] is Kind.TEXT
            is_worded = ends_in_text and not re.match(r"[-+−\d]", "".join(after))
            if not (is_comment(extra) or is_worded) or (is_spaced and len(cells) <= self.layout.places[-1]):
                raise misfit(text, line, self.layout.first + 1)
        return cells[:width]

    def _bare_numbers(self, bounds: Bounds) -> Floats:
        """The cells that end in a digit or in their column's unit, and NaN for the others."""
        values = np.full(bounds.starts.shape, np.nan)
        for at, reader in enumerate(self.readers):
            if reader.column.kind in (Kind.NUMBER, Kind.EMPTY):
                starts, stops = bounds.starts[at], reader.ends_of_digits(bounds, at)
                is_bare = (bounds.codes[stops - 1] - ord("0") < 10) & (stops > starts)
                rows = slice(None) if is_bare.all() else is_bare
                # One odd cell slows only its own column.
                with suppress(ValueError):
                    values[at, rows] = bounds.numbers(starts[rows], stops[rows], self.layout.marks.decimal)
        return values

    def finish(self) -> list[Column]:
        if not self.lines:
            raise DynuncError("those lines hold no values. Give other lines.")
        lines = np.concatenate(self.lines)
        for at, (column, reader) in enumerate(zip(self.columns, self.readers, strict=True), 1):
            column.values, column.lines = np.concatenate(reader.parts), lines
            column.words = np.concatenate(reader.words) if reader.words else None
            if column.kind in (Kind.TEXT, Kind.DATE):
                column.flaws.append(no_numbers(column.name or at))
        for at, column in enumerate(self.columns):
            if column.kind is Kind.CLOCK and column.words is not None:
                beside = (own.words for own in self.columns[max(at - 1, 0) : at + 2] if own.kind is Kind.DATE)
                column.values, unclear = elapsed(column.values, column.words, next(beside, None))
                cause = Note("the order of day and month is unclear. Write the dates as 2024-01-31.")
                column.flaws.append(Flaw(cause, lines[unclear]))

        # In a single column, an empty line cannot be told from a lost sample, unless every other line is one.
        filled = [column for column in self.columns if column.kind is not Kind.EMPTY]
        if len(filled) == 1 and self.empty_lines and (len(lines) < 3 or np.ptp(np.diff(lines))):
            cause = Note(
                "this line is empty, and may be a lost sample. If it is, write NaN there; if not, delete it."
            )
            filled[0].flaws.append(Flaw(cause, np.array(self.empty_lines), "seam"))
        return [column for at, column in enumerate(self.columns) if at not in self.layout.aside]

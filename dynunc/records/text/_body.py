"""The rows of a text table, read strictly by its layout, a block of lines at a time."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._columns import Column, Flaw, Kind, LineNumbers
from dynunc.records._limits import MAX_LINE_LENGTH
from dynunc.records.text._cells import is_comment, is_missing, kind_of, number, shown_marks
from dynunc.records.text._clock import Dates, clock, clocks, elapsed
from dynunc.records.text._dialect import BLANKS, is_quoted, split, without_cells
from dynunc.records.text._layout import Layout

_SWAPPED_MARKS = bytes.maketrans(b".,", b",.")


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
        self.dated, self.headed = Kind.DATE in layout.kinds, bool(column.unit)
        self.is_plain = column.kind is Kind.NUMBER
        """Whether its last cells were bare numbers, so that NumPy may try the next ones as such."""
        self.is_date = column.kind is Kind.DATE
        self.parts: list[Floats] = []
        self.dates: Dates = []
        self.mark = ""
        """The last word that often stood in place of a number, such as n/a."""

    def add_numbers(self, values: Floats, lines: LineNumbers, mark: str = "nan") -> None:
        """An empty cell comes as -NaN, and one that holds the `mark` as NaN."""
        self.parts.append(values)
        if not (empty := np.isnan(values)).all():
            self.column.kind, self.beside = Kind.NUMBER, ""
        if empty.any() and len(written := lines[empty & ~np.signbit(values)]):
            self._flaw(mark, written, Note("is not a number. Correct it, or cut the data there."))

    def add_cells(self, cells: np.ndarray, lines: LineNumbers) -> None:
        kind, values = self.column.kind, np.full(len(cells), np.nan)
        if kind is Kind.DATE:
            changes = np.flatnonzero(np.r_[True, cells[1:] != cells[:-1]])
            days = cells[changes].astype(str).tolist()
            self.dates += [(int(lines[row]), day.strip()) for row, day in zip(changes, days, strict=True)]
        elif kind is Kind.TEXT:
            if self.column.words is not None:
                self.column.words += map(str.strip, cells.tolist())
        elif kind is Kind.CLOCK:
            values = self._times(cells, lines)
        else:
            values = self._numbers(cells.tolist(), lines)
        self.parts.append(values)

    def _numbers(self, cells: list[str], lines: LineNumbers) -> Floats:
        """Each distinct cell is read once."""
        values, causes = dict.fromkeys(cells, math.nan), {}
        mark, other = (".", ",") if self.marks.decimal == "." else (",", ".")
        self.is_plain = self.column.kind is Kind.NUMBER and not self.beside
        for cell in values:
            bare = cell.removesuffix(self.beside or "").rstrip()
            is_usual = self.beside == "" or (
                self.beside == self.column.unit and cell.endswith(self.column.unit)
            )
            if is_usual and other not in bare and "_" not in bare and bare[-1:].isdigit():
                try:
                    values[cell] = float(bare.replace(mark, "."))
                    continue
                except ValueError:
                    pass
            found = self._number(cell.strip(BLANKS))
            if isinstance(found, str):
                causes[cell] = found
            else:
                values[cell] = found
            self.is_plain &= bool(cell.isascii() and not self.beside and math.isfinite(values[cell]))
        flawed = defaultdict(list)
        for cell, line in zip(cells, lines.tolist(), strict=True) if causes else ():
            if cell in causes:
                flawed[cell].append(line)
        for cell, places in flawed.items():
            self._flaw(cell.strip(BLANKS), places, causes[cell])
            if len(places) > 1 and cell.isascii() and kind_of(cell.strip()) is not Kind.NUMBER:
                self.mark = cell.strip()
        return np.fromiter(map(values.__getitem__, cells), float, len(cells))

    def _number(self, cell: str) -> float | str:
        """A cell's value, or what is wrong with it."""
        if not cell:
            return math.nan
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
        if unit != self.column.unit and (unit or needed):
            return Note("is not in the unit of its column. Use one unit throughout.")
        self.column.kind = Kind.NUMBER
        return value

    def _times(self, cells: np.ndarray, lines: LineNumbers) -> Floats:
        with suppress(UnicodeError):
            if found := clocks(cells.astype("S", copy=False), lines):
                self.dates += found[1]
                return found[0]
        times = np.full(len(cells), np.nan)
        for row, cell in enumerate(np.char.strip(cells.astype(str), BLANKS).tolist()):
            # Beside a date, 10:30 is hours and minutes.
            if time := clock(cell) or (clock(f"{cell}:00") if self.dated else None):
                self.dates.append((int(lines[row]), time[0]))
                times[row] = time[1]
            elif cell:
                self._flaw(
                    cell, [lines[row]], Note("is not a clear time. Write it as hours:minutes:seconds.")
                )
        return times

    def _flaw(self, cell: str, lines: Sequence[int] | LineNumbers, cause: str) -> None:
        where = Note(" in {name}", name=quoted(self.column.name)) if self.column.name else ""
        self.column.flaws.append(
            Flaw(
                Note("{cell}{where} {cause}", cell=quoted(cell), where=where, cause=cause),
                np.array(lines),
                is_missing(cell),
            )
        )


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
        """By the quickest way that fits the block. All three give the same columns."""
        codes = np.frombuffer(block.encode() if "\r" in block else b"", "u1")
        if np.any((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))):
            block = block.removesuffix("\r").replace("\r\n", "\n").replace("\r", "\n")
        if self._as_one_line(block):
            return
        block = block.encode().translate(None, b"\r").decode() if "\r" in block else block
        texts, first = block.split("\n"), self.line
        if self.layout.aside:
            texts = [without_cells(text, self.layout.separator, self.layout.aside) for text in texts]
        self.line += len(texts)
        lines: LineNumbers = np.arange(first, self.line, dtype=np.int32)
        # Only a line that does not open with a digit or a letter can be empty, or a comment.
        if odd := _odd_lines("\n".join(texts) if self.layout.aside else block):
            empty = [at for at in odd if not texts[at].strip(BLANKS + '",;|')]
            self.empty_lines += lines[empty].tolist()
            kept = np.delete(np.arange(len(texts)), empty + [at for at in odd if is_comment(texts[at])])
            texts, lines = np.array(texts, object)[kept].tolist(), lines[kept]
            block = "\n".join(texts)
        if not texts:
            return
        columns = self._by_numpy(texts, block) or []
        columns = columns if columns and len(columns[0]) == len(texts) else self._by_cells(texts, lines)
        self.lines.append(lines)
        for reader, cells in zip(self.readers, columns, strict=True):
            (reader.add_numbers if cells.dtype == float else reader.add_cells)(cells, lines)
        valueless = np.all([np.isnan(reader.parts[-1]) for reader in self.readers], axis=0)
        for row in np.flatnonzero(valueless).tolist() if len(self.columns) > 1 else ():
            if kind_of(next(filter(None, split(texts[row], self.layout.separator)), "")) is Kind.TEXT:
                raise self._text_inside(texts[row], int(lines[row]))

    def finish(self) -> list[Column]:
        if not self.lines:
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
                beside = (other.dates for other in self.readers[max(at - 1, 0) : at + 2] if other.is_date)
                column.values, line = elapsed(column.values, lines, reader.dates, next(beside, []))
                if line:
                    cause = Note(
                        "this is on another day than the row above, and the order of day and month is "
                        "unclear. Write the dates as 2024-01-31."
                    )
                    column.flaws.append(Flaw(cause, np.array([line])))
        return [column for at, column in enumerate(self.columns) if at not in self.layout.aside]

    def _as_one_line(self, block: str) -> bool:
        """Add a block that has only bare numbers, empty cells and one mark. NumPy reads one line fastest."""
        layout, width = self.layout, len(self.columns)
        separator = b";" if layout.separator == " " else layout.separator.encode()
        if not set(layout.kinds) <= {Kind.NUMBER, Kind.EMPTY} or (layout.separator == " " and width > 1):
            return False
        if any(reader.beside for reader in self.readers) or separator == layout.marks.decimal.encode():
            return False
        content = b"\n%b\n" % block.encode()
        if b'"' in content and is_quoted(separator, content):
            return False
        if b"#" in content and width > 1:
            content = re.sub(rb"\n# .*", b"\n", content)
        content = content.translate(_SWAPPED_MARKS if layout.marks.decimal == "," else None, b'"\r')
        content = content.replace(separator + b" ", separator) if b" " in content else content
        mark = next((reader.mark for reader in self.readers if reader.mark), "")
        for end in (separator, separator, b"\n") if mark else ():
            content = content.replace(separator + mark.encode() + end, separator + b"nan" + end)

        # Each cell lies between two edges. Those that are not empty make the line.
        codes = np.frombuffer(content, "u1")
        edges = np.flatnonzero((codes == separator[0]) | (codes == ord("\n")))
        opens_row, is_filled = codes[edges[:-1]] == ord("\n"), np.diff(edges) > 1
        line = content if is_filled.all() else np.delete(codes, edges[:-1][~is_filled]).tobytes()
        try:
            cells = line[1:-1].replace(b"\n", separator).decode() or "-"
            values = np.loadtxt([cells], delimiter=separator.decode(), comments=None, ndmin=1)
        except ValueError:
            return False
        count = int(np.count_nonzero(opens_row))
        table, is_used = values, np.ones(count, bool)
        if len(values) != count * width or len(values) != len(is_filled) or not opens_row[::width].all():
            rows = np.cumsum(opens_row)[is_filled] - 1
            places = np.flatnonzero(is_filled) - np.flatnonzero(opens_row)[rows]
            if places.max() >= width:
                return False
            table, is_used = np.full(count * width, -np.nan), np.bincount(rows, minlength=count) > 0
            table[rows * width + places] = values
        table = table.reshape(count, width) if is_used.all() else table.reshape(count, width)[is_used]
        if not np.isnan(table[:, list(layout.aside)]).all():
            return False

        lines = np.arange(self.line, self.line + count, dtype=np.int32)
        self.line += count
        self.empty_lines += lines[~is_used].tolist() if width == 1 else []
        self.lines.append(lines[is_used])
        for reader, column in zip(self.readers, table.T, strict=True):
            reader.add_numbers(column, self.lines[-1], mark or "nan")
        return True

    def _by_numpy(self, texts: list[str], block: str) -> list[np.ndarray] | None:
        """Each column of rows that are all of one length: as numbers where it is plain, else as cells."""
        separator, width = self.layout.separator, len(self.columns)
        if separator != " " and '"' in block and f'{separator} "' in block:
            return None  # NumPy takes a quote after a blank for a character
        # A row may leave out its last cells, where they are empty.
        if separator != " " and '"' not in block and any(t.count(separator) < width - 1 for t in texts[:50]):
            texts = [text + separator * (width - 1 - text.count(separator)) for text in texts]
            block = "\n".join(texts)
        stamp = f"S{max(map(len, split(texts[0], separator)), default=0) + 8}" if block.isascii() else "O"
        as_cells = {Kind.CLOCK: stamp, Kind.DATE: stamp, Kind.TEXT: "U1"}
        types = [as_cells.get(c.kind, "O") if c.words is None else "O" for c in self.columns]
        plain = ["f8" if reader.is_plain else own for reader, own in zip(self.readers, types, strict=True)]
        delimiter, quote = separator.strip(" ") or None, '"' if '"' in block else None
        for attempt in [types] if separator == self.layout.marks.decimal else [plain, types]:
            swaps = attempt is plain and self.layout.marks.decimal == ","
            with suppress(ValueError):
                source, fields = _swapped(block) if swaps else texts, ",".join(attempt) + ","
                rows = np.loadtxt(source, fields, None, delimiter, quotechar=quote, ndmin=1)
                columns = [rows[name] for name in rows.dtype.names or ()]
                # NumPy cuts a long stamp short.
                if not any(c.dtype.kind == "S" and np.char.str_len(c).max() == c.itemsize for c in columns):
                    return list(map(_swapped_back, columns)) if swaps else columns
        return None

    def _by_cells(self, texts: list[str], lines: LineNumbers) -> list[np.ndarray]:
        rows = [split(text, self.layout.separator) for text in texts]
        for at, cells in enumerate(rows):
            if len(cells) != len(self.columns):
                rows[at] = self._fitted(cells, texts[at], int(lines[at]))
        return list(np.array(rows, object).T)

    def _fitted(self, cells: list[str], text: str, line: int) -> list[str]:
        """A row of another length, cut or filled where it is clear which cell belongs to which column."""
        width, spaced = len(self.columns), self.layout.separator == " "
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
        return (cells + [""] * width)[:width]

    def _text_inside(self, text: str, line: int) -> DynuncError:
        return DynuncError(
            "line {line}: {text} is text among the rows of numbers. Remove it, or give `lines=[{first}, "
            "{last}]` for the rows above or `skip={last}` for the rest.",
            line=line,
            text=quoted(text.strip()),
            first=self.layout.first + 1,
            last=line - 1,
        )


def _odd_lines(block: str) -> list[int]:
    """The indices of the lines whose first character, after blanks and quotes, may open no value."""
    content = f"\n{block}\n".encode()
    is_padded = any(map(block.__contains__, ' \t"'))
    codes = np.frombuffer(content.translate(None, b' \t"') if is_padded else content, "u1")
    firsts = codes[np.flatnonzero(codes[:-1] == ord("\n")) + 1].tobytes()
    return [match.start() for match in re.finditer(rb"[\n,;|#%!`/\xc2]", firsts)]


def _swapped(block: str) -> list[str]:
    return block.encode().translate(_SWAPPED_MARKS).decode().split("\n")


def _swapped_back(cells: np.ndarray) -> np.ndarray:
    if cells.dtype.kind == "S":
        return np.frombuffer(cells.tobytes().translate(_SWAPPED_MARKS), cells.dtype)
    return np.array(_swapped("\n".join(cells)), object) if cells.dtype.kind == "O" else cells

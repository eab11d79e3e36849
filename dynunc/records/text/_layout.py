"""The layout of a text table: where its rows lie, what each column holds, and what stands around them."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._columns import Kind
from dynunc.records._limits import MAX_HEADER_LINES
from dynunc.records._options import Given
from dynunc.records.text._cells import Marks, ends_in_prefix, is_comment
from dynunc.records.text._dialect import find_marks, find_separator, split, without_cells
from dynunc.records.text._headings import Heading, fit_headings
from dynunc.records.text._lines import after_lines, lines_from
from dynunc.records.text._rows import (
    VALUED,
    Row,
    first_row,
    header_above,
    is_footer,
    last_of_header,
    misfit,
    places_of,
    rows_of,
    usual_pattern,
)
from dynunc.records.text._settings import Settings, key_of, read_settings


@dataclass(frozen=True)
class Layout:
    """The rows are `text[start:end]`, below the lines `above`. `first` is the first one's line, from 0.

    `kinds` has an entry for each cell of a row. Those in `aside` hold settings, not data, and those in
    `worded` hold no numbers, but at most a few words that recur, such as labels, units or a status.
    `first_rows` are those that showed the layout.
    """

    first: int
    start: int
    end: int
    above: list[str]
    separator: str
    marks: Marks
    kinds: list[Kind]
    aside: set[int]
    worded: set[int]
    first_rows: list[Row]
    headings: list[Heading]
    settings: Settings
    warnings: list[str]

    @property
    def places(self) -> list[int]:
        return places_of(self.kinds)


def find_layout(text: str, given: Given, known: Sequence[Heading]) -> Layout:
    """The layout of the one table in `text`. A format that knows its columns gives their headings."""
    skipped, lines = given.skip or 0, list[str]()
    if given.first:
        lines = header_above(text[after_lines(text, skipped) : after_lines(text, given.first - 1)])
        skipped = given.first - 1 - len(lines)
    lines += lines_from(text, skipped + len(lines))
    separator = given.separator or find_separator(lines, given.decimal)
    rows = rows_of(lines, separator, skipped)

    # Settings beside the data.
    aside = _aside(rows) if separator != " " else set()
    beside = [[cell for at, cell in enumerate(row.cells) if at in aside] for row in rows[:50] if aside]
    if aside:
        lines = [line if is_comment(line) else without_cells(line, separator, aside) for line in lines]
        rows = rows_of(lines, separator, skipped)

    # The rows.
    first = sum(row.at + 1 < (given.first or 0) for row in rows)
    usual = usual_pattern(rows[first:])
    first = first if given.first else first_row(rows, usual)
    body, top = rows[first:], rows[first]
    while len(body) > 1 and not places_of(body[-1].kinds[: len(usual)]):
        body.pop()
    above = lines[: top.at - skipped]
    if not given.top:
        _refuse_settings(rows[:first], body)

    # The columns, with their names and units.
    typical = [row for row in body if row.pattern == usual]
    width = Counter(len(row.cells) for row in typical or [top]).most_common(1)[0][0]
    headings = list(known) or fit_headings(above, body, separator, width, usual)
    width = width if known or separator == " " else max(width, len(headings))
    # Between blanks, a number after the last value is a slip that has shifted its row, and makes no column.
    kinds = [
        _column_kind(typical if separator == " " and at >= len(usual) else body, at) for at in range(width)
    ]
    if not places_of(kinds) or (len(top.cells) < len(usual) and not headings and not given.first):
        raise misfit(top.text, top.at + 1, top.at + 1)
    is_found = first and not given.first
    notes = last_of_header(rows[first - 1], bool(headings), places_of(usual)) if is_found else []
    headings = (headings + [Heading()] * width)[:width]
    valued = {at for row in body for at in places_of(row.kinds) if not ends_in_prefix(row.cells[at])}
    worded = {at for at in range(width) if at not in valued and len(set(_words_at(body, at))) <= 20}

    # The numbers, and what the header states about them.
    marks = find_marks([row.cells for row in body], separator, given.decimal, "".join(above))
    header = [_setting_cells(line, separator) for line in above if line.strip()]
    settings = read_settings(header + beside, marks)
    start = after_lines(text, top.at)

    def is_row(line: str) -> bool:
        """Words that mark a footer mark none if the first row has them too."""
        cells = split(line, separator)
        is_beside = bool(aside) and len(cells) > max(places_of(kinds))
        return is_beside or not is_footer(cells, kinds) or is_footer(top.cells, kinds)

    end = _end_of_rows(text, start, is_row, notes)
    return Layout(
        top.at, start, end, above, separator, marks, kinds, aside, worded, body, headings, settings, notes
    )


def _end_of_rows(text: str, start: int, is_row: Callable[[str], bool], notes: list[str]) -> int:
    """Where the last row ends. `notes` gets the first line of text below it."""
    end, footer, place = len(text), "", 0
    for _ in range(MAX_HEADER_LINES):
        at = text.rfind("\n", start, end)
        if at < 0 or len(line := text[at + 1 : end]) > 10_000:
            break
        if line.strip(' \t,;|"') and not is_comment(line):
            if is_row(line):
                break
            footer, place = line.strip(), at
        end = at
    if footer:
        number = text.count("\n", 0, place) + 2
        notes.append(Note("The table ends before line {line} ({text}).", line=number, text=quoted(footer)))
    return end


def _aside(rows: Sequence[Row]) -> set[int]:
    """The columns of settings that stand beside the data, each a name, a value and a unit or a blank."""
    places: set[int] = set()
    for row in rows[:20]:
        for at, cell in enumerate(row.cells[:-4]):
            if key_of(cell) in ("interval", "rate", "count") and rows[-1].kind(at + 3) is Kind.NUMBER:
                lone = all(other.kind(at + 2) is not Kind.NUMBER for other in rows)
                places |= {at, at + 1, at + 2} if lone and rows[-1].kind(at) is not Kind.NUMBER else set()
    return places


def _column_kind(body: Sequence[Row], at: int) -> Kind:
    found = Counter(row.kind(at) for row in body)
    if found[Kind.NUMBER] or found[Kind.CLOCK]:
        return max(VALUED, key=found.__getitem__)
    if found[Kind.BROKEN] > found[Kind.DATE] + found[Kind.TEXT] or _hides_numbers(_words_at(body, at)):
        return Kind.NUMBER
    return next((kind for kind in (Kind.DATE, Kind.TEXT) if found[kind]), Kind.EMPTY)


def _words_at(body: Sequence[Row], at: int) -> list[str]:
    return [row.cells[at] for row in body[:60] if row.kind(at) is Kind.TEXT]


def _hides_numbers(words: Sequence[str]) -> bool:
    """Whether each word holds a number, as 12.5lux does, and not just that of a label like S01."""
    hidden = re.compile(r"[^\d.]{0,12}(\d{1,18}(\.\d+)?)(?:[^-\d.:/].{0,12})?")
    found = list(filter(None, map(hidden.fullmatch, words)))
    numbers = list(dict.fromkeys(float(match[1]) for match in found))
    is_measured = any(match[2] for match in found) or (len(numbers) > 8 and numbers != sorted(numbers))
    return len(found) == len(words) and len(numbers) > 2 and is_measured


def _setting_cells(line: str, separator: str) -> list[str]:
    if separator == " " or separator not in line:
        marks = r"[\t;]" if re.search(r"[\t;]", line) else r"(?<!\d),|,(?!\d)"
        return [cell.strip(' "') for cell in re.split(marks, line)]
    # Split at its comma, "Rate: 10,000 Hz" or "Rate: 2,5 kHz" would give a wrong number.
    if separator == "," and len(line) < 200 and re.fullmatch(r"[^,]*[:=]\s*\d+(,\d+)+[^,]*,*", line):
        return [line.rstrip(",")]
    return split(line, separator)


def _refuse_settings(above: Sequence[Row], body: Sequence[Row]) -> None:
    """Among many lines of the form "key: value", a few whose values are numbers are no table."""
    settings = [bool(re.match(r"\W*[^\W\d][^:=]*[:=]", row.text)) for row in (*body, *above)]
    if all(settings[: len(body)]) and sum(settings) > 2 * len(body):
        raise DynuncError(
            "the file holds settings, but no table. Name the file of the samples, or give `lines`."
        )

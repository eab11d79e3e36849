"""The layout of a text table: where its rows begin, what each column holds, and what stands around them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._columns import Kind
from dynunc.records._limits import MAX_HEADER_LINES, check_size
from dynunc.records._options import Given
from dynunc.records._timebase import names_index, names_time
from dynunc.records.text._cells import Marks, is_comment, kind_of, number
from dynunc.records.text._dialect import find_marks, find_separator, split, without_cells
from dynunc.records.text._headings import Heading, counts_up, find_headings
from dynunc.records.text._settings import Settings, key_of, read_settings
from dynunc.records.text._symbols import name_and_unit
from dynunc.units import is_symbol, seconds_in

VALUED = (Kind.NUMBER, Kind.CLOCK)
_TYPO = re.compile(r"[^=:]{0,16}[.,]\d+\W{0,3}")
_REMARK = re.compile(r"(?i)comment|remark|note|event|marker|annotation|kommentar|bemerkung|приміт|комент")
_SUMMARY = re.compile(r"(?i)(mean|average|avg|total|sum|std\w*|mittelwert|summe|середнє|сума|разом)\W*")


@dataclass(frozen=True)
class Row:
    """A line that is neither blank nor a comment; `at` counts lines from 0."""

    at: int
    text: str
    cells: list[str]
    kinds: tuple[Kind, ...]

    def kind(self, place: int) -> Kind:
        return self.kinds[place] if place < len(self.kinds) else Kind.EMPTY


@dataclass(frozen=True)
class Layout:
    """`kinds` has an entry for each cell of a row; those in `aside` hold settings, not data.

    `first` counts lines from 0. The columns in `worded` hold a few words that recur, such as labels or units.
    """

    first: int
    separator: str
    marks: Marks
    kinds: list[Kind]
    aside: set[int]
    worded: set[int]
    headings: list[Heading]
    settings: Settings
    warnings: list[str]

    def is_footer(self, line: str) -> bool:
        """Whether a line at the end of the file is text or a total, and no row of the table."""
        cells = split(line, self.separator)
        own = [(cell, kind) for cell, kind in zip(cells, self.kinds, strict=False) if cell]
        if not own or (self.aside and len(cells) > max(self.places)):
            return False
        cell, expected = own[0]
        if expected is Kind.NUMBER and _is_mistyped(cells, self.places):
            return False
        is_out_of_place = expected is not Kind.TEXT or len(cells) == 1 or bool(_SUMMARY.fullmatch(cell))
        return kind_of(cell) is Kind.TEXT and is_out_of_place

    @property
    def places(self) -> list[int]:
        return [at for at, kind in enumerate(self.kinds) if kind in VALUED]


def _is_mistyped(cells: Sequence[str], places: Sequence[int]) -> bool:
    """Whether a line is a row but for its first value, such as "ca. 1.5". A longer word there is a label."""
    first = " ".join(cells[places[0] :][: None if len(places) == 1 else 1])
    is_full = all(at < len(cells) and kind_of(cells[at]) is Kind.NUMBER for at in places[1:])
    is_label = re.search(r"[^\W\d]{3}|[^\W\d][,;\t]", first)
    return is_full and not is_label and bool(_TYPO.fullmatch(first)) and kind_of(first) is Kind.TEXT


def _not_a_row(row: Row) -> DynuncError:
    return DynuncError(
        "line {line}: {text} is not a row of numbers. "
        'Correct it or, if it is a title, give `lines=[{next_line}, "end"]`.',
        line=row.at + 1,
        text=quoted(row.text.strip()),
        next_line=row.at + 2,
    )


def rows_of(lines: Sequence[str], separator: str, skipped: int) -> list[Row]:
    rows = []
    for at, line in enumerate(lines, skipped):
        cells = split(line, separator)
        if any(cells) and not is_comment(line):
            check_size(1, len(cells) - (not cells[-1]))
            rows.append(Row(at, line, cells, tuple([kind_of(cell) for cell in cells])))
    return rows


def _usual(rows: Sequence[Row]) -> tuple[Kind, ...]:
    """The commonest pattern of cells. Rows that open with a label may be settings, so they count less."""
    votes: Counter[tuple[Kind, ...]] = Counter()
    # Of two patterns that are as common, the later is taken, since headers come first.
    for row in reversed(rows):
        if any(kind in VALUED for kind in row.kinds):
            labelled = next(kind for kind in row.kinds if kind is not Kind.EMPTY) is Kind.TEXT
            votes[_pattern(row)] += 1 if labelled else 3 if Kind.TEXT in row.kinds else 10
    if not votes:
        raise DynuncError(
            "no rows of numbers were found in the first {limit} lines. "
            "Check the export, or give `skip` or `separator`.",
            limit=MAX_HEADER_LINES,
        )
    return votes.most_common(1)[0][0]


def _pattern(row: Row) -> tuple[Kind, ...]:
    """The kinds up to the last value: a remark after it does not make a row another kind of row."""
    return row.kinds[: max((at + 1 for at, kind in enumerate(row.kinds) if kind in VALUED), default=0)]


def _aside(rows: Sequence[Row]) -> set[int]:
    """The columns of settings that stand beside the data, each a name, a value and a unit or a blank."""
    places: set[int] = set()
    for row in rows[:20]:
        for at, cell in enumerate(row.cells[:-4]):
            if key_of(cell) in ("interval", "rate", "count") and rows[-1].kind(at + 3) is Kind.NUMBER:
                lone = all(other.kind(at + 2) is not Kind.NUMBER for other in rows)
                places |= {at, at + 1, at + 2} if lone and rows[-1].kind(at) is not Kind.NUMBER else set()
    return places


def _first_row(rows: Sequence[Row], usual: tuple[Kind, ...]) -> int:
    """The index of the first row of data: the first usual one, or a flawed one just above it."""
    places = [at for at, kind in enumerate(usual) if kind in VALUED]
    plain = [i for i, row in enumerate(rows) if _pattern(row) == usual]
    # "36 Observations" in a header opens as a row of one number does.
    has_remark = {i for i in plain if Kind.TEXT in rows[i].kinds[len(usual) :]}
    is_usual = 2 * len(has_remark) > len(plain)
    first = next(i for i in plain if is_usual or i not in has_remark or (i + 1 in plain and len(places) > 1))
    while (
        first + 1 < len(rows)
        and usual[0] is Kind.TEXT
        and key_of(rows[first].cells[0]) not in (None, "names")
    ):
        first += 1
    while first and _continues(rows[first - 1], rows[first - 2] if first > 1 else None, usual, places):
        first -= 1
    while _is_numbered_title(rows[first], rows[first + 1 : first + 11]):
        first += 1
    if any(rows[first].kind(at) is Kind.TEXT for at in places):
        raise _not_a_row(rows[first])
    return first


def _is_numbered_title(row: Row, below: Sequence[Row]) -> bool:
    """Whether a line such as "Run 7" is set apart from the rows `below`, which all open with another word."""
    if len(below) < 3 or row.kind(0) is not Kind.TEXT or len({other.cells[0] for other in below}) > 1:
        return False
    is_apart = below[0].at > row.at + 1 or all(len(other.cells) != len(row.cells) for other in below)
    return is_apart and below[0].kind(0) is Kind.TEXT and below[0].cells[0] != row.cells[0]


def _continues(row: Row, above: Row | None, usual: tuple[Kind, ...], places: Sequence[int]) -> bool:
    """Whether `row`, just above the data, is data too."""
    if len(usual) == 1 and above and _TYPO.fullmatch(row.text) and name_and_unit(above.text)[1]:
        return not key_of(re.split("[,;]", row.text)[0])
    if not any(row.kind(at) in (usual[at], Kind.BROKEN) for at in places):
        return row.kind(places[0]) is Kind.EMPTY and set(row.kinds) == {Kind.EMPTY, Kind.NUMBER}
    # A sentence may open with a number: "2688 points at 0.02 s".
    if Kind.TEXT not in usual and sum(row.kind(at) is Kind.TEXT for at in places) >= max(2, len(places) / 2):
        return False
    rest = [cell for cell in row.cells[1:] if cell]
    if row.kind(0) is Kind.EMPTY and usual[0] is Kind.NUMBER:
        return not (above is None and counts_up(rest))
    if row.kind(0) is not Kind.TEXT:
        return True
    if usual[0] is Kind.EMPTY or key_of(row.cells[0]) or row.cells[0].endswith(":"):
        return False
    # A word in place of the first number is a flaw only in a full row that has headings above it.
    headed = above is not None and all(above.kind(at) is Kind.TEXT for at in places)
    full = all(row.kind(at) in (usual[at], Kind.BROKEN) for at in places if at)
    return full and (usual[0] is Kind.TEXT or (headed and not counts_up(rest)))


def _column_kind(body: Sequence[Row], at: int) -> Kind:
    found = Counter(row.kind(at) for row in body)
    if found[Kind.NUMBER] or found[Kind.CLOCK]:
        return max(VALUED, key=found.__getitem__)
    if found[Kind.BROKEN] > found[Kind.DATE] + found[Kind.TEXT] or _hides_numbers(_words_at(body, at)):
        return Kind.NUMBER
    return next((kind for kind in (Kind.DATE, Kind.TEXT) if found[kind]), Kind.EMPTY)


def _words_at(body: Sequence[Row], at: int) -> list[str]:
    return [row.cells[at] for row in body[:60] if row.kind(at) is Kind.TEXT]


def _may_qualify(words: Sequence[str]) -> bool:
    """Whether words may be the signs, the units or the alternating labels of the values beside them."""
    is_unit = any(is_symbol(word) or word[-2:] in ("DC", "AC") or word in "+-−" for word in set(words))
    return len(set(words)) <= 20 and (is_unit or len(set(words[:2])) > 1)


def _hides_numbers(words: Sequence[str]) -> bool:
    """Whether each word holds a number, as 12.5lux does, and not just that of a label like S01."""
    hidden = re.compile(r"[^\d.]{0,12}(\d{1,18}(\.\d+)?)(?:[^-\d.:/].{0,12})?")
    found = list(filter(None, map(hidden.fullmatch, words)))
    numbers = list(dict.fromkeys(float(match[1]) for match in found))
    is_measured = any(match[2] for match in found) or (len(numbers) > 8 and numbers != sorted(numbers))
    return len(found) == len(words) and len(numbers) > 2 and is_measured


def _setting_cells(line: str, separator: str) -> list[str]:
    if separator == " " or separator not in line:
        return [cell.strip(' "') for cell in re.split(r"[\t;]|(?<!\d),|,(?!\d)", line)]
    # Split at its comma, "Rate: 10,000 Hz" or "Rate: 2,5 kHz" would give a wrong number.
    if separator == "," and len(line) < 200 and re.fullmatch(r"[^,]*[:=]\s*\d+(,\d+)+[^,]*,*", line):
        return [line.rstrip(",")]
    return split(line, separator)


def find_layout(lines: Sequence[str], skipped: int, given: Given, known: Sequence[Heading]) -> Layout:
    """The layout of the table that begins among `lines`, which follow the `skipped` lines of a file.

    A format that knows its columns gives their headings as `known`.
    """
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
    usual = _usual(rows[first:])
    first = first if given.first else _first_row(rows, usual)
    body, top = rows[first:], rows[first]
    while len(body) > 1 and not any(body[-1].kind(at) in VALUED for at in range(len(usual))):
        body.pop()
    above, places = lines[: top.at - skipped], [at for at, kind in enumerate(usual) if kind in VALUED]
    if not given.top:
        _refuse_settings(rows[:first], body)

    # The columns, with their names and units.
    widths = Counter(len(row.cells) for row in body if _pattern(row) == usual)
    width = widths.most_common(1)[0][0] if widths else len(top.cells)
    headings = list(known) or find_headings(above, separator, width, usual)
    headings = headings or _without_heading(rows[:first], body, separator)
    if separator != " " and not known:
        headings = _aligned(headings, body)
        width = max(width, len(headings))
    if len(top.cells) < len(usual) and not headings and not given.first:
        raise DynuncError(
            "line {at} has fewer numbers than the rows below it. "
            "Complete it or, if the file opens with other figures, give `skip` to pass over their lines.",
            at=top.at + 1,
        )
    kinds = [_column_kind(body, at) for at in range(width)]
    if not any(kind in VALUED for kind in kinds):
        raise DynuncError(
            "line {at}: the rows differ in length. Check them, or give `separator`.", at=top.at + 1
        )
    worded = {at for at, kind in enumerate(kinds) if kind is Kind.TEXT and _may_qualify(_words_at(body, at))}

    # The numbers, and what the header states about them.
    marks = find_marks([cell for row in body for cell in row.cells], separator, given.decimal, "".join(above))
    header = [_setting_cells(line, separator) for line in above if line.strip()]
    settings = read_settings(header + beside, marks)
    notes = _last_of_header(rows[first - 1], bool(headings), places) if first and not given.first else []
    headings = (headings + [Heading()] * width)[:width]
    return Layout(
        top.at, separator, marks, kinds, aside, worded, headings, settings, notes + settings.warnings
    )


def _refuse_settings(above: Sequence[Row], body: Sequence[Row]) -> None:
    """Among many lines of the form "key: value", a few whose values are numbers are no table."""
    is_setting = re.compile(r"\W*[^\W\d][^:=]*[:=]").match
    settings = [row for row in above if is_setting(row.text)]
    if len(settings) > len(body) and all(is_setting(row.text) for row in body):
        raise DynuncError(
            "the file holds settings, but no table. "
            "Name the file of the samples or, if they begin at line {at}, give `skip={body_at}`.",
            at=body[0].at + 1,
            body_at=body[0].at,
        )


def _last_of_header(row: Row, headed: bool, places: Sequence[int]) -> list[str]:
    """Deal with a line just above the rows that has numbers where they do."""
    if key_of(row.cells[0]) or (headed and (counts_up(row.cells[1:]) or Kind.TEXT not in row.kinds)):
        return []
    if _is_mistyped(row.cells, places):
        raise _not_a_row(row)
    if not all(row.kind(at) is Kind.NUMBER for at in places[1:] or places):
        return []
    line, text = row.at + 1, quoted(row.text.strip())
    return [Note("Line {line} ({text}) was read as part of the header, not as data.", line=line, text=text)]


def _aligned(headings: list[Heading], body: Sequence[Row]) -> list[Heading]:
    """Deal with more headings than any row has cells, which may put each name on its neighbour's column."""
    width = max(len(row.cells) for row in body)
    spare = [heading.text for heading in headings[width:] if heading.text and not key_of(heading.text)]
    if not spare or all(map(_REMARK.search, spare)):
        return headings
    # The first column shows which heading is its own, if it is an axis.
    firsts = [found[0] for row in body[:50] if (found := number(row.cells[0], Marks()))]
    if body[0].kind(0) in (Kind.CLOCK, Kind.DATE) or (len(firsts) > 1 and firsts == sorted(firsts)):
        is_label = len(spare) == 1 and not (names_time(headings[0].name) or names_index(headings[0].name))
        return headings[1:] if is_label and names_time(headings[1].name) else headings
    raise _unmatched(width + len(spare), width, body[0])


def _without_heading(above: Sequence[Row], body: Sequence[Row], separator: str) -> list[Heading]:
    """Deal with a line of words above the rows that does not give one heading to each column."""
    if not above or body[0].at - above[-1].at > 2:
        return []
    row, words = above[-1], [cell for cell in above[-1].cells if cell]
    # R writes no heading above its row numbers.
    if [row.text[:3] for row in body[:2]] == ['"1"', '"2"'] and len(row.cells) == len(body[0].cells) - 1:
        return [Heading(), *(Heading(cell, *name_and_unit(cell)) for cell in row.cells)]
    is_setting = key_of(re.split("[,;]", row.text)[0]) or key_of(row.cells[0])
    if len(words) < 2 or is_setting or set(row.kinds) - {Kind.TEXT, Kind.EMPTY}:
        return []
    if separator == "," and not any("." in cell for line in body for cell in line.cells):
        raise DynuncError(
            "line {line} has {headings} headings, but line {next_line} has {numbers} numbers, so commas may "
            "be both separators and decimal marks. "
            "Save the file with semicolons or, if that line is a title, give `skip={line}`.",
            line=row.at + 1,
            headings=len(words),
            next_line=body[0].at + 1,
            numbers=len(body[0].cells),
        )
    # A title may go unread, but not the columns' units.
    units = [unit for word in words if (unit := name_and_unit(word)[1])]
    if len(units) > (separator == " ") or any(map(seconds_in, units)):
        raise _unmatched(len(words), len(body[0].cells), body[0])
    return []


def _unmatched(headings: int, cells: int, top: Row) -> DynuncError:
    return DynuncError(
        "there are {headings} headings for the {cells} cells of line {at}, so it is unclear which is "
        "whose. Give each column one heading, or give `skip={top_at}` to read the columns by number.",
        headings=headings,
        cells=cells,
        at=top.at + 1,
        top_at=top.at,
    )

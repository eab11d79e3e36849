"""The names and units of the columns, from the lines above the numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from dynunc._errors import DynuncError
from dynunc.records._columns import Kind
from dynunc.records.text._cells import Marks, kind_of, number
from dynunc.records.text._dialect import split
from dynunc.records.text._rows import Row, counts_up, places_of, rows_of
from dynunc.records.text._settings import is_sentence, key_of
from dynunc.records.text._symbols import name_and_unit
from dynunc.records.timing._timebase import names_index, names_time
from dynunc.units import is_symbol, seconds_in, tidy_unit

_REMARK = re.compile(r"(?i)comment|remark|note|event|marker|annotation|kommentar|bemerkung|приміт|комент")
_LINE_LABEL = re.compile(r"(?i)(?:head(?:er|ing)s?|col(?:umn)?s|(?:column |field )?names|fields|labels):?")


@dataclass(frozen=True)
class Heading:
    text: str = ""
    name: str = ""
    unit: str = ""


def fit_headings(
    above: Sequence[str], body: Sequence[Row], separator: str, width: int, usual: Sequence[Kind]
) -> list[Heading]:
    """A heading for each column, or none at all. Those that cannot be matched to the cells are refused.

    They are among the lines `above` the `body`. `usual` is the pattern of its `width` cells.
    """
    headings = _find_headings(above, separator, width, usual)
    if headings:
        return headings if separator == " " else _aligned(headings, body)
    if not (header := rows_of(above[-2:], separator, 0)):
        return []
    row, words = header[-1], [cell for cell in header[-1].cells if cell]
    # R writes no heading above its row numbers.
    if [row.text[:3] for row in body[:2]] == ['"1"', '"2"'] and len(row.cells) == len(body[0].cells) - 1:
        return [Heading(), *(Heading(cell, *name_and_unit(cell)) for cell in row.cells)]
    is_setting = key_of(re.split("[,;]", row.text)[0]) or key_of(row.cells[0])
    if len(words) < 2 or is_setting or set(row.kinds) - {Kind.TEXT, Kind.EMPTY}:
        return []
    # A title may go unread, but not the columns' units, nor commas that may also mark decimals.
    units = [unit for word in words if (unit := name_and_unit(word)[1])]
    is_pointless = separator == "," and not any("." in line.text for line in body)
    if len(units) > (separator == " ") or any(map(seconds_in, units)) or is_pointless:
        raise _unmatched(len(words), body[0])
    return []


def _aligned(headings: list[Heading], body: Sequence[Row]) -> list[Heading]:
    """More headings than any row has cells may put each name on its neighbour's column."""
    width = max(len(row.cells) for row in body)
    spare = [heading.text for heading in headings[width:] if heading.text and not key_of(heading.text)]
    if all(map(_REMARK.search, spare)):
        return headings
    # The first column shows which heading is its own, if it is an axis.
    firsts = [found[0] for row in body[:50] if (found := number(row.cells[0], Marks()))]
    if body[0].kind(0) in (Kind.CLOCK, Kind.DATE) or (len(firsts) > 1 and firsts == sorted(firsts)):
        is_label = len(spare) == 1 and not (names_time(headings[0].name) or names_index(headings[0].name))
        return headings[1:] if is_label and names_time(headings[1].name) else headings
    raise _unmatched(width + len(spare), body[0])


def _unmatched(headings: int, top: Row) -> DynuncError:
    return DynuncError(
        "there are {headings} headings for the {cells} cells of line {line}. Give each column one heading, "
        "and let no comma be both a separator and a decimal mark; or give `skip={skip}` to read by number.",
        headings=headings,
        cells=len(top.cells),
        line=top.at + 1,
        skip=top.at,
    )


def heading_cells(line: str, separator: str, width: int) -> list[str]:
    """The headings in a line. Between spaces they may hold spaces too, so the count decides."""
    line = re.sub(r"^\s*(?:#+|%+|//|\*(?= ))(?![,;\t])", "", line)
    line = line if separator == ";" else re.sub(r"^;(?= ?[^\W\d])", "", line)
    if separator != " ":
        cells = split(line, separator)
        # The line may open with a word that only says what it is.
        if len(cells) > width and cells[width] and _LINE_LABEL.fullmatch(cells[0]):
            return cells[1:]
        if len(cells) > 1 or width == 1:
            return cells
    if width == 1:
        # A line of the form "key: value" is a setting, whether or not the key is known.
        ways = [split(line, mark) for mark in ",;\t" if line.strip(mark + " ")]
        if re.search(r"[:=]\s*[-+.]?\d", line) or any(map(_is_setting, ways)):
            return []
        return [re.sub(r"^\w+:\s+(?=[^\W\d]\S*$)", "", line.strip().strip('"'))]
    words = re.findall(r'"[^"]*"|[^\s,]+(?:, ?[^\s,]+|\s+/\s*\S+|\s+[(\[][^()\[\]]*[)\]])?', line)
    plain = split(line, " ")
    ways = [split(line.strip(), other) for other in "|\t;"]
    ways += [re.split(r"\s{2,}", line.strip()), plain, words, split(line, ",")]
    # Names may each end in a unit, with brackets or without.
    if line.rstrip().endswith((")", "]")):
        ways.append(re.split(r"(?<=[)\]])\s+", line.strip()))
    if len(plain) == 2 * width and all(map(is_symbol, plain[1::2])):
        ways.append([f"{name}, {unit}" for name, unit in zip(plain[::2], plain[1::2], strict=True)])
    ways += [plain[1:]] if plain and plain[0].endswith(":") else []
    fitting = (
        way for way in ways if len(way) == width and way[0] and not any(cell.endswith(":") for cell in way)
    )
    # In "U (V)" above "5.1 V", the brackets are no heading of their own.
    fitting = (way for way in fitting if way[0][0] in "([" or not any(cell[:1] in ("(", "[") for cell in way))
    fitting = (way for way in fitting if separator == " " or not way[-1].isdecimal())
    return [cell.strip('",') for cell in next(fitting, [line.strip()])]


def _at(cells: Sequence[str], places: Sequence[int]) -> list[str]:
    return [cells[at] if at < len(cells) else "" for at in places]


def _are_units(cells: Sequence[str]) -> bool:
    known = [is_symbol(cell) or bool(re.fullmatch(r"\[.*\]|\(.*\)", cell)) for cell in cells]
    opens = known[0] or cells[0].casefold() in ("", "-", "sequence", "no.") or ":" in cells[0]
    if any(cell != "1" and kind_of(cell) is Kind.NUMBER for cell in cells):
        return False
    return opens and any(known) and 2 * sum(known) >= sum(cell not in ("", "-") for cell in cells)


def _are_names(cells: Sequence[str], places: Sequence[int]) -> bool:
    own = _at(cells, places)
    if (key_of(cells[0]) in ("units", "time_unit") and not places[0]) or cells[0].endswith((":", "=")):
        return False
    if all(re.match(r"\w+ ?= ?[-+]?\d", cell.lstrip("#")) for cell in own if cell):
        return False
    rest = own[1:] or own
    if len(own) > 1 and counts_up(rest):
        return kind_of(own[0]) in (Kind.TEXT, Kind.EMPTY) and key_of(own[0]) in (None, "names")
    # Beside a first heading that is plainly one, "error", "overload" or "10k" names a column.
    headed = len(own) > 1 and kind_of(own[0]) is Kind.TEXT
    words = {cell for cell in rest if headed and (cell.isalpha() or re.search(r"[)\]kM]$", cell))}
    kinds = [Kind.TEXT if cell in words else kind_of(cell) for cell in rest]
    return Kind.TEXT in kinds and set(kinds) <= {Kind.TEXT, Kind.EMPTY} and len(cells) > places[-1]


def _is_setting(cells: Sequence[str]) -> bool:
    key = key_of(cells[0])
    if key in ("units", "time_unit"):
        return True
    valued = re.search(r"\d", cells[0]) or (len(cells) > 1 and re.match(r"(\w+:)?[-+.]?\d", cells[1]))
    return key not in (None, "names") and bool(valued)


def _find_headings(above: Sequence[str], separator: str, width: int, kinds: Sequence[Kind]) -> list[Heading]:
    """A heading for each column, or none at all. `kinds` are those of a row's cells, up to its last value."""
    places = places_of(kinds)
    lines = [line for line in above[-30:] if re.search(r"[^\W_]", line) and not is_sentence(line)]
    rows = [heading_cells(line, separator, width) for line in lines]
    stamp = next((at for at in places if kinds[at] is Kind.CLOCK and at and kinds[at - 1] is Kind.DATE), 0)
    if stamp and rows and _spans_stamp(rows[-2:], stamp, places[-1], width):
        rows = [heading_cells(line, separator, width - 1) for line in lines]
        rows = [[*cells[: stamp - 1], "", *cells[stamp - 1 :]] if len(cells) > 1 else cells for cells in rows]
    rows = [cells for cells in rows if cells and not _is_setting(cells)]
    found = [_ending(rows[:end], places) for end in range(len(rows), 0, -1)]
    # Words farther up are the headings only if they state a unit. Below them may stand a few remarks, or
    # any number of lines that describe each column.
    for count, headings in enumerate(found):
        is_described = all(
            len(cells) > 1 and Kind.NUMBER not in map(kind_of, cells) for cells in rows[-count:]
        )
        is_timed = any(seconds_in(heading.unit) for heading in headings) and is_described
        if any(heading.unit for heading in headings) and (
            not count or is_timed or (count < 5 and not found[0])
        ):
            return headings
    return found[0] if found else []


def _spans_stamp(rows: Sequence[list[str]], stamp: int, last: int, width: int) -> bool:
    """Whether one heading stands over both a date and its time, which is in the column `stamp`."""
    names = max(rows, key=lambda cells: sum(map(bool, cells)))
    date, time = _at(names, [stamp - 1, stamp])
    if names_time(time):
        return False
    is_short = len(names) < width and bool(re.search("(?i)time|stamp", date) or name_and_unit(time)[1])
    return is_short or not any(any(cells[last:]) for cells in rows)


def _ending(rows: Sequence[list[str]], places: Sequence[int]) -> list[Heading]:
    """The headings in the last of `rows`, or in the last two if the last holds units."""
    names, units = rows[-1], []
    if len(rows) > 1 and _are_units(_at(rows[-1], places)) and _are_names(rows[-2], places):
        names, units = rows[-2], rows[-1]
    elif not _are_names(names, places):
        return []
    headings = []
    for text, stated in zip(names, _at(units, range(len(names))), strict=True):
        name, unit = name_and_unit(text)
        stated = "" if stated.casefold() == "value" else tidy_unit(stated)
        headings.append(Heading(text, name, stated or unit))
    return headings

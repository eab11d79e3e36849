"""The names and units of the columns, from the lines above the numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from dynunc.records._columns import Kind
from dynunc.records._timebase import names_time
from dynunc.records.text._cells import kind_of
from dynunc.records.text._dialect import split
from dynunc.records.text._settings import is_sentence, key_of
from dynunc.records.text._symbols import name_and_unit
from dynunc.units import is_symbol, tidy_unit

_LINE_LABEL = re.compile(r"(?i)(?:head(?:er|ing)s?|col(?:umn)?s|(?:column |field )?names|fields|labels):?")


@dataclass(frozen=True)
class Heading:
    text: str = ""
    name: str = ""
    unit: str = ""


def counts_up(cells: Sequence[str]) -> bool:
    """Whether cells such as 1, 2, 4 number the channels."""
    numbers = [int(cell) for cell in cells if re.fullmatch("[0-9]{1,2}", cell)]
    return len(numbers) == len(cells) > 0 and numbers == sorted(set(numbers)) and numbers[0] <= 4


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
    fitting = (way for way in ways if len(way) == width and way[0] and not way[0].endswith(":"))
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
    rest = own[1:] or own
    if len(own) > 1 and counts_up(rest):
        return kind_of(own[0]) in (Kind.TEXT, Kind.EMPTY) and key_of(own[0]) in (None, "names")
    # Beside a first heading that is plainly one, "error" or "overload" names a column and is no bad value.
    headed = len(own) > 1 and kind_of(own[0]) is Kind.TEXT
    words = {cell for cell in rest if headed and (cell.isalpha() or cell.endswith((")", "]")))}
    kinds = [Kind.TEXT if cell in words else kind_of(cell) for cell in rest]
    return Kind.TEXT in kinds and set(kinds) <= {Kind.TEXT, Kind.EMPTY} and len(cells) > places[-1]


def _is_setting(cells: Sequence[str]) -> bool:
    key = key_of(cells[0])
    if key in ("units", "time_unit"):
        return True
    valued = re.search(r"\d", cells[0]) or (len(cells) > 1 and re.match(r"(\w+:)?[-+.]?\d", cells[1]))
    return key not in (None, "names") and bool(valued)


def find_headings(above: Sequence[str], separator: str, width: int, kinds: Sequence[Kind]) -> list[Heading]:
    """A heading for each column, or none at all. `kinds` are those of a row's cells, up to its last value."""
    places = [at for at, kind in enumerate(kinds) if kind in (Kind.NUMBER, Kind.CLOCK)]
    lines = [line for line in above[-30:] if re.search(r"[^\W_]", line) and not is_sentence(line)]
    rows = [heading_cells(line, separator, width) for line in lines]
    stamp = next((at for at in places if kinds[at] is Kind.CLOCK and at and kinds[at - 1] is Kind.DATE), 0)
    if stamp and rows and _spans_stamp(rows[-2:], stamp, places[-1], width):
        rows = [heading_cells(line, separator, width - 1) for line in lines]
        rows = [[*cells[: stamp - 1], "", *cells[stamp - 1 :]] if len(cells) > 1 else cells for cells in rows]
    rows = [cells for cells in rows if cells and not _is_setting(cells)]
    for remarks in range(min(len(rows), 5)):
        headings = _ending(rows[: len(rows) - remarks], places)
        # Words farther up are taken for headings only if they state a unit.
        if headings and (not remarks or any(heading.unit for heading in headings)):
            return headings
    return []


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

"""How a text table separates its cells and marks its decimals."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from dynunc._notes import Note
from dynunc.records._cells import Kind, Marks, is_comment, kind_of, shown_marks
from dynunc.units import is_symbol

SEPARATORS = ("\t", ";", "|", ",", " ")
_BLANKS = " \t\xa0\u202f\ufeff\f\v"
_READABLE = (Kind.NUMBER, Kind.CLOCK, Kind.DATE)
_TRIED_LINES = 60
_TRIED_CHARACTERS = 20_000


def split(line: str, separator: str) -> list[str]:
    """The cells of a line. A space as the separator stands for any run of spaces and tabs."""
    if separator == " ":
        cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"(?!\S)|[^ \t]+', line.strip(_BLANKS))]
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip(_BLANKS) for cell in cells]


def _digits(text: str) -> int:
    return sum(map(str.isdigit, text))


def _is_spaced(line: str) -> bool:
    cells = split(line, " ")
    return len(cells) > 1 and all(kind_of(cell) is Kind.NUMBER for cell in cells)


def _data_like(lines: Sequence[str]) -> list[str]:
    numeric = [line for line in lines if re.search(r"\d", line) and not is_comment(line)]
    return [line for line in numeric if re.match(r'[-−+\s",;|.]*\d', line)] or numeric


def find_separator(lines: Sequence[str], decimal: str | None) -> tuple[str, list[str]]:
    """The separator under which most digits are parts of numbers, and a warning if it is a guess."""
    data = _data_like(lines)
    tried = data[-max(1, min(_TRIED_LINES, _TRIED_CHARACTERS // max(map(len, data), default=1))) :]
    scores = {
        separator: sum(
            _digits(cell) for line in tried for cell in split(line, separator) if kind_of(cell) in _READABLE
        )
        for separator in SEPARATORS
        if separator == " " or 2 * sum(separator in line for line in tried) >= max(1, len(tried))
    }
    # Cut at its commas, "0,5 1,25" leaves two numbers in one cell.
    if 2 * sum(map(_is_spaced, tried)) > len(tried):
        scores.pop(",", None)
    best = next(separator for separator, score in scores.items() if score >= 0.7 * max(scores.values()))
    # Columns of unequal length leave most lines with one cell.
    if best in ", " and all(kind_of(line.strip()) is Kind.NUMBER for line in tried[len(tried) // 2 :]):
        best = next((s for s in "\t;" if any(s in line.strip() for line in data)), best)
    if best == "," and all(map(_may_be_one_number, tried)):
        return (" " if decimal == "," else ",", []) if decimal else _lone_comma(lines, data)
    return best, []


def _may_be_one_number(line: str) -> bool:
    match = re.fullmatch(r"\s*[-+−]?\d+(?:,\d+(?:[eE][-+]?\d+)?)?(?: +(\S+))?\s*", line)
    return bool(match and (not match[1] or is_symbol(match[1])))


def _lone_comma(lines: Sequence[str], data: Sequence[str]) -> tuple[str, list[str]]:
    """Lines such as 12,5 are one column with a decimal comma, or two columns of whole numbers."""
    if any(re.search(r",0\d|^\s*[-−]0,|,\d+[eE]", line) for line in data):
        return " ", []
    above = [line.strip() for line in lines[: lines.index(data[0])] if line.strip()]
    heading = split(above[-1], ",") if above else []
    firsts = [int(match[1]) for line in data if (match := re.match(r"\s*(-?\d{1,18}),", line))]
    steps = {after - before for before, after in pairwise(firsts)}
    counting = len(firsts) > 2 and min(steps) > 0 and max(steps) <= 2 * min(steps)
    named_with_unit = len(heading) == 2 and ", " in above[-1] and is_symbol(heading[1])
    if len(heading) == 2 and not named_with_unit:
        return ",", []
    example = next(line.strip() for line in data if "," in line)
    if counting:
        return ",", [
            Note(
                '"{text}" was read as two columns. If that is a decimal comma, give decimal=",".',
                text=example,
            )
        ]
    if len(heading) == 1 or named_with_unit:
        return " ", []
    return " ", [
        Note('"{text}" was read as one number. If these are two columns, give separator=",".', text=example)
    ]


def find_marks(cells: Sequence[str], separator: str, decimal: str | None) -> tuple[Marks, list[str]]:
    """The decimal mark that `cells` show, and a warning if each comma could also mark thousands."""
    if decimal:
        return Marks(decimal, grouped=True), []
    if not any("," in cell for cell in cells) and any("." in cell for cell in cells):
        return Marks("."), []
    shown = Counter(map(shown_marks, cells))
    clear = {mark: shown[mark, ""] + shown[mark, other] for mark, other in (".,", ",.")}
    if any(clear.values()):
        mark, other = ".," if clear["."] >= clear[","] else ",."
        return Marks(mark, grouped=shown[mark, other] > 0 and not clear[other]), []
    if shown[".", "."] or not shown[",", ","]:
        return Marks("," if separator == ";" and not shown[".", "."] else "."), []
    if separator == ";":
        return Marks(","), []
    example = next(cell for cell in cells if shown_marks(cell) == (",", ","))
    return Marks(","), [
        Note(
            'The comma in "{text}" was read as a decimal mark. If it marks thousands, give decimal=".".',
            text=example,
        )
    ]

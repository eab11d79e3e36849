"""How a text table separates its cells and marks its decimals."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise, zip_longest

from dynunc._errors import DynuncError, quoted
from dynunc.records._columns import Kind
from dynunc.records._options import SEPARATORS
from dynunc.records.text._cells import Marks, is_comment, kind_of, opens_with_number, shown_marks
from dynunc.records.text._lines import SAMPLED_CHARACTERS, SAMPLED_ROWS
from dynunc.units import is_symbol

BLANKS = " \t\xa0\u202f\ufeff\f\v"
_READABLE = (Kind.NUMBER, Kind.CLOCK, Kind.DATE)


def split(line: str, separator: str) -> list[str]:
    """The cells of a line. A space as the separator stands for any run of spaces and tabs."""
    if separator == " ":
        cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"(?!\S)|[^ \t]+', line.strip(BLANKS))]
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip(BLANKS) for cell in cells]


def without_cells(line: str, separator: str, places: Collection[int]) -> str:
    """`line` with the cells at those `places` emptied."""
    cells = ("" if at in places else cell for at, cell in enumerate(split(line, separator)))
    return separator.join(f'"{cell}"' if separator in cell else cell for cell in cells)


def join_quoted_lines(text: str) -> str:
    """`text` with each row on one line, where a quoted cell holds line breaks. No line changes its number."""
    others = bytes(range(256)).translate(None, b'"\n')
    if '"' not in text or b'"' not in text.encode().translate(None, others).replace(b'""', b""):
        return text

    def join(row: re.Match[str]) -> str:
        return re.sub(r"\s*\n\s*", " ", row[0]) + "\n" * row[0].count("\n")

    # A quote that a separator follows is a ditto mark.
    broken = r'"(?![,;\t|])(?:[^"\n]|"")*+\n(?:[^"]|""){0,2000}+"(?![^,;\t|\n])'
    return re.sub(rf'(?<![^,;\t|\n]){broken}(?:[^\n"]|{broken}|"[^"\n]*"|")*', join, text)


def _readable_digits(lines: Sequence[str], separator: str) -> int:
    cells = (cell for line in lines for cell in split(line, separator) if kind_of(cell) in _READABLE)
    return sum(map(str.isdigit, "".join(cells)))


def _is_spaced(line: str) -> bool:
    cells = split(line, " ")
    return len(cells) > 1 and all(kind_of(cell.removesuffix(")")) is Kind.NUMBER for cell in cells)


def _data_like(lines: Sequence[str]) -> list[str]:
    numeric = [line for line in lines if re.search(r"\d", line) and not is_comment(line)]
    return [line for line in numeric if opens_with_number(line)] or numeric


def find_separator(lines: Sequence[str], decimal: str | None) -> str:
    """The separator under which most digits are parts of numbers."""
    data = _data_like(lines)
    tried = data[-max(1, min(SAMPLED_ROWS, SAMPLED_CHARACTERS // max(map(len, data), default=1))) :]
    common = [
        mark for mark in SEPARATORS.values() if 2 * sum(mark in line for line in tried) >= max(1, len(tried))
    ]
    scores = {separator: _readable_digits(tried, separator) for separator in (*common, " ")}
    # Cut at its commas, "0,5 1,25" leaves two numbers in one cell.
    if 2 * sum(map(_is_spaced, tried)) > len(tried):
        scores.pop(",", None)
    best = next(separator for separator, score in scores.items() if score >= 0.7 * max(scores.values()))
    # Columns of unequal length leave most lines with one cell.
    if best in ", " and all(kind_of(line.strip()) is Kind.NUMBER for line in tried[len(tried) // 2 :]):
        best = next((s for s in "\t;" if any(s in line.strip() for line in data)), best)
    if best == "," and all(map(_may_be_one_number, tried)):
        return " " if decimal == "," or _is_one_column(lines, data, decimal) else ","
    return best


def _may_be_one_number(line: str) -> bool:
    match = re.fullmatch(r"\s*[-+−]?\d+(?:,\d+(?:[eE][-+]?\d+)?)? *([^\d\s,.]\S*)?\s*", line)
    return bool(match and (not match[1] or is_symbol(match[1])))


def _is_one_column(lines: Sequence[str], data: Sequence[str], decimal: str | None) -> bool:
    """Lines such as 12,5 are one column with a comma in each number, or two columns of whole numbers."""
    above = [line.strip() for line in lines[: lines.index(data[0])] if line.strip()]
    heading = split(above[-1], ",") if above else []
    has_two_names = len(heading) == 2 and not (", " in above[-1] and is_symbol(heading[1]))
    if decimal:
        return not has_two_names and all(shown_marks(line.strip())[1] for line in data if "," in line)
    if any(re.search(r",0\d|^\s*[-−]0,|,\d+[eE]|\d +\S", line) for line in data):
        return True
    if len(heading) == 2:
        return not has_two_names
    firsts = [int(match[1]) for line in data if (match := re.match(r"\s*(-?\d{1,18}),", line))]
    steps = {after - before for before, after in pairwise(firsts)}
    counting = len(firsts) > 2 and min(steps) > 0 and max(steps) <= 2 * min(steps)
    # Under one heading stands one column, and so it does where some lines are whole numbers.
    if not counting and (len(heading) == 1 or any("," not in line for line in data[1:-1])):
        return True
    raise one_or_two(next(line.strip() for line in data if "," in line))


def _thousand_among(column: Sequence[str]) -> str:
    """A cell such as 1.005, if its column also has a whole number such as 987."""
    pointed = [cell for cell in column if re.fullmatch(r"-?[1-9]\d?\.\d{3}", cell)]
    return pointed[0] if pointed and any(re.fullmatch(r"-?[1-9]\d\d", cell) for cell in column) else ""


def one_or_two(row: str) -> DynuncError:
    return DynuncError(
        '{row} may be one number or two. Give `decimal=","` or `separator=","`.', row=quoted(row)
    )


def find_marks(rows: Sequence[list[str]], separator: str, decimal: str | None, header: str) -> Marks:
    """The decimal mark that `rows` show or, where each comma could also mark thousands, their `header`."""
    if decimal:
        return Marks(decimal, grouped=True)
    cells = [cell for row in rows for cell in row]
    if not any("," in cell for cell in cells) and any(shown_marks(cell) == (".", "") for cell in cells):
        return Marks(".")
    shown = Counter(map(shown_marks, cells))
    clear = {mark: shown[mark, ""] + shown[mark, other] for mark, other in (".,", ",.")}
    if any(clear.values()):
        mark, other = ".," if clear["."] >= clear[","] else ",."
        return Marks(mark, grouped=shown[mark, other] > 0 and not clear[other])
    if shown[".", "."]:
        example = next(filter(None, map(_thousand_among, zip_longest(*rows, fillvalue=""))), None)
        if not example:
            return Marks(".")
    # Those who write with semicolons, or in Cyrillic, never group thousands with a comma.
    elif separator == ";" or (shown[",", ","] and re.search("[А-я]", header)):
        return Marks(",")
    elif not (example := next((cell for cell in cells if shown_marks(cell) == (",", ",")), None)):
        return Marks(".")
    raise DynuncError(
        'the mark in {example} may stand for decimals or thousands. Give `decimal=","` or `decimal="."`.',
        example=quoted(example),
    )

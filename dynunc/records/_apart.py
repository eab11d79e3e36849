"""A sign or a unit that stands apart from its number, as balances and meters print them."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from dynunc._errors import quoted
from dynunc._notes import Note
from dynunc.records._cells import Kind, is_comment, kind_of
from dynunc.records._columns import Column, Flaw
from dynunc.records._dialect import split
from dynunc.records._layout import Layout
from dynunc.units import convert, is_symbol, same_kind, tidy_unit

_SAMPLED_CHARACTERS = 20_000
_SAMPLED_ROWS = 60
_SIGN = re.compile(r'(?<![^\s,;|:="])([-+−])( +)(?=[.,]?\d)')
_WORD = re.compile(r'[^\s;|,"]+(?:(?<=\d),\d+)?')
_WORDY = re.compile(r"[^\W\d]{6}")
_UNIT_HEADING = re.compile(r"(?i)units?|einheit|од(иниц[яі]|\.).*|ед(иниц[аы]|\.).*")
_COUPLING = re.compile(r"(?<=[VA]) ?[AD]C$")


def _width(line: str) -> int:
    """How many words a line has, up to its last number."""
    kinds = [kind_of(word) for word in _WORD.findall(line)]
    return max((at for at, kind in enumerate(kinds, 1) if kind is Kind.NUMBER), default=0)


def join_signs(text: str) -> tuple[str, list[str]]:
    """`text` with the signs of its rows next to their digits, and a warning if a dash could be either.

    A dash may also part two cells, or mark an empty one. It is a sign if the rows are then of one length, and
    either it changes from row to row, or blanks pad the number after it as they do in a fixed width.
    """
    if not _SIGN.search(head := text[:_SAMPLED_CHARACTERS]):
        return text, []
    lines = head.splitlines()[: -1 if len(head) < len(text) else None]
    lines = [line for line in lines if not is_comment(line) and _width(_SIGN.sub(r"\1", line))]
    widths = [_width(_SIGN.sub(r"\1", line)) for line in lines]
    # Titles and settings come first, and totals last.
    middle = slice(len(lines) // 4, len(lines) - len(lines) // 10)
    rows = [line for line, width in zip(lines, widths, strict=True) if width == widths[len(widths) // 2]]
    # A line of words above the first quarter is a title, unless the rows have such words too.
    if not any(map(_WORDY.search, lines[middle])):
        rows = [line for line in rows if not _WORDY.search(line)]
    signs = [list(_SIGN.finditer(line)) for line in rows]
    if len(set(widths[middle])) != 1 or not (found := [sign for own in signs for sign in own]):
        return text, []
    patterns = {"".join(sign[1] for sign in own) for own in signs}
    is_spaced = not re.search(r"[;|\t]|,\D", found[0].string)
    if is_spaced and len(patterns) == 1 and all(sign[1] == "+" for sign in _SIGN.finditer(text)):
        return text, []  # nothing is lost, and the columns keep their numbers
    if len(patterns) == 1 and "+" not in min(patterns):
        before = [_WORD.findall(sign.string[: sign.start()])[-1:] for sign in found]
        if any(len(sign[2]) == 1 for sign in found) or Kind.NUMBER in {kind_of("".join(b)) for b in before}:
            note = Note(
                "The dash in {text} was not read as a minus. If it is one, remove the blanks after it.",
                text=quoted(found[0].string.strip()),
            )
            return text, [note]
    start = text.index(found[0].string)
    return text[:start] + _SIGN.sub(r"\2\1", text[start:]), []


def _unit_in(line: str, separator: str, at: int) -> str:
    cells = split(line, separator)
    return _COUPLING.sub("", cells[at]) if at < len(cells) else ""


def apply_row_units(columns: Sequence[Column], rows: str, layout: Layout) -> list[str]:
    """Give each column of numbers the unit that the next column states on its `rows`.

    A meter that changes its range changes the prefix, so all values are brought to the first row's unit.
    """
    notes: list[str] = []
    head = rows[:_SAMPLED_CHARACTERS].splitlines()[:_SAMPLED_ROWS]
    for at, (numbers, words) in enumerate(pairwise(columns), 1):
        if (numbers.kind, words.kind) != (Kind.NUMBER, Kind.TEXT) or numbers.lines is None or layout.aside:
            continue
        shown = {_unit_in(line, layout.separator, at) for line in head if not is_comment(line)} - {""}
        known = [word for word in shown if is_symbol(word)]
        if known and (_UNIT_HEADING.fullmatch(words.heading) if words.heading else len(known) == len(shown)):
            lines = re.split(r"\r\n|\r|\n", rows)
            own = (lines[line] for line in (numbers.lines - layout.first - 1).tolist())
            notes += _in_one_unit(numbers, np.array([_unit_in(line, layout.separator, at) for line in own]))
    return notes


def _in_one_unit(column: Column, stated: np.ndarray) -> list[str]:
    units = {word: tidy_unit(word) for word in dict.fromkeys(stated.tolist()) if word}
    first = column.unit or next(iter(units.values()))
    # Beside mV, MV is a slip of the shift key, and no range.
    twins = [word for word, unit in units.items() if unit != first and unit.casefold() == first.casefold()]
    if odd := twins + [word for word, unit in units.items() if unit != first and not same_kind(unit, first)]:
        # With no heading, letters that are not of one kind are more likely flags.
        if column.heading or all(len(word) > 1 for word in units) or len(set(units) - set(odd)) > 1:
            line = column.number_of(int(np.argmax(stated == odd[0])))
            column.flaws[line] = Flaw(
                f"line {line}: this value is in {quoted(odd[0])}, and its column in {quoted(first)}. "
                "Give each quantity a column or a file of its own."
            )
        return []
    column.unit = first
    others = [word for word, unit in units.items() if unit != first]
    for word in others:
        rows = (stated == word) & np.isfinite(column.values)
        column.values[rows] = convert(column.values[rows], units[word], first)
    note = Note("Values in {others} were converted to {unit}.", others=", ".join(others), unit=first)
    return [note] * bool(others)

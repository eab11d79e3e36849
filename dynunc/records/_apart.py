"""A sign or a unit that stands apart from its number, as balances and meters print them."""

import re
from collections.abc import Sequence

import numpy as np

from dynunc._errors import quoted
from dynunc._notes import Note
from dynunc.records._cells import Kind, is_comment, kind_of
from dynunc.records._columns import Column, Flaw
from dynunc.records._dialect import split
from dynunc.records._layout import Layout
from dynunc.records._timebase import names_index, names_time
from dynunc.units import convert, is_symbol, same_kind, tidy_unit

_SAMPLED_CHARACTERS = 20_000
_SAMPLED_ROWS = 60
# After a label of one letter, as the G of "G-   1.25 kg", only padding shows a sign.
_SIGN = re.compile(r'(?:(?<![^\s,;|:="])|(?<=\b[A-Z])(?=.  ))([-+−])( +)(?=[.,]?\d)')
_MINUS = ("-", "−")
_SIGN_HEADING = re.compile(r"(?i)sign|vorzeichen|знак")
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
    lines = [line for line in lines if not is_comment(line) and _width(_SIGN.sub(r" \1", line))]
    widths = [_width(_SIGN.sub(r" \1", line)) for line in lines]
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


def _cell(line: str, separator: str, at: int) -> str:
    cells = split(line, separator)
    return _COUPLING.sub("", cells[at]) if at < len(cells) else ""


def apply_row_words(columns: Sequence[Column], rows: str, layout: Layout) -> list[str]:
    """Give the numbers the signs and the units that a column of text beside them states on its `rows`.

    A meter that changes its range changes the prefix, so all values are brought to the first row's unit.
    """
    notes: list[str] = []
    head = [line for line in rows[:_SAMPLED_CHARACTERS].splitlines()[:_SAMPLED_ROWS] if not is_comment(line)]
    for at, words in enumerate(columns):
        if words.kind is not Kind.TEXT or layout.aside:
            continue
        before, after = (
            [column for column in side if column.kind is Kind.NUMBER]
            for side in (columns[max(at - 1, 0) : at], columns[at + 1 : at + 2])
        )
        shown = {_cell(line, layout.separator, at) for line in head} - {""}
        known = sorted(tidy_unit(word) for word in shown if is_symbol(word))
        if after and shown and shown <= {"+", *_MINUS}:
            if _SIGN_HEADING.fullmatch(words.heading) or (not words.heading and "+" in shown):
                notes += _signed(after[0], np.isin(_cells(words, at, rows, layout), _MINUS), at)
        elif known and (
            _UNIT_HEADING.fullmatch(words.heading) if words.heading else len(known) == len(shown)
        ):
            # With no heading, the N or G before a number is a balance's net or gross.
            beside = before + after if words.heading else before
            for column in [column for column in beside if _may_be_in(column, known)][:1]:
                notes += _in_one_unit(column, _cells(words, at, rows, layout))
        elif len(known) == len(shown) > 1 and all(same_kind(unit, known[0]) for unit in known):
            notes.append(
                Note(
                    "Column {number} holds the units {units}, which were not applied. If they are those of "
                    'the values, head it "unit".',
                    number=at + 1,
                    units=", ".join(known),
                )
            )
    return notes


def _cells(column: Column, at: int, rows: str, layout: Layout) -> np.ndarray:
    """The text of every row in the `column` at that place."""
    assert column.lines is not None
    lines = re.split(r"\r\n|\r|\n", rows)
    return np.array([_cell(lines[line], layout.separator, at) for line in column.lines - layout.first - 1])


def _may_be_in(column: Column, units: Sequence[str]) -> bool:
    if column.name and (names_time(column.name) or names_index(column.name)):
        return False
    return not column.unit or any(same_kind(column.unit, unit) for unit in units)


def _signed(column: Column, negative: np.ndarray, at: int) -> list[str]:
    if not negative.any() or (column.values < 0).any():
        return []
    column.values[negative] *= -1
    return [Note("Column {number} was read as the sign of the next one.", number=at + 1)]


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

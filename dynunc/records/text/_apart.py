"""A sign, a unit, a label or a status that stands apart from its number, as meters and loggers print them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, product

import numpy as np

from dynunc._errors import DynuncError, listed, quoted
from dynunc._notes import Note
from dynunc.records._columns import Column, Flaw, Kind
from dynunc.records.text._cells import is_comment, kind_of
from dynunc.records.text._lines import SAMPLED_CHARACTERS
from dynunc.records.text._symbols import is_range_of
from dynunc.records.timing._timebase import find_axes, names_index, names_time
from dynunc.units import convert, is_symbol, same_kind, tidy_unit

# After a label of one letter, as the G of "G-   1.25 kg", only padding shows a sign.
_SIGN = re.compile(r'(?:(?<![^\s,;|:="])|(?<=\b[A-Z])(?=.  ))([-+−])( +)(?=[.,]?\d)')
_MINUS = ("-", "−")
_WORD = re.compile(r'[^\s;|,"]+(?:(?<=\d),\d+)?')
_COUPLING = re.compile(r"(?:(?<=[VA])|(?<=[a-z]) ) ?[AD]C$")
_UNIT_HEADING = re.compile(r"(?i)units?|einheit|од(иниц[яі]|\.).*|ед(иниц[аы]|\.).*")
_STATUS_HEADING = re.compile(r"(?i)stat(?:us|e)|flag|quality|valid|стан|статус")
_SPOILT = re.compile(
    r"(?i)(invalid|not valid|bad|err(?:or)?|fault|помилка)(?:\W.*)?"
    r"|[-+]?(?:over(?:load|flow)?|(?:over|under|out of)[ _-]?range|o\.?l|ovl?d?|ovf|burnout|перевантаження)"
)


def _width(line: str) -> int:
    """How many words a line has, up to its last number."""
    kinds = [kind_of(word) for word in _WORD.findall(line)]
    return max((at for at, kind in enumerate(kinds, 1) if kind is Kind.NUMBER), default=0)


def join_signs(text: str) -> str:
    """`text` with the signs of its rows next to their digits.

    A dash may also part two cells, or mark an empty one. It is a sign if the rows are then of one length, and
    either it changes from row to row, or blanks pad the number after it as they do in a fixed width.
    """
    if not _SIGN.search(head := text[:SAMPLED_CHARACTERS]):
        return text
    lines = head.splitlines()[: -1 if len(head) < len(text) else None]
    lines = [line for line in lines if not is_comment(line) and _width(_SIGN.sub(r" \1", line))]
    widths = [_width(_SIGN.sub(r" \1", line)) for line in lines]
    # Titles and settings come first, and totals last.
    middle = slice(len(lines) // 4, len(lines) - len(lines) // 10)
    rows = [line for line, width in zip(lines, widths, strict=True) if width == widths[len(widths) // 2]]
    is_wordy = re.compile(r"[^\W\d]{6}").search
    # A line of words above the first quarter is a title, unless the rows have such words too.
    if not any(map(is_wordy, lines[middle])):
        rows = [line for line in rows if not is_wordy(line)]
    signs = [list(_SIGN.finditer(line)) for line in rows]
    if len(set(widths[middle])) != 1 or not (found := [sign for own in signs for sign in own]):
        return text
    patterns = {"".join(sign[1] for sign in own) for own in signs}
    is_spaced = not re.search(r"[;|\t]|,\D", found[0].string)
    if is_spaced and len(patterns) == 1 and all(sign[1] == "+" for sign in _SIGN.finditer(text)):
        return text  # nothing is lost, and the columns keep their numbers
    if len(patterns) == 1 and "+" not in min(patterns):
        before = [_WORD.findall(sign.string[: sign.start()])[-1:] for sign in found]
        if any(len(sign[2]) == 1 for sign in found) or Kind.NUMBER in {kind_of("".join(b)) for b in before}:
            # A dash that parts two cells has as many blanks before it as after.
            if all(sign.string[: sign.start()].removesuffix(sign[2])[-1:].strip() for sign in found):
                return text
            row = quoted(found[0].string.strip())
            raise DynuncError(
                "the dash in {row} may be a minus. Join it to its number, or remove it.", row=row
            )
    start = text.index(found[0].string)
    return text[:start] + _SIGN.sub(r"\2\1", text[start:])


def apply_statuses(columns: list[Column]) -> None:
    """A value beside a status such as INVALID is lost, and one beside OVER is an overload.

    As many statuses as channels belong to one each. A column that says OVER throughout is an idle channel.
    """
    statuses = {}
    for column in (c for c in columns if c.words is not None and not c.unit and np.isnan(c.values).all()):
        words = set(np.asarray(column.words).tolist())
        spoilt = list(filter(None, (_SPOILT.fullmatch(word.decode()) for word in sorted(words))))
        if _STATUS_HEADING.search(column.name) or 0 < len(spoilt) < len(words):
            statuses[column] = [(word, np.asarray(column.words) == word[0].encode()) for word in spoilt]
    others = [*statuses, *chain(*find_axes(columns))] if statuses else columns
    channels = [column for column in columns if column.kind is Kind.NUMBER and column not in others]
    for at, marked in enumerate(statuses.values()):
        own = [channels[at]] if len(statuses) == len(channels) else channels
        for channel, (word, rows) in product(own, marked):
            cause = Note("the status of this value is {word}.", word=quoted(word[0]))
            channel.blank(rows, cause, "missing" if word[1] else "bad")


def part_by_labels(columns: list[Column]) -> list[list[Column]]:
    """The columns alone or, where the rows take turns between labels, with a set for each label."""
    for labels in columns:
        words = labels.words if labels.kind is not Kind.DATE and np.isnan(labels.values).all() else None
        if words is None and re.fullmatch(r"(?i)(ch|channel|sensor|axis|канал)\W*(id|no)?", labels.name):
            words = np.strings.replace(labels.values.astype("S"), b".0", b"")
        first = _first_words(words)
        names = list(dict.fromkeys(first))
        # Each label has its share of the rows, which a status that is seldom set has not.
        is_shared = len(names) > 1 and min(map(first.count, names)) >= max(3, len(first) / len(names) / 2)
        if not (is_shared and all(names)) or set(names) <= {"+", *_MINUS}:
            continue
        units = [tidy_unit(name) for name in names if is_symbol(name)]
        is_range = len(units) == len(names) and all(same_kind(unit, units[0]) for unit in units)
        if not is_range and np.mean(np.array(first[len(names) :]) == np.array(first[: -len(names)])) >= 0.8:
            return [columns, *_by_label(columns, labels, np.asarray(words), names)]
    return [columns]


def _first_words(words: np.ndarray | None) -> list[str]:
    return [] if words is None else [word.decode() for word in words[:60]]


def _by_label(
    columns: Sequence[Column], labels: Column, words: np.ndarray, names: Sequence[str]
) -> list[list[Column]]:
    """The columns for each label. Those that mix them get a flaw that names these."""
    others = [c for c in columns if c is not labels and not (c.name and names_index(c.name))]
    mixed = [c for c in others if c.kind is Kind.NUMBER and c not in find_axes(others)[1]]
    parts, offered = [], []
    for name in names:
        rows = np.flatnonzero(words == name.encode())
        parts.append([replace(column, group=name) for column in others])
        for column, own in zip(others, parts[-1], strict=True):
            own.keep(rows)
            if column.kind in (Kind.NUMBER, Kind.CLOCK):
                label = name.rstrip(":= ")
                own.name = f"{column.name} {label}".strip()
                own.heading = label if mixed == [column] and not label.isdecimal() else own.name
            offered += [quoted(own.heading)] if column in mixed[:1] else []
    cause = Note(
        "the rows take turns between labels. "
        "Choose {offered} or, if they are one quantity, delete the column of labels.",
        offered=listed(offered, "or"),
    )
    for column in columns:
        column.words = None
        column.flaws += [Flaw(cause)] if column in mixed or column is labels else []
    return parts


def apply_row_words(columns: list[Column]) -> list[Column]:
    """Give the numbers the signs and the units that a column of text beside them states on each row.

    A meter that changes its range changes the prefix, so all values are brought to the first row's unit.
    """
    for at, column in enumerate(columns):
        if column.words is None or column.kind is not Kind.TEXT:
            continue
        before = [other for other in columns[max(at - 1, 0) : at] if other.kind is Kind.NUMBER]
        after = [other for other in columns[at + 1 : at + 2] if other.kind is Kind.NUMBER]
        shown = {_COUPLING.sub("", word) for word in _first_words(column.words) if word}
        known, heading = sorted(tidy_unit(word) for word in shown if is_symbol(word)), column.heading
        if after and shown and shown <= {"+", *_MINUS}:
            is_sign = re.fullmatch(r"(?i)sign|vorzeichen|знак", heading) if heading else "+" in shown
            if is_sign and not (after[0].values < 0).any():
                after[0].values[np.isin(column.words, [minus.encode() for minus in _MINUS])] *= -1
        elif known and (_UNIT_HEADING.fullmatch(heading) if heading else len(known) == len(shown)):
            # With no heading, the N or G before a number is a balance's net or gross.
            beside = before + after if heading else before
            for other in [other for other in beside if _may_be_in(other, known)][:1]:
                _in_one_unit(other, column.words)
        elif len(known) == len(shown) > 1 and all(same_kind(unit, known[0]) for unit in known):
            for other in [c for c in before + after if not c.unit and _may_be_in(c, known)][:1]:
                cause = Note(
                    "the values of {name} may be in the units beside them, {known}. "
                    'If they are, head that column "unit"; if not, put their own unit in their heading.',
                    name=quoted(other.name),
                    known=listed(known),
                )
                other.flaws.append(Flaw(cause))
    return columns


def _may_be_in(column: Column, units: Sequence[str]) -> bool:
    if column.name and (names_time(column.name) or names_index(column.name)):
        return False
    return not column.unit or any(same_kind(column.unit, unit) for unit in units)


def _in_one_unit(column: Column, stated: np.ndarray) -> None:
    words = filter(None, dict.fromkeys(stated.tolist()))
    units = {word: tidy_unit(_COUPLING.sub("", word.decode())) for word in words}
    first = column.unit or next(iter(units.values()))
    odd = [word for word, unit in units.items() if unit != first and not is_range_of(unit, first)]
    # With no heading, letters that are not of one kind are more likely flags.
    if odd and not column.heading and min(map(len, units)) == 1 and len(units) <= len(odd) + 1:
        return
    column.unit = first
    for word, unit in units.items():
        if word in odd:
            cause = Note(
                "this value is in {odd}, unlike its column. Use one unit.", odd=quoted(word.decode())
            )
            column.flaws.append(Flaw(cause, np.asarray(column.lines)[stated == word]))
        elif unit != first:
            rows = (stated == word) & np.isfinite(column.values)
            column.values[rows] = convert(column.values[rows], unit, first)

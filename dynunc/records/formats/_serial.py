"""A serial monitor's log, whose lines set their numbers in one pattern of words and signs.

Such as `10:15:02.100 -> 0.25,9.81`, `DATA:8025,2002;`, `ax=0.1 ay=0.2` or `[0.1, 0.2]`.
"""

import re
from collections import Counter
from dataclasses import replace

from dynunc.records._columns import Sheet
from dynunc.records._limits import MAX_LABEL
from dynunc.records._options import Given
from dynunc.records.text._cells import PREFIX
from dynunc.records.text._dialect import one_or_two
from dynunc.records.text._headings import Heading
from dynunc.records.text._lines import SAMPLED_ROWS
from dynunc.records.text._read import read_text
from dynunc.records.text._symbols import name_and_unit
from dynunc.units import is_symbol, tidy_unit

_STAMP = r"(?:\d{4}-\d\d-\d\d[ T])?\d{1,2}:\d\d:\d\d(?:[.,]\d+)?"
_LABEL = r"[^\W\d][^:=,;\t]{0,30}[:=]"
_OPENING = re.compile(
    rf'\[?{_STAMP}(?:\]| ?->| ?>)|(?:{_STAMP}\s+)?[\[({{<$>]?"?{_LABEL}\s*[-+]?\d|[\[(<]\s*[-+]?\d'
)
_LONGEST_LINE = 2 * MAX_LABEL
"""It bounds the pattern that is compiled from a line."""


def read_serial(text: str, given: Given) -> Sheet | None:
    head = text[: SAMPLED_ROWS * _LONGEST_LINE].split("\n")[:SAMPLED_ROWS]
    lines = [line.strip() for line in head if line.strip()]
    late = [line for line in lines[len(lines) // 2 :] if len(line) < _LONGEST_LINE and _OPENING.match(line)]
    if len(lines) < 4 or len(late) < 0.4 * len(lines):
        return None
    text, late = text.replace("−", "-"), [line.replace("−", "-") for line in late]
    numbers = re.sub(_STAMP, "", "\n".join(late))
    # "T:21,5" may be one number or two; a point, or three numbers in a row, settles it.
    unclear = re.search(r"\d,\d", numbers) and not re.search(r"\d\.\d|\d,[-+]?\d+,[-+]?\d|\d,-\d", numbers)
    mark = given.decimal or ("," if unclear and given.separator != "," else ".")
    ending = rf"(?:[eE][-+]?\d+)?(?:{PREFIX}(?![\w/^·*]))?"
    # A number that is not part of a name such as A0, or a word that stands for one.
    number = rf"(?<![\w.^/])(?:[-+]?\d+(?:[{mark}]\d+)?{ending}|(?i:-?nan|-?inf|ovf)\b)"
    value = re.compile(f"({_STAMP}|{number})")
    patterns = Counter(tuple(" ".join(word.split()) for word in value.split(line)[::2]) for line in late)
    words, count = patterns.most_common(1)[0]
    if count < 0.8 * len(late) or len(words) < 2:
        return None
    blanks = r"[ \t]*+"
    gaps = [blanks.join(["", *map(re.escape, word.split()), ""]) if word else blanks for word in words]
    row = re.compile(f"^{value.pattern.join(gaps)}$", re.MULTILINE)
    first = row.search(text)
    if first is None:
        return None
    headings = _headings(words, first, text[: first.start()])
    table = row.sub(lambda match: "\t".join(match.groups()), text)
    # Where each number has a label of its own, a comma between digits parts none.
    is_settled = sum(bool(heading.name) for heading in headings) > 1 or headings[-1].unit
    if unclear and not (given.decimal or given.separator or is_settled):
        raise one_or_two(late[0])
    skip = text.count("\n", 0, first.start())
    sheet = read_text(table, replace(given, skip=skip, separator="\t", decimal=mark), headings, "serial log")
    del sheet.layout["separator"]
    return sheet


def _headings(words: tuple[str, ...], first: re.Match[str], above: str) -> list[Heading]:
    """From the label before each number and the unit after it, or from a line of names above the rows."""
    headings = []
    before = words[0]
    for after in words[1:]:
        label = re.search(r'([^\W\d][^:=,;|"]*)"? ?[:=]$', before)
        name, unit = name_and_unit(label[1]) if label else ("", "")
        beside = re.match(r"[^\s,;|:=]+(?![^\s,;|])(?! ?[:=])", after)
        before = after
        if beside and is_symbol(beside[0]):
            unit, before = tidy_unit(beside[0]), after[beside.end() :]
        headings.append(Heading(label[1].strip() if label else "", name, unit))
    stamped = bool(re.fullmatch(_STAMP, first[1]))
    line = re.sub(rf"^\[?{_STAMP}(?:\]| ?->| ?>)?", "", above.rstrip().rpartition("\n")[2][:_LONGEST_LINE])
    names = [name.strip() for name in re.split(r"[,;\t]", line.strip())]
    named = len(names) == len(headings) - stamped > 1 and all(re.match(r"[^\W\d]", name) for name in names)
    if named and not any(heading.name for heading in headings[stamped + 1 :]):
        return ([Heading()] if stamped else []) + [Heading(name, *name_and_unit(name)) for name in names]
    return headings

"""Which field of a form a refusal is about, and its keys and flags as the fields' labels."""

import re
from collections.abc import Mapping

from dynunc._errors import quoted
from dynunc.app._tables import Key

_PLACE = re.compile(r"([\w.\[\]]+): ")
_BEFORE_KEY = ("[Gg]ive", "[Gg]ive a", "Add", "Use", "Set", "with", "as", "unknown")
_NAME = re.compile(
    r"(?<![\w\"-])--[a-z][a-z-]*"
    r"|(?<![\w\"./])(?:[a-zA-Z]+_\w+|[a-z]{3,}(?= = ))"
    rf"|(?:^|{'|'.join(f'(?<={own} )' for own in _BEFORE_KEY)})[a-z]{{3,}}\b"
)
"""Where a message names a key: as a flag, by a spelling that no word has, or where only a key would stand."""
_MISSING = re.compile(r'"(\w+)" has no value(?! to)|needs (?:its|the) "?(\w+)')
_COLUMNS = re.compile(r"--column \w+=\w+(?: --column \w+=\w+)*")


def split_place(refusal: str) -> tuple[Key, str]:
    """The keys that a refusal opens with, and the rest of it.

    >>> split_place("budget: components[2]: bits must be whole.")
    (('budget', 'components', 1), 'bits must be whole.')
    """
    key: list[str | int] = []
    while found := _PLACE.match(refusal):
        parts = re.findall(r"\[(\d+)\]|(\w+)", found[1])
        key += [int(number) - 1 if number else name for number, name in parts]
        refusal = refusal[found.end() :]
    return tuple(key), refusal


def _key_in(found: re.Match[str]) -> str:
    return found[0].removeprefix("--").replace("-", "_")


def _with_keys(message: str) -> str:
    """Without the flags that repeat a key, and with the flags for a table's columns as that key."""

    def as_table(flags: re.Match[str]) -> str:
        pairs = re.findall(r"(\w+)=(\w+)", flags[0])
        return "columns = { " + ", ".join(f"{role} = {number}" for role, number in pairs) + " }"

    return _COLUMNS.sub(as_table, re.sub(r" \(--[a-z][^()]*\)", "", message))


def with_labels(message: str, labels: Mapping[str, str], language: str) -> str:
    """`message` with the label of each field in place of its key or flag.

    >>> with_labels("no unit. Give phase_unit (--phase-unit).", {"phase_unit": "Unit of phase"}, "en")
    'no unit. Give “Unit of phase”.'
    """
    marks = "“{}”" if language == "en" else "«{}»"

    def label(found: re.Match[str]) -> str:
        return marks.format(labels[name]) if (name := _key_in(found)) in labels else found[0]

    # In another alphabet, any Latin word outside quotes is a key.
    names = _NAME if language == "en" else re.compile(r"(?<![\w\"./-])(--[a-z-]+|[a-zA-Z]\w{2,})(?![\w\"])")
    return names.sub(label, _with_keys(message))


def _own_name(key: Key) -> str | int:
    """A parameter's value goes by the parameter's name."""
    return key[-2] if key[-1] == "value" and len(key) > 1 else key[-1]


def _shared(a: Key, b: Key) -> int:
    return next((n for n, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b)))


def empty_field_of(refusal: str, fields: Mapping[Key, str]) -> Key | None:
    """The one of `fields`, given with their texts, that `refusal` only asks to fill in."""
    place, cause = split_place(refusal)
    if found := _MISSING.search(cause):
        name = found[1] or found[2]
        empty = [key for key, text in fields.items() if not text and name == _own_name(key)]
        return max(empty, key=lambda key: _shared(place, key), default=None)
    return None


def field_of(refusal: str, fields: Mapping[Key, str], edited: Key | None) -> Key | None:
    """The one of `fields`, given with their texts, that `refusal` is about; None if nothing tells.

    The refusal's place narrows the choice. Then a field wins whose key or text its first sentence names, then
    one that its mend names, and last the one that was `edited` when the refusal came.

    >>> fields = {("signal", "unit"): "V", ("signal", "parameters", "width", "value"): "-1"}
    >>> field_of("signal: parameters.width must be positive.", fields, None)
    ('signal', 'parameters', 'width', 'value')
    """
    if empty := empty_field_of(refusal, fields):
        return empty
    place, cause = split_place(refusal)
    depth = max((_shared(place, key) for key in fields), default=0)
    within = [key for key in fields if _shared(place, key) == depth]
    if depth == len(place) and depth and len(within) == 1:
        return within[0]
    sentence = re.split(r"(?<=[.?]) (?=[A-Z])", cause)[0]
    opening = re.findall(r"^(?!the file)(?:the |no )?[\w.]*?(\w+)(?![\w.])", sentence)
    # A word such as "a" or "range" is a key only where the sentence opens with it or quotes it.
    for word in (*place[depth:], *opening, *re.findall(r'"([^"]+)"', sentence)):
        named = [key for key in within if word in key[depth:][-2:]]
        if named := named or [key for key in within if quoted(fields[key].strip()) == f'"{word}"']:
            return edited if edited in named else named[0]
    for name in map(_key_in, _NAME.finditer(_with_keys(cause))):
        if named := [key for key in (*within, *fields) if key[-1] == name]:
            return named[0]
    if edited in within:
        return edited
    return (*place, "value") if (*place, "value") in fields else None

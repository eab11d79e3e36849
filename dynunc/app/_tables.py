"""A TOML table as a form edits it: values by their path, and as the text of a field."""

import math
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import tomli_w

from dynunc._errors import DynuncError
from dynunc.course import typed_readings
from dynunc.units import split_width

Table = dict[str, Any]
Key = tuple[str | int, ...]
"""The path to a value, such as ("budget", "components", 0, "name")."""

PLUS_MINUS = re.compile(r"^\s*(?:±|\+/?-)\s*")


def _main_key(key: Key) -> str | None:
    """A parameter may be written as its value alone, and a measurand as its kind."""
    return "value" if key[-2:-1] == ("parameters",) else "kind" if key[-1:] == ("measurand",) else None


def value_at(table: Table, key: Key) -> Any:
    """The value at `key`, or None.

    >>> value_at({"parameters": {"f0": "5 kHz"}}, ("parameters", "f0", "value"))
    '5 kHz'
    """
    node: Any = table
    for depth, part in enumerate(key):
        if isinstance(part, int):
            node = node[part] if isinstance(node, list) and part < len(node) else None
        elif isinstance(node, dict):
            node = node.get(part)
        elif part != _main_key(key[:depth]):
            return None
    return node


def table_at(table: Table, key: Key) -> Table:
    """The table at `key`; an empty one if something else is there."""
    return found if isinstance(found := value_at(table, key), dict) else {}


def put(table: Table, key: Key, value: object) -> None:
    """Set the value at `key`. None removes it, and any table that this leaves empty.

    >>> study = {"parameters": {"f0": "5 kHz"}}
    >>> put(study, ("parameters", "f0", "u"), "1 %"); study
    {'parameters': {'f0': {'value': '5 kHz', 'u': '1 %'}}}
    >>> put(study, ("parameters", "f0", "u"), None); study
    {'parameters': {'f0': '5 kHz'}}
    """
    *above, last = key
    parent, main = value_at(table, tuple(above)), _main_key(tuple(above))
    if isinstance(last, int):
        parent = parent if isinstance(parent, list) else []
        parent[last : last + 1] = [] if value is None else [value]
    else:
        if not isinstance(parent, dict):
            parent = {} if parent is None or main is None else {main: parent}
        if value is None:
            parent.pop(last, None)
        else:
            parent[last] = value
    if isinstance(parent, dict) and list(parent) == [main]:
        parent = parent[main]
    elif not parent and not (above and isinstance(above[-1], int)):
        parent = None
    if above:
        put(table, tuple(above), parent)


def replaced(node: Any, old: str, new: str) -> Any:
    """A copy of `node` with `new` wherever a value is `old`."""
    if isinstance(node, dict):
        return {key: replaced(own, old, new) for key, own in node.items()}
    if isinstance(node, list):
        return [replaced(own, old, new) for own in node]
    return new if node == old else node


def leaves(node: object, key: Key = ()) -> dict[Key, object]:
    """Every value that is no table and no list of tables, by its path."""
    if isinstance(node, dict) or (isinstance(node, list) and any(isinstance(own, dict) for own in node)):
        parts = node.items() if isinstance(node, dict) else enumerate(node)
        return {path: leaf for part, own in parts for path, leaf in leaves(own, (*key, part)).items()}
    return {(*key, main) if (main := _main_key(key)) else key: node}


def read_value(text: str) -> object:
    """What a field's text stands for: a number, a list or a table as TOML writes it, or else that text.

    >>> read_value("1e3"), read_value(" 5 kHz"), read_value("[1, 2]"), read_value("")
    (1000.0, '5 kHz', [1, 2], None)
    """
    text = text.strip()
    if re.fullmatch(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?|[\[{].*[\]}]|true|false", text):
        with suppress(ValueError, RecursionError):
            return tomllib.loads(f"value = {text}")["value"]
    return text or None


def read_list(text: str) -> object:
    """As `read_value`, for numbers that may stand without brackets, as a spreadsheet's do when pasted.

    >>> read_list("1.5, 2; 3 4"), read_list("1 001,5; 1 002,3"), read_list("[1, 2]")
    ([1.5, 2, 3, 4], ['1001,5', '1002,3'], [1, 2])
    """
    with suppress(DynuncError):
        if not text.lstrip().startswith(("[", "{")):
            return list(map(read_value, typed_readings(text))) or None
    return read_value(text)


def read_u(text: str) -> object:
    """As `read_value`, for a standard uncertainty. Limits are those of a rectangular distribution.

    >>> read_u("±3 %"), read_u("3 %")
    ('1.73205 %', '3 %')
    """
    with suppress(DynuncError):
        if PLUS_MINUS.match(text):
            half_width, unit = split_width(text)
            return read_value(f"{half_width / math.sqrt(3):.6g} {unit}")
    return read_value(text)


def field_text(value: object) -> str:
    """The text from which `read_value` gives `value`."""
    return "" if value is None else value if isinstance(value, str) else _inline(value)


def _inline(value: object) -> str:
    """TOML on one line, which its writer gives only for a plain value."""
    if isinstance(value, Mapping):
        keys = (key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _inline(key) for key in value)
        pairs = (f"{key} = {_inline(own)}" for key, own in zip(keys, value.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip("\n")


def file_text(table: Table) -> str:
    return tomli_w.dumps({"format": 1} | table, indent=2)

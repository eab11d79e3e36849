"""Sentences for the user, such as warnings and refusals, in a form that can be translated."""

import re
from collections.abc import Iterable, Iterator, Mapping
from numbers import Number
from typing import NamedTuple

_OPTION = re.compile(r"(?P<flag>--)?(?P<key>[\w.-]+)(?: \(--[^()]*\))?(?:(?(flag) | ?= ?)(?P<value>.+))?")
_VALUE = re.compile(r"""(\('.*\)|'[^']*'|\d+|(?<=\()[^()]*(?=\)$))""")


class Note(str):
    """An English sentence or phrase that remembers its template and its fields.

    A field may be another `Note`. Backticks mark an option, which an interface may name in its own words.
    In a template that has no fields, braces are text.

    >>> Note("The pole is at {pole:.3g} rad/s. Raise `cutoff`.", pole=314.159)
    'The pole is at 314 rad/s. Raise cutoff.'
    """

    template: str
    fields: Mapping[str, object]

    def __new__(cls, template: str, /, **fields: object) -> "Note":
        # Only texts and numbers are kept, since a note is pickled on its way from a worker.
        fields = {
            name: own if isinstance(own, str | Number) or hasattr(own, "__float__") else str(own)
            for name, own in fields.items()
        }
        english = template.replace("`", "")
        note = super().__new__(cls, english.format(**fields) if fields else english)
        note.template, note.fields = template, fields
        return note

    def options(self) -> "Iterator[Option]":
        """The options that it marks, and then those that the notes among its fields mark."""
        for spelling in self.template.split("`")[1::2]:
            yield Option.read(spelling.format(**self.fields) if self.fields else spelling)
        for field in self.fields.values():
            if isinstance(field, Note):
                yield from field.options()

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, object]]:
        return (self.template,), dict(self.fields)


def joined(separator: str, parts: Iterable[object]) -> Note:
    """As `separator.join(parts)`, but each part that is a `Note` stays one."""
    fields = {f"part{number}": part for number, part in enumerate(parts)}
    return Note(separator.join(f"{{{name}}}" for name in fields), **fields)


def from_library(message: str) -> Note:
    """Another library's message, with what it quotes or ends with in brackets, and its numbers, as fields.

    >>> from_library("Option '--crop' requires 2 arguments.").template
    'Option {value0} requires {value1} arguments.'
    """
    parts = _VALUE.split(message)
    fields = {f"value{number}": value for number, value in enumerate(parts[1::2])}
    if fields:
        parts[::2] = [text.replace("{", "{{").replace("}", "}}") for text in parts[::2]]
        parts[1::2] = [f"{{{name}}}" for name in fields]
    return Note("".join(parts), **fields)


class Option(NamedTuple):
    """What stands between backticks in a template: a key or a flag, and perhaps a value for it."""

    key: str
    value: str | None = None
    is_flag: bool = False

    def as_key(self) -> str | None:
        """The option as a study file spells it; None for a flag, unless it is repeated to fill a table.

        >>> Option.read("--column frequency=1 --column magnitude=3").as_key()
        'columns = { frequency = 1, magnitude = 3 }'
        """
        if not self.is_flag:
            return self.key if self.value is None else f"{self.key} = {self.value}"
        entries = [f"{name} = {own}" for name, own in re.findall(r"(\w+)=(\w+)", self.value or "")]
        return f"{self.key}s = {{ {', '.join(entries)} }}" if entries else None

    @classmethod
    def read(cls, spelling: str) -> "Option":
        """A spelling that is no key and no flag gives a key that no interface knows.

        >>> Option.read("phase_unit (--phase-unit)").key, Option.read('initial = "rest"').value
        ('phase_unit', '"rest"')
        """
        found = _OPTION.fullmatch(spelling)
        if found is None:
            return cls(spelling)
        return cls(found["key"].replace("-", "_"), found["value"], bool(found["flag"]))

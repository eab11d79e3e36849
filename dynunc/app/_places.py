"""Which field of a form a refusal is about, and its keys and flags as the fields' labels."""

import re
from collections.abc import Mapping
from itertools import takewhile
from typing import cast

from dynunc._errors import places_of, quoted
from dynunc._notes import Note, Option
from dynunc.app._tables import Key
from dynunc.report.document import Translator


def key_of(place: str) -> Key:
    """The key that a refusal's `place` names; empty if it is no path of keys.

    >>> key_of("budget.components[2]")
    ('budget', 'components', 1)
    """
    parts = re.findall(r"\[(\d+)\]|(\w+)", place) if re.fullmatch(r"[\w.\[\]]+", place) else []
    return tuple(int(number) - 1 if number else name for number, name in parts)


def places_and_cause(refusal: str) -> tuple[list[str], Note]:
    """A refusal's places and cause, without the line of the study's text, which a form does not show."""
    places, cause = places_of(cast(Note, refusal))
    return places, cast(Note, cause.fields["refusal"]) if "study_line" in cause.fields else cause


def split_place(refusal: str) -> tuple[Key, Note]:
    """The keys of a refusal's places, and its cause."""
    places, cause = places_and_cause(refusal)
    return tuple(part for key in takewhile(bool, map(key_of, places)) for part in key), cause


def naming_by(labels: Mapping[str, str], language: str) -> Translator:
    """A translator that names an option by its field's label, or else as the study's text would.

    >>> warning = Note("Give `phase_unit (--phase-unit)`.")
    >>> naming_by({"phase_unit": "Unit of phase"}, "en").note(warning)
    'Give “Unit of phase”.'
    """

    def label(option: Option) -> str | None:
        if option.key not in labels:
            return option.as_key()
        marked = f"“{labels[option.key]}”" if language == "en" else f"«{labels[option.key]}»"
        return marked if option.value is None else f"{marked} = {option.value}"

    return Translator(language, label)


def _own_name(key: Key) -> str | int:
    """A parameter's value goes by the parameter's name."""
    return key[-2] if key[-1] == "value" and len(key) > 1 else key[-1]


def _shared(a: Key, b: Key) -> int:
    return next((n for n, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b)))


def _subject(cause: object) -> object:
    """The field with which a sentence opens, however deep in other notes it lies."""
    if isinstance(cause, Note) and cause.template.startswith("{") and cause.fields:
        return _subject(cause.fields[re.split(r"[{}:]", cause.template)[1]])
    return cause


def empty_field_of(refusal: str, fields: Mapping[Key, str]) -> Key | None:
    """The one of `fields`, given with their texts, that `refusal` only asks to fill in."""
    place, cause = split_place(refusal)
    name = str(cause.fields.get("missing", "")).strip('"')
    empty = [key for key, text in fields.items() if not text and name == _own_name(key)]
    return max(empty, key=lambda key: _shared(place, key), default=None)


def field_of(refusal: str, fields: Mapping[Key, str], edited: Key | None) -> Key | None:
    """The one of `fields`, given with their texts, that `refusal` is about; None if nothing tells.

    The refusal's place narrows the choice. Then a field wins whose key or text the refusal opens with or
    quotes, then one that it marks as an option, and last the one that was `edited` when the refusal came.

    >>> from dynunc import DynuncError
    >>> fields = {("signal", "unit"): "V", ("signal", "parameters", "width", "value"): "-1"}
    >>> field_of(DynuncError("`width` must be positive.", place="signal").args[0], fields, None)
    ('signal', 'parameters', 'width', 'value')
    """
    if empty := empty_field_of(refusal, fields):
        return empty
    place, cause = split_place(refusal)
    depth = max((_shared(place, key) for key in fields), default=0)
    within = [key for key in fields if _shared(place, key) == depth]
    if depth == len(place) and depth and len(within) == 1:
        return within[0]
    quotes = [own[1:-1] for own in cause.fields.values() if isinstance(own, str) and own.startswith('"')]
    for word in (*place[depth:], _subject(cause), *quotes):
        named = [key for key in within if word in key[depth:][-2:]]
        if named := named or [key for key in within if quoted(fields[key].strip()) == f'"{word}"']:
            return edited if edited in named else named[0]
    for option in cause.options():
        name = option.key.rpartition(".")[2]
        if named := [key for key in (*within, *fields) if _own_name(key) == name]:
            return edited if edited in named and edited in within else named[0]
    if edited in within:
        return edited
    return (*place, "value") if (*place, "value") in fields else None

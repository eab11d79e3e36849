"""Splitting a formula into numbers, names and operators, as people type or paste them."""

import re
from typing import NamedTuple

from dynunc._errors import DynuncError, quoted
from dynunc.units import normalized

NAME = r"[^\W\d][\w]*"
_KINDS = {
    "number": r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?",
    "name": rf"{NAME}(?:\[\w+\])?'*",
    "operator": r"\*\*|[-+*/^(),!]",
    "other": r"\S",
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()))
# A comma between digits marks decimals, unless it could group thousands or part a function's arguments.
_DECIMAL_COMMA = re.compile(r"(?<![\w.,])(?![1-9][0-9]{0,2},[0-9]{3}(?![0-9]))([0-9]+),([0-9]+)(?![0-9.,])")


class Token(NamedTuple):
    kind: str
    text: str
    start: int


def _in_keyboard_form(text: str) -> str:
    plain = normalized(text)
    if "," in plain and not re.search("min|max|atan2", plain):
        return _DECIMAL_COMMA.sub(r"\1.\2", plain)
    return plain


def tokenize(text: str) -> list[Token]:
    """The tokens of `text`, closed by one of kind "end"."""
    tokens = []
    plain = _in_keyboard_form(text)
    for match in _TOKEN.finditer(plain):
        kind, word = str(match.lastgroup), match[0]
        if kind == "other" or word.startswith("__"):
            raise DynuncError(
                "{text}, character {position}: {word} is not allowed. "
                "A formula holds numbers, names, + - * / ^, brackets and functions such as sin.",
                text=quoted(text),
                position=match.start() + 1,
                word=quoted(word),
            )
        tokens.append(Token(word.replace("**", "^") if kind == "operator" else kind, word, match.start()))
    return [*tokens, Token("end", "", len(plain))]

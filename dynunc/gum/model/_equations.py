"""Typed measurement equations by the name of their output."""

import re
from collections.abc import Sequence

import sympy as sp

from dynunc import _checks as check
from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.formula import NAME, formula_warnings, one_spelling, parse, tokenize

MAX_OUTPUTS = 100
_LEFT = re.compile(rf"\s*({NAME}(?:\[\w+\])?)\s*=(?!=)")


class Equations(dict[str, sp.Expr]):
    """The right side of each "R = V/I". A lone equation may leave its name out."""

    def __init__(self, texts: Sequence[str], inputs: Sequence[str], name: str) -> None:
        check.at_most(len(texts), MAX_OUTPUTS, Note("outputs"))
        self.notes: list[str] = []
        self.numbers: list[str] = []
        self.words: list[str] = []
        """The names in the order in which they are typed."""
        for text in texts or [""]:
            if not isinstance(text, str):
                raise DynuncError('an equation is a text such as "R = V/I", not {text}.', text=quoted(text))
            left = _LEFT.match(text)
            if left is None and len(texts) > 1:
                raise DynuncError(
                    'each of several equations needs a name, as in "R = V/I".', place=quoted(text)
                )
            if left and len(texts) > 1 and (left[1] in self or left[1] in inputs):
                raise DynuncError(
                    "the name {left} is taken. Choose another.", left=quoted(left[1]), place=quoted(text)
                )
            right, known = text[left.end() :].strip() if left else text, frozenset([*inputs, *self])
            self[left[1] if left else name] = parse(right, known, closed=True)
            tokens = tokenize(right)
            # Spreadsheets and calculators take log to the base 10, and programs to e.
            if any(token.text == "log" for token in tokens) and "log" not in known:
                raise DynuncError(
                    "log could be to the base 10 or e here. Write log10 or ln.", place=quoted(text)
                )
            self.numbers += [token.text for token in tokens if token.kind == "number" and float(token.text)]
            self.notes += formula_warnings(right, known)
            self.words += re.findall(NAME, one_spelling(right, known))

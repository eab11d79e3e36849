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
_LOG = re.compile(r"\blog\s*\((?![\s0-9.]*\))|(?<=[0-9])log\s*\(")
"""Spreadsheets and calculators take it to the base 10, and programs to e. A half-life's log(2) is ln 2."""
_DECIMAL = re.compile(r"(?<![\w.])([12]0(\.0*)?|0?\.059\d*|59\.\d+)\s*\*?\s*log\s*\(|^-\s*log\s*\(")
"""The forms of a level in dB, of Nernst's equation, and of a pH or an absorbance, whose log is decimal."""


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
            if _DECIMAL.search(right):
                raise DynuncError(
                    "log could be to the base 10 or e here. Write log10 or ln.", place=quoted(text)
                )
            if _LOG.search(right):
                self.notes.append(
                    Note("Assumed: log is the natural logarithm. For the decimal one, write log10.")
                )
            self.numbers += [own.text for own in tokenize(right) if own.kind == "number" and float(own.text)]
            self.notes += formula_warnings(right, known)
            self.words += re.findall(NAME, one_spelling(right, known))

"""Typed measurement equations by the name of their output."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from dynunc._errors import DynuncError, quoted
from dynunc.formula import MAX_LENGTH, NAME, formula_warnings, names_in, one_spelling, parse, split_words

MAX_OUTPUTS = 100
_LONG = 1000
_BEFORE_A_SIGN = frozenset(["+", "-", "*", "/", "^", "**", "(", ","])
"""After these, + and - belong to a factor and part no terms."""
_LEFT = re.compile(rf"\s*({NAME}(?:\[\w+\])?)\s*=(?!=)")


@dataclass
class Form:
    """So many terms of a sum that are all `expression`, each with its own names in place of `variables`."""

    expression: sp.Expr
    variables: list[str]
    count: int
    names: list[str]
    """Those of the first term, then those of the second, and so on."""


class Equations(Mapping[str, sp.Expr]):
    """The right side of each "R = V/I". A lone equation may leave its name out."""

    def __init__(self, texts: Sequence[str], inputs: Sequence[str], name: str) -> None:
        if not 0 < len(texts) <= MAX_OUTPUTS:
            raise DynuncError(f"give from 1 to {MAX_OUTPUTS} equations, not {len(texts)}.")
        self._inputs = list(inputs)
        self._texts: dict[str, str] = {}
        self._parsed: dict[str, sp.Expr] = {}
        for text in texts:
            if not isinstance(text, str):
                raise DynuncError(f'an equation is a text such as "R = V/I", not {quoted(text)}.')
            left = _LEFT.match(text)
            if left is None and len(texts) > 1:
                raise DynuncError(f'{quoted(text)}: each of several equations needs a name, as in "R = V/I".')
            if left and len(texts) > 1 and (left[1] in self._texts or left[1] in inputs):
                raise DynuncError(f"{quoted(text)}: the name {quoted(left[1])} is taken. Choose another.")
            self._texts[left[1] if left else name] = text[left.end() :].strip() if left else text

    @property
    def notes(self) -> list[str]:
        return [
            note for name, text in self._texts.items() for note in formula_warnings(text, self._known(name))
        ]

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts)

    def __len__(self) -> int:
        return len(self._texts)

    def __getitem__(self, output: str) -> sp.Expr:
        if output not in self._parsed:
            self._parsed[output] = parse(self._texts[output], self._known(output), closed=True)
        return self._parsed[output]

    def _known(self, output: str) -> frozenset[str]:
        outputs = list(self._texts)
        return frozenset([*self._inputs, *outputs[: outputs.index(output)]])

    def forms(self, output: str) -> list[Form]:
        """The right side as a sum.

        A long one repeats a few forms, and parsing each form once is several times quicker than the whole.
        """
        if _LONG < len(self._texts[output]) <= MAX_LENGTH:
            known = self._known(output)
            try:
                return _by_form(one_spelling(self._texts[output], known), known)
            except DynuncError:
                pass  # the whole text gives the refusal its place
        names = names_in(self[output])
        return [Form(self[output], names, 1, names)]


def _by_form(text: str, known: frozenset[str]) -> list[Form]:
    words = split_words(text)
    forms: dict[tuple[str | int, ...], Form] = {}
    pattern: list[str | int] = []
    names: dict[str, int] = {}
    depth = 0

    def close(end: int) -> None:
        if (form := forms.get(key := tuple(pattern))) is None:
            typed = " ".join(words[end - len(pattern) : end])
            form = forms[key] = Form(parse(typed, names, closed=True), list(names), 0, [])
        form.count += 1
        form.names += names
        pattern.clear()
        names.clear()

    for i, (word, ahead) in enumerate(zip(words, [*words[1:], ""], strict=True)):
        if word in known and ahead != "(":
            pattern.append(names.setdefault(word, len(names)))
            continue
        if word == "(":
            depth += 1
        elif word == ")":
            depth -= 1
        elif word in ("+", "-") and i and not depth and words[i - 1] not in _BEFORE_A_SIGN:
            close(i)
            if word == "+":
                continue
        pattern.append(word)
    close(len(words))
    return list(forms.values())

"""Typed measurement equations by the name of their output."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import sympy as sp

from dynunc._errors import DynuncError, quoted
from dynunc.formula import NAME, formula_warnings, one_spelling, parse

MAX_OUTPUTS = 100
_LEFT = re.compile(rf"\s*({NAME}(?:\[\w+\])?)\s*=(?!=)")
_LOG = re.compile(r"(?<![^\W\d])log(?=\s*\()")


def _check_base(text: str, names: Collection[str]) -> None:
    """Refuse a log that stands as the decimal one does: alone in a term, or times one slope, as in S*log(c).

    Elsewhere it is the natural one, as in R*T/F*log(c), 1/(A + B*log(R)) or exp(-log(2)*t/T).
    """
    if not _LOG.search(text):
        return
    natural, decimal = (parse(_LOG.sub(name, text), names) for name in ("ln", "log10"))
    for term in set(sp.Add.make_args(natural)) - set(sp.Add.make_args(decimal)):
        factors = [factor for factor in sp.Mul.make_args(term) if not factor.is_number]
        others = [factor for factor in factors if not isinstance(factor, sp.log)]
        if len(factors) == len(others) + 1 and len(others) < 2 and all(each.is_Symbol for each in others):
            raise DynuncError("log could be to the base 10 or e here. Write log10 or ln.", place=quoted(text))


class Equations(Mapping[str, sp.Expr]):
    """The right side of each "R = V/I". A lone equation may leave its name out."""

    def __init__(self, texts: Sequence[str], inputs: Sequence[str], name: str) -> None:
        if not 0 < len(texts) <= MAX_OUTPUTS:
            raise DynuncError(
                "give from 1 to {limit} equations, not {count}.", limit=MAX_OUTPUTS, count=len(texts)
            )
        self._parsed: dict[str, sp.Expr] = {}
        self.notes: list[str] = []
        self.words: list[str] = []
        """The names in the order in which they are typed."""
        for text in texts:
            if not isinstance(text, str):
                raise DynuncError('an equation is a text such as "R = V/I", not {text}.', text=quoted(text))
            left = _LEFT.match(text)
            if left is None and len(texts) > 1:
                raise DynuncError(
                    'each of several equations needs a name, as in "R = V/I".', place=quoted(text)
                )
            if left and len(texts) > 1 and (left[1] in self._parsed or left[1] in inputs):
                raise DynuncError(
                    "the name {left} is taken. Choose another.", left=quoted(left[1]), place=quoted(text)
                )
            right, known = text[left.end() :].strip() if left else text, frozenset([*inputs, *self._parsed])
            self._parsed[left[1] if left else name] = parse(right, known, closed=True)
            _check_base(right, known)
            self.notes += formula_warnings(right, known)
            self.words += re.findall(NAME, one_spelling(right, known))

    def __iter__(self) -> Iterator[str]:
        return iter(self._parsed)

    def __len__(self) -> int:
        return len(self._parsed)

    def __getitem__(self, output: str) -> sp.Expr:
        return self._parsed[output]

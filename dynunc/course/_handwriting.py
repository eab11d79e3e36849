"""Names and formulas as they are written on paper, in the parser's spelling."""

import re
import unicodedata
from collections.abc import Callable, Collection

from dynunc.formula import BUILT_IN, in_latin

_TIMES = "\0"
"""Stands for a product's missing sign, until it is known not to follow a / or a ^."""
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
# The e of 1e-3 is no name.
TYPED_NAME = re.compile(rf"(?!(?<=[0-9.])[eеEЕ][-+]?[0-9])[^\W\d{_RAISED}][^\W{_RAISED}]*")
_LONGEST_PRODUCT = 60
"""The letters in the longest name that is tried as a product."""


def spelling(name: object) -> str:
    """One spelling for all that print alike, as omega0, omega_0, ω0 and ω₀ do."""
    plain = in_latin(unicodedata.normalize("NFKC", str(name))).replace("_", "")
    return re.sub("var(?=epsilon|theta|phi)", "", re.sub("[Α-ΡΣ-Ωα-ρσ-ω]", _greek_name, plain))


def _greek_name(letter: re.Match[str]) -> str:
    name = unicodedata.name(letter[0]).split()[-1].replace("LAMDA", "LAMBDA")
    return name.capitalize() if letter[0].isupper() else name.lower()


def spelt_out(text: str, is_known: Callable[[str], bool], functions: Collection[str] = ()) -> str:
    """`text` with a sign in every product, and with functions for roots, bars and degrees.

    A name that is not known, but is known names written together, is their product. A bracket after one of
    the `functions` holds its argument.

    >>> spelt_out("|k/((Tp + 1)(2p + 1))|", {"k", "T", "p"}.__contains__)
    'abs(k/((T*p + 1)*(2p + 1)))'
    >>> spelt_out("A√2sin(wt + 30°)", {"A", "w", "t"}.__contains__)
    'A*sqrt(2)*sin(w*t + 30*pi/180)'
    """
    for pattern, spelt in (
        (r"\|([^|]+)\|", r"abs(\1)"),
        (rf"√\s*(\d+(?:\.\d+)?|[^\W{_RAISED}]+)", r"√(\1)"),
        (r"(?<=[\w)])\s*√", f"{_TIMES}√"),
        ("√", "sqrt"),
        (r"(?<=\d)\s*°", f"{_TIMES}pi/180"),
        (r"(?<![^\W\d])([jπ])(?=\d)", rf"\1{_TIMES}"),
        (rf"(?<=[){_RAISED}])\s*(?=\(|[^\W\d{_RAISED}])", _TIMES),
    ):
        text = re.sub(pattern, spelt, text)

    def product(name: re.Match[str]) -> str:
        after = name.string[name.end() :]
        # Who writes the sign after a name, as in Ts*s, has left none out of it.
        factors = [name[0]] if re.match(r"\s*[*·](?!\*)", after) else _factors(name[0], is_known)
        # A known name is a factor of the name or the bracket after it, unless that is its argument.
        is_factor = is_known(factors[-1]) and re.match(r"\s+[^\W\d]|\s*\((?![tsp]\))", after)
        return _TIMES.join(factors) + (
            _TIMES if is_factor and factors[-1] not in (*BUILT_IN, *functions) else ""
        )

    return _with_signs(TYPED_NAME.sub(product, text))


def letters_before(text: str, variables: Collection[str]) -> set[str]:
    """The letters that are written together with a variable or a function, and so are its coefficients.

    >>> sorted(letters_before("Asin(wt) + Be^(-t/tau)", ["t"]))
    ['A', 'B', 'w']
    """
    names = {in_latin(name) for name in TYPED_NAME.findall(text)} - {*BUILT_IN, *variables}
    splits = (re.split(r"(?<=^.)(?=\D)|(?<=^.\d)(?=\D)", name) for name in names)
    # An e that is taken out of a name would be read as Euler's number.
    return {parts[0] for parts in splits if parts[-1] in (*variables, *BUILT_IN)} - {"e"}


def _factors(name: str, is_known: Callable[[str], bool]) -> list[str]:
    """The known names that `name` is made of, of which the last may be a function; or else `name` alone."""
    if is_known(name) or in_latin(name) in BUILT_IN or len(name) > _LONGEST_PRODUCT:
        return [name]
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, len(name) + 1):
        for start in list(splits):
            piece = name[start:end]
            is_function = end == len(name) and in_latin(piece) in BUILT_IN
            if is_known(piece) or piece in ("π", "pi") or is_function:
                splits[end] = [*splits[start], piece]
                break
    return splits.get(len(name), [name])


def _with_signs(text: str) -> str:
    """In 1/ab or e^ab the product could be meant either way, so it gets no sign and the parser refuses it."""
    is_open, spelt = [False], ""
    for at, sign in enumerate(text):
        if sign == "(":
            is_open.append(False)
        elif sign == ")" and len(is_open) > 1:
            is_open.pop()
        elif sign == "^" and (exponent := text[at + 1 : at + 2]) != "(":
            is_open[-1] |= spelt.endswith(("e", "е")) or not exponent.isdigit()
        elif sign in "+-−*·/" and not spelt.rstrip().endswith(("/", "^")):
            is_open[-1] = sign == "/"
        spelt += sign.replace(_TIMES, " " if is_open[-1] else "*")
    return spelt

"""Formulas that can be read, but probably not as they were meant."""

import re
from collections.abc import Collection

from dynunc._errors import DynuncError
from dynunc.formula._letters import unify_names
from dynunc.formula._parser import BUILT_IN
from dynunc.formula._tokens import NAME
from dynunc.units import normalized

_FACTOR = r"[\w.]+(?![\w.]|\s*[(^])"
_BARE_EXPONENT = re.compile(rf"(?<![^\W\d])e\s*(?:\^|\*\*)\s*(-?\s*[\w.]+)((?:\s*[*/]\s*{_FACTOR})+)")


def one_spelling(text: str, names: Collection[str]) -> str:
    """`text` as `parse` reads its names, where `names` have values."""
    return unify_names(text, names, BUILT_IN)[0]


def formula_warnings(text: str, names: Collection[str], variable: str = "") -> list[str]:
    """About look-alike letters. The exponent of e^-2*t and the product in 1/(ks + 1) are refused.

    `variable` is the one that an exponent usually holds: t or s.
    """
    plain, notes = unify_names(normalized(text), [*names, variable], BUILT_IN)
    for match in _BARE_EXPONENT.finditer(plain) if "e" in plain and "e" not in names else ():
        exponent, rest = (re.sub(r"\s", "", part) for part in match.groups())
        if variable in re.findall(r"[^\W\d]\w*", exponent + " " + rest) or (not variable and "-" in exponent):
            raise DynuncError(
                "e^{exponent}{rest} could be exp({exponent}{rest}) or exp({exponent}){rest}. "
                "Write the one that is meant.",
                exponent=exponent,
                rest=rest,
            )
    if variable:
        _check_varies(
            re.sub(r"^\s*\w+\([stp]\)\s*=", "", plain), names, "sp" if variable == "s" else variable
        )
    return notes


def _check_varies(text: str, names: Collection[str], letters: str) -> None:
    """Refuse the ks of 1/(ks + 1), where the variable is one of `letters` and stands nowhere by itself."""
    words = re.findall(NAME, text)
    joined = [word for word in words if word in names and re.fullmatch(rf"[^\W_]{{1,2}}[{letters}]", word)]
    if joined and set(letters).isdisjoint(words) and "(" in text and "=" not in text:
        raise DynuncError(
            "the formula has no {variable}, so it is a constant. Write {first}*{variable} for a product, "
            "or {first}_{variable} for one name.",
            variable=joined[0][-1],
            first=joined[0][:-1],
        )

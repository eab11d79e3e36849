"""A student's formula against the right one, and the one small change that would make it right."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from dynunc._arrays import Complexes
from dynunc._errors import DynuncError, listed, quoted, suggestion
from dynunc._notes import Note
from dynunc.course._data import with_point
from dynunc.course._derivation import Derivation, case_of, working_of
from dynunc.course._forms import OMEGA, S, as_typed, evaluated, power, product, replaced, size
from dynunc.course._handwriting import spelling, spelt_out
from dynunc.formula import evaluate, names_in, parse, symbol
from dynunc.transducers import model_of

Finding = tuple[bool, str]
"""Whether a step is right, and a hint."""
FORMULA_STEPS = {
    "transfer": Note("Transfer function K(s)"),
    "response": Note("Frequency response K(jω)"),
    "real": Note("Real part Re K(jω)"),
    "imaginary": Note("Imaginary part Im K(jω)"),
    "modulus": Note("Modulus |K(jω)|"),
    "image": Note("Transform of the input X(s)"),
    "spectrum": Note("Spectrum of the input X(jω)"),
    "spectrum_modulus": Note("Modulus |X(jω)|"),
}
_PARTS: Mapping[str, Callable[[Complexes], Any]] = {
    "real": np.real, "imaginary": np.imag, "modulus": np.abs, "spectrum_modulus": np.abs,
}  # fmt: skip
_SOURCES = {
    **dict.fromkeys(("response", "real", "imaginary", "modulus"), ("response", "transfer")),
    **dict.fromkeys(("spectrum", "spectrum_modulus"), ("spectrum", "image")),
}
_J = symbol("j")
_VARIABLES = {
    **dict.fromkeys(("s", "p"), S),
    **dict.fromkeys(("omega", "w"), OMEGA),
    **dict.fromkeys(("j", "i"), _J),
    **dict.fromkeys(("jomega", "jw", "iomega", "iw"), product(_J, OMEGA)),
    "f": product(OMEGA, 1 / (2 * sp.pi)),
}
_EXACT, _ROUNDED, _CLOSE = 1e-6, 5e-3, 0.05
"""Relative tolerances: for exact coefficients, for ones of three digits, and for a hint at rounding."""
_LONGEST = 300
"""The size of the longest formula that is checked, since every part of it is tried for a slip."""


class FormulaJudge:
    """Compares formulas at frequencies that span every corner. It remembers those that it has judged."""

    def __init__(self, derivation: Derivation) -> None:
        self.work, case = working_of(derivation), case_of(derivation)
        letters = self.work.letters
        self.values = {n: v for n, v in self.work.values.items() if n not in (letters.duration, letters.rate)}
        pieces = case.excitation.closed_form
        corners = [
            *math.tau * model_of(case.transducer).frequencies(1, 1, 2),
            *(abs(complex(pole)) for pole, _ in (pieces.tail if pieces else ()) if pole),
            math.tau / case.duration,
        ]
        self.omega = np.geomspace(min(corners) / math.e, max(corners) * math.pi, 16)
        self.typed: dict[str, tuple[sp.Expr, float]] = {}
        self._wrong: set[str] = set()

    def judge(self, step: str, text: str) -> Finding:
        if step not in self.work.in_numbers:
            raise DynuncError("the solution has no formula for this step. Check a number instead.")
        text = with_point(text.rpartition("=")[2].strip())
        tolerance = _ROUNDED if re.search(r"[1-9](\.\d\d|\d*\.\d{2}|\d+\.\d)|\.0*[1-9]\d\d", text) else _EXACT
        # A letter such as w may be a coefficient and the frequency too. The reading that is right counts.
        forms = self._read(text, step)
        expected = self._right(step, self.values)
        gaps = [_distance(self._at(own, self.values), expected) for own in forms]
        form = forms[int(np.argmin(gaps)) if min(gaps) <= tolerance else 0]
        self.typed[step] = form, tolerance
        if not np.isfinite(self._at(form, self.values)).any():
            return False, Note("At these coefficients it is 0/0 or has no value. Take any limit first.")
        # With every coefficient 1, a letter in the wrong place would pass; so the typed letters are varied.
        seeds = (1, 2) if step in self.work.in_letters else ()
        trials = [self.values, *(self._varied(names_in(form), seed) for seed in seeds)]
        right = [self._right(step, values) for values in trials]

        def distance(candidate: sp.Expr, count: int | None = None) -> float:
            pairs = zip(trials[:count], right[:count], strict=True)
            return max(_distance(self._at(candidate, values), own) for values, own in pairs)

        if distance(form) <= tolerance:
            return True, ""
        self._wrong.add(step)
        holds_here = distance(form, 1) <= tolerance
        for candidate, hint in _mended(form, step, [n for n in names_in(form) if n in self.values]):
            if distance(candidate) <= tolerance:
                return False, hint
        if holds_here:
            return False, Note("It holds at these values, but not for others: a letter is lost or misplaced.")
        with np.errstate(all="ignore"):
            ratio = self._at(form, self.values) / right[0]
        if distance(form, 1) < _CLOSE:
            return False, Note("It is close. Keep more digits, in the steps before it too.")
        if _distance(ratio, np.full(len(ratio), ratio[0].real)) <= tolerance:
            return False, Note(
                "It is {factor:.4g} times the right one: check the constant in front.",
                factor=float(ratio[0].real),
            )
        if self.work.statement.nonlinearity is not None and step in ("image", "spectrum", "spectrum_modulus"):
            return False, Note("The equation is nonlinear in its input: transform its whole right side.")
        return False, Note("No single slip explains it. Work this step again from the one before.")

    def follows(self, step: str) -> bool:
        """Whether a step that differs is what the student's own earlier formula leads to."""
        source = next((name for name in _SOURCES.get(step, ()) if name != step and name in self.typed), None)
        if source is None or step not in self.typed:
            return False
        (form, own), (earlier, other) = self.typed[step], self.typed[source]
        part = _PARTS.get(step, np.asarray)
        # As in `judge`, the letters are varied; here those that both formulas have.
        shared = set(names_in(form)) & set(names_in(earlier))
        return source in self._wrong and all(
            _distance(self._at(form, values), part(self._at(earlier, values))) <= max(own, other)
            for values in (self.values, self._varied(shared, 1))
        )

    def _read(self, text: str, step: str) -> list[sp.Expr]:
        """The form as typed, in the solution's letters. Of its readings, the likelier comes first."""
        renamed = {spelling(own.old): symbol(own.new) for own in self.work.letters.renamed}
        letters = renamed | {spelling(name): symbol(name) for name in self.values}
        letters = {name.replace("omega", "w"): value for name, value in letters.items()} | letters
        known = letters.keys() | _VARIABLES.keys()
        text = spelt_out(text, lambda name: spelling(name) in known)
        for name in names_in(parse(text, list(self.values))):
            if spelling(name) not in known:
                offered = [*self.values, "s", "j", "omega"]
                raise DynuncError(
                    "{missing} has no value.{hint} The names given are {offered}.",
                    missing=quoted(name),
                    hint=suggestion(name, offered),
                    offered=listed(offered),
                )
        form = as_typed(text, list(self.values))
        if size(form) > _LONGEST:
            raise DynuncError("the formula is too long to check. Put numbers for its letters.")
        # Where both w and ω are typed, either may be the frequency and the other the coefficient.
        readings = [_VARIABLES | letters, letters | _VARIABLES]
        readings += [readings[0] | {name: OMEGA} for name in ("w", "omega")]
        if step not in ("transfer", "image") and {"w", "omega"} & letters.keys():
            readings.insert(0, readings.pop(1))
        return [
            replaced(form, {symbol(n): reading.get(spelling(n), sp.S.One) for n in names_in(form)})
            for reading in readings
        ]

    def _varied(self, letters: Collection[str], seed: int) -> dict[str, float]:
        factors = np.random.default_rng(seed).uniform(1.2, 1.9, len(self.values))
        typed = zip(self.values.items(), factors, strict=True)
        values = {name: value * (by if name in letters else 1) for (name, value), by in typed}
        # The solution holds only in its limit, if it has one.
        limit = self.work.statement.limit or {}
        return values | {letter.name: float(evaluate(target, values)) for letter, target in limit.items()}

    def _right(self, step: str, values: Mapping[str, float]) -> Complexes:
        forms = self.work.in_numbers[step] if values is self.values else self.work.in_letters[step]
        return self._at(evaluated(forms[-1]).xreplace({sp.I: _J}), values)

    def _at(self, form: sp.Expr, values: Mapping[str, float]) -> Complexes:
        point = {**values, "s": 1j * self.omega, "omega": self.omega + 0j, "j": 1j}
        try:
            return np.broadcast_to(evaluate(form, point), self.omega.shape).astype(complex)
        except TypeError:
            raise DynuncError("the formula has a function that is not defined for a complex s.") from None


def _distance(found: Complexes, right: Complexes) -> float:
    with np.errstate(all="ignore"):
        gaps = np.where(found == right, 0, np.abs(found - right) / np.abs(right))
    return float(np.nan_to_num(gaps, nan=math.inf, posinf=math.inf).max())


def _edits(
    form: sp.Expr, edit: Callable[[sp.Expr], sp.Expr | None], *, of_terms: bool = True
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """`form` with one term of a sum, or else any one part, changed by `edit`; and that part."""
    for i, part in enumerate(form.args):
        new = edit(part) if form.is_Add or not of_terms else None
        here = [] if new is None else [(new, part)]
        for changed, place in (*_edits(part, edit, of_terms=of_terms), *here):
            yield form.func(*form.args[:i], changed, *form.args[i + 1 :], evaluate=False), place


def _raised(by: int, part: sp.Expr) -> sp.Expr | None:
    return power(part.base, part.exp + by) if part.is_Pow and part.exp.is_Integer and part.exp > 1 else None


def _plain(part: sp.Expr) -> str:
    whole = evaluated(part)
    whole = -whole if whole.could_extract_minus_sign() and not whole.is_Add else whole
    decimals = {n: sp.Float(n, 6) for n in whole.atoms(sp.Rational) if n.q > 2}
    return sp.sstr(whole.xreplace(decimals), full_prec=False).replace("**", "^").replace("omega", "ω")


def _mended(form: sp.Expr, step: str, letters: list[str]) -> Iterator[tuple[sp.Expr, str]]:
    """Each formula that undoing one usual slip gives, with the hint at that slip; the likeliest first."""
    yield power(form, -1), Note("It is upside down: the numerator and the denominator have changed places.")
    if "modulus" in step:
        yield power(form, sp.S.Half), Note("This is the square of the modulus: the root is lost.")
        yield power(form, 2), Note("This is the root of the modulus: a square is lost.")
    if step == "imaginary":
        hint = Note("The sign is wrong: the conjugate turns the sign of the imaginary part.")
        yield product(-1, form), hint
        yield product(-1, _J, form), Note("The imaginary part is the factor of j, without j itself.")
    yield product(-1, form), Note("The sign is wrong.")
    for scale in (2 * sp.pi, 1 / (2 * sp.pi)):
        hint = Note("A factor of 2π is astray: the frequency is in Hz where ω in rad/s is meant.")
        yield replaced(form, {S: product(scale, S), OMEGA: product(scale, OMEGA)}), hint
    signs = _edits(form, partial(product, -1))
    # Under a square, turning either of two terms mends it; omega's is the likeliest slip, and s's the least.
    for mended, part in sorted(signs, key=lambda edit: (not edit[1].has(OMEGA), edit[1].has(S))):
        if evaluated(part).has(OMEGA**2):
            yield mended, Note("Check the sign of the term {term}: j² is −1.", term=_plain(part))
        else:
            yield mended, Note("Check the sign of the term {term}.", term=_plain(part))
    for mended, part in _edits(form, lambda part: power(part, 2), of_terms=False):
        yield mended, Note("A square is lost: {term} should be squared.", term=_plain(part))
    for by in (1, -1):
        for mended, part in _edits(form, partial(_raised, by), of_terms=False):
            yield mended, Note("Check the power in {term}.", term=_plain(part))
    for factor in (S, _J, *map(symbol, letters)):
        for mended, part in _edits(form, partial(product, factor)):
            yield mended, Note("The term {term} lacks a factor.", term=_plain(part))
    for mended, part in _edits(form, lambda _: sp.S.Zero):
        yield mended, Note("The term {term} does not belong there.", term=_plain(part))
    for exponent in (1, -1):
        yield product(form, power(S, exponent)), Note("There is one factor s too many or too few.")

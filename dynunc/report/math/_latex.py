"""SymPy expressions, numbers and a user's words as tidy LaTeX."""

import math
import re
from decimal import Decimal
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from dynunc.report.document import Translator

_GREEK = re.compile(
    "alpha|beta|gamma|delta|(var)?epsilon|zeta|eta|(var)?theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau"
    "|upsilon|(var)?phi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Upsilon|Phi|Psi|Omega"
)
_FUNCTIONS = {
    "tan": ("tan", "tg"),
    "cot": ("cot", "ctg"),
    "sinh": ("sinh", "sh"),
    "cosh": ("cosh", "ch"),
    "tanh": ("tanh", "th"),
    "coth": ("coth", "cth"),
    "asin": ("arcsin", "arcsin"),
    "acos": ("arccos", "arccos"),
    "atan": ("arctan", "arctg"),
    "acot": ("arccot", "arcctg"),
    "asinh": ("arsinh", "arsh"),
    "acosh": ("arcosh", "arch"),
    "atanh": ("artanh", "arth"),
    "atan2": ("atan2", "atan2"),
    "Min": ("min", "min"),
    "Max": ("max", "max"),
    "floor": ("floor", "floor"),
    "re": ("Re", "Re"),
    "im": ("Im", "Im"),
}
_EXACT_DIGITS = 15
"""A float keeps any decimal of so many digits (IEEE 754)."""


def latex(
    expression: sp.Expr, tr: Translator, *, decimals: bool = False, digits: int = 6, variable: str = ""
) -> str:
    r"""`expression` as a person would write it. Floats keep `digits` significant digits.

    With `decimals`, a fraction that is an exact decimal, as a typed 0.04 is, is shown as one. A sum runs from
    the highest power of the `variable` down.

    >>> latex(sp.tan(sp.Symbol("omega0")) / 25, Translator("uk"), decimals=True)
    '0{,}04 \\operatorname{tg}{\\left(\\omega_{0} \\right)}'
    """
    return TidyPrinter(tr, decimals, digits, variable).doprint(expression)


def latex_number(value: float | None, tr: Translator, digits: int = 4) -> str:
    r"""`value` to `digits` significant digits; a dash where it is undefined.

    >>> latex_number(-2.5e-7, Translator("uk"))
    '-2{,}5 \\cdot 10^{-7}'
    """
    if value is None or math.isnan(value):
        return r"\text{–}"
    mantissa, _, exponent = tr.number(float(value), digits).partition("e")
    mantissa = mantissa.replace(",", "{,}").replace("∞", r"\infty")
    return rf"{mantissa} \cdot 10^{{{exponent}}}" if exponent else mantissa


def latex_text(text: str) -> str:
    r"""Any words, such as a user's unit, as upright text inside a formula.

    >>> latex_text("50 %")
    '\\text{50 \\%}'
    """
    escaped = re.sub(r"[\\{}^~]", lambda found: rf'\char"{ord(found[0]):02X} ', text)
    return r"\text{" + re.sub("[#$%&_]", r"\\\g<0>", escaped) + "}"


def latex_name(name: str) -> str:
    r"""A user's name for a quantity as a symbol, with its subscript and primes.

    >>> latex_name("alpha_k"), latex_name("x1''")
    ('\\alpha_{k}', "x_{1}''")
    """
    stem = name.rstrip("'")
    words = stem.split("_")
    if not all(word.isalnum() for word in words):
        return latex_text(name)
    head = words[0].rstrip("0123456789") or words[0]
    indices = [index for index in (words[0][len(head) :], *words[1:]) if index]
    subscript = f"_{{{','.join(map(_word, indices))}}}" if indices else ""
    return _word(head) + subscript + name[len(stem) :]


def _word(word: str) -> str:
    if _GREEK.fullmatch(word):
        return "\\" + word
    if len(word) == 1 or word.isdigit() or (len(word) == 2 and word[0] in "Δδ"):
        return word
    return rf"\mathrm{{{word}}}"


def _is_decimal(number: sp.Expr) -> bool:
    """Whether `number` is a fraction, or a long round integer, that a few decimal digits give exactly."""
    if not number.is_Rational or (number.is_Integer and abs(number) < 10**6):
        return False
    return abs(number) < 10**308 and number == sp.Rational(f"{float(number):.{_EXACT_DIGITS}g}")


def _is_long(number: sp.Expr) -> bool:
    """Whether `number` is a fraction of more digits than anyone would read, as powers of a decimal are."""
    return bool(number.is_Rational and max(abs(number.p), number.q) > 10**9 and 1e-300 < abs(number) < 1e300)


def _degree(term: sp.Expr, variable: sp.Symbol) -> float:
    """0 for a term that is no rational function of the `variable`."""
    if not term.is_rational_function(variable):
        return 0
    above, below = term.as_numer_denom()
    return float(sp.degree(above, variable) - sp.degree(below, variable))


class TidyPrinter(LatexPrinter):
    def __init__(self, tr: Translator, decimals: bool, digits: int, variable: str = "") -> None:
        super().__init__({"imaginary_unit": "j", "ln_notation": True})
        self.tr, self.decimals, self.digits, self.variable = tr, decimals, digits, variable

    def _deal_with_super_sub(self, string: str, style: str = "plain") -> str:
        return latex_name(string)

    def parenthesize_super(self, s: str) -> str:
        return rf"\left({s}\right)" if s.endswith("'") else s

    def _print_Float(self, expr: sp.Float) -> str:
        return latex_number(float(expr), self.tr, self.digits)

    def _print_Rational(self, expr: sp.Rational) -> str:
        if not (self.decimals and (_is_decimal(expr) or _is_long(expr))):
            return super()._print_Rational(expr)
        if not _is_decimal(expr):
            return self._print_Float(expr)
        significant = Decimal(repr(float(expr))).normalize().as_tuple().digits
        return latex_number(float(expr), self.tr, len(significant))

    def _print_Pow(self, expr: sp.Pow) -> str:
        if expr.base.is_Number and r"\cdot" in self._print(expr.base) and abs(expr.exp) not in (sp.S.Half, 1):
            return rf"\left({self._print(expr.base)}\right)^{{{self._print(expr.exp)}}}"
        return super()._print_Pow(expr)

    def _variables(self, expr: sp.Expr) -> list[sp.Symbol]:
        return [own for own in expr.free_symbols if own.name == self.variable]

    def _print_Add(self, expr: sp.Add, order: str | None = None) -> str:
        order = order or self.order
        ordered = expr.args if order == "none" else expr.as_ordered_terms(order=order)
        if powers := self._variables(expr):
            terms = sorted(ordered, key=lambda term: -_degree(term, powers[0]))
            return super()._print_Add(sp.Add(*terms, evaluate=False), order="none")
        terms = sorted(ordered, key=lambda term: term.has(sp.I))
        lead = next((i for i, term in enumerate(terms) if not term.could_extract_minus_sign()), 0)
        if not terms[lead].has(sp.I):
            terms.insert(0, terms.pop(lead))
        return super()._print_Add(sp.Add(*terms, evaluate=False), order="none")

    def _print_Mul(self, expr: sp.Expr) -> str:
        for variable in self._variables(expr):
            # A power of the variable stands after its coefficient.
            rest, power = expr.as_independent(variable, as_Add=False)
            is_plain = rest.free_symbols and sp.denom(rest) == 1 and not rest.could_extract_minus_sign()
            if is_plain and power.as_base_exp()[0] == variable and power.is_polynomial():
                before = self._print(rest)
                return (rf"\left({before}\right)" if rest.is_Add else before) + f" {self._print(power)}"
        coefficient, *factors = sp.Mul.make_args(expr)
        is_decimal = self.decimals and (_is_decimal(coefficient) or _is_long(coefficient))
        if not (is_decimal and factors) or any(factor.is_Number for factor in factors):
            return super()._print_Mul(expr)
        above, below = sp.fraction(sp.Mul(*factors, evaluate=False), exact=True)
        product = self._print(abs(coefficient))
        if above != 1:
            rest = rf"\left({self._print(above)}\right)" if above.is_Add else self._print(above)
            product += rf" \cdot {rest}" if rest[0].isdigit() else f" {rest}"
        sign = "- " if coefficient < 0 else ""
        return sign + (product if below == 1 else rf"\frac{{{product}}}{{{self._print(below)}}}")

    def _applied(self, name: str, arguments: Any, exp: str | None) -> str:
        inside = ("; " if self.tr.language == "uk" else ", ").join(map(self._print, arguments))
        if exp is not None:
            name = f"{self.parenthesize_super(name)}^{{{exp}}}"
        return rf"{name}{{\left({inside} \right)}}"

    def _print_Function(self, expr: sp.Expr, exp: str | None = None) -> str:
        name = type(expr).__name__
        if isinstance(expr, AppliedUndef):
            return self._applied(latex_name(name), expr.args, exp)
        if name in _FUNCTIONS:
            english, ukrainian = _FUNCTIONS[name]
            shown = ukrainian if self.tr.language == "uk" else english
            return self._applied(rf"\operatorname{{{shown}}}", expr.args, exp)
        return super()._print_Function(expr, exp)

    _print_Min = _print_Max = _print_re = _print_im = _print_floor = _print_Function

    def _print_Heaviside(self, expr: sp.Expr, exp: str | None = None) -> str:
        return self._applied(r"\operatorname{step}", expr.args[:1], exp)

"""Forms as LaTeX, in the order and the grouping that they have."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from dynunc.course import Integral, Named, applied, as_typed, is_divisor
from dynunc.report.document import Translator
from dynunc.report.math import TidyPrinter, latex_name
from dynunc.transducers import with_primes

_LOG_10 = sp.Pow(sp.log(10), -1)


def written(form: sp.Expr, tr: Translator) -> str:
    return _InOrder(tr, decimals=True, digits=6).doprint(form).replace(r"\phi", r"\varphi")


def equation_latex(text: str, names: Sequence[str], tr: Translator) -> str:
    """A differential equation in the order in which it is typed, with the declared `names`."""
    return " = ".join(written(as_typed(side, names, applied), tr) for side in with_primes(text).split("="))


def bracketed(latex: str) -> str:
    return rf"\left({latex}\right)"


def _factors(form: sp.Expr) -> list[sp.Expr]:
    return [part for factor in form.args for part in _factors(factor)] if form.is_Mul else [form]


class _InOrder(TidyPrinter):
    def _print_Named(self, form: Named) -> str:
        return self._print(form.args[0])

    def _print_Integral(self, form: Integral) -> str:
        integrand, edge = form.args
        return rf"\int_{{0}}^{{{self._print(edge)}}} {self._operand(integrand)} \, d\omega"

    def _print_Abs(self, form: sp.Expr, exp: str | None = None) -> str:
        return rf"\left|{self._print(form.args[0])}\right|"

    def _print_ExpBase(self, form: sp.Expr, exp: str | None = None) -> str:
        return f"e^{{{self._print(form.args[0])}}}"

    def _print_Function(self, form: sp.Expr, exp: str | None = None) -> str:
        name = type(form).__name__
        if not (isinstance(form, AppliedUndef) and name.endswith("'")):
            return super()._print_Function(form, exp)
        stem = name.rstrip("'")
        order = f"^{{{len(name) - len(stem)}}}" if len(name) - len(stem) > 1 else ""
        return rf"\frac{{d{order} {self._applied(latex_name(stem), form.args, None)}}}{{d t{order}}}"

    def _print_Add(self, form: sp.Expr, order: str | None = None) -> str:
        first, *rest = (self._operand(term) for term in form.args)
        return " ".join([first, *(term if term.startswith("-") else f"+ {term}" for term in rest)])

    def _operand(self, form: sp.Expr) -> str:
        return bracketed(self._print(form)) if form.is_Add else self._print(form)

    def _print_Mul(self, form: sp.Expr) -> str:
        factors = _factors(form)
        negative = sum(bool(factor.is_Number and factor < 0) for factor in factors) % 2
        factors = [abs(f) if f.is_Number else f for f in factors if f not in (1, -1)]
        factors = self._with_decimal_logarithm(factors)
        end = max((i + 1 for i, factor in enumerate(factors) if is_divisor(factor)), default=0)
        if not end:
            return ("- " if negative else "") + self._row(factors)
        above = [factor for factor in factors[:end] if not is_divisor(factor)]
        below = [part for factor in factors[:end] if is_divisor(factor) for part in _factors(factor.base)]
        top, bottom = (self._print(side[0]) if len(side) == 1 else self._row(side) for side in (above, below))
        rest = self._row(factors[end:]) if factors[end:] else ""
        dot = r"\cdot " if rest[:1].isdigit() else ""
        return ("- " if negative else "") + rf"\frac{{{top}}}{{{bottom}}} {dot}{rest}".rstrip()

    @staticmethod
    def _with_decimal_logarithm(factors: list[sp.Expr]) -> list[sp.Expr]:
        """The parser spells lg(x) as ln(x)/ln(10)."""
        for i, factor in enumerate(factors[1:]):
            if factor == _LOG_10 and isinstance(factors[i], sp.log):
                return [*factors[:i], sp.Function("lg")(factors[i].args[0]), *factors[i + 2 :]]
        return factors

    def _row(self, factors: list[sp.Expr]) -> str:
        lead = next((i for i, f in enumerate(factors) if not (f.is_Number or f == sp.I)), len(factors))
        ordered = [
            *sorted(factors[:lead], key=lambda factor: factor == sp.I),
            *sorted(factors[lead:], key=lambda factor: factor != sp.I),
        ]
        first, *rest = [self._operand(factor) for factor in ordered] or ["1"]
        return " ".join([first, *(rf"\cdot {part}" if part[0] in "-0123456789" else part for part in rest)])

    def _print_Pow(self, form: sp.Expr) -> str:
        base, exponent = form.args
        if exponent == -1:
            return rf"\frac{{1}}{{{self._print(base)}}}"
        if exponent == sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        raised = self._exponent(exponent)
        is_named_function = base.is_Function and not isinstance(base, sp.exp | sp.Abs)
        if is_named_function and exponent.is_Integer and exponent > 0:
            return self._print(base, exp=raised)
        shown = self._print(base)
        bare = base.is_Symbol or isinstance(base, Named | sp.Abs) or base == sp.pi
        bare = bare or shown.replace("{,}", "").replace(".", "").isdigit()
        return f"{shown if bare else bracketed(shown)}^{{{raised}}}"

    def _exponent(self, form: Any) -> str:
        parts = [part for part in _factors(form) if part != 1] or [form]
        *above, below = parts
        is_whole_above = len(above) < 2 and all(part.is_Integer for part in above)
        if is_whole_above and is_divisor(below) and below.base.is_Integer:
            return f"{above[0] if above else 1}/{below.base}"
        return self._print(form)

"""The equation and the signal in plain text, written back from what the parser made of them."""

from collections.abc import Sequence

import sympy as sp

from dynunc.course import letters_of, number
from dynunc.dynamic import SpectralCase
from dynunc.report.document import Translator
from dynunc.signals import source_of
from dynunc.transducers import model_of


def understood(case: SpectralCase, tr: Translator) -> list[tuple[str, str]]:
    """Labelled lines: the equation, the signal if it has a formula, and the coefficients if there are any."""
    transducer, signal, letters = case.transducer, case.signal, letters_of(case)
    if len(model_of(transducer).stages) == 1 and (equation := model_of(transducer).stages[0].equation):
        a, b, delay = list(equation.a), list(equation.b), equation.delay
    else:
        a, b = (list(map(number, side)) for side in (transducer.a, transducer.b))
        delay = number(transducer.delay)
    time = f"t - {_factor(delay)}" if delay != 0 else "t"
    text = f"{_side(a, letters.output, 't')} = {_side(b, letters.drive, time)}"
    if model_of(transducer).nonlinearity is not None:
        text += f", {letters.drive} = {_plain(model_of(transducer).nonlinearity)}"
    rows = [(tr("Equation"), text)]
    if signal.formula is not None:
        left = f"L{{{letters.input}(t)}}" if source_of(signal).is_laplace else f"{letters.input}(t)"
        rows.append((tr("Signal"), f"{left} = {_plain(signal.formula)}"))
    own, others = transducer.parameters, signal.parameters
    clashes = {name for name in own if name in others and own[name].value != others[name].value}
    values = [
        f"{place if name in clashes else ''}{name} = "
        + tr.number(quantity.value, 10, "" if quantity.unit == "1" else quantity.unit)
        for place, parameters in (("equation.", own), ("signal.", others))
        for name, quantity in parameters.items()
    ]
    return rows + ([(tr("Coefficients"), "; ".join(dict.fromkeys(values)))] if values else [])


def _side(coefficients: Sequence[sp.Expr], name: str, time: str) -> str:
    terms = []
    for order, c in reversed(list(enumerate(reversed(coefficients)))):
        if c != 0:
            sign, size = ("-", -c) if c.could_extract_minus_sign() else ("+", c)
            primes = "'" * order
            factor = f"{_factor(size)}*" if size != 1 else ""
            terms.append(f"{sign} {factor}{name}{primes}({time})")
    return " ".join(terms).removeprefix("+ ")


def _factor(expression: sp.Expr) -> str:
    text = _plain(expression)
    return f"({text})" if expression.is_Add or "/" in text else text


class _Printer(sp.StrPrinter):
    def _print_Rational(self, value: sp.Rational) -> str:
        exact = value.q != 1 and abs(value) < 1e15 and number(value) == value
        return f"{float(value):.15g}" if exact else super()._print_Rational(value)

    def _print_Mul(self, product: sp.Expr) -> str:
        factor, rest = product.as_coeff_Mul()
        if factor.is_Rational and "." in (decimal := self._print(factor)):
            return f"{decimal}*{self.parenthesize(rest, 50, strict=True)}"
        return super()._print_Mul(product)

    def _print_Heaviside(self, step: sp.Expr) -> str:
        return f"step({self._print(step.args[0])})"

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "e"


def _plain(expression: sp.Expr) -> str:
    return _Printer().doprint(expression).replace("**", "^")

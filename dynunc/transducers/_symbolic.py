"""A transducer's characteristics in symbols."""

from collections.abc import Mapping
from typing import Literal, get_args

import sympy as sp

from dynunc._errors import DynuncError, check_choice
from dynunc.formula import symbol
from dynunc.lti import INTEGRAL, Modes, Number, mp
from dynunc.transducers.laplace._laplace import laplace_variable
from dynunc.transducers.laplace._precise_value import value_of
from dynunc.transducers.model._model import Model

Characteristic = Literal["transfer", "impulse", "step", "amplitude", "phase", "real", "imaginary"]


def characteristic(model: Model, kind: str) -> sp.Expr:
    transfer = sp.Mul(*(stage.formula() for stage in model.stages))
    if check_choice("characteristic", kind, get_args(Characteristic)) == "transfer":
        return transfer
    variable = "t" if kind in ("impulse", "step") else "omega"
    free = symbol(variable + ("_" if variable in model.parameters else ""))
    above, below, delay = polynomials(transfer)
    if variable == "t":
        undelayed = _transient(model, above, below, kind == "step", free)
        return undelayed.subs(free, free - delay) * sp.Heaviside(free - delay, 1) if delay else undelayed
    (b_re, b_im), (a_re, a_im) = (_on_the_axis(side, free) for side in (above, below))
    if kind == "amplitude":
        return sp.sqrt(b_re**2 + b_im**2) / sp.sqrt(a_re**2 + a_im**2)
    if kind == "phase":
        return sp.atan2(b_im, b_re) - sp.atan2(a_im, a_re) - free * delay
    real, imaginary = b_re * a_re + b_im * a_im, b_im * a_re - b_re * a_im
    cos, sin = sp.cos(free * delay), sp.sin(free * delay)
    part = real * cos + imaginary * sin if kind == "real" else imaginary * cos - real * sin
    return part / (a_re**2 + a_im**2)


def polynomials(image: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr], sp.Expr]:
    """The coefficients above and below, highest power of s first, and the delay."""
    s = laplace_variable()
    plain = image.xreplace({factor: factor.subs(s, 0) for factor in image.atoms(sp.exp)})
    delay = sp.S.Zero if plain == image else sp.cancel(plain.diff(s) / plain - image.diff(s) / image)
    above, below = plain.as_numer_denom()
    if not (above.is_polynomial(s) and below.is_polynomial(s)):
        raise DynuncError("this formula has no closed form as a ratio of polynomials in s.")
    return sp.Poly(above, s).all_coeffs(), sp.Poly(below, s).all_coeffs(), delay


def _on_the_axis(coefficients: list[sp.Expr], omega: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The real and the imaginary part of a polynomial at s = j*omega."""
    terms = [(-1) ** (n // 2) * c * omega**n for n, c in enumerate(reversed(coefficients))]
    return sp.Add(*terms[0::2]), sp.Add(*terms[1::2])


def _transient(model: Model, above: list[sp.Expr], below: list[sp.Expr], step: bool, t: sp.Symbol) -> sp.Expr:
    """The step or impulse response: in letters up to order 2, where roots are readable, else in numbers."""
    rational = model.proper
    through = len(above) == len(below) == rational.order + 1
    if len(below) > 3 or len(below) != rational.order + 1 or len(above) > len(below) or rational.integrates:
        decaying = _in_numbers(Modes.inverse_of(rational * INTEGRAL if step else rational), t)
        gain = float(rational.numerator[0]) if len(rational.numerator) > rational.order else 0
        return decaying if step else decaying + gain * sp.DiracDelta(t)
    gain = above[0] / below[0] if through else sp.S.Zero
    static = above[-1] / below[-1]
    above = [sp.S.Zero] * (len(below) - len(above)) + above
    # What is left of K/s after the pole at 0, or of K after its direct part, is strictly proper.
    rest = [b - (static if step else gain) * a for a, b in zip(below, above, strict=True)]
    free = _free_response(rest[:-1] if step else rest[1:], below, model.values, t)
    return static + free if step else gain * sp.DiracDelta(t) + free


def _free_response(
    above: list[sp.Expr], below: list[sp.Expr], values: Mapping[str, Number], t: sp.Symbol
) -> sp.Expr:
    if len(below) < 3:
        return sp.factor(above[0] / below[0]) * sp.exp(-below[1] / below[0] * t) if above else sp.S.Zero
    decay = sp.factor(below[1] / (2 * below[0]))
    square = below[2] / below[0] - decay**2
    first, second = sp.factor(above[0] / below[0]), sp.factor((above[1] - above[0] * decay) / below[0])
    regime = mp.sign(value_of(square, values))
    if not regime:
        return sp.exp(-decay * t) * (first + second * t)
    rate = sp.sqrt(sp.factor(int(regime) * square))
    cos, sin = (sp.cos, sp.sin) if regime > 0 else (sp.cosh, sp.sinh)
    return sp.exp(-decay * t) * (first * cos(rate * t) + second / rate * sin(rate * t))


def _in_numbers(modes: Modes, t: sp.Symbol) -> sp.Expr:
    total = sp.S.Zero
    for pole, weights in modes:
        if pole.imag >= 0:
            decay, turn = (_number(part) * t for part in (pole.real, pole.imag))
            for n, c in enumerate(weights):
                wave = _number(c.real) * sp.cos(turn) - _number(c.imag) * sp.sin(turn)
                total += (2 if pole.imag else 1) * t**n * sp.exp(decay) * wave
    return total


def _number(value: Number) -> sp.Expr:
    return sp.Float(float(value)) if value else sp.S.Zero

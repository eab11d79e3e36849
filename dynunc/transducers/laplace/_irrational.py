"""A formula for K(s) that is no ratio of polynomials, such as 1/cosh(sqrt(tau*s))."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property, lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
import scipy
import sympy as sp

from dynunc._arrays import Complexes
from dynunc._errors import DynuncError, located, quoted
from dynunc._notes import Note
from dynunc.formula import evaluate
from dynunc.lti import Irrational, Number, Survey, mp, polynomial_at, precise
from dynunc.transducers.laplace._laplace import (
    NotPolynomials,
    laplace_variable,
    terms_of,
    without_leading_zeros,
)
from dynunc.transducers.laplace._precise_value import value_of

_TINY = mp.mpf("1e-100")
"""In rad/s. There K is its leading term, and many digits leave room for any cancelling."""
_LOW_FREQUENCIES = 10.0 ** np.arange(-24, 10, 0.25)
_MOST_REMEMBERED = 2**18
"""Values of K. The reading, its error and their derivatives all ask for the same ones."""


class IrrationalFormula(Irrational):
    """At the parameters' `values`. A factor exp(-s*d) of the whole is its delay, which stays exact.

    One that `is_rough` serves a fit, whose data do not reach the frequencies at which a formula cancels.
    """

    def __init__(self, formula: sp.Expr, values: Mapping[str, Number], is_rough: bool = False) -> None:
        self.is_rough = is_rough
        self.formula, delay = _without_delay(formula)
        self.values = {
            name: precise(value) if isinstance(value, float) else value for name, value in values.items()
        }
        self._floats = {name: float(value) for name, value in values.items()}
        self._known: dict[object, Complexes] = {}
        super().__init__(value_of(delay, self.values))

    @cached_property
    def leading(self) -> tuple[Number, float]:
        with located(Note("K(s) must be real for s > 0, or it is unstable")):
            first, second = (value_of(self.formula, {**self.values, "s": s}) for s in (_TINY, 2 * _TINY))
        power = round(float(mp.log(abs(second / first), 2)), 9) + 0.0 if first else 0.0
        return precise(first / _TINY ** precise(power)), power

    def _leading_term(self, s: Complexes) -> Complexes:
        return np.asarray(float(self.leading[0]) * s ** self.leading[1], complex)

    @cached_property
    def _lowest(self) -> tuple[float, float]:
        """The frequency in rad/s below which the leading term is nearer to K than the formula's own rounding.

        With it comes that rounding. A logarithm has no leading term, and keeps its formula throughout.
        """
        s = 1j * _LOW_FREQUENCIES
        with np.errstate(all="ignore"):
            miss = np.nan_to_num(np.abs(self._in_floats(s) / self._leading_term(s) - 1), nan=np.inf)
        # The greatest of four neighbours, since rounding may leave one of them right by chance.
        miss = np.lib.stride_tricks.sliding_window_view(miss, 4).max(axis=1)
        last = np.flatnonzero(miss <= max(2 * miss.min(), 1e-14))[-1]
        return (_LOW_FREQUENCIES[last], miss[last]) if miss[last] < 1e-3 else (_LOW_FREQUENCIES[0], 0.0)

    def _in_floats(self, s: Complexes) -> Complexes:
        return np.broadcast_to(
            _walk(self.formula, {**self._floats, "s": s.ravel()}, {}).value, s.size
        ).reshape(s.shape)

    def undelayed(self, s: Complexes) -> Complexes:
        s = np.asarray(s, complex)
        if (key := (s.shape, s.tobytes())) not in self._known:
            if sum(map(np.size, self._known.values())) > _MOST_REMEMBERED:
                self._known.clear()
            with np.errstate(all="ignore"):
                gain = self._in_floats(s).astype(complex)
                if (is_low := s == 0 if self.is_rough else np.abs(s) < self._lowest[0]).any():
                    gain[is_low] = self._leading_term(s[is_low])
            gain.flags.writeable = False
            self._known[key] = gain
        return self._known[key]

    def check_stable(self) -> None:
        """The test of the whole cannot see a pole where next to no gain is left, but its own factor can."""
        for factor in sp.Mul.make_args(self.formula):
            with suppress(NotPolynomials):
                for term in map(without_leading_zeros, terms_of(factor, self.values, value_of)):
                    if (term.float_poles.real > 0).any():
                        term.check_stable()
        super().check_stable()

    @cached_property
    def surveys(self) -> list[Survey]:
        return [Survey.of(self.undelayed, *self._lowest)]


@lru_cache(maxsize=4)
def formula_at(formula: sp.Expr, values: tuple[tuple[str, Number], ...]) -> IrrationalFormula:
    """Remembered, since each change of a model's name or uncertainties would test its stability anew."""
    return IrrationalFormula(formula, dict(values))


def _without_delay(formula: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    s, rest, delay = laplace_variable(), [], sp.S.Zero
    for factor in sp.Mul.make_args(formula):
        if isinstance(factor, sp.exp):
            linear = sp.Add(*(term for term in sp.Add.make_args(factor.exp) if not (term / s).has(s)))
            factor, delay = sp.exp(factor.exp - linear), delay - linear.diff(s)
        rest.append(factor)
    return sp.Mul(*rest), delay


class _Scaled(NamedTuple):
    """mantissa*exp(exponent), so that cosh(z) does not overflow where a ratio of such functions is plain."""

    mantissa: Any
    exponent: Any = 0.0

    @property
    def value(self) -> Any:
        return self.mantissa * np.exp(self.exponent) if np.ndim(self.exponent) else self.mantissa


def _sum(a: _Scaled, b: _Scaled) -> _Scaled:
    top = np.maximum(a.exponent, b.exponent)
    return _Scaled(a.mantissa * np.exp(a.exponent - top) + b.mantissa * np.exp(b.exponent - top), top)


def _product(a: _Scaled, b: _Scaled) -> _Scaled:
    return _Scaled(a.mantissa * b.mantissa, a.exponent + b.exponent)


def _walk(node: sp.Expr, values: Mapping[str, Any], known: dict[sp.Expr, _Scaled]) -> _Scaled:
    """Each part is computed once, however often it occurs."""
    if node not in known:
        if node.is_Symbol or not node.has(laplace_variable()):
            known[node] = _Scaled(evaluate(node, values))
        else:
            known[node] = _applied(node, [_walk(part, values, known) for part in node.args])
    return known[node]


def _applied(node: sp.Expr, parts: list[_Scaled]) -> _Scaled:
    if node.is_Add or node.is_Mul:
        return reduce(_sum if node.is_Add else _product, parts)
    z = parts[-1].value
    if node.is_Pow and not np.ndim(z):
        return _Scaled(parts[0].mantissa ** z, parts[0].exponent * z)
    if node.is_Pow or isinstance(node, sp.exp):
        z = z * np.log(parts[0].value + 0j) if node.is_Pow else z
        return _Scaled(np.exp(1j * z.imag), z.real)
    if isinstance(node, sp.cosh | sp.sinh):
        # cosh(x + j*y) = cosh(x)*cos(y) + j*sinh(x)*sin(y), and sinh has the two of x exchanged (DLMF 4.35).
        rest, turn = np.expm1(-2 * np.abs(z.real)) / 2, np.exp(1j * z.imag)
        even, odd = 1 + rest, np.copysign(rest, z.real)
        first, second = (even, odd) if isinstance(node, sp.cosh) else (odd, even)
        return _Scaled(first * turn.real + 1j * second * turn.imag, np.abs(z.real))
    if isinstance(node, sp.besseli):
        return _Scaled(_scaled_bessel(parts[0].value, z), np.abs(z.real))
    if isinstance(node, sp.tanh | sp.coth | sp.log | sp.atan | sp.asinh | sp.erf | sp.sin | sp.cos | sp.tan):
        return _Scaled(evaluate(node.func(laplace_variable()), {"s": z}))
    raise DynuncError(
        "{part} cannot be part of a transfer function, which must be analytic in s. Write it with powers, "
        "exp, log, sinh, cosh, tanh or besseli.",
        part=quoted(node),
    )


def _scaled_bessel(order: float, z: Complexes) -> Complexes:
    """I(z)*exp(-|Re z|). Far to the right, Hankel's series (DLMF 10.40.1) is ten times quicker than SciPy.

    From Re z = 18 + order^2 on, both its 16th term and the term in exp(-2*z) that it lacks are below 1e-14.
    """
    is_far = (z.real > 18 + order**2) | (np.abs(z) > 1e9)  # where SciPy gives no value
    scaled = np.empty(z.shape, complex)
    scaled[~is_far] = scipy.special.ive(order, z[~is_far])
    far, k = z[is_far], np.arange(1, 16)
    coefficients = np.cumprod(np.r_[1.0, ((2 * k - 1) ** 2 - 4 * order**2) / (8 * k)])
    series = polynomial_at(np.asarray(coefficients[::-1], float), 1 / far)
    scaled[is_far] = series * np.exp(1j * far.imag) / np.sqrt(2 * np.pi * far)
    return scaled

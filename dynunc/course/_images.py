"""A transfer function or a signal's image, factor by factor: its forms in s, at j*omega, and in modulus."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy as sp

from dynunc.course._forms import (
    J_OMEGA,
    OMEGA,
    Hand,
    Named,
    S,
    Untidy,
    applied,
    is_divisor,
    modulus,
    power,
    product,
    ratio,
    replaced,
    root,
    size,
    total,
    workable,
)

MAX_ORDER = 12
MAX_DELAYS = 4
"""The limits of a transform that is written out."""
# A part with more terms, or of a greater size, is set apart under a name or left out.
_INLINE_TERMS = 3
_INLINE_SIZE = 18
_LONGEST_NUMERATOR = 60

Terms = list[tuple[sp.Expr, int]]
"""The coefficient and the power of each term of a polynomial, without those that are zero."""


@dataclass(frozen=True)
class Polynomial:
    """`coefficients` from the highest power of s. `grouped` is how to write it, as in (s - a)^2 + b^2."""

    coefficients: tuple[sp.Expr, ...]
    grouped: sp.Expr | None = None

    @staticmethod
    def of(expression: sp.Expr) -> "Polynomial":
        if not workable(expression).is_polynomial(S):
            raise Untidy
        coefficients = tuple(sp.Poly(expression, S).all_coeffs())
        nested = any(part.has(S) and part != expression for part in expression.atoms(sp.Add))
        return Polynomial(coefficients, expression if nested or len(coefficients) == 2 else None)

    @property
    def terms(self) -> Terms:
        return [(c, n) for n, c in enumerate(reversed(self.coefficients)) if c != 0][::-1]

    @property
    def expression(self) -> sp.Expr:
        return sp.Add(*(c * S**n for c, n in self.terms))

    @property
    def parts(self) -> tuple[Terms, Terms]:
        """The real and the imaginary part at s = j*omega, from the lowest power of omega."""
        signed = [((-1) ** (n // 2) * c, n) for c, n in reversed(self.terms)]
        return [term for term in signed if term[1] % 2 == 0], [term for term in signed if term[1] % 2]


@dataclass(frozen=True)
class Image:
    """gain * product(factor^power) * sum(polynomial*exp(-s*delay)), where no `delayed` terms count as 1."""

    gain: sp.Expr
    factors: tuple[tuple[Polynomial, int], ...]
    delayed: tuple[tuple[Polynomial, sp.Expr], ...] = ()

    def __post_init__(self) -> None:
        for sign in (1, -1):
            degree = sum((len(p.coefficients) - 1) * max(sign * n, 0) for p, n in self.factors)
            if degree > MAX_ORDER or len(self.delayed) > MAX_DELAYS:
                raise Untidy


def _flat(terms: Iterable[sp.Expr]) -> sp.Expr:
    """Their sum, without brackets round a term that is a sum itself."""
    return total(*(part for term in terms for part in sp.Add.make_args(term)))


@dataclass(frozen=True)
class Writer:
    """The forms of images. A long part is set apart under one of the `spare` names."""

    hand: Hand
    spare: Sequence[str]

    def sum_of(self, terms: Terms, variable: sp.Expr) -> sp.Expr:
        return _flat(self._term(c, n, variable) for c, n in terms)

    def _term(self, coefficient: sp.Expr, exponent: int, variable: sp.Expr) -> sp.Expr:
        if exponent and coefficient.is_Add and all(c.could_extract_minus_sign() for c in coefficient.args):
            return product(-1, self.hand.tidy(-coefficient), power(variable, exponent))
        return product(self.hand.tidy(coefficient), power(variable, exponent))

    def polynomial(self, polynomial: Polynomial) -> sp.Expr:
        if polynomial.grouped is not None:
            return self.hand.tidy(polynomial.grouped)
        return self.sum_of(polynomial.terms, S)

    def in_s(self, image: Image) -> sp.Expr:
        factors = [(self.polynomial(polynomial), n) for polynomial, n in image.factors]
        return self._fraction(image.gain, [*factors, (self._delayed(image), 1)])

    def on_axis(self, image: Image) -> list[sp.Expr]:
        """With j*omega for s, and then with each factor's real and imaginary part gathered."""
        direct = replaced(self.in_s(image), {S: J_OMEGA})
        if all(len(polynomial.coefficients) <= 2 for polynomial, _ in image.factors):
            return [direct]
        factors = [(self.complex(*polynomial.parts), n) for polynomial, n in image.factors]
        delayed = replaced(self._delayed(image), {S: J_OMEGA})
        return [direct, self._fraction(image.gain, [*factors, (delayed, 1)])]

    def complex(self, real: Terms, imaginary: Terms) -> sp.Expr:
        return self.joined(self.sum_of(real, OMEGA), self.sum_of(imaginary, OMEGA))

    @staticmethod
    def joined(real: sp.Expr, imaginary: sp.Expr) -> sp.Expr:
        return total(real, product(sp.I, imaginary))

    def simplified(self, image: Image, multiplied_out: bool) -> list[sp.Expr]:
        """At s = j*omega with the powers of j worked out and a real denominator, if that is short."""
        above, gain = sp.S.One, image.gain
        below: Counter[sp.Expr] = Counter()
        for polynomial, n in image.factors:
            real, imaginary = polynomial.parts
            if n > 0:
                above *= polynomial.expression**n
            elif real and imaginary:
                above *= polynomial.expression.xreplace({S: -S}) ** -n
                below[self.norm(polynomial, multiplied_out)] += n
            elif len(terms := real or imaginary) == 1:
                above, gain = above * (1 if real else sp.I) ** n, gain * terms[0][0] ** n
                below[OMEGA] += n * terms[0][1]
            else:
                above *= (1 if real else sp.I) ** n
                below[self.sum_of(terms, OMEGA)] += n
        try:
            whole = sp.expand(workable(sp.S(above).xreplace({S: sp.I * OMEGA})))
        except Untidy:
            return []
        real_part = whole.xreplace({sp.I: sp.S.Zero})
        sides = (sp.Poly(part, OMEGA).terms() for part in (real_part, sp.expand((whole - real_part) / sp.I)))
        numerator = self.complex(*([(c, n) for (n,), c in reversed(side) if c] for side in sides))
        delayed = replaced(self._delayed(image), {S: J_OMEGA})
        form = self._fraction(gain, [(numerator, 1), *below.items(), (delayed, 1)])
        return [form] if size(numerator) <= _LONGEST_NUMERATOR else []

    def norm(self, polynomial: Polynomial, multiplied_out: bool = False) -> sp.Expr:
        """The sum of the squares of its two parts. In short numbers it can be `multiplied_out`."""
        if multiplied_out and all(c.is_Rational for c in polynomial.coefficients):
            squares = sum(sp.Add(*(c * OMEGA**n for c, n in part)) ** 2 for part in polynomial.parts)
            terms = [(c, n) for (n,), c in sp.Poly(squares, OMEGA).terms()]
            if all(len(f"{float(abs(c)):.14e}".partition("e")[0].rstrip("0")) <= 7 for c, _ in terms):
                return self.sum_of(terms, OMEGA)
        return total(*(self._squared(part) for part in polynomial.parts))

    def _squared(self, terms: Terms) -> sp.Expr:
        if len(terms) != 1:
            return power(self.sum_of(terms, OMEGA), 2)
        coefficient, exponent = terms[0]
        return self._term(self._positive(coefficient) ** 2, 2 * exponent, OMEGA)

    def _positive(self, constant: sp.Expr) -> sp.Expr:
        return -constant if self.hand.value_of(constant) < 0 else constant

    def modulus(self, *images: Image, squared: bool = False, multiplied_out: bool = False) -> sp.Expr:
        """|product of `images`| at s = j*omega for omega >= 0, or its square."""
        halves: Counter[sp.Expr] = Counter()
        signed = set()
        gain = sp.Mul(*(image.gain for image in images))
        for image in images:
            for polynomial, n in image.factors:
                real, imaginary = polynomial.parts
                if real and imaginary:
                    halves[self.norm(polynomial, multiplied_out)] += n
                    continue
                terms = real or imaginary
                if len(terms) == 1:
                    gain, halves[OMEGA] = gain * terms[0][0] ** n, halves[OMEGA] + 2 * n * terms[0][1]
                    continue
                negative = {self.hand.value_of(c) < 0 for c, _ in terms}
                base = self.sum_of([(-c, k) for c, k in terms] if negative == {True} else terms, OMEGA)
                halves[base] += 2 * n
                signed |= {base} if len(negative) > 1 else set()
            halves[self._delayed_norm(image)] += 1
        powers = [(base, n) for base, n in sorted(halves.items(), key=lambda item: item[0] != OMEGA) if n]
        if squared:
            return self._fraction(self._positive(gain) ** 2, powers)
        factors = [
            (modulus(base) if base in signed and n % 4 else base, n // 2)
            if n % 2 == 0
            else (root(base) if abs(n) == 1 else power(base, ratio(abs(n), sp.Integer(2))), n // abs(n))
            for base, n in powers
        ]
        return self._fraction(self._positive(gain), factors)

    def _fraction(self, gain: sp.Expr, factors: Sequence[tuple[sp.Expr, int]]) -> sp.Expr:
        constants = sp.Mul.make_args(self.hand.tidy(gain))
        above = [c for c in constants if not is_divisor(c)] + [power(f, n) for f, n in factors if n > 0]
        below = [c.base for c in constants if is_divisor(c)] + [power(f, -n) for f, n in factors if n < 0]
        # A constant such as sin(a*T) goes last, where nothing after it can be read as its argument.
        above.sort(key=lambda f: f.has(sp.sin, sp.cos, sp.sinh, sp.cosh) and not f.has(S, OMEGA))
        return ratio(product(*above), product(*below))

    def lag(self, delay: sp.Expr) -> sp.Expr:
        """exp(-s*delay)."""
        if delay == 0:
            return sp.S.One
        time = self.hand.tidy(delay)
        return sp.exp(product(-1, *((time, S) if delay.is_number else (S, time))), evaluate=False)

    def turns(self, delay: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """cos(omega*delay) and sin(omega*delay)."""
        if delay == 0:
            return sp.S.One, sp.S.Zero
        time = self.hand.tidy(delay)
        angle = product(*((time, OMEGA) if delay.is_number else (OMEGA, time)))
        return sp.cos(angle, evaluate=False), sp.sin(angle, evaluate=False)

    def _delayed_terms(self, image: Image) -> list[tuple[int, Polynomial, sp.Expr, str]]:
        """The sign, the polynomial, the delay and any name of each delayed term."""
        terms, names = [], iter(self.spare[1:])
        for polynomial, delay in image.delayed:
            sign = -1 if delay != 0 and polynomial.coefficients[0].could_extract_minus_sign() else 1
            name = next(names) if len(polynomial.terms) > _INLINE_TERMS else ""
            terms.append((sign, Polynomial(tuple(sign * c for c in polynomial.coefficients)), delay, name))
        return terms

    def _delayed(self, image: Image) -> sp.Expr:
        terms = []
        for sign, polynomial, delay, name in self._delayed_terms(image):
            form = self.polynomial(polynomial)
            terms.append(product(sign, Named(applied(name, S), form) if name else form, self.lag(delay)))
        return _flat(terms) if terms else sp.S.One

    def _delayed_norm(self, image: Image) -> sp.Expr:
        if len(image.delayed) < 2:
            return sp.S.One
        real, imaginary = [], []
        for sign, polynomial, delay, name in self._delayed_terms(image):
            p, q = (self.sum_of(part, OMEGA) for part in polynomial.parts)
            if name:
                p, q = (Named(applied(f"{name}_{i}", OMEGA), part) for i, part in ((1, p), (2, q)))
            cos, sin = self.turns(delay)
            real += [product(sign, p, cos), product(sign, q, sin)]
            imaginary += [product(sign, q, cos), product(-sign, p, sin)]
        sums = [_flat(real), _flat(imaginary)]
        sums = [product(*side.args[1:]) if side.is_Mul and side.args[0] == -1 else side for side in sums]
        if max(map(size, sums)) > _INLINE_SIZE:
            sums = [Named(applied(f"{self.spare[0]}_{i}", OMEGA), side) for i, side in enumerate(sums, 1)]
        return total(*(power(side, 2) for side in sums))

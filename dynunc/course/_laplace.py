"""A signal's Laplace image: in letters by the table of images, and in numbers from its exact modes.

Nothing here searches, so the time that it takes is bounded. What the table lacks is `Untidy`.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from dynunc.course._forms import TIME, Hand, S, Untidy, number, size, workable
from dynunc.course._images import MAX_DELAYS, MAX_ORDER, Image, Polynomial
from dynunc.lti import Piecewise, from_roots, identity, poly_mul
from dynunc.signals import MAX_SYMBOLIC_ORDER, energy_formula

MAX_ENTRIES = 12
"""The limit of the terms that are looked up in the table."""
_LONGEST = 150
"""The limit of the size of a formula that is looked up, and of a closed form that is shown."""
_HIGHEST_IN_LETTERS = 4
"""The limit of the order at which Hurwitz's determinants are worked out in letters."""
_ON_THE_AXIS = 1e-9
"""A real part below this share of a root's modulus is rounding."""
_ZERO, _ONE = sp.S.Zero, sp.S.One
# Each wave's odd and even partner, and the sign in cos(a + b) or cosh(a + b).
_FAMILIES = {
    **dict.fromkeys((sp.sin, sp.cos), (sp.sin, sp.cos, -1)),
    **dict.fromkeys((sp.sinh, sp.cosh), (sp.sinh, sp.cosh, 1)),
}


class Entry(NamedTuple):
    """t^power * exp(rate*t) * wave(turn*t): a line of the table of images."""

    power: int = 0
    rate: sp.Expr = _ZERO
    wave: Any = None
    turn: sp.Expr = _ZERO

    @property
    def expression(self) -> sp.Expr:
        return TIME**self.power * sp.exp(self.rate * TIME) * (self.wave(self.turn * TIME) if self.wave else 1)


Entries = dict[Entry, sp.Expr]
"""A sum of entries, each with its coefficient."""


def entries_of(node: sp.Expr) -> Entries:
    if not node.has(TIME):
        return _summed([(Entry(), node)])
    if node == TIME:
        return {Entry(1): _ONE}
    if node.is_Add:
        return _summed(item for term in node.args for item in entries_of(term).items())
    if node.is_Mul:
        return reduce(_multiplied, map(entries_of, node.args))
    if node.is_Pow and node.exp.is_Integer and 0 < node.exp < MAX_ORDER:
        return reduce(_multiplied, [entries_of(node.base)] * int(node.exp))
    if isinstance(node, sp.exp):
        offset, derivative = _line(node.args[0])
        return {Entry(rate=derivative): sp.exp(offset)}
    if type(node) not in _FAMILIES:
        raise Untidy
    (offset, derivative), (odd, even, sign) = _line(node.args[0]), _FAMILIES[type(node)]
    weights = (even(offset), odd(offset)) if isinstance(node, odd) else (sign * odd(offset), even(offset))
    return _summed(zip((Entry(0, _ZERO, wave, derivative) for wave in (odd, even)), weights, strict=True))


def _line(argument: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    derivative = workable(argument).diff(TIME)
    if derivative.has(TIME):
        raise Untidy
    return argument.xreplace({TIME: _ZERO}), derivative


def _summed(items: Iterable[tuple[Entry, sp.Expr]]) -> Entries:
    found: Entries = {}
    for entry, coefficient in items:
        found[entry] = workable(found.get(entry, _ZERO) + coefficient)
    found = {entry: coefficient for entry, coefficient in found.items() if coefficient != 0}
    if len(found) > MAX_ENTRIES or any(entry.power >= MAX_ORDER for entry in found):
        raise Untidy
    return found


def _multiplied(first: Entries, second: Entries) -> Entries:
    return _summed(
        (wave._replace(power=p.power + q.power, rate=p.rate + q.rate), a * b * c)
        for p, a in first.items()
        for q, b in second.items()
        for wave, c in _wave_product(p, q).items()
    )


def _wave_product(p: Entry, q: Entry) -> Entries:
    if not (p.wave and q.wave):
        return {p if p.wave else q: _ONE}
    odd, even, sign = _FAMILIES[p.wave]
    if q.wave not in (odd, even):
        raise Untidy
    a, b = (p.turn, q.turn) if p.wave is odd else (q.turn, p.turn)
    plus, minus = (a + b) * TIME, (a - b) * TIME
    if p.wave is not q.wave:
        return entries_of((odd(plus) + odd(minus)) / 2)
    both = even(plus) + even(minus) if p.wave is even else sign * (even(plus) - even(minus))
    return entries_of(both / 2)


def shifted_terms_of(formula: sp.Expr, hand: Hand) -> dict[sp.Expr, Entries]:
    """What switches on at each delay, as a function of the time since then."""
    if size(formula) > _LONGEST:
        raise Untidy
    found = {
        delay: entries_of(part.xreplace({TIME: TIME + delay}))
        for delay, part in _switched(formula, hand).items()
    }
    return {delay: found[delay] for delay in sorted(found, key=hand.value_of) if found[delay]}


def _switched(node: sp.Expr, hand: Hand) -> dict[sp.Expr, sp.Expr]:
    if not node.has(sp.Heaviside):
        return {_ZERO: node}
    if isinstance(node, sp.Heaviside) and node.args[0].diff(TIME) == 1:
        delay = TIME - node.args[0]
        return {delay if hand.value_of(delay) > 0 else _ZERO: _ONE}
    if not (node.is_Add or node.is_Mul):
        raise Untidy
    found, *others = (_switched(part, hand) for part in node.args)
    for other in others:
        pairs = [*found.items(), *other.items()]
        if node.is_Mul:
            pairs = [
                (max(p, q, key=hand.value_of), a * b) for p, a in found.items() for q, b in other.items()
            ]
        found = {delay: sp.Add(*(part for start, part in pairs if start == delay)) for delay, _ in pairs}
        if len(found) > MAX_DELAYS:
            raise Untidy
    return found


def in_order(entries: Entries) -> list[tuple[Entry, sp.Expr]]:
    """Plain powers before waves, and a positive term first."""
    items = sorted(entries.items(), key=lambda item: (item[0].wave is not None, item[0].power, str(item[0])))
    lead = next((item for item in items if not item[1].could_extract_minus_sign()), None)
    return sorted(items, key=lambda item: item is not lead)


def tabulated(entry: Entry, coefficient: sp.Expr) -> Image:
    """n!/(p - j*turn)^(n + 1) with p = s - rate, or its real or imaginary part; sinh and cosh alike."""
    p, count = sp.Dummy(), entry.power + 1
    if entry.wave is None:
        whole = p**-count
    else:
        odd, _, sign = _FAMILIES[entry.wave]
        orders = range(int(entry.wave is odd), count + 1, 2)
        above = sum(math.comb(count, k) * sign ** (k // 2) * entry.turn**k * p ** (count - k) for k in orders)
        whole = sp.factor_terms(above) / (p**2 - sign * entry.turn**2) ** count
    gain, rest = whole.as_independent(p, as_Add=False)
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(rest)]
    factors = [(base.xreplace({p: S - entry.rate}), n) for base, n in powers]
    return _image(sp.factor_terms(coefficient) * gain * math.factorial(entry.power), factors)


def _image(gain: sp.Expr, powers: Iterable[tuple[sp.Expr, sp.Expr | int]], delayed: Any = ()) -> Image:
    factors: Counter[Polynomial] = Counter()
    for base, n in powers:
        if n != int(n):
            raise Untidy
        polynomial = Polynomial.of(base)
        if polynomial.coefficients[0].could_extract_minus_sign():
            gain, polynomial = gain * (-1) ** n, Polynomial.of(-base)
        factors[polynomial] += int(n)
    ordered = sorted(factors.items(), key=lambda item: (len(item[0].coefficients), len(item[0].terms)))
    return Image(gain, tuple(item for item in ordered if item[1]), tuple(delayed))


def _factored(expression: sp.Expr) -> tuple[sp.Expr, list[tuple[sp.Expr, sp.Expr]]]:
    gain, rest = expression.as_independent(S, as_Add=False)
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(rest) if factor != 1]
    if not all(n.is_Integer for _, n in powers):
        raise Untidy
    return gain, powers


def image_as_typed(formula: sp.Expr) -> Image:
    """The factors of a typed image that has no delays."""
    if size(formula) > _LONGEST:
        raise Untidy
    return _image(*_factored(sp.together(workable(formula))))


def combined(shifted_terms: dict[sp.Expr, Entries]) -> Image:
    """The entries' images over their common denominator."""
    images = {
        delay: [tabulated(*item) for item in in_order(entries)] for delay, entries in shifted_terms.items()
    }
    every = [image for group in images.values() for image in group]
    if len(every) == 1:
        return replace(every[0], delayed=tuple((Polynomial((_ONE,)), d) for d in images if d != 0))
    common: Counter[Polynomial] = Counter()
    for image in every:
        common |= Counter({polynomial: -n for polynomial, n in image.factors})
    below = [(p.expression if p.grouped is None else p.grouped, -n) for p, n in common.items()]
    if not _image(_ONE, below).factors:
        raise Untidy
    sums = [sp.factor(workable(_numerator(group, common))) for group in images.values()]
    if 0 in sums:
        raise Untidy
    shared = sums[0] if all((part / sums[0]).is_number for part in sums) else _ONE
    delayed = [(Polynomial.of(part / shared), delay) for part, delay in zip(sums, images, strict=True)]
    gain, above = _factored(shared)
    return _image(gain, [*above, *below], delayed if list(images) != [0] else ())


def _numerator(images: Sequence[Image], common: Counter[Polynomial]) -> sp.Expr:
    terms = []
    for image in images:
        powers = Counter(common)
        powers.update(dict(image.factors))
        terms.append(image.gain * sp.Mul(*(polynomial.expression**n for polynomial, n in powers.items())))
    return sp.Add(*terms)


def image_in_numbers(signal: Piecewise) -> Image:
    """The image of the exact modes that the numeric engine works on."""
    # What is left of a quick decay at the window's end can be too small for a float.
    shifted_terms = [own for own in signal.shifted_terms() if any(complex(c) for _, w in own[1] for c in w)]
    if not 0 < len(shifted_terms) <= MAX_DELAYS or any(len(modes) > MAX_ORDER for _, modes in shifted_terms):
        raise Untidy
    images = [modes.laplace_transform() for _, modes in shifted_terms]
    poles: dict[Any, tuple[Any, int]] = {}
    for pole, n in sorted((pole for image in images for pole in image.poles), key=lambda pole: pole[1]):
        poles[identity(pole)] = (pole, n)
    numerators = []
    for image in images:
        own = {identity(pole): n for pole, n in image.poles}
        lacking = [(pole, n - own.get(key, 0)) for key, (pole, n) in poles.items()]
        above = poly_mul(image.numerator, from_roots(lacking))
        numerators.append(sp.Add(*(number(c.real) * S**n for n, c in enumerate(reversed(above)))))
    below = [
        ((S - number(p.real)) ** 2 + number(p.imag**2) if p.imag else S - number(p.real), -n)
        for p, n in poles.values()
        if p.imag >= 0
    ]
    if 0 in numerators:
        raise Untidy
    shared, above = _ONE, []
    if all(part in (numerators[0], -numerators[0]) for part in numerators):
        lowest = Polynomial.of(numerators[0]).terms[-1][1]
        rest = sp.Poly(sp.expand(numerators[0] / S**lowest), S)
        whole = all(c.is_Integer for c in rest.coeffs())
        shared, rest = rest.primitive() if whole else (_ONE, rest)
        gain, above = _factored(rest.as_expr())
        shared, above = shared * gain, [*above, (S, lowest)]
        numerators = [_ONE if part == numerators[0] else -_ONE for part in numerators]
    delayed = [
        (Polynomial.of(part), number(d)) for part, (d, _) in zip(numerators, shifted_terms, strict=True)
    ]
    return _image(shared, [*above, *below], delayed if [d for _, d in delayed] != [0] else ())


def closed_form(transfer: Image, signal: Image, hand: Hand) -> sp.Expr:
    """The textbook's (5.10), the integral of |K*X|^2/pi over omega > 0, if it converges and is short."""
    if len(transfer.delayed) > 1 or len(signal.delayed) > 1:
        raise Untidy
    factors = [*transfer.factors, *signal.factors, *((p, 1) for p, _ in (*transfer.delayed, *signal.delayed))]
    order = sum((len(p.coefficients) - 1) * -n for p, n in factors if n < 0)
    in_letters = any(p.expression.free_symbols - {S} for p, _ in factors)
    if order > (_HIGHEST_IN_LETTERS if in_letters else MAX_SYMBOLIC_ORDER):
        raise Untidy
    above, below = sp.fraction(sp.cancel(workable(sp.Mul(*(p.expression**n for p, n in factors)))))
    if sp.degree(above, S) >= sp.degree(below, S):
        raise Untidy
    scale, parts = sp.factor_list(below)
    stable = sp.Mul(*(_stable(part, hand) ** n for part, n in parts))
    gain = transfer.gain * signal.gain / scale
    square = sp.factor(gain**2 * energy_formula(above / stable) ** 2)
    if size(square) > _LONGEST:
        raise Untidy
    return square


def _stable(factor: sp.Expr, hand: Hand) -> sp.Expr:
    """`factor`, or its mirror image, whose modulus at s = j*omega is the same."""
    roots = np.roots([hand.value_of(c) for c in sp.Poly(factor, S).all_coeffs()])
    if (roots.real < -_ON_THE_AXIS * abs(roots)).all():
        return factor
    if (roots.real > _ON_THE_AXIS * abs(roots)).all():
        return factor.xreplace({S: -S})
    raise Untidy

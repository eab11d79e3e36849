"""A formula in the Laplace variable as polynomials and delays."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from dynunc._errors import DynuncError, quoted
from dynunc.lti import MAX_ORDER, Number, TransferFunction, add, poly_add, poly_mul, trimmed, within_order

if TYPE_CHECKING:
    import sympy as sp


MAX_PIECES = 40


class NotPolynomials(DynuncError):
    """A signal's transform must have this form. A transducer need not."""


def terms_of(
    node: "sp.Expr",
    values: Mapping[str, Number],
    value_of: Callable[["sp.Expr", Mapping[str, Number]], Number],
) -> list[TransferFunction]:
    """A formula in the Laplace variable as one term for each delay in it.

    `value_of` gives the value of a part without s, in whatever arithmetic the caller wants.
    """
    import sympy as sp

    s = laplace_variable()
    one = value_of(sp.S.One, values)

    def product(left: list[TransferFunction], right: list[TransferFunction]) -> list[TransferFunction]:
        return _by_delay([within_order(a * b) for a in left for b in right])

    def walk(part: sp.Expr) -> list[TransferFunction]:
        if part == s:
            return [TransferFunction([one, 0 * one], (), 0 * one)]
        if not part.has(s):
            return [TransferFunction([value_of(part, values)], (), 0 * one)]
        if part.is_Add:
            return _by_delay([term for argument in part.args for term in walk(argument)])
        if part.is_Mul:
            return reduce(product, map(walk, part.args))
        if part.is_Pow and not part.exp.has(s):
            power = np.unique(np.asarray(value_of(part.exp, values), float))
            base = walk(part.base)
            if power.size == 1 and power[0].is_integer() and (power[0] >= 0 or len(base) == 1):
                if power[0] < 0:
                    base = [TransferFunction(base[0].denominator, (base[0].numerator,), -base[0].delay)]
                count = int(min(abs(power[0]), MAX_ORDER + MAX_PIECES))
                if count == abs(power[0]) or len(base) > 1 or len(base[0].numerator) + base[0].order > 1:
                    return reduce(product, [base] * count, walk(sp.S.One))
        if isinstance(part, sp.exp) and not (slope := part.args[0].diff(s)).has(s):
            gain = value_of(sp.exp(part.args[0].subs(s, 0)), values)
            return [TransferFunction([gain], (), -value_of(slope, values))]
        raise NotPolynomials(
            "{part} is neither a ratio of polynomials in s nor a delay exp(-s*d). "
            "Give the signal's time formula.",
            part=quoted(part),
        )

    return walk(node)


def _by_delay(terms: list[TransferFunction]) -> list[TransferFunction]:
    sums: list[TransferFunction] = []
    for new in terms:
        same = next((i for i, old in enumerate(sums) if not np.any(add(old.delay, -new.delay))), None)
        if same is None:
            sums.append(new)
        else:
            sums[same] = _sum(sums[same], new)
        if len(sums) > MAX_PIECES:
            raise DynuncError(
                "the formula has more than {limit} delays. Give it as samples.", limit=MAX_PIECES
            )
    return sums


def _sum(a: TransferFunction, b: TransferFunction) -> TransferFunction:
    if a.order == b.order and all(map(np.array_equal, a.denominator, b.denominator)):
        return replace(a, numerator=poly_add(a.numerator, b.numerator))
    above = poly_add(poly_mul(a.numerator, b.denominator), poly_mul(b.numerator, a.denominator))
    return within_order(TransferFunction(above, a.factors + b.factors, a.delay))


def without_leading_zeros(term: TransferFunction) -> TransferFunction:
    """`term`, in high precision, with its true order. A zero denominator raises ZeroDivisionError."""
    factors = tuple(map(trimmed, term.factors))
    if not all(factors):
        raise ZeroDivisionError
    return TransferFunction(trimmed(term.numerator), factors, term.delay)


def laplace_variable() -> "sp.Symbol":
    """The complex s, which differs from any real parameter that is also called s."""
    import sympy as sp

    return sp.Symbol("s")

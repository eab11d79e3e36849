"""The closed form of the textbook's (5.10), for an image without delays."""

import numpy as np
import sympy as sp

from dynunc.course._forms import Hand, S, Untidy, size, workable
from dynunc.course._images import Image
from dynunc.signals import MAX_SYMBOLIC_ORDER, energy_formula

_HIGHEST_IN_LETTERS = 4
_LONGEST = 110
_ON_THE_AXIS = 1e-9


def closed_form(transfer: Image, signal: Image, hand: Hand) -> sp.Expr:
    """The integral of |K*X|^2/pi over all positive omega. `Untidy` if that diverges or is long."""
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

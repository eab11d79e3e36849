"""A formula's limit where its parameters make it 0/0."""

from collections.abc import Mapping

import sympy as sp

from dynunc._errors import DynuncError
from dynunc.lti import Number, mp
from dynunc.transducers.laplace._precise_value import value_of


def without_zero_over_zero(formula: sp.Expr, values: Mapping[str, Number]) -> sp.Expr:
    """`formula`, or its limit by l'Hopital's rule if the parameters make it 0/0."""
    for _ in range(4):
        vanishing = [
            power.base
            for power in formula.atoms(sp.Pow)
            if power.exp.is_negative and is_zero(power.base, values)
        ]
        if not vanishing:
            return formula
        base = min(vanishing, key=sp.default_sort_key)
        names = sorted((free for free in base.free_symbols if free.name in values), key=str)
        limits = (_limit(formula, name, values) for name in names[:4] if formula.count_ops() < 300)
        found = next((limit for limit in limits if limit is not None), None)
        if found is None:
            break
        formula = found
    raise DynuncError("the formula divides by zero at these parameters and has no limit. Change them.")


def _limit(formula: sp.Expr, name: sp.Symbol, values: Mapping[str, Number]) -> sp.Expr | None:
    above, below = formula.as_numer_denom()
    for _ in range(8):
        if not is_zero(below, values):
            return above / below
        if not is_zero(above, values) or above.count_ops() > 2000:
            break
        above, below = above.diff(name), below.diff(name)
        if sp.Tuple(above, below).has(sp.DiracDelta, sp.Derivative, sp.Subs):
            break
    return None


def is_zero(expression: sp.Expr, values: Mapping[str, Number]) -> bool:
    """Whether `expression` vanishes for every t or s, judged at points of no special kind."""
    steps = sorted(expression.atoms(sp.Heaviside), key=sp.default_sort_key)
    generic = expression.xreplace({step: sp.Rational(i + 2, 97) for i, step in enumerate(steps)})
    for point in (mp.euler / 10**12, mp.catalan / 10**9):
        try:
            if value_of(generic, {"t": point, "s": point, **values}):
                return False
        except (ArithmeticError, DynuncError):
            return False
    return True

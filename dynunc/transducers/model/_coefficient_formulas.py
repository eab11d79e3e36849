"""The coefficients of K(s) as formulas in the parameters, for a fit, which needs them thousands of times."""

from collections.abc import Callable, Mapping
from functools import lru_cache, reduce

import numpy as np
import sympy as sp

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.formula import evaluate
from dynunc.lti import TransferFunction
from dynunc.transducers.laplace._laplace import terms_of
from dynunc.transducers.model._model import Model

Values = Mapping[str, Floats | float]


def quick_rough(model: Model) -> Callable[[Values], TransferFunction]:
    """`model.rough`, without taking the formulas apart again at each call."""
    found = _formulas(tuple(stage.formula() for stage in model.stages))
    if found is None:
        return model.rough
    shared, coefficients, split = found
    estimates = {name: quantity.value for name, quantity in model.parameters.items()}

    def rough(values: Values) -> TransferFunction:
        known = {**estimates, **values}
        for symbol, formula in shared:
            known[symbol.name] = evaluate(formula, known)
        numbers = [evaluate(formula, known) for formula in coefficients]
        return TransferFunction(numbers[:split], (numbers[split:-1],), numbers[-1])

    return rough


@lru_cache(maxsize=64)
def _formulas(
    stages: tuple[sp.Expr, ...],
) -> tuple[list[tuple[sp.Symbol, sp.Expr]], list[sp.Expr], int] | None:
    """Common parts, then the numerator, denominator and delay, and the numerator's length.

    None where the form itself depends on a parameter's value, as an order does.
    """
    try:
        terms = [terms_of(stage, {}, lambda part, _: part) for stage in stages]
    except (DynuncError, TypeError):
        return None
    if any(len(each) != 1 for each in terms):
        return None
    K = [each[0] for each in terms]
    above = _product([each.numerator for each in K])
    below = _product([factor for each in K for factor in each.factors])
    formulas = [sp.sympify(each, strict=True) for each in (*above, *below, sum(each.delay for each in K))]
    shared, coefficients = sp.cse(formulas, sp.numbered_symbols("#"))
    return shared, coefficients, len(above)


def _product(polynomials: list[list[sp.Expr]]) -> list[sp.Expr]:
    return list(reduce(np.convolve, (np.array(each, object) for each in polynomials), np.array([sp.S.One])))

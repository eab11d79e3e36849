"""The energy of a transducer's output for a signal, in symbols."""

from collections.abc import Mapping

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from dynunc._errors import DynuncError
from dynunc.formula import symbol
from dynunc.gum.core import Quantity
from dynunc.signals._source import Source
from dynunc.transducers import Model, characteristic, laplace_variable, polynomials

MAX_SYMBOLIC_ORDER = 6


def energy_formula(image: sp.Expr) -> sp.Expr:
    """The L2 norm of the function whose image is N(s)/D(s), stable and strictly proper.

    Solving N(s)N(-s) = Q(s)D(-s) + Q(-s)D(s) for Q gives the square as a ratio of two determinants, the
    lower of which is Hurwitz's.
    """
    above, below, _ = polynomials(image)
    order = len(below) - 1
    if order > MAX_SYMBOLIC_ORDER:
        raise DynuncError(
            "the closed form is offered up to order {limit}; this one has {order}.",
            limit=MAX_SYMBOLIC_ORDER,
            order=order,
        )
    # Plain letters keep the determinants small, whatever the coefficients are.
    letters = {sp.Dummy(): c for c in [*below, *above]}
    stand_ins = [letter if c else sp.S.Zero for letter, c in letters.items()]
    d, n = stand_ins[: order + 1][::-1], stand_ins[order + 1 :][::-1]
    hurwitz = sp.Matrix(order, order, lambda i, k: (-1) ** k * d[2 * i - k] if 0 <= 2 * i - k <= order else 0)
    replaced = hurwitz.copy()
    replaced[:, -1] = [
        sp.Add(*((-1) ** k * n[k] * n[2 * i - k] for k in range(len(n)) if 0 <= 2 * i - k < len(n)))
        for i in range(order)
    ]
    top, bottom = (m.domain.to_sympy(m.det()) for m in map(DomainMatrix.from_Matrix, (replaced, hurwitz)))
    square = sp.cancel(top / (2 * d[-1] * bottom)).xreplace(letters)
    return sp.sqrt(sp.factor(square) if order < 5 else square)


def output_image(model: Model, source: Source, parameters: Mapping[str, Quantity]) -> sp.Expr:
    """K(s)*X(s), for a signal of one piece. A letter with two values becomes x_name in the signal."""
    s, t = laplace_variable(), symbol("t")
    formula: sp.Expr = source.formula
    if source.shape:
        formula = formula.subs(symbol("start"), 0)
    clashes = [n for n, q in parameters.items() if model.parameters.get(n, q).value != q.value]
    formula = formula.xreplace({symbol(name): symbol(f"x_{name}") for name in clashes})
    if model.nonlinearity is not None:
        if source.is_laplace:
            raise DynuncError("with a nonlinear drive, the closed form needs the signal's time formula.")
        formula = model.nonlinearity.subs(symbol(model.stages[0].source["input"]), formula)
    if not source.is_laplace:
        started = formula.xreplace({sp.Heaviside(t, 1): sp.S.One})
        formula = sp.laplace_transform(sp.expand(started), t, s, noconds=True)
    above, below, _ = polynomials(sp.together(characteristic(model, "transfer") * formula))
    return sp.cancel(sp.Poly(above, s).as_expr() / sp.Poly(below, s).as_expr())

"""A formula's value in high precision."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from dynunc._errors import DynuncError, quoted
from dynunc.lti import NOISE_BITS, Number, add, mp, precise

if TYPE_CHECKING:
    import sympy as sp


_FUNCTIONS: dict[str, Any] = {
    "Abs": abs,
    "Min": min,
    "Max": max,
    "Heaviside": lambda x, at_zero: mp.mpf(x >= 0),
}


def value_of(node: "sp.Expr", values: Mapping[str, Number]) -> Number:
    """A real expression's value. Raises ZeroDivisionError, or OverflowError outside the range of floats."""
    if node.is_Symbol:
        return values[node.name]
    if node.is_Rational:
        return mp.mpf(node.p) / node.q
    if node.is_Atom:
        if not node.is_finite:
            raise ZeroDivisionError
        named = {"pi": mp.pi, "E": mp.e}.get(str(node))
        return +named if named else precise(float(node))
    parts = [value_of(argument, values) for argument in node.args]
    name = type(node).__name__
    if node.is_Add:
        result = parts[0]
        for part in parts[1:]:
            result = add(result, part)
    elif node.is_Mul:
        result = mp.fprod(parts)
    elif node.is_Pow:
        result = parts[0] ** parts[1]
    elif name not in _FUNCTIONS and not hasattr(mp, name):
        raise DynuncError("{node} cannot be evaluated. Write the formula another way.", node=quoted(node))
    else:
        result = (_FUNCTIONS.get(name) or getattr(mp, name))(*parts)
        if name in ("sin", "cos", "tan") and result and mp.mag(result) < mp.mag(parts[0]) - NOISE_BITS:
            return mp.zero
    if result.imag or not mp.isfinite(result):
        raise DynuncError("the formula has no real value at these parameters. Check their signs.")
    if result and mp.mag(result) > 4096:
        raise OverflowError
    return result.real

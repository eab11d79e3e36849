"""Evaluating a SymPy expression on NumPy arrays by walking its tree; `lambdify` would generate code."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy as sp

from dynunc._errors import DynuncError, quoted


def _special(name: str, *arguments: Any) -> Any:
    import scipy.special

    return getattr(scipy.special, name)(*arguments)


_FUNCTIONS: dict[type, Callable[..., Any]] = {
    sp.Add: lambda *terms: reduce(operator.add, terms),
    sp.Mul: lambda *factors: reduce(operator.mul, factors),
    sp.Pow: operator.pow,
    sp.sin: np.sin,
    sp.cos: np.cos,
    sp.tan: np.tan,
    sp.cot: lambda x: 1 / np.tan(x),
    sp.asin: np.arcsin,
    sp.acos: np.arccos,
    sp.atan: np.arctan,
    sp.acot: lambda x: np.arctan(1 / x),
    sp.atan2: np.arctan2,
    sp.sinh: np.sinh,
    sp.cosh: np.cosh,
    sp.tanh: np.tanh,
    sp.coth: lambda x: 1 / np.tanh(x),
    sp.asinh: np.arcsinh,
    sp.acosh: np.arccosh,
    sp.atanh: np.arctanh,
    sp.exp: np.exp,
    sp.log: np.log,
    sp.Abs: np.abs,
    sp.re: np.real,
    sp.im: np.imag,
    sp.sign: np.sign,
    sp.floor: np.floor,
    sp.ceiling: np.ceil,
    sp.erf: partial(_special, "erf"),
    sp.besseli: partial(_special, "iv"),
    sp.factorial: lambda n: _special("gamma", n + 1),
    sp.gamma: partial(_special, "gamma"),
    sp.polygamma: partial(_special, "polygamma"),
    sp.Heaviside: lambda x, at_zero=0.5: np.heaviside(x, at_zero),
    sp.DiracDelta: lambda x, order=0: np.where(x == 0, np.nan, 0.0),
    sp.Min: lambda *values: reduce(np.minimum, values),
    sp.Max: lambda *values: reduce(np.maximum, values),
}


def evaluate(expression: sp.Expr, values: Mapping[str, Any]) -> Any:
    """The value of `expression` for scalars or arrays by name, broadcast as NumPy does.

    An undefined point comes back as NaN or infinity without a warning: the caller must check.
    The arithmetic is complex only where a value is.
    """
    with np.errstate(all="ignore"):
        return _walk(expression, values)


def _walk(node: sp.Expr, values: Mapping[str, Any]) -> Any:
    if node.is_Symbol:
        value = np.asarray(values[node.name])
        return (value if value.dtype.kind in "fc" else value.astype(float))[()]
    if node.is_Add or node.is_Mul:  # term by term, so that few arrays are held at once
        return reduce(_FUNCTIONS[type(node)], (_walk(argument, values) for argument in node.args))
    return operate(node, [_walk(argument, values) for argument in node.args])


def operate(node: sp.Expr, arguments: Sequence[Any]) -> Any:
    """The value of a constant, or of one operation whose arguments have these values."""
    if not arguments:
        return np.float64(_constant(node))
    if type(node) not in _FUNCTIONS:
        raise DynuncError("{node} cannot be evaluated. Write the formula another way.", node=quoted(node))
    if node.is_Pow and node.exp is sp.S.Half:
        return np.sqrt(arguments[0])
    if node.is_Pow and node.exp.is_Integer and abs(node.exp.p) < 2**31:
        return arguments[0] ** node.exp.p
    return _FUNCTIONS[type(node)](*arguments)


def _constant(node: sp.Expr) -> float:
    try:
        return node.p / node.q if node.is_Rational else float(node)
    except OverflowError:
        return math.inf if node > 0 else -math.inf
    except TypeError:
        return math.nan

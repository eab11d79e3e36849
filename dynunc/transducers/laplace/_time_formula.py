"""A formula in t as exact pieces, where it has a rational image."""

import re
from collections.abc import Collection, Mapping
from functools import reduce

import sympy as sp

from dynunc._errors import DynuncError, quoted
from dynunc.formula import NAME, in_latin, names_in, parse, symbol
from dynunc.lti import MAX_ORDER, Modes, Number, Piecewise, add, cleaned, mp
from dynunc.transducers.laplace._laplace import MAX_PIECES, laplace_variable
from dynunc.transducers.laplace._precise_value import value_of
from dynunc.units import normalized

TIME = symbol("t")
# Names that are, on paper, a product with the variable.
_RATE_TIMES_T = re.compile(r"(?<![^\W\d])(?![dΔδ])([^\W\d]|omega|alpha|beta)_?\d?t\b")
_LAG_TIMES_S = re.compile(r"(?<![^\W\d])(T|τ|tau)_?\d?[sp]\b")

# Each function of z as the weights and the factors of z in two exponentials.
_EXPONENTIALS: dict[type, list[tuple[complex, complex]]] = {
    sp.exp: [(1, 1)],
    sp.sin: [(-0.5j, 1j), (0.5j, -1j)],
    sp.cos: [(0.5, 1j), (0.5, -1j)],
    sp.sinh: [(0.5, 1), (-0.5, -1)],
    sp.cosh: [(0.5, 1), (0.5, -1)],
}
SWITCHES = (sp.Heaviside, sp.Abs, sp.sign, sp.Min, sp.Max)


class NotRational(Exception):
    """The formula has no rational image within the limits, so it is left to numerics."""


def _right_side(text: str) -> str:
    """`text` without a leading "x(t) =" or "K(s) ="."""
    return re.sub(r"^\s*\w+\s*\(\s*[tsp]\s*\)\s*=", "", text)


def read_time(text: str, parameters: Collection[str]) -> sp.Expr:
    """A formula in t."""
    if "t" in parameters:
        raise DynuncError('"t" is the time, so it cannot be a parameter. Rename the parameter.')
    text = _right_side(text)
    if _RATE_TIMES_T.search(in_latin(text)):
        for function in parse(text, [*parameters, "t"]).atoms(sp.Function):
            if not function.has(TIME):
                _refuse_lost_variable(function, _RATE_TIMES_T)
    # An exponent that is copied from a page loses its height.
    if flat := re.search(r"(?<![\w.,])([\d.,]+)[eе]([-+]?\d+)t\b", normalized(text)):
        raise DynuncError(
            "{typed} could be {factor}*exp({exponent}*t) or {factor}e{exponent}*t. Write the one that is "
            "meant.",
            typed=quoted(flat[0]),
            factor=flat[1],
            exponent=flat[2],
        )
    return parse(text, [*parameters, "t"], closed=True)


def _refuse_lost_variable(constant: sp.Expr, product: re.Pattern[str]) -> None:
    """With a value for "wt" or "Tp", sin(wt) and 1/(Tp + 1) would be constants that look as they should."""
    for name in names_in(constant):
        if product.fullmatch(in_latin(name)):
            raise DynuncError(
                "{name} is one name, so this part of the formula is a constant. "
                "Write {factor}*{variable}, or give the constant another name.",
                name=quoted(name),
                factor=name[:-1],
                variable=name[-1],
            )


def read_image(text: str, parameters: Collection[str]) -> sp.Expr:
    """A formula in the Laplace variable, which is s or, as in some schools, p."""
    if "s" in parameters:
        raise DynuncError('"s" is the Laplace variable, so it cannot be a parameter. Rename the parameter.')
    text = _right_side(text)
    words = set(map(in_latin, re.findall(NAME, normalized(text))))
    variable = "p" if "p" in words and "s" not in words and "p" not in parameters else "s"
    if _LAG_TIMES_S.search(in_latin(text)):
        typed = parse(text, [*parameters, variable])
        if not typed.has(symbol(variable)):
            _refuse_lost_variable(typed, _LAG_TIMES_S)
    formula = parse(text, [*parameters, variable], closed=True)
    return formula.xreplace({symbol(variable): laplace_variable()})


def pieces_of(formula: sp.Expr, values: Mapping[str, Number]) -> Piecewise | None:
    """The formula for t >= 0, or None if it is not made of powers, exponentials, sines and steps."""
    try:
        starts = [mp.zero]
        for crossing in sorted(_crossings(formula, values)):
            if crossing > 0 and add(crossing, -starts[-1]):
                starts.append(crossing)
        if len(starts) > MAX_PIECES:
            return None
        clocks = [(start, Modes([(mp.zero, [start, mp.one])])) for start in starts]
        return Piecewise(tuple((start, modes_of(formula, values, {TIME: t})) for start, t in clocks))
    except NotRational:
        return None


def apply_to_pieces(
    signal: Piecewise, formula: sp.Expr, variable: sp.Symbol, values: Mapping[str, Number]
) -> Piecewise | None:
    """`formula` with `signal` in place of `variable`, or None if that has no rational image."""
    if any(switch.has(variable) for switch in formula.atoms(*SWITCHES)):
        return None
    try:
        return Piecewise(tuple((t, modes_of(formula, values, {variable: x})) for t, x in signal.pieces))
    except NotRational:
        return None


def _crossings(formula: sp.Expr, values: Mapping[str, Number]) -> list[Number]:
    clock = {TIME: Modes([(mp.zero, [mp.zero, mp.one])])}
    arguments = [switch_argument(switch) for switch in formula.atoms(*SWITCHES) if switch.has(TIME)]
    if len(arguments) > 2 * MAX_PIECES or any(argument.has(*SWITCHES) for argument in arguments):
        raise NotRational
    lines = [line_of(modes_of(argument, values, clock)) for argument in arguments]
    return [-offset / slope for offset, slope in lines if slope]


def switch_argument(switch: sp.Expr) -> sp.Expr:
    if not isinstance(switch, sp.Min | sp.Max):
        return switch.args[0]
    if len(switch.args) != 2:
        raise NotRational
    return switch.args[0] - switch.args[1]


def line_of(modes: Modes) -> tuple[Number, Number]:
    """The offset and the slope of a function that must be a straight line."""
    if any(pole or len(weights) > 2 for pole, weights in modes):
        raise NotRational
    offset, slope, *_ = [*(weight.real for _, weights in modes for weight in weights), mp.zero, mp.zero]
    return offset, slope


def _product(a: Modes, b: Modes) -> Modes:
    return _within_order(a * b)


def _within_order(modes: Modes) -> Modes:
    if len(modes) > 2 * MAX_ORDER or any(len(weights) > MAX_ORDER for _, weights in modes):
        raise NotRational
    return modes


def modes_of(node: sp.Expr, values: Mapping[str, Number], varying: Mapping[sp.Symbol, Modes]) -> Modes:
    if node in varying:
        return varying[node]
    if not node.has(*varying):
        return Modes.constant(value_of(node, values))
    if node.is_Add:
        terms = (modes_of(term, values, varying) for term in node.args)
        return reduce(lambda a, b: _within_order(a + b), terms)
    if node.is_Mul:
        return reduce(_product, (modes_of(factor, values, varying) for factor in node.args))
    if node.is_Pow and not node.base.has(*varying):
        if value_of(node.base, values) <= 0:
            raise NotRational
        return modes_of(sp.exp(node.exp * sp.log(node.base), evaluate=False), values, varying)
    if node.is_Pow and not node.exp.has(*varying):
        power = value_of(node.exp, values)
        if power != mp.floor(power) or not 0 <= power < MAX_ORDER:
            raise NotRational
        return reduce(_product, [modes_of(node.base, values, varying)] * int(power), Modes.constant(mp.one))
    if type(node) in _EXPONENTIALS:
        offset, slope = line_of(modes_of(node.args[0], values, varying))
        if max(abs(offset), abs(slope)) > 1e150:
            raise OverflowError
        pairs = _EXPONENTIALS[type(node)]
        return Modes((cleaned(k * slope), [weight * mp.exp(k * offset)]) for weight, k in pairs)
    if isinstance(node, SWITCHES):
        return _switched(node, values, varying)
    raise NotRational


def _switched(node: sp.Expr, values: Mapping[str, Number], varying: Mapping[sp.Symbol, Modes]) -> Modes:
    """The branch that holds just after the start of a piece."""
    offset, slope = line_of(modes_of(switch_argument(node), values, varying))
    side = mp.sign(offset or slope)
    if isinstance(node, sp.Heaviside):
        return Modes.constant(mp.mpf(side >= 0))
    if isinstance(node, sp.sign):
        return Modes.constant(side)
    if isinstance(node, sp.Abs):
        return modes_of(node.args[0], values, varying).scaled(side)
    return modes_of(node.args[(side > 0) == isinstance(node, sp.Min)], values, varying)

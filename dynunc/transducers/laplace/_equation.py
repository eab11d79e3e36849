"""A differential equation as typed, sorted into its coefficients."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

import sympy as sp

from dynunc._errors import DynuncError, listed, product_hint, quoted, suggestion
from dynunc._notes import Note
from dynunc.formula import BUILT_IN, MAX_LENGTH, NAME, names_in, one_spelling, parse, symbol
from dynunc.lti import MAX_ORDER
from dynunc.transducers.laplace._laplace import laplace_variable
from dynunc.units import normalized

_ORDER = r"(?:\^?([0-9]{1,2})|\^\(([0-9]{1,2})\))?"
_OF_TIME = r"(?:\(t\))?"
_LEIBNIZ = [
    re.compile(rf"(?<![^\W\d])d{_ORDER} ?(?P<name>{NAME}){_OF_TIME} ?/ ?dt{_ORDER}(?!\w)"),
    re.compile(rf"(?<![^\W\d])d{_ORDER} ?/ ?dt{_ORDER} ?\((?P<name>{NAME}){_OF_TIME}\)"),
    re.compile(rf"(?<![^\W\d])d{_ORDER} ?/ ?dt{_ORDER} (?P<name>{NAME}){_OF_TIME}"),
]
_DOTTED = re.compile("([A-Za-zΑ-ω])([\u0307\u0308])")
_MAPLE = re.compile(rf"diff\(({NAME}){_OF_TIME}((?:, ?t)+)(?: ?[$,] ?([0-9]{{1,2}}))?\)")
# A space is a product, as in m x'' + c x. After a stroke it could be read two ways.
_SPACED = re.compile(r"(?P<divided>/ *)?(?P<left>(?<![\w.])[\w.]+|[)\]]) +(?=[^\W\d])")
_BRACKETED_ORDER = re.compile(rf"(?<![^\W\d])({NAME})\^\(([0-9]{{1,2}})\)\(t\)")


@dataclass(frozen=True)
class Equation:
    """a[0]*y^(n) + ... + a[n]*y = b[0]*x^(m) + ... + b[m]*x, where x is the delayed drive."""

    a: tuple[sp.Expr, ...]
    b: tuple[sp.Expr, ...]
    delay: sp.Expr
    input: str
    output: str
    drive: sp.Expr | None
    """The function of the input that drives the linear part, if it is not the input itself."""

    @property
    def transfer(self) -> sp.Expr:
        s = laplace_variable()
        above, below = (sp.Add(*(c * s**n for n, c in enumerate(side[::-1]))) for side in (self.b, self.a))
        return above / below * sp.exp(-s * self.delay)


def read_equation(text: str, parameters: Collection[str], input: str, output: str | None = None) -> Equation:
    """Parse an equation that is linear in its output. Derivatives are primes or d/dt."""
    if not isinstance(text, str) or text.count("=") != 1:
        raise DynuncError("an equation has one = sign, as in tau*y' + y = x.", place=quoted(text))
    if re.match(rf"\s*{NAME}\s*\(\s*[sp]\s*\)\s*=", text):
        raise DynuncError(
            "this is a transfer function. Give its right side as one, or a differential equation."
        )
    if not isinstance(input, str) or input in parameters:
        raise DynuncError(
            "the input {input} must be a name that is not also a parameter.", input=quoted(input)
        )
    delays: dict[str, set[sp.Expr]] = {}

    def of_time(name: str, argument: sp.Expr) -> sp.Expr | None:
        delay = symbol("t") - argument
        if name in parameters or delay.has(symbol("t")):
            return None
        # A delayed term gets its own name, so that x(t - d) is not taken for x.
        delays.setdefault(name.rstrip("'"), set()).add(delay)
        return symbol(name if delay == 0 else f"{name}@")

    names = [*parameters, input, *filter(None, [output])]
    sides = (text if len(text) > MAX_LENGTH else one_spelling(with_primes(text), names)).split("=")
    left, right = (parse(side, [*parameters, input], call=of_time) for side in sides)
    balance = left - right
    delayed = {name for name in names_in(balance) if name.endswith("@")}
    timeless = [name for name in names_in(balance) if name.rstrip("'") == input]
    if {name.rstrip("'@") for name in delayed} - {input} or (
        delayed and (timeless or len(delays[input]) > 1)
    ):
        raise DynuncError(
            "only the input can be delayed, and by one time, as in {input}(t - d).", input=input
        )
    balance = balance.xreplace({symbol(name): symbol(name[:-1]) for name in delayed})
    output = _output_of(balance, parameters, input, output)
    a, driven = _output_side(balance, input, output)
    b, drive = _input_side(-driven, input)
    return Equation(a, b, delays[input].pop() if delayed else sp.S.Zero, input, output, drive)


def _decomposed(text: str) -> str:
    """`text` with the dots of Latin letters as marks of their own. Cyrillic letters keep theirs."""
    return re.sub("[\u00c0-\u024f\u1e00-\u1eff]", lambda m: _with_dots_apart(m[0]), text)


def _with_dots_apart(letter: str) -> str:
    apart = unicodedata.normalize("NFD", letter)
    return apart if apart[1:] == "\u0307" or (apart[1:] == "\u0308" and apart[0] in "xyw") else letter


def with_primes(text: str) -> str:
    def primed(match: re.Match[str]) -> str:
        orders = [int(g) for g in match.groups() if g and g.isascii() and g.isdigit()]
        if len(orders) == 1 or len(set(orders)) > 1:
            raise DynuncError("the orders above and below differ. Write d^2y/dt^2.", place=quoted(match[0]))
        return match["name"] + "'" * (orders[0] if orders else 1)

    text = normalized(text)
    if re.search(r"\w{200}", text):
        raise DynuncError("a name or a number is longer than 200 characters.")
    text = _DOTTED.sub(lambda m: m[1] + "'" * (1 + (m[2] == "\u0308")), _decomposed(text))
    text = _MAPLE.sub(lambda m: m[1] + "'" * int(m[3] or m[2].count("t")), text)
    for pattern in _LEIBNIZ:
        text = pattern.sub(primed, text)
    text = _BRACKETED_ORDER.sub(lambda m: m[1] + "'" * int(m[2]), text)
    return _SPACED.sub(lambda m: m[0] if m["divided"] or m["left"] in BUILT_IN else m[0].rstrip() + "*", text)


def _output_of(balance: sp.Expr, parameters: Collection[str], input: str, output: str | None) -> str:
    names = names_in(balance)
    stems = {name.rstrip("'") for name in names}
    varying = {name.rstrip("'") for name in names if name.endswith("'")}
    unknown = sorted(stems - {input, *parameters})
    if input not in stems:
        hints = (product_hint(name, [input, *parameters]) for name in unknown)
        hint = next(filter(None, hints), suggestion(input, unknown))
        raise DynuncError("the input {input} is not in the equation.{hint}", input=quoted(input), hint=hint)
    if constant := sorted(varying & set(parameters)):
        raise DynuncError(
            "{constant} has a derivative, so it cannot be a parameter. Remove it.",
            constant=quoted(constant[0]),
        )
    _check_products(unknown, varying, [*parameters, input])
    if output is None:
        candidates = sorted(varying - {input}) or unknown
        if not candidates:
            raise DynuncError("the equation has no output: every name is a parameter or the input.")
        if len(candidates) > 1:
            raise DynuncError(
                "any of {candidates} could be the output. Give values to the parameters.",
                candidates=listed(candidates),
            )
        output = candidates[0]
    if output not in unknown:
        raise DynuncError(
            "the output {output} is not among the unknowns {unknown}.",
            output=quoted(output),
            unknown=listed(unknown),
        )
    unknown.remove(output)
    if "t" in unknown:
        raise DynuncError("the equation depends on t. Its coefficients must be constant.")
    if unknown:
        spare = [name for name in parameters if name not in stems]
        hint = suggestion(unknown[0], spare)
        if isinstance(hint, Note) and "nearest" in hint.fields:
            hint = Note(' Is it misspelt as "{nearest}"?', **hint.fields)
        raise DynuncError(
            "the parameter {missing} has no value.{hint} Add it to the parameters.",
            missing=quoted(unknown[0]),
            hint=hint,
        )
    return output


def _check_products(unknown: list[str], varying: set[str], known: list[str]) -> None:
    """Refuse a name such as Ty' that is a parameter written against another name."""
    for name in unknown if len(unknown) > 1 else ():
        if hint := product_hint(name, {*known, *unknown, *varying} - {name}):
            raise DynuncError("{missing} has no value.{hint}", missing=quoted(name), hint=hint)


def _derivatives(expression: sp.Expr, name: str) -> list[sp.Symbol]:
    """The symbols for `name` from its highest derivative in `expression` down to itself."""
    order = max((len(n) - len(name) for n in names_in(expression) if n.rstrip("'") == name), default=0)
    if order > MAX_ORDER:
        raise DynuncError("the order {order} is past the limit of {limit}.", order=order, limit=MAX_ORDER)
    return [symbol(name + "'" * n) for n in range(order, -1, -1)]


def _is_linear(node: sp.Expr, unknowns: list[sp.Symbol], varying: list[sp.Symbol]) -> bool:
    """Whether each of `unknowns` stands only as a term, times factors that hold nothing `varying`."""
    if node.is_Symbol or not node.has(*unknowns):
        return True
    parts = [part for part in node.args if part.has(*unknowns, *varying)]
    return (node.is_Add or (node.is_Mul and len(parts) == 1)) and all(
        _is_linear(part, unknowns, varying) for part in parts
    )


def _output_side(balance: sp.Expr, input: str, output: str) -> tuple[tuple[sp.Expr, ...], sp.Expr]:
    outputs, inputs = _derivatives(balance, output), _derivatives(balance, input)
    for term in sp.Add.make_args(balance):
        if not _is_linear(term, outputs, inputs):
            raise DynuncError(
                "the equation is nonlinear in the output {output}, in the term {term}. "
                "Linearise it about a working point.",
                output=quoted(output),
                term=quoted(term),
            )
    return tuple(balance.diff(y) for y in outputs), balance.xreplace(dict.fromkeys(outputs, sp.S.Zero))


def _input_side(side: sp.Expr, input: str) -> tuple[tuple[sp.Expr, ...], sp.Expr | None]:
    inputs = _derivatives(side, input)
    if _is_linear(side, inputs, []) and side.xreplace(dict.fromkeys(inputs, sp.S.Zero)) == 0:
        return tuple(side.diff(x) for x in inputs), None
    if len(inputs) > 1:
        raise DynuncError(
            "the input {input} has both a derivative and a nonlinear or constant term. Keep one.",
            input=quoted(input),
        )
    gain, drive = sp.factor_terms(side).as_independent(inputs[0], as_Add=False)
    return (gain,), drive

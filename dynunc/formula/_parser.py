"""Text to SymPy by recursive descent over a whitelist. No text ever reaches an evaluator."""

import math
import re
from collections.abc import Callable, Collection
from fractions import Fraction

import sympy as sp

from dynunc._errors import DynuncError, listed, product_hint, quoted, suggestion
from dynunc._notes import Note
from dynunc.formula._letters import unify_names
from dynunc.formula._numeric import evaluate
from dynunc.formula._tokens import Token, tokenize

MAX_LENGTH = 300_000
MAX_NESTING = 40
MAX_EXPONENT = 1000
_MAX_BITS = 20_000
"""The limit of an exact number's length, past which SymPy's arithmetic takes seconds."""

_UNARY: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    name: function
    for names, function in {
        "sin": sp.sin,
        "cos": sp.cos,
        "tan tg": sp.tan,
        "cot ctg": sp.cot,
        "asin arcsin": sp.asin,
        "acos arccos": sp.acos,
        "atan arctan arctg": sp.atan,
        "sinh sh": sp.sinh,
        "cosh ch": sp.cosh,
        "tanh th": sp.tanh,
        "coth cth": sp.coth,
        "asinh arsh": sp.asinh,
        "acosh arch": sp.acosh,
        "atanh arth": sp.atanh,
        "exp": sp.exp,
        "log ln": sp.log,
        "log10 lg": lambda x: sp.log(x) / sp.log(10),
        "log2": lambda x: sp.log(x) / sp.log(2),
        "sqrt": sp.sqrt,
        "abs Abs": sp.Abs,
        "sign": sp.sign,
        "floor": sp.floor,
        "erf": sp.erf,
        "step heaviside Heaviside": lambda x: sp.Heaviside(x, 1),
    }.items()
    for name in names.split()
}
_BINARY: dict[str, Callable[[sp.Expr, sp.Expr], sp.Expr]] = {
    "atan2": sp.atan2,
    "besseli": sp.besseli,
    "min": lambda a, b: sp.Min(a, b, evaluate=False),
    "max": lambda a, b: sp.Max(a, b, evaluate=False),
}
_PI = ("pi", "π", "Pi")
BUILT_IN = frozenset({*_UNARY, *_BINARY, *_PI, "e"})
_LARGEST_FACTORIAL = 170
"""The next one overflows a float."""

Call = Callable[[str, sp.Expr], sp.Expr | None]


def symbol(name: str) -> sp.Symbol:
    """The symbol that the parser makes of `name`."""
    return sp.Symbol(name, real=True)


def names_in(expression: sp.Expr) -> list[str]:
    """The names of an expression's symbols, sorted."""
    return sorted(free.name for free in expression.free_symbols)


def exact(value: float) -> sp.Rational:
    """The shortest decimal that reads back as `value`, as an exact number: 0.1 becomes 1/10."""
    return sp.Rational(*Fraction(repr(float(value))).as_integer_ratio())


def parse(
    text: str, declared: Collection[str] = (), *, closed: bool = False, call: Call | None = None
) -> sp.Expr:
    """Parse a formula. Numbers stay exact.

    A `declared` name is always a variable, even `pi` or `e`, and so is one that looks like it. With
    `closed`, any other name is refused. `call` may give a meaning to `name(argument)`; only then
    are primes allowed on a name.

    >>> parse("2*E^2 + sh(λ)", ["E"])
    2*E**2 + sinh(λ)
    """
    if not isinstance(text, str):
        raise DynuncError("a formula must be text, not {kind}.", kind=type(text).__name__)
    if len(text) > MAX_LENGTH:
        raise DynuncError(
            "the formula has {count} characters; the limit is {limit}.", count=len(text), limit=MAX_LENGTH
        )
    if not text.strip():
        raise DynuncError("the formula is empty.")
    text = unify_names(text, declared, BUILT_IN)[0]
    return _Parser(text, frozenset(declared), closed, call).whole()


class _Parser:
    def __init__(self, text: str, declared: frozenset[str], closed: bool, call: Call | None) -> None:
        self.text, self.declared, self.closed, self.call = text, declared, closed, call
        self.tokens = tokenize(text)
        self.position = 0
        self.depth = 0

    @property
    def ahead(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def refusal(self, token: Token, cause: str) -> DynuncError:
        return DynuncError(
            "{text}, character {position}: {cause}",
            text=quoted(self.text),
            position=token.start + 1,
            cause=cause,
        )

    def whole(self) -> sp.Expr:
        expression = self.sum()
        if self.ahead.kind != "end":
            raise self.unexpected()
        return expression

    def unexpected(self) -> DynuncError:
        token = self.ahead
        if token.kind == "end":
            return self.refusal(token, Note("the formula ends too soon. Complete it, or close the bracket."))
        mends = {",": Note(" If it marks decimals, use a point."), ")": Note(" Check the brackets.")}
        missing = (
            Note(" Put * between factors.{grouping}", grouping=self.grouping())
            if token.kind in ("name", "number", "(")
            else ""
        )
        return self.refusal(
            token,
            Note("unexpected {text}.{mend}", text=quoted(token.text), mend=mends.get(token.kind, missing)),
        )

    def grouping(self) -> str:
        """What a * alone would get wrong in the latest factor: it ends a denominator or an exponent."""
        depth = 0
        for at in reversed(range(self.position)):
            kind = self.tokens[at].kind
            depth += (kind == ")") - (kind == "(")
            is_sign = kind in ("+", "-") and at > 0 and self.tokens[at - 1].kind in ("/", "^")
            if depth < 0 or (not depth and kind in ("+", "-", "*", ",") and not is_sign):
                break
            if not depth and kind == "/":
                return Note(" If both are in the denominator, put brackets round it, as in 1/(a*b).")
            if not depth and kind == "^" and self.tokens[at - 1].text == "e":
                return Note(" If both are in the exponent, put brackets round it, as in e^(a*b).")
        return ""

    def sum(self) -> sp.Expr:
        first = self.ahead
        terms = [self.product()]
        while self.ahead.kind in ("+", "-"):
            terms.append(self.product() if self.take().kind == "+" else -self.product())
        return terms[0] if len(terms) == 1 else self.checked(sp.Add(*terms), first)

    def product(self) -> sp.Expr:
        first = self.ahead
        factors = [self.signed()]
        divided = False
        while True:
            if self.ahead.kind in ("*", "/"):
                operator = self.take()
                divided = operator.kind == "/"
                factor = self.signed()
                if divided and factor == 0:
                    raise self.refusal(operator, Note("division by zero."))
                factors.append(1 / factor if divided else factor)
            elif self.follows_coefficient() and not divided:
                factors.append(self.power())
            else:
                break
        if len(factors) == 1:
            return factors[0]
        if sum(_bits(factor.as_coeff_Mul()[0]) for factor in factors) > _MAX_BITS:
            raise self.refusal(first, Note("the numbers in this product are too long. Round them."))
        return self.checked(sp.Mul(*factors), first)

    def follows_coefficient(self) -> bool:
        """Whether this is `2x` or `2(x + 1)`. After / or ^ that could be read two ways."""
        before = [token.kind for token in self.tokens[max(self.position - 3, 0) : self.position]]
        in_exponent = before[-2:-1] == ["^"] or before[-3:-1] == ["^", "-"]
        return before[-1] == "number" and self.ahead.kind in ("name", "(") and not in_exponent

    def signed(self) -> sp.Expr:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.refusal(
                self.ahead, Note("the formula is nested more than {limit} deep.", limit=MAX_NESTING)
            )
        if self.ahead.kind in ("+", "-"):
            value = self.signed() if self.take().kind == "+" else -self.signed()
        else:
            value = self.power()
        self.depth -= 1
        return value

    def power(self) -> sp.Expr:
        base = self.atom()
        if self.ahead.kind == "!":
            base = self.factorial(base, self.take())
        if self.ahead.kind != "^":
            return base
        operator = self.take()
        return self.raised(base, self.signed(), operator)

    def factorial(self, argument: sp.Expr, mark: Token) -> sp.Expr:
        if argument.is_number and not (argument.is_Integer and 0 <= argument <= _LARGEST_FACTORIAL):
            raise self.refusal(
                mark, Note("a factorial is of a whole number from 0 to {limit}.", limit=_LARGEST_FACTORIAL)
            )
        return sp.factorial(argument)

    def raised(self, base: sp.Expr, exponent: sp.Expr, operator: Token) -> sp.Expr:
        if base is sp.E:
            return self.applied(sp.exp, [exponent], operator)
        size = _largest_factor(exponent)
        inner = max((_largest_factor(power.exp) for power in base.atoms(sp.Pow)), default=1.0)
        if exponent.is_number and size * max(inner, 1.0) > MAX_EXPONENT:
            raise self.refusal(
                operator, Note("the exponent is past the limit of {limit}.", limit=MAX_EXPONENT)
            )
        if not exponent.is_Rational:
            return self.checked(sp.Pow(base, exponent), operator)
        coefficient = base.as_coeff_Mul()[0]
        if _bits(coefficient) * size > _MAX_BITS and not base.is_number:
            raise self.refusal(operator, Note("the number overflows. Rescale the formula."))
        if exponent.q > 100 or _bits(coefficient) * max(size, 1.0) > (_MAX_BITS if exponent.q == 1 else 200):
            # An exact root or power of a long number can take minutes.
            exponent = sp.Float(exponent, 17)
        return self.checked(sp.Pow(base, exponent), operator)

    def atom(self) -> sp.Expr:
        if self.ahead.kind == "number":
            token = self.take()
            # Control theory writes the unit step as 1(t).
            if token.text == "1" and self.ahead.kind == "(":
                return self.function(token._replace(text="step"))
            return self.number(token)
        if self.ahead.kind == "name":
            token = self.take()
            return self.function(token) if self.ahead.kind == "(" else self.variable(token)
        if self.ahead.kind != "(":
            raise self.unexpected()
        self.take()
        inside = self.sum()
        self.close()
        return inside

    def close(self) -> None:
        if self.ahead.kind != ")":
            raise self.unexpected()
        self.take()

    def number(self, token: Token) -> sp.Expr:
        value = float(token.text)
        mantissa = re.split("[eE]", token.text)[0]
        if math.isinf(value) or (value == 0 and mantissa.strip("0.")):
            raise self.refusal(
                token, Note("{text} is outside the range 1e-308 to 1e308.", text=quoted(token.text))
            )
        return exact(value)

    def variable(self, token: Token) -> sp.Expr:
        name = token.text
        if name in self.declared:
            return symbol(name)
        if name.endswith("'") and self.call is None:
            raise self.refusal(token, Note("a derivative belongs in a differential equation, not here."))
        if name in _PI:
            return sp.pi
        if name == "e" and self.ahead.kind == "^":
            return sp.E
        if name in _UNARY and self.ahead.kind in ("name", "number", "^"):
            raise self.refusal(
                token, Note("a function needs brackets, as in {name}(2*t) or {name}(t)^2.", name=name)
            )
        if self.closed:
            known = sorted(self.declared)
            hint = product_hint(name, self.declared)
            if not hint and name.endswith("t") and "t" in self.declared and len(name) < 4:
                hint = Note(" For a product, write {name}*t.", name=name[:-1])
            raise DynuncError(
                "{missing} has no value.{hint}{grouping} The names given are {known}.",
                missing=quoted(name),
                hint=hint or suggestion(name, known),
                grouping=(self.grouping() if hint else ""),
                known=listed(known),
                place=quoted(self.text),
            )
        return symbol(name)

    def function(self, token: Token) -> sp.Expr:
        name = token.text
        self.take()
        arguments = [self.sum()]
        while self.ahead.kind == "," and name in _BINARY:
            self.take()
            arguments.append(self.sum())
        self.close()
        if name in _BINARY:
            if len(arguments) != 2:
                raise self.refusal(token, Note("{name} takes two arguments.", name=name))
            return self.applied(_BINARY[name], arguments, token)
        if name == "factorial":
            return self.factorial(arguments[0], token)
        if name == "sqrt":
            return self.raised(arguments[0], sp.S.Half, token)
        if name in _UNARY:
            return self.applied(_UNARY[name], arguments, token)
        meaning = self.call(name, arguments[0]) if self.call else None
        if meaning is None:
            hint = "" if name in self.declared else suggestion(name, [*_UNARY, *_BINARY])
            if name in ("u", "H", "σ", "η") and name not in self.declared:
                hint = Note(" The unit step is step(t).")
            elif name in ("δ", "delta", "Dirac") and name not in self.declared:
                hint = Note(" For an impulse, take a short pulse of the same area.")
            raise self.refusal(
                token,
                Note(
                    "unknown function {name}.{hint} For a product, write *.{grouping}",
                    name=quoted(name),
                    hint=hint,
                    grouping=self.grouping(),
                ),
            )
        return meaning

    def applied(self, function: Callable[..., sp.Expr], arguments: list[sp.Expr], token: Token) -> sp.Expr:
        # SymPy turns exp(n*log(2)) into the exact 2**n.
        if function is sp.exp and arguments[0].has(sp.log) and _largest_factor(arguments[0]) > MAX_EXPONENT:
            raise self.refusal(token, Note("the exponent is past the limit of {limit}.", limit=MAX_EXPONENT))
        if all(argument.is_number for argument in arguments) and not all(a.is_Rational for a in arguments):
            arguments = [a if a.count_ops() < 4 else exact(float(evaluate(a, {}))) for a in arguments]
        return self.checked(function(*arguments), token)

    def checked(self, expression: sp.Expr, token: Token) -> sp.Expr:
        """Refuse a constant that is not a finite real number before SymPy works on it."""
        if expression.is_number:
            value = float(evaluate(expression, {}))
            if math.isinf(value):
                raise self.refusal(token, Note("the number overflows. Rescale the formula."))
            if math.isnan(value):
                raise self.refusal(token, Note("this part has no real value."))
        elif any(part in (sp.zoo, sp.nan, sp.I) for part in expression.args):
            raise self.refusal(token, Note("this part has no real value."))
        return expression


def _bits(number: sp.Expr) -> int:
    return max(number.p.bit_length(), number.q.bit_length()) if number.is_Rational else 0


def _largest_factor(expression: sp.Expr) -> float:
    """The size of a constant, or of the largest numeric factor among a sum's terms."""
    parts = [term.as_coeff_Mul()[0] for term in sp.Add.make_args(expression)]
    return max(
        abs(float(evaluate(part, {}))) for part in [*parts, *([expression] if expression.is_number else [])]
    )

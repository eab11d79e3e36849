"""The steps from a differential equation to u_D(t), once in letters and once in numbers."""

import dataclasses
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from dynunc._errors import DynuncError
from dynunc.course import _laplace
from dynunc.course._forms import (
    J_OMEGA,
    OMEGA,
    TIME,
    Hand,
    Integral,
    Named,
    S,
    Untidy,
    applied,
    evaluated,
    is_divisor,
    modulus,
    number,
    power,
    product,
    ratio,
    replaced,
    root,
    size,
    total,
    workable,
)
from dynunc.course._images import Image, Polynomial, Terms, Writer
from dynunc.course._letters import Letters, letters_of
from dynunc.course._statement import Statement, statement_of
from dynunc.dynamic import SpectralCase
from dynunc.formula import symbol
from dynunc.lti import precise
from dynunc.signals import MAX_SYMBOLIC_ORDER, source_of
from dynunc.transducers import characteristic, model_of, polynomials

MAX_SIZE = 400
"""The largest form that is shown. A longer one would fill a page and tell the reader nothing."""
_LONGEST_COEFFICIENTS = 80
"""The limit of the size of the coefficients that are kept in letters."""
_LONGEST_INTEGRAND = 76
"""A longer one does not fit a line, so its factors go by their names."""
_ONE = Polynomial((sp.S.One,))
_PUBLIC = (
    "transfer", "response", "conjugate", "real", "imaginary", "modulus", "input", "drive", "image",
    "spectrum", "spectrum_modulus", "window", "window_modulus", "density", "u", "curve", "amplitude",
    "energy",
)  # fmt: skip

Steps = dict[str, list[sp.Expr]]
"""By name, a chain of forms that are equal. Of "equation" and "operator", the two sides."""


@dataclass(frozen=True)
class Working:
    letters: Letters
    statement: Statement
    values: Mapping[str, float]
    in_letters: Steps
    in_numbers: Steps

    def expressions(self) -> dict[str, sp.Expr]:
        steps = self.in_numbers | self.in_letters
        return {name: evaluated(steps[name][-1]) for name in _PUBLIC if name in steps}


@dataclass(frozen=True)
class _Equation:
    """The polynomials of the output and of the input, and the same with any fractions cleared."""

    left: Polynomial
    right: Polynomial
    delay: sp.Expr
    multiplier: sp.Expr = sp.S.One

    @property
    def cleared(self) -> tuple[Polynomial, Polynomial]:
        left, right = (tuple(c * self.multiplier for c in p.coefficients) for p in (self.left, self.right))
        return Polynomial(left), Polynomial(right)

    def in_numbers(self, hand: Hand) -> "_Equation":
        sides = (tuple(number(hand.value_of(c)) for c in p.coefficients) for p in (self.left, self.right))
        left, right = map(Polynomial, sides)
        return _Equation(left, right, *(number(hand.value_of(c)) for c in (self.delay, self.multiplier)))


def working(case: SpectralCase, curve: str) -> Working:
    letters, transducer, signal = letters_of(case), case.transducer, case.signal
    values = {
        **{letters.of_transducer[name]: quantity.value for name, quantity in transducer.parameters.items()},
        **{letters.of_signal[name]: quantity.value for name, quantity in signal.parameters.items()},
        letters.duration: float(case.duration or 0),
        **({letters.rate: case.sample_rate} if case.sample_rate else {}),
    }
    statement = statement_of(case, letters)
    hand = Hand(statement.text, values, decimals="." in statement.text or not transducer.parameters)
    symbolic = _Pass(case, letters, Writer(hand, letters.spare), curve, numeric=False)
    numeric_hand = dataclasses.replace(hand, decimals=True)
    numeric = _Pass(case, letters, Writer(numeric_hand, letters.spare), curve, numeric=True)

    a, b = (Polynomial(tuple(map(number, side))) for side in (transducer.a, transducer.b))
    equation = _Equation(a, b, number(transducer.delay))
    with suppress(Untidy):
        lettered = _in_letters(case, letters)
        symbolic.transducer(lettered)
        equation = lettered.in_numbers(hand)
    with suppress(Untidy):
        numeric.transducer(equation)
    for one in (symbolic, numeric):
        with suppress(Untidy):
            one.formulas(statement)
    drive = case.excitation
    if pieces := drive.closed_form:
        with suppress(Untidy):
            symbolic.table(statement)
        with suppress(Untidy):
            numeric.spectrum(_laplace.image_in_numbers(pieces))
        if case.spectral.transform == "window":
            with suppress(Untidy):
                numeric.window(_laplace.image_in_numbers(pieces.cut(precise(drive.duration))))
    for one in (symbolic, numeric):
        one.integrals()
        with suppress(Untidy):
            one.energy()
    return Working(letters, statement, values, symbolic.steps, numeric.steps)


def _in_letters(case: SpectralCase, letters: Letters) -> _Equation:
    stages = model_of(case.transducer).stages
    if len(case.transducer.a) > MAX_SYMBOLIC_ORDER + 1:
        raise Untidy
    if len(stages) == 1 and stages[0].equation:
        a, b, delay = list(stages[0].equation.a), list(stages[0].equation.b), stages[0].equation.delay
    else:
        try:
            b, a, delay = polynomials(workable(characteristic(model_of(case.transducer), "transfer")))
        except DynuncError:
            raise Untidy from None
    if sum(map(size, (*a, *b))) > _LONGEST_COEFFICIENTS:
        raise Untidy
    names = {symbol(old): symbol(new) for old, new in letters.of_transducer.items()}
    left, right = (Polynomial(tuple(workable(c).xreplace(names) for c in side)) for side in (a, b))
    # The least common multiple of the coefficients' denominators, without their numbers.
    common: Counter[sp.Expr] = Counter()
    for c in (*left.coefficients, *right.coefficients):
        powers = sp.denom(c).as_coeff_Mul()[1].as_powers_dict()
        common |= Counter({base: n for base, n in powers.items() if sp.S(n).is_Integer})
    multiplier = sp.Mul(*(base**n for base, n in common.items()))
    return _Equation(left, right, delay.xreplace(names), multiplier)


class _Pass:
    """One run through the derivation, which gathers its `steps`."""

    def __init__(
        self, case: SpectralCase, letters: Letters, writer: Writer, curve: str, numeric: bool
    ) -> None:
        self.case, self.letters, self.curve, self.numeric = case, letters, curve, numeric
        self.writer, self.hand = writer, writer.hand
        self.steps: Steps = {}
        self.images: dict[str, Image] = {}

    def add(self, name: str, *forms: sp.Expr) -> None:
        if max(map(size, forms)) <= MAX_SIZE:
            self.steps[name] = list(forms)

    def shown(self, expression: sp.Expr) -> sp.Expr:
        return self.hand.tidy(self.hand.in_numbers(expression) if self.numeric else expression)

    def moduli(self, image: Image) -> list[sp.Expr]:
        plain, short = (self.writer.modulus(image, multiplied_out=out) for out in (False, self.numeric))
        return [short] if evaluated(plain) == evaluated(short) else [plain, short]

    def transducer(self, equation: _Equation) -> None:
        writer, letters = self.writer, self.letters
        below, above = equation.cleared
        constant = len(above.terms) == 1 and not above.terms[0][1]
        image = self.images["transfer"] = Image(
            above.terms[0][0] if constant else sp.S.One,
            ((below, -1),) if constant else ((above, 1), (below, -1)),
            ((_ONE, equation.delay),) if equation.delay != 0 else (),
        )
        sides = ((equation.left, letters.output, 0), (equation.right, letters.drive, equation.delay))
        self.add("equation", *(self.differential(*side) for side in sides))
        self.add("operator", *(self.operator(*side) for side in sides))
        self.add("transfer", writer.in_s(image))
        self.add("response", *writer.on_axis(image))
        self.parts(above, below, equation.delay)
        self.add("modulus", *self.moduli(image))

    def differential(self, side: Polynomial, name: str, delay: sp.Expr) -> sp.Expr:
        time = total(TIME, product(-1, self.hand.tidy(delay))) if delay != 0 else TIME
        return total(*(product(self.hand.tidy(c), applied(name + "'" * n, time)) for c, n in side.terms))

    def operator(self, side: Polynomial, name: str, delay: sp.Expr) -> sp.Expr:
        image = applied(self.letters.images[name], S)
        return product(self.writer.polynomial(side), self.writer.lag(delay), image)

    def parts(self, above: Polynomial, below: Polynomial, delay: sp.Expr) -> None:
        """The real and the imaginary part, by the conjugate of the denominator."""
        writer = self.writer
        (b_re, b_im), (a_re, a_im) = above.parts, below.parts

        def times(sign: int, first: Terms, second: Terms) -> sp.Expr:
            if len(first) == len(second) == 1:
                (b, m), (a, n) = first[0], second[0]
                return writer.sum_of([(sign * sp.Mul(b, a), m + n)], OMEGA)
            return product(sign, writer.sum_of(first, OMEGA), writer.sum_of(second, OMEGA))

        real = total(times(1, b_re, a_re), times(1, b_im, a_im))
        imaginary = total(times(1, b_im, a_re), times(-1, b_re, a_im))
        cos, sin = writer.turns(delay)
        norm = writer.norm(below, multiplied_out=self.numeric)
        if a_re and a_im:
            numerator, denominator = writer.complex(b_re, b_im), writer.complex(a_re, a_im)
            conjugate = writer.complex(a_re, [(-c, n) for c, n in a_im])
            lag = replaced(writer.lag(delay), {S: J_OMEGA})
            self.add(
                "conjugate",
                product(ratio(product(numerator, conjugate), product(denominator, conjugate)), lag),
                product(ratio(writer.joined(real, imaginary), norm), lag),
            )
        for name, part in (
            ("real", total(product(real, cos), product(imaginary, sin))),
            ("imaginary", total(product(imaginary, cos), product(-1, real, sin))),
        ):
            # A denominator of one term, as an integrator's, cancels against its conjugate.
            whole, cancels = ratio(part, norm), len(below.terms) == 1 < len(below.coefficients)
            self.add(name, self.hand.tidy(evaluated(whole)) if cancels else whole)

    def formulas(self, statement: Statement) -> None:
        """The input, and the drive that a nonlinear equation makes of it."""
        for name, formula in (("input", statement.formula), ("drive", statement.drive)):
            if formula is not None and size(formula) <= MAX_SIZE:
                self.add(name, self.shown(formula))

    def table(self, statement: Statement) -> None:
        """The image in letters, and what the window takes away from it."""
        writer, signal = self.writer, self.case.signal
        formula = statement.formula if statement.nonlinearity is None else statement.drive
        if formula is None:
            raise Untidy
        if source_of(signal).is_laplace:
            self.spectrum(_laplace.image_as_typed(formula))
            return
        shifted_terms = _laplace.shifted_terms_of(formula, self.hand)
        image = _laplace.combined(shifted_terms)
        if list(shifted_terms) != [0]:
            self.spectrum(image)
            return
        entries = _laplace.in_order(shifted_terms[sp.S.Zero])
        if "drive" in self.steps and len(entries) > 1:
            self.steps["drive"].append(total(*(self.hand.tidy(c * entry.expression) for entry, c in entries)))
        self.spectrum(image, self.entry_by_entry(shifted_terms[sp.S.Zero]))
        if self.case.spectral.transform == "window":
            end = symbol(self.letters.duration)
            plain = sp.Add(*(c * entry.expression for entry, c in entries))
            remainder = self.entry_by_entry(_laplace.entries_of(plain.xreplace({TIME: TIME + end})))
            if size(remainder) <= MAX_SIZE:
                rest = Named(applied(self.letters.remainder, S), remainder)
                self.add("window", total(writer.in_s(image), product(-1, rest, writer.lag(end))))

    def entry_by_entry(self, entries: _laplace.Entries) -> sp.Expr:
        return total(*(self.writer.in_s(_laplace.tabulated(*item)) for item in _laplace.in_order(entries)))

    def spectrum(self, image: Image, *before: sp.Expr) -> None:
        self.images["image"] = image
        self.add("image", *before, self.writer.in_s(image))
        self.add("spectrum", *self.writer.on_axis(image), *self.writer.simplified(image, self.numeric))
        self.add("spectrum_modulus", *self.moduli(image))

    def window(self, image: Image) -> None:
        self.add("window", self.writer.in_s(image))
        self.add("window_modulus", self.writer.modulus(image, multiplied_out=True))

    def integrands(self, step: str, name: str) -> list[sp.Expr]:
        """|K|^2*|X|^2 and |K|*|X|, where X is `step` and is called `name`. What is long goes by its name."""
        transfer, out = self.images["transfer"], self.numeric
        options = [([transfer], [(step, name)]), ([], [("transfer", self.letters.transfer), (step, name)])]
        if step == "image":
            options.insert(0, ([transfer, self.images[step]], []))
        for written, named in options:
            labels = [
                Named(modulus(applied(label, J_OMEGA)), modulus(replaced(self.steps[key][-1], {S: J_OMEGA})))
                for key, label in named
            ]
            forms = []
            for n in (2, 1):
                fraction = self.writer.modulus(*written, squared=n == 2, multiplied_out=out)
                factors = [*sp.Mul.make_args(fraction), *(power(label, n) for label in labels)]
                forms.append(product(*sorted(factors, key=is_divisor)))
            if size(forms[0]) <= _LONGEST_INTEGRAND:
                break
        return forms

    def integrals(self) -> None:
        """The guide's (5.55) and its density, then u_D(t) and its maximum.

        "image_u" is (5.55) with the image, where that does not give the answer.
        """
        letters, out, spectral = self.letters, self.numeric, self.case.spectral
        if "transfer" not in self.steps:
            return
        end, name, edge = symbol(letters.duration), letters.images[letters.drive], sp.oo
        if self.case.sample_rate:
            rate = symbol(letters.rate)
            edge = product(self.shown(rate), sp.pi) if out else product(sp.pi, rate)

        def figure(squared: sp.Expr) -> sp.Expr:
            mean = product(ratio(1, self.shown(2 * end)), Integral(squared, edge))
            return product(ratio(1, root(sp.pi)), root(mean))

        transform = spectral.transform
        if "image" in self.steps and transform == "window":
            self.add("image_u", figure(self.integrands("image", name)[0]))
        if transform not in self.steps or spectral.u is None:
            return
        label = name if transform == "image" else f"{name}_{letters.duration}"
        squared, plain = self.integrands(transform, label)
        scale = ratio(1, product(self.shown(2 * end), sp.pi) if out else product(2, sp.pi, end))
        self.add("density", product(scale, squared))
        self.add("u", figure(squared))
        if self.curve == "density":
            factor = ratio(1, product(sp.pi, root(self.shown(2 * end))))
            turning = sp.exp(product(sp.I, OMEGA, TIME), evaluate=False)
            self.add("curve", product(factor, modulus(Integral(product(plain, turning), edge))))
            self.add("amplitude", product(factor, Integral(plain, edge)))

    def energy(self) -> None:
        """The closed form of the textbook's (5.10), with the image."""
        if {"transfer", "image"} <= set(self.images) and self.case.spectral.u_image is not None:
            square = _laplace.closed_form(self.images["transfer"], self.images["image"], self.hand)
            self.add("energy", root(dataclasses.replace(self.hand, decimals=False).tidy(square)))

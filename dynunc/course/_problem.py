"""Assignment 5's transducer and signal, from a variant or from typed formulas, with changed coefficients."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from dynunc._errors import DynuncError, Problems, listed, quoted, suggestion
from dynunc._notes import Note
from dynunc.course._data import TRANSDUCER_KEYS, pairs_of
from dynunc.course._handwriting import TYPED_NAME, letters_before, spelling, spelt_out
from dynunc.course._variants import Given, printed_row
from dynunc.formula import NAME, in_latin, parse
from dynunc.gum.core import Quantity
from dynunc.signals import Signal
from dynunc.transducers import Parameters, Transducer, load_model, with_primes, words_of
from dynunc.units import normalized

# The guide's observation time in s, and its sample rate in Hz.
DURATION = 10.0
SAMPLE_RATE = 10e3


@dataclass(frozen=True)
class Problem:
    """The typed formulas. Only the coefficients in `ones` have a default, which is 1.

    `equation` is a differential equation, K(s) or a model's name, as `kind` says.
    """

    equation: str
    input: str
    signal: str
    is_image: bool = False
    ones: Collection[str] = ()
    kind: str = "equation"
    stated: Parameters = field(default_factory=dict)
    """The coefficients that come with the data."""

    @staticmethod
    def of(given: Given, parameters: Parameters | None = None) -> "Problem":
        ones: Collection[str] = ()
        if "variant" in given:
            row = printed_row(5, int(given["variant"]))
            ones = Problem(row["equation"], row["input"], row["signal"]).names
        kind = next(key for key in TRANSDUCER_KEYS if key in given)
        signal, stated = given.get("signal") or given["laplace"], dict(pairs_of(given.get("parameters", "")))
        input = given.get("input", "").removesuffix("(t)")
        problem = Problem(given[kind], input, signal, "laplace" in given, ones, kind, stated)
        return problem._spelt_out([*ones, *stated, *(parameters if isinstance(parameters, Mapping) else ())])

    def _spelt_out(self, coefficients: Collection[str]) -> "Problem":
        """With the signs that a student leaves out of products, as in k/(Tp + 1) or Asin(wt)."""
        known = {spelling(name).rpartition(".")[2] for name in coefficients}

        def spelt(text: str, variables: Collection[str]) -> str:
            words_of(text)
            names = {*known, *map(spelling, (*variables, *letters_before(text, variables)))}
            return spelt_out(text, lambda name: spelling(name) in names, set(variables) - set("tsp"))

        equation = spelt(_right_side(self.equation), "sp") if self.kind == "transfer" else self.equation
        if self.kind == "equation":
            products = spelt(self._primed, {self.input, *_outputs(self._primed, self.input, known)})
            equation = equation if products == self._primed else products
        signal = spelt(_right_side(self.signal), "sp" if self.is_image else "t")
        # The signal's τ is the equation's tau, since the solution prints them alike.
        letters = {spelling(name): name for name in replace(self, equation=equation)._letters["equation"]}
        signal = TYPED_NAME.sub(lambda name: letters.get(spelling(name[0]), name[0]), signal)
        return replace(self, equation=equation, signal=signal)

    @property
    def coefficients(self) -> list[str]:
        """The names in the formulas that take a value."""
        return list(dict.fromkeys(name for names in self._letters.values() for name in names))

    @property
    def names(self) -> list[str]:
        """Every name by which a coefficient can be set, as "signal.a" is the signal's a and "a" is any."""
        qualified = (f"{place}.{name}" for place, names in self._letters.items() for name in names)
        return [*self.coefficients, *qualified]

    def meant(self, name: object) -> str | None:
        """Which of `names` is typed as `name`, or is printed so in the solution."""
        if name in (names := self.names):
            return str(name)
        spelt = spelling(name)
        alike = [known for known in names if spelling(known) == spelt]
        alike = alike or [known for known in names if spelling(known).replace("omega", "w") == spelt]
        # A constant that shares its letter with the input or the output is printed with the index 0.
        alike = alike or [
            f"signal.{known}"
            for known in self._letters["signal"]
            if known in self._functions and spelt.removeprefix("signal.") == spelling(known) + "0"
        ]
        return alike[0] if len(alike) == 1 else None

    @cached_property
    def _primed(self) -> str:
        words_of(self.equation)
        return with_primes(self.equation) if self.kind == "equation" else self.equation

    @cached_property
    def _functions(self) -> set[str]:
        return set(map(_latin, (self.input, *re.findall(rf"({NAME})'", self._primed))))

    @cached_property
    def _letters(self) -> dict[str, list[str]]:
        varying = {"t", *self._functions} if self.kind == "equation" else _laplace(self.equation)
        is_model = self.kind == "model"
        own = load_model(self.equation).parameters if is_model else constants(self._primed, varying)
        of_signal = constants(self.signal, _laplace(self.signal) if self.is_image else {"t"})
        return {"equation": list(own), "signal": of_signal}

    def _own(self, parameters: Parameters) -> Parameters:
        typed: dict[str, str] = {}
        for name in parameters:
            if (known := self.meant(name)) and typed.setdefault(known, name) != name:
                raise DynuncError(
                    "{typed} and {name} are the same coefficient. Give it once.",
                    typed=quoted(typed[known]),
                    name=quoted(name),
                )
        return {known: _with_pi(parameters[name]) for known, name in typed.items()}

    def build(self, parameters: Parameters) -> tuple[Transducer, Signal]:
        """The transducer and the signal. Of `parameters`, each takes those that it has."""
        parameters = {**self._own(check_coefficients(self.stated, [self])), **self._own(parameters)}
        values = {
            place: {
                name: parameters.get(f"{place}.{name}", parameters.get(name, 1))
                for name in names
                if {name, f"{place}.{name}"} & set(parameters)
                or (f"{place}.{name}" in self.ones and (place, self.kind) != ("equation", "model"))
            }
            for place, names in self._letters.items()
        }
        with Problems() as problems:
            with problems.check(self.kind):
                transducer = self._transducer(values["equation"])
            with problems.check("laplace" if self.is_image else "signal"):
                read = Signal.from_laplace if self.is_image else Signal.from_time
                signal = read(self.signal, values["signal"])
        return transducer, signal

    def _transducer(self, values: Parameters) -> Transducer:
        if self.kind == "equation":
            return Transducer.from_equation(self.equation, values, input=self.input)
        return (load_model if self.kind == "model" else Transducer.from_transfer)(self.equation, values)


def _right_side(text: str) -> str:
    return re.sub(r"^\s*\w+\s*\(\s*[tspр]\s*\)\s*=", "", text)


def _outputs(equation: str, input: str, known: Collection[str]) -> set[str]:
    """The output's name. In Ty' + y that is y, since it also stands alone, or under another prime."""
    every = set(re.findall(rf"({NAME})'", equation))
    if not (primed := {name for name in every if not name.endswith(input)}):
        return every
    alone = {name for name in re.findall(rf"({NAME})\b(?!\s*[*·])", equation) if spelling(name) not in known}
    endings = [name[-1] for name in primed]
    return {name[-1] if name[-1] in alone or endings.count(name[-1]) > 1 else name for name in primed}


def _laplace(text: str) -> set[str]:
    """The Laplace variable of a formula, which is p where there is no s."""
    return {"s" if "s" in constants(text) else "p"}


def _with_pi(value: float | str | Quantity) -> float | str | Quantity:
    """`value`, worked out if it is a bare multiple of pi, such as "2*pi"."""
    if not (isinstance(value, str) and re.fullmatch(r"[-+−\d.*·/() ]*(pi|π)[\d.*·/() ]*", value)):
        return value
    return float(parse(value))


def constants(text: str, varying: Collection[str] = ()) -> list[str]:
    """The names in a formula, other than its functions, π, the e of e^x, and the `varying` ones."""
    others = r"[0-9.]+(?:[eE][-+]?[0-9]+)?|[eе]\s*(?:\^|\*\*)|(?:pi|π)\b"
    found = re.findall(rf"{others}|({NAME}(?:\[\w+\])?)(\s*\()?", normalized(text))
    names = (_latin(name) for name, call in found if name and not call)
    return list(dict.fromkeys(name for name in names if name not in varying))


def _latin(name: str) -> str:
    """The Latin name that `name` looks like, if all of it does; the formula's reader warns of that."""
    return in_latin(name) if in_latin(name).isascii() or "[" in name else name


def check_coefficients(parameters: object, problems: Collection[Problem]) -> Parameters:
    """`parameters`, refused if one of them is a coefficient of none of the `problems`."""
    if not isinstance(parameters, Mapping):
        raise DynuncError('parameters must be a mapping, as in {"tau": 0.2}.')
    plain = list(dict.fromkeys(name for problem in problems for name in problem.coefficients))
    with Problems() as gathered:
        for name in (name for name in parameters if not any(problem.meant(name) for problem in problems)):
            hint = suggestion(name, plain)
            if spelling(name) in ("T", "T0"):
                hint = Note(" The `duration` has an option of its own.")
            elif spelling(name) == "Fs":
                hint = Note(" The sample rate has an option of its own.")
            with gathered.check():
                raise DynuncError(
                    "there is no coefficient {name}.{hint} There are {plain}.",
                    name=quoted(name),
                    hint=hint,
                    plain=listed(plain, most=40),
                )
    return parameters

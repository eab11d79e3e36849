"""Assignment 5's transducer and signal, from a variant or from typed formulas, with changed coefficients."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from dynunc._errors import DynuncError, listed, located, quoted, suggestion
from dynunc.course._variants import Given
from dynunc.formula._tokens import NAME, normalized
from dynunc.system import _parameters as par
from dynunc.system._signal import Signal
from dynunc.system._transducer import Transducer

DURATION = 10.0
SAMPLE_RATE = 10e3
_OBSERVATION = {"T": "duration", "Fs": "sample rate"}


@dataclass(frozen=True)
class Problem:
    """The typed formulas. Only the coefficients in `ones` have a default, which is 1."""

    equation: str
    input: str
    signal: str
    is_image: bool = False
    ones: Collection[str] = ()

    @staticmethod
    def of(given: Given) -> "Problem":
        plain = Problem(given["equation"], given["input"], given["signal"])
        return Problem(plain.equation, plain.input, plain.signal, ones=plain.names)

    @property
    def names(self) -> list[str]:
        """Every name by which a coefficient can be set, as "signal.a" is the signal's a and "a" is any."""
        letters = self._letters
        qualified = [f"{place}.{name}" for place, names in letters.items() for name in names]
        return [*dict.fromkeys(name for names in letters.values() for name in names), *qualified]

    @property
    def _letters(self) -> dict[str, list[str]]:
        from dynunc.system._equation import _with_primes

        for text in (self.equation, self.signal):
            par.words_of(text)
        equation = _with_primes(self.equation)
        varying = {"t", self.input, *re.findall(rf"({NAME})'", equation)}
        return {
            "equation": _constants(equation, varying),
            "signal": _constants(self.signal, {"s" if self.is_image else "t"}),
        }

    def built(self, parameters: par.Given) -> tuple[Transducer, Signal]:
        """The transducer and the signal. Of `parameters`, each takes those that it has."""
        values = {
            place: {
                name: parameters.get(f"{place}.{name}", parameters.get(name, 1))
                for name in names
                if {name, f"{place}.{name}"} & set(parameters) or f"{place}.{name}" in self.ones
            }
            for place, names in self._letters.items()
        }
        with located("equation"):
            transducer = Transducer.from_equation(self.equation, values["equation"], input=self.input)
        with located("signal"):
            make = Signal.from_laplace if self.is_image else Signal.from_time
            return transducer, make(self.signal, values["signal"])


def _constants(text: str, varying: Collection[str]) -> list[str]:
    found = re.findall(rf"(?:[0-9.]+(?:[eE][-+]?[0-9]+)?)|({NAME})(\s*\()?", normalized(text))
    return list(dict.fromkeys(name for name, call in found if name and not call and name not in varying))


def check_coefficients(parameters: object, known: Collection[str]) -> par.Given:
    """`parameters`, refused if one of them is none of the `known` coefficients."""
    if not isinstance(parameters, Mapping):
        raise DynuncError('parameters must be a mapping, as in {"tau": 0.2}.')
    plain = [name for name in dict.fromkeys(known) if "." not in name]
    for name in parameters:
        if name not in known:
            hint = suggestion(name, plain)
            if name in _OBSERVATION:
                hint = f" The {_OBSERVATION[name]} has an option of its own."
            raise DynuncError(
                f"there is no coefficient {quoted(name)}.{hint} There are {listed(plain, most=40)}."
            )
    return parameters

"""One stage of a transducer: how it was given, and its coefficients at any parameter values."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.formula import NAME
from dynunc.lti import Number, TransferFunction, precise
from dynunc.transducers.laplace._laplace import (
    NotPolynomials,
    laplace_variable,
    terms_of,
    without_leading_zeros,
)
from dynunc.transducers.laplace._precise_value import value_of

if TYPE_CHECKING:
    import sympy as sp

    from dynunc.transducers.laplace._equation import Equation


@contextmanager
def arithmetic(what: str) -> Iterator[None]:
    """Turn a failure of arithmetic in `what` into a refusal."""
    try:
        yield
    except ZeroDivisionError:
        raise DynuncError("`{name}` divides by zero at these parameters. Change them.", name=what) from None
    except (OverflowError, MemoryError):
        raise DynuncError(
            "`{name}` overflows at these parameters. Check their units and signs.", name=what
        ) from None


@dataclass(frozen=True)
class Stage:
    source: Mapping[str, Any]
    """The keys of a model file that describe this stage, without its parameters."""
    transfer: "sp.Expr | None" = None
    equation: "Equation | None" = None
    names: Mapping[str, str] = field(default_factory=dict)
    """Each parameter's name in the chain, by its name in this stage."""

    @property
    def typed(self) -> str:
        """The formula as it was typed; empty for coefficients."""
        return str(self.source.get("equation") or self.source.get("transfer", ""))

    @property
    def text(self) -> str:
        """The stage in the chain's names."""
        if not self.typed:
            return ", ".join(f"{key} = {value}" for key, value in self.source.items())
        typed = self.typed
        if any(own != name for own, name in self.names.items()):
            from dynunc.formula import one_spelling

            typed = one_spelling(typed, self.names)
        renamed = re.sub(NAME, lambda word: self.names.get(word[0], word[0]), typed)
        return renamed if "=" in renamed else f"K(s) = {renamed}"

    def local(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {own: values[name] for own, name in self.names.items()}

    def exact(self, values: Mapping[str, Number]) -> TransferFunction:
        """The stage's K(s) in high precision."""
        with arithmetic(Note("the transducer")):
            if not (K := self._transfer(self.local(values), value_of, precise)).is_rational:
                return K
            K = without_leading_zeros(K)
            if any(c and not 1e-300 < abs(c) < 1e300 for c in [*K.numerator, *K.denominator, K.delay]):
                raise OverflowError
        return K

    def rough(self, values: Mapping[str, Floats | float]) -> TransferFunction:
        """The stage's K(s) in floats, unchecked."""
        from dynunc.formula import evaluate

        with np.errstate(all="ignore"):
            return self._transfer(self.local(values), evaluate, float)

    def _transfer(
        self, values: Mapping[str, Number], value_of: Callable[..., Number], number: Callable[[float], Number]
    ) -> TransferFunction:
        if self.transfer is None:
            b, a = ([number(c) for c in self.source[key]] for key in "ba")
            return TransferFunction(b, (a,), number(self.source.get("delay", 0.0)))
        with suppress(NotPolynomials):
            if len(terms := terms_of(self.transfer, values, value_of)) == 1:
                return terms[0]
        from dynunc.transducers.laplace._irrational import formula_at

        return formula_at(self.transfer, tuple(values.items()))

    def formula(self) -> "sp.Expr":
        """K(s), in the chain's names."""
        import sympy as sp

        from dynunc.formula import exact, symbol

        if self.transfer is not None:
            return self.transfer.xreplace({symbol(own): symbol(name) for own, name in self.names.items()})
        s = laplace_variable()
        b, a = (sp.Add(*(exact(c) * s**n for n, c in enumerate(self.source[key][::-1]))) for key in "ba")
        return b / a * sp.exp(-s * exact(self.source.get("delay", 0.0)))

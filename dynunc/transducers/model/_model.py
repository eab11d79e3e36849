"""What a Transducer is inside: its stages, and K(s) at the estimates or at any other parameter values."""

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.gum.core import Correlations, Quantity, correlation_matrix, input_correlations, with_value
from dynunc.lti import (
    LARGEST,
    MAX_ORDER,
    Combined,
    Number,
    TransferFunction,
    constant,
    mp,
    poly_add,
    poly_mul,
    poly_scale,
    precise,
    trimmed,
    within_order,
)
from dynunc.transducers.model._specification import Specification
from dynunc.transducers.model._stage import Stage, arithmetic
from dynunc.transducers.model._validation import Validation

if TYPE_CHECKING:
    import sympy as sp

_STEP = 1e-5
"""Of a parameter's value."""
_MOST_FEATURES, _LEAST_SHOWN = 100, 0.03
"""Of an irrational K(s): the features that a plot resolves, and the share of its gain at which it ends."""


@dataclass(frozen=True, eq=False)
class Model:
    """Stages in series, checked to be stable. `parameters` are in the units that the formulas work in."""

    stages: tuple[Stage, ...]
    parameters: Mapping[str, Quantity] = field(default_factory=dict)
    correlations: Correlations = field(default_factory=dict)
    name: str = ""
    notes: tuple[str, ...] = ()
    placeholders: tuple[str, ...] = ()
    """The parameters that still have the catalogue's values."""
    stated_sensitivity: float | None = None
    reference_frequency: float | None = None
    meanings: Mapping[str, str] = field(default_factory=dict)
    validation: Validation = field(default_factory=Validation)
    specification: Specification = field(default_factory=Specification)
    sensitivity_unit: str = ""
    """Of `stated_sensitivity`, where it was stated with one."""
    typed_units: frozenset[str] = frozenset()
    """The units in which its values were given, before they were converted to SI."""
    refusal: tuple[str, ...] = ()
    """Of a stored model that opens but cannot be run: why not."""

    def __post_init__(self) -> None:
        if len(self.stages) > MAX_ORDER:
            raise DynuncError("a chain has at most {limit} links.", limit=MAX_ORDER)
        if self.correlations:
            correlation_matrix(list(self.parameters), self.correlations)
        if self.refusal:
            return
        with arithmetic(Note("the transducer")):
            if not self.as_given.leading[0]:
                raise DynuncError(
                    "the sensitivity is zero at every frequency. Check the input's coefficients."
                )
        self.transfer.check_stable()

    @property
    def warnings(self) -> tuple[str, ...]:
        notes = (*self.refusal, *self.notes, *self.specification.warnings(self.parameters))
        examples = Note("Example values stand in for {names}.", names=", ".join(self.placeholders))
        return (*notes, examples) if self.placeholders else notes

    @cached_property
    def values(self) -> dict[str, Number]:
        return {name: precise(quantity.value) for name, quantity in self.parameters.items()}

    @cached_property
    def as_given(self) -> TransferFunction:
        """K(s) with the coefficients that the formulas give."""
        if self.refusal:
            raise DynuncError(*self.refusal)
        return self._exact(self.values)

    @cached_property
    def transfer(self) -> TransferFunction:
        """K(s) without the factors of s that its two sides share."""
        return self.as_given.cancelled(only_at_origin=True)

    @property
    def proper(self) -> TransferFunction:
        """`transfer`, refused if its gain grows without bound."""
        if not self.transfer.is_proper:
            raise DynuncError(
                "the transducer is improper: its gain grows without bound with frequency. "
                "Put it in a chain with a lag or a filter."
            )
        return self.transfer

    @property
    def polarity(self) -> int:
        """The sign of the ratio of the lowest terms, which no phase lag can turn."""
        return int(mp.sign(self.as_given.leading[0]))

    @cached_property
    def sensitivity(self) -> Number:
        """S0, by which the output is divided to read the input."""
        if self.stated_sensitivity is not None:
            return precise(self.stated_sensitivity)
        K = self.transfer
        if self.reference_frequency is not None:
            gain = abs(complex(K.at(math.tau * self.reference_frequency)))
            if not 0 < gain < math.inf:
                raise DynuncError("the sensitivity is zero at the `reference_frequency`. Choose another.")
            return mp.mpf(gain) * self.polarity
        if named := self.specification.sensitivity(self.stages, self.values):
            return named
        if K.integrates or abs(K.static) <= 1e-13 * np.abs(K.at(K.corners * 1.1)).max(initial=0):
            raise DynuncError(
                "the static sensitivity is infinite, so the output cannot be read as the input. "
                "Give the transducer a sensitivity or a `reference_frequency`."
                if K.integrates
                else "the static sensitivity is zero, so the output cannot be read as the input. "
                "Give the transducer a sensitivity or a `reference_frequency`."
            )
        return K.static

    @cached_property
    def reading(self) -> TransferFunction:
        """K/S0: from the input to what the transducer reads."""
        return self.proper.scaled(1 / self.sensitivity)

    @property
    def nonlinearity(self) -> "sp.Expr | None":
        """The function of the input that drives the linear part, if the equation has one."""
        equation = self.stages[0].equation
        return equation.drive if equation else None

    @property
    def nonlinearity_text(self) -> str:
        return str(self.nonlinearity).replace("**", "^")

    def excitation_from(self, input: Floats) -> Floats:
        """What drives the linear part at these values of the `input`."""
        if self.nonlinearity is None:
            return input
        from dynunc.formula import evaluate

        first = self.stages[0]
        constants = {name: float(value) for name, value in first.local(self.values).items()}
        values = evaluate(self.nonlinearity, {**constants, first.source["input"]: input})
        if (bad := ~(np.abs(values) < LARGEST)).any():
            raise DynuncError(
                "the drive {formula} is not finite and real at the input {input:g}.",
                formula=quoted(self.nonlinearity_text),
                input=input[bad][0],
            )
        return values

    def frequencies(self, below: float, above: float, count: int) -> Floats:
        """Points in Hz that resolve each resonance, to so many times `below` and `above` the corners."""
        K, delay = self.transfer, float(self.transfer.delay)
        roots = np.concatenate([K.float_poles, K.zeros]) if K.is_rational else K.float_poles[:_MOST_FEATURES]
        corners = [*K.corners, *([1 / delay] if delay else [])] or [math.tau]
        peaks = [root.imag + abs(root.real) * np.linspace(-6, 6, 61) for root in roots if root.imag > 0]
        low, high = min(corners) / below, max(corners) * above
        if not K.is_rational and K.corners.size:
            # Diffusion soon leaves no gain to show, and a phase that would dwarf all the rest.
            rising = np.geomspace(K.corners[0], high, 200)
            gain = np.abs(K.at(rising))
            high = rising[gain >= _LEAST_SHOWN * gain.max()][-1]
        omega = np.unique(np.concatenate([np.geomspace(low, high, count), *peaks]))
        return omega[(omega >= low) & (omega <= high)] / math.tau

    def at_values(self, values: Mapping[str, float]) -> "Model":
        """A copy at other parameter values that keeps their uncertainties and correlations."""
        new = {name: with_value(self.parameters[name], value) for name, value in values.items()}
        placeholders = tuple(name for name in self.placeholders if name not in new)
        return replace(self, parameters={**self.parameters, **new}, placeholders=placeholders)

    def shifted(self, shift: Mapping[str, float]) -> "Model":
        return self.at_values({name: self.parameters[name].value + step for name, step in shift.items()})

    def rough(self, values: Mapping[str, Floats | float]) -> TransferFunction:
        """K(s) in floats, quickly and unchecked, with `values` changed. Arrays give many designs at once."""
        every = {name: quantity.value for name, quantity in self.parameters.items()} | dict(values)
        with np.errstate(all="ignore"):
            return reduce(operator.mul, (stage.rough(every) for stage in self.stages))

    def has_coefficients(self, changing: Iterable[str]) -> bool:
        """Whether K(s) is a ratio of polynomials at any values of the parameters that are `changing`."""
        if (names := frozenset(changing)) not in (known := self._has_coefficients):
            moved, K = {name: 1.01 * self.parameters[name].value + 0.01 for name in names}, self.transfer
            known[names] = K.is_rational and not K.knots.size and self.rough(moved).is_rational
        return known[names]

    @cached_property
    def _has_coefficients(self) -> dict[frozenset[str], bool]:
        return {}

    def numerical(self, values: Mapping[str, float]) -> TransferFunction:
        """K(s) with `values` changed, unchecked, and by its formula even where it has coefficients."""
        from dynunc.transducers.laplace._irrational import IrrationalFormula

        K = IrrationalFormula(self.formula, {**self.values, **values}, is_rough=True)
        return Combined([[K]], float(K.delay))

    @cached_property
    def formula(self) -> "sp.Expr":
        return math.prod(stage.formula() for stage in self.stages)

    def covariance(self, names: Sequence[str]) -> Floats:
        u = [self.parameters[name].u for name in names]
        pairs = {pair: r for pair, r in self.correlations.items() if set(pair) <= set(names)}
        return correlation_matrix(names, pairs) * np.outer(u, u)

    def independent_shifts(self) -> list[dict[str, float]]:
        """The columns of a root of the parameters' covariance: independent changes of one deviation each."""
        names = [name for name, quantity in self.parameters.items() if quantity.u]
        pairs = {pair: r for pair, r in self.correlations.items() if set(pair) <= set(names)}
        variances, directions = np.linalg.eigh(
            input_correlations({n: self.parameters[n] for n in names}, pairs)
        )
        u: Floats = np.array([self.parameters[name].u for name in names])
        root = u[:, None] * directions * np.sqrt(np.maximum(variances, 0))
        return [dict(zip(names, column.tolist(), strict=True)) for column in root.T if column.any()]

    def coefficient_derivative(self, shift: Mapping[str, float]) -> TransferFunction:
        """The derivatives of `as_given`'s numerator, denominator and delay along `shift`, each in its place.

        In high precision, a step of 2^-200 leaves neither truncation nor rounding.
        """
        step, here = mp.ldexp(1, -200), self.as_given
        there = self._exact(self._moved(shift, step))
        if there.order != here.order:
            raise DynuncError(
                "an uncertain parameter is 0 where it changes the model's order. Give it a value."
            )
        b, a = (
            poly_scale(poly_add(new, poly_scale(old, -1)), 1 / step)
            for new, old in ((there.numerator, here.numerator), (there.denominator, here.denominator))
        )
        return TransferFunction(b, (a,), (there.delay - here.delay) / step)

    def derivative(self, shift: Mapping[str, float]) -> TransferFunction:
        """The derivative of K(s) along `shift`: (db*a - b*da - s*d(delay)*b*a)/a^2, with K's own delay.

        Without coefficients it is a central difference, with a step that leaves it about eight digits.
        """
        step = _STEP / max(
            abs(size / (float(self.values[name]) or size)) for name, size in shift.items() if size
        )
        if not (up := self._exact(self._moved(shift, step))).is_rational:
            down = self._exact(self._moved(shift, -step))
            lag = TransferFunction([(down.delay - up.delay) / (2 * step), mp.zero])
            products = [[up, constant(0.5 / step)], [down, constant(-0.5 / step)], [self.as_given, lag]]
            return Combined(products, self.as_given.delay, like=self.as_given)
        K, change = self.as_given, self.coefficient_derivative(shift)
        lagged = poly_add(change.denominator, poly_mul(K.denominator, [change.delay, 0]))
        above = poly_add(
            poly_mul(change.numerator, K.denominator), poly_scale(poly_mul(K.numerator, lagged), -1)
        )
        return TransferFunction(trimmed(above), 2 * K.factors, K.delay).cancelled()

    def _moved(self, shift: Mapping[str, float], step: Number) -> dict[str, Number]:
        return {name: value + step * shift.get(name, 0.0) for name, value in self.values.items()}

    def _exact(self, values: Mapping[str, Number]) -> TransferFunction:
        parts = [stage.exact(values) for stage in self.stages]
        if values is self.values and any(part.delay < 0 for part in parts):
            raise DynuncError(
                "the delay is negative, so the transducer is not causal: its output would lead the input. "
                "Check its sign."
            )
        return within_order(reduce(operator.mul, parts))

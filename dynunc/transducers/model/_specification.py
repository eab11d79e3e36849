"""What a maker states of a transducer besides its K(s), and where its model holds."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.formula import NAME
from dynunc.gum.core import Component, Quantity
from dynunc.lti import Number
from dynunc.transducers.model._remarks import Remark
from dynunc.transducers.model._stage import Stage
from dynunc.units import convert

Range = tuple[float, float, str]
"""The input's lower and upper limit, and their unit."""


@dataclass(frozen=True)
class Condition:
    """The model is valid while `holds`, such as "l < 2*d", is true of its parameters."""

    holds: str
    otherwise: str = ""

    def sides(self, parameters: Mapping[str, Quantity]) -> list[float]:
        if self.holds.count("<") != 1:
            raise DynuncError('{holds} is no condition. Write one as in "l < 2*d".', holds=quoted(self.holds))
        return [_value(side, parameters) for side in self.holds.split("<")]


@dataclass(frozen=True)
class Linearisation:
    """The model holds for inputs within the share `swing` of its parameter `at`."""

    at: str
    swing: float

    def working_point(self, parameters: Mapping[str, Quantity], unit: str) -> float:
        """The value at which the model is linearised, in the signal's `unit`."""
        point = parameters[self.at]
        return float(convert(point.value, point.unit or unit, unit or point.unit))


@dataclass(frozen=True)
class Specification:
    gains: tuple[str, ...] = ()
    """The parameters that are the sensitivity of a stage that has no static one."""
    ranges: tuple[Range, ...] = ()
    """For each stage that has them."""
    noise_densities: tuple[tuple[float, str], ...] = ()
    """Referred to the input, in the unit per root hertz."""
    band_gains: tuple[float, float] | None = None
    """The least and greatest |K/S0| by which the maker defines the band."""
    conditions: tuple[Condition, ...] = ()
    valid_below: tuple[str, ...] = ()
    """Formulas for a frequency in Hz from which the model is wrong, whatever its parameters."""
    remarks: tuple[Remark, ...] = ()
    linearised: tuple[Linearisation, ...] = ()

    @property
    def components(self) -> tuple[Component, ...]:
        """They enter the budget of every measurement that the transducer makes."""
        from dynunc.gum.inputs import noise

        name = Note("Transducer's noise")
        return tuple(
            noise(density, unit=unit, name=Note("{name} {number}", name=name, number=n) if n > 1 else name)
            for n, (density, unit) in enumerate(self.noise_densities, 1)
        )

    def in_series(self, other: "Specification") -> "Specification":
        """Both, where `other` is already referred to the same input."""
        lists = (key for key in vars(self) if key != "band_gains")
        joined = {key: getattr(self, key) + getattr(other, key) for key in lists}
        return Specification(**joined, band_gains=self.band_gains or other.band_gains)

    def renamed(self, names: Mapping[str, str]) -> "Specification":
        """The same for a model whose parameters have got these new `names`."""

        def rename(text: str) -> str:
            return re.sub(NAME, lambda word: names.get(word[0], word[0]), text)

        return replace(
            self,
            gains=tuple(map(rename, self.gains)),
            conditions=tuple(replace(each, holds=rename(each.holds)) for each in self.conditions),
            valid_below=tuple(map(rename, self.valid_below)),
            remarks=tuple(replace(each, parameter=rename(each.parameter)) for each in self.remarks),
            linearised=tuple(replace(each, at=rename(each.at)) for each in self.linearised),
        )

    def sensitivity(self, stages: Sequence[Stage], values: Mapping[str, Number]) -> Number | None:
        """The product of the named `gains` and the other stages' static ones; None where one lacks both."""
        if not self.gains:
            return None
        total = 1
        for stage in stages:
            if named := [values[name] for name in stage.names.values() if name in self.gains]:
                total *= math.prod(named)
            else:
                K = stage.exact(values).cancelled(only_at_origin=True)
                total *= 0 if K.integrates else K.static
        return total or None

    def highest_frequency(self, parameters: Mapping[str, Quantity]) -> float:
        """The frequency in Hz from which the model is wrong."""
        return min((_value(text, parameters) for text in self.valid_below), default=math.inf)

    def assumptions(self, parameters: Mapping[str, Quantity]) -> tuple[str, ...]:
        return tuple(each.words for each in self.remarks if each.is_assumption and each.applies(parameters))

    def warnings(self, parameters: Mapping[str, Quantity]) -> tuple[str, ...]:
        """About the model at these `parameters`."""
        violations = [
            Note("The model is not valid at these parameters: {cause}", cause=each)
            for each in self._violations(parameters)
        ]
        return (*violations, *(each.words for each in self.remarks if each.applies(parameters)))

    def check_valid(self, parameters: Mapping[str, Quantity]) -> None:
        """Refuse `parameters` at which the model does not hold."""
        for violation in self._violations(parameters):
            raise DynuncError(violation)

    def _violations(self, parameters: Mapping[str, Quantity]) -> Iterator[Note]:
        for condition in self.conditions:
            left, right = condition.sides(parameters)
            if not left < right:
                yield Note(
                    "the model needs {holds}, but the left side is {ratio:.3g} times the right. {otherwise}",
                    holds=condition.holds,
                    ratio=left / right if right else math.inf,
                    otherwise=Note(condition.otherwise) or Note("Use another model."),
                )

    def limits(self, unit: str) -> tuple[float, float]:
        """The narrowest of the `ranges`, in the signal's `unit`."""
        low, high = -math.inf, math.inf
        for least, most, own in self.ranges:
            try:
                ends = [float(convert(end, own or unit, unit or own)) for end in (least, most)]
            except DynuncError:
                raise DynuncError(
                    "the transducer's range is in {own}, but the signal is in {unit}. Check both.",
                    own=own,
                    unit=quoted(unit),
                ) from None
            low, high = max(low, ends[0]), min(high, ends[1])
        return low, high


def _value(text: str, parameters: Mapping[str, Quantity]) -> float:
    from dynunc.formula import evaluate, parse

    formula = parse(text, parameters, closed=True)
    with suppress(TypeError):
        return float(evaluate(formula, {name: quantity.value for name, quantity in parameters.items()}))
    return math.nan

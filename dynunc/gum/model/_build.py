"""A user's equation or function as one model for each output."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from dynunc import _checks as check
from dynunc._errors import DynuncError, check_choice, listed
from dynunc._notes import Note
from dynunc.gum.core import Quantity, some
from dynunc.gum.model._model import FunctionModel, Model

Equation = str | Sequence[str] | Callable[..., Any]


def models(
    equation: Equation,
    inputs: Mapping[str, Quantity],
    unit: str | Mapping[str, str],
    name: str | None,
    every: bool,
) -> list[Model]:
    """The model of `every` output, or else of the one called `name` (by default the last)."""
    label = "y" if name is None else check.text("name", name)
    build: Callable[[str, str], Model]
    if callable(equation):
        outputs, unused = _outputs_of(equation, inputs) or [label], []
        build = partial(FunctionModel, equation, inputs)
    else:
        from dynunc.gum.model._equations import Equations
        from dynunc.gum.model._program import Program
        from dynunc.gum.model._typed import TypedModel

        texts: Sequence[Any] = equation if isinstance(equation, list | tuple) else [equation]
        equations = Equations(texts, list(inputs), label)
        outputs, program = list(equations), Program(list(inputs), equations)
        used = set(program.inputs_of(outputs))
        unused = [name for name in inputs if name not in used]
        build = partial(TypedModel, equations, program, inputs)

    if isinstance(unit, Mapping):
        units = {check_choice("output", key, outputs): text for key, text in unit.items()}
    else:
        units = dict.fromkeys(outputs, unit)
    chosen = outputs if every else [outputs[-1] if name is None or len(outputs) == 1 else name]
    found: list[Model] = [
        build(check_choice("output", output, outputs), units.get(output, "")) for output in chosen
    ]
    for model in found if unused else ():
        model.notes.append(Note("These inputs have no effect on the result: {names}.", names=some(unused)))
    return found


def _outputs_of(function: Callable[..., Any], inputs: Mapping[str, Quantity]) -> list[str]:
    """The names that a function gives to its outputs; none if it returns one number."""
    values = {name: np.float64(quantity.value) for name, quantity in inputs.items()}
    try:
        inspect.signature(function).bind(**values)
    except (TypeError, ValueError) as error:
        raise DynuncError(
            "the function must take {inputs} by name: {error}.", inputs=listed(inputs), error=error
        ) from None
    try:
        with np.errstate(all="ignore"):
            result = function(**values)
    except (ArithmeticError, ValueError) as error:
        raise DynuncError("the function has no value at the estimates: {error}.", error=error) from error
    return [check.text("an output's name", key) for key in result] if isinstance(result, Mapping) else []

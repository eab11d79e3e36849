"""Numbers without a unit that an equation may mean in its inputs' units: 90 - a, or a*pi/180."""

import math
from collections.abc import Iterator, Mapping, Sequence

import sympy as sp

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.formula import constant_of, converted_twice, converts
from dynunc.gum.core import Quantity
from dynunc.gum.model._tape import Step, Tape
from dynunc.units import Unit

# 1 + d is sound for d in percent, and 100 - d is not.
_LARGEST_PURE_TERM = 10


def _terms(tape: Tape, total: Step, names: Sequence[str]) -> tuple[float, list[tuple[str, float]]]:
    """Of a sum, the size of its bare number, and the terms that are a constant times an input."""
    number, named = 0.0, []
    for position in total.arguments:
        if position < tape.count:
            named.append((names[position], 1.0))
            continue
        step = tape.steps[position - tape.count]
        factor, rest = step.node.as_coeff_Mul()
        if step.node.is_Number:
            number += float(step.node)
        elif rest.is_Symbol and step.arguments[-1] < tape.count:
            named.append((names[step.arguments[-1]], abs(float(factor))))
    return abs(number), named


def check_sums(tape: Tape, inputs: Mapping[str, Quantity], units: Sequence[Unit]) -> list[str]:
    """Refuse a bare number that is added to degrees or to percent as if it were in them."""
    scaled = {
        name: unit
        for name, unit in zip(inputs, units, strict=True)
        if not unit.dimension and (unit.factor != 1 or unit.cycles)
    }
    bare = {name: quantity for name, quantity in inputs.items() if not quantity.unit}
    names, notes = list(inputs), list[str]()
    for step in tape.steps if scaled else ():
        if not step.node.is_Add:
            continue
        number, named = _terms(tape, step, names)
        others = [other for other, _ in named if other in bare]
        for name, factor in ((name, factor) for name, factor in named if name in scaled):
            own = inputs[name]
            mistaken = [other for other in others if _seems_in(bare[other], own, float(scaled[name].factor))]
            if mistaken:
                raise DynuncError(
                    f"{quoted(step)} adds {mistaken[0]}, which has no unit, to {name}, which is in "
                    f'{own.unit}. Give {mistaken[0]} its unit, which is "1" for a pure number.'
                )
            if number and (not scaled[name].is_ratio or number > _LARGEST_PURE_TERM * factor):
                raise DynuncError(
                    f"{quoted(step)} adds a bare number to {name}, which is in {own.unit}. Make that "
                    "number an input with its unit."
                )
            notes += [
                Note(
                    "{other} has no unit, so it is a pure number, though it is added to {name} in {unit}.",
                    other=other,
                    name=name,
                    unit=own.unit,
                )
                for other in others
            ]
    return list(dict.fromkeys(notes))


def _seems_in(bare: Quantity, other: Quantity, factor: float) -> bool:
    """Whether the u of `bare` is nearer to that of `other` as it was typed than as a pure number."""
    if abs(bare.value) > _LARGEST_PURE_TERM:
        return factor < 1
    return factor < 1 and bool(other.u) and bare.u > other.u * math.sqrt(factor)


def repeated_conversions(
    tape: Tape, output: str, inputs: Mapping[str, Quantity], units: Sequence[Unit], result: tuple[str, Unit]
) -> list[str]:
    """Warnings of a constant factor that does to an input, or to the `result`, what its unit does again."""
    if result[1].factor == 1 and all(unit.factor == 1 for unit in units):
        return []
    needed, names, kinds = tape.needed([output]), list(inputs), set(units)
    notes: list[str] = []
    for position, step in enumerate(tape.steps, tape.count):
        if position not in needed or not step.node.is_Mul or (constant := constant_of(step.node)) in (0, 1):
            continue
        if converts(1 / constant, result[1]):
            notes.append(converted_twice(output, result[0], constant))
        if any(converts(each, unit) for unit in kinds for each in (constant, 1 / constant)):
            for name, power in _powers(step.node):
                name = (step.names or {}).get(name, name)
                if name in inputs and converts(constant**power, units[names.index(name)]):
                    notes.append(converted_twice(name, inputs[name].unit, constant))
    return list(dict.fromkeys(notes))


def _powers(node: sp.Expr, sign: int = 1) -> Iterator[tuple[str, int]]:
    """Each name that `node` is proportional to, alone or in a sum, with 1, or with -1 if inversely."""
    if node.is_Symbol:
        yield node.name, sign
    elif node.is_Pow and node.exp == -1:
        yield from _powers(node.base, -sign)
    elif node.is_Mul or node.is_Add:
        for part in node.args:
            yield from _powers(part, sign)

"""Components of results, which remember the sources that they stand for."""

import math
from collections.abc import Iterable

import numpy as np

from dynunc._arrays import Floats
from dynunc.gum.core._component import Component
from dynunc.gum.core._distributions import NORMAL
from dynunc.gum.core._origin import Origin, SourceTerm, new_source, summed

RANDOM_KINDS = ("quantization", "noise", "sampling")
"""Each reading has an error of these kinds of its own, though one component describes them all."""


def as_result(parts: Iterable[Component]) -> list[Component]:
    """`parts` as the components of a result, which is correlated with any other that holds one of them."""
    found, seen = [], set()
    for part in parts:
        own = part._source in seen or (part._use == "free" and part.kind in RANDOM_KINDS)
        found.append(part._with(_use="result", _source=new_source() if own else part._source))
        seen.add(part._source)
    return found


def origin_of(part: Component) -> Origin:
    if part._origin:
        return part._origin
    terms = {part._source: SourceTerm(part._polarity, part._pdf, part.dof)}
    if abs(part._polarity) < 1:
        # What the negative readings have in common, and the positive ones lack.
        terms[f"{part._source}/reversed"] = SourceTerm(math.sqrt(1 - part._polarity**2), part._pdf, part.dof)
    return Origin(terms)


def result_component(
    name: str, u: float, dof: float, origin: Origin, kind: str = "standard", unit: str = ""
) -> Component:
    """One component that stands for all the sources in `origin`."""
    return Component(name, u, kind=kind, dof=dof, unit=unit)._with(_use="result", _origin=origin)


def component_of(name: str, origin: Origin, kind: str, dof: float = math.inf) -> Component:
    """The sum that `origin` describes, as a row. It has the distribution of a source that nearly fills it."""
    u = origin.deviation
    row = result_component(name, u, dof, summed([(1 / u if u else 0.0, origin)]), kind)
    main = max(origin.terms.values(), key=lambda term: abs(term.weight))
    return row._with(_pdf=main.pdf) if abs(main.weight) > 0.99 * u and main.pdf != NORMAL else row


def errors_over(part: Component, readings: Floats, unit: str) -> list[tuple[Floats, Origin]]:
    """The error that one deviation of `part` gives to each of the `readings`, and the source behind it.

    A limit such as "0.1 % + 2 mV" has two, since its share turns with the reading's sign and its constant
    does not.
    """
    local = part._in(unit or part.unit)
    sign, share = math.copysign(1, local._gain), local._share * (readings - local._zero)
    if not local._share:
        return [(np.broadcast_to(sign * local._constant, readings.shape), origin_of(local))]
    upright = origin_of(local._with(_polarity=1.0))
    if not local._constant:
        return [(sign * share, upright)]
    u = sign * (local._constant + np.abs(share))
    angle = 2 * np.arctan2(np.maximum(-share, 0), local._constant)
    reversed_ = Origin({f"{local._source}/reversed": SourceTerm(1.0, local._pdf, local.dof)})
    return [(u * np.cos(angle), upright), (u * np.sin(angle), reversed_)]

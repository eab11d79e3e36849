"""Components that are built from named sources, for results that know their own sensitivities."""

import math
from collections.abc import Iterable

import numpy as np

from dynunc._arrays import Floats
from dynunc.gum.core._component import Component
from dynunc.gum.core._distributions import NORMAL
from dynunc.gum.core._origin import Origin, Source, SourceTerm
from dynunc.gum.core._shared_sources import origin_of, result_component


def elementary(name: Source, dof: float = math.inf) -> Origin:
    """One normal source by itself."""
    return Origin({name: SourceTerm(1.0, NORMAL, dof)})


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
    u, angle = (
        sign * (local._constant + np.abs(share)),
        2 * np.arctan2(np.maximum(-share, 0), local._constant),
    )
    reversed_ = Origin({f"{local._source}/reversed": SourceTerm(1.0, local._pdf, local.dof)})
    return [(u * np.cos(angle), upright), (u * np.sin(angle), reversed_)]


def summed(weighted: Iterable[tuple[float, Origin]]) -> Origin:
    """The origin of a weighted sum."""
    terms: dict[Source, SourceTerm] = {}
    correlations: dict[tuple[Source, Source], float] = {}
    sets: dict[tuple[Source, ...], None] = {}
    curves: dict[str, frozenset[Source]] = {}
    for factor, origin in weighted:
        for source, (weight, pdf, dof) in origin.terms.items():
            terms[source] = SourceTerm(
                factor * weight + (terms[source].weight if source in terms else 0), pdf, dof
            )
        correlations.update(origin.correlations)
        sets.update(dict.fromkeys(origin.sets))
        curves.update(origin.curves)
    return Origin(terms, correlations, tuple(sets), curves)


def deviation_of(origin: Origin) -> float:
    """The standard deviation of the sum that `origin` describes (GUM 5.2.2)."""
    weights = {source: term.weight for source, term in origin.terms.items()}
    cross = sum(r * weights.get(a, 0) * weights.get(b, 0) for (a, b), r in origin.correlations.items())
    return math.sqrt(max(math.hypot(*weights.values()) ** 2 + 2 * cross, 0))


def component_of(name: str, origin: Origin, kind: str, dof: float = math.inf) -> Component:
    """The sum that `origin` describes, as a row. It has the distribution of a source that nearly fills it."""
    u = deviation_of(origin)
    row = result_component(name, u, dof, summed([(1 / u if u else 0.0, origin)]), kind)
    main = max(origin.terms.values(), key=lambda term: abs(term.weight))
    return row._with(_pdf=main.pdf) if abs(main.weight) > 0.99 * u and main.pdf != NORMAL else row

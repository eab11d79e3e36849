"""What a result remembers: the elementary sources that its uncertainty came from.

A source is known by its name, which survives pickling and saving, so there is no registry.
"""

import math
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from dynunc.gum.core._distributions import NORMAL, Distribution

Source = str


def new_source() -> Source:
    """A name that no other source has, in this process or any other."""
    return secrets.token_hex(12)


class SourceTerm(NamedTuple):
    """A source's signed part in a result, as a share of the result's u."""

    weight: float
    pdf: Distribution
    dof: float


@dataclass(frozen=True, eq=False)
class Origin:
    """A result's deviation as a sum of `terms`, with what was declared of their sources."""

    terms: Mapping[Source, SourceTerm]
    correlations: Mapping[tuple[Source, Source], float] = field(default_factory=dict)
    sets: tuple[tuple[Source, ...], ...] = ()
    """Sources whose u all come from one scatter, as those of paired readings or of a fit do."""
    curves: Mapping[str, frozenset[Source]] = field(default_factory=dict)
    """For each budget behind it whose nonlinear terms count, the sources that those terms depend on."""

    @property
    def deviation(self) -> float:
        """The standard deviation of the sum (GUM 5.2.2)."""
        weights = {source: term.weight for source, term in self.terms.items()}
        cross = sum(r * weights.get(a, 0) * weights.get(b, 0) for (a, b), r in self.correlations.items())
        return math.sqrt(max(math.hypot(*weights.values()) ** 2 + 2 * cross, 0))


def elementary(name: Source, dof: float = math.inf) -> Origin:
    """One normal source by itself."""
    return Origin({name: SourceTerm(1.0, NORMAL, dof)})


def summed(weighted: Iterable[tuple[float, Origin]]) -> Origin:
    """The origin of a weighted sum. Where two declare one correlation, the later holds."""
    terms: dict[Source, SourceTerm] = {}
    correlations: dict[tuple[Source, Source], float] = {}
    sets: dict[tuple[Source, ...], None] = {}
    curves: dict[str, frozenset[Source]] = {}
    for factor, origin in weighted:
        for source, term in origin.terms.items():
            before = terms[source].weight if source in terms else 0.0
            terms[source] = term._replace(weight=before + factor * term.weight)
        for (a, b), r in origin.correlations.items():
            correlations[(b, a) if (b, a) in correlations else (a, b)] = r
        sets.update(dict.fromkeys(origin.sets))
        curves.update(origin.curves)
    return Origin(terms, correlations, tuple(sets), curves)

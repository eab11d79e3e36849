"""What a result remembers: the elementary sources that its uncertainty came from.

A source is known by the identity of a plain object, so there is no registry to outlive the results.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from dynunc.gum.core._distributions import Distribution

Source = object


class Term(NamedTuple):
    """A source's signed part in a result, as a share of the result's u."""

    weight: float
    pdf: Distribution
    dof: float


@dataclass(frozen=True, eq=False)
class Origin:
    """A result's deviation as a sum of `terms`, with what was declared of their sources."""

    terms: Mapping[Source, Term]
    correlations: Mapping[tuple[Source, Source], float] = field(default_factory=dict)
    sets: tuple[tuple[Source, ...], ...] = ()
    """Sources whose u all come from one scatter, as those of paired readings or of a fit do."""
    curves: Mapping[object, frozenset[Source]] = field(default_factory=dict)
    """For each budget behind it whose nonlinear terms count, the sources that those terms depend on."""

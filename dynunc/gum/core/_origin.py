"""What a result remembers: the elementary sources that its uncertainty came from.

A source is known by its name, which survives pickling and saving, so there is no registry.
"""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from dynunc.gum.core._distributions import Distribution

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

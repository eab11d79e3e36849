"""The variance of a sum of sources, and its degrees of freedom (GUM 5.2 and G.4)."""

import math
from collections.abc import Mapping

import numpy as np

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._notes import Note
from dynunc.gum.core._component import Component
from dynunc.gum.core._correlation import Correlations, normalised
from dynunc.gum.core._coverage import effective_dof
from dynunc.gum.core._origin import Origin, elementary, new_source, summed
from dynunc.gum.core._quantity import Quantity
from dynunc.gum.core._results import result_component
from dynunc.gum.core._sources import Sources, gather


def contributions(sources: Sources, sensitivities: Floats) -> Floats:
    """The signed effect of each source. A correlation is that of a component before its measured gain.

    An input with no derivative has none, and is left to Monte Carlo.
    """
    sensitivities = np.where(np.isfinite(sensitivities), sensitivities, 0)
    with np.errstate(all="ignore"):
        z = np.where(sources.u > 0, sensitivities[sources.owner] * sources.u * sources.signs, 0.0)
    return check.bounded(Note("the uncertainty"), z)


def variance_of(sources: Sources, contributed: Floats, extra: float = 0.0) -> tuple[float, float]:
    """The variance and its effective degrees of freedom.

    Welch-Satterthwaite, where sources from the same readings are one term. So are, to be safe, correlated
    sources of finite dof that were not declared paired.
    """
    elements, z = sources.elementary.sources, sources.in_elements(contributed)
    terms = z * elements.spread(z)
    variance = float(terms.sum()) + extra
    if variance <= max(1e-15 * float(z @ z), 1e-28 * float(contributed @ contributed)):
        return 0.0, math.inf
    dofs = np.array([part.dof for part in elements.parts], float)
    finite = np.isfinite(dofs) & (z != 0)
    if not finite.any():
        return variance, math.inf
    least, loose = float(dofs[finite].min()), elements.unpaired()
    apart = [members for members in elements.sets if not set(members) & set(loose)]
    joined = sorted(set(loose).union(*(members for members in elements.sets if members not in apart)))
    for members in filter(None, [*apart, joined]):
        total, terms[members] = terms[members].sum(), 0
        terms[members[0]], dofs[members[0]] = total, dofs[members].min()
    return variance, max(float(effective_dof(np.append(terms, extra), np.append(dofs, math.inf))), least)


def _combined(sources: Sources, z: Floats) -> tuple[float, float]:
    """The u of the contributions `z`, and its degrees of freedom. Scaling keeps their squares in range."""
    scale = float(np.abs(z).max(initial=0)) or 1.0
    variance, dof = variance_of(sources, z / scale)
    return scale * math.sqrt(variance), dof


def origin_in(sources: Sources, z: Floats, u: float) -> Origin:
    """The origin of a result with first-order contributions `z`. What they leave of `u` is a new source."""
    linear = _combined(sources, z)[0]
    origin = sources.as_declared.origin(z / (max(linear, u) or 1))
    if linear >= u * (1 - 1e-9):
        return origin
    return summed([(1.0, origin), (math.sqrt(1 - (linear / u) ** 2), elementary(new_source()))])


def propagated(
    name: str,
    inputs: Mapping[str, Quantity],
    sensitivities: Mapping[str, float],
    correlations: Correlations | None = None,
    *,
    kind: str = "standard",
    unit: str = "",
    u: float | None = None,
) -> Component:
    """The effect of `inputs` through their `sensitivities`, as one component that remembers its sources.

    With `u`, that is its size, and the sensitivities only say how the sources share in it.
    """
    sources = gather(dict(inputs), correlations, ())
    z = contributions(sources, np.array([sensitivities.get(key, 0.0) for key in inputs], float))
    own, dof = _combined(sources, z)
    origin = origin_in(sources, z, own or float(np.abs(z).max(initial=0)) or 1.0)
    notes = dict.fromkeys(note for part in sources.parts for note in part._notes)
    return result_component(name, own if u is None else u, dof, origin, kind, unit)._with(_notes=tuple(notes))


def input_correlations(inputs: Mapping[str, Quantity], correlations: Correlations | None) -> Floats:
    """The matrix of the inputs' correlations: those declared, and those of results that share a source."""
    sources = gather(dict(inputs), correlations, ())
    z = np.zeros((len(sources.parts), len(inputs)))
    sizes = np.array([quantity.u or 1.0 for quantity in inputs.values()])
    z[np.arange(len(z)), sources.owner] = sources.u / sizes[sources.owner]
    return normalised(z.T @ sources.spread(z))

"""Results that share a source are correlated, and their degrees of freedom are those of the sources."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, compress
from typing import Any

import numpy as np

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.gum.core._component import Component
from dynunc.gum.core._correlation import MAX_CORRELATED, check_possible, normalised
from dynunc.gum.core._origin import Origin, Source, summed
from dynunc.gum.core._results import origin_of

MAX_SHARED = 20_000_000
"""Results times the sources that they share."""


@dataclass(frozen=True, eq=False)
class Structure:
    """`parts`, of which the `linked` ones have the correlations in `matrix`, and form the `sets`."""

    parts: Sequence[Component]
    linked: np.ndarray
    matrix: Floats
    sets: list[list[int]]

    def spread(self, z: Floats) -> Floats:
        """R z, for signed contributions `z` of shape (parts, ...)."""
        product = z.copy()
        product[self.linked] = self.matrix @ z[self.linked]
        return product

    def unpaired(self) -> list[int]:
        """Parts with finite degrees of freedom that are correlated with one outside their set."""
        outside = self.matrix != 0
        np.fill_diagonal(outside, False)
        for members in self.sets:
            inside = np.searchsorted(self.linked, members)
            outside[np.ix_(inside, inside)] = False
        return [int(s) for s in self.linked[outside.any(axis=1)] if np.isfinite(self.parts[s].dof)]

    def origin(self, weights: Floats) -> Origin:
        """The origin of a result in which the parts have these `weights`, with their correlations."""
        sources = [part._source for part in self.parts]
        pairs = {(sources[a], sources[b]): r for a, b, r in self.pairs()}
        declared = Origin({}, pairs, tuple(tuple(sources[s] for s in members) for members in self.sets))
        # Terms may be costly to work out, so those of a part with no weight are not read.
        own = zip(weights.tolist(), map(origin_of, self.parts), strict=True)
        weighted = [(w, o if w else Origin({}, o.correlations, o.sets, o.curves)) for w, o in own]
        return summed([*weighted, (0.0, declared)])

    def pairs(self) -> list[tuple[int, int, float]]:
        """Each two parts that are correlated, with their coefficient."""
        places = zip(*np.nonzero(np.triu(self.matrix, 1)), strict=True)
        return [(self.linked[i], self.linked[j], float(self.matrix[i, j])) for i, j in places]


@dataclass(frozen=True, eq=False)
class Elementary:
    """The parts at `rows` are `weights` times the last of `sources`; the `others` are its first."""

    sources: Structure
    others: np.ndarray
    rows: np.ndarray
    weights: Floats


def _classes(groups: Iterable[Sequence[Any]]) -> dict[Any, list[Any]]:
    """For each source, all those that a chain of `groups` joins it to."""
    found: dict[Source, list[Source]] = {}
    for group in groups:
        joined = max((found.setdefault(source, [source]) for source in group), key=len)
        for source in group:
            if (own := found[source]) is not joined:
                joined += own
                found.update(dict.fromkeys(own, joined))
    return found


def joined_groups(groups: Iterable[Sequence[Any]]) -> list[list[Any]]:
    """`groups`, where any that have a member in common are one."""
    return list({id(members): members for members in _classes(groups).values()}.values())


def _check_curves(origins: Sequence[Origin]) -> None:
    """The nonlinear terms of two results in one source are correlated, by an amount that is not kept."""
    for a, b in combinations([origin.curves for origin in origins if origin.curves], 2):
        if any(a[i] & b[j] for i in a.keys() - b.keys() for j in b.keys() - a.keys()):
            raise DynuncError(
                "two of these results are strongly nonlinear in one source, so their correlation is not "
                "known. Give their equations and this one as a list, in one call."
            )


def join_shared(declared: Structure) -> tuple[Structure, Elementary]:
    """`declared` with the correlations that shared sources add, and taken apart into those sources."""
    parts = declared.parts
    unshared = declared, Elementary(declared, np.arange(len(parts)), np.zeros(0, int), np.eye(0))
    uses = Counter(part._source for part in parts)
    is_traced = [part._use == "result" or uses[part._source] > 1 for part in parts]
    if not any(is_traced):
        return unshared
    known, origins = declared.origin(np.zeros(len(parts))), [origin_of(part) for part in parts]
    _check_curves(origins)
    classes = _classes([*known.correlations, *known.sets])
    reached = [{id(classes[source]) if source in classes else source for source in o.terms} for o in origins]
    users = Counter(key for keys in reached for key in keys)
    traced = {key for keys in compress(reached, is_traced) for key in keys}
    rows = [s for s, keys in enumerate(reached) if any(users[key] > 1 and key in traced for key in keys)]
    if not rows:
        return unshared
    others = np.setdiff1d(np.arange(len(parts)), rows)
    terms = {source: term for s in rows for source, term in origins[s].terms.items()}
    if len(rows) > MAX_CORRELATED or len(rows) * len(terms) > MAX_SHARED:
        raise DynuncError(
            "{count} results that share sources are too many. Combine fewer at a time.", count=len(rows)
        )
    column = {source: j for j, source in enumerate(terms)}
    weights = np.zeros((len(rows), len(terms)))
    for i, s in enumerate(rows):
        for source, term in origins[s].terms.items():
            weights[i, column[source]] = term.weight
    shared = [Component("", 1.0, dof=term.dof)._with(_pdf=term.pdf) for term in terms.values()]
    position = {parts[s]._source: i for i, s in enumerate(others)}
    position |= {source: len(others) + j for source, j in column.items()}
    sources = _structure([*(parts[s] for s in others), *shared], position, known)
    padded = np.hstack([np.zeros((len(rows), len(others))), weights])
    covariance = padded @ sources.spread(padded.T)
    weights /= np.sqrt(np.where(np.diag(covariance) > 0, np.diag(covariance), 1))[:, None]
    linked = np.union1d(declared.linked, rows)
    matrix = np.eye(len(linked))
    for members, block in ((declared.linked, declared.matrix), (rows, normalised(covariance))):
        at = np.searchsorted(linked, members)
        matrix[np.ix_(at, at)] = np.where(np.abs(block) > 1e-14, block, 0)
    joined = replace(declared, linked=linked, matrix=matrix)
    return joined, Elementary(sources, others, np.array(rows), weights)


def _structure(parts: list[Component], position: dict[Source, int], known: Origin) -> Structure:
    """What is `known` of the sources that have a `position` among `parts`."""
    pairs = {
        (position[a], position[b]): r
        for (a, b), r in known.correlations.items()
        if a in position and b in position
    }
    groups = joined_groups(known.sets)
    sets = [sorted(position[source] for source in members if source in position) for members in groups]
    sets = [members for members in sets if len(members) > 1]
    linked = np.array(sorted({s for pair in pairs for s in pair}.union(*sets)), int)
    check.at_most(len(linked), MAX_CORRELATED, Note("correlated components"))
    matrix = np.eye(len(linked))
    for pair, r in pairs.items():
        i, j = np.searchsorted(linked, pair)
        matrix[i, j] = matrix[j, i] = r
    check_possible(["the sources of these results"] * len(linked), matrix)
    return Structure(parts, linked, matrix, sets)

"""Results that share a source are correlated, and their degrees of freedom are those of the sources."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, compress
from typing import Any

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.gum.core._component import Component, build_component
from dynunc.gum.core._correlation import MAX_CORRELATED, check_count, check_possible, normalised
from dynunc.gum.core._origin import Origin, Source, SourceTerm, new_source

MAX_SHARED = 20_000_000
"""Results times the sources that they share."""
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


def as_new_source(part: Component) -> Component:
    """The same description of another, independent source."""
    return part._with(_source=new_source(), _origin=None, _polarity=1.0)


def origin_of(part: Component) -> Origin:
    if part._origin:
        return part._origin
    terms = {part._source: SourceTerm(part._polarity, part._pdf, part.dof)}
    if abs(part._polarity) < 1:
        # What the negative readings have in common, and the positive ones lack.
        terms[f"{part._source}/reversed"] = SourceTerm(math.sqrt(1 - part._polarity**2), part._pdf, part.dof)
    return Origin(terms)


@dataclass(frozen=True, eq=False)
class Structure:
    """`parts`, of which the `linked` ones have the correlations in `matrix`, and form the `sets`."""

    parts: Sequence[Component]
    linked: np.ndarray
    matrix: Floats
    sets: list[list[int]]

    @cached_property
    def dofs(self) -> Floats:
        return np.array([part.dof for part in self.parts], float)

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

    def as_origin(self) -> Origin:
        """All that is declared of these parts and remembered by them, with no terms."""
        origins = [part._origin for part in self.parts if part._origin]
        correlations = {pair: r for origin in origins for pair, r in origin.correlations.items()}
        sources = [self.parts[s]._source for s in self.linked]
        for i, j in zip(*np.nonzero(np.triu(self.matrix, 1)), strict=True):
            correlations.pop((sources[j], sources[i]), None)
            correlations[sources[i], sources[j]] = float(self.matrix[i, j])
        own = [tuple(self.parts[s]._source for s in members) for members in self.sets]
        sets = dict.fromkeys([*(members for origin in origins for members in origin.sets), *own])
        curves = {key: sources for origin in origins for key, sources in origin.curves.items()}
        return Origin({}, correlations, tuple(sets), curves)


@dataclass(frozen=True, eq=False)
class Elementary:
    """The parts at `rows` are `weights` times the last of `sources`; the `others` are its first."""

    sources: Structure
    others: np.ndarray
    rows: np.ndarray
    weights: Floats

    def contributions(self, z: Floats) -> Floats:
        """Of the sources, for those `z` of the parts."""
        return np.concatenate([z[self.others], z[self.rows] @ self.weights])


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


def join_shared(declared: Structure) -> tuple[Structure, Elementary] | None:
    """`declared` with the correlations that shared sources add, and those sources; None if none is shared."""
    parts = declared.parts
    uses = Counter(part._source for part in parts)
    is_traced = [part._use == "result" or uses[part._source] > 1 for part in parts]
    if not any(is_traced):
        return None
    known, origins = declared.as_origin(), [origin_of(part) for part in parts]
    _check_curves(origins)
    classes = _classes([*known.correlations, *known.sets])
    reached = [{id(classes[source]) if source in classes else source for source in o.terms} for o in origins]
    users = Counter(key for keys in reached for key in keys)
    traced = {key for keys in compress(reached, is_traced) for key in keys}
    rows = [s for s, keys in enumerate(reached) if any(users[key] > 1 and key in traced for key in keys)]
    if not rows:
        return None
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
    shared = [build_component("", "standard", (1.0, 0.0, ""), term.pdf, term.dof) for term in terms.values()]
    position = {parts[s]._source: i for i, s in enumerate(others)}
    position |= {source: len(others) + j for source, j in column.items()}
    sources = _structure([*(parts[s] for s in others), *shared], position, known)
    covariance = (
        weights @ sources.spread(np.vstack([np.zeros((len(others), len(rows))), weights.T]))[len(others) :]
    )
    weights /= np.sqrt(np.where(np.diag(covariance) > 0, np.diag(covariance), 1))[:, None]
    linked = np.union1d(declared.linked, rows)
    matrix = np.eye(len(linked))
    for members, block in ((declared.linked, declared.matrix), (rows, normalised(covariance))):
        at = np.searchsorted(linked, members)
        matrix[np.ix_(at, at)] = np.where(np.abs(block) > 1e-14, block, 0)
    return replace(declared, linked=linked, matrix=matrix), Elementary(
        sources, others, np.array(rows), weights
    )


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
    check_count(len(linked))
    matrix = np.eye(len(linked))
    for pair, r in pairs.items():
        i, j = np.searchsorted(linked, pair)
        matrix[i, j] = matrix[j, i] = r
    check_possible(["the sources of these results"] * len(linked), matrix)
    return Structure(parts, linked, matrix, sets)


def origin_from(declared: Structure, weights: Floats) -> Origin:
    """Of a result in which each of the parts has one of `weights`."""
    terms: dict[Source, SourceTerm] = {}
    for part, factor in zip(declared.parts, weights.tolist(), strict=True):
        for source, term in origin_of(part).terms.items() if factor else ():
            before = terms[source].weight if source in terms else 0.0
            terms[source] = term._replace(weight=before + factor * term.weight)
    return replace(declared.as_origin(), terms=terms)


def result_component(
    name: str, u: float, dof: float, origin: Origin, kind: str = "standard", unit: str = ""
) -> Component:
    """One component that stands for all the sources in `origin`."""
    return Component(name, u, kind=kind, dof=dof, unit=unit)._with(_use="result", _origin=origin)

"""The one description of the inputs that propagation and Monte Carlo share.

Every component of every input is a source. Correlation is held between sources, and only for those that
have any, so that the work grows with the number of inputs and not with its square.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._errors import DynuncError, check_choice, listed, located, quoted
from dynunc._notes import Note
from dynunc.gum.core._component import Component
from dynunc.gum.core._correlation import (
    MAX_CORRELATED,
    Correlations,
    StatedCorrelations,
    check_possible,
    checked_pairs,
    declared_pairs,
    normalised,
)
from dynunc.gum.core._origin import new_source
from dynunc.gum.core._quantity import Quantity, as_quantity
from dynunc.gum.core._shared_sources import Elementary, Structure, join_shared

MAX_INPUTS = 20_000
_ROUNDED = 5e-4
"""How far a correlation that is copied from a report, to three places, lies from the true one."""
Inputs = Mapping[str, Quantity | Component | float | str]
Paired = Sequence[str] | Sequence[Sequence[str]]


@dataclass(frozen=True, eq=False)
class Sources(Structure):
    """Its `sets` come from the same sets of readings."""

    inputs: dict[str, Quantity]
    owner: np.ndarray
    """For each source, the position of its input."""
    u: Floats
    declared: tuple[Correlations, list[list[str]]]
    as_declared: Structure
    """Without the correlations of results that share sources."""
    elementary: Elementary
    doubts: tuple[str, ...] = ()

    @cached_property
    def values(self) -> Floats:
        return np.array([quantity.value for quantity in self.inputs.values()])

    @cached_property
    def signs(self) -> Floats:
        """The signs of the sources' measured sensitivities."""
        return np.sign([part._gain for part in self.parts])

    @property
    def notes(self) -> list[str]:
        return [*self.notes_of(range(len(self.parts))), *self.doubts]

    def notes_of(self, sources: Iterable[int]) -> list[str]:
        names = list(self.inputs)
        return [qualified(names[self.owner[s]], note) for s in sources for note in self.parts[s]._notes]

    def in_elements(self, z: Floats) -> Floats:
        """The contributions of `elementary.sources`, where those of the parts are `z`."""
        return np.concatenate([z[self.elementary.others], z[self.elementary.rows] @ self.elementary.weights])

    def unpaired(self) -> list[int]:
        return self.as_declared.unpaired()


def qualified(whole: str, part: str) -> str:
    return Note("{whole}: {part}", whole=whole, part=part) if whole and part else whole or part


def some(names: Iterable[str], most: int = 10) -> str:
    """Names for a note, joined without a word that would need translating."""
    words = list(names)
    return ", ".join(words[:most]) + (", ..." if len(words) > most else "")


def checked_inputs(inputs: Inputs) -> dict[str, Quantity]:
    if not isinstance(inputs, Mapping) or not inputs:
        raise DynuncError('inputs must map names to quantities, as in {"V": Quantity(5, 0.01)}.')
    check.at_most(len(inputs), MAX_INPUTS, Note("inputs"))
    quantities, made = {}, dict[int, Quantity]()
    for name, given in inputs.items():
        if not isinstance(name, str):
            raise DynuncError("an input's name must be text, not {name}.", name=quoted(name))
        if not isinstance(given, Quantity):
            with located(Note("input {name}", name=quoted(name))):
                # One set of readings under two names is one quantity too.
                given = made.setdefault(id(given), as_quantity(given))
        quantities[name] = given
    return quantities


def gather(inputs: dict[str, Quantity], correlations: StatedCorrelations | None, paired: Paired) -> Sources:
    """A correlation names an input, or one of its components as "input.component"."""
    names = list(inputs)
    parts = [part for quantity in inputs.values() for part in quantity.components]
    owner = np.repeat(np.arange(len(inputs)), [len(quantity.components) for quantity in inputs.values()])
    u = np.array([part.u for part in parts], float)
    labels = names if any(names) else [part.name for part in parts]
    pairs, groups = declared_pairs(labels, correlations), _groups(paired, labels)
    declared, doubts = Structure(parts, np.zeros(0, int), np.eye(0), []), list[str]()
    whole, elementary = join_shared(declared)
    if pairs or groups:
        declared, doubts = _declared(names, parts, owner, pairs, groups, whole)
        whole, elementary = join_shared(declared)
    return Sources(
        whole.parts, whole.linked, whole.matrix, whole.sets, inputs=inputs, owner=owner, u=u,
        declared=(pairs, groups), as_declared=declared, elementary=elementary, doubts=tuple(doubts),
    )  # fmt: skip


def _declared(
    names: list[str],
    parts: list[Component],
    owner: np.ndarray,
    correlations: Correlations,
    groups: list[list[str]],
    remembered: Structure,
) -> tuple[Structure, list[str]]:
    """What the user declares, less what results have `remembered` already; and warnings."""
    u = np.array([part.u for part in parts], float)
    members: dict[str, list[int]] = {name: [] for name in names if name}
    labels = [names[i] or part.name for i, part in zip(owner, parts, strict=True)]
    for s, (i, part) in enumerate(zip(owner, parts, strict=True)):
        if names[i]:
            members[names[i]].append(s)
        if part.name:
            members.setdefault(f"{names[i]}.{part.name}" if names[i] else part.name, []).append(s)
    pairs = checked_pairs(list(members), correlations)
    groups, pairs, doubts = _not_remembered(groups, pairs, members, u, remembered)
    sets = [[_series_of(name, members[name], parts) for name in group] for group in groups]
    set_of = {name: (g, s) for g, group in enumerate(groups) for name, s in zip(group, sets[g], strict=True)}
    links = []
    for (a, b), r in pairs.items():
        together = a in set_of and b in set_of and set_of[a][0] == set_of[b][0]
        first, second = ([set_of[n][1]] if together else members[n] for n in (a, b))
        links.append((a, b, r, first, second))
    linked = np.array(sorted({s for link in links for s in link[3] + link[4]}.union(*sets)), int)
    check.at_most(len(linked), MAX_CORRELATED, Note("correlated components"))
    matrix = np.full((len(linked), len(linked)), np.nan)
    np.fill_diagonal(matrix, 1)
    for group, sources in zip(groups, sets, strict=True):
        at = np.searchsorted(linked, sources)
        if (measured := _measured(group, [parts[s] for s in sources])) is not None:
            matrix[np.ix_(at, at)] = measured
    for a, b, r, first, second in links:
        rows, columns = np.searchsorted(linked, first)[:, None], np.searchsorted(linked, second)
        if not np.isnan(matrix[rows, columns]).all():
            raise DynuncError(
                "the correlation of {first} and {second} is already set, by their readings or by another "
                'entry. Remove it, or name two components as "input.component".',
                first=a,
                second=b,
            )
        left, right = (u[side] / (math.hypot(*u[side]) or 1) for side in (first, second))
        matrix[rows, columns] = matrix[columns, rows] = r * np.outer(left, right)
    matrix = np.nan_to_num(matrix)
    check_possible([labels[s] for s in linked], matrix)
    # A part whose correlation is declared becomes a source of its own, whatever it was made of.
    parts, uses = list(parts), Counter(part._source for part in parts)
    for s in linked:
        source = new_source() if uses[parts[s]._source] > 1 else parts[s]._source
        parts[s] = parts[s]._with(_source=source, _origin=None, _polarity=1.0)
    return Structure(parts, linked, matrix, sets), doubts


def _not_remembered(
    groups: list[list[str]],
    pairs: dict[tuple[str, str], float],
    members: Mapping[str, list[int]],
    u: Floats,
    remembered: Structure,
) -> tuple[list[list[str]], dict[tuple[str, str], float], list[str]]:
    """Declarations that only repeat what results know, as a fit's own correlations do, are left to that."""
    shared = set(remembered.linked.tolist())
    traced = {
        name
        for name, own in members.items()
        if any(s in shared and remembered.parts[s]._use == "result" for s in own)
    }

    def direction(name: str) -> Floats:
        z = np.zeros(len(u))
        z[members[name]] = u[members[name]] / (math.hypot(*u[members[name]]) or 1)
        return z

    new = {
        (a, b): r
        for (a, b), r in pairs.items()
        if not {a, b} & traced or abs(direction(a) @ remembered.spread(direction(b)) - r) > _ROUNDED
    }
    others = [group for group in groups if not set(group) <= traced]
    if replaced := sorted(traced & {name for group in (*new, *others) for name in group}):
        note = Note(
            "What is declared of {names} replaces the correlations that come from their shared sources.",
            names=some(replaced),
        )
        return groups, pairs, [note]
    return others, new, []


def _groups(paired: Paired, names: list[str]) -> list[list[str]]:
    form = Note('`paired` lists two or more inputs that were read together, as in ["V", "I"].')
    if isinstance(paired, str) or not isinstance(paired, Sequence):
        raise DynuncError(form)
    groups = [paired] if paired and all(isinstance(name, str) for name in paired) else list(paired)
    seen = set()
    for group in groups:
        if isinstance(group, str) or not isinstance(group, Sequence) or len(group) < 2:
            raise DynuncError(form)
        for name in group:
            with located("paired"):
                check_choice("input", name, names)
            if name in seen:
                raise DynuncError(
                    "{name} is listed twice. Join its groups into one.", name=quoted(name), place="paired"
                )
            seen.add(name)
    return [list(group) for group in groups]  # type: ignore[arg-type]


def _series_of(name: str, sources: list[int], parts: list[Component]) -> int:
    """The component of a paired input that came from the shared readings."""
    found = [s for s in sources if parts[s].kind == "readings"] or [
        s for s in sources if math.isfinite(parts[s].dof)
    ]
    if len(found) != 1:
        raise DynuncError(
            "{name} needs one set of readings, or a u with its `dof`.", name=quoted(name), place="paired"
        )
    return found[0]


def _measured(names: list[str], parts: list[Component]) -> Floats | None:
    """The correlation of paired means, where their readings are at hand."""
    dofs = [part.dof if part._deviations is None else len(part._deviations) - 1 for part in parts]
    if len(set(dofs)) > 1:
        raise DynuncError(
            "{names} must have equally many readings, but their degrees of freedom are {dofs}.",
            names=listed(names),
            dofs=listed(f"{dof:g}" for dof in dofs),
            place="paired",
        )
    rows = [part._deviations / (part.u or 1) for part in parts if part._deviations is not None]
    if len(rows) == len(parts):
        return normalised(np.array(rows) @ np.array(rows).T)
    if any(part._estimate is not None and part.kind == "readings" for part in parts):
        raise DynuncError(
            "give plain readings for all of {names} (not pooled or with an outlier removed), or u and "
            "`dof` for all.",
            names=listed(names),
            place="paired",
        )
    return None

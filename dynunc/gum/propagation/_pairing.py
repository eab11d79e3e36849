"""What series of readings show about each other, beyond what was declared of them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from dynunc._arrays import Floats
from dynunc._notes import Note
from dynunc.gum.core import (
    Component,
    Quantity,
    Sources,
    Student,
    contributions,
    coverage_factor,
    gather,
    joined_groups,
    widening_of,
)
from dynunc.gum.model import Model

_MOST_SERIES = 200
"""So many are compared with each other."""


def with_pairing(sources: Sources, outputs: Sequence[Model], exempt: Sequence[str] = ()) -> Sources:
    """`sources` with the pairing that their readings show, and one effective number for each paired set."""
    if sum(part._deviations is not None for part in sources.parts) < 2:
        return sources
    effects = np.array([contributions(sources, model.gradient(sources.values)) for model in outputs])
    pairs, notes = _moving_together(sources, effects, exempt)
    correlations, paired = sources.declared
    if pairs:
        paired = [*paired, *joined_groups(pairs)]
        sources = gather(sources.inputs, correlations, paired)
    if changed := _in_step(sources, effects):
        parts = [changed.get(s, part) for s, part in enumerate(sources.parts)]
        names, inputs = list(sources.inputs), dict(sources.inputs)
        for i in sources.owner[list(changed)]:
            own, given = [parts[s] for s in np.flatnonzero(sources.owner == i)], inputs[names[i]]
            inputs[names[i]] = Quantity(given.value, unit=given.unit, components=own)
        sources = gather(inputs, correlations, paired)
    return replace(sources, doubts=(*sources.doubts, *notes))


def direction(part: Component) -> Floats:
    """The deviations of its readings, scaled to a length of 1."""
    deviations = np.asarray(part._deviations) / (part.u or 1)
    return deviations / (np.linalg.norm(deviations) or 1)


def is_autocorrelated(part: Component) -> bool:
    """Whether its readings count as fewer than they are."""
    return part._deviations is not None and part.dof < len(part._deviations) - 1


def _moving_together(
    sources: Sources, effects: Floats, exempt: Sequence[str]
) -> tuple[list[tuple[str, str]], list[str]]:
    """Inputs that are correlated at a risk of 1 % though not declared paired, where pairing raises a u.

    Where it would lower u they stay independent: two lists that were sorted move together too.
    """
    names, linked = list(sources.inputs), set(sources.linked.tolist())
    readings = [s for s, part in enumerate(sources.parts) if part.kind == "readings"]
    counts = np.bincount(sources.owner[readings])
    series = {
        s: direction(part)
        for s in readings[:_MOST_SERIES]
        if (part := sources.parts[s])._deviations is not None and len(part._deviations) > 3
        if s not in linked and counts[sources.owner[s]] == 1 and names[sources.owner[s]] not in exempt
    }
    tested = [(s, t) for s, t in combinations(series, 2) if len(series[s]) == len(series[t])]
    pairs, notes = [], list[str]()
    for s, t in tested:
        r, dof = float(series[s] @ series[t]), len(series[s]) - 2
        # Student's test of r: t^2 = r^2*(n - 2)/(1 - r^2).
        if r**2 * dof <= coverage_factor(1 - 0.01 / len(tested), dof=dof) ** 2 * (1 - r**2):
            continue
        a, b = names[sources.owner[s]], names[sources.owner[t]]
        raises_u = (r * np.sign(effects[:, s]) * np.sign(effects[:, t]) > 0).any()
        pairs += [(a, b)] if raises_u else []
        note = Note(
            "The readings of {a} and {b} move together (r = {r:.2f}), so they are taken as paired."
            if raises_u
            else "The readings of {a} and {b} move together (r = {r:.2f}). If they were taken in pairs, "
            "declare them `paired`.",
            a=a,
            b=b,
            r=r,
        )
        notes.append(note)
    return pairs, notes


def _in_step(sources: Sources, effects: Floats) -> dict[int, Component]:
    """Paired series with the effective number of the output's own series, in which a drift may cancel."""
    changed = {}
    for members in sources.sets:
        parts = [sources.parts[s] for s in members]
        if not any(map(is_autocorrelated, parts)):
            continue
        # Each series without its own widening, as the correlations of the set have it.
        own = [widening_of(direction(part))[0] if is_autocorrelated(part) else 1.0 for part in parts]
        series = np.array([direction(part) / before for part, before in zip(parts, own, strict=True)])
        widening, dof = max(widening_of(z[members] @ series) for z in effects)
        for s, part, before in zip(members, parts, own, strict=True):
            changed[s] = part._with(_constant=part.u * widening / before, dof=dof, _pdf=Student(dof))
    return changed

"""The measurands of one shot's channels, and those of many shots with their means."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, cast

import numpy as np

from dynunc._arrays import Floats
from dynunc._display import Tabular
from dynunc._errors import DynuncError, placed
from dynunc._notes import Note
from dynunc.gum.core import Component, Origin, component_of, origin_of, summed
from dynunc.gum.propagation import Budget, combine
from dynunc.measurands import OF_RECORD, Measured
from dynunc.traces._trace import Trace


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredChannels(Tabular):
    """A study's `channels` as traces, the `signals` that were made of them, and what was `measured`.

    Each is a mapping by name. Without a signal equation, each channel is a signal.
    """

    title: str
    channels: Mapping[str, Trace]
    signals: Mapping[str, Trace]
    measured: Mapping[str, Measured]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        statements = (own.budget.statement for own in self.measured.values())
        return "\n".join([*statements, *(f"Warning: {note}" for note in self.warnings)])


class Shot(NamedTuple):
    """One `file`: the `value`, `u` and `U` of each measurand by its name, or the `problem` that left none."""

    file: str
    value: Mapping[str, float]
    u: Mapping[str, float]
    U: Mapping[str, float]
    problem: str = ""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Shots(Tabular):
    """One study over many files, with one of `shots` for each.

    By each measurand's name, `means` has the budget of the mean of these shots, and `expected` that of the
    mean of further shots of their kind, which adds their scatter. A calibration averages away in neither.
    """

    title: str
    shots: tuple[Shot, ...]
    means: Mapping[str, Budget]
    expected: Mapping[str, Budget]
    """Empty if only one shot was measured."""
    warnings: tuple[str, ...]

    def values(self, name: str) -> Floats:
        """One measurand across the shots.

        Parameters
        ----------
        name
            A key of `means`.

        Returns
        -------
        ndarray
            Its value in each shot that was measured.
        """
        return np.array([shot.value[name] for shot in self.shots if not shot.problem])

    def __repr__(self) -> str:
        measured = sum(not shot.problem for shot in self.shots)
        heading = f"Shots: {measured} of {len(self.shots)} files measured. Their mean:"
        statements = (own.statement for own in self.means.values())
        return "\n".join([heading, *statements, *(f"Warning: {note}" for note in self.warnings)])


@dataclass
class _Row:
    """One row's sum over the shots: what they have in `common`, and the variance that is each one's `own`."""

    label: str
    kind: str
    common: Origin = field(default_factory=lambda: Origin({}))
    own: float = 0.0
    dof: float = math.inf

    def add(self, part: Component) -> None:
        origin = origin_of(part)
        if all(source.startswith(OF_RECORD) for source in origin.terms):
            self.own += part.u**2
        elif part.u:
            self.common, self.dof = summed([(1.0, self.common), (part.u, origin)]), min(self.dof, part.dof)


class Tally:
    """Takes the shots one at a time, and keeps only a line for each and the sums for their means."""

    def __init__(self, coverage: float) -> None:
        self._coverage = coverage
        self._shots: list[Shot] = []
        self._units: dict[str, str] = {}
        self._names: dict[str, str] = {}
        self._rows: dict[str, dict[tuple[str, int], _Row]] = defaultdict(dict)

    def add(self, file: str, measured: Mapping[str, Measured] | str) -> None:
        """A file with what was `measured`, or with the cause of its refusal."""
        if isinstance(measured, str):
            return self._shots.append(Shot(file, {}, {}, {}, measured))
        units = {name: own.unit for name, own in measured.items()}
        self._units = self._units or units
        for name in (name for name in units if units[name] != self._units[name]):
            problem = Note(
                "its {name} is in {unit}, and that of the first file in {first}. Give the study a `unit`.",
                name=name,
                unit=units[name] or "1",
                first=self._units[name] or "1",
            )
            return self.add(file, problem)
        value, u, U = {}, {}, {}
        for name, own in measured.items():
            self._names[name], rows, seen = own.budget.name, self._rows[name], Counter[str]()
            value[name], u[name], U[name] = own.budget.value, own.budget.u, own.budget.U
            for part in own.quantity.components:
                seen[part.name] += 1
                rows.setdefault((part.name, seen[part.name]), _Row(part.name, part.kind)).add(part)
        notes = dict.fromkeys(note for own in measured.values() for note in own.warnings)
        return self._shots.append(Shot(file, value, u, U, "", tuple(notes)))

    def result(self, title: str) -> Shots:
        good = [shot for shot in self._shots if not shot.problem]
        if not good:
            raise DynuncError(*(placed(shot.file, cast(Note, shot.problem)) for shot in self._shots[:3]))
        means, expected, count = {}, {}, len(good)
        for name, unit in self._units.items():
            values, common, own = np.array([shot.value[name] for shot in good]), [], []
            for row in self._rows[name].values():
                if row.common.terms:
                    mean = summed([(1 / count, row.common)])
                    common.append(component_of(row.label, mean, row.kind, row.dof))
                if row.own:
                    own.append(Component(row.label, math.sqrt(row.own) / count, kind=row.kind))
            stated = {"unit": unit, "name": self._names[name], "coverage": self._coverage}
            means[name] = combine(values.mean(), common + own or [Component("", 0.0)], **stated)  # type: ignore[arg-type]
            if count > 1:
                # The scatter of the shots holds their noise already (GUM 4.3.10).
                u = max(values.std(ddof=1) / math.sqrt(count), math.hypot(*(part.u for part in own)))
                scatter = Component(Note("Scatter of the shots"), float(u), kind="readings", dof=count - 1)
                expected[name] = combine(values.mean(), [*common, scatter], **stated)  # type: ignore[arg-type]
        return Shots(title, tuple(self._shots), means, expected, self._warnings(count))

    def _warnings(self, measured: int) -> tuple[str, ...]:
        """Those of one kind are told once, by the first shot that has one."""
        kinds: dict[str, dict[str, str]] = {}
        for shot in self._shots:
            for note in shot.warnings:
                kinds.setdefault(getattr(note, "template", note), {}).setdefault(shot.file, note)
        notes = [
            Note("{place}: {cause}", place=file, cause=note)
            if not others
            else Note("{file} and {more} more: {note}", file=file, more=len(others), note=note)
            for (file, note), *others in (own.items() for own in kinds.values())
        ]
        if left := len(self._shots) - measured:
            notes.insert(0, Note("Files that gave no result: {count}. The table has the causes.", count=left))
        return tuple(notes)

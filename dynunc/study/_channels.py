"""The [channels] of a study file as traces, and the measurands of their signal, for one shot or for many."""

import glob
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from dynunc import _checks as check
from dynunc._errors import DynuncError, behind, check_choice, listed, located, places_of, quoted
from dynunc._files import PathLike
from dynunc._notes import Note, joined
from dynunc._schema import Folder, validated
from dynunc.deconvolution import restore
from dynunc.design import Design, Progress
from dynunc.gum.core import Component, qualified
from dynunc.gum.propagation import Expansion
from dynunc.measurands import Measurand, Measured
from dynunc.records import inspect_file, read_record
from dynunc.study._budget import BudgetSection
from dynunc.study._design import ChannelSection
from dynunc.study._inputs import read_component_list
from dynunc.study._restore import (
    MEASURAND_KEYS,
    Channels,
    RestoreSection,
    measurands_in,
    noise_in,
    read_varying,
)
from dynunc.traces import MeasuredChannels, Shots, Tally, Trace, from_equation, measure_trace
from dynunc.transducers import Transducer

Files = PathLike | Iterable[PathLike]
MAX_CHANNELS, MAX_SHOTS = 200, 100_000
_BUDGET_KEYS = {"signal", "measurand", "unit", "coverage", "components"}
_AT_ONCE = 256
"""So many shots are handed to an executor together, which bounds the results that wait in memory."""


class TraceSection(RestoreSection):
    file: str = ""
    transducer: ChannelSection | None = None
    components: list[Any] = []  # noqa: RUF012
    shared: list[str] = []  # noqa: RUF012


@dataclass(frozen=True)
class _Channel:
    """All that turns a file into a trace. Without a `transducer` the record is taken as it is."""

    file: Path | None
    reading: dict[str, Any]
    filtering: dict[str, Any]
    noise: Any
    varying: Channels | None
    transducer: Design | None
    components: list[Component]
    measurands: list[Measurand]
    usual: str = ""
    """Where the study names no channel, the one that its first shot gave."""

    def trace(self, name: str, file: Path) -> Trace:
        record = read_record(file, **self.reading)
        if self.usual not in ("", record.name) and self.usual in _channels_in(file, self.reading):
            reading: dict[str, Any] = self.reading | {"channel": self.usual}
            record = read_record(file, **reading)
        if self.transducer is None:
            return Trace(record, components=self.components, noise=self.noise, name=name, **self.filtering)
        varying = read_varying(file, self.reading, self.varying)
        restored = restore(self.transducer, record, noise=self.noise, varying=varying, **self.filtering)
        return Trace(restored, components=self.components, name=name)


def _channels_in(file: Path, reading: dict[str, Any]) -> list[str]:
    return [channel.name for channel in inspect_file(file, **reading).channels]


@dataclass(frozen=True)
class Plan:
    """A study with its sensors and components built once, so that every shot has the same sources."""

    title: str
    channels: dict[str, _Channel]
    signal: str | None
    unit: str
    components: list[Component]
    coverage: float

    def run(self, file: Path | None = None) -> MeasuredChannels:
        """On the files that the study names, or else on `file`."""
        traces = {}
        for name, channel in self.channels.items():
            with located(f"channels.{name}" if name else None):
                if not (path := file or channel.file):
                    raise DynuncError("`file` is missing. Add it, or run the study over `files`.")
                traces[name] = channel.trace(name, path)
        if self.signal is None:
            signals = {name: trace.to(self.unit or trace.unit) for name, trace in traces.items()}
        else:
            with located("budget.signal"):
                signals = {"": from_equation(self.signal, traces, self.unit)}
        measured: dict[str, Measured] = {}
        for name, signal in signals.items():
            measurands = (self.channels.get(name) or next(iter(self.channels.values()))).measurands
            with located(f"channels.{name}" if name else "budget"):
                signals[name] = Trace(signal, components=self.components) if self.components else signal
                found = measure_trace(signals[name], measurands, self.coverage)
            measured |= _by_name(name if len(signals) > 1 else "", found)
        warnings = dict.fromkeys(note for own in measured.values() for note in own.warnings)
        return MeasuredChannels(self.title, traces, signals, measured, tuple(warnings))


def _by_name(channel: str, found: Sequence[Measured]) -> dict[str, Measured]:
    """A measurand goes by its kind, and by its options too where a kind comes twice."""
    kinds, named = Counter(own.kind for own in found), {}
    for own in found:
        options = [f"{key}={value}" for key, value in own.options.items() if kinds[own.kind] > 1]
        name = qualified(channel, qualified(own.budget.name, " ".join(options)))
        named[" ".join([channel, own.kind, *options]).strip()] = replace(
            own, budget=replace(own.budget, name=name)
        )
    return named


def read_plan(
    title: str,
    common: Mapping[str, Any],
    channels: Mapping[str, Any],
    shared: Mapping[str, Any],
    budget: BudgetSection,
    folder: Folder,
    read_transducer: Callable[[ChannelSection | None], Design | None],
) -> Plan:
    """`common` has the keys of [restore]. For None, `read_transducer` builds the study's own anew."""
    check.at_most(len(channels), MAX_CHANNELS, Note("channels"))
    with located("budget"):
        if stray := sorted(budget.model_fields_set - _BUDGET_KEYS):
            raise DynuncError(
                "{stray} cannot go with channels, a list of measurands or many files. Remove that.",
                stray=listed(stray),
            )
        components = read_component_list(budget.components, folder)
        coverage = Expansion(budget.coverage).coverage
    sources = {}
    for name, table in shared.items():
        with located(f"shared.{name}"):
            (sources[name],) = read_component_list([{"name": name} | table], folder)
    with located("restore"):
        validated(TraceSection, common)
    built, used = {}, set()
    for name, table in (channels or {"": {}}).items():
        with located(f"channels.{name}" if name else "restore"):
            if budget.signal is not None and (own := sorted(table.keys() & MEASURAND_KEYS)):
                raise DynuncError("the measurand is that of the `signal`. Move it to [budget].", place=own[0])
            section = validated(TraceSection, {"channel": name or None, **common, **table})
            parts = [sources[check_choice(Note("shared component"), key, sources)] for key in section.shared]
            built[name] = _channel(section, parts, budget, folder, read_transducer(section.transducer))
            used.update(section.shared)
    for name in (name for name in sources if name not in used):
        raise DynuncError(
            'no channel names it. Add `shared = ["{name}"]` to those that have it.',
            name=name,
            place=f"shared.{name}",
        )
    if budget.signal is not None and not channels:
        raise DynuncError(
            "a `signal` is an equation of channels. Add them, as in [channels.x].", place="budget"
        )
    return Plan(title, built, budget.signal, budget.unit, components, coverage)


def _channel(
    section: TraceSection,
    shared: list[Component],
    budget: BudgetSection,
    folder: Folder,
    transducer: Design | None,
) -> _Channel:
    filtering = {key: value for key, value in section.filtering.items() if key in section.model_fields_set}
    if transducer is None and (section.varying or filtering.keys() - {"unit"}):
        # A record that is calibrated already is only filtered.
        transducer = Transducer.from_transfer("1")
    file, noise = folder.file(section.file) if section.file else None, noise_in(section, folder)
    parts = [*read_component_list(section.components, folder), *shared]
    return _Channel(
        file,
        section.reading,
        filtering,
        noise,
        section.varying,
        transducer,
        parts,
        measurands_in(section, budget),
    )


def run_shots(
    plan: Plan, files: Files, folder: Folder, executor: Executor | None, progress: Progress | None
) -> Shots:
    """`plan` on each of the `files`, in the place of the file that it names."""
    if len({channel.file for channel in plan.channels.values()}) > 1:
        raise DynuncError("the channels are in different files, and one of `files` must hold a whole shot.")
    paths = _paths(files, folder.used[0].parent)
    folder.used += paths
    names = [path.name for path in paths]
    names = names if len(set(names)) == len(names) else [path.as_posix() for path in paths]
    plan = replace(plan, channels={name: _pinned(own, paths) for name, own in plan.channels.items()})
    tally = Tally(plan.coverage)
    for first in range(0, len(paths), _AT_ONCE):
        batch = [path.absolute() for path in paths[first : first + _AT_ONCE]]
        shots = (executor.map if executor else map)(partial(_shot, plan), batch)
        for number, found in enumerate(shots, first):
            if isinstance(found, str):
                tally.refuse(names[number], found)
            else:
                tally.add(names[number], found)
            if progress:
                progress(number + 1, len(paths))
    return tally.result(plan.title)


def _pinned(channel: _Channel, paths: Sequence[Path]) -> _Channel:
    """The same channel is read in every shot, even if the order of the columns changes."""
    for path in paths if channel.reading["channel"] is None else ():
        with suppress(DynuncError):
            return replace(channel, usual=read_record(path, **channel.reading).name)
    return channel


def _shot(plan: Plan, file: Path) -> Mapping[str, Measured] | str:
    try:
        return plan.run(file).measured
    except DynuncError as error:
        problems = map(places_of, error.args)
        return joined(
            " ", (behind([own for own in places if own != str(file)], cause) for places, cause in problems)
        )


def _paths(files: Files, beside: Path) -> list[Path]:
    """A pattern or a folder gives its files with their numbers in order: shot2 comes before shot10."""
    paths: list[Path] = []
    for given in [os.fspath(own) for own in ([files] if isinstance(files, str | os.PathLike) else files)]:
        for root in (Path(), beside):
            pattern = os.path.join(glob.escape(given), "*") if (root / given).is_dir() else given
            matches = (
                [given] if (root / given).is_file() else glob.glob(pattern, root_dir=root, recursive=True)
            )
            if found := [root / name for name in matches if (root / name).is_file()]:
                break
        if not found and (glob.escape(given) != given or not Path(given).suffix):
            raise DynuncError("no file matches {pattern}.", pattern=quoted(given), place="files")
        paths += sorted(found, key=_in_order) or [Path(given)]
    paths = list(dict.fromkeys(paths))
    if not 0 < len(paths) <= MAX_SHOTS:
        raise DynuncError("give from 1 to {limit} files.", limit=MAX_SHOTS, place="files")
    return paths


def _in_order(path: Path) -> list[Any]:
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", path.as_posix()))]

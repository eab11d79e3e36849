"""The [channels] of a study file as traces, and the measurands of their signal."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dynunc import _checks as check
from dynunc._errors import DynuncError, check_choice, listed, located
from dynunc._notes import Note
from dynunc._schema import Folder, validated
from dynunc.gum.core import Component, qualified
from dynunc.gum.propagation import Expansion
from dynunc.measurands import Measured, measurands_of
from dynunc.study._inputs import read_component_list
from dynunc.study._restore import MEASURAND_KEYS, RestoreSection
from dynunc.study._sections import ChannelSection, StudyFile, allow, read_transducer
from dynunc.traces import MeasuredChannels, Trace, from_equation, measure_trace
from dynunc.transducers import Transducer

MAX_CHANNELS = 200


class TraceSection(RestoreSection):
    file: str = ""
    transducer: ChannelSection | None = None
    components: list[Any] = []  # noqa: RUF012
    shared: list[str] = []  # noqa: RUF012


class Channel:
    """All that turns a file into a trace. Without a `transducer` the record is taken as it is."""

    def __init__(
        self, section: TraceSection, shared: list[Component], study: StudyFile, folder: Folder
    ) -> None:
        sensor = section.transducer or study.transducer
        self.transducer = read_transducer(sensor, folder, is_evaluated=False) if sensor else None
        if not sensor and (section.varying or section.filtering.keys() - {"unit"}):
            # A record that is calibrated already is only filtered.
            self.transducer = Transducer.from_transfer("1")
        self.section, self.noise = section, section.read_noise(folder)
        self.file = folder.file(section.file) if section.file else None
        self.components = [*read_component_list(section.components, folder), *shared]
        given, options = section.measurands(study.budget)
        self.measurands = [own for each in given for own in measurands_of(each, **options)]
        self.usual = ""
        """Where the study names no channel, the one that its first shot gave."""

    def trace(self, name: str, file: Path) -> Trace:
        record = self.section.read(file)
        if self.usual not in ("", record.name):
            record = self.section.read(file, channel=self.usual)
        if self.transducer is None:
            return Trace(
                record, components=self.components, noise=self.noise, name=name, unit=self.section.unit
            )
        restored = self.section.restored(self.transducer, record, file, self.noise)
        return Trace(restored, components=self.components, name=name)


@dataclass(frozen=True)
class Plan:
    """A study with its sensors and components built once, so that every shot has the same sources."""

    title: str
    channels: dict[str, Channel]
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


def read_plan(study: StudyFile, folder: Folder) -> Plan:
    """Each channel takes the keys of [restore] that it does not have itself."""
    if not (study.channels or "restore" in study.model_fields_set):
        raise DynuncError("this needs a study of records. Add [restore], or channels as in [channels.x].")
    allow(study, {"files", "restore", "channels", "shared", "transducer", "budget"}, "[restore]")
    check.at_most(len(study.channels), MAX_CHANNELS, Note("channels"))
    budget = study.budget
    with located("budget"):
        if stray := sorted(
            budget.model_fields_set - {"signal", "measurand", "unit", "coverage", "components"}
        ):
            raise DynuncError(
                "{stray} cannot go with channels, a list of measurands or many files. Remove that.",
                stray=listed(stray),
            )
        if budget.signal is not None and not study.channels:
            raise DynuncError("a `signal` is an equation of channels. Add them, as in [channels.x].")
        components = read_component_list(budget.components, folder)
        coverage = Expansion(budget.coverage).coverage
    sources, built = {}, {}
    for name, table in study.shared.items():
        with located(f"shared.{name}"):
            (sources[name],) = read_component_list([{"name": name} | table], folder)
    with located("restore"):
        validated(TraceSection, study.restore)
    for name, table in (study.channels or {"": {}}).items():
        with located(f"channels.{name}" if name else "restore"):
            if budget.signal is not None and (own := sorted(table.keys() & MEASURAND_KEYS)):
                raise DynuncError("the measurand is that of the `signal`. Move it to [budget].", place=own[0])
            section = validated(TraceSection, {"channel": name or None, **study.restore, **table})
            parts = [sources[check_choice(Note("shared component"), key, sources)] for key in section.shared]
            built[name] = Channel(section, parts, study, folder)
    for name in sorted(set(sources).difference(*(own.section.shared for own in built.values()))):
        cause = Note('no channel names it. Add `shared = ["{name}"]` to those that have it.', name=name)
        raise DynuncError(cause, place=f"shared.{name}")
    return Plan(study.title, built, budget.signal, budget.unit, components, coverage)

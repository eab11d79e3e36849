"""What a file holds, told even where it cannot be read as a record."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located, message_of, quoted
from dynunc._files import PathLike
from dynunc._notes import Note
from dynunc.records._channels import Channels
from dynunc.records._columns import Column, Kind
from dynunc.records._options import ReadingOptions, Timing
from dynunc.records._read import open_channels
from dynunc.records._sampling import Samples, even_samples, untimed_samples


@dataclass(frozen=True, eq=False)
class Channel:
    """`number` counts the data channels and `column` all columns. What the file does not tell is None."""

    number: int
    column: int
    name: str
    unit: str
    values: Floats | None = None
    sample_rate: float | None = None
    start: float = 0.0
    u_sample_rate: float = 0.0


@dataclass(frozen=True, eq=False)
class Inspection:
    """`time` is the name of the column that gave the time base, if one did.

    `layout` is what was found, as the options that would give it. `columns` has the name, the unit and the
    role of each: "time", "row number", "channel" or "not read".
    """

    file: Path
    format: str
    channels: tuple[Channel, ...]
    time: str
    warnings: tuple[str, ...]
    layout: dict[str, Any]
    columns: tuple[tuple[str, str, str], ...]


def inspect_file(
    path: PathLike,
    channel: str | int | None = None,
    *,
    sample_rate: float | str | None = None,
    **options: Unpack[ReadingOptions],
) -> Inspection:
    """Describe every channel, or just one. A fault is a warning, unless it leaves nothing to show."""
    channels = open_channels(path, sample_rate, **options)
    sheet = channels.sheet
    described, sources, warnings, faults = [], [], list(sheet.warnings), []
    with located(path):
        if not channels.data:
            channels.choose(channel)
        guessed = any(not column.heading for column in channels.times)
        if guessed and channel is None and channels.timing == Timing():
            # With no heading to say so, a first column that rises unevenly may as well be a frequency.
            with suppress(DynuncError):
                first = _samples(channels, channels.data[0])
                if first.sample_rate is None:
                    channels, warnings = Channels(sheet, Timing(column=0)), warnings + first.time_warnings
        for column in channels.data if channel is None else [channels.choose(channel)]:
            number = channels.data.index(column) + 1 if column in channels.data else 0
            place = number, sheet.columns.index(column) + 1
            try:
                samples = _samples(channels, column)
            except DynuncError as error:
                faults.append(error)
                warnings.append(Note("A channel cannot be read: {cause}", cause=message_of(error)))
                described.append(Channel(*place, column.label, column.unit))
                continue
            own = Channel(*place, column.label, column.unit, samples.values, samples.sample_rate)
            described.append(replace(own, start=samples.start, u_sample_rate=samples.u_sample_rate))
            sources.append(samples.source)
            notes = samples.warnings
            if len(channels.data) > 1:
                notes = [Note("{name}: {warning}", name=quoted(column.label), warning=n) for n in notes]
            warnings += samples.time_warnings + notes
        if len(faults) == len(described):
            raise faults[0]
    if sheet.tables:
        choices = ", ".join(f"lines={lines}" for lines in sheet.tables)
        warnings.append(Note("The file holds several tables: {choices}.", choices=choices))
    columns = tuple((column.label, column.unit, _role(channels, column)) for column in sheet.columns)
    distinct = tuple(dict.fromkeys(warnings))
    return Inspection(Path(path), sheet.format, tuple(described), sources[0], distinct, sheet.layout, columns)


def _role(channels: Channels, column: Column) -> str:
    if column in channels.data:
        return "channel"
    if column in channels.indexes:
        return "row number"
    return "not read" if column.kind in (Kind.TEXT, Kind.EMPTY) or channels.ignored else "time"


def _samples(channels: Channels, column: Column) -> Samples:
    try:
        return even_samples(channels, column)
    except DynuncError as error:
        timing = channels.timing
        if timing.sample_rate or timing.resample or timing.crop:
            raise
        try:
            samples = untimed_samples(column)
        except DynuncError:
            raise error from None
        note = Note("This reads as a table, but not as a record: {cause}", cause=message_of(error))
        return replace(samples, time_warnings=[note])

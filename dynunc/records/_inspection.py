"""What a file holds, told even where it cannot be read as a record."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located, message_of
from dynunc._files import PathLike
from dynunc._notes import Note
from dynunc.records._columns import Column, Kind
from dynunc.records._options import Timing
from dynunc.records._read import open_channels
from dynunc.records.timing._channels import NO_TIME_BASE, Channels
from dynunc.records.timing._sampling import even_record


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
    fault: str = ""
    """Why it is no record."""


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


def inspect_file(path: PathLike, channel: str | int | None = None, **options: Any) -> Inspection:
    """Describe every channel, or just one. A fault is a warning, unless it leaves nothing to show.

    The options are those of `read_record`.
    """
    channels = open_channels(path, **options)
    sheet, timing, notes = channels.sheet, channels.timing, list(channels.sheet.warnings)
    with located(path):
        chosen = channels.data if channel is None and channels.data else [channels.choose(channel)]
        found = [_channel(channels, column, notes) for column in chosen]
        timed = [column for column, own in zip(chosen, found, strict=True) if own.sample_rate]
        # With no heading to say so, a first column that rises unevenly may as well be a frequency.
        if not (timed or channel or timing != Timing() or all(column.heading for column in channels.times)):
            channels = Channels(sheet, Timing(time_column=0))
            found = [_channel(channels, column, notes) for column in channels.data]
        if all(own.values is None for own in found):
            raise DynuncError(found[0].fault)
    if sheet.tables:
        choices = ", ".join(f"lines={lines}" for lines in sheet.tables)
        notes.append(Note("The file holds several tables: {choices}.", choices=choices))
    columns = tuple((column.label, column.unit, _role(channels, column)) for column in sheet.columns)
    time, warnings = channels.axis(timed[0]).name if timed else "", tuple(dict.fromkeys(notes))
    return Inspection(Path(path), sheet.format, tuple(found), time, warnings, sheet.layout, columns)


def _role(channels: Channels, column: Column) -> str:
    if column in channels.data:
        return "channel"
    if column in channels.indexes:
        return "row number"
    return "not read" if column.kind in (Kind.TEXT, Kind.EMPTY) or channels.ignored else "time"


def _channel(channels: Channels, column: Column, notes: list[str]) -> Channel:
    """As much of a channel as can be read."""
    number = channels.data.index(column) + 1 if column in channels.data else 0
    known = number, channels.sheet.columns.index(column) + 1, column.label, column.unit
    try:
        record = even_record(channels, column)
        notes += record.warnings
        return Channel(
            *known[:3], record.unit, record.values, record.sample_rate, record.start, record.u_sample_rate
        )
    except DynuncError as error:
        cause = message_of(error)
    try:
        # These options ask for a record, so the values alone will not do.
        timing = channels.timing
        if timing.sample_rate or timing.resample or timing.crop or timing.scale is not None:
            raise DynuncError(cause)
        rows = column.span(slice(0, len(column.values)), "bad", "missing")
        column.check_whole(rows)
    except DynuncError as error:
        cause = message_of(error) if cause == NO_TIME_BASE else cause
        notes.append(Note("A channel cannot be read: {cause}", cause=cause))
        return Channel(*known, fault=cause)
    if cause != NO_TIME_BASE:
        notes.append(Note("This reads as a table, but not as a record: {cause}", cause=cause))
    return Channel(*known, column.values[rows], fault=cause)

"""What a file holds, told even where it cannot be read as a record."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located, message_of
from dynunc._files import PathLike
from dynunc._notes import Note
from dynunc.records._channels import NO_TIME_BASE, Channels
from dynunc.records._columns import Column, Kind
from dynunc.records._options import Timing
from dynunc.records._read import open_channels
from dynunc.records._sampling import even_record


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


def inspect_file(path: PathLike, channel: str | int | None = None, **options: Any) -> Inspection:
    """Describe every channel, or just one. A fault is a warning, unless it leaves nothing to show.

    The options are those of `read_record`.
    """
    channels = open_channels(path, **options)
    sheet, notes, faults = channels.sheet, list(channels.sheet.warnings), list[str]()
    with located(path):
        chosen = channels.data if channel is None and channels.data else [channels.choose(channel)]
        found = [_channel(channels, column, notes, faults) for column in chosen]
        # With no heading to say so, a first column that rises unevenly may as well be a frequency.
        is_guess = (
            channel is None and channels.timing == Timing() and any(not c.heading for c in channels.times)
        )
        if is_guess and not any(own.sample_rate for own, _ in found):
            channels = Channels(sheet, Timing(column=0))
            found = [_channel(channels, column, notes, faults) for column in channels.data]
        if all(own.values is None for own, _ in found):
            raise DynuncError(faults[0])
    if sheet.tables:
        choices = ", ".join(f"lines={lines}" for lines in sheet.tables)
        notes.append(Note("The file holds several tables: {choices}.", choices=choices))
    columns = tuple((column.label, column.unit, _role(channels, column)) for column in sheet.columns)
    described, times = zip(*found, strict=True)
    warnings = tuple(dict.fromkeys(notes))
    return Inspection(
        Path(path), sheet.format, described, next(filter(None, times), ""), warnings, sheet.layout, columns
    )


def _role(channels: Channels, column: Column) -> str:
    if column in channels.data:
        return "channel"
    if column in channels.indexes:
        return "row number"
    return "not read" if column.kind in (Kind.TEXT, Kind.EMPTY) or channels.ignored else "time"


def _channel(channels: Channels, column: Column, notes: list[str], faults: list[str]) -> tuple[Channel, str]:
    """As much of a channel as can be read, and the name of the column of its times."""
    number = channels.data.index(column) + 1 if column in channels.data else 0
    known = number, channels.sheet.columns.index(column) + 1, column.label, column.unit
    try:
        record = even_record(channels, column)
        notes += record.warnings
        timing = record.sample_rate, record.start, record.u_sample_rate
        return Channel(*known, record.values, *timing), channels.axis(column).name
    except DynuncError as error:
        cause = message_of(error)
    try:
        # These options ask for a record, so the values alone will not do.
        if channels.timing.sample_rate or channels.timing.resample or channels.timing.crop:
            raise DynuncError(cause)
        rows = column.span(slice(0, len(column.values)), "bad", "missing")
        column.check_whole(rows)
    except DynuncError as error:
        faults.append(message_of(error) if cause == NO_TIME_BASE else cause)
        notes.append(Note("A channel cannot be read: {cause}", cause=faults[-1]))
        return Channel(*known), ""
    if cause != NO_TIME_BASE:
        notes.append(Note("This reads as a table, but not as a record: {cause}", cause=cause))
    return Channel(*known, column.values[rows]), ""

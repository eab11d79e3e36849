"""The channels of a file, and the time axis of each."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, listed, quoted
from dynunc._notes import Note
from dynunc.records._columns import DAY, Column, Kind, Rows, Sheet
from dynunc.records._options import Timing
from dynunc.records.timing._resample import MAX_RATE_CHANGE
from dynunc.records.timing._spacing import usual_step
from dynunc.records.timing._timebase import (
    direction,
    find_axes,
    is_bookkeeping,
    join_stamps,
    names_index,
    names_time,
    own_time_unit,
    rises_evenly,
    unwrapped,
)
from dynunc.units import seconds_in

AGREEMENT = 5e-3
"""A header or a user may give the rate to three digits."""
NO_TIME_BASE = Note('the file has no time base. Give `sample_rate`, such as "10 kHz".')
_TIME_SCALES = (1.0, 1e-3, 1e-6, 1e-9, 1e-12, 60.0, 3600.0)
"""A second, ms, us, ns, ps, minute and hour, in s."""


@dataclass(frozen=True)
class Axis:
    """A channel's times in s are `origin + scale * x`, with x the `column` or, for want of one, the row.

    Unless it is `timed`, the column only counts the samples. `stated` is the header's interval in s.
    """

    column: Column | None
    scale: float
    origin: float = 0.0
    stated: float | None = None
    timed: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The label of the column of times; empty if there is none."""
        return self.column.label if self.column and self.timed else ""

    def positions(self, rows: Rows) -> Floats:
        """The x of each of `rows`."""
        return self.column.values[rows] if self.column else np.r_[rows].astype(float)

    def times(self, rows: Rows) -> Floats:
        return self.origin + self.scale * self.positions(rows)


class Channels:
    """A file's columns sorted into times, row numbers and data."""

    def __init__(self, sheet: Sheet, timing: Timing) -> None:
        self.sheet, self.timing, self.ignored = sheet, timing, timing.time_column in (0, "0")
        groups: dict[str, list[Column]] = {}
        for column in sheet.columns:
            # A waveform that states its own interval is a channel, whatever it is called.
            if (column.lines is not None or not column.interval) and column.kind in (Kind.NUMBER, Kind.CLOCK):
                groups.setdefault(column.group, []).append(column)
        found = [find_axes(join_stamps(group, sheet)) for group in groups.values()]
        self.indexes = [column for indexes, _ in found for column in indexes]
        self.times = [column for _, times in found for column in times]
        # Alone in its group, a column of times can only be that of the other groups.
        alone = [group[0] for group in groups.values() if len(group) == 1 < len(sheet.columns)]
        alone = [c for c in alone if c.kind is Kind.CLOCK or (names_time(c.name) and direction(c) > 0)]
        for column in alone:
            self.times += [] if column in self.times else [column]
            if sum(len(other.values) == len(column.values) for other in alone) == 1:
                column.group = ""
        axes = self.times + self.indexes
        if timing.time_column is not None:
            self.times = [] if self.ignored else [sheet.pick(Note("column"), timing.time_column)]
            axes = self.times + [column for column in axes if column.heading or column.kind is Kind.CLOCK]
        # An empty channel keeps its number, so that another is never read in its place.
        idle = [column for column in sheet.columns[1:] if column.kind is Kind.EMPTY]
        self.data = [c for c in sheet.columns if c not in axes and (c.kind is Kind.NUMBER or c in idle)]

    def choose(self, channel: str | int | None) -> Column:
        """The channel of that name or number, or else the first that is no mere counter."""
        if isinstance(channel, str) and not any(column.is_called(channel) for column in self.data):
            # The user's word holds, even for a column that looks like an axis.
            for column in self.sheet.columns:
                if column.is_called(channel) and not channel.isdecimal():
                    return self.sheet.pick(Note("channel"), channel)
        if not self.data:
            raise DynuncError("the file has times or row numbers, but no channel. Check the export.")
        if channel is not None or self.sheet.tables:
            return self.sheet.pick(Note("channel"), channel or 0, self.data)
        column = self.data[0]
        if is_bookkeeping(column):
            column = next((c for c in self.data if not is_bookkeeping(c) and c.kind is Kind.NUMBER), column)
        axis = self.axis(column) if len(self.data) > 1 and rises_evenly(column) else None
        # After a clock, a ramp without a name is as likely the elapsed time.
        if axis and (not axis.timed or (_is_clock(axis.column or column) and not column.name)):
            raise DynuncError(
                "{label} rises as an axis does. Give `channel` to name the signal.",
                label=quoted(column.label),
            )
        others = [quoted(c.label) for c in self.data if c is not column and not is_bookkeeping(c)]
        if others:
            name, rest = quoted(column.label), listed(others, "or", 5)
            self.sheet.warnings.append(
                Note("Assumed: the first channel, {name}. Give `channel` for {rest}.", name=name, rest=rest)
            )
        return column

    def counter(self, channel: Column) -> Column | None:
        """The column that numbers a channel's rows, unless the user has said where the times are."""
        if self.timing.time_column is not None:
            return None
        return next(map(unwrapped, _beside(channel, self.indexes)), None)

    def _time_column(self, channel: Column) -> Column | None:
        """The nearest column of times on the left, or else the first; elapsed time before a clock."""
        if self.timing.time_column is not None:
            if len(self.times[0].values) != len(channel.values):
                name = quoted(channel.label)
                raise DynuncError(
                    "{name} and its times differ in length. Choose another `time_column`.", name=name
                )
            return self.times[0]
        place, fitting = self.sheet.columns.index, _beside(channel, self.times) or self._borrowed(channel)
        fitting = [column for column in fitting if direction(column) > 0] or fitting
        fitting = [column for column in fitting if not _is_clock(column)] or fitting
        left = [column for column in fitting if place(column) < place(channel)]
        while len(left) > 1 and place(left[-2]) == place(left[-1]) - 1:
            left.pop(-2 if own_time_unit(left[-1]) and not own_time_unit(left[-2]) else -1)
        return left[-1] if left else next(iter(fitting), None)

    def _borrowed(self, channel: Column) -> list[Column]:
        """The times of the nearest group around a channel that has no time base of its own."""
        fitting = [c for c in self.times if c is not channel and len(c.values) == len(channel.values)]
        around = [c for c in fitting if channel.group.startswith(c.group and f"{c.group}/")]
        return [] if channel.interval else sorted(around, key=lambda c: len(c.group))[-1:]

    def axis(self, channel: Column) -> Axis:
        """What the file and the given options tell of a channel's times."""
        given = self.timing.sample_rate and 1 / self.timing.sample_rate
        if self.ignored:
            if not given:
                raise DynuncError(NO_TIME_BASE)
            return Axis(None, given)
        if self.sheet.time_unit and not seconds_in(self.sheet.time_unit) and not self.timing.time_unit:
            unit = quoted(self.sheet.time_unit)
            raise DynuncError("the horizontal axis is in {unit}. If it is time, give `time_unit`.", unit=unit)
        stated = channel.interval if channel.interval and 1e-30 < channel.interval < 1e30 else None
        column, counter = self._time_column(channel), self.counter(channel)
        if column and direction(column) < 0:
            # Beside rising row numbers, times count down to a trigger.
            if not (given and counter) or column.kind is Kind.CLOCK:
                raise DynuncError(
                    "the times in {label} fall. If the newest row comes first, sort the rows. "
                    "If they are in the order of recording, give `time_column=0` and `sample_rate`.",
                    label=quoted(column.label),
                )
        elif column:
            return self._timed(column, None if channel.is_interval_bare else stated, given)
        if stated and channel.is_interval_bare:
            scale = seconds_in(self.timing.time_unit or "") or _scale_for(stated, given, AGREEMENT)
            if not (scale or given):
                raise _unclear_unit(Note("the header's interval"))
            stated *= scale or 1.0
        if not (scale := stated or given):
            raise DynuncError(NO_TIME_BASE)
        first = float(counter.values[0]) if counter and (not stated or counter.values[0] == 1) else 0.0
        return Axis(counter, scale, channel.start - first * scale, stated)

    def _timed(self, column: Column, stated: float | None, given: float | None) -> Axis:
        """The axis of a column of times. If it states no unit, all else that is known must show one."""
        scale = self._seconds_per_unit(column)
        # A spreadsheet's date is a count of days: these are the years 2000 to 2064.
        is_date = len(column.values) > 0 and 36526 < column.values[0] < 60000
        if is_date and (scale == DAY if scale else re.search(r"(?i)dat[eu]|дата", column.name)):
            seconds = ((column.values - column.values[0]) * DAY).round(3)
            return Axis(replace(column, values=seconds), 1.0, 0.0, stated, timed=True)
        if scale:
            return Axis(column, scale, column.start, stated, timed=True)
        times = column.values[~np.isnan(column.values)]
        step, clock = usual_step(times), next(filter(_is_clock, _beside(column, self.times)), None)
        # Uneven times agree less well with a nominal rate.
        slack = AGREEMENT if step == 1 else MAX_RATE_CHANGE - 1
        if scale := _scale_for(step, stated or given or (_mean_step(clock) if clock else None), slack):
            return Axis(column, scale, column.start, stated, timed=True)
        if given and step == 1 and not stated:
            return Axis(column, given, -float(column.values[0]) * given)
        if scale := _unix_scale(column):
            return Axis(column, scale, column.start, stated, timed=True)
        # A displacement may rise as evenly as times do. The name "x", or "data 1" in a matrix, says nothing.
        name = "" if self.timing.time_column else column.name
        is_time = names_time(name) or names_index(name) or name.endswith((" 1", "Var1"))
        # A bare number is in SI. But whole ones are as often ticks, ms or minutes.
        if not is_time or column.unit or "(" in column.name or is_date or not np.any(times % 1):
            raise _unclear_unit(quoted(column.heading or column.label))
        note = Note("Assumed: {name} is time in seconds. Give `time_unit` if not.", name=quoted(column.label))
        return Axis(column, 1.0, column.start, stated, True, (note,))

    def _seconds_per_unit(self, column: Column) -> float | None:
        own = 1.0 if column.kind is Kind.CLOCK else seconds_in(own_time_unit(column) or self.sheet.time_unit)
        given = seconds_in(self.timing.time_unit or "")
        if own and given and own != given:
            name = quoted(column.label)
            raise DynuncError("the file states another unit for {name}. Leave `time_unit` out.", name=name)
        return own or given


def _unclear_unit(what: str) -> DynuncError:
    return DynuncError(
        'the unit of {what} is unclear. Give `time_unit`, such as "s", "ms" or "day"; or, if that is no '
        "time, `time_column=0` and `sample_rate`.",
        what=what,
    )


def _beside(channel: Column, axes: list[Column]) -> list[Column]:
    others = (axis for axis in axes if axis is not channel and axis.group == channel.group)
    return [axis for axis in others if len(axis.values) == len(channel.values)]


def _scale_for(step: float, interval: float | None, slack: float) -> float | None:
    """The unit in s in which `step` is the known `interval`, if there is one."""
    return next((s for s in _TIME_SCALES if interval and abs(s * step / interval - 1) < slack), None)


def _is_clock(column: Column) -> bool:
    return column.kind is Kind.CLOCK or bool(_unix_scale(column))


def _mean_step(clock: Column) -> float:
    """The mean step of a clock in s."""
    span = float(clock.values[-1]) - float(clock.values[0])
    return span * (_unix_scale(clock) or 1.0) / max(len(clock.values) - 1, 1)


def _unix_scale(column: Column) -> float | None:
    """The unit in s in which a column with none counts from 1970 to a year from 2001 to 2065, if any."""
    first = math.nan if own_time_unit(column) or not len(column.values) else float(column.values[0])
    return next((scale for scale in _TIME_SCALES[:4] if 1e9 < first * scale < 3e9), None)

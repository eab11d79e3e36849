"""One channel's rows, cropped, and with an even time base: the file's own, or one made by resampling."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from dynunc._errors import DynuncError, message_of, quoted
from dynunc._notes import Note, joined
from dynunc.records._clipping import clipped_samples
from dynunc.records._columns import Column, Rows, row_at
from dynunc.records._limits import GLANCE
from dynunc.records._options import Timing
from dynunc.records._record import Record
from dynunc.records._scale import factor_of
from dynunc.records.timing._channels import AGREEMENT, Axis, Channels
from dynunc.records.timing._resample import MAX_RATE_CHANGE, plan_grid, resample, resample_simulation
from dynunc.records.timing._spacing import Spacing, even_spacing, rounding_of, usual_step


def even_record(channels: Channels, column: Column) -> Record:
    """A channel on its time base. A refusal offers `resample` only if that would succeed."""
    axis, timing = channels.axis(column), channels.timing
    with _offering_resample(column, axis, timing):
        rows, notes = select_rows(column, axis, timing)
    values, start = column.values[rows], float(axis.times(np.array([row_at(rows, 0)]))[0])
    factor, unit = factor_of(timing.scale, column.unit)
    values = values if factor == 1 else factor * values
    warnings = (*channels.sheet.warnings, *axis.warnings, *notes)
    record = Record(values, math.nan, unit, column.name, start, warnings)
    # A simulator's long step is no gap, and its short ones are not crowded.
    if channels.sheet.adaptive and axis.timed:
        times = axis.times(rows)
        if timing.resample or np.ptp(np.diff(times)) >= 1e-6 * (times[1] - times[0]):
            return resample_simulation(record, times, timing)

    spacing = None
    with suppress(DynuncError) if timing.resample else _offering_resample(column, axis, timing):
        spacing = _spacing(axis, rows)
    if spacing is None or (timing.resample and not _is_on_grid(axis, spacing, timing.sample_rate)):
        grid = plan_grid(axis.positions(rows), axis.scale, axis.origin, timing.sample_rate)
        return replace(resample(record, grid), sample_rate=_rate(grid.interval))

    if axis.timed and (counter := channels.counter(column)):
        _check_counts(counter, rows, axis)
    if spacing.offsets is not None:
        # Taken as evenly spaced, a sample is off by its slope times its distance from the even grid.
        # The slope is the RMS of the steps to its two neighbours, which a zigzag does not cancel.
        steps = np.pad(np.diff(values), 1, mode="edge")
        u = np.hypot(steps[:-1], steps[1:]) / math.sqrt(2) * spacing.offsets
        record = replace(record, u_interpolation=u, warnings=(*warnings, spacing.remark))
    rate, u_rate = _sample_rate(axis, spacing, timing)
    return replace(record, sample_rate=rate, u_sample_rate=u_rate)


def select_rows(column: Column, axis: Axis, timing: Timing) -> tuple[Rows, list[str]]:
    """The rows of a channel that make its record, and the warnings about their values."""
    within = _cropped(column, axis, timing.crop) if timing.crop else slice(0, len(column.values))
    span = column.span(within, "bad") if timing.resample else column.span(within, "bad", "missing")
    first, last, name = column.number_of(span.start), column.number_of(span.stop - 1), quoted(column.label)
    if axis.column:
        axis.column.check_whole(span)
    else:
        column.check(first + 1, last, "seam")
    if first == last:
        raise DynuncError("{label} has only one value. A record needs a row for each sample.", label=name)
    rows: Rows = span
    notes: list[str] = []
    if (is_empty := np.isnan(column.values[span])).any():
        rows = span.start + np.flatnonzero(~is_empty)
        if not timing.resample:
            if column.lines is None or not _is_even_without_gaps(axis, rows):
                column.check_whole(span)
            notes.append(
                Note("{name} is empty in {n} rows and even without them.", name=name, n=is_empty.sum())
            )
    if span != within:
        notes.append(Note("{name} has values only from line {a} to line {b}.", name=name, a=first, b=last))
    if count := len(clipped_samples(column.values[rows])):
        notes.append(Note("{name} is clipped: {count} samples sit at a limit.", name=name, count=count))
    return rows, notes


def _cropped(column: Column, axis: Axis, ends: tuple[float, float]) -> slice:
    times = axis.times(slice(0, len(column.values)))
    known = times[~np.isnan(times)]
    if len(known) < 2:
        return slice(0, len(times))
    # An end that is typed as a sample's time keeps that sample, however either was rounded.
    slack = 1e-3 * abs(usual_step(known[:GLANCE])) + 4 * float(np.spacing(abs(known[0])))
    inside = np.flatnonzero((times >= ends[0] - slack) & (times <= ends[1] + slack))
    if len(inside) < 2:
        raise DynuncError(
            "`crop` keeps fewer than two samples. The record runs from {start:.15g} s to {end:.15g} s.",
            start=known.min(),
            end=known.max(),
        )
    return slice(int(inside[0]), int(inside[-1]) + 1)


def _spacing(axis: Axis, rows: Rows) -> Spacing:
    if not (isinstance(rows, slice) or axis.timed):
        raise DynuncError("some samples are missing.")
    if not axis.column:
        return Spacing(1.0)
    return even_spacing(axis.column, rows, axis.stated / axis.scale if axis.stated and axis.timed else None)


def _is_even_without_gaps(axis: Axis, rows: Rows) -> bool:
    """Empty cells are no gaps if the channel is evenly sampled in its other `rows`: they are another's."""
    with suppress(DynuncError):
        return len(axis.positions(rows)) > 2 and not _spacing(axis, rows).is_coarse
    return False


@contextmanager
def _offering_resample(column: Column, axis: Axis, timing: Timing) -> Iterator[None]:
    """Add to a refusal that `resample` would mend it, or why it would not."""
    try:
        yield
    except DynuncError as error:
        # A bad cell that resampling does not fill is refused here as it stands.
        rows, _ = select_rows(column, axis, replace(timing, resample=True))
        mend = Note("Give `resample` to put the samples on an even grid.")
        try:
            plan_grid(axis.positions(rows), axis.scale, axis.origin, timing.sample_rate)
        except DynuncError as obstacle:
            mend = Note("Resampling would not help: {mend}", mend=message_of(obstacle))
        raise DynuncError(joined(" ", [message_of(error), mend])) from None


def _is_on_grid(axis: Axis, spacing: Spacing, rate: float | None) -> bool:
    """Whether the samples already lie where `resample` would put them, at this `rate` if one is given."""
    step = 1 / (rate * axis.scale) if rate else spacing.step
    return spacing.offsets is None and abs(spacing.step - step) <= spacing.rounding + 1e-6 * spacing.step


def _rate(interval: float) -> float:
    # An interval such as 2e-9 stands for a round rate, which the division just misses.
    return float(f"{1 / interval:.14g}")


def _sample_rate(axis: Axis, spacing: Spacing, timing: Timing) -> tuple[float, float]:
    """The rate and its standard uncertainty in Hz, from the times, the header and the given rate.

    An interval dt that is rounded by up to a has a rectangular distribution (GUM F.2.2.1), so
    u(1 / dt) = a / (sqrt(3) dt^2).
    """
    interval, rounding, stated = spacing.step * axis.scale, spacing.rounding * axis.scale, axis.stated
    is_chosen = bool(timing.time_column)
    if stated and not axis.timed:
        rounding = rounding_of(stated)
    elif stated and abs(stated - interval) <= rounding:
        interval, rounding = stated, min(rounding, rounding_of(stated))
    elif stated and stated > MAX_RATE_CHANGE * interval and spacing.offsets is None and not is_chosen:
        # A header's rate may be nominal, and an export may be thinned. Neither gives more rows than stated.
        raise DynuncError(
            "the times step by {interval:.6g} s, but the header states {stated:.6g} s. "
            "Give `time_column` if the times are right, or else `time_column=0` and `sample_rate`.",
            interval=interval,
            stated=stated,
        )
    if not (given := timing.sample_rate):
        is_exact = rounding <= 1e-9 * interval  # as far as floats go
        return _rate(interval), 0.0 if is_exact else rounding / interval / interval / math.sqrt(3)
    if abs(1 / given - interval) > max(rounding, AGREEMENT * interval) and (axis.timed or stated):
        raise DynuncError(
            "`sample_rate` is {given:.6g} Hz, but the file's own is {own:.6g} Hz. "
            "Leave `sample_rate` out or, if the file is wrong, give `time_column=0` as well.",
            given=given,
            own=1 / interval,
        )
    return given, 0.0


def _check_counts(counter: Column, rows: Rows, axis: Axis) -> None:
    """A logger that computes its times shows a lost row only in its counter."""
    if isinstance(rows, slice) and (is_skip := np.diff(counter.values[rows]) > 1).any():
        raise DynuncError(
            "the counter {label} skips, although the times are even. "
            "If rows are lost there, give `crop`; if not, give `time_column={times}`.",
            label=quoted(counter.label),
            times=quoted(axis.name),
            place=counter.place(rows.start + int(is_skip.argmax()) + 1),
        )

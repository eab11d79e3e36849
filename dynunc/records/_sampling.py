"""One channel's rows, cropped, and with an even time base: the file's own, or one made by resampling."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, message_of, quoted
from dynunc._notes import Note, joined
from dynunc.records._channels import AGREEMENT, Axis, Channels, known_scale
from dynunc.records._clipping import clipped_samples
from dynunc.records._columns import Column, Rows, row_at
from dynunc.records._limits import GLANCE
from dynunc.records._options import Timing
from dynunc.records._resample import Grid, plan_grid, resample, resample_simulation
from dynunc.records._spacing import Spacing, even_spacing, rounding_of, usual_step


@dataclass(frozen=True, eq=False)
class Samples:
    """`sample_rate` (Hz) is None where nothing tells it; `source` is the column of times that did.

    `time_warnings` bear on every channel with that time base, and `warnings` on this one.
    """

    values: Floats
    warnings: list[str]
    sample_rate: float | None = None
    start: float = 0.0
    source: str = ""
    time_warnings: list[str] = field(default_factory=list)
    u_interpolation: Floats | None = None
    u_sample_rate: float = 0.0


def untimed_samples(column: Column) -> Samples:
    """A channel's values, whatever their times."""
    rows, warnings = _select_rows(column, Axis(None, None), Timing())
    return Samples(column.values[rows], warnings)


def even_samples(channels: Channels, column: Column) -> Samples:
    """A channel's values and their time base. A refusal offers `resample` only if that would succeed."""
    axis, timing = channels.axis(column), channels.timing
    with _offering_resample(column, axis, timing):
        rows, warnings = _select_rows(column, axis, timing)
    source = axis.column.label if axis.column and axis.timed else ""
    start = axis.origin + (axis.scale or 0.0) * float(axis.positions(np.array([row_at(rows, 0)]))[0])
    samples = Samples(column.values[rows], warnings, None, start, source, axis.warnings)
    if channels.sheet.adaptive and axis.timed:
        return _simulated(samples, axis, rows, timing)
    spacing = None
    with suppress(DynuncError) if timing.resample else _offering_resample(column, axis, timing):
        spacing = _spacing(axis, rows)
    if spacing is None or (timing.resample and (spacing.jitters or _is_off_rate(axis, spacing, timing))):
        grid = _grid(axis, rows, timing)
        values, u, notes = resample(samples.values, grid, start)
        return Samples(values, warnings + notes, _rate(grid.interval), start, source, axis.warnings, u)
    rate, u_rate, notes = _sample_rate(axis, spacing, timing.sample_rate)
    if axis.timed:
        _check_counts(channels.counter(column), rows, source)
    elif not axis.column:
        _check_empty_lines(column, rows)
    moved = None
    if spacing.jitters:
        # Taken as evenly spaced, each sample is off by its slope times its distance from the even grid.
        x = axis.positions(rows)
        with np.errstate(all="ignore"):
            moved = np.abs(np.gradient(samples.values, x) * (x - np.linspace(x[0], x[-1], len(x))))
    notes = spacing.warnings + axis.warnings + notes
    return Samples(samples.values, warnings, rate, start, source, notes, moved, u_rate)


def _simulated(samples: Samples, axis: Axis, rows: Rows, timing: Timing) -> Samples:
    """A simulator's long step is no gap, and its short ones are not crowded."""
    times = axis.times(rows)
    steps = np.diff(times)
    if not (steps.min() >= 0 and 1e-100 < steps.max() < 1e100):
        raise DynuncError(
            "the times in {source} do not advance or are out of range.", source=quoted(samples.source)
        )
    if np.ptp(steps) < 1e-6 * steps.max() and not timing.resample:
        rate, _, notes = _sample_rate(axis, Spacing(float(steps.mean())), timing.sample_rate)
        return replace(samples, sample_rate=rate, time_warnings=notes)
    if not timing.resample:
        raise DynuncError(
            "the simulator's steps vary from {shortest:.3g} s to {longest:.3g} s. "
            "Give `resample` to put them on an even grid, and `sample_rate` to choose it.",
            shortest=steps.min(),
            longest=steps.max(),
        )
    values, u, rate = resample_simulation(times, samples.values, timing.sample_rate)
    return replace(samples, values=values, sample_rate=rate, u_interpolation=u)


def timed_samples(channels: Channels, column: Column) -> tuple[Floats, Samples]:
    """A channel's times in s and its values. Uneven times stay as they are, unless `resample` is given."""
    axis, timing = channels.axis(column), channels.timing
    rows, warnings = _select_rows(column, axis, replace(timing, resample=True))
    times = axis.times(rows)
    spacing = None
    with suppress(DynuncError):
        spacing = _spacing(axis, rows)
    # A few points that were typed as round numbers only seem to be rounded from an even spacing.
    exact = spacing is None or spacing.jitters or np.diff(times).min() > 0
    if timing.resample or timing.sample_rate or not exact:
        samples = even_samples(channels, column)
        return samples.start + np.arange(len(samples.values)) / (samples.sample_rate or 1.0), samples
    if (steps := np.diff(times)).min() <= 0:
        at = int(np.argmax(steps <= 0))
        raise DynuncError(
            "the time does not advance from {time:.15g} s to {next_time:.15g} s. "
            "Put the rows in the order of time, each time once.",
            time=times[at],
            next_time=times[at + 1],
            place=column.place(row_at(rows, at + 1)),
        )
    return times, Samples(column.values[rows], warnings, time_warnings=axis.warnings)


def _select_rows(column: Column, axis: Axis, timing: Timing) -> tuple[Rows, list[str]]:
    """The rows of a channel that make its record, and the warnings about their values."""
    within = _cropped(column, axis, timing.crop) if timing.crop else slice(0, len(column.values))
    span = column.filled(within, gaps=True, marks=timing.resample)
    rows: Rows = span
    warnings: list[str] = []
    empty = np.isnan(column.values[span])
    if empty.any():
        rows = span.start + np.flatnonzero(~empty)
        if not timing.resample:
            warnings += _rows_of_others(column, axis, span, rows)
    values, name = column.values[rows], quoted(column.label)
    if len(values) < 2:
        raise DynuncError(
            "{label} has only one value. A record needs a row for each sample.", label=quoted(column.label)
        )
    if axis.column:
        _check_cover(axis.column, span)
    if span != within:
        a, b = column.number_of(span.start), column.number_of(span.stop - 1)
        warnings.append(Note("{name} has values only from line {a} to line {b}.", name=name, a=a, b=b))
    if count := len(clipped_samples(values)):
        warnings.append(Note("The record is clipped: {count} samples sit at a limit.", count=count))
    return rows, warnings


def _check_cover(times: Column, span: slice) -> None:
    filled = times.filled(span)
    if filled.stop < span.stop:
        raise DynuncError(
            "{label} has a gap. Correct it, or cut the data there.",
            label=quoted(times.label),
            place=times.place(filled.stop),
        )


def _cropped(column: Column, axis: Axis, ends: tuple[float, float]) -> slice:
    with np.errstate(all="ignore"):
        times = axis.times(slice(0, len(column.values)))
        known = times[np.abs(times) < 1e150]
    if len(known) < 2:
        return slice(0, len(times))
    # An end that is typed as a sample's time keeps that sample, however either was rounded.
    slack = 1e-3 * abs(usual_step(known[:GLANCE])) + 4 * float(np.spacing(abs(known[0])))
    inside = np.flatnonzero((times >= ends[0] - slack) & (times <= ends[1] + slack))
    if len(inside) < 2:
        raise DynuncError(
            "`crop` keeps fewer than two samples. "
            "The record runs from {start:.15g} s to {end:.15g} s; give times between those.",
            start=known.min(),
            end=known.max(),
        )
    return slice(int(inside[0]), int(inside[-1]) + 1)


def _rows_of_others(column: Column, axis: Axis, span: slice, rows: Rows) -> list[str]:
    """Empty cells are no gaps if the channel is evenly sampled without them: those rows are another's."""
    with suppress(DynuncError):
        if axis.column and axis.timed and len(column.values[rows]) > 2:
            _check_cover(axis.column, span)
            spacing = even_spacing(axis.column, rows)
            # Without its empty rows, a record that lost many would seem merely to have coarse times.
            if spacing.jitters or not (spacing.is_coarse or spacing.warnings):
                name, count = quoted(column.label), span.stop - span.start - len(column.values[rows])
                return [Note("{name} is empty in {n} rows and even without them.", name=name, n=count)]
    column.filled(span)
    return []


def _spacing(axis: Axis, rows: Rows) -> Spacing:
    if axis.column:
        stated = axis.stated / axis.scale if axis.stated and axis.scale and axis.timed else None
        spacing = even_spacing(axis.column, rows, stated)
        if isinstance(rows, slice) or axis.timed:
            return spacing
    elif isinstance(rows, slice):
        return Spacing(1.0)
    raise DynuncError("some samples are missing.")


def _grid(axis: Axis, rows: Rows, timing: Timing) -> Grid:
    positions = axis.positions(rows)
    if np.abs(positions).max() > 1e100:
        raise DynuncError("the times are out of range. Check the column of times.")
    return plan_grid(positions, known_scale(axis.scale), axis.origin, timing.sample_rate)


@contextmanager
def _offering_resample(column: Column, axis: Axis, timing: Timing) -> Iterator[None]:
    """Add to a refusal that `resample` would mend it, or why it would not."""
    try:
        yield
    except DynuncError as error:
        # A bad cell that resampling does not fill is refused here as it stands.
        rows, _ = _select_rows(column, axis, replace(timing, resample=True))
        mend = Note("Give `resample` to put the samples on an even grid.")
        if axis.scale is None:
            mend = Note("To fill in what is lost, give `sample_rate` and `resample`.")
        try:
            _grid(replace(axis, scale=axis.scale or 1.0), rows, timing)
        except DynuncError as obstacle:
            mend = Note("Resampling would not help: {mend}", mend=message_of(obstacle))
        raise DynuncError(joined(" ", [message_of(error), mend])) from None


def _is_off_rate(axis: Axis, spacing: Spacing, timing: Timing) -> bool:
    """Whether an even record is asked for at a rate that is not just its own, rounded."""
    if not (timing.sample_rate and axis.scale):
        return False
    return abs(spacing.step - 1 / (timing.sample_rate * axis.scale)) > spacing.doubt + 1e-6 * spacing.step


def _rate(interval: float) -> float:
    # An interval such as 2e-9 stands for a round rate, which the division just misses.
    return float(f"{1 / interval:.14g}")


def _sample_rate(axis: Axis, spacing: Spacing, given: float | None) -> tuple[float | None, float, list[str]]:
    """The rate and its standard uncertainty in Hz, from the times, the header and the `given` rate."""
    if axis.scale is None:
        return None, 0.0, []
    interval, doubt, stated = spacing.step * axis.scale, spacing.doubt * axis.scale, axis.stated
    notes: list[str] = []
    if stated and not axis.timed:
        doubt = rounding_of(stated)
    elif stated and abs(stated - interval) <= doubt:
        interval, doubt = stated, min(doubt, rounding_of(stated))
    elif stated and abs(stated / interval - 1) > AGREEMENT:
        note = Note("The times were used, and not the header's interval of {stated:.6g} s.", stated=stated)
        notes.append(note)
    if not given:
        # Rounding leaves a rectangular distribution (GUM F.2.2.1); a float's own rounding is no doubt.
        return _rate(interval), doubt / math.sqrt(3) / interval**2 if doubt > 1e-9 * interval else 0.0, notes
    if abs(1 / given - interval) > max(doubt, AGREEMENT * interval) and (axis.timed or stated):
        raise DynuncError(
            "`sample_rate` is {given:.6g} Hz, but the file's own is {own:.6g} Hz. "
            "Leave `sample_rate` out or, if the file is wrong, give `time_column=0` as well.",
            given=given,
            own=1 / interval,
        )
    return given, 0.0, notes


def _check_counts(counter: Column | None, rows: Rows, times: str) -> None:
    """A logger that computes its times shows a lost row only in its counter."""
    if counter is None or not isinstance(rows, slice):
        return
    with np.errstate(all="ignore"):
        skips = np.flatnonzero(np.diff(counter.values[rows]) > 1)
    if len(skips):
        raise DynuncError(
            "the counter {label} skips, although the times are even. "
            "If rows are lost there, give `crop`; if not, give `time_column={times}`.",
            label=quoted(counter.label),
            times=quoted(times),
            place=counter.place(rows.start + int(skips[0]) + 1),
        )


def _check_empty_lines(column: Column, rows: Rows) -> None:
    first, last = (column.number_of(row_at(rows, at)) for at in (0, len(column.values[rows]) - 1))
    for line in column.empty_lines:
        if first < line < last:
            raise DynuncError(
                "line {line} is empty, and may be a lost sample. "
                "If it is, write NaN there and give `resample`; if not, delete it.",
                line=line,
            )

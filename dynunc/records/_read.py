"""An instrument's file to a record."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from dynunc._arrays import Floats, finite_array
from dynunc._errors import DynuncError, located, quoted
from dynunc._files import PathLike
from dynunc.records._channels import Channels, known_scale
from dynunc.records._columns import Column
from dynunc.records._load import load
from dynunc.records._options import Crop, LayoutOptions, Lines, ReadingOptions, check_timing
from dynunc.records._record import Record
from dynunc.records._samples import MIN_SAMPLES
from dynunc.records._sampling import even_samples, timed_samples
from dynunc.records.text._symbols import check_unit_of
from dynunc.units import convert


def read_record(
    path: PathLike,
    channel: str | int | None = None,
    *,
    sample_rate: float | str | None = None,
    unit: str | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    resample: bool = False,
    crop: Crop | None = None,
    skip: int | None = None,
    lines: Lines | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    wrapped: bool | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Record:
    """Read one channel of a text table, a workbook or an instrument's own file.

    Parameters
    ----------
    path
        The file. Its content tells its format.
    channel
        A name, or a number from 1 among the data channels. By default the first that is no mere counter.
    sample_rate
        In Hz, or a text such as "10 MHz". It is needed if the file has no time base, and must agree with
        the file's otherwise. With `resample`, it is the rate of the even grid.
    unit
        Names the unit of a channel that has none, and converts one that has.
    time_column
        The column of times, by name or by number from 1; 0 sets the file's time base aside.
    time_unit
        The unit of a column of times that states none, such as "ms".
    resample
        Put uneven samples on an even grid and fill short gaps, with their `u_interpolation`.
    crop
        The first and the last time to keep on the record's own axis, in s or as "2 ms". None leaves an end
        open.
    skip, lines, separator, decimal, wrapped, sheet, encoding
        As for `read_table`.

    Returns
    -------
    Record
        The evenly spaced samples. Its `warnings` tell what was assumed.

    Examples
    --------
    >>> file = getfixture("tmp_path") / "scope.csv"
    >>> _ = file.write_text("Time (ms),CH1 (V)\\n0,0.1\\n0.5,0.4\\n1,0.2\\n")
    >>> read_record(file)
    Record('CH1', 3 samples at 2000 Hz, in V)
    """
    if unit is not None and not isinstance(unit, str):
        raise DynuncError('`unit` is a text such as "m/s^2", not {unit}.', unit=quoted(unit))
    timing = check_timing(sample_rate, time_column, time_unit, resample, crop)
    layout = LayoutOptions(skip=skip, lines=lines, separator=separator, decimal=decimal, wrapped=wrapped)
    content = load(path, **layout | {"sheet": sheet, "encoding": encoding})
    with located(path):
        channels = Channels(content, timing)
        column = channels.choose(channel)
        samples = even_samples(channels, column)
        values, u, rate = samples.values, samples.u_interpolation, known_scale(samples.sample_rate)
        if unit and column.unit and unit != column.unit:
            values = _converted(values, column, unit)
            if u is not None:
                u = np.abs(_converted(samples.values + u, column, unit) - values)
        elif unit and not column.unit:
            check_unit_of(column.name, unit)
    values.flags.writeable = False
    unit, notes = unit or column.unit, (*content.warnings, *samples.time_warnings, *samples.warnings)
    return Record(values, rate, unit, column.name, samples.start, notes, u, samples.u_sample_rate)


@dataclass(frozen=True, eq=False)
class Points:
    """`values` in `unit` at `times` in s, which rise but need not be even; both have shape (n,)."""

    times: Floats
    values: Floats
    unit: str
    name: str
    warnings: tuple[str, ...]


def read_points(
    path: PathLike,
    channel: str | int | None = None,
    *,
    sample_rate: float | str | None = None,
    **options: Unpack[ReadingOptions],
) -> Points:
    """One channel at the times that the file gives it, however uneven. The options are `read_record`'s."""
    channels = open_channels(path, sample_rate, **options)
    with located(path):
        column = channels.choose(channel)
        times, samples = timed_samples(channels, column)
    notes = (*channels.sheet.warnings, *samples.time_warnings, *samples.warnings)
    return Points(times, samples.values, column.unit, column.name, notes)


def read_response(path: PathLike, channel: str | int | None = None, **options: Any) -> Record | Points:
    """A long record on its even grid if it has one, which its printed times only round; else its points."""
    points = read_points(path, channel, **options)
    with suppress(DynuncError):
        if len(points.times) >= MIN_SAMPLES:
            return read_record(path, channel, **options)
    return points


def open_channels(
    path: PathLike,
    sample_rate: float | str | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    resample: bool = False,
    crop: Crop | None = None,
    **options: Unpack[LayoutOptions],
) -> Channels:
    """The channels of a file, under the options of `read_record`."""
    timing = check_timing(sample_rate, time_column, time_unit, resample, crop)
    content = load(path, **options)
    with located(path):
        return Channels(content, timing)


def _converted(values: Floats, column: Column, unit: str) -> Floats:
    try:
        with np.errstate(over="ignore"):
            return finite_array("unit", convert(values, column.unit, unit))
    except DynuncError:
        raise DynuncError(
            "{label} is in {unit}, which cannot be converted to {wanted}. "
            "Leave `unit` out, and let the transducer's sensitivity relate the two.",
            label=quoted(column.label),
            unit=quoted(column.unit),
            wanted=quoted(unit),
        ) from None

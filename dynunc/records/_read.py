"""An instrument's file to a record."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located, quoted
from dynunc._files import PathLike
from dynunc.records._load import load
from dynunc.records._options import Crop, LayoutOptions, Lines, Timing, check_timing
from dynunc.records._record import Record
from dynunc.records._samples import MIN_SAMPLES
from dynunc.records._scale import factor_of
from dynunc.records.text._symbols import check_unit_of
from dynunc.records.timing._channels import Channels
from dynunc.records.timing._sampling import even_record, select_rows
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
    scale: float | str | None = None,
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
    scale
        What the file's values stand for: "0.305 mV" a count, a ratio such as "10 mV/g" that converts from
        either of its units to the other, or a plain factor.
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
    layout = LayoutOptions(skip=skip, lines=lines, separator=separator, decimal=decimal, wrapped=wrapped)
    layout |= {"sheet": sheet, "encoding": encoding}
    timing = {"sample_rate": sample_rate, "time_column": time_column, "time_unit": time_unit}
    channels = open_channels(path, resample=resample, crop=crop, scale=scale, **timing, **layout)
    with located(path):
        column = channels.choose(channel)
        record = even_record(channels, column)
        if unit is not None and check.text("unit", unit) not in ("", record.unit):
            record = _in_unit(record, unit, column.label)
    record.values.flags.writeable = False
    return record


def _in_unit(record: Record, unit: str, label: str) -> Record:
    """`unit` names that of a record that has none, and converts one that has."""
    if not record.unit:
        check_unit_of(record.name, unit)
        return replace(record, unit=unit)
    try:
        values, u = convert(record.values, record.unit, unit), record.u_interpolation
    except DynuncError:
        raise DynuncError(
            "{label} is in {unit}, which cannot be converted to {wanted}. "
            "Leave `unit` out, and let the transducer's sensitivity relate the two.",
            label=quoted(label),
            unit=quoted(record.unit),
            wanted=quoted(unit),
        ) from None
    u = None if u is None else np.abs(convert(record.values + u, record.unit, unit) - values)
    return replace(record, values=values, unit=unit, u_interpolation=u)


@dataclass(frozen=True, eq=False)
class Points:
    """`values` in `unit` at `times` in s, which rise but need not be even; both have shape (n,)."""

    times: Floats
    values: Floats
    unit: str
    name: str
    warnings: tuple[str, ...]


def read_response(path: PathLike, channel: str | int | None = None, **options: Any) -> Record | Points:
    """A long record on its even grid if it has one, which its printed times only round; else its points.

    The options are `read_record`'s.
    """
    channels = open_channels(path, **options)
    with located(path):
        column, timing = channels.choose(channel), channels.timing
        axis = channels.axis(column)
        rows, notes = select_rows(column, axis, replace(timing, resample=True))
        factor, unit = factor_of(timing.scale, column.unit)
        times, values = axis.times(rows), factor * column.values[rows]
        # Times that repeat may be those of an even record, written coarsely.
        if timing.resample or timing.sample_rate or np.diff(times).min() <= 0:
            record = even_record(channels, column)
            points = Points(record.times, record.values, unit, column.name, record.warnings)
            return record if len(record.values) >= MIN_SAMPLES else points
    with suppress(DynuncError):
        if len(times) >= MIN_SAMPLES:
            return even_record(channels, column)
    return Points(times, values, unit, column.name, (*channels.sheet.warnings, *axis.warnings, *notes))


def open_channels(path: PathLike, **options: Any) -> Channels:
    """The channels of a file, under the options of `read_record`."""
    layout = {name: options.pop(name) for name in LayoutOptions.__annotations__ if name in options}
    timing, content = check_timing(Timing(**options)), load(path, **layout)
    with located(path):
        return Channels(content, timing)

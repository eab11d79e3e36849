"""An instrument's file to a record."""

from dynunc._errors import DynuncError
from dynunc._files import PathLike
from dynunc.formula._units import positive
from dynunc.records._record import Record
from dynunc.records._table import read_table


def read_record(
    path: PathLike,
    channel: str | int | None = None,
    *,
    sample_rate: float | str | None = None,
    unit: str | None = None,
) -> Record:
    table = read_table(path)
    if len(table.names) == 1:
        if sample_rate is None:
            raise DynuncError(f"{path}: no time base. Give sample_rate.")
        return Record(table.column(1), positive("sample_rate", sample_rate, "Hz"), unit or "")
    times = table.column(1)
    values = table.column(channel if isinstance(channel, str) else (channel or 1) + 1)
    return Record(values, (len(times) - 1) / (times[-1] - times[0]), unit or "", start=times[0])

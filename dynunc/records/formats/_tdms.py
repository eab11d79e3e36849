"""National Instruments' TDMS."""

import io
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from dynunc._errors import DynuncError
from dynunc.records._columns import Column, Sheet
from dynunc.records._limits import check_size
from dynunc.records.formats._shared import (
    CUT_SHORT,
    array_columns,
    damaged,
    import_extra,
    in_seconds,
    stated_unit,
)

# LabVIEW counts from 1904, and writes a time that is only relative as a date near then.
_FIRST_DATE = 10**9


def read_tdms(content: bytes) -> Sheet:
    """Channels of every group, scaled. Times count from the earliest `wf_start_time` in the file."""
    nptdms = import_extra("nptdms")
    with damaged("TDMS"), _complaints() as said:
        file = nptdms.TdmsFile.open(io.BytesIO(content), raw_timestamps=True)
        channels = [channel for group in file.groups() for channel in group.channels() if len(channel)]
        check_size(max(map(len, channels), default=0), len(channels))
        starts = [_start_time(channel) for channel in channels]
        earliest = min((start for start in starts if start > _FIRST_DATE), default=0)
        offsets = (float(start - earliest if start > _FIRST_DATE else start) for start in starts)
        columns = [column for own in map(_columns, channels, offsets) for column in own]
    # The library only logs that it gives a channel unscaled.
    if any("scale type" in complaint for complaint in said):
        raise DynuncError("this TDMS file has a scaling that is not known. Export it scaled, or as text.")
    return Sheet("TDMS", columns, [CUT_SHORT] if file.file_status.incomplete_final_segment else [])


def _start_time(channel: Any) -> Fraction:
    stamp = channel.properties.get("wf_start_time")
    if not hasattr(stamp, "second_fractions"):
        return Fraction(0)
    return max(int(stamp.seconds) + Fraction(int(stamp.second_fractions), 2**64), Fraction(0))


def _columns(channel: Any, start: float) -> list[Column]:
    values, stated = channel[:], channel.properties
    values = values.as_datetime64() if hasattr(values, "as_datetime64") else values
    columns = array_columns(values, channel.name)
    for column in columns:
        column.heading = f"{channel.group_name}/{column.heading or column.name}"
        column.group = channel.group_name
        column.unit = stated_unit(str(stated.get("unit_string", ""))) or column.unit
        unit = str(stated.get("wf_xunit_string", ""))
        # LabVIEW gives a plain array, too, an increment of 1.
        is_plain = stated.get("wf_increment") == 1 and not unit and _start_time(channel) < _FIRST_DATE
        if not is_plain and "freq" not in str(stated.get("wf_xname", "")).casefold():
            column.interval = in_seconds(stated.get("wf_increment"), unit)
            column.start = round(start, 12) + (in_seconds(stated.get("wf_start_offset"), unit) or 0.0)
    return columns


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """Collect what the library would print for this thread."""
    from nptdms.log import log_manager

    said, reader = list[str](), threading.get_ident()

    def is_printed(record: logging.LogRecord) -> bool:
        said.extend([record.getMessage()] if record.thread == reader else [])
        return record.thread != reader

    log_manager.console_handler.addFilter(is_printed)
    try:
        yield said
    finally:
        log_manager.console_handler.removeFilter(is_printed)

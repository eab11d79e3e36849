"""The ASCII records of Japan's K-NET and KiK-net: 17 lines of header, then counts, eight to a line."""

import re

from dynunc._errors import DynuncError
from dynunc.records._columns import Column, Sheet
from dynunc.records.text._series import count_warning, series_values

_NUMBER = r"(\d{1,12}(?:\.\d+)?)"
_HEADER = re.compile(
    rf"Origin Time .*\n(?:.*\n){{0,12}}?Sampling Freq\(Hz\) +{_NUMBER}Hz\s+Duration Time\(s\) +{_NUMBER}\s+"
    rf"Dir\. +(\S+)\s+Scale Factor +{_NUMBER}\(gal\)/{_NUMBER}\s(?:.*\n){{0,4}}?Memo\..*\n"
)


def read_knet(text: str) -> Sheet | None:
    """The acceleration in cm/s^2, with the offset that the counts have."""
    header = _HEADER.match(text[:5000])
    if header is None:
        return None
    rate, duration, gal, counts = map(float, header.group(1, 2, 4, 5))
    if not (rate and gal and counts):
        raise DynuncError("the header's sampling frequency or scale factor is zero. Download the file again.")
    values = series_values(text[header.end() :], header[0].count("\n") + 1) * (gal / counts)
    # The duration is given in whole seconds.
    short = len(values) < (duration - 1) * rate
    column = Column(values, header[3], "cm/s^2", interval=1 / rate)
    return Sheet("K-NET", [column], [count_warning(duration * rate, len(values))] if short else [])

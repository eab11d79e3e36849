"""Text formats whose header counts one series of values: PEER, K-NET and ISO-MME."""

import re

from dynunc._errors import DynuncError, quoted
from dynunc.records._columns import Column, Sheet
from dynunc.records.formats._shared import stated_unit
from dynunc.records.text._cells import Marks
from dynunc.records.text._series import count_warning, counted_series, series_values
from dynunc.records.text._settings import read_settings

_DECIMAL = r"(\d*\.?\d+(?:E[-+]?\d+)?)"
# Files have "NPTS= 40, DT= .0050 SEC" or "40 .0050 NPTS, DT".
_SIZE = re.compile(
    rf"^[#% \t]*(?:NPTS *= *(\d{{1,9}})[ ,\t]*DT *= *{_DECIMAL} *(?:SEC|S\b|,|$)"
    rf"|(\d{{1,9}})[ ,\t]+{_DECIMAL}[ \t]+NPTS, *DT).*\n",
    re.IGNORECASE | re.MULTILINE,
)
_KIND = re.compile(r"(?i)(?:(\w+) TIME (?:SERIES|HISTORY) IN )?UNITS? (?:OF|ARE|IS) \(?([A-Z][A-Z/^*2]*)")


def read_peer(text: str) -> Sheet | None:
    """Strong-motion records of the PEER databases: AT2, VT2 and DT2."""
    size = _SIZE.search(text[:2000])
    if size is None:
        return None
    count, interval = int(size[1] or size[3]), float(size[2] or size[4])
    body = text[size.end() :]
    # Some have added headings, or a column of times.
    if not re.match(r"\s*[-+.\d]", body):
        return None
    values, notes = counted_series(body, text.count("\n", 0, size.end()) + 1, count)
    if len(values) == 2 * count and len(series_values(body.lstrip().partition("\n")[0])) == 2:
        return None
    kind = _KIND.search(text, 0, size.start())
    name, unit = ((kind[1] or "").capitalize(), kind[2].lower().replace("sec", "s")) if kind else ("", "")
    unit = re.sub(r"/s/s$|/s2$", "/s^2", unit)
    return Sheet("PEER", [Column(values, name, unit, interval=interval)], notes)


_NUMBER = r"(\d{1,12}(?:\.\d+)?)"
_KNET = re.compile(
    rf"Origin Time .*\n(?:.*\n){{0,12}}?Sampling Freq\(Hz\) +{_NUMBER}Hz\s+Duration Time\(s\) +{_NUMBER}\s+"
    rf"Dir\. +(\S+)\s+Scale Factor +{_NUMBER}\(gal\)/{_NUMBER}\s(?:.*\n){{0,4}}?Memo\..*\n"
)


def read_knet(text: str) -> Sheet | None:
    """Japan's K-NET and KiK-net: the acceleration in cm/s^2, with the offset that the counts have."""
    header = _KNET.match(text[:5000])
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


def read_isomme(text: str) -> Sheet | None:
    """A channel of a crash test (ISO/TS 13499): lines of "descriptor :value", then the samples."""
    header = re.match(r"(?:[^\W\d][^:\n]{0,60}:.*\n|[ \t]*\n){3,200}", text)
    if header is None:
        return None
    pairs = (line.partition(":") for line in header[0].split("\n"))
    stated = {key.strip().casefold(): value.strip() for key, _, value in pairs}
    if "channel code" not in stated or not stated.keys() & {"sampling interval", "number of samples"}:
        return None
    stated = {key: value for key, value in stated.items() if value.upper() not in ("", "NOVALUE")}
    marks = Marks("," if "," in stated.get("sampling interval", "") else ".")
    keys = ("sampling interval", "time of first sample", "number of samples")
    settings = read_settings([[key, stated[key]] for key in keys if key in stated], marks)
    body = text[header.end() :].replace("NOVALUE", "NaN").replace(",", ".")
    values, notes = counted_series(body, header[0].count("\n") + 1, int(sum(settings.count)))
    code = stated.get("channel code", "")
    name, unit = stated.get("name of the channel", code), stated_unit(stated.get("unit", ""))
    column = Column(values, name, unit, code)
    # An explicit reference channel is another file, which holds the times.
    if stated.get("reference channel", "").casefold() != "explicit":
        column.interval, column.start = sum(settings.interval), sum(settings.start)
    if re.search("(?i)fail|meaningless|no data|questionable", status := stated.get("data status", "")):
        raise DynuncError('the data status is {word}. If the values hold, write "ok".', word=quoted(status))
    return Sheet("ISO-MME", [column], notes)

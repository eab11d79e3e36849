"""Strong-motion records of the PEER databases: AT2, VT2 and DT2. One series, wrapped several to a line."""

import re

from dynunc.records._columns import Column, Sheet
from dynunc.records.text._series import counted_series, series_values

_NUMBER = r"(\d*\.?\d+(?:E[-+]?\d+)?)"
# Files have "NPTS= 40, DT= .0050 SEC" or "40 .0050 NPTS, DT".
_SIZE = re.compile(
    rf"^[#% \t]*(?:NPTS *= *(\d{{1,9}})[ ,\t]*DT *= *{_NUMBER} *(?:SEC|S\b|,|\r?$)"
    rf"|(\d{{1,9}})[ ,\t]+{_NUMBER}[ \t]+NPTS, *DT).*\n",
    re.IGNORECASE | re.MULTILINE,
)
_KIND = re.compile(r"(?i)(?:(\w+) TIME (?:SERIES|HISTORY) IN )?UNITS? (?:OF|ARE|IS) \(?([A-Z][A-Z/^*2]*)")


def read_peer(text: str) -> Sheet | None:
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
    return Sheet(
        "PEER", [Column(values, name, re.sub(r"/s/s$|/s2$", "/s^2", unit), interval=interval)], notes
    )

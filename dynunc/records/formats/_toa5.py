"""Campbell Scientific's TOA5: a line on the station, then rows of names, units and processing."""

import re
from dataclasses import replace

from dynunc._errors import DynuncError
from dynunc.records._columns import Sheet
from dynunc.records._options import Given
from dynunc.records.formats._shared import stated_unit
from dynunc.records.text._dialect import split
from dynunc.records.text._headings import Heading
from dynunc.records.text._read import read_text

_HEADER_LINES = 4


def read_toa5(text: str, given: Given) -> Sheet | None:
    signature = re.match(r'"?TOA5"?([,;\t])', text)
    if signature is None or given.skip is not None:
        return None
    lines = text.split("\n", _HEADER_LINES)
    if len(lines) <= _HEADER_LINES or not lines[-1].strip():
        raise DynuncError("this TOA5 file has no rows below its header. Collect the table again.")
    names, units = (split(line[:100_000], signature[1]) for line in lines[1:3])
    # TS and RN mark the time stamp and the record number.
    units = [*("" if unit == "TS" else stated_unit(unit) for unit in units), *[""] * len(names)]
    headings = [Heading(name, name, unit) for name, unit in zip(names, units, strict=False)]
    decimal = given.decimal or ("." if signature[1] == "," else None)
    given = replace(given, skip=_HEADER_LINES, separator=signature[1], decimal=decimal)
    return read_text(text, given, headings, "Campbell TOA5")

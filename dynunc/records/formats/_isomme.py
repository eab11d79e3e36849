"""A channel of a crash test in ISO-MME (ISO/TS 13499): lines of "descriptor :value", then the samples."""

import re

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._columns import Column, Sheet
from dynunc.records.formats._shared import stated_unit
from dynunc.records.text._cells import Marks, number
from dynunc.records.text._series import counted_series

_HEADER = re.compile(r"(?:[^\W\d][^:\n]{0,60}:.*\n|[ \t\r]*\n){3,200}")


def read_isomme(text: str) -> Sheet | None:
    header = _HEADER.match(text)
    if header is None:
        return None
    pairs = (line.partition(":") for line in header[0].split("\n"))
    stated = {key.strip().casefold(): value.strip() for key, _, value in pairs}
    if "channel code" not in stated or not stated.keys() & {"sampling interval", "number of samples"}:
        return None
    stated = {key: value for key, value in stated.items() if value.upper() not in ("", "NOVALUE")}

    def figure(key: str) -> float | None:
        found = (
            number(stated[key], Marks("," if "," in stated[key] else ".")) if key in stated else (None, "")
        )
        if found is None or found[1] not in ("", "s"):
            raise DynuncError(f"{key}: {quoted(stated[key])} is not a plain number. Correct it.")
        return found[0]

    body = text[header.end() :].replace("NOVALUE", "NaN").replace(",", ".")
    count = int(min(figure("number of samples") or 0, 1e18))
    values, notes = counted_series(body, header[0].count("\n") + 1, count)
    code = stated.get("channel code", "")
    column = Column(
        values, stated.get("name of the channel", code), stated_unit(stated.get("unit", "")), code
    )
    # An explicit reference channel is another file, which holds the times.
    if stated.get("reference channel", "").casefold() != "explicit":
        column.interval, column.start = figure("sampling interval"), figure("time of first sample") or 0.0
    if stated.get("data status", "ok").casefold() != "ok":
        notes.append(
            Note("The file gives its data the status {status}.", status=quoted(stated["data status"]))
        )
    return Sheet("ISO-MME", [column], notes)

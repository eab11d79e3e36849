"""Text tables under a program's own header: LVM, TOA5 and LTspice."""

import re
from dataclasses import replace
from itertools import pairwise

from dynunc._errors import DynuncError
from dynunc.records._columns import Sheet
from dynunc.records._limits import check_size
from dynunc.records._options import Given
from dynunc.records.formats._shared import stated_unit
from dynunc.records.text._dialect import split
from dynunc.records.text._headings import Heading
from dynunc.records.text._read import read_text

_SEGMENT = re.compile(
    r"^(?:[\t,]*\n){0,3}Channels[\t,].*\n(?:.*\n){1,30}?\*\*\*End_of_Header.*\n(?:X_Value.*\n)?", re.M
)
_HEADINGS = re.compile(r"(Freq\.|time)\t(.*\b(?:V|I[a-z]?)\([^()\s]+\).*)\n")
_STEP = re.compile(r"Step Information: *(.*?) *(?:\((?:Run|Step)[^()]*\))? *$", re.MULTILINE)
# The simulator writes every digit, which tells its export from a table that someone headed V(out).
_FIRST_ROW = re.compile(r"(?:Step Information.*\n)?-?\d\.\d{12,}e[-+]\d+\t")


def read_lvm(text: str, given: Given) -> Sheet | None:
    """LabVIEW's: a table in segments, each of which is a shot unless its times follow on."""
    if not text.startswith("LabVIEW Measurement"):
        return None
    # Each segment that is read: the line of its first row, and its header.
    segments: list[tuple[int, str]] = []
    line, place = 1, 0

    def blank(header: re.Match[str]) -> str:
        """Leave only the header of the first segment that is read."""
        nonlocal line, place
        line, place = line + text.count("\n", place, header.end()), header.end()
        if line <= (given.first or 0):
            segments.clear()
        if (given.skip or 0) + 1 < line <= (given.last or line):
            segments.append((line, header[0]))
        return header[0] if len(segments) == 1 else "#\n" * header[0].count("\n")

    joined = _SEGMENT.sub(blank, text)
    lines = re.compile(r"^(?:Channels|Delta_X|Y_Unit_Label|X_Value).*", re.M)
    for line, header in segments:
        if set(lines.findall(header)) - set(lines.findall(segments[0][1])):
            raise DynuncError(
                "line {line}: this segment has other channels or another interval than the first. "
                "Give `lines={above}` for the rows above it or `skip={last}` for those below.",
                line=(top := line - header.count("\n")),
                above=[segments[0][0], top - 1],
                last=top - 1,
            )
    sheet = read_text(joined, given, format="LabVIEW LVM")
    is_one = len(segments) > 1 and all(_follow_on(a[1], b[1]) for a, b in pairwise(segments))
    for column in sheet.columns:
        column.unit = column.unit or ("s" if column.name == "X_Value" and not sheet.time_unit else "")
        column.is_interval_bare = False  # Delta_X is in s
        if is_one:
            column.flaws = [flaw for flaw in column.flaws if flaw.kind != "seam"]
    return sheet


def _figure(key: str, header: str) -> float:
    """The first channel's number or time of day, in s, in a segment's header; 0 if there is none."""
    found = re.search(rf"^{key}(?:\t([^\t\n]+)|,([^,\n]+))", header, re.M)
    cell = (found[1] or found[2]).replace(",", ".") if found else ""
    parts = re.findall(r"-?\d{1,15}(?:\.\d*)?(?:E[-+]?\d\d?)?", cell)[:3]
    return sum(float(part) * 60**at for at, part in enumerate(reversed(parts)))


def _follow_on(before: str, after: str) -> bool:
    """Whether a segment starts where the one `before` it ends, as far as a three-digit interval tells."""
    step = _figure("Delta_X", before)
    duration = _figure("Samples", before) * step
    passed = (_figure(key, after) - _figure(key, before) for key in ("X0", "Time"))
    return any(abs(time % 86400 - duration) <= max(step / 2, 5e-3 * duration) for time in passed)


def read_toa5(text: str, given: Given) -> Sheet | None:
    """Campbell Scientific's: a line on the station, then rows of names, units and processing."""
    signature = re.match(r'"?TOA5"?([,;\t])', text)
    if signature is None or given.skip is not None:
        return None
    lines = text.split("\n", 4)
    if len(lines) <= 4 or not lines[-1].strip():
        raise DynuncError("this TOA5 file has no rows below its header. Collect the table again.")
    names, units = (split(line[:100_000], signature[1]) for line in lines[1:3])
    # TS and RN mark the time stamp and the record number.
    units = [*("" if unit == "TS" else stated_unit(unit) for unit in units), *[""] * len(names)]
    headings = [Heading(name, name, unit) for name, unit in zip(names, units, strict=False)]
    decimal = given.decimal or ("." if signature[1] == "," else None)
    given = replace(given, skip=4, separator=signature[1], decimal=decimal)
    return read_text(text, given, headings, "Campbell TOA5")


def read_ltspice(text: str) -> Sheet | None:
    """Its "Export data as text": a transient, or an AC analysis with two numbers in each cell."""
    headings = _HEADINGS.match(text[:5000])
    if headings is None or not _FIRST_ROW.match(text, headings.end()):
        return None
    traces, timed = headings[2].strip().split("\t"), headings[1] == "time"
    body = text[headings.end() :]
    parts = {"magnitude": "dB", "phase": "deg"} if "dB," in body[:5000] else {"real": "", "imaginary": ""}
    pieces = _STEP.split(body)
    columns, above = [], 1
    for step, rows in list(zip(pieces[1::2], pieces[2::2], strict=True)) or [("", body)]:
        names = [("time", "s") if timed else ("frequency", "Hz")]
        for trace in traces:
            plain = re.fullmatch(r"(V|I)[a-z]?\([^()]*\)", trace)
            own = {"": {"V": "V", "I": "A"}[plain[1]] if plain else ""} if timed else parts
            names += [(" ".join(filter(None, (trace, step, part))), unit) for part, unit in own.items()]
        # The degree sign is whatever the file's code page made of it.
        table = rows if timed else re.sub(r"[^\0-\x7f]*\)|\(|dB", "", rows).replace(",", "\t")
        known = [Heading(name, name, unit) for name, unit in names]
        sheet = read_text("\n" * above + table, Given(skip=above, separator="\t"), known)
        columns += [replace(column, group=step) for column in sheet.columns]
        above += rows.count("\n")
        check_size(len(columns[-1].values), len(columns))
    return Sheet("LTspice", columns, adaptive=timed)

"""LabVIEW's LVM: a text table in segments, each of which is a shot unless its times follow on."""

import re
from itertools import pairwise

from dynunc._errors import DynuncError
from dynunc.records._columns import Kind, Sheet
from dynunc.records._options import Given
from dynunc.records.text._clock import clock
from dynunc.records.text._read import read_text, unix_lines

_SEGMENT = re.compile(r"^Channels[\t,].*\n(?:.*\n){1,30}?\*\*\*End_of_Header.*\n(?:X_Value.*\n)?", re.M)


def read_lvm(text: str, given: Given) -> Sheet | None:
    if not text.startswith("LabVIEW Measurement"):
        return None
    text = unix_lines(text)
    # Each segment that is read: the line of its first row, and its header.
    segments: list[tuple[int, str]] = []
    line, place = 1, 0

    def blank(header: re.Match[str]) -> str:
        """Leave only the header of the first segment that is read."""
        nonlocal line, place
        line, place = line + text.count("\n", place, header.end()), header.end()
        if line <= (given.first or (given.skip or 0) + 1):
            segments.clear()
        if given.last is None or line <= given.last:
            segments.append((line, header[0]))
        return header[0] if len(segments) == 1 else "\n" * header[0].count("\n")

    joined = _SEGMENT.sub(blank, text)
    described = [
        set(re.findall(r"^(?:Channels|Delta_X|Y_Unit_Label|X_Value).*", h, re.M)) for _, h in segments
    ]
    for (line, header), own in zip(segments, described, strict=True):
        if own - described[0]:
            last = line - 1 - header.count("\n")
            raise DynuncError(
                f"line {last + 1}: this segment has other channels or another interval than the first. "
                f"Give lines=[{segments[0][0]}, {last}] for the rows above it or skip={last} for those below."
            )
    sheet = read_text(joined, given, format="LabVIEW LVM")
    for column in sheet.columns:
        column.unit = column.unit or ("s" if column.name == "X_Value" and not sheet.time_unit else "")
        column.empty_lines = []
    if (
        given.first
        or not segments
        or any(c.name == "X_Value" and c.kind is Kind.NUMBER for c in sheet.columns)
    ):
        return sheet
    # With one header only, nothing but its count shows where a segment ends.
    column, count = sheet.columns[0], int(_figure("Samples", segments[0][1]))
    if 1 < count < len(column.values) and not (
        segments[1:] and all(_follow_on(a[1], b[1]) for a, b in pairwise(segments))
    ):
        first, end, second = (column.number_of(row) for row in (0, count - 1, count))
        raise DynuncError(
            f"the file holds segments of {count} rows, and does not show that one follows on from another. "
            f"Give lines=[{first}, {end}] for the first shot, lines=[{second}, {second + count - 1}] for the "
            f'second, and so on, or lines=[{first}, "end"] if they are one record.'
        )
    return sheet


def _figure(key: str, header: str) -> float:
    """The first channel's number or time of day in a segment's header; 0 if there is none."""
    found = re.search(rf"^{key}(?:\t([^\t\n]+)|,([^,\n]+))", header, re.M)
    cell = (found[1] or found[2]).replace(",", ".").strip() if found else ""
    return (
        float(cell)
        if re.fullmatch(r"-?\d{1,15}(\.\d*)?(E[-+]?\d\d?)?", cell)
        else (clock(cell) or ("", 0.0))[1]
    )


def _follow_on(before: str, after: str) -> bool:
    """Whether a segment starts where the one `before` it ends, as far as a three-digit interval tells."""
    step = _figure("Delta_X", before)
    duration = _figure("Samples", before) * step
    passed = (_figure(key, after) - _figure(key, before) for key in ("X0", "Time"))
    return any(abs(time % 86400 - duration) <= max(step / 2, 5e-3 * duration) for time in passed)

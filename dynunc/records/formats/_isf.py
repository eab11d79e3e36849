"""Tektronix ISF: an oscilloscope's answer to WAVFrm?, which is a preamble and a curve.

By the programmer's manuals, x = XZERO + XINCR (n - PT_OFF) and y = YZERO + YMULT (code - YOFF).
"""

import re
from dataclasses import replace

import numpy as np

from dynunc._arrays import Floats
from dynunc.records._columns import Column, Sheet
from dynunc.records._limits import MAX_LABEL, check_size
from dynunc.records.formats._shared import CUT_SHORT, damaged, in_seconds, stated_unit
from dynunc.records.text._series import series_values

_CURVE = re.compile(rb":CURVE? +", re.IGNORECASE)
_FIELD = re.compile(r'([A-Za-z_]+) +("[^"]*"|[^;]*);')
# A key may be cut down to these letters.
_KEYS = re.compile("BYT_[NO]|BN_F|NR_P|PT_[FO]|WFI|X(?:UN|IN|ZE)|Y(?:UN|MU|OF|ZE)")
_LONGEST_PREAMBLE = 25 * MAX_LABEL
"""The manuals list some 25 fields."""


def read_isf(content: bytes) -> Sheet:
    """A channel for each curve in the file."""
    at, is_short = 0, False
    columns: list[Column] = []
    with damaged("ISF"):
        while curve := _CURVE.search(content, at, at + _LONGEST_PREAMBLE):
            fields = _FIELD.findall(content[at : curve.start()].decode("latin-1") + ";")
            stated = {k[0]: text.strip(' "') for key, text in fields if (k := _KEYS.match(key.upper()))}
            codes, at = _codes(content, curve.end(), stated)
            is_short |= len(codes) < int(stated.get("NR_P", "0"))
            columns += [replace(column, group=str(at)) for column in _columns(codes, stated)]
            check_size(len(codes), len(columns))
    return Sheet("Tektronix ISF", columns, [CUT_SHORT] if is_short else [])


def _codes(content: bytes, at: int, stated: dict[str, str]) -> tuple[Floats, int]:
    """The curve's numbers, and where it ends."""
    if content[at : at + 1] != b"#":
        text = re.compile(rb"[^:;]*").match(content, at)
        assert text is not None
        return series_values(text[0].decode("latin-1")), text.end()
    start = at + 2 + int(content[at + 1 : at + 2])
    end = min(start + int(content[at + 2 : start] or len(content)), len(content))
    order = "<" if stated.get("BYT_O", "MSB").upper().startswith("L") else ">"
    kind = {"RI": "i", "RP": "u", "FP": "f"}.get(stated.get("BN_F", "").upper())
    size = int(stated.get("BYT_N", ""))
    if kind is None or size not in ((4, 8) if kind == "f" else (1, 2, 4, 8)) or not 0 < start <= end:
        raise ValueError("the curve's numbers are of no known form")
    check_size((end - start) // size)
    return np.frombuffer(content, f"{order}{kind}{size}", (end - start) // size, start).astype(float), end


def _columns(codes: Floats, stated: dict[str, str]) -> list[Column]:
    y_zero, y_offset = (float(stated.get(key, "0")) for key in ("YZE", "YOF"))
    x_zero, x_offset = (float(stated.get(key, "0")) for key in ("XZE", "PT_O"))
    values = y_zero + float(stated.get("YMU", "")) * (codes - y_offset)
    name, unit = stated.get("WFI", "").split(",")[0].strip(), stated_unit(stated.get("YUN", ""))
    step, across = float(stated.get("XIN", "")), stated_unit(stated.get("XUN", "s"))
    first = x_zero - step * x_offset
    parts = {name: values}
    if stated.get("PT_F", "Y").upper().startswith("ENV"):
        pairs = values[: len(values) // 2 * 2].reshape(-1, 2)
        parts, step = {f"{name} minimum": pairs.min(axis=1), f"{name} maximum": pairs.max(axis=1)}, 2 * step
    if interval := in_seconds(step, across):
        start = in_seconds(first, across) or 0.0
        return [Column(part, own, unit, interval=interval, start=start) for own, part in parts.items()]
    columns = [Column(part, own, unit) for own, part in parts.items()]
    axis = first + step * np.arange(len(columns[0].values))
    return [Column(axis, "frequency" if across == "Hz" else "x", across), *columns]

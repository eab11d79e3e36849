"""The reader's options, checked. Each overrides one part of the layout that is found without it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypedDict

from dynunc import _checks as check
from dynunc._errors import DynuncError, check_choice, located, quoted
from dynunc.records._limits import MAX_ROWS
from dynunc.units import number_in, positive, seconds_in

SEPARATORS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " "}
Crop = Sequence[float | str | None]
"""The first and the last time to keep: in s, or as "2 ms". None, "start" or "end" leaves that end open."""
Lines = Sequence[int | str | None]
"""The first and the last line of the values, from 1. None, "start" or "end" leaves that one to be found."""


class LayoutOptions(TypedDict, total=False):
    """What a function that reads a table passes on to `read_table`."""

    skip: int | None
    lines: Lines | None
    separator: str | None
    decimal: str | None
    wrapped: bool | None
    sheet: str | int | None
    encoding: str | None


class ReadingOptions(LayoutOptions, total=False):
    """What a function that reads a record passes on to `read_record`."""

    time_column: str | int | None
    time_unit: str | None
    resample: bool
    crop: Crop | None
    scale: float | str | None


@dataclass(frozen=True)
class Given:
    """The parts of a layout that are given. `first` and `last` are the two of `lines`."""

    skip: int | None = None
    first: int | None = None
    last: int | None = None
    separator: str | None = None
    decimal: str | None = None
    wrapped: bool | None = None
    sheet: str | int | None = None
    encoding: str | None = None

    @property
    def top(self) -> bool:
        """Whether the user has said where the file's header ends."""
        return self.skip is not None or self.first is not None


@dataclass(frozen=True)
class Timing:
    """`sample_rate` is in Hz and `crop` in s. `scale` is as `factor_of` takes it."""

    sample_rate: float | None = None
    time_column: str | int | None = None
    time_unit: str | None = None
    resample: bool = False
    crop: tuple[float, float] | None = None
    scale: float | str | None = None


def check_layout(options: LayoutOptions) -> Given:
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    if "skip" in given:
        given["skip"] = check.whole("skip", given["skip"], 0, MAX_ROWS)
    if "separator" in given:
        names = {"\t": "tab", "\\t": "tab", " ": "space"}
        name = names.get(str(given["separator"]), given["separator"])
        given["separator"] = SEPARATORS[check_choice("separator", name, SEPARATORS)]
    if given.get("decimal", ".") not in (".", ","):
        raise DynuncError('unknown decimal mark {mark}. Use "." or ",".', mark=quoted(given["decimal"]))
    _check_switch("wrapped", given.get("wrapped", False))
    if "lines" in given:
        line = given.get("skip", 0) + 1
        for key, end in zip(("first", "last"), _ends("lines", given.pop("lines"), "[5, 40]"), strict=True):
            if end is not None:
                given[key] = line = check.whole("lines", end, line, MAX_ROWS)
    return Given(**given)


def check_timing(given: Timing) -> Timing:
    """The options as they were `given`, with the rate and the times in SI."""
    if given.time_unit is not None and not seconds_in(str(given.time_unit)):
        check_choice("time_unit", given.time_unit, ("s", "ms", "us", "ns", "min", "h", "day"))
    _check_switch("resample", given.resample)
    rate = None if given.sample_rate is None else positive("sample_rate", given.sample_rate, "Hz")
    return replace(given, sample_rate=rate, crop=None if given.crop is None else _times(given.crop))


def _check_switch(name: str, value: object) -> None:
    if value not in (True, False):
        raise DynuncError("`{name}` is true or false, not {value}.", name=name, value=quoted(value))


def _ends(name: str, ends: Crop, example: str) -> list[float | str | None]:
    """The two ends of a range, with None for an open one."""
    if isinstance(ends, str | dict | set) or not hasattr(ends, "__len__") or len(ends) != 2:
        raise DynuncError(
            "`{name}` has the first and the last to keep, as in {pair}.", name=name, pair=example
        )
    return [None if end == word else end for end, word in zip(ends, ("start", "end"), strict=True)]


def _times(crop: Crop) -> tuple[float, float]:
    start, end = _ends("crop", crop, '["2 ms", "end"]')
    with located("crop"):
        first = -math.inf if start is None else number_in(start, "s")
        last = math.inf if end is None else number_in(end, "s")
        if first >= last:
            raise DynuncError("its start is not before its end. Swap them.")
    return first, last

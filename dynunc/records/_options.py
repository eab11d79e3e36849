"""The reader's options, checked. Each overrides one part of the layout that is found without it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TypedDict, Unpack

from dynunc._errors import DynuncError, located, quoted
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


@dataclass(frozen=True)
class Given:
    """The parts of a layout that are given. `first` and `last` are the two of `lines`."""

    skip: int | None = None
    first: int | None = None
    last: int | None = None
    separator: str | None = None
    decimal: str | None = None
    wrapped: bool | None = None

    @property
    def top(self) -> bool:
        """Whether the user has said where the file's header ends."""
        return self.skip is not None or self.first is not None


@dataclass(frozen=True)
class Timing:
    """`sample_rate` is in Hz and `crop` in s."""

    sample_rate: float | None = None
    column: str | int | None = None
    unit: str | None = None
    resample: bool = False
    crop: tuple[float, float] | None = None


def check_layout(**options: Unpack[LayoutOptions]) -> Given:
    if unknown := options.keys() - LayoutOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    skip, separator, decimal = options.get("skip"), options.get("separator"), options.get("decimal")
    if skip is not None and (isinstance(skip, bool) or not isinstance(skip, Integral) or skip < 0):
        raise DynuncError("`skip` is a number of lines, 0 or more, not {skip}.", skip=quoted(skip))
    if separator is not None:
        separator = {**SEPARATORS, "\\t": "\t"}.get(str(separator), separator)
        if separator not in SEPARATORS.values():
            raise DynuncError(
                'unknown separator {separator}. Use ",", ";", "|", "tab" or "space".',
                separator=quoted(separator),
            )
    if decimal not in (None, ".", ","):
        raise DynuncError('unknown decimal mark {decimal}. Use "." or ",".', decimal=quoted(decimal))
    if (wrapped := options.get("wrapped")) not in (None, True, False):
        raise DynuncError("`wrapped` is true or false, not {wrapped}.", wrapped=quoted(wrapped))
    lines = options.get("lines")
    ends = [None, None] if lines is None else _pair(lines)
    stated = [str(end) for end in ends if end is not None]
    numbers = [int(end) if end.isdecimal() and len(end) < 10 else 0 for end in stated]
    if len(ends) != 2 or sorted(numbers) != numbers or min(numbers, default=1) <= (skip or 0) * bool(numbers):
        raise DynuncError(
            "`lines` are the first and the last line of the values, below any that are skipped, as in [5, "
            '40] or [5, "end"].'
        )
    first, last = (None if end is None else int(end) for end in ends)
    return Given(skip, first, last, separator, decimal, wrapped)


def check_timing(
    sample_rate: float | str | None,
    time_column: str | int | None,
    time_unit: str | None,
    resample: bool,
    crop: Crop | None,
) -> Timing:
    """The options of `read_record` that bear on time, in SI."""
    if time_unit is not None and not seconds_in(str(time_unit)):
        raise DynuncError(
            'unknown `time_unit` {time_unit}. Use "s", "ms", "us", "ns", "min" or "h".',
            time_unit=quoted(time_unit),
        )
    if resample not in (True, False):
        raise DynuncError(
            "`resample` is true or false, not {resample}. Give a rate as `sample_rate`.",
            resample=quoted(resample),
        )
    rate = None if sample_rate is None else positive("sample_rate", sample_rate, "Hz")
    with located("crop"):
        return Timing(rate, time_column, time_unit, bool(resample), None if crop is None else _times(crop))


def _pair(ends: Crop) -> list[float | str | None]:
    """Two ends, with None for an open one. Empty for anything else."""
    if isinstance(ends, str | dict | set) or not hasattr(ends, "__len__") or len(ends) != 2:
        return []
    return [None if end == word else end for end, word in zip(ends, ("start", "end"), strict=True)]


def _times(crop: Crop) -> tuple[float, float]:
    if not (ends := _pair(crop)):
        raise DynuncError('give the first and the last time to keep, as in ["2 ms", "5 ms"] or [0, "end"].')
    first = -math.inf if ends[0] is None else number_in(ends[0], "s")
    last = math.inf if ends[1] is None else number_in(ends[1], "s")
    if first >= last:
        raise DynuncError(
            "its start, {first:.12g} s, is not before its end, {last:.12g} s. Swap them.",
            first=first,
            last=last,
        )
    return first, last

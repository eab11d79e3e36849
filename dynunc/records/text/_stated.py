"""A reading completed by what its header states."""

from collections.abc import Sequence
from itertools import groupby
from typing import TypeVar

import numpy as np

from dynunc.records._columns import Column, Kind
from dynunc.records._limits import GLANCE
from dynunc.records.text._settings import Settings
from dynunc.records.timing._timebase import find_axes

T = TypeVar("T")


def apply_settings(settings: Settings, columns: Sequence[Column]) -> None:
    """Give the channels among these `columns` what a header states and they do not yet have."""
    numeric = [column for column in columns if column.kind is Kind.NUMBER]
    indexes, times = find_axes(columns)
    channels = [column for column in numeric if column not in indexes + times] or numeric
    # How many channels stand after each axis.
    blocks = [len(list(run)) for is_channel, run in groupby(numeric, lambda c: c in channels) if is_channel]
    for column, unit in zip(channels, _units(settings.units, blocks) or [""] * len(channels), strict=True):
        _apply_unit(column, unit, settings)
        column.is_interval_bare |= settings.is_bare and not column.interval
    if len(settings.names) == len(channels):
        for column, name in zip(channels, settings.names, strict=True):
            if not column.name or column.name.casefold().startswith(("volt", "value")):
                column.name = column.label = name
    for key in ("interval", "start"):
        for column, value in zip(channels, _each(getattr(settings, key), blocks), strict=False):
            setattr(column, key, getattr(column, key) or value)


def _apply_unit(column: Column, unit: str, settings: Settings) -> None:
    """Give a channel the header's `unit`, unless its values are a converter's counts that it cannot scale."""
    first = column.values[:GLANCE]
    is_whole = len(set(first)) > 2 and np.all(first == np.trunc(first))
    if is_whole and settings.line:
        column.values = settings.line[0] * column.values + settings.line[1]
    elif is_whole and not column.unit and (settings.is_scaled or unit == "V"):
        column.unit = "counts"
    column.unit = column.unit or unit


def _each(values: Sequence[T], blocks: Sequence[int]) -> Sequence[T]:
    """A setting for each channel, from one for each, for each block or for all; none if that is unclear."""
    if len(values) == sum(blocks):
        return values
    if len(values) == len(blocks):
        return [value for value, size in zip(values, blocks, strict=True) for _ in range(size)]
    return [values[0]] * sum(blocks) if len(set(values)) == 1 else []


def _units(units: Sequence[str], blocks: Sequence[int]) -> Sequence[str]:
    """An empty entry may be a channel without a unit or only a spacer, so the count decides."""
    count, named = sum(blocks), [unit for unit in units if unit]
    if not any(units[count:]) and (found := _each(units[:count], blocks)):
        return found
    return named if len(named) == count else _each(units, blocks)

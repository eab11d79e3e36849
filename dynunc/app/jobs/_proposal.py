"""What a file seems to hold, for the lists of the page Calibrate to start from."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dynunc.records import Channel, Inspection
from dynunc.units import is_unit, same_kind

_INPUT = re.compile(r"(?i)\b(ref|reference|input|in|excitation|stimulus|еталон\w*|опорн\w*|вхід\w*)(\b|_|\d)")
_OUTPUT = re.compile(r"(?i)\b(sensor|dut|output|out|response|датчик\w*|сенсор\w*|вихід\w*)(\b|_|\d)")


@dataclass(frozen=True)
class Proposal:
    """`output` and `input` are among the `channels`, and None where the file does not tell."""

    kind: Literal["table", "step", "ring_down", "pair"]
    channels: tuple[str | int, ...]
    output: str | int | None = None
    input: str | int | None = None


def _is_electrical(channel: Channel) -> bool:
    return is_unit(channel.unit) and any(same_kind(channel.unit, unit) for unit in ("V", "A", "C"))


def _rings_down(channel: Channel) -> bool:
    """Whether it starts at the level at which it rests, and swings to both sides of that."""
    if channel.values is None:
        return False
    swing = channel.values - np.median(channel.values)
    lesser, greater = sorted([swing.max(), -swing.min()])
    return bool(abs(swing[0]) < greater / 4 < lesser)


def _only(channels: list[Channel]) -> Channel | None:
    return channels[0] if len(channels) == 1 else None


def propose(inspection: Inspection) -> Proposal:
    """The headings tell a pair's sides. Failing that, the output is the one electrical channel."""
    channels = list(inspection.channels)
    names = [own.name for own in channels]
    keys: dict[Channel | None, str | int] = {
        own: own.name if own.name and names.count(own.name) == 1 else own.number for own in channels
    }
    every = tuple(keys.values())
    # With no heading to say so, a first column that rises unevenly is a table's frequencies.
    is_timed = any(own.sample_rate for own in channels) or not re.fullmatch(r"(column \d+)?", inspection.time)
    if not is_timed and len(channels) > 1:
        return Proposal("table", every)
    if len(channels) == 1:
        return Proposal("ring_down" if _rings_down(channels[0]) else "step", every, every[0])
    given = _only([own for own in channels if _INPUT.search(own.name)])
    others = [own for own in channels if own is not given]
    output = (
        _only(others)
        or _only([own for own in others if _OUTPUT.search(own.name)])
        or _only([own for own in others if own.unit and _is_electrical(own)])
    )
    if output and not given:
        given = _only([own for own in channels if own is not output])
    return Proposal("pair", every, keys.get(output), keys.get(given))

"""A one-sided power spectral density over a band."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.lti._segments import LARGEST, gauss

_MOST_INTERVALS = 20_000
"""A limit on the intervals that refining may add."""


@dataclass(frozen=True)
class Psd:
    """G(f) in (unit)^2/Hz. It is smooth between neighbouring `edges` (Hz), and zero outside them."""

    edges: Floats
    function: Callable[[Floats], Floats]

    def at(self, frequency: Floats) -> Floats:
        inside = (frequency >= self.edges[0]) & (frequency <= self.edges[-1])
        return np.where(inside, self.function(np.clip(frequency, self.edges[0], self.edges[-1])), 0.0)


@dataclass(frozen=True)
class Breakpoints:
    """A table joined by straight lines, on log-log axes if `logarithmic` and no end is zero."""

    frequency: Floats
    density: Floats
    logarithmic: bool

    def __call__(self, frequency: Floats) -> Floats:
        straight = np.interp(frequency, self.frequency, self.density)
        if not self.logarithmic:
            return straight
        row = np.clip(np.searchsorted(self.frequency, frequency), 1, len(self.frequency) - 1)
        f0, f1, g0, g1 = (column[i] for column in (self.frequency, self.density) for i in (row - 1, row))
        with np.errstate(all="ignore"):
            curved = g0 * (frequency / f0) ** (np.log(g1 / g0) / np.log(f1 / f0))
        return np.where((f0 > 0) & (g0 > 0) & (g1 > 0), curved, straight)


def resolve_psd(frequency: Floats, function: Callable[[Floats], Floats], searched: int) -> Psd:
    """`function` over the band of `frequency`, cut into intervals on which a Gauss rule is exact.

    The search for its peaks starts from `searched` intervals of equal ratio.
    """
    if frequency[0] < 0 or (np.diff(frequency) <= 0).any():
        row = int(np.argmax(np.diff(frequency, prepend=-1e-300) <= 0)) + 1
        raise DynuncError(
            "the PSD's frequencies must rise from 0 Hz or above; value {row} does not.", row=row
        )
    lowest = frequency[0] or frequency[1] * 1e-9
    edges = np.union1d(frequency, np.geomspace(lowest, frequency[-1], searched)[1:-1])
    for _ in range(45):
        coarse, fine = (_integrals(function, edges, count) for count in (7, 16))
        rough = np.abs(coarse - fine) > 1e-11 * fine.sum()
        if not rough.any():
            return Psd(edges, function)
        if len(edges) > 8 * len(frequency) + _MOST_INTERVALS:
            break
        edges = np.union1d(edges, (edges[:-1] + np.diff(edges) / 2)[rough])
    raise DynuncError("the PSD's integral does not converge in this band. Narrow the band, or give a table.")


def _integrals(function: Callable[[Floats], Floats], edges: Floats, count: int) -> Floats:
    nodes, weights = gauss(count)
    frequency = edges[:-1, None] + np.diff(edges)[:, None] * nodes
    density = function(frequency)
    bad = ~((density >= 0) & (density < LARGEST))
    if bad.any():
        raise DynuncError(
            "the PSD is {density:g} at {frequency:g} Hz. It must be finite and not negative.",
            density=density[bad][0],
            frequency=frequency[bad][0],
        )
    return density @ weights * np.diff(edges)

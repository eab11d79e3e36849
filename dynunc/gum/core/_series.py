"""What the order and the spacing of a series of readings say about its mean."""

import math

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.gum.core._coverage import coverage_factor
from dynunc.units import convert, read_unit

FEWEST_IN_SERIES = 30
"""Fewer readings cannot show their autocorrelation."""
_HARMLESS = 0.15
"""An r_1 above this counts, though a short series cannot tell it from chance. Left out, it would take the
coverage of 30 to 100 readings below 92.5 %. It is passed by one white series of 30 in seven."""
_BLOCKS = 64
"""A long series is also judged by the means of so many blocks, which average its white noise away."""
_HIDDEN = 6
"""The effective number that even a random walk shows, though it has no mean to find."""
_SLOWER = 1.5
"""The two estimates of a variance differ by less than this ratio where nothing is hidden."""


def autocorrelations(deviations: Floats) -> Floats:
    """r_k for the lags k = 1 to n - 1, of n deviations from their mean that are not all 0."""
    n = len(deviations)
    spectrum = np.fft.rfft(deviations / np.abs(deviations).max(), 1 << (2 * n).bit_length())
    covariances = np.fft.irfft(np.abs(spectrum) ** 2)[:n]
    return covariances[1:] / covariances[0]


def follow_one_another(deviations: Floats) -> bool:
    """Whether the autocorrelation counts: that of neighbours, or the slow part under white noise.

    Of independent readings, each r_k is nearly normal with a variance of 1/n, and so a sum of m has m/n.
    """
    n, steps = len(deviations), np.diff(deviations)
    if n < FEWEST_IN_SERIES:
        return False
    if (steps >= 0).all() or (steps <= 0).all():
        raise DynuncError(
            "the readings only rise or only fall. If they were sorted, give them in the order taken, or "
            "set `autocorrelated` to false. If they drift, set it to true."
        )
    r, lags, by_chance = autocorrelations(deviations), math.isqrt(n), coverage_factor(0.95) / math.sqrt(n)
    return bool(r[0] > min(by_chance, _HARMLESS) or r[:lags].sum() > by_chance * math.sqrt(lags))


def effective_count(deviations: Floats) -> float:
    """How many independent readings would fix the mean as well (Bayley and Hammersley, 1946).

        n_eff = n/(1 + 2*sum((1 - k/n)*r_k))

    The sum stops where r_k first reaches zero; the rest of it is noise.
    """
    n = len(deviations)
    if not deviations.any():
        return float(n)
    r = autocorrelations(deviations)
    r = r[: np.argmax(r <= 0)]
    return float(n / (1 + 2 * (1 - np.arange(1, len(r) + 1) / n) @ r))


def widening_of(deviations: Floats) -> tuple[float, float]:
    """For a series that is autocorrelated: the u of its mean over s/sqrt(n), and that u's degrees of freedom.

    Correlation also biases s low, which dividing by n_eff - 1 removes. The sum in n_eff spans about three
    correlation times, so it has a third as many degrees of freedom as the count exceeds a random walk's.
    """
    n, count = len(deviations), effective_count(deviations)
    variance = (n - 1) / (count - 1)
    if n >= 2 * _BLOCKS and deviations.any():
        # White noise can end the sum early and hide a slow part, which the means of blocks still show.
        scaled = deviations / np.abs(deviations).max()
        means = np.array([block.mean() for block in np.array_split(scaled, _BLOCKS)])
        blocks = effective_count(means - means.mean())
        if (slow := float(means.var() / (blocks - 1) / (scaled.var(ddof=1) / n))) > _SLOWER * variance:
            variance, count = slow, blocks
    return math.sqrt(variance), max((count - _HIDDEN) / 3, 1.0)


def check_unwrapped(deviations: Floats, unit: str) -> None:
    """Refuse angles that lie closer together across the end of a turn, as 179 and -179 degrees do."""
    if read_unit(unit).radians != 1 or read_unit(unit).dimension:
        return
    turn = float(convert(math.tau, "rad", unit))
    if turn / 2 < np.diff(np.sort(deviations)).max(initial=0) and np.ptp(deviations) <= turn:
        raise DynuncError(
            "the readings lie on both sides of the end of a turn, so their plain mean points the other "
            "way. Add {turn:.10g} {unit} to the low ones.",
            turn=turn,
            unit=unit,
        )

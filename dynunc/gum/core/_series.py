"""What the order and the spacing of a series of readings say about its mean."""

import math

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.units import convert, read_unit


def autocorrelations(deviations: Floats) -> Floats:
    """r_k for the lags k = 1 to n - 1, of n deviations from their mean that are not all 0."""
    n = len(deviations)
    spectrum = np.fft.rfft(deviations / np.abs(deviations).max(), 1 << (2 * n).bit_length())
    covariances = np.fft.irfft(np.abs(spectrum) ** 2)[:n]
    return covariances[1:] / covariances[0]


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


def check_unwrapped(deviations: Floats, unit: str) -> None:
    """Refuse angles that lie closer together across the end of a turn, as 179 and -179 degrees do."""
    if read_unit(unit).radians != 1 or read_unit(unit).dimension:
        return
    turn = float(convert(math.tau, "rad", unit))
    if turn / 2 < np.diff(np.sort(deviations)).max(initial=0) and np.ptp(deviations) <= turn:
        raise DynuncError(
            "the readings lie on both sides of the end of a turn, so their plain mean points the other way. "
            f"Add {turn:.10g} {unit} to the low ones."
        )

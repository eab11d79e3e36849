"""A sine with harmonics and an offset, fitted to samples by least squares (IEEE 1057)."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc._errors import DynuncError

_MOST_STEPS = 40
"""A limit on the iterations for the frequency."""
_SETTLED = 1e-10
"""A step of the frequency, in cycles over the whole record, that ends the iteration."""
_DEPENDENT = 1e-12
"""The normal equations keep about four digits at this ratio of their extreme eigenvalues."""


@dataclass(frozen=True, eq=False)
class Tone:
    """offset + amplitude*sin(2*pi*frequency*t + phase) + harmonics, with t = 0 at the first sample."""

    amplitude: float
    phase: float
    """In rad, from -pi to pi."""
    frequency: float
    offset: float
    harmonics: Floats
    """The amplitudes at 2, 3, ... times the frequency, as far as they lie below half the sample rate."""
    influence: Floats
    """The change of amplitude, phase, frequency and offset per unit of each sample; shape (4, n)."""
    residuals: Floats
    dof: int

    @property
    def noise(self) -> float:
        """The standard deviation of the residuals."""
        return math.sqrt(self.residuals @ self.residuals / self.dof)

    @property
    def covariance(self) -> Floats:
        """The covariance of amplitude, phase, frequency and offset, if the residuals are white noise."""
        return self.noise**2 * self.influence @ self.influence.T


def fit_tone(
    values: Floats,
    sample_rate: float,
    frequency: float | None = None,
    *,
    harmonics: int = 1,
    refine: bool = True,
) -> Tone:
    """The sine in `values`, with its multiples up to the order `harmonics`. Frequencies are in Hz.

    The search starts at `frequency`, by default the spectrum's peak. Without `refine` it is held there.

    >>> tone = fit_tone(1 + 2 * np.sin(0.3 * np.arange(100) + 0.5), 1.0)
    >>> [round(v, 6) for v in (tone.offset, tone.amplitude, tone.frequency * math.tau, tone.phase)]
    [1.0, 2.0, 0.3, 0.5]
    """
    count = len(values)
    if count < 4 + refine or not np.ptp(values):
        raise DynuncError("a sine fit needs at least 5 samples that vary. Use a longer part of the record.")
    if frequency is not None and not 0 < frequency < sample_rate / 2:
        raise DynuncError(
            "a sine of {frequency:g} Hz cannot be fitted to samples at {sample_rate:g} Hz. "
            "Give a frequency between 0 and half the sample rate.",
            frequency=frequency,
            sample_rate=sample_rate,
        )
    centred = values - values.mean()
    cycles = _strongest(centred) if frequency is None else frequency * count / sample_rate
    if refine:
        cycles = _refined(centred, cycles, 1)
    # A harmonic can be told from the fundamental over a whole cycle, and from its own alias by half of one.
    orders = min(harmonics, int((count - 1) / 2 / cycles), (count - 3) // 4) if cycles >= 1 else 1
    if refine and orders > 1:
        cycles = _refined(centred, cycles, orders)
    tone = _tone_at(centred, cycles, max(orders, 1), refine)
    tone.influence[2] *= sample_rate / count
    return replace(tone, frequency=cycles * sample_rate / count, offset=tone.offset + float(values.mean()))


def _strongest(values: Floats) -> float:
    """The cycles in the record at the peak of its spectrum, to a quarter of one."""
    count = len(values)
    length = scipy.fft.next_fast_len(2 * count, real=True)
    peak = (1 + int(np.abs(scipy.fft.rfft(values, length))[1:-1].argmax())) * count / length
    if 3 < peak < count / 2 - 3:
        return peak
    # Near either end the peak leans on its mirror image, so the fit itself has to choose.
    trials = [c for c in peak + np.linspace(-1, 1, 17) if 0.1 < c < count / 2 - 0.1]
    return float(min(trials, key=lambda cycles: _linear(values, cycles, 1)[2]))


def _basis(count: int, cycles: float, orders: int) -> Floats:
    """Rows 1, sin, cos, sin 2, cos 2, ... and a last one that is left for the derivative by `cycles`."""
    rows = np.empty((2 * orders + 2, count))
    rows[0], rows[-1] = 1, 0
    turn = power = np.exp(1j * (math.tau * cycles / count) * np.arange(count))
    for order in range(orders):
        rows[1 + 2 * order], rows[2 + 2 * order] = power.imag, power.real
        power = power * turn
    return rows


def _inverse(rows: Floats) -> Floats:
    """The inverse of the normal equations' matrix."""
    gram = rows @ rows.T
    sizes = np.sqrt(np.outer(np.diag(gram), np.diag(gram)))
    if not sizes.all() or not np.linalg.eigvalsh(gram / sizes)[0] > _DEPENDENT:
        raise DynuncError("the samples show no sine. Use a record with at least one cycle of a steady tone.")
    return np.linalg.inv(gram / sizes) / sizes


def _linear(values: Floats, cycles: float, orders: int) -> tuple[Floats, Floats, float]:
    """The basis with its derivative filled in, the weights of its other rows, and the sum of squares left."""
    count = len(values)
    rows = _basis(count, cycles, orders)
    weights = _inverse(rows[:-1]) @ (rows[:-1] @ values)
    order = np.arange(1, orders + 1)
    slope = (order * weights[1::2]) @ rows[2:-1:2] - (order * weights[2::2]) @ rows[1:-1:2]
    rows[-1] = slope * (math.tau / count) * np.arange(count)
    rest = values - weights @ rows[:-1]
    return rows, weights, float(rest @ rest)


def _refined(values: Floats, cycles: float, orders: int) -> float:
    """By Gauss and Newton, in steps short enough to stay on one lobe, and halved where they overshoot."""
    least, step = math.inf, 0.0
    for _ in range(_MOST_STEPS):
        rows, weights, squares = _linear(values, cycles + step, orders)
        if squares > least:
            step /= 2
        else:
            cycles, least = cycles + step, squares
            row = _inverse(rows)[-1]
            step = float(row @ (rows @ (values - weights @ rows[:-1])))
            if abs(step) < 1e-3 * math.sqrt(row[-1] * squares / len(values)):
                return cycles + step
            step = float(np.clip(step, -min(0.25, cycles / 2), min(0.25, (len(values) / 2 - cycles) / 2)))
        if abs(step) < _SETTLED:
            break
    return cycles


def _tone_at(values: Floats, cycles: float, orders: int, is_free: bool) -> Tone:
    """With its frequency in cycles over the record."""
    rows, weights, _ = _linear(values, cycles, orders)
    offset, a, b = weights[:3].tolist()
    amplitude = math.hypot(a, b) or np.finfo(float).tiny
    used = rows if is_free else rows[:-1]
    inverse = _inverse(used)
    cos, sin = a / amplitude, b / amplitude
    polar = [cos * inverse[1] + sin * inverse[2], (cos * inverse[2] - sin * inverse[1]) / amplitude]
    return Tone(
        float(amplitude),
        math.atan2(b, a),
        cycles,
        offset,
        np.hypot(weights[3::2], weights[4::2]),
        np.array([*polar, inverse[-1] * is_free, inverse[0]]) @ used,
        values - weights @ rows[:-1],
        len(values) - len(used),
    )

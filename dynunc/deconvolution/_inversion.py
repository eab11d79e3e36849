"""A record through the restoring filter L*H/K, on a frame that goes on past its ends."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.polynomial import Legendre

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.deconvolution import _frame
from dynunc.deconvolution._ends import continuation, reach_of
from dynunc.deconvolution._frame import Frame, s_of
from dynunc.deconvolution._passband import Passband
from dynunc.deconvolution._response import IrrationalResponse, Response, TableResponse
from dynunc.deconvolution._trust import Trust
from dynunc.lti import one_period
from dynunc.records import Noise, Record, lasting_level, quiet_count

_MOST_MEMORY = 2**21
"""The most samples that a frame leaves for the inverse to ring in, unless the record is longer."""
_SLOW = 5
"""A zero is slow if the record lasts fewer of its time constants than this."""
_SLOW_FADING = 8
"""In periods of a high-pass: a drift that came to rest any faster would pass for input near the corner."""


@dataclass(frozen=True, eq=False)
class Setup:
    """A `record` and all that is known of it, apart from the band in which to restore it.

    `floor` is the noise that the record itself shows; nothing below it is taken for signal. `extension` is
    how the record goes on past its ends.
    """

    response: Response
    trust: Trust
    record: Record
    noise: Noise
    floor: Noise
    extension: Literal["continued", "periodic", "mirrored"]

    @cached_property
    def rest(self) -> tuple[float, float] | None:
        """The level before the event and its uncertainty, for a sensor whose memory may be long.

        The event may have crept into the second half of the quiet start, so the first is used. It is a rest
        if it excludes, at 95 %, a trend that would explain half of the whole record's change.
        """
        values = self.record.values
        if len(lead := values[: quiet_count(values) // 2]) < 4 or not self.starts_at_rest:
            return None
        slope, u = np.polyfit(np.arange(len(lead)), lead, 1)[0], lead.std(ddof=1) / math.sqrt(len(lead))
        if abs(slope) + 2 * math.sqrt(12) * u / len(lead) > np.ptp(values) / len(values) / 2:
            return None
        return float(lead.mean()), math.hypot(u, slope * len(lead) / 4)

    @cached_property
    def is_causal(self) -> bool:
        """Whether the record is restored from a known rest, with nothing made up before it."""
        if not isinstance(response := self.response, IrrationalResponse) or self.extension != "continued":
            return False
        return response.remembers(self.duration)

    @property
    def duration(self) -> float:
        return len(self.record.values) / self.record.sample_rate

    @cached_property
    def starts_at_rest(self) -> bool:
        """Whether its quiet start is longer or quieter than a lull that a running signal has by chance."""
        values = self.record.values
        lead = values[: quiet_count(values)]
        return bool(len(lead) > len(values) / 20 or (len(lead) and lead.std() < np.ptp(values) / 200))

    @property
    def was_running(self) -> bool:
        """Whether the signal began before the record, which then starts neither at rest nor at zero."""
        values = self.record.values
        # Behind a sensor that passes no level, one is an offset, and the first value is zero only by chance.
        level = lasting_level(values) if not self.response.static_gain else 0.0
        starts_at_zero = max(abs(values[0]), abs(level)) <= np.ptp(values) / 50
        return self.extension == "continued" and not (self.starts_at_rest or starts_at_zero)


@dataclass(frozen=True, eq=False)
class Inversion:
    """`frame` holds the record, or what the `inner` inversion made of it before the high-pass.

    `detail` is what shrinkage found of the input above the low-pass, at each sample. It joins the result,
    and any `ringing` leaves it.
    """

    setup: Setup
    band: Passband
    frame: Frame
    inner: "Inversion | None" = None
    detail: Floats | None = None
    ringing: Floats | float = 0.0

    @cached_property
    def full_inverse(self) -> Complexes:
        """1/K at each bin."""
        response, frame = self.setup.response, self.frame
        inverse = response.inverse(frame.s_at())
        if response.blocked and not frame.damping:
            # A periodic signal has no mean that such a sensor could have given.
            inverse[0] = 0
            if frame.from_rest:
                _cut_off_integrals(inverse, response, frame)
        return checked_inverse(inverse)

    @cached_property
    def inverse(self) -> Complexes | Floats:
        """What the method divides by: for cosines, the amplitude response alone."""
        if self.frame.mirrored:
            return np.abs(self.full_inverse) * self.setup.response.polarity
        return self.full_inverse

    @cached_property
    def low_pass(self) -> Floats:
        frame = self.frame
        return self.band.low(frame.s_at() / (math.tau * 1j) if frame.damping else frame.frequency, frame.rate)

    @property
    def high_pass(self) -> Floats | float:
        return self.band.high(self.frame.frequency)

    def _weight(self, frequency: Floats) -> Complexes | Floats | float:
        weight = self.setup.trust.weight(frequency)
        return np.abs(weight) if self.frame.mirrored else weight

    @cached_property
    def gain(self) -> Complexes | Floats:
        """L*H*h/K, the gain from the record to the result at each bin."""
        return self.inverse * (self.low_pass * (self.high_pass * self._weight(self.frame.frequency)))

    @cached_property
    def passed(self) -> Complexes:
        """The record's spectrum through L*H/K, without the high bins that the low-pass has emptied."""
        spectrum = self.frame.spectrum * self.high_pass
        if not self.inner:
            spectrum *= self.inverse
            spectrum *= self.low_pass
        if self.detail is not None:
            spectrum += self.frame.forth(self.detail)
        return _frame.trimmed(spectrum).copy()

    @cached_property
    def spectrum(self) -> Complexes:
        """The result's spectrum: `passed`, as far as the response is trusted."""
        weight = self._weight(self.frame.frequency[: len(self.passed)])
        return self.passed * weight if np.ndim(weight) else self.passed

    @cached_property
    def values(self) -> Floats:
        return self.frame.back(self.spectrum) + (self.level - self.ringing)

    @cached_property
    def undamped(self) -> tuple[Frame, Complexes]:
        """`passed` on a plain frame, where a filter that is given only along the frequency axis can act."""
        if not self.frame.from_rest:
            return self.frame, self.passed
        samples = self.frame.back(self.passed) + self.level
        frame = _frame.periodic(one_period(samples), self.frame.rate, len(samples))
        return frame, frame.spectrum

    @property
    def level(self) -> float:
        """The constant input that the frame has set aside."""
        return (
            0.0 if self.setup.response.blocked else self.frame.level and self.frame.level * self.static_gain
        )

    @property
    def static_gain(self) -> float:
        """The gain from a constant in the record to the result; infinite if it makes the result drift."""
        response, zero = self.setup.response, np.zeros(1)
        if self.band.highpass or response.blocked:
            return 0.0 if self.band.highpass else math.inf
        return float((response.inverse(s_of(zero)) * self._weight(zero))[0].real)


def checked_inverse(inverse: Complexes) -> Complexes:
    if not np.abs(inverse.view(float)).max() < 1e80:
        raise DynuncError(
            "the gain is zero or vanishingly small at a frequency of the record, so it cannot be undone. "
            "Check the model's damping and units."
        )
    return inverse


def _cut_off_integrals(inverse: Complexes, response: Response, frame: Frame) -> None:
    """Let the inverse's integrals reach back for half the frame only, so that they do not wrap around."""
    horizon, s, n = frame.length / 2 / frame.rate, frame.s_at(), response.blocked
    inverse *= 1 - np.exp(-s * horizon) * sum((s * horizon) ** k / math.factorial(k) for k in range(n))
    inverse[0] = replace(response, integrations=0).inverse(s[:1])[0] * horizon**n / math.factorial(n)


def invert(setup: Setup, band: Passband, *, periodic_only: bool = False) -> Inversion:
    """With `periodic_only`, the result is right only up to the slow drift that the sensor does not show."""
    values, rate = setup.record.values, setup.record.sample_rate
    if setup.extension != "continued":
        extend = _frame.periodic if setup.extension == "periodic" else _frame.mirrored
        return Inversion(setup, band, extend(values, rate))
    frame = _continued(setup, band, periodic_only or band.highpass > 0)
    if periodic_only or not band.highpass:
        return Inversion(setup, band, frame)
    return _high_passed(Inversion(setup, replace(band, highpass=0.0), frame), band)


def _continued(setup: Setup, band: Passband, periodic_only: bool) -> Frame:
    """The record, continued at the time scale of the low-pass. The lengths here are in samples."""
    response, values, rate = setup.response, setup.record.values, setup.record.sample_rate
    count, is_table = len(values), isinstance(response, TableResponse)
    slow = response.zeros[np.abs(response.zeros.real) * setup.duration < _SLOW]
    never_forgets = isinstance(response, IrrationalResponse) or bool(slow.size and (slow.real <= 0).all())
    memory = response.memory(setup.duration / _SLOW if never_forgets else math.inf) * rate
    memory = (
        min(memory, count, _MOST_MEMORY)
        if is_table
        else min(memory, max(30 * count, 1e5), max(3 * count, _MOST_MEMORY))
    )
    lookout = response.delay * rate + (0 if is_table else min(memory / 2, count))
    reach = reach_of(rate / band.cutoff * band.order / 8, lookout)
    after, before = continuation(values, reach), continuation(values[::-1], reach)
    if periodic_only or not never_forgets:
        return _frame.bridged(values, rate, after, before, reach.fade + math.ceil(memory))
    if setup.is_causal:
        # The integral of a level that is input starts with the record.
        level = setup.rest[0] if setup.rest and not (response.blocked and response.static_gain) else 0.0
        return _frame.from_rest(values, rate, after, None, level, damped=True)
    level = 0.0 if response.blocked else before.edge
    # A table has no values off the frequency axis, so its frame cannot be damped.
    return _frame.from_rest(
        values, rate, after, None if response.integrations > 0 else before, level, not is_table
    )


def _high_passed(inner: Inversion, band: Passband) -> Inversion:
    """The high-pass acts on the restored signal, which is continued anew at the high-pass's own time scale.

    Continuing the record that far would fail, since the inverse turns any error of its level into a drift.
    """
    setup, frame = inner.setup, inner.frame
    values, index = frame.back(inner.passed), np.arange(frame.count)
    some = slice(None, None, max(frame.count // 2**16, 1))
    # The drift is a polynomial. Weights that fade at the ends keep an oscillation from passing for one.
    weights = np.sin(np.pi * (index[some] + 0.5) / frame.count) ** 2
    values = values - Legendre.fit(index[some], values[some], setup.response.blocked, w=weights)(index)
    reach = reach_of(frame.rate / band.highpass * band.order / 8, fading=_SLOW_FADING)
    after, before = continuation(values, reach), continuation(values[::-1], reach)
    return Inversion(setup, band, _frame.bridged(values, frame.rate, after, before, reach.fade), inner)

"""A periodic input."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from dynunc._arrays import Floats
from dynunc.lti._excitation import Excitation, LaplaceSpectrum
from dynunc.lti._modes import Modes
from dynunc.lti._precise import mp, precise
from dynunc.lti._responses import Response, checked_size
from dynunc.lti._sampled_spectrum import SampledSpectrum
from dynunc.lti._spectrum import Spectrum
from dynunc.lti._transfer import UNCHANGED, Filter, TransferFunction
from dynunc.lti.exact._cycles import PeriodicSignal
from dynunc.lti.exact._exact import Exact
from dynunc.lti.exact._periodic_response import PeriodicResponse
from dynunc.lti.exact._periodic_spectrum import PeriodicSpectrum
from dynunc.lti.irrational._panels import Panels
from dynunc.lti.irrational._respond import repeated_response, response_to

_WRITTEN_OUT = 2
"""Up to so many periods, the spectrum is that of their pieces."""
_STEPS = 524_287
"""A prime. With 500 of them to a period, u_D is good to 1e-4."""
_HARMONICS = 64
"""A limit on those that count as its tones."""


@dataclass(frozen=True)
class Periodic(Excitation):
    signal: PeriodicSignal
    duration: float
    past: Modes = field(default_factory=Modes)
    """How its aperiodic part ran before t = 0."""
    is_steady: bool = False

    def __post_init__(self) -> None:
        vars(self)["level"] = float(self.past.initial)

    @property
    def period(self) -> float:
        return self.signal.cycle.one.duration

    @property
    def tones(self) -> list[tuple[float, complex]]:
        orders, fundamental = np.arange(1.0, _HARMONICS + 1), math.tau / self.period
        phasors = 2j * self.signal.cycle.harmonics(orders)
        phasors *= np.exp(-1j * fundamental * orders * float(self.signal.start))
        present = np.abs(phasors) > 1e-12 * np.abs(phasors).max()
        own = zip((fundamental * orders[present]).tolist(), phasors[present].tolist(), strict=True)
        return [*own, *self._aperiodic.tones]

    def lines(self) -> tuple[Floats, Floats]:
        omega, phasors = np.array(self.tones).T
        return omega.real, np.abs(phasors) ** 2

    def respond(self, terms: Filter) -> Response:
        signal, end = self.signal, precise(self.duration)
        if all(term.is_rational for term in terms):
            return PeriodicResponse(*signal.through(terms, self.past, self.is_steady), end)
        aperiodic = response_to(signal.aperiodic, terms, self.duration, self.past)
        once, start = signal.cycle.pieces.cut(signal.cycle.period), signal.start
        later = [term.delayed(term.delay + start) for term in terms]
        repeated = repeated_response(once, self.period, later, self.duration, self.is_steady)
        return Panels.sum_of([aperiodic, repeated], self.duration)

    def lasting(self, duration: float) -> "Periodic":
        return replace(self, duration=duration)

    def band(self, sample_rate: float | None) -> float:
        return Exact(self.signal.cycle.pieces, min(self.period, self.duration)).band(sample_rate)

    def window_spectrum(self, gain: TransferFunction, band: float) -> Spectrum | None:
        end = precise(self.duration)
        if end - self.signal.start <= _WRITTEN_OUT * self.signal.cycle.period:
            return Exact(self.signal.unrolled(end), self.duration).window_spectrum(gain, band)
        if not gain.is_rational:
            return self._sampled_spectrum(gain, band)
        if (norm := self.output_norm(gain, cut=True)) is None:
            return None
        return PeriodicSpectrum(gain, self.signal, end, band, math.pi * norm**2)

    def _sampled_spectrum(self, gain: TransferFunction, band: float) -> Spectrum | None:
        """From the signal at the middles of many steps, which no small number of periods divides."""
        if gain.integrates and self._aperiodic.window_spectrum(gain, band) is None:
            return None
        rate = _STEPS / self.duration
        values = self.respond(UNCHANGED).at((np.arange(_STEPS) + 0.5) / rate)
        return SampledSpectrum(gain, values, rate, min(band, math.pi * rate))

    def laplace_spectrum(self, gain: TransferFunction, band: float) -> LaplaceSpectrum:
        return LaplaceSpectrum(pole=self.tones[0][0])

    def output_norm(self, gain: TransferFunction, cut: bool) -> float | None:
        """After the window, the output is the whole response less that to the rest of the input."""
        if not (cut and gain.is_rational):
            return None
        end = precise(self.duration)
        transient, cycles = self.signal.through([gain], Modes(), False)
        later = self.signal.advanced(end).through([gain.scaled(-1)], Modes(), False)[0]
        ringing = transient.advanced(end).plus(later)
        if not ringing.tail.decays:
            return None
        within = PeriodicResponse(transient, cycles, end).square_integral(0, self.duration)
        return checked_size(mp.sqrt(within + ringing.energy(None)))

    @property
    def _aperiodic(self) -> Exact:
        return Exact(self.signal.aperiodic, self.duration)

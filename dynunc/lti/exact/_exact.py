"""An input made of modes, to which every response is exact."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from dynunc._arrays import Floats
from dynunc.lti._excitation import MAX_INTERVALS, Excitation, LaplaceSpectrum
from dynunc.lti._modes import Modes
from dynunc.lti._piecewise import Piecewise
from dynunc.lti._precise import Number, mp, precise
from dynunc.lti._responses import ExactResponse, Response, checked_size
from dynunc.lti._segments import segments_of
from dynunc.lti._transfer import INTEGRAL, UNCHANGED, Filter, TransferFunction
from dynunc.lti.exact._modal_spectrum import ModalSpectrum
from dynunc.lti.irrational._respond import response_to


@dataclass(frozen=True)
class Exact(Excitation):
    pieces: Piecewise
    duration: float
    past: Modes = field(default_factory=Modes)
    """How the input ran before t = 0."""

    def __post_init__(self) -> None:
        vars(self).update(
            level=float(self.past.initial), is_steady=any(p or len(w) > 1 for p, w in self.past)
        )

    @cached_property
    def end(self) -> Number:
        return precise(self.duration)

    @property
    def tones(self) -> list[tuple[float, complex]]:
        start, _, modes = list(self.pieces.spans(self.end))[-1]
        return Modes(mode for mode in modes if not mode[0].real).advanced(-start).tones

    def lines(self) -> tuple[Floats, Floats]:
        omega, power = [], []
        for _, length, modes in self.pieces.spans(self.end):
            for pole, weights in (mode for mode in modes if mode[0].imag * length > math.tau):
                omega.append(pole.imag)
                wave = Modes([(pole, weights), (mp.conj(pole), [*map(mp.conj, weights)])])
                power.append(wave.energy(length))
        return np.array(omega, float), np.array(power, float)

    @property
    def closed_form(self) -> Piecewise:
        return self.pieces

    def respond(self, terms: Filter) -> Response:
        if terms is UNCHANGED:
            return _itself(self.pieces, self.end)
        return response_to(self.pieces, terms, self.duration, self.past)

    def lasting(self, duration: float) -> "Exact":
        return replace(self, duration=duration)

    def band(self, sample_rate: float | None) -> float:
        if sample_rate:
            return math.pi * sample_rate
        rates = [abs(complex(pole)) for _, modes in self.pieces.pieces for pole, _ in modes]
        rates += [1 / float(length) for _, length, _ in self.pieces.spans(self.end)]
        return min(1e9 * max(rates), 1e3 * MAX_INTERVALS / self.duration)

    def window_spectrum(self, gain: TransferFunction, band: float) -> ModalSpectrum | None:
        if gain.integrates and _has_area(self.pieces.cut(self.end)):
            return None
        return ModalSpectrum(gain, segments_of(self.pieces, self.end), band)

    def laplace_spectrum(self, gain: TransferFunction, band: float) -> LaplaceSpectrum:
        last, modes = self.pieces.pieces[-1]
        tail = (gain * modes.laplace_transform()).cancelled() if modes else None
        if gain.is_rational:
            poles = [pole for pole, _ in tail.poles] if tail else []
        else:
            # |s^n|^2 has an integral from 0 where n is above -1/2.
            is_infinite = (tail or gain).leading[1] <= -0.5
            poles = [pole for pole, _ in modes if pole] + ([mp.zero] if is_infinite else [])
        on_axis = [abs(pole.imag) for pole in poles if not pole.real and abs(pole.imag) <= band]
        if gain.is_rational and gain.integrates and all(pole for pole, _ in modes):
            on_axis = [omega for omega in on_axis if omega] + [0] * _has_area(self.pieces)
        if on_axis:
            return LaplaceSpectrum(pole=float(min(on_axis)))
        spectrum = ModalSpectrum(gain, segments_of(self.pieces, last) if last else [], band, tail)
        return LaplaceSpectrum(spectrum, is_formal=any(pole and pole.real >= 0 for pole in poles))

    def output_norm(self, gain: TransferFunction, cut: bool) -> float | None:
        if not gain.is_rational:
            return None
        output = (self.pieces.cut(self.end) if cut else self.pieces).through([gain])
        return checked_size(mp.sqrt(output.energy(None))) if output.tail.decays else None


@lru_cache(maxsize=8)
def _itself(pieces: Piecewise, end: Number) -> ExactResponse:
    """Remembered, since a search tries many designs on one signal."""
    return ExactResponse(pieces, end)


def _has_area(signal: Piecewise) -> bool:
    """Whether the Laplace transform of `signal`, which has no pole at s = 0, is other than zero there."""
    return any(not pole for pole, _ in signal.through([INTEGRAL]).tail)

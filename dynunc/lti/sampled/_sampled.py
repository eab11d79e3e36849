"""What inputs that are known at even steps share, however they run between them."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc.lti._excitation import Excitation, within
from dynunc.lti._responses import LaterResponse, Response, SampledResponse, trapezoid_weighted
from dynunc.lti._sampled_spectrum import SampledSpectrum
from dynunc.lti._transfer import Filter, TransferFunction
from dynunc.lti.sampled._continuation import MAX_RUN_IN, run_in
from dynunc.lti.sampled._spline import Spline

_MOST_LINES = 500
"""A limit on the spectral lines by which the best delay is first matched."""


@dataclass(frozen=True)
class Sampled(Excitation):
    """`values` at `rate` Hz, observed for `count` intervals. Unless it `is_record`, they follow a formula."""

    values: Floats
    rate: float
    count: int
    level: float
    is_record: bool = True
    is_steady: bool = False

    def __post_init__(self) -> None:
        vars(self)["duration"] = self.count / self.rate

    @abstractmethod
    def from_level(self, terms: Filter) -> SampledResponse:
        """The response of a filter that has settled at `level`."""

    @property
    @abstractmethod
    def spline(self) -> Spline:
        """The input less its `level`, for the float engine."""

    def respond(self, terms: Filter) -> Response:
        if not self.is_steady:
            return self.from_level(terms)
        memory = max(term.lifetime + float(term.delay) for term in terms) * self.rate
        past, mean = run_in(self.values, math.ceil(min(memory, MAX_RUN_IN)))
        longer = replace(
            self, values=np.r_[past, self.values], count=self.count + len(past), level=mean, is_steady=False
        )
        return LaterResponse(self.rate, self.count, longer.from_level(terms))

    def lines(self) -> tuple[Floats, Floats]:
        power = np.abs(scipy.fft.rfft(self.samples - self.samples.mean(), 2 * self.count)) ** 2
        strongest = np.argpartition(-power, min(_MOST_LINES, len(power) - 1))[:_MOST_LINES]
        return np.multiply(strongest, math.pi * self.rate / self.count, dtype=float), power[strongest]

    @property
    def samples(self) -> Floats:
        return self.values[: self.count + 1]

    def lasting(self, duration: float) -> "Sampled":
        within(np.array([duration]), self.duration)
        return replace(self, count=max(round(duration * self.rate), 2))

    def band(self, sample_rate: float | None) -> float:
        return math.pi * min(sample_rate or math.inf, self.rate)

    def window_spectrum(self, gain: TransferFunction, band: float) -> SampledSpectrum | None:
        values = self.values[: self.count] if self.is_record else trapezoid_weighted(self.samples)
        if gain.integrates and abs(values.sum()) > 1e-10 * np.abs(values).sum():
            return None
        return SampledSpectrum(gain, values, self.rate, band)

"""A system that is known only by its gain at each frequency, and the responses to it, by FFT."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.lti._excitation import Excitation
from dynunc.lti._modes import Modes
from dynunc.lti._piecewise import Piecewise
from dynunc.lti._precise import Number, mp
from dynunc.lti._responses import ExactResponse, Response
from dynunc.lti._spectrum import Spectrum
from dynunc.lti._transfer import UNCHANGED, Filter, TransferFunction, filter_at
from dynunc.lti.sampled._band_limited import BandLimited, BandLimitedResponse
from dynunc.lti.sampled._continuation import one_period
from dynunc.lti.sampled._sampled import Sampled

_POINTS_A_PERIOD = 32
"""Of the table's highest frequency, on the grid that follows a formula."""
_FEWEST_POINTS, _MOST_POINTS = 2**14, 2**20
"""Limits of that grid. A formula that it cannot follow is refused."""
_MOST_PADDING = 3
"""Times the window. A table's close rows can ring for longer, but what wraps round is then a slow drift."""
_FOLLOWS = 0.01
"""Of its RMS: how closely the grid must follow a formula."""


@dataclass(frozen=True, eq=False)
class Tabulated(TransferFunction):
    """Its rational part times `gain`(omega) + `offset`, for omega in rad/s from 0 up."""

    gain: Callable[[Floats], Complexes] = field(kw_only=True)
    rows: Floats = field(kw_only=True)
    offset: float = field(kw_only=True, default=0.0)

    @property
    def knots(self) -> Floats:
        return self.rows

    @property
    def static(self) -> Number:
        return super().static * (float(self.gain(np.zeros(1))[0].real) + self.offset)

    @property
    def lifetime(self) -> float:
        """A feature as narrow as the closest rows rings for about the inverse of their distance."""
        return super().lifetime + 2 * math.tau / float(np.diff(np.union1d(0, self.rows)).min())

    def plus(self, constant: Number) -> "Tabulated":
        """For a rational part that is a constant."""
        return replace(self, offset=self.offset + float(constant / self.numerator[0]))

    def at(self, omega: ArrayLike, *, with_delay: bool = True) -> Complexes:
        return super().at(omega, with_delay=with_delay) * (self.gain(np.asarray(omega, float)) + self.offset)


@dataclass(frozen=True)
class _ByFrequency(BandLimited):
    def from_level(self, terms: Filter) -> BandLimitedResponse:
        memory = max(term.lifetime + float(term.delay) for term in terms) * self.rate
        rest = np.zeros(math.ceil(min(memory, _MOST_PADDING * self.count)))
        period = np.roll(one_period(np.r_[rest, self.values - self.level]), -len(rest))
        harmonics = scipy.fft.rfft(period, norm="forward")
        steady = filter_at(terms, np.linspace(0, np.pi * self.rate, len(harmonics))) * harmonics
        steady[[0, -1]] = 0, steady[-1].real / 2
        mean = Modes.constant((self.level + harmonics[0].real) * mp.fsum(term.static for term in terms))
        return BandLimitedResponse(
            self.rate,
            self.count,
            {0.0: steady},
            ExactResponse(Piecewise(((mp.zero, mean),)), mp.mpf(self.count) / self.rate),
        )


@dataclass(frozen=True)
class OnGrid(Excitation):
    """`exact` as a table sees it: on a grid that resolves the table's `top` frequency in Hz."""

    exact: Excitation
    top: float

    def __post_init__(self) -> None:
        vars(self).update({key: getattr(self.exact, key) for key in ("duration", "level", "is_steady")})

    @cached_property
    def _grid(self) -> Sampled:
        exact = self.exact
        if isinstance(exact, Sampled):
            return _ByFrequency(**{own.name: getattr(exact, own.name) for own in dataclasses.fields(Sampled)})
        count = int(np.clip(_POINTS_A_PERIOD * self.top * self.duration, _FEWEST_POINTS, _MOST_POINTS))
        # A table's response may begin before its cause does, so the input runs on past the window.
        times = np.multiply(np.arange(count + count // 4), self.duration / count, dtype=float)
        values = exact.lasting(1.25 * self.duration).respond(UNCHANGED).at(times)
        # A place off the grid shows what the grid aliases or steps over.
        between = exact.respond(UNCHANGED).at(times[:count] + 0.381966 * times[1])
        miss = np.linalg.norm(between - values[:count] - 0.381966 * np.diff(values[: count + 1]))
        if not miss <= 5 * _FOLLOWS * np.linalg.norm(between) or abs(
            np.sqrt(np.mean(between**2)) - exact.rms(UNCHANGED)
        ) > _FOLLOWS * exact.rms(UNCHANGED):
            raise DynuncError(
                "{count} points cannot follow this signal through a table. Shorten the duration.", count=count
            )
        return _ByFrequency(values, count / self.duration, count, self.level, False, self.is_steady)

    @property
    def period(self) -> float | None:
        return self.exact.period

    @property
    def tones(self) -> list[tuple[float, complex]] | None:
        return self.exact.tones

    @property
    def samples(self) -> Floats | None:
        return self._grid.samples

    def lines(self) -> tuple[Floats, Floats]:
        return self._grid.lines()

    def respond(self, terms: Filter) -> Response:
        return (self._grid if any(term.knots.size for term in terms) else self.exact).respond(terms)

    def band(self, sample_rate: float | None) -> float:
        return self._grid.band(sample_rate)

    def window_spectrum(self, gain: TransferFunction, band: float) -> Spectrum | None:
        return self._grid.window_spectrum(gain, band)

    def lasting(self, duration: float) -> Excitation:
        return self._grid.lasting(duration)

"""A filter's response to samples that are band-limited between their points.

The record is continued smoothly into one period of a periodic signal, whose steady response an FFT gives.
Switching that signal on at t = 0 adds a transient, which is known in closed form. The sum starts exactly
from rest, so the record's end never reaches its start, however slow the filter is.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from dynunc._arrays import Complexes, Floats
from dynunc.lti import _precise as pr
from dynunc.lti._modes import Modes
from dynunc.lti._peak import refined_peak
from dynunc.lti._piecewise import Piecewise, ShiftedTerm
from dynunc.lti._precise import Number, mp, precise
from dynunc.lti._responses import (
    ExactResponse,
    Response,
    SampledResponse,
    exponential_sum,
    trapezoid_weighted,
)
from dynunc.lti._transfer import BLOCK, INTEGRAL, UNCHANGED, Filter, TransferFunction
from dynunc.lti.irrational._bromwich import damped_response
from dynunc.lti.irrational._panels import Panels
from dynunc.lti.irrational._respond import step_response
from dynunc.lti.sampled._continuation import MAX_RUN_IN, one_period, run_in
from dynunc.lti.sampled._sampled import Sampled
from dynunc.lti.sampled._spline import Spline

_DEGREE = 11
"""Of the spline, and of Lagrange's interpolation: both then err by 2e-6 at half the sample rate."""
_OVERSAMPLING = 4
"""Points to a sample. The quickest wave then has eight to a period, which brackets every crest."""
_FEW_TIMES = 2
"""For so few, a sum over the harmonics costs less than the oversampled period."""
_ON_A_SAMPLE = 1e-8
"""Of an interval: the rounding of a time in the longest record."""
_TAPS = np.arange(-5, 7)
_LAGRANGE = np.array([(-1) ** i * math.comb(11, i) for i in range(12)], float)
"""The barycentric weights of even nodes (Berrut and Trefethen, 2004)."""


@dataclass(frozen=True)
class BandLimited(Sampled):
    @cached_property
    def harmonics(self) -> Complexes:
        """c[k] such that the periodic signal is c[0] + 2*Re(sum of c[k]*exp(j*omega[k]*t))."""
        period = one_period(self.values - self.level)
        harmonics = scipy.fft.rfft(period, norm="forward")
        harmonics[-1] /= 2
        return harmonics

    @cached_property
    def omega(self) -> Floats:
        return np.linspace(0, np.pi * self.rate, len(self.harmonics))

    @cached_property
    def spline(self) -> Spline:
        """With two steps to a sample. A B-spline passes sinc(f/rate)^(degree + 1), which is divided out.

        Its images leave (f/(2*Fs - f))^12 of a wave at f: 1e-9 at 0.3*Fs, and 2e-6 at 0.5*Fs.
        """
        passed = np.sinc(np.linspace(0, 0.25, len(self.harmonics))) ** (_DEGREE + 1)
        period = scipy.fft.irfft(self.harmonics / passed, 4 * (len(passed) - 1), norm="forward")
        return Spline(np.roll(period, _DEGREE // 2), _DEGREE, 2 * self.rate, 2 * self.count)

    def respond(self, terms: Filter) -> Response:
        if all(term.is_rational for term in terms):
            return super().respond(terms)
        # The response to the level and to the first jump has a closed form. The rest begins at 0.
        memory = max(term.lifetime + float(term.delay) for term in terms) * self.rate if self.is_steady else 0
        past, level = run_in(self.values, math.ceil(min(memory, MAX_RUN_IN))) if memory else ([], self.level)
        values = np.r_[level, past, self.values] if memory else self.values
        rest = damped_response(
            lambda s: sum(term(s) for term in terms),
            one_period(values - values[0]),
            self.rate,
            len(values) + 1,
        )[len(values) - len(self.values) :]
        settled = level and level * float(sum(term.static for term in terms))
        smooth = BandLimited(rest + settled, self.rate, self.count, 0.0).respond(UNCHANGED)
        if self.is_steady or values[0] == level:
            return smooth
        jump = step_response([term.scaled(precise(values[0] - level)) for term in terms], self.duration)
        return Panels.sum_of([smooth, jump], self.duration, self.count // 4 + 1)

    def from_level(self, terms: Filter) -> "BandLimitedResponse":
        """y = the sum of K(j*omega_k)*c_k*exp(j*omega_k*t) + the step response to c_0 - the free response.

        The last cancels the state that the first has at t = 0.
        """
        steady: dict[float, Complexes] = {}
        shifted_terms: list[ShiftedTerm] = []
        for part in terms:
            if not part.numerator:
                continue
            gain, delay = part.at(self.omega, with_delay=False), part.delay
            gain[0] = 0
            gain *= self.harmonics
            steady[float(delay)] = gain + steady[float(delay)] if float(delay) in steady else gain
            of_mean = Modes.inverse_of(part * INTEGRAL).scaled(mp.mpf(self.harmonics[0].real))
            shifted_terms.append((delay, of_mean - self._free_response(part)))
            if self.level:
                shifted_terms.append((mp.zero, Modes.constant(self.level * part.static)))
        transient = ExactResponse(Piecewise.sum_of(shifted_terms), mp.mpf(self.count) / self.rate)
        return BandLimitedResponse(self.rate, self.count, steady, transient)

    def _state_sums(self, poles: Complexes) -> Complexes:
        """Over both signs of frequency, the harmonics divided by (s - pole) for the first 1, 2, ... poles."""
        sums = np.zeros(len(poles), complex)
        for first in range(1, len(self.harmonics), BLOCK):
            s = self.omega[first : first + BLOCK] * (1j / self.rate)
            above = self.harmonics[first : first + BLOCK]
            below = above.conj()
            for i, pole in enumerate(poles):
                above, below = above / (s - pole), below / (-s - pole)
                sums[i] += above.sum() + below.sum()
        return sums

    def _free_response(self, part: TransferFunction) -> Modes:
        """What the filter would give without input, from the state that the steady response has at t = 0.

        The states are those of first-order sections in series, which stay apart when poles coincide.
        """
        poles = sorted((pole for pole, multiplicity in part.poles for _ in range(multiplicity)), key=abs)
        rest, taps = part.monic, []
        for pole in reversed(poles):
            rest, tap = pr.deflate(rest, pole)
            taps.append(tap)
        sums = self._state_sums(np.array([complex(pole) for pole in poles]) / self.rate)
        numerator: list[Number] = []
        states: list[Number] = []
        earlier = [mp.one]
        for i, (pole, tap) in enumerate(zip(poles, reversed(taps), strict=True), 1):
            state = mp.mpc(complex(sums[i - 1])) / mp.mpf(self.rate) ** i
            states = pr.poly_add(states, pr.poly_scale(earlier, state))
            numerator = pr.poly_add(pr.poly_mul(numerator, [1, -pole]), pr.poly_scale(states, tap))
            earlier = pr.poly_mul(earlier, [1, -pole])
        return Modes.inverse_of(TransferFunction.over([mp.re(c) for c in numerator], part.poles))


@dataclass(frozen=True)
class BandLimitedResponse(SampledResponse):
    rate: float
    count: int
    steady: dict[float, Complexes]
    """The harmonics of the periodic part, by the delay at which it switches on."""
    transient: ExactResponse

    def _period(self, delay: float, factor: int) -> Floats:
        """One period of a steady part, `factor` points to a sample."""
        harmonics = self.steady[delay]
        turns = np.exp(np.linspace(0, -np.pi * self.rate * delay, len(harmonics)) * 1j) if delay else 1
        shifted = harmonics * turns
        shifted[-1] *= 2 if factor == 1 else 1
        return scipy.fft.irfft(shifted, 2 * (len(harmonics) - 1) * factor, norm="forward")

    @cached_property
    def _fine_periods(self) -> dict[float, Floats]:
        return {delay: self._period(delay, _OVERSAMPLING) for delay in self.steady}

    def _on(self, times: Floats, first: int, periods: dict[float, Floats]) -> Floats:
        """The values at `times`, which are the points of the `periods` from the `first` on."""
        blocks = np.array_split(times, 1 + len(times) // BLOCK)
        values = np.concatenate([self.transient.at(block) for block in blocks])
        for delay, period in periods.items():
            start = int(np.searchsorted(times, delay))
            values[start:] += period[first + start : first + len(times)]
        return values

    @cached_property
    def on_grid(self) -> Floats:
        periods = {delay: self._period(delay, 1) for delay in self.steady}
        return self._on(np.arange(self.count + 1) / self.rate, 0, periods)

    def at(self, times: Floats) -> Floats:
        if times.size > _FEW_TIMES:
            nearest = np.clip(np.rint(times * self.rate), 0, self.count)
            if np.abs(times * self.rate - nearest).max() < _ON_A_SAMPLE:
                return self.on_grid[nearest.astype(np.intp)]
        values = self.transient.at(times)
        for delay, harmonics in self.steady.items():
            if times.size <= _FEW_TIMES:
                turn = np.pi * self.rate / (len(harmonics) - 1)
                own = 2 * exponential_sum(harmonics, turn * (times - delay)).real
            else:
                own = _interpolated(self._fine_periods[delay], times * self.rate * _OVERSAMPLING)
            values += np.where(times >= delay, own, 0)
        return values

    def _between(self, start: float, end: float) -> tuple[Floats, Floats]:
        """The fine grid from `start` to `end`, with those two and with the values."""
        rate = self.rate * _OVERSAMPLING
        first = math.floor(start * rate)
        last = max(math.ceil(end * rate - 1e-6), first + 1)
        times = np.arange(first, last + 1) / rate
        values = self._on(times, first, self._fine_periods)
        times[[0, -1]], values[[0, -1]] = (start, end), self.at(np.array([start, end]))
        return times, values

    def integral(self, start: float, end: float) -> float:
        total = self.transient.integral(start, end)
        for delay, harmonics in self.steady.items():
            omega = np.linspace(0, np.pi * self.rate, len(harmonics))[1:]
            ends = np.maximum(np.array([start, end]) - delay, 0)
            primitive = exponential_sum(np.append(0, harmonics[1:] / (1j * omega)), omega[0] * ends)
            total += 2 * float((primitive[1] - primitive[0]).real)
        return total

    def square_integral(self, start: float, end: float) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            if start == 0 and end == self.duration:
                total = trapezoid_weighted(self.on_grid) @ self.on_grid / self.rate + self._missed_energy()
                return float(np.maximum(total, 0))
            times, values = self._between(start, end)
            return float(np.trapezoid(values**2, times))

    def _missed_energy(self) -> float:
        """What the trapezoid rule misses of transients that are too quick for the grid."""
        missed, end = 0.0, self.transient.end
        for start, every in self.transient.pieces.shifted_terms():
            modes = Modes(
                (p, w) for p, w in every if abs(p) > math.pi * self.rate or p.real < -0.3 * self.rate
            )
            if not modes or start >= end:
                continue
            own = ExactResponse(Piecewise.sum_of([(start, modes)]), end)
            life = float(start - 40 / max(pole.real for pole, _ in modes))
            times = np.arange(min(math.ceil(life * self.rate) + 1, self.count) + 1) / self.rate
            h, switched_on = own.at(times), np.array([float(start)])
            if own.rms > 1e3 * self.transient.rms:
                continue  # Close poles on both sides of the threshold cancel, so neither half means anything.
            area = float(own.transform(np.zeros(1))[0].real) - trapezoid_weighted(h).sum() / self.rate
            smooth = float((self.at(switched_on) - own.at(switched_on))[0])
            missed += own.rms**2 * float(end) - trapezoid_weighted(h) @ h / self.rate + 2 * smooth * area
        return missed

    def greatest(self, sign: int, start: float, end: float) -> tuple[float, float]:
        best = refined_peak(self.at, *self._between(start, end), sign)
        for segment in self.transient.segments:
            fastest = float(np.abs(segment.rates).max(initial=0))
            if fastest > segment.length * self.rate:
                early = segment.start + segment.length * np.linspace(0, min(200 / fastest, 1), 1000)
                early = np.clip(early, start, end)
                best = max(best, refined_peak(self.at, early, self.at(early), sign))
        return best


def _interpolated(period: Floats, position: Floats) -> Floats:
    """Lagrange's interpolation of degree 11 in a periodic sequence."""
    flat, values = position.ravel(), np.empty(position.size)
    for first in range(0, flat.size, 2**16):
        part = flat[first : first + 2**16]
        nodes = np.floor(part).astype(np.int64)[:, None] + _TAPS
        distance = part[:, None] - nodes
        weights = _LAGRANGE / np.where(np.abs(distance) < 1e-100, 1e-100, distance)
        weights /= weights.sum(axis=1, keepdims=True)
        values[first : first + 2**16] = (weights * period[nodes % len(period)]).sum(axis=1)
    return values.reshape(position.shape)

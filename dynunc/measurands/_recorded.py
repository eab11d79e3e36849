"""A waveform as a recorder gives it, in many seeded draws at once (the Monte Carlo method of JCGM 101).

Each value is an array with an entry for each draw, so any measurand is read off the draws by its own
definition. Only the samples that can decide a value get their noise drawn. A cell of many samples gets the
greatest noise among them, or the sum of their noise, so the cost does not grow with the window.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.lti import Oscillator
from dynunc.measurands._continuous import Continuous
from dynunc.measurands._recorder import DRAWS, Recorder, greatest_of, normal_quantiles
from dynunc.measurands._sampled import Cells, Sampled
from dynunc.measurands._waveform import Outline, Sine, Value, greater_extreme

_RANDOM_LEVELS = 4096
"""So many normal quantiles stand for the samples of a random signal."""


def recorded(whole: Continuous, recorder: Recorder) -> "Recorded | Continuous":
    return whole if recorder == Recorder() else Recorded(Sampled(whole, recorder.rate), recorder)


@dataclass(frozen=True, eq=False)
class Recorded:
    sampled: Sampled
    recorder: Recorder
    _rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    @property
    def window(self) -> tuple[float, float]:
        return self.sampled.whole.window

    @property
    def rest(self) -> float | None:
        return self.sampled.whole.rest

    def at(self, time: Value) -> Floats:
        return self._one_sample(self._line_at(time, 0.0)[0])

    def before(self, time: float) -> Floats:
        if time and self.recorder.rate:
            return self.at(time)
        return self._one_sample(np.full(self.recorder.draws, self.sampled.unsampled.before(time)))

    def derivative(self, time: Value, scale: Value) -> Floats:
        return self._line_at(time, float(np.mean(scale)))[1]

    def extreme(self, sign: int, start: float, end: float) -> tuple[Floats, Floats]:
        if not sign:
            return greater_extreme(self, start, end)
        place = self.sampled.unsampled.extreme(sign, start, end)[1]
        cells = self.sampled.cells(place, start, end)
        heights = np.where(cells.inside, sign * cells.values, -math.inf)
        lowest_top = heights.max(axis=1, keepdims=True) - self.recorder.reach(1)
        contenders = np.flatnonzero((heights + self._reach(cells) >= lowest_top).any(axis=0))

        noisy = self._each(heights[:, contenders]) + self._crests(cells, contenders)
        winner = contenders[noisy.argmax(axis=1)]
        # Rounding and clipping keep the order of the samples, so they can come last.
        value = self.recorder.converted(sign * noisy.max(axis=1))
        time = cells.times[self._position, winner]
        return value, np.where(cells.is_whole[winner], time, place)

    def reaches(self, level: Value, sign: int, begin: Value, end: float) -> Floats:
        level, begin = (np.broadcast_to(each, self.recorder.draws) for each in (level, begin))
        way = 1 if end >= begin.mean() else -1
        place = self.sampled.unsampled.reaches(float(level.mean()), sign, float(begin[0]), end)
        span = min(begin.min(), end), max(begin.max(), end)
        cells = self.sampled.cells(end if math.isnan(place) else place, *span)

        # Only the cells from the first that can be beyond the level to the first that must be are drawn.
        order = np.arange(len(cells.durations))[::way]
        heights, reach = sign * np.clip(cells.values, *self.recorder.limits), self._reach(cells)
        can = (heights + reach >= (sign * level).min()).any(axis=0)
        must = (heights - reach >= (sign * level).max()) & (way * cells.times > (way * begin).max())
        first = max(int(can[order].argmax()) - 1, 0)
        drawn = order[first : int(np.append(must.all(axis=0)[order], True).argmax()) + 1]

        times = self._each(cells.times[:, drawn])
        noisy = self._each(cells.values[:, drawn]) + sign * self._crests(cells, drawn)
        excess = sign * (self.recorder.converted(noisy) - level[:, None])
        return _first_crossing(times, excess, way, begin, end)

    def integral(self, start: float, end: float) -> Floats:
        recorder, length = self.recorder, end - start
        scatter = recorder.deviation * math.sqrt(length * recorder.correlation_time(length))
        clean = self._each(self.sampled.integral(start, end))
        return clean + scatter * self._normal() + self._conversion(lambda y, t: y, start, end)

    def inner(self, other: "Recorded", start: float, end: float) -> Floats:
        """With itself. With noise n, the integral of (y + n)^2 gains that of n^2 and that of 2*y*n."""
        assert other is self
        clean = self._each(self.sampled.square_integral(start, end))
        variance, length = self.recorder.deviation**2, end - start
        memory = self.recorder.correlation_time(length)
        scatter = np.sqrt(memory * variance * (4 * np.abs(clean) + 2 * variance * length))
        noisy = clean + variance * length + scatter * self._normal()
        return noisy + self._conversion(lambda y, t: y**2, start, end)

    def exceeded(self, sign: int, duration: float, start: float, end: float) -> Floats:
        """The cells are taken from the highest down, until they have lasted for `duration`."""
        whole = self.sampled.unsampled
        if not (self.recorder.rate or self.recorder.deviation):
            return self._one_sample(np.full(self.recorder.draws, whole.exceeded(sign, duration, start, end)))
        cells = self.sampled.cells(whole.extreme(sign, start, end)[1], start, end)
        clean = _lasting(sign * cells.values, cells.inside * cells.durations, duration)
        lowest = clean.min() - 2 * self.recorder.reach(1)
        drawn = np.flatnonzero((cells.inside & (sign * cells.values >= lowest)).any(axis=0))
        noisy = self._each(cells.values[:, drawn])
        if deviation := self.recorder.deviation:
            noisy = noisy + deviation * self.recorder.noise(
                cells.times[0, drawn] - cells.times[0, 0], self._rng
            )
        lengths = self._each(cells.inside[:, drawn] * cells.durations[drawn])
        return self.recorder.converted(sign * _lasting(sign * noisy, lengths, duration))

    def outline(self, duration: float, start: float, end: float) -> Outline:
        return self.sampled.unsampled.outline(duration, start, end)

    def lowered(self, level: float) -> "Recorded":
        low, high = self.recorder.limits
        sampled = replace(self.sampled, whole=self.sampled.whole.lowered(level))
        return Recorded(sampled, replace(self.recorder, limits=(low - level, high - level)), self._rng)

    def tone(self, frequency: float | None, start: float, end: float) -> Sine:
        """The phasor of y is 2j/length times the integral of y*exp(-j*omega*t)."""
        frequency, phasor = self.sampled.whole.tone(frequency, start, end)
        recorder, length, omega = self.recorder, end - start, math.tau * frequency
        scatter = recorder.deviation * math.sqrt(2 * recorder.correlation_time(length) / length)
        conversion = self._conversion(lambda y, t: y * np.exp(-1j * omega * t), start, end)
        noise = scatter * (self._normal() + 1j * self._normal())
        return Sine(frequency, phasor + noise + 2j / length * conversion)

    def through(self, oscillator: Oscillator, start: float) -> "Recorded":
        """The oscillator is linear, so it acts on the clean samples and on their errors apart."""
        recorder = self.recorder
        if recorder.clips:
            raise DynuncError(
                "the reading is clipped, so its shock response cannot be stated. Use a wider range."
            )
        variance = recorder.deviation**2 * _passed(oscillator, recorder.bandwidth, self.window[1])
        if recorder.rate:
            variance += recorder.step**2 / 12 * _passed(oscillator, recorder.rate / 2, self.window[1])
        # With little noise, a steady reading keeps one rounding error, which any oscillator passes whole.
        step = recorder.step if recorder.deviation < recorder.step / 2 else 0.0
        bandwidth = min(oscillator.frequency, recorder.bandwidth or math.inf)
        behind = Recorder(recorder.rate, math.sqrt(variance), bandwidth, step)
        return Recorded(replace(self.sampled, oscillator=oscillator), behind, self._rng)

    @property
    def _position(self) -> np.ndarray:
        """The position of each draw's samples."""
        return np.arange(self.recorder.draws) * self.recorder.positions // self.recorder.draws

    def _each(self, by_position: Floats) -> Floats:
        return by_position[self._position]

    def _normal(self) -> Floats | float:
        return self._rng.permutation(normal_quantiles(DRAWS)) if self.recorder.deviation else 0.0

    def _one_sample(self, clean: Floats) -> Floats:
        return self.recorder.converted(clean + self.recorder.deviation * self._normal())

    def _line_at(self, time: Value, scale: float) -> tuple[Floats, Floats]:
        """The clean value and slope at each draw's `time`."""
        times = np.broadcast_to(time, self.recorder.draws)
        if not self.recorder.rate:
            whole = self.sampled.unsampled
            return whole.at(times), whole.derivative(times, scale)
        value, slope = self.sampled.line_at(times.reshape(self.recorder.positions, -1))
        return value.ravel(), slope.ravel()

    def _reach(self, cells: Cells) -> Floats:
        return self.recorder.reach(self.recorder.independent_in(cells.durations))

    def _crests(self, cells: Cells, chosen: np.ndarray) -> Floats | float:
        """The greatest noise in each of the `chosen` cells, shape (draws, chosen)."""
        if not (recorder := self.recorder).deviation:
            return 0.0
        noise = recorder.noise(cells.times[0, chosen] - cells.times[0, 0], self._rng)
        return recorder.deviation * greatest_of(noise, recorder.independent_in(cells.durations[chosen]))

    def _conversion(self, integrand: Callable[[Floats, Floats], Value], start: float, end: float) -> Value:
        """What rounding and clipping add to the integral of `integrand`(y, t)."""
        recorder, whole = self.recorder, self.sampled.whole
        if not (recorder.step or recorder.clips):
            return 0.0
        if whole.excitation.is_random:
            rms = math.sqrt(whole.inner(whole, start, end) / (end - start))
            values = rms * normal_quantiles(_RANDOM_LEVELS)[None]
            times = np.linspace(start, end, _RANDOM_LEVELS)[None]
            weights = np.full(times.shape, (end - start) / _RANDOM_LEVELS)
        else:
            (high, at_high), (low, at_low) = (whole.extreme(sign, start, end) for sign in (1, -1))
            # The cells are finest at the extreme that is further from the waveform's first level.
            place = at_high if high + low >= 2 * whole.before(start) else at_low
            times, values, inside, durations, _ = self.sampled.cells(place, start, end)
            weights = inside * durations
        noisy = self._each(values)
        if recorder.deviation:
            noisy = noisy + recorder.deviation * recorder.noise(times[0] - times[0, 0], self._rng)
        change = integrand(recorder.converted(noisy), times[0]) - integrand(noisy, times[0])
        return (self._each(weights) * change).sum(axis=1)


def _lasting(heights: Floats, lengths: Floats, duration: float) -> Floats:
    """In each row, the greatest height that is reached by cells whose `lengths` add up to `duration`."""
    order = np.argsort(-heights, axis=1)
    lasted = np.take_along_axis(lengths, order, axis=1).cumsum(axis=1)
    rank = (lasted >= np.minimum(duration * (1 - 1e-9), lasted[:, -1:])).argmax(axis=1)
    rows = np.arange(len(heights))
    return heights[rows, order[rows, rank]]


def _first_crossing(times: Floats, excess: Floats, way: int, begin: Floats, end: float) -> Floats:
    """In each row, going `way` from `begin`: where the line through the samples first rises to 0, or NaN."""
    is_beyond = (excess >= 0) & (way * (times - begin[:, None]) >= 0)
    row, after = np.arange(len(times)), is_beyond.argmax(axis=1)
    before = np.maximum(after - 1, 0)
    below, above = excess[row, before], excess[row, after]
    share = np.divide(below, below - above, out=np.zeros(len(row)), where=(below < 0) & (above >= 0))
    crossing = times[row, before] + share * (times[row, after] - times[row, before])
    crossing = np.where((below < 0) & (way * (crossing - begin) > 0), crossing, begin)
    return np.where(is_beyond.any(axis=1) & (way * (end - crossing) >= 0), crossing, math.nan)


def _passed(oscillator: Oscillator, bandwidth: float, duration: float) -> float:
    """The share of the variance of white noise within `bandwidth` that an oscillator has after `duration`.

    It is the mean of |H|^2 over the band, which for a wide band is Miles' equation, and it builds up at twice
    the rate at which the oscillator decays.
    """
    if not bandwidth:
        return 0.0
    pole, top = oscillator.pole, math.tau * bandwidth
    resonance = abs(pole.imag) - pole.real * np.tan(np.linspace(-1.57, 1.57, 1001))
    omega = np.unique(np.clip(np.r_[0, resonance, top * np.geomspace(1e-9, 1, 1001)], 0, top))
    steady = float(np.trapezoid(np.abs(oscillator.transfer.at(omega)) ** 2, omega)) / top
    return steady * -math.expm1(2 * pole.real * duration)

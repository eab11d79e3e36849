"""A measurand and its U for many designs at once, by the rules that hold for one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from dynunc._arrays import Floats
from dynunc.dynamic._variants import STEP, Shifts, Variants
from dynunc.dynamic.budget._budget import channel_of, waveform_rows
from dynunc.dynamic.budget._covering import covering_U
from dynunc.dynamic.budget._estimate import Estimate
from dynunc.gum.core import Component, range_of, span_of
from dynunc.gum.inputs import bandwidth_of
from dynunc.gum.propagation import combine_many
from dynunc.lti import ONE, Mask, Systems, batch_of
from dynunc.measurands import (
    NO_LIMITS,
    Channel,
    Continuous,
    Reading,
    Recorder,
    SampledBatch,
    Value,
    recorded,
    recorder_of,
    static_rows,
    with_bandwidth,
)


@dataclass(frozen=True, eq=False)
class Estimates(Estimate):
    """Each figure has an entry for each design. It is NaN for one that clips, or needs many digits."""

    measurement: Variants
    parts: Sequence[Component]

    @cached_property
    def _drawn(self) -> list[Component]:
        """The parts that need the recorder's draws. The rounding of one sample is a static component."""
        is_one_sample = self.given.kind == "value" or (self.given.kind == "peak" and not self.rate)
        is_noisy = any(bandwidth_of(part) is not None for part in self.parts)
        kinds = ("noise", "quantization") if is_noisy or not is_one_sample else ()
        return [part for part in self.parts if part.kind in kinds]

    @cached_property
    def _recorders(self) -> list[Recorder]:
        if not self._drawn:
            return [Recorder(self.rate)]
        each = (recorder_of(self._drawn, own) for own in _channels(self.measurement))
        return [replace(own, rate=self.rate, limits=NO_LIMITS) for own in each]

    @cached_property
    def recorder(self) -> Recorder:
        return self._recorders[0]

    @property
    def true(self) -> float:
        """An RMS comes from the same engine as the readings, so that its rule for a record's ends cancels."""
        if self.given.kind != "rms":
            return super().true
        x: Any = batch_of(self.measurement.excitation, Systems.rounded(ONE.delayed(self.delay)))
        return float(self.measurand.of(x).value[0])

    @cached_property
    def _sampled(self) -> Reading:
        if not self.rate:
            return self.reading
        if self.given.picks_crests:
            samples: Any = SampledBatch(self.measurement.y, self.rate)
            return self.measurand.of(samples)
        return self.reading._replace(value=self._each([Recorder(self.rate)] * len(self.measurement.gain)))

    @cached_property
    def values(self) -> Floats:
        values = self._each(self._recorders) if self._drawn else np.atleast_2d(self._sampled.value)
        margin = np.array([own.margin for own in self._recorders])
        is_sound = _stays_in_range(self.measurement, self.parts, margin) & ~self.measurement.y.failed
        return np.where(is_sound, values, math.nan)

    def _each(self, recorders: Sequence[Recorder]) -> Floats:
        """What each design's recorder reads, shape (draws, designs). The searches are made once for all."""
        y, found = self.measurement.y, []
        for index, (recorder, clean) in enumerate(zip(recorders, self.reading.value, strict=True)):
            one = Continuous.member(self.measurement.excitation, y, index)
            found.append(np.full(recorder.draws, math.nan))
            if math.isfinite(clean + recorder.deviation):
                found[-1][:] = self.measurand.of(recorded(one, recorder)).value
        return np.transpose(found)

    def _effects(self, reading: Reading, sampling: Recorder) -> Floats:
        """By central differences, which also carry a delay."""
        effects = []
        for shift in self.measurement.shifts:
            up, down = (reading.effect(self.measurement.moved([shift], by).y) for by in (STEP, -STEP))
            effects.append(np.atleast_2d(up - down).mean(axis=0) / (2 * STEP))
        return np.array(effects)

    def _changes(self, shifts: Shifts, chosen: Mask) -> Floats:
        found = self.measurement.only(chosen).moved(shifts).measured(self.measurand)
        return found.reshape(len(shifts), -1) - self.reading.value[chosen]

    @cached_property
    def parameters(self) -> tuple[Value, list[str]]:
        row, failed = self._parameter_row()
        return np.where(failed > 0, math.nan, row), []

    def _overload(self) -> float:
        return 0.0

    def _drawn_sizes(self) -> Iterator[list[float]]:
        """For each design, the rows that share the scatter from noise and rounding."""
        reading, channels = self.reading._replace(value=0.0), _channels(self.measurement)
        for scatter, recorder, channel in zip(self.scatter[1], self._recorders, channels, strict=True):
            gain = scatter / math.sqrt(recorder.sample_variance)
            yield [row.u for row in static_rows(self.measurand, reading, self._drawn, channel, gain)[0]]

    def U(self, coverage: float) -> Floats:
        sizes = [(row.u, row.dof(self.measurement.model)) for row in self.dynamic_rows()]
        if self._drawn:
            sizes += zip(np.transpose([*self._drawn_sizes()]), [p.dof for p in self._drawn], strict=True)
        indicated = self.reading._replace(value=self.indicated)
        level, weight = self.measurand.level_and_weight(indicated, self.measurement.x.window)
        static = [part for part in self.parts if part not in self._drawn]
        u, U = combine_many(level, static, sizes, unit=self.unit, coverage=coverage, weight=weight)
        return covering_U(self.values - self.true, u, U, coverage) if len(self.values) > 1 else U


def waveform_U(designs: Variants, error_rms: Floats, parts: Sequence[Component], coverage: float) -> Floats:
    """The expanded uncertainty of a typical instant."""
    rows, static = waveform_rows(designs, error_rms, Recorder()), []
    sizes = [(error_rms, math.inf), *((row.u, row.dof(designs.model)) for row in rows)]
    for part in parts:
        if bandwidth_of(part) == 0:
            noise = [with_bandwidth(part, own).u_at(0.0, designs.unit) for own in _channels(designs)]
            sizes.append((np.array(noise), part.dof))
        else:
            static.append(part)
    U = combine_many(np.array([designs.level]), static, sizes, unit=designs.unit, coverage=coverage)[1]
    return np.where(_stays_in_range(designs, parts, 0.0), U, math.nan)


def _channels(designs: Variants) -> list[Channel]:
    """Each design passes noise within a bandwidth of its own."""
    channel = channel_of(designs, designs.unit)

    def bandwidth(index: int) -> float:
        return float(designs.noise_bandwidth[index])

    return [replace(channel, noise_bandwidth=partial(bandwidth, i)) for i in range(len(designs.gain))]


def _stays_in_range(designs: Variants, parts: Sequence[Component], margin: Value) -> Value:
    """Whether the input, and each reading with this `margin`, keep within every range and every span."""
    limits = [designs.model.specification.limits(designs.unit)]
    limits += filter(None, (range_of(part, designs.unit) for part in parts))
    lowest, highest = max(low for low, _ in limits), min(high for _, high in limits)
    span = min((span_of(part, designs.unit) for part in parts), default=math.inf)
    if (lowest, highest) == NO_LIMITS and math.isinf(span):
        return True
    low, high = (designs.y.extreme(sign, *designs.y.window)[0] for sign in (-1, 1))
    least, most = designs.extremes(designs.x)
    is_within = (lowest <= np.minimum(low - margin, least)) & (np.maximum(high + margin, most) <= highest)
    return is_within & (np.maximum(high, 0) - np.minimum(low, 0) <= span)

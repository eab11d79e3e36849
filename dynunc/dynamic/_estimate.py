"""A named measurand of one measurement: its true and indicated value, and its budget's dynamic rows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist, fmean

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.dynamic._measurement import Measurement
from dynunc.dynamic._parameter_row import even_draws, first_order_holds, parameter_component, probes
from dynunc.gum.core import Component
from dynunc.gum.propagation import Budget
from dynunc.lti import ONE, precise
from dynunc.measurands import Continuous, Measurand, Reading, Waveform, sampled

_FAILED_DRAWS = 0.1
"""If more of the draws than this share give no value, the rest no longer stand for the parameters."""
_COVERAGE_SLACK = 1e-3
_ROUNDING = 1e-10
"""Of the value: changes below it say nothing about first order."""


@dataclass(frozen=True, eq=False)
class Estimate:
    measurement: Measurement
    given: Measurand
    delay: float
    """The input is compared as it was so much earlier."""

    @cached_property
    def _x(self) -> Continuous:
        excitation = self.measurement.excitation
        return (
            Continuous(excitation, [ONE.delayed(precise(self.delay))]) if self.delay else self.measurement.x
        )

    @cached_property
    def measurand(self) -> Measurand:
        with located("the input"):
            return self.given.aligned_with(self._x)

    @cached_property
    def true(self) -> float:
        measurand = self.measurand
        with located("the input"):
            return float(measurand.of(self._x).value)

    @cached_property
    def reading(self) -> Reading:
        """Of the reading as a continuous waveform."""
        measurand = self.measurand
        with located("the reading"):
            return measurand.of(self.measurement.y)

    @property
    def sampled_at(self) -> float | None:
        """The rate of the samples that it is taken from. A record's are the input already."""
        measurement = self.measurement
        has_own = measurement.is_record or measurement.excitation.is_random or not self.given.needs_samples
        return None if has_own else measurement.observation.sample_rate

    def _as_recorded(self, waveform: Continuous) -> Sequence[Waveform]:
        return sampled(waveform, self.sampled_at) if self.sampled_at else [waveform]

    @cached_property
    def _readings(self) -> list[tuple[Waveform, Reading]]:
        """For each position of the samples."""
        if not self.sampled_at:
            return [(self.measurement.y, self.reading)]
        measurand, recorded = self.measurand, self._as_recorded(self.measurement.y)
        with located(f"the reading, sampled at {self.sampled_at:g} Hz"):
            return [(y, measurand.of(y)) for y in recorded]

    @cached_property
    def values(self) -> Floats:
        """What is read at each position of the samples."""
        return np.array([reading.value for _, reading in self._readings], float)

    @property
    def indicated(self) -> float:
        return float(self.values.mean())

    @property
    def error(self) -> float:
        return -self.true + self.indicated

    @cached_property
    def effects(self) -> list[float]:
        """Of each independent shift of the parameters on `indicated`, to first order."""
        return [
            float(
                np.mean(
                    [
                        own.effect(y, dy)
                        for (y, own), dy in zip(self._readings, self._as_recorded(change), strict=True)
                    ]
                )
            )
            for change in self.measurement.derivatives
        ]

    def _change(self, shift: Mapping[str, float]) -> float:
        """What a real `shift` of the parameters does; NaN if it leaves no valid model or no value."""
        try:
            shifted = Continuous(self.measurement.excitation, [self.measurement.shifted_reading(shift)])
            change = float(self.measurand.of(shifted).value - self.reading.value)
        except DynuncError:
            return math.nan
        return math.remainder(change, math.tau) if self.given.dimension == "angle" else change

    @cached_property
    def parameters(self) -> tuple[float, list[str]]:
        """The parameters' row, and what the user should know of it."""
        measurement, linear = self.measurement, math.hypot(*self.effects)
        unsampled = math.hypot(*(self.reading.effect(measurement.y, own) for own in measurement.derivatives))
        rest = math.hypot(self.error, self.values.std(), _ROUNDING * self.true)
        if first_order_holds(unsampled, [self._change(shift) for shift in probes(measurement.model)], rest):
            return linear, []
        changes = np.array([self._change(shift) for shift in even_draws(measurement.model)])
        failed, what = np.isnan(changes), self.given.description
        if failed.mean() > _FAILED_DRAWS:
            raise DynuncError(
                f"{100 * failed.mean():.0f} % of the parameters' values give an unstable model or no "
                f"{self.given.kind}. Give them limits that keep the model valid."
            )
        notes = [
            Note(
                "The transducer's parameters do not act linearly on {what}, so their row comes from "
                "{count} draws.",
                what=what,
                count=int((~failed).sum()),
            )
        ]
        return math.sqrt(np.mean(changes[~failed] ** 2)), list(notes)

    def rows(self, unit: str) -> list[Component]:
        """The dynamic error first."""
        rows = [Component(Note("Dynamic error"), abs(self.error), kind="dynamic", unit=unit)]
        if self.measurement.shifts:
            rows.append(parameter_component(self.measurement.model, self.effects, self.parameters[0], unit))
        if self.sampled_at:
            rows.append(Component(Note("Sampling"), float(self.values.std()), kind="sampling", unit=unit))
        return rows

    def covering(self, budget: Budget, corrected: bool = False) -> Budget:
        """`budget`, with a larger k if the samples' position needs one: a missed peak is far from normal."""
        misses = self.values - (self.indicated if corrected else self.true)
        dynamic = math.sqrt(np.mean(misses**2))
        rows = math.hypot(
            *(row.contribution for row in budget.components if row.kind in ("dynamic", "sampling"))
        )
        if not self.sampled_at or not dynamic * rows:
            return budget
        misses = np.quantile(misses, (np.arange(400) + 0.5) / 400, method="hazen") * rows / dynamic
        rest = math.sqrt(max(budget.u**2 - rows**2, 0)) + 1e-6 * budget.u
        error = NormalDist(0, rest)

        def shortfall(U: float) -> float:
            within = [error.cdf(U - miss) - error.cdf(-U - miss) for miss in misses.tolist()]
            return budget.coverage - fmean(within)

        if shortfall(budget.U) <= _COVERAGE_SLACK:
            return budget
        U = scipy.optimize.brentq(
            lambda U: shortfall(U) - _COVERAGE_SLACK, budget.U, np.abs(misses).max() + 10 * rest
        )
        return replace(budget, U=U, k=U / budget.u)

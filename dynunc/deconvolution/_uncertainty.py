"""A restored signal's uncertainty at every sample, and in any measurand."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.deconvolution._between import Curve, between_samples
from dynunc.deconvolution._inversion import Inversion
from dynunc.deconvolution._parts import PART_NAMES, Parts
from dynunc.deconvolution._sources import error_sources, origin_of_sum
from dynunc.deconvolution._terms import WeightedSum, variance_from
from dynunc.gum.core import Quantity, component_of, result_component, summed
from dynunc.measurands import (
    NOISE_SHIFT,
    BareSamples,
    ErrorSource,
    Measurand,
    Reading,
    ShockResponse,
    measurands_of,
)

_DRAWN_SAMPLES = 2**17
"""Noise is drawn for this many samples in all, in one to eight records."""
_UNLISTED = 1e-4
"""A part below this share of the greatest gets no row."""
_NEGLIGIBLE = 0.2
"""A row of second order is left out below this share of u, which it would raise by 2 %."""


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The named `terms` of an inversion's error. `correlation` is between "noise" and "calibration".

    The result is the inversion's plus a `level`, such as the input at the calibration's operating point.
    With `shares_zero`, the error of the zero is the channel's, and so the same in all its records.
    """

    inversion: Inversion
    terms: Parts
    correlation: float = 0.0
    level: Floats | float = 0.0
    shares_zero: bool = False

    @cached_property
    def values(self) -> Floats:
        return self.inversion.values + self.level

    @cached_property
    def parts(self) -> dict[str, Floats]:
        """Each term's standard uncertainty at every sample."""
        count = self.inversion.frame.count
        named = (key for key in PART_NAMES if key in self.terms)
        return {key: np.broadcast_to(np.sqrt(variance_from(self.terms[key])), count) for key in named}

    def combined(self) -> Floats:
        variance = np.zeros(len(self.values))
        for part in self.parts.values():
            # A part that is the same at all samples is stored as one number.
            variance += part**2 if part.strides[0] else part[0] ** 2
        if self.correlation:
            variance += self._covariance(
                self.parts["noise"], self.parts["calibration"], self.inversion.values
            )
        return np.sqrt(np.maximum(variance, 0, out=variance), out=variance)

    def _covariance(
        self, noise: Floats | float, calibration: Floats | float, value: Floats | float
    ) -> Floats:
        """Twice that of y and of 1/K; a higher gain lowers the size of the value."""
        return -2 * self.correlation * np.sign(value) * noise * calibration

    def of_sum(self, weights: Floats) -> dict[str, float]:
        """Each part's standard uncertainty in `weights` @ values."""
        if len(used := np.flatnonzero(np.abs(weights) > 1e-9 * np.abs(weights).max())) == 1:
            return {key: float(abs(weights[used[0]]) * part[used[0]]) for key, part in self.parts.items()}
        total = WeightedSum(weights)
        return {
            key: math.sqrt(sum(term.variance_of(total) for term in self.terms[key])) for key in self.parts
        }

    @cached_property
    def sources(self) -> dict[str, list[ErrorSource]]:
        """Those of each part, by the name of its row."""
        return error_sources(self.inversion, {key: self.terms[key] for key in self.parts}, self.shares_zero)

    def quantity(
        self, value: float, parts: Mapping[str, float], unit: str, weights: Callable[[], Floats]
    ) -> Quantity:
        """A result that changes as `weights` @ values does, and whose `parts` are known."""
        sizes, sources = {PART_NAMES[key]: u for key, u in parts.items()}, self.sources
        if self.correlation:
            noise, calibration = sizes.pop(PART_NAMES["noise"]), sizes.pop(PART_NAMES["calibration"])
            both = noise**2 + calibration**2 + float(self._covariance(noise, calibration, value))
            name = Note("Record noise and calibration")
            sizes = {name: math.sqrt(max(both, 0)), **sizes}
            sources = {name: sources[PART_NAMES["noise"]] + sources[PART_NAMES["calibration"]], **sources}
        dof = self.inversion.setup.response.dof
        components = [
            result_component(name, u, dof, origin_of_sum(sources[name], weights, u), "parameters")
            if name == PART_NAMES["calibration"]
            else result_component(name, u, math.inf, origin_of_sum(sources[name], weights, u), "dynamic")
            for name, u in sizes.items()
            if u > _UNLISTED * max(sizes.values())
        ]
        return Quantity(value, unit=unit, components=components)

    def measure(self, measurand: Measurand, unit: str) -> tuple[Reading, Quantity]:
        """`measurand` of the signal, which is in `unit`. Each part reaches it through its gradient."""
        if measurand.kind in ("hic", "clip") and not self.is_periodic:
            measurand = measurand.aligned_with(self._samples(self.values))
        reading, gradient = self._on_samples(measurand, self.values)
        value, parts = float(reading.value), self.of_sum(gradient)
        if measurand.kind in ("rms", "ac_rms"):
            # An error that is unlike the signal has no gradient here, but adds its own mean square.
            # Those of all the parts have one sign, so the rows share their sum.
            rms = measurands_of("rms", **measurand.options)[0]
            sizes = {key: self._read(rms, part) for key, part in self.parts.items() if key != "noise"}
            total = math.hypot(*sizes.values())
            for key, size in sizes.items():
                parts[key] = math.hypot(parts[key], (math.hypot(value, total) - value) * size / (total or 1))
        if measurand.kind == "rise_time":
            parts["bias"] = math.hypot(parts["bias"], value * self._unresolved(gradient) / 2)
        if measurand.dimension in ("time", "integral", "index") and "timing" in parts:
            record = self.inversion.setup.record
            parts["timing"] = math.hypot(parts["timing"], value * record.u_sample_rate / record.sample_rate)
        first = self.quantity(value, parts, measurand.unit(unit), lambda: gradient)
        if measurand.kind in ("amplitude", "phase"):
            # Noise does not shift a fitted sine, and the samples give it as well as the curve.
            return reading, first
        if isinstance(measurand, ShockResponse) and len(reading.terms) == 1:
            measurand = measurand.narrowed(self._samples(self.values))
        size = _size(measurand, value)
        sign = 1 if size == value else -1
        shift = sign * self._noise_shift(measurand, size)
        if measurand.picks_crests:
            # The signal has been lifted once already, so the lift from once to twice stands in for that.
            shift = sign * self._noise_shift(measurand, size, 2) - shift
        rows = [
            component_of(Note("Shift by noise"), summed([(shift, NOISE_SHIFT)]), "dynamic"),
            between_samples(measurand, self._samples(self.values), reading, self._curve.points(measurand)),
        ]
        rows = [row for row in rows if row.u > _NEGLIGIBLE * first.u]
        return reading, Quantity(value, unit=first.unit, components=[*first.components, *rows])

    def _unresolved(self, gradient: Floats) -> float:
        """The share of a rise time that may be the restoration's own, which no gradient shows.

        It is of second order in the signal's u where the time is decided, and all of it once that u reaches
        the tenth of the step at which the time starts.
        """
        deciding = np.abs(gradient) > np.abs(gradient).max() / 10
        u = np.hypot(self.parts["bias"], self.parts["ends"])[deciding].max(initial=0)
        return min(float(u / (np.ptp(self.values) / 10)) ** 2, 1.0)

    @property
    def is_periodic(self) -> bool:
        return self.inversion.setup.extension == "periodic"

    def _samples(self, values: Floats) -> BareSamples:
        """A periodic record is closed by its first sample, so that it is measured over its whole period."""
        record = self.inversion.setup.record
        closed = np.append(values, values[0]) if self.is_periodic else values
        return BareSamples(closed, record.sample_rate, record.start)

    def _on_samples(self, measurand: Measurand, values: Floats) -> tuple[Reading, Floats]:
        reading = measurand.of(samples := self._samples(values))
        gradient = reading.gradient(samples)
        gradient[0] += gradient[len(values) :].sum()
        return reading, gradient[: len(values)]

    def _read(self, measurand: Measurand, values: Floats) -> float:
        return _size(measurand, float(measurand.of(self._samples(values)).value))

    def _noise_shift(self, measurand: Measurand, value: float, times: int = 1) -> float:
        """How far noise moves the measurand on average, as it lifts a peak to its highest crest.

        Such noise is added so many `times` over, and taken off, which cancels the first order.
        """
        values, found = self.values, []
        for noise in (times * draw for draw in self._noise_draws):
            try:
                found.append(self._read(measurand, values + noise) + self._read(measurand, values - noise))
            except DynuncError:
                continue
        return float(np.mean(found)) / 2 - value if found else 0.0

    @cached_property
    def _noise_draws(self) -> list[Floats]:
        terms, rng = self.terms["noise"], np.random.default_rng(0)
        return [
            np.sum([noise.error(rng.standard_normal(noise.size)) for noise in terms], axis=0)
            for _ in range(min(-(-_DRAWN_SAMPLES // len(self.values)), 8))
        ]

    @cached_property
    def _curve(self) -> Curve:
        return Curve(self.values, self.is_periodic)


def _size(measurand: Measurand, value: float) -> float:
    """A vibration's peak may fall on a crest of either sign, which is no change of its size."""
    return abs(value) if measurand.kind == "peak" else value

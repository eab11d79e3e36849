"""The level from which a pulse is measured: its base state, in the words of IEEE 181."""

from dataclasses import dataclass, replace
from typing import Self

from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.measurands._measurand import Measurand, Reading
from dynunc.measurands._samples import BareSamples
from dynunc.measurands._terms import Area, MeasurandTerm, Point
from dynunc.measurands._waveform import Value, Waveform
from dynunc.records import quiet_count
from dynunc.units import convert, split_quantity

_TIE = 1e-6
"""A minimum must be larger in size than the maximum by this share to be the peak, so a sine's is positive."""


def direction_of(y: Waveform, base: float, start: float, end: float) -> int:
    """1 if the waveform goes furthest above the level `base`, and -1 if below."""
    high, low = (y.extreme(sign, start, end)[0] - base for sign in (1, -1))
    return 1 if high >= -low * (1 - _TIE) else -1


@dataclass(frozen=True, kw_only=True)
class FromBaseline(Measurand):
    """`baseline` is a level, or "start". Of samples, that is their mean over the quiet `lead`, in s."""

    baseline: float | str | None = None
    lead: float | None = None

    def in_unit(self, signal: str) -> Self:
        if not isinstance(self.baseline, str) or self.baseline == "start":
            return self
        with located("baseline"):
            number, unit = split_quantity(self.baseline)
            if not signal:
                raise DynuncError(
                    "it is in {unit}, but the signal has no unit. Give a bare number.", unit=unit
                )
            return replace(self, baseline=float(convert(number, unit, signal)))

    def held_at(self, y: Waveform) -> Self:
        return replace(self, lead=self._lead(y)).aligned_with(y)

    def base(self, y: Waveform) -> Value:
        if self.baseline != "start":
            return self.baseline or 0.0
        start, lead = self.span(y.window)[0], self._lead(y)
        return y.integral(start, start + lead) / lead if lead else y.before(start)

    def base_terms(self, y: Waveform, weight: Value) -> list[MeasurandTerm]:
        """The change of `weight` times the base with the waveform."""
        if self.baseline != "start":
            return []
        start, lead = self.span(y.window)[0], self._lead(y)
        return [Area(weight / lead, start, start + lead) if lead else Point(weight, start)]

    def level_and_weight(self, reading: Reading, window: tuple[float, float]) -> tuple[float, float]:
        """A gain acts on the whole reading. If the base is read too, its part of the error cancels."""
        level, weight = super().level_and_weight(reading, window)
        return level + (self.baseline if isinstance(self.baseline, float) else 0.0), weight

    @property
    def sentence(self) -> str:
        if self.baseline is None:
            return super().sentence
        if self.baseline == "start":
            return Note("{what}, counted from the first level", what=super().sentence)
        return Note("{what}, counted from {baseline}", what=super().sentence, baseline=self.baseline)

    def _lead(self, y: Waveform) -> float:
        if self.lead is not None or self.baseline != "start" or not isinstance(y, BareSamples):
            return self.lead or 0.0
        return max(quiet_count(y.values[y.inside(*self.span(y.window))]) - 1, 0) / y.rate

"""A transducer at many values of its parameters at once: probes, draws and the designs of a sweep."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.dynamic._measurement import Measurement
from dynunc.lti import Systems, batch_of, columns_of, most_systems
from dynunc.measurands import Measurand, Value

STEP = 1e-3
"""Of a deviation, for a central difference, which is then right to 1e-6 of the bend at one deviation."""
_DIGITS_OF_AN_RMS = 4
"""Of a parameter's effect over the whole window. An uncertainty is stated with two."""
_ONE_BY_ONE = ("amplitude", "phase", "ac_rms", "hic", "clip")
"""They ask of a waveform what a batch does not give."""

Shifts = Sequence[Mapping[str, float]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Variants(Measurement):
    """The `nominal` measurement with its parameters at these `values`. The reading is K times `gain`.

    Its readings are batches of the float engine. Each figure has an entry for each variant, and is NaN where
    that needs many digits.
    """

    nominal: Measurement
    values: Mapping[str, Floats]
    gain: Floats

    @staticmethod
    def of(nominal: Measurement, values: Mapping[str, Floats], gain: Floats) -> "Variants":
        given = (getattr(nominal, own.name) for own in fields(Measurement))
        return Variants(*given, nominal=nominal, values=values, gain=gain)

    def only(self, chosen: Any) -> "Variants":
        values = {name: column[chosen] for name, column in self.values.items()}
        return replace(self, values=values, gain=self.gain[chosen])

    @cached_property
    def batches(self) -> list["Variants"]:
        """Runs of as many as the float engine takes at once."""
        most = most_systems(self.excitation)
        return [self.only(slice(first, first + most)) for first in range(0, len(self.gain), most)]

    def moved(self, shifts: Shifts, by: float = 1.0) -> "Variants":
        """All after the first of the `shifts`, then all after the second, and so on. The gain is held.

        A shift is that of the nominal parameter, and grows with the parameter's u in each variant.
        """
        values = {name: np.tile(column, len(shifts)) for name, column in self.values.items()}
        for name in shifts[-1]:
            quantity = self.model.parameters[name]
            value = self.values.get(name, np.full(len(self.gain), quantity.value))
            u = np.linalg.norm(
                [np.broadcast_to(p.u_at(value), value.shape) for p in quantity.components], axis=0
            )
            steps = by * np.array([shift.get(name, 0.0) for shift in shifts])
            values[name] = (value + np.outer(steps, u / quantity.u)).ravel()
        return replace(self, values=values, gain=np.tile(self.gain, len(shifts)))

    def measured(self, measurand: Measurand) -> Floats:
        if not most_systems(self.excitation) or measurand.kind in _ONE_BY_ONE:
            return np.full(len(self.gain), math.nan)
        found = []
        for some in self.batches:
            found.append(np.full(len(some.gain), math.nan))
            with suppress(DynuncError), np.errstate(all="ignore"):
                value = measurand.of(some.y).value
                found[-1] = np.where(some.y.failed, math.nan, value)
        return np.concatenate(found)

    @cached_property
    @np.errstate(all="ignore")
    def systems(self) -> Systems:
        rough = self.model.rough(self.values)
        return Systems.of(*columns_of(rough, len(self.gain)), rough.delay).scaled(self.gain)

    @cached_property
    def x(self) -> Any:
        return self.nominal.x

    @cached_property
    def y(self) -> Any:
        return batch_of(self.excitation, self.systems)

    @cached_property
    def shifts(self) -> list[dict[str, float]]:
        return self.nominal.shifts

    @cached_property
    def derivatives(self) -> list[Any]:
        pairs = (
            [self.moved([shift], by).systems.scaled(0.5 / by) for by in (STEP, -STEP)]
            for shift in self.shifts
        )
        return [batch_of(self.excitation, up + down, _DIGITS_OF_AN_RMS) for up, down in pairs]

    def departure(self, shift: Mapping[str, float]) -> Any:
        change = self.moved([shift]).systems + self.systems.scaled(-1)
        return batch_of(self.excitation, change, _DIGITS_OF_AN_RMS)

    @property
    def peak_time(self) -> Value:
        return self.y.extreme(0, *self.y.window)[1]

    @cached_property
    def noise_bandwidth(self) -> Value:
        return self.systems.noise_bandwidth

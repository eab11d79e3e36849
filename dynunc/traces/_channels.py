"""The sources of a channel's errors: its record's noise and gaps, and the components that a user states."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import fft

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located, quoted
from dynunc._notes import Note
from dynunc.deconvolution import PART_NAMES
from dynunc.gum.core import Component, Origin, Quantity, errors_over, range_of
from dynunc.gum.inputs import bandwidth_of
from dynunc.identification import gap_errors
from dynunc.measurands import OF_RECORD, ErrorSource, acts_on, digest, draws_for
from dynunc.records import Noise, Record


class Sources:
    """Makes those of one `record`."""

    def __init__(self, record: Record) -> None:
        self.record, self.count = record, len(record.values)

    @cached_property
    def _name(self) -> str:
        return OF_RECORD + digest(self.record.values, self.record.name)

    def of_record(self, noise: Noise) -> Iterator[ErrorSource]:
        name, rate = f"{self._name}/noise", self.record.sample_rate
        if noise.spectrum is not None:
            power = noise.power(fft.rfftfreq(self.count, 1 / rate), rate)
            yield self._noise(name, PART_NAMES["noise"], noise.u, np.sqrt(power / power.mean()))
        elif noise.u:
            yield self._noise(name, PART_NAMES["noise"], noise.u if noise.each is None else noise.each)
        if gaps := gap_errors(self.record.u_interpolation):
            yield _along(f"{self._name}/gaps", PART_NAMES["gaps"], "additional", gaps)

    def of_components(self, components: Iterable[Component]) -> Iterator[ErrorSource]:
        seen = set()
        for number, part in enumerate(components):
            with located(quoted(part.name)):
                source = self._of_component(part, number)
                if source.name in seen:
                    raise DynuncError("this component is listed twice. Keep one.")
            seen.add(source.name)
            yield source

    def of_constant(self, quantity: Quantity) -> Iterator[ErrorSource]:
        """Whatever their kind, the components of one number are each one error for all the samples."""
        for part in quantity.components:
            named = part.name or Note("Constant {value}", value=str(quantity))
            yield _of_errors(named, part, errors_over(part, self.record.values, self.record.unit))

    def _of_component(self, part: Component, number: int) -> ErrorSource:
        values, unit, rate = self.record.values, self.record.unit, self.record.sample_rate
        if not acts_on(part, unit) and acts_on(part, "s"):
            # A delay moves each sample by its slope.
            (delay, origin), slope = errors_over(part, np.zeros(1), "s")[0], np.gradient(values) * rate
            return _of_errors(part.name, part, [(-delay[0] * slope, origin)])
        u = part.u_at(0.0, unit) if unit or not part.unit else Quantity(0, components=[part]).u
        for end in (values.min(), values.max()) if range_of(part, unit) else ():
            Quantity(float(end), unit=unit, components=[part])  # refuses a value outside the range
        if u and (drawn := {"quantization": self._rounding, "noise": self._hiss}.get(part.kind)):
            return drawn(f"{self._name}/{number}/{part.name}", part, u)
        return _of_errors(part.name, part, errors_over(part, values, unit))

    def _hiss(self, name: str, part: Component, u: float) -> ErrorSource:
        """White within its bandwidth. Sampling folds what lies above half the sample rate into the band."""
        bandwidth, rate = bandwidth_of(part), self.record.sample_rate
        if bandwidth == 0:
            raise DynuncError("with no transducer to set it, noise needs its bandwidth.")
        if bandwidth is None or bandwidth >= rate / 2:
            return self._noise(name, part.name, u)
        within = fft.rfftfreq(self.count, 1 / rate) <= bandwidth
        return self._noise(name, part.name, u, within * math.sqrt(self.count / (2 * within.sum() - 1)))

    def _noise(self, name: str, label: str, u: Floats | float, colour: Floats | None = None) -> ErrorSource:
        def error(z: Floats) -> Floats:
            return u * (z if colour is None else fft.irfft(colour * fft.rfft(z), len(z)))

        return ErrorSource(name, label, "noise", self.count, error, lambda: u * u, draws_for(self.count))

    def _rounding(self, name: str, part: Component, u: float) -> ErrorSource:
        """Samples at one of the converter's levels share their error, so that a steady reading keeps it."""
        levels, level_of = np.unique(np.round(self.record.values / (u * math.sqrt(12))), return_inverse=True)
        white = self._noise(name, part.name, u)
        return replace(white, kind="quantization", size=len(levels), error=lambda z: u * z[level_of])


def _of_errors(label: str, part: Component, errors: Sequence[tuple[Floats, Origin]]) -> ErrorSource:
    shapes, origins = zip(*errors, strict=True)
    name = digest(sorted((source, term.weight) for source, term in origins[0].terms.items()))
    return replace(_along(name, label, part.kind, shapes), origins=origins, dof=part.dof)


def _along(name: str, label: str, kind: str, shapes: Sequence[Floats]) -> ErrorSource:
    """Errors of known `shapes`, each times one unknown number."""
    return ErrorSource(name, label, kind, len(shapes), lambda z: shapes[int(z.argmax())])

"""A restored input with its uncertainty over time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dynunc._arrays import Floats
from dynunc._display import Displayed, Tabular
from dynunc._errors import DynuncError, located
from dynunc.deconvolution._inversion import Setup
from dynunc.deconvolution._offset import Offset
from dynunc.deconvolution._parts import PART_NAMES
from dynunc.deconvolution._passband import Passband
from dynunc.deconvolution._record_units import Conversion
from dynunc.deconvolution._uncertainty import Uncertainty
from dynunc.gum.assessment import Assessment
from dynunc.gum.core import Component, Quantity, as_result, checked_components, through_gain
from dynunc.gum.propagation import combine
from dynunc.measurands import (
    Channel,
    ErrorSource,
    Measurand,
    MeasurandKind,
    Measured,
    MeasuredCurve,
    acts_on,
    check_left_out,
    is_curve,
    left_out_note,
    measurands_of,
    static_rows,
)
from dynunc.records import Record, extreme
from dynunc.transducers import CalibrationTable, Transducer
from dynunc.units import number_in, sides, unit_step


@dataclass(frozen=True)
class Origin:
    """How a result came about: its `setup` and `band`, its `units`, and the `offset` that was taken off.

    `automatic` names those of "cutoff" and "highpass" that were found from the record. A time constant
    that `varies` is at its greatest in the `setup`.
    """

    setup: Setup
    band: Passband
    units: Conversion
    offset: Offset
    automatic: frozenset[str]
    u_time: float
    varies: bool


@dataclass(frozen=True, eq=False, repr=False)
class Restoration(Tabular):
    """The estimated input `values` and their standard uncertainty `u`, both of shape (n,) and in `unit`.

    `parts` holds the standard uncertainties that make up `u`. It always has "noise", "calibration", "misfit"
    (of a fitted model), "bias" (what the low-pass took out) and "ends" (the unknown signal beyond the
    record). Where they apply it has "shared" (an error common to the calibration's rows), "interpolation"
    (between a table's rows), "extrapolation" (outside the calibration), "aliasing", "highpass", "phase"
    (which cosines ignore, or a table lacks), "gaps" (filled and clipped samples), "offset" and "timing".
    Neighbouring samples are correlated: use `measure`, not a sum of `u`.
    """

    values: Floats
    """The estimated input at each of `times`."""
    u: Floats
    """The standard uncertainty of each value."""
    parts: Mapping[str, Floats]
    """By name, the standard uncertainties whose squares add up to that of `u`."""
    unit: str
    method: str
    """Either "fourier" or "cosine"."""
    warnings: tuple[str, ...]
    _uncertainty: Uncertainty
    _origin: Origin

    @property
    def transducer(self) -> Transducer | CalibrationTable:
        """What the record was divided by."""
        return self._origin.setup.response.source

    @property
    def sample_rate(self) -> float:
        """In Hz."""
        return self._origin.setup.record.sample_rate

    @property
    def times(self) -> Floats:
        """The time of each sample in s."""
        return self._origin.setup.record.times

    @property
    def cutoff(self) -> float:
        """The low-pass's corner in Hz, as given or as found; infinite without one."""
        return self._origin.band.cutoff

    @property
    def highpass(self) -> float:
        """The corner of the high-pass in Hz, as given or as found; 0 without one."""
        return self._origin.band.highpass

    @property
    def noise(self) -> float:
        """The record's noise as a standard deviation in its own unit, as given or as estimated."""
        return self._origin.setup.noise.u / self._origin.units.factor

    @cached_property
    def uncorrected(self) -> Floats | None:
        """The record over the static sensitivity; None without one, or if the result is an integral."""
        origin, values = self._origin, self._origin.setup.record.values
        if origin.units.integrations:
            return None
        if origin.offset.source == "calibration":
            values = values + origin.offset.level * origin.units.factor
        try:
            return values / self.transducer.sensitivity + origin.units.shift
        except DynuncError:
            return None

    @cached_property
    def error_rms(self) -> float | None:
        """The RMS of `uncorrected` less `values`: the dynamic error. Correcting pays if `u_rms` is less."""
        return None if self.uncorrected is None else _rms(self.uncorrected - self.values)

    @cached_property
    def u_rms(self) -> float:
        """The RMS of `u`."""
        return _rms(self.u)

    @property
    def peak_time(self) -> float:
        """When the value of greatest size occurs, in s."""
        return self._window[0] + extreme(self.values) / self.sample_rate

    @property
    def peak(self) -> Quantity:
        """The sample of greatest size, with the parts of its uncertainty as components."""
        return self.at(self.peak_time)

    def at(self, time: float | str) -> Quantity:
        """The sample nearest to a time.

        Parameters
        ----------
        time
            In s, on the record's clock.

        Returns
        -------
        Quantity
            With the parts of its uncertainty as components.
        """
        index = round((self._within("time", time) - self._window[0]) * self.sample_rate) % len(self.values)
        parts = {key: float(part[index]) for key, part in self.parts.items()}
        count = len(self.values)
        return self._uncertainty.quantity(
            float(self.values[index]), parts, self.unit, lambda: np.eye(1, count, index)[0]
        )

    def integral(self, start: float | str | None = None, end: float | str | None = None) -> Quantity:
        """The integral over time, with an uncertainty that respects the samples' correlation.

        Parameters
        ----------
        start, end
            In s; by default the record's own.

        Returns
        -------
        Quantity
            With the parts of its uncertainty as components.
        """
        span = {key: self._within(key, t) for key, t in (("start", start), ("end", end)) if t is not None}
        area = self._uncertainty.measure(measurands_of("integral", **span)[0], "")[1]
        unit = f"({self.unit})*s" if set(self.unit) & set("/ ") else (f"{self.unit}*s" if self.unit else "")
        return Quantity(area.value, unit=unit, components=area.components)

    def measure(
        self,
        kind: MeasurandKind | Mapping[str, object],
        *,
        time: float | str | None = None,
        start: float | str | None = None,
        end: float | str | None = None,
        level: float | str | None = None,
        frequency: float | str | Sequence[float | str] | Floats | None = None,
        q: float | None = None,
        window: float | str | None = None,
        baseline: float | str | None = None,
        components: Iterable[Component] = (),
    ) -> Measured | MeasuredCurve:
        """A measurand of the restored input with its budget, which respects the samples' correlation.

        Parameters
        ----------
        kind
            "peak", "maximum", "minimum", "peak_to_peak", "value", "mean", "rms", "ac_rms", "integral",
            "amplitude", "phase", "width", "rise_time", "srs", "hic" or "clip"; or a mapping with "kind" and
            its options.
        time
            Of a value, in s on the record's clock.
        start, end
            In s: the part of the record to measure; by default all of it.
        level
            The share of the peak at which a width is taken; by default 0.1.
        frequency
            In Hz: a sine's, which is otherwise found, or a shock response's. A list gives a spectrum.
        q
            The quality factor of a shock response; by default 10.
        window, baseline
            As in `Evaluation.measure`.
        components
            Further errors of the channel, such as a recorder's gain. Each is one for the whole record.

        Returns
        -------
        Measured or MeasuredCurve
            The value as `indicated`, and its `budget`. It has no `true`.

        Examples
        --------
        >>> import numpy as np, dynunc as du
        >>> lag = du.load_model("lag", {"K": du.Quantity(2, u="1 %"), "tau": 0.01})
        >>> volts = (lag.response(5) * np.exp(2j * np.pi * 5 * np.arange(1000) / 1e3)).imag
        >>> du.restore(lag, volts, sample_rate=1e3, noise=1e-4).measure("amplitude").budget.statement
        'amplitude = 1.000 ± 0.020, k = 1.96, p = 95 %'
        """
        options = {"time": time, "start": start, "end": end, "level": level, "frequency": frequency, "q": q}
        options |= {"window": window, "baseline": baseline}
        return measure_restored(self, kind, options, checked_components(components), "")

    def __repr__(self) -> str:
        band = "no low-pass" if math.isinf(self.cutoff) else f"cutoff {self.cutoff:.4g} Hz"
        band = f"CFC {self._origin.band.filter_class}" if self._origin.band.filter_class else band
        if self.highpass:
            band += f", highpass {self.highpass:.4g} Hz"
        head = f"Restoration({len(self.values)} samples, {band}, peak {self.peak}, RMS u {self.u_rms:.3g})"
        return "\n".join([head, *(f"Warning: {note}" for note in self.warnings)])

    @property
    def _window(self) -> tuple[float, float]:
        """The times of the first sample and of the last, or of the end of a periodic record's period."""
        start = self._origin.setup.record.start
        return start, start + (len(self.values) - (not self._uncertainty.is_periodic)) / self.sample_rate

    def _within(self, what: str, time: float | str) -> float:
        """`time` in s, which may lie half a sample outside the record."""
        (first, last), slack = self._window, 0.5 / self.sample_rate
        with located(what):
            if not first - slack < (seconds := number_in(time, "s")) < last + slack:
                raise DynuncError(
                    "the record runs from {first:g} to {last:g} s. Give a time in it.", first=first, last=last
                )
        return min(max(seconds, first), last)


@dataclass(frozen=True, eq=False, repr=False)
class RestoredMeasurement(Displayed):
    """A study's `restoration`, what was `measured` of it, and the `assessment` of that reading.

    Of a shock response spectrum, the greatest point is assessed.
    """

    title: str
    restoration: Restoration
    measured: Measured | MeasuredCurve
    assessment: Assessment
    warnings: tuple[str, ...]
    file: str = ""

    @property
    def measurand(self) -> str:
        """Its kind."""
        return stated_point(self.measured).kind

    @property
    def times(self) -> tuple[float, ...]:
        """In s: that of an extreme or a value, and otherwise the start and the end."""
        restored, options = self.restoration, stated_point(self.measured).options
        first, last = options.get("start", restored._window[0]), options.get("end", restored._window[1])
        if size := {"peak": np.abs, "maximum": np.positive, "minimum": np.negative}.get(self.measurand):
            times, slack = restored.times, 1e-6 / restored.sample_rate
            inside = (times >= first - slack) & (times <= last + slack)
            return (float(times[inside][size(restored.values[inside]).argmax()]),)
        return (options["time"],) if "time" in options else (first, last)

    def __repr__(self) -> str:
        return f"{self.restoration!r}\n{self.assessment!r}"


def measure_restored(
    restored: Restoration,
    given: object,
    options: Mapping[str, object],
    components: Sequence[Component],
    unit: str,
) -> Measured | MeasuredCurve:
    """The signal is taken to be in `unit` if it has none of its own."""
    if not (measurands := measurands_of(given, **options)):
        raise DynuncError(
            'a restored waveform is stated by its band. Name one number of it, such as "peak".',
            place="measurand",
        )
    points = tuple(_measured(restored, each, components, restored.unit or unit) for each in measurands)
    return MeasuredCurve(points) if is_curve(given, options) else points[0]


def _measured(
    restored: Restoration, measurand: Measurand, components: Sequence[Component], unit: str
) -> Measured:
    times = {
        key: restored._within(key, t)
        for key, t in measurand.options.items()
        if key in ("time", "start", "end")
    }
    measurand = replace(measurand, **times).in_unit(unit)
    reading, found = restored._uncertainty.measure(measurand, unit)
    channel = Channel(unit, restored._window, None, restored.sample_rate)
    static, left_out = static_rows(measurand, reading, at_input(restored, components), channel)
    check_left_out(measurand, left_out, unit)
    rows = as_result([*found.components, *static]) or [Component(PART_NAMES["noise"], 0.0)]
    quantity = Quantity(found.value, unit=found.unit, components=rows)
    budget = combine(found.value, rows, unit=found.unit, name=measurand.name)
    notes = [*restored.warnings, *left_out_note(measurand, left_out), *budget.warnings]
    if measurand.dimension in ("signal", "integral"):
        # A baseline too small to move the peak may still add up in an integral.
        first, last = measurand.span(restored._window)
        notes += offset_notes(restored, budget.u / (last - first if measurand.dimension == "integral" else 1))
    warnings = tuple(dict.fromkeys(notes))
    return Measured(
        measurand.kind,
        measurand.sentence,
        measurand.options,
        None,
        found.value,
        budget,
        quantity,
        None,
        warnings,
    )


def at_input(restored: Restoration, components: Sequence[Component]) -> list[Component]:
    """The `components`, with those in the record's unit, such as a recorder's, divided by the sensitivity."""
    units = restored._origin.units
    own = units.own or sides(units.gain)[0]

    def referred(part: Component) -> Component:
        if not own or units.integrations or acts_on(part, units.unit) or not acts_on(part, own):
            return part
        factor = unit_step(part.unit, own) * units.factor / restored.transducer.sensitivity
        return through_gain(part, factor, units.unit)

    return [referred(part) for part in components]


def restored_record(restored: Restoration) -> tuple[Record, list[ErrorSource], bool]:
    """The values as a record, the sources of their errors, and whether they are one period."""
    uncertainty = restored._uncertainty
    if uncertainty.correlation:
        raise DynuncError(
            "a trace takes the noise and the calibration as independent. Leave out `correlation`."
        )
    changes = {"values": restored.values, "unit": restored.unit, "warnings": restored.warnings}
    record = replace(restored._origin.setup.record, u_interpolation=None, **changes)  # type: ignore[arg-type]
    return (
        record,
        [source for part in uncertainty.sources.values() for source in part],
        uncertainty.is_periodic,
    )


def stated_point(measured: Measured | MeasuredCurve) -> Measured:
    return measured.greatest if isinstance(measured, MeasuredCurve) else measured


def origin_of(restored: Restoration) -> Origin:
    return restored._origin


def offset_notes(restored: Restoration, u: float) -> list[str]:
    """The question about the record's zero, if a constant error of the input matters beside `u`."""
    offset, static = restored._origin.offset, restored._uncertainty.inversion.static_gain
    is_felt = offset.question and abs(offset.left * restored._origin.units.factor * static) > u / 2
    return [offset.question] if is_felt else []


def _rms(values: Floats) -> float:
    return math.sqrt(values @ values / len(values))

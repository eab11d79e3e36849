"""The budget of a dynamic measurement: its dynamic rows with the user's static ones."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from dynunc._errors import DynuncError, located, quoted
from dynunc._notes import Note
from dynunc.dynamic._error import DynamicError
from dynunc.dynamic._measurement import Measurement
from dynunc.dynamic._ranges import check_spans, clipped_rms, range_warnings
from dynunc.dynamic._spectral import Spectral
from dynunc.dynamic._tolerances import ParameterCheck, shifted_rms
from dynunc.dynamic.budget._estimate import Estimate
from dynunc.dynamic.budget._rows import DynamicRow, components_of
from dynunc.gum.core import Component, Quantity, as_result, first_order_holds, gives_estimate, with_role
from dynunc.gum.propagation import Budget, combine
from dynunc.measurands import (
    Channel,
    Continuous,
    Measurand,
    Measured,
    Recorder,
    Value,
    acts_on,
    check_left_out,
    left_out_note,
    static_rows,
)
from dynunc.units import number_in

if TYPE_CHECKING:
    from dynunc.gum.assessment import Assessment

DynamicTerm = Literal["error", "spectral"]


@dataclass(frozen=True)
class Static:
    """What the user says about the budget."""

    value: float | str | None
    components: tuple[Component, ...]
    coverage: float
    unit: str = ""
    assessment: "Assessment | None" = None
    """A study file's budget, which can hold more than `evaluate` takes."""
    check: ParameterCheck | None = None
    notes: tuple[str, ...] = ()
    """About the study file itself."""
    others: tuple[Measurand, ...] = ()
    """Further measurands that the user named."""


def channel_of(measurement: Measurement, unit: str) -> Channel:
    return Channel(
        unit, measurement.x.window, lambda: measurement.noise_bandwidth, measurement.observation.sample_rate
    )


def own_components(measurement: Measurement, unit: str) -> tuple[Component, ...]:
    """The components that the transducer's maker states."""
    parts = measurement.model.specification.components
    if stray := next((part for part in parts if not acts_on(part, unit)), None):
        raise DynuncError(
            "the transducer's noise is in {unit}, but the signal is in {signal_unit}. "
            "Give the signal its unit.",
            unit=stray.unit,
            signal_unit=quoted(unit or "1"),
        )
    return parts


def waveform_components(
    measurement: Measurement,
    error: DynamicError,
    spectral: Spectral,
    dynamic: DynamicTerm,
    recorder: Recorder,
    scale: float,
) -> list[Component]:
    """The waveform's dynamic rows, for a signal of `scale` times the size that it was given with."""
    if dynamic == "error":
        first = DynamicRow(Note("Dynamic error"), error.rms, "dynamic")
    elif spectral.u is None:
        raise DynuncError('u_D diverges for an integrator, so it cannot enter. Use `dynamic = "error"`.')
    else:
        u = spectral.u / abs(float(measurement.model.sensitivity))
        first = DynamicRow(Note("Spectral dynamic uncertainty"), u, "dynamic")
    rows = [row.scaled(scale) for row in (first, *waveform_rows(measurement, error.rms, recorder))]
    return components_of(rows, measurement.model, measurement.unit)


def waveform_rows(measurement: Measurement, error_rms: Value, recorder: Recorder) -> list[DynamicRow]:
    """The rows beside the dynamic error, as means over the window."""
    u_samples = measurement.observation.u_samples
    return [
        *([_parameters_at_an_instant(measurement, error_rms)] if measurement.shifts else []),
        DynamicRow(Note("Beyond the calibration"), measurement.beyond_calibration(rms_departure)),
        DynamicRow(Note("Linearisation"), measurement.swing * error_rms),
        DynamicRow(Note("Overload"), clipped_rms(measurement, recorder.limits) if recorder.clips else 0.0),
        DynamicRow(Note("Interpolation"), 0.0 if u_samples is None else math.sqrt(np.mean(u_samples**2))),
    ]


def rms_departure(possible: Continuous, y: Continuous) -> float:
    return y.excitation.rms([*possible.terms, y.terms[0].scaled(-1)])


def _parameters_at_an_instant(measurement: Measurement, error_rms: Value) -> DynamicRow:
    """The mean effect over the window, but at least the peak's, since a gain does not average out."""
    means, at_peak = np.array(measurement.parameter_means), np.zeros(1)
    mean, actual = np.linalg.norm(means, axis=0), shifted_rms(measurement)
    mean = np.where(first_order_holds(mean, actual, error_rms), mean, np.maximum(mean, actual))
    if not measurement.excitation.is_random:
        at_peak = np.array([change.at(measurement.peak_time) for change in measurement.derivatives])
    peak, model, alone = np.linalg.norm(at_peak, axis=0), measurement.model, None
    is_correlated = any(np.count_nonzero(list(shift.values())) > 1 for shift in measurement.shifts)
    if is_correlated and means.ndim == 1 and peak <= mean:
        changes = (model.derivative({name: model.parameters[name].u}) for name in measurement.shifts[0])
        alone = np.array(
            [measurement.rms(measurement.waveform([K.scaled(1 / model.sensitivity)])) for K in changes]
        )
    effects = np.where(peak > mean, at_peak, np.copysign(means, at_peak))
    return DynamicRow(Note("Transducer parameters"), np.maximum(peak, mean), "parameters", effects, alone)


def own_value(measurand: Measurand, static: Static, unit: str) -> float | None:
    """The user's reading of the `measurand` of a signal in `unit`: as a value, or as the mean of readings."""
    own = measurand.unit(unit)
    if static.value is not None:
        with located("value"):
            return number_in(static.value, own, difference=not measurand.is_level)
    readings = [part for part in static.components if acts_on(part, own) and gives_estimate([part])]
    return Quantity(None, unit=own, components=readings).value if readings else None


def name_of(estimate: Estimate) -> str:
    """What a statement calls its measurand. Behind a nonlinear input, that is not the input's own."""
    model = estimate.measurement.model
    if model.nonlinearity is None:
        return estimate.given.name
    return Note("{name} of {drive}", name=estimate.given.name, drive=model.nonlinearity_text)


def measure(estimate: Estimate, static: Static, is_main: bool) -> Measured:
    """The estimate with its budget. Only the main measurand takes the user's value and every component."""
    measurement, measurand, unit = estimate.measurement, estimate.measurand, estimate.unit
    own, value = measurand.unit(unit), own_value(measurand, static, unit) if is_main else None
    value = estimate.indicated if value is None else value
    parts = (*static.components, *own_components(measurement, unit))
    check_spans(measurement, parts, unit)
    _, by_noise = estimate.scatter
    scatter_per_sample_u = float(by_noise) / (math.sqrt(estimate.recorder.sample_variance) or 1.0)
    reading, channel = estimate.reading._replace(value=value), channel_of(measurement, unit)
    static_parts, left_out = static_rows(measurand, reading, parts, channel, scatter_per_sample_u)
    check_left_out(measurand, left_out if is_main else (), unit)
    rows = as_result([*static_parts, *estimate.rows(own)])

    def budget(value: float, rows: list[Component], corrected: bool) -> Budget:
        whole = combine(value, rows, unit=own, coverage=static.coverage, name=name_of(estimate))
        return estimate.covering(whole, corrected)

    without_dynamic_error = [row for i, row in enumerate(rows) if i != len(static_parts)]
    main = budget(value, rows, False)
    notes = [
        *(estimate.parameters[1] if measurement.shifts else ()),
        *range_warnings(measurement, estimate.recorder, unit),
        *(left_out_note(measurand, left_out) if is_main else ()),
        *(main.warnings if main.u else ()),
    ]
    return Measured(
        measurand.kind,
        estimate.given.sentence,
        measurand.options | estimate.given.options,
        estimate.true,
        estimate.indicated,
        main,
        with_role(
            Quantity(value, unit=own, components=rows), "level" if measurand.is_level else "difference"
        ),
        budget(value - estimate.error, without_dynamic_error, True) if without_dynamic_error else None,
        tuple(dict.fromkeys(notes)),
    )

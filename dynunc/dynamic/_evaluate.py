"""The main job: a transducer and a signal to both dynamic figures and a budget."""

from __future__ import annotations

from collections.abc import Iterable
from typing import get_args

from dynunc._errors import DynuncError, check_choice
from dynunc.dynamic._beyond import check_known
from dynunc.dynamic._delay import dynamic_error
from dynunc.dynamic._evaluation import Evaluation
from dynunc.dynamic._measurement import Measurement
from dynunc.dynamic._spectral import Spectral, Transform
from dynunc.dynamic._table_model import TableModel, observe_table, table_model
from dynunc.dynamic._workings import Workings
from dynunc.dynamic.budget._budget import DynamicTerm, Static
from dynunc.gum.core import Component, checked_components
from dynunc.gum.propagation import Expansion
from dynunc.measurands import GivenMeasurand, measurands_of
from dynunc.signals import Initial, Signal, observe, source_of
from dynunc.transducers import (
    CalibrationTable,
    Transducer,
    as_table,
    at_the_input,
    before_gain,
    model_of,
    per_unit,
    usable,
)


def evaluate(
    transducer: Transducer | CalibrationTable,
    signal: Signal,
    *,
    duration: float | str | None = None,
    sample_rate: float | str | None = None,
    initial: Initial | None = None,
    allow_delay: float | str = 0.0,
    transform: Transform = "window",
    value: float | str | None = None,
    components: Iterable[Component] = (),
    coverage: float = 0.95,
    dynamic: DynamicTerm | None = None,
    measurand: GivenMeasurand | None = None,
) -> Evaluation:
    """The dynamic uncertainty of measuring `signal` with `transducer`.

    Parameters
    ----------
    transducer
        A model, a calibration table, or a system of python-control or SciPy.
    signal
        The input.
    duration
        The observation time T in s, or a text such as "2 ms". Samples bring their own.
    sample_rate
        Fs in Hz. Without it the band is unlimited, and nothing is lost to sampling.
    initial
        The state at t = 0: "rest", "settled" at the first value, the level in the signal's unit at which the
        transducer has settled, or "steady" for a signal that has always run. By default a record of a
        running vibration is steady. Another record starts settled, and so does a formula with a constant term
        beside others; any other signal starts from rest.
    allow_delay
        The error is taken against the input delayed by this time in s. "best" finds the least RMS error.
    transform
        "image" bases u_D on the Laplace image, where that converges, and not on the window.
    value
        Your own reading of the measurand, in its unit; the errors scale with it. By default it is what the
        transducer indicates.
    components
        Static components from `gum`, such as the instrument's limit and quantization. One in the
        output's unit, such as an ADC's span in V, is divided by the sensitivity.
    coverage
        The coverage probability of U.
    dynamic
        Asks for the waveform's budget, whose dynamic row is the "error" RMS or the "spectral" u_D/|S0|.
    measurand
        What the statement is about: a kind that `Evaluation.measure` takes, a mapping such as `{"kind":
        "integral", "end": "1 ms"}`, or the whole "waveform". By default it is what the signal calls for: a
        pulse's peak, a step's last value, a sine's amplitude, and otherwise the RMS.

    Returns
    -------
    Evaluation
        The dynamic error, the spectral u_D, the budget and the warnings.

    Examples
    --------
    >>> lag = Transducer.from_transfer("1/(1 + tau*s)", {"tau": 0.2})
    >>> round(evaluate(lag, Signal.from_shape("step"), duration=10, sample_rate=1e3).error.rms, 6)
    0.1
    """
    source, table = source_of(signal), as_table(transducer)
    model = table_model(table, signal.unit) if table else per_unit(model_of(usable(transducer)), signal.unit)
    check_choice("transform", transform, get_args(Transform))
    if dynamic is not None:
        check_choice("dynamic", dynamic, get_args(DynamicTerm))
        measurand = "waveform" if measurand is None else measurand
    measurands = None if measurand is None else measurands_of(measurand)
    if measurands and dynamic == "spectral":
        raise DynuncError(
            'u_D is a figure of the whole waveform. Leave out `dynamic = "spectral"`, or the `measurand`.'
        )
    parts = checked_components(components)
    if table:
        parts = [before_gain(part, table.sensitivity, table.unit, signal.unit) for part in parts]
    else:
        parts = [at_the_input(part, model, signal.unit) for part in parts]
    static = Static(value, tuple(parts), Expansion(coverage).coverage)
    observation = observe(model, signal, duration, sample_rate, initial)
    observation = observe_table(model, observation) if isinstance(model, TableModel) else observation
    excitation = observation.excitation
    check_known(model, excitation)
    measurement = Measurement(model, observation, source, signal.unit if model.nonlinearity is None else "")
    spectral = Spectral(model, signal, excitation, observation.sample_rate, transform)
    error = dynamic_error(model, observation, allow_delay)
    term = dynamic or "error"
    workings = Workings(measurement, spectral, error, term, static, measurands, initial, allow_delay)
    workings.check()
    return Evaluation(table or Transducer(model), signal, spectral, error, term, workings)

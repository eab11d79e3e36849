"""A signal as it drives a transducer during one observation."""

from dataclasses import replace
from typing import get_args

import numpy as np

from dynunc._errors import DynuncError, check_choice, located
from dynunc._notes import Note
from dynunc.lti import LARGEST, MAX_INTERVALS, UNCHANGED, Excitation, overflow
from dynunc.signals._signal import Signal, source_of
from dynunc.signals._source import Conditions, Initial, Observation, State
from dynunc.transducers import Model
from dynunc.units import TEMPERATURE, number_in, positive, read_unit, split_quantity

_JUMP = 1e-6
"""Of the signal's peak: a first value above it is a jump. A Gaussian pulse begins at 3e-8."""


def observe(
    model: Model | None,
    signal: Signal,
    duration: float | str | None,
    sample_rate: float | str | None,
    initial: Initial | None = None,
) -> Observation:
    T = None if duration is None else positive("duration", duration, "s")
    Fs = None if sample_rate is None else positive("sample_rate", sample_rate, "Hz")
    if not all(1e-30 < size < 1e30 for size in (T, Fs) if size) or (T and Fs and T * Fs > MAX_INTERVALS):
        raise DynuncError(
            "`duration` and `sample_rate` must lie within 1e-30 to 1e30, and their product below {limit:g}.",
            limit=MAX_INTERVALS,
        )
    nonlinear = model if model is not None and model.nonlinearity is not None else None
    source = source_of(signal)
    initial = source.settled_level if initial is None else initial
    state = _checked_initial(initial, signal.unit, nonlinear)
    # A tenth of what is promised of the response: 1e-6 with coefficients, and 1e-4 without.
    tolerance = 1e-7 if model is None or model.transfer.is_rational else 1e-5
    observation = source.observe(Conditions(T, Fs, state, nonlinear, tolerance))
    excitation = observation.excitation
    if initial is None and not source.is_record and not source.is_random:
        _check_natural_rest(excitation, source.switched_on_at, signal.unit)
    if model and model.transfer.integrates and (excitation.level or excitation.is_steady):
        raise DynuncError('an integrator never settles at an input other than 0. Use `initial = "rest"`.')
    if nonlinear is None:
        return observation
    note = Note(
        "The equation is nonlinear in its input, so every figure refers to the drive {drive}.",
        drive=nonlinear.nonlinearity_text,
    )
    return replace(observation, notes=(note, *observation.notes))


def _check_natural_rest(excitation: Excitation, switched_on_at: float, unit: str) -> None:
    """Neither 0 °C nor 0 K is where a thermometer rests, so a temperature cannot jump from there."""
    scale = read_unit(unit)
    if scale.dimension != TEMPERATURE or scale.is_difference or switched_on_at >= excitation.duration:
        return
    x = excitation.respond(UNCHANGED)
    if abs(x.at(np.array([switched_on_at * (1 + 1e-12)]))[0]) > _JUMP * x.peak[0]:
        raise DynuncError(
            "the temperature jumps from a level that is not given. Give the temperature that the "
            "thermometer had before as `initial`, or `initial = 0` if the signal is a change of temperature."
        )


def _checked_initial(initial: Initial | None, unit: str, nonlinear: Model | None) -> State | float | None:
    if initial is None:
        return None
    if isinstance(initial, str) and not any(map(str.isdigit, initial)):
        return check_choice("initial", initial, get_args(State))  # type: ignore[return-value]
    with located("initial"):
        if split_quantity(initial)[1] and not unit:
            raise DynuncError("a level with a unit needs the signal's unit. Give the signal one.")
        if abs(level := number_in(initial, unit)) > LARGEST:
            raise overflow()
    return float(nonlinear.excitation_from(np.array([level]))[0]) if nonlinear else level

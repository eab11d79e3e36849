"""Where a transducer's description ends: outside a table, above a calibration, away from a working point.

What little of the input lies there enters the budget. Where much does, no prior bounds it, and it is refused.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.dynamic._table_model import TableModel, share_outside
from dynunc.lti import ONE, UNCHANGED, Excitation, OnGrid, Tabulated, TransferFunction
from dynunc.transducers import (
    Model,
    SharedError,
    Validation,
    errors_of_phase,
    held_response,
    rows_of,
    trends_outside,
    unseen_above,
)

_MOST_UNKNOWN = 0.25
"""Of the input's RMS: what may lie where the response is not known at all."""

_RESONANCES = (1.45, 2.15, 3.3, 5.1)
"""Times a table's last frequency: where a resonance that no row shows may lie. Each is equally likely."""
_DAMPING = 0.02
"""Of such a resonance, as is usual for piezoelectric sensors."""
_MOST_CYCLES = 4096
"""Of the highest known frequency. So long after a breakpoint, nothing new happens above that frequency."""

_PHASES = (1, 1j, -1, -1j)
"""These four have the mean and the variance of a phase that is unknown."""

Gain = Callable[[Floats], Complexes]
"""A function of the frequency in Hz."""


def known_up_to(model: Model) -> float:
    """The frequency in Hz at which the table, the calibration or the model's validity ends."""
    if isinstance(model, TableModel):
        return float(model.table.frequency[-1])
    return min(
        model.validation.calibrated_to or math.inf, model.specification.highest_frequency(model.parameters)
    )


def check_known(model: Model, excitation: Excitation) -> None:
    """Refuse a model that does not hold at its parameters, or at the frequencies of the input."""
    model.specification.check_valid(model.parameters)
    if math.isinf(top := known_up_to(model)):
        return
    # A calibration still says something in the octave above it. A model is wrong from its limit on.
    unknown = min(2 * top, model.specification.highest_frequency(model.parameters))
    if (share := share_outside(excitation, 0, unknown)) > _MOST_UNKNOWN:
        raise DynuncError(
            "{share:.0f} % of the input's RMS lies above {unknown:.3g} Hz, but the transducer is known "
            "only up to {top:.3g} Hz. Use a calibration or a model that reaches higher, or a slower signal.",
            share=100 * share,
            unknown=unknown,
            top=top,
        )


def unknown_readings(
    model: Model, excitation: Excitation
) -> tuple[Excitation, list[tuple[float, Tabulated]]]:
    """K/S0 as it is, and then as it may be where it is not known, with the excitation that they act on.

    Each has a weight: the variance is the weighted sum of their squared departures from the first.
    """
    if math.isinf(top := known_up_to(model)) or model.transfer.integrates:
        return excitation, []
    reading = model.reading
    if isinstance(model, TableModel) and isinstance(reading, Tabulated):
        errors = _unexplained(rows_of(model.table).validation)
        count = len(errors_of_phase(model.table, np.ones(1)))
        errors += [(1.0, partial(_of_phase, model, n)) for n in range(count)]
        gains = [(weight, [gain]) for weight, gain in [(0.0, model.gain), *_outside_table(model)]]
        gains += [(weight, [model.gain, error]) for weight, error in errors]
    else:
        # As in a restoration, the error above a model has an unknown phase.
        errors = [(0.0, partial(_above_model, top, 0))]
        errors += [(0.25, partial(_above_model, top, phase)) for phase in _PHASES]
        if shared := model.validation.shared:
            errors += [(1.0, partial(_with_shared, shared, side)) for side in (0, 1)]
        own: list[Gain] = []
        if not reading.is_rational:
            own, reading = [partial(_by_hertz, reading.delayed(0))], ONE.delayed(reading.delay)
        gains = [(weight, [*own, error]) for weight, error in errors + _unexplained(model.validation)]
        rows = math.tau * top * np.array([1.0, 2.0])
        reading = Tabulated(reading.numerator, reading.factors, reading.delay, gain=np.ones_like, rows=rows)
        excitation = excitation if excitation.is_random else OnGrid(_shortened(excitation, top), top)
    return excitation, [(weight, replace(reading, gain=partial(_product, each))) for weight, each in gains]


def _shortened(excitation: Excitation, top: float) -> Excitation:
    """A formula in a window that a grid resolves above `top` Hz. It ends well after the last breakpoint."""
    if excitation.samples is not None:
        return excitation
    breakpoints = excitation.respond(UNCHANGED).breakpoints
    enough = breakpoints.max() + max(_MOST_CYCLES / top, 2 * (excitation.period or 0.0))
    return excitation.lasting(enough) if enough < excitation.duration else excitation


def _above_model(top: float, phase: complex, frequency: Floats) -> Complexes:
    return np.asarray(1 + phase * unseen_above(frequency, top), complex)


def _unexplained(known: Validation) -> list[tuple[float, Gain]]:
    """The factors on K that a calibration's misfit allows, with their weights."""
    # The one misfit of a sine calibration is already in the covariance of its parameters.
    return [(0.25, partial(_with_misfit, known, phase)) for phase in _PHASES if known.bands]


def _with_misfit(known: Validation, phase: complex, frequency: Floats) -> Complexes:
    """The input was (h + s*e)*Y/K, with e of size 1. So the output is K*X*(conj(h) + s*e)/(|h|^2 + s^2)."""
    h, s = known.factor_at(frequency), known.misfit_at(frequency)
    # No phase is in error at 0 Hz. Where the output held ten times what the input explains, it is noise.
    e = np.real(phase) + 1j * np.imag(phase) * (frequency > 0)
    return np.asarray((np.conj(h) + s * e) / np.maximum(np.abs(h) ** 2 + s**2, 0.01), complex)


def _with_shared(shared: SharedError, side: int, frequency: Floats) -> Complexes:
    """The error that a calibration's rows share, which no fit averages out: in magnitude (0) or phase (1)."""
    return np.asarray(1 + 1j**side * shared.at(frequency)[side], complex)


def _of_phase(model: TableModel, number: int, frequency: Floats) -> Complexes:
    return np.asarray(1 + errors_of_phase(model.table, frequency)[number], complex)


def _outside_table(model: TableModel) -> list[tuple[float, Gain]]:
    """The trends at both ends, as a restoration counts them, and a resonance above the last row.

    A restoration loses at most all of what lies there. A reading is rung by it, long after the cause.
    """
    top = known_up_to(model)
    trends = trends_outside(model.table, np.array([0, 2 * top]))
    continued = [(1.0, partial(_continued, model, end)) for end, trend in enumerate(trends) if trend.any()]
    weight = 1 / len(_RESONANCES)
    return [*continued, *((weight, partial(_resonating, model, ratio * top)) for ratio in _RESONANCES)]


def _continued(model: TableModel, end: int, frequency: Floats) -> Complexes:
    trend = trends_outside(model.table, frequency)[end]
    return np.where(trend, held_response(model.table, frequency) * (1 + trend), model.gain(frequency))


def _resonating(model: TableModel, resonance: float, frequency: Floats) -> Complexes:
    ratio = frequency / resonance
    mode = 1 / (1 - ratio**2 + 2j * _DAMPING * ratio)
    return model.gain(frequency) * (1 + unseen_above(frequency, known_up_to(model)) * (mode - 1))


def _by_hertz(K: TransferFunction, frequency: Floats) -> Complexes:
    return K.at(math.tau * frequency)


def _product(gains: list[Gain], omega: Floats) -> Complexes:
    return np.prod([gain(np.ravel(omega) / math.tau) for gain in gains], axis=0).reshape(np.shape(omega))


def swing_from_working_point(model: Model, low: float, high: float, unit: str) -> float:
    """How far an input from `low` to `high` in `unit` leaves a working point, as a share of that."""
    greatest = 0.0
    for each in model.specification.linearised:
        point = each.working_point(model.parameters, unit)
        swing = max(abs(low - point), abs(high - point)) / abs(point) if point else math.inf
        if not swing <= each.swing * (1 + 1e-9):
            raise DynuncError(
                "the model is linearised at {at} = {point:g} and holds within {swing:g} % of that, but "
                "the input runs from {low:g} to {high:g}, counting its level before t = 0. Set {at} to "
                "the input's mean, and give that level as `initial`; for a wider swing no linear model "
                "holds.",
                at=each.at,
                point=point,
                swing=100 * each.swing,
                low=low,
                high=high,
            )
        greatest = max(greatest, swing)
    return greatest

"""What a table that was measured on records leaves unexplained in them.

Each row was fitted to the frequencies around it, so the misfit there is judged by the other rows alone.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import fft

from dynunc._arrays import Complexes, Floats
from dynunc.identification._band_misfit import Comparison, compare, with_band_misfit
from dynunc.identification._operating_point import operating_point
from dynunc.identification._pair import end_taper
from dynunc.lti import one_period
from dynunc.records import Record, white_floor
from dynunc.transducers import CalibrationTable, OperatingPoint, Validation, held_response, smooth_inverse

_ENOUGH = 2**17
"""Samples of a steady excitation that show the misfit as well as more would."""


def table_validation(table: CalibrationTable, pairs: Sequence[tuple[Record, Record]]) -> Validation:
    checks = [_checked(table, *_enough_of(x, y)) for x, y in pairs]
    found = with_band_misfit(Validation(), [comparison for comparison, _ in checks])
    top = max(found.calibrated_to or 0, float(table.frequency[-1]))
    static = float(held_response(table, np.zeros(1))[0].real)
    point = _mean_point([point for _, point in checks], static)
    return replace(found, calibrated_to=top if found.bands else None, operating_point=point)


def _enough_of(x: Record, y: Record) -> tuple[Record, Record]:
    """The start of a long pair, if all of it is about as strong and as fast. A sweep is not."""
    pieces = x.values[: len(x.values) // _ENOUGH * _ENOUGH].reshape(-1, _ENOUGH)[:, : _ENOUGH // 8]
    sizes = np.array([pieces.std(axis=1), np.diff(pieces).std(axis=1)]) if len(pieces) > 1 else None
    if sizes is None or (sizes.max(axis=1) > 1.2 * sizes.min(axis=1)).any():
        return x, y
    x, y = (Record(each.values[:_ENOUGH], each.sample_rate, each.unit) for each in (x, y))
    return x, y


def _checked(table: CalibrationTable, x: Record, y: Record) -> tuple[Comparison, OperatingPoint]:
    count, rate = len(x.values), x.sample_rate
    period = one_period(x.values)
    level, frequency = float(period.mean()), fft.rfftfreq(len(period), 1 / rate)
    spectrum, gain = fft.rfft(period - level), held_response(table, frequency)
    rest = y.values - fft.irfft(gain * spectrum, len(period))[:count]
    point = operating_point(x, y, float(gain[0].real), rest, level, np.zeros((0, count)))

    window = end_taper(x.values, white_floor(x.values))
    residuals = rest - np.average(rest, weights=window)
    response = partial(held_response, table)
    found = compare(x.values, y.values, residuals, rate, response, window=window, is_broad=True)
    held_out = found.A * response(found.frequency) * _inverse_by_other_rows(table, found.frequency)
    # The rows' own errors are already in the table.
    own = np.hypot(table.u_magnitude / table.magnitude, table.u_phase)
    relative = np.interp(found.frequency, table.frequency, own)
    return found._replace(held_out=held_out, counted=relative**2 * np.abs(found.R) ** 2), point


def _inverse_by_other_rows(table: CalibrationTable, frequency: Floats) -> Complexes:
    """1/K near each even row by a curve through the odd ones, and the reverse; the end rows stay."""
    inverse, count = 1 / held_response(table, frequency), len(table.frequency)
    nearest = np.rint(np.interp(frequency, table.frequency, np.arange(count))).astype(int)
    for parity in (0, 1):
        others = np.union1d(np.arange(1 - parity, count, 2), [0, count - 1])
        near = ~np.isin(nearest, others)
        if near.any():
            inverse[near] = smooth_inverse(table, frequency[near], others)
    return inverse


def _mean_point(points: Sequence[OperatingPoint], static_gain: float) -> OperatingPoint:
    """The mean operating point, with the scatter of the offsets, which the next record will have too."""
    inputs, outputs, u = np.array([(each.input, each.output, each.u) for each in points]).T
    scatter = float(np.var(outputs - static_gain * inputs, ddof=1)) if len(points) > 1 else 0.0
    u_mean = math.sqrt(max(float(u @ u) / len(points) ** 2, scatter))
    return replace(points[0], input=float(inputs.mean()), output=float(outputs.mean()), u=u_mean)

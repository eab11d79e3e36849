"""The panels of one evaluation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from dynunc._arrays import Floats
from dynunc.dynamic import (
    Curve,
    Evaluation,
    SpectralCase,
    error_density,
    frequencies_shown,
    reading_at,
    workings_of,
)
from dynunc.gum.core import coverage_factor
from dynunc.lti import UNCHANGED
from dynunc.report.document import ORANGE, Axis, Band, Grid, Line, Marks, Panel, Series, Translator, column
from dynunc.report.views._grids import density_curve, readings_at, running_curve, time_curve, times_of
from dynunc.report.views._view import Files
from dynunc.transducers import CalibrationTable, chain_gain, model_of
from dynunc.units import sides

_FLAT = 0.05
"""A curve under this share of its neighbour's size would lie flat beside it."""


def _grouped(unit: str) -> str:
    """The unit in brackets, unless it is one symbol."""
    return unit if unit.isalpha() else f"({unit})"


def time_axis(tr: Translator) -> Axis:
    return Axis(tr("Time"), "s")


def hertz_axis(tr: Translator, is_log: bool = True) -> Axis:
    return Axis(tr("Frequency"), tr.unit("Hz"), is_log=is_log)


def _omega_axis(tr: Translator) -> Axis:
    return Axis("ω", tr.unit("rad/s"), is_log=True)


def band_round(curve: Line, u: Floats, tr: Translator) -> Band:
    """The band that holds each sample of `curve` with a probability of 95 %."""
    U = coverage_factor(0.95) * u
    return Band(curve.x, curve.y - U, curve.y + U, tr("{p} band", p=tr.number(95, unit="%")))


def input_unit(result: Evaluation, tr: Translator) -> str:
    return result.unit or tr("input units")


def output_unit(result: Evaluation | SpectralCase) -> str:
    """The unit of u_D. It is known where the transducer's gain states it."""
    if isinstance(result.transducer, CalibrationTable):
        above, below = sides(result.transducer.unit)
        return above if below else ""
    if isinstance(result, Evaluation):
        return gain.above if (gain := chain_gain(workings_of(result).measurement.model)) else ""
    return gain.above if (gain := chain_gain(model_of(result.transducer))) else ""


def observation_rows(result: Evaluation, tr: Translator) -> list[tuple[str, str]]:
    given = (tr("Observation time T"), result.duration, "s"), (tr("Sample rate"), result.sample_rate, "Hz")
    return [(label, tr.amount(value, unit, 6)) for label, value, unit in given if value]


def density_panel(result: Evaluation, label: str, series: Sequence[Series], tr: Translator) -> Panel:
    unit = f"{_grouped(input_unit(result, tr))}²/{tr.unit('Hz')}"
    return Panel(hertz_axis(tr), Axis(label, unit, is_log=True, decades=8), series)


def signals_panel(result: Evaluation, tr: Translator, names: tuple[str, str] | None = None) -> Panel:
    """The input and the reading, by their `names`; for a random input, their densities."""
    measurement = workings_of(result).measurement
    x, y = names or (tr("input x"), tr("reading y/S₀"))
    if measurement.excitation.is_random:
        omega = frequencies_shown(result.spectral)
        given = measurement.excitation.density(UNCHANGED, omega)
        read = given * np.abs(measurement.model.reading.at(omega)) ** 2
        curves = [Line(omega / math.tau, given, x), Line(omega / math.tau, read, y, ORANGE)]
        return density_panel(result, tr("PSD"), curves, tr)
    times = times_of(result)
    given, read = result.input_at(times), readings_at(result, times)
    if (factor := _magnification(np.abs(read).max(), np.abs(given).max())) > 1:
        y += f" × {tr.number(factor)}"
    curves = [Line(times, given, x), Line(times, factor * read, y, ORANGE)]
    return Panel(time_axis(tr), Axis(tr("Signal"), input_unit(result, tr)), curves)


def _magnification(small: float, large: float) -> float:
    """A round factor for a curve that would lie flat beside a much larger one; otherwise 1."""
    if not 0 < small < _FLAT * large:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(large / small))
    return max(step * decade for step in (1, 2, 5) if step == 1 or step * decade * small <= large)


def running_panel(result: Evaluation | SpectralCase, tr: Translator) -> Panel:
    y = Axis("u_D(ω)", output_unit(result) or tr("output units"), least=0)
    return Panel(_omega_axis(tr), y, [Line(*running_curve(result))])


def spectral_density_panel(result: Evaluation, tr: Translator) -> Panel:
    unit = output_unit(result) or tr("output units")
    y = Axis("S(ω)", f"{_grouped(unit)}²·{tr.unit('s')}", is_log=True, decades=8)
    return Panel(_omega_axis(tr), y, [Line(*density_curve(result))])


def curve_unit(unit: str, tr: Translator) -> str:
    """The unit of u_D(t), where u_D is in `unit`."""
    return f"{unit}/√{tr.unit('s')}" if unit else ""


def curve_panel(result: Evaluation | SpectralCase, tr: Translator, of: Curve = "density") -> Panel:
    unit = curve_unit(output_unit(result) or tr("output units"), tr)
    y = Axis("u_D(t)", unit, least=0) if of == "density" else Axis("u_D(t)", unit, is_log=True)
    return Panel(time_axis(tr), y, [Line(*time_curve(result, of))])


def spectral_files(result: Evaluation | SpectralCase, of: Curve = "density") -> Files:
    if result.spectral.u is None:
        return {}
    (omega, running), (times, curve) = running_curve(result), time_curve(result, of)
    return {
        "u_omega": {"omega, rad/s": omega, "S": density_curve(result)[1], "u_D": running},
        "u_time": {"time, s": times, "u_D": curve},
    }


def duration_panel(result: Evaluation, tr: Translator) -> Panel:
    excitation, end = workings_of(result).measurement.excitation, result.duration or 0.0
    # Each point is an integral of its own, whose cost grows with the samples, the pieces or the harmonics.
    if excitation.samples is not None:
        count = int(np.clip(4e6 // len(excitation.samples), 8, 60))
    elif excitation.closed_form:
        count = int(np.clip(240 // len(excitation.closed_form.pieces), 8, 60))
    else:
        count = 8
    durations = end * np.linspace(0, 1, count + 1)[1:] ** 1.5
    y = Axis("u_D", output_unit(result) or tr("output units"), least=0)
    curve = Line(durations, result.spectral.over_duration(durations))
    return Panel(Axis(tr("Observation time T"), "s"), y, [curve])


def errors_panel(results: Mapping[str, Evaluation], tr: Translator) -> Panel:
    """e(t) of each of the `results`, by its name; for a random input, the error's density."""
    first, curves = next(iter(results.values())), []
    if workings_of(first).measurement.excitation.is_random:
        omega = np.unique(np.concatenate([frequencies_shown(own.spectral) for own in results.values()]))
        for colour, (name, result) in enumerate(results.items()):
            curves.append(Line(omega / math.tau, error_density(result.error, omega), name, colour))
        return density_panel(first, tr("PSD of the error"), curves, tr)
    for colour, (name, result) in enumerate(results.items()):
        times = times_of(result)
        curves.append(Line(times, result.error.at(times), name, colour))
    return Panel(time_axis(tr), Axis(tr("Error"), input_unit(first, tr)), curves)


def error_panel(result: Evaluation, tr: Translator) -> Panel:
    """Over time, it has the error's RMS beside it."""
    if workings_of(result).measurement.excitation.is_random:
        return errors_panel({"": result}, tr)
    panel, rms = errors_panel({"e(t)": result}, tr), result.error.rms
    return replace(panel, series=[*panel.series, Marks("y", [rms, -rms], tr("± RMS"), ORANGE, "dashed")])


def error_spectrum_panel(result: Evaluation, tr: Translator) -> Panel:
    duration = result.duration or 1.0
    frequency = workings_of(result).measurement.model.frequencies(50, 8, 600)
    highest = min(max(frequency[-1], 30 / duration), (result.sample_rate or math.inf) / 2)
    frequency = np.union1d(
        np.geomspace(min(0.1 / duration, highest / 100), highest, 900), frequency[frequency < highest]
    )
    if result.spectral.u is not None:
        own = frequencies_shown(result.spectral) / math.tau
        frequency = np.union1d(frequency, own[own > frequency[0]])
    y = Axis("|E|", f"{_grouped(input_unit(result, tr))}·{tr.unit('s')}", is_log=True, decades=5)
    return Panel(hertz_axis(tr), y, [Line(frequency, np.abs(result.error.spectrum(math.tau * frequency)))])


def band_panels(result: Evaluation, tr: Translator) -> Grid:
    """The reading in its band, above u(t)."""
    times, unit = times_of(result), workings_of(result).waveform.unit or tr("input units")
    reading, u, k = reading_at(result, times), result.u_at(times), result.budget.k
    band = Band(times, reading - k * u, reading + k * u, tr("± {k:.3g}·u(t)", k=k))
    below: list[Series] = [Line(times, u, "u(t)")]
    if not result.budget.inputs and result.measurand == "waveform":
        below.append(Marks("y", [result.budget.u], tr("the budget's u"), ORANGE, "dashed"))
    return column(
        Panel(time_axis(tr), Axis(tr("Signal"), unit), [Line(times, reading, tr("reading y/S₀")), band]),
        Panel(time_axis(tr), Axis("u(t)", unit, least=0), below),
    )

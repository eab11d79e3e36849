"""The plots of one evaluation, each drawn on axes that the caller gives."""

import math
from typing import TYPE_CHECKING

import numpy as np

from dynunc.dynamic import (
    Curve,
    Evaluation,
    SpectralCase,
    error_density,
    frequencies_shown,
    measurement_of,
    reading_at,
    reading_quantity,
)
from dynunc.lti import UNCHANGED
from dynunc.report.document import Translator
from dynunc.report.plotting import COLOURS, band, finish, line, literal, prefixed, time_units, with_unit
from dynunc.report.views._grids import curve_times, frequencies_of, readings_at, times_of
from dynunc.transducers import Transducer

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_FLAT = 0.05


def _prefixed(size: float, unit: str, tr: Translator) -> tuple[float, str]:
    scale, unit = prefixed(max(size, 1.0) if unit == "Hz" else size, unit)
    names = {"Hz": tr("Hz"), "kHz": tr("kHz"), "MHz": tr("MHz"), "GHz": tr("GHz")}
    return scale, names.get(unit) or time_units(tr)[scale]


def with_prefix(value: float | None, unit: str, tr: Translator, digits: int = 4) -> str:
    """A time in "s" or a frequency in "Hz" with the prefix that suits it; any other unit stays."""
    if value is None or not math.isfinite(value) or unit not in ("s", "Hz"):
        return tr.number(value, digits, "" if unit == "1" else unit)
    scale, name = _prefixed(abs(value), unit, tr)
    return tr.number(value / scale, digits, name)


def time_axis(end: float, tr: Translator, label: str = "") -> tuple[float, str]:
    """The divisor and the label of an axis that runs to `end` seconds."""
    scale, unit = _prefixed(end, "s", tr)
    return scale, with_unit(label or tr("Time"), unit)


def hertz_label(tr: Translator) -> str:
    return with_unit(tr("Frequency"), tr("Hz"))


def input_unit(result: Evaluation, tr: Translator) -> str:
    return result.unit or tr("input units")


def draw_response(above: "Axes", below: "Axes", transducers: list[Transducer], tr: Translator) -> None:
    """Amplitude and phase. Several transducers are each divided by their sensitivity."""
    frequency, several = frequencies_of(transducers), len(transducers) > 1
    for index, transducer in enumerate(transducers):
        divisor = transducer.sensitivity if several else 1.0
        line(above, frequency, transducer.amplitude(frequency) / abs(divisor), transducer.name, index)
        phase = np.degrees(transducer.phase(frequency)) - 180 * (divisor < 0)
        line(below, frequency, phase, "", index)
    for axes in (above, below):
        axes.set_xscale("log")
    _logarithmic(above, 3 if several else 6)
    finish(above, "", "|K/S₀|" if several else "|K|")
    finish(below, hertz_label(tr), with_unit(tr("Phase"), "°"))


def draw_signals(axes: "Axes", result: Evaluation, tr: Translator) -> None:
    """The input and the reading; for a random input, their densities."""
    excitation = measurement_of(result).excitation
    if excitation.is_random:
        omega = frequencies_shown(result.spectral)
        given = excitation.density(UNCHANGED, omega)
        gain = np.abs(measurement_of(result).model.reading.at(omega))
        line(axes, omega / math.tau, given, tr("input x"))
        line(axes, omega / math.tau, given * gain**2, tr("reading y/S₀"), 1)
        density_axes(axes, result, tr("PSD"), tr)
        return
    times = times_of(result)
    scale, label = time_axis(np.abs(times).max(), tr)
    given, reading = result.input_at(times), readings_at(result, times)
    factor = _magnification(np.abs(reading).max(), np.abs(given).max())
    line(axes, times / scale, given, tr("input x"))
    name = tr("reading y/S₀") + f" × {tr.number(factor)}" * (factor > 1)
    line(axes, times / scale, factor * reading, name, 1)
    finish(axes, label, with_unit(tr("Signal"), input_unit(result, tr)))


def _magnification(small: float, large: float) -> float:
    """A round factor for a curve that would lie flat beside a much larger one; otherwise 1."""
    if not 0 < small < _FLAT * large:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(large / small))
    return max(step * decade for step in (1, 2, 5) if step == 1 or step * decade * small <= large)


def density_axes(axes: "Axes", result: Evaluation, label: str, tr: Translator) -> None:
    axes.set_xscale("log")
    _logarithmic(axes)
    finish(axes, hertz_label(tr), with_unit(label, f"({input_unit(result, tr)})²/{tr('Hz')}"))


def _logarithmic(axes: "Axes", decades: int = 8) -> None:
    """A logarithmic y axis that shows the top `decades`, if there is anything above zero."""
    top = axes.dataLim.ymax
    if top > 0:
        axes.set_yscale("log")
        axes.set_ylim(max(axes.dataLim.minposy, top / 10**decades) / 2, top * 2)


def draw_running(axes: "Axes", result: Evaluation | SpectralCase, tr: Translator) -> None:
    omega = frequencies_shown(result.spectral)
    line(axes, omega, result.spectral.running(omega))
    axes.set_xscale("log")
    axes.set_ylim(bottom=0)
    finish(axes, with_unit("ω", tr("rad/s")), "")
    axes.set_ylabel(f"$u_D(\\omega)$, {literal(tr('output units'))}")


def draw_density(axes: "Axes", result: Evaluation, tr: Translator) -> None:
    omega = frequencies_shown(result.spectral)
    line(axes, omega, result.spectral.density(omega))
    axes.set_xscale("log")
    _logarithmic(axes)
    finish(axes, with_unit("ω", tr("rad/s")), with_unit("S(ω)", tr("(output units)²·s")))


def draw_curve(
    axes: "Axes", result: Evaluation | SpectralCase, tr: Translator, of: Curve = "density"
) -> None:
    times = curve_times(result)
    scale, label = time_axis(times[-1], tr)
    line(axes, times / scale, result.spectral.curve(times, of=of))
    axes.set(**{"ylim": (0, None)} if of == "density" else {"yscale": "log"})
    finish(axes, label, "")
    axes.set_ylabel(f"$u_D(t)$, {literal(tr('output units/√s'))}")


def draw_over_duration(axes: "Axes", result: Evaluation, tr: Translator) -> None:
    excitation, end = measurement_of(result).excitation, result.duration or 0.0
    count = 60 if excitation.samples is None else int(np.clip(1e7 // len(excitation.samples), 8, 60))
    durations = end * np.linspace(0, 1, count + 1)[1:] ** 1.5
    scale, label = time_axis(end, tr, tr("Observation time T"))
    line(axes, durations / scale, result.spectral.over_duration(durations))
    axes.set_ylim(bottom=0)
    finish(axes, label, "")
    axes.set_ylabel(f"$u_D$, {literal(tr('output units'))}")


def draw_error(axes: "Axes", result: Evaluation, tr: Translator) -> None:
    """e(t) with its RMS; for a random input, the error's density."""
    excitation = measurement_of(result).excitation
    if excitation.is_random:
        omega = frequencies_shown(result.spectral)
        line(axes, omega / math.tau, error_density(result.error, omega))
        density_axes(axes, result, tr("PSD of the error"), tr)
        return
    times = times_of(result)
    scale, label = time_axis(np.abs(times).max(), tr)
    line(axes, times / scale, result.error.at(times), "e(t)")
    for sign, name in ((1, tr("± RMS")), (-1, None)):
        axes.axhline(sign * result.error.rms, color=COLOURS[1], linestyle="--", linewidth=1, label=name)
    finish(axes, label, with_unit(tr("Error"), input_unit(result, tr)))


def draw_error_spectrum(axes: "Axes", result: Evaluation, tr: Translator) -> None:
    duration = result.duration or 1.0
    frequency = measurement_of(result).model.frequencies(50, 8, 600)
    highest = min(max(frequency[-1], 30 / duration), (result.sample_rate or math.inf) / 2)
    frequency = np.union1d(
        np.geomspace(min(0.1 / duration, highest / 100), highest, 900), frequency[frequency < highest]
    )
    if result.spectral.u is not None:
        own = frequencies_shown(result.spectral) / math.tau
        frequency = np.union1d(frequency, own[own > frequency[0]])
    line(axes, frequency, np.abs(result.error.spectrum(math.tau * frequency)))
    axes.set_xscale("log")
    _logarithmic(axes, 5)
    finish(axes, hertz_label(tr), with_unit("|E|", f"({input_unit(result, tr)})·{tr('s')}"))


def draw_band(axes: "Axes", result: Evaluation, tr: Translator) -> None:
    times = times_of(result)
    scale, label = time_axis(np.abs(times).max(), tr)
    reading, u, k = reading_at(result, times), result.u_at(times), result.budget.k
    line(axes, times / scale, reading, tr("reading y/S₀"))
    band(axes, times / scale, reading - k * u, reading + k * u, tr("± {k:.3g}·u(t)", k=k))
    finish(axes, label, with_unit(tr("Signal"), reading_quantity(result).unit or tr("input units")))


def draw_u(axes: "Axes", result: Evaluation, tr: Translator) -> None:
    times = times_of(result)
    scale, label = time_axis(np.abs(times).max(), tr)
    line(axes, times / scale, result.u_at(times), "u(t)")
    if not result.budget.inputs and result.measurand == "waveform":
        axes.axhline(
            result.budget.u, color=COLOURS[1], linestyle="--", linewidth=1, label=tr("the budget's u")
        )
    axes.set_ylim(bottom=0)
    finish(axes, label, with_unit("u(t)", reading_quantity(result).unit or tr("input units")))

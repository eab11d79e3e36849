"""How a budget's components reach a measurand: through the recorder, or as one error for the whole window."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.gum.core import Component, frozen_at, range_of, span_of
from dynunc.gum.inputs import bandwidth_of, over_band
from dynunc.measurands._measurand import Measurand, Reading
from dynunc.measurands._recorder import Recorder
from dynunc.measurands._samples import BareSamples
from dynunc.units import NAMED, convert, read_unit

_ROUNDING = 1e-9
"""Of a value: an effect below it is an error of the arithmetic."""


@dataclass(frozen=True)
class Channel:
    """What the components are stated for: a signal in `unit`, seen over the `window` in s."""

    unit: str
    window: tuple[float, float]
    noise_bandwidth: Callable[[], float] | None = None
    """In Hz, for noise that is stated by its density alone."""
    sample_rate: float | None = None


def _is_recorded(part: Component, unit: str) -> bool:
    """Whether `part` is noise or rounding of a signal in `unit`, which acts on each sample."""
    return acts_on(part, unit) and (bandwidth_of(part) is not None or part.kind == "quantization")


def recorder_of(components: Iterable[Component], channel: Channel) -> Recorder:
    """The noise, the rounding and the ranges among the `components`. Several of a kind count as one."""
    variance = density = rounding = 0.0
    low, high = -math.inf, math.inf
    for part in components:
        if not acts_on(part, channel.unit):
            continue
        if bandwidth_of(part) is not None:
            noise = with_bandwidth(part, channel)
            variance += noise.u_at(0.0, channel.unit) ** 2
            density += noise.u_at(0.0, channel.unit) ** 2 / _seen_bandwidth(noise, channel)
        elif part.kind == "quantization":
            rounding += part.u_at(0.0, channel.unit) ** 2
        if ends := range_of(part, channel.unit):
            low, high = max(low, ends[0]), min(high, ends[1])
    bandwidth = variance / density if variance else 0.0
    return Recorder(None, math.sqrt(variance), bandwidth, math.sqrt(12 * rounding), (low, high))


def _seen_bandwidth(noise: Component, channel: Channel) -> float:
    """In Hz. Sampling folds what lies above half the sample rate into the band below it."""
    return min(bandwidth_of(noise) or math.inf, (channel.sample_rate or math.inf) / 2)


def static_rows(
    measurand: Measurand,
    reading: Reading,
    components: Iterable[Component],
    channel: Channel,
    recorder_gain: float | None = None,
) -> tuple[list[Component], list[Component]]:
    """The components as they act on the `reading`, in its unit; and those that have no bearing on it.

    `recorder_gain` is the measurand's scatter in the recorder's draws, over that of one sample.
    """
    rows, left_out = [], []
    for part in components:
        if row := _row(measurand, reading, part, channel, recorder_gain):
            rows.append(row)
        else:
            left_out.append(part)
    return rows, left_out


def _row(
    measurand: Measurand, reading: Reading, part: Component, channel: Channel, recorder_gain: float | None
) -> Component | None:
    unit, value = measurand.unit(channel.unit), float(reading.value)
    level, weight = measurand.level_and_weight(reading, channel.window)

    if _is_recorded(part, channel.unit) and recorder_gain is not None:
        # A step that is no converter's may be the last digit of the result itself, which nothing averages.
        is_digit = part.kind == "quantization" and math.isinf(span_of(part))
        gain = max(recorder_gain, weight) if is_digit else recorder_gain
        return frozen_at(with_bandwidth(part, channel), 0.0, channel.unit, gain, unit)
    if acts_on(part, channel.unit) and bandwidth_of(part) is not None:
        # Noise counts as far as the measurand lets its band through.
        noise = with_bandwidth(part, channel)
        return frozen_at(noise, 0.0, channel.unit, _noise_gain(reading, noise, channel), unit)
    if acts_on(part, channel.unit) and weight:
        # An error of the channel is taken at the level that decides the measurand, times its sensitivity.
        return frozen_at(part, level, channel.unit, weight, unit)
    if part.unit and unit and acts_on(part, unit):
        # An error in the measurand's own unit enters as it is.
        return frozen_at(part, value, unit, 1.0, unit)

    if acts_on(part, channel.unit):
        # An error of the gain moves no time or angle, but one of the zero may.
        row = frozen_at(part, level, channel.unit, abs(reading.per_offset), unit)
    elif acts_on(part, "s") and (error := part.u_at(0.0, "s")):
        row = frozen_at(part, 0.0, "s", measurand.moved_by_clock(reading, error) / error, unit)
    else:
        return None
    return row if row.u > _ROUNDING * abs(value) else None


def _noise_gain(reading: Reading, noise: Component, channel: Channel) -> float:
    """The gain from noise to a reading of samples: the RMS of its gradient's spectrum in that band."""
    samples = reading.waveform
    assert isinstance(samples, BareSamples)
    spectrum = np.abs(np.fft.rfft(reading.gradient(samples)))
    within = np.fft.rfftfreq(len(samples.values), 1 / samples.rate) <= _seen_bandwidth(noise, channel)
    return math.sqrt(np.mean(spectrum[within] ** 2))


def acts_on(part: Component, unit: str) -> bool:
    """Whether `part` is a bare number, a share, or of the same kind as `unit`."""
    if not part.unit or part.unit == unit:
        return True
    try:
        convert(1.0, part.unit, unit, difference=True)
    except DynuncError:
        return False
    return bool(unit)


def with_bandwidth(part: Component, channel: Channel) -> Component:
    """`part`, with the channel's bandwidth if it is noise that has none of its own."""
    if bandwidth_of(part) != 0:
        return part
    if channel.noise_bandwidth is None:
        raise DynuncError("with no transducer to set it, noise needs its bandwidth.", place=quoted(part.name))
    return over_band(part, channel.noise_bandwidth())


def is_timing(part: Component, unit: str) -> bool:
    """Whether `part` is a time or an angle where the signal in `unit` is not: another measurand's."""
    own = read_unit(part.unit)
    is_angle = not own.dimension and own.angle == 1
    return not acts_on(part, unit) and (own.dimension == NAMED["s"] or is_angle)


def check_left_out(measurand: Measurand, parts: Sequence[Component], unit: str) -> None:
    """A component may have no bearing on a measurand, but not because its unit fits nothing."""
    for part in parts:
        if not acts_on(part, unit) and not is_timing(part, unit):
            raise DynuncError(
                "{name} is in {unit}, but the signal is in {signal_unit} and its {kind} in {own}. "
                "Check the units.",
                name=quoted(part.name),
                unit=part.unit,
                signal_unit=quoted(unit or "1"),
                kind=measurand.kind,
                own=quoted(measurand.unit(unit) or "1"),
            )


def left_out_note(measurand: Measurand | None, parts: Sequence[Component]) -> list[str]:
    """A `measurand` of None is the whole waveform."""
    if not parts:
        return []
    names = ", ".join(part.name for part in parts)
    return [
        Note(
            "These components have no bearing on {what}, and are left out: {names}.",
            what=measurand.description if measurand else Note("the waveform"),
            names=names,
        )
    ]

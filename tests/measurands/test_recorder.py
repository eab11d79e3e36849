"""The recorder's draws against plain simulations of a recorder, and against closed forms."""

import math

import numpy as np
import pytest
from scipy import signal, stats

import dynunc as du
from dynunc import gum

S = du.Signal
IDEAL = du.load_model("lag", {"K": 1, "tau": 1e-12})


def white(deviation, bandwidth):
    return gum.noise(deviation / math.sqrt(bandwidth), bandwidth=bandwidth)


def record(function, duration, rate, trials, deviation=0.0, step=0.0, limits=(-math.inf, math.inf)):
    """The times and the samples of many recordings, each with its own clock phase and converter levels."""
    rng = np.random.default_rng(5)
    times = (np.arange(round(duration * rate)) + rng.random((trials, 1))) / rate
    samples = rng.normal(function(times), deviation)
    if step:
        offset = rng.uniform(0, step, (trials, 1))
        samples = np.round((samples + offset) / step) * step - offset
    return times, np.clip(samples, *limits)


def agrees(measured, readings):
    """In the mean and the scatter, to within what 256 draws and the trials can tell."""
    scatter = measured.corrected.u
    assert measured.indicated == pytest.approx(readings.mean(), abs=0.25 * readings.std())
    assert scatter == pytest.approx(readings.std(), rel=0.2)
    assert np.mean(np.abs(readings - measured.true) <= measured.budget.U) >= 0.92


def first_crossing(t, y, level):
    i = np.flatnonzero(y >= level)[0]
    return np.interp(level, y[i - 1 : i + 1], t[i - 1 : i + 1])


def width(t, y, share):
    top, level = y.argmax(), share * y.max()
    return first_crossing(t[top:], -y[top:], -level) - first_crossing(t[top::-1], -y[top::-1], -level)


@pytest.mark.parametrize("count", [1e3, 1e5, 1e10])
def test_noise_lifts_a_flat_top_to_its_greatest_crest(count):
    peak = du.evaluate(
        IDEAL, S.from_shape("step"), duration=count / 1e3, sample_rate=1e3, components=[white(0.01, 500)]
    ).measure("peak")
    greatest = 1 + 0.01 * stats.norm.isf(-np.expm1(np.log((np.arange(2000) + 0.5) / 2000) / count))
    agrees(peak, greatest)


@pytest.mark.parametrize("rate", [1e3, 37_123])
def test_noise_widens_a_swing(rate):
    sine, parts = S.from_shape("sine", {"frequency": 10}), [white(0.01, rate / 2)]
    swing = du.evaluate(IDEAL, sine, duration=1, sample_rate=rate, components=parts).measure("peak_to_peak")
    agrees(swing, np.ptp(record(lambda t: np.sin(20 * np.pi * t), 1, rate, 200, 0.01)[1], axis=1))


@pytest.mark.parametrize("rate", [None, 2e4])
def test_slow_noise_has_fewer_crests(rate):
    peak = du.evaluate(
        IDEAL, S.from_shape("step"), duration=1, sample_rate=rate, components=[white(0.01, 100)]
    ).measure("peak")
    spectrum = np.random.default_rng(0).standard_normal((400, 101, 2)) @ [1, 1j]
    noise = np.fft.irfft(spectrum, 4096)
    agrees(peak, 1 + 0.01 * noise.max(axis=1) / noise.std())


@pytest.mark.parametrize(
    ("rate", "deviation", "bits", "share"), [(1e4, 0.02, 16, 0.5), (1e4, 0, 8, 0.1), (3e5, 0.01, 10, 0.1)]
)
def test_noise_and_rounding_move_a_width(rate, deviation, bits, share):
    parts = [white(deviation, rate / 2), gum.quantization(bits=bits, span=20)]
    pulse = S.from_shape("haversine", {"width": 0.1})
    result = du.evaluate(IDEAL, pulse, duration=0.12, sample_rate=rate, components=parts)
    recordings = record(
        lambda t: np.sin(10 * np.pi * t) ** 2 * (t < 0.1), 0.12, rate, 200, deviation, 20 / 2**bits
    )
    agrees(
        result.measure("width", level=share),
        np.array([width(*each, share) for each in zip(*recordings, strict=True)]),
    )


@pytest.mark.parametrize("rate", [200, 5e3])
def test_noise_shortens_a_rise_time(rate):
    slow, step = du.load_model("lag", {"K": 1, "tau": 1}), S.from_shape("step", {"start": 1})
    result = du.evaluate(slow, step, duration=12, sample_rate=rate, components=[white(0.005, rate / 2)])
    times, samples = record(lambda t: -np.expm1(-np.maximum(t - 1, 0)), 12, rate, 200, 0.005)
    rises = [
        first_crossing(t, y, y[0] + 0.9 * (y[-1] - y[0])) - first_crossing(t, y, y[0] + 0.1 * (y[-1] - y[0]))
        for t, y in zip(times, samples, strict=True)
    ]
    agrees(result.measure("rise_time"), np.array(rises))


@pytest.mark.parametrize(
    ("kind", "read"),
    [
        ("mean", lambda t, y: y.mean(axis=1)),
        ("rms", lambda t, y: np.sqrt(np.mean(y**2, axis=1))),
        ("amplitude", lambda t, y: 2 * np.abs(np.mean(y * np.exp(-14j * np.pi * t), axis=1))),
    ],
)
@pytest.mark.parametrize("top", [5, 2.5], ids=["within", "clipped"])
def test_sums_average_the_noise_and_keep_the_clipping(kind, read, top):
    parts = [white(0.3, 1e3), gum.quantization(bits=6, span=f"-{top} to {top}")]
    wave = S.from_time("1 + 2*sin(14*pi*t)")
    result = du.evaluate(IDEAL, wave, duration=1, sample_rate=2e3, components=parts)
    recordings = record(lambda t: 1 + 2 * np.sin(14 * np.pi * t), 1, 2e3, 400, 0.3, top / 32, (-top, top))
    measured, readings = result.measure(kind), read(*recordings)
    assert measured.indicated == pytest.approx(readings.mean(), abs=0.006)
    # The noise of clipped samples counts although it is cut off, which is cautious.
    assert 0.9 < measured.corrected.u / readings.std() < (1.1 if top == 5 else 2.1)


def test_a_unipolar_converter_rectifies_the_noise_at_rest():
    pulse, parts = (
        S.from_shape("half_sine", {"width": 0.01}),
        [white(0.01, 5e3), gum.quantization(bits=16, span="0 to 5")],
    )
    area = du.evaluate(IDEAL, pulse, duration=1, sample_rate=1e4, components=parts).measure("integral")
    assert area.error == pytest.approx(0.99 * 0.01 / math.sqrt(math.tau), rel=0.03)


@pytest.mark.parametrize("kind", ["peak", {"kind": "value", "time": 0.004}])
@pytest.mark.parametrize("rate", [None, 1e3])
def test_one_samples_rounding_is_rectangular(kind, rate):
    pulse = S.from_shape("half_sine", {"width": 0.01})
    bare, rounded = (
        du.evaluate(IDEAL, pulse, duration=0.02, sample_rate=rate, components=parts, measurand=kind).budget
        for parts in ([], [gum.quantization(bits=6, span=4)])
    )
    assert rounded.value == pytest.approx(bare.value, rel=1e-12)
    assert rounded.u == pytest.approx(math.hypot(bare.u, 4 / 64 / math.sqrt(12)), rel=0.01)


def test_a_converter_is_averaged_but_a_last_digit_is_not():
    sine = S.from_shape("sine", {"amplitude": 5, "frequency": 7})
    converter, digit = (
        du.evaluate(IDEAL, sine, duration=1, sample_rate=4e3, components=[part], measurand="rms").budget.u
        for part in (gum.quantization(bits=8, span=25.6), gum.quantization(step=0.1))
    )
    assert digit == pytest.approx(0.1 / math.sqrt(12), rel=1e-3)
    assert converter < digit / 5


@pytest.mark.parametrize(
    ("sensor", "parts"),
    [
        (IDEAL, [gum.quantization(bits=16, span="±10 V")]),
        (IDEAL, [gum.quantization(bits=16, span="-2000 to 10000 mV")]),
        (IDEAL, [gum.instrument(accuracy_class=0.001, range=10)]),
        (du.Transducer.from_data_sheet(resonance="1 MHz", damping=0.7, range="10 V"), []),
    ],
    ids=["converter", "in mV", "instrument", "sensor"],
)
def test_a_range_clips(sensor, parts):
    pulse = S.from_shape("half_sine", {"amplitude": 12, "width": 0.01}, unit="V")
    result, t = du.evaluate(sensor, pulse, duration=0.01, components=parts), np.linspace(0, 0.01, 100_001)
    clipped = np.minimum(pulse.at(t), 10)
    assert (result.budget.value, result.budget.u) == pytest.approx((10, 2), rel=1e-4)
    assert result.measure("integral").indicated == pytest.approx(np.trapezoid(clipped, t), rel=1e-4)
    assert result.measure("width", level=0.5).indicated == pytest.approx(width(t, clipped, 0.5), rel=1e-3)
    waveform = du.evaluate(sensor, pulse, duration=0.01, components=parts, measurand="waveform").budget
    assert waveform.u == pytest.approx(np.sqrt(np.mean((clipped - pulse.at(t)) ** 2)), rel=0.01)
    with pytest.raises(du.DynuncError, match="clipped, so its shock response"):
        result.measure("srs", frequency=100)


def test_a_range_clips_a_random_input():
    profile, meter = S.from_psd([0, 100], 0.01), gum.instrument(accuracy_class=1e-6, range=2)
    mean_square = 1 - 2 * (2 * stats.norm.pdf(2) - 3 * stats.norm.sf(2))
    assert du.evaluate(IDEAL, profile, components=[meter]).budget.value == pytest.approx(
        mean_square**0.5, rel=1e-3
    )


def test_a_reading_must_fit_a_span_that_has_no_ends():
    sine = S.from_shape("sine", {"amplitude": 5, "frequency": 1}, unit="V")
    with pytest.raises(du.DynuncError, match="must hold -5 to 5, more than the span of 8"):
        du.evaluate(IDEAL, sine, duration=2, components=[gum.quantization(bits=12, span="8000 mV")])
    mended = du.evaluate(IDEAL, sine, duration=2, components=[gum.quantization(bits=12, span="±4 V")])
    assert mended.measure("peak").indicated == pytest.approx(4)


def test_a_converter_after_the_sensor_clips_through_its_gain():
    sensor = du.Transducer.from_data_sheet(sensitivity="100 mV/g", resonance="25 kHz")
    shock = S.from_shape("haversine", {"amplitude": 60, "width": 0.01}, unit="g")
    result = du.evaluate(sensor, shock, duration=0.02, components=[gum.quantization(bits=12, span="±5 V")])
    assert result.budget.value == pytest.approx(50)


def test_an_overload_that_the_reading_hides_is_in_u():
    """The input saturates the sensor, and a filter behind it smooths the evidence away."""
    sensor = du.Transducer.from_data_sheet(resonance="1 MHz", damping=0.7, range="50 g")
    chain, t = sensor * du.load_model("lowpass", {"tau": 5e-3}), np.linspace(0, 1e-3, 2001)
    shock = S.from_shape("half_sine", {"amplitude": 200, "width": 1e-3}, unit="g")
    area = du.evaluate(chain, shock, duration=0.1, measurand="integral").measure()
    assert abs(np.trapezoid(np.minimum(shock.at(t), 50), t) - area.true) < area.budget.U


def test_a_sine_that_its_samples_alias():
    sine = S.from_shape("sine", {"frequency": 1000})
    with pytest.raises(du.DynuncError, match="cannot show 1000 Hz"):
        du.evaluate(IDEAL, sine, duration=1, sample_rate=1e3, measurand="amplitude")
    for duration in (1, 100):
        # Every sample is at one phase, so the RMS that is read is |sin| of a uniform angle.
        rms = du.evaluate(IDEAL, sine, duration=duration, sample_rate=1e3).measure()
        assert (rms.kind, rms.indicated) == ("rms", pytest.approx(2 / math.pi, rel=0.005))


@pytest.mark.parametrize("frequency", [30, 700])
def test_a_shock_response_in_noise(frequency):
    shock, rate, w = (
        S.from_shape("half_sine", {"amplitude": 100, "width": 1e-3, "start": 0.01}),
        2e4,
        math.tau * frequency,
    )
    result = du.evaluate(IDEAL, shock, duration=0.015, sample_rate=rate, components=[white(2, rate / 2)])
    b, a, _ = signal.cont2discrete(([w / 10, w * w], [1, w / 10, w * w]), 1 / rate, "foh")
    samples = np.pad(record(shock.at, 0.015, rate, 400, 2)[1], ((0, 0), (0, 1000)))
    agrees(result.measure("srs", frequency=frequency), np.abs(signal.lfilter(b[0], a, samples)).max(axis=1))

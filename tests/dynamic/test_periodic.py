"""Periodic signals, the new shapes, and the states that a transducer can start from."""

import math

import numpy as np
import pytest
from scipy import signal

import dynunc as du
from dynunc.dynamic._definition import spectral_uncertainty, spectral_uncertainty_at

S = du.Signal
TIMES = np.linspace(0.0013, 2.9, 523)


def lag(tau):
    return du.load_model("lag", {"K": 1, "tau": tau})


def accelerometer(f0, damping):
    return du.load_model("accelerometer", {"S0": 1, "f0": f0, "damping": damping})


def turns(t, start=0.0):
    return 2 * np.pi * 2.5 * (t - start)


WAVES = {
    "square": (
        S.from_shape("square", {"amplitude": 2, "frequency": 2.5}),
        lambda t: 2 * signal.square(turns(t)),
    ),
    "late duty": (
        S.from_shape("square", {"frequency": 2.5, "duty": "30 %", "start": 0.77}),
        lambda t: signal.square(turns(t, 0.77), 0.3) * (t >= 0.77),
    ),
    "triangle": (
        S.from_shape("triangle", {"frequency": 2.5}),
        lambda t: signal.sawtooth(turns(t, -0.1), 0.5),
    ),
    "sawtooth": (S.from_shape("sawtooth", {"frequency": 2.5}), lambda t: signal.sawtooth(turns(t, -0.2))),
    "rectified": (S.from_time("abs(sin(5*pi*t + 1))"), lambda t: np.abs(np.sin(turns(t) + 1))),
    "clipped": (S.from_time("min(2*cos(5*pi*t), 1) + t"), lambda t: np.minimum(2 * np.cos(turns(t)), 1) + t),
    "burst": (S.from_time("sign(sin(5*pi*t))*step(1 - t)"), lambda t: signal.square(turns(t)) * (t < 1)),
    "tanh image": (S.from_laplace("tanh(s*P/4)/s", {"P": 0.4}), lambda t: signal.square(turns(t))),
    "plus image": (S.from_laplace("1/(s*(1 + exp(-0.2*s)))"), lambda t: (1 + signal.square(turns(t))) / 2),
    "ramp less stairs": (
        S.from_laplace("1/(P*s^2) - exp(-P*s)/(s*(1 - exp(-P*s)))", {"P": 0.4}),
        lambda t: t / 0.4 % 1,
    ),
    "rectified image": (
        S.from_laplace("w/(s^2 + w^2)*coth(pi*s/(2*w)) + 1/(s + 1)", {"w": 5}),
        lambda t: np.abs(np.sin(5 * t)) + np.exp(-t),
    ),
    "terminal peak": (S.from_shape("terminal_peak", {"width": 2}), lambda t: t / 2 * (t < 2)),
    "trapezoid": (
        S.from_shape("trapezoid", {"width": 2}),
        lambda t: np.interp(t, [0, 0.2, 1.8, 2], [0, 1, 1, 0]),
    ),
    "gaussian": (
        S.from_shape("gaussian", {"width": 0.5}),
        lambda t: np.exp(-4 * np.log(2) * (t / 0.5 - 2.5) ** 2),
    ),
}


@pytest.mark.parametrize("name", WAVES)
def test_against_a_simulation(name):
    wave, values = WAVES[name]
    assert wave.at(TIMES) == pytest.approx(values(TIMES), abs=1e-7)
    sensor = accelerometer(6, 0.03) * du.load_model("delay", {"tau": 0.05})
    result = du.evaluate(sensor, wave, duration=2.93, sample_rate=47)
    step = 5e-5
    t, w = (np.arange(58_600) + 0.5) * step, 2 * np.pi * 6
    y = signal.lfilter(*signal.bilinear([w * w], [1, 0.06 * w, w * w], 1 / step), values(t))
    y = np.r_[np.zeros(1000), y[:-1000]]
    error = y - values(t)
    assert result.output_at(t[::50]) == pytest.approx(y[::50], abs=3e-5)
    assert result.error.rms == pytest.approx(np.sqrt(np.mean(error**2)), rel=1e-5)
    assert result.error.peak == pytest.approx(np.abs(error).max(), rel=1e-3)
    inside = (t > 0.91) & (t < 2.61)
    for kind, right in {
        "mean": y[inside].mean(),
        "peak_to_peak": np.ptp(y[inside]),
        "rms": np.sqrt(np.mean(y[inside] ** 2)),
    }.items():
        got = du.evaluate(sensor, wave, duration=2.93).measure(kind, start=0.91, end=2.61).indicated
        assert got == pytest.approx(right, rel=1e-3, abs=1e-6)
    X = np.fft.rfft(values(t), 2**21) * step
    omega = 2 * np.pi * np.fft.rfftfreq(2**21, step)
    inside = omega <= 47 * np.pi
    paper = sensor.response(omega[inside] / (2 * np.pi)), X[inside], 2.93, omega[inside]
    assert result.spectral.u_window == pytest.approx(spectral_uncertainty(*paper), rel=1e-5)
    right = [spectral_uncertainty_at(time, *paper) for time in (0, 0.4, 1.1, 2.9)]
    assert result.spectral.curve([0, 0.4, 1.1, 2.9]) == pytest.approx(right, abs=0.02 * right[0])


@pytest.mark.parametrize("periods", [500, 5e5, 5e10])
def test_any_number_of_periods_is_exact(periods):
    """Each edge leaves the error 2*exp(-t/tau), and the first 1*exp(-t/tau)."""
    T, tau = periods / 50, 1e-4
    for wave in (S.from_time("sign(sin(2*pi*50*t))"), S.from_shape("square", {"frequency": 50})):
        result = du.evaluate(lag(tau), wave, duration=T)
        assert result.error.rms == pytest.approx(
            math.sqrt((0.5 + (2 * periods - 1) * 2) * tau / T), rel=1e-12
        )
        assert result.error.peak == pytest.approx(2, rel=1e-12)
        assert result.spectral.u_window == pytest.approx(math.sqrt((1 - 2 * tau * 100) / 2), rel=1e-3)


@pytest.mark.parametrize(("rate", "tau"), [(1000, 1e-3), (2e5, 1e-6), (1e7, 1e-6)])
def test_many_periods_have_the_spectrum_of_their_fourier_series(rate, tau):
    orders = np.arange(1, rate / 100 + 0.5)
    power = (1 / (np.pi * orders)) ** 2 / (1 + (100 * np.pi * orders * tau) ** 2)
    power[-1] /= 2
    result = du.evaluate(
        lag(tau), S.from_shape("sawtooth", {"frequency": 50}), duration=2e4, sample_rate=rate
    )
    assert result.spectral.u_window == pytest.approx(math.sqrt(power.sum()), rel=1e-6)


def test_a_resonance_builds_up_over_many_periods():
    """At its own frequency, the reading of a triangle grows to the fundamental times Q."""
    result = du.evaluate(accelerometer(50, 1e-4), S.from_shape("triangle", {"frequency": 50}), duration=2e3)
    assert result.measure("peak").indicated == pytest.approx(8 / np.pi**2 * 5000, rel=1e-5)
    assert result.measure("peak", end=30).indicated == pytest.approx(
        8 / np.pi**2 * 5000 * -math.expm1(-0.3 * np.pi), rel=1e-3
    )
    assert result.measure("amplitude", frequency=150).true == pytest.approx(8 / np.pi**2 / 9)
    with pytest.raises(du.DynuncError, match="50, 150"):
        result.measure("amplitude")


def test_a_thermometer_starts_from_its_level():
    plunge = S.from_time("20 + 80*step(t)", unit="degC")
    for initial in (None, 20, "68 degF"):
        result = du.evaluate(lag(5), plunge, duration=60, initial=initial)
        assert result.error.peak == pytest.approx(80)
        assert result.output_at(5) == pytest.approx(100 - 80 / math.e)
        assert not any("initial" in note for note in result.warnings)
    for interpolation in ("band-limited", "linear"):
        record = S.from_samples(np.full(600, 100.0), 10, interpolation=interpolation)
        assert du.evaluate(lag(5), record, initial=20).output_at(5) == pytest.approx(100 - 80 / math.e)
    kelvins = du.evaluate(lag(5), S.from_time("293.15 + 80*step(t - 1)", unit="K"), duration=60)
    assert kelvins.output_at(6) == pytest.approx(373.15 - 80 / math.e)


@pytest.mark.parametrize("frequency", [1000, 937.3])
def test_a_steady_sine_has_no_switching_on(frequency):
    sine = S.from_time("2 + sin(2*pi*f*t + 1)", {"f": frequency})
    samples = sine.at(np.arange(10_000) / 1e5)
    chains = (accelerometer(3e4, 0.01), lag(0.5) * du.load_model("delay", {"tau": 0.004}))
    for sensor in chains:
        right = abs(sensor.response(frequency) - 1)
        assert du.evaluate(sensor, sine, duration=0.1, initial="steady").error.peak == pytest.approx(right)
        assert du.evaluate(sensor, S.from_samples(samples, 1e5)).error.peak == pytest.approx(right, rel=1e-3)
    switched_on = S.from_samples(samples - samples[0], 1e5)
    assert any('"steady"' in note for note in du.evaluate(chains[0], switched_on).warnings)


def test_a_steady_square_wave_swings_evenly():
    square = S.from_shape("square", {"frequency": 1})
    result = du.evaluate(lag(2) * du.load_model("delay", {"tau": 0.3}), square, duration=7, initial="steady")
    assert result.measure("peak_to_peak").indicated == pytest.approx(2 * math.tanh(1 / 8))
    assert result.output_at(0.3) == pytest.approx(-math.tanh(1 / 8))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (
            lambda: du.evaluate(
                lag(1), S.from_shape("half_sine", {"width": 1}), duration=2, initial="steady"
            ),
            "does not last",
        ),
        (
            lambda: du.evaluate(
                lag(1), S.from_shape("sine", {"frequency": 5, "start": 1}), duration=2, initial="steady"
            ),
            "no start",
        ),
        (lambda: du.evaluate(lag(1), S.from_shape("step"), duration=2, initial="20 degC"), "signal's unit"),
        (lambda: du.evaluate(lag(1), S.from_shape("step"), duration=2, initial="stedy"), "steady"),
        (lambda: S.from_laplace("1/(s*(1 - exp(-s)))"), "not that of a periodic"),
        (lambda: S.from_shape("square", {"frequency": 1, "duty": 25}), "between 0 and 1"),
        (lambda: S.from_shape("trapezoid", {"width": 1, "rise": 0.6}), "half the width"),
        (lambda: S.from_psd([20, 80], ["3 dB/oct", "3 dB/oct"]), "at least one"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(du.DynuncError, match=words):
        make()


def test_a_profile_by_its_slopes():
    """NAVMAT P-9492's profile is 6.06 g RMS."""
    profile = S.from_psd([20, 80, 350, 2000], ["+3 dB/oct", "0.04 g^2/Hz", 0.04, "-3 dB/octave"])
    assert du.evaluate(lag(1e-9), profile).measure("rms").true == pytest.approx(6.06, abs=0.01)

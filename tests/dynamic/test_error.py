"""The dynamic error of formulas and records."""

import math

import numpy as np
import pytest
from scipy import integrate
from scipy import signal as sig

import dynunc as du

SENSOR = du.Transducer.from_coefficients(a=[1, 4, 100], b=[300])


def lag(tau):
    return du.Transducer.from_coefficients(a=[tau, 1], b=[2])


@pytest.mark.parametrize(
    "signal",
    [
        du.Signal.from_time("t^2*sin(3*t)"),
        du.Signal.from_time("exp(-t^2)"),
        du.Signal.from_samples([1, 5, 2, 7, 3], 1),
        du.Signal.from_samples([1, 5, 2, 7, 3], 1, interpolation="linear"),
    ],
)
def test_an_ideal_transducer_has_no_error(signal):
    result = du.evaluate(du.Transducer.from_coefficients(a=[3], b=[0.7]), signal, duration=5)
    assert (result.error.rms, result.error.peak, *result.error.at([0, 1.3])) == (0, 0, 0, 0)
    assert result.spectral.u_window > 0


def test_a_sine_at_3_3_points_a_period():
    t, f = np.arange(2001) / 33, 10.0
    sensor = du.load_model("accelerometer", {"S0": 2, "damping": 0.4, "f0": 25})
    error = du.evaluate(sensor, du.Signal.from_samples(np.sin(math.tau * f * t + 1), 33)).error
    gain = 1 / (1 - (f / 25) ** 2 + 0.8j * f / 25) - 1
    times = np.linspace(1, 60, 777)
    assert error.at(times) == pytest.approx(
        (gain * np.exp(1j * (math.tau * f * times + 1))).imag, abs=1e-4 * abs(gain)
    )
    assert error.rms == pytest.approx(abs(gain) / math.sqrt(2), rel=1e-3)


@pytest.mark.parametrize("interpolation", ["band-limited", "linear"])
@pytest.mark.parametrize("tau", [1e-7, 1e-3, 0.3, 1e4])
@pytest.mark.parametrize("initial", ["rest", "settled"])
def test_a_ramp_record_never_wraps(tau, initial, interpolation):
    record = du.Signal.from_samples(5 + np.arange(500) / 500, 500, interpolation=interpolation)
    error = du.evaluate(lag(tau), record, initial=initial).error
    jump = 5 * (initial == "rest")

    def exact(t):
        return tau * np.expm1(-t / tau) - jump * np.exp(-t / tau)

    times = np.array([0, 1e-7, 0.0011, 0.5, 1])
    square = integrate.quad(lambda t: exact(t) ** 2, 0, 1, points=[min(30 * tau, 0.5)], epsabs=0)[0]
    assert error.at(times) == pytest.approx(exact(times), rel=1e-5, abs=1e-5 * math.sqrt(square))
    assert error.rms == pytest.approx(math.sqrt(square), rel=1e-4)
    assert error.peak == pytest.approx(max(jump, abs(exact(1))), rel=1e-5)


def test_straight_lines_match_scipy():
    values = np.random.default_rng(0).integers(-9, 9, 60)
    fine = np.linspace(0, 5.9, 59 * 200 + 1)
    x = np.interp(fine, np.arange(60) / 10, values)
    y = sig.lsim((SENSOR.b, SENSOR.a), x, fine)[1]
    delayed = SENSOR * du.Transducer.from_coefficients(a=[1], b=[1], delay=0.13)
    expected = np.append(np.zeros(260), y[:-260]) / 3 - x
    result = du.evaluate(
        delayed, du.Signal.from_samples(values, 10, interpolation="linear"), initial="rest", duration=5.9
    )
    assert result.error.at(fine) == pytest.approx(expected, abs=1e-7)
    assert result.error.rms == pytest.approx(
        math.sqrt(integrate.simpson(expected**2, x=fine) / 5.9), rel=1e-6
    )
    assert result.error.peak == pytest.approx(np.abs(expected).max(), rel=1e-4)


@pytest.mark.parametrize(
    ("formula", "function", "tolerance"),
    [
        ("exp(-4*(t - 2)^2)", lambda t: np.exp(-4 * (t - 2) ** 2), 1e-6),
        ("cos(t^2)", lambda t: np.cos(t**2), 1e-6),
        ("abs(sin(2*t))", lambda t: np.abs(np.sin(2 * t)), 1e-5),
    ],
)
def test_formulas_without_a_rational_image(formula, function, tolerance):
    t = np.linspace(0, 5, 20_001)
    x = function(t)
    e = sig.lsim((SENSOR.b, SENSOR.a), x, t)[1] / 3 - x
    result = du.evaluate(SENSOR, du.Signal.from_time(formula), duration=5, sample_rate=4)
    assert result.error.rms == pytest.approx(math.sqrt(integrate.simpson(e**2, x=t) / 5), rel=tolerance)
    w = np.linspace(0, 4 * np.pi, 401)
    spectrum = integrate.simpson(x[::4] * np.exp(-1j * np.outer(w, t[::4])), x=t[::4]) * SENSOR.response(
        w / math.tau
    )
    expected = math.sqrt(integrate.simpson(np.abs(spectrum) ** 2, x=w) / (10 * np.pi))
    assert result.spectral.u_window == pytest.approx(expected, rel=10 * tolerance)


def test_a_narrow_pulse_is_not_stepped_over():
    signal = du.Signal.from_time("t + exp(-((t - 0.50003)/1e-5)^2)")
    assert du.evaluate(lag(1e3), signal, duration=1).error.peak == pytest.approx(1.5, rel=1e-3)


def test_peak_among_millions_of_cycles():
    fast = du.load_model("lag", {"K": 1, "tau": 1e-6})
    beating = du.Signal.from_time("sin(40000*t) - sin(40000.02*t)")
    error = du.evaluate(fast, beating, duration=300).error
    assert error.peak == pytest.approx(2 * abs(1 / (1 + 0.04000001j) - 1), rel=1e-6)
    assert error.peak_time == pytest.approx(np.pi / 0.02, rel=1e-2)


def test_overshoot_of_a_ramp():
    error = du.evaluate(SENSOR, du.Signal.from_shape("ramp"), duration=1e4).error
    t = np.linspace(0, 1, 20_001)
    assert error.peak == pytest.approx(
        np.abs(sig.lsim((SENSOR.b, SENSOR.a), t, t)[1] / 3 - t).max(), rel=1e-7
    )


def test_spectrum_of_the_error():
    error = du.evaluate(lag(0.5), du.Signal.from_time("1"), duration=2).error
    w = np.array([0, 1, 30.0])
    assert error.spectrum(w) == pytest.approx(np.expm1(-2 * (2 + 1j * w)) / (2 + 1j * w))


@pytest.mark.parametrize(
    "signal",
    [
        du.Signal.from_time("sin(t)^3"),
        du.Signal.from_samples(np.sin(np.arange(400) / 20) ** 3, 20),
        du.Signal.from_psd([1, 2], 1),
    ],
)
def test_a_pure_delay_can_be_allowed(signal):
    delay = du.load_model("delay", {"tau": "30 ms"})
    assert du.evaluate(delay, signal, duration=20).error.rms > 0.01
    assert du.evaluate(delay, signal, duration=20, allow_delay=0.03).error.rms == 0
    assert du.evaluate(delay, signal, duration=20, allow_delay="best").error.delay == pytest.approx(0.03)


def test_best_delay_is_the_phase_delay():
    error = du.evaluate(lag(0.1), du.Signal.from_time("sin(3*t)"), duration=1e5, allow_delay="best").error
    assert error.delay == pytest.approx(math.atan(0.3) / 3, rel=1e-4)


def test_a_nonlinear_input_drives_the_linear_part():
    anemometer = du.Transducer.from_equation("J*w' + r*w = c*v^2", {"J": 1, "r": 2, "c": 6}, input="v")
    for signal in du.Signal.from_laplace("3/s"), du.Signal.from_samples(np.full(5000, 3), 500):
        result = du.evaluate(anemometer, signal, duration=10, initial="rest")
        assert result.error.rms == pytest.approx(9 * math.sqrt(0.25 / 10), rel=1e-5)
        assert "drive v^2" in result.warnings[0]


def test_reference_frequency_of_a_high_pass():
    amplifier = du.load_model("charge_amplifier", {"K": -5, "fc": 1}).replace(reference_frequency=1)
    assert amplifier.sensitivity == pytest.approx(-5 / math.sqrt(2))
    settled = du.evaluate(amplifier, du.Signal.from_samples([2, 2, 2], 1))
    assert settled.error.at([0, 2]) == pytest.approx([-2, -2])


def test_a_record_that_jumps_is_joined_by_straight_lines():
    jump = [0] * 9 + [1] * 9
    assert du.evaluate(SENSOR, du.Signal.from_samples(jump, 100)).measure("peak").true == pytest.approx(1)
    asked = du.Signal.from_samples(jump, 100, interpolation="band-limited")
    assert du.evaluate(SENSOR, asked).measure("peak").true > 1.1


@pytest.mark.parametrize(
    ("sensor", "signal", "options", "message"),
    [
        (SENSOR, "exp(100*t)", {"duration": 10}, "overflows"),
        (du.load_model("ideal"), "exp(100*t)", {"duration": 10}, "overflows"),
        (SENSOR, "1e-200", {"duration": 10}, "too small"),
        (SENSOR, "t", {}, "duration"),
        (SENSOR, "t", {"duration": "5 V"}, "cannot be converted"),
        (SENSOR, "t", {"duration": 0}, "above zero"),
        (SENSOR, "t", {"duration": 1, "allow_delay": 2}, "allow_delay"),
        (SENSOR, "t", {"duration": 1, "dynamic": "eror"}, 'Did you mean "error"'),
        (SENSOR, "sin(1e9*t^2)", {"duration": 1}, "cannot follow"),
        (du.load_model("charge_amplifier"), "t", {"duration": 1}, "sensitivity is zero"),
        (du.load_model("lead"), "t", {"duration": 1}, "improper"),
    ],
)
def test_refusals(sensor, signal, options, message):
    with pytest.raises(du.DynuncError, match=message):
        du.evaluate(sensor, du.Signal.from_time(signal), **options)

"""The spectral method against brute force and closed forms."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy import integrate

import dynunc as du
from dynunc.formula._numeric import evaluate

LAG = du.Transducer.from_transfer("1/(1 + s)")
RESONANT = du.Transducer.from_coefficients(a=[1, 2, 400], b=[800], delay=0.3)


def brute(sensor, transform, duration, rate):
    """sqrt(S) on a grid that resolves every oscillation."""
    w = np.linspace(1e-7, np.pi * rate, 400_001)
    return w, np.abs(sensor.response(w / math.tau) * transform(1j * w)) / math.sqrt(math.tau * duration)


@pytest.mark.parametrize(
    ("signal", "transform"),
    [
        (du.Signal.from_shape("pulse", {"width": 0.01, "start": 1}), lambda s: -np.expm1(-s / 100) / s),
        (
            du.Signal.from_shape("half_sine", {"width": 2}),
            lambda s: np.pi / 2 * (1 + np.exp(-2 * s)) / (s**2 + np.pi**2 / 4),
        ),
        (
            du.Signal.from_time("1 + step(t - 1.3)"),
            lambda s: (-np.expm1(-5 * s) + np.expm1(-1.3 * s) - np.expm1(-5 * s)) / s,
        ),
    ],
)
def test_every_curve_against_a_fine_grid(signal, transform):
    spectral = du.evaluate(RESONANT, signal, duration=5, sample_rate=50).spectral
    w, root = brute(RESONANT, transform, 5, 50)
    running = np.sqrt(integrate.cumulative_simpson(root**2, x=w, initial=0))
    assert spectral.u_window == pytest.approx(running[-1], rel=1e-6)
    assert spectral.running(w[2000::9000]) == pytest.approx(running[2000::9000], rel=1e-6)
    assert spectral.density(w[::9000]) == pytest.approx(
        root[::9000] ** 2, rel=1e-6, abs=1e-12 * root.max() ** 2
    )
    times = np.array([0, 0.4, 2, 5])
    for of, values in (("density", root), ("running", running)):
        curve = np.abs([np.trapezoid(values * np.exp(1j * w * t), w) for t in times]) / math.sqrt(math.pi)
        assert spectral.curve(times, of=of) == pytest.approx(curve, abs=5e-4 * curve[0])
    assert spectral.amplitude == spectral.curve(0)


def test_curve_beyond_what_a_grid_can_resolve():
    """A step through an ideal sensor: |X| = 2|sin(wT/2)|/w, whose mean is 4/(pi*w) far out."""
    duration, rate, split = 10.0, 1e7, 400 * np.pi
    spectral = du.evaluate(
        du.load_model("ideal"), du.Signal.from_time("1"), duration=duration, sample_rate=rate
    ).spectral
    w = np.linspace(1e-9, split, 1_000_003)
    tail = math.log(np.pi * rate / split) * 4 / np.pi
    near = [np.trapezoid(2 * np.abs(np.sin(5 * w)) / w * np.exp(1j * w * t), w) for t in (0, duration)]
    expected = np.abs([near[0] + tail, near[1] - tail / 3]) / math.sqrt(2 * np.pi**2 * duration)
    assert spectral.curve([0, duration]) == pytest.approx(expected, abs=1e-3 * expected[0])


def test_a_zero_cancels_the_images_pole():
    high_pass = du.Transducer.from_transfer("s/(s + 2)").replace(sensitivity=1)
    spectral = du.evaluate(high_pass, du.Signal.from_laplace("1/s"), duration=4, sample_rate=10).spectral
    assert spectral.u_image == pytest.approx(math.sqrt(math.atan(5 * np.pi) / 2 / (8 * np.pi)))
    assert not spectral.note
    notch = du.Transducer.from_transfer("(s^2 + 9)/(s + 1)^2")
    result = du.evaluate(notch, du.Signal.from_time("sin(3*t)"), duration=4)
    assert result.spectral.u_image == pytest.approx(math.sqrt(9 / 4 / 8))


def test_image_of_a_sine_above_the_band_and_of_a_growing_signal():
    spectral = du.evaluate(LAG, du.Signal.from_time("sin(100*t)"), duration=1, sample_rate=10).spectral
    expected = integrate.quad(lambda w: 1e4 / (1 + w**2) / (1e4 - w**2) ** 2, 0, 10 * np.pi, epsrel=1e-12)[0]
    assert spectral.u_image == pytest.approx(math.sqrt(expected / math.tau))
    growing = du.evaluate(LAG, du.Signal.from_time("exp(t)"), duration=1, sample_rate=1e3)
    assert "formal" in growing.warnings[0]


def test_a_pulse_has_one_figure_in_both_readings():
    signal = du.Signal.from_laplace("(1 - exp(-s*d))/s", {"d": 0.5})
    spectral = du.evaluate(LAG, signal, duration=4, sample_rate=1e6).spectral
    expected = math.sqrt((0.5 - 1 + math.exp(-0.5)) / 8)
    assert (spectral.u_window, spectral.u_image) == pytest.approx((expected, expected))
    assert spectral.relative(2) == pytest.approx(50 * expected)
    assert spectral.over_duration([1, 16]) == pytest.approx([2 * expected, expected / 2])


def test_an_integrator_diverges_unless_the_mean_is_zero():
    integrator = du.load_model("integrator", {"K": 1}).replace(sensitivity=1)
    step = du.evaluate(integrator, du.Signal.from_shape("step"), duration=1, sample_rate=100)
    assert (step.spectral.u_window, step.spectral.u_image) == (None, None)
    assert step.error.rms == pytest.approx(math.sqrt(1 / 3))
    assert "diverges" in step.warnings[0]
    for signal in (
        du.Signal.from_time("sin(2*pi*t)*step(1 - t)"),
        du.Signal.from_samples(np.sin(np.arange(4000) * np.pi / 2000), 4000),
    ):
        spectral = du.evaluate(integrator, signal, duration=1).spectral
        assert spectral.u_window == pytest.approx(math.sqrt(1.5 / 2) / math.tau, rel=1e-6)


def test_energy_in_closed_form():
    sensor = du.Transducer.from_equation("m*x'' + k*x' + c*x = a", {"m": 2, "k": 3, "c": 5}, input="a")
    for signal in (
        du.Signal.from_time("A*exp(-c*t)*sin(t)", {"A": 2, "c": 0.7}),
        du.Signal.from_laplace("A/((s + c)^2 + 1)", {"A": 2, "c": 0.7}),
    ):
        spectral = du.evaluate(sensor, signal, duration=3).spectral
        square = integrate.quad(
            lambda w: abs(2 / ((1j * w + 0.7) ** 2 + 1) / (5 - 2 * w**2 + 3j * w)) ** 2, 0, np.inf
        )[0]
        value = evaluate(spectral.energy_formula, {"m": 2, "k": 3, "c": 5, "A": 2, "x_c": 0.7})
        assert (value, spectral.energy_image) == pytest.approx([math.sqrt(square / np.pi)] * 2)
    lag = du.Transducer.from_transfer("1/(1 + T*s)", {"T": 2})
    formula = du.evaluate(lag, du.Signal.from_time("exp(-a*t)", {"a": 1}), duration=1).spectral.energy_formula
    T, a = sp.symbols("T a", real=True)
    assert sp.simplify(formula**2 - 1 / (2 * a * (1 + a * T))) == 0


@pytest.mark.parametrize("a", [[1e-3, 1], [300, 1], [1, 0.002, 4e4], [1, 2, 1]], ids=str)
def test_samples_against_direct_quadrature(a):
    values, rate = np.random.default_rng(1).normal(1, 1, 41), 100.0
    sensor = du.Transducer.from_coefficients(a=a, b=[a[-1]])
    spectral = du.evaluate(sensor, du.Signal.from_samples(values, rate)).spectral

    def root(w):
        return abs(sensor.response(w / math.tau) * np.polyval(values[::-1], np.exp(-1j * w / rate))) / rate

    near = np.geomspace(1e-5, 100, 60)
    edges = np.unique([0, *near, *(200 - near), *(200 + near), *np.linspace(0, np.pi * rate, 800)])
    nodes, weights = np.polynomial.legendre.leggauss(30)
    w = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
    weights = np.outer(np.diff(edges) / 2, weights).ravel()
    scale = 1 / math.sqrt(math.tau * 0.41)
    assert spectral.u_window == pytest.approx(scale * math.sqrt(root(w) ** 2 @ weights), rel=1e-7)
    curve = scale * np.abs(np.exp(1j * np.outer([0, 0.2, 0.41], w)) @ (root(w) * weights)) / math.sqrt(np.pi)
    assert spectral.curve([0, 0.2, 0.41]) == pytest.approx(curve, abs=1e-4 * curve[0])
    assert spectral.running(edges[500]) == pytest.approx(
        scale * math.sqrt(root(w) ** 2 @ (weights * (w < edges[500]))), rel=1e-3
    )
    assert spectral.u_image is None


def test_random_input():
    flat = du.evaluate(LAG, du.Signal.from_psd([0, 50], 3))
    passed = 3 * math.atan(100 * np.pi) / math.tau
    assert flat.spectral.u_window == pytest.approx(math.sqrt(passed / 2))
    assert flat.error.rms == pytest.approx(math.sqrt(150 - passed))
    assert (flat.error.peak, flat.budget.value) == (None, pytest.approx(math.sqrt(passed)))
    delay = du.load_model("delay", {"tau": 0.7})
    expected = math.sqrt(2 * 50 - 2 * math.sin(math.tau * 35) / (math.tau * 0.7))
    assert du.evaluate(delay, du.Signal.from_psd([0, 50], 1)).error.rms == pytest.approx(expected)
    ideal = du.load_model("ideal")
    for signal in du.Signal.from_psd([1, 100], [1, 1e-4]), du.Signal.from_psd([1, 100], "G/f^2", {"G": 1}):
        assert du.evaluate(ideal, signal).spectral.u == pytest.approx(math.sqrt(0.99 / 2))

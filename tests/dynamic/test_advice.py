"""Advice on the waveform's figures: each mend gives the figure that the user is after."""

import math

import numpy as np
import pytest

import dynunc as du

S = du.Signal
PROFILE = S.from_psd([20, 80, 350, 2000], [0.01, 0.04, 0.04, 0.007], unit="g")


def lag(tau, K=1):
    return du.load_model("lag", {"K": K, "tau": tau})


def accelerometer(f0, damping, S0=1):
    return du.load_model("accelerometer", {"S0": S0, "damping": damping, "f0": f0})


def band_pass(low):
    chain = du.load_model("charge_amplifier", {"K": 1, "fc": low}) * du.load_model(
        "butterworth4", {"fc": 5e3}
    )
    return chain.replace(reference_frequency=160)


def says(result, words):
    return any(words in note for note in result.warnings)


@pytest.mark.parametrize(
    ("sensor", "signal", "options", "miss"),
    [
        (
            lag(1e-3),
            "1 + sin(pi*(t - 0.01)/0.001)*(step(t - 0.01) - step(t - 0.011))",
            {"initial": "settled"},
            0.577,
        ),
        (
            accelerometer(1e3, 0.05),
            "step(t)",
            {"duration": 10},
            math.exp(-math.pi * 0.05 / math.sqrt(0.9975)),
        ),
        (lag(1e-3), "-5 - step(t - 0.01) + step(t - 0.011)", {"initial": "settled"}, math.exp(-1)),
    ],
)
def test_a_missed_peak(sensor, signal, options, miss):
    options = {"duration": 1} | options
    peak = du.evaluate(sensor, S.from_time(signal), measurand="peak", **options)
    assert peak.budget.u == pytest.approx(miss, rel=1e-3)
    assert not peak.warnings


def test_a_gain_is_not_averaged_away():
    shock = S.from_shape("half_sine", {"amplitude": 1000, "width": 1e-3})
    budget = du.evaluate(
        accelerometer(1e6, 0.05, du.Quantity(1, "1 %")), shock, duration=1, measurand="waveform"
    ).budget
    assert budget.u == pytest.approx(10, rel=1e-4)


def test_a_filters_delay_is_no_error_of_an_rms():
    result = du.evaluate(du.load_model("butterworth4", {"fc": 1e4}), PROFILE, measurand="waveform")
    assert "unless you set allow_delay" in repr(result)
    f = np.geomspace(20, 2000, 200_001)
    G = np.exp(np.interp(np.log(f), np.log([20, 80, 350, 2000]), np.log([0.01, 0.04, 0.04, 0.007])))
    miss = np.trapezoid(G / (1 + (f / 1e4) ** 8), f) ** 0.5 - np.trapezoid(G, f) ** 0.5
    assert result.measure("rms").error == pytest.approx(miss, rel=1e-4)


@pytest.mark.parametrize(
    "signal",
    [
        S.from_shape("sine", {"frequency": 3000}),
        S.from_time("sin(2*pi*3000*t) + 0.5*sin(2*pi*1100*t)"),
        S.from_shape("square", {"frequency": 900}),
        S.from_samples(np.sin(2 * np.pi * 3000 * np.arange(10_000) / 1e5), 1e5),
    ],
    ids=["sine", "two sines", "square", "record"],
)
def test_the_best_delay_is_the_least_of_all(signal):
    best = du.evaluate(band_pass(0.5), signal, duration=0.1, allow_delay="best")
    times = np.arange(99_000) / 1e6
    x, y = best.input_at(times), best.output_at(times)
    squares = [np.mean((y - np.r_[np.zeros(n), x[: len(x) - n]]) ** 2) for n in range(1200)]
    assert best.error.delay == pytest.approx(np.argmin(squares) * 1e-6, abs=1e-6)


def test_the_best_delay_of_a_random_input_behind_a_slow_high_pass():
    delay = du.evaluate(band_pass(0.01), PROFILE, allow_delay="best").error.delay
    assert delay == pytest.approx(8.42e-5, rel=1e-3)


def noisy_and_mended(shape):
    """The error of the shape itself, and the evaluations of its noisy record without and with the cutoff."""
    pulse = S.from_shape(shape, {"amplitude": 1000, "width": 1e-3, "start": 1e-3})
    clean, sensor = pulse.at(np.arange(500) / 1e5), accelerometer(3e4, 0.02)
    assert not says(du.evaluate(sensor, S.from_samples(clean, 1e5)), "noise")
    noisy = clean + 5 * np.random.default_rng(1).standard_normal(500)
    result = du.evaluate(sensor, S.from_samples(noisy, 1e5))
    (cutoff,) = (note.fields["cutoff"] for note in result.warnings if "own noise" in note)
    mended = du.evaluate(sensor, S.from_samples(noisy, 1e5, cutoff=cutoff))
    return du.evaluate(sensor, pulse, duration=5e-3).error.rms, result, mended


def test_a_recorders_noise_is_not_the_input():
    right, noisy, mended = noisy_and_mended("haversine")
    assert noisy.error.rms > 20 * right
    assert mended.error.rms == pytest.approx(right, rel=0.1)


def test_a_cutoff_loses_the_corners_that_the_noise_hides_and_says_so():
    right, noisy, mended = noisy_and_mended("half_sine")
    assert mended.error.rms < right < noisy.error.rms
    assert says(mended, "the error is greater than this")


def test_a_held_record_that_rings_far_above_its_rate():
    """Each corner of the straight lines rings the sensor by its change of slope over w0."""
    x = np.random.default_rng(0).standard_normal(20_000)
    error = du.evaluate(accelerometer(3e4, 0.05), S.from_samples(x, 1e3, interpolation="linear")).error
    w = 6e4 * np.pi
    corners, slopes = np.mean(np.diff(x, 2) ** 2) * 1e6, np.mean(np.diff(x) ** 2) * 1e6
    assert error.rms**2 == pytest.approx(
        corners / w**2 / (4 * 0.05 * w) * 1e3 + slopes * (0.1 / w) ** 2, rel=0.02
    )

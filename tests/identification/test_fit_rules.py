"""Data on which a fit or a table is wrong without one of its rules."""

import numpy as np
import pytest
from scipy import optimize, signal, stats

import dynunc as du

rng = np.random.default_rng


def test_repeats_that_scatter_beyond_their_u_count_that_scatter():
    values = np.array([0.98, 0.99, 1, 1.01, 1.02])
    table = du.CalibrationTable.average(
        [du.CalibrationTable([1, 2], [v, v], u_magnitude=1e-3) for v in values]
    )
    of_mean = stats.sem(values) * stats.t.ppf(0.975, 4) / 1.96
    assert table.u_magnitude == pytest.approx(np.hypot(of_mean, 1e-3))


def test_one_response_time_covers_a_sensor_with_a_slow_stem():
    """A ramp's reading trails by the mean lag. A fifth of this sensor is five times slower."""
    t50 = optimize.brentq(lambda t: 0.8 * np.exp(-t) + 0.2 * np.exp(-t / 5) - 0.5, 0, 9)
    pace = du.Transducer.from_data_sheet(t50=t50).parameters["pace"]
    assert 2 * pace.u > (0.8 + 0.2 * 5) / (t50 / np.log(2)) - 1


def test_a_delay_of_three_deviations_is_too_loose_to_be_chosen():
    f = np.geomspace(10, 1e3, 30)
    gain = np.exp(-1.45e-5j * f) / (1 + 0.6j * f / 100 - (f / 100) ** 2)
    phase = np.angle(gain) + 0.01 * (-1) ** np.arange(30)
    ranking = du.fit_response(None, f, abs(gain), phase, u_magnitude="1 %", u_phase=0.01).ranking
    assert ranking[0].model == "accelerometer"


def test_a_bend_that_chi_square_passes_is_in_u():
    """At the pulse's frequencies the model lacks 0.5 % of gain."""
    f = np.linspace(10, 1e3, 200)
    gain = (1 + 0.005 * np.cos(3 * np.pi * f / 1e3)) / (1 + 1j * f / 300)
    size, phase = abs(gain) * rng(0).normal(1, 0.01, 200), rng(1).normal(np.angle(gain), 0.01)
    fit = du.fit_response("lag", f, size, phase, u_magnitude="1 %", u_phase=0.01)
    pulse = np.exp(-(((np.arange(400) - 200) / 30) ** 2))
    peak = du.restore(fit.transducer, pulse, sample_rate=2e3, noise=1e-6).measure("maximum").budget
    assert peak.u > 0.005 / 3
    sine = du.Signal.from_shape("sine", {"amplitude": 1, "frequency": 10})
    assert du.evaluate(fit.transducer, sine, duration=1, initial="steady").budget.u > 0.005 / 3


def test_times_that_jitter_are_taken_as_they_are():
    t = np.arange(100) + rng(0).uniform(0, 0.4, 100)
    fit = du.fit_step("lag", rng(1).normal(-np.expm1(-np.maximum(t - 20, 0) / 3), 1e-4), times=t)
    assert fit.transducer.parameters["tau"].value == pytest.approx(3, rel=1e-3)


def test_a_sine_in_slow_noise_counts_the_noise_beside_it():
    n, f = 4000, 0.0203
    noise = signal.lfilter([0.01], [1, -0.8], rng(0).normal(size=n))
    beside = 0.01 / abs(1 - 0.8 * np.exp(2j * np.pi * f))
    fit = du.fit_sine(np.sin(2 * np.pi * f * np.arange(n)) + noise, sample_rate=1)
    assert fit.amplitude.u == pytest.approx(beside * np.sqrt(2 / n), rel=0.25)


def test_the_distortion_of_a_short_tone_does_not_leak_into_its_row():
    angle = np.linspace(0, 2 * np.pi * 6.3, 2000)
    records = rng(0).normal([np.sin(angle), 2 * np.sin(angle) + 0.2 * np.cos(2 * angle)], 1e-3)
    table = du.frequency_response(*records, sample_rate=1)
    assert table.magnitude * np.exp(1j * table.phase) == pytest.approx([2], abs=3e-4)


def test_a_sweep_gives_no_row_where_its_reference_is_noise():
    """A sweep over 0.1 has the density A^2/(4*0.1), which here is 3 times the noise's at 0.065."""
    t = np.arange(2**15)
    x = signal.chirp(t, 0, 2**15, 0.1) * np.exp(-t / 2**13)
    table = du.frequency_response(rng(0).normal(x, 0.068), rng(1).normal(2 * x, 1e-3), sample_rate=1)
    assert table.frequency[-1] == pytest.approx(0.065, abs=0.005)

"""A fit's uncertainty counts slow noise, shared errors and whatever else the data cannot exclude."""

import numpy as np
import pytest
from scipy import signal

import dynunc as du
from dynunc import DynuncError, Record
from dynunc.records import estimated, noise_spectrum
from tests.deconvolution.simulation import lagged, mode, slow_noise, wander

rng = np.random.default_rng


@pytest.mark.parametrize("memory", [0.5, 0.9, 0.99])
def test_the_spectrum_of_slow_noise_is_its_closed_form(memory):
    f = np.array([0.002, 0.02, 0.2, 0.45])
    true = (1 - memory**2) / np.abs(1 - memory * np.exp(2j * np.pi * f)) ** 2
    assert noise_spectrum(slow_noise(rng(0), 2**15, memory)).at(f) == pytest.approx(true, rel=0.25)


def test_white_noise_stays_white():
    assert sum(noise_spectrum(rng(seed).normal(size=400)) is None for seed in range(40)) >= 34


def test_a_slow_signal_before_an_event_is_no_noise():
    t = np.arange(2000)
    y = rng(0).normal(0.2 * np.sin(t / 150) + np.exp(-(((t - 1500) / 20) ** 2)), 1e-3)
    assert estimated(y).u == pytest.approx(1e-3, rel=0.1)


def test_a_step_in_slow_noise():
    t = np.arange(400) / 50
    records = (
        1 - np.exp(-np.maximum(t - 1, 0)) + 0.01 * slow_noise(rng(seed), 400, 0.97) for seed in range(20)
    )
    taus = [du.fit_step("lag", y, times=t, height=1, start=1).transducer.parameters["tau"] for y in records]
    assert sum(abs(tau.value - 1) <= 2 * tau.u < 0.2 for tau in taus) >= 17


@pytest.mark.parametrize("seed", range(3))
def test_a_response_time_counts_a_second_lag_too_quick_to_see(seed):
    t = np.linspace(0, 8, 400)
    since = np.maximum(t - 1, 0)
    y = 1 - (np.exp(-since) - 0.1 * np.exp(-since / 0.1)) / 0.9
    t63 = du.fit_step("lag", rng(seed).normal(y, 0.005), times=t, height=1).response_times["t63"]
    assert abs(t63.value - 1.1054) <= 2 * t63.u < 0.25


def test_the_parameters_count_the_error_that_the_rows_share():
    f, gains = np.geomspace(100, 1.5e4, 30), []
    for draws in map(rng, range(10)):
        magnitude = abs(mode(f, 2e4, 0.1)) * draws.normal(draws.normal(1, 0.005), 0.0005, 30)
        phase = draws.normal(np.angle(mode(f, 2e4, 0.1)), 0.0005)
        fit = du.fit_response("accelerometer", f, magnitude, phase, u_magnitude="0.5 %", u_phase=0.0005)
        gains.append(fit.transducer.parameters["S0"])
    assert [gain.u for gain in gains] == pytest.approx([0.005] * 10, rel=0.05)


def test_a_table_counts_the_bias_of_a_noisy_reference():
    held, count = [], 2**15
    for draws in map(rng, range(4)):
        x = draws.standard_normal(2 * count)
        y = np.fft.irfft(np.fft.rfft(x) * mode(np.fft.rfftfreq(2 * count, 1e-4), 2e4, 0.7))
        table = du.frequency_response(
            draws.normal(x[:count], 0.1), draws.normal(y[:count], 0.01), sample_rate=1e4
        )
        held += list(abs(table.magnitude - abs(mode(table.frequency, 2e4, 0.7))) <= 1.96 * table.u_magnitude)
    assert np.mean(held) >= 0.92


def test_a_reference_with_a_lag_of_its_own():
    t, draws = np.arange(1500) / 10, rng(0)
    ramp = np.clip((t - 20) / 2, 0, 30)
    x, y = (draws.normal(20 + signal.lsim(([1], [tau, 1]), ramp, t)[1], 0.05) for tau in (0.5, 8))
    poles = du.fit_records(None, x, y, sample_rate=10).transducer.poles
    assert 1 / np.abs(poles).min() == pytest.approx(8, abs=0.1)


def test_a_clock_one_sample_early_is_no_high_pass():
    t, draws = np.arange(2000), rng(0)
    x, y = (draws.normal((at / 2000) ** 2 * np.sin(np.pi * 0.05 * at**2 / 2000), 1e-3) for at in (t, t + 1))
    assert du.fit_records(None, x, y, sample_rate=1).transducer.amplitude(1e-9) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("unit", "name"), [("", "second order"), ("mV/bar", "second order"), ("mV/g", "accelerometer")]
)
def test_a_chosen_model_is_named_for_its_form_and_warns_as_by_name(unit, name):
    f = np.geomspace(100, 3e4, 30)
    gain = mode(f, 2e4, 0.1) * (1 + 0.05 * np.sin(7 * np.log(f)))
    rows = f, abs(gain), np.angle(gain)
    chosen, named = (
        du.fit_response(model, *rows, u_magnitude="1 %", u_phase=0.01, unit=unit)
        for model in (None, "accelerometer")
    )
    assert chosen.transducer.name == name
    assert chosen.warnings == named.warnings
    assert len(chosen.warnings) >= 2


@pytest.mark.parametrize("calibrate", [lambda *pair: du.fit_records("lag", *pair), du.frequency_response])
def test_one_channel_given_twice_is_refused(calibrate):
    channel = Record(wander(rng(0), 1000, 3), 1)
    with pytest.raises(DynuncError, match="same samples"):
        calibrate(channel, channel)


def test_a_step_is_not_taken_for_one_cycle_of_a_tone():
    t = np.arange(3000)
    x = (t > 150) * np.exp(-t / 6000)
    with pytest.raises(DynuncError, match=r"under 16 cycles.*fit_records"):
        du.frequency_response(rng(0).normal(x, 0.003), rng(1).normal(lagged(x, 800), 0.003), sample_rate=1)


def test_a_clipped_overshoot_and_an_uncertain_clock_reach_the_parameters():
    t = np.arange(600) / 1e3
    y = rng(0).normal(np.r_[np.zeros(100), signal.step(([1e4], [1, 40, 1e4]), T=t[:500])[1]], 1e-3)
    damping = du.fit_step("accelerometer", np.minimum(y, 1.3), sample_rate=1e3).transducer.parameters[
        "damping"
    ]
    assert abs(damping.value - 0.2) < 2 * damping.u < 0.1
    f0 = du.fit_step("accelerometer", Record(y, 1e3, u_sample_rate=10)).transducer.parameters["f0"]
    assert f0.u == pytest.approx(0.01 * 100 / (2 * np.pi), rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_a_delay_may_be_about_zero(seed):
    x = wander(rng(seed), 2000, 4)
    fit = du.fit_records("lag*delay", x, rng(9).normal(lagged(x, 5), 1e-3), sample_rate=1)
    assert fit.transducer.delay < 0.005
    assert fit.transducer.parameters["tau"].value == pytest.approx(5, abs=0.005)


def test_the_intervals_reach_a_competing_minimum():
    """Below both corners, a sensor and its filter can stand in for each other."""
    f, held, warned = np.geomspace(500, 2e4, 25), [], 0
    true = {"S0": 1.0, "f0": 18e3, "damping": 0.69, "fc": 30e3}
    modes = [1 / (1 - (f / f0) ** 2 + 2j * d * f / f0) for f0, d in ((18e3, 0.69), (30e3, 0.5**0.5))]
    for seed in range(8):
        gain = np.prod(modes, axis=0) * np.exp([1, 1j] @ rng(seed).normal(0, 0.01, (2, 25)))
        fit = du.fit_response(
            "accelerometer*butterworth2", f, abs(gain), np.angle(gain), u_magnitude="1 %", u_phase=0.01
        )
        held += [abs(q.value - true[name]) < 1.96 * q.u for name, q in fit.transducer.parameters.items()]
        warned += any("widened to cover" in note for note in fit.warnings)
    assert warned
    assert np.mean(held) >= 0.9


def test_a_model_too_simple_for_bare_rows_counts_what_it_lacks():
    f = np.geomspace(1, 100, 30)
    gain = 1 / (1 + 0.02j * np.pi * f) / (1 + 0.001j * np.pi * f) * (1 + rng(0).normal(0, 0.002, 30))
    fit = du.fit_response("lag", f, abs(gain), np.angle(gain))
    tau = fit.transducer.parameters["tau"]
    assert tau.u / 2 < abs(tau.value - 0.01) < 1.96 * tau.u
    error = np.abs(fit.transducer.response(f) / gain - 1)
    assert fit.misfit == pytest.approx(np.sqrt(np.mean(error**2)), rel=0.2)


def test_a_model_too_simple_for_a_few_readings_counts_what_it_lacks():
    t = np.geomspace(0.1, 15, 20)
    y = rng(0).normal(1 - (3 * np.exp(-t / 3) - 0.5 * np.exp(-t / 0.5)) / 2.5, 0.001)
    fit = du.fit_step("lag", y, times=t, start=0)
    tau = fit.transducer.parameters["tau"]
    assert tau.u / 2 < abs(tau.value - 3) < 1.96 * tau.u
    assert fit.misfit


def test_a_pair_that_ends_while_it_rings_is_sent_to_a_fit_that_works():
    t = np.arange(1500) / 1e4
    x = np.sin(np.pi * np.clip((t - 0.02) / 1e-3, 0, 1)) ** 2
    y = signal.lsim(([4e6], [1, 8, 4e6]), x, t)[1]
    pair = rng(0).normal([x, y], 1e-3)
    with pytest.raises(DynuncError, match=r"still rings.*fit_records"):
        du.frequency_response(*pair, sample_rate=1e4)
    damping = du.fit_records("accelerometer", *pair, sample_rate=1e4).transducer.parameters["damping"]
    assert damping.value == pytest.approx(0.002, rel=0.03)


def noisy_rows(f, gain, seed):
    rng = np.random.default_rng(seed)
    size, phase = abs(gain) * rng.normal(1, 0.01, len(f)), rng.normal(np.angle(gain), 0.01)
    return du.CalibrationTable(f, size, phase, u_magnitude=0.01 * abs(gain), u_phase=0.01)


def test_a_resonance_far_above_the_rows_is_bounded_less_from_above():
    f = np.geomspace(10, 1e3, 12)
    table = noisy_rows(f, 1 / (1 + 0.2j * f / 6e3 - (f / 6e3) ** 2), 4)
    f0 = du.fit_response("accelerometer", table, fixed={"damping": 0.1}).transducer.parameters["f0"]
    assert abs(f0.value - 6e3) < 1.5 * f0.u < 3e3


@pytest.mark.parametrize("seed", range(3))
def test_rows_that_scatter_beyond_their_u_get_no_richer_model(seed):
    f = np.geomspace(10, 1e3, 12)
    gain = np.random.default_rng(9 + seed).normal(1, 0.1, 12) / (1 + 1j * f / 100)
    assert du.fit_response(None, noisy_rows(f, gain, seed)).ranking[0].model == "lag"

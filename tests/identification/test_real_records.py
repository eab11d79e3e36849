"""Fits to noisy references, to few and uneven points, and with no model."""

import math

import numpy as np
import pytest
from scipy import fft, signal, stats

import dynunc as du
from dynunc.identification.solver._transients import step_response
from dynunc.lti import TransferFunction

TRUTH = {"S0": 2, "damping": 0.08, "f0": 100}
SENSOR = du.load_model("accelerometer", TRUTH)
T = np.arange(2048) / 1e3
U = {"u_magnitude": "0.5 %", "u_phase": 0.005}


def scores(fit, truth):
    return [
        (fit.transducer.parameters[k].value - v) / fit.transducer.parameters[k].u for k, v in truth.items()
    ]


def holds(quantity, truth):
    return abs(quantity.value - truth) < stats.t.ppf(0.975, min(quantity.dof, 1e9)) * quantity.u


def through(x, sensor=SENSOR):
    return fft.irfft(fft.rfft(x) * sensor.response(fft.rfftfreq(len(x), 1e-3)))


def test_a_noisy_reference_biases_nothing():
    rng, found = np.random.default_rng(0), []
    tones = np.sin(math.tau * 31.25 * T) + 0.3 * np.sin(math.tau * 156.25 * T)
    pulse = 10 * np.exp(-(((T - 0.2) / 0.003) ** 2))
    for _ in range(5):
        for x in (tones, pulse, rng.normal(0, 0.5, len(T))):
            pair = rng.normal(x[:600], 0.05), rng.normal(through(x)[:600], 0.02)
            fit = du.fit_records("accelerometer", *pair, sample_rate=1e3)
            assert not fit.misfit
            found.append(scores(fit, TRUTH))
    assert np.abs(np.mean(found, axis=0)).max() < 0.7
    assert 0.75 < np.std(found) < 1.25


def test_white_excitation_is_not_left_out_as_the_references_noise():
    rng, truth = np.random.default_rng(1), {"S0": 1, "damping": 0.1, "f0": 40, "tau": 0.006}
    x = rng.normal(size=3600)
    y = through(x, du.load_model("accelerometer*lowpass", truth))
    fit = du.fit_records(None, rng.normal(x[:1200], 0.002), rng.normal(y[:1200], 0.004), sample_rate=1e3)
    assert fit.transducer.parameters["S0"].u < 0.002
    assert np.abs(scores(fit, truth)).max() < 3


@pytest.mark.parametrize("order", [2, 4, 6])
def test_a_step_through_equal_lags_is_its_closed_form(order):
    K = TransferFunction(np.ones(1), (np.poly([-0.1] * order) * 10**order,))
    exact = stats.gamma.cdf(np.arange(200) - 7.5, order, scale=10)
    assert step_response(K, 7.5, 200, 1.0) == pytest.approx(exact, abs=1e-7)


def test_two_tones_do_not_invent_a_resonance():
    rng, t = np.random.default_rng(0), np.arange(25600) / 51200
    sensor = du.load_model("accelerometer", {"S0": 9.87, "f0": 22.6e3, "damping": 0.7})
    tones = np.exp(2j * np.pi * np.outer(t, [160, 320])) * [0.1, 0.005]
    x, y = (rng.normal(each.imag, 1e-4) for each in (tones.sum(axis=1), tones @ sensor.response([160, 320])))
    fit = du.fit_records("accelerometer", x, y, sample_rate=51200)
    assert holds(fit.transducer.parameters["f0"], 22.6e3)
    assert "no upper limit" in fit.warnings[0]


def plunge(times, start, rng, tau=3.0):
    return rng.normal(20 + 60 * (1 - np.exp(-np.maximum(np.asarray(times) - start, 0) / tau)), 0.3)


def test_five_uneven_points_give_an_interval_that_holds():
    rng, times = np.random.default_rng(1), [0, 2, 4, 8, 15]
    fits = [du.fit_step("lag", plunge(times, 0, rng), times=times, start=0) for _ in range(60)]
    assert 0.92 <= np.mean([holds(fit.transducer.parameters["tau"], 3) for fit in fits]) <= 0.99
    assert (fits[0].dof, fits[0].chi2) == (2, None)


@pytest.mark.parametrize("denominator", [[4, 4, 1], [3, 4, 1], [1, 0.1, 1], [4e-6, 40, 1]])
def test_a_step_at_uneven_times_is_scipys(denominator):
    times = np.array([-1, 0.3, 0.31, 2.7, 19.0])
    K = TransferFunction(np.array([0.5, 1]), (np.array(denominator, float),))
    exact = [0, *(signal.step(([0.5, 1], denominator), T=[0, t - 0.1])[1][1] for t in times[1:])]
    assert step_response(K, 0.1, times, 1.0) == pytest.approx(exact, abs=1e-7)


def test_a_thermometer_gives_its_time_constant():
    rng, times = np.random.default_rng(2), np.arange(100) / 5
    fit = du.fit_step("thermometer", plunge(times, 1.1, rng), sample_rate=5)
    tau, t90 = fit.transducer.parameters["tau"], fit.response_times["t90"]
    assert holds(tau, 3)
    assert t90.value == pytest.approx(tau.value * math.log(10))
    # It also counts a second lag, which would show if it were over a tenth of the first.
    assert tau.u * math.log(10) < t90.u < 0.3 / math.sqrt(3)
    assert [note[:18] for note in fit.warnings] == ["A step cannot tell"]


def test_plunges_share_their_parameters_and_own_up_to_differing():
    rng, times = np.random.default_rng(3), np.array([0, 1, 2.2, 3, 4.1, 6, 9, 14, 20])
    alike = du.fit_step("lag", [plunge(times, 1.5, rng), 100 - plunge(times, 0.4, rng)], times=times)
    assert holds(alike.transducer.parameters["tau"], 3)
    assert alike.dof == 18 - 7
    taus, times = [2.6, 3.0, 3.4], np.arange(100) / 5
    tau = du.fit_step(
        "lag", [plunge(times, 1, rng, each) for each in taus], times=times, start=1
    ).transducer.parameters["tau"]
    assert (tau.u, tau.dof) == (pytest.approx(np.std(taus, ddof=1) / math.sqrt(3), rel=0.15), 2)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"values": [1, 2, 3, 4], "times": [0, 1, 2, 3]}, "at least 5"),
        ({"times": [0, 1, 1, 2, 3]}, "entry 3 is not after"),
        ({"times": [0, 1, 2]}, "3 entries for 5"),
        ({"times": None}, "sample_rate"),
        ({"height": [1, 2]}, "2 entries for 1"),
        ({"model": "accelerometer"}, "5 points are too few"),
        ({"model": None, "fixed": ["K"]}, "belong to one model"),
    ],
)
def test_bad_steps_are_refused(given, words):
    with pytest.raises(du.DynuncError, match=words):
        du.fit_step(**{"model": "lag", "values": [0, 5, 7, 8, 8.5], "times": [0, 1, 2, 3, 4]} | given)


def calibration(sensor, f=None):
    f, rng = np.geomspace(2, 300, 25) if f is None else f, np.random.default_rng(4)
    gain = sensor.response(f) * np.exp(rng.normal(0, 0.005, (len(f), 2)) @ [1, 1j])
    return du.CalibrationTable(f, np.abs(gain), np.angle(gain), **U)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("lag", {"K": 3, "tau": 0.004}),
        ("accelerometer*delay", {**TRUTH, "tau": 4e-4}),
        ("geophone", {"G": 28, "f0": 10, "damping": 0.6}),
    ],
)
def test_with_no_model_the_true_one_is_chosen(name, truth):
    fit = du.fit_response(None, calibration(du.load_model(name, truth)))
    assert (fit.ranking[0].model, fit.ranking[0].verdict[:7]) == (name, "chosen:")
    assert np.abs(scores(fit, truth)).max() < 3


@pytest.mark.parametrize(
    ("stage", "words"),
    [
        ("exp(-0.0004*s)", "a delay of 0.0004 s"),
        ("1/(1 + 0.003*s)", "lag of 0.003 s"),
        ("0.2*s/(1 + 0.2*s)", "high-pass of 0.2 s"),
    ],
)
def test_a_poor_fit_says_what_would_help(stage, words):
    fit = du.fit_response("accelerometer", calibration(SENSOR * du.Transducer.from_transfer(stage)))
    assert any(words in note for note in fit.warnings)


def test_a_poor_pair_says_so_too():
    rng, x = np.random.default_rng(5), np.exp(-(((T - 0.2) / 0.003) ** 2))
    y = through(x, SENSOR * du.load_model("delay", {"tau": 0.0015}))
    fit = du.fit_records(
        "accelerometer", rng.normal(x[:600], 1e-4), rng.normal(y[:600], 1e-3), sample_rate=1e3
    )
    assert "a delay of 0.0015 s" in fit.warnings[-1]


def test_python_controls_frequency_data_can_be_fitted():
    import control

    data = control.frd(control.tf([2], [0.01, 1]), np.geomspace(1, 1e3, 12))
    assert du.fit_response("lag", data, **U).transducer.parameters["tau"].value == pytest.approx(0.01)


def test_an_anti_alias_filter_does_not_hide_the_references_noise():
    rng, x = np.random.default_rng(6), np.exp(-(((T - 0.05) / 0.002) ** 2))
    sections = signal.butter(8, 0.7, output="sos")
    pair = [signal.sosfilt(sections, rng.normal(each, 0.01))[:1500] for each in (x, through(x))]
    fit = du.fit_records("accelerometer", *pair, sample_rate=1e3)
    assert np.abs(scores(fit, TRUTH)).max() < 3
    assert fit.warnings == ()


def test_too_simple_a_model_shows_without_a_known_noise():
    times = np.r_[0, np.geomspace(1, 30, 14)]
    probe = du.Transducer.from_transfer("1/((1 + 4*s)*(1 + 1.2*s))")
    readings = np.random.default_rng(7).normal(20 + 60 * probe.step(np.maximum(times - 2, 0)), 0.05)
    # Either of the two lags may end up as the further one.
    warning = du.fit_step("thermometer", readings, times=times).warnings[-1]
    assert "lag of 1.2 s" in warning or "lag of 4 s" in warning

"""Identification against known sensors, closed forms and repeated trials."""

import math
import re

import numpy as np
import pytest
from scipy import optimize, signal

import dynunc as du
from dynunc import DynuncError, Quantity
from dynunc.deconvolution._restore import restore
from dynunc.identification._fit_records import fit_records
from dynunc.identification._fit_response import fit_response
from dynunc.identification._fit_step import fit_step
from dynunc.identification._typed import typed_model
from dynunc.identification.solver._transients import step_response
from dynunc.lti import TransferFunction

U = {"u_magnitude": "0.5 %", "u_phase": 0.005}


def calibration(sensor, frequency, rng=None):
    gain = sensor.response(frequency)
    if rng:
        gain = gain * np.exp(0.005 * (rng.normal(size=len(gain)) + 1j * rng.normal(size=len(gain))))
    return frequency, np.abs(gain), np.angle(gain)


def deviations(fit, truth):
    return [
        abs(fit.transducer.parameters[k].value - v) / fit.transducer.parameters[k].u for k, v in truth.items()
    ]


@pytest.mark.parametrize(
    ("model", "truth", "band"),
    [
        ("accelerometer", {"S0": -3e-9, "damping": 0.004, "f0": 4e7}, (1e5, 9e7)),
        ("accelerometer", {"S0": 5e4, "damping": 1.4, "f0": 0.02}, (1e-3, 0.1)),
        ("lag", {"K": 0.01, "tau": 900}, (1e-5, 1e-3)),
        ("charge_amplifier", {"K": 40, "fc": 700}, (100, 1e4)),
        ("membrane_pressure", {"m": 7, "k": 3, "c": 20}, (0.01, 1)),
        ("bessel4", {"fc": 3}, (0.1, 6)),
        ("K*exp(-s*d)/(1 + T*s)", {"K": 3, "d": 2e-5, "T": 4e-6}, (1e3, 1e5)),
        ("K*(1 + a*s)/(1 + b*s + c*s^2)", {"K": 3, "a": -2e-3, "b": 1e-3, "c": 4e-6}, (3, 300)),
    ],
)
def test_starting_values_are_found_at_any_scale(model, truth, band):
    blank = typed_model(model, {}, None, None) if "(" in model else du.load_model(model)
    rows = calibration(blank.replace(truth), np.geomspace(*band, 30), np.random.default_rng(1))
    fit = fit_response(blank, *rows, **U)
    assert max(deviations(fit, truth)) < 3.5
    assert fit.dof == 60 - len(truth)
    assert fit.warnings == ()


def test_the_covariance_is_that_of_weighted_least_squares():
    f, size, angle = calibration(
        du.load_model("lag", {"K": 2, "tau": 0.01}), np.linspace(1, 60, 15), np.random.default_rng(2)
    )

    def model(f, K, tau):
        return np.r_[K / np.hypot(1, math.tau * f * tau), -np.arctan(math.tau * f * tau)]

    covariance = np.diag(np.r_[0.005 * size, np.full(15, 0.005)] ** 2)
    covariance += (
        0.4
        * np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
        * (np.eye(30, k=15) + np.eye(30, k=-15))
    )
    values, expected = optimize.curve_fit(model, f, np.r_[size, angle], [2, 0.01], covariance, True)
    fit = fit_response(
        "lag",
        f,
        size,
        np.degrees(angle),
        u_magnitude="0.5 %",
        u_phase="0.005 rad",
        phase_unit="deg",
        correlation=0.4,
    )
    assert [fit.transducer.parameters[name].value for name in fit.names] == pytest.approx(values, rel=1e-6)
    assert fit.covariance == pytest.approx(expected, rel=1e-3)


def test_magnitudes_alone_without_uncertainties_will_do():
    truth = {"S0": 0.2, "damping": 0.03, "f0": 800}
    f, size, _ = calibration(
        du.load_model("accelerometer", truth), np.geomspace(20, 2e3, 40), np.random.default_rng(3)
    )
    fit = fit_response("accelerometer", f, size)
    assert max(deviations(fit, truth)) < 3
    assert fit.chi2 is None
    assert fit.transducer.parameters["f0"].dof == 37


SEISMIC = calibration(
    du.load_model("seismic_accelerometer", {"m": 0.04, "k": 0.5, "c": 2}), np.geomspace(0.1, 5, 12)
)


def test_inseparable_parameters_are_refused_by_name():
    with pytest.raises(DynuncError, match=r"cannot separate m, k and c.*Hold 1 of them fixed"):
        fit_response("seismic_accelerometer", *SEISMIC, **U)
    with pytest.raises(DynuncError, match=r"cannot separate alpha, S, m and c.*Hold 3"):
        fit_response("thermometer", *calibration(du.load_model("thermometer"), SEISMIC[0]), **U)


def test_a_fixed_parameters_uncertainty_passes_to_the_others():
    exact = fit_response("seismic_accelerometer", *SEISMIC, **U, fixed={"m": "40 g"}).transducer
    loose = fit_response(
        "seismic_accelerometer", *SEISMIC, **U, fixed={"m": Quantity(0.04, "2 %")}
    ).transducer
    assert loose.parameters["c"].value == pytest.approx(2)
    assert loose.parameters["c"].u == pytest.approx(math.hypot(exact.parameters["c"].u, 0.04))
    y = np.sin(np.arange(200) / 20)
    u_exact, u_loose = (
        restore(each, y, sample_rate=100, cutoff=5).parts["calibration"] for each in (exact, loose)
    )
    assert u_loose == pytest.approx(u_exact, rel=1e-3)


def test_a_resonance_far_above_the_data_is_refused_by_name():
    rows = calibration(du.load_model("accelerometer"), np.linspace(1, 10, 10))
    with pytest.raises(DynuncError, match=r"determine.*f0|separate.*f0"):
        fit_response("accelerometer", *rows, **U)


def test_a_misfit_widens_the_covariance_and_is_saved_with_the_model(tmp_path):
    actual = du.Transducer.from_transfer("1/((1 + s/100)*(1 + s/3000))")
    rows = calibration(actual, np.linspace(1, 40, 20))
    fit, clean = (
        fit_response("lag", *rows, **U),
        fit_response("lag", *calibration(du.load_model("lag", {"K": 1, "tau": 0.01}), rows[0]), **U),
    )
    assert "fits poorly" in fit.warnings[0]
    assert fit.covariance[1, 1] > fit.chi2 / fit.dof * clean.covariance[1, 1]
    assert fit.misfit == pytest.approx(math.sqrt(fit.relative_residual**2 - 2 * 0.005**2), rel=0.02)
    loaded = du.load_model(du.save_model(fit.transducer, tmp_path / "model.toml"))
    y, options = np.ones(100), {"sample_rate": 1e3, "noise": 0, "cutoff": 100}
    assert restore(loaded, y, **options).u == pytest.approx(restore(fit, y, **options).u)
    assert restore(loaded, y, **options).parts["misfit"].min() > 0.5 * fit.misfit


def test_a_pair_needs_neither_rest_nor_a_zero_offset():
    rng, truth = np.random.default_rng(4), {"K": -30, "beta": 0.2, "tau": 0.01}
    t, sensor = np.arange(1500) / 1e3, du.load_model("oscillatory", truth)
    waves = np.exp(1j * (np.outer([13, 47, 95, 170], t) + rng.uniform(0, 6, (4, 1))))
    y = (
        (sensor.response(np.array([13, 47, 95, 170]) / math.tau) @ waves).real
        + 4
        + 9 * np.exp(-20 * t) * np.cos(math.sqrt(9600) * t)
    )
    fit = fit_records("oscillatory", waves.sum(axis=0).real, rng.normal(y, 0.1), sample_rate=1e3)
    assert max(deviations(fit, truth)) < 3
    assert fit.chi2 / fit.dof == pytest.approx(1, abs=0.15)
    assert not fit.misfit


def test_a_pair_drives_a_nonlinear_equation_by_its_drive():
    t = np.arange(400) / 100
    v = 2 + np.exp(-(((t - 1) / 0.3) ** 2))
    y = signal.lsim(([3], [0.5, 1]), v**2 - 4, t)[1] + 12
    fit = fit_records("anemometer", v, y, sample_rate=100, noise=1e-3, fixed={"r": 1})
    assert [fit.transducer.parameters[name].value for name in "Jc"] == pytest.approx([0.5, 3], rel=1e-3)


@pytest.mark.parametrize("damping", [0.05, 1.0])
def test_a_step_gives_its_start_levels_and_parameters(damping):
    rng, truth = np.random.default_rng(6), {"S0": 2e-3, "damping": damping, "f0": 5e4}
    t = np.arange(700) / 2e6
    y = rng.normal(0.3 - 50 * du.load_model("accelerometer", truth).step(np.maximum(t - 61.3e-6, 0)), 5e-4)
    fit = fit_step("accelerometer", y, sample_rate=2e6, height=-50)
    assert max(deviations(fit, truth)) < 3
    assert fit._evidence.data.steps[0] == pytest.approx(
        {"start": 61.3e-6, "before": 0.3, "after": 0.2}, rel=3e-3
    )
    shape = fit_step("accelerometer", y, sample_rate=2e6)
    assert shape.names == ("damping", "f0")
    assert len(shape.warnings) == 1
    assert "S0 was not fitted" in shape.warnings[0]
    given = fit_step("accelerometer", y, sample_rate=2e6, parameters={"S0": 2e-3})
    assert "S0 was not fitted" in given.warnings[0]


def test_a_delay_cannot_be_told_from_an_unknown_start():
    model, t = typed_model("exp(-s*d)/(1 + T*s)", {}, None, None), np.arange(300) / 100
    y = 1 - np.exp(-np.maximum(t - 0.803, 0) / 0.3)
    with pytest.raises(DynuncError, match="do not determine d"):
        fit_step(model, y, sample_rate=100, noise=0.01)
    fit = fit_step(model, y, sample_rate=100, noise=0.01, start=0.5)
    assert fit.transducer.parameters["d"].value == pytest.approx(0.303)


def test_correlated_residuals_do_not_shrink_the_covariance():
    rng, t = np.random.default_rng(7), np.arange(1500) / 300
    clean = 1 - np.exp(-np.maximum(t - 1, 0) / 0.4)
    scores = []
    for _ in range(10):
        hum = signal.lfilter([1], [1, -0.9], rng.normal(0, 0.002, len(t)))
        scores += deviations(fit_step("lag", clean + hum, sample_rate=300, height=1), {"K": 1, "tau": 0.4})
    assert 0.5 < math.sqrt(np.mean(np.square(scores))) < 1.6


def test_a_typed_equation_needs_no_values():
    model = typed_model("a*y''' + b*y'' + c*dy/dt + y = K*sin(pi/2)*x(t - d)", {"d": "2 ms"}, "x", None)
    assert set(model.parameters) == {"a", "b", "c", "K", "d"}
    assert model.delay == 0.002


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"model": "lagg"}, 'Did you mean "lag"'),
        ({"model": 3}, "catalogue name"),
        ({"fixed": ["tua"]}, 'Did you mean "tau"'),
        ({"fixed": ["K", "tau"]}, "no parameter is left"),
        ({"magnitude": [1, 2]}, "2 values for 3 frequencies"),
        ({"magnitude": [1, -3, -6]}, "not dB"),
        ({"u_phase": None}, "both"),
        ({"u_phase": 0}, "weight is infinite"),
        ({"phase_unit": "degrees"}, "phase_unit"),
        ({"frequency": [1], "magnitude": [1], "phase": [0]}, "too few"),
    ],
)
def test_bad_input_is_refused(changes, words):
    given = {
        "model": "lag",
        "frequency": [1, 2, 3],
        "magnitude": [1, 0.9, 0.8],
        "phase": [-0.1, -0.2, -0.3],
        **U,
    }
    with pytest.raises(DynuncError, match=words):
        fit_response(**given | changes)


def test_a_stiff_step_response_is_its_closed_form():
    t = np.maximum(np.arange(200) - 20.3, 0)
    stiff = TransferFunction(np.ones(1), (np.convolve([40, 1], [1e-7, 1]),))
    exact = np.where(t > 0, 1 - 40 * np.exp(-t / 40) / (40 - 1e-7), 0)
    assert step_response(stiff, 20.3, 200, 1.0) == pytest.approx(exact, abs=1e-12)


def test_an_error_that_all_rows_share_does_not_average_out():
    f, size, angle = calibration(du.load_model("lag", {"K": 2, "tau": 0.01}), np.linspace(1, 60, 15))
    plain, shared = (fit_response("lag", f, size, angle, **U, u_common=u) for u in (0, "1 %"))
    assert all(words in plain.warnings[0] for words in ("improbably low", "expanded", "all rows share"))
    assert shared.covariance == pytest.approx(plain.covariance + np.diag([0.02**2, 0]), rel=1e-4)
    with pytest.raises(DynuncError, match="200 % of the gain"):
        fit_response("lag", f, size, angle, **U, u_common=2)


def chain_step(order, truth, seed):
    chain = du.load_model("accelerometer") * du.load_model(f"butterworth{order}")
    y = chain.replace({"S0": 1, **truth}).step(np.maximum(np.arange(500) * 2e-6 - 200.37e-6, 0))
    return chain, np.random.default_rng(seed).normal(y + 0.1, 0.005)


@pytest.mark.parametrize(("order", "damping", "f0"), [(2, 0.68, 1e4), (4, 0.4, 12e3)])
def test_a_chains_poles_are_not_swapped(order, damping, f0):
    truth = {"damping": damping, "f0": f0, "fc": 2e4}
    fit = fit_step(*chain_step(order, truth, 0), sample_rate=5e5, height=1)
    assert max(deviations(fit, truth)) < 3
    assert fit.warnings == ()


def test_on_a_tie_the_users_start_decides_and_the_other_minimum_is_named():
    truth = {"damping": 0.68, "f0": 1e4, "fc": 2e4}
    fit = fit_step(*chain_step(2, truth, 3), sample_rate=5e5, height=1, parameters={"f0": 9e3})
    assert max(deviations(fit, truth)) < 3
    assert re.search(r"differs by -\d.*f0 = 17.\d+ kHz and fc = 9.\d+ kHz.*--fixed f", fit.warnings[0])


def test_bad_records_are_refused():
    ramp = np.arange(50.0)
    with pytest.raises(DynuncError, match="50 samples and the output 49"):
        fit_records("lag", ramp, ramp[1:], sample_rate=1)
    with pytest.raises(DynuncError, match="constant"):
        fit_step("lag", 0 * ramp, sample_rate=1)
    with pytest.raises(DynuncError, match="improper"):
        fit_step("lead", ramp, sample_rate=1)


@pytest.mark.parametrize("random", [True, False])
def test_a_pair_says_when_it_cannot_tell_which_record_is_noisy(random):
    rng, t = np.random.default_rng(0), np.arange(4096) / 1e3
    x = rng.normal(size=len(t)) if random else np.sin(2 * np.pi * 125 * t)
    y = np.fft.irfft(np.fft.rfft(x) * 2 / (1 + 2e-4j * np.pi * np.fft.rfftfreq(len(t), 1e-3)))
    fit = du.fit_records("lag", rng.normal(x, 0.15), rng.normal(y, 0.02), sample_rate=1e3)
    assert any("most of the uncertainty of K" in warning for warning in fit.warnings) == random
    assert abs(fit.transducer.parameters["K"].value - 2) < 3 * fit.transducer.parameters["K"].u


@pytest.mark.parametrize("start", [None, 1.0])
def test_a_report_says_what_a_fitted_start_hides(start, tmp_path):
    t = np.arange(12.0)
    readings = np.random.default_rng(0).normal(60 * (1 - np.exp(-np.maximum(t - 1, 0) / 3)), 0.1)
    page = du.save_report(du.fit_step("lag", readings, times=t, start=start), tmp_path / "fit.html")
    assert ("count from the fitted start" in page.read_text("utf-8")) == (start is None)

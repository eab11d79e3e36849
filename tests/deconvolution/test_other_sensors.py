"""Restorations through a K(s) that is no ratio of polynomials, a varying lag, and a table of magnitudes."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erf

import dynunc as du
from dynunc.report.document import Translator
from dynunc.report.views import view_of
from dynunc.report.writers import csv_bytes
from tests.identification.test_catalogue import bergh_tijdeman
from tests.identification.test_irrational_fits import slab_step


def held(restored, true):
    return np.mean(np.abs(restored.values - true) <= 1.96 * restored.u)


SINCE = np.maximum(np.arange(1000) / 1e5 - np.array([[1e-3], [2e-3], [6e-3], [7e-3]]), 0)
SLOPES = np.array([1e8, -1e8, -1e8, 1e8])
FLUX, RISE = SLOPES @ SINCE, 4 / (3 * np.sqrt(np.pi) * 1500) * SLOPES @ SINCE**1.5
GAUGE = du.load_model("semi_infinite_body", {"e": du.Quantity(1500, "3 %")})


def test_a_heat_flux_is_covered():
    rng, bands, heats = np.random.default_rng(0), [], []
    for error in rng.normal(0, 0.03, 40):
        restored = du.restore(GAUGE, 293 + RISE / (1 + error) + rng.normal(0, 0.005, 1000), sample_rate=1e5)
        heat = restored.measure("integral")
        bands.append(held(restored, FLUX))
        heats.append(abs(heat.indicated - 500) <= heat.budget.U)
        assert heat.budget.u == pytest.approx(0.03 * heat.indicated, rel=0.05)
    assert min(np.mean(bands), np.mean(heats)) >= 0.92


@pytest.mark.parametrize(
    ("own", "size", "unit", "plateau", "label"),
    [("degC", 1, "", 1e5, "W/m^2"), ("mK", 1e3, "kW/m^2", 100, "kW/m^2"), ("", 1, "W/cm^2", 10, "W/cm^2")],
)
def test_a_heat_flux_has_the_unit_that_the_effusivity_implies(own, size, unit, plateau, label):
    values = size * (20 + RISE + np.random.default_rng(0).normal(0, 0.001, 1000))
    restored = du.restore(GAUGE, du.Record(values, 1e5, own), unit=unit)
    assert (restored.at(4e-3).value, restored.unit) == (pytest.approx(plateau, rel=0.01), label)


@pytest.mark.parametrize("quiet", [0, 200])
def test_a_gauge_needs_its_level_at_rest(quiet):
    since = np.maximum(np.arange(1000) - quiet, 0) / 1e5
    values = np.random.default_rng(0).normal(20 + 2e5 / 1500 * np.sqrt(since / np.pi), 0.005)
    with pytest.raises(du.DynuncError, match="does not begin at rest"):
        du.restore(GAUGE, values[quiet + 100 :], sample_rate=1e5)
    restored = du.restore(GAUGE, values, sample_rate=1e5, offset=None if quiet else 20)
    assert held(restored, 1e5 * (since > 0)) > 0.95
    assert restored.measure("mean", start=3e-3).indicated == pytest.approx(1e5, rel=2e-3)


@pytest.mark.parametrize("tau", [0.5, 5, 40])
def test_a_pulse_behind_a_slab(tau):
    t, rng = np.arange(3000) / 50, np.random.default_rng(1)
    x = 20 + 10 * np.exp(-(((t - 20) / 4) ** 2))
    y = 20 + np.convolve(np.diff(x, prepend=20), slab_step((t + 0.01) / tau))[:3000]
    restored = du.restore(du.load_model("slab", {"K": 1, "tau": tau}), rng.normal(y, 0.002), sample_rate=50)
    assert held(restored, x) > 0.9
    assert restored.measure("maximum").indicated == pytest.approx(30, abs=0.3)


def test_the_level_at_rest_is_uncertain_too():
    gauge, rng = du.load_model("semi_infinite_body", {"e": 1500}), np.random.default_rng(0)
    means = [
        du.restore(gauge, rng.normal(RISE, 0.005), sample_rate=1e5, cutoff=1e4).measure(
            "mean", start=3e-3, end=5e-3
        )
        for _ in range(60)
    ]
    assert np.std([(mean.indicated - 1e5) / mean.budget.u for mean in means]) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize(
    ("gauge", "own", "size"),
    [
        (GAUGE * du.load_model("ideal", {"K": "2 mV/K"}), "V", 2e-3),
        (du.Transducer.from_transfer("G/(e*sqrt(s))", {"G": "2 mV/K", "e": "1500 W*s^0.5/(m^2*K)"}), "mV", 2),
        (GAUGE * du.load_model("lag", {"K": 1, "tau": 1e-7}), "K", 1),
    ],
)
def test_a_heat_flux_keeps_its_unit_through_a_chain(gauge, own, size):
    record = du.Record(size * np.random.default_rng(0).normal(20 + RISE, 0.001), 1e5, own)
    assert du.restore(gauge, record, unit="kW/m^2").at(4e-3).value == pytest.approx(100, rel=0.01)
    assert du.restore(gauge, record, unit="J/m^2").at(9e-3).value == pytest.approx(500, rel=0.01)


def test_what_would_lose_a_heat_flux_is_refused():
    y, bare = (
        np.random.default_rng(0).normal(RISE, 0.001),
        du.Transducer.from_transfer("1/(e*sqrt(s))", {"e": 1500}),
    )
    for job, words in (
        (lambda: du.restore(bare, y, sample_rate=1e5, unit="kW/m^2"), "no unit"),
        (lambda: du.restore(GAUGE, du.Record(y, 1e5, "V")), "amplifier"),
        (lambda: du.restore(GAUGE, y, sample_rate=1e5, periodic=True), "highpass"),
        (lambda: du.correction_filter(GAUGE, sample_rate=1e5, cutoff=1e4), "highpass"),
    ):
        with pytest.raises(du.DynuncError, match=words):
            job()
    t = np.arange(2000) / 1e5
    wave = 20 + 1e5 / 1500 / np.sqrt(1e3 * np.pi) * np.sin(1e3 * np.pi * t - np.pi / 4)
    for periodic in (True, False):
        restored = du.restore(GAUGE, wave, sample_rate=1e5, periodic=periodic, highpass=150, noise=1e-3)
        assert restored.measure("amplitude").indicated == pytest.approx(1e5, rel=5e-3)


def test_a_pulse_shorter_than_a_moving_average():
    t, average = np.arange(2000) / 1e5, du.Transducer.from_transfer("(1 - exp(-s*W))/(s*W)", {"W": 2e-3})
    y = 5e-4 * np.sqrt(np.pi) / 2 * (erf((t - 0.01) / 5e-4) - erf((t - 0.012) / 5e-4)) / 2e-3
    peak = du.restore(average, np.random.default_rng(0).normal(y, 1e-3), sample_rate=1e5).measure("peak")
    assert abs(peak.indicated - 1) < peak.budget.U < 0.03


def test_a_pressure_behind_a_line_and_its_correction_filter():
    line = du.load_model("pressure_line", {"l": 1, "d": 2e-3, "V": 5e-8, "c": 343, "nu": 1.5e-5})
    t, f = np.arange(4000) / 5e3, np.fft.rfftfreq(4000, 1 / 5e3)
    x = np.exp(-(((t - 0.2) / 3e-3) ** 2))
    y = np.fft.irfft(np.fft.rfft(x) * np.r_[1, bergh_tijdeman(f[1:], 1, 2e-3, 5e-8)])
    restored = du.restore(line, np.random.default_rng(2).normal(y, 1e-3), sample_rate=5e3)
    assert (held(restored, x) > 0.9, restored.values) == (True, pytest.approx(x, abs=0.01))
    assert du.correction_filter(line, sample_rate=5e3, cutoff=600).stream(noise=0).push(y)[
        0
    ].max() == pytest.approx(1, abs=0.005)


T = np.arange(1000) / 1e3


def gas(t):
    return 100 * np.exp(-(((t - 0.3) / 0.05) ** 2) / 2) + 25 * (1 + np.tanh((t - 0.6) / 0.03))


def lag(t):
    return 0.1 / np.sqrt(1 + 8 * t)


def thermocouple(factor):
    def slope(t, y):
        return (gas(t) - y) / (factor * lag(t))

    return solve_ivp(slope, (0, 1), [0], t_eval=T, rtol=1e-9, atol=1e-9, max_step=0.01).y[0]


def test_a_varying_time_constant_and_its_relative_uncertainty():
    sensor, y = du.load_model("lag", {"K": 1, "tau": du.Quantity(3, 0.3)}), thermocouple(1)
    restored = du.restore(sensor, y, sample_rate=1e3, varying={"tau": lag(T)}, noise=1e-4, cutoff=100)
    assert restored.values == pytest.approx(gas(T), abs=0.01)
    assert restored.parts["calibration"] == pytest.approx(0.1 * np.abs(gas(T) - y), abs=0.02)
    assert restored.uncorrected == pytest.approx(y)


def test_the_noise_of_a_varying_lag_follows_its_time_constant():
    sensor, y, rng = du.load_model("lag", {"K": 1}), thermocouple(1), np.random.default_rng(3)
    each = [
        du.restore(
            sensor, rng.normal(y, 0.05), sample_rate=1e3, varying={"tau": lag(T)}, noise=0.05, cutoff=60
        )
        for _ in range(20)
    ]
    errors = np.array([(restored.values - gas(T)) / restored.parts["noise"] for restored in each])
    assert (errors[:, 50:250].std(), errors[:, 750:950].std()) == pytest.approx((1, 1), abs=0.1)


@pytest.mark.parametrize(("before", "after"), [(3, 0.5), (0.5, 3)])
@pytest.mark.parametrize("noise", [0.05, 0.001])
def test_a_time_constant_that_jumps_puts_no_spike_into_the_input(before, after, noise):
    t, sensor = np.arange(1200) / 100, du.load_model("lag", {"K": 1})
    for seed, jump in enumerate([6.001, 6.005, 6.009]):
        settled = np.clip(t - 5, 0, jump - 5) / before + np.maximum(t - jump, 0) / after
        y = np.random.default_rng(seed).normal(80 - 60 * np.exp(-settled), noise)
        restored = du.restore(sensor, y, sample_rate=100, varying={"tau": np.where(t < jump, before, after)})
        budget = restored.measure("maximum", start=5.5).budget
        assert abs(budget.value - 80) < budget.U < 1 + 3 * noise * abs(after - before) * 100


def test_a_study_takes_the_time_constant_from_a_channel(tmp_path):
    rows = np.c_[T, np.random.default_rng(0).normal(thermocouple(1), 0.01), 1e3 * lag(T)]
    np.savetxt(tmp_path / "log.csv", rows, delimiter=",", header="time (s),probe (K),lag (ms)", comments="")
    (tmp_path / "study.toml").write_text(
        'format = 1\n[transducer]\nmodel = "lag"\nparameters = { K = 1 }\n'
        '[restore]\nfile = "log.csv"\nchannel = "probe"\nvarying = { tau = "lag" }\n'
    )
    assert du.run_study(tmp_path / "study.toml").measured.indicated == pytest.approx(100, abs=0.1)


@pytest.mark.parametrize(
    ("model", "varying", "words"),
    [
        ("accelerometer", {"f0": lag(T)}, "first-order"),
        ("slab", {"tau": lag(T)}, "first-order"),
        ("lag", {"K": lag(T)}, "first-order"),
        ("lag", {"tau": lag(T)[1:]}, "999 values for 1000"),
        ("lag", {"tau": lag(T) - 0.05}, "above zero"),
        ("lag", {"tau": du.Record(lag(T), 500, "s")}, "other times"),
        ("lag", {"tua": lag(T)}, "unknown name"),
    ],
)
def test_what_cannot_vary_is_refused(model, varying, words):
    with pytest.raises(du.DynuncError, match=words):
        du.restore(du.load_model(model), gas(T), sample_rate=1e3, varying=varying)


def hydrophone(f):
    return (1 + 1j * f / 1e7) / ((1 + 1j * f / 2e7) * (1 + 0.6j * f / 25e6 - (f / 25e6) ** 2))


def test_the_minimum_phase_of_a_long_table_is_the_true_one():
    f = np.geomspace(1e4, 1e10, 600)
    table = du.CalibrationTable(f, abs(hydrophone(f)), "minimum", u_magnitude="1 %")
    assert table.phase == pytest.approx(np.unwrap(np.angle(hydrophone(f))), abs=2e-3)


def test_a_table_that_begins_on_a_high_pass_has_its_phase_in_u():
    f, i = np.geomspace(200, 2e4, 30), np.arange(2000) - 600
    x = np.exp(-((i / 100) ** 2)) * np.sin(i * np.pi / 50)
    y = np.fft.irfft(np.fft.rfft(x) * (lambda s: s / (100 + s))(1j * np.fft.rfftfreq(2000, 2e-5)))
    table = du.CalibrationTable(f, f / np.hypot(100, f), "minimum", u_magnitude="1 %")
    restored = du.restore(table, np.random.default_rng(0).normal(y, 1e-3), sample_rate=5e4)
    assert np.mean((np.abs(restored.values - x) <= 1.96 * restored.u)[np.abs(x) > 0.05]) > 0.9


def test_the_rows_errors_reach_the_minimum_phase():
    f, rng = np.arange(1, 41) * 1e6, np.random.default_rng(0)
    tables = [
        du.CalibrationTable(f, np.exp(rng.normal(0, 0.03, 40)), "minimum", u_magnitude="3 %")
        for _ in range(300)
    ]
    assert np.std([table.phase for table in tables], axis=0) == pytest.approx(tables[0].u_phase, rel=0.15)


def test_a_table_of_magnitudes_is_refused_and_its_mend_is_covered(cli, tmp_path):
    f, t, rng = np.arange(1, 41) * 1e6, np.arange(512) / 5e8 - 0.512e-6, np.random.default_rng(0)
    p = np.exp(-((t / 0.12e-6) ** 2) / 2) * sum(np.sin(np.pi * (k * 1e7 * t + 0.25)) / k for k in range(1, 6))
    y = rng.normal(np.fft.irfft(hydrophone(np.fft.rfftfreq(512, 2e-9)) * np.fft.rfft(p)), 0.005)
    bare = du.CalibrationTable(f, abs(hydrophone(f)), u_magnitude="1 %")
    for use in (
        lambda: du.restore(bare, y, sample_rate=5e8),
        lambda: du.evaluate(bare, du.Signal.from_samples(p, 5e8)),
    ):
        with pytest.raises(du.DynuncError, match='phase = "minimum"'):
            use()
    table = du.CalibrationTable(f, abs(hydrophone(f)), "minimum", u_magnitude="1 %", u_common="1 %")
    restored = du.restore(table, y, sample_rate=5e8)
    assert held(restored, p) > 0.92
    assert restored.values.max() == pytest.approx(p.max(), rel=0.01)
    np.savetxt(
        tmp_path / "table.csv", np.c_[f, table.magnitude], delimiter=",", header="f (Hz),gain", comments=""
    )
    np.savetxt(tmp_path / "y.csv", y)
    command = "restore", tmp_path / "y.csv", "--sample-rate", "5e8", "--table", tmp_path / "table.csv"
    assert '--phase "minimum"' in "".join(cli(*command)[1:])
    assert cli(*command, "--phase", "minimum")[0] == 0
    (tmp_path / "saved.csv").write_bytes(csv_bytes(view_of(table, Translator("en")).files()["calibration"]))
    assert du.restore(
        du.CalibrationTable.from_file(tmp_path / "saved.csv"), y, sample_rate=5e8
    ).u == pytest.approx(restored.u)


def test_the_rise_time_of_an_edge_that_a_slab_hides_may_be_nothing():
    t, slab = np.arange(300) / 5, du.load_model("slab", {"K": 1, "tau": 20})
    odd = np.arange(1, 200, 2)[:, None]
    modes = np.sin(odd * np.pi / 2) / odd * np.exp(-((odd * np.pi / 2) ** 2) * np.maximum(t - 30, 0) / 20)
    y = 20 + 60 * (1 - 4 / np.pi * modes.sum(axis=0)) * (t > 30)
    for rng in map(np.random.default_rng, range(5)):
        budget = du.restore(slab, rng.normal(y, 0.05), sample_rate=5).measure("rise_time").budget
        assert budget.value < budget.U

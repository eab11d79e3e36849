"""What a calibration saw reaches a restoration, and what spoils a record is in its value or in U."""

import numpy as np
import pytest
from scipy import ndimage, signal, special

import dynunc as du
from dynunc import DynuncError, Quantity, Record, restore
from tests.deconvolution.simulation import lagged, mode, rms, score, slow_noise, wander

RATE = 1e6
T = np.arange(2048) / RATE
X = np.sin(np.pi * np.clip((T - 5e-4) / 2e-4, 0, 1)) ** 2
AREA = 1e-4
Y = np.fft.irfft(np.fft.rfft(X) * mode(np.fft.rfftfreq(2048, 1 / RATE), 2e4, 0.1))
SENSOR = du.load_model("accelerometer", {"S0": Quantity(1, 0.002), "damping": 0.1, "f0": 2e4})
rng = np.random.default_rng


def holds(measured, right, widest=np.inf):
    return abs(measured.budget.value - right) <= measured.budget.U <= widest


def lag(tau, gain=1):
    return du.load_model("lag", {"K": gain, "tau": tau})


def with_pickup(draws):
    x = wander(draws, 8192, 3)
    return x, draws.normal(lagged(x + 0.2 * wander(draws, 8192, 3), 2) + 0.3, 1e-3)


@pytest.mark.parametrize("route", ["table", "model of the table"])
def test_a_table_keeps_what_the_input_does_not_explain(route):
    draws = rng(0)
    table, (x, y) = du.frequency_response(*with_pickup(draws), sample_rate=1), with_pickup(draws)
    source = table if route == "table" else du.fit_response("lag", table)
    coverage, ratio = score([(restore(source, y, sample_rate=1), x)])
    assert coverage >= 0.9
    assert ratio < 2.5


@pytest.mark.parametrize("language", ["en", "uk"])
def test_a_saved_table_restores_as_the_measured_one_does(language, cli, tmp_path):
    x, y = with_pickup(rng(0))
    pair = tmp_path / "pair.csv"
    np.savetxt(pair, np.c_[np.arange(len(x)), x, y], delimiter=",", header="t (s),x,y", comments="")
    flags = "--reference-channel", "x", "--channel", "y", "--certificate", "--u-common", "1 %"
    assert cli("identify", pair, *flags, "--lang", language, "--out", tmp_path / "out")[0] == 0
    saved = du.CalibrationTable.from_file(tmp_path / "out" / "calibration.csv")
    measured = du.frequency_response(x, y, sample_rate=1, u_common="1 %")
    one, other = (restore(table, y, sample_rate=1) for table in (saved, measured))
    assert one.values == pytest.approx(other.values, abs=1e-9)
    assert one.u == pytest.approx(other.u, rel=1e-6)
    assert rms(one.parts["misfit"]) > 0.15


def test_a_clean_table_keeps_a_narrow_band():
    draws = rng(1)
    x, later = (wander(draws, 8192, 2) for _ in range(2))
    table = du.frequency_response(x, draws.normal(lagged(x, 3), 1e-3), sample_rate=1)
    coverage, ratio = score([(restore(table, draws.normal(lagged(later, 3), 1e-3), sample_rate=1), later)])
    assert coverage >= 0.9
    assert ratio < 2


def off_zero(draws):
    x = 20 + wander(draws, 2000, 30)
    return x, draws.normal(lagged(x, 20) + 0.5, 0.01)


def test_a_fit_keeps_its_offset_in_a_file_a_chain_and_a_filter(tmp_path):
    draws = rng(0)
    fit, (x, y) = du.fit_records("lag", *off_zero(draws), sample_rate=1), off_zero(draws)
    saved = du.load_model(du.save_model(fit.transducer, tmp_path / "model.toml"))
    for model, record in ((fit, y), (saved, y), (saved * du.load_model("ideal", {"K": -3}), -3 * y)):
        assert holds(restore(model, record, sample_rate=1).measure("mean"), x.mean(), 0.002)
    assert restore(fit, y, sample_rate=1, offset=0).values.mean() == pytest.approx(x.mean() + 0.5, abs=0.02)
    fir = du.correction_filter(fit, sample_rate=1, cutoff=0.03)
    values = fir.stream(noise=0.01).push(y).values
    assert rms(values[500:] - x[500 - round(fir.delay) : -round(fir.delay)]) < 0.02


@pytest.mark.parametrize(("own", "unit", "factor", "shift"), [("mV", "", 1, 0), ("V", "degF", 1.8, 32)])
def test_a_thermometers_offset_and_scale_survive_other_units(own, unit, factor, shift):
    draws = rng(0)
    (x, y), (truth, volts) = off_zero(draws), off_zero(draws)
    fit = du.fit_records("lag", Record(x, 1, "degC"), Record(10 * y + 400, 1, "mV"))
    restored = restore(fit, Record((10 * volts + 400) / (1 if own == "mV" else 1e3), 1, own), unit=unit)
    assert restored.unit == (unit or "degC")
    assert restored.values.mean() == pytest.approx(factor * truth.mean() + shift, abs=0.004)


def test_a_clock_that_is_early_is_undone(tmp_path):
    draws = rng(0)
    x, later = (wander(draws, 2003, 4) for _ in range(2))
    fit = du.fit_records("lag*delay", x[:-3], draws.normal(lagged(x, 2)[3:], 1e-3), sample_rate=1)
    assert fit.transducer.parameters["tau"].value == pytest.approx(2, abs=0.01)
    assert any("leads the reference by 3 s" in note for note in fit.warnings)
    saved = du.load_model(du.save_model(fit.transducer, tmp_path / "model.toml"))
    restored = restore(saved, draws.normal(lagged(later, 2)[3:], 1e-3), sample_rate=1)
    assert rms((restored.values - later[:-3])[20:-20]) < 2e-3


def test_a_sensor_that_creeps_gets_no_high_pass():
    x = ndimage.gaussian_filter1d(15.0 * (np.arange(2000) > 200), 2)
    y = rng(0).normal(0.4 * lagged(x, 5) + 0.6 * lagged(x, 400), 0.01)
    fit = du.fit_records(None, x, y, sample_rate=1)
    assert holds(restore(fit, y, sample_rate=1).measure("value", time=1900), 15, 0.2)


def test_a_short_pulse_behind_a_slow_sensor_is_not_interference():
    t = np.arange(6000)
    x = 15 + 5 * np.sin(t / 300) + 80 * np.exp(-0.5 * ((t - 5000) / 30) ** 2)
    sensor = lag(Quantity(1200, "1 %"), Quantity(1, "1 %"))
    assert holds(
        restore(sensor, rng(0).normal(lagged(x, 1200), 0.07), sample_rate=1).measure("peak"), x.max(), 10
    )


def test_a_glitch_is_left_out_of_the_value_and_counted_in_u():
    y = rng(0).normal(Y, 1e-4)
    y[1500] += 0.01
    restored = restore(SENSOR, y, sample_rate=RATE)
    divided = restore(SENSOR, y, sample_rate=RATE, cutoff="none")
    assert np.abs(restored.values - X).max() < np.abs(divided.values - X).max() / 10
    assert restored.u[1500] > 100 * restored.u[1800]


def test_shrinkage_beats_the_best_low_pass_on_an_edge():
    x = special.ndtr((T - 5e-4) / 2e-6) * np.exp(-np.abs(T - 5e-4) / 1e-4)
    y = rng(0).normal(lagged(x, 30), 3e-3)
    found = [
        restore(lag(3e-5), y, sample_rate=RATE, cutoff=top) for top in (None, *np.geomspace(2e4, 4e5, 9))
    ]
    shrunk, *linear = (rms(each.values - x) for each in found)
    assert shrunk < 0.6 * min(linear)


def test_a_table_that_ends_on_a_slope_does_not_ring_before_a_front():
    f, x = np.linspace(0, 1.5e5, 100), special.ndtr((T - 5e-4) / 1e-6)
    gain = 1 / (1 + 2j * np.pi * f * 2e-6)
    table = du.CalibrationTable(f, abs(gain), 0 * f, u_magnitude="2 %", u_phase=-np.angle(gain))
    y = rng(0).normal(lagged(x, 2), 1e-3)
    assert restore(table, y, sample_rate=RATE, cutoff=2e5).values.min() < -0.05
    assert restore(table, y, sample_rate=RATE).values.min() > -0.01


def test_a_real_trough_before_a_front_stays():
    t, rows = np.arange(512) - 256, np.arange(1, 41) * 2e3
    x = np.exp(-((t / 60) ** 2) / 2) * sum(np.sin(0.02 * np.pi * k * t + np.pi / 4) / k for k in range(1, 6))
    y = np.fft.irfft(np.fft.rfft(x) * mode(np.fft.rfftfreq(512, 1 / RATE), 5e4, 0.3))
    gain = mode(rows, 5e4, 0.3)
    table = du.CalibrationTable(rows, abs(gain), np.angle(gain), u_magnitude="3 %", u_phase=0.05)
    restored = restore(table, rng(0).normal(y, 1e-3), sample_rate=RATE)
    assert restored.values.min() == pytest.approx(x.min(), rel=0.01)


def test_an_integral_in_slow_noise():
    found = [
        restore(SENSOR, Y + 0.005 * slow_noise(rng(seed), 2048, 0.98), sample_rate=RATE) for seed in range(20)
    ]
    assert sum(holds(each.measure("integral"), AREA, 3e-5) for each in found) >= 17


def test_a_small_quiet_level_is_uncertain_until_it_is_settled():
    y = rng(0).normal(Y + 0.02, 1e-3)
    assert holds(restore(SENSOR, y, sample_rate=RATE).measure("integral"), AREA)
    assert holds(restore(SENSOR, y, sample_rate=RATE, offset="start").measure("integral"), AREA, 1e-6)
    real = restore(SENSOR, y, sample_rate=RATE, offset=0).measure("integral")
    assert holds(real, AREA + 0.02 * T[-1], 1e-6)


def test_a_quiet_level_is_removed_where_the_sensor_passes_none():
    y = rng(0).normal(signal.lsim(([1, 0], [1, 100]), X, T)[1] + 0.3, 1e-4)
    restored = restore(du.Transducer.from_transfer("s/(s + 100)"), y, sample_rate=RATE)
    assert np.abs(restored.values - X).max() < 1e-3


@pytest.mark.parametrize("limit", [0.95, 0.8])
def test_a_clipped_crest_is_redrawn_and_counted(limit):
    restored = restore(SENSOR, np.minimum(rng(0).normal(Y, 1e-3), limit), sample_rate=RATE)
    assert holds(restored.measure("peak"), 1, 3 * (1.05 - limit))
    assert holds(restored.measure("integral"), AREA)


def test_a_record_that_is_mostly_clipped_is_refused():
    with pytest.raises(DynuncError, match=r"clipped at 0\.2 .* wider range"):
        restore(SENSOR, np.minimum(rng(0).normal(Y, 1e-3), 0.2), sample_rate=RATE)


def test_filled_samples_and_the_clock_count():
    u = np.zeros(len(T))
    u[[900, 901, 902, 1200]] = 0.01
    record = Record(X, RATE, start=5.0, u_interpolation=u, u_sample_rate=1e3)
    restored = restore(du.load_model("ideal", {"K": 2}), record, noise=0, cutoff="none")
    assert restored.parts["gaps"] == pytest.approx(u / 2, abs=1e-12)
    rows = {row.name: row.u for row in restored.integral(5.0001, 5.002).components}
    assert rows["Filled and clipped samples"] == pytest.approx(np.hypot(3, 1) * 0.005 / RATE)
    assert rows["Timing"] == pytest.approx(1e-3 * AREA / 2)


def test_times_are_on_the_records_own_axis():
    restored = restore(SENSOR, Record(Y, RATE, start=-1e-3), noise=1e-6)
    assert restored.peak_time == pytest.approx(-4e-4)
    assert restored.measure("value", time=-4.5e-4).indicated == pytest.approx(0.5, abs=1e-3)
    assert restored.measure("integral", start=-6e-4, end=-4e-4).indicated == pytest.approx(AREA / 2, rel=1e-3)


def test_a_signal_below_the_table():
    f = np.r_[2.0, np.geomspace(5, 200, 60)]
    gain = -((f / 4.5) ** 2) * mode(f, 4.5, 0.7)
    table = du.CalibrationTable(f[1:], abs(gain[1:]), np.angle(gain[1:]), u_magnitude="0.5 %", u_phase=0.005)
    y = rng(0).normal(abs(gain[0]) * np.sin(2 * np.pi * np.arange(4000) / 200), 1e-4)
    assert holds(restore(table, y, sample_rate=400).measure("rms"), 0.5**0.5)


@pytest.mark.parametrize("top", [1e4, 1e5])
def test_the_minimum_phase_counts_what_lies_above_its_table(top):
    f = np.geomspace(100, top, 200)
    table = du.CalibrationTable(f, abs(mode(f, 2e4, 0.1)), "minimum", u_magnitude="0.2 %")
    restored = restore(table, rng(0).normal(Y, 1e-3), sample_rate=RATE)
    assert score([(restored, X)])[0] >= 0.9
    assert top < 2e4 or restored.values == pytest.approx(X, abs=0.01 * X.max())


def test_a_droop_too_slow_for_the_filter_is_in_its_u():
    sensor = du.load_model("iepe_accelerometer", {"S0": 1, "tau": 0.5, "damping": 0.1, "f0": 2e4})
    t = np.arange(10000) / 2e5
    y = signal.lsim(([0.5, 0], [0.5, 1]), np.sin(np.pi * t / 0.05) ** 2, t)[1]
    stream = du.correction_filter(sensor, sample_rate=2e5, cutoff=3e4).stream(noise=1e-4)
    values, u = np.hstack([stream.push(block) for block in np.split(y, 4)])
    assert u[values.argmax()] == pytest.approx(1 - values.max(), rel=0.1)


def test_a_data_sheet_vouches_for_nothing_above_its_band():
    probe, scope = (du.Transducer.from_data_sheet(band=top, band_tolerance="3 dB") for top in (3.5e8, 5e8))
    sigma = np.sqrt((1e-9 / 2.563) ** 2 + (0.1325 / 5e8) ** 2 + (0.1325 / 3.5e8) ** 2)
    y = special.ndtr((np.arange(400) / 1e10 - 15e-9) / sigma)
    edges = (restore(probe * scope, rng(seed).normal(y, 0.004), sample_rate=1e10) for seed in range(5))
    assert all(holds(edge.measure("rise_time"), 1e-9, 4e-10) for edge in edges)


@pytest.mark.parametrize(("unit", "level"), [("", 80), ("degF", 176), ("K", 353.15)])
@pytest.mark.parametrize("fitted", [True, False])
def test_a_temperature_stays_a_level(fitted, unit, level):
    t = np.arange(700) / 10
    plunge = Record(rng(0).normal(80 - 60 * np.exp(-np.clip(t - 5, 0, None) / 8), 0.05), 10, "degC")
    sensor = du.fit_step("lag", plunge, height="60 degC") if fitted else lag(8)
    restored = restore(sensor, plunge, unit=unit)
    assert restored.unit == (unit or "degC")
    assert restored.measure("mean", start=30, end=60).indicated == pytest.approx(level, abs=0.1)
    assert restored.uncorrected[-50:].mean() == pytest.approx(level, abs=0.2)


def test_a_dynamic_error_counts_the_misfit_and_the_minimum_phase_too(tmp_path):
    sine = du.Signal.from_shape("sine", {"amplitude": 1, "frequency": 100})

    def u(transducer, kind):
        return du.evaluate(transducer, sine, duration=0.2).measure(kind).budget.u

    path = tmp_path / "model.toml"
    bands = "band_misfit = { frequency = [1e4], weight = [1], phase = [0], misfit = [0.02] }"
    path.write_text(f'format = 1\ntransfer = "1/(1 + 1e-6*s)"\ncalibrated_to = 1e4\n{bands}')
    assert u(du.load_model(path), "amplitude") == pytest.approx(0.02 / np.sqrt(2), rel=0.05)
    f = np.geomspace(1, 1e5, 100)
    magnitudes = du.CalibrationTable(f, 1 / np.hypot(1, f / 1e3), "minimum")
    assert u(magnitudes, "phase") == pytest.approx(np.arctan(0.1), rel=0.05)


@pytest.mark.parametrize("kind", ["noise", "sweep"])
def test_a_long_pair_shows_its_pickup_too(kind):
    draws, t = rng(0), np.arange(300_000)
    x = wander(draws, len(t), 3) if kind == "noise" else np.sqrt(2) * np.sin(np.pi * 0.1 * t**2 / len(t))
    y = draws.normal(lagged(x + 0.2 * wander(draws, len(t), 3), 2), 1e-3)
    later, record = with_pickup(draws)
    coverage, ratio = score(
        [(restore(du.frequency_response(x, y, sample_rate=1), record - 0.3, sample_rate=1), later)]
    )
    assert coverage >= 0.9
    assert ratio < 2.5

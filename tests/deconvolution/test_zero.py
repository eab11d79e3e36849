"""A record's level: a sensor's bias, a channel's offset in many shots, or a running signal's crest."""

import numpy as np
import pytest
from scipy.signal import lsim

import dynunc as du

TIMES = np.arange(2000) / 2e4
PULSE = np.sin(np.pi * np.clip((TIMES - 0.02) / 0.01, 0, 1)) ** 2
SENSOR = du.load_model("ideal", {"K": du.Quantity("10 mV/g", u="0.1 %")})


def recorded(values, unit="V", seed=0):
    return du.Record(np.random.default_rng(seed).normal(values, 1e-3), 2e4, unit)


@pytest.mark.parametrize(("shape", "mend"), [(PULSE, "start"), (np.sin(2 * np.pi * 500 * TIMES), "mean")])
def test_a_bias_voltage_is_not_restored_as_acceleration(shape, mend):
    record = recorded(2.5 + shape)
    with pytest.raises(du.DynuncError, match=f'"{mend}" for a'):
        du.restore(SENSOR, record)
    for offset, truth in ((mend, 100), (0, 350)):
        assert du.restore(SENSOR, record, offset=offset, unit="g").values.max() == pytest.approx(
            truth, abs=0.5
        )


@pytest.mark.parametrize(("unit", "level"), [("g", 1), ("kPa", 101.3), ("K", 295)])
def test_the_level_of_a_reading_is_real(unit, level):
    restored = du.restore(du.load_model("ideal", {"K": du.Quantity(1, 1e-4)}), recorded(level + PULSE, unit))
    assert (restored.peak.value, restored.warnings) == (pytest.approx(level + 1, abs=0.005), ())


def test_an_offset_does_not_average_out_of_many_shots(tmp_path):
    for seed in range(12):
        rows = np.c_[TIMES, recorded(0.05 + PULSE, seed=seed).values]
        np.savetxt(tmp_path / f"{seed}.csv", rows, "%.6f", ",", header="t (s),a (V)", comments="")
    du.save_model(SENSOR, tmp_path / "model.toml")
    (study := tmp_path / "a.toml").write_text(
        'transducer.model = "model.toml"\nrestore = { file = "0.csv", unit = "g" }'
    )
    mean = du.run_study(study, files=str(tmp_path / "*.csv")).means["peak"]
    assert abs(mean.value - 100) < mean.U


@pytest.mark.parametrize("rate", [12_800, 51_200])
@pytest.mark.parametrize("phase", [1.0, 1.3, 1.5, 4.6])
def test_a_machines_crest_is_no_rest_to_integrate_from(rate, phase):
    sensor = du.Transducer.from_data_sheet(sensitivity="100 mV/g", resonance="25 kHz", discharge_time="0.5 s")
    t = np.arange(rate) / rate
    volts = 0.02 * np.sin(2 * np.pi * 29.7 * t) + 0.03 * np.sin(2 * np.pi * 147 * t + phase)
    with pytest.raises(du.DynuncError, match="highpass"):
        du.restore(sensor, du.Record(np.random.default_rng(0).normal(volts, 2e-4), rate, "V"), unit="mm/s")


def holds(measured, truth):
    return abs(measured.indicated - truth) < measured.budget.U


def test_a_current_loop_needs_its_zero():
    sensor, record = du.load_model("ideal", {"K": "1.6 mA/bar"}), recorded(7.2 + 1.6 * PULSE, "mA")
    with pytest.raises(du.DynuncError, match="4 mA"):
        du.restore(sensor, record)
    assert du.restore(sensor, record, offset="4 mA", unit="bar").peak.value == pytest.approx(3, abs=0.005)


def test_an_offset_shows_at_the_end_of_a_record_that_begins_late():
    peak = du.restore(SENSOR, recorded(0.03 + PULSE[395:]), unit="g").measure("peak")
    assert holds(peak, 100)
    assert peak.budget.U < 5


@pytest.mark.parametrize("zero", [0.05 * TIMES, 0.005 * (TIMES > 0.025)])
def test_a_zero_that_shifts_is_in_the_velocitys_uncertainty(zero):
    record, truth = recorded(PULSE + zero), 100 * 9.80665 * 0.005
    assert holds(du.restore(SENSOR, record, offset="start", unit="m/s^2").measure("integral"), truth)
    assert holds(du.restore(SENSOR, record, offset="start", unit="m/s").measure("value", time=0.099), truth)


@pytest.mark.parametrize("height", [11.55, 12.45])
def test_rounding_that_no_noise_dithers_does_not_average_away(height):
    sensor = du.load_model("lag", {"K": 1, "tau": "2 ms"})
    record = du.Record(np.round(20 + height * sensor.step(TIMES - 0.02)), 2e4, "degC")
    assert holds(du.restore(sensor, record).measure("mean", start=0.06), 20 + height)


def test_a_recorders_error_in_volts_is_divided_by_the_sensitivity():
    restored, recorder = du.restore(SENSOR, recorded(PULSE), unit="g"), [du.gum.Component("DAQ", "50 mV")]
    assert restored.measure("peak", components=recorder).budget.u == pytest.approx(5, rel=0.01)
    assert du.Trace(restored, components=recorder).measure("peak").budget.u == pytest.approx(5, rel=0.01)
    with pytest.raises(du.DynuncError, match="Check the units"):
        restored.measure("peak", components=[du.gum.Component("Scale", "2 N")])


def test_a_vibrations_mean_is_in_its_uncertainty_but_a_part_of_a_cycle_is_not():
    def rms(offset, frequency):
        record = recorded(offset + np.sin(2 * np.pi * frequency * TIMES))
        return du.restore(SENSOR, record, unit="g").measure("rms")

    assert holds(rms(0.15, 500), 100 / np.sqrt(2))
    assert all(rms(0, frequency).budget.U < 0.3 for frequency in (20, 25, 33, 45, 105))


def test_a_step_calibration_does_not_vouch_for_an_amplifiers_offset():
    step = recorded(0.4 + 0.3 * (1 - np.exp(-np.maximum(TIMES - 0.01, 0) / 1e-3)))
    fit = du.fit_step("lag", step, height="3 bar")
    assert holds(du.restore(fit, step, unit="bar").measure("mean", start=0.05), 3)
    assert holds(du.restore(fit, step, offset="start", unit="bar").measure("mean", start=0.05), 3)


def test_a_zero_that_jumps_is_in_the_shock_spectrums_uncertainty():
    after = np.maximum(TIMES - 0.02, 0)
    ringing = np.exp(-400 * after) * np.sin(2 * np.pi * 2000 * after)
    sound, shifted = (
        du.restore(SENSOR, recorded(ringing + jump * (after > 0))).measure("srs", frequency=50)
        for jump in (0, 0.02)
    )
    assert shifted.indicated > 1.3 * sound.indicated
    assert holds(shifted, sound.indicated)


def test_a_train_of_bumps_stands_on_no_level():
    bumps = np.maximum(np.sin(2 * np.pi * 80 * (TIMES - 0.002)), 0)
    assert holds(du.restore(SENSOR, recorded(bumps), unit="g").measure("mean"), 100 / np.pi)


def test_a_vibration_on_an_offset_is_not_at_rest_where_it_crosses_zero():
    sensor = du.Transducer.from_data_sheet(sensitivity="10 mV/g", tolerance="1 %", discharge_time="0.1 s")
    record = recorded(0.2 + np.sin(2 * np.pi * 200 * TIMES - np.arcsin(0.2)))
    assert holds(du.restore(sensor, record, unit="g").measure("rms"), 100 / np.sqrt(2))


def test_a_brief_pretrigger_leaves_an_ac_coupled_sensors_zero_uncertain():
    sensor = du.Transducer.from_data_sheet(sensitivity="10 mV/g", tolerance="0.1 %", discharge_time="1 s")
    drooped = lsim(([1, 0], [1, 1]), PULSE, TIMES)[1]
    restored = du.restore(sensor, recorded(0.012 + drooped[398:]), unit="m/s^2")
    assert holds(restored.measure("integral"), 100 * 9.80665 * 0.005)


def test_an_idle_axis_with_an_offset_is_not_refused():
    idle = du.restore(SENSOR, recorded(0.03 + 0.02 * PULSE), unit="g")
    assert holds(idle.measure("peak"), 2)


def test_the_two_levels_of_a_coarse_logger_are_rounded_independently():
    t, holds = np.arange(300), []
    for rng in map(np.random.default_rng, range(20)):
        low, height = rng.uniform(15, 25), rng.uniform(55, 65)
        y = np.round(low + height * np.clip((t - 60) / 120, 0, 1))
        budget = du.restore(du.Transducer.from_transfer("1"), y, sample_rate=1).measure("peak_to_peak").budget
        holds.append(abs(budget.value - height) < budget.U < 2)
    assert sum(holds) >= 18


def test_a_quiet_level_within_chance_of_zero_adds_nothing_to_u():
    pulse = np.exp(-(((np.arange(1000) - 500) / 30) ** 2))
    for rng in map(np.random.default_rng, range(5)):
        restored = du.restore(du.Transducer.from_transfer("1"), rng.normal(pulse, 0.01), sample_rate=1)
        assert "offset" not in restored.parts


@pytest.mark.parametrize("seed", range(4))
def test_a_logger_that_moves_by_few_steps_has_their_rounding_in_u_and_no_spikes(seed):
    rng, t = np.random.default_rng(seed), np.arange(1000)
    wave = 0.7 * np.exp(2j * np.pi * t / 200)
    x = (level := rng.uniform(4, 5)) + wave.imag
    y = np.round(2 * rng.normal(level + (wave / (1 + 12j * np.pi / 200)).imag, 0.02)) / 2
    restored = du.restore(du.load_model("lag", {"K": 1, "tau": 6}), y, sample_rate=1)
    for found, true in (
        (restored.measure("maximum"), x.max()),
        (restored.measure("mean"), level),
        (du.Trace(y, sample_rate=1).measure("mean"), level),
    ):
        assert abs(found.budget.value - true) < min(found.budget.U, 0.5)
        assert found.budget.U < 2


@pytest.mark.parametrize("level", [4.22, 4.23, 4.27, 4.28])
def test_a_flicker_at_a_threshold_is_no_dither(level):
    x = level + 8 * np.sin(np.pi * np.clip((np.arange(300) - 100) / 30, 0, 1))
    y = np.round(2 * np.random.default_rng(0).normal(x, 0.02)) / 2
    budget = du.restore(du.Transducer.from_transfer("1"), y, sample_rate=1).measure("mean").budget
    assert abs(budget.value - x.mean()) < budget.U < 0.4

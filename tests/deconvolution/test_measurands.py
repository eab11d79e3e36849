"""A restored signal's measurands against Monte Carlo, and from a study and the command line."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import dynunc as du
from dynunc import DynuncError, gum, restore
from tests.deconvolution.simulation import ACCELEROMETER, LAG, PULSE, RATE, TIMES, draws, rms, row, through

EXAMPLE = Path(__file__).parents[2] / "examples" / "calibration"
STUDY = '[transducer]\nmodel = "model.toml"\n[restore]\nfile = "shock.csv"\nunit = "m/s^2"\n'
IDEAL = du.load_model("ideal", {"K": 1})
SIGNAL = PULSE + 0.3 * np.sin(2 * np.pi * 1e4 * TIMES + 1) * np.clip(TIMES / 1e-4 - 5, 0, 1)
MEASURANDS = {
    "peak": {},
    "peak_to_peak": {},
    "value": {"time": 280.4e-6},
    "mean": {"start": 2e-4, "end": 4e-4},
    "rms": {"start": 1e-4, "end": 1e-3},
    "integral": {"start": 1e-4, "end": 3.1e-4},
    "amplitude": {"start": 6.5e-4, "end": 1.05e-3},
    "phase": {"start": 6.5e-4, "end": 1.05e-3, "frequency": 1e4},
    "width": {"level": 0.5},
    "rise_time": {"start": 1e-4, "end": 3e-4},
    "srs": {"frequency": 2e4, "end": 6e-4},
}


@pytest.fixture(scope="module")
def trials():
    """Restorations with the parameters and the noise drawn anew, and that of the truth itself."""
    rng, options = np.random.default_rng(0), {"sample_rate": RATE, "noise": 0.004, "cutoff": 7e4}
    records = (rng.normal(through(each.response, SIGNAL), 0.004) for each in draws(ACCELEROMETER, rng, 60))
    truth = restore(IDEAL, SIGNAL, sample_rate=RATE, noise=0, cutoff="none")
    return [restore(ACCELEROMETER, y, **options) for y in records], truth


@pytest.mark.parametrize("kind", MEASURANDS)
def test_each_statement_holds_the_truth_without_being_wide(trials, kind):
    found = [each.measure(kind, **MEASURANDS[kind]) for each in trials[0]]
    errors = (
        np.array([each.indicated for each in found]) - trials[1].measure(kind, **MEASURANDS[kind]).indicated
    )
    assert np.mean(np.abs(errors) <= [each.budget.U for each in found]) >= 0.9
    assert 0.8 < rms([each.budget.u for each in found]) / rms(errors) < 1.6
    assert found[0].true is None


def test_the_values_are_the_closed_forms():
    restored = restore(LAG, through(LAG.response, PULSE), sample_rate=RATE, noise=0, cutoff=2e5)
    assert restored.measure("width", level=1 / math.e).indicated == pytest.approx(6e-5, rel=1e-3)
    assert restored.measure("rms").indicated == pytest.approx(
        math.sqrt(3e-5 * math.sqrt(math.pi / 2) / 12e-4)
    )
    curve = restored.measure("srs", frequency=[10, 3e5])
    # An impulse to the slow oscillator, which the record cuts short; the fast one follows the pulse.
    assert curve.indicated[1] == pytest.approx(1, abs=2e-3)
    assert curve.budget.u[1] == pytest.approx(restored.peak.u, rel=0.1)


def test_every_part_reaches_a_sum_as_it_reaches_the_samples():
    """Half a sample from its neighbour, a smooth signal's value is as uncertain as theirs."""
    rows = np.linspace(500, 12e3, 24)
    table = du.CalibrationTable(rows, LAG.amplitude(rows), LAG.phase(rows), u_magnitude="1 %", u_phase=0.01)
    y = np.random.default_rng(0).normal(through(LAG.response, PULSE), 0.01)
    restored = restore(table, y, sample_rate=RATE, cutoff=2e4, highpass=2e3, u_time=1e-6)
    between = restored.measure("value", time=290.001e-6)
    parts = restored.at(290e-6).components
    assert len(parts) >= 8
    for part in parts:
        assert row(between, part.name) == pytest.approx(part.u, rel=0.1), part.name


def test_noise_lifts_the_peak_of_a_flat_top_and_an_rms():
    rng = np.random.default_rng(0)
    found = [restore(IDEAL, rng.normal(1, 0.1, 2000), sample_rate=RATE, cutoff=1e5) for _ in range(8)]
    peaks = [each.measure("peak") for each in found]
    assert 0.7 < rms([peak.budget.u for peak in peaks]) / rms([peak.indicated - 1 for peak in peaks]) < 1.5
    assert all(each.peak.value - 1 > 2 * each.peak.u for each in found)
    noisy = restore(IDEAL, rng.normal(1, 0.3, 50_000), sample_rate=RATE, cutoff="none").measure("rms")
    assert noisy.budget.u == pytest.approx(math.hypot(1, 0.3) - 1, rel=0.15)


def test_an_rms_misses_the_tone_that_the_low_pass_removed():
    x = np.sin(2e4 * np.pi * TIMES) + 0.3 * np.sin(4e5 * np.pi * TIMES)
    found = restore(IDEAL, x, sample_rate=RATE, noise=1e-4, cutoff=4e4).measure("rms")
    assert found.budget.u == pytest.approx(rms(x) - found.indicated, rel=0.1)


def test_a_crest_just_beside_a_sample_is_allowed_for():
    x = np.exp(-(((TIMES - 300.1e-6) / 4e-6) ** 2))
    found = restore(IDEAL, x, sample_rate=RATE, noise=0, cutoff="none").measure("peak")
    assert row(found, "Between the samples") == pytest.approx(1 - x.max(), rel=0.02)


def test_a_peak_between_the_samples_is_allowed_for():
    x = np.exp(-(((TIMES - 300.5e-6) / 3e-6) ** 2))
    found = restore(IDEAL, x, sample_rate=RATE, noise=0, cutoff="none").measure("peak")
    assert row(found, "Between the samples") == pytest.approx(1 - x.max(), rel=0.01)


def test_a_periodic_record_is_measured_over_its_whole_period():
    wave = np.cos(2 * np.pi * np.arange(64) / 64)
    restored = restore(IDEAL, wave, sample_rate=64, noise=0.008, cutoff="none", periodic=True)
    assert restored.measure("rms").indicated == pytest.approx(math.sqrt(0.5))
    area = restored.measure("integral")
    assert (area.indicated, row(area, "Record noise")) == pytest.approx((0, 0.001))


def test_a_channels_components_are_one_error_for_the_whole_record():
    restored = restore(IDEAL, PULSE, sample_rate=RATE, noise=0, cutoff="none")
    zero = gum.Component("Zero", 0.01)
    assert restored.measure("integral", end=1e-3, components=[zero]).budget.u == pytest.approx(1e-5)
    assert "no bearing" in restored.measure("width", components=[gum.Component("Gain", "1 %")]).warnings[-1]
    with pytest.raises(DynuncError, match="stated by its band"):
        restored.measure("waveform")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "more",
    [
        'measurand = "width"\nlevel = "50 %"',
        'measurand = { kind = "width", level = 0.5 }',
        '[budget]\nmeasurand = { kind = "width", level = 0.5 }',
    ],
)
def test_a_study_names_its_measurand(folder, more):
    Path("study.toml").write_text(STUDY + more)
    budget = du.run_study("study.toml").assessment.budget
    assert (budget.name, budget.unit) == ("width", "s")
    assert abs(budget.value - 40e-6) < 1.5 * budget.U < 1e-6


def test_the_summary_says_what_the_statement_is_about(folder, cli):
    line = "restore shock.csv --model model.toml --unit mm/s --highpass 2kHz --cutoff 80kHz --measurand rms"
    printed = " ".join(cli(*line.split())[1].split())
    assert "integrated once, above 2 kHz. The statement is about the RMS value." in printed


def test_a_shock_response_spectrum_is_written_out(folder, cli):
    line = "restore shock.csv --model model.toml --measurand srs --frequency 1kHz --frequency 10kHz"
    result = json.loads(cli(*line.split(), "--json", "--out", "srs")[1])
    assert [point["options"]["frequency"] for point in result["measurands"]] == [1e3, 1e4]
    assert result["budget"]["value"] == max(point["indicated"] for point in result["measurands"])
    assert Path("srs/srs.csv").exists()
    assert Path("srs/srs.png").exists()


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ('measurand = "rmss"', 'Did you mean "rms"'),
        ('measurand = "rms"\nq = 5', "does not go with rms"),
        ('measurand = "rms"\n[budget]\nmeasurand = "peak"', "Keep one"),
    ],
)
def test_a_bad_measurand_is_refused(folder, more, words):
    Path("bad.toml").write_text(STUDY + more)
    with pytest.raises(DynuncError, match=words):
        du.run_study("bad.toml")


@pytest.mark.parametrize("seed", range(3))
def test_a_vibrations_peak_may_fall_on_either_crest(seed):
    sensor = du.load_model("accelerometer", {"S0": du.Quantity(1, u="0.5 %"), "f0": 20e3, "damping": 0.03})
    sine = 10 * np.sin(2 * np.pi * 80 * np.arange(10240) / 10240)
    restored = du.restore(sensor, np.random.default_rng(seed).normal(sine, 0.01), sample_rate=10240)
    budget = restored.measure("peak").budget
    assert budget.u == pytest.approx(0.05, rel=0.1)
    assert abs(abs(budget.value) - 10) < budget.U


def test_an_ordinary_restoration_has_no_empty_rows_and_no_word_of_the_calibrations_end():
    table = du.CalibrationTable([0, 1e5, 2e5], [1, 1, 1], [0, 0, 0], u_magnitude=0.01)
    y = np.random.default_rng(0).normal(np.exp(-(((TIMES - 3e-4) / 3e-5) ** 2)), 1e-4)
    peak = restore(table, y, sample_rate=RATE).measure("peak")
    assert not any("above the calibration" in note for note in peak.warnings)
    assert not {"Model misfit", "Aliasing"} & {part.name for part in peak.quantity.components}

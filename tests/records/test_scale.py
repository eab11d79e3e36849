"""Values that stand for something else: counts, a reference's volts, or a recorder's own g."""

import json
import subprocess
import sys

import numpy as np
import pytest
from scipy.io import wavfile

import dynunc as du

TIMES = np.arange(400) / 1e4
PULSE = np.exp(-(((TIMES - 0.015) / 0.002) ** 2))


@pytest.mark.parametrize(
    ("own", "scale", "factor", "unit"),
    [
        ("counts", "0.5 mV", 0.5, "mV"),
        ("counts", "0.5 mV/counts", 0.5, "mV"),
        ("counts", "4 counts/V", 0.25, "V"),
        ("counts", "2 m/s^2", 2, "m/s^2"),
        ("V", "10 mV/g", 100, "g"),
        ("V", "2 mV/(m/s^2)", 500, "m/s^2"),
        ("V", "50 bar/V", 50, "bar"),
        ("g", "10 mV/g", 10, "mV"),
        ("m/s^2", "10 mV/g", 10 / 9.80665, "mV"),
        ("V", -10, -10, "V"),
    ],
)
def test_a_scale_converts_from_the_unit_that_the_file_has(tmp_path, own, scale, factor, unit):
    (file := tmp_path / "a.csv").write_text(f"t (s),a [{own}]\n0,1.5\n0.1,3\n0.2,2\n")
    record = du.read_record(file, scale=scale)
    assert (record.values, record.unit) == (pytest.approx(factor * np.array([1.5, 3, 2])), unit)


@pytest.mark.parametrize(("own", "scale"), [("counts", "10 mV/g"), ("V", "3 N"), ("V", "2 bar/mA"), ("V", 0)])
def test_a_scale_that_does_not_fit_is_refused(tmp_path, own, scale):
    (file := tmp_path / "a.csv").write_text(f"t (s),a [{own}]\n0,1.5\n0.1,3\n0.2,2\n")
    with pytest.raises(du.DynuncError, match="scale"):
        du.read_record(file, scale=scale)


def test_counts_are_refused_with_a_mend_that_works(tmp_path):
    wavfile.write(file := tmp_path / "a.wav", 10_000, np.round(20_000 * PULSE).astype("i2"))
    sensor = du.load_model("ideal", {"K": "25 mV/bar"})
    with pytest.raises(du.DynuncError, match="scale"):
        du.restore(sensor, du.read_record(file))
    restored = du.restore(sensor, du.read_record(file, scale="10 uV"), unit="bar")
    assert restored.peak.value == pytest.approx(8, rel=1e-3)


def test_floats_under_an_unknown_factor_are_in_no_unit(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(file := tmp_path / "a.h5", "w") as content:
        content.create_dataset("a", data=PULSE).attrs.update(scale=0.1, unit="V", sample_rate=1e4)
    assert du.read_record(file).unit == "counts"


def test_a_scopes_pair_needs_only_its_reference_named_and_scaled(tmp_path):
    lag = 1 + 2j * np.pi * np.fft.rfftfreq(400, 1e-4) * 1e-3
    pair = np.c_[PULSE, np.fft.irfft(np.fft.rfft(4 * PULSE) / lag)]
    pair += np.random.default_rng(0).normal(0, 1e-3, pair.shape)
    np.savetxt(
        tmp_path / "a.csv", np.c_[TIMES, pair], "%.6f", ",", header="t (s),CH1 (V),CH2 (V)", comments=""
    )
    flags = ["--reference-channel", "CH1", "--reference-scale", "10 mV/kPa", "--model", "lag", "--json"]
    command = [sys.executable, "-m", "dynunc", "identify", tmp_path / "a.csv", "--out", tmp_path, *flags]
    assert json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["warnings"] == []
    gain = du.load_model(tmp_path / "model.toml").parameters["K"]
    assert (gain.value, gain.unit) == (pytest.approx(4e-5, rel=1e-3), "V/Pa")


def test_a_recorders_volts_count_behind_a_table_too():
    table = du.CalibrationTable([1, 1e5], [10, 10], [0, 0], unit="mV/g")
    shock = du.Signal.from_shape("haversine", {"amplitude": 100, "width": "10 ms"}, unit="g")
    result = du.evaluate(table, shock, duration=0.02, components=[du.gum.Component("DAQ", "0.05 V")])
    assert result.budget.u == pytest.approx(5, rel=0.01)

"""Each kind of file that release 2.0 added opens whole. The expected values are closed forms."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest

import dynunc as du

FILES = Path(__file__).parent / "release_2_0"
T = np.arange(1000) / 1e3
BELL = np.exp(-(((T - 0.4) / 0.03) ** 2))


def through_lag(gain, tau):
    return np.fft.irfft(np.fft.rfft(BELL) * gain / (1 + 2j * np.pi * np.fft.rfftfreq(1000, 1e-3) * tau))


@pytest.mark.parametrize("name", ["pair_model", "slab_model"])
def test_a_model_keeps_all_that_its_file_holds(name, tmp_path):
    """A value with a unit is rounded to 15 digits when it is read."""
    du.save_model(du.load_model(FILES / f"{name}.toml"), tmp_path / "again.toml")
    old, new = (
        tomllib.loads(file.read_text("utf-8"), parse_float=lambda text: f"{float(text):.12g}")
        for file in (FILES / f"{name}.toml", tmp_path / "again.toml")
    )
    assert {key: new[key] for key in old} == old


def test_a_model_that_is_not_rational():
    response = du.load_model(FILES / "slab_model.toml").response([3.0])
    assert response[0] == pytest.approx(1 / np.cosh(np.sqrt(0.1 * 6j * np.pi)))


@pytest.mark.parametrize(
    ("read", "name"), [(du.load_model, "pair_model.toml"), (du.CalibrationTable.from_file, "pair_table.csv")]
)
def test_a_calibration_remembers_its_offset(read, name):
    """Both are of 2 V/Pa with a lag of 20 ms, on 0.5 V."""
    restored = du.restore(read(FILES / name), du.Record(0.5 + through_lag(2, 0.02), 1e3, "V"))
    assert restored.values == pytest.approx(BELL, abs=0.03)


def test_a_table_of_magnitudes_remembers_its_minimum_phase():
    table = du.CalibrationTable.from_file(FILES / "minimum_phase.csv")
    assert table.phase[12] == pytest.approx(-math.pi / 4, abs=0.01)


def test_a_time_constant_that_varies():
    budget = du.run_study(FILES / "varying.toml").assessment.budget
    # x = y + tau*y', with y = 20 + 10*t and tau = 0.4 - 0.05*t.
    assert budget.value == pytest.approx(35 + 0.325 * 10, abs=0.3)


def test_channels_with_a_shared_reference_and_their_own_files():
    means = du.run_study(FILES / "channels.toml").means
    assert [means["mean"].value, means["rms"].value] == pytest.approx([5, 5], rel=1e-3)
    assert means["mean"].relative_u == pytest.approx(0.005, rel=0.01)

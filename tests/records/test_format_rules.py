"""What a format's own definition says about its numbers."""

import sys

import h5py
import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

import dynunc as du

CODES = np.array([25, 154, 222, 198, 93, -43, -147, -169, -98, 31], "i2")


def hdf5(file, data=CODES, **attributes):
    with h5py.File(file, "w") as content:
        content.create_dataset("p", data=data).attrs.update(attributes)
    return file


@pytest.mark.parametrize(
    "stated",
    [
        {"missing_value": 222},
        {"missing_value": [1, 222]},
        {"_FillValue": 222},
        {"valid_range": [-200, 200]},
        {"valid_max": 200},
    ],
)
def test_a_missing_value_is_a_gap_before_it_is_scaled(tmp_path, stated):
    file = hdf5(tmp_path / "a.h5", fs=10, scale_factor=0.5, add_offset=1, **stated)
    with pytest.raises(du.DynuncError, match=r"value 3: .* gap"):
        du.read_record(file)
    assert du.read_record(file, crop=(0.3, None)).values.tolist() == (CODES[3:] / 2 + 1).tolist()


def test_an_oscilloscopes_codes_are_scaled_and_start_at_its_origin(tmp_path):
    stated = {
        "Start": 0,
        "XInc": 2e-9,
        "XOrg": -4e-9,
        "YInc": 0.01,
        "YOrg": 0.5,
        "YReference": 2,
        "YUnits": "Volt",
    }
    savemat(tmp_path / "a.mat", {"Channel_1": {"Data": CODES, **stated}})
    for file in (hdf5(tmp_path / "a.h5", **stated), tmp_path / "a.mat"):
        record = du.read_record(file)
        assert record.values == pytest.approx(0.5 + 0.01 * (CODES - 2))
        assert (record.start, record.sample_rate, record.unit) == (-4e-9, 5e8, "V")


@pytest.mark.parametrize("time", ["t", "time"])
@pytest.mark.parametrize("warming", [20 + np.arange(10) / 2, 80 - 60 * np.exp(-np.arange(10) / 3)])
def test_a_temperature_beside_the_time_is_the_channel(tmp_path, time, warming):
    savemat(tmp_path / "a.mat", {"T": warming, time: np.arange(10) / 10})
    record = du.read_record(tmp_path / "a.mat")
    assert (record.name, record.values.tolist(), record.sample_rate) == ("T", warming.tolist(), 10)


def test_labviews_default_increment_is_no_time_base(tmp_path):
    started = {"wf_start_time": np.datetime64("2024-01-31T10:00")}
    with TdmsWriter(tmp_path / "a.tdms") as writer:
        channels = (("plain", {}), ("logged", started))
        writer.write_segment(
            [ChannelObject(name, name, CODES, {"wf_increment": 1.0} | own) for name, own in channels]
        )
    with pytest.raises(du.DynuncError, match="no time base"):
        du.read_record(tmp_path / "a.tdms", "plain")
    assert du.read_record(tmp_path / "a.tdms", "plain", sample_rate=50).sample_rate == 50
    assert du.read_record(tmp_path / "a.tdms", "logged").sample_rate == 1


TWO = "1 0.1 0 0.2 0 0.3 0 0.4 0\n2 0.1 0 0.2 0 0.3 0 0.4 0\n"
VERSION_2 = "[Version] 2.0\n# MHz {} R 50\n[Number of Ports] {}\n{}[Network Data]\n{}[End]\n"
THREE = "".join(f"{f} 0.11 0 0.12 0 0.13 0\n0.21 0 0.22 0 0.23 0\n0.31 0 0.32 0 0.33 0\n" for f in (1, 2))


@pytest.mark.parametrize(
    ("name", "text", "column", "first", "unit", "frequency"),
    [
        ("a.s1p", "1 0.5 30\n2 0.4 20\n", "S11 magnitude", 0.5, "", 1e9),
        ("a.s1p", "#\n1 0.5 30\n2 0.4 20\n", "S11 phase", 30, "deg", 1e9),
        ("a.txt", "! sweep\n# R 75 db khz\n1 -6 30\n2 -7 20\n", "S11 magnitude", -6, "dB", 1e3),
        ("a.txt", "# Hz Z RI R 75\n1 2 1\n2 2 1\n", "Z11 real", 150, "ohm", 1),
        ("a.txt", "# Hz Y MA R 50\n1 2 0\n2 2 0\n", "Y11 magnitude", 0.04, "S", 1),
        ("a.txt", "# Hz H RI R 10\n" + TWO, "H22 real", 0.04, "S", 1),
        ("a.txt", "# Hz S RI\n" + TWO + "1 0.7 0.6 60 0.4\n", "S21 real", 0.2, "", 1),
        ("a.txt", "# Hz S RI\n" + THREE, "S23 real", 0.23, "", 1),
        ("a.txt", VERSION_2.format("Z MA", 1, "", "1 60 0\n2 70 0\n"), "Z11 magnitude", 60, "ohm", 1e6),
        ("a.ts", VERSION_2.format("S RI", 2, "[Two-Port Data Order] 12_21\n", TWO), "S21 real", 0.3, "", 1e6),
    ],
    ids=range(10),
)
def test_touchstone(saved, name, text, column, first, unit, frequency):
    table = du.read_table(saved(text, name=name))
    assert (table.column(column)[0], table.unit(column)) == (pytest.approx(first), unit)
    assert table.column("frequency").tolist() == [frequency, 2 * frequency]


def test_touchstone_refusals(saved, monkeypatch):
    with pytest.raises(du.DynuncError, match="Touchstone file is damaged"):
        du.read_table(saved("# Hz S RI\n1 0.5 oops\n"))
    monkeypatch.setitem(sys.modules, "skrf.io.touchstone", None)
    with pytest.raises(du.DynuncError, match="pip install scikit-rf"):
        du.read_table(saved("# Hz S RI\n1 0.5 0\n"))

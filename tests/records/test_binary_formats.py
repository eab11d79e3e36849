"""Binary formats against their own documents. Files come from another writer, or are built here."""

import logging
import struct
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
import pytest
import pyuff
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

import dynunc as du

VALUES = np.sin(np.arange(20) * 0.7) + 0.25
TIMES = np.arange(20) / 50
COUNTS = [5, -7, 100, -100, 0, 3]


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body + b"\0" * (len(body) % 2)


def wav(width, bits, shift, valid=None, size=None, before=b"", after=b"", opening=b"RIFF", tag=1):
    form = struct.pack("<HHIIHH", 0xFFFE if valid else tag, 1, 8000, 8000 * width, width, bits)
    form += struct.pack("<HHII", 22, valid, 0, 1) + bytes(12) if valid else b""
    data = b"".join((count << shift).to_bytes(width, "little", signed=True) for count in COUNTS)
    return (
        opening + b"\xff\xff\xff\xffWAVE" + before + chunk(b"fmt ", form) + chunk(b"data", data, size) + after
    )


def rf64(size):
    return wav(
        2,
        16,
        0,
        size=0xFFFFFFFF,
        opening=b"RF64",
        before=chunk(b"ds64", struct.pack("<QQQI", 99, size, 6, 0)),
    )


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (wav(3, 24, 4, valid=20), ""),
        (wav(2, 12, 4), ""),
        (wav(2, 16, 0, before=chunk(b"LIST", b"data fmt "), after=chunk(b"id3 ", bytes(20))), ""),
        (rf64(12), ""),
        (rf64(400), "shorter"),
        (wav(2, 16, 0, size=0), ""),
        (wav(4, 24, 0), ""),
    ],
    ids=["20 in 24", "12 in 16", "odd chunk", "RF64", "cut RF64", "no size", "low-aligned"],
)
def test_wav(saved, content, warning):
    record = du.read_record(saved(content))
    assert (record.values.tolist(), record.sample_rate) == (COUNTS, 8000)
    assert [warning in each for each in record.warnings] == ([True] if warning else [])


def test_compressed_wav_is_refused(saved):
    with pytest.raises(du.DynuncError, match="compressed"):
        du.read_record(saved(wav(2, 16, 0, tag=7)))


def tdms(file, *channels):
    with TdmsWriter(file) as writer:
        writer.write_segment([ChannelObject(*channel) for channel in channels])
    return file


def test_tdms_times_belong_to_their_group(tmp_path):
    one = {"wf_increment": 1.0}
    file = tdms(
        tmp_path / "a.tdms",
        ("timed", "Time (s)", TIMES, one),
        ("timed", "a", VALUES, one),
        ("waveform", "b", VALUES, {"wf_increment": 0.5}),
        ("bare", "c", VALUES),
    )
    assert [du.read_record(file, name).sample_rate for name in "ab"] == [50, 2]
    with pytest.raises(du.DynuncError, match="no time base"):
        du.read_record(file, "c")
    assert du.read_record(file, "c", time_column="Time").sample_rate == 50
    apart = tdms(tmp_path / "b.tdms", ("axis", "Time (s)", TIMES), ("data", "a", VALUES))
    assert du.read_record(apart).sample_rate == 50


def test_tdms_time_stamps(tmp_path):
    stamps = np.datetime64("2024-01-01T00:00:00") + np.arange(20) * np.timedelta64(250, "ms")
    file = tdms(tmp_path / "a.tdms", ("g", "when", stamps.astype("M8[us]")), ("g", "a", VALUES))
    assert du.read_record(file).sample_rate == pytest.approx(4)


def uff(file, *sets):
    common = {
        "type": 58,
        "binary": 0,
        "func_type": 1,
        "rsp_node": 1,
        "rsp_dir": 1,
        "ref_node": 1,
        "ref_dir": 1,
    }
    common |= {
        "abscissa_spacing": 1,
        "abscissa_spec_data_type": 17,
        "orddenom_spec_data_type": 0,
        "x": TIMES,
        "data": VALUES,
    }
    writer = pyuff.UFF(str(file))
    for own in sets:
        write = writer.write_datasets if hasattr(writer, "write_datasets") else writer.write_sets
        write(own if "type" in own else common | own, mode="add")
    return file


@pytest.mark.filterwarnings("ignore::ResourceWarning")  # pyuff leaves a binary file open
@pytest.mark.parametrize("binary", [0, 1])
def test_uff_sets_keep_their_own_times(tmp_path, binary):
    file = uff(
        tmp_path / "a.uff", {"abscissa_spacing": 0, "binary": binary}, {"x": TIMES / 4, "binary": binary}
    )
    for channel, rate in ((1, 50), (2, 200)):
        record = du.read_record(file, channel)
        assert (record.values, record.sample_rate) == (pytest.approx(VALUES), pytest.approx(rate))


INCHES = {
    "type": 164,
    "units_code": 7,
    "length": 1 / 0.0254,
    "force": 1 / 4.4482216152605,
    "temp": 1.8,
    "temp_offset": 459.67,
}


@pytest.mark.parametrize(
    ("stated", "unit", "factor"),
    [
        ({"ordinate_spec_data_type": 15}, "Pa", 6894.757),
        ({"ordinate_spec_data_type": 13, "rsp_dir": -5}, "N*m", 0.1129848),
        ({"ordinate_spec_data_type": 11, "rsp_dir": 4}, "rad/s", 1),
        ({"ordinate_spec_data_type": 5}, "degF", 1),
        ({"ordinate_spec_data_type": 12, "ordinate_axis_units_lab": "g"}, "g", 1),
    ],
)
def test_uff_units(tmp_path, stated, unit, factor):
    record = du.read_record(uff(tmp_path / "a.uff", INCHES, stated))
    assert (record.values, record.unit) == (pytest.approx(VALUES * factor), unit)


def test_a_uff_response_is_a_calibration_table(tmp_path):
    gain = 1 / (1 + 1j * TIMES)
    table = du.CalibrationTable.from_file(
        uff(tmp_path / "a.uff", {"func_type": 4, "abscissa_spec_data_type": 18, "data": gain})
    )
    assert table.magnitude * np.exp(1j * table.phase) == pytest.approx(gain)


@pytest.mark.parametrize(
    ("form", "curve"),
    [
        ("BYT_N 1;BN_F RP;BYT_O MSB", b"#16" + bytes(count + 128 for count in COUNTS)),
        (
            "BYT_NR 2;BN_FMT RI;BYT_OR LSB",
            b"#212" + struct.pack("<6h", *(count + 128 for count in COUNTS)) + b"\n",
        ),
        ("ENCDG ASC", ",".join(str(count + 128) for count in COUNTS).encode()),
    ],
)
def test_isf(saved, form, curve):
    scale = 'WFI "Ch2, DC; 5 V/div";NR_P 6;XUN "s";XIN 2E-3;XZE 1.0;PT_O 5;YUN "A";YMU 0.5;YOF 128;YZE 10'
    record = du.read_record(saved(f":WFMP:{form};{scale};:CURV ".encode() + curve))
    assert record.values.tolist() == [10 + 0.5 * count for count in COUNTS]
    assert (record.name, record.unit, record.sample_rate, record.start) == ("Ch2", "A", 500, 0.99)


@pytest.mark.parametrize(
    ("variables", "options", "channel"),
    [
        ({"x": VALUES, "fs": 50}, {}, None),
        ({"A": VALUES, "Tinterval": 0.02, "Tstart": 0}, {"format": "4"}, None),
        ({"y": VALUES, "tout": TIMES, "note": "a text"}, {"do_compression": True, "oned_as": "column"}, None),
        ({"data": np.column_stack([TIMES, VALUES])}, {}, None),
        ({"one": {"t": 2 * TIMES, "y": -VALUES}, "two": {"t": TIMES, "y": VALUES}}, {}, "two/y"),
        ({"fs": 1, "run": {"fs": 50, "y": VALUES}}, {}, None),
        ({"out": {"time": TIMES, "signals": {"values": VALUES, "label": ""}}}, {}, None),
    ],
)
def test_matlab(tmp_path, variables, options, channel):
    savemat(tmp_path / "a.mat", variables, **options)
    record = du.read_record(tmp_path / "a.mat", channel)
    assert (record.values.tolist(), record.sample_rate) == (VALUES.tolist(), 50)


def test_hdf5(tmp_path, monkeypatch):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["timed/time"], file["timed/force"] = 1000 * TIMES, VALUES
        file["timed/time"].attrs["units"], file["timed/force"].attrs["units"] = "ms", np.bytes_(b"kN")
        file["packed/inner/p"] = COUNTS
        file["packed"].attrs["sample_rate"] = 8
        file["packed/inner/p"].attrs.update(scale_factor=0.5, add_offset=1)
        file["image"] = np.ones((2, 3, 4))
        file["elsewhere"] = h5py.ExternalLink("other.h5", "/")
    force, packed = (du.read_record(tmp_path / "a.h5", name) for name in ("force", "packed/inner/p"))
    assert (force.values.tolist(), force.sample_rate, force.unit) == (VALUES.tolist(), 50, "kN")
    assert (packed.values.tolist(), packed.sample_rate) == ([1 + count / 2 for count in COUNTS], 8)
    assert force.warnings == ('These arrays are no tables of real numbers: "image".',)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(du.DynuncError, match="pip install h5py"):
        du.read_record(tmp_path / "a.h5")


def test_matlab_7_3_is_transposed_hdf5(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        for name, kind, array in (
            ("data", "double", [VALUES[:5], -VALUES[:5]]),
            ("fs", "double", [[50.0]]),
            ("unit", "char", [[109], [86]]),
        ):
            file[name] = array
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    record = du.read_record(tmp_path / "a.mat", 2)
    assert (record.values.tolist(), record.sample_rate, record.unit) == ((-VALUES[:5]).tolist(), 50, "mV")


def test_a_crash_of_the_hdf5_library_is_a_refusal(saved, monkeypatch):
    monkeypatch.setattr("dynunc.records.formats._hdf5._READER", "import os; os._exit(139)")
    with pytest.raises(du.DynuncError, match="damaged"):
        du.read_record(saved(b"\x89HDF\r\n\x1a\n" + bytes(100)))


def test_a_huge_hdf5_array_is_refused_unread(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("x", (10**11,), "f8", chunks=(1000,))
    with pytest.raises(du.DynuncError, match="past the limit"):
        du.read_record(tmp_path / "a.h5")


@pytest.mark.parametrize(
    ("opening", "name"),
    [
        (b"\x0f\x0f:WFM#003", "Tektronix WFM.* ISF or CSV"),
        (b"#9000001350WAVEDESC\0", "LeCroy.* CSV"),
        (b"MDF     4.10    ", "MDF"),
        (b'"TOB1","a"', "TOA5"),
        ("Title: a.asc\nDate: x\nPlotname: Transient".encode("utf-16-le"), "Export data as text"),
        (b"\x1f\x8b\x08\0", "gzip.* Unpack"),
        (b"PAR1\x15\0", "Parquet"),
        (b"fLaC\0", "PCM WAV"),
        (b'{"a": [1, 2], "b": {"c": "d"}}', "JSON"),
    ],
)
def test_a_format_that_is_not_read_is_named(saved, opening, name):
    with pytest.raises(du.DynuncError, match=name):
        du.read_record(saved(opening + bytes(40)))


def test_reading_in_threads_leaves_the_warning_filters_alone(tmp_path, saved, monkeypatch):
    savemat(tmp_path / "a.mat", {"x": VALUES, "fs": 50})
    np.savez(tmp_path / "a.npz", x=VALUES, fs=50)
    whole = tdms(tmp_path / "a.tdms", ("g", "a", VALUES, {"wf_increment": 0.5}))
    files = [
        tmp_path / "a.mat",
        tmp_path / "a.npz",
        whole,
        saved(whole.read_bytes()[:-12], name="cut"),
        saved(rf64(400)),
    ]
    alone = [du.read_record(file).warnings for file in files]
    filters = list(warnings.filters)
    monkeypatch.setattr(warnings, "catch_warnings", None)
    with ThreadPoolExecutor(4) as pool:
        assert [record.warnings for record in pool.map(du.read_record, files * 10)] == alone * 10
    monkeypatch.undo()
    assert warnings.filters == filters
    assert not logging.getLogger("nptdms.reader").handlers[0].filters

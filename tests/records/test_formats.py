import datetime
import sys
import wave

import numpy as np
import openpyxl
import pytest
import pyuff
from nptdms import ChannelObject, TdmsWriter
from scipy.io import wavfile

from dynunc._errors import DynuncError
from dynunc.records._read import read_record
from dynunc.records._table import read_table

VALUES = [1.234, -2.5, 0.1 + 0.2, 4.0, 1e-9]


def workbook(file, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file


def test_a_workbook_reads_as_its_text_would(tmp_path):
    rows = [["Run 7"], [], [None, "Час, мс", "U, В"], *([None, 2 * i, v] for i, v in enumerate(VALUES))]
    file = workbook(tmp_path / "a.xlsx", first=rows, second=[["x"], [1.5], ["2,5"], ["oops"], [3]])
    with pytest.raises(DynuncError, match='Give sheet as "first" or "second"'):
        read_record(file)
    record = read_record(file, sheet="first")
    assert record.values == pytest.approx(VALUES, rel=1e-15)
    assert (record.sample_rate, record.unit) == (500, "В")
    with pytest.raises(DynuncError, match='line 4: "oops"'):
        read_table(file, sheet="second").column("x")


def test_time_stamps_in_a_workbook_pass_midnight(tmp_path):
    start = datetime.datetime(2024, 2, 29, 23, 59, 59)
    rows = [[start + datetime.timedelta(seconds=i / 2), v] for i, v in enumerate(VALUES)]
    assert read_record(workbook(tmp_path / "a.xlsx", only=rows)).sample_rate == pytest.approx(2)


def test_a_stray_far_cell_is_refused_before_the_sheet_is_filled(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(DynuncError, match="past the limit"):
        read_table(tmp_path / "a.xlsx")


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_wav_counts_at_each_depth(tmp_path, size):
    counts = [5, -7, 100, -100, 0, 3]
    with wave.open(str(tmp_path / "a.wav"), "wb") as sound:
        sound.setparams((2, size, 8000, 0, "NONE", ""))
        sound.writeframes(
            b"".join((c + 128 * (size == 1)).to_bytes(size, "little", signed=size > 1) for c in counts)
        )
    record = read_record(tmp_path / "a.wav", 2)
    assert (record.values.tolist(), record.sample_rate, record.unit) == (counts[1::2], 8000, "counts")


def test_a_cut_wav_is_warned_of(tmp_path, saved):
    wavfile.write(tmp_path / "a.wav", 44100, np.array(VALUES * 2, "f4"))
    record = read_record(saved((tmp_path / "a.wav").read_bytes()[:-20]))
    assert record.values == pytest.approx(VALUES)
    assert "shorter" in record.warnings[0]


def test_tdms_channels_keep_their_own_time_bases(tmp_path, monkeypatch):
    with TdmsWriter(tmp_path / "a.tdms") as writer:
        slow = {"wf_increment": 0.5, "wf_start_offset": 2.0, "unit_string": "Volts"}
        writer.write_segment(
            [
                ChannelObject("slow", "U", np.array(VALUES), slow),
                ChannelObject("fast", "U", np.array(VALUES * 2), {"wf_increment": 0.25}),
            ]
        )
    first, second = (read_record(tmp_path / "a.tdms", name) for name in ("slow/U", "fast/U"))
    assert (first.values.tolist(), first.sample_rate, first.start, first.unit) == (VALUES, 2, 2, "V")
    assert (len(second.values), second.sample_rate) == (10, 4)
    monkeypatch.setitem(sys.modules, "nptdms", None)
    with pytest.raises(DynuncError, match="pip install nptdms"):
        read_record(tmp_path / "a.tdms")


def write_uff(path, dataset):
    file = pyuff.UFF(str(path))
    (file.write_datasets if hasattr(file, "write_datasets") else file.write_sets)(dataset, mode="add")


def test_uff(tmp_path):
    common = {"type": 58, "binary": 0, "rsp_node": 1, "rsp_dir": 1, "ref_node": 1, "ref_dir": 1}
    common |= {"id1": "tip", "abscissa_spacing": 1, "orddenom_spec_data_type": 0, "x": np.arange(5) * 0.01}
    timed = {"func_type": 1, "data": np.array(VALUES), "ordinate_axis_units_lab": "N"}
    write_uff(tmp_path / "a.uff", common | timed)
    record = read_record(tmp_path / "a.uff")
    assert record.values == pytest.approx(VALUES)
    assert (record.sample_rate, record.unit, record.name) == (100, "N", "tip")
    response = {"func_type": 4, "data": np.array(VALUES) * 1j, "abscissa_spec_data_type": 18}
    write_uff(tmp_path / "b.uff", common | response)
    assert read_table(tmp_path / "b.uff").column("tip imaginary") == pytest.approx(VALUES)
    with pytest.raises(DynuncError, match="no time base"):
        read_record(tmp_path / "b.uff")


def test_numpy_files(tmp_path):
    np.save(tmp_path / "one.npy", VALUES)
    np.save(tmp_path / "two.npy", np.column_stack([np.arange(5) / 50, VALUES]))
    np.savez(tmp_path / "named.npz", signal=VALUES, sample_rate=50)
    np.savez_compressed(tmp_path / "timed.npz", y=VALUES, time_ms=np.arange(5) * 20)
    for name, rate in (("one.npy", 50), ("two.npy", None), ("named.npz", None), ("timed.npz", None)):
        record = read_record(tmp_path / name, sample_rate=rate)
        assert (record.values.tolist(), record.sample_rate) == (VALUES, 50)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([1, None]), "cannot be read"),
        (np.ones((2, 2, 2)), "no table"),
        (np.array([1, 2, np.nan]), "value 3"),
    ],
)
def test_numpy_refusals(tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(DynuncError, match=message):
        read_record(tmp_path / "a.npy", sample_rate=1)


@pytest.mark.parametrize(
    ("name", "count", "interval", "first", "last", "unit"),
    [
        ("tektronix_tds2022c.csv", 2500, 2e-10, -0.08, 4.96, "V"),
        ("rigol_ds1054z.csv", 1200, 5e-10, 3.28, 4.08, "V"),
        ("keysight_scope.csv", 2000, 1e-5, -5.56959809, -5.60979909, "V"),
        ("picoscope.csv", 7817, 1.28e-6, -0.00045778, 0.02487259, "V"),
        ("picoscope_german_tab.txt", 50, 2.62144e-3, 2.986236, -2.670217, "V"),
        ("labview_decimal_comma.lvm", 10, 3.90625e-5, 0.914018, 0.680572, "N"),
        ("labview_daqmx_raw.tdms", 2000, 2e-5, -0.18402661214026306, 0.0009155552842799158, "V"),
        ("labview_big_endian.tdms", 3500, 1e-3, 0.0, 5.067986572324634, ""),
        ("uff58_catman_ascii.uff", 13, 5e-5, -3.81956, -5.84096, "m/s²"),
        ("uff58b_microphone.uff", 79292, 1.52588e-5, -0.01475526, -0.004314689, "Pa"),
        ("phyphox_linear_acceleration.csv", 622, 9.92632e-3, 0.007499999832, 0.2402999997, "m/s^2"),
        ("speech_pcm16.wav", 5148, 1.25e-4, -369, 304, "counts"),
        ("../ptb_hydrophone_tutorial/M3_ON1704.DAT", 2500, 2e-9, -0.00025625, -0.000315625, ""),
    ],
)
def test_real_exports(data, doubts, name, count, interval, first, last, unit):
    record = read_record(data / "exports" / name)
    assert (len(record.values), record.unit) == (count, unit)
    found = (1 / record.sample_rate, record.values[0], record.values[-1])
    assert found == pytest.approx((interval, first, last), rel=1e-6, abs=0)
    assert len(doubts(record)) == ("phyphox" in name or "DAT" in name)


def test_two_real_hammer_blows_in_one_file_are_two_records(data):
    file = data / "exports" / "labview_two_blocks.lvm"
    with pytest.raises(DynuncError, match=r"lines=\[23, 8214\].* lines=\[8215, 16406\]"):
        read_record(file)
    record = read_record(file, lines=[8215, 16406])
    assert record.values.tolist() == np.loadtxt(file, skiprows=8214)[:, 0].tolist()
    assert abs(record.sample_rate - 1024) < 2 * record.u_sample_rate < 1


def test_real_tables_agree_with_numpy(data):
    for pattern, options in (
        ("nist-strd/*.dat", {}),
        ("met4fof_mpu9250/*", {"skiprows": 1, "delimiter": ","}),
        ("ptb_accelerometer/*", {}),
        ("ptb_hydrophone_reference/*", {}),
        ("ptb_hydrophone_tutorial/*.csv", {"skiprows": 1, "delimiter": ","}),
        ("ptb_hydrophone_tutorial/M-Mode*", {"delimiter": ";"}),
    ):
        for file in data.glob(pattern):
            table = read_table(file)
            columns = [table.column(number + 1) for number in range(len(table.names))]
            lines = file.read_text(encoding="latin-1").splitlines()
            if "nist" in pattern:
                lines = lines[max(at for at, line in enumerate(lines) if line.startswith("Data:")) + 1 :]
            expected = np.loadtxt(lines, ndmin=2, comments=("#", "---"), **options)
            assert np.array_equal(np.transpose(columns), expected), file.name
            assert not table.warnings

"""Synthetic records in the layouts of instruments and programs, and the headings that can mislead."""

from datetime import timedelta

import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, TdmsWriter

import dynunc as du

U = np.round(np.sin(np.arange(60) * 0.3) * 2 + 0.25, 3)


def rows(form, first=0, last=60):
    return "".join(form.format(t=at / 100, ms=10 * at, u=U[at]) + "\n" for at in range(first, last))


DESCRIBED = "Time\tForce\ns\tkN\n" + "".join(f"{word}: on\t{word}: off\n" for word in "ABCDEFG") + "\n"
# The text, and the name and the unit of its channel, whose values are U at 100 Hz.
LAYOUTS = {
    "lines that describe each column": (DESCRIBED + rows("{t}\t{u}"), "Force", "kN"),
    "a line of remarks below the units": ("Time\tp\nms\tkPa\n\tsensor A\n" + rows("{ms}\t{u}"), "p", "kPa"),
    "a setting above a column": ("#timebase=2000(ps)\n,#voltbase=1000(uV)\n" + rows("{t},{u}"), "", ""),
    "results above the samples": (
        "Width,Depth\n(mm),(mm)\n10.0,2.0\n\nTime,Force\n(s),(kN)\n" + rows("{t},{u}"), "Force", "kN"),
    "a place after the unit": ("% Time (s)   T (K), Point: 1\n" + rows("{t}   {u}"), "T Point: 1", "K"),
    "a bare interval beside times": ("Interval: 10\nt (ms),U (V)\n" + rows("{ms},{u}"), "U", "V"),
    "a rate in Ukrainian": (
        "Частота дискретизації, Гц;100\nU, мВ\n" + rows("{u}").replace(".", ","), "U", "мВ"),
    "capitals": ("TIME,PRESSURE\n(MS),(MPa)\n" + rows("{ms},{u}"), "PRESSURE", "MPa"),
    "a word for a total in each row": ("t (s),U (V),Kind\n" + rows("{t},{u},mean"), "U", "V"),
    "a rate by its unit": ("Rate (Hz): 100\nU/V\n" + rows("{u}"), "U", "V"),
    "a status that is set once": (
        "t (s),U (V),State\n" + rows("{t},{u},start", 0, 1) + rows("{t},{u},ok", 1), "U", "V"),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(saved, layout):
    text, name, unit = LAYOUTS[layout]
    record = du.read_record(saved(text))
    assert (record.values.tolist(), record.sample_rate) == (U.tolist(), pytest.approx(100))
    assert (record.name, record.unit) == (name, unit)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "t (s)," + rows("{t}").replace("\n", ",") + "\nU (V)," + rows("{u}").replace("\n", ","),
            {},
            "along",
        ),
        ("t (s),U\n" + rows("{t},{u}", 0, 2) + "\nt (s),U\n" + rows("{t},{u}", 2), {}, "2 tables"),
        ("TIME (S),VOLTAGE (MV)\n" + rows("{t},{u}"), {}, "milli or mega"),
        ("t (s),U (x10^-3 V)\n" + rows("{t},{u}"), {"unit": "V"}, "seems to be in"),
        ("Interval: 10\ntime,U\n" + rows("{ms},{u}"), {}, "time_unit"),
        (rows("{t} {u} g stable").replace("0.841", "0 841"), {}, "line 2: .* not a row like"),
        ("A\nB\nC\nNPTS= 30, DT= .01 SEC\n" + rows("{u}"), {}, "more values than the header's 30"),
    ],
    ids=[
        "a channel in each row",
        "a repeated heading",
        "capitals",
        "a factor",
        "bare numbers",
        "a blank in a number",
        "two series",
    ],
)
def test_what_could_be_misread_is_refused(saved, text, options, message):
    with pytest.raises(du.DynuncError, match=message):
        du.read_record(saved(text), **options)


def test_one_line_of_values_is_a_series_on_request(saved):
    file = saved(",".join(map(str, U)))
    with pytest.raises(du.DynuncError, match="wrapped=true"):
        du.read_record(file, sample_rate=100)
    assert du.read_record(file, sample_rate=100, wrapped=True).values.tolist() == U.tolist()


def test_the_unknown_times_of_peak_detection_are_in_the_uncertainty(saved):
    def wave(times):
        return np.sin(times / 5)

    instants = np.arange(100)[:, None] + np.linspace(0, 1, 50)
    extremes = np.c_[wave(instants).min(axis=1), wave(instants).max(axis=1)].ravel()
    record = du.read_record(
        saved("t (s),U\n" + "".join(f"{at // 2 / 4},{u}\n" for at, u in enumerate(extremes)))
    )
    assert np.mean(np.abs(record.values - wave(4 * record.times)) <= 2 * record.u_interpolation) >= 0.95


def test_a_bare_uncertainty_in_percent_is_the_magnitudes_wherever_it_stands(saved):
    text = "f (Hz),S (mV/g),Phase (deg),{}\n10,10,-1,0.5\n20,20,-2,0.5\n"
    table = du.CalibrationTable.from_file(saved(text.format("u (%)")))
    assert table.u_magnitude == pytest.approx([0.05, 0.1])
    with pytest.raises(du.DynuncError, match="phase is in %"):
        du.CalibrationTable.from_file(saved(text.format("u phase (%)")))


@pytest.mark.parametrize("format", ["0%", "0.00%", "0.000%", '+0.0%;[Red]-0.0%;"nil"', '"±"0.0\\ %'])
def test_percentages_of_any_sign_size_and_format(tmp_path, format):
    book, shares = openpyxl.Workbook(), [0.005, -0.0125, 0, 1, 250]
    for share in shares:
        book.active.append([share, share])
        book.active.cell(book.active.max_row, 1).number_format = format
        book.active.cell(book.active.max_row, 2).number_format = "0.0\\%"
    book.save(tmp_path / "a.xlsx")
    table = du.read_table(tmp_path / "a.xlsx")
    assert table.units == ("%", "")
    assert (table.column(1).tolist(), table.column(2).tolist()) == ([0.5, -1.25, 0, 100, 25000], shares)


def test_a_tdms_scaling_that_is_not_applied_is_refused(tmp_path):
    scaling = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Unheard of", "wf_increment": 0.5}
    with TdmsWriter(tmp_path / "a.tdms") as writer:
        writer.write_segment([ChannelObject("g", "U", U, scaling)])
    with pytest.raises(du.DynuncError, match="scaling"):
        du.read_record(tmp_path / "a.tdms")


def test_durations_in_a_workbook_are_times(tmp_path):
    book = openpyxl.Workbook()
    for at, u in enumerate(U):
        book.active.append([timedelta(hours=at), u])
    book.save(tmp_path / "a.xlsx")
    assert du.read_record(tmp_path / "a.xlsx").sample_rate == pytest.approx(1 / 3600)


def test_arrays_with_a_channel_in_each_row_or_field(tmp_path):
    np.save(tmp_path / "rows.npy", [np.arange(60) / 100, U])
    np.save(tmp_path / "fields.npy", np.rec.fromarrays([np.arange(60) / 100, U], names="t,U"))
    for name in ("rows.npy", "fields.npy"):
        record = du.read_record(tmp_path / name)
        assert (record.values.tolist(), record.sample_rate) == (U.tolist(), 100)


def test_an_lvm_segment_with_another_interval_is_another_record(saved):
    header = "Channels\t1\nSamples\t30\nDelta_X\t{}\n***End_of_Header***\nX_Value\tU\n"
    first, second = header.format(0.01) + rows("\t{u}", 0, 30), header.format(0.5) + rows("\t{u}", 30)
    file = saved(f"LabVIEW Measurement\n\n{first}\n{second}")
    with pytest.raises(du.DynuncError, match=r"lines=\[8, 37\].* skip=37"):
        du.read_record(file)
    for mend, values, rate in (({"lines": (8, 37)}, U[:30], 100), ({"skip": 37}, U[30:], 2)):
        record = du.read_record(file, **mend)
        assert (record.values.tolist(), record.sample_rate) == (values.tolist(), rate)


def test_a_whole_interval_is_in_seconds_only_where_the_format_says_so(saved, tmp_path):
    header = "LabVIEW Measurement\n\nChannels\t1\nDelta_X\t2.000000\n***End_of_Header***\nX_Value\tU\n"
    assert du.read_record(saved(header + rows("\t{u}"))).sample_rate == 0.5
    np.savez(tmp_path / "a.npz", U=U, dt=10)
    with pytest.raises(du.DynuncError, match="time_unit"):
        du.read_record(tmp_path / "a.npz")
    assert du.read_record(tmp_path / "a.npz", time_unit="ms").sample_rate == 100


READINGS = [5.007, 4.994, 5.005, 4.99, 5.001]


@pytest.mark.parametrize(
    ("head", "form", "foot"), [("U", "{u}", "\n4.999\n0.007\n"), ("No;U", "{n};{u}", ";4.9994\n")]
)
def test_a_mean_below_the_readings_is_no_reading(saved, head, form, foot):
    file = saved(f"{head}\n" + "".join(form.format(n=n, u=u) + "\n" for n, u in enumerate(READINGS)) + foot)
    with pytest.raises(du.DynuncError, match=r"mean of the rows above. Give lines=\[2, 6\]"):
        du.read_table(file).column("U")
    assert du.read_table(file, lines=(2, 6)).column("U").tolist() == READINGS
    assert len(du.read_table(file, lines=(2, "end")).column("U")) > len(READINGS)


def test_readings_as_they_are_typed(saved):
    assert du.read_table(saved("U;\n5.1;\n4.9;\n5.3;\n5.1;mean\n")).column(1).tolist() == [5.1, 4.9, 5.3]
    assert du.read_table(saved("1) 5,07\n2) 4,94\n3) 5,05\n")).column(2).tolist() == [5.07, 4.94, 5.05]


def test_a_certificates_sensitivity_beside_the_amplitude_that_drove_it(saved):
    text = "Frequenz;Amplitude;{};U95;Phase\nHz;m/s²;mV/(m/s²);%;°\n10;10;2;1;-1\n160;100;4;1;-2\n"
    table = du.CalibrationTable.from_file(saved(text.format("Empfindlichkeit")), k=2)
    assert (table.magnitude.tolist(), table.u_magnitude.tolist()) == ([2, 4], pytest.approx([0.01, 0.02]))
    with pytest.raises(du.DynuncError, match="magnitude=N"):
        du.CalibrationTable.from_file(saved(text.format("Herkkyys")), k=2)


def test_a_unit_of_frequency_in_a_title_is_asked_for(saved):
    rest = "\nf,Gain,Phase (deg)\n1,1,-1\n2,0.9,-10\n"
    assert du.CalibrationTable.from_file(saved("Normalised at 1 kHz" + rest)).frequency[0] == 1
    with pytest.raises(du.DynuncError, match="frequency_unit"):
        du.CalibrationTable.from_file(saved("Frequency in kHz" + rest))
    assert du.CalibrationTable.from_file(saved("In kHz" + rest), frequency_unit="kHz").frequency[0] == 1000

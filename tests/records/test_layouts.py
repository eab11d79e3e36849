"""One synthetic record, laid out as different instruments and spreadsheets do."""

import numpy as np
import pytest

from dynunc.records._read import read_record
from dynunc.records._table import read_table

COUNT, STEP = 40, 0.002
FIRST = np.round(np.sin(np.arange(COUNT) * 0.7) + 0.25, 4)
SECOND = np.round(np.cos(np.arange(COUNT) * 0.3) * 3, 4)


def rows(form, comma=False, start=0.0):
    lines = (
        form.format(i=i, n=i + 1, t=start + i * STEP, ms=i * STEP * 1e3, a=a, b=b)
        for i, (a, b) in enumerate(zip(FIRST, SECOND, strict=True))
    )
    text = "".join(line + "\n" for line in lines)
    return text.replace(".", ",") if comma else text


def beside(settings, text):
    lines = text.splitlines()
    padded = settings + [",,"] * (len(lines) - len(settings))
    return "".join(f"{left},{right}\n" for left, right in zip(padded, lines, strict=True))


LVM = (
    "Channels\t2\t\t\nSamples\t20\t20\t\nY_Unit_Label\tVolts\tg\t\nX_Dimension\tTime\tTime\t\n"
    "X0\t0\t0\t\nDelta_X\t0.002\t0.002\t\n***End_of_Header***\t\t\t\n"
)
LVM_FILE = "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\t\n\t\n"
LVM_ROWS = rows("\t{a}\t{b}").splitlines(keepends=True)
LVM_NAMES = "X_Value\tU\tacc\tComment\n"
SIDE = ['"Record Length",40,"Points"', '"Sample Interval",2e-3,s', ",,", "Vertical Units,V,"]

# The text, the first channel's name and unit, and a word of the one warning that is due.
LAYOUTS = {
    "segment header": (
        "SCOPE9,123,Waveform\nSegments,1,SegmentSize,40\nSegment,TrigTime,TimeSinceSegment1\n"
        "#1,24-Feb-2016 16:34:36,0\nTime,Ampl\n" + rows("{t:.6e},{a}"),
        "Ampl", "", "seconds",
    ),
    "tagged settings": (
        "Record Length,Analog:40\nSample Interval,CH1:0.002 CH2:0.002\nVertical Units,CH1:V CH2:A,,\n"
        "Horizontal Units,s,,\n\nSource,CH1,CH2\nSecond,Value,Value\n" + rows("{t:.5f},{a},{b}"),
        "CH1", "V", "",
    ),
    "settings beside headings": (
        beside(["Record Length,40,", "Interval,0.002,"], "Source,CH1\nSecond,Volt\n" + rows("{t},{a}")),
        "CH1", "V", "",
    ),
    "settings beside data": (beside(SIDE, rows("{t:.8e},{a}")), "", "V", ""),
    "units after in": ("in s,C1 in V,C2 in V\n" + rows("{t:.5E},{a:.5E},{b}"), "C1", "V", ""),
    "labelled rows": (
        '"Model","X200"\n"TraceName","CH1","CH2"\n"BlockSize",40,40\n"VUnit","V","A"\n'
        '"HResolution",2.0E-03,2.0E-03\n"HOffset",0.0E+00,0.0E+00\n"HUnit","s","s"\n'
        '"Date","2020/01/02","2020/01/02"\n"Time","12:33:56.10","12:33:56.10"\n' + rows(" ,{a},{b}"),
        "CH1", "V", "",
    ),
    "index and interval": (
        "Channel\t\t:,CH1\nFrequency\t:,F=1.498kHz\nProbe attenuation :,1X\nTime interval\t\t:,2000.00uS\n\n"
        "index,CH1_Voltage(mV)\n" + rows("{n},{a}"),
        "CH1_Voltage", "mV", "",
    ),
    "increment below its name": (
        "X,CH1,Start,Increment,\nSequence,Volt,0.0e+00,2.0e-03\n" + rows("{i},{a},"), "CH1", "V", "",
    ),
    "increment among headings": ("CH1(V),t0 = 0s, tInc = 2e-03,\n" + rows("{a},,"), "CH1", "V", ""),
    "settings above": (
        "Model,M54\nChannel,CH1\nWaveform Type,ANALOG\nHorizontal Units,s\nSample Interval,2e-3\n"
        "Record Length,40\nZero Index,0\nVertical Units,V\n,\nLabel,\nTIME,CH1\n" + rows("{t:.4e},{a}"),
        "CH1", "V", "",
    ),
    "comments": (
        "#Acquisition\n#Date Time: 2025-03-05 15:48:44.807\n#Sample rate: 500Hz\n#Samples: 40\n\n"
        "Time (s),Channel 1 (V)\n" + rows("{t},{a}"),
        "Channel 1", "V", "",
    ),
    "rate alone": ("# Sampling rate (kHz) = 0.5\n" + rows("{a}"), "", "", ""),
    "rate with a decimal comma": ("Abtastrate: 0,5 kHz\nKraft [N]\n" + rows("{a}", True), "Kraft", "N", ""),
    "square brackets": ("Time [s], Channel 0, Channel 1\n" + rows("{t:.9f}, {a}, {b}"), "Channel 0", "", ""),
    "tabs and a preamble": (
        "Data info\nFile name:\trun.dxd\nStart time:\t1/2/2020 10:00:00.000\nNumber of channels:\t2\n"
        "Sample rate:\t500\n\nData1\nTime (s)\tAI 1 (m/s2)\tAI 2 (V)\n" + rows("{t:g}\t{a}\t{b}"),
        "AI 1", "m/s^2", "",
    ),
    "Ukrainian": ("Дослід 1\n\nЧас, мс;Напруга, В\n" + rows("{ms:g};{a}", True), "Напруга", "В", ""),
    "temperature called t": ("τ, с;t, °C\n" + rows("{t:g};{a}", True), "t", "°C", ""),
    "German": ("Zeit in ms;Weg in µm\n" + rows("{ms:g};{a}", True) + ";\n;\n", "Weg", "µm", ""),
    "quoted decimal commas": ('t (s),U (V)\n' + rows('"{t:g}"|"{a}"', True).replace("|", ","), "U", "V", ""),
    "spaces and decimal commas": ("t/ms U/V\n" + rows("{ms:.1f} {a}", True), "U", "V", ""),
    "spaced headings": ("Time (ms) Force (N)\n" + rows("  {ms:8.1f}  {a:9.4f}"), "Force", "N", ""),
    "suffixes": ("n,time_ms,acc_mV\n" + rows("{i},{ms:g},{a}"), "acc", "mV", ""),
    "time last": ("U (V),I (A),Time (ms)\n" + rows("{a},{b},{ms:g}"), "U", "V", ""),
    "unnamed index": (",time (s),x\n" + rows("{i},{t:g},{a}"), "x", "", ""),
    "units in cells": ("Time,Level\n" + rows("{ms:g} ms,{a} V"), "Level", "V", ""),
    "typographic minus": ("t (s);U (V)\n" + rows("{t:g};{a}").replace("-", "−"), "U", "V", ""),
    "Fortran exponents": ("t[s] U[V]\n" + rows("{t:.4E} {a:.6E}").replace("E", "D"), "U", "V", ""),
    "clock": ("Time;U (V)\n" + rows("10:15:{t:06.3f};{a}", True), "U", "V", ""),
    "date and clock": ("Date Time U\n" + rows("01.02.2024 10:15:{t:06.3f} {a}"), "U", "", ""),
    "ISO stamps": ("stamp,U (V)\n" + rows("2024-02-01T10:15:{t:09.6f}Z,{a}"), "U", "V", ""),
    "minutes and seconds": ("Час;U\n" + rows("15:{t:06.3f};{a}", True), "U", "", ""),
    "status column": ("t (s),state,U (V)\n" + rows("{t:g},OK,{a}"), "U", "V", ""),
    "label column": ("run,t (s),U (V)\n" + rows("A,{t:g},{a}"), "U", "V", ""),
    "Markdown": ("| t (s) | U (V) |\n|---|---|\n" + rows("| {t:g} | {a} |"), "U", "V", ""),
    "declared separator": ("sep=;\nt (s);U (V)\n" + rows("{t:g};{a}"), "U", "V", ""),
    "remarks below the headings": ("t (ms),U (V)\nRun 1\n# warm\n" + rows("{ms:g},{a}"), "U", "V", ""),
    "limits below the headings": ("t (ms),U (V)\nmin,0\nmax,5\n" + rows("{ms:g},{a}"), "U", "V", "Line 3"),
    "no headings": (rows("{t:g} {a} {b}"), "", "", "seconds"),
    "total below": ("t (s),U (V)\n" + rows("{t:g},{a}") + "\nMean,0.3\n", "U", "V", "line 43"),
    "count and interval": ("40\n2.e-03\n250\n" + rows("{a}"), "", "", "header"),
    "LVM with a time for each channel": (
        LVM_FILE + LVM.replace("2\t\t", "2\t\t\t").replace("Volts\t", "Volts\t\t")
        + "X_Value\tU\tX_Value\tacc\tComment\n" + rows("{t:.6f}\t{a}\t{t:.6f}\t{b}"),
        "U", "V", "",
    ),
    "LVM in segments": (
        LVM_FILE + LVM + LVM_NAMES + "".join(LVM_ROWS[:20])
        + "\t\n" + LVM.replace("X0\t0\t0", "X0\t0.04\t0.04") + LVM_NAMES + "".join(LVM_ROWS[20:]),
        "U", "V", "",
    ),
    "LVM with a comment": (
        LVM_FILE + LVM.replace("20", "40") + LVM_NAMES + LVM_ROWS[0][:-1] + "\tfirst run\n"
        + "".join(LVM_ROWS[1:]),
        "U", "V", "",
    ),
}  # fmt: skip


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_record(saved, doubts, layout, line_end):
    text, name, unit, warning = LAYOUTS[layout]
    record = read_record(saved(text.replace("\n", line_end)))
    assert record.values.tolist() == FIRST.tolist()
    assert record.sample_rate == pytest.approx(1 / STEP, rel=1e-9)
    assert (record.name, record.unit, record.start) == (name, unit, 0)
    assert [warning in each for each in doubts(record)] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("layout", "name", "unit"),
    [
        ("tagged settings", "CH2", "A"),
        ("labelled rows", "CH2", "A"),
        ("time last", "I", "A"),
        ("LVM with a time for each channel", "acc", "g"),
        ("LVM in segments", "acc", "g"),
    ],
)
def test_channels_by_name_and_number(saved, layout, name, unit):
    file = saved(LAYOUTS[layout][0])
    for channel in (2, "2", name, name.swapcase()):
        record = read_record(file, channel)
        assert (record.values.tolist(), record.unit) == (SECOND.tolist(), unit)


def test_settings_beside_each_of_two_channels(saved):
    left, right = (beside(SIDE, rows(form)).splitlines() for form in ("{t:g},{a},", "{t:g},{b},"))
    file = saved("".join(f"{one},{two}\n" for one, two in zip(left, right, strict=True)))
    assert read_record(file, 2).values.tolist() == SECOND.tolist()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"])
def test_encodings(saved, encoding):
    table = read_table(saved(LAYOUTS["Ukrainian"][0], encoding))
    assert (table.names, table.units) == (("Час", "Напруга"), ("мс", "В"))
    assert table.column("Напруга, В").tolist() == FIRST.tolist()


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("width", [1, 3])
def test_a_long_file_is_exact_and_its_flaw_is_placed(saved, separator, line_end, width):
    values = np.random.default_rng(3).normal(size=(90_000 // width, width))
    lines = [separator.join(map(repr, row)) for row in values.tolist()]
    lines.insert(20_000, "# a remark")
    table = read_table(saved(line_end.join(lines) + line_end))
    assert np.array_equal(table.column(width), values[:, -1])
    lines[25_000] = separator.join(["nan"] * width)
    with pytest.raises(ValueError, match='line 25001: "nan"'):
        read_table(saved(line_end.join(lines))).column(1)

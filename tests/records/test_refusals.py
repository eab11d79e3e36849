"""What is ambiguous, missing or damaged gets a message, and is never read as something else."""

import numpy as np
import pytest

from dynunc._errors import DynuncError
from dynunc.records._read import read_record
from dynunc.records._table import read_table

LINES = ["t (s),U (V)", *(f"{i / 10},{v}" for i, v in enumerate([1.5, 2.5, 0.5, 3.5, 1.25, 2.75, 0.25]))]
CLEAN = "\n".join(LINES) + "\n"


def timed(times, values=None, form="{:.12g}"):
    values = np.sin(np.arange(len(times)) * 0.9) if values is None else values
    return "t (s),U (V)\n" + "".join(f"{form.format(t)},{v}\n" for t, v in zip(times, values, strict=True))


@pytest.mark.parametrize("line", [2, 4, 8])
@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize(
    "cell", ["NaN", "-inf", "n/a", "#DIV/0!", "#N/A", "ca. 1.5", "1.2.3", "(0.5)", "1e999", ""]
)
def test_a_bad_cell_is_reported_with_its_line(saved, line, place, cell):
    cells = LINES[line - 1].split(",")
    cells[place] = cell
    file = saved("\n".join([*LINES[: line - 1], ",".join(cells), *LINES[line:]]))
    try:
        said = " ".join(read_record(file).warnings)
    except DynuncError as error:
        said = str(error)
    else:
        assert line in (2, 8)
    edge = {2: "from line 3", 8: "to line 7"}.get(line) if (cell, place) == ("", 1) else None
    assert (edge or f"line {line}") in said


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        ("U (V)\nca. 1.5\n2.5\n3.5\n", {}, "line 2"),
        ("t,U\n", {}, "no row of numbers"),
        ("t (s),U\n0,1.5\n", {}, "only one value"),
        ("1.5\n2.5\n0.5\n", {}, "no time base. Give sample_rate"),
        ("0 1.5\n1 2.5\n2 0.5\n", {}, "no time base"),
        ("f (Hz),S\n10,1.5\n20,2.5\n30,0.5\n", {}, "no time base"),
        ("Horizontal Units,Hz\nx,y\n10.0,1.5\n20.0,2.5\n30.0,0.5\n", {}, 'axis is in "Hz"'),
        (CLEAN, {"sample_rate": "1 kHz"}, "file's own is 10 Hz"),
        (CLEAN, {"time_unit": "ms"}, "states another unit"),
        (CLEAN, {"channel": "u1"}, 'Did you mean "U"'),
        (CLEAN, {"channel": 0}, 'has "U", numbered from 1'),
        (CLEAN, {"channel": 1.0}, "no channel"),
        (CLEAN, {"unit": "m/s^2"}, "cannot be converted"),
        (CLEAN, {"skip": 99}, "whole file"),
        (CLEAN, {"skip": -1}, "whole number from 0"),
        (CLEAN, {"sheet": 1}, "does not apply"),
        (CLEAN.replace("t (s)", "Time (ticks)"), {}, "Give time_unit"),
        (CLEAN.replace("0.3,3.5\n", ""), {}, "line 5: .* jumps from 0.2 to 0.4"),
        (CLEAN.replace("0.3,", "0.2,"), {}, "line 5: .* stalls"),
        (CLEAN + "0.0,1\n0.1,2\n", {}, "line 9: .* goes back"),
        (CLEAN + CLEAN, {}, r"line 9: .* lines=\[2, 8\] or lines=\[10, .end.\]"),
        (CLEAN.replace("3.5", "3,5"), {}, "line 5: .* not a row like"),
        (CLEAN.replace("3.5", "9.9E+37"), {}, "line 5: .* overload"),
        (CLEAN.replace("3.5", "3.5 mV"), {}, "line 5: .* unit"),
        (CLEAN.replace(".", ","), {}, "both a separator and a decimal mark"),
        (CLEAN.replace(",", " ").replace(" 3.5", ""), {}, "line 5"),
        (CLEAN.replace(",", ";").replace("3.5", "3,500"), {}, "line 5: .* decimals or thousands"),
        ("t (s),U (V),I (A)\n0,,1.5\n1,,2.5\n", {}, '"U" has no values'),
        ("t (s),U,U\n0,1.5,1\n1,2.5,3\n", {"channel": "U"}, "Give a number: 1 or 2"),
        ("Time,U\n10:15,1.5\n10:16,2.5\n", {}, "line 2: .* hours:minutes:seconds"),
        ("Time,U\n1.1.24 10:00,1.5\n8.1.24 10:00,2.5\n", {}, "line 3: .*order of day and month"),
        ("2500\n2e-9\n0.1 1.5\n0.2 2.5\n0.3 1.5\n", {}, "line 1: .* lines="),
        ("Sample rate: 10,000 Hz\na,b\n1.5,2.5\n0.5,1.5\n1.5,0.5\n", {}, "no time base"),
        (timed(np.r_[np.arange(50), 50 + 1.3 * np.arange(50)]), {}, "rate changes"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), {}, "PNG.* is not read"),
    ],
)
def test_refusals_name_the_file_and_the_cause(saved, text, options, message):
    with pytest.raises(DynuncError, match=message):
        read_record(saved(text), **options)


@pytest.mark.parametrize(
    ("text", "options", "rate", "warning"),
    [
        (CLEAN, {"sample_rate": "10 Hz"}, 10, ""),
        (CLEAN, {"sample_rate": 10.02}, 10.02, ""),
        (CLEAN, {"sample_rate": 50, "time_column": 0}, 50, ""),
        (CLEAN.replace("t (s)", "t"), {"time_unit": "ms"}, 1e4, ""),
        (CLEAN.replace("t (s)", "t"), {"sample_rate": "10 kHz"}, 1e4, ""),
        (CLEAN.replace("t (s)", "when (min)"), {"time_column": "when"}, 1 / 6, ""),
        ("Vertical Units,V\nSampling Period,0.1\nWaveform Data\n25,\n-3,\n12,\n", {}, 10, ""),
        ("Record Length,100\n" + CLEAN, {}, 10, "holds 7"),
        ("1 2 3\nt (s) U\n" + CLEAN.partition("\n")[2].replace(",", " "), {"skip": 1}, 10, ""),
        (CLEAN + CLEAN, {"skip": 8}, 10, ""),
        (timed(np.arange(50) + 0.02 * (np.arange(50) % 7 == 3)), {}, 1, "from an even spacing"),
        (timed(np.arange(257) / 25600, form="{:.6f}"), {}, 25600, ""),
        (timed(np.arange(201) / 4, form="{:.0f}"), {}, 4, ""),
        (timed(1.7e9 + np.arange(101) / 100, form="{:.2f}"), {}, 100, ""),
        ("Time,U\n23:59:58,1.5\n23:59:59,2.5\n00:00:00,0.5\n00:00:01,1\n", {}, 1, ""),
        ("Time,U\n1/31/24 11:59:59 PM,1.5\n2/1/24 12:00:00 AM,2.5\n2/1/24 12:00:01 AM,1\n", {}, 1, ""),
    ],
)
def test_time_bases(saved, text, options, rate, warning):
    record = read_record(saved(text), **options)
    assert record.sample_rate == pytest.approx(rate, rel=1e-9)
    assert [warning in each for each in record.warnings] == ([True] if warning else [])


def test_unit_labels_or_converts(saved):
    assert read_record(saved(CLEAN), unit="mV").values[0] == pytest.approx(1500)
    record = read_record(saved(CLEAN.replace(" (V)", "")), unit="mV")
    assert (record.values[0], record.unit) == (1.5, "mV")


def test_a_channel_that_starts_late_keeps_its_times(saved):
    assert read_record(saved(CLEAN.replace("1.5\n", "\n"))).times[:2] == pytest.approx([0.1, 0.2])


@pytest.mark.parametrize(
    ("text", "options", "first", "warning"),
    [
        ("5,07\n4,94\n5\n", {}, [5.07, 4.94, 5], ""),
        ("Напруга, В\n5,1\n4,9\n5,2\n", {}, [5.1, 4.9, 5.2], ""),
        ("5,1\n4,9\n5,2\n", {"separator": ","}, [5, 4, 5], ""),
        ("0,512\n1,515\n2,498\n", {"decimal": ","}, [0.512, 1.515, 2.498], ""),
        ("a,b\n5,1\n4,9\n", {}, [5, 4], ""),
        ("1,200\t5\n1,300\t6\n", {"decimal": "."}, [1200, 1300], ""),
        ("1.200,5;1\n1.300;2\n", {}, [1200.5, 1300], ""),
        ('"1,200.5",1\n"1,300",2\n', {}, [1200.5, 1300], ""),
        ("1\xa0200,5;1\n990,5;2\n", {}, [1200.5, 990.5], ""),
        ("1.5\n\n2.5\n3.5\n", {}, [1.5, 2.5, 3.5], ""),
        ("a;b\n1,5;1\n2,5;2\n;3\n", {}, [1.5, 2.5], ""),
        ("a;b\n1,5;1\n2,5\n3,5\n4,5\n5,5\n", {}, [1.5, 2.5, 3.5, 4.5, 5.5], ""),
    ],
)
def test_readings(saved, text, options, first, warning):
    table = read_table(saved(text), **options)
    assert table.column(1).tolist() == first
    assert [warning in each for each in table.warnings] == ([True] if warning else [])


def test_a_flaw_spoils_only_its_own_column(saved):
    table = read_table(saved("a,b\n1.5,2\n2.5,oops\n3.5,4\n"))
    assert table.column("a").tolist() == [1.5, 2.5, 3.5]
    with pytest.raises(DynuncError, match=r'record.csv: line 3: "oops" in "b"'):
        table.column("b")

"""One layout is found and shown. Where two fit, the refusal names an option, and that gives each reading."""

import json

import numpy as np
import openpyxl
import pytest

import dynunc as du
from dynunc.records import inspect_file

U = np.round(np.sin(np.arange(40) * 0.3) * 2 + 0.25, 3)
V = np.round(np.cos(np.arange(40) * 0.7) + 5, 3)


def rows(form, first=0, last=40):
    fields = ({"i": i, "t": i / 100, "ms": 10 * i, "u": U[i], "v": V[i]} for i in range(first, last))
    return "".join(form.format(**each, c=round(100 * each["u"])) + "\n" for each in fields)


def wrapped(width, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in U.reshape(-1, width))


LVM = "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\t\n\t\n"
SEGMENT = (
    "Channels\t1\t\nSamples\t20\t\nTime\t10:00:{:05.2f}\t\nX0\t0\t\nDelta_X\t0.01\t\n"
    "***End_of_Header***\t\nX_Value\tU\tComment\n"
)
SHOTS = [rows("\t{u}", 0, 20), rows("\t{u}", 20, 40)]
RATE = {"sample_rate": 100}
# The text, options that are needed anyway, words of the refusal, and each mend with the values that it gives.
AMBIGUOUS = {
    "one number or two": ("5,1\n4,9\n5,2\n", RATE, "decimal=.* separator=",
        [({"decimal": ","}, [5.1, 4.9, 5.2]), ({"separator": ","}, [5, 4, 5])]),
    "decimals or thousands": ("U\n5,107\n4,994\n", RATE, "decimal=",
        [({"decimal": ","}, [5.107, 4.994]), ({"decimal": "."}, [5107, 4994])]),
    "a label's one number or two": ("T:5,1\nT:4,9\nT:5,2\nT:5,3\n", RATE, "decimal=",
        [({"decimal": ","}, [5.1, 4.9, 5.2, 5.3]), ({"separator": ","}, [5, 4, 5, 5])]),
    "columns or a series": (wrapped(5), RATE, "wrapped=",
        [({"wrapped": True}, U), ({"wrapped": False}, U[::5])]),
    "an interval in any unit": ("Interval: 10\n" + rows("{u}"), {}, "time_unit",
        [({"time_unit": "ms"}, U), (RATE, U)]),
    "a processor's ticks": ("time,U\n" + rows("1{ms:03d},{u}"), {}, "time_unit", [({"time_unit": "ms"}, U)]),
    "whole times with no unit": ("time,U\n" + rows("{ms},{u}"), {}, "time_unit",
        [({"time_unit": "ms"}, U)]),
    "more rows than stated": ("Record Length,20\nSample Interval,0.01\n" + rows("{u}"), {},
        r"\[3, 22\].*\[23, 42\]", [({"lines": (23, 42)}, U[20:]), ({"lines": (3, "end")}, U)]),
    "times finer than the header's": ("Sample Interval,0.5\nt (s),U\n" + rows("{t},{u}"), {}, "time_column",
        [({"time_column": "t"}, U), ({"time_column": 0, **RATE}, U)]),
    "an interval finer than the rate": ("dt = 0.002 s\nfs = 100 Hz\n" + rows("{u}"), {}, "sample_rate",
        [(RATE, U)]),
    "a counter that skips": ("n,t (s),U\n" + rows("{i},{t},{u}").replace("39,0.39", "41,0.39"), {},
        'time_column="t"', [({"time_column": "t"}, U), ({"crop": (0, 0.38)}, U[:39])]),
    "an axis or the signal": ("x (mm),U\n" + rows("{ms},{u}"), RATE, "Give channel", [({"channel": "U"}, U)]),
    "times that fall": ("t (s),U\n" + rows("-{t},{u}"), RATE, "fall.* time_column=0",
        [({"time_column": 0}, U)]),
    "a count or a value": ("39\n" + "\n".join(map(str, np.arange(39) * 29 % 60)), RATE, "skip=0",
        [({"skip": 1}, np.arange(39) * 29 % 60), ({"skip": 0}, np.r_[39, np.arange(39) * 29 % 60])]),
    "a header whose count is wrong": ("2500\n1e-2\n" + rows("{u}"), RATE, "skip", [({"skip": 2}, U)]),
    "a title or a first value": ("U\nca. 1.5\n" + rows("{u}"), RATE, r'lines=\[3, "end"\]',
        [({"lines": (3, "end")}, U)]),
    "a closing line or a last value": ("U\n" + rows("{u}") + "ca. 1.5\n", RATE, "line 42",
        [({"lines": (2, 41)}, U)]),
    "too few headings": ("t (ms),U (V)\n" + rows("{ms},{u},{v}"), {}, "skip=1",
        [({"skip": 1, "time_unit": "ms"}, U)]),
    "too many headings": ("a,b,c\n" + rows("{u},{v}"), RATE, "skip=1", [({"skip": 1}, U)]),
    "two labels": ("t (s),probe,U (V)\n" + rows("{t},in,{u}\n{t},out,{v}"), {}, '"in" or "out"',
        [({"channel": "in"}, U), ({"channel": "U out"}, V)]),
    "two labelled lines": (rows("X: {u}\nY: {v}"), RATE, '"X" or "Y"', [({"channel": "Y"}, V)]),
    "two numbered sensors": ("t (s);Channel;U\n" + rows("{t};1;{u}\n{t};2;{v}"), {}, '"U 1" or "U 2"',
        [({"channel": "U 2"}, V)]),
    "two tables": ("t (s),U\n" + rows("{t},{u}") + "\nRun 2\nt (ms),U,I\n" + rows("{ms},{v},{u}"), {},
        r"lines=\[2, 41\] or lines=\[45, 84\]",
        [({"lines": (2, 41)}, U), ({"lines": (45, 84)}, V), ({"channel": "I"}, U)]),
    "text among rows": ("t (s),U\n" + rows("{t},{u}", 0, 20) + "paused\n" + rows("{t},{u}", 20), {},
        r"lines=\[2, 21\]", [({"lines": (2, 21)}, U[:20]), ({"lines": (23, None)}, U[20:])]),
    "two shots under one header": (LVM + SEGMENT.format(0) + "".join(SHOTS), {}, r"\[12, 31\].*\[32, 51\]",
        [({"lines": (12, 31)}, U[:20]), ({"lines": (32, 51)}, U[20:]), ({"lines": (12, "end")}, U)]),
    "two shots apart": (LVM + SEGMENT.format(0) + SHOTS[0] + SEGMENT.format(7) + SHOTS[1], {}, r"\[39, 58\]",
        [({"lines": (39, 58)}, U[20:]), ({"lines": (12, "end")}, U)]),
    "settings": ("Model:X1\nMode:Auto\nSlope:Up\nBus A:0 1\nBus B:1 0\n", RATE, "settings, but no table", []),
    "an empty line": ("1.5\n\n2.5\n3.5\n", RATE, "line 2: .* empty", [({"lines": (3, 4)}, [2.5, 3.5])]),
    "numbers inside text": ("t (s),E,U\n" + rows("{t},{v}lx*,{u}"), {}, "line 2", [({"channel": 2}, U)]),
    "a dash or a minus": (rows("{t} -  {v}"), {}, "may be a minus", []),
}  # fmt: skip


@pytest.mark.parametrize("case", AMBIGUOUS)
def test_where_two_layouts_fit_an_option_gives_each(saved, case):
    text, needed, message, mends = AMBIGUOUS[case]
    file = saved(text)
    with pytest.raises(du.DynuncError, match=message):
        du.read_record(file, **needed)
    for mend, values in mends:
        record = du.read_record(file, **needed | mend)
        assert (record.values, record.sample_rate) == (pytest.approx(values), pytest.approx(100))


def stamps(form):
    """With `s` whole seconds, and the rest as `f` in s or `ms`, from 0.87 s on."""
    times = (divmod(87 + at, 100) for at in range(40))
    return "".join(
        form.format(s=s, f=part / 100, ms=10 * part, u=u) + "\n"
        for (s, part), u in zip(times, U, strict=True)
    )


# The text and the name of the channel, whose values are U at 100 Hz.
PLAIN = {
    "a signal called time": ("fs = 100\nrise_time,fall_time\n" + rows("{u},{v}"), "rise_time"),
    "a signal in ms": ("fs = 100\nLatency (ms),Load\n" + rows("{u},{v}"), "Latency"),
    "a temperature before the time": ("T,time (s)\n" + rows("{u},{t}"), "T"),
    "a ramp before the time": ("Position,Time (s),U\n" + rows("{ms}.5,{t},{u}"), "U"),
    "one heading for date and time": (
        "No;Timestamp;U;I\n" + rows("{i};01.02.2024;10:00:{t:05.2f};{u};{v}"), "U"),
    "the same between spaces": ("Timestamp U I\n" + rows("2024-02-01 10:00:{t:05.2f} {u} {v}"), "U"),
    "a spreadsheet's days": (
        "Date,U\n" + "".join(f"{45355.5 + i / 864e4:.10f},{u}\n" for i, u in enumerate(U)), "U"),
    "the same before a remark": ("Stamp,U,State\n" + rows("2024-02-01,10:00:{t:05.2f},{u},ok"), "U"),
    "a value without a heading": ("Date,Time,U,\n" + rows("2024-02-01,10:00:{t:05.2f},{u},{v}"), "U"),
    "names of several words": ("Elapsed time (ms) Axial force (N)\n" + rows("{ms} {u}"), "Axial force"),
    "units between spaces": ("Time ms Force kN\n" + rows("{ms} {u}"), "Force"),
    "a temperature called t": ("fs = 100\nt,p\n" + rows("{u},{v}"), "t"),
    "another spacing": ("Spacing: 2.5\nfs: 100\nU\n" + rows("{u}"), "U"),
    "a thinned export": ("Sample rate: 1 kHz\nt (s),U\n" + rows("{t},{u}"), "U"),
    "the same by its interval": ("Sample rate: 1 kHz\nInterval: 10 ms\nU\n" + rows("{u}"), "U"),
    "a count of averages": ("Each is the mean of 4 samples\nt (s),U\n" + rows("{t},{u}"), "U"),
    "a heading each": ("Date,Time,U,I\n" + rows("2024-02-01,10:00:{t:05.2f},{u},{v}"), "U"),
    "line breaks in cells": ('"t\n(s)",Note,"U\r\n(V)"\n' + rows('{t},"a, ""b""\n\n3",{u}'), "U"),
    "ditto marks": ("t (s),Note,U\n" + rows('{t},"""",{u}'), "U"),
    "fractions of a second": ("Time,Subsecond,U\n" + stamps("10:00:0{s},{f},{u}"), "U"),
    "microseconds": ("Time;usec;U\n" + stamps("1.2.2024 10:00:0{s};{ms}000;{u}"), "U"),
    "nanoseconds after a count": ("secs (s),nsecs,U\n" + stamps("170000000{s},{ms}000000,{u}"), "U"),
    "a count in a sentence": ("Station A, 40 samples, 100 sps\n" + wrapped(20, "\t"), ""),
    "a closing line": ("A\nB\nC\nNPTS= 40, DT= .01 SEC\n" + wrapped(5) + "\nEnd of channel 1\n", ""),
    "segments that follow on": (LVM + SEGMENT.format(0) + SHOTS[0] + SEGMENT.format(0.2) + SHOTS[1], "U"),
    "a list in the header": ("No,Gain,Range\n1,2,5\n2,2,5\n3,4,5\n\nt (s),U\n" + rows("{t},{u}"), "U"),
    **{key: (f"{key} = {value}\nU\n" + rows("{u}"), "U") for key, value in {
        "sampleRateHz": 100, "SampleRatekHz": 0.1, "sr": 100, "SAMP_FREQ": 100, "XSpacing": 0.01,
        "intervalMs": 10,
    }.items()},
}  # fmt: skip


@pytest.mark.parametrize("case", PLAIN)
def test_what_the_values_do_settles_it(saved, case):
    text, name = PLAIN[case]
    record = du.read_record(saved(text), name or None)
    assert (record.values, record.sample_rate) == (pytest.approx(U), pytest.approx(100))
    assert (record.name, record.warnings) == (name, ())


def test_a_heading_keeps_its_unit_above_numbers_with_theirs(saved):
    table = du.read_table(saved("U (V)\n" + rows("{u} V")))
    assert (table.column("U").tolist(), table.unit("U")) == (U.tolist(), "V")


def test_a_ramp_is_a_signal_beside_elapsed_times_but_may_be_those_beside_a_clock(saved):
    assert du.read_record(saved(rows("{t},{ms}.5,{u}"))).values[1] == 10.5
    with pytest.raises(du.DynuncError, match="rises as an axis"):
        du.read_record(saved(rows("10:00:{t:05.2f},{t},{u}")))


def test_the_users_word_wins(saved):
    file = saved("t (s),n,U\n" + rows("{t},{i},{u}"))
    assert du.read_record(file, "t", sample_rate=5).values == pytest.approx(np.arange(40) / 100)
    assert du.read_record(file, "n").values.tolist() == list(range(40))
    assert du.read_record(file, "U", time_column="n", time_unit="ms").sample_rate == pytest.approx(1000)


@pytest.mark.parametrize(("headings", "form"), [("T,U", "{t},{u}"), ("U,t", "{u},{t}")])
def test_times_that_jitter_are_times(saved, headings, form):
    times = np.arange(40) + np.random.default_rng(0).uniform(-0.2, 0.2, 40)
    text = "".join(form.format(t=t, u=u) + "\n" for t, u in zip(times, U, strict=True))
    record = du.read_record(saved(f"{headings}\n{text}"))
    assert (record.values, record.sample_rate) == (pytest.approx(U), pytest.approx(1, rel=0.02))


def test_times_that_count_down_beside_row_numbers_are_no_channel(saved):
    record = du.read_record(saved("No,Time (ms),U\n" + rows("{i},-{ms},{u}")), sample_rate=100)
    assert record.values == pytest.approx(U)


def test_counts_are_scaled_by_a_slope_and_an_origin_and_else_stay_counts(saved):
    scope = "XInc,0.01\nYUnits,V\nYInc,0.01\n{}" + rows("{c}")
    record = du.read_record(saved(scope.format("YOrg,0.5\n")))
    assert (record.values, record.unit) == (pytest.approx(U + 0.5, abs=0.0051), "V")
    assert du.read_record(saved(scope.format(""))).unit == "counts"


@pytest.mark.parametrize("rate", [5120, 1024, 2560, 300, 44100])
@pytest.mark.parametrize("form", ["dt = {step:.3g} s\n{values}", "t (s),U\n{rows}"])
def test_a_rounded_interval_or_time_is_in_the_uncertainty_of_the_rate(saved, rate, form):
    timed = "".join(f"{at / rate:.{len(str(rate))}f},{u}\n" for at, u in enumerate(U))
    record = du.read_record(saved(form.format(step=1 / rate, values=rows("{u}"), rows=timed)))
    assert abs(record.sample_rate - rate) <= np.sqrt(3) * record.u_sample_rate < 0.03 * rate


@pytest.mark.parametrize("step", [0.001, 0.000125, 0.003, 900.0])
def test_a_round_interval_is_exact(saved, step):
    assert du.read_record(saved(f"dt = {step} s\n" + rows("{u}"))).u_sample_rate == 0


def test_both_blocks_of_a_sheet_are_read_by_name(tmp_path):
    book = openpyxl.Workbook()
    first = [[at, u, None, "sum" if at == 1 else 7 if at == 2 else None] for at, u in enumerate(U[:8])]
    for row in [
        ["x", "U, V", None, "notes"],
        *first,
        [],
        [None, "p", "q"],
        *([None, u, v] for u, v in zip(U, V, strict=True)),
    ]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    table = du.read_table(tmp_path / "a.xlsx")
    assert (table.column("U").tolist(), table.column("q").tolist()) == (U[:8].tolist(), V.tolist())
    with pytest.raises(du.DynuncError, match=r"2 tables. Give lines=\[2, 9\] or lines=\[12, 51\]"):
        table.column(1)


@pytest.mark.parametrize("case", PLAIN)
def test_the_layout_that_is_shown_reads_the_same_when_it_is_given(saved, case):
    text, name = PLAIN[case]
    file = saved(text)
    record = du.read_record(file, name or None, **inspect_file(file).layout)
    assert (record.values, record.sample_rate) == (pytest.approx(U), pytest.approx(100))


def test_inspect_shows_the_layout(saved, cli):
    file = saved("Дослід\n\n№;Час, мс;Стан;U, В\n" + rows("{i};{ms};добре;{u}").replace(".", ","), "cp1251")
    found = json.loads(cli("inspect", file, "--json")[1])
    assert found["layout"] == {"encoding": "cp1251", "lines": [4, 43], "separator": ";", "decimal": ","}
    assert [column["role"] for column in found["columns"]] == ["row number", "time", "not read", "channel"]
    assert "lines = [4, 43]" in cli("inspect", file)[1]
    assert json.loads(cli("inspect", file, "--lines", 6, "end", "--json")[1])["channels"][0]["samples"] == 38
    assert cli("inspect", saved(wrapped(5)), "--no-wrapped")[0] == 0


@pytest.mark.parametrize("lines", [5, (5,), (0, 5), (9, 5), (1.5, 9), ("x", 9), (99, 100), (True, 9)])
def test_bad_lines(saved, lines):
    with pytest.raises(du.DynuncError, match="lines"):
        du.read_table(saved(rows("{u}")), lines=lines)


@pytest.mark.parametrize("other", ["", "NaN", "n/a", "так", '"a;b"', None])
@pytest.mark.parametrize("comma", [False, True])
@pytest.mark.parametrize("opening", ["{t:.3f}", "10:00:{t:06.3f}"])
def test_whatever_another_column_holds_a_long_file_is_exact(saved, other, comma, opening):
    values = np.random.default_rng(0).normal(size=20_000).round(6)
    lines = [
        f"{opening.format(t=at / 1000)};{value}"
        + (";21.5" if at % 7 == 0 else "" if other is None else f";{other}")
        for at, value in enumerate(values)
    ]
    text = "t (s);a;T\n" + "\n".join(lines)
    file = saved(text.replace(".", ",") if comma else text)
    record = du.read_record(file, "a")
    assert (record.values.tolist(), record.sample_rate) == (values.tolist(), pytest.approx(1000))
    with pytest.raises(du.DynuncError, match="line 3"):
        du.read_table(file).column("T")

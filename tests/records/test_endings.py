"""What a logger or a spreadsheet leaves at the end of a table, and mends that work as they are offered."""

import json
import re

import numpy as np
import pytest

import dynunc as du

VALUES = (101 + np.sin(np.arange(300) / 9)).round(3)


def offered_lines(refusal):
    return [json.loads(own) for own in re.findall(r"lines=(\[.*?\])", str(refusal.value))]


@pytest.mark.parametrize("row", ["{t:.2f},{p:.3f}", "{t:.2f} {p:.5e}", "{t:.2f};{p:.3f};21.5"])
@pytest.mark.parametrize("kept", [1, 2, 4, 6])
def test_a_number_that_the_end_of_the_file_cuts_off_is_refused(saved, row, kept):
    rows = [row.format(t=at / 100, p=value) for at, value in enumerate(VALUES)]
    file = saved("\n".join([*rows[:-1], rows[-1][: len("2.99,") + kept]]))
    with pytest.raises(du.DynuncError, match=r"line 300: .* may be cut off") as refusal:
        du.read_record(file)
    assert du.read_record(file, lines=offered_lines(refusal)[0]).values == pytest.approx(VALUES[:-1])


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("\n".join(f"{value:.3f}" for value in VALUES), VALUES[-1]),
        ("101.325\n" * 20 + "10\n", 10),
        ("-1.25\n" * 20 + "1.25", 1.25),
        ("5.007\n4.994\n5.01", 5.01),
        ("U,state\n" + "1.25,HOLD\n" * 20 + "1.5,OK", 1.5),
    ],
    ids=["whole", "ended", "sign", "typed", "word"],
)
def test_a_last_line_needs_no_end(saved, text, last):
    assert du.read_table(saved(text)).column(1)[-1] == last


def test_each_range_that_is_offered_for_a_second_run_reads(saved):
    runs = [[f"{at / 10},{value}" for at, value in enumerate(own)] for own in (VALUES, -VALUES)]
    file = saved("\n".join(["Run 1", "t (s),F (N)", *runs[0], "", "Run 2", "t (s),F (N)", *runs[1], ""]))
    with pytest.raises(du.DynuncError, match="Run 2") as refusal:
        du.read_record(file)
    first, second = (du.read_record(file, lines=own) for own in offered_lines(refusal))
    assert (first.values.tolist(), second.values.tolist()) == (VALUES.tolist(), (-VALUES).tolist())
    assert second.unit == "N"


def test_a_spreadsheets_serial_days_are_read_as_the_refusal_says(saved):
    file = saved(
        "Time,U (V)\n" + "".join(f"{45720.5 + at / 86400:.10f},{u}\n" for at, u in enumerate(VALUES))
    )
    with pytest.raises(du.DynuncError, match='"day"'):
        du.read_record(file)
    record = du.read_record(file, time_unit="day")
    assert (record.sample_rate, record.start, record.u_interpolation) == (1, 0, None)


def test_settings_may_name_the_channel_before_each_value(saved):
    header = "Sample Interval,CH1:2.0E-06\nVertical Units,CH1:V,CH2:A\nSource,CH1,CH2\nSecond,Value,Value\n"
    file = saved(header + "".join(f"{at * 2e-6:.6E},{u},{-u}\n" for at, u in enumerate(VALUES)))
    assert [du.read_record(file, name).unit for name in ("CH1", "CH2")] == ["V", "A"]


@pytest.mark.parametrize("line", ["Sample rate unit: kHz", "Sample rate units,kHz,", "# fs_unit = kHz"])
def test_a_line_of_its_own_may_give_the_unit_of_the_rate(saved, line):
    assert du.read_record(saved(f"Sample rate: 2.5\n{line}\nU (V)\n0.1\n0.3\n0.2\n")).sample_rate == 2500


def test_a_rate_beside_a_decimation_is_no_time_base(saved):
    text = "Sample rate: 1000 Hz\nDecimation: {}\nU (V)\n0.1\n0.3\n0.2\n"
    assert du.read_record(saved(text.format(1))).sample_rate == 1000
    with pytest.raises(du.DynuncError, match="Give sample_rate"):
        du.read_record(file := saved(text.format(10)))
    assert du.read_record(file, sample_rate=100).sample_rate == 100


def test_points_that_may_group_thousands_among_whole_numbers_are_refused(saved):
    file = saved("t (s);F (N)\n0;987\n1;1.005\n2;1.250\n3;640\n")
    with pytest.raises(du.DynuncError, match=r'"1\.005" may stand for decimals or thousands'):
        du.read_record(file)
    assert du.read_record(file, decimal=",").values.tolist() == [987, 1005, 1250, 640]
    assert du.read_record(saved("t (s);F (N)\n100;1.005\n101;1.250\n102;2\n")).values[0] == 1.005


def test_times_beside_nothing_but_text_are_no_signal(saved):
    with pytest.raises(du.DynuncError, match="no channel"):
        du.read_record(saved("Time (s),State\n0.0,on\n0.1,on\n0.2,off\n0.3,off\n"), sample_rate=10)


def test_a_title_that_opens_with_a_number_does_not_end_the_header(saved):
    file = saved("Sample rate: 10 Hz\n3 March, second run\nU (V)\n0.1\n0.3\n0.2\n")
    assert du.read_record(file, lines=(4, "end")).sample_rate == 10


def test_two_rows_of_results_below_the_readings_are_no_second_table(saved):
    file = saved(
        "t (s),U (V)\n" + "".join(f"{at},{u}\n" for at, u in enumerate(VALUES[:20])) + "\nmin,max\n1,2\n"
    )
    with pytest.raises(du.DynuncError, match=r"line 23: .* is not a row") as refusal:
        du.read_record(file)
    assert du.read_record(file, lines=offered_lines(refusal)[0]).values == pytest.approx(VALUES[:20])

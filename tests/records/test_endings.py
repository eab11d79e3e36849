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

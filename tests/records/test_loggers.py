"""Tables as loggers, meters and spreadsheets save them."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

import dynunc as du

U = [0.12, 0.57, 1.31, 0.94, -0.22, -0.81, -0.35, 0.28]


def rows(line):
    return "".join(line(at, u) + "\n" for at, u in enumerate(U))


def test_a_record_names_the_channel_that_it_took_among_several(saved):
    file = saved("t (s),U (V),I (A)\n" + rows(lambda at, u: f"{at},{u},{-u}"))
    assert du.read_record(file).warnings == ('Assumed: the first channel, "U". Give channel for "I".',)
    assert du.read_record(file, "U").warnings == du.read_record(file, 2).warnings == ()


def test_a_rising_duration_beside_the_times_is_a_channel(saved):
    record = du.read_record(
        saved("time (s),time of flight (us)\n" + rows(lambda at, u: f"{at},{99 + at**2}"))
    )
    assert (record.values.tolist(), record.sample_rate) == ([99 + at**2 for at in range(8)], 1)


@pytest.mark.parametrize(
    ("headings", "form", "step"),
    [
        ("Year,Month,Day,Hour,Minute,Second", "%Y,%m,%d,%H,%M,%S", 1),
        ("Year,Month,Day,Hour,Minute,Second", "%Y,%m,%d,%H,%M,%S", 61),
        ("Year,DOY,Hour,Min", "%Y,%j,%H,%M", 86460),
        ("hh,min,sec", "%H,%M,%S.%f", 0.5),
    ],
)
def test_a_time_stamp_in_parts_is_one_clock(saved, headings, form, step):
    start = datetime(2024, 2, 29, 23, 59, 58)
    text = rows(lambda at, u: f"{start + timedelta(seconds=at * step):{form}},{u}")
    record = du.read_record(saved(f"{headings},U\n{text}"))
    assert (record.values.tolist(), record.sample_rate) == (U, pytest.approx(1 / step))


def test_a_minimum_is_no_minute(saved):
    record = du.read_record(saved("Hour,Min,Max\n" + rows(lambda at, u: f"{at},{u},{u + 1}")), "Min")
    assert (record.values.tolist(), record.sample_rate) == (U, pytest.approx(1 / 3600))


def test_a_rate_is_known_by_its_unit(saved):
    assert du.read_record(saved("Rate: 2.5 kS/s\n" + rows(lambda at, u: str(u)))).sample_rate == 2500


def test_cells_follow_a_meter_that_changes_its_range(saved):
    text = rows(lambda at, u: f"{at} s," + (f"{u} V" if u > 1 else f"{1000 * u:.0f} mV"))
    record = du.read_record(saved(text))
    assert (record.values, record.unit) == (pytest.approx(1000 * np.array(U)), "mV")


def test_a_unit_right_after_a_decimal_comma_makes_no_second_column(saved):
    assert du.read_table(saved("U\n" + rows(lambda at, u: f"{u}V".replace(".", ",")))).column(1).tolist() == U


def test_a_quote_inside_a_cell_hides_no_separator(saved):
    file = saved("t (s),in,out,U\n" + rows(lambda at, u: f'{at},DN 5" pipe,DN 6" pipe,{u}'))
    assert du.read_record(file, "U").values.tolist() == U


def test_a_sheet_of_words_or_a_hidden_one_is_no_rival(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["2nd run", datetime(2024, 3, 5)])
    hidden, shown = book.create_sheet(), book.create_sheet()
    hidden.sheet_state = "hidden"
    for u in U:
        hidden.append([-u])
        shown.append([u])
    book.save(tmp_path / "a.xlsx")
    assert du.read_table(tmp_path / "a.xlsx").column(1).tolist() == U

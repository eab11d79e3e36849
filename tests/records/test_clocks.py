"""Clock times, read a block at a time and cell by cell, against the standard library's calendar."""

import datetime

import numpy as np
import pytest

import dynunc as du

FORMS = {
    "ISO": lambda t: f"{t.isoformat()},1.5",
    "quoted, with zeros cut": lambda t: f'"{str(t).rstrip("0") if t.microsecond else t}",1.5',
    "day first, decimal commas": lambda t: f"{t:%d.%m.%Y %H:%M:%S,%f};1,5",
    "a column of dates": lambda t: f"{t:%d.%m.%Y;%H:%M:%S,%f};1,5",
    "month first, half days": lambda t: (
        f"{t.month}/{t.day}/{t:%y} {t.hour % 12 or 12}:{t:%M:%S.%f} {'AP'[t.hour > 11]}M,1.5"
    ),
    "the month's name": lambda t: f"{t.day} {t:%b %Y %H:%M:%S.%f},1.5",
    "the month's name first": lambda t: f"{t:%B %d, %Y %H:%M:%S.%f};1.5",
    "spaces": lambda t: f"{t:%Y/%m/%d %H:%M:%S.%f} 1.5",
    "no date": lambda t: f"{t:%H:%M:%S}:{t.microsecond // 1000:03d}\t1.5\r",
}


@pytest.mark.parametrize("count", [300, 9000])
@pytest.mark.parametrize("form", FORMS)
def test_elapsed_times(saved, form, count):
    steps = np.random.default_rng(count).integers(1, 4e8 // count, count) * 25
    seconds = (np.cumsum(steps) - steps[0]) / 1000
    seconds = np.round(seconds / (10 if count == 300 else 1), 3)
    start = datetime.datetime(2024, 2, 27, 22, 10, 5)
    rows = (FORMS[form](start + datetime.timedelta(seconds=each)) for each in seconds.tolist())
    table = du.read_table(saved("\n".join(rows)))
    assert table.column(table.units.index("s") + 1) == pytest.approx(seconds, abs=1e-8)


@pytest.mark.parametrize("row", ["2024-03-{:02d} {},1.5", "{:02d}-Mar-2024;{};1.5", "{:02d}.03.2024 {},1.5"])
def test_days_that_pass_while_a_logger_is_off_are_a_gap(saved, row):
    stamps = [(14, "23:59:57"), (14, "23:59:58"), (14, "23:59:59"), (17, "00:00:00"), (17, "00:00:01")]
    with pytest.raises(du.DynuncError, match=r"line 4: .* jumps from 2 to 172803"):
        du.read_record(saved("\n".join(row.format(*stamp) for stamp in stamps)))


def test_summer_time_is_no_gap_if_the_zone_is_written(saved):
    stamps = ["02:58:00+02:00", "02:59:00+02:00", "04:00:00+03:00", "04:01:00+03:00"]
    assert du.read_record(
        saved("".join(f"2024-03-31T{s},1.5\n" for s in stamps))
    ).sample_rate == pytest.approx(1 / 60)


def test_a_bad_time_deep_in_a_file_is_placed(saved):
    rows = [f"10:{i // 600:02d}:{i % 600 / 10:04.1f},1.5" for i in range(20_000)]
    rows[15_000] = "10:25:61.0,1.5"
    with pytest.raises(du.DynuncError, match=r'line 15001: "10:25:61.0"'):
        du.read_record(saved("\n".join(rows)))

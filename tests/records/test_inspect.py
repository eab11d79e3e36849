import json

import pytest
from click.testing import CliRunner

from dynunc._errors import DynuncError
from dynunc.cli._commands import inspect
from dynunc.records._read import read_record
from dynunc.report._api import plot

TEXT = "Time (ms),[bold]<script> (V),$x_{ (A)\n-1,1.5,2\n0,2.5,oops\n1,0.5,4\n"


def run(*arguments):
    return CliRunner().invoke(inspect, list(map(str, arguments)), obj={}, catch_exceptions=False).stdout


def test_json_describes_each_channel_and_its_fault(saved):
    found = json.loads(run(saved(TEXT), "--json"))
    assert found["channels"][0] == {
        "number": 1, "column": 2, "name": "[bold]<script>", "unit": "V", "sample_rate": 1000, "start": -0.001,
        "duration": 0.003, "samples": 3, "minimum": 0.5, "maximum": 2.5, "mean": pytest.approx(1.5),
    }  # fmt: skip
    assert found["channels"][1]["samples"] is None
    assert 'line 3: "oops"' in found["warnings"][0]
    with pytest.raises(DynuncError, match='line 3: "oops"'):
        run(saved(TEXT), "--channel", 2)


def test_a_file_with_no_time_base_is_still_described(saved):
    file = saved("1.5\n2.5\n0.5\n")
    assert "needs sample_rate" in run(file)
    assert "100 ns" in run(file, "--sample-rate", "10 MHz")
    assert "Частота дискретизації" in run(file, "--lang", "uk")


def test_the_written_table_reads_back_and_names_stay_text(saved, tmp_path):
    assert "[bold]<script>" in run(saved(TEXT), "--out", tmp_path / "out")
    assert "]<script>" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    record = read_record(tmp_path / "out" / "record.csv")
    assert (record.values.tolist(), record.sample_rate, record.unit) == ([1.5, 2.5, 0.5], 1000, "V")
    (axes,) = plot(record).axes
    assert axes.lines[0].get_xydata().ravel() == pytest.approx([-1, 1.5, 0, 2.5, 1, 0.5])


def test_a_calibration_table_without_headings_shows_every_column(saved):
    found = json.loads(run(saved("10 1.5\n20 1.4\n50 1.2\n100 0.9\n"), "--json"))
    assert [channel["maximum"] for channel in found["channels"]] == [100, 1.5]
    assert "not as a record" in found["warnings"][0]

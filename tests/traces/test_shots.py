"""A study of several channels, on one file and on a folder of them."""

import csv
import json
import math
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import dynunc as du
from dynunc.cli import _app
from tests.dynamic.test_design import dask_cluster, processes

TIMES = np.arange(400) / 1e4
AXIS = """
[channels.{0}]
channel = "a{0}"
transducer = {{ model = "lag", parameters = {{ K = {{ value = 1, u = "1 %" }}, tau = 1e-6 }} }}
shared = ["Reference"]
"""
STUDY = f"""
[restore]
file = "shots/shot1.csv"
cutoff = "CFC 1000"
{"".join(map(AXIS.format, "xy"))}
[shared]
Reference = {{ u = "0.5 %" }}

[budget]
signal = "sqrt(x^2 + y^2)"
measurand = ["peak", {{ kind = "hic", window = "15 ms" }}]
"""
RAW = '[channels.ax]\n[channels.ay]\n[restore]\nfile = "shots/shot1.csv"\nnoise = 0\n'
GAIN = math.hypot(0.01 * 0.6**2, 0.01 * 0.8**2, 0.005)


def write_shot(number, peak=100):
    pulse = peak * np.exp(-(((TIMES - 0.02) / 0.003) ** 2) / 2)
    axes = np.outer(pulse, [0.6, -0.8]) + 0.02 * np.random.default_rng(number).standard_normal((400, 2))
    np.savetxt(
        f"shots/shot{number}.csv", np.c_[TIMES, axes], "%.6f", ",", header="t (s),ax (g),ay (g)", comments=""
    )


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shots").mkdir()
    for number, peak in ((1, 100), (2, 90), (10, 110)):
        write_shot(number, peak)
    Path("shots/shot3.csv").write_text("The recorder did not trigger.\n")
    Path("drop.toml").write_text(STUDY)


def run(text, **options):
    Path("other.toml").write_text(text)
    return du.run_study("other.toml", **options)


def test_one_shot_has_a_row_for_each_source():
    peak, hic = du.run_study("drop.toml").measured.values()
    assert (peak.indicated, peak.unit) == (pytest.approx(100, abs=0.1), "g")
    assert (peak.budget.relative_u, hic.budget.relative_u) == pytest.approx((GAIN, 2.5 * GAIN), rel=0.01)
    assert {"x: Calibration", "y: Calibration", "Reference", "x: Record noise"} <= {
        row.name for row in hic.budget.components
    }


def test_without_a_signal_each_channel_is_measured():
    found = run(RAW + '[budget]\nmeasurand = ["peak", { kind = "clip" }, { kind = "clip", window = "1 ms" }]')
    assert list(found.measured)[:3] == ["ax peak", "ax clip window=0.003", "ax clip window=0.001"]
    assert found.measured["ay peak"].indicated == pytest.approx(-80, abs=0.1)


def test_a_calibrated_record_is_only_filtered():
    found = run(
        RAW + 'cutoff = "CFC 1000"\n[budget]\nunit = "m/s^2"\ncomponents = [{ name = "G", u = "1 %" }]'
    )
    budget = found.measured["ax peak"].budget
    assert (budget.value, budget.u) == pytest.approx((588.4, 5.884), rel=2e-3)


def test_the_calibration_does_not_average_away_and_a_bad_file_costs_its_row():
    seen = []
    series = du.run_study("drop.toml", files="shots/*.csv", progress=lambda *both: seen.append(both))
    assert [shot.file for shot in series.shots] == [f"shot{number}.csv" for number in (1, 2, 3, 10)]
    assert [bool(shot.problem) for shot in series.shots] == [False, False, True, False]
    assert series.values("peak") == pytest.approx([100, 90, 110], abs=0.1)
    assert series.means["peak"].u == pytest.approx(100 * GAIN, rel=0.01)
    assert series.expected["peak"].u == pytest.approx(math.hypot(100 * GAIN, 10 / math.sqrt(3)), rel=0.01)
    assert seen == [(done, 4) for done in (1, 2, 3, 4)]


def test_noise_does_average_away():
    text = RAW.replace("noise = 0", "noise = 0.02") + '[budget]\nmeasurand = "mean"'
    series = run(text, files="shots")
    assert series.means["ax mean"].u == pytest.approx(0.02 / math.sqrt(3 * 400), rel=0.1)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, processes, dask_cluster])
def test_results_do_not_depend_on_the_executor(pool):
    alone = du.run_study("drop.toml", files="shots/*.csv")
    with pool(1) as executor:
        shared = du.run_study("drop.toml", files="shots/*.csv", executor=executor)
    assert shared.shots == alone.shots
    assert shared.means["hic"].U == alone.means["hic"].U


def test_a_shot_leaves_only_its_row_in_memory():
    def kept(count):
        for number in range(20, 20 + count):
            write_shot(number)
        tracemalloc.start()
        series = run(
            RAW.replace("noise = 0", "noise = 0.02") + '[budget]\nsignal = "ax"', files=files[:count]
        )
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert len(series.values("peak")) == count
        return peak

    files = [f"shots/shot{number}.csv" for number in range(20, 30)]
    kept(1)
    # One of the interpreter's own tables may grow once, in either run.
    assert min(kept(10), kept(10)) - kept(3) < 100_000


def test_the_command_writes_a_row_for_each_file(cli):
    code, _, progress = cli("run", "drop.toml", "--files", "shots/*.csv", "--out", "out")
    assert (code, "4/4" in progress) == (0, True)
    rows = list(csv.DictReader(Path("out/shots.csv").read_text("utf-8-sig").splitlines()))
    assert list(rows[0])[:5] == ["file", "peak, g", "U(peak), g", "hic", "U(hic)"]
    assert [(row["file"], bool(row["hic"]), bool(row["problem"])) for row in rows[1:3]] == [
        ("shot2.csv", True, False),
        ("shot3.csv", False, True),
    ]
    assert cli("run", "drop.toml", "--out", "one", "--lang", "uk", "--format", "both")[0] == 0
    assert Path("one/signal.png").exists()


def test_a_repeated_channel_is_refused(cli):
    code, _, error = cli("restore", "shots/shot1.csv", "--model", "lag", "--channel", "ax", "--channel", "ay")
    assert (code, "[channels.x]" in error) == (2, True)


@pytest.mark.parametrize(
    ("text", "files", "cause"),
    [
        (STUDY, "none/*.csv", "no file matches"),
        (STUDY, "shots/shot3.csv", "shot3.csv"),
        (STUDY.replace("x^2 +", "w^2 +"), None, '"w"'),
        (STUDY.replace('shared = ["Reference"]', ""), None, "no channel names it"),
        (STUDY.replace('["Reference"]', '["Referense"]'), None, 'Did you mean "Reference"'),
        (RAW + '[budget]\nsignal = "ax*ay"', None, "gram or gravity"),
        (STUDY + "tolerance = { upper = 3 }", None, "tolerance cannot go"),
        ('[budget]\nvalue = 1\ncomponents = [{ name = "a", u = 1 }]', "shots", "a study of records"),
    ],
)
def test_refusals(text, files, cause):
    with pytest.raises(du.DynuncError, match=cause):
        run(text, files=files)


def test_shots_keep_to_one_channel_when_the_columns_change_places(tmp_path):
    columns = {"a": np.sin(np.pi * TIMES / 0.04), "trigger": 5.0 * (TIMES > 0.01)}
    for number, names in enumerate([("a", "trigger"), ("trigger", "a")]):
        rows, header = np.c_[TIMES, *map(columns.get, names)], ",".join(["t (s)", *names])
        np.savetxt(tmp_path / f"{number}.csv", rows, "%.6f", ",", header=header, comments="")
    (study := tmp_path / "a.toml").write_text('restore = { file = "0.csv", noise = 1e-4 }')
    assert du.run_study(study, files=str(tmp_path / "*.csv")).values("peak") == pytest.approx(
        [1, 1], abs=1e-3
    )


def test_a_pattern_takes_an_ending_in_either_case():
    Path("shots/shot2.csv").rename("shots/SHOT2.CSV")
    files = [shot.file for shot in run(RAW, files="shots\\*.csv").shots]
    assert sorted(files) == ["SHOT2.CSV", "shot1.csv", "shot10.csv", "shot3.csv"]


def test_a_shot_that_lacks_the_first_ones_channel_gives_no_other_in_its_place():
    Path("shots/shot2.csv").write_text(Path("shots/shot2.csv").read_text().replace("ax (g)", "az (g)"))
    shots = run('[restore]\nfile = ""\nnoise = 0', files="shots/shot[12].csv").shots
    assert (shots[0].value["peak"], shots[1].value) == (pytest.approx(60, abs=0.1), {})
    assert 'no channel "ax"' in shots[1].problem


def test_the_command_takes_the_files_that_a_shell_makes_of_a_pattern(cli):
    Path("raw.toml").write_text(RAW)
    code, out, _ = cli("run", "raw.toml", "--files", "shots/shot1.csv", "shots/shot2.csv", "--json")
    assert (code, [shot["file"] for shot in json.loads(out)["shots"]]) == (0, ["shot1.csv", "shot2.csv"])
    assert cli("run", "raw.toml", "shots/shot1.csv")[0] == 2


def test_windows_leaves_a_pattern_of_shots_as_it_is_typed(monkeypatch):
    asked = {}
    monkeypatch.setattr(_app.program, "main", lambda *_, **options: asked.update(options))
    with pytest.raises(SystemExit):
        _app.main(["run", "drop.toml", "--files", "shots/*.csv"])
    assert asked["windows_expand_args"] is False


def test_restore_takes_several_measurands_and_no_other_flag_twice(cli):
    command = "restore", "shots/shot1.csv", "--model", "lag", "--parameter", "K=1", "--parameter", "tau=1e-6"
    code, out, _ = cli(*command, "--measurand", "peak", "--measurand", "integral", "--json")
    values = [own["budget"]["value"] for own in json.loads(out)["measurands"]]
    assert (code, values) == (0, pytest.approx([60, 60 * 0.003 * math.sqrt(math.tau)], rel=2e-3))
    code, _, error = cli(*command, "--cutoff", "1 kHz", "--cutoff=2 kHz")
    assert (code, "--cutoff is given twice" in error) == (2, True)


def test_an_executor_is_not_handed_all_of_many_shots_at_once():
    class Counting(ThreadPoolExecutor):
        def map(self, work, files):
            batches.append(len(files))
            return map(work, files)

    batches = []
    for number in range(300):
        Path(f"shots/empty{number}.csv").touch()
    run(RAW + '[budget]\nsignal = "ax"\n', files="shots/*.csv", executor=Counting())
    assert sum(batches) == 304 > max(batches)

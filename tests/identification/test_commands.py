"""From the example's files to a statement, through the command line and a study."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import dynunc as du
from dynunc.cli._app import main
from dynunc.identification._fit_response import fit_response
from dynunc.study._study import run_study
from dynunc.transducers.calibration._table import CalibrationTable

EXAMPLE = Path(__file__).parents[2] / "examples" / "calibration"
STUDY = '[transducer]\nmodel = "model.toml"\n[restore]\nfile = "shock.csv"\nunit = "m/s^2"\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(capsys):
    def run(line, *more, code=0):
        with pytest.raises(SystemExit) as end:
            main([*line.split(), *more, "--json"])
        printed = capsys.readouterr()
        assert end.value.code == code, printed.err
        return printed.err if code else json.loads(printed.out)

    return run


def within(found, truth):
    return abs(found["value"] - truth) < 3 * found["u"]


def test_from_a_certificate_to_a_statement(command):
    fit = command("identify certificate.csv --model accelerometer --out fit")["fit"]
    assert within(fit["parameters"]["f0"], 24e3)
    saved = du.load_model("fit/model.toml").correlations
    assert saved == {tuple(pair["between"]): pair["r"] for pair in fit["correlations"]}
    result = command("restore shock.csv --model fit/model.toml --out restored --lang uk")
    assert within(result["budget"], 1000)
    assert result["budget"]["u"] < 3
    assert result["restoration"]["noise"] == pytest.approx(1e-3, rel=0.1)
    assert len(du.read_table("restored/restored.csv").column("u")) == 1000


def test_the_summary_names_the_record_and_what_was_done_to_it(cli):
    printed = cli("restore", "shock.csv", "--model", "model.toml", "--offset", "start", "--unit", "g")[1]
    for words in ("shock.csv", "channel sensor", "from the quiet start", "Record offset", "V/(m/s²)"):
        assert words in printed


def test_a_small_baseline_is_questioned_and_counted_in_an_integral(command):
    record = du.read_record("shock.csv", "sensor")
    np.savetxt(
        "raised.csv", np.c_[record.times, record.values + 8e-4], header="time (s),y (V)", delimiter=","
    )
    found = command("restore raised.csv --model model.toml --measurand integral")
    assert any("baseline?" in note for note in found["warnings"])
    assert abs(found["budget"]["value"] - 0.04) < found["budget"]["U"]


def test_a_plunge_in_degrees_needs_no_height(command):
    command("identify plunge.csv --step --transfer K/(1+T*s) --out fit")
    line = "restore plunge.csv --model fit/model.toml"
    assert command(f"{line} --measurand value --time 4")["budget"]["value"] == pytest.approx(80, abs=1)


def test_a_table_restores_an_integral(command):
    budget = command("restore shock.csv --table certificate.csv --measurand integral --end 0.0004")["budget"]
    assert within(budget, 0.04)


def test_a_pair_a_step_and_a_typed_equation(command):
    pair = command("identify shock.csv --reference-channel reference --model accelerometer")["fit"]
    assert within(pair["parameters"]["damping"], 0.06)
    step = command("identify plunge.csv --step --input x --equation", "T*dy/dt + y = x")["fit"]
    assert within(step["parameters"]["T"], 0.8)
    assert step["step"] == pytest.approx({"start": 1.23, "before": 21, "after": 80}, rel=2e-3)


def test_a_study_adds_its_components_to_the_restored_peak(command):
    result = command("restore shock.toml")
    gain = result["budget"]["value"] * 0.005 / 3**0.5
    assert result["budget"]["u"] ** 2 == pytest.approx(result["restoration"]["peak"]["u"] ** 2 + gain**2)


def test_the_restored_value_can_be_an_input_of_an_equation():
    budget = '[budget]\nequation = "F = m*a"\ninputs = { m = "2 kg", a = { dynamic = true } }\nunit = "N"'
    Path("force.toml").write_text(f'{STUDY}measurand = "value"\ntime = "320 us"\n{budget}')
    found = run_study("force.toml").assessment.budget
    assert within({"value": found.value, "u": found.u}, 2 * 500)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("cutof = 1", 'Did you mean "cutoff"'),
        ("start = 0", 'goes with measurand = "integral"'),
        ('measurand = "value"\ntime = "1 s"', "restore: time: the record runs from"),
        ("[budget]\nvalue = 3", "value comes from the restoration"),
        ('noise = { file = "none.csv" }', "noise: .*no such file"),
    ],
)
def test_bad_studies_are_refused(more, words):
    Path("bad.toml").write_text(STUDY + more)
    with pytest.raises(du.DynuncError, match=words):
        run_study("bad.toml")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("identify certificate.csv --model lag --transfer K", "at most one of --model"),
        ("identify certificate.csv --model seismic_accelerometer", "cannot separate m, k and c"),
        ("identify certificate.csv --model lag --height 2", "--height goes with --step"),
        ("identify certificate.csv --transfer K/(1+T*s) --fixed K", "Write K=VALUE"),
        ("identify certificate.csv --model model.toml --out .", "not overwritten"),
        ("identify plunge.csv --step --model lag --height five", 'height: "five" is not a number'),
        ("identify plunge.csv --step --model lag --u-common 0.01", "--u-common goes with"),
        ("restore shock.csv", "exactly one of --model or --table"),
        ("restore shock.toml --cutoff 5", "--cutoff goes with a record"),
    ],
)
def test_bad_commands_end_with_a_message(command, line, words):
    assert words in command(line, code=2)


def test_results_made_in_python_can_be_plotted():
    table = CalibrationTable.from_file("certificate.csv")
    fit = fit_response("accelerometer", table.frequency, table.magnitude)
    assert len(du.plot(fit).axes) == 2
    assert len(du.plot(table).axes) == 2

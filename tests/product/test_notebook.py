"""Results show as HTML in a notebook, and their tables convert to pandas."""

import sys

import numpy as np
import pytest
from lxml import html

import dynunc as du
from dynunc import gum
from tests.product.pages import ROOT

EXAMPLES = ROOT / "examples"
READINGS = [10.1, 9.9, 10.0, 10.2, 9.8, 10.05]
STEP = du.Signal.from_shape("step")


def lag(tau=0.2):
    return du.load_model("lag", {"K": 1, "tau": tau})


def evaluation():
    return du.evaluate(lag(), STEP, duration=10, measurand="mean")


def certificate():
    return du.CalibrationTable.from_file(EXAMPLES / "calibration" / "certificate.csv")


RESULTS = {
    "transducer": (lag, "tau"),
    "signal": (lambda: STEP, "step"),
    "evaluation": (evaluation, "Dynamic error"),
    "error": (lambda: evaluation().error, "0.1"),
    "spectral": (lambda: evaluation().spectral, "u_window"),
    "measured": (lambda: evaluation().measure("value", time=1), "Dynamic error"),
    "curve": (lambda: evaluation().measure("srs", frequency=[1, 2]), "SRS at 2 Hz"),
    "optimum": (lambda: du.optimize(lag(), STEP, {"tau": (0.1, 1)}, duration=10), "tau"),
    "worst case": (lambda: du.worst_case(lag(), rate=3), "0.6"),
    "sample": (lambda: gum.describe(READINGS), "Observations"),
    "screening": (lambda: gum.grubbs(READINGS), "Critical value"),
    "anova": (lambda: gum.anova([READINGS, READINGS[::2]]), "Verdict"),
    "band": (lambda: gum.fit_curve(range(6), READINGS).band([0, 1]), "high"),
    "trials": (lambda: gum.monte_carlo("2*x", {"x": du.Quantity(1, 0.1)}, trials=10_000), "interval"),
    "record": (lambda: du.read_record(EXAMPLES / "calibration" / "shock.csv", "sensor"), "1 MHz"),
    "table": (lambda: du.read_table(EXAMPLES / "calibration" / "shock.csv"), "…"),
    "student": (lambda: gum.drift_test(READINGS), "critical"),
    "data sheet": (lambda: du.data_sheet(lag()), "Rise time"),
    "certificate": (certificate, "23 rows"),
    "fit": (lambda: du.fit_response("accelerometer", certificate()), "damping"),
    "two certificates": (lambda: du.compare_tables(certificate(), certificate()), "23 of 23"),
    "sine": (lambda: du.fit_sine(np.sin(np.arange(99)), sample_rate=1), "amplitude"),
    "restoration": (lambda: du.run_study(EXAMPLES / "calibration" / "shock.toml").restoration, "noise"),
    "solution": (lambda: du.solve_assignment(3, 7), "±"),
    "check": (lambda: du.check_work(du.solve_assignment(3, 7), {"u": 1e9}), "differs"),
    **{
        name: (lambda name=name: du.run_study(EXAMPLES / f"{name}.toml"), word)
        for name, word in {
            "voltmeter_points": "Decision",
            "calibration/shock": "Record noise",
            "shunt": "Contribution",
            "impedance": "Correlated with",
            "thermometer_calibration": "Observations",
            "compare_thermometers": "rank",
        }.items()
    },
}


def text_of(result):
    return html.fromstring(f"<div>{result._repr_html_()}</div>").text_content()


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_shows_as_html(name):
    make, word = RESULTS[name]
    assert word in text_of(make())


def test_a_users_text_stays_text_and_warnings_are_shown():
    budget = gum.combine(5, [gum.Component("<b>&", 1)])
    assert "<b>&" in text_of(budget)
    assert "Warning: " in text_of(du.load_model("lag"))


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_that_is_a_table_converts_to_pandas(name):
    pytest.importorskip("pandas")
    result = RESULTS[name][0]()
    assert not hasattr(result, "to_pandas") or len(result.to_pandas())


def test_a_budget_in_pandas():
    pytest.importorskip("pandas")
    frame = gum.combine(5, [gum.Component("a", 3), gum.Component("b", 4)]).to_pandas().set_index("name")
    assert frame["share"].to_dict() == pytest.approx({"a": 0.36, "b": 0.64})


def test_a_sweep_in_pandas_has_a_row_for_each_point():
    pytest.importorskip("pandas")
    frame = du.sweep(lag(), STEP, {"tau": [0.1, 0.2, 0.4], "duration": [20, 40]}).to_pandas()
    assert len(frame) == 6
    assert frame["error_rms"].to_numpy() == pytest.approx(np.sqrt(frame["tau"] / 2 / frame["duration"]))


def test_a_files_table_in_pandas_keeps_its_numbers(tmp_path):
    pytest.importorskip("pandas")
    (file := tmp_path / "log.csv").write_text("x,state,y,y\n1,on,4,7\n2,off,,8\n3,on,6,9\n")
    frame = du.read_table(file).to_pandas()
    assert list(frame) == ["x", "y 3", "y 4"]
    assert frame.sum().tolist() == [6, 10, 24]


def test_without_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(du.DynuncError, match="pip install pandas"):
        gum.combine(5, [gum.Component("a", 3)]).to_pandas()

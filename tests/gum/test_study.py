"""Static study files, and the views of their results."""

import io
import math
import tomllib
from pathlib import Path

import numpy as np
import pytest

from dynunc import DynuncError, gum
from dynunc._schema import Folder, validated
from dynunc.gum import Component, Quantity
from dynunc.report._api import plot, save_report
from dynunc.report.document._language import Translator
from dynunc.report.views import as_json, summary, tables
from dynunc.report.writers._terminal import show
from dynunc.study._budget import BudgetSection, run_budget
from dynunc.study._fit import FitSection, run_fit

EXAMPLES = Path(__file__).parents[2] / "examples"


def budget(text, folder=EXAMPLES, **options):
    return run_budget(validated(BudgetSection, tomllib.loads(text)), Folder(folder / "study.toml"), **options)


def example(name):
    file = EXAMPLES / f"{name}.toml"
    study = tomllib.loads(file.read_text(encoding="utf-8"))
    if "fit" in study:
        return run_fit(validated(FitSection, study["fit"]), Folder(file))
    return run_budget(validated(BudgetSection, study["budget"]), Folder(file))


def printed(result, lang="en"):
    show(summary(result, Translator(lang)), Translator(lang), screen := io.StringIO())
    return screen.getvalue()


@pytest.mark.parametrize(
    ("name", "U", "unit"),
    [
        ("end_gauge", 92.46657, "nm"),
        ("impedance", 0.2363361 * 2.776445, "ohm"),
        ("shunt", 0.0119029, "A"),
        ("voltmeter", 1.835039 * 0.002919047, "V"),
    ],
)
def test_examples(name, U, unit):
    result = example(name)
    found = as_json(result)["budget"]
    assert (found["U"], found["unit"]) == (pytest.approx(U, rel=2e-6), unit)
    assert sum(row["share"] for row in found["components"]) == pytest.approx(1)
    assert found["statement"] in printed(result)


def test_the_calibration_example():
    result = example("thermometer_calibration")
    at_30 = as_json(result)["fit"]["predictions"][1]
    assert (at_30["value"], at_30["u"]) == pytest.approx((-0.1493768127, 0.004138595753))
    assert len(tables(result)["residuals"]["residual"]) == 11


def test_readings_from_a_file_keep_their_unit(tmp_path):
    (tmp_path / "x.csv").write_text("n;U, mV\n1;10,0\n2;12,0\n3;11,0\n")
    result = budget(
        'equation = "2*V"\ninputs.V = { unit = "V", readings = { file = "x.csv", column = 2 } }', tmp_path
    )
    assert (result.budget.value, result.budget.u) == pytest.approx((0.022, 0.002 / math.sqrt(3)))


def test_the_dynamic_term_as_an_input():
    channel = Quantity(20, unit="m/s^2", components=[Component("Dynamic", 0.3, kind="dynamic")])
    text = """
        equation = "F = m*a"
        inputs.m = "500 g"
        inputs.a = { dynamic = true, value = "1000 cm/s^2", u = "0.4 m/s^2" }
    """
    found = budget(text, dynamic=channel).budget
    assert (found.value, found.u, found.unit) == (pytest.approx(5), pytest.approx(0.25), "N")
    assert budget("components = [{ u = 0.4 }]", dynamic=channel).budget.u == pytest.approx(0.5)
    with pytest.raises(DynuncError, match="exactly one input"):
        budget('equation = "m"\ninputs.m = 1', dynamic=channel)


def test_monte_carlo_stands_in_where_there_is_no_derivative(tmp_path):
    result = budget(
        'method = "linear"\nequation = "abs(x)"\ninputs.x = { value = 0, u = 1 }\nmonte_carlo.trials = 1e5'
    )
    assert result.budget is None
    assert result.monte_carlo["y"].value == pytest.approx(math.sqrt(2 / math.pi), abs=0.01)
    assert "only Monte Carlo" in save_report(result, tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('value = 1\ncomponents = [{ kind = "instrumnet" }]', r'components\[1\].*"instrument"'),
        ('value = 1\ncomponents = [{ kind = "reference", U = 1, kk = 2 }]', 'Did you mean "k"'),
        ('value = 1\ncomponents = [{ kind = "reference", k = 2 }]', "U: this key is missing"),
        ('equation = "a"\ninputs.a = { value = 1, u = -1 }', r"inputs\.a: u: -1 is negative"),
        ('equation = "a"\ninputs.a = { value = 1, u = 1, k = 2 }', "k goes with U"),
        ('equation = "a"\ninputs.a = { readings = [1, nan, 3] }', "value 2 is nan"),
        ('equation = "a"\ninputs.a = { dynamic = true }', r"\[transducer\]"),
        ('equation = "a"\ninputs.a = 1\nvalue = 2', "belong to an input"),
        ("inputs.a = 1", "needs an equation"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(DynuncError, match=message):
        budget(text)


def test_a_ukrainian_statement():
    result = gum.combine("2.34 V", [gum.reference(U=0.012, k=2)])
    assert "y = (2,340 ± 0,012) В; k = 1,96; p = 95 %" in printed(result, "uk")


def test_a_name_stays_text(tmp_path):
    name = "<script>$x_{ [bold]"
    result = gum.combine(1, [Component(name, 1)], name=name, unit="$")
    assert name in printed(result)
    assert "<script>" not in save_report(result, tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "make",
    [
        lambda: example("voltmeter"),
        lambda: example("thermometer_calibration"),
        lambda: gum.least_squares(["a", "b", "a + b"], [1.02, 2.01, 3]),
        lambda: gum.describe([1, 2, 4, 4]),
        lambda: gum.pearson_test(np.linspace(0, 1, 200)),
    ],
)
def test_every_result_has_a_plot_with_labelled_axes(make):
    axes = plot(make(), lang="uk").axes[-1]
    assert axes.get_xlabel()
    assert not axes.get_ylabel().isascii()

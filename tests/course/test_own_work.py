"""A student's own data, the check of their own steps, and a teacher's new variants."""

import json
import math
import statistics
import zipfile

import numpy as np
import pytest

import dynunc as du
from dynunc.course._data import data_of

INDIRECT = {
    "formula": "X*b/k",
    "readings": "5,1 5,3 4,9 5,2",
    "b": 2,
    "U_b": 0.098,
    "k": 4,
    "theta_k": 0.06,
    "P": 0.95,
}


@pytest.fixture(scope="module")
def fifth():
    """K = 1/(s^2 + s + 1) and X = 1/(s + 1), for which the integral of |K*X|^2 is pi/3."""
    return du.solve_assignment(5, 2, data={"signal": "exp(-omega0*t)"})


def test_own_readings():
    values = [5.1, 5.3, 4.9, 5.2]
    mean = statistics.mean(values)
    shares = statistics.stdev(values) / 2 / mean, 0.098 / 1.959964 / 2, 0.06 / math.sqrt(6) / 4
    solution = du.solve_assignment(1, data=INDIRECT)
    assert (solution.variant, solution.result.u) == (None, pytest.approx(mean / 2 * math.hypot(*shares)))


def test_own_data_on_top_of_a_variant():
    limit = (0.1 + 0.01 * (500 / 100 - 1)) * 100 / 100
    found = du.solve_assignment(3, 1, data={"reading_V": 100, "temperature_C": "25,0"}).result
    assert found.u == pytest.approx(limit / math.sqrt(3) * math.hypot(1, 0.5, 0.5))
    cases = du.solve_assignment(2, 1, data={"delta_095": 3}).result
    assert cases["single_from_095"].u_a == pytest.approx(3 / 2)


def test_own_equations_from_a_file(cli, tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text(
        '[assignment4]\nP = 0.9\nequations = ["a = 1.02", "b = 2.01", "2*a - b = 0,1", "a + b = 3"]'
    )
    code, out, _ = cli("course", 4, "--data", file, "--given", "P=0.99", "--json", "--out", tmp_path)
    fit = json.loads(out)["fit"]
    expected = np.linalg.lstsq([[1, 0], [0, 1], [2, -1], [1, 1]], [1.02, 2.01, 0.1, 3])[0]
    assert (code, fit["coverage"]) == (0, 0.99)
    assert [own["value"] for own in fit["parameters"].values()] == pytest.approx(expected)


def test_every_problem_of_a_run_is_listed(cli):
    typed = ("P=95", "readings=1 2", "gama=1", "formula=X*q")
    items = (word for item in typed for word in ("--given", item))
    code, out, err = cli(
        "course", "all", "--variant", 1, *items, "--duration", "-1", "--curve", "dens", "--seed", 1
    )
    assert (code, out) == (2, "")
    causes = ("--duration", "--curve", "--seed", "above 0.5 and below 1", "there are 2", '"gamma"?', '"q"')
    assert [cause in line for cause, line in zip(causes, err.splitlines(), strict=True)] == [True] * 7


@pytest.mark.parametrize(
    ("number", "data", "message"),
    [
        (1, {"b": 2}, "lack formula, readings, U_b"),
        (1, {**INDIRECT, "readings": [5, 5, 5]}, "all readings are equal"),
        (1, {**INDIRECT, "readings": "1,2,3,4"}, "Put spaces between them"),
        (1, {**INDIRECT, "formula": "X*b"}, "k must be in the formula"),
        (1, {**INDIRECT, "b": math.nan}, "not a number"),
        (1, {**INDIRECT, "b": "2 V"}, "without a unit"),
        (2, {"n": 2.5}, "whole number"),
        (4, {"P": 0.9, "equations": "a = 1; b = 2"}, "too few for 2 unknowns"),
        (4, {"P": 0.9, "equations": "a = 1; a + b"}, "not an equation"),
        (5, {"transfer": "1/(s + 1)"}, "signal or laplace"),
        (3, [1], "must be a mapping"),
    ],
)
def test_bad_data(number, data, message):
    with pytest.raises(du.DynuncError, match=message):
        du.solve_assignment(number, data=data)


U = math.sqrt(1 / 60)


@pytest.mark.parametrize(
    ("step", "typed"),
    [
        ("K(s)", "K(s) = H0/(J*s^2 + b0*l0*s + c0*l0^2)"),
        ("transfer", "H₀/(J*p² + p + 1)"),
        ("response", "1/(1 - ω^2 + jω)"),
        ("imaginary", "-w/(w^4 - w^2 + 1)"),
        ("|K(jω)|", "1/sqrt((1 - (2*pi*f)^2)^2 + (2*pi*f)^2)"),
        ("image", "0,5/(0,5*s + 0,5*ω0)"),
        ("modulus", "1/√((1 − ω²)² + ω²)"),
        ("modulus", "|1/((1 - w)(1 + w) + j1ω)|"),
        ("u", "0,13"),
        ("u", U),
    ],
)
def test_a_right_step_in_any_spelling(fifth, step, typed):
    assert du.check_work(fifth, {step: typed}).first is None


@pytest.mark.parametrize(
    ("step", "typed", "slip"),
    [
        ("transfer", "1/(s^2 - s + 1)", "sign of the term s."),
        ("transfer", "s^2 + s + 1", "upside down"),
        ("transfer", "H0/(J*s^2 + b0*l0*s + c0*l0)", "l0 should be squared"),
        ("transfer", "H0/(b0*s^2 + J*l0*s + c0*l0^2)", "holds at these values"),
        ("transfer", "3/(s^2 + s + 1)", "3 times"),
        ("response", "1/(1 + w^2 + j*w)", "j² is −1"),
        ("modulus", "1/sqrt((1 + w^2)^2 + w^2)", "term ω^2: j² is −1"),
        ("imaginary", "w/(w^4 - w^2 + 1)", "conjugate"),
        ("modulus", "1/((1 - w^2)^2 + w^2)", "root is lost"),
        ("modulus", "1/sqrt((1 - w^2) + w^2)", "square is lost"),
        ("modulus", "1/sqrt((1 - w^2)^2 + w)", "ω should be squared"),
        ("modulus", "1/sqrt((1 - f^2)^2 + f^2)", "in Hz"),
        ("image", "1/(s - omega0)", "sign of the term ω0"),
        ("image", "exp(s)/(s + 7)", "No single slip"),
        ("u", round(U * math.sqrt(20), 4), "1/(2T) is missing"),
        ("u", round(U / math.sqrt(math.tau), 4), "in Hz"),
        ("u", round(U**2, 5), "root is lost"),
        ("u", "1.291", "power of ten"),
        ("u", "0.2", "No usual slip"),
        ("amplitude", round(U, 4), "still to come"),
    ],
)
def test_the_likely_slip_is_named(fifth, step, typed, slip):
    assert slip in du.check_work(fifth, {step: typed}).first.hint


def test_the_first_step_to_differ_and_what_follows_from_it(cli):
    steps = ("u=1", "modulus=1/sqrt((1-w^2)^2+4*w^2)", "image=1/(s^2+1)", "transfer=1/(s^2+2*s+1)")
    code, out, _ = cli(
        "course", 5, "--variant", 12, *(w for step in steps for w in ("--check", step)), "--json"
    )
    checked = json.loads(out)
    assert (code, checked["first"]) == (0, "transfer")
    assert [step["verdict"] for step in checked["steps"]] == ["differs", "follows", "right", "differs"]


def test_the_static_assignments_numbers_are_checked():
    solution = du.solve_assignment(1, data=INDIRECT)
    check = du.check_work(solution, {"mean": 5.125, "u_X": 0.1708, "u_k": 0.0346, "s": 0.1479})
    assert [step.verdict for step in check.steps] == ["right", "differs", "differs", "differs"]
    assert [
        "n − 1" in check.steps[1].hint,
        "√n" in check.steps[2].hint,
        "divisor" in check.steps[3].hint,
    ] == [True] * 3


def test_the_guides_printed_number_is_recognised():
    assert "the guide prints" in du.check_work(du.solve_assignment(5, 5), {"u": "6,6·10^-7"}).first.hint


def test_what_cannot_be_checked_is_refused_at_once(fifth):
    with pytest.raises(du.DynuncError) as refusal:
        du.check_work(fifth, {"modulos": "1", "transfer": "1/(q*s)", "image": "step(s)", "u": "abc"})
    assert [line.partition(" ")[0] for line in refusal.value.args] == ["there", "transfer:", "image:", "u:"]


def test_new_variants_are_seeded_flawless_and_distinct():
    key = du.new_variants(6, seed=7).key
    assert key.warnings == ()
    fifths = [own.result for own in key.solutions if own.assignment == 5]
    assert all(own.spectral.transform == "image" and not own.spectral.note for own in fifths)
    assert np.diff(np.log(sorted(own.amplitude for own in fifths))).min() > 0.009

    def tasks(sheets):
        return [data_of(own.given) for own in sheets.solutions if own.assignment == 3]

    assert tasks(du.new_variants(3, seed=7, assignment=3).key) == tasks(key)[:3]
    assert tasks(du.new_variants(3, seed=8, assignment=3).key) != tasks(key)[:3]


def test_the_sheets_hold_no_answer_and_their_data_give_the_key(cli, tmp_path):
    code, out, _ = cli(
        "course", "all", "--new", 2, "--seed", 3, "--out", tmp_path, "--format", "docx", "--json"
    )
    key = json.loads(out)
    sheets = zipfile.ZipFile(tmp_path / "sheets.docx").read("word/document.xml").decode()
    assert (code, key["seed"], sheets.count("Assignment"), "Conclusion" in sheets) == (0, 3, 10, False)
    again = json.loads(cli("course", "all", "--data", tmp_path / "variant02.toml", "--json")[1])
    for own, solved in zip(key["solutions"][1::2], again["solutions"], strict=True):
        assert {**solved, "variant": 2, "data": own["data"]} == own


@pytest.mark.parametrize("transfer", ["1/(s+1)(2*s+1)", "1/2s+1", "1/a(s+1)", "1/(s+1)^2(s+2)", "1/as"])
def test_the_mend_for_a_product_after_a_division_has_brackets(transfer):
    with pytest.raises(du.DynuncError, match="in the denominator, put brackets"):
        du.Transducer.from_transfer(transfer, {"a": 2})


def test_a_students_spellings_of_variant_6():
    solution = du.solve_assignment(5, 6, parameters={"a": -1, "w0": "2π"})
    assert solution.result.evaluation.signal.parameters["omega0"].value == pytest.approx(math.tau)
    right = {"K(p)": "1/(τ*p + 1)", "real": "1/(1+τ²ω²)", "image": "1/((s - a)² + w0²)"}
    assert du.check_work(solution, right).first is None
    assert "term a." in du.check_work(solution, {"image": "1/((s+a)^2+ω0^2)"}).first.hint
    with pytest.raises(du.DynuncError, match="in the denominator"):
        du.check_work(solution, {"transfer": "1/(s+1)(2*s+1)"})


def test_a_changed_coefficient_is_shown_as_understood(cli):
    out = " ".join(
        cli("course", 5, "--variant", 6, "--parameter", "tau=1,500", "--parameter", "a=-1 1/s")[1].split()
    )
    assert ("tau = 1.5;" in out, "a = -1" in out) == (True, True)


def test_decimal_commas_in_a_files_list_are_refused(tmp_path):
    (file := tmp_path / "mine.toml").write_text("readings = [5,1, 5,3, 4,9]")
    with pytest.raises(du.DynuncError, match="may be one number or two"):
        du.solve_assignment(1, 1, data=file)

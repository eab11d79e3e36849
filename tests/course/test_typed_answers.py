"""Answers as students type them for "check my work"."""

import math
import re
import statistics

import pytest

import dynunc as du

READINGS = ("--given", "readings=220,1 220,3 219,9 220,2 220,0")


@pytest.mark.parametrize(
    ("mean", "right"), [("220,1", True), ("220", True), ("219,5", False), ("220,4", False)]
)
def test_a_mean_is_judged_against_its_own_uncertainty(cli, mean, right):
    out = cli("course", 1, "--variant", 7, *READINGS, "--check", f"mean={mean}")[1]
    assert ("The first step to differ is mean" not in out) == right


@pytest.mark.parametrize(("step", "right"), [((5, "u=розбігається"), True), ((1, "u=∞"), False)])
def test_a_divergence_may_be_the_answer(cli, step, right):
    code, out, _ = cli("course", step[0], "--variant", 19, "--check", step[1])
    assert code != 2
    assert ("has a finite value" not in out) == right


def test_a_reading_past_the_range_is_refused_in_the_assignments_words(cli):
    code, _, error = cli("course", 3, "--variant", 3, "--given", "reading_V=5000", "--lang", "uk")
    assert (code, "range_V, 800" in error) == (2, True)


def verdicts(number, variant, steps, **options):
    check = du.check_work(du.solve_assignment(number, variant, **options), steps)
    return [step.verdict for step in check.steps], [step.hint for step in check.steps]


def variant_23():
    """y and u of k^3*X^5/sqrt(b) - ln(k), by its derivatives."""
    readings = [23.86, 23.88, 23.84, 23.91, 23.98, 23.92, 23.92, 23.78, 23.83]
    X, b, k = statistics.mean(readings), 2.58, 0.99
    power = k**3 * X**5 / math.sqrt(b)
    parts = 5 * statistics.stdev(readings) / 3 / X, 0.25 / 2.575829 / b / 2, 3 * 0.15 / math.sqrt(6) / k
    return power - math.log(k), power * math.hypot(*parts)


def test_a_number_is_right_in_any_spelling():
    assert variant_23() == (pytest.approx(4691021, abs=1), pytest.approx(875e3, rel=1e-3))
    solution = du.solve_assignment(1, 23)
    for u in ("880000", 880000, "880 000", "8,8e5", "≈ 8,8·10^5", "u_c ≈ ±875 000", "(4,69 ± 0,88)·10⁶"):
        assert du.check_work(solution, {"u": u}).first is None, u
    for y in ("4 691 021", "4\xa0691\xa0021,0", "y = 4,69×10^6 ± 2,3×10^6", "4691000."):
        assert du.check_work(solution, {"y": y}).first is None, y
    for u in ("890000", "880001", "880000,0"):
        assert du.check_work(solution, {"u": u}).first.verdict == "differs", u


@pytest.mark.parametrize(
    ("typed", "verdict"),
    [("0,275 В", "right"), ("±275 mV", "right"), ("0.11 %", "right"), ("0,275 мВ", "differs")],
)
def test_a_unit_counts(typed, verdict):
    """The limit is (0.1 + 0.01*(500/250.1 - 1)) % of 250.1 V."""
    assert verdicts(3, 1, {"limit": typed})[0] == [verdict]


def test_theta_as_the_full_width_is_right_to_the_end():
    steps = {"u_k": round(0.15 / math.sqrt(24), 4)}
    budget = du.solve_assignment(1, 23, full_width=True).result
    found, hints = verdicts(1, 23, steps | {"u": f"{budget.u:.3g}", "U": f"{budget.U:.3g}"})
    assert (found, ["full width" in hint for hint in hints]) == (["right"] * 3, [True] * 3)
    assert verdicts(1, 23, {"U": f"{budget.U:.3g}"})[0] == ["right"]


@pytest.mark.parametrize(
    ("variant", "step", "typed", "named"),
    [(7, "U4", "0,626", "5.88"), (3, "U2", "1,821", "(5.20)"), (29, "U3", "5,238", "d of P = 0.99")],
)
def test_the_guides_own_formulas_are_accepted_and_named(variant, step, typed, named, tmp_path):
    (verdict,), (hint,) = verdicts(2, variant, {step: typed})
    assert (verdict, named in hint) == ("right", True)
    du.save_report(du.solve_assignment(2, variant), tmp_path / "work.html", lang="uk")
    assert f"U={typed}" in re.sub("<.*?>", "", (tmp_path / "work.html").read_text("utf-8"))


@pytest.mark.parametrize(
    ("number", "steps", "expected"),
    [
        (
            3,
            {"limit": 0.5, "u1": 0.2887, "u3": 0.1443, "u2": 9},
            ["differs", "follows", "differs", "follows"],
        ),
        (3, {"u": "0,28", "U": "0,5488"}, ["right", "right"]),
        (1, {"s": 0.3, "u_X": 0.1}, ["differs", "follows"]),
        (1, {"mean": -1e300, "u_X": 0, "u": 0, "U": 1}, ["differs"] * 4),
        (2, {"u1": 5, "U1": 10}, ["differs", "follows"]),
        (4, {"u_x1": 1, "U_x1": 2.571}, ["differs", "follows"]),
    ],
)
def test_later_steps_go_on_from_the_students_own(number, steps, expected):
    assert verdicts(number, 1, steps)[0] == expected


@pytest.mark.parametrize("variant", [2, 17, 23, 29])
def test_the_solutions_own_numbers_are_right_with_no_remark(variant):
    first, third = (du.solve_assignment(number, variant).result for number in (1, 3))
    fourth = du.solve_assignment(4, variant).result
    for number, steps in (
        (1, {"y": first.value, "c_k": first.sensitivities["k"], "u": first.u, "U": first.U}),
        (3, {"u": third.u, "U": third.U}),
        (4, {"u_x2": fourth.u[1], "U_x2": fourth.U[1]}),
    ):
        assert verdicts(number, variant, steps) == (["right"] * len(steps), [""] * len(steps))


def test_the_windows_amplitude_is_a_reading():
    amplitude = du.solve_assignment(5, 2, transform="window").result.amplitude
    (verdict,), (hint,) = verdicts(5, 2, {"amplitude": amplitude})
    assert (verdict, "window" in hint) == ("right", True)


def test_steps_are_labelled_in_the_users_language(cli):
    out = cli("course", 3, "--variant", 1, "--check", "limit=0,275", "--lang", "uk")[1]
    assert "Межа основної похибки Δ, В" in " ".join(out.split())


@pytest.mark.parametrize(
    "typed", ["7.79 7.83 7,85", "7,79, 7.83; 7,85,", "7.79,7.83,7.85", "7.79,7.83 7,85\n", "7,79\t7,83\t7,85"]
)
def test_readings_keep_their_decimal_commas(typed):
    assert du.solve_assignment(1, 7, data={"readings": typed}).result.inputs["X"].value == pytest.approx(
        (7.79 + 7.83 + 7.85) / 3
    )


def test_a_comma_that_could_be_either_is_refused():
    with pytest.raises(du.DynuncError, match="Put spaces"):
        du.solve_assignment(1, 7, data={"readings": "7.79,7.83,7,85"})


def test_an_equation_over_a_variants_keeps_its_input(cli):
    flags = "course", 5, "--variant", 1, "--json", "--equation", "2*W' + W = P"
    assert cli(*flags)[1] == cli(*flags, "--input", "P")[1] != ""


def test_a_data_file_names_its_variant_and_options(cli, tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text(
        'variant = 12\n[options]\nduration = 5\nsample_rate = "20 kHz"\nfull_width = true\n'
        "[assignment5]\nparameters = { omega0 = 2.5 }"
    )
    assert du.solve_assignment(5, data=file).result.amplitude == pytest.approx(0.08511, abs=5e-6)
    for number, flags in ((1, ["--full-width"]), (3, [])):
        assert cli("course", number, "--data", file) == cli("course", number, "--variant", 12, *flags)
    flags = "--variant", 12, "--sample-rate", "20 kHz", "--parameter", "omega0=2.5"
    assert cli("course", 5, "--data", file, "--duration", 10) == cli("course", 5, *flags)


def test_a_formula_in_three_digits_is_right_and_one_in_two_is_close():
    solution = du.solve_assignment(5, 6, parameters={"tau": 1 / 3})
    assert du.check_work(solution, {"transfer": "1/(0.333*s + 1)"}).first is None
    assert "close" in du.check_work(solution, {"transfer": "1/(0.33*s + 1)"}).first.hint

"""Formulas, names and readings as a student writes them on paper."""

import math
import tomllib

import numpy as np
import pytest

import dynunc as du
from dynunc import gum
from dynunc.course import Problem


def verdicts(solution, steps):
    return [step.verdict for step in du.check_work(solution, steps).steps]


@pytest.mark.parametrize(
    ("variant", "steps"),
    [
        (6, {"K(р)": "1/(τр+1)", "W(jw)": "1/(1+jwtau)", "imaginary": "-ωτ/(1+ω²τ²)"}),
        (10, {"transfer": "1/(λs+1)"}),
        (1, {"transfer": "1/(ms^2+k1s+c1)", "response": "1/(c1 - m w^2 + ik1w)"}),
        (12, {"transfer": "β1β3αk/(s²+(β1+β2+β3αk)s+β1β3αk)"}),
        (13, {"transfer": "k/((aTp+1)(Tp+1))", "response": "k/(1-aT²ω²+jωT(a+1))"}),
    ],
)
def test_a_step_needs_no_signs_in_its_products(variant, steps):
    assert verdicts(du.solve_assignment(5, variant), steps) == ["right"] * len(steps)


@pytest.mark.parametrize("typed", ["1/τs", "1/τ(s+1)", "e^-as", "e^2as", "s^aτ"])
def test_a_product_that_could_end_in_two_places_is_refused(typed):
    with pytest.raises(du.DynuncError, match=r"\*"):
        du.check_work(du.solve_assignment(5, 6), {"transfer": typed})


def test_a_slip_of_its_own_does_not_follow_from_an_earlier_one():
    solution, wrong = du.solve_assignment(5, 6), {"transfer": "1/(tau*s - 1)"}
    assert verdicts(solution, wrong | {"modulus": "1/sqrt(1 + tau*w^2)"}) == ["differs", "differs"]
    assert verdicts(solution, wrong | {"real": "-1/(1 + tau^2*w^2)"}) == ["differs", "follows"]


@pytest.mark.parametrize(("own", "other"), [("w", "ω"), ("ω", "w")])
def test_a_coefficient_may_have_the_frequencys_letter(own, other):
    data = {"transfer": "1/(2*s + 1)", "signal": f"sin({own}*t)"}
    solution = du.solve_assignment(5, data=data, parameters={own: 3})
    steps = {
        "modulus": f"1/sqrt(1 + 4*{own}^2)",
        "image": f"{own}/(s^2 + {own}^2)",
        "spectrum": f"{own}/({own}^2 - {other}^2)",
    }
    assert verdicts(solution, steps) == ["right"] * 3
    assert "root is lost" in du.check_work(solution, {"modulus": f"1/(1 + 4*{own}^2)"}).first.hint


@pytest.mark.parametrize(
    "data",
    [
        {"transfer": "К(р) = к/(Тр+1)", "signal": "х(t) = Ае^(-2t)"},
        {"transfer": "k(p+1)/((Tp+1)(p+1))", "laplace": "X(p) = A/(p+2)"},
        {"equation": "Ty' + y = kx", "input": "x", "signal": "Ae^(-2t)"},
        {"equation": "Ty'' + (T + 1)y' + y = kx' + kx", "input": "x", "signal": "Ae^(-2t)"},
        {"equation": "T*Ux' + Ux = k*x", "input": "x", "signal": "Ae^(-2t)"},
        {"equation": "T*y'(t) + y(t) = k*x(t)", "input": "x(t)", "signal": "√9 exp(-2t)A/3"},
    ],
)
def test_an_own_problem_as_on_paper(data):
    """The output is 12*t*exp(-2*t), whose energy is 4.5."""
    solution = du.solve_assignment(5, data=data, parameters={"k": 2, "Т": 0.5, "A": 3})
    assert solution.result.spectral.u == pytest.approx(math.sqrt(4.5 / 20), rel=1e-6)


def test_a_phase_in_degrees():
    solution = du.solve_assignment(5, 6, data={"signal": "Asin(wt + 30°)"}, parameters={"A": 2, "w": 3})
    assert solution.result.evaluation.input_at([1.0]) == pytest.approx([2 * math.sin(3 + math.pi / 6)])


def test_a_name_with_its_own_sign_is_not_taken_apart():
    with pytest.raises(du.DynuncError, match='"Ts" has no value'):
        du.solve_assignment(5, 13, data={"transfer": "1/(Ts*s + 1)"})


@pytest.mark.parametrize(
    ("given", "letters"),
    [
        ({"equation": "my'' + by' + cy = kx(t - τ)", "input": "x", "signal": "2e^(-πt)"}, "m b c k τ"),
        ({"transfer": "k/(Tp + 1)", "signal": "Asin(wt) + Be^(-t/tau)"}, "k T A w B tau"),
    ],
)
def test_the_letters_that_need_values_are_found_before_any_has_one(given, letters):
    assert Problem.of(given).coefficients == letters.split()


def test_a_coefficient_e_without_a_value_is_not_taken_for_eulers_number():
    with pytest.raises(du.DynuncError, match="et"):
        du.solve_assignment(5, 6, data={"signal": "exp(-et)"})


def test_a_key_takes_its_unit_and_its_printed_letter():
    data = {"reading_V": "221,4 В", "range_V": "0,3 кВ", "temperature_C": "293,15 K", "class_c": 0.2}
    limit = (0.2 + 0.05 * (300 / 221.4 - 1)) / 100 * 221.4
    u = du.solve_assignment(3, 5, data=data | {"class_d": 0.05}).result.u
    assert u == pytest.approx(limit * math.sqrt(1.25 / 3))
    assert du.solve_assignment(2, 5, data={"γ": "0,5"}).given["gamma"] == "0.5"


@pytest.mark.parametrize("typed", ["5,1 В; 5,3 В; 4,9 В", "5,1 В 5,3 В 4,9 В"])
def test_readings_with_a_unit_get_the_mend_that_works(typed):
    with pytest.raises(du.DynuncError, match="without a unit"):
        du.solve_assignment(1, 7, data={"readings": typed})


def test_a_value_for_a_product_does_not_make_it_a_constant():
    with pytest.raises(du.DynuncError, match=r"Write w\*t"):
        du.Signal.from_time("exp(-t)*sin(wt)", {"wt": 3})
    with pytest.raises(du.DynuncError, match=r"Write T\*p"):
        du.Transducer.from_transfer("2/(Tp + 1)", {"Tp": 0.5})
    # The product is named first, so that nobody is asked for its value.
    with pytest.raises(du.DynuncError, match=r"Write w\*t"):
        du.Signal.from_time("A*sin(wt)")
    with pytest.raises(du.DynuncError, match=r"Write T\*p"):
        du.Transducer.from_transfer("k/(Tp + 1)")
    assert du.Transducer.from_transfer("2/(Tp*s + 1)", {"Tp": 0.5}).parameters["Tp"].value == 0.5


def test_one_unknown_in_several_spellings():
    expected = np.linalg.lstsq([[1, 0], [0, 1], [1, 1], [2, -1]], [1.02, 2.01, 3, 0.05])[0]
    typed = "х1 = 1,02; х2 = 2,01; x₁ + x_2 = 3; 2х1 - x2 = 0,05"
    solution = du.solve_assignment(4, data={"equations": typed, "P": "95 %"})
    assert (list(solution.result.values), solution.result.coverage) == (pytest.approx(expected), 0.95)
    assert verdicts(solution, {"x1": expected[0]}) == ["right"]
    for sums in (["х1", "х2", "x1 + х2", "2*х1 - x2"], ["x1", "x2", "х1 + x2", "2*x1 - х2"]):
        assert gum.least_squares(sums, [1.02, 2.01, 3, 0.05]).values == pytest.approx(expected)
    with pytest.raises(du.DynuncError, match="only in case"):
        du.solve_assignment(4, data={"equations": typed.replace("x2", "X2"), "P": 0.95})


@pytest.mark.parametrize(
    ("typed", "mean"),
    [("1 001,5; 1\xa0002,5; 999;", 1001), ("99 101 100", 100), ("100 101; 100 102; 100 103", 100102)],
)
def test_spaces_part_readings_or_group_digits(typed, mean):
    solution = du.solve_assignment(1, 7, data={"readings": typed, "formula": "Y = Хb/√к"})
    assert solution.result.value == pytest.approx(mean * 4.1 / math.sqrt(8.78))


@pytest.mark.parametrize("typed", ["1 001 1 002 1 003", "1\xa0001,5\n1\xa0002,3\n999,8"])
def test_spaces_that_may_group_digits_are_refused(typed):
    with pytest.raises(du.DynuncError, match="semicolon"):
        du.solve_assignment(1, 7, data={"readings": typed})


@pytest.mark.parametrize("line", ["parameters = { Т = 0.5 }", "τ = 1", "[parameters.ω0]"])
def test_a_bare_name_that_is_not_latin_gets_its_mend(tmp_path, line):
    (file := tmp_path / "mine.toml").write_text(line, "utf-8")
    with pytest.raises(du.DynuncError, match="Greek letters in quotes"):
        du.solve_assignment(5, 1, data=file)


@pytest.mark.parametrize("kind", ["dynamic", "budget", "compare"])
def test_the_ukrainian_starter_is_the_same_study(cli, tmp_path, kind):
    def unnamed(table):
        return {key: own for key, own in table.items() if key not in ("name", "title")}

    def plain(node):
        if isinstance(node, dict):
            return {key: plain(own) for key, own in unnamed(node).items()}
        return list(map(plain, node)) if isinstance(node, list) else node

    texts = []
    for language in ("en", "uk"):
        cli("new", file := tmp_path / f"{language}.toml", "--kind", kind, "--lang", language)
        texts.append(file.read_text("utf-8"))
    assert plain(tomllib.loads(texts[0])) == plain(tomllib.loads(texts[1]))
    assert "Щоб виконати" in texts[1]


def test_a_bracket_ends_an_exponent():
    solution = du.solve_assignment(5, 6, data={"signal": "te^(-at)cos(3t)"}, parameters={"a": 2})
    assert solution.result.evaluation.input_at([1.0]) == pytest.approx([math.exp(-2) * math.cos(3)])


@pytest.mark.parametrize(("typed", "mend"), [("2e-3t", r"2\*exp\(-3\*t\) or"), ("δ(t)", "short pulse")])
def test_a_signal_copied_from_a_page_gets_its_mend(typed, mend):
    with pytest.raises(du.DynuncError, match=mend):
        du.Signal.from_time(typed)


def test_commas_may_part_equations():
    solution = du.solve_assignment(4, data={"equations": "a=1, b=2, a+b=3,3", "P": 0.95})
    assert solution.result.values == pytest.approx([1.1, 2.1])


def test_a_step_is_not_named_as_the_flag_of_the_same_name(cli):
    assert "--check: transfer: " in cli("course", 5, "--variant", 6, "--check", "transfer=1/q")[2]


def test_a_letter_in_two_spellings_is_one_coefficient():
    """With tau = 0.5 in both, the output is 10*t*exp(-2*t), whose energy is 3.125."""
    solution = du.solve_assignment(5, 6, data={"signal": "5e^(-t/τ)"}, parameters={"τ": 0.5})
    assert solution.result.spectral.u == pytest.approx(math.sqrt(3.125 / 20), rel=1e-6)


def test_the_default_rate_does_not_cut_the_answer():
    """Over whole periods, a sine far below the corner has u_D = 1/2."""
    task = {"data": {"transfer": "1/(1e-8p + 1)", "signal": "sin(2π8000t)"}, "duration": 0.01}
    with pytest.raises(du.DynuncError, match="Give a higher"):
        du.solve_assignment(5, **task)
    assert du.solve_assignment(5, **task, sample_rate=1e6).result.spectral.u == pytest.approx(0.5, rel=1e-4)
    assert du.solve_assignment(5, **task, sample_rate="10 kHz").result.spectral.u < 0.1


def test_a_field_past_the_guides_limit_is_refused():
    with pytest.raises(du.DynuncError, match="only up to 400 A/m"):
        du.solve_assignment(3, 5, data={"H_A_per_m": 4000})

"""The letters that a student types, and the notation and wording of what is handed in."""

import re

import numpy as np
import pytest
from scipy.integrate import quad

import dynunc as du
from dynunc.course._letters import letters_of
from dynunc.course._problem import Problem
from dynunc.report.document._document import Formula, Heading, Math, Paragraph, Plot, Table
from dynunc.report.document._language import Translator
from dynunc.report.document._layout import numbered, numeric_columns, parts, plain, printed
from dynunc.report.views import document, summary


def blocks(result, lang="uk"):
    return document(result, Translator(lang)).blocks


def pieces(every):
    texts = [block.text for block in every if isinstance(block, Paragraph)]
    cells = [cell for block in every if isinstance(block, Table) for row in block.rows for cell in row]
    return [part for text in (*texts, *map(tuple, map(printed, cells))) for part in parts(text)]


def words(every):
    return " ".join(part for part in pieces(every) if isinstance(part, str))


def mathematics(every):
    lines = [line for block in every if isinstance(block, Formula) for line in block.lines]
    lines += [part.latex for part in pieces(every) if isinstance(part, Math)]
    return [re.sub(r"\\left|\\right|\\text\{[.,;]\}|\s", "", line) for line in lines]


def own(equation, signal, **parameters):
    return du.derive(*Problem(equation, "x", signal).build(parameters), duration=10, sample_rate=100)


@pytest.fixture(scope="module")
def key():
    return blocks(du.solve_assignment("all", "all"))


@pytest.fixture(scope="module")
def work():
    return blocks(du.solve_assignment("all", 21))


@pytest.mark.parametrize(
    ("variant", "printed", "name"),
    [
        (21, "β", "beta"),
        (1, "ω₀", "omega0"),
        (1, "ω0", "omega0"),
        (1, "omega_0", "omega0"),
        (1, "k₁", "k1"),
        (5, "αₖ", "alpha_k"),
        (10, "λ", "lambda"),
        (6, "equation.τ", "tau"),
        (27, "a₀", "a"),
        (27, "a0", "a"),
        (30, "β₀", "beta"),
    ],
)
def test_a_coefficient_is_set_by_its_printed_letter(variant, printed, name):
    result = du.solve_assignment(5, variant, parameters={printed: 0.5}).result.evaluation
    values = {**result.transducer.parameters, **result.signal.parameters}
    assert {n: q.value for n, q in values.items() if q.value != 1} == {name: 0.5}


@pytest.mark.parametrize(
    ("variant", "parameters", "message"),
    [
        (21, {"a0": 2}, 'no coefficient "a0"'),
        (21, {"β": 2, "beta": 3}, "the same coefficient"),
        (4, {"T₀": 2}, "duration has an option"),
    ],
)
def test_a_letter_is_never_guessed(variant, parameters, message):
    with pytest.raises(du.DynuncError, match=message):
        du.solve_assignment(5, variant, parameters=parameters)


def test_a_typed_name_wins_over_a_printed_one():
    assert Problem("y' + x0*y = x", "x", "exp(-x*t)").meant("x₀") == "x0"


@pytest.mark.parametrize(
    ("equation", "signal", "parameters", "expected"),
    [
        ("y = x - 0.2*dy/dt", "1/2*t", {}, ["0.2*y'(t) + y(t) = x(t)", "x(t) = 0.5*t"]),
        ("y' + y = x^2", "step(t - 1)", {}, ["y'(t) + y(t) = f(t), f = x^2", "x(t) = step(t - 1)"]),
        (
            "y'/a + y = x(t - 2)",
            "e^(-a*t)",
            {"a": 2, "signal.a": 3},
            ["(1/a)*y'(t) + y(t) = x(t - 2)", "x(t) = exp(-a*t)", "equation.a = 2; signal.a = 3"],
        ),
    ],
)
def test_the_summary_says_what_was_understood(equation, signal, parameters, expected):
    assert [row[1] for row in summary(own(equation, signal, **parameters), Translator())[0].rows] == expected


def test_no_programmer_notation_or_advice_is_handed_in(key, work):
    for every in (key, work):
        assert re.findall(r"[\d)]e[-+]?\d|[*^]|[a-z]{3,}|-\d|Перевірте|Застосуйте", words(every)) == []
        assert [line for line in mathematics(every) if re.search(r"[\d)]e[-+]?\d|\*", line)] == []
    assert "2,2086·10⁷" in words(key)
    assert {r"4{,}9\cdot10^{3}", r"\vartheta^{2}"} <= set(mathematics(key))
    assert r"Y=(35{,}1\pm3{,}8)\cdot10^{6}\quadt_P=1{,}96\quadP=0{,}95" in mathematics(work)
    assert "Рівняння 7 не узгоджується" in words(key)


def test_the_key_has_each_level_and_short_lists(key):
    answers = [block for block in key if isinstance(block, Table) and block.caption == "Відповіді"]
    assert all(all(numeric_columns(table)) for table in answers)
    for table in (answers[0], answers[3]):
        assert plain(table.header[-1]) == "P"
        assert {"0,95", "0,99"} <= {plain(row[-1]) for row in table.rows}
    assert {"1–31", "2, 4–13, 15–32"} <= {part for part in pieces(key) if isinstance(part, str)}


def test_the_windows_figure_has_its_source(work):
    # By Parseval, the formula is the energy of y' + y = x for an input that stops at T, over 2T.
    def output(t):
        return quad(lambda v: np.exp(2 * v - t) * v * np.cos(v), 0, t)[0]

    expected = np.sqrt((quad(lambda t: output(t) ** 2, 0, 10)[0] + output(10) ** 2 / 2) / 20)
    lines = mathematics(work)
    assert r"\Theta_{T}(j\omega)=\int_{0}^{T}\vartheta(t)e^{-j\omegat}\,dt" in lines
    (source,) = (line for line in lines if line.startswith(r"u_{T}=\pi"))
    assert float(source.rpartition("=")[2]) == round(expected, -1)
    assert "бо сигнал зростає" in words(work)
    assert "бо сигнал зростає" not in words(blocks(du.solve_assignment(5, 13)))


def test_an_image_keeps_its_signals_letter():
    capitals = {"theta": "Theta", "vartheta": "Theta", "phi": "Phi", "omega": "Omega"}
    for solution in du.solve_assignment(5, "all").solutions:
        letters = letters_of(solution.result.evaluation)
        assert all(
            image in (name, capitals.get(name, name.upper())) for name, image in letters.images.items()
        )
        constants = {*letters.of_signal.values(), *letters.of_transducer.values()}
        assert len(set(letters.images.values()) - constants) == 2


def test_the_text_names_each_figure_by_its_number(work):
    for every, count in ((work, 10), (blocks(own("y' + y = x", "exp(-t)")), 4)):
        cited = 0
        for i, block in enumerate(every):
            for noun, number in re.findall(r"(рисунку|таблиц[юі]) ?([\d.]*\d)?", words([block])):
                kind = Plot if noun == "рисунку" else Table
                assert number == next(n for b, n in list(numbered(every))[i:] if isinstance(b, kind))
                cited += 1
        assert cited == count == sum(isinstance(block, Plot | Table) for block in every)


def test_conclusions_and_abbreviations(work):
    ends = [i for i, block in enumerate(work) if block == Heading("Висновок", 2)]
    assert {"U=4{,}6", "U=0{,}0064", "U=4{,}5", "U=0{,}0063"} <= set(mathematics([work[ends[1] + 1]]))
    text = words(work)
    assert [text[text.index(short) - 1] for short in ("СКВ", "СКЗ")] == ["(", "("]
    (residuals,) = (block for block in work if isinstance(block, Table) and block.caption == "Нев’язки")
    assert all(re.fullmatch(r"\d+,\d{1,4}", plain(row[-1])) for row in residuals.rows)


@pytest.mark.parametrize("equation", ["y' + y = x", "y'' + y' + y = x", "0.5*y' + y = x"])
def test_a_formula_without_letters_is_printed_once(equation):
    shown = [block.lines for block in blocks(own(equation, "exp(-t)*sin(t)")) if isinstance(block, Formula)]
    steps = [lines for lines in shown if re.match(r"(\\operatorname\{..\} |\\left\|)?[KX]\(", lines[0])]
    assert list(map(len, steps)) == [1] * 9
    assert not any(r"1 + \omega^{2}" in lines[0] for lines in steps)


def test_a_derivation_has_no_warning_about_a_budget():
    (warning,) = du.solve_assignment(5, 7).result.warnings
    assert "the image's figure is only formal" in warning


@pytest.mark.parametrize(
    ("equation", "signal", "parameters"),
    [
        ("Т*у' + y = х", "ехр(-а*t)", {"T": 0.5, "a": 3}),
        ("T*y' + y = x", "е^(-a*t)", {"Т": "5·10^-1", "а": 3}),
        ("k[1] dy(t)/dt + y(t) = x(t)", "exp(-k[2]*t)", {"k1": 0.5, "k[2]": 3}),
    ],
)
def test_cyrillic_look_alikes_and_the_guides_indices(equation, signal, parameters):
    derivation = du.derive(*Problem(equation, "x", signal).build(parameters), duration=10)
    assert derivation.spectral.u == pytest.approx((15 * 20) ** -0.5)
    assert not re.search("[а-я]", " ".join(mathematics(blocks(derivation, "en"))), re.IGNORECASE)


def test_the_conjugate_comes_before_its_result_where_there_are_no_letters():
    lines = mathematics(blocks(own("0.5*y'' + 1.5*y' + y = 2*x", "5*exp(-2*t)*sin(3*t)")))
    conjugate = [line for line in lines if line.startswith(r"K(j\omega)=")][1]
    assert ["j" in form.rpartition("}{")[2] for form in conjugate.split("=")[1:]] == [True, False]

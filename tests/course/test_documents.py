"""What a student and a teacher get from the command line and from Python."""

import json
import re
import subprocess
import sys
import zipfile
from types import SimpleNamespace

import pytest
import sympy as sp

import dynunc as du
from dynunc.cli._app import main
from dynunc.course import working_of
from dynunc.course._derivation import derive
from dynunc.course._forms import S, Untidy, size
from dynunc.course._laplace import _stable
from dynunc.course._solve import solve_assignment
from dynunc.report.document._document import Formula, Math, Paragraph
from dynunc.report.document._language import Translator
from dynunc.report.document._layout import parts
from dynunc.report.math._lines import formula_lines, width
from dynunc.report.views import document
from dynunc.report.writers._word import _LINE_EM


def blocks(result, lang="en"):
    return document(result, Translator(lang)).blocks


def formulas(result):
    lines = (line for block in blocks(result) if isinstance(block, Formula) for line in block.lines)
    return [re.sub(r"\\left|\\right|\\text\{.\}|\s", "", line) for line in lines]


def prose(result, lang="en"):
    paragraphs = (block.text for block in blocks(result, lang) if isinstance(block, Paragraph))
    return " ".join(part for text in paragraphs for part in parts(text) if not isinstance(part, Math))


@pytest.fixture
def run(capsys):
    def command(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main(["course", *map(str, arguments)])
        assert stop.value.code == status
        return capsys.readouterr()

    return command


@pytest.mark.parametrize("variant", [5, 8, 14, 19, 22, 24, 27, 28])
def test_every_formula_fits_the_word_page(variant):
    every = [block for block in blocks(solve_assignment("all", variant), "uk") if isinstance(block, Formula)]
    assert len(every) > 50
    assert (
        max(width(row) for block in every for row in formula_lines(block.lines, _LINE_EM, "uk")) <= _LINE_EM
    )


@pytest.mark.parametrize(
    ("number", "variant", "expected"),
    [
        (5, 2, r"\frac{H_{0}}{Js^{2}+b_{0}l_{0}s+c_{0}l_{0}^{2}}"),
        (5, 4, r"(aT^{2}s^{2}+(aT+T)s+1)\Phi{(s)}=k\Theta{(s)}"),
        (5, 5, r"\frac{1}{\sqrt{(1-\omega^{2})^{2}+9\omega^{2}}}=\frac{1}{\sqrt{\omega^{4}+7\omega^{2}+1}}"),
        (5, 5, r"\frac{aT^{2}}{s}+\frac{2aT}{s^{2}}+\frac{2a}{s^{3}}"),
        (5, 8, r"\lim_{b\toa}\frac{e^{at}-e^{bt}}{a-b}=te^{at}"),
        (5, 9, r"+\frac{\alphaS}{mc}U{(t)}=\frac{\alphaS}{mc}\theta{(t)}"),
        (5, 9, r"=\frac{\alphaS}{mcs+\alphaS}"),
        (5, 21, r"\frac{(s-\beta)^{2}-a^{2}}{((s-\beta)^{2}+a^{2})^{2}}"),
        (1, 2, r"Y=(\frac{b}{k})^{3}+\sqrt{X}"),
        (1, 18, r"\frac{\partialY}{\partialX}=-\frac{3k^{2}}{X^{4}}"),
        (4, 1, r"\end{matrix}|=168"),
    ],
)
def test_formulas_are_written_as_a_person_would(number, variant, expected):
    assert any(expected in line for line in formulas(solve_assignment(number, variant)))


@pytest.mark.parametrize(
    ("variant", "phrase"),
    [
        (5, "The integral diverges"),
        (13, "as the guide prescribes"),
        (2, "a formal substitution"),
        (4, "has a meaning of its own"),
        (8, "is 0/0"),
        (8, "enters the equation nonlinearly"),
        (11, "for a general"),
        (27, "both the input and a constant"),
        (27, "The guide calls the signal"),
        (30, "both the output and a constant"),
    ],
)
def test_the_variants_notes_are_steps(variant, phrase):
    assert phrase in prose(solve_assignment(5, variant))


def test_ukrainian_prose_has_no_english_or_decimal_points():
    text = re.sub(r"(рисунку|таблиц[юі]) \d\.\d|\(5\.\d\d\)", "", prose(solve_assignment("all", 8), "uk"))
    assert re.findall(r"[a-z]{3,}|\d\.\d", text) == []


def test_five_assignments_in_one_word_file(run, tmp_path):
    run("all", "--variant", 26, "--lang", "uk", "--format", "both", "--out", tmp_path)
    text = zipfile.ZipFile(tmp_path / "report.docx").read("word/document.xml").decode()
    for expected in ("Рисунок 5.1 – ", "Таблиця 4.1 – ", "(5.1)", "<m:oMath", "не має дійсного значення"):
        assert expected in text
    assert text.count("<w:pageBreakBefore") == 4
    assert "<math" in (tmp_path / "report.html").read_text("utf-8")
    solutions = json.loads((tmp_path / "results.json").read_text())["solutions"]
    assert [solution["assignment"] for solution in solutions] == [1, 2, 3, 4, 5]
    assert solutions[0]["budget"] is None


def test_json_keys(run):
    fifth = json.loads(run(5, "--variant", 2, "--json").out)
    assert fifth["spectral"]["u"] == fifth["spectral"]["u_image"] == pytest.approx(60**-0.5)
    assert {"rms", "peak"} <= set(fifth["error"])
    for described in (fifth, *(json.loads(run(n, "--variant", 2, "--json").out) for n in (1, 3))):
        assert {"value", "u", "dof", "k", "U", "components"} <= set(described["budget"])
        assert {"name", "contribution"} <= set(described["budget"]["components"][0])
        assert isinstance(described["warnings"], list)


def test_json_builds_no_derivation():
    script = (
        "import sys; from dynunc.cli._app import program\n"
        "program(['course', '5', '--variant', '5', '--json'], obj={}, standalone_mode=False)\n"
        "sys.exit(sorted({'dynunc.course._working', 'matplotlib', 'pint'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_key_shows_progress_apart_from_its_json(run):
    printed = run(1, "--all", "--json")
    assert "32/32" in printed.err
    assert [s["variant"] for s in json.loads(printed.out)["solutions"] if not s["budget"]] == [26]


def test_the_key_goes_on_past_a_refused_coefficient(run, tmp_path):
    printed = run(5, "--all", "--parameter", "tau=-1", "--out", tmp_path).out
    assert "6, 20, 25" in printed
    rows = (tmp_path / "assignment5.csv").read_text("utf-8-sig").splitlines()
    assert float(rows[2].split(",")[1]) == pytest.approx(60**-0.5)
    assert rows[6] == "6,,,,,,"


def test_own_equation_and_signal(run):
    # 1/(1 + a*s) at exp(-b*t) has the energy 1/(2*b*(1 + a*b)).
    own = (5, "--equation", "a*dy/dt + y = x", "--input", "x", "--duration", "2 min", "--json")
    for signal in (("--signal", "e^(-a*t)"), ("--laplace", "1/(s + a)")):
        printed = run(*own, *signal, "--parameter", "a=0,5", "--parameter", "signal.a=3")
        assert json.loads(printed.out)["spectral"]["u"] == pytest.approx((15 * 240) ** -0.5)
    mixed = run(5, "--variant", 31, "--signal", "exp(-q*t)", "--parameter", "q=2", "--json")
    assert json.loads(mixed.out)["spectral"]["u"] == pytest.approx((12 * 20) ** -0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("5", "say which variant"),
        ("5 --variant 33", "from 1 to 32"),
        ("5 --variant 3 --all", "not both"),
        ("1 --variant 26", "no real value"),
        ("2 --variant 1 --parameter a=2", "--parameter belongs to assignment 5"),
        ("5 --variant 5 --full-width", "--full-width belongs to assignment 1"),
        ("5 --variant 5 --parameter a", "NAME=VALUE"),
        ("5 --variant 5 --parameter a=1 --parameter a=2", "each name once"),
        ("5 --variant 5 --parameter a=x", "parameters.a"),
        ("5 --variant 5 --parameter a=1,2,3", "parameters.a"),
        ("5 --variant 3 --parameter a=2", 'no coefficient "a"'),
        ("5 --variant 2 --duration 1e4", "overflow"),
        ("5 --signal t", "both --equation and --signal"),
        ("5 --signal t --equation y'+y=x", "go together"),
        ("5 --signal t --equation T*y'+y=x --input x", '"T" has no value'),
        ("5 --all --signal t", "at most one variant"),
    ],
)
def test_refusals(run, arguments, message):
    printed = run(*arguments.split(), status=2)
    assert message in printed.err
    assert not printed.out


@pytest.mark.parametrize(("number", "variant"), [(1, 3), (2, 3), (4, 3), (5, 3), ("all", 3), (3, "all")])
def test_every_result_has_a_plot_and_a_repr(number, variant):
    result = solve_assignment(number, variant)
    assert du.plot(result, lang="uk").axes[0].has_data()
    assert re.match(r"Assignment \d(, variant 3\n|\. )", repr(result))


@pytest.mark.parametrize(
    ("transfer", "signal", "phrase"),
    [
        ("1/(1 + s)", lambda: du.Signal.from_time("exp(-(t - 2)^2)"), "no rational Laplace image"),
        ("1/(1 + s)", lambda: du.Signal.from_samples([0, 1, 2, 1, 0, 0, 0, 0], 2), "given by its samples"),
        ("1/(1 + s)", lambda: du.Signal.from_time("t^14*exp(-t)"), "image of this signal is too long"),
        ("1/(1 + s)^16", lambda: du.Signal.from_shape("pulse", {"width": 1}), "of order 16"),
    ],
)
def test_what_has_no_tidy_form_is_said_so(transfer, signal, phrase):
    assert phrase in prose(derive(du.Transducer.from_transfer(transfer), signal(), duration=4))


def test_a_line_never_breaks_inside_a_number():
    rows = formula_lines([" ".join([r"1.5 \cdot 10^{7} (a + b + c)"] * 2)], 8, "en")
    assert len(rows) > 1
    assert not any(row[-1].tag == "mn" for row in rows)


def test_a_named_part_is_defined_once():
    lines = formulas(solve_assignment(5, 27))
    defined = [line.partition("{(")[0] for line in lines if re.match(r"(R|[MN](_\{\d\})?)\{\(", line)]
    assert defined == ["R", "M", "N_{1}", "N_{2}", "M_{1}", "M_{2}"]


@pytest.mark.parametrize(
    ("variant", "step", "most"), [(14, "window", 20), (12, "window_modulus", 30), (21, "spectrum", 60)]
)
def test_a_long_part_of_a_step_is_named_or_left_out(variant, step, most):
    work = working_of(solve_assignment(5, variant).result)
    assert max(map(size, (work.in_letters if step == "spectrum" else work.in_numbers)[step])) < most


def test_a_long_integrand_goes_by_the_names_of_its_factors():
    transfer = "(1 + b*s + c*s^2)/((1 + 2*z*s/w + s^2/w^2)*(1 + T1*s))"
    sensor = du.Transducer.from_transfer(transfer, {"b": 0.3, "c": 0.01, "z": 0.2, "w": 30, "T1": 0.1})
    signal = du.Signal.from_time("A*t*exp(-a*t)*cos(beta*t)", {"A": 2, "a": 5, "beta": 7})
    assert max(map(size, working_of(derive(sensor, signal, duration=10)).in_letters["density"])) < 30


@pytest.mark.parametrize("lag", [0.3, 0.7, 1.1, 2, 3, 5])
def test_rounding_does_not_make_an_undamped_factor_stable(lag):
    """With c = a*b, the cubic is (s + a)*(s^2 + b)."""
    a, b, c = sp.symbols("a b c")
    hand = SimpleNamespace(value_of=lambda own: float(own.subs({a: lag, b: 2, c: 2 * lag})))
    with pytest.raises(Untidy):
        _stable(S**3 + a * S**2 + b * S + c, hand)

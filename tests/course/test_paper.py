"""The guide's steps and frame, and the textbook's forms and links."""

import json
import math
import re
from itertools import pairwise

import docx
import pytest
import sympy as sp

import dynunc as du
from dynunc.report.document import Formula, Heading, Paragraph, Placeholder, Translator, numbered, plain
from dynunc.report.views import document
from dynunc.report.views._textbook import textbook_blocks


def blocks(result, lang="en"):
    return list(document(result, Translator(lang)).blocks)


def text(every):
    lines = (
        " ".join(block.lines) if isinstance(block, Formula) else plain(block.text)
        for block in every
        if isinstance(block, Formula | Paragraph | Heading)
    )
    return re.sub(r"\\left|\\right|\\text\{[.,]\}|\\,", "", "\n".join(lines)).replace("\xa0", " ")


def is_in_order(whole, phrases):
    places = [whole.replace(" ", "").index(phrase.replace(" ", "")) for phrase in phrases]
    return places == sorted(places)


def test_the_guides_steps_in_the_guides_order():
    assert is_in_order(
        text(blocks(du.solve_assignment(5, 5))),
        [
            r"(s^{2} + 3 s + 1) U{(s)} = \Theta{(s)}",
            r"\frac{(1 - \omega^{2}) - 3 j \omega}{((1 - \omega^{2}) + 3 j \omega) ((1 - \omega^{2}) "
            r"- 3 j \omega)}",
            r"\operatorname{Re} K(j \omega)",
            r"\frac{2}{(j \omega)^{3}} = \frac{2 j}{\omega^{3}}",
            r"\pi^{-1/2} ((2 T)^{-1} \int_{0}^{\pi F_{s}} |K(j \omega)|^{2} |\Theta(j \omega)|^{2} "
            r"d\omega)^{1/2}",
            "formula (5.57), the guide allows",
            r"\pi^{-1/2} u_{D}(\omega) \cos \omega t",
            "gives the amplitude 415000",
            "gives the amplitude 12.78",
            "Conclusion\nThe amplitude of the dynamic uncertainty u_D(t) is 12.78",
            r"prints 6.6 \cdot 10^{-7}",
            "(5.10)",
        ],
    )


def test_only_the_guides_own_example_has_its_remark():
    assert "U(x_{1}) = 2.03" in text(blocks(du.solve_assignment(4, 32)))
    assert "its example" not in text(blocks(du.solve_assignment(4, 32, data={"P": 0.99})))
    assert "its example" not in text(blocks(du.solve_assignment(5, 5, data={"signal": "a*t"})))


def test_the_closed_form_and_the_relative_figure(cli):
    own = (
        "--transfer",
        "1/(tau*s + 1)",
        "--signal",
        "exp(-a*t)",
        "--parameter",
        "tau=0.5",
        "--parameter",
        "a=3",
    )
    spectral = json.loads(cli("course", 5, *own, "--estimate", "0,5", "--json")[1])["spectral"]
    assert spectral["relative"] == pytest.approx(100 / math.sqrt(15 * 20) / 0.5)
    lag, pulse = (
        du.Transducer.from_transfer("1/(tau*s + 1)", {"tau": 0.5}),
        du.Signal.from_time("exp(-a*t)", {"a": 3}),
    )
    a, tau = sp.symbols("a tau", real=True)
    assert sp.simplify(du.derive(lag, pulse, duration=10).steps["energy"] ** 2 * 2 * a * (a * tau + 1)) == 1
    shown = text(textbook_blocks(du.evaluate(lag, pulse, duration=10), Translator()))
    assert shown.count("= 0.2582") == 2
    assert is_in_order(shown, ["(5.10)", "closed form", r"a \tau + 1", r"5.774\text{\%}"])


def test_the_vibration_channel_keeps_its_units_and_explains_the_printed_number():
    signal = du.Signal.from_laplace("A*w0/(s^2 + w0^2)", {"A": 1e-4, "w0": 314})
    shown = text(
        blocks(du.derive(du.load_model("vibration_channel"), signal, duration=10, sample_rate=1e4), "uk")
    )
    assert is_in_order(shown, [r"m = 0{,}04\text{кг}", r"\text{Н·с/м}", "Висновок", "надруковано 0{,}02"])


@pytest.mark.parametrize(
    ("link", "signal", "u", "phrase"),
    [
        ("--model integrator", "exp(-t)", None, "The link integrates"),
        ("--equation y'=x --input x", "sin(t)", None, "The link integrates"),
        # The output is t*exp(-t), whose energy is 1/4.
        ("--transfer 1/s", "(1-t)*exp(-t)", math.sqrt(1 / 80), "no dynamic error"),
        # |K*X| is 1 over the whole band.
        ("--transfer 1+s", "exp(-t)", math.sqrt(1e4 / 20), "over an unlimited band u_D diverges"),
        (
            "--equation y=x'+x --input x",
            "t*exp(-t)",
            math.sqrt(math.atan(1e4 * math.pi) / 20 / math.pi),
            "converges",
        ),
        ("--transfer s/(s+1)", "1", math.sqrt(math.atan(1e4 * math.pi) / 20 / math.pi), "no dynamic error"),
    ],
)
def test_integrating_and_forcing_links(cli, link, signal, u, phrase):
    code, out, _ = cli("course", 5, *link.split(), "--signal", signal, "--json")
    described = json.loads(out)
    assert (code, described["spectral"]["u"], described["error"]) == (0, u and pytest.approx(u), None)
    assert phrase in " ".join(described["warnings"])


def test_an_integrators_document_says_what_diverges_and_what_does_not():
    derivation = du.derive(du.Transducer.from_transfer("1/s"), du.Signal.from_time("1"), duration=3)
    # The output is t, whose energy over 3 s is 9.
    assert is_in_order(
        text(blocks(derivation)), ["diverges", "has no amplitude", f"is {math.sqrt(9 / 6):.4g}"]
    )


@pytest.fixture(scope="module")
def paper():
    return du.course_paper(
        du.solve_assignment("all", 26), {"student": "Петренко $О$ <І>", "topic": "Ціна $1"}
    )


def test_the_papers_parts_and_numbers(paper):
    every = list(numbered(blocks(paper, "uk")))
    parts = [
        f"{number} {block.text.split()[0]}".strip()
        for block, number in every
        if getattr(block, "level", 0) == 1
    ]
    assert parts == [
        "Індивідуальне",
        "Анотація",
        "Вступ",
        "1 Огляд",
        "2 Оцінювання",
        "Висновки",
        "Перелік",
        "А Додаток",
    ]
    assert [n for block, n in every if getattr(block, "level", 0) == 2 and n] == [
        f"2.{i}" for i in range(1, 6)
    ]
    formulas = [n for block, n in every if isinstance(block, Formula) and "." in n]
    assert formulas == [f"2.{i + 1}" for i in range(len(formulas))]
    assert sum(isinstance(block, Placeholder) for block, _ in every) == 5
    assert re.findall(r"\[(\d)\]", text(block for block, _ in every)) == ["1", "2", "1", "3"]


def test_formulas_are_punctuated_as_the_guide_asks(paper):
    every = blocks(paper, "uk")
    for block, after in pairwise(every):
        if isinstance(block, Formula) and "array" not in block.lines[0]:
            runs_on = isinstance(after, Formula) or getattr(after, "runs_on", False)
            assert [line[-2] for line in block.lines] == [*"," * (len(block.lines) - 1), ".,"[runs_on]]
        if isinstance(block, Paragraph):
            assert block.runs_on == bool(re.match(r"де\b(?!:)", plain(block.text)))


def test_the_paper_in_word(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "title.toml").write_text('group = "МІТ-21"\nyear = 2025', encoding="utf-8")
    command = ("course", "all", "--variant", 13, "--coursework", "--title-page", "title.toml", "--year", 2026)
    assert cli(*command, "--lang", "uk", "--format", "docx")[0] == 0
    file = docx.Document(tmp_path / "coursework13" / "report.docx")
    page, paragraphs = file.sections[0], file.paragraphs
    assert page.different_first_page_header_footer
    assert [page.first_page_header.paragraphs[0].text, page.first_page_footer.paragraphs[0].text] == [
        "",
        "Вінниця – 2026",
    ]
    assert is_in_order(
        " ".join(p.text for p in paragraphs), ["Міністерство", "КУРСОВА РОБОТА", "МІТ-21", "ECTS", "Зміст"]
    )
    chapters = [p for p in paragraphs if p.style.name == "Heading 1"]
    assert all(p.paragraph_format.page_break_before and p.runs[0].font.all_caps for p in chapters)
    assert {p.paragraph_format.first_line_indent for p in paragraphs if p.text.startswith("де")} == {0}
    several = next(table for table in file.tables if len(table.rows) == 3 and len(table.columns) == 2)
    assert [row.cells[1].text for row in several.rows] == ["", "", "(2.3)"]
    body = file.element.body
    targets = {code.split()[-1] for code in body.xpath(".//w:instrText/text()")}
    assert targets == set(body.xpath(".//w:bookmarkStart/@w:name"))
    (paper := tmp_path / "coursework13" / "report.docx").write_bytes(b"my own text")
    assert cli(*command)[0] == 0
    assert b"my own text" in [file.read_bytes() for file in paper.parent.iterdir() if file.is_file()]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("5 --variant 1 --coursework", "all five assignments"),
        ("all --variant 1 --group A", "--group goes with --coursework"),
        ("5 --variant 1 --estimate 5mV", "without a unit"),
        ("all --new 1", "from 2 to 100"),
        ("all --new 5 --variant 3", "--variant goes with"),
        ("all --variant 1 --check u=1", "one assignment"),
        ("1 --variant 1 --transfer 1", "belongs to assignment 5"),
    ],
)
def test_refusals(cli, arguments, message):
    code, out, err = cli("course", *arguments.split())
    assert (code, out, message in err) == (2, "", True)


@pytest.mark.parametrize("shape", ["square", "triangle", "trapezoid", "gaussian"])
def test_every_shape_has_a_derivation(shape):
    signal = du.Signal.from_shape(shape, {"frequency" if shape in ("square", "triangle") else "width": 1})
    shown = text(
        blocks(du.derive(du.Transducer.from_transfer("1/(1 + s)"), signal, duration=3, sample_rate=50))
    )
    assert is_in_order(shown, ["formula (5.55)", "The amplitude of the dynamic uncertainty"])


def test_an_integrators_parts_are_cancelled():
    steps = du.derive(du.load_model("integrator"), du.Signal.from_time("1"), duration=3).steps
    assert (str(steps["real"]), str(steps["imaginary"]), "conjugate" in steps) == ("0", "-K/omega", False)

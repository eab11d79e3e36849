import pickle
import re
import shutil
import subprocess
import zipfile

import docx
import matplotlib
import numpy as np
import pytest
from docx.oxml.ns import qn
from lxml import html

from dynunc import DynuncError
from dynunc.report import plotting
from dynunc.report._api import plot, save_report
from dynunc.report.document import Axis, Line, Panel, Plot, bar
from dynunc.report.document._document import Formula, Heading, Table
from dynunc.report.document._language import Translator
from dynunc.report.document._layout import clean, heading, numbered, numeric_columns
from dynunc.report.math._mathml import mathml
from dynunc.report.writers._word_math import equation


def test_numbers_run_by_section_and_kind():
    formula, table = Formula(["x"]), Table("T", ["a"], [])
    blocks = [formula, Heading("A", number=5), formula, table, Heading("a", 2), formula, Heading("B"), table]
    assert [number for _, number in numbered(blocks)] == ["1", "5", "5.1", "5.1", "5.1", "5.2", "6", "6.1"]
    assert heading(Heading("Assignment 5", number=5), "5") == "Assignment 5"


def test_numeric_columns():
    table = Table("", ["a", "b", "c"], [["ADC", "-1,5e-7", "12 %"], ["2", "∞", "–"]])
    assert numeric_columns(table) == [False, True, True]


def test_html_is_self_contained_and_keeps_text_as_text(sample, tmp_path):
    page = html.parse(save_report(sample, tmp_path / "a.HTML", lang="uk")).getroot()
    assert page.xpath("//script | //link") == []
    assert all(link.startswith(("data:image/png", "#")) for link in page.xpath("//@src | //@href"))
    assert page.findtext(".//h1") == clean(sample.name)
    assert clean(sample.name).replace(" ", "\xa0") in page.xpath("//mtext/text()")
    assert page.findtext(".//figcaption") == f"Рисунок 5.1 – {clean(sample.name)}"
    assert page.xpath("//td[@class='number']/text()")[0] == "0,25"


def test_word_has_the_course_layout(sample, tmp_path):
    file = docx.Document(save_report(sample, tmp_path / "a.docx", lang="uk"))
    page, body = file.sections[0], file.styles["Body Text"]
    sides = ("page_width", "page_height", "left_margin", "top_margin", "bottom_margin", "right_margin")
    assert [round(getattr(page, side).mm) for side in sides] == [210, 297, 20, 20, 20, 10]
    assert (body.font.name, body.font.size.pt) == ("Times New Roman", 14)
    assert body.paragraph_format.line_spacing == 1.5
    assert page.header._element.xpath(".//w:fldSimple/@w:instr") == ["PAGE"]
    assert file.tables[1].cell(0, 1).text == "(5.2)"
    captions = {paragraph.text: paragraph._p for paragraph in file.paragraphs}
    assert captions["Таблиця 6.1 – Budget"].getnext().tag == qn("w:tbl")
    assert captions[f"Рисунок 5.1 – {clean(sample.name)}"].getprevious().xpath(".//w:drawing")


@pytest.mark.parametrize(
    ("formula", "tag", "children"),
    [
        (r"\sqrt{x}", "rad", ["radPr", "deg", "e"]),
        (r"\int f \, dt", "nary", ["naryPr", "sub", "sup", "e"]),
        (r"\sum_{i=1}^{n} x_i", "nary", ["naryPr", "sub", "sup", "e"]),
        (r"\overline{x}", "bar", ["barPr", "e"]),
        (r"\hat{x}", "acc", ["accPr", "e"]),
        (r"\lim_{a \to b}", "limLow", ["e", "lim"]),
        (r"\left|\begin{matrix}1&2\\3&4\end{matrix}\right|", "d", ["dPr", "e"]),
        (r"|x|", "d", ["dPr", "e"]),
    ],
)
def test_equations_are_native(formula, tag, children):
    (element,) = equation(mathml(formula))
    assert element.tag == qn(f"m:{tag}")
    assert [child.tag for child in element] == [qn(f"m:{name}") for name in children]


def test_an_integrand_ends_at_the_relation():
    integral = equation(mathml(r"\int_0^T x dt = y"))[0]
    assert "".join(text.text for text in integral[-1].iter(qn("m:t"))) == "xdt"


def test_word_keeps_every_letter_and_digit_of_a_formula():
    row = mathml(r"a = \left. \frac{b_1^2}{\sqrt[3]{c}} \right|_{d} + \sum_e f \text{ g} + [h; 0{,}5)")
    written = "".join(text.text for text in equation(row).iter(qn("m:t")))
    assert sorted(re.findall(r"\w", written)) == sorted("ab123cdefgh05")


def test_word_keeps_no_stale_part_of_its_template(sample, tmp_path):
    with zipfile.ZipFile(save_report(sample, tmp_path / "a.docx")) as archive:
        assert [name for name in archive.namelist() if re.search("thumbnail|WithEffects", name)] == []


@pytest.mark.skipif(not (shutil.which("soffice") and shutil.which("pdftotext")), reason="needs LibreOffice")
def test_libreoffice_reads_every_equation(sample, tmp_path):
    file = save_report(sample, tmp_path / "a.docx", lang="uk")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", "pdf", file], cwd=tmp_path, check=True)
    text = subprocess.check_output(["pdftotext", tmp_path / "a.pdf", "-"]).decode()
    assert "(5.14)" in text
    assert not set(text) & set("¿❑")


def test_refusals(sample, tmp_path):
    with pytest.raises(DynuncError, match=r"\.html or \.docx"):
        save_report(sample, tmp_path / "a.pdf")
    with pytest.raises(DynuncError, match="cannot be shown"):
        save_report(3, tmp_path / "a.html")
    with pytest.raises(DynuncError, match="Use waves"):
        plot(sample, "wave")
    with pytest.raises(DynuncError, match="en or uk"):
        plot(sample, lang="ua")
    assert list(tmp_path.iterdir()) == []


def test_a_figure_shows_itself_with_decimal_commas_and_changes_no_setting(sample):
    before = dict(matplotlib.rcParams.copy())
    figure = plot(sample, "waves", lang="uk")
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert "0,5" in [label.get_text() for label in figure.axes[0].get_xticklabels()]
    assert figure.axes[1].get_yticklabels()[0].get_text() == "Meter 1.5"
    assert dict(matplotlib.rcParams.copy()) == before
    assert len(pickle.loads(pickle.dumps(plot(sample))).axes) == 2


def test_long_names_leave_room_for_the_plot():
    x = np.array([1.0, 2.0])
    curves = [Line(x, np.array([1.1, 1.7]), "name " * 60, colour) for colour in range(2)]
    bars = Panel(Axis(), Axis(names=("name $ " * 60,)), [bar(0, 0, 1)])
    plot = Plot("", "", lambda: [[bars, Panel(Axis("x"), Axis("y", is_log=True), curves)]])
    figure = plotting.figure([plot], Translator("uk"))
    figure.draw_without_rendering()
    assert min(axes.get_position().width for axes in figure.axes) > 0.1
    assert "1,2" in [label.get_text() for label in figure.axes[1].get_yticklabels()]

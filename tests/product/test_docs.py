"""The manual's examples run, and its links and lists are true."""

import re
import runpy
import shutil
import tomllib

import pytest

from dynunc.transducers._catalogue import listing
from tests.product.pages import PAGES, ROOT, blocks, run_examples


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, scratch, cli):
    run_examples(page, cli)
    for written in re.findall(r'\.png "(.+?)"\)', page.read_text("utf-8")):
        assert (scratch / written).read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?[ )]", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], target


def test_every_picture_is_shown_and_can_be_remade():
    text = " ".join(page.read_text("utf-8") for page in PAGES)
    makers = " ".join(file.read_text("utf-8") for file in (ROOT / "docs" / "pictures").glob("*.py"))
    for picture in (ROOT / "docs").rglob("*.png"):
        assert f"images/{picture.name}" in text
        assert f'{picture.name} "' in text or f"def {picture.stem}(" in makers, picture.name


def test_the_catalogue_page_has_every_model():
    page = (ROOT / "docs" / "catalogue.md").read_text("utf-8")
    for name, model in listing().models.items():
        assert f"`{name}`" in page
        is_long = name[-1].isdigit() or name == "pressure_line"
        assert is_long or f"`{model.get('equation') or model['transfer']}`" in page


def test_the_script(scratch):
    result = runpy.run_path("examples/script.py")["result"]
    assert [row.kind for row in result.budget.components] == [
        "quantization",
        "reference",
        "dynamic",
        "parameters",
        "sampling",
    ]
    assert (scratch / "overview.png").read_bytes().startswith(b"\x89PNG")
    assert "data:image/png" in (scratch / "report.html").read_text("utf-8")


def test_the_force_balance_example(scratch):
    results = runpy.run_path("examples/force_balance.py")["results"]
    open_loop, closed = (result.budget for result in results.values())
    # The spring's 5 % enters twice. With a loop gain of 400 little is left but the coil's 0.05 %.
    assert open_loop.relative_u == pytest.approx(0.1, rel=0.1)
    assert 0.0005 < closed.relative_u < 0.002


def test_the_citation_has_the_package_s_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")

from pathlib import Path

import pytest

from dynunc.app._uploads import Uploads
from dynunc.app.jobs._common import Context
from dynunc.report.document import Translator
from tests.app.driving import served
from tests.app.simulated import Tab, run_at_once


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with served(home=(home := tmp_path_factory.mktemp("home"))) as address:
        yield address, home


@pytest.fixture
def address(server):
    """Of the app, with an empty desk."""
    for file in filter(Path.is_file, list(server[1].rglob("*"))):
        file.unlink(missing_ok=True)
    return server[0]


@pytest.fixture
def visit(monkeypatch, tmp_path):
    """Opens a page without a browser. Visits that name the same `browser` share a desk."""
    downloads, tabs = run_at_once(monkeypatch), []

    def open_tab(page, browser="mine", language="en"):
        tabs.append(Tab(page, tmp_path / browser, downloads, language))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.client.delete()


@pytest.fixture
def context(tmp_path):
    (tmp_path / "uploads").mkdir()
    return Context(Uploads(tmp_path / "uploads"), Translator())


@pytest.fixture
def answer():
    """Runs a job in this process, and gives the parts of its answer by name."""

    class Parts(dict):
        show = dict.__setitem__

        def progress(self, text, share=None):
            assert share is None or 0 <= share <= 1

    def run(job, *arguments):
        job(*arguments, parts := Parts())
        return parts

    return run

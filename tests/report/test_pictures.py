"""From figures to PNG files."""

import io
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import dynunc as du
from dynunc.report import plotting
from dynunc.report.document import Axis, Document, Line, Panel, Plot, bar, column

EXAMPLE = Path(__file__).parents[2] / "examples" / "accelerometer.toml"
X = np.linspace(1, 100, 300)


def curve(y, label="y", is_log=False):
    return Panel(Axis("x"), Axis(label, is_log=is_log), [Line(X, y)], "A title")


def bars(name):
    return Panel(Axis(), Axis(names=(name, "b")), [bar(0, 0, 1e-7), bar(1, 0, 3e-7)])


PANELS = [
    curve(X),
    curve(-1e5 - X / 7),
    curve(X**-5, is_log=True),
    curve(X, "two\nlines"),
    bars("a"),
    bars("W" * 39),
]
PLOTS = [Plot(f"plot{i}", "", partial(column, panel), (6.6, 2.9)) for i, panel in enumerate(PANELS)]
DOCUMENT = Document("", PLOTS, "uk")


@pytest.fixture(scope="module")
def pictures():
    return plotting.pictures(DOCUMENT)


def test_a_png_has_the_plots_size_and_resolution(pictures):
    opened = Image.open(io.BytesIO(pictures[PLOTS[0]]))
    assert (*opened.size, *opened.info["dpi"]) == pytest.approx((1320, 580, 200, 200), abs=0.02)


@pytest.mark.parametrize("plot", PLOTS, ids=lambda plot: plot.name)
def test_a_plot_fills_its_picture_and_nothing_is_cut(pictures, plot):
    inked = np.asarray(Image.open(io.BytesIO(pictures[plot])).convert("L")) < 250
    for across in (inked.any(axis=0), inked.any(axis=1)):
        assert not across[:3].any()
        assert not across[-3:].any()
        assert across[:25].any()
        assert across[-25:].any()


def test_the_first_example_loads_no_reader_of_records(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "dynunc", "run", EXAMPLE, "--out", tmp_path]
    loaded = subprocess.run(command, capture_output=True, check=True).stderr
    assert len(list(tmp_path.glob("*.png"))) == 10
    assert b"matplotlib.figure" in loaded
    assert not [name for name in (b"records.formats", b" control\n") if name in loaded]


def test_the_first_example_has_a_unit_for_its_sensitivity_and_u_D(tmp_path):
    page = du.save_report(du.run_study(EXAMPLE), tmp_path / "report.html").read_text("utf-8")
    # u_D is S0 times the input's RMS over √2, but for the little that the resonance adds.
    expected = 0.22773 * 1000 * (0.2 / 0.35 / 2) ** 0.5 / 2**0.5
    assert float(re.search(r">([\d.]+) pC<", page)[1]) == pytest.approx(expected, rel=0.005)
    assert ">0.22773 pC/(m/s²)<" in page

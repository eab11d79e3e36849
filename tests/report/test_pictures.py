"""From figures to PNG files."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from dynunc.report.document import Document, Plot
from dynunc.report.plotting import Pictures, finish, line

EXAMPLE = Path(__file__).parents[2] / "examples" / "accelerometer.toml"
X = np.linspace(1, 100, 300)


def curve(y, label="y", scale="linear"):
    def draw(made):
        line(axes := made.add_subplot(), X, y)
        axes.set_yscale(scale)
        finish(axes, "x", label, "A title")

    return draw


def bars(name):
    def draw(made):
        made.add_subplot().barh([0, 1], [1e-7, 3e-7], tick_label=[name, "b"])

    return draw


DRAWS = [
    curve(X),
    curve(-1e5 - X / 7),
    curve(X**-5, scale="log"),
    curve(X, "two\nlines"),
    bars("a"),
    bars("W" * 39),
]
PLOTS = [Plot(f"plot{i}", "", draw, (6.6, 2.9)) for i, draw in enumerate(DRAWS)]
DOCUMENT = Document("", PLOTS, "uk")


@pytest.fixture(scope="module")
def pictures():
    return dict(Pictures(DOCUMENT))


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

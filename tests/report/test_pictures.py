"""From figures to PNG files, in one process or in two."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from dynunc.report.document import Document, Plot, Translator
from dynunc.report.plotting import Pictures, _painter, figure, finish, line
from dynunc.report.plotting._raster import compressed, pixels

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


def not_picklable(made):
    made.add_subplot().xaxis.set_major_formatter(lambda x, _: f"<{x:.1f}>")


DRAWS = [
    curve(X),
    curve(-1e5 - X / 7),
    curve(X**-5, scale="log"),
    curve(X, "two\nlines"),
    bars("a"),
    bars("W" * 39),
]
PLOTS = [Plot(f"plot{i}", "", draw, (6.6, 2.9)) for i, draw in enumerate([not_picklable, *DRAWS])]
DOCUMENT = Document("", PLOTS, "uk")


@pytest.fixture(scope="module")
def alone():
    return dict(Pictures(DOCUMENT))


@pytest.fixture
def painter(monkeypatch):
    monkeypatch.setattr(_painter, "_cores", lambda: 2)
    with _painter.second_painter():
        yield _painter.PAINTER.get()


def test_a_png_holds_the_pixels_and_the_resolution():
    image = pixels(figure(curve(X), Translator("en"), (3.01, 2)), 150)
    Image.open(io.BytesIO(compressed(image))).verify()
    opened = Image.open(io.BytesIO(compressed(image, 150)))
    assert np.array_equal(opened, np.asarray(image)[:, :, :3])
    assert opened.info["dpi"] == pytest.approx((150, 150), abs=0.02)


@pytest.mark.parametrize("plot", PLOTS, ids=lambda plot: plot.name)
def test_a_plot_fills_its_picture_and_nothing_is_cut(alone, plot):
    inked = np.asarray(Image.open(io.BytesIO(alone[plot])).convert("L")) < 250
    for across in (inked.any(axis=0), inked.any(axis=1)):
        assert not across[:3].any()
        assert not across[-3:].any()
        assert across[:25].any()
        assert across[-25:].any()


def test_a_second_process_draws_the_same_pictures(alone, painter):
    pictures = Pictures(DOCUMENT)
    there = [future.result() for _, future in pictures._offered.values()]
    assert there == [None, *(alone[plot] for plot in PLOTS[1:])]
    assert dict(pictures) == alone


def test_a_second_process_that_dies_is_not_missed(alone, painter):
    painter._process.kill()
    assert dict(Pictures(DOCUMENT)) == alone


def test_a_fault_in_drawing_shows_in_the_first_process(painter):
    pictures = Pictures(Document("", [Plot("bad", "", lambda made: made.text(0, 0, r"$\nosuch$"))], "en"))
    assert [future.result() for _, future in pictures._offered.values()] == [None]
    with pytest.raises(ValueError, match="nosuch"):
        dict(pictures)


def test_the_second_process_ends_with_its_use(monkeypatch):
    monkeypatch.setattr(_painter, "_cores", lambda: 2)
    with pytest.raises(KeyboardInterrupt), _painter.second_painter():  # noqa: PT012
        process = _painter.PAINTER.get()._process
        raise KeyboardInterrupt
    assert process.poll() is not None
    assert _painter.PAINTER.get() is None


def test_the_first_example_loads_no_reader_of_records_and_no_special_functions(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "dynunc", "run", EXAMPLE, "--out", tmp_path]
    loaded = subprocess.run(command, capture_output=True, check=True).stderr
    assert len(list(tmp_path.glob("*.png"))) == 10
    assert b"matplotlib.figure" in loaded
    assert not [name for name in (b"scipy.special", b"records.formats", b" control\n") if name in loaded]

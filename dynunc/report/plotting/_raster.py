"""A figure as pixels, and those as a PNG file."""

import struct
import zlib

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator
from matplotlib.transforms import Bbox

DPI = 200
_RGB = 2
"""The colour type in a PNG's header."""
_EFFORT = 3
"""Of zlib's nine levels. The next takes twice as long, for a sixth less."""
_PAD = 3 / 72
"""In inches, as the constrained layout has it."""
_LEAST_KEPT = 0.85
"""Of an axis's length. The ticks that were chosen for the whole of it may crowd on less."""


def _place_alone(axes: Axes, drawn: Figure) -> None:
    """Fit the only plot of a figure to it in one step, if it can keep the ticks that it has.

    The constrained layout measures twice, since ticks follow the size, and that is half of a picture's time.
    """
    chosen = {axis: axis.get_major_locator() for axis in (axes.xaxis, axes.yaxis)}
    for axis, locator in chosen.items():
        if isinstance(locator, MaxNLocator | LogLocator):
            low, high = sorted(axis.get_view_interval())
            slack = 1e-10 * (high - low if isinstance(locator, MaxNLocator) else low)
            axis.set_major_locator(FixedLocator([x for x in locator() if low - slack <= x <= high + slack]))
    inner, outer = axes.bbox.frozen(), axes.get_tightbbox(for_layout_only=True) or axes.bbox
    room = Bbox(drawn.bbox.padded(-_PAD * drawn.dpi).get_points() + inner.get_points() - outer.get_points())
    if min(room.width / inner.width, room.height / inner.height) >= _LEAST_KEPT:
        axes.set_position(room.transformed(drawn.transFigure.inverted()))
        drawn.set_layout_engine("none")
        return
    for axis, locator in chosen.items():
        axis.set_major_locator(locator)


def pixels(drawn: Figure, dpi: int = DPI, *, last: bool = False) -> memoryview:
    """If this is the `last` use of the figure, it may be left with a fixed layout."""
    before, canvas = drawn.dpi, FigureCanvasAgg(drawn)
    drawn.set_dpi(dpi)
    match drawn.get_children():
        case [_, Axes(name="rectilinear", child_axes=[]) as axes] if last and axes.get_aspect() == "auto":
            _place_alone(axes, drawn)
    # savefig would draw it twice.
    canvas.draw()
    drawn.set_dpi(before)
    return canvas.buffer_rgba()


def compressed(image: memoryview, dpi: int = DPI) -> bytes:
    """The PNG file of `pixels`, without transparency.

    Pillow tries five filters on every row, which triples the time, and a plot on white gains little by them.
    """
    rgba = np.asarray(image)
    height, width, _ = rgba.shape
    # A row opens with the number of its filter, and 0 is none.
    rows = np.zeros((height, 1 + 3 * width), np.uint8)
    for colour in range(3):
        rows[:, 1 + colour :: 3] = rgba[:, :, colour]
    per_metre = round(dpi / 0.0254)
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, _RGB, 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, _EFFORT),
        b"IEND",
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )

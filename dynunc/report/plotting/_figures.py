"""Making figures. Nothing here touches pyplot, rcParams or the backend."""

import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import (
    FixedLocator,
    Formatter,
    LogFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
    ScalarFormatter,
)

from dynunc.report.document import Plot, Translator
from dynunc.report.plotting._details import add_details

_NOTEBOOK_DPI = 110
_PLAIN = 2e-3, 2e5
"""Between these, a number is shorter without a power of ten."""
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SHORT_LOG_AXIS = 200
"""The ratio of its ends."""
_LONG_LOG_AXIS = 1e4
_TICK_LETTERS = 40
_LEGEND_LETTERS = 70
_NUMBER = re.compile(r"[-+−×\d.e]+( ?[%°a-zA-Zµ])?")


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Notebooks learn to show a plain Figure only once pyplot has started."""
        return png(self, _NOTEBOOK_DPI)


def png(drawn: Figure, dpi: int) -> bytes:
    """The figure's PNG file, at the figure's own size whatever the user's settings of matplotlib are."""
    file, before = io.BytesIO(), drawn.dpi
    drawn.set_dpi(dpi)
    FigureCanvasAgg(drawn).print_png(file)
    drawn.set_dpi(before)
    return file.getvalue()


class _Numbers(Formatter):
    """Labels that each say their whole number, as 2·10⁷ does, with no factor or offset at the axis's end."""

    def __init__(self, tr: Translator) -> None:
        self.tr = tr

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Any) -> list[str]:
        ticks = np.asarray(values, float)
        largest = np.abs(ticks).max(initial=0)
        power = math.floor(math.log10(largest)) if largest and not _PLAIN[0] <= largest < _PLAIN[1] else 0
        ticks = ticks / 10.0**power
        slack = 1e-3 * (np.abs(np.diff(ticks)).min() if len(ticks) > 1 else np.abs(ticks).sum())
        places = next((n for n in range(15) if (np.abs(ticks.round(n) - ticks) <= slack).all()), 15)
        factor = f"·10{str(power).translate(_RAISED)}" * bool(power)
        return [
            self.tr.decimal((f"{tick:.15g}" if power else f"{tick:.{places}f}").replace("-", "−")) + factor
            if tick
            else "0"
            for tick in ticks.round(places)
        ]


class _Powers(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"10{str(round(math.log10(x))).translate(_RAISED)}" if 0 < x < math.inf else ""


class _Ticks(Formatter):
    """Another formatter's labels, with the language's decimal mark and only glyphs that the font has."""

    def __init__(self, inner: Formatter, tr: Translator) -> None:
        self.inner, self.tr = inner, tr

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._shown(self.inner(x, pos))

    def format_ticks(self, values: Any) -> list[str]:
        return [self._shown(label) for label in self.inner.format_ticks(values)]

    def get_offset(self) -> str:
        return self._shown(self.inner.get_offset())

    def set_locs(self, locs: Any) -> None:
        self.inner.set_locs(locs)

    def _shown(self, label: str) -> str:
        if label.startswith(r"$\mathdefault"):
            return label.replace(".", f"{{{self.tr.decimal('.')}}}")
        if _NUMBER.fullmatch(label):
            return self.tr.decimal(label)
        return _drawable(_shortened(label, _TICK_LETTERS), FontProperties())


def _shortened(label: str, most: int) -> str:
    """`label` with overlong lines cut, since they would squeeze the plot to nothing. Mathematics stays."""
    if re.search(r"(?<!\\)\$", label):
        return label
    return "\n".join(line if len(line) <= most else line[: most - 1] + "…" for line in label.split("\n"))


def _drawable(text: str, font: FontProperties) -> str:
    """`text` with � for each character that none of the font's families has."""
    if text.isascii():
        return text
    faces = []
    for family in font.get_family():
        single = font.copy()
        single.set_family(family)
        faces.append(get_font(findfont(single)))
    missing = "�" if any(face.get_char_index(ord("�")) for face in faces) else "?"
    return "".join(c if c == "\n" or any(f.get_char_index(ord(c)) for f in faces) else missing for c in text)


def _label_log_axis(axis: Axis, tr: Translator) -> None:
    """Over a decade or two, matplotlib labels either too few ticks or so many that they overlap.

    Over more, its typeset powers of ten and its minor ticks take a good part of a plot's time.
    """
    if not isinstance(axis.get_major_formatter(), LogFormatter):
        return
    low, high = sorted(axis.get_view_interval())
    axis.set_minor_formatter(NullFormatter())
    if 0 < low < high < _SHORT_LOG_AXIS * low:
        locator = (
            LogLocator(subs=(1, 2, 5), numticks=9) if high > 8 * low else MaxNLocator(4, steps=[1, 2, 5, 10])
        )
        axis.set_major_locator(
            FixedLocator([tick for tick in locator.tick_values(low, high) if low <= tick <= high])
        )
        axis.set_major_formatter(_Numbers(tr))
        return
    axis.set_major_formatter(_Powers())
    if high > _LONG_LOG_AXIS * low:
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_minor_locator(
            FixedLocator([tick for tick in axis.get_minorticklocs() if low <= tick <= high])
        )


def figure(draw: Callable[[Figure], None], tr: Translator, size: Sequence[float] = Plot.size) -> Figure:
    """A new figure, `size` inches unless `draw` changes that."""
    made = _Figure(figsize=(size[0], size[1]), layout="constrained")
    draw(made)
    add_details(made, tr)
    for axis in (axis for axes in made.axes for axis in (axes.xaxis, axes.yaxis)):
        _label_log_axis(axis, tr)
        for inner, put in (
            (axis.get_major_formatter(), axis.set_major_formatter),
            (axis.get_minor_formatter(), axis.set_minor_formatter),
        ):
            if isinstance(inner, ScalarFormatter):
                put(_Numbers(tr))
            elif not isinstance(inner, _Numbers | _Powers | _Ticks | NullFormatter):
                put(_Ticks(inner, tr))
    artists = list(_artists(made))
    for legend in (artist for artist in artists if isinstance(artist, Legend)):
        for text in legend.get_texts():
            text.set_text(_shortened(text.get_text(), _LEGEND_LETTERS))
        if legend.axes and legend.get_bbox_to_anchor() is legend.axes.bbox:
            legend.set_in_layout(False)
    for text in (artist for artist in artists if isinstance(artist, Text)):
        text.set_text(_drawable(text.get_text(), text.get_fontproperties()))
    return made


def _artists(parent: Artist) -> Iterator[Artist]:
    """All but the ticks, whose labels the formatters make, and which asking for would create."""
    for child in [parent.label] if isinstance(parent, Axis) else parent.get_children():
        yield child
        yield from _artists(child)

"""The places on a page that show a job's pieces."""

import base64
import json
from collections.abc import Callable, Sequence
from dataclasses import is_dataclass

import numpy as np
from markupsafe import escape
from nicegui import ui

from dynunc.app._pieces import Figure, Piece
from dynunc.report.document import COLOURS, Axis, Notice, Panel, Translator, clean, with_unit


def box(classes: str = "", tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def text_element(tag: str, text: str, classes: str = "") -> ui.html:
    """A heading, a cell or the like, whose text stays text."""
    return ui.html(str(escape(text)), tag=tag, sanitize=False).classes(classes)


def _encoded(own: object) -> object:
    if isinstance(own, Axis):
        return vars(own) | {"label": with_unit(own.label, own.unit)}
    if is_dataclass(own):
        colour = {"colour": COLOURS[vars(own)["colour"]]} if "colour" in vars(own) else {}
        return vars(own) | colour | {"kind": type(own).__name__.lower()}
    if isinstance(own, np.generic):
        return own.item()
    return base64.b64encode(np.asarray(own, "<f8").tobytes()).decode()


class Chart(ui.echart, component="static/chart.js"):
    """ECharts with options that the browser builds, since a slider must not wait for lists of numbers."""

    def __init__(self, tr: Translator) -> None:
        ui.element.__init__(self)
        self.classes.clear()
        self._source, self._is_mounted = "", False
        self.on("mounted", self._catch_up, args=[])
        self.props["words"] = {
            "reset": tr("Show all"),
            "help": tr("Drag across the plot to zoom, or press +, −, ← and →. Press 0 to show all."),
            "comma": tr.decimal(".") == ",",
        }

    def show(self, panel: Panel) -> None:
        """Send the panel by a call if possible: a changed prop has the browser render the page again."""
        earlier, self._source = self._source, json.dumps(panel, default=_encoded)
        if not earlier:
            self.props["source"] = self._source
        elif self._is_mounted and self._source != earlier:
            self.run_method("take", self._source)

    def _catch_up(self) -> None:
        self._is_mounted = True
        if self._source != self.props["source"]:
            self.run_method("take", self._source)


class Slot:
    """Pieces of the same kinds as the last ones take their places, so that a plot keeps its zoom."""

    def __init__(self, tr: Translator, classes: str = "") -> None:
        self.tr, self.element = tr, box(f"report {classes}")
        self._layout: list[object] = []
        self._texts: list[ui.html] = []
        self._charts: list[Chart] = []

    def show(self, pieces: Sequence[Piece], reword: Callable[[str], str] | None = None) -> None:
        """`reword` puts each warning's `Note` into the page's words."""
        layout: list[object] = [isinstance(own, Figure) and list(map(len, own.rows)) for own in pieces]
        if layout != self._layout:
            self._layout, self._texts, self._charts = layout, [], []
            with self.element.clear():
                for piece in pieces:
                    self._add(piece)
        for element, piece in zip(self._texts, pieces, strict=True):
            if isinstance(piece, str):
                element.content = piece
            elif isinstance(piece, Notice):
                label, text = self.tr("Warning:"), escape(clean(reword(piece.note) if reword else piece.text))
                element.content = f'<p class="notice" role="note"><b>{label}</b> {text}</p>'
            else:
                element.content = str(escape(piece.caption)).replace("u_D(", "u<sub>D</sub>(")
        panels = [panel for own in pieces if isinstance(own, Figure) for row in own.rows for panel in row]
        for chart, panel in zip(self._charts, panels, strict=True):
            chart.show(panel)

    def _add(self, piece: Piece) -> None:
        if not isinstance(piece, Figure):
            self._texts.append(ui.html(sanitize=False))
            return
        with box("live", "figure"):
            self._texts.append(ui.html(sanitize=False).classes("caption"))
            for row in piece.rows:
                with box("panels"):
                    self._charts += [Chart(self.tr) for _ in row]

"""Pinned designs: their curves under the current ones, and their ranking."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from dynunc.app._pieces import Figure
from dynunc.app._slots import box, text_element
from dynunc.app._tables import Table
from dynunc.app.jobs._designs import Design, ranking
from dynunc.app.pages._widgets import icon_button
from dynunc.report.document import COLOURS, Line, Translator

PIN_NAMES = "ABC"


def _colour(pin: int | None) -> int:
    return 0 if pin is None else 2 + pin % (len(COLOURS) - 2)


def with_pins(name: str, figure: Figure, designs: list[Design], tr: Translator) -> Figure:
    """The current design's plot called `name`, with the last curve of each pinned one that has its axes."""
    ((panel,),) = figure.rows
    curves = []
    for design in (own for own in designs if name in own.plots):
        ((pinned,),) = design.plots[name].rows
        if (pinned.x.unit, pinned.y.unit) == (panel.x.unit, panel.y.unit):
            curve = [own for own in pinned.series if isinstance(own, Line)][-1]
            label = f"{design.name}: {curve.name}".rstrip(": ")
            curves.append(replace(curve, name=label, colour=_colour(design.pin), dash="solid"))
    if not curves:
        return figure
    named = [
        replace(own, name=own.name or tr("Current")) if isinstance(own, Line) else own for own in panel.series
    ]
    return replace(figure, rows=[[replace(panel, series=[*curves, *named])]])


def add_comparison(
    designs: list[Design], tr: Translator, recall: Callable[[Table], None], remove: Callable[[Table], None]
) -> None:
    header, rows = ranking(designs, tr)
    with box("table"), box("pins", "table"):
        with box(tag="thead"), box(tag="tr"):
            for heading in (*header, ""):
                text_element("th", heading)
        with box(tag="tbody"):
            for pin, (rank, name, *cells) in rows.items():
                with box("best" if rank == tr("1, the best") else "", "tr"):
                    text_element("td", rank)
                    text_element("th", name).style(f"color: {COLOURS[_colour(pin)]}")
                    for cell in cells:
                        text_element("td", cell)
                    with box(tag="td"):
                        if pin is not None:
                            own = designs[pin].transducer
                            icon_button(tr("Go back to {name}", name=name), "input", partial(recall, own))
                            icon_button(tr("Remove {name}", name=name), "close", partial(remove, own))

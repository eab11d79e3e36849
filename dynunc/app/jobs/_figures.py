"""A report's blocks as pieces of a page."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from dynunc.app._pieces import Figure, Piece
from dynunc.report import plotting
from dynunc.report.document import Block, Map, Notice, Plot, Translator, caption, numbered
from dynunc.report.writers import fragment

MOST_POINTS = 60_000
"""A longer curve goes to the page as its envelope."""


def figure_of(plot: Plot, tr: Translator) -> Figure:
    rows = [
        [replace(panel, series=[plotting.thinned(own, MOST_POINTS) for own in panel.series]) for panel in row]
        for row in plotting.ready(plot.panels(), tr)
    ]
    return Figure(plot.caption, rows)


def pieces_of(blocks: Sequence[Block], tr: Translator, step: Callable[[], None] | None = None) -> list[Piece]:
    """Each plot and warning is a piece, and so is each run of other blocks.

    A whole report has a `step` to call before each plot. Only its blocks are numbered.
    """
    pieces: list[Piece] = []
    for block, number in numbered(blocks) if step else ((own, "") for own in blocks):
        piece: Piece
        if isinstance(block, Plot) and step:
            step()
            piece = _plot_piece(block, number, tr)
        elif isinstance(block, Plot):
            continue
        else:
            piece = block if isinstance(block, Notice) else fragment([(block, number)], {}, tr)
        if pieces and isinstance(piece, str) and isinstance(pieces[-1], str):
            pieces[-1] += piece
        else:
            pieces.append(piece)
    return pieces


def _plot_piece(plot: Plot, number: str, tr: Translator) -> Piece:
    """A heat map, with its contours, is shown as the report's picture."""
    figure = figure_of(plot, tr)
    if any(isinstance(own, Map) for row in figure.rows for panel in row for own in panel.series):
        return fragment([(plot, number)], {plot: plotting.picture(plot, tr)}, tr)
    return replace(figure, caption=caption(plot, number, tr))

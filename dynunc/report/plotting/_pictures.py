"""The pictures of a document's plots, for every format to share."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from typing import Any

from matplotlib.figure import Figure

from dynunc.report.document import Document, Plot, Translator
from dynunc.report.plotting._figures import figure
from dynunc.report.plotting._painter import PAINTER
from dynunc.report.plotting._raster import compressed, pixels


class Pictures(Mapping[Plot, bytes]):
    """The PNG of each plot. A second painter begins at once, and this process when it asks for one."""

    def __init__(self, document: Document) -> None:
        self._tr = Translator(document.language)
        self._plots = dict.fromkeys(block for block in document.blocks if isinstance(block, Plot))
        self._offered: dict[Plot, tuple[Figure, Future[bytes | None]]] = {}
        if painter := PAINTER.get():
            for plot in self._plots:
                made = figure(plot.draw, self._tr, plot.size)
                self._offered[plot] = made, painter.submit(made)

    @cached_property
    def _files(self) -> dict[Plot, Future[Any]]:
        files: dict[Plot, Future[Any]] = {}
        # Compression needs no Python, so one picture is compressed while the next is drawn.
        with ThreadPoolExecutor(1) as compressor:
            # The painter works from the first plot on, and this process from the last one back.
            for plot in reversed(self._plots):
                made, there = self._offered.pop(plot, None) or (figure(plot.draw, self._tr, plot.size), None)
                if there and not there.cancel() and there.result():
                    files[plot] = there
                else:
                    files[plot] = compressor.submit(compressed, pixels(made, last=True))
        return files

    def __getitem__(self, plot: Plot) -> bytes:
        return self._files[plot].result()

    def __iter__(self) -> Iterator[Plot]:
        return iter(self._plots)

    def __len__(self) -> int:
        return len(self._plots)

"""The pictures of a document's plots, for every format to share."""

from dynunc.report.document import Document, Plot, Translator
from dynunc.report.plotting._figures import figure, png

DPI = 200


class Pictures(dict[Plot, bytes]):
    """The PNG file of each plot."""

    def __init__(self, document: Document) -> None:
        tr = Translator(document.language)
        for plot in dict.fromkeys(block for block in document.blocks if isinstance(block, Plot)):
            self[plot] = png(figure(plot.draw, tr, plot.size), DPI)

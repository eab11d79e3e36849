"""Views of the catalogue. The imports register those of a transducer and of a calibration table."""

from typing import Any

from dynunc.report.document import Block, Document, Paragraph, Table, Translator
from dynunc.report.views import _table as _table
from dynunc.report.views._registry import as_json, document, summary
from dynunc.report.views.design import _data_sheet as _data_sheet
from dynunc.transducers import Listing


@summary.register
def _summary(listing: Listing, tr: Translator) -> list[Block]:
    rows = [
        (name, tr(own["description"]), ", ".join(own["parameters"])) for name, own in listing.models.items()
    ]
    return [
        Table("", (tr("Model"), tr("Description"), tr("Parameters")), rows),
        Paragraph(tr('"dynunc models NAME" shows a model with its parameters and its data sheet.')),
    ]


@document.register
def _document(listing: Listing, tr: Translator) -> Document:
    return Document(tr("The catalogue"), _summary(listing, tr)[:1], tr.language)


@as_json.register
def _json(listing: Listing) -> dict[str, Any]:
    return {"models": [{"name": name, **own} for name, own in listing.models.items()], "warnings": []}

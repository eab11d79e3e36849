"""The view of the catalogue. The imports register those of a transducer and of a calibration table."""

from dynunc.report.document import Paragraph, Table
from dynunc.report.views import _table as _table
from dynunc.report.views._view import Brief, Data, Findings, View, describes
from dynunc.report.views.design import _data_sheet as _data_sheet
from dynunc.transducers import Listing


@describes(Listing)
class ListingView(View[Listing]):
    def topic(self) -> str:
        return self.tr("The catalogue")

    def findings(self) -> Findings:
        tr, models = self.tr, self.result.models
        rows = [(name, tr(own["description"]), ", ".join(own["parameters"])) for name, own in models.items()]
        yield Table("", (tr("Model"), tr("Description"), tr("Parameters")), rows)
        more = tr('"dynunc models NAME" shows a model with its parameters and its data sheet.')
        yield Brief([Paragraph(more)])

    def data(self) -> Data:
        return {"models": [{"name": name, **own} for name, own in self.result.models.items()]}

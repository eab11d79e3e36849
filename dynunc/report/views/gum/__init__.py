"""Views of static results. Importing this registers them."""

from dynunc.report.views.gum import _assessment as _assessment
from dynunc.report.views.gum import _certificate as _certificate
from dynunc.report.views.gum import _fit as _fit
from dynunc.report.views.gum import _statistics as _statistics

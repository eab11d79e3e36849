"""Views of dynamic results. Importing this registers them."""

from dynunc.report._views.dynamic import _data_sheet as _data_sheet
from dynunc.report._views.dynamic import _design_study as _design_study
from dynunc.report._views.dynamic import _evaluation as _evaluation

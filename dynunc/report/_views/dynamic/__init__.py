"""Views of dynamic results. Importing this registers them."""

from dynunc.report._views.dynamic import _evaluation as _evaluation

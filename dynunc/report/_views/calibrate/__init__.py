"""Views of fits, restorations and calibration tables. Importing this registers them."""

from dynunc.report._views.calibrate import _identification as _identification
from dynunc.report._views.calibrate import _restoration as _restoration
from dynunc.report._views.calibrate import _table as _table

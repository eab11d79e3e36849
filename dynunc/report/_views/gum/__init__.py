"""Views of static results. Importing this registers them; other reports reuse the budget's parts."""

from dynunc.report._views.gum import _fit as _fit
from dynunc.report._views.gum import _statistics as _statistics
from dynunc.report._views.gum._assessment import assessment_blocks as assessment_blocks
from dynunc.report._views.gum._budget import budget_blocks as budget_blocks
from dynunc.report._views.gum._budget import budget_columns as budget_columns
from dynunc.report._views.gum._budget import budget_json as budget_json
from dynunc.report._views.gum._budget import budget_statement as budget_statement
from dynunc.report._views.gum._budget import budget_summary as budget_summary
from dynunc.report._views.gum._budget import draw_shares as draw_shares

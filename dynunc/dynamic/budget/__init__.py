"""From a measurement to the rows of its budget. Start at `_estimate.py`, then at `_budget.py`."""

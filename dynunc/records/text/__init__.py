"""Text tables. `_read.py` has the two steps: `_layout.py` finds the layout, and `_body.py` reads by it."""

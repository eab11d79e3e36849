"""A transducer that is known by the rows of a sine calibration. Start at `_table.py`."""

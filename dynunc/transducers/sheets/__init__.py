"""A model from the values on a maker's data sheet. Start at `_from_data_sheet.py`."""

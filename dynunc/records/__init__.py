"""Instrument files to records and tables. Internal."""

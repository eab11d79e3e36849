"""Responses in floats: to samples, and of many systems at once. Start at `_sampled.py`."""

"""The response of one system to a formula, in closed form and many digits. Start at `_exact.py`."""

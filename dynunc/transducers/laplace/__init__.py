"""Typed formulas in s or t, and differential equations, as polynomials and delays. Start at `_laplace.py`."""

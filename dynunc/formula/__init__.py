"""Text to SymPy without eval, SymPy to numbers, and units. Internal."""

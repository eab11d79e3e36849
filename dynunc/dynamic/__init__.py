"""The spectral method, the dynamic error, the budget over time and design comparison. Internal."""

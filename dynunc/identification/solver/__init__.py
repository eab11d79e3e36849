"""Least squares for any model: its free parameters, their starts, the minimum and its covariance."""

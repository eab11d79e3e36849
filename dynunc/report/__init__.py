"""Plots and documents. Internal."""

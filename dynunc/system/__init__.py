"""Transducers, signals, the catalogue and exact responses. Internal."""

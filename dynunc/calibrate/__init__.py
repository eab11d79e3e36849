"""Identification of a transducer and restoration of its input. Internal."""

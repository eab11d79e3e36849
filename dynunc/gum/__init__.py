"""Static uncertainty to the GUM."""

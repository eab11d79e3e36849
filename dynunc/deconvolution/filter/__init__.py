"""The causal correction filter: its taps, its stream and its C header."""

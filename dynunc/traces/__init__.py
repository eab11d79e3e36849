"""Uncertain waveforms, their arithmetic, and their measurands over one shot or many.

Start at `Trace` in `_trace.py`, then `_budget.py`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""Signals: formulas, Laplace transforms, shapes, samples and power spectral densities.

Start at `_signal.py`; `_observation.py` applies a signal to a transducer.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

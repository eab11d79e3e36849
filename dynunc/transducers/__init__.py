"""Transducers: models, data sheets, calibration tables, the catalogue and model files.

Start at `_transducer.py`, then `model/_model.py`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

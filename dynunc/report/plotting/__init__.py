"""Drawing a plot's data.

Start at `_layout.py`, which serves matplotlib and the app alike. `_figures.py` is matplotlib's.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

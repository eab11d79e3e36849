"""How each kind of result is shown.

Start at `_view.py`. The module or folder here that bears a package's name holds that package's views.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

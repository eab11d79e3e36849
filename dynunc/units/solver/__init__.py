"""The one solver for the units of a formula: a budget's, a signal's or a transducer's. Start at `solve`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

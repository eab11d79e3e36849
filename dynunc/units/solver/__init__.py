"""The units of a formula: a budget's equation, a signal or a transducer.

The readings that the text allows are listed, and a few conventions remove some (docs/units.md). If one result
is left it is taken. Otherwise the refusal shows each result, and what to type for it. No value's size and no
name chooses a reading.

Start at `solve` in `_solve.py`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
